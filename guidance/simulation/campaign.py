"""Many runs, on all cores or a cluster, with the same results for any number of workers."""

import functools
import logging
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from guidance import _native
from guidance.base.errors import GuidanceError, InputError
from guidance.runtime import parallel
from guidance.scenario import Scenario
from guidance.simulation import transfer
from guidance.simulation.box import run as box
from guidance.simulation.box.mission import BoxMission
from guidance.simulation.box.run import BoxRun
from guidance.simulation.mission import Mission
from guidance.simulation.run import Run, Simulation
from guidance.simulation.store import Store, read_campaign
from guidance.simulation.transfer import TransferMission, TransferRun

MAX_RUNS = 100_000
MAX_REVOLUTIONS = 10_000
_LOG = logging.getLogger("guidance")


def _fly(mission: Mission, revolutions: int, seed: int) -> Run:
    return Simulation(mission, seed).fly(revolutions)


def _prepare(
    scenario: Scenario, policy: str | None, revolutions: int | None, seed: int
) -> tuple[Callable[[int], Any], str, int | None]:
    """Return what flies one seed, and the policy and the revolutions with their defaults."""
    if scenario.kind == "transfer":
        if revolutions is not None:
            raise InputError(f"{scenario.name}: a transfer is flown whole; leave out revolutions")
        planned = TransferMission.prepare(scenario, policy)
        return functools.partial(transfer.fly, planned), planned.policy, None
    if revolutions is not None:
        revolutions = _native.whole(revolutions, 1, MAX_REVOLUTIONS, "revolutions")
    if scenario.kind == "box":
        boxed = BoxMission.prepare(scenario, policy)
        boxed.duration(revolutions)  # Too many are refused here.
        return functools.partial(box.fly, boxed, revolutions), boxed.policy, revolutions
    mission = Mission.prepare(scenario, "cost-to-go" if policy is None else policy)
    revolutions = mission.revolutions(revolutions)
    Simulation(mission, seed)  # A policy that does not suit the scenario is refused here.
    return functools.partial(_fly, mission, revolutions), mission.policy, revolutions


def simulate(
    scenario: Scenario,
    policy: str | None = None,
    *,
    runs: int = 1,
    seed: int = 0,
    revolutions: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[int], None] = lambda _: None,
    warn: Callable[[str], None] = _LOG.warning,
) -> list[Any]:
    """Fly the seeds from `seed` on, and return a Run, a BoxRun or a TransferRun for each.

    By default a reference is kept for a year with "cost-to-go", a box for its duration with "box",
    and a transfer is flown with "replan". With `out`, each run is stored as it ends and never flown
    twice. `warn` is told if stored runs came from another version.
    """
    first = _native.whole(seed, 0, 2**63, "seed")
    seeds = range(first, first + _native.whole(runs, 1, MAX_RUNS, "runs"))
    fly, policy, revolutions = _prepare(scenario, policy, revolutions, first)
    store = None if out is None else Store(out, scenario, policy, revolutions)
    done = {} if out is None else {run.seed: run for run in read_campaign(out) if run.seed in seeds}
    if store and (warning := store.version_warning(done)):
        warn(warning)
    progress(len(done))
    left = [each for each in seeds if each not in done]
    try:
        for run in parallel.each(fly, left, workers, scheduler):
            if store:
                store.add(run)
            done[run.seed] = run
            progress(1)
    except GuidanceError as error:
        if store and done:
            kept = f"{len(done):,} of {len(seeds):,} runs are kept in {out}, to resume from"
            error.args = (f"{error}; {kept}",)
        elif done:
            error.args = (f"{error}; with --out, the finished runs would have been kept",)
        raise
    return [done[each] for each in seeds]


def _over(runs: Sequence[Any], key: str, statistic: Callable[..., Any]) -> Any:
    values = [getattr(run, key) for run in runs if getattr(run, key) is not None]
    return float(statistic(values)) if values else None


def _percentile_99(values: Sequence[float]) -> float:
    return float(np.percentile(values, 99))


def _of_transfers(runs: Sequence[TransferRun]) -> dict[str, Any]:
    goals = [
        {
            "name": each[0].name,
            "tolerance": each[0].tolerance,
            "median_miss": _over(each, "miss", np.median),
            "max_miss": _over(each, "miss", max),
            "unmet": sum(not goal.met for goal in each),
        }
        for each in zip(*(run.goals for run in runs), strict=True)
    ]
    zones = [
        {
            "name": each[0].name,
            "min_clearance": _over(each, "clearance", min),
            "min_passive_clearance": _over(each, "passive_clearance", min),
            "broken": sum(not zone.kept for zone in each),
        }
        for each in zip(*(run.zones for run in runs), strict=True)
    ]
    return {
        "succeeded": sum(run.succeeded for run in runs),
        "median_dv": _over(runs, "dv", np.median),
        "p99_dv": _over(runs, "dv", _percentile_99),
        "max_dv": _over(runs, "dv", max),
        "max_dv_m_s": _over(runs, "dv_m_s", max),
        "goals": goals,
        "zones": zones,
    }


def _of_station_keeping(runs: Sequence[Run]) -> dict[str, Any]:
    return {
        "median_min_altitude_km": _over(runs, "min_altitude_km", np.median),
        "mean_altitude_km": _over(runs, "mean_altitude_km", np.mean),
        "median_max_phase_drift_s": _over(runs, "max_phase_drift_s", np.median),
        "saturated": sum(run.saturated or 0 for run in runs),
    } | (_of_boxes(runs) if runs and isinstance(runs[0], BoxRun) else {})


def _of_boxes(runs: Sequence[Any]) -> dict[str, Any]:
    ranges = [
        {
            "name": each[0].name,
            "unit": each[0].unit,
            "least": _over(each, "least", min),
            "most": _over(each, "most", max),
            "left": sum(kept.days_outside > 0 for kept in each),
            "median_burns": _over(each, "burns", np.median),
            "median_dv_m_s": _over(each, "dv_m_s", np.median),
            "p99_dv_m_s": _over(each, "dv_m_s", _percentile_99),
        }
        for each in zip(*(run.ranges for run in runs), strict=True)
    ]
    return {"ranges": ranges}


def summarise(runs: Sequence[Any]) -> dict[str, Any]:
    """Return a campaign's statistics. Lost runs count in all of them."""
    is_transfer = bool(runs) and isinstance(runs[0], TransferRun)
    return {
        "runs": len(runs),
        "lost": sum(run.lost for run in runs),
        "median_fuel_kg": _over(runs, "fuel_kg", np.median),
        "median_dv_m_s": _over(runs, "dv_m_s", np.median),
        "p99_dv_m_s": _over(runs, "dv_m_s", _percentile_99),
        "p99_fuel_kg": _over(runs, "fuel_kg", _percentile_99),
        "min_altitude_km": _over(runs, "min_altitude_km", min),
        "median_max_deviation_km": _over(runs, "max_deviation_km", np.median),
        **(_of_transfers(runs) if is_transfer else _of_station_keeping(runs)),
    } | {key: sum(getattr(run, key) for run in runs) for key in ("solves", "certified", "faults")}
