"""Tells whether a matrix can be a covariance, and mends one that rounding has spoilt."""

import numpy as np

from guidance._native import Array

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
