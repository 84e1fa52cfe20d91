"""The Earth's orientation: ICRF (GCRF) to ITRF, by the IERS Conventions of 2010, through ERFA.

Epochs are TDB seconds past J2000: one number, or an array of any shape. `eop` names a file of
Earth orientation parameters, and None means the IERS tables in the package astropy-iers-data.

An epoch outside a named file is refused. Outside the packaged tables, which run from 1962 to a year
after the package's release, the nearest day's values are held, and `caveat` says so. The daily
values are joined by straight lines, without the tides within a day (about 3 cm in low orbit).
"""

import functools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from guidance._native import Array
from guidance.astronomy import epochs as dates
from guidance.astronomy.epochs import DAY, J2000
from guidance.base.errors import InputError, located
from guidance.base.extras import require
from guidance.base.spelling import quote_line
from guidance.base.text import read_text

MAX_FILE_BYTES = 16 << 20
_MJD_ZERO = 2_400_000.5  # Julian date
_ARCSECOND = np.pi / 648_000
_TT_MINUS_TAI = 32.184  # s
# The pole stays within 1 arcsecond, and UT1 within 0.9 s of UTC. More means a misread column.
_LARGEST_VALUE = 2.0
# In arcseconds. Where finals2000A has dX and dY, finals.all has the far larger offsets of the
# nutation of 1980, which do not apply here.
_LARGEST_OFFSET = 0.025
_LONGEST_GAP = 31.0  # days between rows. Over more, a straight line is off by milliseconds.
# A cubic through nodes this many days apart holds the nutation to a microarcsecond.
_NUTATION_STEP = 0.25

# A row is the modified Julian date, x and y in arcseconds, UT1-UTC in s, and dX and dY likewise.
_Row = tuple[float, ...]
_FINALS = re.compile(r"[ \d]{6} \d{5}\.\d\d(?: [IP] |\s*$)")
# The places of those six among the words of a line, by the number of words.
_PLACES = {
    13: (3, 4, 5, 6, 10, 11),  # CelesTrak
    16: (3, 4, 5, 6, 8, 9),  # IERS 14 C04
    21: (4, 5, 6, 7, 8, 9),  # IERS 20 C04
}
_CELESTRAK_CSV = ("MJD", "X", "Y", "UT1-UTC", "DX", "DY")


@dataclass(frozen=True, eq=False)
class _Table:
    days: Array  # TT, from J2000
    # Columns: x and y of the pole in radians, UT1-TT in s, dX and dY in radians.
    values: Array

    def span(self) -> str:
        """Name the first and the last day."""
        # A second later, so that rounding cannot name the day before.
        ends = dates.write_many(self.days[[0, -1]] * DAY + 1, "UTC")
        return " to ".join(date[:10] for date in ends)

    def covers(self, days: Array) -> bool:
        """Tell whether all these days lie within the table, to a second."""
        return bool(((days - self.days[0]) * DAY > -1).all()) and bool(
            ((days - self.days[-1]) * DAY < 1).all()
        )


def _erfa() -> Any:
    return require("erfa", "ephemeris").ufunc


def _finals_row(line: str) -> _Row | None:
    if not line[58:68].strip():  # The file ends with dates that have no values yet.
        return None
    measured = (float(line[a:b]) for a, b in ((7, 15), (18, 27), (37, 46), (58, 68)))
    offsets = [float(line[a:b].strip() or 0) / 1e3 for a, b in ((97, 106), (116, 125))]
    return (*measured, *(offsets if max(map(abs, offsets)) < _LARGEST_OFFSET else (0.0, 0.0)))


def _rows(text: str) -> Iterator[_Row]:
    """Yield the rows of any of the known layouts. Lines that start with no date are headings."""
    named: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if _FINALS.match(line):
                yield from filter(None, [_finals_row(line)])
                continue
            words = line.upper().replace('"', " ").replace(",", " ").split()
            if set(_CELESTRAK_CSV) <= set(words):
                named = [words.index(name) for name in _CELESTRAK_CSV] if "," in line else []
            elif len(words) > 3 and words[0][:2].isdigit():
                yield tuple(float(words[place]) for place in named or _PLACES[len(words)])
        except (ValueError, LookupError):
            cause = "this is not a row of finals2000A, of EOP C04 or of CelesTrak's EOP file"
            raise InputError(quote_line(text, number, cause)) from None


def _table(rows: list[_Row]) -> _Table:
    if len(rows) < 2:
        raise InputError(
            "there are no two days of Earth orientation here; "
            "use the IERS's finals2000A or EOP C04, or CelesTrak's EOP file"
        )
    mjd, values = np.array(rows)[:, 0], np.array(rows)[:, 1:]
    year, month, day, part, _ = _erfa().jd2cal(_MJD_ZERO, np.nan_to_num(mjd))
    steps = np.diff(mjd, prepend=mjd[0] - 1)
    for wrong, cause in (
        ((year < dates.FIRST_UTC_YEAR) | (year > dates.LAST_YEAR), "is not a date of UTC"),
        (~(steps > 0), "is repeated or out of order"),
        (steps > _LONGEST_GAP, f"follows a gap of over {_LONGEST_GAP:g} days"),
        (~(np.abs(values) < _LARGEST_VALUE).all(axis=1), "has a value that is too large"),
    ):
        if wrong.any():
            raise InputError(f"the row of MJD {mjd[np.argmax(wrong)]:g} {cause}")
    tt_minus_utc = _erfa().dat(year, month, day, part)[0] + _TT_MINUS_TAI
    values[:, [0, 1, 3, 4]] *= _ARCSECOND
    values[:, 2] -= tt_minus_utc  # Unlike UT1-UTC, this does not jump at a leap second.
    return _Table(mjd + (_MJD_ZERO - J2000) + tt_minus_utc / DAY, values)


