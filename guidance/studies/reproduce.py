"""The paper's tables, measured again and set beside its own."""

import dataclasses
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance import _native
from guidance.scenario import Scenario, schema
from guidance.simulation import YEAR, Run, campaign, simulate
from guidance.studies import published, sweep
from guidance.studies.compare import Row
from guidance.studies.exhibits import Exhibit, beside
from guidance.targeting import cost_map
from guidance.targeting.problem import describe

METHODS = ("linear", "map-inversion", "pop-nlp", "moment", "sos")
POLICIES = ("paper", "cost-to-go", "none")
_SOLVERS = {"nlp": "SciPy"}


@dataclass(frozen=True)
class Sizes:
    """How much to compute. The paper has a grid of 100, and one run of 62 revolutions."""

    grid: int = 30
    revolutions: int = YEAR
    runs: int = 5
    seed: int = 0

    def __post_init__(self) -> None:
        _native.whole(self.grid, 2, sweep.MAX_GRID, "grid")
        _native.whole(self.revolutions, 1, campaign.MAX_REVOLUTIONS, "revolutions")
        _native.whole(self.runs, 1, campaign.MAX_RUNS, "runs")
        _native.whole(self.seed, 0, 2**63, "seed")

    def rows(self) -> list[dict[str, Any]]:
        """Return each size beside the paper's."""
        return [
            {"size": words, "here": getattr(self, flag), "paper": paper, "flag": flag}
            for flag, words, paper in (
                ("grid", "Points along each side of the target-point grid", published.GRID),
                ("revolutions", "Revolutions in a low-thrust run", YEAR),
                ("runs", "Runs of each policy", 1),
                ("seed", "Seed of the first run", "not given"),
            )
        ]


def kepler(rows: Sequence[Row]) -> list[Exhibit]:
    """Return Tables 1 to 3."""
    formulations = {
        row.plan.method: (
            published.FORMULATIONS[row.plan.method][0],
            _SOLVERS.get(row.plan.method, "the interior point of the C library"),
        )
        for row in rows
    }
    burns = {row.plan.method: (*row.plan.dv, math.hypot(*row.plan.dv)) for row in rows}
    paper_burns = {name: (*dv, norm) for name, (dv, norm, _, _) in published.KEPLER.items()}
    violations = {row.plan.method: (row.epsilon_1, row.epsilon_2) for row in rows}
    paper_violations = {name: values[2:] for name, values in published.KEPLER.items()}
    letters = ", ".join(f"{row.label} is `{row.plan.method}`" for row in rows)
    return [
        Exhibit(
            "Table 1",
            "table-1-formulations.csv",
            "Formulations of the Keplerian correction",
            f"In the paper's letters, {letters}.",
            beside(("method", "type", "solver"), formulations, published.FORMULATIONS),
        ),
        Exhibit(
            "Table 2",
            "table-2-manoeuvres.csv",
            "Optimal manoeuvres",
            "The units make the orbit's radius and μ both 1.",
            beside(("method", "dv_x", "dv_y", "dv_z", "dv_norm"), burns, paper_burns),
            ".6e",
        ),
        Exhibit(
            "Table 3",
            "table-3-violations.csv",
            "Constraint violations",
            "ε₁ is the squared Mahalanobis distance on the true dynamics, less its limit. ε₂ is "
            "the distance of the moment matrix from rank one. Both reflect the solvers' "
            "tolerances, so only their smallness can agree.",
            beside(("method", "epsilon_1", "epsilon_2"), violations, paper_violations),
        ),
    ]


def earth_moon(scenario: Scenario) -> Exhibit:
    """Return Table 4."""
    metres, seconds = scenario.require_units("the table of constants")
    return Exhibit(
        "Table 4",
        "table-4-constants.csv",
        "The Earth-Moon system",
        f"These are inputs, read from the scenario `{scenario.name}`.",
        beside(
            ("system", "mu", "length_unit_km", "time_unit_s"),
            {"Earth-Moon": (scenario.require_built_in("the paper").mu, metres / 1e3, seconds)},
            {"Earth-Moon": published.EARTH_MOON},
        ),
        "",
    )


