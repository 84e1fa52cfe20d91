"""Everyday problems that the other kinds state badly, and transfers with published optima."""

import json
import tomllib

import numpy as np
import pytest
from numpy.linalg import norm
from scipy.optimize import minimize_scalar

import guidance
from guidance.transfer.parts import GivenBurn
from guidance.transfer.problem import describe
from guidance.transfer.solver import Solver
from tests.support import conics, sky, textbook
from tests.support.builds import ROOT
from tests.support.textbook import MU, coast, flown, in_rtn, quantities

CANONICAL = {"dynamics": {"model": "two-body", "mu": 1}}


def tables(name):
    return tomllib.loads((ROOT / f"tests/cases/transfers/{name}.toml").read_text())


def solve(content):
    scenario = guidance.load(content)
    return scenario, guidance.solve(scenario, proof="local")


@pytest.mark.parametrize(("count", "expected"), [(3, 9.186), (4, 5.870), (None, 5.621)])
def test_a_rendezvous_takes_the_least_fuel(count, expected):
    content = tables("rendezvous-as-transfer")
    end = content["problem"]["burn_window"][1]
    if count:
        del content["problem"]["burn_window"]
        content["problem"]["burn_times"] = np.linspace(0, end, count).tolist()
    scenario, plan = solve(content)
    assert plan.total_dv_m_s < expected + 6e-4
    assert plan.total_dv_m_s > expected - 6e-4 or not count  # That of free times is a ceiling.
    miss = flown(scenario, plan.burns, end)[0] - coast(scenario.reference, 0, end)
    assert np.abs(miss).max() < 1e-6
    assert solve(tables("rendezvous"))[1].total_dv_m_s == pytest.approx(9.567, abs=6e-4)


def test_rtn_typed_as_inertial_gets_a_warning_and_its_frame_mends_it():
    content = tables("relative-state")
    plan = solve(content)[1]
    assert plan.total_dv_m_s == pytest.approx(146, abs=0.5)
    assert "spacecraft.frame" in plan.warnings[0]
    scenario, exact = solve(tables("relative-state-as-transfer"))
    assert exact.total_dv_m_s == pytest.approx(6.88, abs=0.005)
    end = exact.goals[0].time
    arrival = flown(scenario, exact.burns, end)[0]
    assert arrival == pytest.approx(coast(scenario.reference, 0, end), abs=1e-6)

    # The frame serves the other kinds too. Their ellipsoid saves about its 1 cm/s.
    content["spacecraft"]["frame"] = "curvilinear"
    plan = solve(content)[1]
    assert (plan.total_dv_m_s, plan.warnings) == (pytest.approx(6.87, abs=0.01), ())


def test_a_finite_burn_is_flown_at_its_thrust():
    assert "thrust is not used" in solve(tables("finite-burn"))[1].warnings[0]
    content = tables("finite-burn-as-transfer")
    scenario, plan = solve(content)
    assert plan.total_dv_m_s == pytest.approx(37.64, abs=0.006)
    assert (plan.burn_seconds, plan.warnings) == (pytest.approx(373, abs=0.6), ())
    state, mass = flown(scenario, plan.burns, 2400)
    miss = (state - [-6030, 3160, 1900, -3.9, -5.5, -3.3]) / np.repeat([20, 0.05], 3)
    assert (norm(miss), plan.mahalanobis_distance) == pytest.approx((3, 3), abs=1e-5)
    assert (plan.burns[0].mass, plan.fuel_kg) == pytest.approx((mass, 1000 - mass), rel=1e-9)


def test_a_fast_crossing_is_cleared_at_every_instant():
    scenario, plan = solve(tables("fast-crossing-as-transfer"))
    released = solve(tables("fast-crossing"))[1]
    other = scenario.problem.keep_out[0].object

    def least(burns):
        ours = flown(scenario, burns, other.time)[0]
        found = minimize_scalar(
            lambda t: norm((coast(ours, 0, t) - coast(other.state, 0, t))[:3]) ** 2,
            bracket=(-0.5, 0.5),
        )
        return np.sqrt(found.fun), found.x

    assert plan.total_dv_m_s == pytest.approx(0.1637, abs=1e-4)
    distance, later = least(plan.burns)
    assert 1 <= distance == pytest.approx(plan.obstacles[0].flown.distance, abs=1e-6)
    assert plan.obstacles[0].flown.time == pytest.approx(other.time + later, abs=1e-4)

    checked = Solver(describe(scenario)).check([GivenBurn(0.0, tuple(released.dv))])
    assert (checked.status, "keep_out[0]" in checked.reason) == ("rejected", True)
    assert checked.obstacles[0].flown.distance == pytest.approx(0.247, abs=1e-3)
    assert checked.obstacles[0].flown.time - other.time == pytest.approx(0.066, abs=1e-3)

    # The released kind knows no more of the object than a point.
    point = np.append(other.state[:3], np.zeros(3))
    ours = coast(np.add(scenario.state, np.append(np.zeros(3), released.dv)), 0, other.time)
    nearest = minimize_scalar(lambda t: norm((coast(ours, 0, t) - point)[:3]) ** 2, (-0.5, 0.5))
    assert released.obstacles[0].flown.distance == pytest.approx(np.sqrt(nearest.fun), abs=1e-6)
    assert "holds at its time alone" in released.warnings[0]


