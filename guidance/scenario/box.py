"""[problem] of the kind box: ranges to stay within, with burns only when they are needed."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from guidance._native import Array
from guidance.astronomy import bodies, rotation
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import units
from guidance.scenario.fields import NAME, Instant, Limit, Number, Section, Span, Speed, keys_of
from guidance.scenario.units import Dimension

# Burns are planned on the motion near a circle, which holds to about this angle from it.
WIDEST_SLOT = math.radians(10)
# In seconds: a plan looks no further ahead than this, and a check no further than half of it.
LONGEST_HOLD = 90 * 86_400.0


class Range(NamedTuple):
    """The two sides of a box, in one quantity."""

    low: float
    high: float

    @property
    def centre(self) -> float:
        """Its middle."""
        return (self.low + self.high) / 2

    @property
    def half_width(self) -> float:
        """The distance from its middle to either side."""
        return (self.high - self.low) / 2


def _range(dimension: Dimension) -> BeforeValidator:
    def convert(table: Any, info: ValidationInfo) -> Range:
        if not isinstance(table, dict) or len(table := keys_of(table, ("min", "max"))) < 2:
            raise ValueError("expected both sides, as { min = ..., max = ... }")
        own = info.context or units.Units()
        low, high = (own.convert(table[key], dimension) for key in ("min", "max"))
        if not low < high:
            raise ValueError("min must be below max")
        return Range(low, high)

    return BeforeValidator(convert)


class Box(Section):
    """[problem]: a geostationary slot, or a band of mean altitude."""

    kind: Annotated[Literal["box"], NAME]
    duration: Annotated[Instant, Field(gt=0)]
    longitude: Annotated[Range, _range(units.ANGLE)] | None = None
    latitude: Annotated[Range, _range(units.ANGLE)] | None = None
    altitude: Annotated[Range, _range(units.LENGTH)] | None = None
    margin: Annotated[Number, Field(ge=0.01, le=0.9)] = 0.2
    hold: Span | None = None
    min_dv: Speed = 0.0
    max_dv: Limit | None = None

    # What code for every kind of problem asks of one.
    burn_time = property(lambda self: 0.0)
    epochs = property(lambda self: (0.0,))
    constrained = property(lambda self: True)
    guess = property(lambda self: None)
    keep_out = min_altitude = forbidden_cone = property(lambda self: ())

    @property
    def ranges(self) -> dict[str, Range]:
        """Those that are given, in the order in which they are kept."""
        found = {key: getattr(self, key) for key in ("latitude", "longitude", "altitude")}
        return {key: value for key, value in found.items() if value}

    @model_validator(mode="after")
    def _is_consistent(self) -> "Box":
        if bool(self.altitude) == bool(self.longitude or self.latitude):
            raise ValueError("give either altitude, or a slot's longitude and any latitude")
        if self.latitude and not self.longitude:
            raise ValueError("latitude is that of a slot, and needs its longitude")
        if self.latitude and abs(self.latitude.centre) > 1e-9:
            raise ValueError("latitude: an orbit goes as far south as north, so min must be -max")
        for key, sides in self.ranges.items():
            if key != "altitude" and sides.half_width > WIDEST_SLOT:
                raise ValueError(f'{key}: it may span "20 deg"; a bare number is in radians')
        if self.altitude and self.altitude.low <= 0:
            raise ValueError("altitude: min must be above the surface")
        if self.altitude and self.hold:
            raise ValueError("hold is for a slot; an altitude is raised to the top of its range")
        return self

    def radius(self, model: Ephemeris, body_radius: float) -> float:
        """Return that of the circle through the middle of the box."""
        if self.altitude:
            return body_radius + self.altitude.centre
        spin = rotation.EARTH_SPIN * model.seconds
        synchronous = math.cbrt(model.mu / spin**2)
        # The equator's bulge adds to the pull, which lifts that orbit by half a kilometre.
        figure = bodies.CENTERS["earth"]
        return synchronous * (1 + figure.j2 * (model.radius / synchronous) ** 2 / 2)

    def first_state(self, model: Ephemeris) -> tuple[float, ...] | None:
        """Return the state at rest in the middle of a slot, at time 0."""
        if not self.longitude or model.center != "earth":
            return None
        axes, angle = earth_axes(model, [0.0])[0], self.longitude.centre
        position = self.radius(model, 0.0) * np.array([math.cos(angle), math.sin(angle), 0]) @ axes
        velocity = np.cross(rotation.EARTH_SPIN * model.seconds * axes[2], position)
        return (*position.tolist(), *velocity.tolist())


def earth_axes(model: Ephemeris, times: Sequence[float] | Array) -> Array:
    """Return the matrices from a model's axes to those that turn with the Earth."""
    epochs = model.epoch + np.multiply(times, model.seconds)
    from_icrf = rotation.icrf_to_body("earth", epochs, model.eop)
    return np.asarray(from_icrf @ model.orientation().rotation.T)
