"""Keeping within a box: a geostationary slot, and an altitude against drag."""

import dataclasses
import math

import erfa
import numpy as np
import pytest

import guidance
from guidance import InputError
from guidance.flight import build_table
from guidance.propagation import truth
from guidance.simulation import (
    BoxMission,
    BoxSimulation,
    advise,
    draws,
    read_campaign,
    simulate,
    summarise,
)
from tests.support.builds import ROOT
from tests.support.scenarios import varied

MU, RADIUS, GEO, YEAR = 398600.4418, 6378.137, 42164.2, 365.25 * 86_400
SPEED = 1e3 * math.sqrt(MU / GEO)
SHORT = {"problem": {"duration": "8 day"}, "truth": {"gravity": 2}}


def north_south(year):
    """Return m/s a year, from the mean torques of the Sun and the Moon on an equatorial ring."""
    node = math.radians(125.045 - 19.3414 * (year - 2000))  # of the Moon, on the ecliptic
    tilt, slant = math.radians(23.439), math.radians(5.145)
    to_equator = erfa.rx(-tilt, np.eye(3))
    lunar = [math.sin(slant) * math.sin(node), -math.sin(slant) * math.cos(node), math.cos(slant)]
    tides = [(1.32712e11 / 1.495979e8**3, [0, 0, 1]), (4902.8 / 384_400**3, lunar)]
    drift = np.zeros(3)
    for tide, pole in tides:
        pole = to_equator @ pole
        drift += 0.75 * tide / math.sqrt(MU / GEO**3) * pole[2] * np.cross([0, 0, 1], pole)
    return SPEED * np.linalg.norm(drift) * YEAR


def east_west(longitude):
    """Return m/s a year, from the eastward pull of the Earth's field to degree 3."""
    # Unnormalised C and S of JGM-3, and the Legendre function on the equator.
    terms = {
        (2, 2): (1.57454e-6, -0.90387e-6, 3),
        (3, 1): (2.19280e-6, 0.26801e-6, -1.5),
        (3, 3): (0.10056e-6, 0.19720e-6, 15),
    }
    angle = math.radians(longitude)
    pull = sum(
        (RADIUS / GEO) ** n * m * legendre * (s * math.cos(m * angle) - c * math.sin(m * angle))
        for (n, m), (c, s, legendre) in terms.items()
    )
    return 1e3 * MU / GEO**2 * abs(pull) * YEAR


@pytest.mark.parametrize(("year", "longitude"), [(2027, 19.2), (2034, 118), (2030, -30)])
def test_a_year_in_a_slot_costs_what_the_natural_drifts_say(size, year, longitude):
    if size(year != 2027, False):
        pytest.skip("a full-size campaign; give --full")
    sides = {"min": f"{longitude - 0.05} deg", "max": f"{longitude + 0.05} deg"}
    scenario = varied(
        "geo-slot", dynamics={"epoch": f"{year}-01-01T00:00:00 UTC"}, problem={"longitude": sides}
    )
    found = summarise(simulate(scenario, runs=size(1, 5), workers=1))
    expected = north_south(year + 0.5), east_west(longitude)
    print(found, expected)
    assert (found["lost"], found["faults"], found["certified"]) == (0, 0, found["solves"])
    latitude, along = found["ranges"]
    # A year can end anywhere in its slot: 0.045° of inclination is 5% of its drift. One burn more
    # or less along the track is 3%, and the errors of the large burns add to those.
    assert latitude["median_dv_m_s"] == pytest.approx(expected[0], rel=0.05)
    assert along["median_dv_m_s"] == pytest.approx(expected[1], rel=0.1)


