"""A scenario as the legs of a flight table: one problem for each burn that is commanded."""

import dataclasses

import numpy as np

from guidance._native import lib
from guidance.base.errors import InputError
from guidance.scenario import Scenario
from guidance.targeting import cost_to_go
from guidance.targeting.methods import solve
from guidance.targeting.problem import Problem, describe, shifted


def _revolutions(scenario: Scenario, policy: str) -> list[Problem]:
    """Return the problem of each revolution that differs from the others."""
    if policy == "cost-to-go":
        return cost_to_go.describe_all(scenario)
    if not (scenario.path and scenario.period) or scenario.kind == "ellipsoid":
        return [describe(scenario).from_burn()]
    first = describe(scenario)
    last = max(target.time for target in (*first.targets, *first.keep_outs))
    starts = [t for t in scenario.apolunes() if t + last <= scenario.path.end]
    return [shifted(scenario, start).from_burn() for start in starts]


def _each_burn(scenario: Scenario, problem: Problem) -> list[Problem]:
    """Each later burn is planned again, with those after it, from its own navigation."""
    legs = [problem]
    planned = scenario.kind == "ellipsoid" and len(problem.burn_times) > 1
    burns = solve(scenario, proof="local").burns if planned else ()
    state = scenario.coast(np.array(scenario.state), [problem.time])[0] if planned else None
    for k, time in enumerate(problem.burn_times[1:], 1):
        if state is not None:
            burnt = state + np.append(np.zeros(3), burns[k - 1].dv)
            state = scenario.coast(burnt, [time], problem.burn_times[k - 1])[0]
        legs.append(
            dataclasses.replace(
                problem,
                time=time,
                reference=scenario.nominal_at([time])[0] if state is None else state,
                burn_times=problem.burn_times[k:],
                targets=tuple(target for target in problem.targets if target.time >= time),
                keep_outs=tuple(zone for zone in problem.keep_outs if zone.time > time),
            )
        )
    return legs


def legs(scenario: Scenario, policy: str) -> list[Problem]:
    """Return a policy's problems in order, each for states at its first burn's epoch."""
    scenario.require_compiled("a table")
    found = [
        leg for problem in _revolutions(scenario, policy) for leg in _each_burn(scenario, problem)
    ]
    if not 1 <= len(found) <= lib.GDN_MAX_LEGS:
        raise InputError(
            f"{scenario.name}: reference: it has room for {len(found)} burns with their targets; "
            f"a table takes 1 to {lib.GDN_MAX_LEGS:,}"
        )
    times = scenario.problem.epochs
    if scenario.kind != "ellipsoid" and times[-1] - times[0] >= 0.98 * (scenario.period or np.inf):
        raise InputError(f"{scenario.name}: problem.burn_times: they must lie within one period")
    return found
