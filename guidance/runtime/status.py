"""The words that results use for the C library's verdicts."""

import math
from typing import Literal, TypeAlias

from guidance._native import lib

Status: TypeAlias = Literal[
    "certified", "feasible", "bound", "infeasible", "unbounded", "rejected", "failed"
]
USABLE = ("certified", "feasible")
STATUSES: dict[int, Status] = {
    lib.GDN_OK: "certified",
    lib.GDN_UNCERTIFIED: "feasible",
    lib.GDN_BOUND_ONLY: "bound",
    lib.GDN_INFEASIBLE: "infeasible",
    lib.GDN_UNBOUNDED: "unbounded",
    lib.GDN_REJECTED: "rejected",
    lib.GDN_FAILED: "failed",
}
CERTIFICATES: dict[int, str | None] = {
    lib.GDN_CERTIFICATE_NONE: None,
    lib.GDN_CERTIFICATE_FIRST_MOMENTS: "first-moments",
    lib.GDN_CERTIFICATE_RANK_ONE: "rank-one",
    lib.GDN_CERTIFICATE_FLAT_EXTENSION: "flat-extension",
    lib.GDN_CERTIFICATE_ATTAINED: "attained",
    lib.GDN_CERTIFICATE_CONVEXITY: "convexity",
}


def finite(value: float) -> float | None:
    """Return None for what C marks with an infinity or a NaN."""
    return value if math.isfinite(value) else None
