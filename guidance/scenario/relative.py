"""States relative to another orbit, and the other spacecraft that a scenario can name."""

from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, model_validator

from guidance import _native
from guidance._native import Array, lib
from guidance.base.errors import InputError
from guidance.scenario.fields import NAME, Instant, Section, State, normal_name

# "inertial" stands for the axes of the dynamics, which in the CR3BP turn with the primaries.
Frame: TypeAlias = Annotated[Literal["inertial", "rtn", "curvilinear"], NAME]
Axes: TypeAlias = Annotated[Literal["inertial", "rtn"], NAME]

# A deviation is suspect if, read as inertial, it drifts this many times as fast as in RTN, and
# faster than a share of its own size in each radian of the orbit.
_SUSPECT_RATIO = 5.0
_SUSPECT_DRIFT = 0.5
# And if it moves at under this share of the speed at which the RTN frame carries it round.
_AT_REST = 0.1


def _convert(function: Any, frame: str, body: ArrayLike, origin: ArrayLike, given: Any) -> Array:
    found = np.empty(6)
    arrays = (np.array(each, dtype=float) for each in (body, origin, given))
    pointers = map(_native.pointer, (*arrays, found))
    if function(_native.enumerator("quantity", frame), *pointers) or not np.isfinite(found).all():
        raise InputError(f"there is no {frame} frame here: the orbit has no plane, or is too far")
    return found


def from_relative(frame: str, body: ArrayLike, origin: ArrayLike, relative: ArrayLike) -> Array:
    """Return the state at a deviation from `origin`, whose orbit is about the position `body`."""
    if frame == "inertial":
        return np.asarray(np.add(origin, relative))
    return _convert(lib.gdn_state_from_relative, frame, body, origin, relative)


def to_relative(frame: str, body: ArrayLike, origin: ArrayLike, state: ArrayLike) -> Array:
    """Return the deviation of a state from `origin`."""
    if frame == "inertial":
        return np.asarray(np.subtract(state, origin))
    return _convert(lib.gdn_state_to_relative, frame, body, origin, state)


def looks_like_rtn(mu: float, reference: ArrayLike, deviation: ArrayLike) -> bool:
    """Tell whether an inertial deviation reads like a spacecraft at rest in RTN.

    Such a one keeps the reference's period only when read in RTN. `reference` is about the body.
    """
    origin, offset = np.array(reference), np.array(deviation)
    radius, size = np.linalg.norm(origin[:3]), np.linalg.norm(offset[:3])
    rate = np.linalg.norm(np.cross(origin[:3], origin[3:])) / radius**2
    if not (rate > 0 and np.linalg.norm(offset[3:]) < _AT_REST * rate * size):
        return False

    def energy(state: Array) -> float:
        return float(state[3:] @ state[3:] / 2 - mu / np.linalg.norm(state[:3]))

    inertial, turning = (from_relative(f, np.zeros(3), origin, offset) for f in ("inertial", "rtn"))
    drifts = [abs(energy(state) - energy(origin)) for state in (inertial, turning)]
    # On a circular orbit, a rise of `size` that keeps the inertial velocity gains this energy.
    rise = mu / radius**2 * size
    along_track = abs(offset[1]) > (1 - _AT_REST) * size
    unlike = drifts[0] > max(_SUSPECT_RATIO * drifts[1], _SUSPECT_DRIFT * rise)
    return bool(along_track or unlike)


class Craft(Section):
    """Another spacecraft, which coasts. With no keys, it is the reference."""

    state: State | None = None
    deviation: State | None = None
    frame: Frame = "inertial"
    time: Instant = 0.0

    @property
    def is_reference(self) -> bool:
        """Whether it is the reference itself."""
        return self.state is None and self.deviation is None

    @model_validator(mode="after")
    def _is_consistent(self) -> "Craft":
        if self.model_fields_set and (self.state is None) == (self.deviation is None):
            raise ValueError("give either state, or deviation from the reference")
        if self.state and self.frame != "inertial":
            raise ValueError("frame applies to a deviation, and not to a state")
        return self


def _craft(value: Any) -> Any:
    if normal_name(value, "-") == "reference":
        return {}
    if isinstance(value, list | tuple):
        return {"state": value}
    if not (isinstance(value, dict) and value):
        raise ValueError('expected "reference", a state of 6 numbers, or { deviation = [...] }')
    return value


Target: TypeAlias = Annotated[Craft, BeforeValidator(_craft)]
