"""Values from the tables and the text of the paper."""

from guidance.scenario import Scenario, load

AUTHORS = "Evans, Fossà, Armellin, Henrion and Zanetti"
TITLE = "Polynomial-based solutions to targeting problems for onboard applications"

# The type of each formulation of the Keplerian correction, its framework and its solver.
FORMULATIONS = {
    "nlp": ("NLP", "Optimization.jl, IPOPT"),
    "moment": ("moment problem", "MomentOpt.jl, Mosek"),
    "convex": ("convex", "Convex.jl, Mosek"),
    "convex-qr": ("convex", "Convex.jl, Mosek"),
}
# The Keplerian correction: Δv, its magnitude, ε₁ and ε₂.
KEPLER = {
    "nlp": ((-9.020764e-6, -6.836396e-6, -6.836396e-6), 1.3222964980e-5, 9.982015e-9, 0.0),
    "moment": ((-9.020835e-6, -6.836352e-6, -6.836352e-6), 1.3222967791e-5, -7.528311e-10, 0.0),
    "convex": (
        (-9.020777e-6, -6.836390e-6, -6.836390e-6),
        1.3222967874e-5,
        -1.085589e-9,
        7.321633e-12,
    ),
    "convex-qr": (
        (-9.020624e-6, -6.836491e-6, -6.836491e-6),
        1.3222967928e-5,
        -1.202561e-9,
        1.768767e-12,
    ),
}

# The Earth-Moon system: the mass parameter, and the units in km and s.
EARTH_MOON = (0.012150584395829193, 384_400.0, 375_190.2618944357)

GRID = 100
# The target-point grid. Mean and maximum of the error in Δv, and in position at each target.
DV_ERRORS = {
    "linear": (6.694e-2, 1.770e-1),
    "map-inversion": (1.375e-4, 6.716e-4),
    "moment": (1.382e-4, 6.698e-4),
    "sos": (1.373e-4, 6.697e-4),
}
POSITION_ERRORS = {
    "linear": ((2.215e-4, 6.669e-4), (1.251e-3, 4.463e-3)),
    "map-inversion": ((4.693e-7, 2.368e-6), (2.771e-6, 1.559e-5)),
    "moment": ((4.698e-7, 2.366e-6), (2.775e-6, 1.550e-5)),
    "sos": ((4.685e-7, 2.361e-6), (2.771e-6, 1.546e-5)),
}
# Least, mean and most.
ITERATIONS = {"nlp": (2, 3.103, 16), "moment": (8, 12.211, 27), "sos": (10, 15.152, 19)}
# Mean and median in milliseconds, on the authors' machine and without a check.
MILLISECONDS = {
    "linear": (1.298, 1.301),
    "nlp": (21.483, 21.500),
    "map-inversion": (0.031, 0.032),
    "pop-nlp": (0.444, 0.417),
    "moment": (1.925, 1.820),
    "sos": (1.647, 1.630),
}
MAP_MILLISECONDS = 2684.562
INVERSION_MILLISECONDS = (0.367, 0.360)

# One year of low-thrust station keeping.
YEAR = {"fuel_kg": 0.56, "min_altitude_km": 30.65, "mean_altitude_km": 37.67}
NOMINAL_ALTITUDE_KM = 36.25
UNCONTROLLED_IMPACT_REVOLUTION = 11


def applies(scenario: Scenario, name: str) -> bool:
    """Whether a scenario poses the same problem as one of the paper's, wherever it starts."""
    paper = load(name)
    return all(
        getattr(scenario, key) == getattr(paper, key)
        for key in ("dynamics", "reference", "problem")
    )
