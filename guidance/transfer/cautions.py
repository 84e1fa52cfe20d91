"""What a user should know of a transfer's plan, beside its verdict."""

import math
from collections.abc import Iterator
from typing import Any

from guidance.propagation.flow import propagate
from guidance.scenario import units
from guidance.scenario.display import in_words
from guidance.transfer.objects import REFERENCE
from guidance.transfer.problem import Problem

# A path grazes a body if it comes within this share of its radius: 640 m above the Earth.
_GRAZING = 1e-4
# A zone is out of place if its object strays by this share of the zone's least size.
_STRAYED = 0.01
# An event is at a limit of its times if it is within this share of their span.
_PINNED = 1e-6


def _grazes(solution: Any, problem: Problem) -> Iterator[str]:
    for k, body in enumerate(problem.objects):
        near = body.radius * (1 + _GRAZING)
        lands = any(
            g.object == k and g.quantity == "radius" and g.high < near for g in problem.goals
        )
        lands |= any(e.object == k and e.kind == "descent" for e in problem.events)
        if solution.altitude[k].margin < _GRAZING * body.radius and not lands:
            yield f"the plan grazes the surface of {body.name}; give problem.min_altitude"


def _strays(problem: Problem) -> Iterator[str]:
    """Yield where the solver's reference, which coasts, leaves the one that a file gives."""
    path = problem.scenario.path
    for zone in problem.zones:
        about = problem.objects[zone.object]
        if path and about.name == REFERENCE:
            time = max(zone.start, path.start)
            state = propagate(problem.dynamics, about.state, time - about.time, start=about.time)
            apart = math.dist(state[:3], path.state(time)[:3])
            if apart > max(zone.margin, _STRAYED * min(zone.size)):
                far = in_words(problem.scenario.units, apart, units.LENGTH, 3)
                yield (
                    f"{zone.name} follows the reference as the model coasts it, which is {far} "
                    "from its file at the zone's start; give the zone a larger margin"
                )


def _pinned(solution: Any, problem: Problem) -> Iterator[str]:
    """Yield where a default limit on an event's time, and not a goal, has shaped the plan."""
    last = getattr(problem.scenario.problem, "horizon", None)
    for e, event in enumerate(problem.events):
        time, slack = solution.event_times[e], _PINNED * (event.latest - event.earliest)
        if event.kind == "time":
            continue
        if event.earliest == problem.burns.window[1] > 0 and time < event.earliest + slack:
            yield f"{event.name} is held back to the end of burn_window; near lets it come sooner"
        if event.latest == last and time > event.latest - slack:
            yield f"{event.name} comes as late as it was sought; raise problem.horizon"


def of_plan(solution: Any, problem: Problem) -> tuple[str, ...]:
    """Return the warnings of a gdn_transfer_solution, with those of its scenario."""
    found = list(problem.scenario.warnings)
    if math.isfinite(solution.cost):
        found += [*_grazes(solution, problem), *_pinned(solution, problem), *_strays(problem)]
    if problem.frame_rate and problem.burns.thrust and problem.burns.axes == "frame":
        found.append("each arc is held in the axes of the CR3BP, which turn with the primaries")
    return tuple(found)
