"""Respells the lines of an OEM or OPM, as people and programs save them, for ccsds-ndm-py.

The library parses the result and checks its structure. What is never used does not reach it, and
so cannot block a file.
"""

import difflib
import re
from collections.abc import Iterable
from typing import Any

from guidance.astronomy import axes, epochs
from guidance.base.errors import InputError, located
from guidance.base.extras import require
from guidance.ccsds import keywords
from guidance.ccsds.frames import choose
from guidance.ccsds.interpolation import DEFAULT_DEGREE

MAX_BLOCKS = 5000  # segments or manoeuvres
_MAX_VALUE = 1000  # characters
_MARKERS = ("META_START", "META_STOP", "COVARIANCE_START", "COVARIANCE_STOP")
# In the order of the standard, which the library insists on between the blocks of an OPM.
_USED = {
    "OEM": [*keywords.METADATA, *keywords.SPAN, "INTERPOLATION", "INTERPOLATION_DEGREE"],
    "OPM": [*keywords.METADATA, "EPOCH", *keywords.STATE, *keywords.SPACECRAFT],
}
_USED["OEM"] += ["EPOCH", "COV_REF_FRAME"]
_USED["OPM"] += ["COV_REF_FRAME", *keywords.COVARIANCE, *keywords.MANEUVER]
_UNUSED = re.compile(
    "COMMENT|USER_DEFINED.*|CLASSIFICATION|CREATION_DATE|ORIGINATOR|MESSAGE_ID|[XYZ]_DDOT|GM|"
    f"SEMI_MAJOR_AXIS|ECCENTRICITY|TRUE_ANOMALY|{'|'.join(keywords.ANGLES)}"
)
_DATES = ("REF_FRAME_EPOCH", "EPOCH", "MAN_EPOCH_IGNITION", *keywords.SPAN)
_ABSENT = ("", "N/A", "NONE", "NULL", keywords.UNKNOWN)
# The library demands more than the standard or this package does. These follow the keyword that
# opens their block, and the file's own values come later and replace them.
_NAMES = [f"OBJECT_NAME = {keywords.UNKNOWN}", f"OBJECT_ID = {keywords.UNKNOWN}"]
_DEFAULTS = {
    "META_START": [*_NAMES, f"INTERPOLATION_DEGREE = {DEFAULT_DEGREE}"],
    "MAN_EPOCH_IGNITION": ["MAN_DURATION = 0", "MAN_DELTA_MASS = 0"],
}
_PLAIN_ROW = re.compile(
    rf"\d{{4}}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{{1,16}})?(?: +{keywords.PLAIN_NUMBER}){{6}}",
    re.ASCII,
)
_ROW_START = re.compile(rf"[{keywords.QUOTES}]?(?:[-+.\d]|[A-Za-z]{{3,9}} \d\d?,? \d{{4}})")
_LAST_KEYWORDS = ("Z_DOT", "MAN_DV_3", "CN_N", "CNDOT_NDOT")  # that an OPM or a CDM may end with
_DATED = re.compile(r"(.*?\d:\d\d\S*(?: (?:[A-Za-z]{2,3}))?(?!\S)|\S+)(.*)")


