"""Scenarios in the ephemeris: CCSDS files in and out, Artemis II, and the gateway's year."""

import dataclasses
import tomllib

import numpy as np
import pytest
from beyond.io import ccsds as other_reader

import guidance
from guidance import InputError, ccsds, epochs
from guidance.flight import Flight, Navigation, build_table
from guidance.simulation import Mission, Simulation, simulate, summarise
from guidance.simulation.x_crossing import XCrossing
from guidance.targeting.problem import describe
from guidance.targeting.residuals import BySciPy
from tests.support import sky
from tests.support.builds import ROOT
from tests.support.scenarios import relative_error, short_gateway

EXAMPLE = ROOT / "examples/artemis.toml"
BEFORE, AFTER = "2026-04-06T11:01:38.803", "2026-04-07T11:01:38.803"
# The standard's examples of an OEM have no states near the start of their useable span.
REFUSED = {
    "oem_v1_sample02.oem": "too sparse",
    "orekit_OEMExample2_doy.oem": "MRT",
    "orekit_OPMExample3.xml": "--to",
    "std_g11_two_segments.oem": "too sparse",
    "std_g13_covariance.oem": "too sparse",
    "std_g14_oem.xml": "too sparse",
    "std_g1_simple.opm": "--to",
    "std_g2_maneuvers.opm": "--to",
}


def example(**sections):
    tables = tomllib.loads(EXAMPLE.read_text())
    for name, keys in sections.items():
        tables[name] = {k: v for k, v in (tables.get(name, {}) | keys).items() if v is not None}
    return guidance.load(tables)


def test_propagate_crosses_the_lunar_flyby_within_a_kilometre(command, data):
    file = data / "ccsds/artemis2_orion_flyby.oem"
    row = next(line for line in file.read_text().splitlines() if line.startswith(AFTER))
    words = ("propagate", file, "--from", BEFORE, "--to", AFTER, "--kernel", sky.KERNEL, "--json")
    status, found, _ = command(*words)
    miss = np.linalg.norm(np.array(row.split()[1:4], float) - found["state_km"][:3])
    assert (status, found["frame"], found["center"]) == (0, "EME2000", "earth")
    assert found["miss_km"] == pytest.approx(miss, rel=1e-6)
    assert miss < 1
    back = command("propagate", file, "--from", f"{AFTER}Z", "--to", BEFORE, "--json")[1]
    assert back["miss_km"] < 1


def test_every_public_file_is_flown_or_refused_with_its_cause(command, data):
    files = [path for path in (data / "ccsds").iterdir() if path.suffix in (".oem", ".opm", ".xml")]
    assert len(files) > len(REFUSED)
    for path in files:
        status, _, error = command("propagate", path, "--json")
        assert status == (2 if path.name in REFUSED else 0)
        assert REFUSED.get(path.name, "") in error
    # J2 is worth hundreds of km a day to the ISS. Drag and the higher harmonics are the rest.
    misses = [
        command("propagate", data / "ccsds/iss_nasa_2022.oem", "--json", *flag)[1]["miss_km"]
        for flag in ([], ["--no-j2"])
    ]
    assert misses[0] < 20 < 200 < misses[1]


def test_the_example_returns_to_the_artemis_trajectory():
    scenario = guidance.load(EXAMPLE)
    plan, given, frame = guidance.solve(scenario), scenario.problem, scenario.dynamics.orientation()
    assert plan.status == "certified"

    def distance(dv):
        state = frame.to_icrf(scenario.state, 0, "earth")
        state = sky.fly(scenario.dynamics, state, 0, given.burn_time).y[:, -1]
        state += frame.to_icrf(np.append([0, 0, 0], dv), 0, "earth")
        state = sky.fly(scenario.dynamics, state, given.burn_time, given.time).y[:, -1]
        return np.linalg.norm((frame.from_icrf(state, 0, "earth") - given.target) / given.sigma)

    assert distance(plan.dv) == pytest.approx(3, abs=1e-3)
    assert distance(0 * plan.dv) > 20
    assert relative_error(guidance.solve(scenario, "nlp").dv, plan.dv) < 1e-5
    output = Flight(build_table(scenario)).step(0.0, Navigation(0.0, scenario.state))
    assert relative_error(output.command.dv, plan.dv) < 1e-7


def test_nasas_file_gives_the_same_burn_about_either_centre(data):
    source = {"state": None, "file": str(data / "ccsds/artemis2_orion_flyby.oem")}
    sections = {"reference": source, "problem": {"target": None}}
    expected = guidance.solve(example()).dv
    about_earth = example(dynamics={"center": None, "frame": None}, **sections)
    assert relative_error(guidance.solve(about_earth).dv, expected) < 1e-5
    about_moon = example(dynamics={"center": "Moon", "j2": False}, **sections)
    assert relative_error(guidance.solve(about_moon).dv, expected) < 5e-3
    lowest = guidance.solve(about_moon).min_altitude
    assert lowest == pytest.approx(8281 - 1737.1, abs=10)


