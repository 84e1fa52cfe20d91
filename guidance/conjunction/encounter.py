"""Two objects near their closest approach, each with its uncertainty, in km and s."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from guidance._native import Array, numbers
from guidance.astronomy import axes
from guidance.base.errors import InputError

EARTH_MU = 398_600.4418  # km³/s², of WGS 84 and EGM96, which conjunction screening uses
# Of a covariance's largest entry: what arithmetic in doubles can leave of a zero.
ROUNDING = 1e-13


def _positive(value: float, name: str) -> float:
    if not (number := float(numbers(value, (), name))) > 0:
        raise InputError(f"{name} must be positive, not {number:g}")
    return number


def _covariance(values: ArrayLike) -> Array:
    """Give a symmetric 6×6 matrix. One of position alone gets velocity rows of zero."""
    size = 3 if np.shape(np.asarray(values, dtype=object)) == (3, 3) else 6
    given = numbers(values, (size, size), "the covariance")
    if np.abs(given - given.T).max() > ROUNDING * np.abs(given).max():
        raise InputError("the covariance must be symmetric")
    matrix = np.zeros((6, 6))
    matrix[:size, :size] = (given + given.T) / 2
    return matrix


@dataclass(frozen=True, eq=False)
class Party:
    """One object of a conjunction: its state about the Earth, and that state's 6×6 covariance.

    Both are in inertial axes. The covariance's velocity rows are zero where only the position's
    uncertainty is known. The other fields are None where they are not known.
    """

    name: str
    designator: str
    state: Array
    covariance: Array
    mass: float | None = None  # kg
    drag_area_to_mass: float | None = None  # m²/kg, times the drag coefficient
    solar_area_to_mass: float | None = None  # m²/kg, times the coefficient of solar pressure
    maneuverable: bool | None = None

    def __post_init__(self) -> None:
        state, covariance = numbers(self.state, (6,), "the state"), _covariance(self.covariance)
        axes.local("RTN", state)  # It refuses a state that has no orbital plane.
        least, _, largest = np.linalg.eigvalsh(covariance[:3, :3])
        if least < -ROUNDING * largest:
            raise InputError(
                "the covariance of position is not positive definite: "
                f"it has an eigenvalue of {least:.3g} km²"
            )
        if self.mass is not None:
            _positive(self.mass, "the mass")
        for name in ("drag_area_to_mass", "solar_area_to_mass"):
            if (ratio := getattr(self, name)) is not None and numbers(ratio, (), name) < 0:
                raise InputError(f"{name} must not be negative")
        object.__setattr__(self, "state", state)
        object.__setattr__(self, "covariance", covariance)

    @classmethod
    def from_rtn(
        cls,
        state: ArrayLike,
        covariance_rtn: ArrayLike,
        name: str = "",
        designator: str = "",
        **properties: Any,
    ) -> Self:
        """Make a party from an inertial state, and a 3×3 or 6×6 covariance in its own RTN axes.

        As in a CDM, the velocity rows are the inertial velocity's errors along those axes.
        """
        inertial = numbers(state, (6,), "the state")
        to_rtn = np.kron(np.eye(2), axes.local("RTN", inertial))
        covariance = to_rtn.T @ _covariance(covariance_rtn) @ to_rtn
        return cls(name, designator, inertial, covariance, **properties)


@dataclass(frozen=True, eq=False)
class Conjunction:
    """Two objects at one instant, at or near their closest approach. `first` may manoeuvre.

    They collide if their centres come within `radius`, the combined hard-body radius. `epoch` is
    that instant in TDB seconds past J2000, and `frame` names the inertial axes. `warnings` state
    what was repaired or assumed in reading them.
    """

    first: Party
    second: Party
    radius: float
    mu: float = EARTH_MU
    epoch: float | None = None
    frame: str = "EME2000"
    name: str = ""
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", _positive(self.radius, "the hard-body radius"))
        object.__setattr__(self, "mu", _positive(self.mu, "mu"))
        object.__setattr__(self, "frame", axes.name(self.frame, axes.FIXED))
        if self.epoch is not None:
            numbers(self.epoch, (), "the epoch")
        if not self.relative_state[3:].any():
            raise InputError("the two objects have the same velocity, so no approach is closest")
        least, _, largest = np.linalg.eigvalsh(self.position_covariance)
        if not least > np.finfo(float).eps * largest:
            raise InputError(
                "the sum of the two covariances of position is not positive definite: "
                "along some direction, neither object has any uncertainty"
            )

    @property
    def relative_state(self) -> Array:
        """The second object's state less the first's."""
        return self.second.state - self.first.state

    @property
    def position_covariance(self) -> Array:
        """The 3×3 covariance of the relative position, the objects' errors being independent."""
        return self.first.covariance[:3, :3] + self.second.covariance[:3, :3]

    def with_first_state(self, state: ArrayLike) -> Self:
        """Give the conjunction after a burn, which leaves the first object at `state` at `epoch`.

        Each covariance stays fixed in inertial axes.
        """
        return replace(self, first=replace(self.first, state=numbers(state, (6,), "the state")))
