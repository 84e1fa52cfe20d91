"""The bodies of a model by name, and how far a transfer's events are sought by default."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from guidance._native import Array, lib
from guidance.astronomy import bodies
from guidance.base.errors import InputError, located
from guidance.propagation.dynamics import CR3BP, Ballistic, TwoBody, built_in_of
from guidance.propagation.ephemeris import Ephemeris, body_named
from guidance.scenario.goals import Goal
from guidance.scenario.transfer import Transfer

# An event is sought for this many revolutions after the last burn, since burns lengthen the period.
_REVOLUTIONS = 1.25
# A hyperbola has no period. Its periapsis comes well within this many times distance over speed.
_CROSSINGS = 3.0
# The period of a near-parabola is held to this many of a circle's through the same point. From a
# low orbit, that is four times as long as an ellipse to the Moon takes.
_LONGEST = 640.0
# Of the first orbit. The search samples each revolution, and a longer span is more likely a slip.
_MOST_REVOLUTIONS = 100_000


@dataclass(frozen=True, eq=False)
class Body:
    """A body, with its state at time 0 in the frame of the dynamics."""

    name: str
    mu: float
    radius: float
    state: Array


def body_of(dynamics: Ballistic, radius: float, name: str | None = None) -> Body:
    """Return a body by name, or the one that altitudes count from, whose radius is `radius`."""
    model = built_in_of(dynamics)
    if isinstance(model, Ephemeris):
        if (name := body_named(name or model.center)) == model.center:
            return Body(name, model.mu, radius, np.zeros(6))
        size = bodies.CENTERS[name].radius / model.km[0]
        return Body(name, model.scaled_mu(bodies.MU[name]), size, model.states_of(name, 0.0))
    if isinstance(model, CR3BP):
        if name in (None, "secondary"):
            return Body("secondary", model.mu, radius, (1 - model.mu) * np.eye(6)[0])
        if name == "primary":
            return Body("primary", 1 - model.mu, 0.0, -model.mu * np.eye(6)[0])
        raise InputError(f"the bodies of the CR3BP are primary and secondary, not {name!r:.40}")
    if name is not None:
        raise InputError("this model has only one body; leave the key out")
    return Body("body", model.mu if isinstance(model, TwoBody) else 0.0, radius, np.zeros(6))


def _period(mu: float, axis: float) -> float:
    return 2 * math.pi * axis * math.sqrt(axis / mu)


def _motion(dynamics: Ballistic, body: Body, state: Sequence[float]) -> tuple[float, float]:
    """Return the distance from a body, and the speed as seen from axes that do not turn."""
    position, velocity = np.subtract(state, body.state).reshape(2, 3)
    if isinstance(built_in_of(dynamics), CR3BP):
        velocity = velocity + np.cross([0, 0, 1], position)
    return math.hypot(*position), math.hypot(*velocity)


def is_bound(dynamics: Ballistic, body: Body, state: Sequence[float]) -> bool:
    """Tell whether a state at time 0 is on an ellipse about a body."""
    distance, speed = _motion(dynamics, body, state)
    return distance * speed**2 < 2 * body.mu


def revolution(dynamics: Ballistic, body: Body, state: Sequence[float]) -> float:
    """Return the period of a state's orbit about a body, or what stands for it on a hyperbola."""
    distance, speed = _motion(dynamics, body, state)
    if not distance:  # The scenario will be refused for that.
        return 0.0
    if (inverse_axis := 2 / distance - speed**2 / body.mu) <= 0:
        return _CROSSINGS * distance / speed
    return min(_period(body.mu, 1 / inverse_axis), _LONGEST * _period(body.mu, distance))


def _periods_asked(goal: Goal, body: Body, distance: float) -> Iterator[float]:
    """Yield those of the orbits that a goal names, or that reach out to it from `distance`."""
    yield from goal.period.ends if goal.period else ()
    for axis in goal.semi_major_axis.ends if goal.semi_major_axis else ():
        yield _period(body.mu, max(axis, 0.0))
    for wanted, base in ((goal.radius, 0.0), (goal.altitude, body.radius)):
        for far in wanted.ends if wanted else ():
            if base + far > distance:
                yield _period(body.mu, (distance + base + far) / 2)


def _longest_revolution(
    problem: Transfer, dynamics: Ballistic, radius: float, state: Sequence[float]
) -> float:
    centre = body_of(dynamics, radius)
    found = [revolution(dynamics, centre, state)]
    for k, goal in enumerate(problem.goals):
        with located(f"problem.goals[{k}].body"):
            body = body_of(dynamics, radius, goal.body)
        distance = math.dist(state[:3], body.state[:3])
        if body.name == centre.name:
            found += _periods_asked(goal, body, distance)
        else:  # The way there is an ellipse about the heavier of the two.
            mu, apart = max(centre.mu, body.mu), math.dist(centre.state[:3], body.state[:3])
            found.append(_period(mu, apart / 2))
    return max(found)


def settled(
    problem: Transfer, dynamics: Ballistic, radius: float, state: Sequence[float]
) -> Transfer:
    """Return a transfer with a `horizon` that every goal's event can come before."""
    turn = _longest_revolution(problem, dynamics, radius, state)
    last_burn = problem.epochs[-1]
    named, sought = [last_burn], [last_burn]
    for goal in problem.goals:
        when, latest = goal.when, goal.last_named
        named.append(latest)
        if goal.near is not None:
            sought.append(latest + turn / 2)
        elif when is None or math.isinf(when.latest):
            sought.append(max(latest, last_burn) + _REVOLUTIONS * turn)
    if problem.horizon is None:
        problem = problem.model_copy(update={"horizon": max(*named, *sought)})
    elif problem.horizon < max(named):
        raise InputError("problem.horizon: it must not come before a burn, or a time of a goal")
    centre = body_of(dynamics, radius)
    first = revolution(dynamics, centre, state) if is_bound(dynamics, centre, state) else math.inf
    if not problem.end < min(_MOST_REVOLUTIONS * (first or math.inf), lib.GDN_NO_LIMIT):
        raise InputError(
            f"problem: its times, or the orbits that it asks for, reach to {problem.end:.6g}, "
            f"and so over {_MOST_REVOLUTIONS:,} revolutions; check the units"
        )
    return problem
