"""Which forces a file or a scenario gets, what is said of them, and the commands that fly them."""

import contextlib

import numpy as np
import pytest

import guidance
from guidance import InputError, ccsds
from guidance.astronomy import epochs, spk
from guidance.base.errors import NumericalError
from guidance.flight import Flight, build_table
from guidance.hil.build import PLATFORMS
from guidance.hil.link import Link
from guidance.hil.target import Target, connect
from guidance.propagation import environment
from guidance.propagation.flow import StepLimitError
from guidance.simulation import simulate
from tests.support import mars
from tests.support.builds import ROOT
from tests.support.hard_tables import first_input
from tests.support.real_forces import LOW_ORBIT, low_orbit
from tests.support.scenarios import relative_error, short_gateway, varied

START, HOUR_ON, DAY_ON = "2027-03-01T00:00:00", "2027-03-01T01:00:00", "2027-03-02T00:00:00"
EPOCH = epochs.parse(START, "UTC")
BRIEF = {"problem": {"time": "12 min", "sigma": [0.4] * 3 + [0.1] * 3}}
LUNAR_ORBIT = [1838.0, 0.0, 0.0, 0.0, 1.4, 0.84]


@pytest.fixture
def opm(tmp_path):
    def write(center, body, state, **craft):
        """A state about a body, in a file with any centre."""
        shift = spk.states(None, body, center, EPOCH, [0])[0]
        message = ccsds.OrbitState(
            "A", "1", ccsds.Frame(center, "ICRF", "UTC"), EPOCH, shift + state, **craft
        )
        ccsds.write(path := tmp_path / f"{center}.opm", message)
        return path

    return write


def test_a_low_lunar_orbit_has_the_moons_j2_about_any_centre(command, opm):
    """The value is from SPICE and SciPy, and good to 15 m. Its DE440 has the Moon 3.5 m away."""
    path = opm("earth", "moon", LUNAR_ORBIT)
    found = command("propagate", path, "--to", DAY_ON, "--json")[1]
    assert found["state_km"][:3] == pytest.approx([2341.069, -357187.031, -185494.156], abs=0.015)
    assert found["forces"] == ["earth: J2", "moon: J2", "sun: point mass"]
    (warning,) = found["warnings"]
    assert "the field of the Moon beyond J2" in warning


def test_the_body_that_is_orbited_gets_the_field_and_center_gives_the_state_about_it(command, opm):
    def flown(center, *flags):
        path = opm(center, "moon", LUNAR_ORBIT)
        return command("propagate", path, "--to", HOUR_ON, "--gravity", 20, "--json", *flags)[1]

    own, earth, moved = flown("moon"), flown("earth"), flown("earth", "--center", "Moon")
    assert earth["forces"][:2] == ["earth: J2", "moon: GRGM1200A to degree 20"]
    assert (moved["center"], moved["central_body"]) == ("earth", "moon")
    assert moved["state_km"] == pytest.approx(earth["state_km"], abs=1e-5)
    assert moved["central_state_km"] == pytest.approx(own["state_km"], abs=1e-6)


@pytest.mark.parametrize("center", ["earth", "moon", "sun"])
def test_an_impact_names_the_body_and_the_date(command, opm, center):
    """A straight fall from 10,000 km at 1 km/s takes 6,485 s, by the closed form."""
    path = opm(center, "moon", [1e4, 0, 0, -1, 0, 0])
    status, _, error = command("propagate", path, "--to", DAY_ON, "--gravity", 4)
    speeds = np.sqrt(1 + 2 * 4902.8 * (1 / np.linspace(1737.1, 1e4, 10_001) - 1e-4))
    when = epochs.parse(error.split(" at ")[-1].strip())
    assert (status, "surface of the Moon" in error) == (1, True)
    assert when - EPOCH == pytest.approx((1e4 - 1737.1) * np.mean(1 / speeds), abs=3)


def test_running_out_of_steps_names_the_date():
    def stop(*_, **__):
        error = StepLimitError("stopped")
        error.time = 2 * epochs.DAY
        raise error

    plain, request = environment.plain_model("earth", EPOCH, (0, 3 * epochs.DAY), "ICRF")
    with pytest.raises(NumericalError, match=r"step limit at 2027-03-0\dT.* TDB, 2 days from"):
        environment.fly_with_forces(plain, request, np.array([7e3, 0, 0, 0, 7.5, 0]), stop, "TDB")


