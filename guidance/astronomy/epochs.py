"""Dates in the usual time systems, to and from epochs: TDB seconds past J2000."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from guidance._native import Array
from guidance.base.errors import InputError
from guidance.base.extras import require

SYSTEMS = ("UTC", "TAI", "TT", "TDB", "GPS")
FIRST_YEAR, FIRST_UTC_YEAR, LAST_YEAR = 1900, 1960, 2199
J2000 = 2451545.0  # Julian date
DAY = 86400.0
JULIAN_YEAR = 365.25 * DAY
_FARTHEST = 1e10  # s from J2000: beyond those years, yet safe to turn into a calendar date

# Seconds to add to reach TT. UTC goes through TAI.
_BEHIND_TT = {"UTC": 32.184, "TAI": 32.184, "GPS": 51.184, "TT": 0.0}
_DATE = re.compile(
    r"(\d{4})-(?:(\d\d?)-(\d\d?)|(\d{3}))(?:(?:T| +)(\d\d?):(\d\d)(?::(\d\d(?:\.\d*)?))?)?Z?",
    re.ASCII | re.IGNORECASE,
)
_NAME = re.compile(r"Z|[A-Z]{2}[A-Z0-9]*")
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
# Other ways to write a day. One that starts with two numbers is ambiguous, and is not among them.
_DAYS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)(?!\d)",
        r"(?P<year>\d{4})[-/ ](?P<month>[A-Z]{3,9})[-/ ](?P<day>\d\d?)(?!\d)",
        r"(?P<day>\d\d?)[-/ ](?P<month>[A-Z]{3,9})[-/ ](?P<year>\d{4})",
        r"(?P<month>[A-Z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4}),?",
    )
]
_FORMS = "write it as 2026-04-06T11:01:38.803 or 2026-096T11:01:38.803"


class DateError(InputError):
    """One date of several is wrong, and `index` says which."""

    index = 0


def _erfa() -> Any:
    # The bare functions return a status where their wrappers warn of a "dubious year".
    return require("erfa", "ephemeris").ufunc


def _system(name: str) -> str:
    if (system := name.strip().upper()) not in SYSTEMS:
        raise InputError(f"the time system {name[:40]} is not supported; use {', '.join(SYSTEMS)}")
    return system


def _tdb_minus_tt(seconds: Array) -> Array:
    """Interpolate the long series between whole days: within 0.1 µs, and fast for large files."""
    days = seconds / DAY
    nodes = np.unique([np.floor(days), np.floor(days) + 1])
    return np.asarray(np.interp(days, nodes, _erfa().dtdb(J2000, nodes, 0.0, 0.0, 0.0, 0.0)))


def terrestrial_time(epochs: ArrayLike) -> tuple[Array, Array]:
    """Give epochs in TT as ERFA takes them: Julian dates in two parts, whole days and the rest."""
    seconds = np.asarray(epochs, dtype=float)
    if not (np.abs(seconds) < _FARTHEST).all():
        raise InputError(f"an epoch is not within the years {FIRST_YEAR} to {LAST_YEAR}")
    days, rest = np.divmod(seconds, DAY)
    return J2000 + days, (rest - _tdb_minus_tt(seconds)) / DAY


def looks_like_epoch(text: str) -> bool:
    """Tell whether text starts as a date does, be the rest right or wrong."""
    return re.match(r"\s*\d{4}-(\d\d?-\d|\d{3})", text) is not None


def _respelled(text: str) -> str:
    """Rewrite a day such as 6 Apr 2026 or 2026/04/06, and an offset of zero, the ISO way."""
    date = re.sub(r"(:[\d.]+) ?[-+]00(:?00)?$", r"\1Z", " ".join(text.upper().split()))
    for pattern in _DAYS:
        if day := pattern.match(date):
            month = day["month"]
            month = str(_MONTHS.index(month[:3]) + 1) if month[:3] in _MONTHS else month
            return f"{day['year']}-{month}-{day['day']}{date[day.end() :]}"
    return date


def standard(text: str, system: str) -> str:
    """Rewrite a date of a file as CCSDS wants it. The name of its time system may follow it."""
    if not (found := _DATE.fullmatch(_respelled(text).removesuffix(system).rstrip())):
        raise InputError(f"{text[:60]!r} is not a date such as 2026-04-06T11:01:38.803")
    year, month, day, ordinal, hour, minute, second = found.groups("00")
    day = ordinal if found[4] else f"{month:0>2}-{day:0>2}"
    return f"{year}-{day}T{hour:0>2}:{minute}:{second[:20].rstrip('.')}"


def parse_many(texts: Sequence[str], system: str) -> Array:
    """Convert dates of one system. As in CCSDS files, a final Z only ends the date."""
    system, erfa = _system(system), _erfa()
    if not texts:
        return np.empty(0)

    def refuse(wrong: ArrayLike, cause: str) -> None:
        if np.any(wrong):
            index = int(np.argmax(wrong))
            error = DateError(f"{texts[index][:60]!r} {cause}")
            error.index = index
            raise error

    matches = [_DATE.fullmatch(text) for text in texts]
    refuse([match is None for match in matches], f"is not a date; {_FORMS}")
    fields = np.array([float(part) for match in matches if match for part in match.groups("0")])
    year, month, day, ordinal, hour, minute = fields.reshape(-1, 7).T[:6].astype(np.intc)
    first = FIRST_UTC_YEAR if system == "UTC" else FIRST_YEAR
    refuse((year < first) | (year > LAST_YEAR), f"is outside the years {first} to {LAST_YEAR}")

    origin, new_year, _ = erfa.cal2jd(year, 1, 1)
    same_year, *month_and_day, _, _ = erfa.jd2cal(origin, new_year + np.maximum(ordinal - 1, 0))
    month, day = np.where(ordinal > 0, month_and_day, [month, day])
    *date, status = erfa.dtf2d(system.encode(), year, month, day, hour, minute, fields[6::7])
    refuse((status < 0) | (same_year != year), "is not a day and time of the calendar")
    refuse(status >= 2, f"is past the end of its minute: {system} has no leap second there")
    whole, part = erfa.utctai(*date)[:2] if system == "UTC" else date
    whole, part = (whole - J2000) * DAY, part * DAY
    if system != "TDB":
        part += _BEHIND_TT[system]
        part += _tdb_minus_tt(whole + part)
    return np.asarray(whole + part)


def parse(text: str, system: str | None = None) -> float:
    """Convert an ISO date. A final Z (for UTC) or the name of a system wins over `system`."""
    date = _respelled(text)
    if (head := _DATE.match(date)) and _NAME.fullmatch(name := date[head.end() :].strip()):
        date, system = head[0], "UTC" if name == "Z" else _system(name)
        if date.endswith("Z") and system != "UTC":
            raise InputError(f"{text[:60]!r} is marked both Z, for UTC, and {system}")
    elif date.endswith("Z"):
        system = "UTC"
    if system is None and _DATE.fullmatch(date):
        raise InputError(f"{text[:60]!r} needs its time system after it: {', '.join(SYSTEMS)}")
    return float(parse_many([date], "TDB" if system is None else system)[0])


def write_many(epochs: ArrayLike, system: str) -> list[str]:
    """Write epochs as calendar dates of one system, to the microsecond."""
    system, erfa = _system(system), _erfa()
    seconds = np.array(epochs, dtype=float, ndmin=1)
    first = FIRST_UTC_YEAR if system == "UTC" else FIRST_YEAR
    outside = InputError(f"an epoch is not within the years {first} to {LAST_YEAR}")
    if not (np.abs(seconds) < _FARTHEST).all():
        raise outside
    if not seconds.size:
        return []
    days, part = np.divmod(seconds, DAY)
    if system != "TDB":
        part -= _BEHIND_TT[system] + _tdb_minus_tt(seconds)
    date = (J2000 + days, part / DAY)
    if system == "UTC":
        date = erfa.taiutc(*date)[:2]
    year, month, day, time, _ = erfa.d2dtf(system.encode(), 6, *date)
    if year.min() < first or year.max() > LAST_YEAR:
        raise outside
    rows = zip(year.tolist(), month.tolist(), day.tolist(), time.tolist(), strict=True)
    return [f"{y}-{m:02}-{d:02}T{t[0]:02}:{t[1]:02}:{t[2]:02}.{t[3]:06}" for y, m, d, t in rows]


def write(epoch: float, system: str) -> str:
    """Write an epoch as a calendar date, to the microsecond and without the system's name."""
    return write_many(epoch, system)[0]
