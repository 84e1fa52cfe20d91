"""The ephemeris model and the non-convex problems beside SciPy, and the price of a global proof."""

from functools import partial

import numpy as np
import pytest

import guidance
from guidance.propagation import truth
from tests.support.rivals import Truth
from tests.support.scenarios import relative_error, short_gateway

SCOPES = ("local", "global")


@pytest.mark.parametrize("who", ["guidance", "SciPy"])
def test_ephemeris_flow(race, who):
    scenario = short_gateway()
    model, state, period = scenario.dynamics, scenario.nominal, scenario.period
    rate = truth.coasting(model)
    work = {
        "guidance": lambda: guidance.propagate(model, state, period, 1e-13),
        "SciPy": lambda: truth.integrate(rate, state, period, 1e-13).y[:, -1],
    }
    found = race("one halo revolution in the ephemeris", None, who, work[who], rounds=5)
    assert relative_error(found, scenario.path.state(period)) < 1e-9


@pytest.mark.parametrize("who", ["guidance", "SLSQP"])
@pytest.mark.parametrize(
    ("name", "size", "starts"), [("keep-out", 3e-3, 10), ("two-impulse", 1e-2, 1)]
)
def test_non_convex(race, name, size, starts, who):
    """SLSQP has Kepler's equation in place of an integrator, and proves nothing."""
    scenario = guidance.load(name)
    work = {
        "guidance": lambda: np.array(
            [burn.dv for burn in guidance.solve(scenario, proof="local").burns]
        ),
        "SLSQP": lambda: Truth(scenario).multistart(size, starts)[0][1],
    }
    found = race(f"{name}, against {starts} of SLSQP", None, who, work[who], rounds=5)
    assert relative_error(found, work["guidance"]()) < 1e-5


@pytest.mark.parametrize(
    "name", ["kepler", "nrho-impulsive", "nrho-low-thrust", "keep-out", "two-impulse"]
)
def test_global_proof(turns, times, note, name):
    """The goal is under a second, and at most 30 times the local solve."""
    scenario, row = guidance.load(name), f"{name}, by its proof"
    solves = {scope: partial(guidance.solve, scenario, proof=scope) for scope in SCOPES}
    turns(row, None, solves, rounds=7, calls=1)
    proof, seconds = solves["global"]().proof, times[row]
    ratio = seconds["global"] / seconds["local"]
    note(row, f"global takes {ratio:.1f}× local, with {proof.maps} maps")
    assert proof.scope == "global"
