"""Quantities such as "20 m/s", converted to a scenario's own units."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from guidance.base import spelling
from guidance.base.errors import InputError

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
            "us µs μs microsecond": 1e-6,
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
_QUANTITY = re.compile(rf"([-+]?{spelling.NUMBER})\s*(?:[\[(]([^][()]*)[])]|(.*))", re.S)
_POWER = r"(?:\^|\*\*)\s*[({]?\s*([-+]?[0-9]+)\s*[)}]?"
_POWER_OF_TEN = re.compile(rf"^([-+]?)(?:([0-9.]+)\s*[*xX]\s*)?10\s*{_POWER}")
_FACTOR = re.compile(
    rf"\s*([*/.]?|per\s)\s*(?!per\s)([^\W\d]+|[%°])\s*(?:{_POWER}|(-?[0-9]))?\s*", re.IGNORECASE
)


def _unit_named(written: str) -> tuple[float, Dimension]:
    if written in _MEGA:
        milli = "mN" if written == "MN" else written.lower()
        raise InputError(f"{written!r} is ambiguous; write {milli} for milli, and no mega prefix")
    name = written.lower()
    if name not in _UNITS and len(name) > 2:
        name = name.removesuffix("s")
    if name not in _UNITS:
        hint = spelling.suggest(name, _UNITS, "use one such as km, m/s, day, kg, N or deg")
        raise InputError(f"unknown unit {written!r}; {hint}")
    return _UNITS[name]


def _parse_unit(text: str) -> tuple[float, Dimension]:
    size, powers, position = 1.0, [0, 0, 0, 0], 0
    while position < len(text):
        if not (factor := _FACTOR.match(text, position)):
            raise InputError(
                f"unknown unit {text!r}; write one number without spaces, "
                "then a unit such as km^3/s^2"
            )
        unit, dimension = _unit_named(factor[2])
        power = int(factor[3] or factor[4] or 1) * (1 if factor[1] in ("", "*", ".") else -1)
        size *= unit**power
        powers = [old + power * new for old, new in zip(powers, dimension, strict=True)]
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
            raise InputError(f"expected {_EXAMPLES[dimension]}, not {str(value)[:40]}")
        try:
            number = (
                self._read(value.strip(), dimension) if isinstance(value, str) else float(value)
            )
        except ArithmeticError:
            number = math.inf
        if not abs(number) < 1e100:
            raise InputError(f"{str(value)[:40]} is not a finite number below 1e100")
        return number

    def _read(self, text: str, dimension: Dimension) -> float:
        if re.search(r"[0-9],[0-9]|^[-+]?,[0-9]", text):
            raise InputError(
                f"the comma in {text[:40]!r} is ambiguous; use a point for decimals only"
            )
        plain = _POWER_OF_TEN.sub(
            lambda found: f"{found[1]}{found[2] or 1}e{found[3]}",
            spelling.formula(text[:100]).strip(),
        )
        if spelling.NOT_FINITE.match(plain):
            return math.inf
        if len(text) > 100 or not (quantity := _QUANTITY.fullmatch(plain)):
            raise InputError(f"expected {_EXAMPLES[dimension]}, not {text[:40]!r}")
        number = float(spelling.without_fortran(quantity[1]))
        if not (written := quantity[2] or quantity[3]):
            return number
        size, found = _parse_unit(written)
        if found != dimension:
            raise InputError(f"{text!r} has the wrong dimension; expected {_EXAMPLES[dimension]}")
        number *= size
        for power, unit, key in (
            (dimension.length, self.metres, "length_unit"),
            (dimension.time, self.seconds, "time_unit"),
        ):
            if power and unit is None:
                raise InputError(f"converting {text!r} needs dynamics.{key}")
            number /= (unit or 1.0) ** power
        return number


SI = Units(1.0, 1.0)
