"""What the files hold. Epochs are TDB seconds past J2000, and states are in km and km/s."""

import functools
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from guidance._native import Array
from guidance.astronomy import axes as rotations
from guidance.base.errors import InputError
from guidance.ccsds import breaks
from guidance.ccsds.frames import AXES, Frame, choose
from guidance.ccsds.interpolation import (
    DEFAULT_DEGREE,
    MAX_DEGREE,
    METHODS,
    BreakError,
    interpolate,
)

EPOCH_TOLERANCE = 2e-6  # s. Dates are written to 1 µs, and the floats are 0.1 to 1 µs apart.
MAX_INTERPOLATION_ERROR = 0.1  # km
_LARGEST = 1e12


def _freeze(owner: object, field: str, shape: tuple[int, ...], largest: float = _LARGEST) -> None:
    """Replace a field by a checked copy that cannot be changed."""
    array = np.array(getattr(owner, field), dtype=float)
    if array.shape != shape:
        raise InputError(f"{field} must have the shape {shape}, not {array.shape}")
    if not (np.abs(array) < largest).all():
        raise InputError(f"the numbers of {field} must be finite, and below {largest:g} in size")
    array.flags.writeable = False
    object.__setattr__(owner, field, array)


def _require_not_negative(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} must be finite and not negative; it is {value}")


@dataclass(frozen=True, eq=False)
class Covariance:
    """The covariance of a state, in km and s. `axes` is the name that the file gives, if any."""

    epoch: float
    matrix: Array
    axes: str = ""

    def __post_init__(self) -> None:
        _freeze(self, "matrix", (6, 6), math.inf)

    @classmethod
    def from_triangle(cls, epoch: float, triangle: ArrayLike, axes: str) -> "Covariance":
        """Make one from its lower triangle, row by row."""
        matrix = np.zeros((6, 6))
        matrix[np.tril_indices(6)] = matrix.T[np.tril_indices(6)] = triangle
        return cls(epoch, matrix, axes)


@dataclass(frozen=True, eq=False)
class Segment:
    """Samples of one arc. `start` and `stop` narrow its span, and never widen it."""

    frame: Frame
    epochs: Array
    states: Array
    start: float = -math.inf
    stop: float = math.inf
    interpolation: str | None = None
    degree: int = DEFAULT_DEGREE
    covariances: tuple[Covariance, ...] = ()

    def __post_init__(self) -> None:
        if not (count := np.size(self.epochs)):
            raise InputError("a segment needs at least one state")
        _freeze(self, "epochs", (count,))
        _freeze(self, "states", (count, 6))
        if (wrong := np.flatnonzero(np.diff(self.epochs) <= 0)).size:
            first, second = (self.frame.date(self.epochs[wrong[0] + k]) for k in (0, 1))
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

    @functools.cached_property
    def breaks(self) -> NDArray[np.intp]:
        """The samples that a burn or a jump follows, which the file does not mark."""
        return breaks.find(self.epochs, self.states)


@dataclass(frozen=True, eq=False)
class Trajectory:
    """An OEM or a Horizons table. Where two segments meet, as at a burn, the later one holds.

    The mass and the drag are those that the file's comments give, as NASA's of the ISS do.
    """

    name: str
    object_id: str
    segments: tuple[Segment, ...]
    mass: float | None = None  # kg
    drag_area: float | None = None  # m²
    drag_coefficient: float | None = None
    # What was odd about the file.
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "segments", tuple(self.segments))
        if not self.segments:
            raise InputError("a trajectory needs at least one segment")
        for earlier, later in itertools.pairwise(self.segments):
            if later.start < earlier.stop - EPOCH_TOLERANCE:
                raise InputError(
                    f"segments overlap or are out of order: one starts at "
                    f"{later.frame.date(later.start)}, and the one before it stops at "
                    f"{earlier.frame.date(earlier.stop)}"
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
            f"{frame.date(epoch)} is {where}, {frame.date(start)} to {frame.date(stop)}"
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
        try:
            state, error = interpolate(
                times, segment.states, segment.breaks, epoch, segment.interpolation, segment.degree
            )
            if error <= MAX_INTERPOLATION_ERROR and np.isfinite(state).all():
                return state
            cause = (
                f"they are {times[after] - times[after - 1]:.6g} s apart, and the error would be "
                f"about {error:.2g} km (the limit is {MAX_INTERPOLATION_ERROR} km)"
            )
        except BreakError:
            cause = "the file has a burn or a jump there, which it does not mark"
        wanted, low, high = map(segment.frame.date, (epoch, times[after - 1], times[after]))
        raise InputError(
            f"the samples are too sparse or too rough to interpolate at {wanted}: {cause}. "
            f"Use a denser file, or the epoch of a sample: {low} or {high}"
        )

    def state_at(self, epoch: float) -> Array:
        """Give `state`, by the name that every kind of message answers to."""
        return self.state(epoch)

    def discontinuities(self, start: float, end: float) -> list[tuple[float, float]]:
        """Give where the path breaks between two epochs: between segments, or within one."""
        first, last = (time + EPOCH_TOLERANCE for time in sorted((start, end)))
        spans = [tuple(part.epochs[k : k + 2]) for part in self.segments for k in part.breaks]
        spans += [(a.stop, b.start) for a, b in itertools.pairwise(self.segments)]
        return sorted((low, high) for low, high in spans if high > first and low < last)


@dataclass(frozen=True, eq=False)
class Maneuver:
    """A burn from its ignition. Without `axes`, `dv` has those of the OrbitState that holds it.

    A finite burn has constant thrust, held in its axes, and the size of `dv` is the integral of
    its acceleration. An impulse in axes that follow the orbit has those of the state before it.
    """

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
            axes = rotations.name(self.axes, (*rotations.LOCAL, *AXES), "manoeuvre frame")
            object.__setattr__(self, "axes", axes)

    @property
    def end(self) -> float:
        """The epoch of cut-off."""
        return self.epoch + self.duration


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
    drag_area: float | None = None  # m²
    drag_coefficient: float | None = None
    covariance: Covariance | None = None
    # What was odd about the file.
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _freeze(self, "state", (6,))
        sizes = ("mass", "solar_area", "solar_coefficient", "drag_area", "drag_coefficient")
        _require_not_negative(**{key: getattr(self, key) for key in sizes})
        burns = (m if m.axes else replace(m, axes=self.frame.axes) for m in self.maneuvers)
        object.__setattr__(self, "maneuvers", tuple(burns))

    @property
    def start(self) -> float:
        """The epoch."""
        return self.epoch

    def frame_at(self, epoch: float) -> Frame:
        """Give the frame, which is the same at every epoch."""
        return self.frame

    def state_at(self, epoch: float) -> Array:
        """Give the state, if it is asked for at its own epoch."""
        if abs(epoch - self.epoch) > EPOCH_TOLERANCE:
            raise InputError(
                f"an OPM has one state, at {self.frame.date(self.epoch)}, "
                f"and none at {self.frame.date(epoch)}"
            )
        return self.state
