"""convert.h, against SciPy and ERFA."""

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import guidance
from guidance import _native
from guidance._native import lib
from guidance.flight import build_table

MU, METRES, SECONDS = 0.012150584395829193, 384_400e3, 375_190.0
J2000, DAY = 2_451_545.0, 86_400.0
CIRCULAR = [1.0, 0, 0, 0, 1, 0]


def table_of(model=lib.GDN_MODEL_CR3BP, **fields):
    given = {"model": model, "mu": MU, "metres": METRES, "seconds": SECONDS}
    return _native.new("gdn_table", given | fields)


def in_place(function, *leading, values):
    """Convert an array into itself. Return the status and the array."""
    array = np.array(values, float)
    leading = [
        _native.pointer(np.array(each, float)) if isinstance(each, list | np.ndarray) else each
        for each in leading
    ]
    return function(*leading, _native.pointer(array), _native.pointer(array)), array


def converted(function, *leading, values):
    status, array = in_place(function, *leading, values=values)
    assert status == lib.GDN_OK
    return array


def timed(function, *arguments):
    out = _native.new("double")
    return function(*arguments, out), out[0]


def test_si_units_are_those_of_a_real_table():
    scenario, table = guidance.load("nrho-impulsive"), _native.new("gdn_table")
    data = build_table(scenario).data
    assert lib.gdn_table_inspect(data, len(data), table) == lib.GDN_OK
    burn_time = [table.problem.burn_time]
    assert converted(
        lib.gdn_to_si, table, lib.GDN_DIMENSION_TIME, 1, values=burn_time
    ) == pytest.approx([2 * DAY], rel=1e-15)


def test_each_dimension_scales_both_ways():
    state = np.repeat([METRES, METRES / SECONDS], 3)
    units = {
        lib.GDN_DIMENSION_TIME: [SECONDS],
        lib.GDN_DIMENSION_LENGTH: state[:3],
        lib.GDN_DIMENSION_SPEED: state[3:],
        lib.GDN_DIMENSION_STATE: state,
        lib.GDN_DIMENSION_COVARIANCE: np.outer(state, state).ravel(),
    }
    for dimension, unit in units.items():
        values = np.random.default_rng(0).normal(size=len(unit))
        shape = table_of(), dimension, len(unit)
        assert np.array_equal(converted(lib.gdn_to_si, *shape, values=values), values * unit)
        assert np.array_equal(converted(lib.gdn_from_si, *shape, values=values), values / unit)