def test_a_path_that_leaves_the_earth_gets_the_planets(command, opm):
    path = opm("earth", "earth", [7000, 0, 0, 0, 11.5, 0])
    near, far = (
        command("propagate", path, "--to", end, "--json")[1]
        for end in (DAY_ON, "2027-06-01T00:00:00")
    )
    assert (near["bodies"], len(far["bodies"])) == (["moon", "sun"], 9)
    flags = "--to", "2027-06-01T00:00:00", "--bodies", "moon,sun", "--json"
    assert any(
        "pull of Jupiter" in line for line in command("propagate", path, *flags)[1]["warnings"]
    )


def test_a_warning_comes_only_where_a_force_matters_and_says_about_how_much(command, opm):
    path = opm("earth", "earth", LOW_ORBIT, mass=1000, drag_area=5, drag_coefficient=2)

    def flown(end, *flags):
        return command("propagate", path, "--to", end, "--json", "--gravity", 20, *flags)[1]

    without, dragged = flown(DAY_ON), flown(DAY_ON, "--drag")
    (warning,) = without["warnings"]
    actual = np.linalg.norm(np.subtract(without["state_km"], dragged["state_km"])[:3])
    assert "drag" in warning
    assert 1 / 3 < float(warning.split("worth ")[1].split()[0]) / actual < 3
    assert dragged["warnings"] == flown(HOUR_ON)["warnings"] == []


