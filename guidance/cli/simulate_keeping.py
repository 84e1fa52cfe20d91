"""guidance simulate, for station keeping: the runs as tables for people."""

from collections.abc import Iterator, Sequence
from typing import Any

from guidance.cli import output
from guidance.scenario import Scenario
from guidance.scenario.display import in_words
from guidance.scenario.units import TIME
from guidance.simulation import YEAR, Run, summarise
from guidance.studies import published

_SHOWN_ROWS = 20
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
    "faults": "faults",
}
_RANGE_COLUMNS = {
    "least": "least",
    "most": "most",
    "left": "runs that left it",
    "median_burns": "median burns",
    "median_dv_m_s": "median Δv, m/s",
    "p99_dv_m_s": "99th percentile",
}


def _first_rows(title: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
    more = f" (the first {_SHOWN_ROWS}; --json has all {len(rows):,})" * (len(rows) > _SHOWN_ROWS)
    output.table(title + more, header, rows[:_SHOWN_ROWS], ".5g")


def _verdict(run: Run) -> str:
    if run.lost:
        return "lost"
    return "left the box" if any(f.reason == "left-box" for f in run.fault_log) else "kept"


def _show_incidents(runs: Sequence[Run]) -> None:
    if lost := [[run.seed, run.lost_day, run.lost_reason] for run in runs if run.lost]:
        _first_rows("Lost runs", ["seed", "day", "reason"], lost)
    if faults := [[run.seed, f.day, f.reason, f.cause] for run in runs for f in run.fault_log]:
        _first_rows("Faults", ["seed", "day", "reason", "cause"], faults)


def _statistics(summary: dict[str, Any], is_box: bool) -> Iterator[tuple[str, Any, str]]:
    """Yield each line's name, its value, and the key of the paper's figure for it."""
    yield "lost", f"{summary['lost']} of {summary['runs']}", ""
    yield "median fuel, kg", summary["median_fuel_kg"], "fuel_kg"
    yield "median Δv, m/s", summary["median_dv_m_s"], ""
    yield "99th percentile of Δv, m/s", summary["p99_dv_m_s"], ""
    if not is_box:
        yield "lowest perilune, km", summary["min_altitude_km"], "min_altitude_km"
        yield "mean perilune, km", summary["mean_altitude_km"], "mean_altitude_km"
        yield "median largest phase drift, s", summary["median_max_phase_drift_s"], ""
    yield "median largest deviation, km", summary["median_max_deviation_km"], ""
    yield "certified solves", f"{summary['certified']:,} of {summary['solves']:,}", ""
    yield "faults", summary["faults"], ""


def show(scenario: Scenario, runs: Sequence[Run], revolutions: int | None) -> None:
    """Print the runs, what went wrong in them, and their statistics."""
    is_box, summary = scenario.kind == "box", summarise(runs)
    columns = {key: name for key, name in _COLUMNS.items() if not (is_box and "phase" in key)}
    _first_rows(
        "Runs, with the largest deviation from the middle of the box"
        if is_box
        else "Runs, with altitude at perilune, and the largest deviation and phase drift",
        [*columns.values(), ""],
        [[*(getattr(run, key) for key in columns), _verdict(run)] for run in runs],
    )
    _show_incidents(runs)
    if is_box:
        rows = (
            [f"{each['name']}, {each['unit']}", *(each[key] for key in _RANGE_COLUMNS)]
            for each in summary["ranges"]
        )
        output.table("The box", ["", *_RANGE_COLUMNS.values()], rows, ".5g")
    is_papers = published.applies(scenario, "nrho-low-thrust") and revolutions in (YEAR, None)
    width = 3 if is_papers else 2
    output.table(
        "Campaign",
        ["", "measured", "the paper's one year"][:width],
        [
            (name, value, published.YEAR.get(key))[:width]
            for name, value, key in _statistics(summary, is_box)
        ],
        ".5g",
    )
    if not scenario.body_radius:
        print("The scenario has no body_radius, so altitudes count from the body's centre.")


def cadence_in_words(scenario: Scenario, interval: float, rate: float) -> str:
    """Say how often guidance acts, and whose choice that is."""
    every = in_words(scenario.units, interval, TIME, 4)
    source = "as the scenario says" if scenario.station_keeping else "by default"
    if scenario.kind == "box":
        return f"Guidance checks the box every {every}, {source}."
    return f"Burns a revolution: {rate:.4g}, or one every {every}, {source}."
