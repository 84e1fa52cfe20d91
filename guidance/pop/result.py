"""What a polynomial solve returns."""

from dataclasses import dataclass, field

from guidance._native import Array
from guidance.pop.certificate import SosCertificate
from guidance.runtime.status import USABLE, Status


@dataclass(frozen=True, eq=False)
class Region:
    """The box outside which a bound holds only for coefficients changed by 1e-8 of their size."""

    center: Array
    radius: Array


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a polynomial problem.

    "certified" means that every row of `minimizers` is feasible and has a value within `tolerance`
    of `lower_bound`. `complete` says that the moments show no other minimiser. `region` is None
    when the bound is proven for all points. `sos` and `checked_bound` come with the SOS form.
    """

    status: Status
    reason: str
    value: float | None
    lower_bound: float | None
    gap: float | None
    tolerance: float | None
    variables: tuple[str, ...]
    minimizers: Array
    complete: bool
    certificate: str | None
    region: Region | None
    relaxation_order: int
    iterations: int
    checked_bound: float | None = None
    sos: SosCertificate | None = field(default=None, repr=False)

    @property
    def usable(self) -> bool:
        """Whether there is a feasible point."""
        return self.status in USABLE
