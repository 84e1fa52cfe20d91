"""The same physical problem has the same answer, whatever units its scenario chooses."""

import math

import numpy as np
import pytest

import guidance
from guidance.targeting.problem import characteristic_time
from tests.support.scenarios import relative_error

MU, RADIUS = 398600.4418, 7000.0
RADIAN = math.sqrt(RADIUS**3 / MU)
# Units of length and time, in km and s. The first are canonical.
UNITS = [(RADIUS, RADIAN), (1.0, 1.0), (1e-3, 1.0), (1.0, 86_400.0), (1.495978707e8, 1.0)]


def state(*values):
    return [f"{value!r} {'km' if k < 3 else 'km/s'}" for k, value in enumerate(values)]


def low_orbit(km, seconds, problem, **spacecraft):
    units = {"length_unit": f"{km!r} km", "time_unit": f"{seconds!r} s"}
    return guidance.load(
        {
            "dynamics": {"model": "two-body", "mu": f"{MU} km^3/s^2"} | units,
            "reference": {"state": state(RADIUS, 0, 0, 0, 6.5, 3.9)},
            "spacecraft": {"deviation": state(1, -2, 0.5, 1e-3, 1e-3, -1e-3)} | spacecraft,
            "problem": problem,
        }
    )


def ellipsoid(km, seconds):
    sigma = state(2, 2, 2, 0.005, 0.005, 0.005)
    return low_orbit(
        km, seconds, {"kind": "ellipsoid", "time": "40 min", "sigma": sigma, "distance": 2}
    )


def target_point(km, seconds):
    # The weights are bare numbers, and so in the scenario's units: here per km² and per (km/s)².
    targets = [{"time": "40 min", "weight": km**2}]
    keys = {"kind": "target-point", "max_dv": "20 m/s", "dv_weight": 1e6 * (km / seconds) ** 2}
    return low_orbit(km, seconds, keys | {"targets": targets})


def low_thrust(km, seconds):
    keys = {"kind": "low-thrust", "max_burn": "3 min", "targets": [{"time": "20 min"}]}
    return low_orbit(km, seconds, keys, mass="100 kg", thrust="5 N", isp="300 s")


EVERY_KIND = ["auto", "moment", "sos", "nlp", "pop-nlp"]
METHODS = {
    ellipsoid: [*EVERY_KIND, "convex", "convex-qr"],
    target_point: [*EVERY_KIND, "linear", "map-inversion"],
    low_thrust: EVERY_KIND,
}


@pytest.mark.parametrize(
    ("problem", "method"), [(problem, name) for problem, names in METHODS.items() for name in names]
)
def test_each_method_gives_one_answer_in_all_units(problem, method):
    canonical, *others = (guidance.solve(problem(*units), method, "local") for units in UNITS)
    assert canonical.usable
    assert canonical.total_dv_m_s > 0.1
    for plan, units in zip(others, UNITS[1:], strict=True):
        assert plan.status == canonical.status, units
        assert relative_error(plan.dv_m_s, canonical.dv_m_s) < 1e-5, units


def lunar_arc(**dynamics):
    model = {"model": "ephemeris", "center": "moon", "frame": "ICRF"}
    return guidance.load(
        {
            "dynamics": model | {"epoch": "2027-01-01T00:00:00 UTC"} | dynamics,
            "reference": {"state": state(5000, 0, 0, 0, 0.3, 0.95)},
            "spacecraft": {
                "deviation": state(2, -1, 1, 6e-4, -5e-4, 5e-4),
                "mass": "1000 kg",
                "thrust": "0.2 N",
                "isp": "3000 s",
            },
            "problem": {"kind": "low-thrust", "max_burn": "2 h", "targets": [{"time": "12 h"}]},
        }
    )


def test_an_arc_in_the_ephemeris_is_as_long_in_seconds_as_in_earth_moon_units():
    natural = lunar_arc(length_unit="384400 km", time_unit="375190.2618944357 s")
    plans = [guidance.solve(scenario, proof="local") for scenario in (lunar_arc(), natural)]
    assert [plan.burn_seconds for plan in plans] == pytest.approx([4620, 4620], abs=1)
    assert plans[0].cost == pytest.approx(plans[1].cost, rel=1e-6)


def test_the_time_that_weighs_a_burn_is_physical():
    assert characteristic_time(guidance.load("nrho-low-thrust")) == 1
    assert characteristic_time(low_thrust(RADIUS, RADIAN)) == pytest.approx(1, rel=1e-14)
    assert characteristic_time(low_thrust(1.0, 60.0)) == pytest.approx(RADIAN / 60, rel=1e-14)
    about_the_moon = lunar_arc()
    about_the_earth = about_the_moon.with_dynamics(guidance.Ephemeris("earth", 0.0, (0, 1)))
    times = [characteristic_time(scenario) for scenario in (about_the_moon, about_the_earth)]
    np.testing.assert_allclose(times, 375_190.26, atol=0.01)
