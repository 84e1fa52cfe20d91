"""The sections and keys of a scenario file."""

import re
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from guidance._native import lib
from guidance.scenario import units
from guidance.scenario.fields import (
    NAME,
    STATE,
    Direction,
    Instant,
    Length,
    Limit,
    Number,
    Row,
    Section,
    Span,
    Speed,
    State,
    Time,
    Velocity,
    Weight,
    Whole,
    normal_name,
    quantity,
    vector,
)
from guidance.scenario.keeping import CostToGo as CostToGo
from guidance.scenario.keeping import Errors as Errors
from guidance.scenario.relative import Frame
from guidance.scenario.units import Dimension

MAX_REVOLUTIONS = 400
# How much a solve attempts to prove.
Reach: TypeAlias = Literal["local", "global"]


def reach(name: Any) -> Reach:
    """Read the value of `proof`, or raise a ValueError that says what there is."""
    match normal_name(name, "-"):
        case "local":
            return "local"
        case "global":
            return "global"
        case "rigorous":
            raise ValueError("a rigorous proof is not available yet; choose local or global")
    raise ValueError(f"must be local or global, not {str(name)[:40]!r}")


def _list_of_burns(value: Any) -> Any:
    rows = isinstance(value, list | tuple) and all(isinstance(v, list | tuple) for v in value)
    if not rows:
        raise ValueError('expected a list of burns, one vector each, such as [[0, "20 m/s", 0]]')
    return value


def _switch_or_number(value: Any) -> bool | float:
    if str(value).strip().lower() in ("true", "false"):
        return str(value).strip().lower() == "true"
    if not abs(number := units.SI.convert(value, units.NUMBER)) < 0.1:
        raise ValueError("expected true, false, or a value such as 1.08263e-3")
    return number


def _one_or_several(value: Any) -> Any:
    return (value,) if isinstance(value, str) else value


def _degrees(value: Any) -> int | dict[str, int]:
    if isinstance(value, dict):
        return {name: _degree(degree) for name, degree in value.items()}
    return _degree(value)


def _degree(value: Any) -> int:
    most = lib.GDN_MAX_GRAVITY_DEGREE
    if (
        not (found := re.fullmatch(r"\+?([0-9]{1,3})(\.0*)?", str(value).strip()))
        or int(found[1]) > most
    ):
        raise ValueError(f"expected a degree from 0 to {most}, or {{ earth = 8, moon = 20 }}")
    return int(found[1])


def _area(value: Any) -> float:
    return units.SI.convert(value, units.AREA)


def _unit(dimension: Dimension) -> BeforeValidator:
    def convert(value: Any) -> Any:
        if not isinstance(value, str) or not value.strip(" ])")[-1:].isalpha():
            raise ValueError('write it with its unit, such as "384400 km" or "1 s"')
        return units.SI.convert(
            value if value.strip()[0] in "+-.0123456789" else f"1 {value}", dimension
        )

    return BeforeValidator(convert)


Area: TypeAlias = Annotated[float, BeforeValidator(_area), Field(ge=0)]
DragArea: TypeAlias = Annotated[float, BeforeValidator(_area), Field(gt=0)]
Reflectivity: TypeAlias = Annotated[Number, Field(le=4)]
DragCoefficient: TypeAlias = Annotated[Number, Field(gt=0, le=10)]
_Section = TypeVar("_Section", bound=Section)


class _Dynamics(Section):
    length_unit: Annotated[float, _unit(units.LENGTH), Field(gt=0)] | None = None
    time_unit: Annotated[float, _unit(units.TIME), Field(gt=0)] | None = None
    body_radius: Any = None


class DynamicsSection(_Dynamics):
    """[dynamics]. `mu` and `body_radius` are converted once the units are known."""

    model: Annotated[Literal["two-body", "cr3bp"], NAME]
    mu: Any

    @model_validator(mode="before")
    @classmethod
    def _has_no_real_forces(cls, given: Any) -> Any:
        for key in given if isinstance(given, dict) else ():
            if normal_name(key, "_") in ("gravity", "gravity_files", "drag", "shadow"):
                raise ValueError(f'{key} needs model = "ephemeris", which has a body and a date')
        return given


class EphemerisSection(_Dynamics):
    """[dynamics] of the ephemeris model. A CCSDS file may give the centre, frame and epoch."""

    model: Annotated[Literal["ephemeris"], NAME]
    center: str | None = None
    frame: str | None = None
    epoch: Any = None
    bodies: tuple[str, ...] | None = None
    j2: Annotated[bool | float, BeforeValidator(_switch_or_number)] = True
    kernel: str | None = None
    near: Annotated[tuple[str, ...], BeforeValidator(_one_or_several)] = ()
    gravity: Annotated[int | dict[str, int] | None, BeforeValidator(_degrees)] = None
    gravity_files: Annotated[tuple[str, ...], BeforeValidator(_one_or_several)] = ()
    eop: str | None = None
    drag: bool | None = None
    shadow: bool | None = None