@pytest.mark.parametrize(
    ("center", "flags", "cause"),
    [
        ("earth", ["--gravity", 71], "degree of gravity"),
        ("earth", ["--drag"], "give --drag-area-to-mass"),
        ("earth", ["--drag-area-to-mass", -1], "must be a positive number"),
        ("earth", ["--gravity", 8, "--no-j2"], "j2 or gravity"),
        ("earth", ["--center", "pluto"], "'pluto' is not supported"),
        ("earth", ["--gravity-file", "none.gfc"], "none.gfc: No such file"),
        ("mars", ["--gravity", 8], "no gravity field of Mars is packaged"),
        ("mars", ["--drag-area-to-mass", 0.01], "only the Earth has an atmosphere"),
    ],
)
def test_flags_that_cannot_be_met_are_refused(command, opm, center, flags, cause):
    path = opm(center, center, LOW_ORBIT)
    status, _, error = command("propagate", path, "--to", HOUR_ON, *flags)
    assert (status, cause in error) == (2, True), error


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: low_orbit(dynamics={"gravity": 71}), "dynamics.gravity: expected a degree"),
        (lambda: low_orbit(dynamics={"gravity": True}), "dynamics.gravity: expected a degree"),
        (lambda: low_orbit(dynamics={"near": "mon"}), "did you mean 'moon'"),
        (lambda: low_orbit(spacecraft={"mass": None}), "spacecraft.mass: drag needs it"),
        (lambda: low_orbit(spacecraft={"drag_area": None}), "spacecraft.drag_area: drag needs it"),
        (lambda: varied("kepler", dynamics={"gravity": 8}), 'needs model = "ephemeris"'),
    ],
)
def test_keys_that_cannot_be_met_are_refused(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()


def test_a_scenario_has_a_shadow_where_the_path_is_often_in_one():
    sunlit = {"area": "4 m^2", "drag_area": None, "drag_coefficient": None}
    plain = {"gravity": None, "drag": None}
    assert low_orbit(dynamics=plain, spacecraft=sunlit).account()["forces"][-1] == "shadow: earth"
    assert not low_orbit(dynamics=plain | {"shadow": False}, spacecraft=sunlit).dynamics.forces


def test_a_low_orbit_burn_arrives_when_flown_again_from_its_files(command, tmp_path):
    example, files = ROOT / "examples/low-orbit.toml", [tmp_path / "a.oem", tmp_path / "a.opm"]
    status, plan, _ = command("solve", example, "--oem", files[0], "--opm", files[1], "--json")
    assert (status, plan["proof"]["scope"], plan["warnings"]) == (0, "global", [])
    assert plan["forces"][0] == "earth: EGM2008 to degree 8"
    path = ccsds.read(files[0])
    flags = "--to", epochs.write(path.stop, "UTC"), "--gravity", 8, "--drag", "--json"
    end = command("propagate", files[1], *flags)[1]["state_km"]
    assert end == pytest.approx(path.state(path.stop), abs=1e-4)
    without = guidance.solve(low_orbit(dynamics={"drag": False}), proof="local")
    assert relative_error(without.dv, plan["dv"]) > 1e-4


def test_the_method_nlp_finds_the_same_burn_on_scipys_copy(size):
    scenario = low_orbit(**size(BRIEF, {}))
    plan = guidance.solve(scenario, proof="local")
    assert plan.total_dv > 0
    assert relative_error(guidance.solve(scenario, "nlp").dv, plan.dv) < 1e-5


def test_a_sweep_takes_a_field_and_drag():
    from guidance.studies.sweep import sweep

    problem = {"kind": "target-point", "targets": [{"time": "20 min", "weight": 1e-5}]}
    problem["max_dv"] = "10 m/s"
    unused = dict.fromkeys(["time", "sigma", "distance"])
    found = sweep(low_orbit(problem=problem | unused), 2, ["moment"], half_width=1e-3, workers=1)
    assert found.methods["moment"].dv_error.max() < 1e-5


def test_station_keeping_takes_a_field_and_shadows(size):
    if size(True, False):
        pytest.skip("only in the full suite")
    scenario = short_gateway(dynamics={"gravity": 4})
    assert [force.name for force in scenario.dynamics.forces] == ["harmonics", "shadow"]
    (run,) = simulate(scenario, "cost-to-go", revolutions=3)
    (plain,) = simulate(short_gateway(), "cost-to-go", revolutions=3)
    assert (run.lost, run.faults) == (False, 0)
    assert run.dv_m_s == pytest.approx(plain.dv_m_s, rel=0.05)


@pytest.mark.parametrize(("degree", "within_a_million"), [(8, True), (70, False)])
def test_the_cortex_m7_gives_the_hosts_bits_within_the_tables_bound(
    need, size, degree, within_a_million
):
    need(*PLATFORMS["qemu-m7"].packages)
    if degree > 8 and size(True, False):
        pytest.skip("only in the full suite")
    scenario = low_orbit(dynamics={"gravity": degree}, **({} if degree == 8 else BRIEF))
    table, given = build_table(scenario), first_input(scenario)
    assert table.features[-2:] == ("force-harmonics", "force-drag")
    with contextlib.closing(connect("qemu-m7")) as transport:
        output, timing = Target(Link(transport, 900), table, 1).plan(*given, reset=True)
    print(f"degree {degree}: longest call {timing.longest_call} of {table.max_call_instructions}")
    assert output.command == Flight(table, portable=True).plan(*given).command
    assert relative_error(output.command.dv, guidance.solve(scenario, proof="local").dv) < 1e-5
    assert timing.longest_call <= table.max_call_instructions
    assert (table.max_call_instructions == 1_000_000) == within_a_million


# Those of examples/mars.toml, and the burn that mars.correction finds for them.
B_PLANE = [1000.0, 7900.0]
TO_MARS = [4.310433e-3, 1.1127994e-2, 1.167134e-3]


def test_the_second_solvers_burn_reaches_its_point_of_the_b_plane_of_mars():
    scenario = guidance.load(ROOT / "examples/mars.toml")
    arcs = environment.survey(scenario.dynamics, scenario.state, 285 * epochs.DAY, [(0, TO_MARS)])
    path = environment.offsets(scenario.dynamics, "mars", arcs)
    lowest = path[np.argmin(np.linalg.norm(path[:, :3], axis=1))]
    # The burn moves the point by 42,000 km.
    assert mars.b_plane(lowest) == pytest.approx(B_PLANE, abs=2)


def test_a_correction_aims_at_the_b_plane_of_mars_as_a_second_solver_does(size):
    scenario = guidance.load(ROOT / "examples/mars.toml")
    assert relative_error(guidance.solve(scenario).dv, TO_MARS) < 1e-3
    if size(False, True):
        epoch = scenario.dynamics.epoch
        expected = mars.correction(epoch, scenario.state, B_PLANE, 300 * epochs.DAY)
        assert relative_error(TO_MARS, expected) < 1e-5
