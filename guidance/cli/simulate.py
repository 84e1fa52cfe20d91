"""guidance simulate."""

import argparse
from collections.abc import Sequence

from guidance.base import records
from guidance.cli import output, simulate_transfer
from guidance.scenario import Scenario, load
from guidance.simulation import POLICIES, YEAR, Run, simulate, summarise, transfer
from guidance.studies import published

EXAMPLE = "guidance simulate nrho-low-thrust --runs 20 --out campaign --plot year.png"
_SHOWN_RUNS = 20
_COLUMNS = {
    "seed": "seed",
    "revolutions": "revolutions",
    "fuel_kg": "fuel, kg",
    "dv_m_s": "Δv, m/s",
    "min_altitude_km": "lowest, km",
    "mean_altitude_km": "mean, km",
    "max_deviation_km": "deviation, km",
    "max_phase_drift_s": "phase, s",
    "solves": "solves",
    "certified": "certified",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    output.add_scenario(parser, "the paths, and the distributions over the runs")
    parser.add_argument(
        "--policy",
        choices=(*POLICIES, *transfer.POLICIES),
        type=str.lower,
        help="default: cost-to-go; a transfer takes replan, its default, or open-loop",
    )
    parser.add_argument("--runs", type=int, default=1, metavar="N", help="default: 1")
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="of the first run (default: 0)"
    )
    parser.add_argument(
        "--revolutions", type=int, metavar="K", help=f"default: {YEAR}, or a year in an ephemeris"
    )
    parser.add_argument(
        "--out", metavar="DIR", help="store each run as it ends, and resume from there"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="default: all cores")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")


def _show(scenario: Scenario, runs: Sequence[Run], revolutions: int | None) -> None:
    rows = [
        [*(getattr(run, key) for key in _COLUMNS), "lost" if run.lost else "kept"]
        for run in runs[:_SHOWN_RUNS]
    ]
    title = "Runs, with altitude at perilune, and the largest deviation and phase drift"
    output.table(
        title + f" (the first {_SHOWN_RUNS})" * (len(runs) > _SHOWN_RUNS),
        [*_COLUMNS.values(), ""],
        rows,
        ".5g",
    )
    summary = summarise(runs)
    paper = (
        published.YEAR
        if published.applies(scenario, "nrho-low-thrust") and revolutions in (YEAR, None)
        else {}
    )
    lines = [
        ("lost", f"{summary['lost']} of {summary['runs']}", None),
        ("median fuel, kg", summary["median_fuel_kg"], paper.get("fuel_kg")),
        ("median Δv, m/s", summary["median_dv_m_s"], None),
        ("lowest perilune, km", summary["min_altitude_km"], paper.get("min_altitude_km")),
        ("mean perilune, km", summary["mean_altitude_km"], paper.get("mean_altitude_km")),
        ("median largest deviation, km", summary["median_max_deviation_km"], None),
        ("median largest phase drift, s", summary["median_max_phase_drift_s"], None),
        ("certified solves", f"{summary['certified']:,} of {summary['solves']:,}", None),
        ("revolutions with a fault", summary["faults"], None),
    ]
    width = 3 if paper else 2
    output.table(
        "Campaign",
        ["", "measured", "the paper's one year"][:width],
        [line[:width] for line in lines],
        ".5g",
    )
    if not scenario.body_radius:
        print("The scenario has no body_radius, so altitudes count from the body's centre.")


def run(arguments: argparse.Namespace) -> bool:
    """Simulate. A lost run is a result like any other."""
    output.check_plot(arguments)
    scenario = load(arguments.scenario)
    is_transfer = scenario.kind == "transfer"
    policy = arguments.policy or ("replan" if is_transfer else "cost-to-go")
    options = {
        key: getattr(arguments, key)
        for key in ("runs", "seed", "revolutions", "workers", "scheduler", "out")
    }
    with output.progress("runs", arguments.runs) as advance:
        runs = simulate(scenario, policy, progress=advance, **options)
    if arguments.json:
        fields = [
            {k: v for k, v in records.plain(each).items() if not k.endswith("_history")}
            for each in runs
        ]
        print(records.to_json({"policy": policy, "summary": summarise(runs), "runs": fields}))
    elif is_transfer:
        simulate_transfer.show(scenario, runs)
    else:
        _show(scenario, runs, arguments.revolutions)
    if arguments.plot:
        from guidance.plots import save, simulation, transfer_runs

        if is_transfer:
            figure = transfer_runs.campaign(
                transfer.TransferMission.prepare(scenario, policy), runs
            )
        else:
            figure = simulation.campaign(scenario, policy, runs, arguments.revolutions)
        save(figure, arguments.plot)
    return True
