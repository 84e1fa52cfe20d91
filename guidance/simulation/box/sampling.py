"""Paths through impulses, flown by the C integrator and sampled on an even grid of times."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from guidance._native import Array
from guidance.base.errors import NumericalError
from guidance.propagation import truth
from guidance.propagation.dynamics import Ballistic
from guidance.propagation.flow import propagate

# So many samples in a revolution miss the peak of a once-a-revolution swing by at most 0.2% of it.
SAMPLES = 48
# It gives about 40 steps in a revolution, between which a cubic is good to 2e-6 of the radius.
_TOLERANCE = 1e-11


@dataclass(frozen=True, eq=False)
class Impulse:
    """A change of the state at a time. It is along R, T and N if `in_rtn`."""

    time: float
    change: Array
    in_rtn: bool = False

    @classmethod
    def burn(cls, time: float, dv_rtn: Array) -> "Impulse":
        """Return a burn along the spacecraft's own axes."""
        return cls(time, np.append(np.zeros(3), dv_rtn), True)

    @property
    def size(self) -> float:
        """That of the change of velocity."""
        return math.hypot(*self.change[3:])


@dataclass(frozen=True, eq=False)
class Samples:
    """Positions at rising times."""

    times: Array
    positions: Array

    @classmethod
    def joined(cls, parts: Iterable["Samples"]) -> "Samples":
        """Return one after the other."""
        times, positions = zip(*((part.times, part.positions) for part in parts), strict=True)
        return cls(np.concatenate(times), np.vstack(positions))

    def until(self, time: float) -> "Samples":
        """Return those up to a time."""
        kept = self.times <= time
        return Samples(self.times[kept], self.positions[kept])

    def last(self, count: int) -> "Samples":
        """Return the latest ones."""
        return Samples(self.times[-count:], self.positions[-count:])


class StoppedError(NumericalError):
    """The integrator could not go on. `path` has its steps since the last impulse."""

    def __init__(self, message: str, steps: list[tuple[float, Array]]) -> None:
        super().__init__(message)
        times, states = map(np.array, zip(*steps, strict=True))
        self.path = Samples(times, states[:, :3])


def _coast(
    model: Ballistic, state: Array, start: float, end: float, step: float
) -> tuple[Samples, Array]:
    times = step * np.arange(start // step + 1, end // step + 1, dtype=np.float64)
    if end <= start:
        return Samples(times, np.empty((0, 3))), state
    steps = [(start, state)]
    try:
        final = propagate(model, state, end - start, _TOLERANCE, start=start, steps=steps)
    except NumericalError as error:
        raise StoppedError(str(error), steps) from None
    knots, states = np.array([time for time, _ in steps]), np.array([each for _, each in steps])
    return Samples(times, CubicHermiteSpline(knots, states[:, :3], states[:, 3:])(times)), final


def fly(
    model: Ballistic,
    state: Array,
    span: tuple[float, float],
    impulses: Iterable[Impulse],
    step: float,
) -> tuple[Samples, Array]:
    """Return a span's samples, at the multiples of `step` after its start, and the last state."""
    now, parts = span[0], []
    for impulse in sorted(impulses, key=lambda each: each.time):
        if impulse.time <= span[1]:
            part, state = _coast(model, state, now, impulse.time, step)
            axes = truth.rtn_frame(model, state) if impulse.in_rtn else np.eye(3)
            state, now = state + (impulse.change.reshape(2, 3) @ axes).ravel(), impulse.time
            parts.append(part)
    part, state = _coast(model, state, now, span[1], step)
    return Samples.joined([*parts, part]), state
