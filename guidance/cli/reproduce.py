"""guidance reproduce."""

import argparse
import functools
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from guidance import plots
from guidance.base import records, text
from guidance.base.extras import require
from guidance.cli import output
from guidance.plots import paper
from guidance.runtime import parallel
from guidance.scenario import load
from guidance.simulation import simulate
from guidance.studies import exhibits, published, reproduce, sweep
from guidance.studies.compare import compare
from guidance.studies.exhibits import Exhibit
from guidance.studies.reproduce import Sizes

EXAMPLE = "guidance reproduce --out paper"
_INDEX = "index.md"
_POINTS = "target-point-grid.csv"
_SIZES = {
    "grid": f"points along each side; the paper's {published.GRID} takes ten times as long",
    "revolutions": "in each low-thrust run",
    "runs": "of each low-thrust policy",
    "seed": "of the first run",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "--out", required=True, metavar="DIR", help=f"write CSVs, PNGs and {_INDEX} here"
    )
    output.add_json(parser)
    for name, words in _SIZES.items():
        parser.add_argument(
            f"--{name}",
            type=int,
            default=getattr(Sizes, name),
            metavar="N",
            help=f"{words} (default: %(default)s)",
        )
    parser.add_argument("--workers", type=int, metavar="N", help="default: all cores")


def _kepler(*_: Any) -> Iterator[Exhibit]:
    yield from reproduce.kepler(compare(load("kepler")))


def _target_point(folder: Path, sizes: Sizes, workers: int) -> Iterator[Exhibit]:
    write_points = functools.partial(sweep.write_csv, folder / _POINTS)
    scenario = load("nrho-impulsive")
    yield reproduce.earth_moon(scenario)
    with output.progress("points", sizes.grid**2) as advance:
        result = sweep.sweep(
            scenario,
            sizes.grid,
            reproduce.METHODS,
            workers=workers,
            progress=advance,
            interrupted=write_points,
        )
    write_points(result)
    yield from reproduce.target_point(result)

    pair = [result.methods[name] for name in ("linear", "moment")]
    metres, seconds = scenario.require_units("the figures")
    figures = {
        ("burns", "Optimal manoeuvres", "|Δv|, m/s"): [
            np.linalg.norm(found.dv, axis=1) * metres / seconds for found in pair
        ],
        ("burn-errors", "Error in the manoeuvre against the NLP", "relative error in Δv"): [
            found.dv_error for found in pair
        ],
    } | {
        (f"target-{t + 1}", f"Position error at target {t + 1} against the NLP", "length units"): [
            found.position_errors[:, t] for found in pair
        ]
        for t in range(2)
    }
    note = f"On a {sizes.grid} × {sizes.grid} grid. The data are in [{_POINTS}]({_POINTS})."
    for number, ((name, title, label), (linear, polynomial)) in enumerate(figures.items(), 1):
        exhibit = Exhibit(f"Figure {number}", f"figure-{number}-{name}.png", title, note)
        plots.save(paper.contours(result, linear, polynomial, label), folder / exhibit.file)
        yield exhibit


def _low_thrust(folder: Path, sizes: Sizes, workers: int) -> Iterator[Exhibit]:
    scenario = load("nrho-low-thrust")
    exhibit = Exhibit(
        "Figure 5",
        "figure-5-trajectories.png",
        "Trajectories with and without low-thrust station keeping",
        f"The run with seed {sizes.seed}, in the rotating frame and centred on the Moon.",
    )
    plots.save(paper.trajectories(scenario, sizes.seed, sizes.revolutions), folder / exhibit.file)
    yield exhibit
    options = {key: getattr(sizes, key) for key in ("runs", "seed", "revolutions")}
    with output.progress("runs", sizes.runs * len(reproduce.POLICIES)) as advance:
        runs = {
            policy: simulate(scenario, policy, workers=workers, progress=advance, **options)
            for policy in reproduce.POLICIES
        }
    yield reproduce.low_thrust(scenario, runs)


_PARTS = {
    "the Keplerian correction (Tables 1 to 3)": _kepler,
    "target-point station keeping (Tables 4 to 8, Figures 1 to 4)": _target_point,
    "low-thrust station keeping (Figure 5 and its year)": _low_thrust,
}


def run(arguments: argparse.Namespace) -> bool:
    """Write each table and figure as it ends, and with it an index of all that are done."""
    sizes = Sizes(**{name: getattr(arguments, name) for name in _SIZES})
    workers = parallel.worker_count(arguments.workers)
    require("matplotlib", "plot")
    folder, left = text.make_folder(arguments.out), list(_PARTS)
    done: list[Exhibit] = []

    def write_index() -> None:
        text.write_file(folder / _INDEX, exhibits.page(done, sizes.rows(), left))

    write_index()
    for name, part in _PARTS.items():
        print(f"reproducing {name}", file=sys.stderr, flush=True)
        for exhibit in part(folder, sizes, workers):
            if exhibit.rows:
                text.write_file(folder / exhibit.file, records.to_csv(exhibit.rows))
            done.append(exhibit)
            write_index()
        left.remove(name)
        write_index()
    if arguments.json:
        keys = ("label", "file", "title", "rows")
        listed = [{key: getattr(exhibit, key) for key in keys} for exhibit in done]
        print(records.to_json({"index": str(folder / _INDEX), "sizes": sizes, "exhibits": listed}))
    else:
        output.facts((exhibit.label, str(folder / exhibit.file)) for exhibit in done)
        print(f"\nAll of them, beside the published values: {folder / _INDEX}")
    return True
