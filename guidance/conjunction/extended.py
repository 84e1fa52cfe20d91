"""The probability of collision where the 2-D formula fails: slow encounters, curved covariances.

This is the 3-D method of Hall, "Expected collision rates for tracked satellites", Journal of
Spacecraft and Rockets 58 (2021): the rate of entry into the hard-body sphere, integrated over time.
"""

import math
from dataclasses import dataclass

import numpy as np

from guidance._native import Array, numbers
from guidance.base.errors import InputError, NumericalError
from guidance.conjunction import covariance, sphere
from guidance.conjunction.encounter import Conjunction
from guidance.conjunction.equinoctial import UncertainOrbits
from guidance.conjunction.overlap import Overlap, peak_overlap
from guidance.conjunction.straight import shorter_period, straight_line

# The search for the times that count starts with equal cells, and splits those that it keeps.
_FIRST_CELLS, _MAX_SPLIT, _MAX_CELLS, _MAX_LEVELS = 64, 12, 4000, 12
_NEGLIGIBLE = 16.0  # A cell is dropped if its density is sure to be e to this power below the peak.
_SPEED_MARGIN = 1.5  # for the change of the Mahalanobis speed within a cell
# In standard deviations of the time of passage. On a Gaussian, the midpoint rule with twice this
# step still errs by under 1e-4, so every other cell gives a check.
_STEP = 0.7
_TIME_TOLERANCE = 0.03  # between the sums over the even and the odd cells
_OPEN_END = 0.01  # of the peak rate: more than this at an end of the span leaves the encounter open
_BULK = (0.005, 0.995)  # the parts of all collisions that have happened at the interval's ends
_CLIPPED = 1e-9  # Less indefiniteness than this is only the rounding of a message's last digits.


@dataclass(frozen=True)
class ExtendedProbability:
    """The expected number of collisions within `span`, held to 1: a bound on the probability.

    The two are equal unless one pair of paths can collide twice. Times are in s from the
    conjunction's epoch. `warnings` explain a flag that is false, and state what was assumed.
    """

    log_probability: float  # natural, and finite far beyond where the probability underflows
    peak_time: float  # of the highest rate of collision
    interval: tuple[float, float]  # within which 99% of the collisions happen
    span: tuple[float, float]
    converged: bool
    isolated: bool  # whether the rate dies away before both ends of the span
    warnings: tuple[str, ...]

    @property
    def probability(self) -> float:
        """The probability of collision."""
        return math.exp(self.log_probability)


@dataclass(frozen=True, eq=False)
class _Cells:
    """Some cells of an even grid over a span, by their places in it, with the overlap at each."""

    places: Array
    step: float
    times: Array
    overlap: Overlap


def _default_span(conjunction: Conjunction) -> tuple[float, float]:
    reach = straight_line(conjunction).reach or shorter_period(conjunction) / 2
    return -reach, reach


def _prune(cells: _Cells, radius: float) -> tuple[_Cells, float]:
    """Keep the cells in which the sphere can come near the density's peak, and give their step."""
    overlap = cells.overlap
    miss = overlap.mean[:, :3]
    distance, speed = overlap.deviations(miss), overlap.deviations(overlap.velocity)
    # The distance is convex in position, so its tangent bounds it over the sphere.
    slope = np.linalg.norm(overlap.weighted(miss), axis=1) / np.maximum(distance, 1)
    least = distance - radius * slope - _SPEED_MARGIN * speed * cells.step / 2
    if not overlap.converged.any():
        raise NumericalError(
            "the 3-D probability found no point at which the two objects can meet: they are too "
            "far apart, or a covariance is too large for an orbit"
        )
    best = distance[overlap.converged].min()
    keep = least < math.sqrt(best**2 + 2 * _NEGLIGIBLE)
    kept = _Cells(cells.places[keep], cells.step, cells.times[keep], overlap.select(keep))
    return kept, _STEP / max(float(speed[keep].max()), np.finfo(float).tiny)


def _split(orbits: UncertainOrbits, cells: _Cells, start: float, parts: int) -> _Cells:
    places = (cells.places[:, None] * parts + np.arange(parts)).ravel()
    step = cells.step / parts
    times, guess = start + (places + 0.5) * step, np.repeat(cells.overlap.errors, parts, axis=0)
    return _Cells(places, step, times, peak_overlap(orbits, times, guess))


