"""Why a solve has no certified burn, and what to try next."""

import math
from collections.abc import Iterator
from typing import Any

from guidance import _native
from guidance._native import lib
from guidance.scenario import Scenario, schema

TRY_AUTO = "the method auto reaches further"
_NO_BURN = (lib.GDN_INFEASIBLE, lib.GDN_REJECTED, lib.GDN_FAILED)


def _distance(solution: Any, scenario: Scenario) -> str:
    """Say by how much an ellipsoid is missed, where that is the cause."""
    if isinstance(scenario.problem, schema.Ellipsoid) and math.isfinite(solution.miss):
        needed = scenario.problem.distance
        reached = solution.miss * needed
        if solution.cause == lib.GDN_OUT_OF_REACH and reached > needed:
            return (
                f": the closest approach is a Mahalanobis distance of {reached:.6g}, not {needed:g}"
            )
        if solution.cause == lib.GDN_MISSES_TARGET:
            return f": its Mahalanobis distance is {reached:.9g}, not {needed:g}"
    return ""


def _limit(scenario: Scenario) -> str | None:
    """Return the key that limits the burns, if one does."""
    if isinstance(scenario.problem, schema.LowThrust):
        return "problem.max_burn"
    return "problem.max_dv" if scenario.problem.max_dv else None


def _changes_to_the_problem(solution: Any, scenario: Scenario) -> Iterator[str]:
    proven = solution.status == lib.GDN_INFEASIBLE
    if solution.cause == lib.GDN_BELOW_SURFACE and not proven:
        yield "add a problem.min_altitude to keep the path above it"
    elif solution.cause == lib.GDN_STEP_LIMIT:
        yield "raise solver.max_steps"
    elif (limit := _limit(scenario)) and (proven or solution.cause == lib.GDN_BURN_TOO_LARGE):
        yield f"raise {limit}"
    if proven:
        yield "allow other times, or loosen the target or the constraints"


def _changes_to_the_search(
    solution: Any, scenario: Scenario, method: str, attempt: schema.Reach
) -> Iterator[str]:
    if method in ("auto", "nlp"):
        yield f"give {'another' if scenario.problem.guess else 'a'} problem.guess to start from"
    if method != "auto":
        yield TRY_AUTO
    elif attempt == "local":
        yield 'search every allowed burn with --proof global (proof="global" in Python)'
    elif not _limit(scenario):
        yield "set problem.max_dv, so that infeasibility can be proven"
    elif solution.proof.maps:
        yield f"raise solver.max_maps: the global proof stopped after {solution.proof.maps:,} maps"


def explain(solution: Any, scenario: Scenario, method: str, attempt: schema.Reach) -> str:
    """Return the cause of a gdn_targeting_solution in words and, if it has no burn, advice."""
    if solution.cause == lib.GDN_OK:
        return ""
    parts = [_native.message(solution.cause) + _distance(solution, scenario)]
    if solution.status in _NO_BURN:
        parts += _changes_to_the_problem(solution, scenario)
        if solution.status != lib.GDN_INFEASIBLE:
            parts += _changes_to_the_search(solution, scenario, method, attempt)
    return "; ".join(parts)
