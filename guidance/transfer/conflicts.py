"""Contradictions among a transfer's goals that are plain without a solve."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from guidance.base.errors import InputError
from guidance.scenario.goals import QUANTITIES
from guidance.transfer.parts import Event, Goal, Object, Zone
from guidance.transfer.problem import Problem

# Of their size: values that are this close may be the same one, reached by two formulas.
_ROUNDING = 1e-9
_PERIODIC = ("raan", "argument-of-periapsis")
# What a kind of event says of a quantity by itself.
_AT_EVENTS = {
    "periapsis": ("flight-path-angle", 0.0, 0.0),
    "apoapsis": ("flight-path-angle", 0.0, 0.0),
    "descent": ("flight-path-angle", -math.inf, 0.0),
}


@dataclass(frozen=True)
class _Claim:
    """That some keys hold one component of a quantity within a range."""

    quantity: str
    low: float
    high: float
    names: tuple[str, ...]
    component: int = 0

    def excludes(self, other: "_Claim") -> bool:
        """Tell whether no value meets both."""
        if (self.quantity, self.component) != (other.quantity, other.component):
            return False
        if self.quantity in _PERIODIC:
            apart = (self.low + self.high - other.low - other.high) / 2
            widths = (self.high - self.low + other.high - other.low) / 2
            return abs(math.remainder(apart, 2 * math.pi)) > widths + _ROUNDING
        low, high = max(self.low, other.low), min(self.high, other.high)
        return low > high + _ROUNDING * max(abs(low), abs(high))


def _covers(zone: Zone, event: Event) -> bool:
    return zone.start <= event.earliest and event.latest <= zone.end


def _of_the_setting(problem: Problem, event: Event, about: int) -> Iterator[_Claim]:
    """Yield what holds of the motion about an object at an event, whatever the goals."""
    body = problem.objects[about]
    if body.radius:
        yield _Claim("radius", body.radius, math.inf, (f"the surface of {body.name}",))
    for zone in problem.zones:
        if zone.kind == "keep-out" and zone.object == about and _covers(zone, event):
            yield _Claim("radius", min(zone.size) + zone.margin, math.inf, (zone.name,))
    if event.object == about and event.kind in _AT_EVENTS:
        yield _Claim(*_AT_EVENTS[event.kind], (event.name,))
    if event.object == about and event.kind == "descent":
        level = body.radius + event.altitude
        yield _Claim("radius", level, level, (event.name,))


def _of_one_goal(goal: Goal, body: Object) -> Iterator[_Claim]:
    names = (goal.name,)
    yield _Claim(goal.quantity, goal.low, goal.high, names, goal.component)
    if goal.quantity == "period":
        low, high = (
            (body.mu * (max(end, 0.0) / (2 * math.pi)) ** 2) ** (1 / 3)
            for end in (goal.low, goal.high)
        )
        yield _Claim("semi-major-axis", low, high, names)
    if goal.quantity == "period" or (goal.quantity == "semi-major-axis" and goal.low > 0):
        yield _Claim("eccentricity", 0.0, 1.0, names)
    if goal.quantity == "b-plane" or (goal.quantity == "semi-major-axis" and goal.high < 0):
        yield _Claim("eccentricity", 1.0, math.inf, names)
        yield _Claim("semi-major-axis", -math.inf, 0.0, names)


def _of_the_position(goals: list[Goal]) -> Iterator[_Claim]:
    """Yield the distances that a position allows."""
    axes = {g.component: g for g in goals if g.key == "position" and g.quantity != "curvilinear"}
    if len({goal.table for goal in axes.values()}) == 1:
        least = math.hypot(*(max(g.low, -g.high, 0.0) for g in axes.values()))
        most = math.hypot(*(max(-g.low, g.high) for g in axes.values()))
        name = next(iter(axes.values())).name.rpartition("[")[0]
        yield _Claim("radius", least, most if len(axes) == 3 else math.inf, (name,))


def _of_an_ellipse(claims: list[_Claim], event: Event | None, mu: float) -> Iterator[_Claim]:
    """Yield the radii and speeds that a semi-major axis allows. `event` is about the same body."""
    axes = [c for c in claims if c.quantity == "semi-major-axis" and c.low > 0]
    for a, other in itertools.product(axes, claims):
        names = (*a.names, *other.names)
        if other.quantity == "eccentricity":
            least, most = max(other.low, 0.0), min(other.high, 1.0)
            kind = event.kind if event else None
            low = a.low * (1 + least if kind == "apoapsis" else 1 - most)
            high = a.high * (1 - least if kind == "periapsis" else 1 + most)
            yield _Claim("radius", low, high, names)
        elif other.quantity == "radius" and other.low > 0:
            squares = (2 * mu / other.high - mu / a.low, 2 * mu / other.low - mu / a.high)
            slowest, fastest = (math.sqrt(max(square, 0.0)) for square in squares)
            yield _Claim("speed", slowest, fastest, names)


def _claims(problem: Problem, e: int, about: int) -> list[_Claim]:
    event, body = problem.events[e], problem.objects[about]
    goals = [g for g in problem.goals if (g.event, g.object) == (e, about) and not g.weight]
    claims = [claim for goal in goals for claim in _of_one_goal(goal, body)]
    claims += [*_of_the_position(goals), *_of_the_setting(problem, event, about)]
    return [*claims, *_of_an_ellipse(claims, event if event.object == about else None, body.mu)]


def require_none(problem: Problem) -> None:
    """Refuse goals that no state can meet together, and name them."""
    for e, about in itertools.product(range(len(problem.events)), range(len(problem.objects))):
        for first, second in itertools.combinations(_claims(problem, e, about), 2):
            if first.excludes(second):
                *others, last = dict.fromkeys((*first.names, *second.names))
                what = first.quantity.replace("-", "_")
                what = what if what in QUANTITIES else "value"
                raise InputError(
                    f"{problem.scenario.name}: problem: {', '.join(others)} and {last} "
                    f"contradict each other: no {what} meets them all"
                )
