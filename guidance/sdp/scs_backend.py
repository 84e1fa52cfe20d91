"""SCS, a first-order solver: less accurate than the core, but it needs no dense Schur matrix."""

import numpy as np
import scs
from scipy import sparse

from guidance._native import Array
from guidance.base.errors import InputError
from guidance.sdp.problem import MAX_ELEMENTS, Problem
from guidance.sdp.result import Result, Status

_DEFAULT_ITERATIONS = 100_000
_STATUS: dict[int, Status] = {
    scs.SOLVED: "optimal",
    scs.SOLVED_INACCURATE: "inaccurate",
    scs.INFEASIBLE: "primal_infeasible",
    scs.UNBOUNDED: "dual_infeasible",
}
# SCS calls any iterate at its limit "solved (inaccurate)". This is the core's meaning of the word.
_LOOSE_TOLERANCE = 1e-3


def _unpack(packed: Array, size: int) -> Array:
    matrix = np.zeros((size, size))
    matrix[np.triu_indices(size)] = packed
    return np.where(np.eye(size, dtype=bool), matrix, (matrix + matrix.T) / np.sqrt(2))


def solve(problem: Problem, tolerance: float, max_iterations: int | None) -> Result:
    """Solve with SCS, which packs the lower triangle by columns, times √2 off the diagonal."""
    sizes, indices = problem.split
    lengths = sizes * (sizes + 1) // 2
    if problem.elements > MAX_ELEMENTS:
        raise InputError(
            f"the blocks have {problem.elements:,} distinct entries; "
            f"the limit of the scs backend is {MAX_ELEMENTS:,}"
        )
    order = np.argsort(sizes > 1, kind="stable")  # SCS wants the scalar inequalities first.
    starts = np.empty_like(lengths)
    starts[order] = np.cumsum(lengths[order]) - lengths[order]
    matrix, block, row, column = indices.T
    position = starts[block] + row * sizes[block] - row * (row + 1) // 2 + column
    values = -problem.values * np.where(row == column, 1.0, np.sqrt(2))
    stacked = sparse.csc_matrix(
        (values, (position, matrix)), shape=(lengths.sum(), len(problem.cost) + 1)
    )
    offset = stacked[:, 0].toarray().ravel()
    # Its tolerances are partly absolute, so both objectives are brought near 1.
    unit = float(np.abs(offset).max()) or 1.0
    cost_unit = float(np.abs(problem.cost).max()) or 1.0
    solution = scs.solve(
        {"A": stacked[:, 1:], "b": offset / unit, "c": problem.cost / cost_unit},
        {"l": int((sizes == 1).sum()), "s": sizes[sizes > 1].tolist()},
        eps_abs=tolerance,
        eps_rel=tolerance,
        eps_infeas=1e-9,
        max_iters=max_iterations or _DEFAULT_ITERATIONS,
        verbose=False,
    )
    info = solution["info"]
    if info["status_val"] == scs.SIGINT:
        raise KeyboardInterrupt
    status = _STATUS.get(info["status_val"], "failed")
    error = max(info["res_pri"], info["res_dual"], info["gap"] / max(abs(info["pobj"]), 1e-2))
    if status == "inaccurate" and not error <= _LOOSE_TOLERANCE:
        status = "failed"
    usable = status in ("optimal", "inaccurate")
    return Result(
        status=status,
        objective=info["pobj"] * unit * cost_unit if usable else None,
        dual_objective=info["dobj"] * unit * cost_unit if usable else None,
        iterations=info["iter"],
        reason="" if status == "optimal" else f"SCS: {info['status']}",
        x=solution["x"] * unit,
        dual=tuple(
            _unpack(solution["y"][start : start + length] * cost_unit, size)
            for start, length, size in zip(starts, lengths, sizes, strict=True)
        ),
    )
