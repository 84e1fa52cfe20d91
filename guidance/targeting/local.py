"""Methods that find a stationary point and prove nothing: linear, map inversion, and SLSQP."""

import dataclasses
import math

import numpy as np

from guidance._native import Array
from guidance.propagation.flow import TaylorMap
from guidance.targeting import cost_map
from guidance.targeting.plan import Plan
from guidance.targeting.solver import Solver


def within(control: Array, limit: float | None) -> Array:
    """Scale a burn back to its limit."""
    length = math.hypot(*control)
    return control * (limit / length) if limit and length > limit else control


def from_map(solver: Solver, state: Array, method: str) -> Plan:
    """Read the burn off the inverted map, or off its linear part. Neither knows the limit."""
    stored, deviation = cost_map.stored(solver.problem), state - solver.problem.scenario.nominal
    dv = stored.gain_matrix @ deviation if method == "linear" else stored.optimal_burn(deviation)
    dv = within(dv, getattr(solver.problem.scenario.problem, "max_dv", None))
    cost = stored.at(deviation)
    predicted = float(cost(dv))
    plan = solver.check(state, dv, method, cost.constant - predicted)
    return dataclasses.replace(plan, predicted_cost=predicted)


def polynomial_nlp(solver: Solver, state: Array, method: str) -> Plan:
    """Solve the polynomial problem with SLSQP, from the middle of its region."""
    from scipy.optimize import minimize

    posed = solver.pose(state, method)
    if isinstance(posed, Plan):
        return posed
    algebra = posed.objective.algebra
    n = algebra.variables
    functions = [posed.objective - posed.objective.constant, *posed.inequalities]
    scaled = [f / (np.abs(f.coefficients).max() or 1.0) for f in functions]
    values = TaylorMap.of(scaled)
    slopes = TaylorMap.of([f.derivative(v) for f in scaled for v in range(n)])
    found = minimize(
        lambda w: values(w)[0],
        np.zeros(n) if n == 3 else np.append(-slopes(np.zeros(n))[:3], 0.0),
        jac=lambda w: slopes(w)[:n].copy(),
        method="SLSQP",
        bounds=[(-1, 1)] * n,
        constraints={
            "type": "ineq",
            "fun": lambda w: values(w)[1:],
            "jac": lambda w: slopes(w)[n:].reshape(-1, n),
        },
        options={"ftol": 1e-15, "maxiter": 200},
    )
    predicted = float(posed.objective(found.x))
    given = solver.problem.scenario.problem
    control = within(posed.control(found.x), given.max_dv if given.kind == "target-point" else None)
    plan = solver.check(state, control, method, posed.idle_cost - predicted)
    return dataclasses.replace(plan, predicted_cost=predicted, iterations=int(found.nit))
