"""Turns a scenario's goals into events, and one goal for each number."""

import dataclasses
import math
from collections.abc import Iterator

from guidance._native import lib
from guidance.base.errors import InputError, located
from guidance.scenario import Scenario, horizon
from guidance.scenario import goals as written
from guidance.scenario.goals import OF_AN_OBJECT, OF_THE_ORBIT, VECTORS, Wanted
from guidance.scenario.relative import Craft
from guidance.scenario.transfer import Transfer
from guidance.transfer.objects import Objects
from guidance.transfer.parts import Event, Goal

# The quantity and the component, where they are not simply the key and 0.
_NATIVE = {
    "altitude": ("radius", 0),
    "miss_distance": ("radius", 0),
    "b_dot_t": ("b-plane", 0),
    "b_dot_r": ("b-plane", 1),
}
# A closest approach is sought within this many revolutions of `near`. Two orbits that cross meet
# again half a revolution on.
ENCOUNTER_REACH = 0.25
_ZERO = (Wanted(0.0, 0.0),) * 3


def _after_the_burns(scenario: Scenario, given: Transfer, goal: written.Goal) -> float:
    """Return the time of a goal that has no `at`."""
    last = given.epochs[-1]
    if given.burn_window or not scenario.thrust:
        return last
    if goal.sigma or not set(goal.asked) <= set(OF_THE_ORBIT):
        raise InputError("at: it is needed, since a burn at this thrust has no set end")
    mass, thrust, exhaust_speed = scenario.engine
    spent = -mass * math.expm1(-(given.max_dv or math.inf) / exhaust_speed)
    return min(last + spent * exhaust_speed / thrust, given.horizon or math.inf)


def _first_passage(scenario: Scenario, given: Transfer, goal: written.Goal) -> float:
    """Return from when an apsis, a node or a descent counts.

    By default it is one of the final orbit, lest a later burn for another goal undo it. That is no
    danger if there is no other goal, and no use on an arrival, which may come only once.
    """
    if goal.near is not None or goal.time:
        return given.epochs[0]
    alone = all(other.at == goal.at for other in given.goals)
    body = horizon.body_of(scenario.dynamics, scenario.body_radius, goal.body)
    descends = goal.at is not None and goal.at.kind == "descent"
    arrives = descends or not horizon.is_bound(scenario.dynamics, body, scenario.state)
    return given.epochs[0] if given.burn_window and (alone or arrives) else given.epochs[-1]


def _is_folded(goal: written.Goal) -> bool:
    """Tell whether the times of the event say all that the key `time` does."""
    time = goal.time
    return bool(time and not time.weight and not (goal.is_passage and time.low == time.high))


def _event(scenario: Scenario, given: Transfer, goal: written.Goal, name: str, body: int) -> Event:
    if (when := goal.when) is None:
        time = _after_the_burns(scenario, given, goal)
        return Event(name, "time", 0, time, time)
    earliest, latest = when.earliest, min(when.latest, given.horizon or 0.0)
    near = math.inf if goal.near is None else goal.near
    if when.kind != "time":
        earliest = _first_passage(scenario, given, goal)
    if goal.is_encounter:
        centre = horizon.body_of(scenario.dynamics, scenario.body_radius)
        reach = ENCOUNTER_REACH * horizon.revolution(scenario.dynamics, centre, scenario.state)
        earliest, latest = max(0.0, near - reach), min(latest, near + reach)
    if goal.time and _is_folded(goal):
        earliest, latest = max(earliest, goal.time.low), min(latest, goal.time.high)
    elif goal.time and when.kind != "time" and goal.near is None:
        near = goal.time.ends[0]
    if earliest > latest or (earliest == latest and when.kind != "time"):
        raise InputError("at: no time is left for it between the burns, time and problem.horizon")
    body = 0 if when.kind == "time" else body
    return Event(name, when.kind, body, earliest, latest, near, when.altitude)


