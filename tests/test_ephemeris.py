"""The ephemeris model, against jplephem, SciPy and closed forms."""

import dataclasses

import numpy as np
import pytest

import guidance
from guidance import Ephemeris, InputError, NumericalError, epochs
from guidance.astronomy import bodies, spk
from guidance.propagation import truth
from tests.support import sky
from tests.support.scenarios import relative_error

EPOCH, DAY = epochs.parse("2027-03-01T00:00:00 UTC"), 86_400.0
LOW = np.array([7000, 100, -50, 0.1, 5.3, 5.4])
LUNAR = np.array([5000, -2000, 9000, 0.5, 0.45, -0.1])
CASES = {"earth": (LOW, 0.2 * DAY), "moon": (LUNAR, 5 * DAY)}


def model(center, **keys):
    return Ephemeris(center, EPOCH, (-DAY, 40 * DAY), **keys)


def test_the_segments_hold_the_kernels_positions():
    tracks, times = model("moon").tracks, np.linspace(-DAY, 40 * DAY, 300)
    with sky.positions(EPOCH) as at:
        for name, limit_km in (("earth", 1e-4), ("sun", 5.0)):
            found = [tracks[name].state(t)[:3] - (at(t)[name] - at(t)["moon"]) for t in times]
            assert np.abs(found).max() < limit_km


@pytest.mark.parametrize("center", CASES)
@pytest.mark.parametrize("keys", [{"j2": False}, {"area_to_mass": 0.05}])
def test_c_and_the_python_truth_agree_with_an_independent_model(center, keys):
    (state, span), dynamics = CASES[center], model(center, **keys)
    expected = sky.fly(dynamics, state, DAY, DAY + span).y[:, -1]
    by_scipy = truth.integrate(truth.coasting(dynamics), state, span, 1e-13, DAY).y[:, -1]
    for found in (guidance.propagate(dynamics, state, span, start=DAY), by_scipy):
        assert np.linalg.norm((found - expected)[:3]) < 2e-5  # km


def test_j2_turns_the_node_at_the_textbook_rate():
    dynamics, a, tilt = model("earth", bodies=()), 7000, np.radians(51.6)
    pole = dynamics.oblateness[2]
    node = np.cross(pole, [0, 1, 0]) / np.linalg.norm(np.cross(pole, [0, 1, 0]))
    along = np.cos(tilt) * np.cross(pole, node) + np.sin(tilt) * pole
    end = guidance.propagate(dynamics, [*a * node, *np.sqrt(dynamics.mu / a) * along], 10 * DAY)
    turned = np.cross(pole, np.cross(end[:3], end[3:]))
    rate = -1.5 * 1.08263e-3 * (6378.137 / a) ** 2 * np.sqrt(dynamics.mu / a**3) * np.cos(tilt)
    angle = np.arctan2(np.cross(node, turned) @ pole, node @ turned)
    assert angle == pytest.approx(rate * 10 * DAY, rel=5e-3)


def test_the_poles_are_where_precession_and_cassinis_laws_put_them():
    years = EPOCH / DAY / 365.25
    assert np.degrees(bodies.pole("earth", EPOCH)[0]) * 3600 == pytest.approx(20.04 * years, abs=10)
    ecliptic = [0, -np.sin(np.radians(23.4393)), np.cos(np.radians(23.4393))]
    pole, moon = bodies.pole("moon", EPOCH), spk.states(None, "moon", "earth", EPOCH, [0])[0]
    normal = np.cross(moon[:3], moon[3:])
    assert np.degrees(np.arccos(pole @ ecliptic)) == pytest.approx(1.54, abs=0.05)
    assert np.degrees(np.arccos(pole @ normal / np.linalg.norm(normal))) == pytest.approx(
        6.7, abs=0.25
    )


@pytest.mark.parametrize("center", CASES)
def test_series_converge_to_the_plain_flow_at_their_order(center):
    (state, span), dynamics = CASES[center], model(center, area_to_mass=0.05)
    flow = guidance.taylor_map(dynamics, state, span / 4, order=3, start=DAY)
    way = np.array([3, -2, 1, 2e-3, 1e-3, -1e-3])
    errors = [
        np.linalg.norm(
            flow(k * way) - guidance.propagate(dynamics, state + k * way, span / 4, start=DAY)
        )
        for k in (1, 0.5)
    ]
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.05)


def test_units_axes_and_the_centre_do_not_change_the_path():
    usual = model("moon", j2=False, area_to_mass=0.05)
    expected = guidance.propagate(usual, LUNAR, DAY)
    scaled = dataclasses.replace(usual, span=(0, 1), metres=3.844e8, seconds=375_190.0)
    found = guidance.propagate(scaled, LUNAR / scaled.km, DAY / scaled.seconds) * scaled.km
    assert relative_error(found, expected) < 1e-10
    turned = dataclasses.replace(usual, frame="eme2000")
    frame = turned.orientation()
    found = guidance.propagate(turned, frame.from_icrf(LUNAR, EPOCH, "moon"), DAY)
    assert 1e-8 < relative_error(found, expected) < 1e-6
    assert relative_error(frame.to_icrf(found, EPOCH + DAY, "moon"), expected) < 1e-10
    # The kernel's Moon also feels the planets and the Earth's figure, which this model leaves out.
    moon = spk.states(None, "moon", "earth", EPOCH, [0, DAY])
    found = guidance.propagate(
        dataclasses.replace(usual, center="earth", bodies=None), LUNAR + moon[0], DAY
    )
    assert np.linalg.norm((found - moon[1] - expected)[:3]) < 0.02


def test_the_flow_stops_outside_the_span_and_inside_a_third_body():
    with pytest.raises(NumericalError, match="outside the span of the ephemeris"):
        guidance.propagate(model("moon"), LUNAR, -2 * DAY)
    falling = spk.states(None, "moon", "earth", EPOCH, [0])[0] + [3000, 0, 0, 0, 0.2, 0]
    with pytest.raises(NumericalError, match="below the surface"):
        guidance.propagate(model("earth"), falling, DAY)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"center": "vesta"}, "centre 'vesta' is not supported"),
        ({"frame": "TOD"}, "frame 'TOD' is not supported"),
        ({"bodies": ("pluto",)}, "unknown body 'pluto'"),
        ({"bodies": ("moon",)}, "is the centre"),
        ({"bodies": ("earth",), "area_to_mass": 1}, "needs the sun"),
        ({"span": (0, 1e12)}, "may span 7,500 days"),
        ({"span": (1, 0)}, "must be positive"),
        ({"epoch": 3e9}, "outside the kernel's coverage"),
        ({"kernel": __file__}, "not a binary SPK kernel"),
    ],
)
def test_a_bad_model_is_refused_by_name(keys, cause):
    with pytest.raises(InputError, match=cause):
        dataclasses.replace(model("moon"), **keys).bind()
