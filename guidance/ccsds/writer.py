"""Writes OEM and OPM files, to CCSDS 502.0-B-3.

The text is made here, since ccsds-ndm-py writes more digits than the standard allows.
"""

import datetime
import os
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from guidance.astronomy import epochs
from guidance.base.errors import InputError, located
from guidance.base.text import write_file
from guidance.ccsds import keywords
from guidance.ccsds.frames import Frame
from guidance.ccsds.messages import Covariance, OrbitState, Segment, Trajectory

ORIGINATOR = "ONBOARD-GUIDANCE"
VERSION = "3.0"
_MAX_DIGITS = 16  # 7.5.6 and 7.5.7


class _Block(NamedTuple):
    """Keywords with their values, and the name of the XML element that holds them."""

    tag: str
    values: dict[str, str]


def _number(value: float) -> str:
    """Write a number as briefly as keeps it whole, and round it only if 16 digits cannot."""
    rounded = float(f"{value:.{_MAX_DIGITS - 1}e}") + 0.0  # The sum turns -0 into 0.
    fixed = repr(rounded)
    if "e" not in fixed and sum(map(str.isdigit, fixed)) <= _MAX_DIGITS:
        return fixed
    return np.format_float_scientific(rounded, trim="0")


def _label(name: str) -> str:
    """Keep to characters that no reader takes for a new line, a unit or markup."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    plain = re.sub(r"[^\w .,:()/+#-]", "_", " ".join(letters.split()), flags=re.ASCII)
    return plain[:200].strip() or keywords.UNKNOWN


def _block(tag: str, names: Iterable[str], values: Iterable[str | float | None]) -> _Block:
    pairs = ((name, value) for name, value in zip(names, values, strict=True) if value is not None)
    return _Block(tag, {k: v if isinstance(v, str) else _number(v) for k, v in pairs})


def _metadata(message: Trajectory | OrbitState, frame: Frame, system: str) -> _Block:
    held = None if frame.epoch is None else epochs.write(frame.epoch, system)
    names = _label(message.name), _label(message.object_id)
    values = *names, frame.center.upper(), frame.axes, held, system
    return _block("metadata", keywords.METADATA, values)


def _covariance(covariance: Covariance, date: str | None) -> _Block:
    axes = _label(covariance.axes).upper() if covariance.axes else None
    names = "EPOCH", "COV_REF_FRAME", *keywords.COVARIANCE
    return _block("covarianceMatrix", names, (date, axes, *covariance.matrix[np.tril_indices(6)]))


def _segment(trajectory: Trajectory, segment: Segment) -> list[_Block]:
    system = trajectory.segments[0].frame.time_system  # It is fixed within a file (5.2.4.5).
    dates = epochs.write_many(segment.epochs, system)
    if len(set(dates)) < len(dates):
        raise InputError("two states of one segment are less than a microsecond apart")
    covariances = sorted(segment.covariances, key=lambda each: each.epoch)
    covered = epochs.write_many([each.epoch for each in covariances], system)
    whole = min(dates + covered), max(dates + covered)
    useable = tuple(epochs.write_many([segment.start, segment.stop], system))
    span = whole[0], *((None, None) if useable == whole else useable), whole[1]
    method = segment.interpolation, str(segment.degree) if segment.interpolation else None
    metadata = _metadata(trajectory, segment.frame, system)
    names = *keywords.SPAN, "INTERPOLATION", "INTERPOLATION_DEGREE"
    metadata.values.update(_block("", names, (*span, *method)).values)
    states = (
        _block("stateVector", ("EPOCH", *keywords.STATE), (date, *state))
        for date, state in zip(dates, segment.states.tolist(), strict=True)
    )
    return [metadata, *states, *map(_covariance, covariances, covered)]


def _orbit_state(orbit: OrbitState) -> list[_Block]:
    burns, mass, system = orbit.maneuvers, orbit.mass, orbit.frame.time_system
    epoch, *ignitions = epochs.write_many([orbit.epoch, *(burn.epoch for burn in burns)], system)
    remark = None
    if burns and not mass:
        # A stand-in must not be taken with a real area, or a real mass change.
        alone = not (orbit.solar_area or orbit.drag_area or any(b.delta_mass for b in burns))
        mass = keywords.UNKNOWN_MASS if alone else 0.0
        remark = "The mass is not known. This value only stands in for it."
    craft = mass, orbit.solar_area, orbit.solar_coefficient, orbit.drag_area, orbit.drag_coefficient
    blocks = [
        _metadata(orbit, orbit.frame, system),
        _block("stateVector", ("EPOCH", *keywords.STATE), (epoch, *orbit.state)),
        _block("spacecraftParameters", ("COMMENT", *keywords.SPACECRAFT), (remark, *craft)),
    ]
    if orbit.covariance:
        blocks.append(_covariance(orbit.covariance, None))
    for ignition, burn in zip(ignitions, burns, strict=True):
        remark = None if burn.delta_mass else "The mass change is unknown. This value stands in."
        change = burn.delta_mass or keywords.UNKNOWN_DELTA_MASS
        values = remark, ignition, burn.duration, change, burn.axes, *burn.dv
        blocks.append(_block("maneuverParameters", ("COMMENT", *keywords.MANEUVER), values))
    return [block for block in blocks if block.values]


def _assignments(values: dict[str, str]) -> list[str]:
    return [
        f"COMMENT {value}"
        if keyword == "COMMENT"
        else f"{keyword} = {value}"
        + f" [{keywords.UNITS.get(keyword)}]" * bool(keywords.UNITS.get(keyword))
        for keyword, value in values.items()
    ]


def _ephemeris_lines(segment: list[_Block]) -> list[str]:
    lines = ["", "META_START", *_assignments(segment[0].values), "META_STOP", ""]
    lines += [" ".join(values.values()) for tag, values in segment if tag == "stateVector"]
    matrices = []
    for values in (values for tag, values in segment if tag == "covarianceMatrix"):
        matrices += _assignments({k: v for k, v in values.items() if k not in keywords.COVARIANCE})
        triangle = iter(values[keyword] for keyword in keywords.COVARIANCE)
        matrices += [" ".join(next(triangle) for _ in range(row + 1)) for row in range(6)]
    return [*lines, "", "COVARIANCE_START", *matrices, "COVARIANCE_STOP"] if matrices else lines


def _kvn(kind: str, header: _Block, segments: list[list[_Block]]) -> str:
    lines = [f"CCSDS_{kind}_VERS = {VERSION}", *_assignments(header.values)]
    for segment in segments:
        if kind == "OEM":
            lines += _ephemeris_lines(segment)
        else:
            lines += [line for block in segment for line in ("", *_assignments(block.values))]
    return "\n".join(lines) + "\n"


def _xml(kind: str, header: _Block, segments: list[list[_Block]]) -> str:
    def add(parent: ElementTree.Element, block: _Block) -> None:
        element = ElementTree.SubElement(parent, block.tag)
        is_row = (kind, block.tag) == ("OEM", "stateVector")  # Units would double its size.
        for keyword, value in block.values.items():
            unit = None if is_row else keywords.UNITS.get(keyword)
            ElementTree.SubElement(element, keyword, {"units": unit} if unit else {}).text = value

    schema = {"xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance"}
    root = ElementTree.Element(kind.lower(), schema, id=f"CCSDS_{kind}_VERS", version=VERSION)
    add(root, header)
    body = ElementTree.SubElement(root, "body")
    for metadata, *blocks in segments:
        segment = ElementTree.SubElement(body, "segment")
        add(segment, metadata)
        data = ElementTree.SubElement(segment, "data")
        for block in blocks:
            add(data, block)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def write(path: str | os.PathLike[str], message: Trajectory | OrbitState) -> None:
    """Write an OEM or an OPM: as XML if the name ends in .xml, and otherwise as KVN.

    With manoeuvres, an unknown mass or mass change gets a stand-in, and a comment says so.
    """
    with located(f"cannot write {path}"):
        if isinstance(message, Trajectory):
            kind, segments = "OEM", [_segment(message, part) for part in message.segments]
        elif isinstance(message, OrbitState):
            kind, segments = "OPM", [_orbit_state(message)]
        else:
            raise InputError("only a Trajectory or an OrbitState can be written")
    now = datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%S")
    header = _Block("header", {"CREATION_DATE": now, "ORIGINATOR": ORIGINATOR})
    is_xml = os.fspath(path).lower().endswith(".xml")
    write_file(path, (_xml if is_xml else _kvn)(kind, header, segments))
