"""The paper's convex formulations: a second-order map, and the first-order moment relaxation.

The unknowns z are the 9 monomials of the burn up to degree 2, and the residuals are b + B z.
"""

import dataclasses

import numpy as np

from guidance import sdp
from guidance._native import Array
from guidance.targeting import residuals
from guidance.targeting.plan import Plan, Region
from guidance.targeting.reasons import TRY_AUTO
from guidance.targeting.solver import Solver
from guidance.taylor.series import Algebra

_MOMENT_MATRIX = np.array([[0, 1, 2, 3], [1, 4, 5, 6], [2, 5, 7, 8], [3, 6, 8, 9]])
_TOLERANCE = 1e-6


def _arrow(vector: Array, corner: Array) -> Array:
    """Stack [[I, vector], [vector', corner]], which is semidefinite where |vector|² <= corner."""
    blocks = np.zeros((10, 7, 7))
    blocks[0, :6, :6] = np.eye(6)
    blocks[:, :6, 6] = blocks[:, 6, :6] = vector.T
    blocks[:, 6, 6] = corner
    return blocks


def _constraint(rows: Array, method: str) -> Array:
    """Write |b + B z| <= 1 as a matrix inequality."""
    if method == "convex":
        return _arrow(rows, np.eye(10)[0])
    # |R z|² <= β, with β = 1 - |b|² - 2 b'B z substituted.
    offset, slopes = rows[:, 0], rows[:, 1:]
    triangle = np.column_stack([np.zeros(6), np.linalg.qr(slopes, mode="r")])
    return _arrow(triangle, np.append(1 - offset @ offset, -2 * offset @ slopes))


def solve(solver: Solver, state: Array, method: str) -> Plan:
    """Solve the relaxation with the C interior point, in the region that "moment" would use."""
    posed = solver.pose(state, method)
    if isinstance(posed, Plan):
        return posed
    algebra = Algebra(3, 2)
    # The map is expanded about no burn, as in the paper, then written in the region's variables.
    rows = residuals.expand(
        solver.problem, residuals.at_burn(solver.problem, state), algebra.identity()
    )
    burn = posed.center + posed.axes @ algebra.identity()
    rows = algebra.stack([series(burn) for series in algebra.unstack(rows)])
    cost = (burn @ burn).coefficients
    region = algebra.stack([1 - algebra.identity() @ algebra.identity()]).reshape(10, 1, 1)
    blocks = [np.eye(10)[:, _MOMENT_MATRIX], _constraint(rows, method), region]
    signs = np.append(-1.0, np.ones(9))[:, None, None]  # SDPA subtracts the constant matrix.
    found = sdp.solve(
        sdp.Problem.from_matrices(cost[1:], [signs * b for b in blocks]), tolerance=1e-11
    )
    if found.dual_objective is None:
        plan = solver.check(state, np.zeros(3), method)
        cause = (
            "no burn in the region that the map covers reaches the target"
            if found.status == "primal_infeasible"
            else found.reason
        )
        return dataclasses.replace(plan, status="failed", reason=f"{cause}; {TRY_AUTO}")

    point = found.x[:3]
    dv = posed.control(point)
    plan = solver.check(state, dv, method)
    bound, value = float(cost[0] + found.dual_objective), float(dv @ dv)
    spread = np.append(1.0, found.x)[_MOMENT_MATRIX][1:, 1:] - np.outer(point, point)
    tight = plan.usable and abs(value - bound) <= _TOLERANCE * value
    return dataclasses.replace(
        plan,
        status="certified" if tight else plan.status,
        reason="" if tight else plan.reason,
        predicted_cost=value,
        lower_bound=min(bound, value),
        gap=max(value - bound, 0.0),
        certificate="first-moments" if tight else None,
        region=Region.of(posed.center, posed.axes),
        relaxation_order=1,
        iterations=found.iterations,
        expansions=1,
        rank_defect=float(np.abs(posed.axes @ spread @ posed.axes.T).sum(axis=1).max()),
    )
