import dataclasses

import numpy as np
import pytest

import guidance
from tests.support.kepler import random_case
from tests.support.scenarios import varied

KEPLER = guidance.load("kepler")
# Computed apart from this project; and the magnitudes in the paper's first table.
OPTIMUM, MAGNITUDE = (-9.020769e-6, -6.836395e-6, -6.836395e-6), 1.3222967589e-5
PAPER = {
    "nlp": 1.3222964980e-5,
    "moment": 1.3222967791e-5,
    "convex": 1.3222967874e-5,
    "convex-qr": 1.3222967928e-5,
}


@pytest.mark.parametrize("method", ["auto", "moment", "sos"])
def test_kepler_is_certified_at_the_optimum(method):
    plan = guidance.solve(KEPLER, method)
    assert (plan.status, plan.dv_m_s) == ("certified", None)
    assert np.linalg.norm(plan.dv) == pytest.approx(MAGNITUDE, rel=1e-7, abs=0)
    np.testing.assert_allclose(plan.dv, OPTIMUM, rtol=1e-5)
    assert 1 - 1e-6 < plan.lower_bound / plan.cost <= 1 + 1e-12


def test_the_four_formulations_agree_with_the_paper(command):
    status, out, _ = command("compare", "kepler", "--json")
    assert status == 0
    for method, magnitude in PAPER.items():
        row = out["methods"][method]
        assert row["dv_norm"] == pytest.approx(magnitude, rel=1e-6, abs=0)
        assert abs(row["epsilon_1"]) < 1e-8
        assert row["epsilon_2"] < 1e-11


def test_auto_matches_an_independent_nlp(size):
    for seed in range(size(40, 200)):
        case = random_case(seed)
        plan = guidance.solve(case.scenario())
        assert plan.status == "certified", seed
        assert np.linalg.norm(plan.dv) / np.linalg.norm(case.optimum()) == pytest.approx(
            1, abs=1e-6
        ), seed
        assert np.linalg.norm(case.residual(plan.dv)) < 1 + 1e-4, seed


@pytest.mark.parametrize("method", ["moment", "convex", "convex-qr", "pop-nlp", "sos"])
def test_a_single_expansion_never_returns_a_burn_that_misses(method):
    outcomes = []
    for case in map(random_case, range(40, 60)):
        plan = guidance.solve(case.scenario(), method)
        outcomes.append(plan.usable)
        assert (
            np.linalg.norm(case.residual(plan.dv)) < 1 + 1e-4
            if plan.usable
            else plan.reason and not plan.dv.any()
        )
    assert any(outcomes)
    assert not all(outcomes)


@pytest.mark.parametrize("seed", range(6))
def test_kilometres_and_metres_give_the_same_burn(seed):
    case = random_case(seed)
    in_km, in_m = (guidance.solve(case.scenario(length, 927.6)).dv for length in (7e3, 7e6))
    assert np.linalg.norm(in_m - 1e3 * in_km) < 1e-6 * np.linalg.norm(in_m)


def test_an_unreachable_ellipsoid_gives_no_burn_and_says_why():
    # Half a period on, no burn can undo an offset across the orbit's plane.
    plan = guidance.solve(varied("kepler", problem={"sigma": [1e-7] * 6}))
    assert (plan.status, plan.cost, plan.dv.any()) == ("infeasible", None, False)
    assert "closest approach" in plan.reason
    assert plan.mahalanobis_distance > 1


@pytest.mark.parametrize("method", ["auto", "moment", "convex", "nlp"])
def test_inside_already_means_no_burn(method):
    plan = guidance.solve(varied("kepler", problem={"distance": 10.0}), method)
    assert (plan.usable, plan.cost, plan.dv.any()) == (True, 0, False)


def test_limits_on_the_burn_and_the_altitude():
    capped = guidance.solve(varied("kepler", problem={"max_dv": 1e-5}))
    assert (capped.status, capped.dv.any()) == ("infeasible", False)
    assert "exceeds the limit" in capped.reason
    low = guidance.solve(dataclasses.replace(KEPLER, body_radius=1.0))
    assert (low.status, low.dv.any()) == ("rejected", False)
    assert "surface" in low.reason
