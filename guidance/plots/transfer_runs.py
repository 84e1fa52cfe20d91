"""The figure of a transfer's closed-loop runs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from guidance._native import Array
from guidance.plots import new_figure
from guidance.scenario import units
from guidance.simulation import true_goals
from guidance.simulation.transfer import (
    TransferMission,
    TransferRun,
    TransferSimulation,
    without_errors,
)
from guidance.simulation.transfer_measures import Measure, measures, unit_for

# Each of these is flown again.
_SHOWN_RUNS = 8
_COLUMNS = 4
# The view of the arrival has this many times the final distance on each side.
_CLOSE_UP = 2.5


def _focus(mission: TransferMission) -> int:
    """Return the object that the paths are drawn about: a spacecraft, or the last goal's body."""
    problem = mission.schedule.problem
    named = [goal.object for goal in reversed(problem.goals)]
    named += [zone.object for zone in problem.zones] + [event.object for event in problem.events]
    crafts = [k for k in named if problem.objects[k].kind == "coasting"]
    bodies = [k for k in named if problem.objects[k].mu]
    return [*crafts, *bodies, 0][0]


def _flown(mission: TransferMission, seed: int, focus: int) -> tuple[Array, list[int]]:
    """Return the positions about the focus, and which of them are at burns."""
    simulation = TransferSimulation(mission, seed)
    run, problem = simulation.fly(), mission.schedule.problem
    stretches = [each for each in simulation.path.stretches if len(each.times) > 1]
    end = mission.schedule.plan.end if problem.objects[focus].kind == "coasting" else math.inf
    kept = [(each, each.times[each.times <= end]) for each in stretches if each.times[0] <= end]
    times = np.concatenate([problem.time * np.ones(1), *(times for _, times in kept)])
    states = np.vstack([problem.state, *(each.states(times) for each, times in kept)])
    origins = simulation.tracks[focus](times)
    offsets = (states - origins)[:, :3]
    if problem.objects[focus].kind == "coasting":
        offsets = np.einsum("kij,kj->ki", true_goals.rtn_axes(problem, origins), offsets)
    burns = [int(np.abs(times - leg.time).argmin()) for leg in run.legs if leg.dv]
    return offsets, burns


def _paths(both: Sequence[Any], mission: TransferMission, runs: Sequence[TransferRun]) -> None:
    problem, focus = mission.schedule.problem, _focus(mission)
    centre = problem.objects[focus]
    planned, burns = _flown(without_errors(mission), 0, focus)
    flown = [(run, _flown(mission, run.seed, focus)[0]) for run in runs[:_SHOWN_RUNS]]
    is_craft = centre.kind == "coasting"
    i, j = (1, 0) if is_craft else sorted(np.argsort(np.ptp(planned, axis=0))[1:])
    names = ("radial", "along the track", "normal") if is_craft else "xyz"
    spheres = [
        zone.size[0]
        for zone in problem.zones
        if zone.object == focus and zone.kind == "keep-out" and len(set(zone.size)) == 1
    ]
    nearest = np.linalg.norm(planned, axis=1)[-1 if is_craft else slice(None)].min()
    reach = _CLOSE_UP * max(nearest, centre.radius, *spheres) or np.abs(planned).max() / 20
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 200))
    for axes, size in zip(both, (np.abs(planned).max(), reach), strict=True):
        factor, unit = unit_for(mission.scenario, units.LENGTH, size)
        for run, path in flown:
            axes.plot(*(factor * path[:, [i, j]].T), "C0" if run.succeeded else "C3", lw=0.6)
        axes.plot(*(factor * planned[:, [i, j]].T), "k--", lw=1, label="the ground's plan")
        axes.plot(*(factor * planned[burns][:, [i, j]].T), "k^", ms=5, label="its burns")
        for radius, colour in ((centre.radius, "0.8"), *((each, "C1") for each in spheres)):
            axes.fill(factor * radius * turn.real, factor * radius * turn.imag, colour, alpha=0.5)
        axes.plot(0, 0, "k+")
        axes.set(xlabel=names[i] + unit, ylabel=names[j] + unit)
        axes.ticklabel_format(scilimits=(-3, 6))
        axes.locator_params(nbins=6)
    both[0].set_title(f"{len(flown)} run{'s' * (len(flown) > 1)}, about {centre.name}")
    both[0].legend(fontsize="small")
    both[0].axis("equal")
    limits = (-factor * reach, factor * reach)
    both[1].set(title="Close up", xlim=limits, ylim=limits, aspect="equal")


def _distribution(axes: Any, measure: Measure) -> None:
    values = sorted(value for value in measure.values if value is not None)
    shares = 100 * np.arange(1, len(values) + 1) / len(measure.values)
    axes.plot(values, shares, "C0.-", drawstyle="steps-post", lw=1, ms=3)
    axes.set(xlabel=measure.label, ylim=(0, 104))
    axes.ticklabel_format(axis="x", useOffset=False, scilimits=(-3, 5))
    axes.locator_params(axis="x", nbins=5)
    if measure.limit is not None:
        name = "the zone" if measure.is_clearance else "tolerance"
        axes.axvline(measure.limit, color="C3", lw=1, label=name)
        axes.legend(fontsize="small")


def campaign(mission: TransferMission, runs: Sequence[TransferRun]) -> Any:
    """Draw the first runs' paths, and the distributions of Δv, misses and clearances."""
    columns = measures(mission.scenario, runs)
    rows = math.ceil(len(columns) / _COLUMNS)
    figure = new_figure(12, 4.5 + 2.2 * rows)
    above, below = figure.subfigures(2, height_ratios=[4.5, 2.2 * rows])
    _paths(above.subplots(1, 2, width_ratios=[1.7, 1]), mission, runs)
    grid = below.subplots(rows, math.ceil(len(columns) / rows), squeeze=False, sharey=True)
    for axes, measure in zip(grid.flat, columns, strict=False):
        _distribution(axes, measure)
    for axes in grid.flat[len(columns) :]:
        axes.set_visible(False)
    for axes in grid[:, 0]:
        axes.set_ylabel("% of runs up to it")
    return figure
