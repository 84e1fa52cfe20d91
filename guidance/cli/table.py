"""guidance table."""

import argparse
from pathlib import Path
from typing import Any

from guidance.base import records
from guidance.base.text import check_writable, write_file
from guidance.cli import output
from guidance.flight.builder import POLICIES, build_table
from guidance.flight.table import read_table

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


def run(arguments: argparse.Namespace) -> bool:
    """Build or read a table, and describe it."""
    if arguments.action == "show":
        table = read_table(arguments.file)
    else:
        from guidance.scenario import load

        check_writable(arguments.output)
        table = build_table(load(arguments.scenario), arguments.policy)
        as_source = Path(arguments.output).suffix.lower() in (".h", ".c")
        write_file(arguments.output, table.as_c(arguments.name) if as_source else table.data)
    fields = table.describe()
    if arguments.json:
        print(records.to_json(fields))
    else:
        output.facts((key.replace("_", " "), _for_people(value)) for key, value in fields.items())
    return True
