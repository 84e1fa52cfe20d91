"""Finds the hard-body radius of a conjunction message, for which version 1.0 has no keyword."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from guidance.base import spelling
from guidance.base.errors import InputError, located
from guidance.ccsds import keywords
from guidance.ccsds.sections import Entry, Section

_STATEMENT = re.compile(
    r"(?:USER DEFINED )?(?:(?P<whose>[A-Z]+ ?[12]?) )?"
    r"(?P<what>HBR|HARD ?BODY RADIUS|EXCLUSION VOLUME RADIUS)(?: \(HBR\))?"
    r" ?(?:[\[(](?P<unit>[A-Z]+)[\])])? ?(?:[=:] ?|(?=\d))(?P<value>.*)"
)
_VALUE = re.compile(rf"(?P<number>[-+]?{spelling.NUMBER}) ?[\[(]?(?P<unit>[A-Z]*)[\])]?")
_KILOMETRES = {"KM": 1.0, "CM": 1e-5} | dict.fromkeys(["M", "METERS", "METRES"], 1e-3)
# Whose radius a statement gives: one object's by its number, both together, or the message
# does not say.
_BOTH, _UNSAID = 0, -1
_OWNERS = {
    **dict.fromkeys(["COMBINED", "EFFECTIVE", "TOTAL"], _BOTH),
    **dict.fromkeys(["PRIMARY", "OBJECT1", "SAT1"], 1),
    **dict.fromkeys(["SECONDARY", "OBJECT2", "SAT2"], 2),
}
_ADVICE = "give the combined hard-body radius with --radius"


@dataclass(frozen=True)
class _Statement:
    """A line that gives a radius, in km. `section` is 0 for the head, or the object's number."""

    line: int
    section: int
    owner: int
    radius: float
    has_unit: bool


def _length(found: re.Match[str]) -> tuple[float, bool]:
    """Give a stated length in km, or zero for none, and whether it has a unit."""
    text = found["value"].strip(keywords.QUOTES)
    if text.partition("[")[0].strip() in ("", "NAN", "N/A", "NULL", "NONE"):
        return 0.0, True
    value = _VALUE.fullmatch(text)
    unit = (value["unit"] or found["unit"]) if value else ""
    if not value or (unit or "M") not in _KILOMETRES or value["number"].startswith("-"):
        raise InputError(f"the radius {text[:40].lower()!r} is not a length such as 12.5 [m]")
    return float(keywords.number(value["number"])) * _KILOMETRES[unit or "M"], bool(unit)


def _statements(sections: Sequence[Section], of_exclusion: bool = False) -> Iterator[_Statement]:
    """Give the hard-body radii that are stated, or else the radii of the exclusion volumes."""
    for place, section in enumerate(sections):
        keyed = {
            Entry(entry.line, f"{keyword} = {entry.text}")
            for keyword, entries in section.values.items()
            for entry in entries
        }
        for entry in sorted({*section.comments, *keyed}, key=lambda entry: entry.line):
            found = _STATEMENT.fullmatch(re.sub(r"_|(?<=HARD)-", " ", entry.text.upper()))
            if not found or found["what"].startswith("EXCLUSION") != of_exclusion:
                continue
            whose = (found["whose"] or "").replace(" ", "")
            # The keyword of version 2.0, and Space-Track's comment, are each about one object.
            if whose == "OPERATOR" or (entry in keyed and entry.text.startswith("HBR")):
                owner = place
            elif whose in _OWNERS or not whose:
                owner = _OWNERS.get(whose, _UNSAID if place else _BOTH)
            else:
                continue
            with located(f"line {entry.line}"):
                radius, has_unit = _length(found)
            if radius:  # Space-Track writes zero where an operator gave none.
                yield _Statement(entry.line, place, owner, radius, has_unit)


def _only(statements: Sequence[_Statement], warnings: list[str]) -> float:
    """Give the radius that some statements must agree on."""
    first = statements[0]
    for other in statements:
        if other.radius != first.radius:
            raise InputError(f"lines {first.line} and {other.line} give different radii")
    if not first.has_unit:
        warnings.append(f"line {first.line}: the radius has no unit, and is taken in metres")
    return first.radius


def _missing(sections: Sequence[Section], partial: Sequence[_Statement]) -> str:
    """Say that there is no radius, and what the message has that might be taken for one."""
    if partial:
        return f"line {partial[0].line} gives the hard-body radius of only one object"
    cause = "the message has no hard-body radius, such as COMMENT HBR = 20 [m]"
    with suppress(InputError):
        if len(volumes := list(_statements(sections, of_exclusion=True))) == 2:
            total = 1e3 * sum(volume.radius for volume in volumes)
            cause += f" (its exclusion volumes add up to {total:g} m, but are often defaults)"
    return cause


def _combined(sections: Sequence[Section], warnings: list[str]) -> float:
    statements = list(_statements(sections))
    if both := [each for each in statements if each.owner == _BOTH]:
        return _only(both, warnings)
    # NASA's comment stands among those of object 1, and is for both. One in each is each one's own.
    unsaid = [each for each in statements if each.owner == _UNSAID]
    if len({each.section for each in unsaid}) == 1:
        radius = _only(unsaid, warnings)
        if unsaid[0].line > sections[1].need("OBJECT").line:
            warnings.append(
                f"line {unsaid[0].line}: the one HBR, among the lines of "
                f"{sections[unsaid[0].section].name}, is taken as that of both objects together"
            )
        return radius
    own = [
        [each for each in statements if each.owner == number]
        + [each for each in unsaid if each.section == number]
        for number in (1, 2)
    ]
    if not all(own):
        raise InputError(_missing(sections, statements))
    first, second = (_only(each, warnings) for each in own)
    warnings.append(
        f"the hard-body radius is the sum of the objects' own, {1e3 * first:g} m "
        f"and {1e3 * second:g} m"
    )
    return first + second


def combined_radius(sections: Sequence[Section], warnings: list[str]) -> float:
    """Give the radius of both objects together, in km, and add to `warnings` what was assumed.

    `sections` are the head and the two objects. AREA_PC, often a radar cross-section, is no bound
    on an object's size, so no radius is made of it.
    """
    try:
        return _combined(sections, warnings)
    except InputError as error:
        raise InputError(f"{error}; {_ADVICE}") from None