def test_an_inertial_flight_with_a_burn_is_the_cr3bps():
    """SciPy flies the three bodies in tilted inertial axes, and knows of no rotating frame."""
    table, tilt = table_of(), Rotation.from_rotvec([0.4, -0.9, 1.3])

    def secondary(time):
        cos, sin = np.cos(time), np.sin(time)
        return tilt.apply([[cos, sin, 0], [-sin, cos, 0]]).ravel()

    def rate(time, state):
        def pull(offset):
            return -offset / np.linalg.norm(offset) ** 3

        apart = secondary(time)[:3]
        tide = pull(state[:3] + apart) - pull(apart)
        return np.append(state[3:], MU * pull(state[:3]) + (1 - MU) * tide)

    start, burn = np.array([1.02, 0.01, 0.18, 0.01, -0.1, 0.02]), np.array([0.01, -0.02, 0.03])
    inertial = converted(lib.gdn_state_to_inertial, table, secondary(0.3), values=start)
    kick = converted(lib.gdn_burn_to_inertial, secondary(0.3), values=burn)
    inertial[3:] += kick
    flown = solve_ivp(rate, (0.3, 0.8), inertial, "DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    expected = guidance.propagate(guidance.CR3BP(MU), start + np.append(np.zeros(3), burn), 0.5)
    assert converted(
        lib.gdn_state_to_rotating, table, secondary(0.8), values=flown
    ) == pytest.approx(expected, abs=1e-11)
    assert converted(lib.gdn_burn_to_rotating, secondary(0.3), values=kick) == pytest.approx(
        burn, abs=1e-16
    )


def test_on_an_eccentric_orbit_the_velocity_is_the_rate_of_the_position():
    table, step = table_of(), 1e-5
    secondary, state = np.array([0.7, 0.6, 0.2, -0.6, 0.9, 0.1]), np.linspace(-0.1, 0.2, 6)

    def seen(time):
        apart, moved = (each + time * np.append(each[3:], [0] * 3) for each in (secondary, state))
        return converted(lib.gdn_state_to_rotating, table, apart, values=moved)

    assert seen(0)[3:] == pytest.approx((seen(step) - seen(-step))[:3] / (2 * step), abs=1e-9)
    assert np.linalg.norm(seen(0)[:3] - [1 - MU, 0, 0]) == pytest.approx(np.linalg.norm(state[:3]))
    assert converted(lib.gdn_state_to_inertial, table, secondary, values=seen(0)) == pytest.approx(
        state, abs=1e-15
    )


@pytest.mark.parametrize(
    ("scale", "first_day", "behind_tai"),
    [(lib.GDN_SCALE_TAI, (1958, 1, 1), 0), (lib.GDN_SCALE_GPS, (1980, 1, 6), 19)],
)
def test_clocks_agree_with_erfa_to_10_microseconds(scale, first_day, behind_tai):
    epoch, origin = 8.2e8, sum(erfa.cal2jd(*first_day))
    table = table_of(lib.GDN_MODEL_EPHEMERIS, epoch=epoch)
    for day in np.round(J2000 - origin + np.linspace(-73_000, 73_000, 4001)):
        tt = erfa.taitt(origin + day, (1234.5 + behind_tai) / DAY)
        tdb = erfa.tttdb(*tt, erfa.dtdb(*tt, 0.0, 0.0, 0.0, 0.0))
        expected, reading = (tdb[0] - J2000) * DAY - epoch + tdb[1] * DAY, day * DAY + 1234.5
        status, time = timed(lib.gdn_time_from_clock, table, epoch, scale, reading)
        assert (status, time * SECONDS) == (lib.GDN_OK, pytest.approx(expected, abs=10e-6))
        # A double holds such a date to a microsecond.
        back = timed(lib.gdn_time_to_clock, table, epoch, scale, time)
        assert back == (lib.GDN_OK, pytest.approx(reading, abs=2e-6))


def test_a_failure_is_a_status_and_leaves_nan():
    table, unitless = table_of(), table_of(metres=0, seconds=0)
    dated, state = table_of(lib.GDN_MODEL_EPHEMERIS, epoch=1e8), [1.0] * 6
    spoilt, whole, gps = [*state[:5], np.inf], lib.GDN_DIMENSION_STATE, lib.GDN_SCALE_GPS
    outcomes = {
        lib.GDN_INVALID_ARGUMENT: [
            in_place(lib.gdn_from_si, unitless, whole, 6, values=state),
            in_place(lib.gdn_from_si, _native.NULL, whole, 6, values=state),
            in_place(lib.gdn_to_si, table, whole, 3, values=state[:3]),
            in_place(lib.gdn_to_si, table, 0, 6, values=state),
            in_place(lib.gdn_state_to_rotating, dated, CIRCULAR, values=state),
            in_place(lib.gdn_state_to_inertial, table, _native.NULL, values=state),
            timed(lib.gdn_time_from_clock, unitless, 0, gps, 0),
            timed(lib.gdn_time_from_clock, table, 0, 0, 0),
            timed(lib.gdn_time_to_clock, dated, 0, gps, 0),
        ],
        lib.GDN_NOT_FINITE: [
            in_place(lib.gdn_to_si, table, whole, 6, values=spoilt),
            in_place(lib.gdn_state_to_rotating, table, CIRCULAR, values=spoilt),
            in_place(lib.gdn_burn_to_inertial, spoilt, values=state[:3]),
            timed(lib.gdn_time_from_clock, table, np.nan, gps, 0),
            timed(lib.gdn_time_to_clock, table, 0, gps, np.inf),
        ],
        lib.GDN_SINGULAR: [in_place(lib.gdn_burn_to_rotating, state, values=state[:3])],
        lib.GDN_TIME_INVALID: [timed(lib.gdn_time_from_clock, table, 0, gps, 1.4e12)],
    }
    for expected, calls in outcomes.items():
        for status, out in calls:
            assert (status, np.isnan(out).all()) == (expected, True)
    assert lib.gdn_time_to_clock(table, 0, gps, 0, _native.NULL) == lib.GDN_INVALID_ARGUMENT
