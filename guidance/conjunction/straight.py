"""An encounter as the 2-D formula sees it: a straight line through a fixed ellipsoid."""

import math
from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.conjunction.encounter import Conjunction
from guidance.conjunction.equinoctial import mean_motion

_REACH = 10.0  # standard deviations, beyond those of the miss, within which all collisions happen
_BRIEF = 1 / 8  # of a period: well short of the quarter after which the objects close in again


@dataclass(frozen=True, eq=False)
class StraightLine:
    """Where and when collisions happen along that line. Times are in s from the epoch."""

    plane_precision: Array  # the inverse covariance in the encounter plane, as a 3×3 matrix
    deviations: float  # the miss in that plane, as a Mahalanobis distance
    likeliest_time: float
    time_deviation: float
    reach: float | None  # the time within which all happen, or None if that is not brief


def shorter_period(conjunction: Conjunction) -> float:
    """Give the shorter of the two orbits' periods, or infinity if neither is closed."""
    parties = conjunction.first, conjunction.second
    motion = max(mean_motion(party.state, conjunction.mu) for party in parties)
    return 2 * math.pi / motion if motion else math.inf


def straight_line(conjunction: Conjunction) -> StraightLine:
    """Describe the encounter as if the relative velocity were exact and constant."""
    miss, velocity = conjunction.relative_state.reshape(2, 3)
    spread = conjunction.position_covariance
    plane = np.linalg.svd(velocity[None]).Vh[1:]
    plane_precision = plane.T @ np.linalg.solve(plane @ spread @ plane.T, plane)
    deviations = math.sqrt(abs(miss @ plane_precision @ miss))
    weighted = np.linalg.solve(spread, velocity)
    rate_squared = abs(float(weighted @ velocity))  # of the Mahalanobis distance

    distance = np.linalg.norm(miss) + conjunction.radius
    distance += (_REACH + min(deviations, _REACH)) * math.sqrt(spread.trace())
    reach = float(distance / np.linalg.norm(velocity))
    return StraightLine(
        plane_precision,
        deviations,
        likeliest_time=-float(weighted @ miss) / rate_squared,
        time_deviation=rate_squared**-0.5,
        reach=reach if reach < _BRIEF * shorter_period(conjunction) else None,
    )
