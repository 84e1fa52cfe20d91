"""Gravity fields in ICGEM's format: versions 1.0 and 2.0, static or changing with time."""

import datetime
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from guidance._native import Array, lib
from guidance.astronomy import bodies
from guidance.astronomy.epochs import JULIAN_YEAR
from guidance.base.errors import InputError, located
from guidance.base.spelling import quote_line, without_fortran
from guidance.base.text import read_text

MAX_DEGREE: int = lib.GDN_MAX_GRAVITY_DEGREE
MAX_FILE_BYTES = 1 << 30  # EGM2008 whole has a quarter of this.
_NOON_2000 = datetime.datetime(2000, 1, 1, 12)
# A field belongs to the body whose GM is this near its own. Uranus and Neptune differ by 15%.
_SAME_BODY = 0.01
# Saturn's C(2, 0) is -0.007. Anything beyond this is a number cut short, or in another norm.
_LARGEST_COEFFICIENT = 0.05
# How many columns end a line of each kind, after its errors: in version 1.0, and in 2.0.
_TRAILING = {
    "gfc": (0, 0),
    "gfct": (1, 2),
    "trnd": (0, 2),
    "dot": (0, 2),
    "acos": (1, 3),
    "asin": (1, 3),
}
_END_OF_HEAD = re.compile(r"^[ \t]*end_of_head.*$", re.IGNORECASE | re.MULTILINE)
_DATE = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.(\d*))?")


@dataclass(frozen=True, eq=False)
class Field:
    """A body's gravity field, in km and s. The coefficients are fully normalised, by [n, m]."""

    name: str
    body: str
    mu: float
    radius: float
    # C + iS. That of degree 0 is left at 0: the point mass is the model's.
    coefficients: Array
    # The degrees and orders from 2 up that the file does not list, and which are taken as 0.
    missing: tuple[tuple[int, int], ...] = ()

    @property
    def degree(self) -> int:
        """The highest degree."""
        return len(self.coefficients) - 1

    def truncated(self, degree: int) -> "Field":
        """Return the field to a degree and order."""
        if degree > self.degree:
            raise InputError(f"the field {self.name} ends at degree {self.degree}, below {degree}")
        kept = self.coefficients[: degree + 1, : degree + 1]
        missing = tuple(place for place in self.missing if place[0] <= degree)
        return Field(self.name, self.body, self.mu, self.radius, kept, missing)


def normalisation(n: int, m: int) -> float:
    """Give the factor that turns a fully normalised coefficient into a plain one."""
    return math.sqrt((2 - (m == 0)) * (2 * n + 1) / math.perm(n + m, 2 * m))


def _number(word: str) -> float:
    if not math.isfinite(value := float(without_fortran(word))):
        raise ValueError(word)
    return value


def _seconds(word: str) -> float:
    """Read yyyymmdd or yyyymmdd.hhmm. A minute's error is nothing here, so scales are ignored."""
    if not (found := _DATE.fullmatch(word)):
        raise ValueError(word)
    year, month, day = map(int, found.groups()[:3])
    hours, minutes = divmod(int((found[4] or "").ljust(4, "0")[:4]), 100)
    since = datetime.datetime(year, month, day) - _NOON_2000
    return since.total_seconds() + 3600 * hours + 60 * minutes


def _header(text: str) -> dict[str, str]:
    """Give the word after each line's first. Free text comes first, so the last mention counts."""
    head = re.split(r"(?im)^[ \t]*begin_of_head", text)[-1]
    rows = (line.split() for line in head.split("\n"))
    # The Earth's files say earth_gravity_constant.
    return {row[0].lower().removeprefix("earth_"): row[1] for row in rows if len(row) > 1}


def _constant(header: dict[str, str], key: str) -> float:
    if key not in header:
        raise InputError(f"the header has no {key}")
    try:
        if (value := _number(header[key])) > 0:
            return value
    except ValueError:
        pass
    raise InputError(f"{key} must be a positive number, not {header[key][:40]!r}")


