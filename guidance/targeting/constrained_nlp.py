"""The reference method where there are constraints or several burns: SLSQP on the true dynamics.

It is a local method. From the scenario's guess, or else from the optimum that ignores the
constraints, it ends at whichever local optimum lies downhill. It takes its derivatives by
differences, and so serves dynamics that are written in Python too.
"""

import contextlib
import dataclasses
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import least_squares, minimize

from guidance._native import Array
from guidance.base.errors import NumericalError
from guidance.propagation import truth
from guidance.propagation.dynamics import ThrustArc
from guidance.propagation.flow import propagate
from guidance.scenario import schema
from guidance.targeting.plan import Plan
from guidance.targeting.problem import Problem
from guidance.targeting.residuals import guessed_control, relative_factors
from guidance.targeting.solver import Solver
from guidance.trajectories.approach import Approaches

# The check allows no violation, so the constraints are tightened by this share.
_CLEAR = 1e-8
_STEP = 1e-5


class Landscape:
    """The cost and the constraints of all impulses together, flown by SciPy or by the C library.

    A thrust arc is its direction in RTN, times its duration, times the acceleration at ignition.
    """

    def __init__(self, problem: Problem, state: Array, by_library: bool = False) -> None:
        self.problem, self._by_library = problem, by_library
        self._rate = truth.coasting(problem.scenario.dynamics)
        self._before = self._fly(state, problem.time, problem.burn_time)
        self._inside = problem.scenario.kind == "ellipsoid"
        self._weights = np.tile(problem.dv_weight, len(problem.burn_times))
        self._turns: dict[float, tuple[Approaches, float]] = {}
        self._flown = functools.lru_cache(maxsize=64)(self._walk)
        self.speed = float(np.linalg.norm(self._before[3:])) or 1.0
        scenario = problem.scenario
        given, self._factors = scenario.problem, [1.0] * len(problem.targets)
        self.acceleration, self._longest = 1.0, 0.0
        self._least, self._most = given.min_dv, getattr(given, "max_dv", None)
        if isinstance(given, schema.LowThrust):
            mass, thrust, exhaust = scenario.engine
            self.acceleration, self._longest = thrust / mass, given.max_burn
            self._least = -exhaust * math.expm1(-given.min_dv / exhaust)
            self._most = self.acceleration * given.max_burn
            self._factors = relative_factors(problem, self._walk((0.0, 0.0, 0.0))[0])

    def _fly(self, state: Array, start: float, end: float) -> Array:
        if self._by_library:
            return propagate(self.problem.scenario.dynamics, state, end - start, 1e-14, start=start)
        return np.asarray(truth.integrate(self._rate, state, end - start, 2.5e-14, start).y[:, -1])

    def _burn(self, state: Array, now: float, dv: Array) -> tuple[Array, float]:
        if not (self._longest and dv.any()):
            return state + np.append(np.zeros(3), dv), now
        dynamics, engine = self.problem.scenario.dynamics, self.problem.scenario.engine
        if not self._by_library:
            return truth.fly_arc(dynamics, engine, state, dv / self.acceleration, 2.5e-14, now)
        arc = ThrustArc(dynamics, *engine[1:], dv / math.hypot(*dv))
        duration = math.hypot(*dv) / self.acceleration
        return propagate(arc, [*state, engine[0]], duration, 1e-14, start=now)[:6], now + duration

    def _lowest(self, state: Array, now: float) -> Array:
        dynamics = self.problem.scenario.dynamics
        if now in self._turns:
            finder, near = self._turns[now]
            with contextlib.suppress(NumericalError):
                return finder.nearest(state, now, near)[0]
        event = truth.approach_event(dynamics, 0)
        event.terminal = True
        span = max(time for time in self.problem.burn_times if time <= now) + self._longest - now
        if event(now, state) < 0:
            span = 100 * math.dist(state[:3], truth.body_position(dynamics)) / self.speed
        path = truth.integrate(self._rate, state, span, 2.5e-14, now, events=event)
        if self._by_library and path.status == 1:  # Later paths turn at about the same time.
            there = path.y[:, -1]
            stride = math.dist(there[:3], truth.body_position(dynamics)) / math.hypot(*there[3:])
            self._turns[now] = Approaches(dynamics, stride, 1e-14), now + span * path.t[-1]
        return np.asarray(path.y[:, -1])

    def _walk(self, control: tuple[float, ...]) -> tuple[list[Array], Array]:
        problem, impulses = self.problem, np.reshape(control, (-1, 3))
        events: list[tuple[float, int, Any]] = [
            *((time, 0, dv) for time, dv in zip(problem.burn_times, impulses, strict=True)),
            *((target.time, 1, target) for target in problem.targets),
            *((zone.time, 2, zone) for zone in problem.keep_outs),
        ]
        state, now, residuals, clearances = self._before, problem.burn_time, [], []
        for time, kind, item in sorted(events, key=lambda event: event[:2]):
            state, now = self._fly(state, now, time) if time != now else state, time
            if kind == 0:
                state, now = self._burn(state, now, item)
            elif kind == 1:
                residuals.append(item.weight @ (state - item.state))
            else:
                there = self._lowest(state, now) if item.at_approach else state
                clearances.append(np.linalg.norm(item.weight @ (there - item.state)))
        return residuals, np.array(clearances)

    def control(self, plan: Plan) -> Array:
        """Return a plan's burns in this form."""
        if plan.direction_rtn is None:
            return np.concatenate([burn.dv for burn in plan.burns])
        duration = (plan.burn_seconds or 0.0) / (self.problem.scenario.units.seconds or 1.0)
        return plan.direction_rtn * duration * self.acceleration

    def residuals(self, control: Array) -> Array:
        """Return the weighted misses of the targets."""
        misses = zip(self._factors, self._flown(tuple(control))[0], strict=True)
        return np.concatenate([factor * miss for factor, miss in misses])

    def clearances(self, control: Array) -> Array:
        """Return each keep-out's distance, in units of its size."""
        return self._flown(tuple(control))[1]

    def cost(self, control: Array) -> float:
        """Return the problem's cost."""
        misses = 0.0 if self._inside else np.sum(self.residuals(control) ** 2)
        duration = self.problem.duration_weight * math.hypot(*control) / self.acceleration
        return float(self._weights @ control**2 + duration + misses)

    def margins(self, control: Array, constrained: bool = True) -> Array:
        """Return numbers that are all at least 0 where the burns are allowed."""
        given, impulses = self.problem.scenario.problem, control.reshape(-1, 3)
        sizes = np.linalg.norm(impulses, axis=1) + 1e-300
        found: list[Any] = [[1 - np.sum(self.residuals(control) ** 2)] if self._inside else []]
        if self._most:
            found.append(1 - sizes / self._most)
        if constrained:
            found.append(self.clearances(control) - 1)
            found += [
                np.cos(c.half_angle) - impulses @ c.direction / sizes for c in given.forbidden_cone
            ]
            found += [sizes / self._least - 1] if self._least else []
        return np.concatenate(found)

    def nearest(self) -> Array:
        """Return the burns that come nearest the targets, at little cost."""
        weights = np.sqrt(self._weights) if not self._inside else 1e-3 / self.speed
        found = least_squares(
            lambda x: np.append(self.residuals(x * self.speed), weights * x * self.speed),
            np.zeros(len(self._weights)),
            lambda x: np.vstack(
                [
                    _slopes(self.residuals, x * self.speed, np.eye(len(x)) * 1e-7 * self.speed)
                    / 1e-7,
                    np.eye(len(x)) * weights * self.speed,
                ]
            ),
            method="lm",
            max_nfev=100,
        )
        return np.asarray(found.x * self.speed)

    def descend(self, start: Array, size: float, constrained: bool = True) -> tuple[Array, int]:
        """Return the local optimum among burns of about `size`, and the iterations to it."""
        step = 1e-7 * self.speed
        slopes = _slopes(self.residuals, start, np.eye(len(start)) * step) / step
        scale = max(self.cost(start), self._weights.max() * size**2) or 1.0
        metric = np.vstack(
            [slopes / (1 if self._inside else scale**0.5), np.eye(len(start)) / size]
        )
        axes = np.linalg.inv(np.linalg.qr(metric, mode="r"))
        # The cost changes by about 1 over a unit step, however small the feasible set.
        unit = np.linalg.norm(_slopes(self.cost, start, _STEP * axes.T)) / _STEP + 1e-3 * scale

        def smooth(function: Callable[[Array], Any]) -> dict[str, Any]:
            return {
                "fun": lambda w: function(start + axes @ w),
                "jac": lambda w: _slopes(function, start + axes @ w, _STEP * axes.T) / _STEP,
            }

        limits = smooth(lambda control: self.margins(control, constrained) - _CLEAR)
        found = minimize(
            x0=np.zeros(len(start)),
            method="SLSQP",
            constraints=limits | {"type": "ineq"},
            options={"ftol": 1e-11, "maxiter": 100},
            **smooth(lambda control: self.cost(control) / unit),
        )
        return start + axes @ found.x, int(found.nit)

    def size(self, control: Array) -> float:
        """Return a scale for the burns, given the unconstrained ones."""
        return max(math.hypot(*control), self._least) or 1e-4 * self.speed

    def unconstrained(self) -> tuple[Array, int]:
        """Return the optimum without keep-outs, cones and the minimum size."""
        start = self.nearest()
        return self.descend(start, self.size(start), constrained=False)


def _slopes(function: Callable[[Array], Any], point: Array, steps: Array) -> Array:
    """Return half the change over each step, by central differences, as columns."""
    return np.array([(function(point + step) - function(point - step)) / 2 for step in steps]).T


def solve(solver: Solver, state: Array, method: str) -> Plan:
    """Descend from the guess or the unconstrained optimum, and check the burns like any others."""
    landscape = Landscape(solver.problem, state)
    if (guess := guessed_control(solver.problem, state)) is None:
        control, iterations = landscape.unconstrained()
    else:
        start = guess * landscape.acceleration
        control, iterations = landscape.descend(start, landscape.size(start))
    # SLSQP can stall just outside a constraint, and then needs a fresh start.
    for _ in range(3):
        if (landscape.margins(control) >= 0).all():
            break
        control, more = landscape.descend(control, landscape.size(control))
        iterations += more
    plan = solver.check(state, control / landscape.acceleration, method)
    return dataclasses.replace(plan, iterations=iterations)
