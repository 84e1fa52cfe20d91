"""Why a transfer has no plan, by the keys of the scenario, and what to try next."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from guidance import _native
from guidance._native import lib
from guidance.scenario import units
from guidance.scenario.display import in_words
from guidance.scenario.goals import QUANTITIES, VECTORS
from guidance.transfer.parts import Event, Goal
from guidance.transfer.problem import Problem

_Part = TypeVar("_Part")
# The causes that the masks of a solution say more about.
_NAMED_BY_MASKS = (
    lib.GDN_MISSES_TARGET,
    lib.GDN_EVENT_NEVER_COMES,
    lib.GDN_KEEP_OUT_ENTERED,
    lib.GDN_CONSTRAINTS_UNMET,
)


def _marked(parts: Sequence[_Part], mask: int) -> list[tuple[int, _Part]]:
    return [(k, part) for k, part in enumerate(parts) if mask >> k & 1]


def _listed(names: Iterable[str]) -> str:
    *others, last = dict.fromkeys(names)
    return f"{', '.join(others)} and {last}" if others else last


def _whole(goal: Goal) -> str:
    """Name a goal without the component of its vector."""
    return goal.name.rpartition("[")[0] if goal.key in VECTORS else goal.name


def _never_comes(event: Event, problem: Problem) -> str:
    own = problem.scenario.units
    what = event.kind.replace("-", " ")
    if event.kind == "descent":
        what += f" through {in_words(own, event.altitude, units.LENGTH)}"
    first, last = (in_words(own, time, units.TIME) for time in (event.earliest, event.latest))
    return (
        f"{event.name} never comes: the closest attempt has no {what} about "
        f"{problem.objects[event.object].name} from {first} to {last}"
    )


def _misses(solution: Any, problem: Problem) -> Iterator[str]:
    """Yield each goal that is missed, with a vector's components taken together."""
    found: dict[str, tuple[Goal, list[float]]] = {}
    for g, goal in _marked(problem.goals, solution.unmet_goals):
        value = solution.reached[g]
        miss = max(goal.low - value, value - goal.high, 0.0) if math.isfinite(value) else value
        name = f"goals[{goal.table}].sigma" if goal.ellipsoid else _whole(goal)
        found.setdefault(name, (goal, []))[1].append(miss)
    for name, (goal, misses) in found.items():
        if not math.isfinite(miss := math.hypot(*misses)):
            yield f"{name} (which its orbit does not have)"
        elif goal.ellipsoid or goal.key not in QUANTITIES:
            yield name
        else:
            yield f"{name} by {in_words(problem.scenario.units, miss, QUANTITIES[goal.key], 3)}"


def _breaches(solution: Any, problem: Problem) -> Iterator[str]:
    own, rules = problem.scenario.units, problem.burns
    first_burn = (rules.times or rules.window)[0]
    for z, zone in _marked(problem.zones, solution.unmet_zones):
        flown, drift = solution.clearance[z], solution.passive_clearance[z]
        worst = drift if flown.margin >= zone.margin else flown
        depth = in_words(own, zone.margin - worst.margin, units.LENGTH, 3)
        how = "" if worst.time > first_burn else ", before any burn can act"
        if worst is drift:
            how = f", if burn {worst.missed_burn + 1} is missed"
        yield f"{zone.name} by {depth} at {in_words(own, worst.time, units.TIME)}{how}"


def _rules(problem: Problem) -> list[str]:
    """Return the keys that limit the burns."""
    rules = problem.burns
    given = {
        "max_dv": rules.max_dv,
        "min_dv": rules.min_dv,
        "forbidden_cone": rules.cones,
        "along_track": rules.along_track,
        "spacecraft.thrust": rules.thrust,
        "burn_window": not rules.times,
        "burn_times" if rules.count > 1 else "burn_time": rules.times,
    }
    return [key for key, value in given.items() if value]


def _others(solution: Any, problem: Problem, unmet: set[str]) -> list[str]:
    """Return the goals, zones and limits of a burn that a failed attempt did keep to."""
    if not (solution.unmet_goals or solution.unmet_events or solution.unmet_zones):
        return []
    goals = [_whole(goal) for goal in problem.goals if not goal.weight]
    zones = [zone.name for _, zone in _marked(problem.zones, ~solution.unmet_zones)]
    return [*(name for name in goals if name not in unmet), *zones, *_rules(problem)]


def _findings(solution: Any, problem: Problem) -> Iterator[str]:
    yield from (_never_comes(e, problem) for _, e in _marked(problem.events, solution.unmet_events))
    if missed := list(_misses(solution, problem)):
        yield f"the closest attempt misses {_listed(missed)}"
    if broken := list(_breaches(solution, problem)):
        yield f"{'it' if missed else 'the closest attempt'} breaks {_listed(broken)}"
    unmet = {_whole(goal) for _, goal in _marked(problem.goals, solution.unmet_goals)}
    opposed = [_whole(goal) for _, goal in _marked(problem.goals, solution.opposing_goals)]
    opposed = [name for name in opposed if name not in unmet]
    opposed += [zone.name for _, zone in _marked(problem.zones, solution.opposing_zones)]
    if opposed := opposed + (_rules(problem) if solution.opposing_rules else []):
        yield f"it is held back by {_listed(opposed)}"
    elif solution.starts and (rest := _others(solution, problem, unmet)):
        # The attempt stopped short of showing which of these it presses against.
        yield f"it must also keep to {_listed(rest)}"


def _advice(solution: Any, problem: Problem) -> Iterator[str]:
    rules = problem.burns
    exact = sum(goal.low == goal.high and not goal.weight for goal in problem.goals)
    missed = (problem.events[g.event] for _, g in _marked(problem.goals, solution.unmet_goals))
    if early := [event.name for event in missed if event.latest < (rules.times or rules.window)[0]]:
        yield f"no burn comes before {_listed(early)}"
        return
    if solution.cause == lib.GDN_STEP_LIMIT:
        yield "raise solver.max_steps"
    elif solution.cause == lib.GDN_BELOW_SURFACE:
        yield "allow other times, or more burns"
    elif solution.unmet_events:
        yield "loosen those, or seek it later with near or problem.horizon"
    elif solution.unmet_goals and rules.times and exact > 3 * rules.count:
        burns = "one burn" if rules.count == 1 else f"{rules.count} burns"
        yield f"{burns} can seldom meet {exact} exact values: add burn_times, or give a burn_window"
    else:
        yield "loosen those, or allow more burns or other times"
    guess = "another" if problem.guess else "a"
    yield f"if a plan exists, {guess} problem.guess or more solver.max_starts may find it"


def explain(solution: Any, problem: Problem) -> str:
    """Return the cause of a gdn_transfer_solution in words and, if it has no plan, advice."""
    if solution.cause == lib.GDN_OK:
        return ""
    if solution.status == lib.GDN_UNCERTIFIED:
        return _native.message(solution.cause)
    parts = list(_findings(solution, problem))
    if not parts or solution.cause not in _NAMED_BY_MASKS:
        parts.insert(0, _native.message(solution.cause))
    if solution.starts:  # Burns that were only checked need no advice on the search.
        parts += _advice(solution, problem)
    return "; ".join(parts)