def test_scipy_and_erfa_find_the_flown_path_inside_the_slot(full):
    scenario = varied("geo-slot", problem={"duration": "17 day"}, truth={"gravity": 3})
    simulation = BoxSimulation(BoxMission.prepare(scenario), 1)
    run = simulation.fly()
    model = draws.true_dynamics(scenario, 1)
    burns = sorted((burn.time, burn.change[3:].tolist()) for _, burn in simulation.burns)
    state, now, times, positions = np.array(scenario.state), 0.0, [], []
    for time, dv in [*burns, (17 * 86_400.0, [0, 0, 0])]:
        shares = np.linspace(0, 1, int((time - now) / 1200) + 2)
        path = truth.integrate(truth.coasting(model), state, time - now, 1e-10, now, t_eval=shares)
        times, positions = [*times, *(now + shares * (time - now))], [*positions, *path.y[:3].T]
        state, now = path.y[:, -1], time
        state[3:] += dv @ truth.rtn_frame(model, state)
    days = np.array(times) / 86_400
    start = erfa.cal2jd(2027, 1, 1)
    turns = erfa.c2t00b(sum(start), days + 69.184 / 86_400, sum(start), days, 0.0, 0.0)
    angles = np.degrees(erfa.c2s(np.einsum("kij,kj->ki", turns, positions)))
    assert {burn.key for burn, _ in simulation.burns} == {"latitude", "longitude"}
    for kept, found, middle in zip(run.ranges, angles[::-1], (0, 19.2), strict=True):
        assert np.abs(found - middle).max() < 0.05
        # UT1 is taken for UTC here. Each tenth of a second is 0.0004° of longitude.
        assert (kept.least, kept.most) == pytest.approx((found.min(), found.max()), abs=1e-3)


def test_an_altitude_costs_what_drag_takes_and_burns_only_at_the_bottom():
    scenario = varied("leo-altitude", problem={"duration": "22 day"}, truth={"gravity": 2})
    (kept,), (free,) = simulate(scenario), simulate(scenario, "none", revolutions=60)
    days, least, most = np.transpose(kept.range_history[0])
    assert (kept.faults, kept.lost) == (0, False)
    assert 398 < least.min() < 398.5 < 401.5 < most.max() < 402
    assert kept.burns == 2 * kept.solves == 4
    for day, _ in kept.burn_history:
        assert least[days < day][-3:].min() < 398.7
    # Raising a circle by h takes half its angular rate times h.
    sinking = -np.polyfit(*np.transpose(free.range_history[0])[:2], 1)[0]
    raised = 22 * sinking + most[-1] - most[0]
    assert kept.dv_m_s == pytest.approx(500 * math.sqrt(MU / 6778**3) * raised, rel=0.05)


def test_the_truth_has_its_own_forces_and_each_run_its_own_drag():
    scenario = guidance.load("leo-altitude")
    assert (scenario.dynamics.degrees, scenario.truth.degrees) == ({}, {"earth": 8})
    assert (scenario.dynamics.area_to_mass, scenario.truth.area_to_mass) == (0, 1.3 * 3 / 500)
    factors = [draws.true_dynamics(scenario, seed).drag / (2.2 * 3 / 500) for seed in range(2000)]
    assert (np.mean(factors), np.std(factors)) == pytest.approx((1, 0.2), abs=0.015)
    runs = simulate(varied("leo-altitude", **SHORT), "none", runs=2, revolutions=45, workers=1)
    rates = [np.polyfit(*np.transpose(run.range_history[0])[:2], 1)[0] for run in runs]
    assert rates[0] / rates[1] == pytest.approx(factors[0] / factors[1], rel=0.03)


def test_drag_that_guidance_knows_nothing_of_is_made_up_for():
    scenario = varied(
        "leo-altitude",
        problem={"duration": "8 day"},
        dynamics={"drag": False},
        truth={"drag": True, "gravity": 2},
        station_keeping={"cadence": "6 h"},
    )
    (run,) = simulate(scenario)
    assert (scenario.dynamics.drag, run.faults, run.burns) == (0, 0, 2)


def test_a_limit_on_the_burns_is_kept():
    scenario = varied(
        "leo-altitude", **SHORT | {"problem": {"duration": "8 day", "max_dv": "0.2 m/s"}}
    )
    (run,) = simulate(dataclasses.replace(scenario, errors=guidance.scenario.schema.Errors()))
    assert run.faults == 0
    assert 0 < max(size for _, size in run.burn_history) <= 0.2 + 1e-9


