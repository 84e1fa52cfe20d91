"""The targeting solver of the C library."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance import _native
from guidance._native import Array, lib, pointer
from guidance.base.errors import InputError
from guidance.scenario import schema
from guidance.targeting import cost_map, plan
from guidance.targeting.plan import Plan
from guidance.targeting.problem import Problem
from guidance.taylor.series import Algebra, Series

# Between these, Python gets to see Ctrl-C.
_PIECES = 2_000
_BATCH = 32
# The queue of the global proof. A short one only slows a proof, and the ground has the memory.
_BOXES = 16_384
MAX_WORKSPACE_BYTES = 256 << 20


@dataclass(frozen=True, eq=False)
class Posed:
    """The polynomial problem of one expansion, in variables w that fill the unit ball."""

    objective: Series
    inequalities: tuple[Series, ...]
    center: Array
    axes: Array
    duration: Array
    # The polynomial's own cost of not burning.
    idle_cost: float

    def control(self, point: Array) -> Array:
        """Return the impulse at a point or, for low thrust, the direction times the duration."""
        vector = self.center + self.axes @ point[:3]
        if len(point) == 3:
            return vector
        return np.asarray(
            vector / max(1.0, math.hypot(*vector)) * np.interp(point[3], [-1, 1], self.duration)
        )


class Solver:
    """One workspace for one problem. Use one for each thread.

    `proof` is what the method "auto" attempts: by default the scenario's, or else a local one.
    """

    def __init__(self, problem: Problem, proof: schema.Reach | None = None) -> None:
        self.problem = problem
        settings = problem.scenario.solver
        highest = settings.max_relaxation_order or problem.relaxation_order(on_board=False)
        self._proof: schema.Reach = proof or settings.proof or "local"
        limits = _native.new("gdn_targeting_limits", [settings.order, highest])
        limits.boxes = _BOXES if self._proof == "global" else 0
        self.native = problem.native(problem.scenario.state)
        _native.check(lib.gdn_targeting_validate(self.native), problem.scenario.name)
        size = lib.gdn_targeting_workspace_size(self.native, limits)
        if size > MAX_WORKSPACE_BYTES:
            raise InputError(
                f"{problem.scenario.name}: solver: these orders need {size / 2**20:,.0f} MiB with "
                f"{len(problem.burn_times)} burns; the limit is {MAX_WORKSPACE_BYTES >> 20} MiB"
            )
        self._workspace = _native.Workspace(
            "gdn_targeting", size, lib.gdn_targeting_create, self.native, limits
        )
        self.handle = self._workspace.handle
        self._map: cost_map.CostMap | None = None
        self._guess = problem.native_guess()

    def options(self, method: str) -> Any:
        """Return the gdn_targeting_options of "auto" or "moment"."""
        options = self.problem.options(
            lib.GDN_METHOD_AUTO if method == "auto" else lib.GDN_METHOD_MOMENT
        )
        # Unless asked, "moment" stays the paper's method, with its interior point.
        options.shortcut = (
            options.shortcut if method == "auto" else bool(self.problem.scenario.solver.shortcut)
        )
        if method == "auto":
            options.proof, options.guess = _native.enumerator("scope", self._proof), self._guess
        elif cost_map.exists(self.problem):
            self._map = cost_map.stored(self.problem)
            options.map = self._map.native
        return options

    def _plan(self, solution: Any, method: str) -> Plan:
        return plan.from_native(solution, self.problem.scenario, method, self._proof)

    def _finish(self, status: int, method: str) -> Plan:
        pieces = _PIECES if len(self.problem.burn_times) == 1 else 10
        checked = self.problem.binding.checked
        self._workspace.run(
            lambda handle: checked(lib.gdn_targeting_run(handle, pieces)), checked(status)
        )
        return self._plan(lib.gdn_targeting_result(self.handle), method)

    def solve(self, state: Array, method: str) -> Plan:
        """Solve with "auto" or "moment"."""
        self.native.state = state.tolist()
        return self._finish(
            lib.gdn_targeting_start(self.handle, self.native, self.options(method)), method
        )

    def solve_each(self, states: Array, method: str) -> list[Plan]:
        """Solve from each row: in batches inside C, unless Ctrl-C would wait long for one."""
        if self.problem.in_python or (method == "auto" and self._proof == "global"):
            return [self.solve(state, method) for state in states]
        options, plans = self.options(method), []
        solutions = _native.new_array("gdn_targeting_solution", _BATCH)
        for first in range(0, len(states), _BATCH):
            rows = states[first : first + _BATCH]
            lib.gdn_targeting_solve_each(
                self.handle, self.native, options, len(rows), pointer(rows), solutions
            )
            plans += [self._plan(solutions[k], method) for k in range(len(rows))]
        return plans

    def pose(self, state: Array, method: str) -> Posed | Plan:
        """Return the polynomial problem of the method "moment", or the plan if it needs none."""
        self.native.state = state.tolist()
        options = self.options("moment")
        options.shortcut = False
        status = lib.gdn_targeting_start(self.handle, self.native, options)
        while status == lib.GDN_IN_PROGRESS and not lib.gdn_targeting_polynomial(self.handle):
            status = self.problem.binding.checked(lib.gdn_targeting_iterate(self.handle))
        if status != lib.GDN_IN_PROGRESS:
            return self._finish(status, method)
        posed, solution = (
            lib.gdn_targeting_polynomial(self.handle),
            lib.gdn_targeting_result(self.handle),
        )
        algebra = Algebra(posed.variables, self.problem.scenario.solver.order)

        def series(polynomial: Any) -> Series:
            count = lib.gdn_monomial_count(algebra.variables, polynomial.degree)
            return Series(
                algebra,
                np.pad(_native.read(polynomial.coefficients, count), (0, algebra.size - count)),
            )

        objective, region = series(posed.objective), solution.region
        return Posed(
            objective=objective,
            inequalities=tuple(
                series(posed.inequalities[k]) for k in range(posed.inequality_count)
            ),
            center=_native.read(region.center, 3),
            axes=_native.read(region.axes, 9).reshape(3, 3),
            duration=_native.read(region.duration, 2),
            idle_cost=solution.cost_without_burn if self._map is None else objective.constant,
        )

    def check(self, state: Array, control: Array, method: str, gain: float = math.nan) -> Plan:
        """Check a burn from elsewhere on the true dynamics. `control` is as in `Posed.control`."""
        given, length = self.problem.scenario.problem, math.hypot(*control)
        burn = _native.new("gdn_burn")
        if not isinstance(given, schema.LowThrust):
            burn.dv, burn.later = control[:3].tolist(), control[3:].reshape(-1, 3).tolist()
        elif length > 0:
            burn.direction, burn.duration = (control / length).tolist(), min(length, given.max_burn)
        self.native.state = state.tolist()
        options = self.problem.options(lib.GDN_METHOD_MOMENT)
        return self._finish(
            lib.gdn_targeting_start_check(self.handle, self.native, options, burn, gain), method
        )