@functools.cache
def _packaged() -> _Table:
    package = require("astropy_iers_data", "ephemeris")
    recent = list(_rows(Path(package.IERS_A_FILE).read_text("ascii")))
    early = []
    for row in _rows(Path(package.IERS_B_FILE).read_text("latin-1")):
        if row[0] >= recent[0][0]:
            break
        early.append(row)
    return _table(early + recent)


@functools.lru_cache(maxsize=2)
def _parsed(text: str) -> _Table:
    return _table(list(_rows(text)))


def _named(eop: str) -> _Table:
    text = read_text(eop, MAX_FILE_BYTES)
    with located(eop):
        return _parsed(text)


def check(eop: str) -> None:
    """Refuse a file that holds no Earth orientation, before anything needs it."""
    _named(eop)


def _parameters(days: Array, eop: str | None) -> list[Array]:
    table = _packaged() if eop is None else _named(eop)
    if eop is not None and not table.covers(days):
        wanted = dates.write_many(np.array([days.min(), days.max()]) * DAY, "TT")
        raise InputError(
            f"{eop}: its Earth orientation runs from {table.span()}, "
            f"and is needed from {wanted[0][:16]} to {wanted[1][:16]}"
        )
    return [np.interp(days, table.days, column) for column in table.values.T]


def caveat(epochs: ArrayLike, eop: str | None = None) -> str:
    """Warn of epochs at which the Earth's orientation is a guess. Give "" if there are none."""
    if eop is not None or _packaged().covers(np.asarray(epochs, dtype=float) / DAY):
        return ""
    return (
        f"the Earth's orientation is known from {_packaged().span()}, and is held beyond that. "
        "Each second that UT1 drifts turns a low orbit by 0.5 km against the ground: "
        "upgrade astropy-iers-data, or name a newer EOP file"
    )


def through_nodes(series: Callable[..., Any], days: Array) -> Array:
    """Evaluate a long nutation series of ERFA's at few nodes, for any number of days past J2000.

    The last axis of the result holds the series' outputs.
    """
    cell, x = np.divmod(np.ravel(days) / _NUTATION_STEP, 1.0)
    nodes, where = np.unique(cell[:, None] + np.arange(-1, 3), return_inverse=True)
    values = np.stack(series(J2000, nodes * _NUTATION_STEP), axis=-1)
    lagrange = [
        -x * (x - 1) * (x - 2) / 6,
        (x + 1) * (x - 1) * (x - 2) / 2,
        -(x + 1) * x * (x - 2) / 2,
        (x + 1) * x * (x - 1) / 6,
    ]
    found = np.einsum("kn,nkj->nj", lagrange, values[where.reshape(-1, 4)])
    return np.asarray(found.reshape(*np.shape(days), values.shape[-1]))


@dataclass(frozen=True, eq=False)
class Orientation:
    """The factors of the rotation: ITRF = polar_motion · R3(angle) · celestial · ICRF."""

    celestial: Array  # precession and nutation: from ICRF to the intermediate frame, CIRS
    angle: Array  # the Earth rotation angle, in radians from 0 to 2π
    polar_motion: Array
    ut1: tuple[Array, Array]  # a Julian date in two parts

    @property
    def matrix(self) -> Array:
        """The whole rotation."""
        return np.asarray(_erfa().c2tcio(self.celestial, self.angle, self.polar_motion))


def orientation(epochs: ArrayLike, eop: str | None = None) -> Orientation:
    """Give the Earth's orientation as its fast rotation, and the slow parts on either side."""
    erfa = _erfa()
    whole, part = dates.terrestrial_time(epochs)
    days = np.asarray(whole - J2000 + part)
    pole_x, pole_y, ut1_minus_tt, dx, dy = _parameters(days, eop)
    x, y, s = np.moveaxis(through_nodes(erfa.xys06a, days), -1, 0)
    ut1 = whole, part + ut1_minus_tt / DAY
    return Orientation(
        erfa.c2ixys(x + dx, y + dy, s),
        erfa.era00(*ut1),
        erfa.pom00(pole_x, pole_y, erfa.sp00(whole, part)),
        ut1,
    )


def icrf_to_itrf(epochs: ArrayLike, eop: str | None = None) -> Array:
    """Give the matrices that take vectors from ICRF to ITRF axes, of shape (*epochs, 3, 3)."""
    return orientation(epochs, eop).matrix
