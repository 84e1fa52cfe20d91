"""The true path of a transfer and of the objects around it, flown by SciPy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.spatial.transform import Rotation

from guidance._native import Array
from guidance.base.errors import NumericalError
from guidance.flight import Command
from guidance.propagation import truth, truth_forces
from guidance.propagation.dynamics import Ballistic, built_in_of
from guidance.propagation.ephemeris import Ephemeris
from guidance.simulation.draws import Draw
from guidance.transfer.parts import Object
from guidance.transfer.problem import Problem

# From times to states, one row each.
Track: TypeAlias = Callable[[Array], Array]

# A millimetre or so over a few low orbits, since a rendezvous is judged in metres.
_TOLERANCE = 1e-12
_SAMPLES = 8  # for each integrator step
# Of a body's radius: a path ends this far down, so that a descent to its surface is still found.
_BURIED = 0.99
_COMPLEX_STEP = 1e-30


@dataclass(frozen=True, eq=False)
class Stretch:
    """A coast or an arc, with `times` that sample it densely from its start to its end."""

    times: Array
    states: Track
    is_arc: bool = False


def _stretch(path: Any, start: float, duration: float, is_arc: bool = False) -> Stretch:
    steps = np.arange(len(path.t))
    shares = np.interp(np.linspace(0, steps[-1], _SAMPLES * steps[-1] + 1), steps, path.t)
    return Stretch(
        start + shares * duration, lambda times: path.sol((times - start) / duration)[:6].T, is_arc
    )


def coast(dynamics: Ballistic, state: Array, start: float, end: float) -> Stretch:
    """Coast either way in time, through any body."""
    if end == start:
        return Stretch(np.array([start]), lambda times: np.tile(state, (len(times), 1)))
    rate = truth.coasting(dynamics)
    path = truth.integrate(rate, state, end - start, _TOLERANCE, start, dense_output=True)
    return _stretch(path, start, end - start)


def track_of(problem: Problem, found: Object, end: float) -> Track:
    """Return an object's states from the problem's time to `end`."""
    state, model = np.array(found.state), built_in_of(problem.dynamics)
    if found.kind == "coasting":
        before = coast(problem.dynamics, state, found.time, min(problem.time, found.time))
        after = coast(problem.dynamics, state, found.time, max(end, found.time))
        return lambda times: np.where(
            (times < found.time)[:, None],
            before.states(np.minimum(times, found.time)),
            after.states(np.maximum(times, found.time)),
        )
    if found.kind == "fixed" or not isinstance(model, Ephemeris):
        return lambda times: np.tile(state, (len(times), 1))
    fit = list(model.tracks.values())[found.third_body]
    position = truth_forces.track(fit.start, fit.span, fit.coefficients)

    def states(times: Array) -> Array:
        places = np.array([position(time + 1j * _COMPLEX_STEP) for time in times])
        return np.hstack([places.real, places.imag / _COMPLEX_STEP])

    return states


class TruePath:
    """A state and a mass that move on until they meet a body, and the stretches behind them."""

    def __init__(self, problem: Problem, tracks: list[Track], state: Array, time: float) -> None:
        self._problem = problem
        self._bodies = [
            (track, _BURIED * body.radius)
            for body, track in zip(problem.objects, tracks, strict=True)
            if body.radius
        ]
        self.time, self.state, self.mass = time, state, problem.mass
        self.dv = 0.0
        self.ended = False
        self.stretches: list[Stretch] = []

    def _fly(self, rate: truth.Rate, state: Array, end: float, is_arc: bool) -> Array:
        start, duration = self.time, end - self.time

        def depth(share: float, values: Array) -> float:
            time = np.array([start + share * duration])
            heights = (math.dist(values[:3], at(time)[0, :3]) - low for at, low in self._bodies)
            return min(heights, default=1.0)

        depth.terminal = True  # type: ignore[attr-defined]
        try:
            path = truth.integrate(
                rate, state, duration, _TOLERANCE, start, events=depth, dense_output=True
            )
        except NumericalError:
            self.ended = True
            return state
        self.stretches.append(_stretch(path, start, duration, is_arc))
        self.ended = path.status == 1
        self.time = start + path.t[-1] * duration if self.ended else end
        self.state = path.y[:6, -1]
        return np.asarray(path.y[:, -1])

    def coast_to(self, time: float) -> None:
        """Coast until a time."""
        if time > self.time and not self.ended:
            self._fly(truth.coasting(self._problem.dynamics), self.state, time, is_arc=False)

    def burn(self, command: Command, errors: Draw) -> None:
        """Carry out a command, with its execution errors."""
        rules, turn = self._problem.burns, Rotation.from_rotvec(errors.pointing)
        if command.duration:
            in_rtn = any(command.direction_rtn)
            direction = np.array(command.direction_rtn if in_rtn else command.dv)
            arc = truth.Arc(
                turn.apply(direction / np.linalg.norm(direction)),
                errors.magnitude * rules.thrust,
                rules.exhaust_speed,
                in_rtn,
            )
            rate, start = truth.thrusting(self._problem.dynamics, arc), [*self.state, self.mass]
            mass = self._fly(rate, np.array(start), self.time + command.duration, is_arc=True)[6]
            self.dv += rules.exhaust_speed * math.log(self.mass / mass)
            self.mass = float(mass)
        else:
            dv = errors.magnitude * turn.apply(command.dv)
            self.state = self.state + np.append(np.zeros(3), dv)
            self.dv += math.hypot(*dv)
            self.mass *= math.exp(-math.hypot(*dv) / (rules.exhaust_speed or math.inf))
            self.stretches.append(coast(self._problem.dynamics, self.state, self.time, self.time))

    def state_at(self, time: float) -> Array | None:
        """Return the state after any impulse at a time, or None if the path ended first.

        An arc that runs past the time counts as before it: this is then on the orbit it ends on.
        """
        begun = [each for each in self.stretches if each.times[0] <= time]
        if time > self.time or not begun:
            return self.state if time == self.time else None
        stretch = begun[-1]
        if stretch.is_arc:
            cutoff = stretch.times[-1:]
            stretch = coast(self._problem.dynamics, stretch.states(cutoff)[0], cutoff[0], time)
        return np.asarray(stretch.states(np.array([time]))[0])
