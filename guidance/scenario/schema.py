"""The sections and keys of a scenario file. Validation converts values to the scenario's units."""

import difflib
import re
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from guidance._native import lib
from guidance.scenario import units
from guidance.scenario.units import Dimension

_STATE = (units.LENGTH,) * 3 + (units.SPEED,) * 3


def normal_name(text: Any, joint: str) -> Any:
    """Ignore letter case, and treat spaces, hyphens and underscores alike."""
    return re.sub(r"[\s_-]+", joint, text.strip().lower()) if isinstance(text, str) else text


def _quantity(dimension: Dimension) -> BeforeValidator:
    def convert(value: Any, info: ValidationInfo) -> Any:
        return (info.context or units.Units()).convert(value, dimension)

    return BeforeValidator(convert)


def _vector(*dimensions: Dimension, spread: bool = False) -> BeforeValidator:
    def convert(values: Any, info: ValidationInfo) -> Any:
        if spread and not isinstance(values, list | tuple):
            values = [values] * len(dimensions)
        if not isinstance(values, list | tuple) or len(values) != len(dimensions):
            found = len(values) if isinstance(values, list | tuple) else repr(values)[:40]
            either = "one number or " if spread else ""
            raise ValueError(f"expected {either}a list of {len(dimensions)} numbers, not {found}")
        return tuple(map((info.context or units.Units()).convert, values, dimensions))

    return BeforeValidator(convert)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a whole number")
    return value


_NAME = BeforeValidator(lambda text: normal_name(text, "-"))
Whole: TypeAlias = Annotated[int, BeforeValidator(_not_boolean)]
Number: TypeAlias = Annotated[float, _quantity(units.NUMBER), Field(ge=0)]
Length: TypeAlias = Annotated[float, _quantity(units.LENGTH), Field(ge=0)]
Speed: TypeAlias = Annotated[float, _quantity(units.SPEED), Field(ge=0)]
Time: TypeAlias = Annotated[float, _quantity(units.TIME), Field(ge=0)]
Span: TypeAlias = Annotated[float, _quantity(units.TIME), Field(gt=0)]
Limit: TypeAlias = Annotated[float, _quantity(units.SPEED), Field(gt=0)]
State: TypeAlias = Annotated[tuple[float, ...], _vector(*_STATE)]
Weight: TypeAlias = Annotated[tuple[Number, ...], _vector(*[units.NUMBER] * 3, spread=True)]
Row: TypeAlias = Annotated[tuple[float, ...], _vector(*[units.NUMBER] * 6)]


class Section(BaseModel):
    """A table of the file, with no unknown keys."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            raise ValueError("expected a table of keys")
        result = {}
        for written, value in table.items():
            key = normal_name(written, "_")
            if key not in cls.model_fields:
                close = difflib.get_close_matches(key[:40], cls.model_fields, n=1)
                hint = (
                    f"did you mean {close[0]!r}?"
                    if close
                    else f"the keys are {', '.join(cls.model_fields)}"
                )
                raise ValueError(f"unknown key {written[:40]!r}; {hint}")
            if key in result:
                raise ValueError(f"the key {key!r} appears twice")
            result[key] = value
        return result


def _unit(dimension: Dimension) -> BeforeValidator:
    def convert(value: Any) -> Any:
        if not isinstance(value, str) or not value.strip()[-1:].isalpha():
            raise ValueError('write it with its unit, such as "384400 km" or "1 s"')
        return units.SI.convert(
            value if value.strip()[0] in "+-.0123456789" else f"1 {value}", dimension
        )

    return BeforeValidator(convert)


class DynamicsSection(Section):
    """[dynamics]. `mu` and `body_radius` are converted once the units are known."""

    model: Annotated[Literal["two-body", "cr3bp"], _NAME]
    mu: Any
    length_unit: Annotated[float, _unit(units.LENGTH), Field(gt=0)] | None = None
    time_unit: Annotated[float, _unit(units.TIME), Field(gt=0)] | None = None
    body_radius: Any = 0.0


class Reference(Section):
    """[reference]: the orbit to keep, at time 0."""

    state: State
    period: Span | None = None
    correct: bool = False


class Spacecraft(Section):
    """[spacecraft], at time 0. Mass is in kg."""

    state: State | None = None
    deviation: State | None = None
    mass: Annotated[float, _quantity(units.MASS), Field(gt=0)] | None = None
    thrust: Annotated[float, _quantity(units.FORCE), Field(gt=0)] | None = None
    isp: Span | None = None


class Ellipsoid(Section):
    """[problem]: the smallest burn that arrives within a Mahalanobis distance of a state."""

    kind: Annotated[Literal["ellipsoid"], _NAME]
    time: Span
    target: State
    distance: Annotated[Number, Field(gt=0)]
    sigma: Annotated[tuple[Annotated[float, Field(gt=0)], ...], _vector(*_STATE)] | None = None
    covariance: Annotated[tuple[Row, ...], Field(min_length=6, max_length=6)] | None = None
    burn_time: Time = 0.0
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
        return self


class Target(Section):
    """[[problem.targets]]: a time at which to be near the reference's position."""

    time: Span
    weight: Weight = (1.0, 1.0, 1.0)