class Tidier:
    """Holds the strict `lines`, each with its number in the file, and `warnings`."""

    def __init__(self, kind: str, lines: Iterable[tuple[int, str]]) -> None:
        self._kind, self._marker, self._blocks = kind, "", 0
        self._values: dict[str, str] = {}  # of the block that is open
        self._system = ""
        self.warnings: list[str] = []
        self.lines = [(0, line) for line in (*_NAMES, "MASS = 0") if kind == "OPM"]
        for number, line in lines:
            try:
                self.lines += [(number, strict) for strict in self._line(line.strip())]
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
        if self._marker.endswith("START"):
            raise InputError(f"the file is truncated: its last {self._marker} is never closed")
        if kind == "OPM":
            rank = {key: k for k, key in enumerate(_USED[kind]) if key not in keywords.MANEUVER}
            self.lines.sort(key=lambda line: rank.get(line[1].split()[0], len(rank)))
        header = f"CCSDS_{kind}_VERS = 3.0", "CREATION_DATE = 2000-01-01T00:00:00", "ORIGINATOR = X"
        self.lines[:0] = [(0, line) for line in header]

    def _row(self, line: str) -> str:
        if self._marker == "COVARIANCE_START":
            return " ".join(map(keywords.number, line.split(maxsplit=21)))
        if self._marker != "META_STOP":
            raise InputError("states must follow a block from META_START to META_STOP")
        if _PLAIN_ROW.fullmatch(line):
            return line
        if len(line := " ".join(line.split())) > _MAX_VALUE:
            raise InputError(f"the line is longer than {_MAX_VALUE:,} characters")
        _, date, rest, _ = _DATED.split(line, maxsplit=1)
        date = epochs.standard(date.strip(keywords.QUOTES), self._system)
        if len(words := rest.split()) not in (6, 9):
            cut = "; is the file truncated?" if len(words) < 6 else ""
            raise InputError(f"a state needs a date and 6 numbers, or 9 with accelerations{cut}")
        return " ".join([date, *map(keywords.number, words[:6])])

    def _enter(self, marker: str) -> list[str]:
        closing = self._marker.replace("START", "STOP") if self._marker.endswith("START") else ""
        if closing != (marker if marker.endswith("STOP") else ""):
            raise InputError(f"{closing or marker.replace('STOP', 'START')} is missing before here")
        previous, self._marker, self._values = self._marker, marker, {}
        if (previous, marker) == ("COVARIANCE_STOP", "COVARIANCE_START"):
            self.lines.pop()  # The library wants all of a segment's matrices in one block.
            return []
        return [marker, *_DEFAULTS.get(marker, ())]

    def _value(self, keyword: str, text: str) -> str:
        """Give a value in the standard's spelling, or "" if it says nothing."""
        if len(text) > _MAX_VALUE:
            raise InputError(f"the value is longer than {_MAX_VALUE:,} characters")
        text = " ".join(text.split()).strip(keywords.QUOTES)
        needed = keyword in (*keywords.STATE, *keywords.DV, "MAN_EPOCH_IGNITION", "MAN_DURATION")
        if text.partition("[")[0].strip().upper() in _ABSENT and not needed:
            return ""
        if keyword in keywords.UNITS:
            return keywords.quantity(keyword, text)
        if keyword == "REF_FRAME_EPOCH":
            matters = axes.is_of_date(self._values.get("REF_FRAME", "TOD"))
            return epochs.standard(text, "UTC") if matters else ""
        if keyword in _DATES:
            return epochs.standard(text, self._system)
        if keyword == "TIME_SYSTEM":  # Another may count otherwise, so its name is the cause.
            self._system = text = choose("time system", text, epochs.SYSTEMS)
        if keyword == "INTERPOLATION_DEGREE":
            if not ((degree := float(keywords.number(text))).is_integer() and 0 <= degree < 1000):
                raise InputError(f"{text[:40]!r} is not a small positive whole number")
            return str(int(degree or DEFAULT_DEGREE))
        return "".join(filter(str.isprintable, text))

    def _line(self, line: str) -> list[str]:
        if self._kind == "OEM" and _ROW_START.match(line):
            return [self._row(line)]
        name, equals, text = line.partition("=")
        keyword, used = keywords.spell(name), _USED[self._kind]
        if not line or line.upper().startswith(("COMMENT", "#")) or _UNUSED.fullmatch(keyword):
            return []
        if keyword in _MARKERS and not text:
            self._blocks += keyword == "META_START"
            return self._enter(keyword) if self._kind == "OEM" else []
        if re.fullmatch("CCSDS_[A-Z]{3}_VERS", keyword):
            raise InputError("a second message starts here; give each its own file")
        if not equals and (first := keywords.spell(name[:80].split()[0])) in used:
            raise InputError(f"{first} needs = and a value")
        if keyword not in used:
            # A near miss is a slip of the pen, and its value was meant to count.
            near = difflib.get_close_matches(keyword, [*used, *_MARKERS], 1, 0.85)
            cause = f"{name.strip()[:40]!r} is not a keyword here"
            if near or not equals:
                raise InputError(cause + "".join(f"; did you mean {word!r}?" for word in near))
            if len(self.warnings) >= len(used):
                raise InputError(f"{cause}, nor are many before it")
            if (warning := f"{cause}, and is not used") not in self.warnings:
                self.warnings.append(warning)
            return []
        if keyword == ("EPOCH" if self._kind == "OEM" else "MAN_EPOCH_IGNITION"):
            self._blocks += self._kind == "OPM"
            for key in keywords.MANEUVER if self._kind == "OPM" else ("EPOCH", "COV_REF_FRAME"):
                self._values.pop(key, None)
        if self._blocks > MAX_BLOCKS:
            raise InputError(f"there are more than {MAX_BLOCKS:,} segments or manoeuvres")
        if keyword in self._values:
            raise InputError(f"{keyword} is given twice")
        with located(keyword):
            self._values[keyword] = value = self._value(keyword, text)
        return [f"{keyword} = {value}", *_DEFAULTS.get(keyword, ())] if value else []


def parse(lines: list[tuple[int, str]]) -> Any:
    """Give strict lines to the library, and restate its complaints in the file's own terms."""
    library = require("ccsds_ndm", "ephemeris")
    try:
        return library.from_str("".join(f"{line}\n" for _, line in lines))
    except (library.NdmError, ValueError) as error:
        cause = " ".join(str(error).split())[:300]
    if place := re.match(r"KVN parsing error at line (\d+), column \d+:(?: Context: )?(.*)", cause):
        if int(place[1]) > len(lines):
            raise InputError(f"the file is truncated: {place[2] or 'more must follow'}")
        number, line = lines[int(place[1]) - 1]
        raise InputError(f"line {number}: {place[2] or 'a line is out of place'}, at {line[:40]!r}")
    raise InputError(cause.replace("DeltaMassZ", "MAN_DELTA_MASS"))


def require_whole_ending(text: str) -> None:
    """Refuse a last line with no line end, if it stops short of the pattern of those before."""
    last, *before = (line.strip() for line in text.rsplit("\n", 9)[:-10:-1])
    if keywords.spell(last.partition("=")[0]) in _LAST_KEYWORDS:
        before = before[:2]
    elif "=" in last or not _ROW_START.match(last) or len(before) < 8:
        return
    widths = {len(line.rpartition(".")[2]) for line in before}
    tail = last.rpartition("=")[2].rpartition(" ")[2]
    short = len(widths) == 1 and len(tail.partition(".")[2]) < min(widths)
    if (short or all(line.endswith("]") for line in before)) and not last.endswith("]"):
        number = text.count("\n") + 1
        raise InputError(
            f"line {number}: the file seems truncated within its last number; "
            "if it is whole, end the line"
        )
