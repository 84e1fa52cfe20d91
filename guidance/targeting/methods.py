"""The methods by name, and the two calls that run them."""

import dataclasses
import importlib

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import Array
from guidance.base.errors import InputError, NumericalError
from guidance.scenario import Scenario, schema
from guidance.scenario.fields import normal_name
from guidance.targeting.plan import Plan, Plans
from guidance.targeting.problem import describe
from guidance.targeting.solver import Solver

_ALL = tuple(schema.PROBLEMS)
# The kinds of problem that each solves, and where it lives if not in C alone.
METHODS: dict[str, tuple[tuple[str, ...], str | None]] = {
    "auto": (_ALL, None),
    "moment": (_ALL, None),
    "sos": (_ALL, "sos.solve"),
    "convex": (("ellipsoid",), "convex.solve"),
    "convex-qr": (("ellipsoid",), "convex.solve"),
    "nlp": (_ALL, "nlp.solve"),
    "pop-nlp": (_ALL, "local.polynomial_nlp"),
    "linear": (("target-point",), "local.from_map"),
    "map-inversion": (("target-point",), "local.from_map"),
}


_CONSTRAINED = {"auto": None, "moment": None, "nlp": "constrained_nlp.solve"}


def method_for(scenario: Scenario, method: str) -> str:
    """Return a method's own name, or say which ones the scenario has."""
    name = normal_name(method, "-")
    choices = [key for key, (kinds, _) in METHODS.items() if scenario.kind in kinds]
    kind = f"kind {scenario.kind}"
    if scenario.problem.constrained:
        kind, choices = "a problem with constraints or several burns", list(_CONSTRAINED)
    if name not in choices:
        problem = "does not apply" if name in METHODS else "is unknown"
        raise InputError(f"the method {method!r} {problem}; {kind} has {', '.join(choices)}")
    return str(name)


def run(solver: Solver, state: Array, method: str) -> Plan:
    """Run one method from one state."""
    try:
        constrained = solver.problem.scenario.problem.constrained
        if (home := _CONSTRAINED[method] if constrained else METHODS[method][1]) is None:
            return solver.solve(state, method)
        module, name = home.split(".")
        plan: Plan = getattr(importlib.import_module(f"guidance.targeting.{module}"), name)(
            solver, state, method
        )
        return plan
    except NumericalError as error:
        idle = solver.check(state, np.zeros(3), method)
        return dataclasses.replace(idle, status="failed", reason=str(error), cost=None)


def solve(scenario: Scenario, method: str = "auto") -> Plan:
    """Find the burn for a scenario, and check it on the true dynamics."""
    return run(Solver(describe(scenario)), np.array(scenario.state), method_for(scenario, method))


def solve_many(scenario: Scenario, deviations: ArrayLike, method: str = "auto") -> Plans:
    """Solve from `scenario.nominal` plus each row. "auto" and "moment" run without the GIL."""
    solver, method = Solver(describe(scenario)), method_for(scenario, method)
    count = len(deviations) if isinstance(deviations, list | tuple) else np.size(deviations) // 6
    states = scenario.nominal + _native.numbers(deviations, (count, 6), "deviations")
    if METHODS[method][1] is None:
        return Plans(solver.solve_each(states, method))
    return Plans([run(solver, state, method) for state in states])
