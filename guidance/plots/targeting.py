"""Figures of one burn, of the four formulations, and of a sweep."""

from typing import TYPE_CHECKING, Any

import numpy as np

from guidance._native import Array
from guidance.plots import new_figure
from guidance.propagation import truth
from guidance.scenario import Scenario
from guidance.targeting.plan import Plan
from guidance.targeting.problem import describe

if TYPE_CHECKING:
    from guidance.studies.compare import Row
    from guidance.studies.sweep import Sweep


def _positions(scenario: Scenario, state: Array, start: float, times: Array) -> tuple[Array, Array]:
    """Return the positions at times that lead away from `start`, and the last state."""
    span, rate = times[-1] - start, truth.coasting(scenario.dynamics)
    path = truth.integrate(rate, state, span, 1e-12, start, dense_output=True)
    return np.asarray(path.sol((times - start) / (span or 1.0))[:3].T), path.y[:, -1]


def _flown(scenario: Scenario, plan: Plan, state: Array, end: float) -> tuple[Array, Array]:
    """Return times from the first burn to `end`, and the positions then."""
    begins, times, positions = [burn.time for burn in plan.burns], [], []
    for each, begin, stop in zip(plan.burns, begins, [*begins[1:], end], strict=True):
        if plan.burn_seconds and plan.direction_rtn is not None:
            arc = plan.direction_rtn * plan.burn_seconds / scenario.require_units("low thrust")[1]
            state, begin = truth.fly_arc(
                scenario.dynamics, scenario.engine, state, arc, 1e-12, begin
            )
        else:
            state = state + np.append([0, 0, 0], each.dv)
        times.append(np.linspace(begin, stop, 6000))
        part, state = _positions(scenario, state, begin, times[-1])
        positions.append(part)
    return np.concatenate(times), np.concatenate(positions)


def burn(scenario: Scenario, plan: Plan) -> Any:
    """Draw the path after the burn, and its distance from the path to be kept.

    With constraints, a third panel shows the burns that compete.
    """
    problem, dynamics = describe(scenario), scenario.dynamics
    start, last = scenario.problem.burn_time, problem.targets[-1]
    before = _positions(scenario, np.array(scenario.state), 0.0, np.array([start]))[1]
    times, flown = _flown(scenario, plan, before, last.time)
    wanted = _positions(scenario, last.state, last.time, times[::-1])[0][::-1]
    idle = _positions(scenario, before, start, times)[0]
    length, length_name = (
        (scenario.units.metres / 1e3, "km") if scenario.units.metres else (1.0, "length units")
    )
    day, time_name = (
        (scenario.units.seconds / 86_400, "days") if scenario.units.seconds else (1.0, "time units")
    )

    given = scenario.problem
    rules = given.keep_out or given.min_altitude or given.forbidden_cone or given.min_dv
    widths = [1, 1.2, 1.4] if rules and plan.usable else [1, 1.6]
    figure = new_figure(4.2 * sum(widths), 4.4 if len(widths) == 2 else 5.2)
    orbit, miss, *third = figure.subplots(1, len(widths), width_ratios=widths)
    if third:
        from guidance.plots import rivals

        rivals.draw(third[0], scenario, plan)
    path = (flown - truth.body_position(dynamics)) * length
    i, j = sorted(np.argsort(np.ptp(path, axis=0))[1:])
    orbit.plot(path[:, i], path[:, j], lw=1)
    burns = np.searchsorted(times, [each.time for each in plan.burns])
    orbit.plot(path[burns, i], path[burns, j], "C1o", label="burn")
    orbit.plot(0, 0, "k+", label="body")
    orbit.set(
        xlabel=f"{'xyz'[i]}, {length_name}", ylabel=f"{'xyz'[j]}, {length_name}", title="Path"
    )
    orbit.axis("equal")
    orbit.locator_params(nbins=5)
    orbit.legend()
    for positions, label, colour in (
        (idle, "without a burn", "C3"),
        (flown, "with the burn", "C0"),
    ):
        miss.plot(
            times * day, np.linalg.norm(positions - wanted, axis=1) * length, colour, label=label
        )
    for k, target in enumerate(problem.targets):
        miss.axvline(target.time * day, color="grey", ls=":", label=None if k else "target")
    miss.set(
        xlabel=f"time, {time_name}",
        ylabel=length_name,
        title="Distance from the path through the targets",
    )
    miss.legend()
    figure.suptitle(f"{plan.method}: {plan.status}")
    return figure


def formulations(rows: list["Row"]) -> Any:
    """Draw how far each formulation's burn is from that of the first."""
    figure = new_figure(6.5, 3.6)
    axes, first = figure.subplots(), rows[0].plan.dv
    names = [f"{row.label}: {row.plan.method}" for row in rows[1:]]
    errors = [
        np.linalg.norm(row.plan.dv - first) / (np.linalg.norm(first) or 1.0) for row in rows[1:]
    ]
    axes.bar_label(axes.bar(names, np.maximum(errors, 1e-16)), fmt="%.1e")
    axes.set(
        yscale="log", ylim=(1e-16, 10), ylabel="relative difference in Δv", title="Against the NLP"
    )
    return figure


def sweep(result: "Sweep") -> Any:
    """Draw the paper's contours, for the linear method and the polynomial one."""
    names = [name for name in ("linear", "moment") if name in result.methods] or list(
        result.methods
    )[-1:]
    a, b = (result.points[:, k].reshape(result.grid, -1) * 1e3 for k in range(2))
    shown = min(2, len(describe(result.scenario).targets))
    titles = ["|Δv|", "relative error in Δv", *(f"error at target {t + 1}" for t in range(shown))]
    figure = new_figure(4 * len(titles), 3.4 * len(names))
    for name, row in zip(
        names, figure.subplots(len(names), len(titles), squeeze=False), strict=True
    ):
        found = result.methods[name]
        fields = [
            np.linalg.norm(found.dv, axis=1),
            found.dv_error,
            *found.position_errors.T[:shown],
        ]
        for axes, title, field in zip(row, titles, fields, strict=True):
            if np.isfinite(field).any():
                contours = axes.contourf(a, b, field.reshape(a.shape), 14)
                figure.colorbar(contours, ax=axes).formatter.set_powerlimits((0, 0))
            axes.set(title=f"{name}: {title}", xlabel="a × 1000", ylabel="b × 1000", aspect="equal")
    return figure
