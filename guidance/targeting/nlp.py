"""The reference method: SciPy's local solvers on the true dynamics."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import least_squares, minimize

from guidance._native import Array
from guidance.scenario import schema
from guidance.targeting import cost_map, residuals
from guidance.targeting.local import within
from guidance.targeting.plan import Plan
from guidance.targeting.problem import Problem
from guidance.targeting.solver import Solver

Residuals: TypeAlias = Callable[[Array], tuple[Array, Array]]
Smooth: TypeAlias = Callable[[Array], tuple[float, Array]]


def _remembering(function: Residuals) -> Residuals:
    """SciPy asks for the value and the Jacobian apart; one propagation gives both."""
    cached = functools.lru_cache(maxsize=4)(lambda key: function(np.array(key)))
    return lambda control: cached(tuple(control))


def _squared(function: Residuals) -> Smooth:
    def square(control: Array) -> tuple[float, Array]:
        values, jacobian = function(control)
        return float(values @ values), 2 * values @ jacobian

    return square


def _least_squares(function: Residuals, start: Array) -> tuple[Array, int]:
    """Levenberg-Marquardt, then Gauss-Newton steps, which go on where the cost is only noise."""
    scale = (
        np.linalg.norm(start)
        or np.linalg.norm(np.linalg.lstsq(function(start)[1], function(start)[0])[0])
        or 1.0
    )
    found = least_squares(
        lambda x: function(x * scale)[0],
        start / scale,
        lambda x: function(x * scale)[1] * scale,
        method="lm",
        xtol=1e-6,
        ftol=1e-9,
        gtol=1e-12,
        max_nfev=200,
    )
    control, iterations = found.x * scale, int(found.njev)
    for _ in range(8):
        values, jacobian = function(control)
        step = np.linalg.lstsq(jacobian, -values)[0]
        if np.linalg.norm(step) > 1e-2 * np.linalg.norm(control):
            break
        control, iterations = control + step, iterations + 1
        if np.linalg.norm(step) <= 1e-8 * np.linalg.norm(control):
            break
    return control, iterations


def _constrained(cost: Smooth, limit: Smooth, start: Array, metric: Array) -> tuple[Array, int]:
    """Minimise `cost` where `limit` is at most 1, in variables that `metric` makes round."""
    axes = np.linalg.pinv(np.linalg.qr(metric, mode="r"))
    unit = float(np.linalg.norm(cost(start)[1] @ axes)) + 1e-3 * cost(start)[0] or 1.0
    found = minimize(
        lambda w: cost(start + axes @ w)[0] / unit,
        np.zeros(3),
        jac=lambda w: cost(start + axes @ w)[1] @ axes / unit,
        method="SLSQP",
        constraints={
            "type": "ineq",
            "fun": lambda w: 1 - limit(start + axes @ w)[0],
            "jac": lambda w: -limit(start + axes @ w)[1] @ axes,
        },
        options={"ftol": 1e-12, "maxiter": 40},
    )
    return start + axes @ found.x, int(found.nit)


def _ball(radius: float) -> Smooth:
    return lambda control: (float(control @ control) / radius**2, 2 * control / radius**2)


def _ellipsoid(function: Residuals, start: Array) -> tuple[Array, int]:
    miss, origin = _squared(function), np.zeros(3)
    if miss(origin)[0] <= 1:
        return origin, 0
    center, iterations = _least_squares(function, start)
    if miss(center)[0] >= 1:
        return center, iterations
    size = float(np.linalg.norm(center))
    metric = np.vstack([function(center)[1], np.eye(3) / size])
    control, more = _constrained(_ball(size), miss, center, metric)
    return control, iterations + more


def _target_point(
    problem: Problem, function: Residuals, start: Array, limit: float
) -> tuple[Array, int]:
    weight = np.diag(np.sqrt(problem.dv_weight))

    def everything(control: Array) -> tuple[Array, Array]:
        values, jacobian = function(control)
        return np.append(values, weight @ control), np.vstack([jacobian, weight])

    control, iterations = _least_squares(everything, start)
    if np.linalg.norm(control) <= limit:
        return control, iterations
    start = within(control, limit)
    values, jacobian = everything(start)
    metric = np.vstack([jacobian / np.linalg.norm(values), np.eye(3) / limit])
    control, more = _constrained(_squared(everything), _ball(limit), start, metric)
    return within(control, limit), iterations + more


def descend_arc(problem: Problem, function: Residuals, start: Array) -> tuple[Array, int]:
    """Find the thrust arc that is locally optimal, from a direction times a duration."""
    function, limit = (
        _remembering(function),
        getattr(problem.scenario.targeting, "max_burn", np.inf),
    )

    def cost(control: Array) -> tuple[float, Array]:
        value, gradient = _squared(function)(control)
        duration = float(np.linalg.norm(control))
        return (
            value + problem.duration_weight * duration,
            gradient + problem.duration_weight * control / duration,
        )

    start = within(start, limit)
    metric = np.vstack([function(start)[1], np.eye(3) / np.linalg.norm(start)])
    control, iterations = _constrained(cost, _ball(limit), start, metric)
    return (
        within(control, limit) if cost(control)[0] < cost(1e-15 * start)[0] else np.zeros(3)
    ), iterations


def optimise(
    problem: Problem, state: Array, propagator: Any = residuals.BySciPy
) -> tuple[Array, int]:
    """Return the locally optimal control, unchecked, and the number of iterations."""
    function, given = _remembering(propagator(problem, state)), problem.scenario.targeting
    guess = residuals.guessed_control(problem, state)
    if isinstance(given, schema.Ellipsoid):
        return _ellipsoid(function, np.zeros(3) if guess is None else guess)
    if isinstance(given, schema.LowThrust):
        if guess is not None:
            return descend_arc(problem, function, guess)
        probe = np.full(3, 1e-6 * given.max_burn)  # The direction has no derivative at no burn.
        values, jacobian = function(probe)
        return descend_arc(problem, function, probe - np.linalg.lstsq(jacobian, values)[0])
    if (state == problem.reference).all():
        return np.zeros(3), 0
    if guess is not None:
        return _target_point(problem, function, guess, given.max_dv)
    linear = cost_map.stored(problem).gain_matrix @ (state - problem.scenario.nominal)
    return _target_point(problem, function, linear, given.max_dv)


def solve(solver: Solver, state: Array, method: str) -> Plan:
    """Optimise, and check the burn like any other."""
    control, iterations = optimise(solver.problem, state)
    return dataclasses.replace(solver.check(state, control, method), iterations=iterations)
