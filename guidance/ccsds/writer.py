"""Writes OEM and OPM files."""

import datetime
import os
import re
import unicodedata
from typing import Any
from xml.etree import ElementTree

import numpy as np

from guidance.astronomy import epochs
from guidance.base.errors import InputError, located
from guidance.base.extras import require
from guidance.base.text import write_file
from guidance.ccsds import keywords
from guidance.ccsds.messages import OrbitState, Segment, Trajectory

ORIGINATOR = "ONBOARD-GUIDANCE"


def _label(name: str) -> str:
    """Keep to characters that no reader takes for a new line, a unit or markup."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    plain = re.sub(r"[^\w .,:()/+#-]", "_", " ".join(letters.split()), flags=re.ASCII)
    return plain[:200].strip() or "UNKNOWN"


def _metadata(message: Trajectory | OrbitState, part: Segment | OrbitState) -> dict[str, Any]:
    return {
        "object_name": _label(message.name),
        "object_id": _label(message.object_id),
        "center_name": part.frame.center.upper(),
        "ref_frame": part.frame.axes,
        "time_system": part.frame.time_system,
    }


def _now() -> str:
    return datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%dT%H:%M:%S")


def _line(keyword: str, value: object) -> str:
    unit = keywords.UNITS.get(keyword)
    return f"{keyword} = {value} [{unit}]\n" if unit else f"{keyword} = {value}\n"


def _oem(library: Any, trajectory: Trajectory) -> Any:
    blocks = []
    for segment in trajectory.segments:
        times = np.r_[segment.start, segment.stop, segment.epochs]
        start, stop, *dates = epochs.write_many(times, segment.frame.time_system)
        if len(set(dates)) < len(dates):
            raise InputError("two states of one segment are less than a microsecond apart")
        narrowed = (start, stop) != (dates[0], dates[-1])
        metadata = library.OemMetadata(
            **_metadata(trajectory, segment),
            start_time=dates[0],
            stop_time=dates[-1],
            useable_start_time=start if narrowed else None,
            useable_stop_time=stop if narrowed else None,
            interpolation=segment.interpolation,
            interpolation_degree=segment.degree if segment.interpolation else None,
        )
        data = library.OemData.from_numpy(dates, np.array(segment.states, order="C"))
        blocks.append(library.OemSegment(metadata, data))
    message = library.Oem(library.OdmHeader(_now(), ORIGINATOR), blocks)
    message.version = "2.0"  # More programs read it, and nothing here needs 3.0.
    return message


def _opm(library: Any, orbit: OrbitState) -> Any:
    burns, mass, comments = orbit.maneuvers, orbit.mass, []
    times = [orbit.epoch, *(burn.epoch for burn in burns)]
    epoch, *ignitions = epochs.write_many(times, orbit.frame.time_system)
    # The standard demands both numbers with a manoeuvre. Zero cannot pass for a real value.
    if burns and not mass:
        mass = 0.0
        comments.append("The mass is not known, and is given as 0.")
    if not all(burn.delta_mass for burn in burns):
        comments.append("A mass change of 0 means that it is not known.")
    pairs: list[tuple[str, object]] = [
        *{"CCSDS_OPM_VERS": "3.0", "CREATION_DATE": _now(), "ORIGINATOR": ORIGINATOR}.items(),
        *_metadata(orbit, orbit).items(),
        ("EPOCH", epoch),
        *zip(keywords.STATE, orbit.state, strict=True),
        ("MASS", mass),
        ("SOLAR_RAD_AREA", orbit.solar_area),
        ("SOLAR_RAD_COEFF", orbit.solar_coefficient),
    ]
    for ignition, burn in zip(ignitions, burns, strict=True):
        values = (ignition, burn.duration, burn.delta_mass, burn.axes, *burn.dv)
        pairs += zip(keywords.MANEUVER, values, strict=True)
    # The library exports no constructor for an OPM's manoeuvres, so it gets them as text.
    lines = (_line(key.upper(), value) for key, value in pairs if value is not None)
    message = library.Opm.from_str("".join(lines), "kvn")
    message.header = library.OdmHeader(_now(), ORIGINATOR, comment=comments)
    return message


def _indented(xml: str) -> str:
    root = ElementTree.fromstring(xml)
    root.attrib = {"xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance"} | root.attrib
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def write(path: str | os.PathLike[str], message: Trajectory | OrbitState) -> None:
    """Write an OEM or an OPM: as XML if the name ends in .xml, and otherwise as KVN.

    With manoeuvres, an unknown mass or mass change is written as 0, and a comment says so.
    """
    library = require("ccsds_ndm", "ephemeris")
    with located(f"cannot write {path}"):
        built = (
            _oem(library, message) if isinstance(message, Trajectory) else _opm(library, message)
        )
    is_xml = os.fspath(path).lower().endswith(".xml")
    write_file(path, _indented(built.to_str("xml")) if is_xml else built.to_str("kvn"))
