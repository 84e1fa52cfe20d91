"""References that are known along their whole length, in a model's own units and frame."""

import abc
import functools
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from guidance._native import Array
from guidance.base.errors import InputError
from guidance.propagation.ephemeris import Ephemeris
from guidance.propagation.flow import propagate

if TYPE_CHECKING:
    from guidance.ccsds import Frame, Trajectory

# Apsides come once a revolution if the time between them is within this share of the period.
_REGULAR = 0.2


def from_frame(model: Ephemeris, frame: "Frame", state: Array, epoch: float) -> Array:
    """Turn a state of a CCSDS file into the model's centre, axes and units."""
    inertial = frame.to_icrf(state, epoch, model.center, model.kernel)
    return np.asarray(model.orientation().from_icrf(inertial, epoch, model.center) / model.km)


def to_frame(model: Ephemeris, frame: "Frame", states: Array, epochs: Array | float) -> Array:
    """Turn one state of the model, or rows of them, into a file's centre, axes and units."""
    own = model.orientation(time_system=frame.time_system)
    if frame == own:
        return states * model.km
    inertial = own.to_icrf(states * model.km, epochs, model.center)
    return frame.from_icrf(inertial, epochs, model.center, model.kernel)


class Path(abc.ABC):
    """A state at every time from `start` to `end`."""

    start: float
    end: float

    @abc.abstractmethod
    def _state(self, time: float) -> Array: ...

    @property
    @abc.abstractmethod
    def definition(self) -> Any:
        """What decides the path, the same on every machine."""

    def state(self, time: float) -> Array:
        """Return the state at a time."""
        slack = 1e-9 * (self.end - self.start)
        if not self.start - slack <= time <= self.end + slack:
            raise InputError(
                f"it runs from time {self.start:.9g} to {self.end:.9g}, and has no {time:.9g}"
            )
        return self._state(min(max(time, self.start), self.end))

    @functools.lru_cache(maxsize=8)  # noqa: B019 (a few paths may outlive their use)
    def apsides(self, period: float) -> tuple[Array, Array]:
        """Return the times of the highest and of the lowest points, from time 0 on.

        A start that is within a fiftieth of a period of a highest point counts as one. Where the
        highest points do not come once a revolution, whole periods stand for them.
        """
        from scipy.optimize import brentq

        def climb(time: float) -> float:
            state = self.state(time)
            return float(state[:3] @ state[3:])

        times = np.arange(0, self.end, period / 7)
        rates = np.array([climb(time) for time in times])
        turns = np.flatnonzero(rates[:-1] * rates[1:] < 0)
        found = np.array([brentq(climb, times[k], times[k + 1], rtol=1e-13) for k in turns])
        highest, lowest = found[rates[turns] > 0], found[rates[turns] < 0]
        if len(lowest) and lowest[0] > 0.48 * period and not (highest < lowest[0]).any():
            highest = np.append(0.0, highest)
        if len(highest) > 1 and np.abs(np.diff(highest) / period - 1).max() > _REGULAR:
            highest = period * np.arange(int(self.end / period + 1e-9) + 1)
        return highest, lowest


@dataclass(frozen=True, eq=False)
class Ballistic(Path):
    """Nodes that the model's own dynamics join."""

    model: Ephemeris
    times: Array
    nodes: Array
    source: Any
    # The three-body system that it was shot from.
    system: str = "earth-moon"

    def __post_init__(self) -> None:
        vars(self).update(start=float(self.times[0]), end=float(self.times[-1]))

    @property
    def definition(self) -> Any:
        """The orbit that it was shot from."""
        return self.source

    def _state(self, time: float) -> Array:
        k = int(np.searchsorted(self.times, time, "right")) - 1
        return propagate(
            self.model, self.nodes[k], time - self.times[k], 1e-14, start=self.times[k]
        )


@dataclass(frozen=True, eq=False)
class Tabulated(Path):
    """The states of an OEM file, interpolated."""

    model: Ephemeris
    trajectory: "Trajectory"

    def __post_init__(self) -> None:
        ends = np.array([self.trajectory.start, self.trajectory.stop])
        start, end = ((ends - self.model.epoch) / self.model.seconds).tolist()
        vars(self).update(start=start, end=end)

    @property
    def definition(self) -> Any:
        """A checksum of the states."""
        return zlib.crc32(b"".join(part.states.tobytes() for part in self.trajectory.segments))

    def _state(self, time: float) -> Array:
        epoch, file = self.model.epoch + time * self.model.seconds, self.trajectory
        return from_frame(self.model, file.frame_at(epoch), file.state(epoch), epoch)
