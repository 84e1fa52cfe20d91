"""The two orbits of a conjunction, each as a Gaussian in equinoctial elements.

Such a Gaussian bends with the orbit, and two-body motion keeps it a Gaussian. The elements are the
mean motion, the eccentricity vector (2), the inclination vector (2) and the mean longitude, as in
Broucke and Cefola (1972). Each object's are taken in its own RTN axes at time 0. Its inclination
is then zero, so a retrograde orbit is as regular as any other.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from guidance._native import Array
from guidance.astronomy import axes
from guidance.base.errors import NumericalError
from guidance.conjunction import covariance
from guidance.conjunction.encounter import Conjunction

_COMPLEX_STEP = 1e-30  # Its square vanishes, so it gives derivatives exact to rounding.
_KEPLER_TOLERANCE, _KEPLER_ITERATIONS = 1e-9, 30  # rad. One more step of Newton's then follows.
_DANBY_START = 0.85  # Newton's method converges from this many eccentricities off the mean anomaly.
_MAX_ECCENTRICITY = 0.999


def mean_motion(state: Array, mu: float) -> float:
    """Give the mean motion of an orbit, in rad/s, or 0 if it is not closed."""
    inverse_axis = 2 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / mu
    return float(np.sqrt(mu * max(inverse_axis, 0) ** 3))


def _own_elements(state: Array, mu: float) -> Array:
    """Give the elements of a state in its own RTN axes, where the true longitude is zero."""
    distance, climb, across = state[0], state[3], state[4]
    along, aside = distance * across**2 / mu - 1, -distance * climb * across / mu
    if not (eccentricity := np.hypot(along, aside)) < _MAX_ECCENTRICITY:
        raise NumericalError(
            f"the 3-D probability needs closed orbits, and one has eccentricity {eccentricity:.4g}"
        )
    motion = mean_motion(state, mu)
    axis = np.cbrt(mu / motion**2)
    e_cos, e_sin = 1 - distance / axis, distance * climb / np.sqrt(mu * axis)
    eccentric = -2 * np.arctan2(e_sin, 1 + np.sqrt(1 - eccentricity**2) - e_cos)
    return np.array([motion, along, aside, 0, 0, eccentric - e_sin])


def _eccentric_longitude(mean: Array, along: Array, aside: Array) -> Array:
    """Solve Kepler's equation, given the mean longitude and the eccentricity vector."""
    side = np.sign(along * np.sin(mean) - aside * np.cos(mean))
    angle = mean + _DANBY_START * side * np.hypot(along, aside)
    for _ in range(_KEPLER_ITERATIONS):
        cos, sin = np.cos(angle), np.sin(angle)
        step = (mean - angle + along * sin - aside * cos) / (1 - along * cos - aside * sin)
        angle = angle + step
        if np.abs(step).max() < _KEPLER_TOLERANCE:
            break
    return np.asarray(angle)


def _states(elements: NDArray[Any], times: Array, mu: float) -> NDArray[Any]:
    """Give states from elements of time 0. Along the last axis but one, only complex steps vary."""
    motion, along, aside, p, q, longitude = np.moveaxis(elements, -1, 0)
    mean = longitude + motion * times
    angle = _eccentric_longitude(*(value.real[..., :1] for value in (mean, along, aside)))
    cos, sin = np.cos(angle), np.sin(angle)
    # One more of Newton's steps carries the complex parts into the angle.
    step = (mean - angle + along * sin - aside * cos) / (1 - along * cos - aside * sin)
    cos, sin = cos - step * sin, sin + step * cos
    e_cos, e_sin = along * cos + aside * sin, along * sin - aside * cos

    real_motion = motion.real[..., :1]
    axis = np.cbrt(mu / real_motion**2) * (1 - 2j / 3 * motion.imag / real_motion)
    shape = 1 / (1 + np.sqrt(1 - along**2 - aside**2))
    x = axis * (cos - along + shape * aside * e_sin)
    y = axis * (sin - aside - shape * along * e_sin)
    rate = axis * motion / (1 - e_cos)
    x_rate, y_rate = rate * (shape * aside * e_cos - sin), rate * (cos - shape * along * e_cos)

    scale = 2 / (1 + p * p + q * q)
    first = 1 - scale * p * p, scale * p * q, -scale * p
    second = scale * p * q, 1 - scale * q * q, scale * q
    in_plane = (x, y), (x_rate, y_rate)
    parts = [a * f + b * g for a, b in in_plane for f, g in zip(first, second, strict=True)]
    return np.stack(parts, axis=-1)


class UncertainOrbits:
    """The states of both objects as functions of time, and of six standard normal errors each.

    Arrays of errors have the shape (times, 2, 6).
    """

    def __init__(self, conjunction: Conjunction) -> None:
        self._mu = mu = conjunction.mu
        parties = conjunction.first, conjunction.second
        self._to_own = np.array([np.kron(np.eye(2), axes.local("RTN", p.state)) for p in parties])
        states = (turn @ party.state for turn, party in zip(self._to_own, parties, strict=True))
        self._means = np.array([_own_elements(state, mu) for state in states])
        stepped = self._means[:, None] + 1j * _COMPLEX_STEP * np.eye(6)
        jacobians = _states(stepped, np.zeros(1), mu).imag.swapaxes(1, 2) / _COMPLEX_STEP
        roots = np.array([covariance.square_root(covariance.complete(p, mu)) for p in parties])
        self._roots = np.linalg.solve(jacobians, self._to_own @ roots)

    def _elements(self, errors: Array) -> Array:
        return np.asarray(self._means + (self._roots @ errors[..., None])[..., 0])

    def are_closed(self, errors: Array) -> NDArray[np.bool_]:
        """Tell, for each time, whether these errors leave both orbits ellipses."""
        motion, along, aside, *_ = np.moveaxis(self._elements(errors), -1, 0)
        return np.asarray(((motion > 0) & (np.hypot(along, aside) < _MAX_ECCENTRICITY)).all(-1))

    def linearised(self, times: Array, errors: Array) -> tuple[Array, Array]:
        """Give the inertial states, and their 6×6 derivatives with respect to the errors."""
        steps = 1j * _COMPLEX_STEP * self._roots.swapaxes(1, 2)
        own = _states(self._elements(errors)[:, :, None] + steps, times[:, None, None], self._mu)
        states = (own.real[:, :, :1] @ self._to_own)[:, :, 0]
        return states, (own.imag @ self._to_own).swapaxes(-1, -2) / _COMPLEX_STEP
