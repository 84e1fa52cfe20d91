"""guidance table."""

import argparse
import sys
from pathlib import Path
from typing import Any

from guidance.base import records
from guidance.base.errors import InputError
from guidance.base.text import check_writable, write_file
from guidance.cli import output
from guidance.flight import cfe
from guidance.flight.builder import POLICIES, build_table
from guidance.flight.table import Table, read_table

EXAMPLE = "guidance table build nrho-impulsive -o nrho.gdn && guidance table show nrho.gdn"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the two actions and their flags."""
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    example = f"example: {EXAMPLE}"
    build = actions.add_parser("build", help="turn a scenario into a table", epilog=example)
    output.add_scenario(build)
    build.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="binary, or a C array for .h and .c"
    )
    build.add_argument("--policy", choices=POLICIES, type=str.lower, default="paper")
    build.add_argument(
        "--name", default="guidance_table", help="of the C array (default: %(default)s)"
    )
    build.add_argument(
        "--cfe", metavar="APP.TABLE", help="write the .c source of the cFE table of this name"
    )
    build.add_argument(
        "--cfe-bytes",
        type=int,
        metavar="N",
        help="the size that the app registers (default: 16384, or more if the table needs it)",
    )
    show = actions.add_parser(
        "show", help="validate a binary table and show its fields", epilog=example
    )
    show.add_argument("file", metavar="FILE")
    output.add_json(show)


def _for_people(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(output.number(item, ".9g") for item in value)
    return value


def _build(arguments: argparse.Namespace) -> Table:
    """Build a table, and write it in the form that the flags and the file's name ask for."""
    from guidance.scenario import load

    if arguments.cfe is None and arguments.cfe_bytes is not None:
        raise InputError("--cfe-bytes: needs --cfe")
    check_writable(arguments.output)
    table, path = build_table(load(arguments.scenario), arguments.policy), Path(arguments.output)
    content: str | bytes = table.data
    if arguments.cfe is not None:
        content = cfe.as_source(table, arguments.cfe, path, arguments.name, arguments.cfe_bytes)
    elif path.suffix.lower() in (".h", ".c"):
        content = table.as_c(arguments.name)
    write_file(arguments.output, content)
    if warning := cfe.size_warning(cfe.image_bytes(table, arguments.cfe_bytes)):
        print(f"guidance: warning: {warning}", file=sys.stderr)
    return table


def run(arguments: argparse.Namespace) -> bool:
    """Build or read a table, and describe it."""
    table = read_table(arguments.file) if arguments.action == "show" else _build(arguments)
    fields = table.describe()
    if arguments.json:
        print(records.to_json(fields))
    else:
        output.facts((key.replace("_", " "), _for_people(value)) for key, value in fields.items())
    return True
