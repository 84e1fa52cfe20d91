"""The added forces again, for SciPy, from their parameters alone.

The formulas differ from C's where there is a choice. Times and states may be complex.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from guidance.base.errors import NumericalError
from guidance.propagation.forces import Force

Vector: TypeAlias = NDArray[Any]
# From a time and a state.
Acceleration: TypeAlias = Callable[[Any, Vector], Vector]


def track(start: float, span: float, coefficients: Vector) -> Callable[[Any], Vector]:
    """Return a Chebyshev fit as plain powers, which a complex time passes through exactly."""
    terms = coefficients.shape[2]
    rows = (np.polynomial.chebyshev.cheb2poly(row) for row in np.eye(terms))
    powers = coefficients @ np.array([np.pad(row, (0, terms - len(row))) for row in rows])
    degrees = np.arange(terms)

    def at(time: Any) -> Vector:
        place = (time - start) / span
        if not -1e-9 <= place.real <= len(powers) + 1e-9:
            raise NumericalError("the time is outside the span of the ephemeris")
        k = min(int(place.real), len(powers) - 1)
        return np.asarray(powers[k] @ (2 * (place - k) - 1) ** degrees)

    return at


def _numbers(force: Force, *keys: str) -> list[float]:
    return [force.parameters[key].item() for key in keys]


def _length(vector: Vector) -> Any:
    return (vector @ vector) ** 0.5


def _cross_matrix(vector: Vector) -> Vector:
    x, y, z = vector.tolist()
    return np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])


def _j2(force: Force, body: Vector) -> Acceleration:
    (mu, j2, radius), pole = _numbers(force, "mu", "j2", "radius"), force.parameters["pole"]

    def acceleration(_time: Any, state: Vector) -> Vector:
        offset = state[:3] - body
        square, height = offset @ offset, offset @ pole
        direction = (1 - 5 * height**2 / square) * offset + 2 * height * pole
        return np.asarray(-1.5 * mu * j2 * radius**2 * square**-2.5 * direction)

    return acceleration


def _third_body(force: Force, _body: Vector) -> Acceleration:
    (mu, pressure), position = _numbers(force, "mu", "pressure"), track(*force.track)

    def acceleration(time: Any, state: Vector) -> Vector:
        there = position(time)
        line = there - state[:3]
        return np.asarray(
            (mu - pressure) * line / _length(line) ** 3 - mu * there / _length(there) ** 3
        )

    return acceleration


class _Pines:
    """The gradient of a field of unit GM and radius, in direction cosines (Pines, 1973)."""

    def __init__(self, degree: int, moments: Vector) -> None:
        size = degree + 1
        gaps, degrees = np.triu_indices(size)  # n - m, and n
        factorials = np.array([float(math.factorial(gap)) for gap in gaps])
        real, imaginary = moments.reshape(2, -1) * factorials
        self._cosines, self._sines = np.zeros((2, size, size))
        self._cosines[degrees, degrees - gaps] = real
        self._sines[degrees, degrees - gaps] = -imaginary
        self._n, self._m = n, m = np.arange(size)[:, None], np.arange(size + 1)
        below = (m < n) / np.maximum(n - m, 1)
        self._rise, self._fall = (2 * n - 1) * below, (n + m - 1) * below
        self._diagonal = np.eye(size, size + 1) * np.cumprod(np.abs(2.0 * m - 1))

    def __call__(self, point: Vector) -> Vector:
        radius = _length(point)
        s, t, u = (point / radius).tolist()
        # The mth derivative of Legendre's polynomial of degree n, and the parts of (s + i t)^m.
        legendre, rise = self._diagonal.astype(point.dtype), u * self._rise
        waves = [(1.0, 0.0)]
        for n in range(1, len(legendre)):
            legendre[n] += rise[n] * legendre[n - 1] - (n > 1) * self._fall[n] * legendre[n - 2]
            real, imaginary = waves[-1]
            waves.append((s * real - t * imaginary, s * imaginary + t * real))
        legendre *= (1 / radius) ** (self._n + 2)
        (re, im), m = np.transpose(waves), self._m[:-1]
        whole = self._cosines * re + self._sines * im
        cosine = (legendre[:, :-1] * self._cosines).sum(axis=0)[1:] * m[1:]
        sine = (legendre[:, :-1] * self._sines).sum(axis=0)[1:] * m[1:]
        polar = (legendre[:, 1:] * whole).sum()
        radial = -((self._n + m + 1) * legendre[:, :-1] * whole).sum() - u * polar
        across = [cosine @ re[:-1] + sine @ im[:-1], sine @ re[:-1] - cosine @ im[:-1], polar]
        return np.asarray(across + radial * point / radius)


def _harmonics(force: Force, body: Vector) -> Acceleration:
    mu, radius, degree = _numbers(force, "mu", "radius", "degree")
    gradient, pose = _Pines(int(degree), force.parameters["moments"]), track(*force.track)

    def acceleration(time: Any, state: Vector) -> Vector:
        values = pose(time)
        quaternion = values[:4] / _length(values[:4])
        cross = _cross_matrix(quaternion[:3])
        turn = np.eye(3) + 2 * quaternion[3] * cross + 2 * cross @ cross
        moving = len(values) > 4
        center = values[4:] if moving else body
        pull = gradient((state[:3] - center) @ turn / radius)
        on_origin = gradient(-center @ turn / radius) if moving else 0.0
        return np.asarray(mu / radius**2 * turn @ (pull - on_origin))

    return acceleration


def _drag(force: Force, body: Vector) -> Acceleration:
    keys = "area_to_mass", "radius", "flattening", "exponent"
    area_to_mass, radius, flattening, exponent = _numbers(force, *keys)
    table, air = force.parameters["table"].reshape(-1, 3), track(*force.track)
    heights, eccentricity_squared = table[:, 0], flattening * (2 - flattening)

    def acceleration(time: Any, state: Vector) -> Vector:
        values = air(time)
        apex, spin = values[:3], values[3:6]
        own = state[:6] - (values[6:] if len(values) > 6 else np.append(body, np.zeros(3)))
        distance = _length(own[:3])
        level = 1 - (own[:3] @ spin / distance) ** 2 / (spin @ spin)  # cos² of the latitude
        surface = radius * ((1 - eccentricity_squared) / (1 - eccentricity_squared * level)) ** 0.5
        height = distance - surface
        if height.real > heights[-1]:
            return np.zeros(3)
        k = min(max(int(np.searchsorted(heights, height.real)) - 1, 0), len(heights) - 2)
        share = (height - heights[k]) / (heights[k + 1] - heights[k])
        least, most = np.exp((1 - share) * table[k, 1:] + share * table[k + 1, 1:])
        bulge = ((1 + own[:3] @ apex / (distance * _length(apex))) / 2) ** int(exponent // 2)
        wind = own[3:] - _cross_matrix(spin) @ own[:3]
        return np.asarray(
            -0.5 * area_to_mass * (least + (most - least) * bulge) * _length(wind) * wind
        )

    return acceleration


def _hidden(to_sun: Vector, sun_radius: float, to_body: Vector, body_radius: float) -> Any:
    """Return the share of the Sun's disc that a body's covers: two circular segments."""
    far, near = _length(to_sun), _length(to_body)
    if near.real <= body_radius:
        return 1.0
    a, b = np.arcsin(sun_radius / far), np.arcsin(body_radius / near)
    c = 2 * np.arcsin(_length(to_sun / far - to_body / near) / 2)
    if near.real > far.real or not c.real < (a + b).real:
        return 0.0
    if c.real <= abs((a - b).real):
        return 1.0 if b.real > a.real else (b / a) ** 2

    def segment(own: Any, other: Any) -> Any:
        square = (other + own - c) * (other - own + c) / (4 * c * own)  # sin² of a quarter of it
        angle = 4 * np.arcsin(square**0.5)
        return own**2 * (angle - np.sin(angle)) / 2

    return (segment(a, b) + segment(b, a)) / (np.pi * a * a)


def _shadow(force: Force, _body: Vector) -> Acceleration:
    (pressure,), centers = _numbers(force, "pressure"), track(*force.track)
    sun_radius, *radii = force.parameters["radii"].tolist()

    def acceleration(time: Any, state: Vector) -> Vector:
        to_sun, *others = centers(time).reshape(-1, 3) - state[:3]
        shares = (_hidden(to_sun, sun_radius, *each) for each in zip(others, radii, strict=True))
        return np.asarray(max(shares, key=np.real) * pressure * to_sun / _length(to_sun) ** 3)

    return acceleration


_FORCES = {
    "j2": _j2,
    "third-body": _third_body,
    "harmonics": _harmonics,
    "drag": _drag,
    "shadow": _shadow,
}


def acceleration_of(force: Force, body: Vector) -> Acceleration:
    """Return a force's acceleration, in a model whose own body is at a position."""
    return _FORCES[force.name](force, body)
