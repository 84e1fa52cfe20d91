"""Vector tables of JPL Horizons: plain or CSV, with or without labels, or in the API's JSON."""

import re

import numpy as np

from guidance._native import Array
from guidance.astronomy import epochs
from guidance.astronomy.bodies import ASTRONOMICAL_UNIT
from guidance.base import records
from guidance.base.errors import InputError, located
from guidance.ccsds import keywords
from guidance.ccsds.frames import Frame
from guidance.ccsds.messages import Segment, Trajectory

# What turns a position into km, and a velocity into km/s.
_UNITS = {
    "KM-S": (1.0, 1.0),
    "KM-D": (1.0, 1 / epochs.DAY),
    "AU-D": (ASTRONOMICAL_UNIT, ASTRONOMICAL_UNIT / epochs.DAY),
}
_SYSTEMS = {"TDB": "TDB", "CT": "TDB", "TT": "TT", "UT": "UTC", "UTC": "UTC"}
# A record starts with a Julian date, a calendar date, or both.
_RECORD = re.compile(
    r"^[ \t\"]*(?=\d{7}\.|A\.D\.)(?P<julian>\d{7}\.\d+(?![\dE]))?[ \t\"=,;]*"
    r"(?:A\.D\. +(?P<date>\d{4}-[A-Z]{3}-\d\d +[\d:.]+))?",
    re.MULTILINE,
)
_CLUTTER = re.compile(r"\[DEL_T[^\]]*\]|\b(?:TDB|TT|CT|UTC?)\b|\b[A-Z_]+ *=|[\",;]")
# Both dates are rounded to 0.1 ms, unless the calendar's was asked for with fewer digits.
_ROUNDING = 2e-4  # s


def is_table(text: str) -> bool:
    """Tell whether text is an answer of Horizons, be it a whole table or not."""
    upper = text.upper()
    return ("$$SOE" in upper or "TARGET BODY NAME" in upper) and "CCSDS_O" not in upper


def _entry(head: str, label: str, default: str | None = None) -> str:
    """Give the value of a line of the header, without its remark in braces."""
    if found := re.findall(rf"^[ \t\"]*{label}[ \t]*:([^{{\n]*)", head, re.I | re.MULTILINE):
        return " ".join(found[-1].strip('",; \t').split())
    if default is None:
        raise InputError(f"the line {label!r} is missing: save the table with its header")
    return default


def _without_number(name: str) -> str:
    return re.sub(r" ?\(-?\d+\)$", "", name)


def _frame(head: str, table: str) -> Frame:
    site = _entry(head, "Center-site name", "BODY CENTER")
    if site not in ("BODY CENTER", "GEOCENTRIC"):
        raise InputError(f"the states are about the site {site[:40]!r}; ask for a body's centre")
    # Older tables name the plane on a line of its own.
    axes = f"{_entry(head, 'Reference frame')} {_entry(head, 'Coordinate syste?m', '')}".strip()
    if not re.search("ICRF|J2000", axes) or re.search("OF DATE|B1950|FK4", axes):
        raise InputError(f"the frame {axes[:80]!r} is not supported; ask for ICRF or its ecliptic")
    names = "|".join(_SYSTEMS)
    named = re.search(
        rf"\bJD({names})\b|DATE \(({names}) ?\)|:\d\d[.\d]* ({names})\b", table + head
    )
    if not named:
        raise InputError("the table does not name its time system")
    center = _without_number(_entry(head, "Center body name"))
    system = _SYSTEMS["".join(named.groups(""))]
    return Frame(center, "ECLIPJ2000" if "ECLIPTIC" in axes else "ICRF", system)


def _epochs(starts: list[re.Match[str]], system: str) -> Array:
    """Take the calendar's dates, which are exact at round times, unless they were cut short."""
    julian, calendar = (all(start[key] for start in starts) for key in ("julian", "date"))
    if not (julian or calendar):
        raise InputError("a record has no date, or one before the year 1")
    texts = [epochs.standard(start["date"], system) for start in starts] if calendar else []
    found = epochs.parse_many(texts, system)
    if julian:
        parts = np.array([start["julian"].replace(".", " .").split() for start in starts], float)
        seconds = (parts[:, 0] - epochs.J2000) * epochs.DAY + parts[:, 1] * epochs.DAY
        # A Julian date counts days of the calendar, and that of TDB has no leap seconds.
        counted = epochs.parse_many(epochs.write_many(seconds, "TDB"), system)
        return (
            np.where(np.abs(found - counted) < _ROUNDING, found, counted) if calendar else counted
        )
    return found


def read(text: str) -> Trajectory:
    """Read a table of geometric positions and velocities."""
    if text.lstrip().startswith("{"):
        answer = records.from_json(text)
        text = str(next((value for key, value in answer.items() if key.lower() == "result"), ""))
    head, opened, rest = text.upper().partition("$$SOE")
    table, closed, tail = rest.partition("$$EOE")
    if not (opened and closed):
        raise InputError("there is no table from $$SOE to $$EOE; is the file truncated?")
    if "$$SOE" in tail:
        raise InputError("a second table follows; give each its own file")
    kind = _entry(head, "Output type", "an observer table")
    if not kind.startswith("GEOMETRIC CARTESIAN"):
        raise InputError(f"this is {kind[:60].lower()}; ask for a vector table of geometric states")
    if not re.search(r"\bX\b.*\bVX\b", head[-2000:] + table[:500], re.DOTALL):
        raise InputError("the table lacks positions or velocities; ask for quantities 2 or 3")
    with located("Output units"):
        units = _entry(head, "Output units").partition(",")[0]
        if units not in _UNITS:
            raise InputError(f"{units[:40]!r} is none of {', '.join(_UNITS)}")
    frame, starts = _frame(head, table[:500]), list(_RECORD.finditer(table))
    if not starts or table[: starts[0].start()].strip('\n\t ",;'):
        raise InputError("the table does not start with a date such as A.D. 2026-Apr-06 11:00:00")
    # In CSV, the difference of TDB and UT may have a column before the state.
    skipped = int(bool(re.search(r"DELTA-T\"? *[,;]", head[-2000:])))
    ends = [start.start() for start in starts[1:]] + [len(table)]
    rows = [
        _CLUTTER.sub(" ", table[start.end() : end]).split()[skipped:]
        for start, end in zip(starts, ends, strict=True)
    ]
    states = []
    for start, row in zip(starts, rows, strict=True):
        with located(f"the record of {start['date'] or start['julian']}"):
            if len(row) != len(rows[0]) or len(row) < 6:
                raise InputError(f"it has {len(row)} numbers, and needs {max(6, len(rows[0]))}")
            if not all("." in word for word in row[:6]):
                raise InputError("a number has no decimal point; was it saved with commas?")
            states.append([float(keywords.number(word)) for word in row[:6]])
    scaled = np.array(states) * np.repeat(_UNITS[units], 3)
    segment = Segment(frame, _epochs(starts, frame.time_system), scaled)
    name = _without_number(_entry(head, "Target body name", keywords.UNKNOWN))
    return Trajectory(name, keywords.UNKNOWN, (segment,))
