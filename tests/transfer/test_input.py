"""Transfers as users state them: the command, its files and figures, and what goes wrong."""

import copy
import math
import random
import re
import tomllib

import numpy as np
import pytest

import guidance
from guidance import InputError, ccsds
from guidance.transfer.solver import solver_for
from tests.support.builds import ROOT
from tests.support.scenarios import varied
from tests.support.textbook import CIRCLE, EARTH, transfer
from tests.test_new import places, with_options

SAMPLE = ROOT / "tests/samples/scenario-v1-transfer.toml"
BEHIND = {"frame": "rtn", "deviation": [0, -5, 0, 0, 0, 0]}
DOCKED = {"at": 3600, "frame": "rtn", "position": [0, 0, 0], "velocity": [0, 0, 0]}
SPHERE = {"object": "reference", "radius": 0.2}
ANY = [{"period": 5600}]
NO_RADIUS = {"dynamics": {key: value for key, value in EARTH.items() if key != "body_radius"}}


def solve(goals, spacecraft=BEHIND, **problem):
    return guidance.solve(guidance.load(transfer(goals, CIRCLE, spacecraft, **problem)))


def test_a_stored_transfer_of_version_1_opens_whole():
    scenario = guidance.load(SAMPLE)
    plan = guidance.solve(scenario)
    names = [each.name for each in plan.obstacles]
    assert names == ["keep_out[0]", "corridor[0]", "min_altitude[0]"]
    assert plan.goals[0].reached["position"] == pytest.approx([0, -0.6, 0], abs=1e-6)
    assert (scenario.problem.burn_spacing, scenario.problem.keep_out[0].margin) == (120, 0.02)


def test_the_json_has_every_key_of_the_other_kinds(command):
    status, plan, _ = command("solve", "rendezvous", "--json")
    assert set(plan) >= set(command("solve", "keep-out", "--json", "--proof", "local")[1])
    assert (status, plan["proof"]["scope"], len(plan["burns"])) == (0, "global", 4)
    assert plan["dv"] == plan["burns"][0]["dv"]
    sizes = [math.hypot(*burn["dv_rtn_m_s"]) for burn in plan["burns"]]
    assert plan["total_dv_m_s"] == pytest.approx(sum(sizes))
    assert plan["burns"][-1]["mass"] == pytest.approx(8000 * math.exp(-sum(sizes) / 300 / 9.80665))
    assert re.search(r"position +0  -500  0 m\n", command("solve", "rendezvous")[1])


def test_the_template_solves_as_it_is_and_with_every_option(command):
    text = command("new", "transfer")[1]
    for version in (text, with_options(text)):
        plan = guidance.solve(guidance.load(tomllib.loads(version)))
        assert plan.total_dv_m_s == pytest.approx(265, abs=2)


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("rendezvous", ["Relative motion", "Relative motion, close up", "keep_out[0]"]),
        ("translunar", ["Path about the Moon, in its mean plane", "B-plane"]),
    ],
)
def test_the_figure_has_the_panels_that_suit_the_problem(name, titles):
    from guidance.plots.transfer import figure

    solver = solver_for(guidance.load(name).with_solver(max_starts=1), proof="local")
    panels = figure(solver, solver.solve()).axes
    assert [axes.get_title() for axes in panels] == [*titles, "Primer vector"]
    if name == "translunar":  # A polar orbit's aim point is on the R axis.
        assert abs(panels[1].lines[-1].get_xdata()[0]) < 1e-3


@pytest.mark.parametrize("frame", ["inertial", "rtn"])
def test_the_files_fly_the_plan(command, tmp_path, frame):
    text = guidance.scenario.BUILT_IN["translunar"].read_text()
    text = text.replace("[spacecraft]", '[spacecraft]\nmass = 900\nthrust = "10 N"\nisp = "220 s"')
    text = text.replace("burn_time = 0", f'burn_frame = "{frame}"')
    (tmp_path / "a.toml").write_text(re.sub(r"max_starts = \d+", "max_starts = 1", text))
    files = ["--oem", tmp_path / "a.oem", "--opm", tmp_path / "a.opm", "--proof", "local"]
    status, plan, _ = command("solve", tmp_path / "a.toml", "--json", *files)
    (burn,) = ccsds.read(tmp_path / "a.opm").maneuvers
    assert (status, burn.duration) == (0, pytest.approx(plan["burn_seconds"], abs=1e-5))
    assert burn.delta_mass == pytest.approx(-plan["fuel_kg"])
    last = ccsds.read(tmp_path / "a.oem").segments[-1].states[-1]
    assert np.linalg.norm(last[:3]) == pytest.approx(1737.1 + 100, abs=1e-3)


