"""What a solve returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from guidance import _native
from guidance._native import Array, lib
from guidance.runtime.status import CERTIFICATES, STATUSES, USABLE, Status, finite
from guidance.scenario import Scenario, schema
from guidance.targeting import reasons
from guidance.targeting.proof import NO_PROOF, Proof


@dataclass(frozen=True, eq=False)
class Region:
    """What a certificate covers: the allowed burns `center + axes @ w` with |w| <= 1.

    For low thrust these are control vectors, with a duration within `burn_seconds`. `radius` is the
    shortest semi-axis. `complete` says that no burn outside could be better.
    """

    center: Array
    axes: Array
    radius: float
    burn_seconds: tuple[float, float] | None
    complete: bool

    @classmethod
    def of(
        cls, center: Array, axes: Array, duration: Array | None = None, complete: bool = False
    ) -> "Region":
        """Build a region. `duration` is its two ends in seconds."""
        span = None if duration is None else (float(duration[0]), float(duration[1]))
        return cls(center, axes, float(np.linalg.svd(axes, compute_uv=False)[-1]), span, complete)


@dataclass(frozen=True, eq=False)
class Burn:
    """One burn of a plan. It is zero where the plan has none."""

    time: float
    dv: Array
    dv_m_s: Array | None


@dataclass(frozen=True)
class Approach:
    """The closest that a path comes to breaking a zone.

    `clearance` is the length to spare, and negative inside. `distance` is from the centre of a
    sphere, or for a least altitude from the surface. `missed_burn` is the index of the first burn
    that is left out, for the worst of the drifts that passive safety covers.
    """

    time: float
    clearance: float
    distance: float | None
    missed_burn: int | None = None


@dataclass(frozen=True)
class Obstacle:
    """A keep-out, a corridor or a least altitude: how close the plan comes, and its drifts."""

    name: str
    flown: Approach | None
    passive: Approach | None


@dataclass(frozen=True, eq=False)
class Plan:
    """A burn, or why there is none. Values are in the scenario's units unless named otherwise.

    `cost`, `cost_without_burn`, `mahalanobis_distance` and `min_altitude` are on the true dynamics.
    `predicted_cost`, `lower_bound` and `gap` are those of the polynomial problem. `proof` says
    what is known of all the other allowed plans.
    """

    status: Status
    reason: str
    method: str
    dv: Array
    dv_m_s: Array | None
    direction_rtn: Array | None
    burn_seconds: float | None
    cost: float | None
    cost_without_burn: float | None
    mahalanobis_distance: float | None
    min_altitude: float | None
    predicted_cost: float | None
    lower_bound: float | None
    gap: float | None
    certificate: str | None
    region: Region | None
    relaxation_order: int
    iterations: int
    expansions: int
    # For the convex methods: how far the moment matrix is from rank one.
    rank_defect: float | None = None
    # Every burn, of which `dv` is the first.
    burns: tuple[Burn, ...] = ()
    # Over the keep-outs and minimum altitudes: the least distance, in units of the one required.
    clearance: float | None = None
    proof: Proof = NO_PROOF
    # The sum of the burns' sizes.
    total_dv: float = 0.0
    total_dv_m_s: float | None = None
    obstacles: tuple[Obstacle, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def usable(self) -> bool:
        """Whether the burn passed the check and may be flown."""
        return self.status in USABLE


class Plans(Sequence[Plan]):
    """The plans for several deviations, with the main fields also as arrays."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self._plans = tuple(plans)
        self.status: NDArray[np.str_] = np.array([plan.status for plan in plans], dtype=str)
        self.usable: NDArray[np.bool_] = np.isin(self.status, USABLE)
        self.dv: Array = np.array([plan.dv for plan in plans]).reshape(-1, 3)
        self.cost: Array = np.array([plan.cost for plan in plans], dtype=float)

    @overload
    def __getitem__(self, index: int) -> Plan: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Plan]: ...
    def __getitem__(self, index: int | slice) -> Plan | Sequence[Plan]:
        return self._plans[index]

    def __len__(self) -> int:
        return len(self._plans)


def _region(region: Any, seconds: float | None) -> Region | None:
    axes = _native.read(region.axes, 9).reshape(3, 3)
    if not axes.any() or not np.isfinite(axes).all():
        return None
    span = _native.read(region.duration, 2) * seconds if seconds else None
    return Region.of(_native.read(region.center, 3), axes, span, region.complete)


def from_native(solution: Any, scenario: Scenario, method: str, attempt: schema.Reach) -> Plan:
    """Read a gdn_targeting_solution. `attempt` is the proof that was asked for."""
    _native.check(lib.GDN_OK if solution.status in STATUSES else solution.status, "solving")
    dv, speed = _native.read(solution.burn.dv, 3), scenario.units.speed
    seconds = scenario.units.seconds if scenario.kind == "low-thrust" else None
    distance = finite(solution.miss * getattr(scenario.problem, "distance", math.nan))
    later = _native.read(solution.burn.later, 3 * lib.GDN_MAX_LATER_BURNS).reshape(-1, 3)
    burns = tuple(
        Burn(time, each, each * speed if speed else None)
        for time, each in zip(scenario.problem.epochs, [dv, *later], strict=False)
    )
    total = sum(math.hypot(*burn.dv) for burn in burns)
    return Plan(
        status=STATUSES[solution.status],
        reason=reasons.explain(solution, scenario, method, attempt),
        method=method,
        dv=dv,
        dv_m_s=dv * speed if speed else None,
        direction_rtn=_native.read(solution.burn.direction, 3) if seconds else None,
        burn_seconds=solution.burn.duration * seconds if seconds else None,
        cost=finite(solution.cost),
        cost_without_burn=None
        if scenario.kind == "ellipsoid"
        else finite(solution.cost_without_burn),
        mahalanobis_distance=distance,
        min_altitude=finite(solution.closest - scenario.body_radius)
        if scenario.body_radius
        else None,
        predicted_cost=finite(solution.predicted_cost),
        lower_bound=finite(solution.lower_bound),
        gap=finite(solution.predicted_cost - solution.lower_bound),
        certificate=CERTIFICATES[solution.certificate],
        region=_region(solution.region, seconds),
        relaxation_order=solution.relaxation_order,
        iterations=solution.iterations,
        expansions=solution.expansions,
        burns=burns,
        clearance=finite(solution.clearance),
        proof=Proof.from_native(solution.proof),
        total_dv=total,
        total_dv_m_s=total * speed if speed else None,
        warnings=scenario.warnings,
    )
