"""A four-burn rendezvous from 50 km behind, beside sequential convex programming.

The peer is charged only Clarabel's own time. Its exact derivatives and its loop, which are Python
here, are taken to be free, and it neither checks its plan nor bounds the others.
"""

import numpy as np
import pytest

import guidance
from guidance.transfer.solver import solver_for
from tests.support import transfer_oracle as oracle
from tests.support.transfer_scenarios import rendezvous

RADIUS = 6778.137
PERIOD = 2 * np.pi * np.sqrt(RADIUS**3 / oracle.MU)
CASE = oracle.Rendezvous(
    *(oracle.orbit(RADIUS, 0, anomaly, np.radians(51.6)) for anomaly in (0, -50 / RADIUS)),
    1.5 * PERIOD,
    PERIOD,
)
TIMES = np.linspace(0, CASE.duration, 4)
PROBLEMS = {"given times": {"burn_times": TIMES.tolist()}, "free times": {"max_burns": 4}}
FUEL = {"given times": 5.8703e-3, "free times": 5.6092e-3}


def convex(name):
    clock = []
    if name == "given times":
        _, burns = oracle.sequential_convex(CASE, TIMES, np.zeros((4, 3)), clock=clock)
    else:
        start = oracle.cone_program(CASE, clock=clock)
        _, burns = oracle.sequential_convex(CASE, *start, reach=0.1, clock=clock)
    return np.linalg.norm(burns, axis=1).sum(), sum(clock)


@pytest.mark.parametrize("name", PROBLEMS)
def test_clarabel(race, name):
    row = f"a checked rendezvous at {name}"
    fuel, _ = race(row, None, "Clarabel alone", lambda: convex(name), own=lambda found: found[1])
    assert fuel == pytest.approx(FUEL[name], rel=1e-4)


@pytest.mark.parametrize("name", PROBLEMS)
def test_checked(race, name):
    solver = solver_for(rendezvous(CASE, **PROBLEMS[name]), proof="local")
    plan = race(f"a checked rendezvous at {name}", None, "guidance", solver.solve, rounds=100)
    assert plan.total_dv == pytest.approx(FUEL[name], rel=1e-4)


@pytest.mark.parametrize("name", PROBLEMS)
def test_whole_call_with_the_bound(race, name):
    scenario = rendezvous(CASE, **PROBLEMS[name])
    row = f"guidance.solve, with the bound, of a rendezvous at {name}"
    plan = race(row, None, "guidance", lambda: guidance.solve(scenario), rounds=50)
    assert len(plan.burns) == 4
    assert plan.proof.gap < 0.01
