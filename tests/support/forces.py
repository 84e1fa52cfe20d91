"""Two forces in canonical units, as records and again as formulas."""

import numpy as np

from guidance import Force, Perturbed
from tests.support.scenarios import varied

J2, RADIUS, POLE = 1e-4, 0.9, np.array([0.0, 0.6, 0.8])
MOON_MU, PRESSURE = 0.0123, 1e-3
OBLATE = Force("j2", mu=1.0, j2=J2, radius=RADIUS, pole=POLE)
# At (6, time, 0), in two segments.
MOON = Force(
    "third-body",
    mu=MOON_MU,
    pressure=PRESSURE,
    radius=0.0,
    start=0.0,
    span=4.0,
    terms=2,
    coefficients=[[[6, 0], [2, 2], [0, 0]], [[6, 0], [6, 2], [0, 0]]],
)


def accelerations(time, position):
    """Both, for numbers or series."""
    square, height = position @ position, position @ POLE
    bulge = -1.5 * J2 * RADIUS**2 * square**-2.5
    oblate = position * (bulge * (1 - 5 * height**2 / square)) + POLE * (2 * bulge * height)
    moon = np.array([6.0, time, 0.0])
    offset = moon - position
    direct = offset * ((MOON_MU - PRESSURE) * (offset @ offset) ** -1.5)
    return oblate + direct - MOON_MU * moon * (moon @ moon) ** -1.5


def perturbed_kepler(**problem):
    scenario = varied("kepler", problem=problem)
    return scenario.with_dynamics(Perturbed(scenario.dynamics, [OBLATE, MOON]))
