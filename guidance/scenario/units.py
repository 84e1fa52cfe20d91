"""Quantities such as "20 m/s", converted to a scenario's own units."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

STANDARD_GRAVITY = 9.80665  # m/s²


class Dimension(NamedTuple):
    """Powers of length, time, mass and angle."""

    length: int = 0
    time: int = 0
    mass: int = 0
    angle: int = 0


NUMBER = Dimension()
LENGTH = Dimension(length=1)
TIME = Dimension(time=1)
MASS = Dimension(mass=1)
ANGLE = Dimension(angle=1)
AREA = Dimension(length=2)
SPEED = Dimension(1, -1)
FORCE = Dimension(1, -2, 1)
GRAVITY = Dimension(3, -2)
_EXAMPLES = {
    NUMBER: "a plain number",
    LENGTH: 'a length such as "10 km"',
    TIME: 'a time such as "2 day"',
    MASS: 'a mass such as "1200 kg"',
    ANGLE: 'an angle such as "1 deg"',
    AREA: 'an area such as "20 m^2"',
    SPEED: 'a speed such as "20 m/s"',
    FORCE: 'a force such as "0.5 N"',
    GRAVITY: 'a gravitational parameter such as "398600 km^3/s^2"',
}
_UNITS = {
    name: (size, dimension)
    for dimension, sizes in {
        LENGTH: {
            "mm millimetre millimeter": 1e-3,
            "cm centimetre centimeter": 1e-2,
            "m metre meter": 1.0,
            "km kilometre kilometer": 1e3,
            "au": 149_597_870_700.0,
        },
        TIME: {
            "ms millisecond": 1e-3,
            "s sec second": 1.0,
            "min minute": 60.0,
            "h hr hour": 3600.0,
            "d day": 86_400.0,
            "yr year": 365.25 * 86_400,
        },
        MASS: {"g gram": 1e-3, "kg kilogram": 1.0, "t tonne": 1e3},
        FORCE: {"un µn μn micronewton": 1e-6, "mn millinewton": 1e-3, "n newton": 1.0, "kn": 1e3},
        ANGLE: {"mrad": 1e-3, "rad radian": 1.0, "deg degree °": math.pi / 180},
        NUMBER: {"% percent": 1e-2},
    }.items()
    for names, size in sizes.items()
    for name in names.split()
}
# Case is ignored, except where SI gives it a meaning a billion times as large.
_MEGA = ("Mm", "Ms", "MN")
_QUANTITY = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?)\s*(.*)", re.S)
_FACTOR = re.compile(r"\s*([*/·]?)\s*([^\W\d]+|[%°])\s*(?:(?:\^|\*\*)?\s*(-?[0-9]))?\s*")
_SUPERSCRIPTS = str.maketrans("⁻¹²³", "-123")


def _parse_unit(text: str) -> tuple[float, Dimension]:
    size, powers, position = 1.0, [0, 0, 0, 0], 0
    while position < len(text):
        factor = _FACTOR.match(text, position)
        name = factor[2].lower() if factor else ""
        if name not in _UNITS and len(name) > 2:
            name = name.removesuffix("s")
        if not factor or name not in _UNITS or factor[2] in _MEGA:
            raise ValueError(f"unknown unit {text!r}")
        power = int(factor[3] or 1) * (-1 if factor[1] == "/" else 1)
        size *= _UNITS[name][0] ** power
        powers = [old + power * new for old, new in zip(powers, _UNITS[name][1], strict=True)]
        position = factor.end()
    return size, Dimension(*powers)


@dataclass(frozen=True)
class Units:
    """A scenario's units of length and time, in metres and seconds, where it states them."""

    metres: float | None = None
    seconds: float | None = None

    @property
    def speed(self) -> float | None:
        """The unit of speed in m/s."""
        return self.metres / self.seconds if self.metres and self.seconds else None

    def convert(self, value: Any, dimension: Dimension) -> float:
        """Return a bare number as it is, and a string with a unit in these units."""
        if isinstance(value, bool) or not isinstance(value, str | int | float):
            raise ValueError(f"expected {_EXAMPLES[dimension]}, not {str(value)[:40]}")
        try:
            number = (
                self._read(value.strip(), dimension) if isinstance(value, str) else float(value)
            )
        except OverflowError:
            number = math.inf
        if not abs(number) < 1e100:
            raise ValueError(f"{str(value)[:40]} is not a finite number below 1e100")
        return number

    def _read(self, text: str, dimension: Dimension) -> float:
        if re.search(r"[0-9],[0-9]", text):
            raise ValueError(
                f"the comma in {text[:40]!r} is ambiguous; use a point for decimals only"
            )
        if len(text) > 100 or not (quantity := _QUANTITY.fullmatch(text)):
            raise ValueError(f"expected {_EXAMPLES[dimension]}, not {text[:40]!r}")
        number = float(quantity[1].lower().replace("d", "e"))
        if not quantity[2]:
            return number
        size, found = _parse_unit(quantity[2].translate(_SUPERSCRIPTS))
        if found != dimension:
            raise ValueError(f"{text!r} has the wrong dimension; expected {_EXAMPLES[dimension]}")
        number *= size
        for power, unit, key in (
            (dimension.length, self.metres, "length_unit"),
            (dimension.time, self.seconds, "time_unit"),
        ):
            if power and unit is None:
                raise ValueError(f"converting {text!r} needs dynamics.{key}")
            number /= (unit or 1.0) ** power
        return number


SI = Units(1.0, 1.0)