class _Tracking(Section):
    targets: Annotated[tuple[Target, ...], Field(min_length=1, max_length=lib.GDN_MAX_TARGETS)]
    burn_time: Time = 0.0

    @model_validator(mode="after")
    def _is_ordered(self) -> "_Tracking":
        if self.targets[0].time <= self.burn_time + getattr(self, "max_burn", 0.0):
            raise ValueError("targets[0].time must come after the burn")
        for k in range(1, len(self.targets)):
            if self.targets[k].time <= self.targets[k - 1].time:
                raise ValueError(
                    f"targets[{k}].time is out of order; it must follow the one before"
                )
        return self


class TargetPoint(_Tracking):
    """[problem]: one impulse, weighed against the position errors at the targets."""

    kind: Annotated[Literal["target-point"], _NAME]
    max_dv: Limit
    dv_weight: Weight = (1.0, 1.0, 1.0)


class LowThrust(_Tracking):
    """[problem]: one thrust arc, whose duration is weighed against the relative position errors."""

    kind: Annotated[Literal["low-thrust"], _NAME]
    max_burn: Span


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

    @model_validator(mode="after")
    def _is_consistent(self) -> "Solver":
        if 2 * (self.max_relaxation_order or self.order) < self.order:
            raise ValueError("max_relaxation_order must be at least half of order")
        return self


class Errors(Section):
    """[errors]: standard deviations for a simulation."""

    position: Length = 0.0
    velocity: Speed = 0.0
    navigation_position: Length = 0.0
    navigation_velocity: Speed = 0.0
    execution_magnitude: Annotated[Number, Field(le=0.3)] = 0.0
    execution_pointing: Annotated[float, _quantity(units.ANGLE), Field(ge=0, le=1)] = 0.0
    missed_burn_probability: Annotated[Number, Field(le=1)] = 0.0


class CostToGo(Section):
    """[cost_to_go]: weights beside that of 1 on the burn in m/s, for errors in km."""

    altitude_weight: Number = 0.01
    position_weight: Annotated[Number, Field(gt=0)] = 1e-6


class Flight(Section):
    """[flight]: the configuration that goes into a table."""

    method: Annotated[Literal["auto", "moment"], _NAME] | None = None
    relaxation_order: Annotated[Whole, Field(ge=1, le=lib.GDN_MAX_RELAXATION_ORDER)] | None = None
    lead_time: Span | None = None
    max_navigation_age: Time | None = None
    max_position_deviation: Length | None = None
    max_velocity_deviation: Speed | None = None
    min_dv: Speed = 0.0
    accept_uncertified: bool = False
    pieces_per_call: Annotated[Whole, Field(ge=0, lt=2**32)] = 0


class File(Section):
    """The top level. The sections are read one by one, since the first sets the units."""

    format_version: Whole = 1
    dynamics: Any
    spacecraft: Any
    problem: Any
    reference: Any = None
    solver: Any = None
    errors: Any = None
    cost_to_go: Any = None
    flight: Any = None
