"""States between the samples of an ephemeris, each with an estimate of its error."""

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import KroghInterpolator

from guidance._native import Array
from guidance.ccsds.breaks import SIDE, SMALLEST_BURN

METHODS = ("HERMITE", "LAGRANGE", "LINEAR")
DEFAULT_DEGREE = 7
MAX_DEGREE = 23
# Two states differ in earnest if by this many times their estimated errors.
_SIGNIFICANT = 3.0
# How closely two arcs must meet for a burn to join them, as a share of its size times the step.
_MEETING = 0.05
# A burn sets polynomials through different samples apart by about a fifth of its size.
_NEGLIGIBLE = SMALLEST_BURN / 5


class BreakError(Exception):
    """A burn or a jump lies between two samples, and the state there cannot be told."""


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
    if hermite and len(window) >= 10:
        coarse, fine = (_lagrange(offsets[:n], rows[:n, 3:]) for n in (8, 10))
        if np.linalg.norm(fine - coarse) < np.linalg.norm(fine - state[3:]) / 100:
            state[3:] = fine
    return state, error


def _continued(times: Array, states: Array, epoch: float) -> tuple[Array, Array]:
    """Extrapolate samples, nearest first. Give the state, and its likely errors in km and km/s."""
    offsets = times[: 2 * SIDE] - epoch
    other = SIDE + 1 if len(times) > SIDE else SIDE - 1
    state, check = (_hermite(offsets[:count], states[:count]) for count in (SIDE, other))
    errors = np.linalg.norm((state - check).reshape(2, 3), axis=1)
    if len(offsets) == 2 * SIDE:  # As in `_fit`, the velocities alone may do better.
        coarse, fine = (_lagrange(offsets[:n], states[:n, 3:]) for n in (2 * SIDE - 1, 2 * SIDE))
        if (error := np.linalg.norm(fine - coarse)) < np.linalg.norm(fine - state[3:]) / 10:
            state[3:], errors[1] = fine, error
    return state, errors


def _beside_break(
    early: tuple[Array, Array], late: tuple[Array, Array], epoch: float
) -> tuple[Array, float] | None:
    """Give the state between two arcs, each nearest sample first, if one of them surely holds."""
    start, end = early[0][0], late[0][0]
    middle = (start + end) / 2
    (before, first), (after, second) = (_continued(*arc, middle) for arc in (early, late))
    doubt = _SIGNIFICANT * (first + second)
    gap, dv = (after - before).reshape(2, 3)
    if (size := np.linalg.norm(dv)) < max(doubt[1], SMALLEST_BURN):
        # No burn shows. The arcs were spliced, and either is as good as their distance.
        state, error = _continued(*(early if epoch < middle else late), epoch)
        return state, float(error[0] + np.linalg.norm(gap))
    # The arcs cross at the middle of the burn, which cannot reach beyond either sample.
    lead = gap @ dv / size**2
    centre = np.clip(middle - lead, start, end)
    apart = np.linalg.norm(gap + (centre - middle) * dv)
    reach = min(centre - start, end - centre) + doubt[0] / size
    if apart > _MEETING * size * (end - start) or abs(epoch - centre) <= reach:
        return None
    state, error = _continued(*(early if epoch < centre else late), epoch)
    return (state, float(error[0])) if _SIGNIFICANT * error[1] <= _MEETING * size else None


def _is_negligible(times: Array, states: Array, epoch: float) -> bool:
    """Tell whether the velocity is much the same from whichever side the samples are taken."""
    after = int(np.searchsorted(times, epoch))
    starts = range(max(0, after - SIDE + 1), min(after, len(times) - SIDE + 1))
    found = [_hermite(times[k : k + SIDE] - epoch, states[k : k + SIDE])[3:] for k in starts]
    return len(found) > 1 and bool(np.ptp(found, axis=0).max() < _NEGLIGIBLE)


@np.errstate(all="ignore")
def interpolate(
    times: Array,
    states: Array,
    breaks: NDArray[np.intp],
    epoch: float,
    method: str | None,
    degree: int,
) -> tuple[Array, float]:
    """Give the state strictly between two samples, and the likely error of its position in km.

    No polynomial reaches across a burn: `breaks` are the samples that one, or a jump, follows.
    """
    count = {"LINEAR": 2, "LAGRANGE": degree + 1}.get(method or "", max(2, degree // 2 + 1))
    after = int(np.searchsorted(times, epoch))
    edges = np.concatenate([[0], breaks + 1, [len(times)]])
    place = int(np.searchsorted(edges, after, "right")) - 1
    arc = slice(edges[place], edges[place + 1])
    # So few samples beside a break may all lie within a burn.
    whole = not len(breaks) or arc.stop - arc.start >= SIDE
    if whole and after > arc.start:
        return _fit(times[arc], states[arc], epoch, method, count)
    if whole and after - edges[place - 1] >= SIDE:
        previous = slice(edges[place - 1], after)
        early = times[previous][::-1], states[previous][::-1]
        if found := _beside_break(early, (times[arc], states[arc]), epoch):
            return found
    if _is_negligible(times, states, epoch):
        return _fit(times, states, epoch, method, count)
    raise BreakError
