"""Polynomial problems, and their JSON files."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from guidance._native import lib
from guidance.base import records, spelling
from guidance.base.errors import InputError, located
from guidance.base.text import read_text
from guidance.pop.expression import NAME, Parser
from guidance.pop.polynomial import Polynomial

FORMAT_VERSION = 1
MAX_FILE_BYTES = 1 << 20
_KEYS = ("variables", "objective", "inequalities", "equalities", "format_version")
_NOTES = ("name", "description", "comment", "source")


def _natural_order(name: str) -> list[Any]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"([0-9]+)", name))]


def _name(variable: str | Polynomial) -> str:
    if isinstance(variable, Polynomial) and [*variable.terms.values(), variable.degree] == [1, 1]:
        (variable,) = variable.variables
    if not isinstance(variable, str) or not NAME.fullmatch(variable):
        raise InputError(f"variables: {str(variable)[:40]!r} is not a name such as x1")
    return variable


@dataclass(frozen=True, init=False)
class Problem:
    """Minimise `objective` where every inequality is at least 0 and every equality is 0.

    `variables` sets the order of a point's coordinates. By default it is that of the names, with
    x2 before x10. Polynomials may be given as text if `variables` is.
    """

    objective: Polynomial
    inequalities: tuple[Polynomial, ...]
    equalities: tuple[Polynomial, ...]
    variables: tuple[str, ...]

    def __init__(
        self,
        objective: Polynomial | float | str,
        inequalities: Iterable[Polynomial | float | str] = (),
        equalities: Iterable[Polynomial | float | str] = (),
        variables: Iterable[str | Polynomial] | None = None,
    ) -> None:
        names = [] if variables is None else [_name(v) for v in _listed(variables, "variables")]
        parser = Parser(names)

        def convert(value: Any, where: str) -> Polynomial:
            with located(where):
                return parser.parse(value) if isinstance(value, str) else Polynomial.of(value)

        object.__setattr__(self, "objective", convert(objective, "objective"))
        for key, given in (("inequalities", inequalities), ("equalities", equalities)):
            items = enumerate(_listed(given, key))
            object.__setattr__(self, key, tuple(convert(g, f"{key}[{i}]") for i, g in items))
        used = frozenset().union(*(polynomial.variables for polynomial in self.polynomials))
        if variables is None:
            names = sorted(used, key=_natural_order)
        if missing := used - set(names):
            raise InputError(f"variables: {', '.join(sorted(missing))} is used but not listed")
        if len(set(names)) < len(names):
            raise InputError("variables: a name is listed twice")
        if not 1 <= len(names) <= lib.GDN_POP_MAX_VARIABLES:
            limit = lib.GDN_POP_MAX_VARIABLES
            raise InputError(f"variables: there are {len(names)}; the limits are 1 and {limit}")
        object.__setattr__(self, "variables", tuple(names))

    @property
    def polynomials(self) -> tuple[Polynomial, ...]:
        """The objective, the inequalities, then the equalities."""
        return (self.objective, *self.inequalities, *self.equalities)


def _listed(items: Any, key: str) -> list[Any]:
    if isinstance(items, str | dict) or not isinstance(items, Iterable):
        raise InputError(f"{key} must be a list")
    listed = list(items)
    if len(listed) > lib.GDN_POP_MAX_CONSTRAINTS:
        raise InputError(
            f"{key}: {len(listed):,} exceed the limit of {lib.GDN_POP_MAX_CONSTRAINTS}"
        )
    return listed


def _fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for written, value in pairs:
        key = re.sub(r"[\s-]+", "_", written.strip().lower())
        if key in fields:
            raise InputError(f"the key {key[:40]!r} appears twice")
        fields[key] = value
    return fields


def _parse(text: str) -> Problem:
    # Numbers stay text, so that they are read exactly, as they are inside expressions.
    fields = records.from_json(text, object_pairs_hook=_fields, parse_float=str, parse_int=str)
    if not isinstance(fields, dict):
        raise InputError('expected an object with "variables" and "objective"')
    records.check_version(fields.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
    for key in fields:
        if key not in (*_KEYS, *_NOTES):
            hint = spelling.suggest(
                key, _KEYS + _NOTES, f"the keys are {', '.join(_KEYS + _NOTES)}"
            )
            raise InputError(f"unknown key {key[:40]!r}; {hint}")
    for key in ("variables", "objective"):
        if fields.get(key) is None:
            raise InputError(f"the key {key!r} is missing")
    names = [
        v.strip() if isinstance(v, str) else v for v in _listed(fields["variables"], "variables")
    ]
    constraints: list[Any] = [[] if fields.get(key) is None else fields[key] for key in _KEYS[2:4]]
    return Problem(fields["objective"], constraints[0], constraints[1], names)


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a polynomial problem from a JSON file."""
    text = read_text(path, MAX_FILE_BYTES)
    with located(path):
        return _parse(text)
