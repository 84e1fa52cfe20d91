"""Equations of motion: the built-in models, added forces, a thrust arc, and models in Python."""

import functools
from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass
from typing import Any, TypeAlias

from guidance import _native
from guidance._native import Binding, lib
from guidance.base.errors import InputError
from guidance.propagation.ephemeris import Ephemeris
from guidance.propagation.forces import Force, bind_with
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


BuiltIn: TypeAlias = TwoBody | CR3BP | Ephemeris


@dataclass(frozen=True)
class Perturbed:
    """A built-in model with forces added. It runs in C, and goes into flight tables."""

    model: BuiltIn
    forces: Sequence[Force]

    def __post_init__(self) -> None:
        if not isinstance(self.model, BuiltIn):
            raise InputError(f"forces go on a built-in model, not {type(self.model).__name__}")
        if not (
            isinstance(self.forces, Sequence)
            and len(self.forces) <= lib.GDN_MAX_FORCES
            and all(isinstance(force, Force) for force in self.forces)
        ):
            raise InputError(f"expected a list of up to {lib.GDN_MAX_FORCES} Force objects")
        object.__setattr__(self, "forces", tuple(self.forces))

    def bind(self, algebra: Algebra | None = None) -> Binding:
        """Return the model for C."""
        if isinstance(self.model, Ephemeris):
            return self.model.bind_with(self.forces)
        return bind_with(self.model.bind(), self.forces)


@dataclass(frozen=True)
class Dynamics:
    """Your own model: `rate(time, state)` returns the derivative of the state.

    Write it with operators and NumPy's functions, and it serves for numbers and for series.
    A `baseline` is a built-in model in the same units and frame. It lends the position of its
    body, and the sizes that errors are measured against. Without one, those sizes are
    max(1, |component|), so choose units near 1.
    """

    rate: Callable[[float, Any], Any]
    dimension: int = 6
    baseline: BuiltIn | None = None

    def __post_init__(self) -> None:
        if self.baseline is not None and not (
            isinstance(self.baseline, BuiltIn) and self.dimension == 6
        ):
            raise InputError("a baseline is a built-in model, and needs a dimension of 6")

    def bind(self, algebra: Algebra | None = None) -> Binding:
        """Return the model for C, which may call it with series of any algebra."""
        n = _native.whole(self.dimension, 1, lib.GDN_DYNAMICS_MAX_DIMENSION, "dimension")
        errors: list[BaseException] = []
        algebra_for = functools.cache(Algebra)

        def rate(_model: Any, handle: Any, time: float, state: Any, out: Any, _spare: Any) -> int:
            if errors:  # C tries again with shorter steps before it gives up.
                return int(lib.GDN_FAILED)
            own = algebra_for(lib.gdn_algebra_variables(handle), lib.gdn_algebra_order(handle))
            stack = _native.read(state, n * own.size).reshape(n, -1)
            try:
                rates = self.rate(time, own.unstack(stack) if own.order else stack[:, 0])
            except ArithmeticError:
                return int(lib.GDN_DOMAIN_ERROR)  # A shorter step may stay inside the domain.
            if (count := len(rates) if isinstance(rates, Sized) else "no list of") != n:
                raise InputError(f"the dynamics returned {count} rates for {n} states")
            _native.write(own.stack(rates), out)
            return int(lib.GDN_OK)

        native = _native.new("gdn_dynamics", {"dimension": n})
        native.rate = callback = _native.callback(native.rate, rate, errors)
        lender = self.baseline.bind() if self.baseline else None
        if lender:
            for key in ("body", "scale", "parameters", "context"):  # `scale` reads the last two.
                setattr(native, key, getattr(lender.native, key))
        return Binding(native, (callback, lender), errors)


# A model with no engine on.
Ballistic: TypeAlias = BuiltIn | Perturbed | Dynamics


def built_in_of(model: Ballistic) -> BuiltIn | None:
    """Return the built-in model that says where a model's body is, and what its scales are."""
    if isinstance(model, Perturbed):
        return model.model
    return model.baseline if isinstance(model, Dynamics) else model


def depends_on_time(model: object) -> bool:
    """Return whether a model is known to. Nothing is known of a Python function."""
    if isinstance(model, Perturbed):
        return depends_on_time(model.model) or any(f.depends_on_time for f in model.forces)
    return isinstance(model, Ephemeris)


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
        if coasting.native.dimension != 6:
            raise InputError("a thrust arc needs a model of position and velocity")
        fields = [coasting.native[0], self.thrust, self.exhaust_speed, control]
        arc = _native.new("gdn_thrust_arc", fields)
        native = _native.new("gdn_dynamics", lib.gdn_thrusting(arc))
        return Binding(native, (arc, control, coasting), coasting.errors)


Model: TypeAlias = Ballistic | ThrustArc
