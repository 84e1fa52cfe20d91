"""The relative state of two uncertain orbits, as a Gaussian that holds where they can collide.

At each time, the point of peak overlap is the likeliest place for both objects to be at once. The
orbits are linearised about the errors that put them there, not about their means (Hall, 2021).
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from guidance._native import Array
from guidance.conjunction.equinoctial import UncertainOrbits

_MAX_ITERATIONS = 40
# A search that outlasts the full steps is most often swinging about its answer, and is damped.
_FULL_STEPS, _DAMPING = 6, 0.5
# Of the errors' size in standard deviations, plus one. The probability changes as its square.
_TOLERANCE = 1e-3
_REGULARISATION = 1e-15  # Of a covariance's trace, added so that rounding leaves it invertible.


@dataclass(frozen=True, eq=False)
class Overlap:
    """The peak overlap at each of several times, which are the first axis of every field."""

    errors: Array  # of both orbits, that put them at that point
    mean: Array  # of the linearised relative state
    covariance: Array  # of the same
    velocity: Array  # relative, of the objects at that point
    converged: NDArray[np.bool_]

    def select(self, which: NDArray[np.bool_ | np.int_] | slice) -> "Overlap":
        """Keep some of the times."""
        return Overlap(*(getattr(self, field.name)[which] for field in fields(self)))

    def weighted(self, vectors: Array) -> Array:
        """Multiply a vector for each time by the inverse of the covariance of position."""
        solved = np.linalg.solve(self.covariance[:, :3, :3], vectors[..., None])
        return np.asarray(solved[..., 0], dtype=float)

    def deviations(self, vectors: Array) -> Array:
        """Give the Mahalanobis length of a vector for each time."""
        return np.asarray(np.sqrt(np.abs((vectors * self.weighted(vectors)).sum(-1))))


def peak_overlap(orbits: UncertainOrbits, times: Array, guess: Array) -> Overlap:
    """Find the least errors that bring the objects together at each time, by Gauss-Newton."""
    count, errors = len(times), guess.copy()
    mean, covariance = np.empty((count, 6)), np.empty((count, 6, 6))
    velocity, converged = np.empty((count, 3)), np.zeros(count, dtype=bool)
    active = np.arange(count)
    for iteration in range(_MAX_ITERATIONS):
        states, jacobians = orbits.linearised(times[active], errors[active])
        relative = states[:, 1] - states[:, 0]
        jacobian = np.concatenate([-jacobians[:, 0], jacobians[:, 1]], axis=-1)
        centre = relative - (jacobian @ errors[active].reshape(-1, 12, 1))[..., 0]
        spread = jacobian @ jacobian.swapaxes(1, 2)
        position = spread[:, :3, :3]
        position += _REGULARISATION * position.trace(0, 1, 2)[:, None, None] * np.eye(3)
        mean[active], covariance[active], velocity[active] = centre, spread, relative[:, 3:]

        multipliers = np.linalg.solve(position, centre[:, :3, None])
        least = -(jacobian[:, :3].swapaxes(1, 2) @ multipliers).reshape(-1, 2, 6)
        change, size = (np.linalg.norm(x, axis=(1, 2)) for x in (least - errors[active], least))
        converged[active] = change < _TOLERANCE * (1 + size)
        if iteration >= _FULL_STEPS:
            least += _DAMPING * (errors[active] - least)
        # Errors that open an orbit are far beyond any that count. That time keeps its last values.
        closed = orbits.are_closed(least)
        errors[active[closed]] = least[closed]
        if not (active := active[closed & ~converged[active]]).size:
            break
    return Overlap(errors, mean, covariance, velocity, converged)
