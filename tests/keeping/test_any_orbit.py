"""The defaults keep any orbit, for no more than a linear regulator spends."""

import dataclasses
import json

import numpy as np
import pytest

from guidance.scenario.timetable import Timetable
from guidance.simulation import Mission, Simulation, summarise
from guidance.targeting import regulator
from guidance.targeting.cost_to_go import default_cadence
from guidance.targeting.linear_orbit import LinearOrbit
from tests.support import linear_regulator
from tests.support.kept_orbits import case, keplerian, three_body

OTHERS = {
    "l2-lyapunov": lambda: three_body([1.1808, 0, 0, 0, -0.15512, 0], 3.415),
    "l2-vertical": lambda: three_body([1.1119, 0, 0, 0, -0.1812, 0.4358], 4.4222),
    "butterfly": lambda: three_body([1.0406, 0, 0.1735, 0, -0.077, 0], 2.7921),
    "large-retrograde": lambda: three_body([0.8, 0, 0, 0, 0.5263, 0], 3.32),
    # The Earth-Moon halo's shape, at the size and the pace of a moon of Saturn.
    "small-fast-system": lambda: three_body(
        [0.823386, 0, 0.0224, 0, 0.134266, 0],
        2.74637,
        length_unit="20000 km",
        time_unit="1 day",
        body_radius="600 km",
    ),
    "molniya": lambda: keplerian(26562, 0.74, 1.107),
    "geostationary": lambda: keplerian(42164, 0, 0),
}


def flown(scenario, runs, revolutions):
    """Return the summary of a campaign, and the Δv of the regulator that strays as far."""
    mission = Mission.prepare(scenario)
    found = summarise([Simulation(mission, seed).fly(revolutions) for seed in range(runs)])
    burns = mission.cadence.burns
    frontier = linear_regulator.frontier(
        scenario, burns, mission.apolune_time, range(runs), revolutions
    )
    rival = linear_regulator.least_dv(*frontier, found["median_max_deviation_km"])
    print(
        f"{burns} burns: {found['median_dv_m_s']:.4g} m/s, 99% {found['p99_dv_m_s']:.4g}, within "
        f"{found['median_max_deviation_km']:.4g} km; the regulator {rival:.4g} m/s"
    )
    assert (found["lost"], found["faults"]) == (0, 0)
    assert found["certified"] == found["solves"] == runs * revolutions * burns
    return found, rival


@pytest.mark.parametrize(
    ("name", "revolutions", "most"),
    [
        # The figures of each case's opening comment.
        ("l1-halo", 30, {"median_dv_m_s": 4.7}),
        ("sun-earth-l2", 4, {"median_dv_m_s": 0.32, "median_max_deviation_km": 63}),
        ("low-orbit", 15, {"median_dv_m_s": 0.09, "median_max_deviation_km": 1}),
        ("retrograde", 27, {"median_max_phase_drift_s": 1000}),
    ],
)
def test_each_case_is_kept_for_no_more_than_a_regulator_spends(size, name, revolutions, most):
    found, rival = flown(case(name), size(max(2, 20 // revolutions), 50), revolutions)
    assert {key: found[key] for key in most if found[key] > most[key]} == {}
    assert found["median_dv_m_s"] <= rival


@pytest.mark.parametrize("errors", ["tracked", "the paper's"])
@pytest.mark.parametrize("row", range(9))
def test_each_orbit_of_the_catalogue_is_kept(data, full, row, errors):
    orbit = json.loads((data / "orbits.json").read_text())[row]
    like = "l1-halo" if orbit["name"].startswith("em") else "sun-earth-l2"
    scenario = three_body(orbit["state"], orbit["period"], like, mu=orbit["mu"])
    print(orbit["name"], errors)
    if errors == "the paper's":
        scenario = dataclasses.replace(scenario, errors=None)
    found, rival = flown(scenario, 50, 20)
    assert found["median_dv_m_s"] <= rival


@pytest.mark.parametrize("name", OTHERS)
def test_other_orbits_are_kept(full, name):
    found, rival = flown(OTHERS[name](), 50, 20)
    assert found["median_dv_m_s"] <= rival


def test_the_policy_does_not_depend_on_the_units(full):
    missions = [Mission.prepare(keplerian(26562, 0.74, 1.107, *u)) for u in ((1, 1), (1e-3, 3600))]
    in_km, in_metres = (Simulation(mission, 0).fly(4) for mission in missions)
    assert missions[0].cadence == missions[1].cadence
    assert in_metres.dv_m_s == pytest.approx(in_km.dv_m_s, rel=0.03)


def test_the_cadence_follows_the_instability_and_the_errors():
    def burns(name, **errors):
        return default_cadence(case(name, errors=errors)).burns

    exact = {"navigation_position": 0, "navigation_velocity": 0}
    assert burns("retrograde") < burns("l1-halo")
    assert 1 < burns("l1-halo", **exact) < burns("l1-halo")


@pytest.fixture(scope="module")
def loop():
    errors = {"execution_pointing": "2 deg", "missed_burn_probability": 0.02}
    scenario = case("retrograde", errors=errors)
    orbit = LinearOrbit(Timetable(scenario, scenario.period))
    stages = orbit.legs(np.linspace(0, scenario.period, 4).tolist(), 1 / 3)[1]
    conditions = dataclasses.replace(orbit.conditions, clearance=1e-4, memory=1e9)
    return regulator.riccati(stages, regulator.Weights(0.1, 1.0), 3), conditions


def test_the_covariance_analysis_agrees_with_sampling(loop):
    designed, given = loop
    random, count, stages = np.random.default_rng(0), 4000, designed.stages
    states, squares = np.zeros((count, 6)), []

    def noise(covariance):
        return random.multivariate_normal(np.zeros(6), covariance, count, method="eigh")

    for k in list(range(3)) * 40:
        form = designed.forms[k]
        dv = (
            -(states + noise(given.navigation))
            @ form[:, 3:]
            @ np.linalg.inv(np.eye(3) + form[3:, 3:])
        )
        squares.append([(dv**2).sum(axis=1).mean(), (states[:, :3] ** 2).sum(axis=1).mean()])
        dv *= 1 + given.magnitude * random.normal(size=(count, 1))
        dv += np.cross(given.pointing * random.normal(size=(count, 3)), dv)
        states[:, 3:] += dv * (random.random((count, 1)) > given.missed)
        states = states @ stages.transitions[k].T + noise(stages.disturbances[k])
    burns, deviations = np.reshape(squares[60:], (-1, 3, 2)).mean(axis=0).T
    found = regulator.analyse(designed, given)
    assert found.dv == pytest.approx(np.sqrt(burns).sum(), rel=0.02)
    assert found.deviation == pytest.approx(np.sqrt(deviations.mean()), rel=0.02)


def test_the_adjoint_agrees_with_differences(loop):
    designed, given = loop
    step = 1e-6 * np.random.default_rng(1).normal(size=designed.roots.shape) @ designed.roots
    more, less = (
        regulator.analyse(dataclasses.replace(designed, roots=designed.roots + each), given).cost
        for each in (step, -step)
    )
    found = regulator.analyse(designed, given)
    assert found.penalty > 0.01
    assert (found.slopes() * step).sum() == pytest.approx((more - less) / 2, rel=1e-5)
