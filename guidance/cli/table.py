"""guidance table."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from guidance.base import records
from guidance.base.errors import InputError
from guidance.base.text import check_writable, write_file
from guidance.cli import output
from guidance.flight import cfe
from guidance.flight.builder import POLICIES, build_table, require_transfer_policy
from guidance.flight.parts import build_tables
from guidance.flight.table import MAX_FILE_BYTES, Table, read_table

if TYPE_CHECKING:
    from guidance.scenario import Scenario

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
    build.add_argument(
        "--max-bytes",
        type=int,
        metavar="N",
        help="split a long mission into tables that each fit N bytes with a 4-byte length, "
        "written as FILE with _0, _1, ... before its suffix",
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


def _content(arguments: argparse.Namespace, table: Table, path: Path, name: str) -> str | bytes:
    """Return a table in the form that the flags and the file's name ask for."""
    if arguments.cfe is not None:
        return cfe.as_source(table, arguments.cfe, path, name, arguments.cfe_bytes)
    return table.as_c(name) if path.suffix.lower() in (".h", ".c") else table.data


def _transfer_table(scenario: "Scenario", policy: str) -> Table:
    from guidance.flight import schedule, transfers

    require_transfer_policy(scenario, policy)
    planned = schedule.schedule(scenario)
    for warning in planned.warnings:
        print(f"guidance: warning: {warning}", file=sys.stderr)
    return transfers.encode(planned)


def _build(arguments: argparse.Namespace) -> dict[str, Any]:
    """Build and write a table or a run of them. Returns the fields to show."""
    from guidance.scenario import load

    if arguments.cfe is None and arguments.cfe_bytes is not None:
        raise InputError("--cfe-bytes: needs --cfe")
    if arguments.max_bytes is not None and not cfe.LENGTH_BYTES < arguments.max_bytes < 2**32:
        raise InputError(f"--max-bytes: must be above {cfe.LENGTH_BYTES}, and below 2^32")
    check_writable(arguments.output)
    scenario, path = load(arguments.scenario), Path(arguments.output)
    if arguments.max_bytes is None:
        build = _transfer_table if scenario.kind == "transfer" else build_table
        tables = {"": build(scenario, arguments.policy)}
    else:
        room = min(arguments.max_bytes - cfe.LENGTH_BYTES, MAX_FILE_BYTES)
        parts = build_tables(scenario, arguments.policy, max_bytes=room)
        tables = {f"_{k}": part for k, part in enumerate(parts)}
    files = {}
    for ending, table in tables.items():
        file = path.with_stem(path.stem + ending) if ending else arguments.output
        files[str(file)] = _content(arguments, table, Path(file), arguments.name + ending)
    for file, content in files.items():
        write_file(file, content)
    largest = max(tables.values(), key=lambda table: len(table.data))
    if warning := cfe.size_warning(cfe.image_bytes(largest, arguments.cfe_bytes)):
        print(f"guidance: warning: {warning}", file=sys.stderr)
    slowest = max(tables.values(), key=lambda table: table.max_call_instructions)
    if slowest.work_warning:
        print(f"guidance: warning: {slowest.work_warning}", file=sys.stderr)
    if arguments.max_bytes is None:
        return largest.describe()
    return {
        "format_version": largest.describe()["format_version"],
        "bytes": len(largest.data),
        "workspace_bytes": max(part.workspace_bytes for part in parts),
        "features": list(dict.fromkeys(name for part in parts for name in part.features)),
        "legs": sum(part.describe()["legs"] for part in parts),
        "parts": len(parts),
        "files": list(files),
    }


def _show(fields: dict[str, Any]) -> None:
    """Print the plain fields, and then a table for each of a transfer's lists."""
    transfer = fields.pop("transfer", {})
    lists = {key: value for key, value in transfer.items() if isinstance(value, list)}
    fields |= {key: value for key, value in transfer.items() if key not in lists}
    output.facts((key.replace("_", " "), _for_people(value)) for key, value in fields.items())
    for name, rows in lists.items():
        if rows:
            output.table(
                f"{name.capitalize()}, in the table's units",
                ["", *rows[0]],
                ([k, *row.values()] for k, row in enumerate(rows)),
            )


def run(arguments: argparse.Namespace) -> bool:
    """Build or read a table, and describe it."""
    showing = arguments.action == "show"
    fields = read_table(arguments.file).describe() if showing else _build(arguments)
    if arguments.json:
        print(records.to_json(fields))
    else:
        _show(fields)
    return True
