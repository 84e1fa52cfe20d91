"""Rewrites keyword = value text, as people and programs save it, in the standard's strict form."""

import re

from guidance.base.errors import InputError
from guidance.ccsds import keywords

MAX_LINES = 250_000

_MARKERS = ("META_START", "META_STOP", "COVARIANCE_START", "COVARIANCE_STOP")
_KNOWN = {
    "CCSDS_OEM_VERS": {*keywords.HEADER, *keywords.OEM_METADATA, "EPOCH", "COV_REF_FRAME"},
    "CCSDS_OPM_VERS": {
        *keywords.HEADER,
        *keywords.METADATA,
        *("EPOCH", *keywords.STATE),
        *keywords.ELEMENTS,
        *keywords.SPACECRAFT,
        *("COV_REF_FRAME", *keywords.COVARIANCE),
        *keywords.MANEUVER,
    },
}
_PLAIN_ROW = re.compile(
    rf"{keywords.PLAIN_DATE.pattern}(?: +{keywords.PLAIN_NUMBER.pattern}){{6}}", re.ASCII
)
_ROW_START = re.compile(rf"[{keywords.QUOTES}]?[-+.\d]")


def _state_row(line: str, values: keywords.Values) -> str:
    if _PLAIN_ROW.fullmatch(line):
        return line
    date, *words = line.split(maxsplit=12)
    if words and ":" in words[0]:
        date += " " + words.pop(0)
    date, numbers = values.date(date), [keywords.number(word) for word in words]
    if len(numbers) not in (6, 9):
        cut = "; is the file truncated?" if len(numbers) < 6 else ""
        raise InputError(f"a state needs a date and 6 numbers, or 9 with accelerations{cut}")
    return " ".join([date, *numbers])


def _require_whole_ending(lines: list[str]) -> None:
    """Refuse a last line with no line end, if it stops short of the pattern of those before."""
    last, *before = (line.strip() for line in lines[:-10:-1])
    if keywords.spell(last.partition("=")[0]) in ("Z_DOT", "MAN_DV_3"):
        before = before[:2]
    elif "=" in last or not _ROW_START.match(last) or len(before) < 8:
        return
    widths = {len(line.rpartition(".")[2]) for line in before}
    tail = last.rpartition("=")[2].rpartition(" ")[2]
    short = len(widths) == 1 and len(tail.partition(".")[2]) < min(widths)
    if (short or all(line.endswith("]") for line in before)) and not last.endswith("]"):
        raise InputError(
            f"line {len(lines)}: the file seems truncated within its last number; "
            "if it is whole, end the line"
        )


class _Tidier:
    def __init__(self, values: keywords.Values) -> None:
        self.values = values
        self.version = self.marker = ""
        self.seen: set[str] = set()

    def _first(self, name: str, keyword: str, value: str) -> str:
        if keyword not in _KNOWN:
            if re.fullmatch("CCSDS_[A-Z]{3}_VERS", keyword):
                raise InputError(f"this is a CCSDS {keyword[6:9]}; only OEM and OPM are supported")
            raise InputError(
                f"an OEM or OPM starts with {' or '.join(_KNOWN)}, not {name.strip()[:40]!r}"
            )
        self.version = keyword
        return f"{keyword} = {self.values.clean(keyword, value)}"

    def _enter(self, marker: str) -> str:
        closing = self.marker.replace("START", "STOP") if self.marker.endswith("START") else ""
        if closing != (marker if marker.endswith("STOP") else ""):
            raise InputError(f"{closing or marker.replace('STOP', 'START')} is missing before here")
        self.marker = marker
        self.seen.clear()
        return marker

    def line(self, line: str) -> str:
        """Give the strict form of a line, or nothing if it does not matter."""
        oem = self.version == "CCSDS_OEM_VERS"
        if oem and _ROW_START.match(line):
            if self.marker == "COVARIANCE_START":
                return " ".join(map(keywords.number, line.split(maxsplit=6)))
            if self.marker != "META_STOP":
                raise InputError("states must follow a block from META_START to META_STOP")
            return _state_row(line, self.values)
        if not line or line[:7].upper() == "COMMENT":
            return ""
        name, equals, value = line.partition("=")
        keyword = keywords.spell(name)
        if not self.version:
            return self._first(name, keyword, value)
        if keyword in _MARKERS and not value:
            return self._enter(keyword) if oem else ""
        if keyword.startswith("USER_DEFINED_"):
            return ""
        if keyword in _KNOWN:
            raise InputError("a second message starts here; give each its own file")
        known = _KNOWN[self.version]
        if not equals and (first := keywords.spell(name[:80].split()[0])) in known:
            raise InputError(f"{first} needs = and a value")
        if keyword not in known or not equals:
            raise keywords.unknown(name, [*known, *_MARKERS, "COMMENT"])
        if keyword == ("EPOCH" if oem else "MAN_EPOCH_IGNITION"):
            self.seen -= {*keywords.MANEUVER, "EPOCH", "COV_REF_FRAME"}
        if keyword in self.seen:
            raise InputError(f"{keyword} is given twice")
        self.seen.add(keyword)
        return f"{keyword} = {self.values.clean(keyword, value)}"


def tidy(text: str, values: keywords.Values) -> str:
    """Give strict KVN without comments, in which every line keeps its number."""
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more than the limit of {MAX_LINES:,} lines")
    tidier, lines, strict = _Tidier(values), text.split("\n"), []
    try:
        for line in lines:
            strict.append(tidier.line(line.strip()))
    except InputError as error:
        cut = len(strict) + 1 == len(lines) > 1 and "truncated" not in str(error)
        hint = " (the file stops within this line: is it truncated?)" if cut else ""
        raise InputError(f"line {len(strict) + 1}: {error}{hint}") from None
    values.require_supported()
    if not tidier.version:
        raise InputError("the file is empty, or holds only comments")
    if tidier.marker.endswith("START"):
        raise InputError(f"the file is truncated: its last {tidier.marker} is never closed")
    _require_whole_ending(lines)
    return "\n".join(strict) + "\n"