def _run_times(result: sweep.Sweep, summaries: Mapping[str, Any]) -> tuple[dict[str, Any], ...]:
    fresh = cost_map.compute(describe(result.scenario))
    began = time.perf_counter()
    _ = fresh.optimal_burn
    once = {"map computation": result.map_seconds, "inversion": time.perf_counter() - began}
    here = {name: (1e3 * seconds, 1e3 * seconds, 1) for name, seconds in once.items()} | {
        name: (1e3 * found["seconds_mean"], 1e3 * found["seconds_median"], len(result.points))
        for name, found in summaries.items()
    }
    paper = {name: (*times, published.GRID**2) for name, times in published.MILLISECONDS.items()}
    paper["map computation"] = (published.MAP_MILLISECONDS, published.MAP_MILLISECONDS, 1)
    paper["inversion"] = (*published.INVERSION_MILLISECONDS, 1)
    return beside(("method", "mean_ms", "median_ms", "calls"), here, paper)


def target_point(result: sweep.Sweep) -> list[Exhibit]:
    """Return Tables 5 to 8."""
    summaries = {name: sweep.summary(outcomes) for name, outcomes in result.methods.items()}

    def measured(names: Mapping[str, Any], *keys: str) -> dict[str, list[Any]]:
        return {name: [summaries[name][key] for key in keys] for name in names}

    positions = measured(published.POSITION_ERRORS, "position_error_mean", "position_error_max")
    grid = f"The grid is {result.grid} × {result.grid}" + (
        ", coarser than the paper's. Its edges, where the errors are largest, weigh more, "
        "so the means come out higher."
        if result.grid < published.GRID
        else "."
    )
    return [
        Exhibit(
            "Table 5",
            "table-5-burn-errors.csv",
            "Relative error in Δv against the NLP",
            f"`moment` is the paper's GMP (primal), and `sos` its SOS (dual). {grid}",
            beside(
                ("method", "mean", "max"),
                measured(published.DV_ERRORS, "dv_error_mean", "dv_error_max"),
                published.DV_ERRORS,
            ),
        ),
        Exhibit(
            "Table 6",
            "table-6-position-errors.csv",
            "Position error at the targets against the NLP",
            f"In length units. {grid}",
            beside(
                ("method", "target_1_mean", "target_1_max", "target_2_mean", "target_2_max"),
                {name: np.ravel(values, "F") for name, values in positions.items()},
                {name: np.ravel(values) for name, values in published.POSITION_ERRORS.items()},
            ),
        ),
        Exhibit(
            "Table 7",
            "table-7-iterations.csv",
            "Iterations",
            "The paper counts those of IPOPT and Mosek. Here one interior point solves the "
            "primal and the dual together.",
            beside(
                ("method", "min", "mean", "max"),
                measured(
                    published.ITERATIONS, "iterations_min", "iterations_mean", "iterations_max"
                ),
                published.ITERATIONS,
            ),
            "g",
        ),
        Exhibit(
            "Table 8",
            "table-8-run-times.csv",
            "Run times",
            "The first two rows are done once; `map-inversion` evaluates the inverted map. Times "
            "here are over the grid, from Python, and include the check on the true dynamics, "
            "and for `sos` a proof in exact arithmetic. The paper's are for one point, on "
            "another machine, with no check.",
            _run_times(result, summaries),
            ".3f",
        ),
    ]


def _median(runs: Sequence[Run], key: str) -> float | None:
    values = [getattr(run, key) for run in runs if getattr(run, key) is not None]
    return float(np.median(values)) if values else None


def low_thrust(scenario: Scenario, runs: Mapping[str, Sequence[Run]]) -> Exhibit:
    """Return the figures that the paper's text gives for its year, beside each policy's medians."""
    (calm,) = simulate(dataclasses.replace(scenario, errors=schema.Errors()), "none", revolutions=1)
    keys = ("revolutions", *published.YEAR)
    here: dict[str, Sequence[Any]] = {
        policy: (len(flown), sum(run.lost for run in flown), *(_median(flown, k) for k in keys))
        for policy, flown in runs.items()
    }
    here["nominal orbit"] = (None, None, None, None, calm.min_altitude_km, calm.mean_altitude_km)
    paper = {
        "paper": (1, 0, YEAR, *published.YEAR.values()),
        "none": (1, 1, published.UNCONTROLLED_IMPACT_REVOLUTION, 0, None, None),
        "nominal orbit": (None, None, None, None, *[published.NOMINAL_ALTITUDE_KM] * 2),
    }
    return Exhibit(
        "The text beside Figure 5",
        "low-thrust-year.csv",
        "Low-thrust station keeping",
        "Medians over the runs, with altitudes at perilune. A lost run stops at impact. The policy "
        "`paper` is the paper's cost as written, which typically takes about twice its published "
        "fuel here. `cost-to-go` is this package's own, and `none` makes no burns.",
        beside(("policy", "runs", "lost", *keys), here, paper),
        ".4g",
    )
