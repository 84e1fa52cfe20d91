"""Mean elements for SGP4: two-line element sets, and OMMs as KVN, XML, JSON or CSV."""

import csv
import difflib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance._native import Array
from guidance.astronomy import epochs
from guidance.base import records
from guidance.base.errors import InputError, located
from guidance.base.extras import require
from guidance.ccsds import keywords
from guidance.ccsds.frames import Frame
from guidance.ccsds.messages import Covariance

TEME = Frame("earth", "TEME", "UTC")
_ELEMENTS = ("MEAN_MOTION", "ECCENTRICITY", *keywords.ANGLES, "BSTAR")
# What SGP4's elements are. An OMM that says otherwise holds those of another theory.
_THEORY = {
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "TEME|TEME_?OF_?DATE",
    "TIME_SYSTEM": "UTC",
    "MEAN_ELEMENT_THEORY": "SGP4|SGP/SGP4|SDP4|SGP4/SDP4|TLE",
    "EPHEMERIS_TYPE": r"[023](\.0)?|SGP4?",
}
_MAX_LISTED = 8
_DAY_ZERO = 2_433_281.5  # the Julian date from which sgp4 counts: 1949-12-31
_MINUTES_A_DAY = 1440
_LINE_START = re.compile(r"([12]) +[0-9A-Z]{1,5}[A-Z]? ")
# Fields are told by their pattern and not their column, since a paste often loses spaces.
_LINE_1 = re.compile(
    r"1 +(?P<number>[A-Z]?\d{1,5})[A-Z]? +(?:(?P<designator>\d{5}[A-Z]{0,3}|[A-Z]\S*) +)?"
    r"(?P<year>\d\d)(?P<day>[ \d]{2}\d\.\d+) +\S+ +\S+ +"
    r"(?P<sign>[-+]?)(?P<digits>\d{1,5})(?P<power>[-+ ]\d) +(?:(?P<kind>\d) +)?\d+",
    re.ASCII,
)
_LINE_2 = re.compile(
    r"2 +(?P<number>[A-Z]?\d{1,5}) +(?P<INCLINATION>\d+\.\d+) +(?P<RA_OF_ASC_NODE>\d+\.\d+) +"
    r"(?P<eccentricity>\d{7}) +(?P<ARG_OF_PERICENTER>\d+\.\d+) +(?P<MEAN_ANOMALY>\d+\.\d+) +"
    r"(?P<MEAN_MOTION>\d+\.\d{8})[ \d]*",
    re.ASCII,
)
_LINE_LENGTH = 69  # with the checksum


@dataclass(frozen=True, eq=False)
class MeanElements:
    """One or more element sets of one satellite. `state_at` uses the one nearest in time."""

    name: str
    object_id: str
    epochs: Array
    satellites: tuple[Any, ...]  # sgp4's records
    covariance: Covariance | None = None  # of the latest set
    warnings: tuple[str, ...] = ()
    frame: Frame = TEME

    @property
    def start(self) -> float:
        """The epoch of the latest set."""
        return float(self.epochs.max())

    def frame_at(self, epoch: float) -> Frame:
        """Give the frame, which is TEME at every epoch."""
        return self.frame

    def state_at(self, epoch: float) -> Array:
        """Give the osculating state that SGP4 predicts."""
        nearest = int(np.argmin(np.abs(self.epochs - epoch)))
        whole, part = map(np.diff, epochs.terrestrial_time([self.epochs[nearest], epoch]))
        minutes = float((whole + part)[0]) * _MINUTES_A_DAY
        failure, position, velocity = self.satellites[nearest].sgp4_tsince(minutes)
        if failure or not np.isfinite([position, velocity]).all():
            cause = require("sgp4.api", "ephemeris").SGP4_ERRORS.get(failure, "it is not finite")
            raise InputError(f"SGP4 has no state at {self.frame.date(epoch)}: {cause}")
        return np.array([*position, *velocity])


@dataclass(frozen=True)
class ElementSet:
    """One set as the keywords of an OMM, not yet checked: a catalogue's other sets never are."""

    where: str
    fields: Mapping[str, str]
    fault: str = ""

    def names(self) -> list[str]:
        """Give the catalogue number, the designator and the name, as far as they are known."""
        found = (self.fields.get(key, "") for key in ("NORAD_CAT_ID", "OBJECT_ID", "OBJECT_NAME"))
        return [name.lstrip("0") for name in found if name not in ("", keywords.UNKNOWN)]


def _fields(pairs: Iterable[tuple[Any, Any]]) -> dict[str, str]:
    return {
        keywords.spell(str(key).strip(keywords.QUOTES)): text
        for key, value in pairs
        if value is not None and (text := " ".join(str(value).split()).strip(keywords.QUOTES))
    }


