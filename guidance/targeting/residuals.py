"""The residuals of a burn on the true dynamics, with their derivatives, by SciPy or by C."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from guidance._native import Array
from guidance.propagation.flow import propagate
from guidance.targeting.problem import Problem
from guidance.taylor.series import Algebra

_SCIPY_TOLERANCE = 2.5e-14


def at_burn(problem: Problem, state: Array) -> Array:
    """Coast to the burn with the C propagator."""
    span = problem.burn_time - problem.time
    return propagate(problem.scenario.dynamics, state, span, problem.tolerance, start=problem.time)


def guessed_control(problem: Problem, state: Array) -> Array | None:
    """Return the scenario's guess: the impulses end to end, or an arc's RTN direction times length.

    A guess of no burn is where the search starts anyway, and gives None like no guess.
    """
    from guidance.propagation import truth

    scenario = problem.scenario
    dv = np.ravel(scenario.targeting.guess or ())
    if not dv.any():
        return None
    if scenario.kind != "low-thrust":
        return dv
    (mass, thrust, exhaust), size = scenario.engine, math.hypot(*dv)
    duration = -math.expm1(-size / exhaust) * exhaust * mass / thrust  # The rocket equation.
    frame = truth.rtn_frame(scenario.dynamics, at_burn(problem, state))
    return np.asarray(frame @ dv * (duration / size))


def arrivals(problem: Problem, before: Array, dv: Any, tolerance: float) -> list[NDArray[Any]]:
    """Return the state at each target after an impulse of numbers or series."""
    state, now = [*before[:3], *(before[3:] + dv)], problem.burn_time
    states = []
    for target in problem.targets:
        states.append(
            propagate(problem.scenario.dynamics, state, target.time - now, tolerance, start=now)
        )
        state, now = list(states[-1]), target.time
    return states


def expand(problem: Problem, before: Array, dv: Any) -> Array:
    """Return the coefficients of the residuals, one row each, for an impulse of series."""
    algebra = dv[0].algebra
    rows = []
    for target, state in zip(
        problem.targets, arrivals(problem, before, dv, problem.tolerance), strict=True
    ):
        stack = algebra.stack(state)
        stack[:, 0] -= target.state
        rows.append(target.weight @ stack)
    return np.vstack(rows)


def relative_factors(problem: Problem, idle: list[Array]) -> list[float]:
    """Return what scales each target's residual, given those without a burn."""
    return [
        1.0 if target.relative is None else target.relative**0.5 / (math.hypot(*miss) or 1.0)
        for target, miss in zip(problem.targets, idle, strict=True)
    ]


class ByLibrary:
    """Residuals of an impulse from first-order series."""

    def __init__(self, problem: Problem, state: Array) -> None:
        self._problem, self._before = problem, at_burn(problem, state)

    def __call__(self, control: Array) -> tuple[Array, Array]:
        """Return the residuals and their Jacobian."""
        rows = expand(self._problem, self._before, Algebra(3, 1).identity(control))
        return rows[:, 0], rows[:, 1:]


class BySciPy:
    """Residuals from SciPy's integrator, and derivatives by complex step.

    For low thrust the control is the direction in RTN times the duration.
    """

    def __init__(self, problem: Problem, state: Array) -> None:
        from guidance.propagation import truth

        self._problem, self._truth = problem, truth
        self._coast = truth.coasting(problem.scenario.dynamics)
        self._before = self._fly(state, problem.time, problem.burn_time - problem.time)
        self._factors = [1.0] * len(problem.targets)
        self._factors = relative_factors(problem, self._residuals(np.zeros(3)))

    def _fly(self, state: NDArray[Any], start: Any, duration: Any) -> NDArray[Any]:
        return np.asarray(
            self._truth.integrate(self._coast, state, duration, _SCIPY_TOLERANCE, start).y[:, -1]
        )

    def _residuals(self, control: NDArray[Any]) -> list[NDArray[Any]]:
        scenario = self._problem.scenario
        state, now = self._before.astype(control.dtype), self._problem.burn_time
        if scenario.kind != "low-thrust":
            state[3:] += control
        elif control.any():
            state, now = self._truth.fly_arc(
                scenario.dynamics, scenario.engine, state, control, _SCIPY_TOLERANCE, now
            )
        residuals = []
        for target, factor in zip(self._problem.targets, self._factors, strict=True):
            state, now = self._fly(state, now, target.time - now), target.time
            residuals.append(factor * target.weight @ (state - target.state))
        return residuals

    def __call__(self, control: Array) -> tuple[Array, Array]:
        """Return the residuals and their Jacobian."""
        steps = np.array(
            [np.concatenate(self._residuals(control + 1e-40j * axis)) for axis in np.eye(3)]
        )
        return steps[0].real, steps.imag.T * 1e40
