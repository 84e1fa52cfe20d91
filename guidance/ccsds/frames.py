"""The supported frames, and the changes between them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from guidance._native import Array
from guidance.astronomy import spk
from guidance.astronomy.epochs import J2000, SYSTEMS
from guidance.base.errors import InputError
from guidance.base.extras import require

CENTERS = ("earth", "moon")
AXES = ("EME2000", "ICRF", "GCRF")


def choose(what: str, name: str, supported: tuple[str, ...]) -> str:
    """Match a name whatever its letter case and spaces, or refuse it."""
    plain = "".join(name.split()).upper()
    for choice in supported:
        if choice.upper() == plain:
            return choice
    raise InputError(
        f"the {what} {name[:40]!r} is not supported (only {', '.join(supported).upper()})"
    )


def _rotate(matrix: Array, states: ArrayLike) -> Array:
    rows = np.asarray(states, dtype=float)
    return np.concatenate([rows[..., :3] @ matrix.T, rows[..., 3:] @ matrix.T], axis=-1)


@dataclass(frozen=True)
class Frame:
    """The centre and the axes of a file's states, and the time system of its dates."""

    center: str
    axes: str
    time_system: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "center", choose("centre", self.center, CENTERS))
        object.__setattr__(self, "axes", choose("frame", self.axes, AXES))
        object.__setattr__(self, "time_system", choose("time system", self.time_system, SYSTEMS))

    @property
    def rotation(self) -> Array:
        """The matrix from ICRF axes to these: the IAU 2006 frame bias for EME2000."""
        if self.axes != "EME2000":
            return np.eye(3)
        return np.asarray(require("erfa", "ephemeris").bp06(J2000, 0.0)[0])

    def _origin(self, epochs: ArrayLike, center: str, kernel: str | None) -> Array:
        if center.strip().lower() == self.center:
            return np.zeros(6)
        return spk.states(kernel, self.center, center, 0.0, epochs).reshape(*np.shape(epochs), 6)

    def to_icrf(
        self, states: ArrayLike, epochs: ArrayLike, center: str, kernel: str | None = None
    ) -> Array:
        """Take one state, or rows of states, from this frame to ICRF axes about `center`."""
        return _rotate(self.rotation.T, states) + self._origin(epochs, center, kernel)

    def from_icrf(
        self, states: ArrayLike, epochs: ArrayLike, center: str, kernel: str | None = None
    ) -> Array:
        """Take one state, or rows of states, from ICRF axes about `center` to this frame."""
        return _rotate(self.rotation, np.asarray(states) - self._origin(epochs, center, kernel))
