"""A spacecraft just behind its station on the unit circle, whose state is known at any time."""

import functools
import math
from typing import Any

import guidance
from guidance.flight import Navigation, Table, build_table
from guidance.scenario import Scenario

PERIOD = 2 * math.pi
BURN_TIME, LEAD_TIME, LAG = 3.0, 2.0, 1e-3


def state_at(time: float, lag: float = LAG) -> list[float]:
    sine, cosine = math.sin(time - lag), math.cos(time - lag)
    return [cosine, sine, 0.0, -sine, cosine, 0.0]


def fix(time: float, lag: float = LAG, **keys: Any) -> tuple[float, Navigation]:
    return time, Navigation(time, state_at(time, lag), **keys)


def scenario(epoch: float, recurs: bool, **flight: Any) -> Scenario:
    """A burn at `epoch`, or in every revolution, to be on station two time units later."""
    arrival = epoch + 2
    problem = (
        {"kind": "target-point", "max_dv": 0.01, "targets": [{"time": arrival, "weight": 10}]}
        if recurs
        else {"kind": "ellipsoid", "time": arrival, "sigma": [1e-4] * 3 + [1] * 3, "distance": 1}
    )
    return guidance.load(
        {
            "dynamics": {"model": "two-body", "mu": 1.0},
            "reference": {"state": state_at(0, 0), "period": PERIOD},
            "spacecraft": {"state": state_at(0)},
            "problem": problem | {"burn_time": epoch},
            "flight": {"lead_time": LEAD_TIME} | flight,
        }
    )


@functools.cache
def table(epoch: float = BURN_TIME, recurs: bool = False, **flight: Any) -> Table:
    return build_table(scenario(epoch, recurs, **flight))
