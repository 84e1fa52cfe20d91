"""Burns that an ephemeris does not mark. The truth is SciPy's."""

import itertools

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from guidance import ccsds, epochs
from guidance.base.errors import InputError

FRAME = ccsds.Frame("earth", "ICRF", "TDB")
MU = 398_600.0
DIRECTION = np.array([0.48, -0.6, 0.64])


def path(burns=(), speed=7.6, span=(0, 1800)):
    """A function of time. Each burn is its start, its duration and its size in km/s."""
    edges = sorted({*span, *(t for start, duration, _ in burns for t in (start, start + duration))})
    state, pieces = np.array([7000, 0, 0, 0, 0.6 * speed, 0.8 * speed]), []
    for begin, end in itertools.pairwise(edges):
        state[3:] += DIRECTION * sum(dv for at, long, dv in burns if at == begin and not long)
        push = DIRECTION * sum(dv / long for at, long, dv in burns if at <= begin < at + long)

        def rate(_, y, push=push):
            return np.append(y[3:], push - MU * y[:3] / (y[:3] @ y[:3]) ** 1.5)

        arc = solve_ivp(rate, (begin, end), state, "DOP853", None, True, rtol=1e-13, atol=1e-13)
        state = arc.y[:, -1].copy()
        pieces.append(arc.sol)
    return lambda time: pieces[min(np.searchsorted(edges, time, "right"), len(pieces)) - 1](time)


def tabulated(truth, times, digits=6):
    states = np.array([truth(time) for time in times])
    rounded = np.hstack([states[:, :3].round(digits), states[:, 3:].round(9)])
    return ccsds.Trajectory("A", "1", [ccsds.Segment(FRAME, times, rounded)])


@pytest.mark.parametrize("dv", [1e-5, 1e-3, 0.5])
@pytest.mark.parametrize(
    ("start", "duration"),
    [(600, 0), (610, 0), (630, 0), (659, 0), (605, 40), (590, 150), (500, 600), (70, 0), (1790, 0)],
)
def test_a_state_near_a_burn_is_right_or_refused(start, duration, dv):
    truth = path([(start, duration, dv)])
    trajectory = tabulated(truth, np.arange(0, 1801.0, 60))
    for time in np.arange(max(7, start - 203), min(1800, start + duration + 240), 23.0):
        try:
            miss = np.linalg.norm((trajectory.state(time) - truth(time))[3:])
        except InputError:
            assert start - 180 < time < start + duration + 180
        else:
            assert miss < max(5e-7, 1e-3 * dv), time


def test_a_state_is_given_where_no_burn_between_the_samples_could_reach():
    truth = path([(610, 0, 5e-3)])
    trajectory = tabulated(truth, np.arange(0, 1801.0, 60))
    assert trajectory.state(630) == pytest.approx(truth(630), abs=1e-4)
    assert trajectory.discontinuities(0, 1800) == [(600, 660)]
    assert trajectory.discontinuities(660, 1800) == []
    with pytest.raises(InputError, match=r"a burn or a jump there.*12:10:00.* or .*12:11:00"):
        trajectory.state(615)


@pytest.mark.parametrize("interval", range(6))
def test_a_burn_shows_anywhere_among_seven_samples(interval):
    trajectory = tabulated(path([(60 * interval + 20, 0, 5e-3)]), 60.0 * np.arange(7))
    assert interval in trajectory.segments[0].breaks


def test_a_small_burn_shows_among_dense_and_coarsely_rounded_positions():
    trajectory = tabulated(path([(20.5, 0, 1e-5)]), np.arange(40.0), digits=3)
    assert trajectory.segments[0].breaks.tolist() == [20]


@pytest.mark.parametrize("speed", [7.6, 9.8, 10.6, 13])
def test_a_periapsis_and_uneven_steps_are_no_burn(speed):
    truth, rng = path(speed=speed, span=(0, 20_000)), np.random.default_rng(1)
    for step in (10, 60, 300):
        for steps in (np.ones(40), rng.uniform(0.5, 1.5, 40), rng.choice([1, 1, 1, 0.01], 40)):
            times = step * np.cumsum(steps)
            leaving = np.array([truth(time) for time in times])
            # The way in is the mirror image of the way out.
            states = np.vstack([leaving[::-1] * [1, -1, -1, -1, 1, 1], leaving]).round(7)
            assert not len(ccsds.Segment(FRAME, np.append(-times[::-1], times), states).breaks)


def test_the_last_digit_of_a_slow_path_is_no_burn():
    times = np.arange(200.0)
    states = np.outer(times, [1, 0.5, 0.2, 1e-6, 0, 0]) + np.array([4e5, 0, 0, 1, 0.5, 0.2])
    states[:, 0] += 5e-7 * times**2
    rounded = np.hstack([states[:, :3].round(1), states[:, 3:].round(5)])
    assert not len(ccsds.Segment(FRAME, times, rounded).breaks)


def test_two_states_of_one_epoch_are_a_burn_and_a_repeated_line_is_nothing(tmp_path):
    trajectory = tabulated(path(), np.arange(0, 601.0, 60))
    ccsds.write(tmp_path / "a.oem", trajectory)
    lines = (tmp_path / "a.oem").read_text().splitlines()
    lines[-4:-3] = [lines[-4].rpartition(" ")[0] + " 1.5", lines[-4]]
    lines[-2:-1] = [lines[-2]] * 2
    (tmp_path / "a.oem").write_text("\n".join(lines) + "\n")
    back = ccsds.read(tmp_path / "a.oem")
    assert [len(segment.epochs) for segment in back.segments] == [8, 4]
    assert back.discontinuities(0, 600)[-1] == (420, 420)


def test_the_correction_of_artemis_ii_is_not_smoothed_over(data):
    orion = ccsds.read(data / "ccsds/artemis2_orion_flyby.oem")
    with pytest.raises(InputError, match="a burn or a jump"):
        orion.state(epochs.parse("2026-04-06T03:04:00 UTC"))
