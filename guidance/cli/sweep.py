"""guidance sweep."""

import argparse
import functools
from typing import Any

import numpy as np

from guidance.base import records, text
from guidance.cli import output
from guidance.scenario import load
from guidance.studies import published, sweep

EXAMPLE = "guidance sweep nrho-impulsive --grid 11 --plot sweep.png --csv sweep.csv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    output.add_scenario(parser, "the contours of the burn and its errors")
    parser.add_argument(
        "--grid", type=int, default=11, metavar="N", help="points along each side (default: 11)"
    )
    parser.add_argument(
        "--half-width",
        type=float,
        default=sweep.HALF_WIDTH,
        metavar="DV",
        help="the linear burn at the middle of an edge, in the scenario's units (default: 5e-3)",
    )
    parser.add_argument("--methods", default=",".join(sweep.METHODS), help="default: %(default)s")
    parser.add_argument(
        "--csv", metavar="FILE", help="write every point; after Ctrl-C, the finished ones"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="default: all cores")


def _show(result: sweep.Sweep, summaries: dict[str, dict[str, Any]]) -> None:
    in_paper = (
        published.applies(result.scenario, "nrho-impulsive")
        and float(result.points.max()) == sweep.HALF_WIDTH
    )
    compared = {name: found for name, found in summaries.items() if name != "nlp"}

    def table(
        title: str, header: list[str], rows: dict[str, Any], paper: dict[str, Any], form: str
    ) -> None:
        lines = []
        for name, values in rows.items():
            lines.append((name, *values))
            if in_paper and name in paper:
                lines.append(("   paper", *paper[name]))
        output.table(title, ["method", *header], lines, form)

    print(
        f"{result.scenario.name}: {result.grid} × {result.grid} deviations, "
        "against the NLP on the true dynamics"
    )
    errors = {
        k: (s["dv_error_mean"], s["dv_error_max"], s["usable"], s["certified"])
        for k, s in compared.items()
    }
    table(
        "Relative error in Δv",
        ["mean", "max", "burns", "certified"],
        errors,
        published.DV_ERRORS,
        ".3e",
    )
    targets = range(result.methods["nlp"].position_errors.shape[1])
    positions = {
        name: [s[f"position_error_{kind}"][t] for t in targets for kind in ("mean", "max")]
        for name, s in compared.items()
        if s["dv_error_max"] is not None
    }
    header = [f"target {t + 1} {kind}" for t in targets for kind in ("mean", "max")]
    paper = {name: np.ravel(values) for name, values in published.POSITION_ERRORS.items()}
    table("Position error, in length units", header, positions, paper, ".3e")
    counts = {
        k: [s[f"iterations_{x}"] for x in ("min", "mean", "max")]
        for k, s in summaries.items()
        if s["iterations_max"]
    }
    table("Iterations", ["min", "mean", "max"], counts, published.ITERATIONS, ".2f")
    times = {k: (1e3 * s["seconds_mean"], 1e3 * s["seconds_median"]) for k, s in summaries.items()}
    times["the map, once"] = (1e3 * result.map_seconds,) * 2
    table(
        "Run time in ms, check included" + " (the paper: another machine, no check)" * in_paper,
        ["mean", "median"],
        times,
        published.MILLISECONDS | {"the map, once": (published.MAP_MILLISECONDS,) * 2},
        ".3f",
    )


def run(arguments: argparse.Namespace) -> bool:
    """Sweep, and return whether every method has a burn somewhere."""
    output.check_plot(arguments)
    if arguments.csv:
        text.check_writable(arguments.csv)
    scenario = load(arguments.scenario)
    write_points = functools.partial(sweep.write_csv, arguments.csv)
    with output.progress("points", arguments.grid**2) as advance:
        result = sweep.sweep(
            scenario,
            arguments.grid,
            arguments.methods.split(","),
            half_width=arguments.half_width,
            workers=arguments.workers,
            progress=advance,
            interrupted=write_points,
        )
    write_points(result)
    summaries = {name: sweep.summary(outcomes) for name, outcomes in result.methods.items()}
    if arguments.json:
        fields = {
            "grid": result.grid,
            "points": len(result.points),
            "directions": result.directions,
        }
        print(records.to_json(fields | {"map_seconds": result.map_seconds, "methods": summaries}))
    else:
        _show(result, summaries)
    if arguments.plot:
        from guidance.plots import save, targeting

        save(targeting.sweep(result), arguments.plot)
    return all(found["usable"] for found in summaries.values())
