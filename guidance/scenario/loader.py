"""Reads scenario files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from guidance.base import records, spelling
from guidance.base.errors import InputError, located
from guidance.base.text import read_text
from guidance.scenario import toml
from guidance.scenario.assembly import assemble
from guidance.scenario.fields import normal_name
from guidance.scenario.scenario import Scenario

FORMAT_VERSION = 1
MAX_FILE_BYTES = 1 << 18
BUILT_IN = {path.stem: path for path in sorted((Path(__file__).parent / "built_in").glob("*.toml"))}


def _read(source: str | os.PathLike[str]) -> tuple[dict[str, Any], str]:
    name = os.fspath(source)
    key = normal_name(name, "-")
    # A built-in name wins over a folder of that name, but a file wins over both.
    built_in = key in BUILT_IN and not os.path.isfile(name)  # noqa: PTH113
    if not built_in and not os.path.lexists(name):
        hint = spelling.suggest(key, BUILT_IN, f"the built-in ones are {', '.join(BUILT_IN)}")
        raise InputError(f"{name}: no such file or built-in scenario; {hint}")
    text = read_text(BUILT_IN[key] if built_in else name, MAX_FILE_BYTES)
    with located(name):
        if not (tables := toml.parse(text)):
            raise InputError("the file has no keys; `guidance new` writes one to start from")
    return tables, key if built_in else name


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Scenario:
    """Load a built-in scenario by name, a TOML file, or a dict with the same keys."""
    tables, name = (source, "scenario") if isinstance(source, Mapping) else _read(source)
    with located(name):
        version = {normal_name(k, "_"): v for k, v in tables.items()}.get("format_version", 1)
        records.check_version(version, FORMAT_VERSION)
        return assemble(tables, name, Path(name).parent)
