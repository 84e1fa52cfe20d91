"""What the solve of a transfer returns."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance import _native
from guidance._native import Array, lib
from guidance.runtime.status import STATUSES, finite
from guidance.scenario.goals import VECTORS
from guidance.targeting.plan import Approach, Burn, Obstacle, Plan
from guidance.targeting.proof import Proof
from guidance.transfer import cautions, reasons
from guidance.transfer.parts import Goal, Zone
from guidance.transfer.problem import Problem


@dataclass(frozen=True, eq=False)
class TransferBurn(Burn):
    """An impulse, or an arc that ignites at `time`. `dv` is its size times its first direction.

    `dv_rtn` is along the spacecraft's own R, T and N just before it. `mass` is in kg, after it.
    """

    dv_rtn: Array | None
    dv_rtn_m_s: Array | None
    duration: float
    duration_s: float | None
    mass: float | None


@dataclass(frozen=True, eq=False)
class Reached:
    """What one table of `problem.goals` reached, and when.

    `reached` has its quantities by key, in the scenario's units and radians. A vector is a list,
    with None where it is free. An ellipsoid adds `distance`, in its sigmas.
    """

    name: str
    event: str
    time: float | None
    met: bool
    reached: dict[str, Any]


@dataclass(frozen=True, eq=False)
class TransferPlan(Plan):
    """A plan whose `dv` is its first burn.

    Without a plan there are no burns, and `goals` and `obstacles` are of the closest attempt.
    """

    burns: tuple[TransferBurn, ...] = ()
    goals: tuple[Reached, ...] = ()
    fuel_kg: float | None = None
    # How many starts the search descended from.
    starts: int = 0

    @property
    def end(self) -> float:
        """The time of the last goal, or the end of the last burn if that is later."""
        ends = (burn.time + burn.duration for burn in self.burns)
        return max(0.0, *ends, *(goal.time or 0.0 for goal in self.goals))


def _burn(native: Any, problem: Problem) -> TransferBurn:
    units = problem.scenario.units
    dv, rtn = _native.read(native.dv, 3), _native.read(native.dv_rtn, 3)
    has_rtn = bool(np.isfinite(rtn).all())
    return TransferBurn(
        time=native.time,
        dv=dv,
        dv_m_s=dv * units.speed if units.speed else None,
        dv_rtn=rtn if has_rtn else None,
        dv_rtn_m_s=rtn * units.speed if has_rtn and units.speed else None,
        duration=native.duration,
        duration_s=native.duration * units.seconds if units.seconds else None,
        mass=native.mass if problem.mass and problem.burns.exhaust_speed else None,
    )


def _values(goals: list[tuple[Goal, float]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for goal, value in goals:
        if goal.key in VECTORS:
            found.setdefault(goal.key, [None] * 3)[goal.component % 3] = finite(value)
        else:
            found[goal.key] = finite(value - goal.offset)
    return found


def _reached(solution: Any, problem: Problem) -> Iterator[Reached]:
    tables = sorted((k, e) for e, event in enumerate(problem.events) for k in event.tables)
    for table, event in tables:
        own = [g for g, goal in enumerate(problem.goals) if goal.table == table]
        goals = [(problem.goals[g], solution.reached[g]) for g in own]
        values, time = _values(goals), finite(solution.event_times[event])
        if sigmas := [(x - (g.low + g.high) / 2) / g.sigma for g, x in goals if g.sigma]:
            values["distance"] = finite(math.hypot(*sigmas))
        missed = solution.unmet_events >> event & 1 or any(
            solution.unmet_goals >> g & 1 for g in own
        )
        met = time is not None and not missed
        yield Reached(f"goals[{table}]", problem.events[event].kind, time, met, values)


def _approach(native: Any, zone: Zone, problem: Problem, drift: bool) -> Approach | None:
    if not math.isfinite(native.margin):
        return None
    distance = None
    if zone.kind == "keep-out" and len(set(zone.size)) == 1:
        surface = problem.objects[zone.object].radius if zone.is_altitude else 0.0
        distance = native.margin + zone.size[0] - surface
    return Approach(native.time, native.margin, distance, native.missed_burn if drift else None)


def _obstacles(solution: Any, problem: Problem) -> Iterator[Obstacle]:
    for z, zone in enumerate(problem.zones):
        yield Obstacle(
            zone.name,
            _approach(solution.clearance[z], zone, problem, drift=False),
            _approach(solution.passive_clearance[z], zone, problem, drift=True),
        )


def _clearance(problem: Problem, obstacles: tuple[Obstacle, ...]) -> float | None:
    """Return the least distance from a keep-out's centre, in units of the one required."""
    shares = [
        1 + approach.clearance / min(zone.size)
        for zone, obstacle in zip(problem.zones, obstacles, strict=True)
        for approach in (obstacle.flown, obstacle.passive)
        if approach and zone.kind == "keep-out"
    ]
    return min(shares, default=None)


def from_native(solution: Any, problem: Problem) -> TransferPlan:
    """Read a gdn_transfer_solution."""
    _native.check(lib.GDN_OK if solution.status in STATUSES else solution.status, "solving")
    burns = tuple(_burn(solution.burns[k], problem) for k in range(solution.burn_count))
    goals, obstacles = tuple(_reached(solution, problem)), tuple(_obstacles(solution, problem))
    speed, total = problem.scenario.units.speed, finite(solution.total_dv) or 0.0
    dv = burns[0].dv if burns else np.zeros(3)
    distances = [d for goal in goals if (d := goal.reached.get("distance")) is not None]
    arc = burns[0] if burns and problem.burns.thrust else None
    fuel = None
    if math.isfinite(solution.cost) and problem.mass and problem.burns.exhaust_speed:
        fuel = -problem.mass * math.expm1(-total / problem.burns.exhaust_speed)
    return TransferPlan(
        status=STATUSES[solution.status],
        reason=reasons.explain(solution, problem),
        method="auto",
        dv=dv,
        dv_m_s=dv * speed if speed else None,
        direction_rtn=arc.dv_rtn / math.hypot(*dv)
        if arc and arc.dv_rtn is not None and dv.any()
        else None,
        burn_seconds=arc.duration_s if arc else None,
        cost=finite(solution.cost),
        cost_without_burn=None,
        mahalanobis_distance=max(distances, default=None),
        min_altitude=finite(solution.altitude[0].margin),
        predicted_cost=finite(solution.cost) if math.isfinite(solution.lower_bound) else None,
        lower_bound=finite(solution.lower_bound),
        gap=finite(solution.cost - solution.lower_bound),
        certificate="convexity" if solution.status == lib.GDN_OK else None,
        region=None,
        relaxation_order=0,
        iterations=solution.iterations,
        expansions=0,
        burns=burns,
        clearance=_clearance(problem, obstacles),
        proof=Proof.from_native(solution.proof),
        total_dv=total,
        total_dv_m_s=total * speed if speed else None,
        warnings=cautions.of_plan(solution, problem),
        goals=goals,
        obstacles=obstacles,
        fuel_kg=fuel,
        starts=solution.starts,
    )
