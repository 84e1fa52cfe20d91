"""Gravity fields, drag and shadows: against Orekit, flown orbits, and SciPy's copy of each."""

import dataclasses
import pickle

import numpy as np
import pytest

import guidance
from guidance import Force, InputError, NumericalError, ccsds
from guidance.astronomy import epochs, rotation
from guidance.astronomy.epochs import DAY
from guidance.propagation import truth, truth_forces
from guidance.taylor.series import Algebra
from tests.support import real_forces
from tests.support.real_forces import EPOCH, FLIGHTS, FORCES, LOW_ORBIT, alone, model, rate
from tests.support.scenarios import relative_error

OREKIT = real_forces.recorded()
# In km/s²: the push of the whole Sun. In the umbra there is no effect of its own to compare with.
FULL_SUN = 9e-11
TIME = 500.0


@pytest.mark.parametrize("name", FORCES)
def test_each_force_is_orekits_to_a_millionth_of_itself(name):
    dynamics, floor = alone(*FORCES[name]()), FULL_SUN * ("shadow" in name)
    copy = truth.coasting(dynamics)
    for time, state, expected in OREKIT["accelerations"][name]:
        for found in (rate(dynamics, time, state), np.array(copy(time, np.array(state)))):
            error = np.linalg.norm(found[3:] - expected)
            assert error < 1e-6 * max(np.linalg.norm(expected), floor)


@pytest.mark.parametrize("name", FLIGHTS)
def test_a_day_ends_within_a_metre_of_orekits(name):
    center, state, keywords = FLIGHTS[name]
    end = guidance.propagate(model(center, **keywords), state, DAY)
    assert np.linalg.norm(end[:3] - OREKIT["flights"][name]) < 1e-3


@pytest.mark.parametrize("body", OREKIT["orientations"])
def test_each_body_is_turned_as_in_orekit(body):
    # The smallest periodic terms of these two are left out.
    tolerance = 5e-5 if body in ("mercury", "jupiter") else 1e-7
    expected = np.array(OREKIT["orientations"][body])
    assert rotation.icrf_to_body(body, EPOCH) == pytest.approx(expected, abs=tolerance)


@pytest.mark.orekit
def test_the_record_is_what_orekit_gives():
    from tests.support import orekit

    def numbers(value):
        if isinstance(value, dict | list):
            items = value.values() if isinstance(value, dict) else value
            return [number for item in items for number in numbers(item)]
        return [value]

    assert numbers(orekit.values()) == pytest.approx(numbers(OREKIT), rel=1e-7, abs=1e-16)


def _miss_km(command, tmp_path, frame, times, states, *flags):
    segment = ccsds.Segment(frame, times, states)
    ccsds.write(tmp_path / "a.oem", ccsds.Trajectory("A", "1", (segment,)))
    return command("propagate", tmp_path / "a.oem", "--json", *flags)[1]["miss_km"]


def test_swarm_a_within_60_m_after_3_hours(command, data, tmp_path):
    lines = (data / "trajectories/swarm_a_2022-01-01.sp3").read_text().splitlines()
    position, decimetres = (
        np.array([[float(row[k : k + 14]) for k in (4, 18, 32)] for row in lines if row[0] == mark])
        for mark in "PV"
    )
    times = epochs.parse("2022-01-01T00:00:00 GPS") + 60.0 * np.arange(181)
    orbit = ccsds.Frame("earth", "ITRF", "GPS"), times, np.hstack([position, decimetres / 1e4])
    assert _miss_km(command, tmp_path, *orbit, "--gravity", 36) < 0.060


def test_lro_within_100_m_after_4_hours(command, data, tmp_path):
    rows = np.loadtxt(data / "trajectories/lro_2022-01-01.csv", delimiter=",")
    times = np.round((rows[:, 0] - epochs.J2000) * DAY)
    orbit = ccsds.Frame("moon", "ICRF", "TDB"), times, rows[:, 1:]
    assert times[-1] - times[0] == 4 * 3600
    for flags in ("--gravity", 70), ("--gravity-file", data / "gravity/moon_grgm660prim_50.gfc"):
        assert _miss_km(command, tmp_path, *orbit, *flags) < 0.100


def test_the_iss_within_2500_m_after_a_day(command, data):
    words = data / "trajectories/iss_2023-03-24.oem", "--to", "2023-03-25T18:41:29.004"
    found = command("propagate", *words, "--gravity", 36, "--drag", "--json")[1]
    assert found["miss_km"] < 2.5
    assert (found["forces"][-1], found["warnings"]) == ("drag: Harris-Priester, 0.008539 m²/kg", [])


def _beside(center, body, state):
    return model(center).states_of(body, TIME) + state


IN_A_LAYER = [4000.0, 3000.0, 4490.0, -5.0, -2.0, 5.5]  # It is 351 km up, between 340 and 360.
OVER_THE_MOON = [1000.0, -1200.0, 1000.0, 1.0, 1.0, 0.2]
SERIES = {
    "degree 70": lambda: (model(gravity=70), IN_A_LAYER),
    "over the pole": lambda: (model(gravity=12), [0.0, 0.0, 6800.0, 7.6, 0.0, 0.0]),
    "drag": lambda: (model(drag=0.02), IN_A_LAYER),
    "a moving field": lambda: (
        model(gravity={"moon": 21}),
        _beside("earth", "moon", OVER_THE_MOON),
    ),
    "moving air": lambda: (model("moon", drag=0.02), _beside("moon", "earth", IN_A_LAYER)),
}


