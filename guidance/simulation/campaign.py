"""Many runs, on all cores or a cluster, with the same results for any number of workers."""

import functools
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from guidance import _native
from guidance.runtime import parallel
from guidance.scenario import Scenario
from guidance.simulation.mission import Mission
from guidance.simulation.run import Run, Simulation
from guidance.simulation.store import Store, read_campaign

MAX_RUNS = 100_000
MAX_REVOLUTIONS = 10_000


def _fly(mission: Mission, revolutions: int, seed: int) -> Run:
    return Simulation(mission, seed).fly(revolutions)


def simulate(
    scenario: Scenario,
    policy: str = "cost-to-go",
    *,
    runs: int = 1,
    seed: int = 0,
    revolutions: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> list[Run]:
    """Fly the seeds from `seed` on, by default for a year.

    With `out`, each run is stored as it ends and never flown twice.
    """
    first = _native.whole(seed, 0, 2**63, "seed")
    seeds = range(first, first + _native.whole(runs, 1, MAX_RUNS, "runs"))
    if revolutions is not None:
        revolutions = _native.whole(revolutions, 1, MAX_REVOLUTIONS, "revolutions")
    mission = Mission.prepare(scenario, policy)
    revolutions = mission.revolutions(revolutions)
    Simulation(mission, first)  # A policy that does not suit the scenario is refused here.
    store = None if out is None else Store(out, mission, revolutions)
    done = {} if out is None else {run.seed: run for run in read_campaign(out) if run.seed in seeds}
    progress(len(done))
    left = [each for each in seeds if each not in done]
    for run in parallel.each(
        functools.partial(_fly, mission, revolutions), left, workers, scheduler
    ):
        if store:
            store.add(run)
        done[run.seed] = run
        progress(1)
    return [done[each] for each in seeds]


def summarise(runs: Sequence[Run]) -> dict[str, Any]:
    """Return a campaign's statistics. Lost runs count in all of them."""

    def over(key: str, statistic: Callable[..., Any]) -> Any:
        values = [getattr(run, key) for run in runs if getattr(run, key) is not None]
        return float(statistic(values)) if values else None

    return {
        "runs": len(runs),
        "lost": sum(run.lost for run in runs),
        "median_fuel_kg": over("fuel_kg", np.median),
        "median_dv_m_s": over("dv_m_s", np.median),
        "min_altitude_km": over("min_altitude_km", min),
        "median_min_altitude_km": over("min_altitude_km", np.median),
        "mean_altitude_km": over("mean_altitude_km", np.mean),
        "median_max_deviation_km": over("max_deviation_km", np.median),
        "median_max_phase_drift_s": over("max_phase_drift_s", np.median),
    } | {key: sum(getattr(run, key) for run in runs) for key in ("solves", "certified", "faults")}