class Truth(Section):
    """[truth]: keys of [dynamics] and [spacecraft] that differ for a simulated spacecraft."""

    bodies: tuple[str, ...] | None = None
    gravity: Annotated[int | dict[str, int] | None, BeforeValidator(_degrees)] = None
    gravity_files: Annotated[tuple[str, ...], BeforeValidator(_one_or_several)] = ()
    drag: bool | None = None
    shadow: bool | None = None
    area: Area | None = None
    reflectivity: Reflectivity | None = None
    drag_area: DragArea | None = None
    drag_coefficient: DragCoefficient | None = None

    def over(self, other: _Section) -> _Section:
        """Return another section, with each key that this one gives too."""
        shared = self.model_fields_set & type(other).model_fields.keys()
        return other.model_copy(update={key: getattr(self, key) for key in shared})


MODELS: dict[str, type[DynamicsSection | EphemerisSection]] = {
    "two-body": DynamicsSection,
    "cr3bp": DynamicsSection,
    "ephemeris": EphemerisSection,
}


class Reference(Section):
    """[reference]: the orbit to keep, as a state at time 0, a CCSDS file or a CR3BP orbit."""

    state: State | None = None
    period: Span | None = None
    correct: bool = False
    file: str | None = None
    satellite: str | int | None = None
    cr3bp_state: Row | None = None
    cr3bp_period: Annotated[Number, Field(gt=0)] | None = None
    revolutions: Annotated[Whole, Field(ge=1, le=MAX_REVOLUTIONS)] | None = None
    cr3bp_system: Annotated[Literal["earth-moon", "sun-earth"], NAME] = "earth-moon"

    @model_validator(mode="after")
    def _is_consistent(self) -> "Reference":
        if [self.state, self.file, self.cr3bp_state].count(None) != 2:
            raise ValueError("give one of state, file and cr3bp_state")
        if [self.cr3bp_state, self.cr3bp_period, self.revolutions].count(None) not in (0, 3):
            raise ValueError("cr3bp_state, cr3bp_period and revolutions go together")
        if "cr3bp_system" in self.model_fields_set and not self.cr3bp_state:
            raise ValueError("cr3bp_system is that of cr3bp_state, and there is none")
        if self.cr3bp_state and self.period:
            raise ValueError("period follows from cr3bp_period; leave it out")
        if self.correct and not (self.state and self.period):
            raise ValueError("correct = true needs state and period")
        return self


class Spacecraft(Section):
    """[spacecraft], at time 0. Mass is in kg, and areas in m². The Sun shines on `area`."""

    state: State | None = None
    deviation: State | None = None
    frame: Frame | None = None
    file: str | None = None
    satellite: str | int | None = None
    mass: Annotated[float, quantity(units.MASS), Field(gt=0)] | None = None
    thrust: Annotated[float, quantity(units.FORCE), Field(gt=0)] | None = None
    isp: Span | None = None
    area: Area | None = None
    reflectivity: Reflectivity | None = None
    drag_area: DragArea | None = None
    drag_coefficient: DragCoefficient | None = None


class KeepOut(Section):
    """[[problem.keep_out]]: a sphere or an ellipsoid to be outside of, at one time."""

    time: Instant
    radius: Annotated[
        tuple[Annotated[float, Field(gt=1e-100)], ...], vector(*STATE[:3], spread=True)
    ]
    center: Annotated[tuple[float, ...], vector(*STATE[:3])] | None = None
    offset: Annotated[tuple[float, ...], vector(*STATE[:3])] | None = None
    axes: Annotated[tuple[Direction, ...], Field(min_length=3, max_length=3)] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> "KeepOut":
        if (self.center is None) == (self.offset is None):
            raise ValueError("give either center, or offset from the reference")
        if self.axes and np.abs(np.inner(self.axes, self.axes) - np.eye(3)).max() > 1e-3:
            raise ValueError("axes must be at right angles")
        return self


class MinAltitude(Section):
    """[[problem.min_altitude]]: at the lowest point that the path falls to or climbs from."""

    time: Instant
    altitude: Length


