"""Reads orbit files: tells their format by their content, and makes messages of OEMs and OPMs."""

import itertools
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from guidance._native import Array
from guidance.astronomy import earth_orientation, epochs
from guidance.base.errors import InputError, located
from guidance.base.text import read_text
from guidance.ccsds import elements, horizons, keywords, markup, tidy
from guidance.ccsds.elements import MeanElements
from guidance.ccsds.frames import Frame
from guidance.ccsds.messages import (
    EPOCH_TOLERANCE,
    Covariance,
    Maneuver,
    OrbitState,
    Segment,
    Trajectory,
)

Message: TypeAlias = Trajectory | OrbitState | MeanElements

MAX_FILE_BYTES = 16 << 20
MAX_LINES = 250_000
_SPAN_ROUNDING = 0.999  # s. Some writers drop the fractions of START_TIME and STOP_TIME.
_REMARK = re.compile(r"COMMENT[ =]+(MASS|DRAG_AREA|DRAG_COEFF) *= *([0-9]{1,12}\.?[0-9]*)\s*", re.I)


@dataclass(frozen=True)
class _Source:
    """What the conversion of one file needs throughout."""

    text: str
    eop: str | None
    warnings: list[str]

    def epochs(self, dates: Sequence[str], system: str) -> Array:
        try:
            return epochs.parse_many(dates, system)
        except epochs.DateError as error:
            if (place := self.text.find(dates[error.index])) < 0:
                raise
            line = self.text.count("\n", 0, place) + 1
            raise InputError(f"line {line}: {error}") from None

    def frame(self, meta: Any) -> Frame:
        held = meta.ref_frame_epoch
        epoch = float(self.epochs([held], meta.time_system)[0]) if held else None
        return Frame(meta.center_name, meta.ref_frame, meta.time_system, epoch, self.eop)


def _covariance(block: Any, epoch: float) -> Covariance:
    triangle = [getattr(block, keyword.lower()) for keyword in keywords.COVARIANCE]
    return Covariance.from_triangle(epoch, triangle, block.cov_ref_frame or "")


def _check_span(source: _Source, block: Any, times: Array, is_last: bool) -> None:
    """Compare the states with the stated span, which is how a file that was cut shows."""
    meta, dates = block.metadata, block.data.state_vector_epochs
    promised = meta.useable_stop_time or meta.stop_time
    start, stop, end = source.epochs([meta.start_time, meta.stop_time, promised], meta.time_system)
    if times[0] < start - _SPAN_ROUNDING or times[-1] > stop + _SPAN_ROUNDING:
        raise InputError(
            f"the states run from {dates[0]} to {dates[-1]}, "
            f"beyond START_TIME {meta.start_time} or STOP_TIME {meta.stop_time}"
        )
    # The span covers covariances too (table 5-3), and whatever follows the states shows them whole.
    if (missing := end - times[-1]) <= _SPAN_ROUNDING or block.data.covariance_matrix:
        return
    cause = f"the states end at {dates[-1]}, before STOP_TIME {promised}"
    if is_last and (len(times) < 2 or missing > times[-1] - times[-2] - _SPAN_ROUNDING):
        raise InputError(f"{cause}; is the file truncated? If not, correct its STOP_TIME")
    source.warnings.append(cause)


def _segments(source: _Source, block: Any, is_last: bool) -> list[Segment]:
    """Give a block's arcs. Some programs write a burn as two states of one epoch in one block."""
    meta, data = block.metadata, block.data
    frame, system = source.frame(meta), meta.time_system
    if not data.state_vector_epochs:
        raise InputError("there are no states; is the file truncated?")
    times, states = source.epochs(data.state_vector_epochs, system), data.state_vector_numpy[:, :6]
    _check_span(source, block, times, is_last)
    fresh = np.append(True, (np.diff(times) != 0) | np.diff(states, axis=0).any(axis=1))
    times, states = times[fresh], states[fresh]
    start, stop = (
        source.epochs([date], system)[0] if date else default
        for date, default in ((meta.useable_start_time, -np.inf), (meta.useable_stop_time, np.inf))
    )
    matrices = data.covariance_matrix
    dated = source.epochs([matrix.epoch for matrix in matrices], system).tolist()
    covariances = tuple(map(_covariance, matrices, dated))
    cuts = [0, *(np.flatnonzero(np.diff(times) == 0) + 1), len(times)]
    if len(cuts) > tidy.MAX_BLOCKS:
        raise InputError(f"more than {tidy.MAX_BLOCKS:,} epochs are repeated")
    arcs = list(itertools.starmap(slice, itertools.pairwise(cuts)))
    arcs = [arc for arc in arcs if times[arc][-1] >= start and times[arc][0] <= stop] or arcs
    method = meta.interpolation, meta.interpolation_degree
    *first, last = (Segment(frame, times[arc], states[arc], start, stop, *method) for arc in arcs)
    return [*first, replace(last, covariances=covariances)]


def _is_same(first: str, second: str) -> bool:
    """Compare names as the standard does: an underscore is a blank (7.5.9)."""
    return keywords.UNKNOWN in (first, second) or keywords.spell(first) == keywords.spell(second)


