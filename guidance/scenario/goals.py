"""[[problem.goals]] of a transfer: when a goal holds, and what it asks of each quantity."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias, cast, get_args

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from guidance.base import spelling
from guidance.scenario import units
from guidance.scenario.fields import (
    NAME,
    STATE,
    Instant,
    Length,
    Number,
    Section,
    instant,
    interval,
    keys_of,
    normal_name,
)
from guidance.scenario.relative import Frame, Target
from guidance.scenario.units import Dimension, Units

QUANTITIES: dict[str, Dimension] = {
    "position": units.LENGTH,
    "velocity": units.SPEED,
    "radius": units.LENGTH,
    "altitude": units.LENGTH,
    "speed": units.SPEED,
    "flight_path_angle": units.ANGLE,
    "semi_major_axis": units.LENGTH,
    "eccentricity": units.NUMBER,
    "inclination": units.ANGLE,
    "raan": units.ANGLE,
    "argument_of_periapsis": units.ANGLE,
    "period": units.TIME,
    "b_dot_t": units.LENGTH,
    "b_dot_r": units.LENGTH,
    "time": units.TIME,
    "miss_distance": units.LENGTH,
    "collision_probability": units.NUMBER,
}
VECTORS = ("position", "velocity")
PERIODIC = ("raan", "argument_of_periapsis")
# Those that a two-body coast leaves as they are.
OF_THE_ORBIT = (
    *("semi_major_axis", "eccentricity", "inclination", "period", "b_dot_t", "b_dot_r"),
    *PERIODIC,
)
# Those of the closest approach to another object.
OF_AN_ENCOUNTER = ("miss_distance", "collision_probability")
# Those that count from a goal's `object`, if it has one, beside the vectors.
OF_AN_OBJECT = ("radius", "speed", *OF_AN_ENCOUNTER)
# The values that a quantity can have at all, and those limits in words.
_POSSIBLE = {
    "radius": (0.0, math.inf, "cannot be negative"),
    "miss_distance": (0.0, math.inf, "cannot be negative"),
    "collision_probability": (0.0, 1.0, "lies from 0 to 1"),
    "speed": (0.0, math.inf, "cannot be negative"),
    "eccentricity": (0.0, math.inf, "cannot be negative"),
    "period": (0.0, math.inf, "cannot be negative"),
    "time": (0.0, math.inf, "cannot be negative"),
    "inclination": (0.0, math.pi, 'lies from 0 to "180 deg"'),
    "flight_path_angle": (-math.pi / 2, math.pi / 2, 'lies from "-90 deg" to "90 deg"'),
    **dict.fromkeys(PERIODIC, (-2 * math.pi, 4 * math.pi, 'lies from "-360 deg" to "720 deg"')),
}

_OTHER_NAMES = {"perigee": "periapsis", "apogee": "apoapsis", "tca": "closest-approach"}
# Of a covariance's correlations: what a file's rounding may leave, and the least eigenvalue that
# leaves its factor any digits.
_ASYMMETRY, _LEAST_EIGENVALUE = 1e-6, 2e-15

Passage: TypeAlias = Literal[
    "periapsis", "apoapsis", "ascending-node", "descending-node", "closest-approach"
]


@dataclass(frozen=True)
class Wanted:
    """What a goal asks of one number: to lie in a range or, with a weight, to be near it."""

    low: float
    high: float
    weight: float = 0.0

    @property
    def ends(self) -> tuple[float, ...]:
        """Those of the range that are finite."""
        return tuple(filter(math.isfinite, (self.low, self.high)))


@dataclass(frozen=True)
class When:
    """The value of `at`: a range of times, which may be one time, or a point of the orbit."""

    kind: Literal["time", "descent"] | Passage
    earliest: float = 0.0
    latest: float = math.inf
    altitude: float = 0.0


def _when(value: Any, info: ValidationInfo) -> When:
    own = info.context or Units()
    if isinstance(value, dict) and "altitude" in (normal_name(key, "_") for key in value):
        altitude = own.convert(keys_of(value, ("altitude",))["altitude"], units.LENGTH)
        if altitude < 0:
            raise ValueError("the altitude must not be negative")
        return When("descent", altitude=altitude)
    if isinstance(value, dict | list | tuple):
        return When("time", *interval(value, info))
    if isinstance(value, str) and value.strip()[:1].isalpha():
        name = normal_name(value, "-")
        name = _OTHER_NAMES.get(name, name)
        if name in get_args(Passage):
            return When(cast(Passage, name))
        choices = f"use a time, {', '.join(get_args(Passage))}, or {{ altitude = ... }}"
        hint = spelling.suggest(name, get_args(Passage), choices)
        raise ValueError(f"unknown event {value[:40]!r}; {hint}")
    time = instant(value, info)
    if time < 0:
        raise ValueError("must not be negative")
    return When("time", time, time)


def _wanted(value: Any, name: str, info: ValidationInfo) -> Wanted:
    own = info.context or Units()

    def number(written: Any) -> float:
        found = instant(written, info) if name == "time" else own.convert(written, QUANTITIES[name])
        least, most, words = _POSSIBLE.get(name, (-math.inf, math.inf, ""))
        if not least <= found <= most:
            radians = "; a bare number is in radians" * (QUANTITIES[name] == units.ANGLE)
            raise ValueError(f"it {words}, and so is never {str(written)[:40]}{radians}")
        return found

    if isinstance(value, list | tuple):
        raise ValueError("expected one value; write a range as { min = ..., max = ... }")
    table = keys_of(value, ("value", "min", "max", "weight")) if isinstance(value, dict) else None
    if table is None:
        return Wanted(number(value), number(value))
    if ("value" in table) == ("min" in table or "max" in table):
        raise ValueError("give either value, or min, max or both")
    if "value" in table:
        table |= dict.fromkeys(("min", "max"), table["value"])
    low = number(table["min"]) if "min" in table else -math.inf
    high = number(table["max"]) if "max" in table else math.inf
    if name in PERIODIC:
        high += 2 * math.pi * (high < low)  # From 350° to 10° passes through 0.
        if not 0 <= high - low <= 2 * math.pi:
            raise ValueError("this angle goes all the way round: give min and max, within a turn")
    if low > high:
        raise ValueError("min is above max")
    weight = own.convert(table.get("weight", 0), units.NUMBER)
    if "weight" in table and weight <= 0:
        raise ValueError("the weight must be above 0")
    return Wanted(low, high, weight)


def _scalar(value: Any, info: ValidationInfo) -> Wanted:
    return _wanted(value, info.field_name or "", info)


def _three(value: Any) -> list[Any]:
    if not isinstance(value, list | tuple) or len(value) != 3:
        found = len(value) if isinstance(value, list | tuple) else repr(value)[:40]
        raise ValueError(f'expected a list of 3 values, any of which may be "free", not {found}')
    return list(value)


def _vector(value: Any, info: ValidationInfo) -> tuple[Wanted | None, ...]:
    def is_free(item: Any) -> bool:
        return bool(normal_name(item, "-") == "free")

    if isinstance(value, dict):
        columns = {
            key: _three(each) if isinstance(each, list | tuple) else [each] * 3
            for key, each in keys_of(value, ("value", "min", "max", "weight")).items()
        }
        rows = [{k: v[i] for k, v in columns.items() if not is_free(v[i])} for i in range(3)]
        value = [row if row.keys() - {"weight"} else "free" for row in rows]
    if all(map(is_free, _three(value))):
        raise ValueError("it asks for nothing")
    return tuple(None if is_free(item) else _scalar(item, info) for item in value)


Scalar: TypeAlias = Annotated[Wanted | None, PlainValidator(_scalar)]
Vector: TypeAlias = Annotated[tuple[Wanted | None, ...] | None, PlainValidator(_vector)]


class Goal(Section):
    """[[problem.goals]]: what must hold at one event. Without `at`, that is after the last burn."""

    at: Annotated[When | None, PlainValidator(_when)] = None
    near: Instant | None = None
    body: Annotated[str, NAME] | None = None
    object: Target | None = None
    frame: Frame = "inertial"
    position: Vector = None
    velocity: Vector = None
    radius: Scalar = None
    altitude: Scalar = None
    speed: Scalar = None
    flight_path_angle: Scalar = None
    semi_major_axis: Scalar = None
    eccentricity: Scalar = None
    inclination: Scalar = None
    raan: Scalar = None
    argument_of_periapsis: Scalar = None
    period: Scalar = None
    b_dot_t: Scalar = None
    b_dot_r: Scalar = None
    time: Scalar = None
    miss_distance: Scalar = None
    collision_probability: Scalar = None
    # For that: the sum of the two radii, and the covariance of the relative position.
    hard_body_radius: Annotated[Length, Field(gt=0)] | None = None
    covariance: tuple[tuple[float, ...], ...] | None = None
    sigma: tuple[Annotated[float, Field(gt=0)], ...] | None = None
    distance: Annotated[Number, Field(gt=0)] = 1.0
    # For flight: by how much each quantity may be missed when planning again.
    tolerance: tuple[tuple[str, float], ...] = ()

    @property
    def asked(self) -> list[str]:
        """The names of the quantities that are given."""
        return [name for name in QUANTITIES if getattr(self, name) is not None]

    @property
    def is_relative(self) -> bool:
        """Whether it is measured from another spacecraft: its `object`, or else the reference."""
        about_reference = self.sigma and not (self.position or self.velocity or self.body)
        return bool(self.object or self.frame != "inertial" or about_reference)

    @property
    def is_passage(self) -> bool:
        """Whether it holds at a point of the orbit, and not at a time."""
        return self.at is not None and self.at.kind != "time"

    @property
    def is_encounter(self) -> bool:
        """Whether it holds at the closest approach to its `object`."""
        return self.at is not None and self.at.kind == "closest-approach"

    @property
    def when(self) -> When | None:
        """`at`, or else the times that `time` allows."""
        if self.at or not self.time:
            return self.at
        if self.time.weight:
            return When("time")
        return When("time", max(self.time.low, 0.0), self.time.high)

    @property
    def last_named(self) -> float:
        """The last time that it names."""
        when = self.when or When("time")
        times = (*(self.time.ends if self.time else ()), self.near or 0, when.earliest, when.latest)
        return max(filter(math.isfinite, times))

    @field_validator("sigma", mode="before")
    @classmethod
    def _of_position_or_state(cls, value: Any, info: ValidationInfo) -> tuple[float, ...]:
        if not isinstance(value, list | tuple) or len(value) not in (3, 6):
            raise ValueError("expected a list of 3 numbers for the position, or 6 for the state")
        return tuple(map((info.context or Units()).convert, value, STATE))

    @field_validator("covariance", mode="before")
    @classmethod
    def _of_position(cls, value: Any, info: ValidationInfo) -> tuple[tuple[float, ...], ...]:
        if np.shape(np.asarray(value, dtype=object)) != (3, 3):
            raise ValueError("expected 3 rows of 3 numbers, in the axes of the dynamics")
        convert = (info.context or Units()).convert
        matrix = np.array([[convert(each, units.AREA) for each in row] for row in value])
        if (np.diag(matrix) <= 0).any():
            raise ValueError("not positive definite: a diagonal entry is not positive")
        sigma = np.sqrt(np.diag(matrix))
        correlation = matrix / sigma / sigma[:, None]
        if np.abs(correlation - correlation.T).max() > _ASYMMETRY:
            raise ValueError("not symmetric")
        if np.linalg.eigvalsh(correlation)[0] < _LEAST_EIGENVALUE:
            raise ValueError("not positive definite")
        return tuple(map(tuple, ((matrix + matrix.T) / 2).tolist()))

    @field_validator("tolerance", mode="before")
    @classmethod
    def _by_quantity(cls, value: Any, info: ValidationInfo) -> tuple[tuple[str, float], ...]:
        if not isinstance(value, dict):
            asked = [name for name in QUANTITIES if info.data.get(name) is not None]
            if len(asked) != 1:
                raise ValueError('give one for each quantity, such as { position = "10 m" }')
            value = {asked[0]: value}
        convert = (info.context or Units()).convert
        found = {k: convert(v, QUANTITIES[k]) for k, v in keys_of(value, [*QUANTITIES]).items()}
        if min(found.values(), default=0) <= 0:
            raise ValueError("must be above 0")
        return tuple(found.items())

    def _require_sound_event(self) -> None:
        if self.near is not None and not self.is_passage:
            raise ValueError("near picks one of several apsides, nodes or descents; at names none")
        if self.time and self.at and self.at.earliest == self.at.latest:
            raise ValueError("at fixes the time already; leave out time, or give at a range")
        if self.at and self.at.kind == "descent" and (self.altitude or self.radius):
            raise ValueError("at fixes the altitude already")

    def _require_sound_encounter(self) -> None:
        for name in OF_AN_ENCOUNTER:
            if getattr(self, name) and not self.is_encounter:
                raise ValueError(f'{name} needs at = "closest approach"')
        if self.is_encounter and not self.object:
            raise ValueError("object: a closest approach needs the other spacecraft")
        if self.is_encounter and self.near is None:
            if not (self.object and self.object.time):
                raise ValueError("near: give about when the closest approach is")
            object.__setattr__(self, "near", self.object.time)
        for key in ("hard_body_radius", "covariance"):
            if (getattr(self, key) is None) != (self.collision_probability is None):
                raise ValueError(f"{key} and collision_probability go together")
        if (limit := self.collision_probability) and not (
            limit.low <= 0 < limit.high < 1 and not limit.weight
        ):
            raise ValueError("collision_probability: give a limit below 1, as { max = 1e-6 }")
        if "collision_probability" in dict(self.tolerance):
            raise ValueError("tolerance: collision_probability has none; its limit always holds")

    def _require_sound_origin(self) -> None:
        vectors = self.position or self.velocity or self.sigma
        if self.frame != "inertial" and not vectors:
            raise ValueError("frame applies to position and velocity, and there is neither")
        if self.object and not (vectors or self.radius or self.speed or self.is_encounter):
            raise ValueError("object applies to position, velocity, radius and speed; give one")
        of_body = set(self.asked) - {
            "time",
            *((*VECTORS, *OF_AN_OBJECT) if self.object else ()),
        }
        if self.body and not ((self.is_passage and not self.is_encounter) or of_body):
            raise ValueError("body: nothing that this goal asks is measured from a body")

    def _require_sound_ellipsoid(self) -> None:
        if not self.sigma:
            if "distance" in self.model_fields_set:
                raise ValueError("distance counts in sigma, which is missing; or give radius")
            return
        centre = [getattr(self, name) for name in VECTORS[: len(self.sigma) // 3]]
        if not all(centre) and (any(centre) or not self.is_relative):
            raise ValueError("sigma needs a centre: position and, with 6 numbers, velocity")
        for each in (each for vector in centre for each in vector or ()):
            if each is None or each.low != each.high or each.weight:
                raise ValueError("with sigma, position and velocity are plain values: its centre")

    def _require_sound_tolerance(self) -> None:
        for name, _ in self.tolerance:
            given = getattr(self, name)
            if given is None and not (self.sigma and name in VECTORS[: len(self.sigma) // 3]):
                raise ValueError(f"tolerance: the goal has no {name}")
            parts = given if isinstance(given, tuple) else [given]
            if given and all(each.weight for each in parts if each):
                raise ValueError(f"tolerance: {name} has a weight, and may be missed already")

    @model_validator(mode="after")
    def _is_consistent(self) -> "Goal":
        if not (self.asked or self.sigma or self.is_passage):
            raise ValueError(f"it asks for nothing; give any of {', '.join(QUANTITIES)}")
        self._require_sound_encounter()
        self._require_sound_event()
        self._require_sound_origin()
        self._require_sound_ellipsoid()
        self._require_sound_tolerance()
        return self
