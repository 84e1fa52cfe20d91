"""Checks a covariance, mends one that rounding has spoilt, and completes one of position alone."""

import numpy as np

from guidance._native import Array
from guidance.astronomy import axes
from guidance.conjunction.encounter import Party

# Messages may give four digits. That moves each correlation by up to 0.1%, and their eigenvalues
# about as much. A matrix further from positive definite than this was wrong before it was rounded.
ROUNDED_DIGITS = 2e-3


def correlation(covariance: Array) -> tuple[Array, Array]:
    """Give the standard deviations, with 1 in place of zero, and the matrix scaled by them."""
    deviations = np.sqrt(np.abs(np.diag(covariance)))
    deviations[deviations == 0] = 1
    return deviations, covariance / np.outer(deviations, deviations)


def indefiniteness(covariance: Array) -> float:
    """Give how far below zero the least eigenvalue of the correlations is, whatever the units."""
    return -float(np.linalg.eigvalsh(correlation(covariance)[1])[0])


def square_root(covariance: Array) -> Array:
    """Give L with L Lᵀ the covariance, any negative eigenvalue of its correlations set to zero."""
    deviations, scaled = correlation(covariance)
    values, vectors = np.linalg.eigh(scaled)
    return np.asarray(deviations[:, None] * vectors * np.sqrt(np.maximum(values, 0)))


def lacks_velocity(covariance: Array) -> bool:
    """Tell whether a 6×6 covariance has no terms of velocity, or none that can be true."""
    return not covariance[3:].any() or indefiniteness(covariance) > ROUNDED_DIGITS


def has_assumed_velocity(party: Party) -> bool:
    """Tell whether `complete` has to assume an object's errors of velocity."""
    return bool(party.covariance.any()) and lacks_velocity(party.covariance)


def _with_assumed_velocity(covariance: Array, state: Array, mu: float) -> Array:
    """Complete a covariance of position with the errors of velocity that usually go with it.

    An error along the track is one of timing, so it keeps the object on its orbit. What is left,
    up or across, is an oscillation at the orbit's rate, of unknown phase, that keeps the period.
    """
    position, velocity = state[:3], state[3:]
    radial, transverse, normal = axes.local("RTN", state)
    gravity = mu / (position @ position)
    timing = transverse / (transverse @ velocity)  # s for each km of error
    height = radial - (radial @ velocity) * timing  # km above the orbit, likewise
    follows = -gravity * (
        np.outer(radial, timing) + np.outer(velocity, height) / (velocity @ velocity)
    )
    both, given = np.vstack([np.eye(3), follows]), covariance[:3, :3]
    completed = both @ given @ both.T
    rate_squared = gravity / np.linalg.norm(position)
    for direction, error in ((radial, height), (normal, normal)):
        completed[3:, 3:] += rate_squared * (error @ given @ error) * np.outer(direction, direction)
    return np.asarray(completed)


def complete(party: Party, mu: float) -> Array:
    """Give an object's 6×6 covariance, with assumed terms of velocity if it lacks its own."""
    if lacks_velocity(party.covariance):
        return _with_assumed_velocity(party.covariance, party.state, mu)
    return party.covariance
