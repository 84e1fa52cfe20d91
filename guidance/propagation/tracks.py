"""Functions of time as the flight code knows them: Chebyshev polynomials on equal segments."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from guidance._native import Array


def fit(
    function: Callable[[Array], Array], span: tuple[float, float], longest: float, terms: int
) -> tuple[float, Array]:
    """Return the length of a segment, and the coefficients by segment, axis and term.

    `function` takes a row of times for each segment, and gives each time a vector.
    """
    start, end = span
    count = math.ceil((end - start) / longest)
    length = (end - start) / count
    # These nodes include both ends, so neighbouring segments meet.
    nodes = chebyshev.chebpts2(terms)
    times = start + length * (np.arange(count)[:, None] + (1 + nodes) / 2)
    fitted = np.linalg.solve(chebyshev.chebvander(nodes, terms - 1), function(times))
    return length, np.ascontiguousarray(fitted.transpose(0, 2, 1))


def covering(
    first: float, length: float, coefficients: Array, start: float, end: float
) -> tuple[float, Array]:
    """Return the start and the coefficients of the segments that cover a time, unchanged."""
    places = (np.array([start, end]) - first) / length
    low, high = np.clip(places, 0, len(coefficients) - 1).astype(int).tolist()
    return first + low * length, coefficients[low : high + 1]


@dataclass(frozen=True, eq=False)
class Track:
    """A third body as the flight code knows it: Chebyshev coefficients by segment and axis."""

    mu: float
    pressure: float
    radius: float
    start: float
    span: float
    coefficients: Array

    def state(self, time: float) -> Array:
        """Return the position and velocity."""
        k = int(np.clip((time - self.start) // self.span, 0, len(self.coefficients) - 1))
        x, terms = 2 * (time - self.start - k * self.span) / self.span - 1, self.coefficients[k].T
        rate = chebyshev.chebval(x, chebyshev.chebder(terms)) * 2 / self.span
        return np.append(chebyshev.chebval(x, terms), rate)

    def during(self, start: float, end: float) -> "Track":
        """Return the segments that cover a time, unchanged."""
        first, kept = covering(self.start, self.span, self.coefficients, start, end)
        return dataclasses.replace(self, start=first, coefficients=kept)