def test_burns_too_small_for_the_drag_saturate_until_the_orbit_comes_down():
    scenario = varied(
        "leo-altitude",
        spacecraft={"state": [6590, 0, 0, 0, 4.833, 6.097]},
        problem={"duration": "9 day", "altitude": {"min": 180, "max": 220}, "max_dv": "1 mm/s"},
        truth={"gravity": 2},
    )
    (run,) = simulate(scenario)
    assert run.lost_reason == "impact"
    assert run.saturated > 0
    assert run.fault_log[0].day < run.lost_day < 9
    assert any("limit: raise problem.max_dv" in line for line in advise(scenario, "box", [run]))


def test_leaving_the_box_is_a_fault_and_far_from_it_a_loss(command, tmp_path):
    path = tmp_path / "slot.toml"
    path.write_text(command("new", "geo-slot")[1].replace("1 yr", "60 day"))
    words = ("simulate", path, "--policy", "none", "--out", tmp_path / "runs")
    status, found, _ = command(*words, "--json")
    (run,) = read_campaign(tmp_path / "runs")
    assert (status, run.lost_reason, run.burns) == (0, "strayed", 0)
    exits = {fault.cause: fault.day for fault in run.fault_log if fault.reason == "left-box"}
    assert exits.keys() == {"latitude", "longitude"}
    assert max(exits.values()) < run.lost_day == found["runs"][0]["lost_day"]
    assert run.ranges[1].most == pytest.approx(19.7, abs=0.005)
    assert advise(guidance.load(path), "none", [run]) == found["advice"]
    assert "left-box" in command(*words, "--plot", tmp_path / "slot.svg")[1]
    assert "<svg" in (tmp_path / "slot.svg").read_text()


def test_a_stored_campaign_in_a_box_opens_and_resumes(tmp_path):
    for path in (ROOT / "tests/samples/campaign-v2-box").iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    (stored,) = read_campaign(tmp_path)
    assert (stored.ranges[0].name, len(stored.range_history[0])) == ("altitude", 2)
    assert simulate(guidance.load("leo-altitude"), runs=2, revolutions=2, out=tmp_path)[0] == stored
    with pytest.raises(InputError, match="another truth"):
        simulate(varied("leo-altitude", truth={"gravity": 4}), revolutions=2, out=tmp_path)


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"problem": {"altitude": None}}, "give either altitude"),
        ({"problem": {"altitude": {"min": 400}}}, "both sides"),
        ({"problem": {"altitude": {"min": 400, "max": 390}}}, "min must be below max"),
        ({"problem": {"altitude": {"min": 500, "max": 504}}}, "starts at 399.* km, far outside"),
        ({"problem": {"altitude": None, "longitude": {"min": 19, "max": 20}}}, "in radians"),
        ({"problem": {"hold": "5 day"}}, "hold is for a slot"),
        ({"spacecraft": {"state": None}}, "give either state"),
        ({"spacecraft": {"thrust": "1 N"}}, "thrust: the kind box does not use it"),
        ({"flight": {"min_dv": "1 cm/s"}}, "flight: the kind box does not use it"),
        ({"station_keeping": {"cadence": "1 s"}}, "checks must be from"),
        ({"truth": {"gravty": 4}}, "truth: unknown key .* 'gravity'"),
        ({"truth": {"drag": False}}, "errors.drag: there is no drag"),
    ],
)
def test_a_bad_box_names_its_key_and_cause(sections, cause):
    with pytest.raises(InputError, match=cause):
        simulate(varied("leo-altitude", **sections), revolutions=1)


def test_what_cannot_keep_a_box_refuses_it(command):
    scenario = guidance.load("leo-altitude")
    for call in (guidance.solve, build_table, lambda each: simulate(each, "paper")):
        with pytest.raises(InputError, match="a box"):
            call(scenario)
    for words in (
        ["hil"],
        ["hil", "--revolutions", 1],
        ["sweep"],
        ["compare"],
        ["solve", "--method", "nlp"],
    ):
        assert command(*words, "leo-altitude")[0] == 2
    with pytest.raises(InputError, match="unknown policy 'box'"):
        simulate(guidance.load("nrho-9-2"), "box")