@pytest.mark.parametrize(
    "words",
    [("solve", "--method", "moment"), ("sweep",), ("compare",), ("solve", "--oem", "a.oem")],
)
def test_what_cannot_take_a_transfer_says_so_in_one_line(command, words):
    status, out, error = command(words[0], "rendezvous", *words[1:])
    assert (status, out, error.count("\n")) == (2, "", 1)
    assert re.search("transfer|ephemeris", error)


@pytest.mark.parametrize(
    ("goals", "problem", "names"),
    [
        ([{"radius": 7000}, {"altitude": 900}], {}, "goals[0].radius and goals[1].altitude"),
        ([{"semi_major_axis": 7000, "period": "2 h"}], {}, "semi_major_axis and goals[0].period"),
        ([{"at": "apoapsis", "flight_path_angle": 0.1}], {}, "flight_path_angle and goals[0].at"),
        ([{"eccentricity": 0.5, "b_dot_t": 9000}], {}, "eccentricity and goals[0].b_dot_t"),
        ([{"radius": 9000, "semi_major_axis": 7000, "eccentricity": 0.1}], {}, "radius, goals"),
        ([{"radius": 7000, "semi_major_axis": 7000, "speed": 8}], {}, "goals[0].speed, goals"),
        ([{"raan": "10 deg"}, {"raan": {"min": "20 deg", "max": "5 deg"}}], {}, "goals[1].raan"),
        ([{"at": 99, "radius": 6000}], {}, "goals[0].radius and the surface of the body"),
        ([{"at": {"altitude": 120}}], {"min_altitude": 200}, "min_altitude[0] and goals[0].at"),
        ([DOCKED], {"keep_out": SPHERE}, "goals[0].position and keep_out[0]"),
    ],
)
def test_a_plain_contradiction_is_named_before_any_search(goals, problem, names):
    with pytest.raises(InputError, match=f"{re.escape(names)}.* contradict each other"):
        solve(goals, **problem)


@pytest.mark.parametrize(
    ("goals", "problem", "pattern"),
    [
        (
            [{"at": "periapsis", "altitude": 900}, {"at": "apoapsis", "altitude": 600}],
            {},
            r"misses goals\[0\].altitude.*(held back by|keep to) goals\[1\].altitude",
        ),
        ([{"at": {"altitude": 120}}], {"max_dv": "9 m/s"}, r"goals\[0\].at never comes.*max_dv"),
        ([{"at": 99, "altitude": 500}], {"burn_time": 200}, r"no burn comes before goals\[0\].at"),
        ([DOCKED], {}, r"misses goals\[0\].position by .* km.*one burn can seldom meet 6"),
        (
            [DOCKED | {"position": [0, -7, 0]}],
            {"burn_times": [600, 3600], "keep_out": SPHERE | {"radius": 6}},
            r"breaks keep_out\[0\] by",
        ),
    ],
)
def test_a_search_that_fails_names_what_stood_in_its_way(goals, problem, pattern):
    plan = solve(goals, sections={"solver": {"max_starts": 3}}, **problem)
    assert (plan.status, plan.burns, plan.dv.any(), plan.fuel_kg) == ("failed", (), False, None)
    assert re.search(pattern, plan.reason)


def test_a_plan_that_grazes_the_body_says_so():
    scenario = varied("rendezvous", dynamics={"body_radius": 6777}, solver={"max_starts": 1})
    assert "grazes the surface" in guidance.solve(scenario, proof="local").warnings[0]


@pytest.mark.parametrize(
    ("deviation", "frame", "warns"),
    [
        ([0, -50, 0, 0, 0, 0], None, True),
        ([0, -50, 0, 0, 0, 0], "inertial", False),
        ([0, -31.057, -39.184, 0.05657, 0, 0], None, False),
        ([1, 0.5, -1, 0.001, 0.001, 0], None, False),
        ([0, 0, 0, 0.001, 0, 0], None, False),
    ],
)
def test_only_a_deviation_that_looks_like_rtn_is_doubted(deviation, frame, warns):
    spacecraft = {"deviation": deviation} | ({"frame": frame} if frame else {})
    scenario = guidance.load(transfer(ANY, CIRCLE, spacecraft))
    assert bool(scenario.warnings) == warns
    assert not scenario.with_deviation(deviation).warnings


