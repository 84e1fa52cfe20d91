"""Flies the manoeuvres of an OPM on the ephemeris model, and samples the path."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from guidance import _native
from guidance._native import Array, lib
from guidance.astronomy import axes
from guidance.base.errors import InputError, NumericalError
from guidance.ccsds import Frame, Maneuver, OrbitState
from guidance.ccsds.messages import EPOCH_TOLERANCE
from guidance.propagation.dynamics import Dynamics, Model
from guidance.propagation.ephemeris import Ephemeris
from guidance.propagation.flow import SurfaceError, propagate
from guidance.taylor.series import Algebra

# The times and the states of a smooth piece of a path.
Arc: TypeAlias = list[Array]

# A reader's polynomial of degree 7 needs 8 samples.
_LEAST_SAMPLES = 8
_SAMPLES_PER_STEP = 2
# Each pass of undoing an impulse gains the ratio of the speed to its size.
_MAX_PASSES = 200


def sample(
    model: Model,
    state: Array,
    start: float,
    end: float,
    steps: list[tuple[float, Array]] | None = None,
) -> Arc:
    """Fly an arc. Returns the times, which follow the integrator's steps, and the states.

    An empty list for `steps` receives those, even if the flight fails.
    """
    steps = [] if steps is None else steps
    steps.append((start, state))
    propagate(model, state, end - start, 1e-13, start=start, steps=steps)
    count = max(_LEAST_SAMPLES - 1, _SAMPLES_PER_STEP * (len(steps) - 1))
    # The last step is whatever was left, and could crowd its samples.
    ends = [time for time, _ in steps[:-2]] + [end] if len(steps) > 2 else [start, end]
    times = np.interp(np.linspace(0, len(ends) - 1, count + 1), np.arange(len(ends)), ends)
    states = [state]
    for before, after in itertools.pairwise(times):
        states.append(propagate(model, states[-1], after - before, 1e-14, start=before))
    return [times, np.array(states)]


@dataclass(frozen=True, eq=False)
class _Burn:
    """A manoeuvre in a model's units."""

    model: Ephemeris
    maneuver: Maneuver
    frame: Frame  # of the file
    start: float
    end: float
    # The share of the mass at ignition that it spends, or 0 if that is not known.
    share: float

    def dv(self, time: float, state: Array) -> Array:
        """Give the vector in the model's axes."""
        model, name, body = self.model, self.maneuver.axes, self.frame.body
        if name not in axes.LOCAL:
            held = Frame("earth", name, "TDB", self.frame.epoch, self.frame.eop)
            given = held.rotation_at(model.epoch + time * model.seconds)
            rows = given @ axes.constant(model.frame).T
        elif body == model.center:
            rows = axes.local(name, state)
        elif body in model.tracks:
            rows = axes.local(name, state - model.tracks[body].state(time))
        else:
            raise InputError(f"a burn in {name} needs the file's centre, {body}, among the bodies")
        return np.asarray(self.maneuver.dv @ rows / model.km[3])

    def acceleration(self, time: float, state: Array) -> Array:
        """Give that of constant thrust: it grows as the mass falls, and its integral is Δv."""
        duration = self.end - self.start
        first = self.share / -math.log1p(-self.share) if self.share else 1.0
        left = 1 - self.share * (time - self.start) / duration
        return self.dv(time, state) * first / (left * duration)

    def after(self, state: Array) -> Array:
        """Apply an impulse."""
        return np.append(state[:3], state[3:] + self.dv(self.start, state))

    def before(self, state: Array) -> Array:
        """Undo an impulse, whose axes may be those of the state that is sought."""
        guess = state
        for _ in range(_MAX_PASSES):
            miss = state - self.after(guess)
            guess = guess + miss
            if np.linalg.norm(miss) <= 1e-15 * np.linalg.norm([state[3:], guess[3:]]):
                return guess
        when = self.frame.date(self.maneuver.epoch)
        raise NumericalError(f"the impulse at {when} is too large to be flown backward")


def _spent(maneuver: Maneuver, epoch: float) -> float:
    """Give the mass that is gone by an epoch. An impulse at that epoch is yet to come."""
    elapsed = epoch - maneuver.epoch
    done = elapsed / maneuver.duration if maneuver.duration else elapsed > EPOCH_TOLERANCE
    return -maneuver.delta_mass * min(max(done, 0), 1)


