"""A scenario's problem as the C library takes it: burns, and weighted residuals at later times."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from guidance import _native
from guidance._native import Array, Binding, lib
from guidance.astronomy.bodies import EARTH_MOON_TIME
from guidance.base.errors import InputError
from guidance.propagation.dynamics import Dynamics, TwoBody, built_in_of
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import Scenario, schema

# With several burns, the default stops at relaxations that take about a second.
_MOMENTS = 1_000
# The default limit on a global proof where the dynamics are in Python, whose maps take about a
# hundred times longer than C's own limit assumes.
_PYTHON_MAPS = 300

# Each is the name of a gdn_quantity_tag: "radius" is GDN_QUANTITY_RADIUS.
Quantity: TypeAlias = Literal["state", "radius"]


@dataclass(frozen=True, eq=False)
class Target:
    """The residual `weight @ (q(time) - state)`, where q is the `quantity` padded to 6 values.

    With `relative`, the residual's square is that share of 1.
    """

    time: float
    state: Array
    weight: Array
    relative: float | None = None
    # For a keep-out: at the closest approach about that time.
    at_approach: bool = False
    quantity: Quantity = "state"


def _native_targets(targets: tuple[Target, ...], usual: int) -> Any:
    found = _native.new_array("gdn_target", len(targets))
    for native, target in zip(found, targets, strict=True):
        native.kind = usual if target.relative is None else lib.GDN_TARGET_RELATIVE_COST
        if target.at_approach:
            native.kind = lib.GDN_TARGET_OUTSIDE_AT_APPROACH
        native.time, native.state = target.time, target.state.tolist()
        native.rows, native.weight = len(target.weight), target.weight.tolist()
        native.relative_weight = target.relative or 0.0
        native.quantity = _native.enumerator("quantity", target.quantity)
    return found


@dataclass(frozen=True, eq=False)
class Problem:
    """What stays the same wherever the spacecraft is. It can be shared between threads.

    The spacecraft's state in `scenario` is therefore a placeholder.
    """

    scenario: Scenario
    targets: tuple[Target, ...]
    dv_weight: tuple[float, ...]
    burn_times: tuple[float, ...]
    keep_outs: tuple[Target, ...] = ()
    duration_weight: float = 0.0
    # The epoch of the spacecraft's state, and the reference there.
    time: float = 0.0
    reference: Array | None = None

    @property
    def burn_time(self) -> float:
        """The time of the first burn."""
        return self.burn_times[0]

    @property
    def tolerance(self) -> float:
        """The integrator's. A small burn into an ellipsoid needs nearly every digit."""
        return self.scenario.solver.tolerance or (
            1e-15 if self.scenario.kind == "ellipsoid" else 1e-14
        )

    @property
    def in_python(self) -> bool:
        """Whether the dynamics are a Python function."""
        return isinstance(self.scenario.dynamics, Dynamics)

    @functools.cached_property
    def binding(self) -> Binding:
        """The dynamics as C sees them."""
        return self.scenario.dynamics.bind()

    @functools.cached_property
    def _native_parts(self) -> tuple[Any, ...]:
        given = self.scenario.problem
        targets = _native_targets(self.targets, lib.GDN_TARGET_COST)
        if given.kind == "ellipsoid":
            targets[0].kind = lib.GDN_TARGET_INSIDE
        cones = _native.new_array("gdn_cone", len(given.forbidden_cone))
        for native, cone in zip(cones, given.forbidden_cone, strict=True):
            native.axis, native.cosine = cone.direction, math.cos(cone.half_angle)
        reference = _native.NULL if self.reference is None else _native.pointer(self.reference)
        zones = _native_targets(self.keep_outs, lib.GDN_TARGET_OUTSIDE)
        return targets, reference, zones, cones

    def native(self, state: Any) -> Any:
        """Return a gdn_targeting_problem. It points into this object."""
        scenario, given = self.scenario, self.scenario.problem
        native = _native.new("gdn_targeting_problem")
        native.targets, native.reference, zones, cones = self._native_parts
        native.dynamics = self.binding.native[0]
        native.time, native.state = self.time, list(state)
        native.burn_time, native.dv_weight = self.burn_time, list(self.dv_weight)
        native.later_count, native.later_times = len(self.burn_times) - 1, self.burn_times[1:]
        native.constraints = [len(zones), zones, len(cones), cones, given.min_dv]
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
        """Return the gdn_targeting_options, with a local proof and no guess."""
        options = _native.new("gdn_targeting_options", lib.gdn_targeting_default_options())
        options.method = method
        options.shortcut = self.scenario.solver.shortcut is not False
        options.flow.tolerance = self.tolerance
        options.flow.max_steps = self.scenario.solver.max_steps
        options.gap = self.scenario.solver.gap
        options.max_maps = self.scenario.solver.max_maps or (_PYTHON_MAPS if self.in_python else 0)
        return options

    def native_guess(self) -> Any:
        """Return the scenario's guess as a gdn_burn, or NULL without one."""
        if guess := self.scenario.problem.guess:
            return _native.new("gdn_burn", {"dv": guess[0], "later": guess[1:]})
        return _native.NULL

    def from_burn(self) -> "Problem":
        """Return the problem for states that are given at the burn's epoch."""
        time = self.burn_time
        reference = None if self.reference is None else self.scenario.nominal_at([time])[0]
        return dataclasses.replace(self, time=time, reference=reference)

    def relaxation_order(self, on_board: bool) -> int:
        """Return the highest order to try by default.

        A keep-out's polynomial has the map's degree, and with an impulse takes one order more to
        prove.
        """
        lowest, burns = (self.scenario.solver.order + 1) // 2, len(self.burn_times)
        if burns == 1:
            harder = bool(self.keep_outs) and self.scenario.kind != "low-thrust"
            return lowest + harder + (not on_board)
        moments = math.comb(3 * burns + 2 * (lowest + 1), 3 * burns)
        return lowest + (not on_board and moments <= _MOMENTS)


