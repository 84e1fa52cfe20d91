"""What the files hold. Epochs are TDB seconds past J2000, and states are in km and km/s."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from guidance._native import Array
from guidance.astronomy import epochs as dates
from guidance.base.errors import InputError
from guidance.ccsds.frames import AXES, Frame, choose
from guidance.ccsds.interpolation import DEFAULT_DEGREE, MAX_DEGREE, METHODS, interpolate

EPOCH_TOLERANCE = 2e-6  # s. Dates are written to 1 µs, and the floats are 0.1 to 1 µs apart.
MAX_INTERPOLATION_ERROR = 0.1  # km
_LARGEST = 1e12


def _freeze(owner: object, field: str, shape: tuple[int, ...]) -> None:
    """Replace a field by a checked copy that cannot be changed."""
    array = np.array(getattr(owner, field), dtype=float)
    if array.shape != shape:
        raise InputError(f"{field} must have the shape {shape}, not {array.shape}")
    if not (np.abs(array) < _LARGEST).all():
        raise InputError(f"the numbers of {field} must be finite, and below {_LARGEST:g} in size")
    array.flags.writeable = False
    object.__setattr__(owner, field, array)


def _require_not_negative(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} must be finite and not negative; it is {value}")


def _date(epoch: float, frame: Frame) -> str:
    return f"{dates.write(epoch, frame.time_system)} {frame.time_system}"


@dataclass(frozen=True, eq=False)
class Segment:
    """Samples of one smooth arc. `start` and `stop` narrow its span, and never widen it."""

    frame: Frame
    epochs: Array
    states: Array
    start: float = -math.inf
    stop: float = math.inf
    interpolation: str | None = None
    degree: int = DEFAULT_DEGREE

    def __post_init__(self) -> None:
        if not (count := np.size(self.epochs)):
            raise InputError("a segment needs at least one state")
        _freeze(self, "epochs", (count,))
        _freeze(self, "states", (count, 6))
        if (wrong := np.flatnonzero(np.diff(self.epochs) <= 0)).size:
            first, second = (_date(self.epochs[wrong[0] + k], self.frame) for k in (0, 1))
            raise InputError(f"epochs are repeated or out of order: {second} follows {first}")
        object.__setattr__(self, "start", float(max(self.start, self.epochs[0])))
        object.__setattr__(self, "stop", float(min(self.stop, self.epochs[-1])))
        if not self.start <= self.stop:
            raise InputError("the useable span is reversed, or lies outside the states")
        if self.interpolation is not None:
            method = choose("interpolation", self.interpolation, METHODS)
            object.__setattr__(self, "interpolation", method)
        if not 1 <= self.degree <= MAX_DEGREE:
            raise InputError(f"the interpolation degree {self.degree} is not 1 to {MAX_DEGREE}")


@dataclass(frozen=True, eq=False)
class Trajectory:
    """An OEM. Where two segments meet, as at a burn, the later one holds."""

    name: str
    object_id: str
    segments: tuple[Segment, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "segments", tuple(self.segments))
        if not self.segments:
            raise InputError("a trajectory needs at least one segment")
        for earlier, later in itertools.pairwise(self.segments):
            if later.start < earlier.stop - EPOCH_TOLERANCE:
                raise InputError(
                    f"segments overlap or are out of order: one starts at "
                    f"{_date(later.start, later.frame)}, and the one before it stops at "
                    f"{_date(earlier.stop, earlier.frame)}"
                )

    @property
    def start(self) -> float:
        """The first useable epoch."""
        return self.segments[0].start

    @property
    def stop(self) -> float:
        """The last useable epoch."""
        return self.segments[-1].stop

    def _segment(self, epoch: float) -> Segment:
        for segment in reversed(self.segments):
            if segment.start - EPOCH_TOLERANCE <= epoch <= segment.stop + EPOCH_TOLERANCE:
                return segment
        frame = self.segments[0].frame
        where, start, stop = "outside the trajectory's span", self.start, self.stop
        for earlier, later in itertools.pairwise(self.segments):
            if earlier.stop < epoch < later.start:
                where, start, stop = "in a gap between segments", earlier.stop, later.start
        raise InputError(
            f"{_date(epoch, frame)} is {where}, {_date(start, frame)} to {_date(stop, frame)}"
        )

    def frame_at(self, epoch: float) -> Frame:
        """Give the frame in which `state` answers at an epoch."""
        return self._segment(epoch).frame

    def state(self, epoch: float) -> Array:
        """Give the state in its segment's own frame, unless the samples are too sparse for it."""
        segment = self._segment(epoch)
        times = segment.epochs
        epoch = min(max(epoch, segment.start), segment.stop)
        after = int(np.searchsorted(times, epoch))
        nearest = min(max(after - 1, 0), after, key=lambda index: abs(times[index] - epoch))
        if abs(times[nearest] - epoch) <= EPOCH_TOLERANCE:
            return np.array(segment.states[nearest])
        state, error = interpolate(
            times, segment.states, epoch, segment.interpolation, segment.degree
        )
        if not (error <= MAX_INTERPOLATION_ERROR and np.isfinite(state).all()):
            wanted, low, high = (
                _date(time, segment.frame) for time in (epoch, times[after - 1], times[after])
            )
            raise InputError(
                f"the samples are too sparse or too rough to interpolate at {wanted}: they are "
                f"{times[after] - times[after - 1]:.6g} s apart, and the error would be about "
                f"{error:.2g} km (the limit is {MAX_INTERPOLATION_ERROR} km). "
                f"Use a denser file, or the epoch of a sample: {low} or {high}"
            )
        return state


@dataclass(frozen=True, eq=False)
class Maneuver:
    """A burn from its ignition. Without `axes`, `dv` has those of the OrbitState that holds it."""

    epoch: float
    dv: Array  # km/s
    duration: float = 0.0  # s
    delta_mass: float = 0.0  # kg: negative, or 0 if unknown
    axes: str = ""

    def __post_init__(self) -> None:
        _freeze(self, "dv", (3,))
        _require_not_negative(duration=self.duration)
        if not -math.inf < self.delta_mass <= 0:
            raise InputError(f"delta_mass must be negative, or 0 if unknown: not {self.delta_mass}")
        if self.axes:
            object.__setattr__(self, "axes", choose("manoeuvre frame", self.axes, AXES))


@dataclass(frozen=True, eq=False)
class OrbitState:
    """An OPM: one state, and the burns planned from it."""

    name: str
    object_id: str
    frame: Frame
    epoch: float
    state: Array
    mass: float | None = None  # kg
    solar_area: float | None = None  # m²
    solar_coefficient: float | None = None
    maneuvers: tuple[Maneuver, ...] = ()

    def __post_init__(self) -> None:
        _freeze(self, "state", (6,))
        _require_not_negative(
            mass=self.mass, solar_area=self.solar_area, solar_coefficient=self.solar_coefficient
        )
        burns = (m if m.axes else replace(m, axes=self.frame.axes) for m in self.maneuvers)
        object.__setattr__(self, "maneuvers", tuple(burns))
