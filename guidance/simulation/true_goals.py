"""A transfer's events, goals and zones again, in NumPy: what a true path is measured with."""

import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr

from guidance._native import Array
from guidance.propagation import truth
from guidance.simulation.true_path import Stretch, Track, TruePath
from guidance.transfer.parts import Event, Goal, Object, Zone
from guidance.transfer.problem import Problem

_PERIODIC = ("raan", "argument-of-periapsis")
# Of the least margins among the samples, this many are refined.
_REFINED = 4


def rtn_axes(problem: Problem, origins: Array) -> Array:
    """Return the rows R, T and N of each state."""
    position = origins[:, :3] - truth.body_position(problem.dynamics)
    normal = np.cross(position, origins[:, 3:])
    rows = np.stack([position, np.cross(normal, position), normal], axis=1)
    return np.asarray(rows / np.linalg.norm(rows, axis=2, keepdims=True))


def _relative(problem: Problem, state: Array, origin: Array, curved: bool) -> Array:
    """Return RTN or curvilinear coordinates."""
    axes, body = rtn_axes(problem, origin[None])[0], truth.body_position(problem.dynamics)
    radius = math.dist(origin[:3], body)
    climb, turn = axes[0] @ origin[3:], axes[1] @ origin[3:] / radius
    (x, y, z), (u, v, w) = axes @ (state[:3] - body), axes @ state[3:]
    if not curved:
        return np.array([x - radius, y, z, u - climb + turn * y, v - turn * x, w])
    level, distance = math.hypot(x, y), math.hypot(x, y, z)
    along, across = math.atan2(y, x), math.atan2(z, level)
    along_rate = (x * v - y * u) / level**2 - turn
    across_rate = (level * w - z * (x * u + y * v) / level) / distance**2
    return np.array(
        [
            *(distance - radius, radius * along, radius * across),
            (x * u + y * v + z * w) / distance - climb,
            *(radius * along_rate + climb * along, radius * across_rate + climb * across),
        ]
    )


def _motion(problem: Problem, states: Array, origins: Array) -> tuple[Array, Array]:
    """Return positions and velocities about an object, as seen from axes that do not turn."""
    offset = states - origins
    position = offset[..., :3]
    return position, offset[..., 3:] + np.cross([0.0, 0.0, problem.frame_rate], position)


def _b_plane(mu: float, energy: float, momentum: Array, shape: Array) -> Array:
    excess = np.sqrt(2 * energy)
    asymptote = (shape + excess / mu * np.cross(momentum, shape)) / (shape @ shape)
    aim = np.cross(asymptote, momentum) / excess
    along_t = np.cross(asymptote, [0.0, 0.0, 1.0]) / math.hypot(*asymptote[:2])
    return np.array([aim @ along_t, aim @ np.cross(asymptote, along_t)])


def _of_the_orbit(goal: Goal, mu: float, position: Array, velocity: Array) -> float:
    momentum, radius = np.cross(position, velocity), np.linalg.norm(position)
    node = np.array([-momentum[1], momentum[0], 0.0])
    with np.errstate(all="ignore"):  # A quantity that this orbit lacks is NaN.
        energy = velocity @ velocity / 2 - mu / radius
        shape = np.cross(velocity, momentum) / mu - position / radius
        values = {
            "radius": radius,
            "speed": np.linalg.norm(velocity),
            "flight-path-angle": math.atan2(position @ velocity, math.hypot(*momentum)),
            "semi-major-axis": -mu / (2 * energy),
            "eccentricity": np.linalg.norm(shape),
            "inclination": math.atan2(math.hypot(*node), momentum[2]),
            "raan": math.atan2(node[1], node[0]),
            "argument-of-periapsis": math.atan2(shape[2] * math.hypot(*momentum), shape @ node),
            "period": 2 * math.pi * mu / np.sqrt(-2 * energy) ** 3,
        }
        if goal.quantity == "b-plane":
            return float(_b_plane(np.float64(mu), energy, momentum, shape)[goal.component])
    return float(values[goal.quantity])


def _collision_probability(other: Object, relative: Array) -> float:
    """Return the 2-D integral, by chords along the covariance's narrow axis."""
    plane = np.linalg.svd(relative[None, 3:])[2][1:]
    variances, directions = np.linalg.eigh(plane @ other.covariance @ plane.T)
    (narrow, wide), (across, along) = (
        np.sqrt(variances),
        np.abs(directions.T @ plane @ relative[:3]),
    )

    def chord(angle: float) -> float:
        half, place = other.hard_body_radius * np.array([math.cos(angle), math.sin(angle)])
        inside = ndtr((half - across) / narrow) - ndtr((-half - across) / narrow)
        return float(half * inside * math.exp(-0.5 * ((place - along) / wide) ** 2))

    total = quad(chord, -math.pi / 2, math.pi / 2, epsabs=0, epsrel=1e-8, full_output=1)[0]
    return float(total / (wide * math.sqrt(2 * math.pi)))


