"""A scenario as the legs of a flight table: one problem for each burn that is commanded."""

import dataclasses

import numpy as np

from guidance._native import lib
from guidance.base.errors import InputError
from guidance.scenario import Scenario
from guidance.scenario.timetable import Cadence, Timetable, given_cadence
from guidance.targeting import cost_to_go
from guidance.targeting.cost_to_go import zones_ahead
from guidance.targeting.methods import solve
from guidance.targeting.problem import Problem, describe, shifted


def cadence_of(scenario: Scenario, policy: str) -> Cadence:
    """Return how often a policy burns. Only cost-to-go has a default of its own."""
    if policy == "cost-to-go":
        return cost_to_go.cadence_of(scenario)
    return given_cadence(scenario) or Cadence()


def _own_problems(scenario: Scenario, period: float) -> list[Problem]:
    """Return the scenario's own problem, moved along the reference to each burn."""
    timetable, cadence = Timetable(scenario, period), cadence_of(scenario, "paper")
    starts = timetable.slot_starts(cadence)
    if scenario.path:
        first = describe(scenario)
        last = max(target.time for target in (*first.targets, *first.keep_outs))
        starts = [start for start in starts if start + last <= scenario.path.end]
    else:
        starts.pop()  # It begins the next cycle.
    problems = []
    for slot, start in enumerate(starts):
        # A periodic reference is followed from its first revolution, where it is known best.
        lap = 0.0 if scenario.path else timetable.start(slot * cadence.revolutions // cadence.burns)
        problem = _later(shifted(scenario, start - lap).from_burn(), lap)
        if cadence != Cadence():
            problem = dataclasses.replace(problem, keep_outs=zones_ahead(timetable, cadence, slot))
        problems.append(problem)
    return problems


def _later(problem: Problem, wait: float) -> Problem:
    return dataclasses.replace(
        problem,
        time=problem.time + wait,
        burn_times=tuple(time + wait for time in problem.burn_times),
        targets=tuple(dataclasses.replace(each, time=each.time + wait) for each in problem.targets),
    )


def _problems(scenario: Scenario, policy: str) -> list[Problem]:
    """Return each problem that differs from the others."""
    if policy == "cost-to-go":
        return cost_to_go.describe_all(scenario)
    moves = scenario.path or scenario.station_keeping
    if moves and scenario.period and scenario.kind != "ellipsoid":
        return _own_problems(scenario, scenario.period)
    return [describe(scenario).from_burn()]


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


def _require_room(scenario: Scenario) -> None:
    """Refuse a cadence that no table can fly, before the work on its legs."""
    if not (scenario.period and (cadence := given_cadence(scenario))):
        return
    timetable, key = Timetable(scenario, scenario.period), "station_keeping"
    if (count := len(timetable.slot_starts(cadence)) - 1) > lib.GDN_MAX_LEGS:
        raise InputError(
            f"{scenario.name}: {key}: that makes {count:,} burns, and a table takes "
            f"{lib.GDN_MAX_LEGS:,}; burn less often, or shorten the reference"
        )
    if getattr(scenario.problem, "max_burn", 0.0) >= scenario.period / cadence.rate:
        raise InputError(f"{scenario.name}: {key}: a burn of max_burn would run into the next")


def legs(scenario: Scenario, policy: str) -> list[Problem]:
    """Return a policy's problems in order, each for states at its first burn's epoch."""
    scenario.require_compiled("a table")
    times = scenario.targeting.epochs
    _require_room(scenario)
    found = [leg for each in _problems(scenario, policy) for leg in _each_burn(scenario, each)]
    if not 1 <= len(found) <= lib.GDN_MAX_LEGS:
        raise InputError(
            f"{scenario.name}: reference: it has room for {len(found)} burns with their targets; "
            f"a table takes 1 to {lib.GDN_MAX_LEGS:,}"
        )
    if scenario.kind != "ellipsoid" and times[-1] - times[0] >= 0.98 * (scenario.period or np.inf):
        raise InputError(f"{scenario.name}: problem.burn_times: they must lie within one period")
    return found
