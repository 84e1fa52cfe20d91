"""Finds the burns and the jumps that an ephemeris does not mark.

Each sample is predicted from the few before it. On a smooth path, however curved, one prediction
misses by about as much as the last did. At a break the miss leaps. The same is done backward in
time, which finds the end of a finite burn, and a break among the first samples. Where samples are
sparse, predictions that meet halfway between two of them miss far less, and show smaller burns.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from guidance._native import Array

# Less is no burn. Entering a shadow, or the last digit of a coarse file, comes near it.
SMALLEST_BURN = 1e-6  # km/s
# The samples that a prediction starts from: a polynomial of degree 7.
SIDE = 4
# The rise from one miss to the next that marks a break. Passing a periapsis gives less, wherever
# the samples are dense enough to be interpolated at all.
_LEAP = 20.0
# The misses that a new one is compared with. One alone may be small by chance.
_HISTORY = 3
# The rise that is asked for at the start of a segment, where there are fewer.
_EARLY_LEAP = 200.0
# The samples on each side of a hint that are fitted to place the break.
_REACH = 6
# The samples that show how a file rounds its numbers.
_INSPECTED = 100
_TIME_REVERSAL = np.repeat([1.0, -1.0], 3)

_Marks: TypeAlias = NDArray[np.bool_]


class _Prediction(NamedTuple):
    states: Array
    # How the spacing of the samples scales the two causes of a miss.
    curvature: Array
    rounding: Array
    # The most that the file's last digits can make of the velocity.
    noise: Array


def _last_digits(states: Array) -> Array:
    """Give the worth of the last digit of positions and of velocities, or 0 if it is negligible."""
    worths = 10.0 ** -np.arange(10)
    scaled = states[:_INSPECTED].reshape(-1, 2, 3, 1) / worths
    whole = (np.abs(scaled - scaled.round()) <= 1e-14 * np.abs(scaled)).all(axis=(0, 2))
    return np.asarray((whole * worths).max(axis=1))


def _predict(times: Array, states: Array, targets: Array, hermite: bool = True) -> _Prediction:
    """Extrapolate each run of consecutive samples to its own target, a time after the run."""
    count = len(times) - len(targets) + 1
    ahead = targets[:, None] - sliding_window_view(times, count)
    runs = sliding_window_view(states, count, axis=0)
    apart = ahead[:, None, :] - ahead[:, :, None] + np.diag(np.full(count, np.inf))
    lagrange = np.where(np.isinf(apart), 1.0, ahead[:, None, :] / apart).prod(axis=2)
    digits = _last_digits(states)
    if not hermite:
        found = np.einsum("nj,nij->ni", lagrange, runs)
        gain = np.abs(lagrange).sum(axis=1)
        return _Prediction(found, ahead.prod(axis=1), gain, (1 + gain) * digits[1])

    # Hermite's basis is (1 - 2 c x) l² for positions and x l² for velocities, where x is the time
    # from a sample, l its Lagrange polynomial, and c the slope of l at that sample.
    square, slope, nearness = lagrange**2, (1 / apart).sum(axis=2), (1 / ahead).sum(axis=1)
    growth = 2 * (nearness[:, None] - 1 / ahead)  # the rate of l², over l²
    basis = np.hstack([(1 - 2 * slope * ahead) * square, ahead * square])
    rates = basis * np.tile(growth, 2) + np.hstack([-2 * slope * square, square])
    last = runs[:, :3, -1]  # Positions count from it, to keep their digits.
    data = np.concatenate([runs[:, :3] - last[..., None], runs[:, 3:]], axis=2)
    position, velocity = (np.einsum("nj,nij->ni", weights, data) for weights in (basis, rates))
    return _Prediction(
        np.hstack([last + position, velocity]),
        ahead.prod(axis=1) ** 2 * nearness,
        np.abs(rates[:, :count]).sum(axis=1),
        np.abs(rates) @ np.repeat(digits, count) + digits[1],
    )


def _size(misses: Array, steps: Array | float) -> Array:
    """Give misses in km/s. That of a position counts as the speed that makes it up in a step."""
    position, velocity = np.linalg.norm(misses.reshape(-1, 2, 3), axis=2).T
    return np.asarray(np.hypot(position / steps, velocity))


def _leaps(misses: Array, curvature: Array, rounding: Array, noise: Array) -> _Marks:
    """Mark each miss that is far more than either cause would make it, going by the last few."""
    expected = [
        sliding_window_view(np.append(np.zeros(_HISTORY), (misses / factor)[:-1]), _HISTORY).max(
            axis=1
        )
        * factor
        for factor in (curvature, rounding)
    ]
    leap = np.where(np.arange(len(misses)) < _HISTORY, _EARLY_LEAP, _LEAP)
    marks = misses > np.maximum(leap * np.maximum(*expected), noise + SMALLEST_BURN)
    return np.append(False, marks[1:])


def _soon_after(marks: _Marks, count: int) -> _Marks:
    """Mark where a prediction from `count` samples reaches across a break, and means nothing."""
    return np.asarray(np.convolve(marks, [0] + [1] * (count - 1))[: len(marks)] > 0)


def _unexpected(times: Array, states: Array) -> _Marks:
    """Mark each interval whose end the samples before it did not lead one to expect."""
    steps, tests = np.diff(times), []
    # A low order needs fewer samples. Velocities alone serve where positions are coarsely rounded.
    for count, hermite in (
        (SIDE, True),
        (3, True),
        (2, True),
        (SIDE, False),
        (2 * SIDE - 1, False),
    ):
        if count < len(times):
            found = _predict(times[:-1], states[:-1], times[count:], hermite)
            misses = _size(found.states - states[count:], steps[count - 1 :] if hermite else np.inf)
            leaps = _leaps(misses, *found[1:])
            tests.append((count, np.append(np.zeros(count - 1, dtype=bool), leaps)))
    every = np.any([marks for _, marks in tests], axis=0)
    return np.asarray(
        np.any([marks & ~_soon_after(every, count) for count, marks in tests], axis=0)
    )


def _unmet(times: Array, states: Array) -> _Marks:
    """Mark each interval that keeps the predictions from either side from meeting halfway."""
    marks = np.zeros(len(times) - 1, dtype=bool)
    if len(times) < 2 * SIDE:
        return marks
    inner = slice(SIDE - 1, 1 - SIDE)
    middles = ((times[:-1] + times[1:]) / 2)[inner]
    early = _predict(times[:-SIDE], states[:-SIDE], middles)
    late = _predict(-times[SIDE:][::-1], states[SIDE:][::-1] * _TIME_REVERSAL, -middles[::-1])
    misses = _size(early.states - late.states[::-1] * _TIME_REVERSAL, np.diff(times)[inner])
    # The miss leaps as soon as the last sample of the later side is past the break.
    scales = (first + second[::-1] for first, second in zip(early[1:], late[1:], strict=True))
    marks[2 * (SIDE - 1) :] = _leaps(misses, *scales)
    return marks & ~_soon_after(marks, SIDE)


def _best_fit(times: Array, states: Array, hint: int) -> int:
    """Give the interval near a hint where a jump best explains what one polynomial cannot."""
    first = max(0, hint - _REACH)
    times, states = times[first : hint + _REACH + 2], states[first : hint + _REACH + 2]
    count, half = len(times), (times[-1] - times[0]) / 2
    x, degree = (times - times[0]) / half - 1, count - 1
    slopes = chebyshev.chebvander(x, degree - 1) @ chebyshev.chebder(np.eye(degree + 1))
    # Velocities are weighted by a mean step, which puts them on a par with positions.
    weight = 2 / count
    smooth = np.vstack([chebyshev.chebvander(x, degree), weight * slopes])
    data = np.vstack([states[:, :3] - states[0, :3], weight * half * states[:, 3:]])

    def residual(interval: int) -> float:
        after = (np.arange(count) > interval - first).astype(float)
        shift, kink = np.append(after, 0 * after), np.append(after * x, weight * after)
        design = np.column_stack([smooth, shift, kink])
        return float(np.linalg.norm(design @ np.linalg.lstsq(design, data, rcond=None)[0] - data))

    return min((k for k in range(first, first + count - 1) if abs(k - hint) < SIDE), key=residual)


@np.errstate(all="ignore")
def find(times: Array, states: Array) -> NDArray[np.intp]:
    """Give the index of each sample that a burn or a jump follows, before the next sample."""
    if len(times) <= SIDE:
        return np.empty(0, dtype=np.intp)
    backward = -times[::-1], states[::-1] * _TIME_REVERSAL
    onsets, ends = _unexpected(times, states), _unexpected(*backward)[::-1]
    hints = onsets | ends | _unmet(times, states) | _unmet(*backward)[::-1]
    # A faint break may show only an interval or two late, so one direction alone is a mere hint.
    settled = np.convolve(onsets & ends, np.ones(2 * SIDE + 1))[SIDE:-SIDE] > 0
    marks = onsets | ends
    marks[[_best_fit(times, states, int(k)) for k in np.flatnonzero(hints & ~settled)]] = True
    return np.flatnonzero(marks)