def test_a_keep_out_of_one_time_shows_the_pass_that_it_allows():
    scenario = guidance.load("keep-out")
    plan = guidance.solve(scenario, proof="local")
    ours = textbook.path(np.add(scenario.state, np.append(np.zeros(3), plan.dv)), 0, 4500).sol
    station = textbook.path(scenario.reference, 0, 4500).sol
    place = textbook.rtn_axes(station(2914)) @ [4, 21.5, 0]
    least = minimize_scalar(
        lambda t: norm(in_rtn(station(t), ours(t))[:3] - place), bounds=(2000, 2914)
    )
    found = plan.obstacles[0].flown
    assert (found.distance, found.time) == pytest.approx((least.fun, least.x), rel=1e-6)
    assert "748 m from its centre" in plan.warnings[0]


def test_passing_keeps_its_distance_at_every_instant():
    scenario = guidance.load("passing").with_solver(max_starts=4)
    plan = guidance.solve(scenario, proof="local")
    rate = norm(scenario.reference[3:]) / scenario.reference[0]
    other = textbook.path(coast(scenario.reference, 0, -15 / 6778.137 / rate), 0, 10_800).sol
    least = np.inf
    for burn, end in zip(plan.burns, [*(b.time for b in plan.burns[1:]), 10_800], strict=True):
        times = np.linspace(burn.time, end, 4000)
        ours = textbook.path(flown(scenario, plan.burns, burn.time)[0], burn.time, end + 1).sol
        least = min(least, norm(ours(times)[:3] - other(times)[:3], axis=0).min())
    assert 5 <= least < 5.001


@pytest.mark.parametrize(("degrees", "expected"), [(117.04099, 2.747), (None, 2.704), (90, 8.156)])
def test_a_translunar_correction_leaves_the_time_of_arrival_free(degrees, expected):
    content = tables("translunar-as-transfer")
    content["problem"]["goals"][0]["inclination"] = f"{degrees} deg" if degrees else {"min": 0}
    scenario, plan = solve(content)
    assert plan.total_dv_m_s == pytest.approx(expected, abs=6e-4)
    start = np.add(scenario.state, np.append(np.zeros(3), plan.dv))
    arrival = sky.fly(scenario.dynamics, start, 0, plan.goals[0].time).y[:, -1]
    found = quantities(arrival, sky.MU["moon"], scenario.body_radius)
    assert found["altitude"] == pytest.approx(100, abs=2e-3)
    assert found["flight_path_angle"] == pytest.approx(0, abs=1e-5)
    if degrees:
        assert np.degrees(found["inclination"]) == pytest.approx(degrees, abs=1e-4)


def test_leo_to_geo_splits_the_plane_change_with_no_guess():
    low, high, tilt = 6678.137, 42164, np.radians(28.5)
    axis = (low + high) / 2

    def hohmann(first):
        return sum(
            abs(np.sqrt(MU / r) - np.sqrt(MU * (2 / r - 1 / axis)) * np.exp(1j * turn))
            for r, turn in ((low, first), (high, tilt - first))
        )

    plan = guidance.solve(guidance.load("leo-to-geo"))
    assert plan.total_dv == pytest.approx(minimize_scalar(hohmann, bounds=(0, tilt)).fun, rel=1e-7)
    assert (round(plan.total_dv_m_s, 1), len(plan.burns)) == (4231.3, 2)
    assert plan.fuel_kg == pytest.approx(5000 * (1 - np.exp(-4231.306 / 450 / 9.80665)))


def test_the_published_linear_rendezvous_match_when_scaled_down(data):
    for case in json.loads((data / "rendezvous.json").read_text()):
        mu, a, e, anomaly = (case[key] for key in ("mu", "a", "e", "nu0_rad"))
        p, cos, sin = a * (1 - e * e), np.cos(anomaly), np.sin(anomaly)
        radius, speed = p / (1 + e * cos), np.sqrt(mu / p)
        orbit = [radius * cos, radius * sin, 0, -speed * sin, speed * (e + cos), 0]
        scale = 1e-7 * a / np.abs(case["x0"][:2]).max()
        # The source has x along the track, and z towards the Earth.
        first, last = ([-z, x, 0, -vz, vx, 0] for x, z, vx, vz in (case["x0"], case["xf"]))
        first, last = ([scale * value for value in state] for state in (first, last))
        content = textbook.transfer(
            [{"frame": "rtn", "position": last[:3], "velocity": last[3:]}],
            orbit,
            {"frame": "rtn", "deviation": first},
            {"dynamics": {"model": "two-body", "mu": mu}},
            burn_window=[0, case["duration"]],
        )
        found = solve(content)[1].total_dv / scale
        assert found == pytest.approx(case["least_fuel"], rel=1e-4), case["name"]


def test_the_rendezvous_across_half_a_circle_finds_the_best_of_its_many_optima():
    """After Prussing and Chiu."""
    goal = {"object": [-1, 0, 0, 0, -1, 0], "position": [0, 0, 0], "velocity": [0, 0, 0]}
    content = textbook.transfer(
        [goal], [1, 0, 0, 0, 1, 0], sections=CANONICAL, burn_window=[0, 4.6 * np.pi]
    )
    assert round(solve(content)[1].total_dv, 6) <= 0.163828


@pytest.mark.parametrize("time", [2.0, 5.0, 17.0])
def test_lamberts_problem_is_one_burn_and_a_position(time):
    start, end = np.array([1, 0, 0, 0, 1, 0.1]), np.array([-0.9, 1.1, 0.5])
    goals = [{"at": time, "position": end.tolist()}]
    plan = solve(textbook.transfer(goals, start.tolist(), sections=CANONICAL))[1]
    branches = conics.lambert(start[:3], end, time, None) - start[3:]
    assert plan.dv == pytest.approx(min(branches, key=norm), abs=1e-5)
