"""guidance sdp."""

import argparse

from guidance import records, sdp
from guidance.cli import output

EXAMPLE = "guidance sdp examples/eigenvalue.dat-s"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("file", metavar="FILE.dat-s", help="a problem in the SDPA sparse format")
    output.add_json(parser)
    parser.add_argument("--backend", choices=sdp.BACKENDS, type=str.lower, default="core")
    parser.add_argument("--tolerance", type=float, default=1e-8, help="relative (default: 1e-8)")
    parser.add_argument(
        "--max-iterations", type=int, metavar="N", help="default: 100, or 100,000 for scs"
    )


def run(arguments: argparse.Namespace) -> bool:
    """Solve, and return whether there is an optimum."""
    problem = sdp.read_sdpa(arguments.file)
    result = sdp.solve(
        problem,
        arguments.backend,
        tolerance=arguments.tolerance,
        max_iterations=arguments.max_iterations,
    )
    fields = {
        key: getattr(result, key)
        for key in ("status", "reason", "objective", "dual_objective", "iterations")
    }
    if arguments.json:
        print(records.to_json(fields | {"x": result.x if result.usable else None}))
    else:
        output.facts((key.replace("_", " "), value) for key, value in fields.items())
    return result.usable