def _ellipsoid(scenario: Scenario, given: schema.Ellipsoid) -> Target:
    covariance = np.diag(np.square(given.sigma)) if given.sigma else np.array(given.covariance)
    state = np.array(given.target) if given.target else scenario.nominal_at([given.time])[0]
    target, arrays = _native.new("gdn_target"), map(_native.pointer, (state, covariance))
    if lib.gdn_target_ellipsoid(given.time, *arrays, given.distance, target):
        raise InputError(f"{scenario.name}: problem.covariance: not positive definite")
    return Target(given.time, state, _native.read(target.weight, 36).reshape(6, 6))


def keep_outs(scenario: Scenario, start: float = 0.0) -> tuple[Target, ...]:
    """Return the keep-outs and minimum altitudes in order, with times that count from `start`."""
    found = []
    for zone in scenario.targeting.keep_out:
        time, axes = start + zone.time, np.array(zone.axes or np.eye(3))
        center = zone.center or scenario.nominal_at([time])[0][:3] + np.array(zone.offset)
        weight = axes / np.array(zone.radius)[:, None] @ np.eye(3, 6)
        found.append(Target(time, np.append(center, np.zeros(3)), weight))
    for floor in scenario.targeting.min_altitude:
        body = np.append(list(scenario.dynamics.bind().native.body), np.zeros(3))
        weight = np.eye(3, 6) / (scenario.body_radius + floor.altitude)
        found.append(Target(start + floor.time, body, weight, at_approach=True))
    return tuple(sorted(found, key=lambda zone: zone.time))


def characteristic_time(scenario: Scenario) -> float:
    """Return the burn time that costs a low-thrust problem as much as a target's whole error.

    It is the time in which the system turns by a radian: the Moon about the Earth or, in two-body
    motion, a circular orbit through the reference's position at time 0. That is 1 in canonical
    units, and the same physical time in any others. An ephemeris has the Moon's time about either
    centre, since the centre is only a choice of coordinates.
    """
    model = built_in_of(scenario.dynamics)
    if isinstance(model, Ephemeris):
        return EARTH_MOON_TIME / model.seconds
    if isinstance(model, TwoBody):
        radius = math.hypot(*scenario.nominal[:3])
        return radius * math.sqrt(radius / model.mu)
    return 1.0


def shifted(scenario: Scenario, start: float) -> Problem:
    """Return the problem with its times counting from `start`."""
    given = scenario.targeting
    if scenario.solver.max_starts:
        raise InputError(f"{scenario.name}: solver.max_starts: only a transfer uses it")
    burns, zones = tuple(start + time for time in given.epochs), keep_outs(scenario, start)
    if isinstance(given, schema.Ellipsoid):
        return Problem(scenario, (_ellipsoid(scenario, given),), (1.0, 1.0, 1.0), burns, zones)
    times = [start + target.time for target in given.targets]
    reference = scenario.nominal_at([start])[0] if start else scenario.nominal
    targets = tuple(
        Target(time, state, np.sqrt(target.weight)[:, None] * np.eye(3, 6))
        for target, time, state in zip(
            given.targets, times, scenario.nominal_at(times), strict=True
        )
    )
    if isinstance(given, schema.TargetPoint):
        return Problem(scenario, targets, given.dv_weight, burns, zones, 0.0, start, reference)
    # Dividing by the uncorrected error would cancel a weight, so its size is applied afterwards.
    relative = tuple(
        dataclasses.replace(target, relative=max(written.weight))
        for target, written in zip(targets, given.targets, strict=True)
    )
    per_time = 1 / characteristic_time(scenario)
    return Problem(scenario, relative, (0.0, 0.0, 0.0), burns, zones, per_time, start, reference)


_describe = functools.lru_cache(maxsize=32)(shifted)


def describe(scenario: Scenario) -> Problem:
    """Return the problem that a scenario states. It is built once for all deviations."""
    if not isinstance(scenario, Scenario):
        raise InputError("expected a Scenario; guidance.load reads one")
    # A function may read values that have changed since the last call, so nothing of it is kept.
    build = shifted if isinstance(scenario.dynamics, Dynamics) else _describe
    placeholder = scenario.reference or (1.0,) * 6
    return build(dataclasses.replace(scenario, state=placeholder, doubts=()), 0.0)