def from_keywords(lines: Iterable[tuple[int, str]]) -> list[ElementSet]:
    """Gather the OMMs of lines of keyword = value, which start with a version."""
    messages: list[tuple[int, list[tuple[str, str]]]] = []
    for number, line in lines:
        name, _, value = line.partition("=")
        keyword = keywords.spell(name)
        if keyword == "CCSDS_OMM_VERS":
            messages.append((number, []))
        elif keyword in (*_ELEMENTS, "EPOCH") and keyword in dict(messages[-1][1]):
            raise InputError(f"line {number}: {keyword} is given twice")
        messages[-1][1].append((keyword, value))
    return [ElementSet(f"the OMM at line {number}", _fields(pairs)) for number, pairs in messages]


def _checksum_fault(line: str) -> str:
    total = sum(int(c) if c in "0123456789" else c == "-" for c in line[:-1]) % 10
    # A line of 68 columns has no checksum. One that lost its spaces is shorter still.
    bare = len(line) == _LINE_LENGTH - 1 and "." in line[23:24] + line[54:55]
    if bare or line[-1] == str(total):
        return ""
    return f"line {line[0]} sums to {total}, but its checksum is {line[-1]}: it is damaged or cut"


def _two_lines(where: str, name: str, first: str, second: str) -> ElementSet:
    one, two = _LINE_1.fullmatch(first), _LINE_2.fullmatch(second)
    fields = {"OBJECT_NAME": name, "NORAD_CAT_ID": first.split()[1].rstrip("UCS")}
    if not (one and two):
        wrong = second if one else first
        return ElementSet(where, fields, f"{wrong!r} does not have the fields of line {wrong[0]}")
    if one["number"].lstrip("0") != two["number"].lstrip("0"):
        return ElementSet(where, fields, "its two lines are of different satellites")

    def year(digits: str) -> int:
        return 1957 + (int(digits) - 57) % 100  # The first satellite flew in 1957.

    day, share = one["day"].replace(" ", "0").split(".")
    minutes, seconds = divmod(round(float(f"0.{share[:9]}") * epochs.DAY, 6), 60)
    time = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09f}"
    if (launch := one["designator"] or "")[:2].isdigit():
        fields["OBJECT_ID"] = f"{year(launch[:2])}-{launch[2:]}"
    fields |= {key: two[key] for key in ("MEAN_MOTION", *keywords.ANGLES)} | {
        "EPOCH": f"{year(one['year'])}-{day}T{time}",
        "ECCENTRICITY": f"0.{two['eccentricity']}",
        "BSTAR": f"{one['sign']}0.{one['digits']:0>5}e{one['power'].strip()}",
        "EPHEMERIS_TYPE": one["kind"] or "0",
    }
    return ElementSet(
        where, _fields(fields.items()), _checksum_fault(first) or _checksum_fault(second)
    )


def _from_two_line_sets(text: str) -> Iterator[ElementSet]:
    lines = [(k, line.replace("\t", " ").strip()) for k, line in enumerate(text.split("\n"), 1)]
    lines = [(0, ""), *((k, line[:200]) for k, line in lines if line and line[0] != "#"), (0, "")]
    kinds = [found[1] if (found := _LINE_START.match(line)) else "" for _, line in lines]
    for k, (number, line) in enumerate(lines):
        if (kinds[k] == "1" and kinds[k + 1] != "2") or (kinds[k] == "2" and kinds[k - 1] != "1"):
            if len(line) > _LINE_LENGTH // 2:  # A name may start like such a line.
                raise InputError(f"line {number}: this line of a TLE lacks its other line")
        elif kinds[k] == "1":
            name = "" if kinds[k - 1] == "2" else lines[k - 1][1].removeprefix("0 ")
            pair = (each[:_LINE_LENGTH].rstrip() for each in (line, lines[k + 1][1]))
            yield _two_lines(f"the TLE at line {number}", name, *pair)


