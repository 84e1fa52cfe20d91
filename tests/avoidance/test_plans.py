"""Avoidance plans, flown again and searched again without the library."""

import dataclasses
from collections import Counter

import numpy as np
import pytest

import guidance
from guidance.avoidance import read_cdm
from guidance.avoidance.chart import dv_against_time
from guidance.conjunction.extended import extended_probability
from guidance.propagation import truth
from tests.support import avoidance as oracle
from tests.support import conjunctions
from tests.support.conjunctions import FAST, SLOW

LIMITS = {
    "probability": ({}, {"limit": 1e-6}),
    "distance": ({"miss_distance": "1 km"}, {"distance": 1.0}),
    "both": ({"miss_distance": 300, "max_probability": 1e-5}, {"distance": 0.3, "limit": 1e-5}),
}


def require_safe_and_unbeaten(conjunction, found, **limits):
    times, burns = oracle.burns_of(found)
    assert oracle.shortfall(conjunction, times, burns, **limits) <= 1e-6, conjunction.name
    # No burn is safe at the bound, and the bound is within 0.1% of the plan.
    assert found.proof.gap < 1e-3
    bound = found.proof.lower_bound / 1e3 * (1 - 1e-6)
    assert oracle.best_of_all_directions(conjunction, times[0], bound, **limits) > 0


def test_armellins_conjunctions(data, size):
    scopes = Counter()
    for conjunction, _ in conjunctions.armellin(data)[:: size(54, 1)]:
        found = guidance.avoid(conjunction, burn_before="2.5 orbits", max_probability=1e-6)
        assert found.burns[0].time == pytest.approx(-2.5 * oracle.period(conjunction))
        require_safe_and_unbeaten(conjunction, found, limit=1e-6)
        scopes[found.proof.scope] += 1
    print(scopes)
    assert scopes["global"] >= 0.99 * scopes.total()


@pytest.mark.parametrize("name", LIMITS)
def test_one_burn_on_any_orbit_is_proven(name, size):
    asked, limits = LIMITS[name]
    for seed in range(size(10, 300)):
        conjunction, lead = oracle.seeded(seed), f"{0.3 + seed * 0.77 % 6} orbits"
        found = guidance.avoid(conjunction, burn_before=lead, **asked)
        assert (found.status, found.proof.scope) == ("certified", "global"), seed
        if found.burns:
            require_safe_and_unbeaten(conjunction, found, **limits)
            chance, miss = oracle.outcome(conjunction, *oracle.burns_of(found))
            assert found.probability_after == pytest.approx(chance, rel=1e-5, abs=1e-12)
            assert found.miss_km == pytest.approx(miss, rel=1e-7)
        else:
            assert oracle.shortfall(conjunction, [], np.zeros((0, 3)), **limits) <= 0


def test_a_head_on_conjunction_takes_half_a_hohmann_transfer():
    """Half an orbit after a burn along the track, the height has changed by 4 Δv / n."""
    head_on = conjunctions.crossing(180, [0, 0, 0], [0.01, 0.1, 0.01], 0.01)
    found = guidance.avoid(head_on, miss_distance=200, burn_before="0.5 orbits", along_track=True)
    rate = 2 * np.pi / oracle.period(head_on)
    assert found.total_dv_m_s == pytest.approx(200 * rate / 4, rel=1e-4)
    assert found.proof.scope == "global"


