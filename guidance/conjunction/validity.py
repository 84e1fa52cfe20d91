"""Tells where the 2-D probability cannot be trusted.

That formula takes the relative motion as a straight line at a known velocity, and the errors as a
fixed ellipsoid. A quick estimate of what this leaves out clears most encounters. The rest are
compared with the 3-D probability.
"""

import math
from typing import NamedTuple

import numpy as np

from guidance._native import numbers
from guidance.base.errors import InputError, NumericalError
from guidance.conjunction import covariance
from guidance.conjunction.encounter import Conjunction
from guidance.conjunction.extended import ExtendedProbability, extended_probability
from guidance.conjunction.straight import StraightLine, shorter_period, straight_line

# The 2-D value is trusted within this factor. At a miss of four standard deviations, an error of
# 2% in their size changes it by more.
TOLERANCE = 1.25
NEGLIGIBLE = 1e-10  # With no limit given, two probabilities below this need not agree.
_OPEN_MARGIN = 0.1  # Where an encounter has no end, what was counted may be only this part of it.
_SLOW = 0.01  # Of a period. In that time, gravity turns the path by 3.6°.


def _neglected(conjunction: Conjunction, line: StraightLine) -> float:
    """Estimate, from above, the error in the logarithm of the 2-D probability.

    It sizes the terms of second order, at the errors and the times with which collisions happen:
    the orbit's sag below its tangent, the drift from errors of velocity and from gravity's
    gradient, and the scatter of the speed. A term that moves a miss of d standard deviations by s
    more changes the logarithm by about d s + s²/2.
    """
    miss, velocity = conjunction.relative_state.reshape(2, 3)
    speed, in_plane = np.linalg.norm(velocity), line.plane_precision
    weighted_miss = in_plane @ miss
    time = abs(line.likeliest_time) + line.time_deviation + conjunction.radius / speed

    sag = drift = scatter = 0.0
    for party in (conjunction.first, conjunction.second):
        # The mean square of this object's errors, given that the two collide.
        full = covariance.complete(party, conjunction.mu)
        mean = full[:, :3] @ weighted_miss
        square = full - full[:, :3] @ in_plane @ full[:3] + np.outer(mean, mean)
        distance = np.linalg.norm(party.state[:3])
        up = party.state[:3] / distance
        sag += square[:3, :3].trace() / (2 * distance) * math.sqrt(abs(up @ in_plane @ up))
        drift += time * math.sqrt(abs((in_plane * square[3:, 3:]).sum()))
        scatter += math.sqrt(abs(square[3:, 3:].trace())) / speed
    # Gravity's gradient, at most twice the square of the orbit's rate, acts on the separation.
    tide = conjunction.mu / distance**3 * time**2 * (np.linalg.norm(miss) + speed * time)
    drift += tide * math.sqrt(abs(in_plane.trace()))
    shift = sag + drift
    # The collisions themselves spread over a further standard deviation.
    return float((line.deviations + 1) * shift + shift**2 / 2 + scatter)


def _is_clear(conjunction: Conjunction, probability_2d: float, floor: float) -> bool:
    """Tell whether the quick test finds the 2-D value right, or the truth below `floor`."""
    line = straight_line(conjunction)
    if line.reach is None:
        return False
    error = _neglected(conjunction, line)
    if probability_2d:
        logarithm = math.log(probability_2d)
    else:  # It has underflowed. The tail beyond the disc's nearest possible point bounds it.
        disc = conjunction.radius * math.sqrt(abs(line.plane_precision.trace()))
        logarithm = -(max(line.deviations - disc, 0) ** 2) / 2
    return error < math.log(TOLERANCE) or logarithm + error < math.log(floor)


def _cause(conjunction: Conjunction, extended: ExtendedProbability) -> str:
    """Say which assumption of the 2-D formula fails."""
    speed = np.linalg.norm(conjunction.relative_state[3:])
    longest = math.sqrt(np.linalg.eigvalsh(conjunction.position_covariance)[-1])
    crossing, reach = longest / speed, max(map(abs, extended.interval))
    if max(crossing, reach) > _SLOW * (period := shorter_period(conjunction)):
        return (
            f"the encounter is too slow to be a straight line: at {1e3 * speed:,.4g} m/s, one "
            f"standard deviation of the uncertainty takes {crossing / period:.1%} of an orbit to "
            f"cross, and collisions happen up to {reach:,.0f} s from the closest approach"
        )
    return (
        "the uncertainty is too long to be a fixed ellipsoid: with a standard deviation of "
        f"{longest:,.3g} km, it bends and turns with the orbit"
    )


class Verdict(NamedTuple):
    """The doubts of a 2-D probability, and the 3-D one if it was needed to tell."""

    doubts: tuple[str, ...] = ()
    extended: ExtendedProbability | None = None


def judge(conjunction: Conjunction, probability_2d: float, limit: float | None = None) -> Verdict:
    """Tell whether the 2-D probability can be trusted here.

    With a `limit`, the only doubt is that the true probability passes it, by more than TOLERANCE
    over a 2-D value that does not.
    """
    if not 0 <= numbers(probability_2d, (), "the 2-D probability") <= 1:
        raise InputError(f"the 2-D probability must be from 0 to 1, not {probability_2d}")
    if limit is not None and not 0 < numbers(limit, (), "the limit") <= 1:
        raise InputError(f"the limit must be above 0 and at most 1, not {limit}")
    # A plan that ends on its limit may be a hair above it, and is still to be checked.
    if limit is not None and probability_2d > TOLERANCE * limit:
        return Verdict()
    floor = NEGLIGIBLE if limit is None else limit
    if _is_clear(conjunction, probability_2d, floor):
        return Verdict()
    try:
        extended = extended_probability(conjunction)
    except NumericalError as error:
        return Verdict((f"the 2-D formula may fail here, and cannot be checked: {error}",))

    truth, found = extended.probability, []
    too_low = truth > max(TOLERANCE * probability_2d, floor)
    too_high = limit is None and probability_2d > max(TOLERANCE * truth, floor)
    if too_low or too_high:
        found.append(
            f"the 2-D probability, {probability_2d:.2e}, is too {'low' if too_low else 'high'}: "
            f"the 3-D method gives {truth:.2e}"
        )
    if not extended.converged:
        found.append("the 2-D formula may fail here, and the 3-D check of it did not converge")
    if not extended.isolated and truth > _OPEN_MARGIN * floor:
        found.append(
            "the encounter has no clear end: the objects can still collide half an orbit away"
        )
    return Verdict((*found, _cause(conjunction, extended)) if found else (), extended)


def doubts(
    conjunction: Conjunction, probability_2d: float, limit: float | None = None
) -> tuple[str, ...]:
    """Say why the 2-D probability cannot be trusted here. Nothing means that it can."""
    return judge(conjunction, probability_2d, limit).doubts
