"""guidance simulate."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from guidance.astronomy.epochs import DAY
from guidance.base import records
from guidance.cli import output, simulate_keeping, simulate_transfer
from guidance.scenario import Scenario, load
from guidance.simulation import POLICIES, YEAR, BoxMission, advise, simulate, summarise, transfer
from guidance.targeting.legs import cadence_of

EXAMPLE = "guidance simulate nrho-low-thrust --runs 20 --out campaign --plot year.png"
_DEFAULT_POLICIES = {"transfer": "replan", "box": "box"}
# With fewer runs, the 99th percentile lies between the two largest.
_RUNS_FOR_A_PERCENTILE = 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    output.add_scenario(parser, "the paths, and the distributions over the runs")
    parser.add_argument(
        "--policy",
        choices=(*POLICIES, *transfer.POLICIES, "box"),
        type=str.lower,
        help="default: cost-to-go; a transfer takes replan, its default, or open-loop; "
        "a box takes box, its default, or none",
    )
    parser.add_argument("--runs", type=int, default=1, metavar="N", help="default: 1")
    parser.add_argument(
        "--seed", type=int, default=0, metavar="S", help="of the first run (default: 0)"
    )
    parser.add_argument(
        "--revolutions",
        type=int,
        metavar="K",
        help=f"default: {YEAR}, a year in an ephemeris, or a box's duration",
    )
    parser.add_argument(
        "--out", metavar="DIR", help="store each run as it ends, and resume from there"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="default: all cores")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster")


def _cadence(scenario: Scenario, policy: str) -> tuple[float, float]:
    """Return the mean time from one call of guidance to the next, and the calls in a revolution."""
    if scenario.kind == "box":
        mission = BoxMission.prepare(scenario, policy)
        return mission.cadence, mission.period / mission.cadence
    rate = cadence_of(scenario, policy).rate * len(scenario.problem.epochs)
    return (scenario.period or 0.0) / rate, rate


def _print_json(scenario: Scenario, policy: str, runs: Sequence[Any], warnings: list[str]) -> None:
    found: dict[str, Any] = {"policy": policy}
    if scenario.kind != "transfer":
        interval, rate = _cadence(scenario, policy)
        found["cadence_days"] = interval * scenario.require_units("a simulation")[1] / DAY
        found["burns_per_revolution"] = None if scenario.kind == "box" else rate
        found["advice"] = advise(scenario, policy, runs)
    fields = [
        {k: v for k, v in records.plain(each).items() if not k.endswith("_history")}
        for each in runs
    ]
    print(
        records.to_json(found | {"warnings": warnings, "summary": summarise(runs), "runs": fields})
    )


def _print_tables(
    scenario: Scenario, policy: str, runs: Sequence[Any], revolutions: int | None
) -> None:
    if scenario.kind == "transfer":
        simulate_transfer.show(scenario, runs)
    else:
        simulate_keeping.show(scenario, runs, revolutions)
    if len(runs) < _RUNS_FOR_A_PERCENTILE:
        print(f"The 99th percentile needs {_RUNS_FOR_A_PERCENTILE} runs or more to budget by.")
    if scenario.kind != "transfer":
        if policy != "none":
            print(simulate_keeping.cadence_in_words(scenario, *_cadence(scenario, policy)))
        for line in advise(scenario, policy, runs):
            print(f"Advice: {line}.")


def _figure(scenario: Scenario, policy: str, runs: Sequence[Any], revolutions: int | None) -> Any:
    from guidance.plots import simulation, transfer_runs

    if scenario.kind == "transfer":
        return transfer_runs.campaign(transfer.TransferMission.prepare(scenario, policy), runs)
    if scenario.kind == "box":
        return simulation.box(BoxMission.prepare(scenario, policy), runs)
    return simulation.campaign(scenario, policy, runs, revolutions)


def run(arguments: argparse.Namespace) -> bool:
    """Simulate. A lost run is a result like any other."""
    output.check_plot(arguments)
    scenario = load(arguments.scenario)
    policy = arguments.policy or _DEFAULT_POLICIES.get(scenario.kind, "cost-to-go")
    options = {
        key: getattr(arguments, key)
        for key in ("runs", "seed", "revolutions", "workers", "scheduler", "out")
    }
    warnings: list[str] = []

    def warn(line: str) -> None:
        warnings.append(line)
        print(f"guidance: warning: {line}", file=sys.stderr)

    with output.progress("runs", arguments.runs) as advance:
        runs = simulate(scenario, policy, progress=advance, warn=warn, **options)
    if arguments.json:
        _print_json(scenario, policy, runs, warnings)
    else:
        _print_tables(scenario, policy, runs, arguments.revolutions)
    if arguments.plot:
        from guidance.plots import save

        save(_figure(scenario, policy, runs, arguments.revolutions), arguments.plot)
    return True
