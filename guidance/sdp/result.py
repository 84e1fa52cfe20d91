"""What either backend returns."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from guidance._native import Array

Status: TypeAlias = Literal[
    "optimal", "inaccurate", "primal_infeasible", "dual_infeasible", "failed"
]


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a semidefinite program, in SDPA's convention.

    The objectives are None unless the status is "optimal" or "inaccurate". For "primal_infeasible"
    `dual` is the proof, for "dual_infeasible" `x` is the ray, and for "failed" both are the best
    iterate. `dual` has one matrix for each block, and a 1 × 1 for each row of a diagonal block.
    """

    status: Status
    objective: float | None
    dual_objective: float | None
    iterations: int
    reason: str
    x: Array = field(repr=False)
    dual: tuple[Array, ...] = field(repr=False)

    @property
    def usable(self) -> bool:
        """Whether there is an optimum."""
        return self.status in ("optimal", "inaccurate")