def _trajectory(source: _Source, blocks: list[Any], remarks: dict[str, float]) -> Trajectory:
    segments: list[Segment] = []
    names = [(block.metadata.object_name, block.metadata.object_id) for block in blocks]
    for number, (block, name) in enumerate(zip(blocks, names, strict=True), 1):
        with located(f"segment {number}"):
            if not all(map(_is_same, name, names[0])):
                raise InputError(f"it is about another object, {name}, than {names[0]}")
            arcs = _segments(source, block, number == len(blocks))
        if segments and segments[-1].start <= arcs[0].start < segments[-1].stop - EPOCH_TOLERANCE:
            source.warnings.append(f"segment {number} overlaps the one before, and holds there")
            segments[-1] = replace(segments[-1], stop=arcs[0].start)
        segments += arcs
    mass, area, coefficient = map(remarks.get, ("MASS", "DRAG_AREA", "DRAG_COEFF"))
    warnings = tuple(source.warnings)
    return Trajectory(*names[0], tuple(segments), mass or None, area, coefficient, warnings)


def _orbit_state(source: _Source, block: Any) -> OrbitState:
    meta, data = block.metadata, block.data
    vector, craft, burns = data.state_vector, data.spacecraft_parameters, data.maneuver_parameters
    dates = [vector.epoch, *(burn.man_epoch_ignition for burn in burns)]
    epoch, *ignitions = source.epochs(dates, meta.time_system).tolist()
    stand_ins = [burn.man_delta_mass == keywords.UNKNOWN_DELTA_MASS for burn in burns]
    massless = burns and all(stand_ins) and craft.mass == keywords.UNKNOWN_MASS
    return OrbitState(
        meta.object_name,
        meta.object_id,
        source.frame(meta),
        epoch,
        np.array([getattr(vector, keyword.lower()) for keyword in keywords.STATE]),
        mass=None if massless else craft.mass or None,
        solar_area=craft.solar_rad_area,
        solar_coefficient=craft.solar_rad_coeff,
        maneuvers=tuple(
            Maneuver(
                ignition,
                np.array([burn.man_dv_1, burn.man_dv_2, burn.man_dv_3]),
                burn.man_duration,
                0.0 if stand_in else burn.man_delta_mass,
                burn.man_ref_frame,
            )
            for ignition, burn, stand_in in zip(ignitions, burns, stand_ins, strict=True)
        ),
        drag_area=craft.drag_area,
        drag_coefficient=craft.drag_coeff,
        covariance=data.covariance_matrix and _covariance(data.covariance_matrix, epoch),
        warnings=tuple(source.warnings),
    )


def _version(lines: list[tuple[int, str]]) -> tuple[str, int] | None:
    """Find the kind of an orbit message, and where it starts. Refuse any other of CCSDS."""
    if not (found := keywords.find_message(lines)):
        return None
    kind, first = found[0], lines[found[1]]
    if kind == "CDM":
        raise InputError(
            "this is a conjunction message (CDM), which is for `guidance avoid`; "
            "an orbit comes from an OEM, OPM or OMM"
        )
    if kind not in ("OEM", "OPM", "OMM"):
        raise InputError(f"this is a CCSDS {kind}; only OEM, OPM and OMM are supported")
    if (version := keywords.version_of(first)) not in (1, 2, 3):
        raise InputError(
            f"line {first[0]}: version {version} is not supported (only 1.0, 2.0, 3.0)"
        )
    return found


def _ephemeris_or_state(kind: str, lines: list[tuple[int, str]], text: str, eop: str | None) -> Any:
    try:
        strict = tidy.Tidier(kind, lines)
    except InputError as error:
        last = text.count("\n") + 1
        if str(error).startswith(f"line {last}:") and "truncated" not in str(error):
            raise InputError(f"{error} (this is the last line: is the file truncated?)") from None
        raise
    tidy.require_whole_ending(text)
    message, source = tidy.parse(strict.lines), _Source(text, eop, strict.warnings)
    if kind == "OPM":
        return _orbit_state(source, message.segment)
    remarks = filter(None, (_REMARK.fullmatch(line.strip()) for _, line in reversed(lines)))
    return _trajectory(source, message.segments, {r[1].upper(): float(r[2]) for r in remarks})


def _message(text: str, eop: str | None, wanted: str | None) -> Message:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"the file has more than the limit of {MAX_LINES:,} lines")
    if not text.strip():
        raise InputError("the file is empty")
    if horizons.is_table(text):
        return horizons.read(text)
    lines = markup.keyword_lines(text)
    if version := _version(lines):
        kind, place = version
        if kind == "OMM":
            return elements.choose(elements.from_keywords(lines[place:]), wanted)
        message: Message = _ephemeris_or_state(kind, lines[place + 1 :], text, eop)
        return message
    if sets := elements.from_text(text):
        return elements.choose(sets, wanted)
    first = next(line.strip() for line in text.split("\n") if line.strip())
    raise InputError(
        f"the format is not known: it starts with {first[:40]!r}. An OEM, OPM or OMM has a line "
        "such as CCSDS_OEM_VERS = 3.0, a TLE has lines 1 and 2, and a Horizons table has $$SOE"
    )


def read(
    path: str | os.PathLike[str], eop: str | None = None, satellite: str | None = None
) -> Message:
    """Read an OEM, OPM, OMM, TLE or Horizons vector table, whatever the file is called.

    `eop` names a file of Earth orientation, for Earth-fixed frames. `satellite` picks one object of
    a catalogue by its name, number or designator.
    """
    if eop is not None:
        earth_orientation.check(eop)
    text = read_text(path, MAX_FILE_BYTES)
    with located(path):
        message = _message(text, eop, satellite)
        names = (message.name, message.object_id)
        picks = satellite is not None and not isinstance(message, MeanElements)
        if picks and keywords.spell(satellite or "") not in map(keywords.spell, names):
            raise InputError(f"it is about {message.name}, not {satellite}")
        return message