def _vectors(goal: written.Goal, common: Goal) -> Iterator[Goal]:
    quantity = "state" if goal.frame == "inertial" else goal.frame
    for first, key in zip((0, 3), VECTORS, strict=True):
        sigma = (goal.sigma or ())[first : first + 3]
        for axis, wanted in enumerate(getattr(goal, key) or (_ZERO if sigma else ())):
            if wanted is None:
                continue
            half = goal.distance * sigma[axis] if sigma else 0.0
            yield dataclasses.replace(
                common,
                name=f"{common.name}.{key}[{axis}]",
                key=key,
                quantity=quantity,
                component=first + axis,
                low=wanted.low - half,
                high=wanted.high + half,
                weight=wanted.weight,
                ellipsoid=common.table + 1 if sigma else 0,
                sigma=sigma[axis] if sigma else 0.0,
            )


def _scalar(key: str, wanted: Wanted, common: Goal, radius: float) -> Goal:
    quantity, component = _NATIVE.get(key, (key.replace("_", "-"), 0))
    offset = radius if key == "altitude" else 0.0
    return dataclasses.replace(
        common,
        name=f"{common.name}.{key}",
        key=key,
        quantity=quantity,
        component=component,
        low=wanted.low + offset,
        high=wanted.high + offset,
        weight=wanted.weight,
        offset=offset,
    )


def _numbers(goal: written.Goal, common: Goal, event: Event, objects: Objects) -> Iterator[Goal]:
    """Yield the goals of one table. `common` has its name, its event and its body."""
    origin, radius = common.object, objects.found[common.object].radius
    if not radius and (goal.altitude or event.kind == "descent"):
        fix = "give radius" if common.object else "set dynamics.body_radius"
        raise InputError(f"an altitude needs the radius of the body; {fix}")
    if goal.frame != "inertial" and common.object:
        raise InputError(f"frame: R, T and N are about {objects.found[0].name}; leave body out")
    if goal.is_encounter:
        origin = event.object
    elif goal.is_relative:
        when = event.near if math.isfinite(event.near) else (event.earliest + event.latest) / 2
        origin = objects.craft(f"{common.name}.object", goal.object or Craft(), when)
    elif not goal.body and (goal.position or goal.velocity):
        origin = objects.point("the origin", (0.0, 0.0, 0.0))
    yield from _vectors(goal, dataclasses.replace(common, object=origin))
    for key in goal.asked:
        if key not in VECTORS and not (key == "time" and _is_folded(goal)):
            about = origin if goal.object and key in OF_AN_OBJECT else common.object
            yield _scalar(
                key, getattr(goal, key), dataclasses.replace(common, object=about), radius
            )


def _other_party(goal: written.Goal, name: str, objects: Objects) -> int:
    """Return the index of the object of a closest approach."""
    hazard = (goal.hard_body_radius, goal.covariance) if goal.collision_probability else None
    return objects.craft(f"{name}.object", goal.object or Craft(), goal.near or 0.0, hazard)


def translate(
    scenario: Scenario, given: Transfer, objects: Objects
) -> tuple[tuple[Event, ...], tuple[Goal, ...]]:
    """Return the events and the goals. Tables that say the same of their event share it."""
    events: dict[Event, Event] = {}
    goals = []
    for k, goal in enumerate(given.goals):
        name = f"goals[{k}]"
        with located(f"problem.{name}"):
            body = objects.body(goal.body)
            about = _other_party(goal, name, objects) if goal.is_encounter else body
            event = _event(scenario, given, goal, f"{name}.at", about)
            same = dataclasses.replace(event, name="")
            event = events.get(same, event)
            events[same] = dataclasses.replace(event, tables=(*event.tables, k))
            common = Goal(name, list(events).index(same), body, "", 0, 0, 0, table=k)
            for each in _numbers(goal, common, event, objects):
                allowed = 0.0 if each.weight else dict(goal.tolerance).get(each.key, 0.0)
                goals.append(dataclasses.replace(each, flight_tolerance=allowed))
    for count, most, what in (
        (len(events), lib.GDN_TRANSFER_MAX_EVENTS, "events"),
        (len(goals), lib.GDN_TRANSFER_MAX_GOALS, "numbers"),
    ):
        if count > most:
            raise InputError(f"problem.goals: they have {count} {what}, and the limit is {most}")
    return tuple(events.values()), tuple(goals)
