"""A polynomial problem in the form that the C library reads, and the size of its relaxations."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance import _native
from guidance._native import Array, lib
from guidance.base.errors import InputError
from guidance.pop.polynomial import Polynomial
from guidance.pop.problem import Problem
from guidance.sdp.core import MAX_WORKSPACE_BYTES

MAX_MINIMIZERS = 64
# Moments and rows of the moment matrix that each backend accepts.
LIMITS = {"core": (3_100, 300), "scs": (50_000, 500)}


@dataclass(frozen=True)
class Size:
    """The size of one relaxation, before nonlinear equalities make it smaller.

    `workspace_bytes` is what the C library needs on this machine, or None if too large to count.
    """

    order: int
    variables: int
    moments: int
    block_sizes: tuple[int, ...]
    workspace_bytes: int | None

    def fits(self, backend: str) -> bool:
        """Whether a backend accepts a relaxation of this size."""
        moments, rows = LIMITS[backend]
        memory = self.workspace_bytes is not None and self.workspace_bytes <= MAX_WORKSPACE_BYTES
        return self.moments <= moments and self.block_sizes[0] <= rows and memory

    def require(self, backend: str, advice: str = "") -> None:
        """Refuse a relaxation that is too large, with its figures."""
        if not self.fits(backend):
            moments, rows = LIMITS[backend]
            memory = f"{self.workspace_bytes:,}" if self.workspace_bytes else "uncountably many"
            raise InputError(
                f"the relaxation of order {self.order} is too large: {self.moments:,} moments, a "
                f"moment matrix of {self.block_sizes[0]:,} rows and {memory} bytes of workspace. "
                f"The limits of the {backend} backend are {moments:,} moments, {rows} rows and "
                f"{MAX_WORKSPACE_BYTES:,} bytes{advice}"
            )


def _dense(polynomial: Polynomial, names: Sequence[str]) -> Array:
    coefficients = np.zeros(lib.gdn_monomial_count(len(names), polynomial.degree))
    for monomial, value in polynomial.terms.items():
        powers = dict(monomial)
        index = lib.gdn_monomial_index(len(names), [powers.get(name, 0) for name in names])
        if not 1e-300 < abs(value) < 1e300:
            raise InputError("a coefficient lies outside the range from 1e-300 to 1e300")
        coefficients[index] = value
    return coefficients


class Encoding:
    """A problem, with opposite nonlinear inequalities joined into the equality that they are."""

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem, Problem):
            raise InputError("expected a pop.Problem; pop.load reads one from a file")
        self.problem = problem
        self.equalities = list(problem.equalities)
        directions = {i: g.direction for i, g in enumerate(problem.inequalities) if g.degree > 1}
        present = set(directions.values())
        joined = {i for i, direction in directions.items() if -direction in present}
        self.equalities += [problem.inequalities[i] for i in sorted(joined)]
        self.kept = [i for i in range(len(problem.inequalities)) if i not in joined]
        self.polynomials = [problem.objective, *(problem.inequalities[i] for i in self.kept)]
        self.polynomials += self.equalities

        self._array = _native.new_array("gdn_polynomial", len(self.polynomials))
        for entry, polynomial in zip(self._array, self.polynomials, strict=True):
            entry.degree = polynomial.degree
        self.native = _native.new("gdn_pop_problem", {"variables": len(problem.variables)})
        self.native.objective = self._array[0]
        self.native.inequality_count = len(self.kept)
        self.native.inequalities = self._array + 1
        self.native.equality_count = len(self.equalities)
        self.native.equalities = self._array + 1 + len(self.kept)
        self.first_order = int(lib.gdn_pop_first_order(self.native))
        self._coefficients: list[Any] = []

    @functools.cached_property
    def eliminated(self) -> int:
        """The number of linear equalities that are clearly independent."""
        rows = [_dense(h, self.problem.variables)[1:] for h in self.equalities if h.degree == 1]
        if not rows:
            return 0
        matrix = np.array([row / np.abs(row).max() for row in rows])
        return int(np.linalg.matrix_rank(matrix, tol=1e-3))

    def fill(self, origin: Array) -> None:
        """Write the coefficients about `origin`. The shift is exact, and they are rounded after."""
        names = self.problem.variables
        center = dict(zip(names, origin.tolist(), strict=True))
        shifted = (polynomial.rescaled(center, {}) for polynomial in self.polynomials)
        self._coefficients = [_native.pointer(_dense(polynomial, names)) for polynomial in shifted]
        for entry, coefficients in zip(self._array, self._coefficients, strict=True):
            entry.coefficients = coefficients
        self.native.objective = self._array[0]

    def limits(self, order: int, backend: str) -> Any:
        """Return the limits of a workspace."""
        fields = {"order": order, "minimizers": MAX_MINIMIZERS, "eliminated": self.eliminated}
        return _native.new("gdn_pop_limits", fields | {"external": backend != "core"})

    def accepted(self, order: int | None, backend: str) -> Size:
        """Return the size at an order, or refuse it as too large for the backend."""
        size = self.size(order, backend)
        size.require(backend, ". Try the scs backend" * self.size(order, "scs").fits("scs"))
        return size

    def size(self, order: int | None, backend: str) -> Size:
        """Return the size at an order, by default the lowest."""
        if backend not in LIMITS:
            raise InputError(f"unknown backend {backend!r}; choose from {', '.join(LIMITS)}")
        order = self.first_order if order is None else order
        if not isinstance(order, int) or not self.first_order <= order <= lib.GDN_POP_MAX_ORDER:
            raise InputError(
                f"the order must be from {self.first_order} (half the degree) to "
                f"{lib.GDN_POP_MAX_ORDER}, not {order}"
            )
        free = len(self.problem.variables) - self.eliminated
        degrees = [g.degree for g in self.polynomials[1 : 1 + len(self.kept)] if g.degree]
        return Size(
            order=order,
            variables=free,
            moments=math.comb(free + 2 * order, free),
            block_sizes=tuple(math.comb(free + order - (d + 1) // 2, free) for d in [0, *degrees]),
            workspace_bytes=lib.gdn_pop_workspace_size(self.native, self.limits(order, backend))
            or None,
        )
