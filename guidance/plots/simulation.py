"""Figures of closed-loop runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from guidance.plots import new_figure
from guidance.propagation import truth
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import Scenario
from guidance.simulation import BoxMission, BoxRun, Mission, Run, Simulation
from guidance.trajectories.shooting import rotating_frame

_SHOWN_RUNS = 40
# Values that span more than this factor get a logarithmic axis.
_WIDE = 50


def _orbit(axes: Any, scenario: Scenario, policy: str, seed: int, revolutions: int | None) -> None:
    simulation = Simulation(Mission.prepare(scenario, policy), seed, record=True)
    run = simulation.fly(revolutions)
    scale = scenario.require_units("a simulation")[0] / 1e6
    craft = simulation.spacecraft
    track = (np.vstack(craft.track) - truth.body_position(scenario.dynamics)) * scale
    model, system = scenario.dynamics, getattr(scenario.path, "system", "earth-moon")
    is_lunar = isinstance(model, Ephemeris) and model.center == "moon" and "earth" in model.tracks
    if isinstance(model, Ephemeris) and (is_lunar or system != "earth-moon"):
        frames = [rotating_frame(model, time, system)[0] for time in np.hstack(craft.track_times)]
        track = np.einsum("kij,kj->ki", frames, track)
    i, j = sorted(np.argsort(np.ptp(track, axis=0))[1:])
    axes.plot(track[:, i], track[:, j], "C3" if policy == "none" else "C0", lw=0.5)
    axes.plot(0, 0, "ko", ms=3)
    title = "No control" if policy == "none" else f"Policy {policy}"
    title += (
        f"\nlost on revolution {run.revolutions}"
        if run.lost
        else f"\n{run.revolutions} revolutions"
    )
    axes.set(xlabel=f"{'xyz'[i]}, 1000 km", ylabel=f"{'xyz'[j]}, 1000 km", title=title)
    axes.axis("equal")


def _style(run: Run, runs: Sequence[Run]) -> dict[str, Any]:
    many = len(runs) > 1
    return {
        "color": "C3" if run.lost else "C0",
        "lw": 0.6 if many else 1.2,
        "alpha": 0.6 if many else 1,
    }


def _columns(history: Sequence[Sequence[float]]) -> Any:
    return np.reshape(history, (-1, 2)).T


def _scale(axes: Any, sizes: Sequence[float]) -> None:
    if any(sizes) and max(sizes) > _WIDE * np.percentile([size for size in sizes if size], 10):
        axes.set_yscale("log", nonpositive="mask")


def _deviations(axes: Any, runs: Sequence[Run]) -> None:
    for run in runs[:_SHOWN_RUNS]:
        axes.plot(*_columns(run.deviation_history), **_style(run, runs))
    _scale(axes, [size for run in runs[:_SHOWN_RUNS] for _, size in run.deviation_history])
    axes.set(xlabel="day", title="Deviation, km")


def _burns(axes: Any, runs: Sequence[Run], scenario: Scenario) -> None:
    """Draw each burn as a dot, with the limit if any reached it, and each fault as a tick."""
    shown = runs[:_SHOWN_RUNS]
    for run in shown:
        axes.plot(*_columns(run.burn_history), ".", ms=4, **_style(run, runs))
    _scale(axes, [size for run in shown for _, size in run.burn_history])
    limit = getattr(scenario.problem, "max_dv", None)
    if limit and any(run.saturated for run in shown):
        axes.axhline(limit * (scenario.units.speed or 1), color="k", ls="--", lw=1, label="max_dv")
    if days := [fault.day for run in shown for fault in run.fault_log]:
        foot = axes.get_xaxis_transform()
        axes.plot(days, np.full(len(days), 0.03), "k|", transform=foot, label="fault")
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
    axes.set(xlabel="day", title="Each burn, m/s")


def _spending(runs: Sequence[Run]) -> tuple[str, str, int]:
    """Return the key of what the runs spent, its label, and its column in the history."""
    return ("dv_m_s", "Δv, m/s", 1) if runs[0].fuel_kg is None else ("fuel_kg", "Fuel, kg", 2)


def _spent(axes: Any, runs: Sequence[Run], drawstyle: str = "default") -> None:
    _, label, column = _spending(runs)
    for run in runs[:_SHOWN_RUNS]:
        history = np.array(run.fuel_history, float)[:, [0, column]].T
        axes.plot(*history, drawstyle=drawstyle, **_style(run, runs))
    axes.set(xlabel="day", title=label)


def _distributions(row: Any, runs: Sequence[Run], labels: dict[str, str]) -> None:
    for axes, (key, label) in zip(row.subplots(1, len(labels)), labels.items(), strict=True):
        axes.hist([getattr(run, key) for run in runs if getattr(run, key) is not None], bins=20)
        axes.set(xlabel=label, ylabel=f"runs of {len(runs)}")
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.locator_params(axis="x", nbins=5)


def _rows(runs: Sequence[Run]) -> tuple[Any, Any]:
    """Return a figure with two rows, and for several runs a third for their distributions."""
    count = 2 + (len(runs) > 1)
    figure = new_figure(13, 3.4 * count)
    return figure, figure.subfigures(count)


def campaign(scenario: Scenario, policy: str, runs: Sequence[Run], revolutions: int | None) -> Any:
    """Draw the first run's orbit with and without control, the histories, and the distributions."""
    figure, rows = _rows(runs)
    controlled, free, altitude, fuel = rows[0].subplots(1, 4, width_ratios=[1, 1, 1.5, 1.5])
    _orbit(controlled, scenario, policy, runs[0].seed, revolutions)
    _orbit(free, scenario, "none", runs[0].seed, revolutions)
    for run in runs[:_SHOWN_RUNS]:
        altitude.plot(*_columns(run.altitude_history), **_style(run, runs))
    altitude.set(xlabel="day", title="Perilune altitude, km")
    _spent(fuel, runs)
    deviations, burns = rows[1].subplots(1, 2, sharex=True)
    _deviations(deviations, runs)
    _burns(burns, runs, scenario)
    if len(runs) > 1:
        key, label, _ = _spending(runs)
        others = {
            "min_altitude_km": "Lowest perilune, km",
            "max_deviation_km": "Largest deviation, km",
        }
        _distributions(rows[2], runs, {key: label} | others)
    return figure


def box(mission: BoxMission, runs: Sequence[BoxRun]) -> Any:
    """Draw each range with its sides, the histories, and the distributions."""
    figure, rows = _rows(runs)
    for k, axes in enumerate(rows[0].subplots(1, len(mission.limits), squeeze=False)[0]):
        limit = mission.limits[k]
        for run in runs[:_SHOWN_RUNS]:
            days, least, most = np.reshape(run.range_history[k], (-1, 3)).T
            shade = _style(run, runs) | {"alpha": max(0.6 / len(runs), 0.1)}
            axes.fill_between(days, least, most, **shade)
        sides = [limit.in_unit(side) for side in (-1, 1)]
        axes.hlines(sides, 0, max(run.fuel_history[-1][0] for run in runs), "k", "--", lw=1)
        name = "Mean altitude" if limit.key == "altitude" else limit.key.capitalize()
        axes.set(xlabel="day", title=f"{name}, {limit.unit}: the span of each revolution")
    deviations, burns, fuel = rows[1].subplots(1, 3, sharex=True)
    _deviations(deviations, runs)
    _burns(burns, runs, mission.scenario)
    _spent(fuel, runs, "steps-post")
    if len(runs) > 1:
        key, label, _ = _spending(runs)
        _distributions(rows[2], runs, {key: label, "max_deviation_km": "Largest deviation, km"})
    return figure
