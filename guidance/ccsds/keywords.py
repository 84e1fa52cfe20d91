"""The keywords of orbit data messages, their units, and the standard spelling of numbers."""

import math
import re
import unicodedata

from guidance.base import spelling
from guidance.base.errors import InputError, located

VERSION = re.compile(r"CCSDS_([A-Z]{3})_VERS")
STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
# The lower triangle, row by row.
COVARIANCE = {
    f"C{row}_{column}": "km**2" + ("", "/s", "/s**2")[(row + column).count("DOT")]
    for index, row in enumerate(STATE)
    for column in STATE[: index + 1]
}
SPACECRAFT = {
    "MASS": "kg",
    "SOLAR_RAD_AREA": "m**2",
    "SOLAR_RAD_COEFF": "",
    "DRAG_AREA": "m**2",
    "DRAG_COEFF": "",
}
DV = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
MANEUVER = ("MAN_EPOCH_IGNITION", "MAN_DURATION", "MAN_DELTA_MASS", "MAN_REF_FRAME", *DV)
METADATA = "OBJECT_NAME OBJECT_ID CENTER_NAME REF_FRAME REF_FRAME_EPOCH TIME_SYSTEM".split()
SPAN = ("START_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME")
ANGLES = ("INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
UNITS = {
    **dict.fromkeys(STATE[:3], "km"),
    **dict.fromkeys([*STATE[3:], *DV], "km/s"),
    **COVARIANCE,
    **SPACECRAFT,
    "MAN_DURATION": "s",
    "MAN_DELTA_MASS": "kg",
    **dict.fromkeys(ANGLES, "deg"),
    "MEAN_MOTION": "rev/day",
    "ECCENTRICITY": "",
    "BSTAR": "1/ER",
}
UNKNOWN = "UNKNOWN"
# The standard demands a mass with every manoeuvre, and a mass change below zero (3.2.4.7 to 9).
# Where they are not known these stand in: they change no path, and no tool divides by zero.
UNKNOWN_MASS, UNKNOWN_DELTA_MASS = 1.0, -1e-6  # kg

QUOTES = "\"'“”‘’ "
# What matches this needs no change, and cannot overflow.
PLAIN_NUMBER = r"-?[0-9]{1,20}(?:\.[0-9]{1,30})?(?:[eE][+-]?[0-9]{1,2})?"
_NUMBER = re.compile(rf"[+-]?{spelling.NUMBER}")
_WITH_UNIT = re.compile(r"([^\[]*)\[([^\]]*)\]|(\S+) ([A-Za-z].*)")


def spell(name: str) -> str:
    """Give a keyword in capitals, with underscores for spaces and hyphens."""
    return "_".join(re.findall(r"[^\s_-]+", name[:80].upper()))


def number(text: str) -> str:
    """Rewrite a finite number in the plain form."""
    text = text.strip(QUOTES)
    if _NUMBER.fullmatch(text):
        if math.isfinite(value := float(spelling.without_fortran(text))):
            return repr(value)
    elif re.search(r"\d,\d", text):
        raise InputError(f"{text[:40]!r} has a comma: use a decimal point, and no separators")
    elif not spelling.NOT_FINITE.match(text):
        raise InputError(f"{text[:40]!r} is not a number")
    raise InputError(f"{text[:40]!r} is not a finite number")


def find_message(lines: list[tuple[int, str]]) -> tuple[str, int] | None:
    """Find the kind of a CCSDS message, and the place of its version. A title may stand above."""
    for place, line in enumerate(lines):
        name, equals, _ = line[1].partition("=")
        if equals and (found := VERSION.fullmatch(spell(name))):
            return found[1], place
    return None


def version_of(line: tuple[int, str]) -> float:
    """Read the number on a message's first line."""
    with located(f"line {line[0]}"):
        return float(number(line[1].partition("=")[2].strip()))


def plain_unit(text: str) -> str:
    """Give one spelling for a unit: m**2, m^2 and M² all become m2."""
    return re.sub(r"[\s*^]|n/a", "", unicodedata.normalize("NFKC", text[:40]).lower())


def split_unit(text: str) -> tuple[str, str]:
    """Part a value from the unit that may follow it, in brackets or after a space."""
    parts = _WITH_UNIT.fullmatch(text)
    return (parts[1] or parts[3] or "", parts[2] or parts[4] or "") if parts else (text, "")


def quantity(keyword: str, text: str) -> str:
    """Rewrite a keyword's number without its unit, which must be the standard's."""
    (text, unit), expected = split_unit(text), UNITS[keyword]
    if plain_unit(unit) not in ("", plain_unit(expected)):
        rule = f"must be in {expected}" if expected else "has no unit"
        raise InputError(f"{rule}, not {unit[:40]!r}")
    return number(text)