class _Sums:
    """The coefficients at one epoch, as the lines add to them."""

    def __init__(self, epoch: float, intervals: bool) -> None:
        self.values: dict[tuple[int, int], complex] = defaultdict(complex)
        # Those that have a constant part at the epoch, and those that have one at other times.
        self.given: set[tuple[int, int]] = set()
        self.expired: set[tuple[int, int]] = set()
        self._epoch, self._intervals = epoch, intervals
        self._references: dict[tuple[int, int], float] = {}

    def add(self, words: list[str]) -> None:
        """Take a line. What is wrong with it raises a ValueError or a LookupError."""
        kind, place = words[0].lower(), (int(words[1]), int(words[2]))
        if not 0 <= place[1] <= place[0]:
            raise InputError("the order must be from 0 to the degree")
        if place[0] > MAX_DEGREE:
            return
        count = _TRAILING[kind][self._intervals]
        last = words[5:][len(words) - 5 - count :]
        if len(last) != count:
            raise ValueError(kind)
        value = complex(_number(words[3]), _number(words[4]))
        if count and self._intervals and not _seconds(last[0]) <= self._epoch < _seconds(last[1]):
            self.expired.add(place)
            return
        if kind == "gfct" or (count and self._intervals):
            self._references[place] = _seconds(last[0])
        if kind not in ("gfc", "gfct"):
            value *= self._factor(kind, place, last)
        elif place in self.given:
            raise InputError("this coefficient is given twice")
        else:
            self.given.add(place)
        self.values[place] += value

    def _factor(self, kind: str, place: tuple[int, int], last: list[str]) -> float:
        if place not in self._references:
            raise InputError("no gfct line before it gives its epoch")
        years = (self._epoch - self._references[place]) / JULIAN_YEAR
        if kind in ("trnd", "dot"):
            return years
        return (math.cos if kind == "acos" else math.sin)(2 * math.pi * years / _number(last[-1]))


def _sums(text: str, start: int, epoch: float, intervals: bool) -> _Sums:
    sums = _Sums(epoch, intervals)
    for number, line in enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1):
        if not (words := line.partition("#")[0].split()):
            continue
        try:
            sums.add(words)
        except InputError as error:
            raise InputError(quote_line(text, number, str(error))) from None
        except (ValueError, LookupError, ZeroDivisionError):
            cause = f"expected one of {', '.join(_TRAILING)}, then degree, order, C and S"
            dates = "" if words[0].lower() == "gfc" else ", and any dates and period"
            raise InputError(quote_line(text, number, cause + dates)) from None
    if sums.expired - sums.given:
        raise InputError("its coefficients are given for other dates than the epoch")
    return sums


def _owner(mu: float) -> str:
    for body, known in bodies.MU.items():
        if abs(mu / known - 1) < _SAME_BODY:
            return body
    raise InputError(
        f"its gravity constant, {1e9 * mu:.6g} m³/s², is not that of the Sun, the Moon or a planet"
    )


def _parse(text: str, name: str, epoch: float) -> Field:
    if not (end := _END_OF_HEAD.search(text)):
        raise InputError("this is not a gravity field in ICGEM's format: it has no end_of_head")
    header = _header(text[: end.start()])
    if (product := header.get("product_type", "gravity_field")).lower() != "gravity_field":
        raise InputError(f"its product_type is {product[:40]!r}, and not gravity_field")
    norm = header.get("norm", "fully_normalized").lower().replace("ised", "ized")
    if norm not in ("fully_normalized", "unnormalized"):
        raise InputError(f"norm must be fully_normalized or unnormalized, not {norm[:40]!r}")
    mu, radius = _constant(header, "gravity_constant") / 1e9, _constant(header, "radius") / 1e3
    sums = _sums(text, end.end(), epoch, header.get("format", "").lower() == "icgem2.0")
    mass = sums.values.pop((0, 0), 1).real or 1.0
    body = _owner(mu * mass)
    if not 0.5 < radius / bodies.CENTERS[body].radius < 2:
        raise InputError(
            f"its radius, {1e3 * radius:.6g} m, is far from that of {bodies.title(body)}"
        )
    degree = max((n for n, _ in sums.given), default=0)
    if degree < 2:
        raise InputError("it has no coefficients of degree 2 or more")
    coefficients = np.zeros((degree + 1, degree + 1), complex)
    for (n, m), value in sums.values.items():
        coefficients[n, m] = value / mass / (normalisation(n, m) if norm == "unnormalized" else 1)
        if not abs(coefficients[n, m]) < _LARGEST_COEFFICIENT:
            raise InputError(
                f"the coefficient of degree {n} and order {m} is too large to be right"
            )
    places = ((n, m) for n in range(2, degree + 1) for m in range(n + 1))
    missing = tuple(place for place in places if place not in sums.given)
    return Field(header.get("modelname", name), body, mu * mass, radius, coefficients, missing)


def read(path: str, epoch: float) -> Field:
    """Read a field as it is at an epoch, to degree 70 at most. Its GM says whose it is."""
    text = read_text(path, MAX_FILE_BYTES)
    with located(path):
        return _parse(text, Path(path).name, epoch)
