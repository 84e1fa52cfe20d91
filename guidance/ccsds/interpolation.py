"""States between the samples of an ephemeris, each with an estimate of its error."""

import numpy as np
from scipy.interpolate import KroghInterpolator

from guidance._native import Array

METHODS = ("HERMITE", "LAGRANGE", "LINEAR")
DEFAULT_DEGREE = 7
MAX_DEGREE = 23
_SMOOTH = 1e-5  # km


def _window(times: Array, epoch: float, count: int) -> list[int]:
    """Choose up to `count` samples around an epoch, from each side in turn."""
    high = int(np.searchsorted(times, epoch))
    low = high - 1
    # Samples that nearly coincide would magnify their rounding errors.
    gap = (times[high] - times[low]) / 20
    chosen = [low, high]
    while len(chosen) < count and (low >= 0 or high < len(times)):
        if low >= 0:
            low = min(low, int(np.searchsorted(times, times[low] - gap, "right"))) - 1
        if high < len(times):
            high = max(high + 1, int(np.searchsorted(times, times[high] + gap)))
        chosen += [index for index in (low, high) if 0 <= index < len(times)]
    return chosen[:count]


def _hermite(offsets: Array, states: Array) -> Array:
    polynomial = KroghInterpolator(np.repeat(offsets, 2), states.reshape(-1, 3))
    return np.asarray(polynomial.derivatives(0.0, 2)).ravel()


def _lagrange(offsets: Array, states: Array) -> Array:
    return np.asarray(KroghInterpolator(offsets, states)(0.0))


def _cubic_error(offsets: Array, states: Array) -> float:
    """Estimate the error of a cubic through two lone samples as if they lay on a circle."""
    radius, speed = np.linalg.norm(states.reshape(2, 2, 3), axis=2).T
    angle = np.max(speed / radius) * (offsets[1] - offsets[0])
    return float(radius.max() * angle**4 / 384)


def _fit(
    times: Array, states: Array, epoch: float, method: str | None, count: int
) -> tuple[Array, float]:
    hermite = method in (None, "HERMITE")
    window = _window(times, epoch, max(count + 1, 10))
    offsets, rows = times[window] - epoch, states[window]
    count = min(count, len(window))
    state = (_hermite if hermite else _lagrange)(offsets[:count], rows[:count])

    # The yardstick is Hermite's, since positions alone cannot reveal a skipped revolution.
    other = 5 if not hermite else count + 1 if count < len(window) else max(2, count - 1)
    difference = state - _hermite(offsets[:other], rows[:other])
    error = float(np.linalg.norm(difference[:3]))
    if len(window) == 2:
        error += _cubic_error(offsets, rows)

    # Hermite's velocity carries the rounding of dates and positions, divided by the step.
    # Where samples are dense, the velocities alone give a better one.
    if method is None and len(window) >= 10:
        coarse, fine = (_lagrange(offsets[:n], rows[:n, 3:]) for n in (8, 10))
        if np.linalg.norm(fine - coarse) < np.linalg.norm(fine - state[3:]) / 100:
            state[3:] = fine
    return state, error


@np.errstate(all="ignore")
def interpolate(
    times: Array, states: Array, epoch: float, method: str | None, degree: int
) -> tuple[Array, float]:
    """Give the state strictly between two samples, and the likely error of its position in km."""
    count = {"LINEAR": 2, "LAGRANGE": degree + 1}.get(method or "", max(2, degree // 2 + 1))
    state, error = _fit(times, states, epoch, method, count)
    if error < _SMOOTH:
        return state, error

    # Real files splice arcs within a segment. Beside such a jump, one side is still smooth.
    after = int(np.searchsorted(times, epoch))
    sides = [
        _fit(times[side], states[side], epoch, method, count)
        for side in (slice(after + 1), slice(after - 1, None))
        if len(times[side]) > count
    ]
    for fit in sorted(sides, key=lambda fit: fit[1]):
        if fit[1] < error / 100:
            return fit
    # On the jump itself the sides disagree.
    return state, max([error, *(float(np.linalg.norm((s - state)[:3])) for s, _ in sides)])
