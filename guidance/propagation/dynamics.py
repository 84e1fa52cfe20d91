"""Equations of motion: the built-in models, a thrust arc, and models written in Python."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

from guidance import _native
from guidance._native import Binding, lib
from guidance.base.errors import InputError
from guidance.propagation.ephemeris import Ephemeris
from guidance.taylor.series import Algebra


@dataclass(frozen=True)
class TwoBody:
    """A point mass at the origin. `mu` is GM, in any consistent units."""

    mu: float

    def __post_init__(self) -> None:
        if not _native.numbers(self.mu, (), "mu") > 0:
            raise InputError(f"mu must be positive, not {self.mu}")

    def bind(self, algebra: Algebra | None = None) -> Binding:
        """Return the model for C."""
        return Binding(_native.new("gdn_dynamics", lib.gdn_two_body(self.mu)))


@dataclass(frozen=True)
class CR3BP:
    """The circular restricted three-body problem. `mu` is the secondary's share of the mass."""

    mu: float

    def __post_init__(self) -> None:
        if not 0 < _native.numbers(self.mu, (), "mu") < 1:
            raise InputError(f"mu is a share of the mass, between 0 and 1, not {self.mu}")

    def bind(self, algebra: Algebra | None = None) -> Binding:
        """Return the model for C."""
        return Binding(_native.new("gdn_dynamics", lib.gdn_cr3bp(self.mu)))


Ballistic: TypeAlias = TwoBody | CR3BP | Ephemeris


@dataclass(frozen=True, eq=False)
class ThrustArc:
    """A model with an engine on. The state is position, velocity and mass.

    `control` is the thrust's share along R, T and N: three numbers or series.
    """

    ballistic: Ballistic
    thrust: float
    exhaust_speed: float
    control: Any

    def bind(self, algebra: Algebra) -> Binding:
        """Return the model for C."""
        if len(self.control) != 3 or not self.exhaust_speed > 0:
            raise InputError("a thrust arc needs 3 control components and a positive exhaust speed")
        control = _native.pointer(algebra.stack(self.control))
        coasting = self.ballistic.bind()
        fields = [coasting.native[0], self.thrust, self.exhaust_speed, control]
        arc = _native.new("gdn_thrust_arc", fields)
        return Binding(
            _native.new("gdn_dynamics", lib.gdn_thrusting(arc)), (arc, control, coasting)
        )


@dataclass(frozen=True)
class Dynamics:
    """Your own model: `rate(time, state)` returns the derivative of the state.

    Write it with operators and NumPy's functions, and it serves for numbers and for series.
    Errors are measured against max(1, |component|), so choose units near 1.
    """

    rate: Callable[[float, Any], Any]
    dimension: int = 6

    def bind(self, algebra: Algebra) -> Binding:
        """Return the model for C."""
        n = _native.whole(self.dimension, 1, lib.GDN_DYNAMICS_MAX_DIMENSION, "dimension")
        errors: list[BaseException] = []

        def rate(_model: Any, _algebra: Any, time: float, state: Any, out: Any, _spare: Any) -> int:
            try:
                stack = _native.read(state, n * algebra.size).reshape(n, -1)
                rates = self.rate(time, algebra.unstack(stack) if algebra.order else stack[:, 0])
                if len(rates) != n:
                    raise InputError(f"the dynamics returned {len(rates)} rates for {n} states")
                _native.write(algebra.stack(rates), out)
            except ArithmeticError:
                return int(lib.GDN_DOMAIN_ERROR)  # A shorter step may stay inside the domain.
            except BaseException as error:  # It cannot pass through C, so it waits here.
                errors.append(error)
                return int(lib.GDN_FAILED)
            return int(lib.GDN_OK)

        native = _native.new("gdn_dynamics", {"dimension": n})
        native.rate = callback = _native.callback(native.rate, rate)
        return Binding(native, callback, errors)


Model: TypeAlias = Ballistic | ThrustArc | Dynamics
