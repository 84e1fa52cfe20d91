"""guidance sdp."""

import argparse
import sys

from guidance import sdp
from guidance.base import records
from guidance.base.errors import located
from guidance.cli import output
from guidance.runtime import parallel

EXAMPLE = """guidance sdp /dev/stdin <<< '
    1 = variables. Minimise x with [[x, 2], [2, x]] positive semidefinite
    1 = blocks
    2 = block sizes
    1.0 = cost
    0 1 1 2 -2.0
    1 1 1 1 1.0
    1 1 2 2 1.0'"""
_QUIET_ENTRIES = 100_000  # In the blocks and the Schur matrix. More can take seconds.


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
    if problem.elements + len(problem.cost) ** 2 > _QUIET_ENTRIES:
        size = f"{len(problem.cost):,} variables, {sum(map(abs, problem.block_sizes)):,} rows"
        print(f"solving: {size}", file=sys.stderr, flush=True)
    options = {key: getattr(arguments, key) for key in ("tolerance", "max_iterations")}
    with located(arguments.file):
        result = parallel.interruptible(lambda: sdp.solve(problem, arguments.backend, **options))
    fields = {
        key: getattr(result, key)
        for key in ("status", "reason", "objective", "dual_objective", "iterations")
    }
    if arguments.json:
        print(records.to_json(fields | {"x": result.x if result.usable else None}))
    else:
        output.facts((key.replace("_", " "), value) for key, value in fields.items())
    return result.usable
