"""The stored cost map of a target-point problem, and the two methods that read a burn off it."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import Array, lib, pointer
from guidance.base.errors import InputError
from guidance.propagation.flow import TaylorMap
from guidance.scenario import Scenario
from guidance.targeting.problem import Problem, describe
from guidance.taylor import monomials
from guidance.taylor.series import Algebra, Series


@dataclass(frozen=True, eq=False)
class CostMap:
    """The cost as a polynomial in the deviation (6 variables) and the burn (3)."""

    order: int
    # In the order of gdn_cost_map.
    coefficients: Array

    @functools.cached_property
    def native(self) -> Any:
        """The gdn_cost_map. It points into this object."""
        return _native.new("gdn_cost_map", [self.order, pointer(self.coefficients)])

    @functools.cached_property
    def series(self) -> Series:
        """The map as one series in 9 variables."""
        positions = [
            lib.gdn_monomial_index(9, [*deviation, *burn])
            for burn in monomials.exponents(3, self.order).tolist()
            for deviation in monomials.exponents(6, self.order - sum(burn)).tolist()
        ]
        return Series(Algebra(9, self.order), self.coefficients[np.argsort(positions)])

    def at(self, deviation: ArrayLike) -> Series:
        """Return the cost of the burn at one deviation."""
        algebra = Algebra(3, self.order)
        out, scratch = np.empty(algebra.size), np.empty(lib.gdn_monomial_count(6, self.order))
        point = pointer(_native.numbers(deviation, (6,), "deviation"))
        lib.gdn_cost_map_evaluate(self.native, point, pointer(out), pointer(scratch))
        return Series(algebra, out)

    @functools.cached_property
    def optimal_burn(self) -> TaylorMap:
        """The burn at which the gradient vanishes, as a map of the deviation, by map inversion."""
        variables = self.series.algebra.identity()
        gradient = [self.series.derivative(6 + i) for i in range(3)]
        inverse = TaylorMap.of([*variables[:6], *gradient]).inverse()
        return TaylorMap.of(inverse([*Algebra(6, self.order).identity(), 0.0, 0.0, 0.0])[6:])

    @property
    def gain_matrix(self) -> Array:
        """The linear method: the burn is this matrix times the deviation."""
        return self.optimal_burn.jacobian


def exists(problem: Problem) -> bool:
    """Tell whether one map can stand for a problem's cost at every deviation."""
    return problem.scenario.kind == "target-point" and not problem.scenario.problem.constrained


def compute(problem: Problem) -> CostMap:
    """Expand a problem's cost about its reference."""
    if problem.reference is None or not exists(problem):
        raise InputError("only a target-point problem with one free burn has a cost map")
    order, native = problem.scenario.solver.order, problem.native(problem.reference)
    dynamics = _native.address(native, "dynamics")
    size = lib.gdn_mapper_workspace_size(dynamics, order)
    mapper = _native.Workspace("gdn_mapper", size, lib.gdn_mapper_create, dynamics, order)
    options = _native.new(
        "gdn_flow_options", [problem.tolerance, problem.scenario.solver.max_steps]
    )
    status = mapper.run(
        lib.gdn_mapper_iterate, lib.gdn_mapper_start(mapper.handle, native, options)
    )
    _native.check(problem.binding.checked(status), "expanding the cost")
    found = lib.gdn_mapper_result(mapper.handle)
    return CostMap(order, _native.read(found.coefficients, lib.gdn_monomial_count(9, order)))


stored = functools.lru_cache(maxsize=32)(compute)


def cost_map(scenario: Scenario) -> CostMap:
    """Return the cost map of a target-point scenario. It is computed once for all deviations."""
    return stored(describe(scenario))
