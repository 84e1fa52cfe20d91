"""The SOS form: the same relaxation, read from its dual and confirmed by the exact checker."""

import dataclasses

from guidance import pop
from guidance._native import Array
from guidance.targeting.local import within
from guidance.targeting.plan import Plan, Region
from guidance.targeting.solver import Posed, Solver
from guidance.taylor.series import Series


def _polynomial(series: Series) -> pop.Polynomial:
    monomials = [
        tuple((f"w{v}", p) for v, p in enumerate(row) if p)
        for row in series.algebra.exponents.tolist()
    ]
    return pop.Polynomial(dict(zip(monomials, series.coefficients.tolist(), strict=True)))


def as_problem(posed: Posed) -> pop.Problem:
    """Return the polynomial problem of an expansion."""
    names = [f"w{v}" for v in range(posed.objective.algebra.variables)]
    return pop.Problem(
        _polynomial(posed.objective), map(_polynomial, posed.inequalities), (), names
    )


def solve(solver: Solver, state: Array, method: str) -> Plan:
    """Solve one expansion in SOS form."""
    posed = solver.pose(state, method)
    if isinstance(posed, Plan):
        return posed
    scenario = solver.problem.scenario
    found = pop.solve(as_problem(posed), max_order=scenario.solver.max_relaxation_order, form="sos")
    if found.value is None:
        # With no point there is nothing for the two forms to differ in.
        return dataclasses.replace(solver.solve(state, "moment"), method=method)
    limit = scenario.problem.max_dv if scenario.problem.kind == "target-point" else None
    control = within(posed.control(found.minimizers[0]), limit)
    plan = solver.check(state, control, method, posed.idle_cost - found.value)
    seconds = scenario.units.seconds if scenario.kind == "low-thrust" else None
    span = posed.duration * seconds if seconds else None
    return dataclasses.replace(
        plan,
        status=found.status if plan.usable else plan.status,
        reason=found.reason if plan.usable else plan.reason,
        predicted_cost=found.value,
        lower_bound=found.checked_bound,
        gap=None if found.checked_bound is None else found.value - found.checked_bound,
        certificate=found.certificate if plan.usable else None,
        region=Region.of(posed.center, posed.axes, span, complete=limit is not None),
        relaxation_order=found.relaxation_order,
        iterations=found.iterations,
        expansions=int(scenario.kind != "target-point"),
    )
