"""The paper's figures, panel for panel."""

from typing import TYPE_CHECKING, Any

import numpy as np

from guidance._native import Array
from guidance.plots import new_figure
from guidance.propagation import truth
from guidance.scenario import Scenario
from guidance.simulation import Mission, Simulation

if TYPE_CHECKING:
    from guidance.studies.sweep import Sweep


def contours(result: "Sweep", linear: Array, polynomial: Array, label: str) -> Any:
    """Draw one quantity over the grid, for the linear method and for the moment method."""
    a, b = (1e3 * result.points[:, k].reshape(result.grid, -1) for k in range(2))
    figure = new_figure(10, 4.2)
    panels = {"(a) Linear": linear, "(b) Polynomial problem, order 4": polynomial}
    for axes, (title, field) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        filled = axes.contourf(a, b, field.reshape(a.shape), 14)
        figure.colorbar(filled, ax=axes, label=label).formatter.set_powerlimits((-1, 3))
        axes.set(title=title, aspect="equal")
        axes.set(xlabel="along ν₁/√λ₁, × 1000", ylabel="along ν₂/√λ₂, × 1000")
    return figure


def trajectories(scenario: Scenario, seed: int, revolutions: int) -> Any:
    """Draw one run about the Moon with the paper's station keeping, and the same run without."""
    figure, scale = new_figure(10, 6), scenario.require_units("a simulation")[0] / 1e6
    panels = {"paper": ("(a) With station keeping", "C0"), "none": ("(b) Without", "C3")}
    row = figure.subplots(1, 2, subplot_kw={"projection": "3d"})
    tracks = []
    for axes, (policy, (title, colour)) in zip(row, panels.items(), strict=True):
        simulation = Simulation(Mission.prepare(scenario, policy), seed, record=True)
        run = simulation.fly(revolutions)
        track = np.vstack(simulation.spacecraft.track) - truth.body_position(scenario.dynamics)
        tracks.append(scale * track)
        axes.plot(*tracks[-1].T, colour, lw=0.5)
        axes.plot(0, 0, 0, "o", color="grey", label="Moon")
        ending = "lost on revolution {}" if run.lost else "{} revolutions"
        axes.set_title(f"{title}: {ending.format(run.revolutions)}")
    reach = np.vstack(tracks)
    width = np.abs(reach[:, :2]).max()
    for axes in row:
        axes.set(xlim=(-width, width), ylim=(-width, width))
        axes.set(zlim=(reach[:, 2].min(), reach[:, 2].max()))
        axes.set_box_aspect((2 * width, 2 * width, np.ptp(reach[:, 2])), zoom=0.85)
        axes.set(**{f"{name}label": f"{name}, 1000 km" for name in "xyz"})
        axes.view_init(15, -35)
        axes.locator_params(nbins=4)
    row[0].legend(loc="upper left")
    return figure
