"""How far a plan's proof reaches, as data and in words."""

import decimal
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from guidance._native import lib
from guidance.runtime.status import finite

Scope: TypeAlias = Literal["global", "local", "none"]
Basis: TypeAlias = Literal["estimated", "polynomial"]
_SCOPES: dict[int, Scope] = {
    lib.GDN_SCOPE_GLOBAL: "global",
    lib.GDN_SCOPE_LOCAL: "local",
    lib.GDN_SCOPE_NONE: "none",
}
_BASES: dict[int, Basis | None] = {
    lib.GDN_BASIS_ESTIMATED: "estimated",
    lib.GDN_BASIS_POLYNOMIAL: "polynomial",
    lib.GDN_BASIS_NONE: None,
}


def percent(share: float) -> str:
    """Write a gap with two digits. They are rounded up, so as to claim no more than was shown."""
    rounded = decimal.Context(2, decimal.ROUND_UP).create_decimal(f"{100 * share:.9e}")
    return f"{float(rounded):g}%"


@dataclass(frozen=True)
class Proof:
    """What is known of the plans that were not chosen.

    `scope` is "global" if no allowed plan is cheaper by more than `[solver] gap`, or none exists,
    and "local" if that is shown only nearby. `basis` is "estimated" if the errors of the Taylor
    maps are estimated and taken off the bound, and "polynomial" if they are left out.
    `lower_bound` is on the cost of every allowed plan, and `gap` is the share of the plan's cost
    by which it falls short. `maps` counts the expansions that the proof took.
    """

    scope: Scope
    basis: Basis | None
    lower_bound: float | None
    gap: float | None
    maps: int

    @classmethod
    def from_native(cls, proof: Any) -> "Proof":
        """Read a gdn_proof."""
        bound, gap = finite(proof.lower_bound), finite(proof.gap)
        return cls(_SCOPES[proof.scope], _BASES[proof.basis], bound, gap, proof.maps)

    def in_words(self, has_burn: bool) -> str:
        """Say what was proven, of a plan with or without a usable burn."""
        if self.scope == "global":
            return "globally optimal" if has_burn else "no allowed burn exists"
        if not has_burn:
            return "no burn was found, but one is not ruled out"
        known = "locally optimal" if self.scope == "local" else "not proven optimal"
        if self.gap is None or self.gap >= 1:
            return f"{known}; a cheaper plan is not ruled out"
        return f"{known}; a plan up to {percent(self.gap)} cheaper is not ruled out"


NO_PROOF = Proof("none", None, None, None, 0)
# What a certificate for the polynomial problem of a single Taylor map shows.
ONE_MAP = Proof("local", "polynomial", None, None, 1)
