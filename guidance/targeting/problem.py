"""A scenario's problem as the C library takes it: a burn, and weighted residuals at later times."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance import _native
from guidance._native import Array, lib
from guidance.errors import InputError, NumericalError
from guidance.flow import propagate
from guidance.scenario import Scenario, schema


@dataclass(frozen=True, eq=False)
class Target:
    """The residual `weight @ (x(time) - state)`. With `relative`, its square is that share of 1."""

    time: float
    state: Array
    weight: Array
    relative: float | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """What stays the same wherever the spacecraft is. It can be shared between threads."""

    scenario: Scenario
    targets: tuple[Target, ...]
    dv_weight: tuple[float, ...]
    duration_weight: float = 0.0
    # The epoch of the spacecraft's state, and the reference there.
    time: float = 0.0
    reference: Array | None = None

    @property
    def tolerance(self) -> float:
        """The integrator's. A small burn into an ellipsoid needs nearly every digit."""
        return self.scenario.solver.tolerance or (
            1e-15 if self.scenario.kind == "ellipsoid" else 1e-14
        )

    @functools.cached_property
    def _native_parts(self) -> tuple[Any, Any]:
        targets = _native.new_array("gdn_target", len(self.targets))
        for native, target in zip(targets, self.targets, strict=True):
            native.kind = (
                lib.GDN_TARGET_COST if target.relative is None else lib.GDN_TARGET_RELATIVE_COST
            )
            if self.scenario.kind == "ellipsoid":
                native.kind = lib.GDN_TARGET_INSIDE
            native.time, native.state = target.time, target.state.tolist()
            native.rows, native.weight = len(target.weight), target.weight.tolist()
            native.relative_weight = target.relative or 0.0
        return targets, _native.NULL if self.reference is None else _native.pointer(self.reference)

    def native(self, state: Any) -> Any:
        """Return a gdn_targeting_problem. It points into this object."""
        scenario, given = self.scenario, self.scenario.problem
        native = _native.new("gdn_targeting_problem")
        native.dynamics = scenario.dynamics.bind().native[0]
        native.time, native.state = self.time, list(state)
        native.burn_time, native.dv_weight = given.burn_time, list(self.dv_weight)
        native.targets, native.reference = self._native_parts
        native.target_count = len(self.targets)
        native.body_radius = scenario.body_radius
        if isinstance(given, schema.LowThrust):
            native.mass = scenario.mass
            engine = [scenario.thrust, scenario.exhaust_speed, given.max_burn, self.duration_weight]
            native.engine = _native.new("gdn_engine", engine)[0]
        else:
            native.max_dv = given.max_dv or 0.0
        return native

    def options(self, method: int) -> Any:
        """Return the gdn_targeting_options."""
        options = _native.new("gdn_targeting_options", lib.gdn_targeting_default_options())
        options.method = method
        options.shortcut = self.scenario.solver.shortcut is not False
        options.flow.tolerance = self.tolerance
        options.flow.max_steps = self.scenario.solver.max_steps
        return options

    def from_burn(self) -> "Problem":
        """Return the problem for states that are given at the burn's epoch."""
        time = self.scenario.problem.burn_time
        reference = None if self.reference is None else reference_states(self.scenario, [time])[0]
        return dataclasses.replace(self, time=time, reference=reference)


def reference_states(scenario: Scenario, times: list[float]) -> list[Array]:
    """Propagate the nominal state to times in rising order."""
    states, state, now = [], scenario.nominal, 0.0
    for time in times:
        try:
            state = propagate(
                scenario.dynamics, state, time - now, 1e-15, max_steps=2 * scenario.solver.max_steps
            )
        except NumericalError as error:
            raise InputError(
                f"{scenario.name}: reference: it does not reach time {time:.9g}: {error}"
            ) from None
        states.append(state)
        now = time
    return states


def _ellipsoid(scenario: Scenario, given: schema.Ellipsoid) -> Target:
    covariance = np.diag(np.square(given.sigma)) if given.sigma else np.array(given.covariance)
    target, state = _native.new("gdn_target"), np.array(given.target)
    arrays = _native.pointer(state), _native.pointer(covariance)
    if lib.gdn_target_ellipsoid(given.time, *arrays, given.distance, target):
        raise InputError(f"{scenario.name}: problem.covariance: not positive definite")
    return Target(given.time, state, _native.read(target.weight, 36).reshape(6, 6))


@functools.lru_cache(maxsize=32)
def _describe(scenario: Scenario) -> Problem:
    given = scenario.problem
    if isinstance(given, schema.Ellipsoid):
        return Problem(scenario, (_ellipsoid(scenario, given),), (1.0, 1.0, 1.0))
    states = reference_states(scenario, [target.time for target in given.targets])
    targets = [
        Target(target.time, state, np.sqrt(target.weight)[:, None] * np.eye(3, 6))
        for target, state in zip(given.targets, states, strict=True)
    ]
    if isinstance(given, schema.TargetPoint):
        return Problem(scenario, tuple(targets), given.dv_weight, reference=scenario.nominal)
    # Dividing by the uncorrected error would cancel a weight, so its size is applied afterwards.
    relative = [
        dataclasses.replace(target, relative=max(written.weight))
        for target, written in zip(targets, given.targets, strict=True)
    ]
    return Problem(scenario, tuple(relative), (0.0, 0.0, 0.0), 1.0, reference=scenario.nominal)


def describe(scenario: Scenario) -> Problem:
    """Return the problem that a scenario states. It is built once for all deviations."""
    if not isinstance(scenario, Scenario):
        raise InputError("expected a Scenario; guidance.load reads one")
    return _describe(dataclasses.replace(scenario, state=scenario.reference or (1.0,) * 6))