def from_text(text: str) -> list[ElementSet]:
    """Find the sets in TLEs, or in the JSON or CSV of CelesTrak and Space-Track, if any."""
    if not re.search("MEAN.MOTION", text, re.IGNORECASE):
        return list(_from_two_line_sets(text))
    if text.lstrip().startswith(("{", "[")):
        found = records.from_json(text)
        rows = found if isinstance(found, list) else [found]
    else:
        lines = [line for line in text.split("\n") if line.strip(" \t,;")]
        header = next(k for k, line in enumerate(lines) if re.search("(?i)MEAN.MOTION", line))
        delimiter = max(",;\t", key=lines[header].count)
        if delimiter not in lines[header]:
            return []
        try:
            rows = list(csv.DictReader(lines[header:], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"not valid CSV: {error}") from None
    # A row of units or of totals has no epoch.
    rows = [row for row in rows if isinstance(row, dict)]
    rows = [row for row in rows if ":" in _fields(row.items()).get("EPOCH", "")] or rows
    return [
        ElementSet(
            f"record {number}",
            _fields(row.items()),
            "it has more fields than the header" * any(row.get(None, ())),
        )
        for number, row in enumerate(rows, 1)
    ]


def _number(fields: Mapping[str, str], keyword: str) -> float:
    if keyword not in fields:
        near = difflib.get_close_matches(keyword, fields.keys() - keywords.UNITS.keys(), 1, 0.85)
        raise InputError(f"{keyword} is missing" + "".join(f"; there is {key}" for key in near))
    with located(keyword):
        return float(keywords.quantity(keyword, fields[keyword]))


def _satellite(elements: ElementSet) -> tuple[float, Any]:
    """Give a set's epoch, and sgp4's record of it."""
    fields, sgp4 = elements.fields, require("sgp4.api", "ephemeris")
    if elements.fault:
        raise InputError(elements.fault)
    for keyword, allowed in _THEORY.items():
        if keyword in fields and not re.fullmatch(allowed, keywords.spell(fields[keyword])):
            raise InputError(
                f"{keyword} is {fields[keyword][:40]!r}, and only SGP4's elements are supported: "
                "about the Earth, in TEME and UTC, of ephemeris type 0"
            )
    motion, eccentricity, *angles, drag = (_number(fields, keyword) for keyword in _ELEMENTS)
    if not (motion > 0 and 0 <= eccentricity < 1):
        raise InputError("MEAN_MOTION must be positive, and ECCENTRICITY from 0 to below 1")
    with located("EPOCH"):
        date = epochs.standard(fields.get("EPOCH", ""), "UTC")
        epoch = epochs.parse(date, "UTC")
    # SGP4 counts the days of the UTC calendar, all of one length, as TDB's calendar does.
    days = epochs.parse(date, "TDB") / epochs.DAY + (epochs.J2000 - _DAY_ZERO)
    inclination, node, pericenter, anomaly = np.radians(angles)
    orbit = eccentricity, pericenter, inclination, anomaly, motion * math.tau / _MINUTES_A_DAY, node
    record = sgp4.Satrec()
    record.sgp4init(sgp4.WGS72, "i", 0, days, drag, 0.0, 0.0, *orbit)
    return epoch, record


def _of_one_satellite(sets: list[ElementSet], wanted: str | None) -> list[ElementSet]:
    def listed(some: list[ElementSet]) -> str:
        labels = list(dict.fromkeys(" ".join(each.names()[::2] or each.names()) for each in some))
        return ", ".join(labels[:_MAX_LISTED]) + ", ..." * (len(labels) > _MAX_LISTED)

    found = sets
    if wanted is not None:
        name = keywords.spell(wanted.strip().lstrip("0"))
        found = [each for each in sets if name in map(keywords.spell, each.names())]
        if not found:
            raise InputError(f"{wanted[:40]!r} is none of its satellites: {listed(sets)}")
    if (count := len({tuple(each.names()[:1]) for each in found})) > 1:
        raise InputError(
            f"it holds {count:,} satellites: {listed(found)}. Pick one by its name or number, "
            "with --satellite, or the key satellite of a scenario"
        )
    return found


def choose(sets: list[ElementSet], wanted: str | None) -> MeanElements:
    """Make the message of one satellite's sets. `wanted` may be None if there is only one."""
    sets, made = _of_one_satellite(sets, wanted), []
    for each in sets:
        with located(each.where):
            made.append(_satellite(each))
    times, satellites = zip(*made, strict=True)
    fields, covariance = sets[int(np.argmax(times))].fields, None
    if fields.keys() & keywords.COVARIANCE.keys():
        triangle = [_number(fields, keyword) for keyword in keywords.COVARIANCE]
        covariance = Covariance.from_triangle(max(times), triangle, fields.get("COV_REF_FRAME", ""))
    name = fields.get("OBJECT_NAME") or fields.get("NORAD_CAT_ID", keywords.UNKNOWN)
    object_id = fields.get("OBJECT_ID", keywords.UNKNOWN)
    warning = "the state is SGP4's, which is good to about 1 km near the epoch of its elements"
    return MeanElements(name, object_id, np.array(times), satellites, covariance, (warning,))
