"""The keywords of OEM and OPM files, and the standard spelling of their values."""

import math
import re
import unicodedata
from collections.abc import Collection
from urllib.parse import quote

from guidance.astronomy.epochs import SYSTEMS
from guidance.base import spelling
from guidance.base.errors import InputError
from guidance.ccsds.frames import AXES, CENTERS, choose
from guidance.ccsds.interpolation import METHODS

STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
ACCELERATION = ("X_DDOT", "Y_DDOT", "Z_DDOT")
COVARIANCE = {
    f"C{row}_{column}": "km**2" + ("", "/s", "/s**2")[(row + column).count("DOT")]
    for index, row in enumerate(STATE)
    for column in STATE[: index + 1]
}
_ANGLES = "INCLINATION RA_OF_ASC_NODE ARG_OF_PERICENTER TRUE_ANOMALY MEAN_ANOMALY".split()
ELEMENTS = {
    "SEMI_MAJOR_AXIS": "km",
    "ECCENTRICITY": "",
    **dict.fromkeys(_ANGLES, "deg"),
    "GM": "km**3/s**2",
}
SPACECRAFT = {
    "MASS": "kg",
    "SOLAR_RAD_AREA": "m**2",
    "SOLAR_RAD_COEFF": "",
    "DRAG_AREA": "m**2",
    "DRAG_COEFF": "",
}
_DV = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
MANEUVER = ("MAN_EPOCH_IGNITION", "MAN_DURATION", "MAN_DELTA_MASS", "MAN_REF_FRAME", *_DV)
HEADER = ("CLASSIFICATION", "CREATION_DATE", "ORIGINATOR", "MESSAGE_ID")
METADATA = "OBJECT_NAME OBJECT_ID CENTER_NAME REF_FRAME REF_FRAME_EPOCH TIME_SYSTEM".split()
_SPAN = ("START_TIME", "USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME")
OEM_METADATA = (*METADATA, *_SPAN, "INTERPOLATION", "INTERPOLATION_DEGREE")

UNITS = {
    **dict.fromkeys(STATE[:3], "km"),
    **dict.fromkeys(STATE[3:], "km/s"),
    **dict.fromkeys(ACCELERATION, "km/s**2"),
    **COVARIANCE,
    **ELEMENTS,
    **SPACECRAFT,
    **dict.fromkeys(_DV, "km/s"),
    "MAN_DURATION": "s",
    "MAN_DELTA_MASS": "kg",
}
_DATES = {"CREATION_DATE", "REF_FRAME_EPOCH", "EPOCH", "MAN_EPOCH_IGNITION", *_SPAN}
_CHOICES = {
    "CENTER_NAME": ("centre", CENTERS),
    "REF_FRAME": ("frame", AXES),
    "TIME_SYSTEM": ("time system", SYSTEMS),
    "MAN_REF_FRAME": ("manoeuvre frame", AXES),
    "INTERPOLATION": ("interpolation", METHODS),
}
MAX_BLOCKS = 5000  # segments or manoeuvres
_MAX_VALUE = 1000  # characters
_MAX_NAMED = 12

# What matches these needs no change, and cannot overflow.
PLAIN_DATE = re.compile(r"\d{4}-(?:\d\d-\d\d|\d{3})T\d\d:\d\d:\d\d(?:\.\d{1,20})?Z?", re.ASCII)
PLAIN_NUMBER = re.compile(r"-?\d{1,20}(?:\.\d{1,30})?(?:[eE][+-]?\d\d?)?", re.ASCII)
_NUMBER = re.compile(rf"[+-]?{spelling.NUMBER}")
_WITH_UNIT = re.compile(r"([^\[]*)\[([^\]]*)\]|(\S+) ([A-Za-z].*)")
QUOTES = "\"'“”‘’"


def spell(name: str) -> str:
    """Give a keyword in capitals, with underscores for spaces and hyphens."""
    return "_".join(re.findall(r"[^\s_-]+", name[:80].upper()))


def unknown(name: str, known: Collection[str]) -> InputError:
    """Make the error for a keyword that does not belong, with the nearest that does."""
    hint = spelling.suggest(spell(name), known, "")
    return InputError(f"{name.strip()[:40]!r} is not a keyword here{'; ' * bool(hint)}{hint}")


