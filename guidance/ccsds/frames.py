"""A file's centre, axes and time system, and the changes between them."""

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from guidance._native import Array
from guidance.astronomy import axes as rotations
from guidance.astronomy import earth_orientation, epochs, spk
from guidance.base.errors import InputError

AXES = (*rotations.FIXED, *rotations.OF_DATE, *rotations.EARTH_FIXED)
_GIANTS = ("jupiter", "saturn", "uranus", "neptune")
# Centres where no body is, each with the body that a path about it is flown about.
_BARYCENTERS = {
    "solar system barycenter": "sun",
    "earth barycenter": "earth",
    **{f"{planet} barycenter": planet for planet in _GIANTS},
}
CENTERS = (*spk.BODIES, *_BARYCENTERS)
_ALIASES = {
    "ssb": "solar system barycenter",
    "emb": "earth barycenter",
    "earth moon barycenter": "earth barycenter",
    "luna": "moon",
    # These planets are within a metre of their barycentres.
    **{f"{planet} barycenter": planet for planet in ("mercury", "venus", "mars")},
}


def choose(what: str, name: str, supported: tuple[str, ...]) -> str:
    """Match a name whatever its letter case and spaces, or refuse it."""
    plain = "".join(name.split()).upper()
    for choice in supported:
        if choice.replace(" ", "").upper() == plain:
            return choice
    raise InputError(
        f"the {what} {name[:40]!r} is not supported (only {', '.join(supported).upper()})"
    )


def _center(name: str) -> str:
    plain = " ".join(re.split(r"[\s_-]+", name.strip().lower())).replace("centre", "center")
    known = plain in CENTERS or plain in _ALIASES
    return _ALIASES.get(plain, plain) if known else choose("centre", name, CENTERS)


def _apply(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("...ij,...j->...i", matrices, vectors))


@dataclass(frozen=True)
class Frame:
    """The centre and the axes of a file's states, and the time system of its dates.

    Axes of date follow each state's own epoch, unless `epoch` holds them at one. Earth-fixed axes
    take the Earth's orientation from the file `eop`, or else from the packaged tables.
    """

    center: str
    axes: str
    time_system: str
    epoch: float | None = None
    eop: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "center", _center(self.center))
        object.__setattr__(self, "axes", rotations.name(self.axes, AXES))
        system = choose("time system", self.time_system, epochs.SYSTEMS)
        object.__setattr__(self, "time_system", system)
        if self.axes not in rotations.OF_DATE:
            object.__setattr__(self, "epoch", None)
        # About another body, such a name may mean that body's own equator.
        if self.axes not in rotations.FIXED and self.body != "earth":
            raise InputError(f"the frame {self.axes!r} is not supported here, only about the Earth")

    @property
    def body(self) -> str:
        """The body that a path is flown about: the centre, unless that is a barycentre."""
        return _BARYCENTERS.get(self.center, self.center)

    @property
    def inertial_axes(self) -> str:
        """The axes that a path is flown in: these, or GCRF if these turn."""
        return self.axes if self.axes in rotations.FIXED else "GCRF"

    @property
    def rotation(self) -> Array:
        """The matrix from ICRF axes to these, which must not turn."""
        if self.axes not in rotations.FIXED:
            raise InputError(
                f"the frame {self.axes!r} is not supported for dynamics, since it turns: "
                f"use {', '.join(rotations.FIXED)}. A file's states may be in it"
            )
        return rotations.constant(self.axes)

    def rotation_at(self, epochs: ArrayLike) -> Array:
        """Give the matrix from ICRF axes to these at an epoch, or at each of several."""
        return rotations.rotation(self.axes, epochs if self.epoch is None else self.epoch, self.eop)

    def caveat(self, epochs: ArrayLike) -> str:
        """Warn if these axes are not well known at some of these epochs."""
        if not rotations.is_earth_fixed(self.axes):
            return ""
        return earth_orientation.caveat(epochs, self.eop)

    def date(self, epoch: float) -> str:
        """Write an epoch for people, with its time system."""
        return f"{epochs.write(epoch, self.time_system)} {self.time_system}"

    def _origin(self, epochs: ArrayLike, center: str, kernel: str | None) -> Array:
        # A kernel of the planets holds only the barycentre of a giant planet.
        own, other = (
            _BARYCENTERS[name] if name.startswith(_GIANTS) and name in _BARYCENTERS else name
            for name in (self.center, _center(center))
        )
        if own == other:
            return np.zeros(6)
        return spk.states(kernel, own, other, 0.0, epochs).reshape(*np.shape(epochs), 6)

    def to_icrf(
        self, states: ArrayLike, epochs: ArrayLike, center: str, kernel: str | None = None
    ) -> Array:
        """Take one state, or rows of states, from this frame to ICRF axes about `center`."""
        rows, back = np.asarray(states, dtype=float), self.rotation_at(epochs).swapaxes(-1, -2)
        position = _apply(back, rows[..., :3])
        carried = _apply(rotations.rotation_rate(self.axes, epochs, self.eop), position)
        inertial = np.concatenate([position, _apply(back, rows[..., 3:] - carried)], axis=-1)
        return inertial + self._origin(epochs, center, kernel)

    def from_icrf(
        self, states: ArrayLike, epochs: ArrayLike, center: str, kernel: str | None = None
    ) -> Array:
        """Take one state, or rows of states, from ICRF axes about `center` to this frame."""
        rows = np.asarray(states, dtype=float) - self._origin(epochs, center, kernel)
        turn, position = self.rotation_at(epochs), rows[..., :3]
        carried = _apply(rotations.rotation_rate(self.axes, epochs, self.eop), position)
        return np.concatenate([_apply(turn, position), _apply(turn, rows[..., 3:]) + carried], -1)
