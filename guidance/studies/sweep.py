"""Every target-point method against the NLP, over the paper's grid of deviations."""

import functools
import math
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from guidance import _native
from guidance._native import Array
from guidance.base import records, text
from guidance.base.errors import InputError, NumericalError
from guidance.runtime import parallel
from guidance.scenario import Scenario
from guidance.targeting import cost_map, methods, nlp, residuals
from guidance.targeting.problem import describe
from guidance.targeting.solver import Solver

METHODS = ("linear", "map-inversion", "pop-nlp", "moment", "sos", "auto")
HALF_WIDTH = 5e-3
MAX_GRID = 500
_POINTS_PER_TASK = 10
# Only differences between nearby paths are reported, and their errors cancel.
_POSITION_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One method at every point. Errors are against the NLP, and NaN where either has no burn."""

    status: NDArray[np.str_]
    dv: Array
    dv_error: Array
    position_errors: Array
    iterations: Array
    seconds: Array


@dataclass(frozen=True, eq=False)
class Sweep:
    """The grid point (a, b) is the deviation `a * directions[0] + b * directions[1]`."""

    scenario: Scenario
    grid: int
    points: Array
    directions: Array
    map_seconds: float
    methods: dict[str, Outcomes]


def directions(scenario: Scenario) -> Array:
    """Return the two deviations to which the burn responds most, each scaled to a unit burn."""
    burns, gains, deviations = np.linalg.svd(
        cost_map.cost_map(scenario).gain_matrix, full_matrices=False
    )
    if not gains[1] > 1e-12 * gains[0]:
        raise InputError(
            f"{scenario.name}: the burn responds to fewer than two directions of deviation"
        )
    return np.asarray(deviations[:2] * (np.where(burns[2, :2] > 0, -1, 1) / gains[:2])[:, None])


def _solve_point(solver: Solver, state: Array, names: Sequence[str]) -> list[tuple[Any, ...]]:
    problem = solver.problem
    rows, truth, true_positions = [], np.full(3, np.nan), np.full((len(problem.targets), 3), np.nan)
    before = None
    for name in ("nlp", *names):
        began = time.perf_counter()
        dv, positions = np.full(3, np.nan), np.full_like(true_positions, np.nan)
        try:
            if name == "nlp":
                control, iterations = nlp.optimise(problem, state, residuals.ByLibrary)
                plan = solver.check(state, control, name)
            else:
                plan = methods.run(solver, state, name)
                iterations = plan.iterations
            seconds, status = time.perf_counter() - began, str(plan.status)
            if plan.usable:
                dv = plan.dv
                before = residuals.at_burn(problem, state) if before is None else before
                arrivals = residuals.arrivals(problem, before, dv, _POSITION_TOLERANCE)
                positions = np.array(arrivals)[:, :3]
        except NumericalError:
            seconds, status, iterations = time.perf_counter() - began, "failed", 0
        if name == "nlp":
            truth, true_positions = dv, positions
        # At a zero deviation both burns are zero, and so is the error.
        error = math.dist(dv, truth) / (math.hypot(*truth) or 1.0)
        misses = np.linalg.norm(positions - true_positions, axis=1)
        rows.append((status, dv, error, misses, iterations, seconds))
    return rows


def _solve_task(
    scenario: Scenario, names: Sequence[str], task: tuple[int, Array]
) -> tuple[int, list[Any]]:
    solver = Solver(describe(scenario))
    return task[0], [
        _solve_point(solver, scenario.nominal + deviation, names) for deviation in task[1]
    ]


def sweep(
    scenario: Scenario,
    grid: int,
    names: Sequence[str] = METHODS,
    *,
    half_width: float = HALF_WIDTH,
    workers: int | None = None,
    progress: Callable[[int], None] = lambda _: None,
    interrupted: Callable[[Sweep], None] = lambda _: None,
) -> Sweep:
    """Solve on a `grid` × `grid` square.

    `progress` is told how many more points are done. On Ctrl-C, `interrupted` gets those points.
    """
    scenario.require_compiled("sweep")
    if scenario.kind != "target-point":
        raise InputError(
            f"{scenario.name}: sweep needs a target-point problem, not {scenario.kind}"
        )
    if scenario.problem.constrained:
        raise InputError(f"{scenario.name}: sweep needs one burn with no further constraints")
    if not 0 < half_width < math.inf:
        raise InputError(f"the half width must be positive, not {half_width}")
    names = [
        name
        for name in dict.fromkeys(methods.method_for(scenario, n) for n in names)
        if name != "nlp"
    ]
    axis = np.linspace(-1, 1, _native.whole(grid, 2, MAX_GRID, "grid")).round(15) * half_width
    points = np.array([(a, b) for a in axis for b in axis])
    problem, began = describe(scenario), time.perf_counter()
    cost_map.compute(problem)
    map_seconds, basis = time.perf_counter() - began, directions(scenario)

    tasks = [
        (k, points[k : k + _POINTS_PER_TASK] @ basis)
        for k in range(0, len(points), _POINTS_PER_TASK)
    ]
    done: dict[int, list[Any]] = {}

    def gathered() -> Sweep:
        found = {first + k: row for first in sorted(done) for k, row in enumerate(done[first])}
        outcomes = {
            name: Outcomes(*map(np.array, zip(*rows, strict=True)))
            for name, rows in zip(("nlp", *names), zip(*found.values(), strict=True), strict=True)
        }
        return Sweep(scenario, grid, points[list(found)], basis, map_seconds, outcomes)

    solve = functools.partial(_solve_task, scenario, names)
    try:
        for first, rows in parallel.each(solve, tasks, workers):
            done[first] = rows
            progress(len(rows))
    except KeyboardInterrupt:
        if done:
            interrupted(gathered())
        raise
    return gathered()


def summary(outcomes: Outcomes) -> dict[str, Any]:
    """Return the statistics of one method, over the points where it has a burn."""
    kept = np.isfinite(outcomes.dv_error)
    errors, positions = outcomes.dv_error[kept], outcomes.position_errors[kept]
    return {
        "dv_error_mean": errors.mean() if kept.any() else None,
        "dv_error_max": errors.max() if kept.any() else None,
        "position_error_mean": positions.mean(axis=0) if kept.any() else None,
        "position_error_max": positions.max(axis=0) if kept.any() else None,
        "iterations_min": outcomes.iterations.min(),
        "iterations_mean": outcomes.iterations.mean(),
        "iterations_max": outcomes.iterations.max(),
        "seconds_mean": outcomes.seconds.mean(),
        "seconds_median": np.median(outcomes.seconds),
        "certified": (outcomes.status == "certified").sum(),
        "usable": np.isfinite(outcomes.dv[:, 0]).sum(),
    }


def rows(result: Sweep) -> list[dict[str, Any]]:
    """Return one record for each point and method."""
    return [
        {"a": a, "b": b, "method": name, "status": found.status[k]}
        | dict(zip(("dv_x", "dv_y", "dv_z"), found.dv[k], strict=True))
        | {"dv_error": found.dv_error[k]}
        | {f"position_error_{t + 1}": error for t, error in enumerate(found.position_errors[k])}
        | {"iterations": found.iterations[k], "seconds": found.seconds[k]}
        for k, (a, b) in enumerate(result.points)
        for name, found in result.methods.items()
    ]


def write_csv(path: str | os.PathLike[str] | None, result: Sweep) -> None:
    """Write every point as a table, if there is a path."""
    if path:
        text.write_file(path, records.to_csv(rows(result)))
