"""guidance simulate, for a transfer: the runs as tables for people."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from guidance import _native
from guidance.cli import output
from guidance.scenario import Scenario
from guidance.simulation import summarise
from guidance.simulation.transfer import DEFAULT_ERRORS, TransferRun
from guidance.simulation.transfer_measures import Measure, measures

_SHOWN_RUNS = 20
_FINE = ("ok", "no-burn-needed")
_CONCEDED = {
    "misses-target": "commanded, though no plan met every tolerance",
    "keep-out-entered": "commanded, though no plan kept every zone",
}


def _verdict(run: TransferRun) -> str:
    unseen = any(goal.miss is None for goal in run.goals) and (run.min_altitude_km or 1) > 0
    words = (
        (f"lost: {'an event never came' if unseen else 'it met a body'}", run.lost),
        ("missed", not all(goal.met for goal in run.goals)),
        ("broke a zone", not all(zone.kept for zone in run.zones)),
        ("fault", run.faults),
    )
    return ", ".join(word for word, applies in words if applies) or "met"


def _statistics(measure: Measure) -> list[float | str | None]:
    values = [value for value in measure.values if value is not None]
    if not values:
        return [measure.label, None, None, measure.limit, measure.failures]
    worst = min(values) if measure.is_clearance else max(values)
    return [measure.label, float(np.median(values)), worst, measure.limit, measure.failures]


def _in_words(word: str) -> str:
    return _native.message(getattr(_native.lib, f"GDN_{word.upper().replace('-', '_')}"))


def _remarks(runs: Sequence[TransferRun]) -> Counter[tuple[int, str]]:
    """Count, for each burn, what was not a plain command."""
    found: Counter[tuple[int, str]] = Counter()
    for run in runs:
        for k, leg in enumerate(run.legs):
            if leg.reason not in _FINE:
                found[k, f"not commanded: {_in_words(leg.cause or leg.reason)}"] += 1
            elif leg.cause in _CONCEDED and leg.dv:
                found[k, _CONCEDED[leg.cause]] += 1
            if leg.missed:
                found[k, "the engine did not fire"] += 1
    return found


def show(scenario: Scenario, runs: Sequence[TransferRun]) -> None:
    """Print the runs, their statistics, and why any burn was not as planned."""
    columns = measures(scenario, runs)
    output.table(
        "Runs, with each goal's miss and each zone's least clearance"
        + f" (the first {_SHOWN_RUNS})" * (len(runs) > _SHOWN_RUNS),
        ["seed", *(column.label for column in columns), "burns", ""],
        [
            [run.seed, *(column.values[k] for column in columns), run.burns, _verdict(run)]
            for k, run in enumerate(runs[:_SHOWN_RUNS])
        ],
        ".5g",
    )
    output.table(
        f"Campaign: {sum(run.succeeded for run in runs):,} of {len(runs):,} runs met every goal"
        + " and kept every zone" * bool(runs[0].zones),
        ["", "median", "worst", "limit", "runs beyond it"],
        map(_statistics, columns),
        ".5g",
    )
    summary = summarise(runs)
    in_m_s = summary["p99_dv_m_s"]
    spent = f"{summary['p99_dv']:.5g}" if in_m_s is None else f"{in_m_s:.5g} m/s"
    print(f"The 99th percentile of Δv is {spent}.")
    for (burn, remark), count in sorted(_remarks(runs).items()):
        print(f"Burn {burn}, in {count:,} of {len(runs):,} runs: {remark}.")
    if not scenario.errors:
        size, angle = DEFAULT_ERRORS.execution_magnitude, DEFAULT_ERRORS.execution_pointing
        print(
            f"The scenario has no [errors], so burns err by {size:.0%} and "
            f"{math.degrees(angle):g} deg, and navigation is exact."
        )
