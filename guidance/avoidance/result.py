"""What an assessment or an avoidance returns."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from guidance._native import Array
from guidance.avoidance.posing import Posed
from guidance.avoidance.request import Request
from guidance.base import records
from guidance.conjunction.encounter import Conjunction
from guidance.targeting.proof import NO_PROOF, Proof
from guidance.transfer.plan import TransferPlan


@dataclass(frozen=True, eq=False)
class AvoidanceBurn:
    """An impulse, or an arc that ignites at `time`: s from the first message's closest approach.

    `dv_m_s` is in the message's inertial axes, and `dv_rtn_m_s` in the spacecraft's own just before
    it. An arc is held in those, and its Δv is that of the rocket equation.
    """

    time: float
    epoch: str | None  # UTC
    dv_m_s: Array
    dv_rtn_m_s: Array
    duration_s: float


@dataclass(frozen=True, eq=False)
class Passage:
    """One conjunction, before the burns and after them. What is after them is None without a plan.

    The 3-D probabilities are given where the 2-D one is in doubt, and in every assessment.
    """

    name: str
    objects: tuple[str, str]
    epoch: str | None  # UTC, of the message's closest approach
    radius_m: float
    relative_speed_m_s: float
    miss_before_km: float
    probability_before: float
    probability_3d_before: float | None
    # Whether the 2-D formula holds here, before and after.
    formula_holds: bool
    miss_km: float | None = None
    probability_after: float | None = None
    probability_3d_after: float | None = None
    # How much later than the message's the closest approach comes after the burns.
    shift_s: float | None = None


@dataclass(frozen=True, eq=False)
class Solution:
    """What a plan was made from, for its figures and files."""

    request: Request
    given: tuple[Conjunction, ...]
    posed: Posed
    plan: TransferPlan
    # Each conjunction at its closest approach after the burns; none without a plan.
    after: tuple[Conjunction, ...]


@dataclass(frozen=True, eq=False)
class Avoidance:
    """The verdict on one or several conjunctions.

    `status` is "assessed", or that of a plan. With several conjunctions, each probability is the
    largest of theirs, and `miss_km` the least. That is after the burns, if there is a plan.
    """

    status: str
    conjunctions: tuple[Passage, ...]
    warnings: tuple[str, ...]
    reason: str = ""
    proof: Proof = NO_PROOF
    burns: tuple[AvoidanceBurn, ...] = ()
    total_dv_m_s: float = 0.0
    fuel_kg: float | None = None
    model: str | None = None
    max_probability: float | None = None
    miss_distance_km: float | None = None
    solution: Solution | None = dataclasses.field(default=None, repr=False)

    @property
    def usable(self) -> bool:
        """Whether it is an assessment, or a plan that has passed every check."""
        return self.status in ("assessed", "certified", "feasible")

    def _largest(self, key: str) -> float | None:
        values = (getattr(each, key) for each in self.conjunctions)
        return max((value for value in values if value is not None), default=None)

    @property
    def probability_before(self) -> float:
        """By the 2-D formula."""
        return self._largest("probability_before") or 0.0

    @property
    def probability_after(self) -> float | None:
        """By the 2-D formula."""
        return self._largest("probability_after")

    @property
    def miss_km(self) -> float:
        """At the closest approach."""
        return min(c.miss_before_km if c.miss_km is None else c.miss_km for c in self.conjunctions)

    def fields(self) -> dict[str, Any]:
        """Return it as plain values, under the keys of `guidance avoid --json`."""
        own = (field.name for field in dataclasses.fields(self) if field.name != "solution")
        found = {
            "status": self.status,
            "probability_before": self.probability_before,
            "probability_after": self.probability_after,
            "probability_3d_before": self._largest("probability_3d_before"),
            "probability_3d_after": self._largest("probability_3d_after"),
            "miss_km": self.miss_km,
        }
        return dict(records.plain(found | {name: getattr(self, name) for name in own}))
