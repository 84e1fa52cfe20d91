"""What the commands share: common flags, tables for people, and progress on stderr."""

import argparse
import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

_LOG_INTERVAL = 5.0  # seconds between progress lines, where stderr is not a terminal


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add --json."""
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object instead of tables"
    )


def add_scenario(parser: argparse.ArgumentParser, plot: str | None = None) -> None:
    """Add the scenario, --json, and with a description of the figure, --plot."""
    from guidance.scenario import BUILT_IN

    parser.add_argument(
        "scenario", metavar="SCENARIO", help=f"a TOML file, or {', '.join(BUILT_IN)}"
    )
    add_json(parser)
    if plot:
        parser.add_argument("--plot", metavar="FILE", help=f"draw {plot} (.png, .svg or .pdf)")


def check_plot(arguments: argparse.Namespace) -> None:
    """Refuse a figure that cannot be written, before any work."""
    if arguments.plot:
        from guidance import plots

        plots.check(arguments.plot)


def number(value: Any, form: str = ".6g") -> str:
    """Format a number, a vector, or the lack of one."""
    if value is None or isinstance(value, str):
        return value or "-"
    if np.ndim(value):
        return "  ".join(number(item, form) for item in value)
    return format(value, "," if isinstance(value, int | np.integer) else form)


def _show(table: Any) -> None:
    from rich.console import Console

    # Never cut a number short: a narrow terminal wraps the line instead.
    console = Console(markup=False, emoji=False, highlight=False, width=100_000)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


def facts(rows: Iterable[tuple[str, Any]]) -> None:
    """Print names and values. Rows without a value are left out."""
    from rich.table import Table

    table = Table.grid(padding=(0, 2))
    for name, value in rows:
        if value is not None and not (isinstance(value, str) and not value):
            table.add_row(name, number(value, ".9g"))
    _show(table)


def table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[Any]], form: str = ".6g"
) -> None:
    """Print a table of numbers, with names in the first column."""
    from rich import box
    from rich.table import Table

    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for k, name in enumerate(header):
        drawn.add_column(name, justify="right" if k else "left")
    for row in rows:
        drawn.add_row(*(number(value, form) for value in row))
    print(f"\n{title}")
    _show(drawn)


@contextlib.contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that counts work done: a bar on a terminal, and lines elsewhere."""
    from rich.console import Console
    from rich.progress import Progress

    done, shown = 0, time.monotonic()
    # No refresh thread: workers are forked while this is on show.
    bar = Progress(
        console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
    )
    task = bar.add_task(label, total=total)

    def advance(count: int) -> None:
        nonlocal done, shown
        done += count
        if sys.stderr.isatty():
            bar.update(task, completed=done, refresh=True)
        elif done == total or time.monotonic() - shown > _LOG_INTERVAL:
            shown = time.monotonic()
            print(f"{label}: {done:,} of {total:,}", file=sys.stderr, flush=True)

    with bar if sys.stderr.isatty() else contextlib.nullcontext():
        yield advance
