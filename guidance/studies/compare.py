"""The four formulations of ellipsoid targeting, side by side."""

from dataclasses import dataclass

from guidance.base.errors import InputError
from guidance.scenario import Scenario, schema
from guidance.targeting.methods import solve
from guidance.targeting.plan import Plan

FORMULATIONS = {"A": "nlp", "B": "moment", "C": "convex", "D": "convex-qr"}


@dataclass(frozen=True)
class Row:
    """One formulation. ε₁ is d_M² - d² on the true dynamics; ε₂ is the defect from rank one."""

    label: str
    plan: Plan
    epsilon_1: float | None
    epsilon_2: float


def compare(scenario: Scenario) -> list[Row]:
    """Solve with each formulation."""
    if not isinstance(scenario.problem, schema.Ellipsoid):
        hint = "; see guidance sweep" if scenario.kind == "target-point" else ""
        raise InputError(
            f"{scenario.name}: compare needs an ellipsoid problem, not {scenario.kind}{hint}"
        )
    if scenario.problem.constrained:
        raise InputError(f"{scenario.name}: compare needs one burn with no further constraints")
    rows = []
    for label, method in FORMULATIONS.items():
        plan = solve(scenario, method)
        reached = plan.mahalanobis_distance
        excess = None if reached is None else reached**2 - scenario.problem.distance**2
        rows.append(Row(label, plan, excess, plan.rank_defect or 0.0))
    return rows