def value_of(problem: Problem, goal: Goal, time: float, state: Array, origin: Array) -> float:
    """Return a goal's quantity, given the states of the spacecraft and of the goal's object."""
    if goal.quantity == "time":
        return time
    if goal.quantity == "state":
        return float((state - origin)[goal.component])
    if goal.quantity == "collision-probability":
        return _collision_probability(problem.objects[goal.object], state - origin)
    if goal.quantity in ("rtn", "curvilinear"):
        curved = goal.quantity == "curvilinear"
        return float(_relative(problem, state, origin, curved)[goal.component])
    value = _of_the_orbit(goal, problem.objects[goal.object].mu, *_motion(problem, state, origin))
    if goal.quantity in _PERIODIC:
        middle = (goal.low + goal.high) / 2
        return middle + math.remainder(value - middle, 2 * math.pi)
    return value


def _condition(problem: Problem, event: Event, states: Array, origins: Array) -> Array:
    """Return what rises through zero at a passage."""
    position, velocity = _motion(problem, states, origins)
    if event.kind == "descent":
        level = problem.objects[event.object].radius + event.altitude
        return np.asarray(level - np.linalg.norm(position, axis=1))
    rising = position[:, 2] if event.kind.endswith("node") else (position * velocity).sum(axis=1)
    return np.asarray(-rising if event.kind in ("apoapsis", "descending-node") else rising)


def _at_one_time(function: Callable[[Array], Array]) -> Callable[[float], float]:
    return lambda time: float(function(np.array([time]))[0])


def find_event(
    problem: Problem, event: Event, path: TruePath, origin: Track
) -> tuple[float, Array] | None:
    """Return the time and the state of an event, or None if it never came."""
    if event.kind == "time":
        state = path.state_at(event.near)
        return None if state is None else (event.near, state)
    found = []
    for stretch in path.stretches:

        def condition(times: Array, stretch: Stretch = stretch) -> Array:
            return _condition(problem, event, stretch.states(times), origin(times))

        values = condition(stretch.times)
        for k in np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0)):
            time = float(brentq(_at_one_time(condition), *stretch.times[k : k + 2]))
            found.append((time, stretch.states(np.array([time]))[0]))
    return min(found, key=lambda each: abs(each[0] - event.near), default=None)


def margins(problem: Problem, zone: Zone, states: Array, origins: Array) -> Array:
    """Return the clearance of each state, as gdn_clearance defines it."""
    offset = states[:, :3] - origins[:, :3]
    if zone.axes == "rtn":
        offset = np.einsum("kij,kj->ki", rtn_axes(problem, origins), offset)
    if zone.cone is None:
        return np.asarray((np.linalg.norm(offset / zone.size, axis=1) - 1) * min(zone.size))
    along = offset @ zone.cone.axis
    aside = np.linalg.norm(np.cross(offset, zone.cone.axis), axis=1)
    angle = zone.cone.half_angle
    return np.asarray(along * math.sin(angle) - aside * math.cos(angle))


def _least_between(function: Callable[[Array], Array], low: float, high: float) -> float:
    # In the share of the way, since a fast pass needs more digits than a late time has to spare.
    of_share = _at_one_time(lambda shares: function(low + shares * (high - low)))
    return float(minimize_scalar(of_share, bounds=(0.0, 1.0), options={"xatol": 1e-7}).fun)


def least_clearance(
    problem: Problem, zone: Zone, stretches: Iterable[Stretch], origin: Track, end: float
) -> float | None:
    """Return the least clearance from the zone's start to `end`, or None if nothing is flown."""
    found = []
    for stretch in stretches:
        first, last = max(zone.start, stretch.times[0]), min(end, stretch.times[-1])
        if first > last:
            continue

        def margin(times: Array, stretch: Stretch = stretch) -> Array:
            return margins(problem, zone, stretch.states(times), origin(times))

        times = np.unique(np.clip(stretch.times, first, last))
        values = margin(times)
        padded = np.pad(values, 1, constant_values=np.inf)
        lows = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]))
        found.append(float(values.min()))
        for k in lows[np.argsort(values[lows])][:_REFINED] if len(times) > 1 else ():
            low, high = times[max(k - 1, 0)], times[min(k + 1, len(times) - 1)]
            found.append(_least_between(margin, low, high))
    return min(found, default=None)