@pytest.mark.parametrize("ending", ["", ".xml"])
def test_an_independent_reader_accepts_the_path_and_the_burns(command, tmp_path, ending):
    oem, opm = tmp_path / f"path.oem{ending}", tmp_path / f"burn.opm{ending}"
    status, plan, _ = command("solve", EXAMPLE, "--oem", oem, "--opm", opm, "--json")
    scenario, state = guidance.load(EXAMPLE), other_reader.loads(opm.read_text())
    (burn,) = state.maneuvers
    assert (status, str(burn.date)) == (0, "2026-04-06T12:01:38.803000 UTC")
    assert burn.dv(state) == pytest.approx(plan["dv_m_s"], rel=1e-12)
    assert np.array(state) == pytest.approx(np.multiply(scenario.state, 1e3), rel=1e-15)
    before, after = other_reader.loads(oem.read_text())
    assert (np.array(after[0]) - np.array(before[-1]))[3:] == pytest.approx(
        plan["dv_m_s"], abs=1e-9
    )
    miss = (np.array(after[-1]) / 1e3 - scenario.problem.target) / scenario.problem.sigma
    assert np.linalg.norm(miss) == pytest.approx(3, abs=1e-5)
    # Between its samples the path is where the OPM's state and manoeuvre lead.
    for date in ("2026-04-06T11:30:00", "2026-04-06T23:02:03", AFTER):
        flown = command("propagate", opm, "--to", date, "--json")[1]["state_km"]
        assert np.linalg.norm((ccsds.read(oem).state(epochs.parse(date, "UTC")) - flown)[:3]) < 1e-4


def test_a_scenario_takes_its_setting_and_spacecraft_from_an_opm_beside_it(tmp_path):
    frame, epoch = ccsds.Frame("moon", "GCRF", "GPS"), epochs.parse("2027-01-01T00:00:00 GPS")
    state = [5000, -2000, 9000, 0.5, 0.45, -0.1]
    ccsds.write(tmp_path / "a.opm", ccsds.OrbitState("A", "1", frame, epoch, state, 800, 20, 1.2))
    (tmp_path / "a.toml").write_text(
        '[dynamics]\nmodel = "ephemeris"\n[spacecraft]\nfile = "a.opm"\n'
        'deviation = [1, 0, 0, 0, 0, 0]\n[reference]\nfile = "a.opm"\n[problem]\n'
        "kind = ellipsoid\ntime = 2027-01-01T05:59:42Z\nsigma = [1, 1, 1, 1, 1, 1]\ndistance = 1\n"
    )
    scenario = guidance.load(tmp_path / "a.toml")
    assert (scenario.dynamics.center, scenario.time_system, scenario.mass) == ("moon", "GPS", 800)
    assert scenario.dynamics.area_to_mass == pytest.approx(1.2 * 20 / 800)
    assert scenario.state == pytest.approx([5001, *state[1:]])
    assert scenario.problem.time == pytest.approx(6 * 3600, abs=1e-4)  # GPS is 18 s ahead of UTC.


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"dynamics": {"frame": None}}, "dynamics.frame: this key is missing"),
        ({"dynamics": {"frame": "ITRF2000"}}, "'ITRF2000' is not supported"),
        ({"dynamics": {"epoch": BEFORE}}, "dynamics.epoch: .* needs its time system"),
        ({"dynamics": {"epoch": f"{BEFORE} UT1"}}, "UT1 is not supported"),
        ({"dynamics": {"mu": 1}}, "unknown key 'mu'"),
        (
            {"problem": {"time": "2026-04-01T00:00:00 UTC"}},
            "problem.time: .* before the scenario's",
        ),
        ({"reference": {"period": "1 day"}}, "reference.period: .* needs an OEM"),
        ({"reference": {"state": None, "file": "no.oem"}}, "reference.file: no.oem: No such file"),
        ({"spacecraft": {"area": "20 m"}}, "spacecraft.area: .* wrong dimension"),
        ({"spacecraft": {"area": 20, "mass": None}}, "spacecraft.mass: solar pressure"),
        ({"reference": {"state": [100, 0, 0, 0, 1, 0]}}, "reference.state: .* inside a body"),
    ],
)
def test_a_bad_setting_names_its_key_and_cause(sections, cause):
    with pytest.raises(InputError, match=cause):
        example(**sections)


def test_the_shot_reference_is_ballistic_and_stays_a_9_to_2_halo():
    scenario = short_gateway()
    path, period = scenario.path, scenario.period
    flown = sky.fly(scenario.dynamics, path.state(0), 0, 2 * period).y[:, -1]
    assert np.linalg.norm((flown - path.state(2 * period))[:3]) < 0.01
    highest, lowest = path.apsides(period)
    assert np.diff(lowest).mean() / 86_400 == pytest.approx(2 / 9 * 29.5306, rel=5e-3)
    # The CR3BP orbit has radii of 3,250 km and 71,200 km.
    assert np.linalg.norm([path.state(t)[:3] for t in lowest], axis=1) == pytest.approx(
        3400, abs=350
    )
    assert np.linalg.norm([path.state(t)[:3] for t in highest], axis=1) == pytest.approx(
        7.1e4, abs=2e3
    )


