"""Why a transfer has no plan, by the keys of the scenario, and what to try next."""

from typing import Any

from guidance import _native
from guidance._native import lib
from guidance.transfer.problem import Problem


def explain(solution: Any, problem: Problem) -> str:
    """Return the cause of a gdn_transfer_solution in words."""
    return "" if solution.cause == lib.GDN_OK else _native.message(solution.cause)
