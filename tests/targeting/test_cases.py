"""Problems with far, many or degenerate optima, whose right values are known."""

import math
import tomllib
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import guidance
from tests.support.burn_truth import BurnTruth
from tests.support.conics import coast, norm
from tests.support.global_search import global_search
from tests.support.one_burn import in_units, random_problem
from tests.support.verdicts import faults

CASES = Path(__file__).parents[1] / "cases" / "solver"
LEAST_COSTS = {
    "complete-but-beaten": 0.03159053,
    "false-infeasible": 1.9032466**2,
    "lambert-branches": 1.9032466**2,
    "several-valleys-1": 8.2224709e-05,
    "several-valleys-2": 4.4141435e-04,
    "several-valleys-3": 4.3852011e-04,
    "transfer-orbit": 2.4255683**2,
}
TWO_BURNS_M_S = {"hohmann": (2425.65, 1465.79), "leo-to-geo": (2438.74, 1793.13)}


def load(name):
    return guidance.load(CASES / f"{name}.toml")


def tables(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text())


def two_burn_optimum(scenario):
    """The least sum of squares, by SLSQP from Hohmann's transfer. The last burn is on arrival."""
    given, root = scenario.problem, math.sqrt(scenario.dynamics.mu)
    r, v = np.split(np.array(scenario.state), 2)
    near, far = norm(r), math.hypot(*given.target[:3])
    hohmann = root * math.sqrt(2 * far / (near * (near + far)))

    def fly(x):
        """From a turn of the plane, in rad, and changes of velocity from Hohmann's, in m/s."""
        ahead = (v * math.cos(x[0]) + np.cross(r / near, v) * math.sin(x[0])) / norm(v)
        leaving = ahead * (hohmann + 1e-3 * x[1]) + r / near * 1e-3 * x[2]
        miss = coast(r, leaving / root, given.time * root) * np.repeat([1, root], 3) - given.target
        burns = np.array([leaving - v, 1e-3 * x[3:] - miss[3:]])
        return burns, np.append(miss[:3], 1e-3 * x[3:]) / given.sigma

    found = minimize(
        lambda x: 100 * np.sum(fly(x)[0] ** 2),
        np.zeros(6),
        jac="3-point",
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda x: given.distance**2 - norm(fly(x)[1]) ** 2},
        options={"ftol": 1e-10, "maxiter": 300},
    )
    assert found.success
    return fly(found.x)[0]


@pytest.mark.parametrize("name", LEAST_COSTS)
def test_the_search_finds_the_known_cost(name):
    assert global_search(load(name)).cost == pytest.approx(LEAST_COSTS[name], rel=1e-7)


@pytest.mark.parametrize("name", LEAST_COSTS)
def test_one_burn_is_the_best_and_proven_so(name):
    scenario = load(name)
    plan = guidance.solve(scenario)
    assert plan.usable, plan.reason
    assert plan.cost == pytest.approx(LEAST_COSTS[name], rel=1e-6)
    assert faults(scenario, plan, global_search(scenario).dv) == {}


@pytest.mark.parametrize("name", TWO_BURNS_M_S)
def test_two_burns_reach_the_geostationary_orbit(name):
    scenario = load(name)
    best = two_burn_optimum(scenario)
    assert 1e3 * norm(best) == pytest.approx(TWO_BURNS_M_S[name], abs=0.01)
    plan = guidance.solve(scenario)
    assert plan.usable, plan.reason
    assert plan.cost == pytest.approx(np.sum(best**2), rel=1e-6)
    assert np.array([burn.dv for burn in plan.burns]) == pytest.approx(best, abs=1e-3)
    assert plan.mahalanobis_distance <= 1 + 1e-6


def test_a_spacecraft_on_a_reference_that_the_model_leaves_still_burns(data):
    plan = guidance.solve(guidance.load(data / "cases" / "solver" / "on-reference.toml"))
    assert plan.usable, plan.reason
    assert norm(plan.dv_m_s) == pytest.approx(2.0855, abs=1e-4)
    assert math.sqrt(plan.cost_without_burn) == pytest.approx(149.35, abs=0.01)
    assert plan.proof.scope == "global"


def test_a_thrust_arc_does_not_depend_on_the_units():
    content = tables("arc-in-seconds")
    content["dynamics"] |= {"length_unit": "384400 km", "time_unit": "375190 s"}
    content["reference"]["state"] = ["5000 km", 0, 0, 0, "0.3 km/s", "0.95 km/s"]
    plan, other = guidance.solve(load("arc-in-seconds")), guidance.solve(guidance.load(content))
    assert plan.usable, plan.reason
    assert plan.burn_seconds == pytest.approx(4620, rel=5e-3)
    assert plan.burn_seconds == pytest.approx(other.burn_seconds, rel=1e-4)
    assert plan.direction_rtn == pytest.approx(other.direction_rtn, abs=1e-3)
    assert plan.proof.scope == "global"


@pytest.mark.parametrize(("length", "time"), [(1e3, 1 / 60), (1e-4, 1e3)])
@pytest.mark.parametrize("source", ["complete-but-beaten", "several-valleys-2", 5, 12, 25])
def test_an_impulse_does_not_depend_on_the_units(source, length, time):
    content = tables(source) if isinstance(source, str) else random_problem(source)
    scenario, speed = guidance.load(content), length / time
    plan = guidance.solve(scenario)
    other = guidance.solve(guidance.load(in_units(content, length, time)))
    assert plan.usable, plan.reason
    assert other.cost / speed**2 == pytest.approx(plan.cost, rel=1e-5, abs=0)
    assert norm(other.dv / speed - plan.dv) < 1e-3 * norm(plan.dv)
    assert BurnTruth(scenario).measure(other.dv / speed).broken == {}
    assert (other.status, other.proof.scope) == (plan.status, plan.proof.scope)
