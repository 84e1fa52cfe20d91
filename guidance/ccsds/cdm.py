"""Reads conjunction data messages (CCSDS 508.0), as their values stand but in km and s.

As with orbit files, the values that are used are respelled for ccsds-ndm-py, which parses them.
What is never used does not reach it, and so cannot block a file.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance._native import Array
from guidance.astronomy import epochs
from guidance.base.errors import InputError, located
from guidance.ccsds import hard_body, keywords, sections, tidy
from guidance.ccsds.frames import Frame
from guidance.ccsds.sections import Section

MAX_FILE_BYTES = 1 << 20  # A hundred times a message with every keyword.

_RTN = ("R", "T", "N", "RDOT", "TDOT", "NDOT")
# The lower triangle, row by row, so that the terms of position come first.
_RTN_TERMS = [f"C{row}_{column}" for place, row in enumerate(_RTN) for column in _RTN[: place + 1]]
_XYZ_TERMS = [term.replace("_DOT", "DOT") for term in keywords.COVARIANCE]  # of version 2.0
_TERM_UNITS = [unit.removeprefix("k") for unit in keywords.COVARIANCE.values()]
_POSITION_TERMS = 6
_PROPERTIES = {"MASS": "kg", "CD_AREA_OVER_MASS": "m**2/kg", "CR_AREA_OVER_MASS": "m**2/kg"}
_UNITS = {
    "MISS_DISTANCE": "m",
    **{keyword: keywords.UNITS[keyword] for keyword in keywords.STATE},
    **dict(zip(_RTN_TERMS, _TERM_UNITS, strict=True)),
    **dict(zip(_XYZ_TERMS, _TERM_UNITS, strict=True)),
    **_PROPERTIES,
}
_LENGTH_AND_TIME = re.compile(r"(k?m)2?(?:/s(?:ec)?2?)?")
# The library demands these. They are not used, or are read here because it knows too few values.
_HEAD = [
    "CCSDS_CDM_VERS = 1.0",
    "CREATION_DATE = 2000-01-01T00:00:00",
    "ORIGINATOR = X",
    "MESSAGE_ID = X",
    "TCA = 2000-01-01T00:00:00",
    "MISS_DISTANCE = 0",
]
_METADATA = [
    "OBJECT_DESIGNATOR = X",
    "CATALOG_NAME = X",
    "OBJECT_NAME = X",
    "INTERNATIONAL_DESIGNATOR = X",
    "EPHEMERIS_NAME = NONE",
    "COVARIANCE_METHOD = CALCULATED",
    "MANEUVERABLE = N/A",
    "REF_FRAME = EME2000",
]


@dataclass(frozen=True, eq=False)
class ObjectData:
    """One object of a message. A value that the message does not give is None.

    `covariance` is 6×6, with zeros where it is not given. It is in the object's own RTN axes,
    unless `covariance_frame` names others.
    """

    name: str
    designator: str
    frame: Frame
    state: Array
    covariance: Array
    covariance_frame: Frame | None
    has_default_covariance: bool
    mass: float | None  # kg
    drag_area_to_mass: float | None  # m²/kg
    solar_area_to_mass: float | None  # m²/kg
    maneuverable: bool | None


@dataclass(frozen=True, eq=False)
class ConjunctionData:
    """A message. `epoch` is its time of closest approach, and `radius` is for both objects."""

    message_id: str
    epoch: float
    miss_distance: float | None
    radius: float
    objects: tuple[ObjectData, ...]
    warnings: tuple[str, ...]


def _number(section: Section, keyword: str, warnings: list[str]) -> tuple[int, str]:
    """Give a number's line and plain text, in the standard's unit."""
    entry, expected = section.need(keyword), _UNITS[keyword]
    text, unit = keywords.split_unit(entry.text)
    given, standard = keywords.plain_unit(unit).replace("sec", "s"), keywords.plain_unit(expected)
    with located(f"line {entry.line}: {keyword}"):
        if given not in ("", standard):
            # A wrong power cannot be meant. Metres for kilometres can, and that is not guessed.
            found, wanted = map(_LENGTH_AND_TIME.fullmatch, (given, standard))
            if not (found and wanted and found[1] == wanted[1]):
                raise InputError(f"must be in {expected}, not {unit[:40]!r}")
            warnings.append(
                f"line {entry.line}: {keyword} is labelled [{unit}], and is taken in {expected}"
            )
        return entry.line, keywords.number(text)


def _optional(section: Section, keyword: str, warnings: list[str]) -> float | None:
    """Give a number that the probability can do without. A faulty one is only a warning."""
    try:
        if not section.get(keyword):
            return None
        line, text = _number(section, keyword, warnings)
        if float(text) < 0:
            raise InputError(f"line {line}: {keyword} is negative")
    except InputError as error:
        warnings.append(f"{error}; it is not used")
        return None
    return float(text)


def _frame(section: Section, keyword: str) -> Frame:
    if (center := section.text("ORBIT_CENTER") or "EARTH").upper() != "EARTH":
        raise InputError(f"{section.name}: ORBIT_CENTER must be EARTH, not {center[:40]!r}")
    entry = section.need(keyword)
    with located(f"line {entry.line}"):
        return Frame("earth", entry.text, "UTC")


def _covariance_terms(section: Section) -> tuple[list[str], Frame | None]:
    """Give the keywords of the covariance that is there, and its frame unless that is RTN."""
    for terms in (_RTN_TERMS, _XYZ_TERMS):
        if any(map(section.get, terms)):
            has_velocity = any(map(section.get, terms[_POSITION_TERMS:]))
            frame = _frame(section, "ALT_COV_REF_FRAME") if terms is _XYZ_TERMS else None
            return terms if has_velocity else terms[:_POSITION_TERMS], frame
    if section.get("CSIG3EIGVEC3"):
        raise InputError(f"{section.name}: a covariance as CSIG3EIGVEC3 alone is not supported")
    return [], None


def _strict_lines(section: Section, warnings: list[str]) -> list[tuple[int, str]]:
    """Give an object's state and covariance as the library wants them."""
    terms, _ = _covariance_terms(section)
    values = [_number(section, keyword, warnings) for keyword in (*keywords.STATE, *terms)]
    values += [(0, "0")] * (len(_RTN_TERMS) - len(terms))
    named = zip((*keywords.STATE, *_RTN_TERMS), values, strict=True)
    lines = [(0, line) for line in (f"OBJECT = {section.name}", *_METADATA)]
    return lines + [(line, f"{keyword} = {text}") for keyword, (line, text) in named]


