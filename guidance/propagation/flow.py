"""Propagation of numbers and series, and Taylor maps of the flow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from guidance import _native
from guidance._native import Array, Binding, lib, pointer
from guidance.base.errors import InputError, NumericalError
from guidance.propagation.dynamics import Dynamics, Model, depends_on_time
from guidance.taylor import series
from guidance.taylor.series import Algebra


class StepLimitError(NumericalError):
    """The integrator used up its steps, and stopped at `time`."""

    time = 0.0


class SurfaceError(NumericalError):
    """A path goes into a body. `steps` are those up to there, where they were asked for."""

    steps: Sequence[tuple[float, Array]] = ()


@dataclass(frozen=True, eq=False)
class TaylorMap:
    """Several series of one algebra. Call it with a point, rows of points, or series."""

    algebra: Algebra
    coefficients: Array

    def __post_init__(self) -> None:
        shape = (len(self.coefficients), self.algebra.size)
        object.__setattr__(self, "coefficients", _native.numbers(self.coefficients, shape, "a map"))

    @classmethod
    def of(cls, components: Any) -> "TaylorMap":
        """Gather series into a map."""
        if not (algebra := series.algebra_of(components)):
            raise InputError("a map needs at least one series")
        return cls(algebra, algebra.stack(components))

    @property
    def components(self) -> NDArray[Any]:
        """The series."""
        return self.algebra.unstack(self.coefficients)

    @property
    def constant(self) -> Array:
        """The value at 0."""
        return self.coefficients[:, 0].copy()

    @property
    def jacobian(self) -> Array:
        """The linear part. For a flow it is the state transition matrix."""
        return self.coefficients[:, 1 : 1 + self.algebra.variables].copy()

    def __call__(self, deviation: Any) -> NDArray[Any]:
        """Evaluate the map."""
        return series.evaluate(self.algebra, self.coefficients, deviation)

    def inverse(self) -> "TaylorMap":
        """Return the map from the change in the value back to the deviation."""
        if len(self.coefficients) != self.algebra.variables:
            raise InputError("only a map with one series for each variable has an inverse")
        handle, out = self.algebra.handle, np.empty_like(self.coefficients)
        scratch = pointer(np.empty(lib.gdn_series_invert_scratch(handle)))
        status = lib.gdn_series_invert(handle, pointer(self.coefficients), pointer(out), scratch)
        _native.check(status, "inverting a map")
        return TaylorMap(self.algebra, out)


def _bind(dynamics: Model | Callable[..., Any], state: Any) -> tuple[Algebra, Array, Binding]:
    if np.ndim(state) != 1:
        raise InputError(f"a state is one row of numbers or series, not shape {np.shape(state)}")
    model = Dynamics(dynamics, len(state)) if callable(dynamics) else dynamics
    if not isinstance(model, Model):
        raise InputError(f"expected a model such as CR3BP(mu), not {type(model).__name__}")
    algebra = series.algebra_of([*state, *getattr(model, "control", ())]) or Algebra(1, 0)
    binding = model.bind(algebra)
    shape = (binding.native.dimension, algebra.size)
    if len(state) != shape[0]:
        raise InputError(f"the state must have {shape[0]} components, not {len(state)}")
    return algebra, _native.numbers(algebra.stack(state), shape, "the state"), binding


def propagate(
    dynamics: Model | Callable[..., Any],
    state: Any,
    duration: float,
    tolerance: float = 1e-13,
    *,
    start: float = 0.0,
    max_steps: int = 100_000,
    steps: list[tuple[float, Array]] | None = None,
) -> NDArray[Any]:
    """Return the state after `duration`, which may be negative. Series give series.

    The time and the plain state after each of the integrator's steps are added to `steps`.
    """
    algebra, stack, binding = _bind(dynamics, state)
    begin, span = (float(_native.numbers(t, (), "a time")) for t in (start, duration))
    if not 1e-16 <= tolerance < 1:
        raise InputError(f"tolerance must be at least 1e-16 and below 1, not {tolerance}")
    options = _native.new(
        "gdn_flow_options", [tolerance, _native.whole(max_steps, 1, 2**31, "max_steps")]
    )
    shape = _native.new("gdn_flow_shape", [len(stack), binding.native.scratch, algebra.size])
    flow = _native.Workspace(
        "gdn_flow", lib.gdn_flow_workspace_size(shape), lib.gdn_flow_create, shape
    )
    status = lib.gdn_flow_start(
        flow.handle, binding.native, algebra.handle, pointer(stack), begin, begin + span, options
    )
    last = begin
    while status == lib.GDN_IN_PROGRESS and not binding.errors:
        status = lib.gdn_flow_iterate(flow.handle)
        if steps is not None and (now := lib.gdn_flow_time(flow.handle)) != last:
            reached = _native.read(lib.gdn_flow_state(flow.handle), stack.size)
            steps.append((last := now, reached[:: algebra.size]))
    stopped = f"propagation stopped at time {lib.gdn_flow_time(flow.handle):.9g}"
    if binding.checked(status) == lib.GDN_BELOW_SURFACE:
        error = SurfaceError(f"{stopped}: {_native.message(status)}")
        error.steps = steps or ()
        raise error
    if status == lib.GDN_STEP_LIMIT:
        limit = StepLimitError(f"{stopped}: {_native.message(status)}")
        limit.time = lib.gdn_flow_time(flow.handle)
        raise limit
    _native.check(status, stopped)
    final = _native.read(lib.gdn_flow_state(flow.handle), stack.size).reshape(stack.shape)
    return algebra.unstack(final) if algebra.order or series.algebra_of(state) else final[:, 0]


def taylor_map(
    dynamics: Model | Callable[..., Any],
    state: ArrayLike,
    duration: float,
    order: int = 4,
    tolerance: float = 1e-13,
    *,
    start: float = 0.0,
    max_steps: int = 100_000,
) -> TaylorMap:
    """Expand the flow in the deviations of the initial state. The map gives the final state."""
    center = _native.numbers(state, (np.size(state),), "the state")
    initial = Algebra(len(center), order).identity(center)
    return TaylorMap.of(
        propagate(dynamics, initial, duration, tolerance, start=start, max_steps=max_steps)
    )


def expand_in_time(
    dynamics: Model | Callable[..., Any], state: Any, variable: int, scale: float = 1.0
) -> NDArray[Any]:
    """Return series of the state after a further time `scale * x[variable]`, by Picard iteration.

    The state must not depend on that variable, nor the dynamics on time.
    """
    algebra, start, binding = _bind(dynamics, state)
    if depends_on_time(getattr(dynamics, "ballistic", dynamics)):
        raise InputError("an ephemeris or third body depends on time, and cannot be expanded in it")
    variable = _native.whole(variable, 0, algebra.variables - 1, "variable")
    if start[:, algebra.exponents[:, variable] > 0].any():
        raise InputError(f"the state already depends on variable {variable}")
    result = start.copy()
    scratch = pointer(np.empty((len(start) + 1 + binding.native.scratch, algebra.size)))
    for _ in range(algebra.order):
        status = lib.gdn_flow_picard(
            binding.native,
            algebra.handle,
            variable,
            scale,
            pointer(start),
            pointer(result),
            scratch,
        )
        _native.check(binding.checked(status), "expanding in time")
    return algebra.unstack(result)
