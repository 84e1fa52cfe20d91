"""How close a plan comes to each keep-out of one time, just before or after that time."""

import bisect
import dataclasses
import math
from collections.abc import Callable

import numpy as np

from guidance._native import Array
from guidance.base.errors import GuidanceError
from guidance.propagation.flow import propagate
from guidance.scenario import Scenario, relative, schema, units
from guidance.scenario.display import in_words
from guidance.scenario.setting import last_time
from guidance.targeting.plan import Approach, Obstacle, Plan

# A pass is worth a warning if it is inside by more than this share of the radius.
_NOTABLY = 0.01
# The search steps downhill by this many radians of the orbit, so as to skip no least distance.
_STRIDE = 0.1
_TOLERANCE = 1e-13


class _Flight:
    """A plan's path, from time 0 or else from the end of its thrust arc."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self._dynamics = scenario.dynamics
        self.times, self._states = [0.0], [np.array(scenario.state)]
        for burn in plan.burns:
            time, state = burn.time, self.state(burn.time)
            if plan.burn_seconds and plan.direction_rtn is not None:
                from guidance.propagation.truth import fly_arc

                arc = plan.direction_rtn * plan.burn_seconds / (scenario.units.seconds or 1.0)
                state, time = fly_arc(self._dynamics, scenario.engine, state, arc, 1e-12, time)
                self.times, self._states = [], []
            else:
                state = state + np.append(np.zeros(3), burn.dv)
            self.times.append(time)
            self._states.append(state)

    def state(self, time: float) -> Array:
        """Return the state at a time."""
        k = bisect.bisect_right(self.times, time) - 1
        start = self.times[k]
        return propagate(self._dynamics, self._states[k], time - start, _TOLERANCE, start=start)


def _motion(scenario: Scenario, flight: _Flight, zone: schema.KeepOut) -> Callable[[float], Array]:
    """Return the position and the velocity about a keep-out, in its axes and radii, by time."""
    scaled = np.array(zone.axes or np.eye(3)) / np.array(zone.radius)[:, None]
    if zone.center:
        centre = np.append(zone.center, np.zeros(3))
        return lambda time: (flight.state(time) - centre).reshape(2, 3) @ scaled.T
    body, then = list(scenario.dynamics.bind().native.body), scenario.nominal_at([zone.time])[0]
    steps = np.eye(3, 6) * math.dist(then[:3], body)
    to_rtn = np.transpose([relative.to_relative("rtn", body, then, then + s)[:3] for s in steps])
    to_rtn /= steps[0, 0]
    place = np.append(to_rtn @ np.array(zone.offset), np.zeros(3))

    def motion(time: float) -> Array:
        seen = relative.to_relative("rtn", body, scenario.nominal_at([time])[0], flight.state(time))
        return np.asarray((seen - place).reshape(2, 3) @ to_rtn @ scaled.T)

    return motion


def _approach(scenario: Scenario, flight: _Flight, zone: schema.KeepOut) -> Approach:
    from scipy.optimize import brentq

    motion, state = _motion(scenario, flight, zone), flight.state(zone.time)
    distance = math.dist(state[:3], scenario.dynamics.bind().native.body)
    first, last = flight.times[0], last_time(scenario.problem)
    stride = min(_STRIDE * distance / (math.hypot(*state[3:]) or 1.0), _STRIDE * (last - first))

    def opening(time: float) -> float:
        position, velocity = motion(time)
        return float(position @ velocity)

    time, way = zone.time, -math.copysign(1.0, opening(zone.time))
    while (further := min(max(time + way * stride, first), last)) != time:
        if opening(further) * way >= 0:
            time = brentq(opening, time, further, xtol=1e-9 * stride)
            break
        time = further
    share, size = math.hypot(*motion(time)[0]), min(zone.radius)
    return Approach(time, (share - 1) * size, share * size if size == max(zone.radius) else None)


def _warning(scenario: Scenario, name: str, zone: schema.KeepOut, least: Approach) -> str:
    own, later = scenario.units, least.time - zone.time
    where = "inside it"
    if least.distance is not None:
        where = f"{in_words(own, least.distance, units.LENGTH, 3)} from its centre"
    return (
        f"{name} holds at its time alone: {in_words(own, abs(later), units.TIME, 3)} "
        f"{'later' if later > 0 else 'earlier'} the path is {where}; "
        "the kind transfer keeps clear of a moving object at every instant"
    )


def with_passes(scenario: Scenario, plan: Plan) -> Plan:
    """Add to a plan the least distance from each keep-out that lies downhill from its time.

    A `center` stays where it is. An `offset` keeps its place along the reference's R, T and N.
    """
    if not (plan.usable and (zones := scenario.targeting.keep_out)):
        return plan
    flight, obstacles, warnings = _Flight(scenario, plan), [], list(plan.warnings)
    for k, zone in enumerate(zones):
        name, least = f"keep_out[{k}]", None
        try:
            least = _approach(scenario, flight, zone)
        except GuidanceError as error:
            warnings.append(f"{name} holds at its time; the path around that is unknown: {error}")
        obstacles.append(Obstacle(name, least, None))
        if least and least.clearance < -_NOTABLY * min(zone.radius):
            warnings.append(_warning(scenario, name, zone, least))
    return dataclasses.replace(plan, obstacles=tuple(obstacles), warnings=tuple(warnings))