def test_x_crossing_gives_the_references_velocity_at_the_seventh_perilune():
    scenario = short_gateway()
    output = XCrossing(Mission.prepare(scenario, "x-crossing"))(
        0.0, Navigation(0.0, scenario.state)
    )

    def perilune(_time, y):
        return y[:3] @ y[3:]

    perilune.direction = 1

    def x_velocity(time, there):
        with sky.positions(scenario.dynamics.epoch) as at:
            lines = [at(t)["moon"] - at(t)["earth"] for t in (time - 1, time + 1)]
        early, late = (line / np.linalg.norm(line) for line in lines)
        return 1e3 * (late @ (there[:3] + there[3:]) - early @ (there[:3] - there[3:])) / 2

    burnt = np.add(scenario.state, [0, 0, 0, *output.command.dv])
    path = sky.fly(scenario.dynamics, burnt, 0, 6.7 * scenario.period, events=perilune)
    time = scenario.path.apsides(scenario.period)[1][6]
    wanted = x_velocity(time, scenario.path.state(time))
    found = x_velocity(path.t_events[0][6], path.y_events[0][6])
    assert found == pytest.approx(wanted, abs=0.02)  # m/s


def test_the_gateway_is_kept_for_no_more_than_x_crossing_spends(size):
    scenario = size(short_gateway, lambda: guidance.load("gateway"))()
    ours, theirs = (
        summarise(
            simulate(
                scenario, policy, runs=size(3, 50), revolutions=size(8, None), workers=size(1, None)
            )
        )
        for policy in ("cost-to-go", "x-crossing")
    )
    assert (ours["lost"], ours["faults"], ours["certified"]) == (0, 0, ours["solves"])
    assert 0 < ours["median_dv_m_s"] <= theirs["median_dv_m_s"]
    assert 0 < ours["median_max_phase_drift_s"] < 900


def test_station_keeping_about_an_oem_file_is_that_about_the_path_it_holds(tmp_path):
    from guidance.export import reference_path

    shot = short_gateway()
    ccsds.write(tmp_path / "halo.oem", reference_path(shot))
    keys = dict.fromkeys(("cr3bp_state", "cr3bp_period", "revolutions"))
    read = short_gateway(
        reference=keys | {"file": str(tmp_path / "halo.oem"), "period": "6.56 day"}
    )
    runs = [Simulation(Mission.prepare(each, "paper"), 1).fly(4) for each in (shot, read)]
    assert runs[1].certified == 4
    assert runs[1].dv_m_s == pytest.approx(runs[0].dv_m_s, rel=1e-3)
    with pytest.raises(InputError, match=r"it allows \d+ revolutions, not 40"):
        simulate(read, "none", revolutions=40)


def test_a_gateway_campaign_resumes(tmp_path):
    first = simulate(short_gateway(), "none", revolutions=1, out=tmp_path)
    assert (
        simulate(short_gateway(), "none", revolutions=1, runs=2, out=tmp_path, workers=1)[:1]
        == first
    )
    other = dataclasses.replace(short_gateway().dynamics, j2=False)
    with pytest.raises(InputError, match="another dynamics"):
        simulate(
            dataclasses.replace(short_gateway(), dynamics=other),
            "none",
            revolutions=1,
            out=tmp_path,
        )


def test_low_thrust_in_the_ephemeris_matches_the_nlp(size):
    scenario = short_gateway(
        spacecraft={"thrust": "0.3 N"},
        problem={"kind": "low-thrust", "max_dv": None, "max_burn": "6 h"}
        | {"targets": [{"time": "6.56 day", "weight": 1e5}]},
    )
    plan = guidance.solve(scenario)
    arc = plan.direction_rtn * plan.burn_seconds
    values, jacobian = BySciPy(describe(scenario), np.array(scenario.state))(arc)
    per_second = 1 / 375_190.26  # the Earth-Moon system's unit of time
    slope = 2 * values @ jacobian + per_second * plan.direction_rtn
    assert plan.status == "certified"
    assert plan.cost == pytest.approx(values @ values + per_second * plan.burn_seconds, rel=1e-5)
    # What a step of Gauss-Newton would still gain on SciPy's dynamics. After one period the miss
    # has no curvature in one direction, where only the duration's own is left.
    across = np.eye(3) - np.outer(plan.direction_rtn, plan.direction_rtn)
    curvature = 2 * jacobian.T @ jacobian + per_second / plan.burn_seconds * across
    assert slope @ np.linalg.solve(2 * curvature, slope) < 1e-5 * plan.cost
    if size(False, True):
        assert plan.cost == pytest.approx(guidance.solve(scenario, "nlp").cost, rel=1e-5)