def _burn(model: Ephemeris, orbit: OrbitState, maneuver: Maneuver) -> _Burn:
    share = 0.0
    if orbit.mass and maneuver.delta_mass and maneuver.duration:
        since = (_spent(m, maneuver.epoch) - _spent(m, orbit.epoch) for m in orbit.maneuvers)
        if (mass := orbit.mass - sum(since)) <= -maneuver.delta_mass:
            raise InputError(
                f"the manoeuvre at {orbit.frame.date(maneuver.epoch)} spends "
                f"{-maneuver.delta_mass:g} kg, and only {mass:g} kg is left"
            )
        share = -maneuver.delta_mass / mass
    start = (maneuver.epoch - model.epoch) / model.seconds
    # Dates are no finer than this, so a shorter burn is an impulse.
    duration = maneuver.duration if maneuver.duration > EPOCH_TOLERANCE else 0.0
    return _Burn(model, maneuver, orbit.frame, start, start + duration / model.seconds, share)


def _sample_burning(
    model: Ephemeris, burns: Sequence[_Burn], state: Array, start: float, end: float
) -> Arc:
    """Fly an arc with burns added to the model's own rate, which C gives."""
    binding, numbers, failure = model.bind(), Algebra(1, 0), lib.GDN_OK
    native, scratch = binding.native, _native.pointer(np.empty(binding.native.scratch + 1))

    def rate(time: float, state: Array) -> Array:
        nonlocal failure
        found = np.empty(6)
        given, out = _native.pointer(np.ascontiguousarray(state)), _native.pointer(found)
        if (status := native.rate(native, numbers.handle, time, given, out, scratch)) != lib.GDN_OK:
            failure = status
            raise NumericalError("the dynamics have no value here")
        found[3:] += sum(burn.acceleration(time, state) for burn in burns)
        return found

    steps: list[tuple[float, Array]] = []
    try:
        return sample(Dynamics(rate, baseline=model), state, start, end, steps)
    except NumericalError:
        if failure != lib.GDN_BELOW_SURFACE:
            raise
        # A function in Python can only tell the integrator that it has no value, and not why.
        error = SurfaceError(f"during a burn, {_native.message(failure)}")
        error.steps = steps
        raise error from None


def done(orbit: OrbitState) -> list[Maneuver]:
    """Give the manoeuvres that are over by an OPM's epoch, and so are in its state already."""
    ahead = set(_flown(orbit, math.inf))
    return [maneuver for maneuver in orbit.maneuvers if maneuver not in ahead]


def _flown(orbit: OrbitState, end: float) -> list[Maneuver]:
    """Give the manoeuvres that act, wholly or in part, between an OPM's epoch and another.

    The OPM's state is that before an impulse at its epoch. Any other is that after one.
    """
    first, last = sorted((orbit.epoch, end))
    slack = EPOCH_TOLERANCE if end >= orbit.epoch else -EPOCH_TOLERANCE

    def acts(maneuver: Maneuver) -> bool:
        if maneuver.duration > EPOCH_TOLERANCE:
            return maneuver.end > first + EPOCH_TOLERANCE and maneuver.epoch < last
        return first - slack <= maneuver.epoch <= last + slack

    return sorted(filter(acts, orbit.maneuvers), key=lambda maneuver: maneuver.epoch)


def fly(model: Ephemeris, orbit: OrbitState, state: Array, end: float) -> list[Arc]:
    """Fly an OPM's manoeuvres from a state at time 0, which is its epoch, to the time `end`.

    The state and the arcs are in the model's frame and units. Each ignition and each cut-off ends
    an arc. Backward in time, burns are undone.
    """
    burns = [_burn(model, orbit, m) for m in _flown(orbit, model.epoch + end * model.seconds)]
    backward, (first, last) = end < 0, sorted((0.0, end))

    def within(time: float) -> float:
        return min(max(time, first), last)

    edges = {within(time) for burn in burns for time in (burn.start, burn.end)}
    arcs, now = [], 0.0
    for edge in [*sorted(edges, reverse=backward), end]:
        active = [burn for burn in burns if burn.start < (now + edge) / 2 < burn.end]
        if active:
            arcs.append(_sample_burning(model, active, state, now, edge))
        else:
            arcs.append(sample(model, state, now, edge))
        state, now = arcs[-1][1][-1], edge
        due = [burn for burn in burns if burn.start == burn.end and within(burn.start) == edge]
        for burn in reversed(due) if backward else due:
            state = burn.before(state) if backward else burn.after(state)
            burns.remove(burn)
    return arcs