@pytest.mark.parametrize(
    ("goal", "cause"),
    [
        ({}, "asks for nothing"),
        ({"inclinaton": 1}, "did you mean 'inclination'"),
        ({"inclination": 51.6}, "inclination: .*a bare number is in radians"),
        ({"altitude": "3 s"}, "altitude: .*wrong dimension"),
        ({"altitude": [300, 400]}, "write a range as"),
        ({"altitude": {"min": 5, "max": 4}}, "min is above max"),
        ({"altitude": {"value": 5, "max": 6}}, "either value, or min"),
        ({"altitude": {"value": 5, "weight": 0}}, "weight must be above 0"),
        ({"raan": {"min": 1}}, "all the way round"),
        ({"position": [1, 2]}, "list of 3"),
        ({"at": "periapse", "altitude": 5}, "did you mean 'periapsis'"),
        ({"at": [9, 1], "altitude": 5}, "in order"),
        ({"at": "2027-01-01T00:00:00 UTC", "altitude": 5}, "needs the ephemeris"),
        ({"at": 9, "near": 9, "altitude": 5}, "near picks"),
        ({"at": 9, "time": 8}, "fixes the time"),
        ({"at": [1, 9], "time": 20}, "no time is left"),
        ({"frame": "rtn", "altitude": 5}, "frame applies"),
        ({"body": "moon", "altitude": 5}, "body: .*only one body"),
        ({"position": [1, 2, 3], "sigma": [1] * 6}, "needs a centre"),
        ({"position": [1, 2, 3], "distance": 2}, "counts in sigma"),
        ({"altitude": 5, "tolerance": {"speed": 1}}, "has no speed"),
        ({"frame": "rtn", "position": [0, 0, 0]}, r"\[reference\] is missing"),
    ],
)
def test_a_bad_goal_is_refused_by_its_key(goal, cause):
    with pytest.raises(InputError, match=rf"problem.goals\[0\].*{cause}"):
        solve([goal], {})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"burn_time": 0, "burn_window": [0, 9]}, "give one of"),
        ({"max_burns": 3}, "needs a burn_window"),
        ({"burn_times": list(range(17))}, "burn_times: .*at most 16"),
        ({"burn_window": [0, 1e12]}, "revolutions; check the units"),
        ({"burn_window": [5, 5]}, "no length"),
        ({"guess": [[0, 0, 0]] * 2}, "one vector for each burn"),
        ({"min_dv": 2, "max_dv": 1}, "min_dv must be below"),
        ({"burn_time": 9, "horizon": 5}, "horizon"),
        ({"forbidden_cone": {"axis_rtn": [1, 0, 0], "half_angle": 1}}, "needs burn_frame"),
        ({"keep_out": {"radius": 1}}, r"keep_out\[0\]: give either object"),
        ({"keep_out": SPHERE | {"radius": [1, 2, 1]}}, "say whether"),
        ({"keep_out": [SPHERE] * 9}, "8 in all"),
        ({"corridor": {"axis": [1, 0, 0], "half_angle": 30}}, "in radians"),
        ({"min_altitude": 100, "sections": NO_RADIUS}, "set dynamics.body_radius"),
        ({"sections": {"solver": {"order": 6}}}, "solver.order: a transfer does not use it"),
        ({"sections": {"solver": {"tolerance": 1e-9}}}, "solver.tolerance"),
        ({"spacecraft": {"thrust": "1 N"}}, "spacecraft.mass: a transfer with a thrust"),
        ({"spacecraft": {"frame": "rtn"}}, "spacecraft.frame"),
    ],
)
def test_a_bad_problem_is_refused_by_its_key(keys, cause):
    with pytest.raises(InputError, match=cause):
        solve(ANY, **keys)


def test_no_value_of_any_key_gives_a_traceback(size):
    values = [0, -1, 1e-300, 1e-9, 1e9, 1e99, math.nan, True, "", "x", "1 kg", "free", "apoapsis"]
    values += [[], [1], [0, 0], {}, [[1]], [{}], {"min": 1}, {"value": 1e9, "weight": 1e99}, "\0"]
    clean = tomllib.loads(SAMPLE.read_text()) | {"solver": {"max_steps": 200, "max_starts": 1}}
    dice, outcomes = random.Random(0), set()
    for _ in range(size(80, 3000)):
        tables = copy.deepcopy(clean)
        node, key = dice.choice(list(places(tables)))
        node[key] = dice.choice(values)
        if dice.random() < 0.1:
            del node[key]
        try:
            plan = guidance.solve(guidance.load(tables), proof="local")
            outcomes.add(plan.status)
            assert plan.usable or not plan.dv.any()
        except guidance.GuidanceError:
            outcomes.add("refused")
    assert outcomes >= {"refused", "certified"}
