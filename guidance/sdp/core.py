"""The interior point of the C library."""

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError
from guidance.sdp.problem import MAX_ELEMENTS, Problem
from guidance.sdp.result import Result, Status

MAX_WORKSPACE_BYTES = 1 << 30
# Below this size a whole solve takes milliseconds, and needs no pause for Ctrl-C.
_SMALL_BYTES = 1 << 18
_STATUS: dict[int, Status] = {
    lib.GDN_OK: "optimal",
    lib.GDN_INACCURATE: "inaccurate",
    lib.GDN_INFEASIBLE: "primal_infeasible",
    lib.GDN_UNBOUNDED: "dual_infeasible",
}


def solve(problem: Problem, tolerance: float, max_iterations: int | None) -> Result:
    """Solve in a workspace of its own, so that threads share nothing."""
    native, _ = problem.native
    shape = _native.new("gdn_sdp_shape", lib.gdn_sdp_shape_of(native))
    size = lib.gdn_sdp_workspace_size(shape)
    if not 0 < size <= MAX_WORKSPACE_BYTES:
        raise InputError(
            f"{shape.variables:,} variables and a block of {shape.largest_block:,} rows need "
            f"{size:,} bytes; the core's limit is {MAX_WORKSPACE_BYTES:,}"
            + ". Try the scs backend"
            * (problem.elements <= MAX_ELEMENTS)
        )
    solver = _native.Workspace("gdn_sdp", size, lib.gdn_sdp_create, shape)
    options = _native.new("gdn_sdp_options", lib.gdn_sdp_default_options())
    options.tolerance = tolerance
    options.max_iterations = max_iterations or options.max_iterations
    begin = lib.gdn_sdp_solve if size < _SMALL_BYTES else lib.gdn_sdp_start
    code = solver.run(lib.gdn_sdp_iterate, begin(solver.handle, native, options))
    solution = lib.gdn_sdp_result(solver.handle)
    if not solution.y:
        _native.check(code, "solving the SDP")

    dual, offset = [], 0
    for rows in problem.split[0].tolist():
        dual.append(_native.read(solution.dual + offset, rows * rows).reshape(rows, rows))
        offset += rows * rows
    usable = code in (lib.GDN_OK, lib.GDN_INACCURATE)
    return Result(
        status=_STATUS.get(code, "failed"),
        objective=solution.objective if usable else None,
        dual_objective=solution.dual_objective if usable else None,
        iterations=solution.iterations,
        reason=_native.message(code) if code else "",
        x=_native.read(solution.y + 1, shape.variables),
        dual=tuple(dual),
    )