def number(text: str) -> str:
    """Rewrite a finite number in the plain form."""
    if PLAIN_NUMBER.fullmatch(text):
        return text
    text = text.strip(QUOTES + " ")
    if _NUMBER.fullmatch(text):
        if math.isfinite(value := float(text.upper().replace("D", "E"))):
            return repr(value)
    elif re.search(r"\d,\d", text):
        raise InputError(f"{text[:40]!r} has a comma: use a decimal point, and no separators")
    elif text.lower().lstrip("+-") not in ("nan", "inf", "infinity"):
        raise InputError(f"{text[:40]!r} is not a number")
    raise InputError(f"{text[:40]!r} is not a finite number")


def _unit(text: str) -> str:
    plain = re.sub(r"[\s*^]", "", unicodedata.normalize("NFKC", text[:40]).lower())
    return "" if plain == "n/a" else plain


def _quantity(keyword: str, text: str, attribute: str) -> str:
    units, expected = [attribute], UNITS[keyword]
    if parts := _WITH_UNIT.fullmatch(text):
        text = parts[1] or parts[3] or ""
        units.append(parts[2] or parts[4] or "")
    for unit in units:
        if unit and unit != expected and _unit(unit) not in ("", _unit(expected)):
            rule = f"must be in {expected}" if expected else "has no unit"
            raise InputError(f"{rule}, not {unit[:40]!r}")
    return number(text)


class Values:
    """Cleans the values of one file, and gathers the names in it that are not supported."""

    def __init__(self) -> None:
        self._unsupported: dict[str, None] = {}
        self._blocks = 0

    def require_supported(self) -> None:
        """Refuse all the unsupported names met so far, in one message."""
        if self._unsupported:
            raise InputError("; ".join(self._unsupported))

    def date(self, text: str) -> str:
        """Rewrite a date in the plain form."""
        if PLAIN_DATE.fullmatch(text):
            return text
        plain = text.strip(QUOTES + " ").upper().replace(" ", "T", 1)
        # An unsupported time system may count otherwise, and its name is the better message.
        if PLAIN_DATE.fullmatch(plain) or self._unsupported:
            return plain
        raise InputError(f"{text[:60]!r} is not a date such as 2026-04-06T11:01:38.803")

    def _choice(self, keyword: str, text: str) -> str:
        what, supported = _CHOICES[keyword]
        try:
            return choose(what, text.upper(), supported).upper()
        except InputError as error:
            if len(self._unsupported) < _MAX_NAMED:
                self._unsupported[str(error)] = None
            return ""

    def clean(self, keyword: str, text: str, unit: str = "") -> str:
        """Rewrite a keyword's value as the standard wants it. Free text is percent-encoded."""
        if UNITS.get(keyword) == (unit or UNITS.get(keyword, "")) and PLAIN_NUMBER.fullmatch(text):
            return text
        self._blocks += keyword in ("OBJECT_NAME", "MAN_EPOCH_IGNITION")
        if self._blocks > MAX_BLOCKS:
            raise InputError(f"there are more than {MAX_BLOCKS:,} segments or manoeuvres")
        try:
            if len(text := text.strip()) > _MAX_VALUE:
                raise InputError(f"the value is longer than {_MAX_VALUE:,} characters")
            text = " ".join(text.split()).strip(QUOTES + " ")
            if keyword in UNITS:
                return _quantity(keyword, text, unit)
            if keyword in _DATES:
                return self.date(text)
            if keyword in _CHOICES:
                return self._choice(keyword, text)
            if keyword.endswith("_VERS"):
                if (version := float(number(text))) not in (1, 2, 3):
                    raise InputError(f"version {version} is not supported (only 1.0, 2.0, 3.0)")
                return str(version)
            if keyword == "INTERPOLATION_DEGREE":
                if not ((degree := float(number(text))).is_integer() and 0 < degree < 1000):
                    raise InputError(f"{text[:40]!r} is not a small positive whole number")
                return str(int(degree))
        except InputError as error:
            raise InputError(f"{keyword}: {error}") from None
        return quote(text or "UNKNOWN", safe="")
