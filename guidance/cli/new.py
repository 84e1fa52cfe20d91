"""guidance new."""

import argparse
import os
import sys
from pathlib import Path

from guidance.base import spelling
from guidance.base.errors import InputError
from guidance.base.text import write_file
from guidance.scenario import BUILT_IN
from guidance.scenario.fields import normal_name

EXAMPLE = "guidance new target-point -o mine.toml && guidance solve mine.toml"
# The files of scenario/templates that each kind is made of.
KINDS = {
    "ellipsoid": ("ellipsoid",),
    "target-point": ("halo", "target-point"),
    "low-thrust": ("halo", "low-thrust"),
    "ephemeris": ("ephemeris",),
}
_PARTS = {kind: ("head", *own, "tail") for kind, own in KINDS.items()}
_PARTS["transfer"] = ("head", "transfer")  # It has a [solver] of its own.
_TEMPLATES = Path(__file__).parents[1] / "scenario" / "templates"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("kind", metavar="KIND", help=f"{', '.join(_PARTS)}, or a built-in to copy")
    parser.add_argument("-o", "--output", metavar="FILE", help="a new file (default: stdout)")


def run(arguments: argparse.Namespace) -> bool:
    """Write the scenario."""
    kind, choices = normal_name(arguments.kind, "-"), [*_PARTS, *BUILT_IN]
    if kind not in choices:
        hint = spelling.suggest(kind, choices, f"choose from {', '.join(choices)}")
        raise InputError(f"unknown kind {arguments.kind[:40]!r}; {hint}")
    parts = [_TEMPLATES / f"{name}.toml" for name in _PARTS.get(kind, ())]
    text = "".join(path.read_text("utf-8") for path in parts or [BUILT_IN[kind]])
    if not arguments.output:
        sys.stdout.write(text)
    elif os.path.isfile(arguments.output):  # noqa: PTH113 (Path.is_file raises for a long name)
        raise InputError(f"{arguments.output} exists already; choose another name, or remove it")
    else:
        write_file(arguments.output, text)
    return True