def test_a_safe_conjunction_gets_no_burn():
    found = guidance.avoid(FAST, max_probability=1e-2)
    assert (found.status, found.proof.scope, found.burns) == ("certified", "global", ())
    assert found.probability_after == pytest.approx(found.probability_before, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_along_the_track(seed):
    conjunction = oracle.seeded(seed)
    found = guidance.avoid(conjunction, along_track=True, burn_before="1.1 orbits")
    times, burns = oracle.burns_of(found)
    assert np.abs(burns[0, ::2]).max() < 1e-12 * abs(burns[0, 1])
    assert found.proof.scope == "global"
    assert oracle.shortfall(conjunction, times, burns, limit=1e-6) <= 1e-6
    smaller = np.linspace(-0.9999, 0.9999, 201)[:, None, None] * burns
    assert oracle.shortfall(conjunction, times, smaller, limit=1e-6).min() > 0


def starts_for(count, size, seed=0):
    along = [s * size * np.eye(count)[k][:, None] * [0, 1, 0] for k in range(2) for s in (-1, 1)]
    noise = np.random.default_rng(seed).normal(0, 0.05 * size, (len(along), count, 3))
    return np.array(along) + noise


def test_several_burns_at_given_times():
    conjunction = oracle.seeded(1)
    times = -oracle.period(conjunction) * np.array([2.0, 1.2, 0.6])
    found = guidance.avoid(conjunction, burn_before=-times)
    assert oracle.shortfall(conjunction, *oracle.burns_of(found), limit=1e-6) <= 1e-6
    starts = starts_for(3, found.total_dv_m_s / 1e3)
    rival = 1e3 * oracle.least_fuel([conjunction], [0], times, starts, limit=1e-6)
    assert found.proof.lower_bound <= found.total_dv_m_s <= rival * (1 + 1e-5)
    assert found.proof.gap < 0.01


@pytest.mark.parametrize("max_burns", [1, None])
def test_a_window_beats_every_given_time(max_burns):
    found = guidance.avoid(FAST, burn_window=["2.2 orbits", "0.7 orbits"], max_burns=max_burns)
    conjunction = read_cdm(FAST)
    period = oracle.period(conjunction)
    assert all(-2.2 * period <= burn.time <= -0.7 * period for burn in found.burns)
    assert oracle.shortfall(conjunction, *oracle.burns_of(found), limit=1e-6) <= 1e-6
    for time in -period * np.linspace(0.7, 2.2, 16):
        bound = found.proof.lower_bound / 1e3
        assert oracle.best_of_all_directions(conjunction, time, bound, limit=1e-6) > 0
    assert found.proof.gap < (1e-4 if max_burns else 1e-3)


def test_limits_on_the_size_of_a_burn():
    least = guidance.avoid(FAST).total_dv_m_s
    raised = guidance.avoid(FAST, min_dv="5 cm/s")
    assert (raised.total_dv_m_s, raised.proof.scope) == (pytest.approx(0.05), "global")
    assert raised.probability_after <= 1e-6
    split = guidance.avoid(FAST, burn_window="3 orbits", max_dv=least / 2.5)
    assert len(split.burns) == 3
    assert oracle.shortfall(read_cdm(FAST), *oracle.burns_of(split), limit=1e-6) <= 1e-6
    none = guidance.avoid(FAST, max_dv=least / 2)
    assert (none.status, none.burns, none.probability_after) == ("failed", (), None)
    assert "leaves a probability of" in none.reason
    assert "raise max_dv" in none.reason


def test_a_thrust_arc_is_safe_when_flown_as_many_impulses():
    found = guidance.avoid(FAST, thrust="5 mN", isp=1500)
    (burn,), conjunction = found.burns, read_cdm(FAST)
    assert burn.duration_s == pytest.approx(850 * found.total_dv_m_s / 5e-3, rel=1e-5)
    assert burn.duration_s > 0.5 * oracle.period(conjunction)
    assert found.fuel_kg == pytest.approx(5e-3 * burn.duration_s / (1500 * 9.80665))
    times = burn.time + burn.duration_s * (np.arange(400) + 0.5) / 400
    chance, _ = oracle.outcome(conjunction, times, np.tile(burn.dv_rtn_m_s / 4e5, (400, 1)))
    assert chance == pytest.approx(1e-6, rel=1e-3)


def several(seed, count):
    first = oracle.seeded(seed)
    offsets = oracle.period(first) * np.array([0, 0.8, 1.45, 2.9])[:count]
    later = [oracle.seeded(seed + 100 * k, first.first.state, offsets[k]) for k in range(1, count)]
    return [first, *later], offsets


def test_several_conjunctions_at_once():
    threats, offsets = several(1, 3)
    times = -oracle.period(threats[0]) * np.array([1.5, 0.5])
    found = guidance.avoid(threats[::-1], burn_before=-times)
    assert [each.name for each in found.conjunctions] == [each.name for each in threats]
    for each, offset, passage in zip(threats, offsets, found.conjunctions, strict=True):
        state = oracle.fly(threats[0], *oracle.burns_of(found), offset)
        chance = oracle.probability(each, oracle.at_closest_approach(each, state))
        assert chance <= 1e-6 * (1 + 1e-4)
        assert passage.probability_after == pytest.approx(chance, rel=1e-3, abs=1e-15)
    starts = starts_for(2, found.total_dv_m_s / 1e3)
    rival = 1e3 * oracle.least_fuel(threats, offsets, times, starts, limit=1e-6)
    assert found.proof.lower_bound <= found.total_dv_m_s <= rival * (1 + 1e-4)
    assert found.proof.gap < 0.02


def test_one_burn_for_several_conjunctions_is_proven():
    threats, _ = several(1, 4)
    assert guidance.avoid(threats).proof.scope == "global"


def test_a_later_message_that_the_model_does_not_reach_keeps_its_geometry():
    (first, second), _ = several(1, 2)
    late = dataclasses.replace(second, epoch=second.epoch + 0.01 * oracle.period(first))
    found = guidance.avoid([first, late], max_probability=0.9)
    assert found.conjunctions[1].probability_after == pytest.approx(
        conjunctions.probability_2d(second), rel=1e-5
    )
    assert any("use the ephemeris model" in line for line in found.warnings)


@pytest.mark.parametrize("burns", [{"burn_before": "1.5 orbits"}, {"burn_window": "1.5 orbits"}])
@pytest.mark.parametrize("along_track", [False, True])
def test_a_return_to_the_original_path(burns, along_track):
    conjunction = read_cdm(FAST)
    found = guidance.avoid(conjunction, return_by="2 orbits", along_track=along_track, **burns)
    end = 2 * oracle.period(conjunction) + 1e-6
    assert oracle.shortfall(conjunction, *oracle.burns_of(found), limit=1e-6) <= 1e-6
    back = oracle.fly(conjunction, *oracle.burns_of(found), end)
    apart = back - oracle.coast(conjunction.first.state, end)
    assert np.abs(apart * np.repeat([1, 1e3], 3)).max() < 1e-5
    assert 0 <= found.proof.gap < 0.02


def test_the_ephemeris_model_agrees_with_scipy():

    found = guidance.avoid(FAST, model="ephemeris")
    assert found.proof.scope == "global"
    conjunction, (burn,) = read_cdm(FAST), found.burns
    rate = truth.coasting(found.solution.posed.scenario.dynamics)
    state = truth.integrate(rate, conjunction.first.state, burn.time, 1e-13, -burn.time).y[:, -1]
    state[3:] += burn.dv_m_s / 1e3
    state = truth.integrate(rate, state, -burn.time, 1e-13).y[:, -1]
    chance = oracle.probability(conjunction, oracle.at_closest_approach(conjunction, state))
    assert chance == pytest.approx(1e-6, rel=2e-3)


def test_a_slow_encounter_is_planned_against_the_3d_probability():
    conjunction = read_cdm(SLOW)
    found = guidance.avoid(conjunction, max_probability=2e-5, along_track=True)
    assert found.probability_before < 1e-12
    assert (found.status, found.proof.scope) == ("feasible", "none")
    assert not found.conjunctions[0].formula_holds
    assert any("too slow" in line for line in found.warnings)
    moved = conjunction.with_first_state(oracle.fly(conjunction, *oracle.burns_of(found)))
    assert 0.95 * 2e-5 < extended_probability(moved).probability <= 2e-5


def test_nasas_flagged_messages_are_made_safe_in_3d(data, size):
    flagged = [path for path, nasa in conjunctions.real_messages(data) if nasa["ViolationsPc2D"]]
    for path in flagged[:: size(11, 1)]:
        conjunction = read_cdm(path)
        found = guidance.avoid(conjunction, along_track=size(True, False))
        assert found.usable, (path.name, found.reason)
        moved = conjunction.with_first_state(oracle.fly(conjunction, *oracle.burns_of(found)))
        assert extended_probability(moved).probability <= 1.001e-6, path.name
        assert found.warnings


def test_the_chart_has_the_least_burn_at_each_time():
    found = guidance.avoid(FAST)
    chart, conjunction = dv_against_time(found.solution, True), read_cdm(FAST)
    assert (chart.any_direction <= chart.along_track * (1 + 1e-6)).all()
    for before, size in zip(chart.before[::12], chart.any_direction[::12] / 1e3, strict=True):
        assert oracle.best_of_all_directions(conjunction, -before, 0.999 * size, limit=1e-6) > 0
        assert oracle.best_of_all_directions(conjunction, -before, 1.001 * size, limit=1e-6) < 0