class ForbiddenCone(Section):
    """[[problem.forbidden_cone]]: directions that no burn may have. An arc's are in RTN."""

    axis: Direction | None = None
    axis_rtn: Direction | None = None
    half_angle: Annotated[float, quantity(units.ANGLE)]

    @property
    def direction(self) -> tuple[float, ...]:
        """The axis, in the frame of the control."""
        return self.axis or self.axis_rtn or ()

    def require_fit(self, arc: bool) -> None:
        """Refuse the axis of the other kind of burn, or an angle that is out of range."""
        if (self.axis is None, self.axis_rtn is None) != (arc, not arc):
            raise ValueError(
                "axis_rtn: a thrust arc is fixed along R, T and N, so give this and no axis"
                if arc
                else "axis: give this, and no axis_rtn, which is for low thrust"
            )
        widest, words = (np.pi - 1e-3, 'below "180') if arc else (np.pi / 2, 'at most "90')
        if not 1e-6 <= self.half_angle <= widest:
            raise ValueError(
                f'half_angle: must be above 0 and {words} deg"; a bare number is in radians'
            )


class _Burns(Section):
    """What every kind of problem says of its burns, and of its constraints."""

    burn_time: Instant = 0.0
    burn_times: (
        Annotated[tuple[Instant, ...], Field(min_length=1, max_length=1 + lib.GDN_MAX_LATER_BURNS)]
        | None
    ) = None
    guess: Annotated[tuple[Velocity, ...], BeforeValidator(_list_of_burns)] | None = None
    min_dv: Speed = 0.0
    keep_out: tuple[KeepOut, ...] = ()
    min_altitude: tuple[MinAltitude, ...] = ()
    forbidden_cone: Annotated[tuple[ForbiddenCone, ...], Field(max_length=lib.GDN_MAX_CONES)] = ()

    @property
    def epochs(self) -> tuple[float, ...]:
        """The time of each burn."""
        return self.burn_times or (self.burn_time,)

    @property
    def constrained(self) -> bool:
        """Whether there are several burns, or constraints beside the targets."""
        rules = self.keep_out or self.min_altitude or self.forbidden_cone or self.min_dv
        return len(self.epochs) > 1 or bool(rules)

    @model_validator(mode="after")
    def _has_sound_burns(self) -> "_Burns":
        if self.burn_times and "burn_time" in self.model_fields_set:
            raise ValueError("give either burn_time or burn_times")
        object.__setattr__(self, "burn_time", self.epochs[0])
        if (np.diff(self.epochs) <= 0).any():
            raise ValueError("burn_times are out of order")
        if self.guess is not None and len(self.guess) != len(self.epochs):
            raise ValueError(
                f"guess needs one vector for each burn: {len(self.epochs)}, not {len(self.guess)}"
            )
        if len(self.keep_out) + len(self.min_altitude) > lib.GDN_MAX_KEEP_OUTS:
            raise ValueError(f"keep_out and min_altitude may have {lib.GDN_MAX_KEEP_OUTS} in all")
        for key in ("keep_out", "min_altitude"):
            for k, zone in enumerate(getattr(self, key)):
                if zone.time <= self.burn_time + getattr(self, "max_burn", 0.0):
                    raise ValueError(f"{key}[{k}].time must come after the first burn")
        for k, cone in enumerate(self.forbidden_cone):
            try:
                cone.require_fit(hasattr(self, "max_burn"))
            except ValueError as error:
                raise ValueError(f"forbidden_cone[{k}].{error}") from None
        return self


class Ellipsoid(_Burns):
    """[problem]: the smallest burn that arrives within a Mahalanobis distance of a state."""

    kind: Annotated[Literal["ellipsoid"], NAME]
    time: Instant
    target: State | None = None
    distance: Annotated[Number, Field(gt=0)]
    sigma: Annotated[tuple[Annotated[float, Field(gt=0)], ...], vector(*STATE)] | None = None
    covariance: Annotated[tuple[Row, ...], Field(min_length=6, max_length=6)] | None = None
    max_dv: Limit | None = None

    @field_validator("covariance")
    @classmethod
    def _is_covariance(cls, rows: Any) -> Any:
        if rows is not None:
            matrix = np.array(rows)
            if (np.diag(matrix) <= 0).any():
                raise ValueError("not positive definite: a diagonal entry is not positive")
            sigma = np.sqrt(np.diag(matrix))
            correlation = matrix / sigma / sigma[:, None]
            if np.abs(correlation - correlation.T).max() > 1e-9:
                raise ValueError("not symmetric")
            if np.linalg.eigvalsh(correlation)[0] < 2e-15:
                raise ValueError("not positive definite")
        return rows

    @model_validator(mode="after")
    def _is_consistent(self) -> "Ellipsoid":
        if (self.sigma is None) == (self.covariance is None):
            raise ValueError("give either sigma or covariance")
        if self.burn_time >= self.time:
            raise ValueError("time must come after burn_time")
        if self.epochs[-1] > self.time:
            raise ValueError("burn_times must not come after time")
        return self


