"""guidance pop."""

import argparse
import sys
import time

from guidance import pop, sdp
from guidance.base import records
from guidance.base.errors import located
from guidance.cli import output
from guidance.runtime import parallel

EXAMPLE = """guidance pop /dev/stdin --form sos <<< '
    {"variables": ["x", "y"], "objective": "x*y", "inequalities": ["1 - x^2 - y^2"]}'"""
_QUIET_SECONDS = 1.0
_SHOWN_POINTS = 20
_COLUMNS = 8  # More would be cut short to fit the line.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "file", metavar="FILE.json", help="variables, objective, inequalities, equalities"
    )
    output.add_json(parser)
    parser.add_argument(
        "--order", type=int, metavar="R", help="solve this order alone, or begin there"
    )
    parser.add_argument(
        "--max-order", type=int, metavar="R", help="raise the order no further than this"
    )
    parser.add_argument("--backend", choices=sdp.BACKENDS, type=str.lower, default="core")
    parser.add_argument("--form", choices=pop.FORMS, type=str.lower, default="moment")
    parser.add_argument(
        "--tolerance", type=float, default=1e-6, help="of a certificate (default: 1e-6)"
    )
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument(
        "--size", action="store_true", help="only show the sizes and workspace bytes"
    )
    instead.add_argument(
        "--export", metavar="FILE.dat-s", help="only write the relaxation in SDPA format"
    )


def _show_size(size: pop.Size, arguments: argparse.Namespace) -> None:
    if arguments.json:
        print(records.to_json(records.plain(size) | {"fits": size.fits(arguments.backend)}))
        return
    output.facts(
        [
            ("relaxation order", size.order),
            ("free variables", size.variables),
            ("moments", size.moments),
            ("block sizes", size.block_sizes),
            ("workspace bytes", size.workspace_bytes or "too many to count"),
            (
                f"fits the {arguments.backend} backend",
                "yes" if size.fits(arguments.backend) else "no",
            ),
        ]
    )


def _show(result: pop.Result) -> None:
    region = result.region
    output.facts(
        [
            ("status", result.status + (f" ({result.certificate})" if result.certificate else "")),
            ("reason", result.reason),
            ("value", result.value),
            ("lower bound", result.lower_bound),
            ("bound that the checker confirms", result.checked_bound),
            ("gap", result.gap),
            (
                "proof holds within",
                region and f"{output.number(region.radius)}  of  {output.number(region.center)}",
            ),
            ("and beyond that", region and "for coefficients changed by 1e-8 of their size"),
            ("relaxation order", result.relaxation_order),
            ("iterations", result.iterations),
        ]
    )
    count = len(result.minimizers)
    if count:
        title = "All minimisers" if result.complete else "Minimisers found; there may be others"
        title += f" ({_SHOWN_POINTS} of {count})" * (count > _SHOWN_POINTS)
        for first in range(0, len(result.variables), _COLUMNS):
            part = slice(first, first + _COLUMNS)
            output.table(
                title if result.status == "certified" else "Best point",
                ["", *result.variables[part]],
                [(k + 1, *x) for k, x in enumerate(result.minimizers[:_SHOWN_POINTS, part])],
                ".12g",
            )


def run(arguments: argparse.Namespace) -> bool:
    """Solve, and return whether there is a point."""
    problem, began = pop.load(arguments.file), time.monotonic()

    def progress(order: int) -> None:
        if time.monotonic() - began > _QUIET_SECONDS:
            print(f"solving the relaxation of order {order}", file=sys.stderr, flush=True)

    with located(arguments.file):
        if arguments.export:
            pop.export_sdpa(problem, arguments.export, arguments.order)
        if arguments.size or arguments.export:
            _show_size(pop.size(problem, arguments.order, arguments.backend), arguments)
            return True
        options = {
            key: getattr(arguments, key) for key in ("max_order", "backend", "form", "tolerance")
        }
        result = parallel.interruptible(
            lambda: pop.solve(problem, arguments.order, progress=progress, **options)
        )
    if arguments.json:
        print(records.to_json(result))
    else:
        _show(result)
    return result.usable
