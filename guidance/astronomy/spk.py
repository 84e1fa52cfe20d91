"""States of the Sun, the Moon and the planets from SPK kernels."""

import os
import struct
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from guidance._native import Array
from guidance.astronomy.epochs import DAY, J2000
from guidance.base.errors import InputError, located
from guidance.base.extras import require

# NAIF numbers. Planets other than the Earth are the barycentres of their systems.
BODIES = {
    "sun": 10,
    "mercury": 1,
    "venus": 2,
    "earth": 399,
    "moon": 301,
    "mars": 4,
    "jupiter": 5,
    "saturn": 6,
    "uranus": 7,
    "neptune": 8,
}
_BARYCENTERS = {"solar system barycenter": 0, "earth barycenter": 3}
_ICRF = 1  # NAIF calls this frame J2000.
_SUMMARY_SHAPES = (struct.pack("<II", 2, 6), struct.pack(">II", 2, 6))
_DAMAGE = (ValueError, TypeError, ArithmeticError, IndexError, OSError, struct.error)


def _default_kernel() -> Path:
    # The package's own path function warns when its unrelated Earth-orientation file is old.
    return Path(require("skyfield_data", "ephemeris").__file__).parent / "data" / "de421.bsp"


def _load(file: BinaryIO) -> Any:
    start, size = file.read(16), os.fstat(file.fileno()).st_size
    if start[:8].upper().rstrip() not in (b"DAF/SPK", b"NAIF/DAF"):
        raise InputError("this is not a binary SPK kernel")
    if size < 1024:
        raise InputError("the kernel is truncated")
    if start[8:] not in _SUMMARY_SHAPES:
        raise InputError("the kernel's header is damaged")
    daf = require("jplephem.daf", "ephemeris").DAF(file)
    if size < (needed := 8 * (daf.free - 1)):
        raise InputError(f"the kernel is truncated: it has {size:,} of {needed:,} bytes")
    seen = set()
    for record, _, _ in daf.summary_records():
        if record in seen:
            raise InputError("the kernel is damaged: its list of segments has no end")
        seen.add(record)
    return require("jplephem.spk", "ephemeris").SPK(daf)


@contextmanager
def _segments(path: Path) -> Iterator[list[Any]]:
    """Open a kernel, and turn whatever a damaged one causes into an InputError."""
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        raise InputError("there is no such kernel file")
    try:
        with path.open("rb") as file, _load(file) as kernel, np.errstate(all="ignore"):
            yield kernel.segments
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(error.strerror) from None
    except _DAMAGE as error:
        traceback.clear_frames(error.__traceback__)  # They hold the file's memory map open.
        raise InputError(f"the kernel is damaged ({error})") from None


def _name(number: int) -> str:
    return next((f"{k} ({number})" for k, v in BODIES.items() if v == number), f"body {number}")


def _date(seconds: float) -> str:
    # Kernels reach far beyond the years that guidance.epochs writes.
    calendar = require("jplephem.calendar", "ephemeris")
    year, month, day = calendar.compute_calendar_date(int((J2000 + seconds / DAY + 0.5) // 1))
    return f"{year}-{month:02}-{day:02}"


def _ancestry(segments: list[Any], body: int, time: float) -> dict[int, Any]:
    """Map a body, its centre, that one's centre... to their segments. The last has None."""
    # As in SPICE, a later segment takes precedence.
    current = {s.target: s for s in segments if s.start_second <= time <= s.end_second}
    line: dict[int, Any] = {}
    while body not in line:
        line[body] = current.get(body)
        body = line[body].center if line[body] else body
    return line


def _chain(segments: list[Any], body: int, center: int, time: float) -> list[tuple[int, Any]]:
    """Find the signed segments that join two bodies through their nearest common centre."""
    up, down = _ancestry(segments, body, time), _ancestry(segments, center, time)
    if up.keys() & down.keys():
        meeting = next(number for number in up if number in down)
        return [
            (sign, line[number])
            for sign, line in ((1, up), (-1, down))
            for number in list(line)[: list(line).index(meeting)]
        ]
    for number in (*up, *down):
        spans = sorted({(s.start_second, s.end_second) for s in segments if s.target == number})
        if spans and not (up | down)[number]:
            covered = ", ".join(f"{_date(start)} to {_date(end)}" for start, end in spans[:8])
            raise InputError(
                f"{_date(time)} is outside the kernel's coverage of {_name(number)}: {covered}"
            )
    raise InputError(f"no chain of segments joins {_name(body)} to {_name(center)}")


def _evaluate(segment: Any, epoch: float, offsets: Array) -> Array:
    about = f"the segment of {_name(segment.target)}"
    if segment.data_type not in (2, 3):
        raise InputError(f"{about} has SPK type {segment.data_type}; types 2 and 3 are supported")
    if segment.frame != _ICRF:
        raise InputError(f"{about} is in frame {segment.frame}; only J2000 (1) is supported")
    # Whole days are exact as a Julian date, so the offsets keep their digits.
    days, rest = divmod(epoch, DAY)
    date = J2000 + days, (rest + offsets) / DAY
    if segment.data_type == 3:
        return np.asarray(segment.compute(*date).T)
    position, rate = segment.compute_and_differentiate(*date)
    return np.vstack([position, rate / DAY]).T


def _number(body: str) -> int:
    if (number := (BODIES | _BARYCENTERS).get(body.strip().lower())) is None:
        raise InputError(f"unknown body {body[:40]!r}; the bodies are {', '.join(BODIES)}")
    return number


def states(kernel: str | None, body: str, center: str, epoch: float, offsets: ArrayLike) -> Array:
    """Give rows of km and km/s in ICRF axes, at `epoch` + `offsets` seconds. None is DE421."""
    ends = _number(body), _number(center)
    steps = np.asarray(offsets, dtype=float).ravel()
    times = epoch + steps
    if not (np.abs(times) < 1e15).all():
        raise InputError("an epoch is not finite, or is millions of years away")
    path = _default_kernel() if kernel is None else Path(kernel)
    result = np.zeros((len(times), 6))
    with located(path.name if kernel is None else kernel), _segments(path) as segments:
        for number in ends:
            if not any(number in (s.target, s.center) for s in segments):
                raise InputError(f"the kernel does not hold {_name(number)}")
        # One chain serves all the times between two segment ends, or all those on one end.
        edges = np.unique([(s.start_second, s.end_second) for s in segments])
        groups = np.searchsorted(edges, times, "left") + np.searchsorted(edges, times, "right")
        for group in np.unique(groups):
            rows = groups == group
            for sign, segment in _chain(segments, *ends, times[rows][0]):
                result[rows] += sign * _evaluate(segment, epoch, steps[rows])
        if not np.isfinite(result).all():
            raise InputError("the kernel is damaged: it gives states that are not finite")
    return result
