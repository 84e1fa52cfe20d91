"""Integrals of a Gaussian relative state over the hard-body sphere, as logarithms.

The nodes lie on rings about a pole. Equal steps in height along the pole cut equal areas from a
sphere, so the rule is Gauss-Legendre in height, and the trapezoid rule around each ring.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from scipy import special

from guidance._native import Array
from guidance.conjunction.overlap import Overlap

# Sharpness is the radius over a standard deviation. Up to this much, rings cover all the sphere.
_BROAD = 4.0
_BAND_DEVIATIONS, _BAND_RINGS = 7.0, 32  # Beyond it, they cover only the band that has density.
_MAX_SHARPNESS = 100.0  # along a ring, that is resolved
_BISECTIONS = 24  # They place a band to 1e-7 of the radius.
_NODES_AT_ONCE = 50_000  # So that the arrays stay in the processor's cache.
_TINY = np.finfo(float).tiny


@cache
def _gauss_legendre(count: int) -> tuple[Array, Array]:
    """Give the nodes and weights for the interval from 0 to 1."""
    nodes, weights = special.roots_legendre(count)
    return (nodes + 1) / 2, weights / 2


def _hemispheres(velocity: Array, sharpness: float) -> tuple[Array, Array, Array]:
    """Give axes, heights and weights with the pole along the velocity.

    The inward flux of a fast encounter has a kink at that equator, so each half has its own rule.
    """
    nodes, weights = _gauss_legendre(6 + int(2 * sharpness))
    frames = np.linalg.qr(velocity[..., None], mode="complete").Q
    return frames, np.append(-nodes, nodes)[None], np.tile(weights, 2)[None]


def _band(mean: Array, variances: Array, radii: Array) -> tuple[Array, Array]:
    """Give heights and weights about the densest ring, with the pole along the narrowest axis."""
    centre = mean / radii[:, None]
    low, high = np.full(len(mean), -1.0), np.ones(len(mean))
    # Bisect the slope of a bound on each ring's least Mahalanobis distance, which is convex.
    for _ in range(_BISECTIONS):
        height = (low + high) / 2
        ring = np.sqrt(1 - height**2)
        beyond = np.maximum(np.abs(centre[:, 1:]) - ring[:, None], 0) / variances[:, 1:]
        rising = (height - centre[:, 0]) / variances[:, 0] + beyond.sum(1) * height / ring > 0
        low, high = np.where(rising, low, height), np.where(rising, height, high)
    reach = _BAND_DEVIATIONS * np.sqrt(variances[:, 0]) / radii
    low, high = np.maximum(low - reach, -1)[:, None], np.minimum(high + reach, 1)[:, None]
    nodes, weights = _gauss_legendre(_BAND_RINGS)
    return low + (high - low) * nodes, (high - low) * weights


def _nodes(overlap: Overlap, radii: Array) -> Iterator[tuple[Overlap, Array, Array, Array]]:
    """Give a few times at once: their overlap, the normals, the points, and each one's log mass.

    Normals and points have the shape (times, 3, nodes). Points are measured from the mean, and a
    node's mass is its area times the density there.
    """
    variances, frames = np.linalg.eigh(overlap.covariance[:, :3, :3])
    variances = np.abs(variances)
    sharpest, middle, _ = (radii[:, None] / np.sqrt(variances)).max(0)
    whitening = frames.swapaxes(1, 2) / np.sqrt(variances)[..., None]
    if sharpest <= _BROAD:
        frames, heights, weights = _hemispheres(overlap.velocity, sharpest)
        around = 16 + 4 * int(2 * sharpest)
    else:
        mean = (overlap.mean[:, None, :3] @ frames)[:, 0]
        heights, weights = _band(mean, variances, radii)
        around = 48 + 8 * int(min(middle, _MAX_SHARPNESS))
    angles = 2 * np.pi * (np.arange(around) + 0.5) / around
    heights = np.broadcast_to(heights, (len(radii), heights.shape[1]))
    scales = radii**2 / (around * np.sqrt(2 * np.pi * variances.prod(1)))
    log_weights = np.log(scales[:, None] * weights)

    at_once = max(_NODES_AT_ONCE // (around * heights.shape[1]), 1)
    for start in range(0, len(radii), at_once):
        some = slice(start, start + at_once)
        height, part = heights[some, :, None], overlap.select(some)
        ring = np.sqrt(1 - height**2)
        local = np.broadcast_arrays(height, ring * np.cos(angles), ring * np.sin(angles))
        normals = frames[some] @ np.stack(local, axis=1).reshape(len(height), 3, -1)
        points = radii[some, None, None] * normals - part.mean[:, :3, None]
        exponents = ((whitening[some] @ points) ** 2).sum(1) / 2
        yield part, normals, points, np.repeat(log_weights[some], around, axis=1) - exponents


def log_sum(logarithms: Array) -> Array:
    """Add numbers along the last axis, given and returned as their logarithms."""
    largest = logarithms.max(-1)
    return np.asarray(largest + np.log(np.exp(logarithms - largest[..., None]).sum(-1)))


def is_resolved(overlap: Overlap, radius: float) -> bool:
    """Tell whether the rings have nodes enough for these covariances."""
    middle = np.linalg.eigvalsh(overlap.covariance[:, :3, :3])[:, 1]
    return bool(radius**2 <= _MAX_SHARPNESS**2 * middle.min())


def log_entry_rates(overlap: Overlap, radius: float) -> Array:
    """Give, for each time, the log of the probability per second of entering the sphere."""
    rates = []
    for part, normals, points, log_masses in _nodes(overlap, np.full(len(overlap.mean), radius)):
        # At a given point the velocity is Gaussian, and its mean follows the point linearly.
        position, mixed = part.covariance[:, :3, :3], part.covariance[:, :3, 3:]
        gain = np.linalg.solve(position, mixed).swapaxes(1, 2)
        spread = part.covariance[:, 3:, 3:] - gain @ mixed
        inward = -(normals * (part.mean[:, 3:, None] + gain @ points)).sum(1)
        deviation = np.sqrt(np.maximum((normals * (spread @ normals)).sum(1), _TINY**0.5))
        ratio = inward / deviation
        # The mean of the inward speed, counting an outward one as zero.
        speed = inward * special.ndtr(ratio)
        speed += deviation * np.exp(-(ratio**2) / 2) / np.sqrt(2 * np.pi)
        rates.append(log_sum(log_masses + np.log(np.maximum(speed, _TINY))))
    return np.concatenate(rates)


def log_probability_inside(overlap: Overlap, radius: float) -> float:
    """Give the log of the probability of being within the sphere at the first time, by shells."""
    narrowest = np.sqrt(np.abs(np.linalg.eigvalsh(overlap.covariance[0, :3, :3])[0]))
    nodes, weights = _gauss_legendre(8 + 2 * int(min(radius / narrowest, _MAX_SHARPNESS)))
    shells = _nodes(overlap.select(np.zeros(len(nodes), dtype=int)), radius * nodes)
    per_km = np.concatenate([log_sum(log_masses) for *_, log_masses in shells])
    return float(log_sum(per_km + np.log(radius * weights)))
