"""The figure of why a constrained burn is where it is: the cost and the constraints on a plane."""

from typing import Any

import numpy as np

from guidance._native import Array
from guidance.base.errors import NumericalError
from guidance.scenario import Scenario
from guidance.targeting.constrained_nlp import Landscape
from guidance.targeting.plan import Plan
from guidance.targeting.problem import describe

_GRID = 90


def _plane(origin: Array, others: list[Array]) -> Array:
    """Return two unit vectors along which the other burns differ from one, or no burn does."""
    axes: list[Array] = []
    size = max(np.linalg.norm(burn) for burn in (origin, *others)) or 1.0
    for way in [*(other - origin for other in others), origin, *np.eye(len(origin)) * size]:
        rest = way - sum(axis * (axis @ way) for axis in axes)
        if len(axes) < 2 and np.linalg.norm(rest) > 1e-3 * size:
            axes.append(rest / np.linalg.norm(rest))
    return np.array(axes)


def _survey(landscape: Landscape, burn: Array) -> tuple[float, float, float]:
    """Return the cost, the margin of the targets and limits, and that of the other constraints."""
    try:
        free, every = landscape.margins(burn, constrained=False), landscape.margins(burn)
        return landscape.cost(burn), free.min(initial=1), every[len(free) :].min(initial=1)
    except NumericalError:
        return np.nan, -1.0, 1.0


def draw(axes: Any, scenario: Scenario, plan: Plan) -> None:
    """Draw the plane through the plan, the unconstrained optimum and a local solver's answer."""
    from matplotlib.patches import Patch

    landscape = Landscape(describe(scenario), np.array(scenario.state), by_library=True)
    best, free = landscape.control(plan), landscape.unconstrained()[0]
    local = landscape.descend(free, landscape.size(free))[0]
    plane, (speed, unit) = _plane(best, [local, free]), (scenario.units.speed or 1.0, "m/s")
    marks = {"ignoring the constraints": (free, "kx"), plan.status: (best, "C0*")}
    if landscape.margins(local).min(initial=0) > -1e-6:
        dearer = landscape.cost(local) / (landscape.cost(best) or np.nan) - 1
        marks[f"local NLP from there: cost {dearer:+.0%}"] = (local, "C3o")
    places = np.array([plane @ burn for burn, _ in marks.values()])
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    spread, size = np.ptp(places, axis=0).max(), landscape.size(best)
    reach = max(spread, 0.05 * size) if spread > 1e-3 * size else 1.5 * size
    # Finding each path's lowest point is slow.
    count = _GRID // 2 if scenario.problem.min_altitude else _GRID
    u, v = (middle[k] + reach * np.linspace(-1, 1, count) for k in (0, 1))
    base = best - plane.T @ plane @ best
    cost, reaches, clear = np.array(
        [[_survey(landscape, base + plane.T @ [a, b]) for a in u] for b in v]
    ).transpose(2, 0, 1)
    u, v, shades = u * speed, v * speed, []
    for margin, colour, label in (
        (reaches, "0.8", "misses the target, or is too large"),
        (clear, "#f4a582", "breaks a constraint"),
    ):
        if margin.min() < 0:
            axes.contourf(u, v, margin, [margin.min(), 0], colors=colour, alpha=0.6)
            shades.append(Patch(color=colour, alpha=0.6, label=label))
    lines = axes.contour(
        u,
        v,
        cost / (landscape.cost(best) or 1.0),
        [0.5, 1, 1.5, 2, 3],
        colors="0.3",
        linewidths=0.6,
    )
    axes.clabel(lines, fmt="%g", fontsize=8)
    for (label, (_, style)), place in zip(marks.items(), places * speed, strict=True):
        shades += axes.plot(*place, style, ms=13 if "*" in style else 7, label=label)
    unit = unit if scenario.units.speed else "scenario units"
    axes.set(
        aspect="equal",
        xlabel=f"Δv along the first axis of the plane, {unit}",
        ylabel=f"along the second, {unit}",
        title="Burns on a plane, and their cost over the plan's",
    )
    axes.legend(handles=shades, fontsize=8, loc="best", framealpha=0.9)
