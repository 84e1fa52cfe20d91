"""guidance hil."""

import argparse
import sys
from typing import Any

from guidance.base import records, text
from guidance.base.errors import InputError, located
from guidance.cli import output
from guidance.flight import build_table, read_alert
from guidance.flight.builder import POLICIES
from guidance.hil import report, results, run_campaign
from guidance.hil.target import NAMES
from guidance.scenario import Scenario, load, units

EXAMPLE = "guidance hil nrho-impulsive --target host --cases 100 --out timing"
_PASSED_ON = (
    "cases",
    "seed",
    "revolutions",
    "runs",
    "policy",
    "budget",
    "vector",
    "timeout",
    "damage",
    "baud",
    "only_needed",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    output.add_scenario(parser)
    add, what = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("--target", default="host", help=f"{', '.join(NAMES)} (default: host)")
    what(
        "--cases",
        type=int,
        default=100,
        metavar="N",
        help="seeded burns (default: 100): in open loop, or those of a transfer's flights",
    )
    what("--revolutions", type=int, metavar="K", help="closed loop, of station keeping")
    what("--runs", type=int, metavar="N", help="closed loop: whole flights of a transfer")
    what("--replay", metavar="SUMMARY", help="run the worst case of an earlier campaign")
    add("--seed", type=int, default=0, metavar="S")
    add("--policy", choices=POLICIES, type=str.lower, default="paper")
    add("--budget", type=int, metavar="N", help="pieces of work in one call; 0 is no limit")
    add("--no-shortcut", action="store_true", help="always use the interior point: the worst case")
    add(
        "--vector",
        action="store_true",
        help="use the target's fastest kernels, and compare to 1e-6",
    )
    add("--only-needed", action="store_true", help="link only the features that the table needs")
    add("--alert", metavar="FILE", help="time the burn of an alert from `guidance avoid --uplink`")
    add("--out", metavar="DIR", help="write summary.json, cases.csv and report.html")
    add(
        "--deadline",
        metavar="D",
        help='for one call: a time such as "20 ms", or a number in the target\'s unit',
    )
    add("--baseline", metavar="SUMMARY", help="fail if slower than this earlier campaign")
    add(
        "--slack",
        type=float,
        default=0.05,
        help="the share by which it may be slower (default: 0.05)",
    )
    add(
        "--clock-mhz",
        type=float,
        default=results.Clock.megahertz,
        metavar="F",
        help="assumed (default: 400)",
    )
    add(
        "--cpi",
        type=float,
        default=results.Clock.cycles_per_instruction,
        help="assumed cycles per instruction (default: 1.5)",
    )
    add(
        "--timeout",
        type=float,
        default=30.0,
        metavar="SECONDS",
        help="for one request (default: 30)",
    )
    add(
        "--damage",
        type=float,
        default=0.0,
        metavar="SHARE",
        help="spoil this share of the frames, to try the link",
    )
    add("--baud", type=int, default=115_200, help="of a serial port (default: 115200)")


def _deadline(written: str | None, unit: str, clock: results.Clock) -> float | None:
    if written is None:
        return None
    own = units.Units(seconds=clock.seconds(1) if unit == "instructions" else 1.0)
    with located("--deadline"):
        if (value := own.convert(written, units.TIME)) <= 0:
            raise InputError("must be positive")
    return value


def _replayed(path: str, scenario: Scenario, policy: str) -> list[Any]:
    summary = results.read_summary(path)
    if summary.get("table_crc32") != build_table(scenario, policy).describe()["crc32"]:
        print(f"guidance: note: {path} was run with another table", file=sys.stderr)
    return [results.worst_input(summary)]


def run(arguments: argparse.Namespace) -> bool:
    """Run a campaign, and return whether it passed."""
    scenario, clock = load(arguments.scenario), results.Clock(arguments.clock_mhz, arguments.cpi)
    if arguments.no_shortcut:
        scenario = scenario.with_solver(shortcut=False)
    if not 0 <= arguments.slack < 1e6:
        raise InputError("--slack: must not be negative")
    _deadline(arguments.deadline, "seconds", clock)
    baseline = results.read_summary(arguments.baseline) if arguments.baseline else None
    inputs = _replayed(arguments.replay, scenario, arguments.policy) if arguments.replay else None
    folder = text.make_folder(arguments.out) if arguments.out else None
    if folder:
        text.check_writable(folder / "summary.json")
    options = {key: getattr(arguments, key) for key in _PASSED_ON}
    options["alert"] = read_alert(arguments.alert) if arguments.alert else None
    total = 1 if inputs else arguments.revolutions or arguments.cases
    if arguments.runs and scenario.kind == "transfer":
        total = arguments.runs * build_table(scenario).describe()["legs"]
    with output.progress("cases", total) as advance:
        campaign = run_campaign(
            scenario, arguments.target, inputs=inputs, progress=advance, **options
        )

    summary = results.summarise(campaign, clock)
    deadline = _deadline(arguments.deadline, campaign.unit, clock)
    summary["failures"] = results.failures(summary, deadline, baseline, arguments.slack)
    if folder:
        text.write_file(folder / "cases.csv", records.to_csv(results.rows(campaign)))
        text.write_file(folder / "report.html", report.page(campaign, summary))
        text.write_file(folder / "summary.json", records.to_json(summary) + "\n")
    if arguments.json:
        print(records.to_json(summary))
    else:
        output.facts(report.facts(summary))
        output.table(
            f"Timing, in {report.unit_name(summary)}",
            ["", *results.STATISTICS],
            report.timing(summary),
        )
    for line in summary["failures"]:
        print(f"guidance: {line}", file=sys.stderr)
    return not summary["failures"]
