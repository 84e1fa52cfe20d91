"""The methods by name, and the two calls that run them."""

import dataclasses
import importlib

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import Array
from guidance.base.errors import InputError, NumericalError
from guidance.propagation.dynamics import Dynamics
from guidance.scenario import Scenario, schema
from guidance.scenario.fields import normal_name
from guidance.targeting.passes import with_passes
from guidance.targeting.plan import Plan, Plans
from guidance.targeting.problem import Problem, describe
from guidance.targeting.proof import NO_PROOF, ONE_MAP
from guidance.targeting.reasons import TRY_AUTO
from guidance.targeting.solver import Solver

_ALL = tuple(schema.PROBLEMS)
# The kinds of problem that each solves, and where it lives if not in C alone.
METHODS: dict[str, tuple[tuple[str, ...], str | None]] = {
    "auto": ((*_ALL, "transfer"), None),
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
_TAKE_A_GUESS = ("auto", "nlp")


def method_for(scenario: Scenario, method: str) -> str:
    """Return a method's own name, or say which ones the scenario has."""
    name = normal_name(method, "-")
    choices = [key for key, (kinds, _) in METHODS.items() if scenario.kind in kinds]
    kind = f"kind {scenario.kind}"
    if scenario.kind != "transfer" and scenario.problem.constrained:
        kind, choices = "a problem with constraints or several burns", list(_CONSTRAINED)
    if name not in choices:
        problem = "does not apply" if name in METHODS else "is unknown"
        raise InputError(f"the method {method!r} {problem}; {kind} has {', '.join(choices)}")
    if scenario.problem.guess and name not in _TAKE_A_GUESS:
        raise InputError(
            f"{scenario.name}: problem.guess: the method {name} takes none; "
            f"remove it, or use {' or '.join(_TAKE_A_GUESS)}"
        )
    return str(name)


def proof_for(
    scenario: Scenario, method: str, proof: str | None, default: schema.Reach
) -> schema.Reach:
    """Return the proof to attempt with a method: as asked, or the scenario's, or `default`."""
    try:
        asked = None if proof is None else schema.reach(proof)
    except ValueError as error:
        raise InputError(f"proof: {error}") from None
    if method == "auto":
        return asked or scenario.solver.proof or default
    if asked == "global":
        raise InputError(f"proof: a global proof needs the method auto, not {method}")
    return "local"


def _home(problem: Problem, method: str) -> str | None:
    """Return where a method lives, or None if in C alone."""
    # The plain NLP takes complex steps, which a user's function need not pass through unharmed.
    if problem.scenario.problem.constrained or (problem.in_python and method == "nlp"):
        return _CONSTRAINED[method]
    return METHODS[method][1]


def _of_one_map(plan: Plan) -> Plan:
    """Hold the verdict of a method outside C to what its single Taylor map can show."""
    if plan.status == "infeasible":
        reason = f"{plan.reason}; {TRY_AUTO}"
        return dataclasses.replace(plan, status="failed", reason=reason, proof=NO_PROOF)
    if plan.status == "certified" and plan.proof.scope == "none":
        return dataclasses.replace(plan, proof=ONE_MAP)
    return plan


def run(solver: Solver, state: Array, method: str) -> Plan:
    """Run one method from one state."""
    try:
        if (home := _home(solver.problem, method)) is None:
            return solver.solve(state, method)
        module, name = home.split(".")
        solve_by = getattr(importlib.import_module(f"guidance.targeting.{module}"), name)
        return _of_one_map(solve_by(solver, state, method))
    except NumericalError as error:
        idle = solver.check(state, np.zeros(3), method)
        return dataclasses.replace(
            idle, status="failed", reason=str(error), cost=None, proof=NO_PROOF
        )


def _prepare(
    scenario: Scenario, method: str, proof: str | None, default: schema.Reach
) -> tuple[Solver, str]:
    """Return a solver and the method's own name."""
    if not isinstance(scenario, Scenario):
        raise InputError("expected a Scenario; guidance.load reads one")
    method = method_for(scenario, method)
    attempt = proof_for(scenario, method, proof, default)
    if isinstance(scenario.dynamics, Dynamics):
        # The integrator takes an ArithmeticError for a step too long. Here it can only be a fault.
        scenario.dynamics.rate(0.0, np.array(scenario.state))
    return Solver(describe(scenario), attempt), method


def solve(scenario: Scenario, method: str = "auto", proof: str | None = None) -> Plan:
    """Do the work of `guidance.solve` for any kind but a transfer."""
    solver, method = _prepare(scenario, method, proof, "global")
    plan = run(solver, np.array(scenario.state), method)
    # The solver's problem is shared by all states, and knows nothing of how this one was written.
    return with_passes(scenario, dataclasses.replace(plan, warnings=scenario.warnings))


def states_at(scenario: Scenario, deviations: ArrayLike) -> Array:
    """Return `scenario.nominal` plus each row."""
    count = len(deviations) if isinstance(deviations, list | tuple) else np.size(deviations) // 6
    return scenario.nominal + _native.numbers(deviations, (count, 6), "deviations")


def solve_many(
    scenario: Scenario, deviations: ArrayLike, method: str = "auto", proof: str | None = None
) -> Plans:
    """Do the work of `guidance.solve_many` for any kind but a transfer."""
    solver, method = _prepare(scenario, method, proof, "local")
    states = states_at(scenario, deviations)
    if METHODS[method][1] is None:
        return Plans(solver.solve_each(states, method))
    return Plans([run(solver, state, method) for state in states])