def _object(section: Section, parsed: Any, warnings: list[str]) -> ObjectData:
    mass, drag, solar = (_optional(section, keyword, warnings) for keyword in _PROPERTIES)
    designator = section.text("OBJECT_DESIGNATOR")
    return ObjectData(
        name=section.text("OBJECT_NAME") or designator or section.name,
        designator=designator,
        frame=_frame(section, "REF_FRAME"),
        state=np.ravel(parsed.state_vector_numpy),
        covariance=1e-6 * np.asarray(parsed.covariance_matrix_numpy)[:6, :6],
        covariance_frame=_covariance_terms(section)[1],
        has_default_covariance=section.text("COVARIANCE_METHOD").upper() == "DEFAULT",
        mass=mass or None,
        drag_area_to_mass=drag,
        solar_area_to_mass=solar,
        maneuverable={"YES": True, "NO": False}.get(section.text("MANEUVERABLE").upper()),
    )


def parse(text: str, radius: float | None = None) -> ConjunctionData:
    """Read the text of a message, in KVN or XML. `radius`, in km, replaces the message's own."""
    head, *objects = sections.split(text)
    tidy.require_whole_ending(text)
    warnings: list[str] = []
    closest = head.need("TCA")
    with located(f"line {closest.line}: TCA"):
        epoch = epochs.parse(closest.text, head.text("TIME_SYSTEM") or "UTC")
    lines = [(0, line) for line in _HEAD]
    for section in objects:
        lines += _strict_lines(section, warnings)
    segments = zip(objects, tidy.parse(lines).body.segments, strict=True)
    records = tuple(_object(section, segment.data, warnings) for section, segment in segments)
    miss = _optional(head, "MISS_DISTANCE", warnings)
    if radius is None:
        radius = hard_body.combined_radius([head, *objects], warnings)
    miss_km = None if miss is None else 1e-3 * miss
    return ConjunctionData(
        head.text("MESSAGE_ID"), epoch, miss_km, radius, records, tuple(warnings)
    )
