"""The figure of an avoidance: each encounter plane, and Δv against the time of the burn."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize

from guidance._native import Array
from guidance.avoidance.chart import dv_against_time
from guidance.avoidance.posing import KM
from guidance.avoidance.result import Avoidance, Passage, Solution
from guidance.base.extras import require
from guidance.conjunction.encounter import Conjunction
from guidance.conjunction.plane import EncounterPlane, encounter_plane
from guidance.plots import new_figure

_PANEL = (5.8, 4.4)  # inches
_ANGLES = np.linspace(0, 2 * np.pi, 181)
_CIRCLE = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
_FORBIDDEN = {"color": "C3", "alpha": 0.18, "lw": 0}
# The chart is cut off at this many times its least Δv, since a late burn can cost a hundred times.
_HIGHEST = 30.0


def _boundary(plane: EncounterPlane, radius: float, limit: float) -> Array | None:
    """Return the misses at which the probability is at its limit, if it ever is so high."""

    def excess(share: float, direction: Array) -> float:
        return dataclasses.replace(plane, miss=share * direction).probability(radius) - limit

    if excess(0.0, np.zeros(2)) <= 0:
        return None
    beyond = (radius + math.sqrt(-2 * math.log(limit)) * plane.sigma) * _CIRCLE.T
    return np.transpose([optimize.brentq(excess, 0, 2, (d,), 1e-4) * d for d in beyond])


def _label(when: str, probability: float | None, in_3d: float | None, holds: bool) -> str:
    return f"{when}: {probability:.2g}" + (
        "" if holds or in_3d is None else f" ({in_3d:.2g} in 3-D)"
    )


def _plane(
    axes: Any, found: Avoidance, passage: Passage, before: Conjunction, after: Conjunction | None
) -> None:
    """Draw the major axis across, and the minor one up, each to its own scale."""
    plane, holds = encounter_plane(before), passage.formula_holds

    def drawn(points: Array) -> Array:
        return KM * points[::-1]

    for sigmas, style in ((1, "-"), (3, ":")):
        ellipse = sigmas * plane.sigma[:, None] * _CIRCLE
        axes.plot(*drawn(ellipse), color="0.5", lw=0.8, ls=style, label=f"{sigmas}σ")
    axes.fill(*drawn(before.radius * _CIRCLE), color="k", lw=0.8, label="hard body")
    limit = found.max_probability
    if limit and (boundary := _boundary(plane, before.radius, limit)) is not None:
        axes.fill(*drawn(boundary), **_FORBIDDEN, label=f"probability above {limit:g}")
    if found.miss_distance_km:
        ring = drawn(found.miss_distance_km * _CIRCLE)
        axes.plot(*ring, color="C3", lw=1, ls="--", label="least miss distance")
    label = _label("no burn", passage.probability_before, passage.probability_3d_before, holds)
    axes.plot(*drawn(plane.miss), "o", color="C3", label=label)
    if after and found.burns:
        moved = encounter_plane(after)
        # The plane turns a little, and the miss keeps its place beside the covariance.
        turn = plane.axes @ moved.axes.T
        miss = moved.miss * np.sign(np.diag(turn)) if abs(turn[0, 0]) > 0.999 else turn @ moved.miss
        label = _label("planned", passage.probability_after, passage.probability_3d_after, holds)
        axes.plot(*drawn(miss), "o", color="C2", label=label)
        arrow = {"arrowstyle": "->", "color": "0.2", "shrinkA": 4, "shrinkB": 4}
        axes.annotate("", drawn(miss), drawn(plane.miss), arrowprops=arrow)
    axes.set(xlabel="along the major axis, m", ylabel="along the minor axis, m")
    axes.set_title(f"Encounter plane of {passage.objects[1] or 'object 2'}", fontsize=10)
    axes.margins(0.08)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.4 * (high - low))  # for the legend
    axes.legend(fontsize=8, framealpha=0.8, ncols=2, loc="upper center")


def _chart(axes: Any, found: Avoidance, solution: Solution) -> None:
    holds = all(each.formula_holds for each in found.conjunctions)
    chart, period = dv_against_time(solution, holds), solution.posed.period
    hours, lowest = chart.before / 3600, chart.along_track
    if chart.any_direction is not None:
        lowest = chart.any_direction
        axes.plot(hours, lowest, color="C0", label="one impulse, in the best direction")
    label = "one impulse, along the track" + ", in 3-D" * (chart.any_direction is None)
    axes.plot(hours, chart.along_track, color="C1", ls="--", label=label)
    if found.burns:
        first = -found.burns[0].time / 3600
        label = "this plan" + " in all, at its first burn" * (len(found.burns) > 1)
        axes.plot(first, found.total_dv_m_s, "o", color="C2", label=label)
    known = lowest[lowest > 0]
    if known.size:
        least = min(known.min(), found.total_dv_m_s or math.inf)
        most = max(min(known.max(), _HIGHEST * least), found.total_dv_m_s)
        axes.set(yscale="log", ylim=(0.7 * least, 1.8 * most))
        axes.yaxis.set_major_locator(
            require("matplotlib.ticker", "plot").LogLocator(subs=(1, 2, 5))
        )
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    axes.set(xlabel="hours before the closest approach", ylabel="Δv, m/s", xlim=(hours.max(), 0))
    per_hour = 3600 / period
    orbits = axes.secondary_xaxis("top", (lambda h: h * per_hour, lambda n: n / per_hour))
    orbits.set_xlabel("orbits")
    axes.grid(which="both", alpha=0.25)
    axes.legend(fontsize=8, framealpha=0.8)


def figure(conjunctions: Sequence[Conjunction], found: Avoidance) -> Any:
    """Draw an assessment or an avoidance of these conjunctions."""
    solution = found.solution
    before = solution.posed.conjunctions if solution else conjunctions
    after: Sequence[Conjunction | None] = (solution and solution.after) or [None] * len(before)
    charted = solution if solution and (found.burns or not found.usable) else None
    count = len(before) + bool(charted)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    drawn = new_figure(_PANEL[0] * columns, _PANEL[1] * rows)
    for k, each in enumerate(zip(found.conjunctions, before, after, strict=True), 1):
        _plane(drawn.add_subplot(rows, columns, k), found, *each)
    if charted:
        _chart(drawn.add_subplot(rows, columns, count), found, charted)
    if burns := len(found.burns):
        size = f"{found.total_dv_m_s:.4g} m/s in {burns} burn{'s' * (burns > 1)}"
        drawn.suptitle(f"{size}: {found.proof.in_words(True)}")
    elif solution:
        drawn.suptitle("No burn is needed" if found.usable else "No plan was found")
    return drawn
