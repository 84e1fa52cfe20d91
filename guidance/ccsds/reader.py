"""Reads OEM and OPM files.

The ccsds-ndm-py library parses them and checks their structure. It wants the standard's exact
spelling, yet passes over unknown XML elements and NaN, so the text is tidied and checked first.
"""

import os
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote

import numpy as np

from guidance._native import Array
from guidance.astronomy import epochs
from guidance.base.errors import InputError, located
from guidance.base.extras import require
from guidance.base.text import read_text
from guidance.ccsds import keywords, kvn, markup
from guidance.ccsds.frames import Frame
from guidance.ccsds.interpolation import DEFAULT_DEGREE
from guidance.ccsds.messages import Maneuver, OrbitState, Segment, Trajectory

MAX_FILE_BYTES = 16 << 20
_SPAN_ROUNDING = 0.999  # s. Some writers drop the fractions of START_TIME and STOP_TIME.


def _parse(text: str) -> Any:
    library = require("ccsds_ndm", "ephemeris")
    is_xml = text.lstrip().startswith("<")
    strict = (markup if is_xml else kvn).tidy(text, keywords.Values())
    try:
        return library.from_str(strict)
    except (library.NdmError, ValueError) as error:
        cause = " ".join(str(error).split())[:300]
    if place := re.match(r"KVN parsing error at line (\d+), column \d+:(?: Context: )?(.*)", cause):
        number = int(place[1])
        if not "".join(strict.split("\n")[number - 1 :]):
            raise InputError(f"the file is truncated: {place[2] or 'more must follow'}")
        found = text.split("\n")[number - 1].strip()[:40]
        raise InputError(f"line {number}: {place[2] or 'a line is out of place'}, at {found!r}")
    raise InputError(cause.replace("DeltaMassZ", "MAN_DELTA_MASS"))


def _epochs(dates: Sequence[str], frame: Frame, text: str) -> Array:
    try:
        return epochs.parse_many(dates, frame.time_system)
    except epochs.DateError as error:
        if (place := text.find(dates[error.index])) < 0:
            raise
        line = text.count("\n", 0, place) + 1
        raise InputError(f"line {line}: {error}") from None


def _frame(metadata: Any) -> Frame:
    return Frame(metadata.center_name, metadata.ref_frame, metadata.time_system)


def _segment(block: Any, text: str) -> Segment:
    meta, data = block.metadata, block.data
    frame, dates = _frame(meta), data.state_vector_epochs
    if not dates:
        raise InputError("there are no states; is the file truncated?")
    span = [meta.start_time, meta.stop_time]
    useable = [meta.useable_start_time or span[0], meta.useable_stop_time or span[1]]
    times = _epochs([*span, *useable, *dates], frame, text)
    segment = Segment(
        frame,
        times[4:],
        data.state_vector_numpy[:, :6],
        times[2] if meta.useable_start_time else -np.inf,
        times[3] if meta.useable_stop_time else np.inf,
        meta.interpolation,
        meta.interpolation_degree or DEFAULT_DEGREE,
    )
    if times[-1] < times[1] - _SPAN_ROUNDING:
        raise InputError(
            f"the states end at {dates[-1]}, before STOP_TIME {span[1]}; is the file truncated?"
        )
    if times[4] < times[0] - _SPAN_ROUNDING or times[-1] > times[1] + _SPAN_ROUNDING:
        raise InputError(
            f"the states run from {dates[0]} to {dates[-1]}, "
            f"beyond START_TIME {span[0]} or STOP_TIME {span[1]}"
        )
    return segment


def _trajectory(blocks: list[Any], text: str) -> Trajectory:
    segments, names = [], []
    for number, block in enumerate(blocks, 1):
        with located(f"segment {number}"):
            names.append((unquote(block.metadata.object_name), unquote(block.metadata.object_id)))
            if str(names[-1]).casefold() != str(names[0]).casefold():
                raise InputError(f"it is about another object, {names[-1]}, than {names[0]}")
            segments.append(_segment(block, text))
    return Trajectory(*names[0], tuple(segments))


def _orbit_state(block: Any, text: str) -> OrbitState:
    meta, data = block.metadata, block.data
    frame, vector, craft = _frame(meta), data.state_vector, data.spacecraft_parameters
    burns = data.maneuver_parameters
    dates = [vector.epoch, *(burn.man_epoch_ignition for burn in burns)]
    epoch, *ignitions = _epochs(dates, frame, text).tolist()
    return OrbitState(
        unquote(meta.object_name),
        unquote(meta.object_id),
        frame,
        epoch,
        np.array([getattr(vector, keyword.lower()) for keyword in keywords.STATE]),
        mass=(craft and craft.mass) or None,
        solar_area=craft and craft.solar_rad_area,
        solar_coefficient=craft and craft.solar_rad_coeff,
        maneuvers=tuple(
            Maneuver(
                ignition,
                np.array([burn.man_dv_1, burn.man_dv_2, burn.man_dv_3]),
                burn.man_duration,
                burn.man_delta_mass,
                burn.man_ref_frame,
            )
            for ignition, burn in zip(ignitions, burns, strict=True)
        ),
    )


def read(path: str | os.PathLike[str]) -> Trajectory | OrbitState:
    """Read an OEM or an OPM, in KVN or XML, whatever the file is called."""
    text = read_text(path, MAX_FILE_BYTES)
    with located(path):
        message = _parse(text)
        if hasattr(message, "segments"):
            return _trajectory(message.segments, text)
        return _orbit_state(message.segment, text)