def _imbalance(cells: _Cells, log_rates: Array) -> float:
    """Give the difference of the sums over the even and the odd cells, as a part of the whole."""
    rates = np.exp(log_rates - log_rates.max())
    return float(abs(rates @ (1 - 2 * (cells.places % 2))) / rates.sum())


def _resolved_rates(
    orbits: UncertainOrbits, radius: float, span: tuple[float, float]
) -> tuple[_Cells, Array, bool]:
    """Give the cells that count, the log of the rate in each, and whether they are fine enough."""
    places, step = np.arange(float(_FIRST_CELLS)), (span[1] - span[0]) / _FIRST_CELLS
    times = span[0] + (places + 0.5) * step
    cells = _Cells(places, step, times, peak_overlap(orbits, times, np.zeros((len(times), 2, 6))))
    for level in range(_MAX_LEVELS):
        cells, needed = _prune(cells, radius)
        is_last = level == _MAX_LEVELS - 1 or 2 * len(cells.times) > _MAX_CELLS
        if cells.step <= needed or is_last:
            log_rates = sphere.log_entry_rates(cells.overlap, radius)
            is_fine = cells.step <= needed and _imbalance(cells, log_rates) < _TIME_TOLERANCE
            if is_fine or is_last:
                break
        parts = min(math.ceil(cells.step / needed), _MAX_SPLIT, _MAX_CELLS // len(cells.times))
        cells = _split(orbits, cells, span[0], max(parts, 2))
    return cells, log_rates, is_fine


def _assumptions(conjunction: Conjunction) -> list[str]:
    notes = []
    for number, party in enumerate((conjunction.first, conjunction.second), 1):
        if covariance.has_assumed_velocity(party):
            notes.append(
                f"object {number} has no usable covariance of velocity: its error along the track "
                "is taken as one of timing, and the others as oscillations at the orbit's rate"
            )
        elif covariance.indefiniteness(party.covariance) > _CLIPPED:
            notes.append(
                f"the 6×6 covariance of object {number} is not quite positive definite, "
                "and its negative eigenvalues are clipped to zero"
            )
    return notes


def extended_probability(
    conjunction: Conjunction, span: tuple[float, float] | None = None
) -> ExtendedProbability:
    """Compute the probability of collision on two-body motion, however slow or curved.

    `span` gives the times to count, in s from the epoch. By default they are all those of this
    encounter, up to half a period each way. NumericalError means that the method has no answer.
    """
    orbits, radius = UncertainOrbits(conjunction), conjunction.radius
    start, stop = _default_span(conjunction) if span is None else numbers(span, (2,), "the span")
    if not start < stop:
        raise InputError("the span must end after it starts")
    cells, log_rates, converged = _resolved_rates(orbits, radius, (start, stop))
    converged = converged and bool(cells.overlap.converged.all())
    converged = converged and sphere.is_resolved(cells.overlap, radius)
    log_count = float(sphere.log_sum(log_rates)) + math.log(cells.step)

    rates = np.exp(log_rates - log_rates.max())
    at_ends = (cells.times < start + cells.step) | (cells.times > stop - cells.step)
    isolated = not (rates[at_ends] > _OPEN_END).any()
    if cells.places[0] == 0:  # What is inside the sphere from the start never enters it.
        overlap = peak_overlap(orbits, np.array([start]), cells.overlap.errors[:1])
        log_inside = sphere.log_probability_inside(overlap, radius)
        isolated = isolated and log_inside < log_count + math.log(_OPEN_END)
        log_count = float(np.logaddexp(log_count, log_inside))

    warnings = _assumptions(conjunction)
    if not converged:
        warnings.append("the 3-D probability did not converge, so it is only an estimate")
    if not isolated:
        warnings.append(
            "the encounter has no clear end: the objects can also collide before or after the "
            f"times counted, {start:+,.0f} s to {stop:+,.0f} s"
        )
    first, last = cells.times[np.searchsorted(rates.cumsum() / rates.sum(), _BULK)]
    return ExtendedProbability(
        log_probability=min(log_count, 0.0),
        peak_time=float(cells.times[rates.argmax()]),
        interval=(float(first - cells.step / 2), float(last + cells.step / 2)),
        span=(float(start), float(stop)),
        converged=converged,
        isolated=isolated,
        warnings=tuple(warnings),
    )