class Target(Section):
    """[[problem.targets]]: a time at which to be near the reference's position."""

    time: Instant
    weight: Weight = (1.0, 1.0, 1.0)


class _Tracking(_Burns):
    targets: Annotated[tuple[Target, ...], Field(min_length=1, max_length=lib.GDN_MAX_TARGETS)]

    @model_validator(mode="after")
    def _is_ordered(self) -> "_Tracking":
        if self.targets[0].time <= self.burn_time + getattr(self, "max_burn", 0.0):
            raise ValueError("targets[0].time must come after the burn")
        if self.epochs[-1] > self.targets[-1].time:
            raise ValueError("burn_times must not come after the last target")
        for k in range(1, len(self.targets)):
            if self.targets[k].time <= self.targets[k - 1].time:
                raise ValueError(
                    f"targets[{k}].time is out of order; it must follow the one before"
                )
        return self


class TargetPoint(_Tracking):
    """[problem]: one impulse, weighed against the position errors at the targets."""

    kind: Annotated[Literal["target-point"], NAME]
    max_dv: Limit
    dv_weight: Weight = (1.0, 1.0, 1.0)


class LowThrust(_Tracking):
    """[problem]: one thrust arc, whose duration is weighed against the relative position errors."""

    kind: Annotated[Literal["low-thrust"], NAME]
    max_burn: Span

    @model_validator(mode="after")
    def _is_one_arc(self) -> "LowThrust":
        if len(self.epochs) > 1:
            raise ValueError("several burn_times need impulses: the kind ellipsoid or target-point")
        return self


PROBLEMS: dict[str, type[Ellipsoid | TargetPoint | LowThrust]] = {
    "ellipsoid": Ellipsoid,
    "target-point": TargetPoint,
    "low-thrust": LowThrust,
}


class Solver(Section):
    """[solver]."""

    order: Annotated[Whole, Field(ge=2, le=lib.GDN_COST_MAP_MAX_ORDER)] = 4
    max_relaxation_order: Annotated[Whole, Field(ge=1, le=lib.GDN_MAX_RELAXATION_ORDER)] | None = (
        None
    )
    tolerance: Annotated[Number, Field(ge=1e-16, le=1e-6)] | None = None
    max_steps: Annotated[Whole, Field(ge=1, le=1_000_000)] = 20_000
    shortcut: bool | None = None
    proof: Annotated[Reach, BeforeValidator(reach)] | None = None
    gap: Annotated[Number, Field(gt=0, lt=1)] = 1e-4
    max_maps: Annotated[Whole, Field(ge=0, lt=2**32)] = 0
    max_starts: Annotated[Whole, Field(ge=1, le=100_000)] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> "Solver":
        if 2 * (self.max_relaxation_order or self.order) < self.order:
            raise ValueError("max_relaxation_order must be at least half of order")
        return self


class Flight(Section):
    """[flight]: the configuration that goes into a table."""

    method: Annotated[Literal["auto", "moment"], NAME] | None = None
    relaxation_order: Annotated[Whole, Field(ge=1, le=lib.GDN_MAX_RELAXATION_ORDER)] | None = None
    lead_time: Span | None = None
    max_navigation_age: Time | None = None
    max_position_deviation: Length | None = None
    max_velocity_deviation: Speed | None = None
    min_dv: Speed = 0.0
    accept_uncertified: bool = False
    pieces_per_call: Annotated[Whole, Field(ge=0, lt=2**32)] = 0
    notice: Time = 0.0
    replan: bool = False
    command_margin: Time = 0.0
    max_dv: Limit | None = None
    max_position_sigma: Length | None = None
    max_velocity_sigma: Speed | None = None
    # For a transfer.
    best_effort: bool = False
    corrections: tuple[Instant, ...] = ()

    @model_validator(mode="after")
    def _consistent(self) -> "Flight":
        if self.command_margin and not self.replan:
            raise ValueError("command_margin needs replan = true")
        if self.max_dv is not None and self.max_dv <= self.min_dv:
            raise ValueError("max_dv must be above min_dv")
        for key in ("max_position_sigma", "max_velocity_sigma"):
            if getattr(self, key) == 0:
                raise ValueError(f"{key} must be above 0; leave it out for no limit")
        return self


class File(Section):
    """The top level. The sections are read one by one, since the first sets the units."""

    format_version: Any = 1
    dynamics: Any
    spacecraft: Any
    problem: Any
    reference: Any = None
    solver: Any = None
    errors: Any = None
    cost_to_go: Any = None
    flight: Any = None
    station_keeping: Any = None
    truth: Any = None