@pytest.mark.parametrize("name", SERIES)
def test_a_series_has_every_degree_at_its_full_order(name):
    """Along a line, Cauchy's formula on SciPy's copy gives the Taylor coefficients."""
    whole, state = SERIES[name]()
    force, algebra = whole.forces[-1], Algebra(1, 6)
    way = np.array([3.0, -2.0, 3.0, 0.01, 0.02, -0.01]) * (1 if force.name == "drag" else 10)
    line = np.zeros((6, algebra.size))
    line[:, 0], line[:, 1] = state, way
    copy = truth_forces.acceleration_of(force, np.zeros(3))
    circle = [copy(TIME, state + way * np.exp(2j * np.pi * k / 32)) for k in range(32)]
    expected = (np.fft.fft(circle, axis=0).real / 32)[: algebra.size].T
    found = rate(alone(force), TIME, line, algebra)[3:]
    rounding = 1e-10 * np.abs(expected).max()
    assert (np.abs(found - expected) < 1e-6 * np.abs(expected).max(axis=0) + rounding).all()
    assert np.abs(expected[:, 4]).max() > 100 * rounding


def test_a_shadow_enters_a_series_to_first_order():
    shadow, algebra = model(area_to_mass=0.02, shadow=True).forces[0], Algebra(3, 1)
    copy = truth_forces.acceleration_of(shadow, np.zeros(3))
    for time, state, _ in OREKIT["accelerations"]["sunlight and shadow"]:
        stack = np.column_stack([state, np.eye(6, 3)])
        slopes = [copy(time, state + 1e-20j * axis).imag * 1e20 for axis in np.eye(3, 6)]
        found = rate(alone(shadow), time, stack, algebra)[3:, 1:]
        assert found == pytest.approx(np.transpose(slopes), abs=1e-6 * np.abs(slopes).max() + 1e-40)


def test_the_centre_and_the_units_are_only_a_choice():
    """The same low orbit, with every force, about three centres and in other units."""
    forces = {"gravity": {"earth": 8}, "drag": 0.02, "area_to_mass": 0.02, "shadow": True}
    expected = guidance.propagate(model(**forces), LOW_ORBIT, 6000.0)
    plain = guidance.propagate(model(), LOW_ORBIT, 6000.0)
    assert np.linalg.norm((plain - expected)[:3]) > 0.1
    for center in ("moon", "sun"):
        other = model(center, **forces)
        first, last = other.states_of("earth", [0.0, 6000.0])
        found = guidance.propagate(other, first + LOW_ORBIT, 6000.0, 1e-15) - last
        assert np.linalg.norm((found - expected)[:3]) < 1e-4
    scaled = dataclasses.replace(model(**forces), span=(0.0, 10.0), metres=7e6, seconds=900.0)
    found = guidance.propagate(scaled, LOW_ORBIT / scaled.km, 6000 / 900) * scaled.km
    assert relative_error(found, expected) < 1e-9


def test_a_part_of_a_model_has_the_same_forces_and_less_of_their_fits():
    whole = guidance.Ephemeris("earth", EPOCH, (0, 40 * DAY), gravity=4, drag=0.02)
    part = pickle.loads(pickle.dumps(whole.during(20 * DAY, 21 * DAY)))
    assert all(
        len(a.values) < len(b.values) for a, b in zip(part.forces, whole.forces, strict=True)
    )
    found, expected = (rate(each, 20.5 * DAY, LOW_ORBIT) for each in (part, whole))
    assert relative_error(found[3:], expected[3:]) < 1e-15


@pytest.mark.parametrize("keywords", [{"gravity": 8}, {"drag": 0.02}])
def test_a_path_into_the_ground_stops(keywords):
    with pytest.raises(NumericalError, match="below the surface"):
        guidance.propagate(model(**keywords), [6600, 0, 0, 0, 2, 0], 3000.0)


def _changed(force, **changes):
    return lambda: Force(force().name, **force().parameters | changes)


def _field():
    return model(gravity=2).forces[0]


@pytest.mark.parametrize(
    ("cause", "attempt"),
    [
        ("degree of gravity", lambda: model(gravity=71)),
        ("degree of gravity", lambda: model(gravity=8.5)),
        ("did you mean 'moon'", lambda: model(gravity={"mon": 8})),
        ("no field of Mars is packaged", lambda: model("mars", gravity=8).bind()),
        ("j2 or gravity", lambda: model(gravity=8, j2=False)),
        ("needs it among the bodies", lambda: model(gravity={"moon": 8}, bodies=("sun",))),
        ("not negative", lambda: model(drag=-1)),
        ("'pluto' is not supported", lambda: model("pluto")),
        ("wrong size", _changed(_field, degree=3)),
        ("out of range", _changed(_field, axes=2)),
        ("out of range", _changed(lambda: model(drag=1).forces[0], exponent=3)),
        ("out of range", _changed(lambda: FORCES["sunlight and shadow"]()[1], bodies=5)),
    ],
)
def test_refusals(cause, attempt):
    with pytest.raises(InputError, match=cause):
        attempt()
