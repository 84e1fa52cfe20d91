"""Figures of closed-loop runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from guidance.plots import new_figure
from guidance.propagation import truth
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import Scenario
from guidance.simulation import Mission, Run, Simulation
from guidance.trajectories.shooting import rotating_frame

_SHOWN_RUNS = 40


def _orbit(axes: Any, scenario: Scenario, policy: str, seed: int, revolutions: int | None) -> None:
    simulation = Simulation(Mission.prepare(scenario, policy), seed, record=True)
    run = simulation.fly(revolutions)
    scale = scenario.require_units("a simulation")[0] / 1e6
    craft = simulation.spacecraft
    track = (np.vstack(craft.track) - truth.body_position(scenario.dynamics)) * scale
    model = scenario.dynamics
    if isinstance(model, Ephemeris) and model.center == "moon" and "earth" in model.tracks:
        frames = [rotating_frame(model, time)[0] for time in np.hstack(craft.track_times)]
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


def campaign(scenario: Scenario, policy: str, runs: Sequence[Run], revolutions: int | None) -> Any:
    """Draw the first run's orbit with and without control, the histories, and the distributions."""
    many = len(runs) > 1
    figure = new_figure(13, 7 if many else 3.9)
    rows = figure.subfigures(1 + many, squeeze=False)[:, 0]
    controlled, free, altitude, fuel = rows[0].subplots(1, 4, width_ratios=[1, 1, 1.5, 1.5])
    _orbit(controlled, scenario, policy, runs[0].seed, revolutions)
    _orbit(free, scenario, "none", runs[0].seed, revolutions)
    in_kg = runs[0].fuel_kg is not None
    spending = "Fuel, kg" if in_kg else "Δv, m/s"
    for run in runs[:_SHOWN_RUNS]:
        style = {
            "color": "C3" if run.lost else "C0",
            "lw": 0.6 if many else 1.2,
            "alpha": 0.6 if many else 1,
        }
        altitude.plot(*np.reshape(run.altitude_history, (-1, 2)).T, **style)
        fuel.plot(*np.array(run.fuel_history, float)[:, [0, 2 if in_kg else 1]].T, **style)
    altitude.set(xlabel="day", title="Perilune altitude, km")
    fuel.set(xlabel="day", title=spending)
    if many:
        keys = {
            "fuel_kg" if in_kg else "dv_m_s": spending,
            "min_altitude_km": "Lowest perilune, km",
            "max_deviation_km": "Largest deviation at apolune, km",
        }
        for axes, (key, label) in zip(rows[1].subplots(1, 3), keys.items(), strict=True):
            axes.hist([getattr(run, key) for run in runs if getattr(run, key) is not None], bins=20)
            axes.set(xlabel=label, ylabel=f"runs of {len(runs)}")
    return figure
