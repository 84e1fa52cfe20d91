"""Scenarios whose tables make one kind of piece long, and a first input for each."""

from collections.abc import Callable
from functools import partial
from typing import Any

import guidance
from guidance.flight import Navigation
from guidance.scenario import Scenario
from tests.support.builds import ROOT
from tests.support.forces import perturbed_kepler
from tests.support.real_forces import low_orbit
from tests.support.scenarios import varied

RULES = {
    "forbidden_cone": [{"axis": [-1, -0.2, 0], "half_angle": "20 deg"}],
    "min_dv": "0.5 m/s",
}
THREE_BURNS = {"burn_times": [0, 1200, 2400]}
SPARE_BURN = {"keep_out": None, "burn_times": [0, 1800], "min_dv": "1.2 m/s"}
PASSER_BY = {"time": "20 min", "offset": ["10 km", "-20 km", "0 km"], "radius": "8 km"}
LOW_PASSAGE = {"keep_out": None, "min_altitude": [{"time": "50 min", "altitude": "618.35 km"}]}
ARC_RULES = {
    "min_altitude": [{"time": "1 day", "altitude": "60 km"}],
    "forbidden_cone": [{"axis_rtn": [0, 1, 0], "half_angle": "40 deg"}],
}
KEEP_OUTS = [
    {"time": 2614 + 40 * k, "offset": ["4 km", "21.5 km", "0 km"], "radius": "5 km"}
    for k in range(16)
]
TARGETS = [{"time": f"{2.5 + k / 100} day", "weight": 1.0} for k in range(256)]
GLOBAL_PROOF = {"proof": "global", "max_maps": 40}


def _of(name: str, **sections: dict[str, Any]) -> Callable[[], Scenario]:
    return partial(varied, name, **sections)


def _in_low_orbit() -> Scenario:
    """Ten minutes that enter the Earth's shadow, with every fitted force."""
    return low_orbit(
        dynamics={"gravity": {"earth": 4, "moon": 2}},
        reference={"state": [826, 4178, 5273, -7.612, 0.580, 0.733]},
        spacecraft={"area": "4 m^2"},
        problem={"burn_time": 0, "time": "10 min", "sigma": [0.1] * 3 + [0.1] * 3},
    )


HARD: dict[str, Callable[[], Scenario]] = {
    "two-burns-constrained": _of("two-impulse", problem=RULES | {"keep_out": [PASSER_BY]}),
    "two-burns-cr3bp": _of("nrho-9-2", problem={"burn_time": None, "burn_times": [0, 0.4]}),
    "one-burn-left-out": _of("keep-out", problem=SPARE_BURN),
    "three-burns": _of("two-impulse", problem=THREE_BURNS),
    "three-burns-constrained": _of("two-impulse", problem=THREE_BURNS | RULES),
    "constrained-arc": _of("nrho-low-thrust", problem=ARC_RULES),
    "two-body-arc": partial(guidance.load, ROOT / "tests/cases/solver/arc-in-seconds.toml"),
    "least-altitude": _of("keep-out", problem=LOW_PASSAGE, solver={"order": 6}),
    "16-keep-outs": _of("keep-out", problem={"keep_out": KEEP_OUTS}),
    "256-targets": _of("nrho-low-thrust", problem={"targets": TARGETS}),
    "256-targets-stored": _of("nrho-impulsive", problem={"targets": TARGETS}),
    "order-6": _of("kepler", solver={"order": 6}),
    "order-8": _of("kepler", solver={"order": 8}),
    "order-6-stored": _of("nrho-impulsive", solver={"order": 6, "shortcut": False}),
    "order-6-arc": _of("nrho-low-thrust", solver={"order": 6}),
    "order-8-arc": _of("nrho-low-thrust", solver={"order": 8}),
    "one-expansion": _of("keep-out", flight={"method": "moment"}),
    "global-proof": _of("keep-out", solver=GLOBAL_PROOF),
    "global-proof-arc": _of("nrho-low-thrust", solver=GLOBAL_PROOF),
    "global-proof-two-burns": _of("two-impulse", solver=GLOBAL_PROOF),
    "forces": perturbed_kepler,
    "field-drag-and-shadow": _in_low_orbit,
    "ephemeris": partial(guidance.load, ROOT / "examples/artemis.toml"),
}


def scenario_of(name: str) -> Scenario:
    """Return a hard scenario, or a built-in one."""
    return HARD[name]() if name in HARD else guidance.load(name)


def first_input(scenario: Scenario) -> tuple[float, Navigation]:
    """Return the scenario's own state, coasted to its first burn."""
    time = scenario.problem.burn_time
    state = scenario.coast(scenario.state, [time])[0]
    return time, Navigation(time, tuple(state.tolist()), mass=scenario.mass or 0.0)
