"""Drives the C hierarchy, with either backend."""

import dataclasses
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from guidance import _native, sdp
from guidance._native import Array, lib
from guidance.base.errors import InputError
from guidance.pop import multipliers
from guidance.pop.checker import check
from guidance.pop.encoding import Encoding, Size
from guidance.pop.problem import Problem
from guidance.pop.result import Region, Result
from guidance.runtime.status import CERTIFICATES, STATUSES, finite
from guidance.sdp.problem import from_native

FORMS = ("moment", "sos")
# Unless told otherwise, the order rises this far above the lowest, while it stays this small.
EXTRA_ORDERS = {"core": 4, "scs": 2}
ROUTINE_MOMENTS = {"core": 1_400, "scs": 500}
# A frame this many radii from the origin of the coefficients has lost digits to their rounding.
_FAR = 8.0
_MAX_SHIFTS = 4
_SDP_STATUS = {
    "optimal": lib.GDN_OK,
    "inaccurate": lib.GDN_INACCURATE,
    "primal_infeasible": lib.GDN_INFEASIBLE,
    "dual_infeasible": lib.GDN_UNBOUNDED,
    "failed": lib.GDN_STALLED,
}


class _Run:
    """One workspace, and the problem expanded about an origin that follows the frame."""

    def __init__(self, encoding: Encoding, orders: range, backend: str, tolerance: float) -> None:
        self.encoding = encoding
        self.backend = backend
        limits = encoding.limits(orders[-1], backend)
        size = lib.gdn_pop_workspace_size(encoding.native, limits)
        self.solver = _native.Workspace(
            "gdn_pop", size, lib.gdn_pop_create, encoding.native, limits
        )
        self.options = _native.new("gdn_pop_options", lib.gdn_pop_default_options())
        self.options.first_order = orders[0]
        self.options.tolerance = tolerance
        self.solution = lib.gdn_pop_result(self.solver.handle)
        self.proof = lib.gdn_pop_latest_proof(self.solver.handle)
        self.origin = np.zeros(len(encoding.problem.variables))
        self._shifts = 0

    def _start(self) -> int:
        self.encoding.fill(self.origin)
        status: int = lib.gdn_pop_start(self.solver.handle, self.encoding.native, self.options)
        _native.check(status, "solving the polynomial problem")
        return status

    def _follow_frame(self) -> bool:
        """Move the origin to the frame if that is far away, which needs a fresh start."""
        center, radius = (
            _native.read(field, len(self.origin))
            for field in (self.proof.center, self.proof.radius)
        )
        far = np.abs(center) > _FAR * radius
        if self._shifts == _MAX_SHIFTS or not (far & (self.origin + center != self.origin)).any():
            return False
        self._shifts += 1
        self.origin = self.origin + np.where(far, center, 0.0)
        return True

    def next_relaxation(self, on_solved: Callable[[], None] = lambda: None) -> Any:
        """Iterate until a new relaxation is built, and return it; NULL at the end."""
        handle = self.solver.handle
        status = self.solution.status
        solved = self.solution.relaxations
        if status == lib.GDN_INVALID_ARGUMENT:
            status = self._start()
        building = not lib.gdn_pop_relaxation(handle)
        while status == lib.GDN_IN_PROGRESS:
            status = lib.gdn_pop_iterate(handle)
            if self.solution.relaxations > solved:
                solved, building = self.solution.relaxations, True
                on_solved()
            if building and (relaxation := lib.gdn_pop_relaxation(handle)):
                if not self._follow_frame():
                    return relaxation
                status, solved = self._start(), 0
        if status not in STATUSES:
            _native.check(status, "solving the polynomial problem")
        return _native.NULL

    def supply(self, relaxation: Any) -> None:
        """Solve a relaxation with the external backend, and hand the solution in."""
        tolerance = max(1e-3 * self.options.tolerance, 1e-12)
        problem = from_native(relaxation)[0]
        # A relaxation without an interior never converges, so each gets a like share of time.
        work = sum(rows**2 for rows in problem.block_sizes)
        limit = min(max(10_000_000 // work, 5_000), 100_000)
        found = sdp.solve(problem, self.backend, tolerance=tolerance, max_iterations=limit)
        y = _native.pointer(np.append(1.0, found.x))
        dual = _native.pointer(np.concatenate([block.ravel() for block in found.dual]))
        fields = {"status": _SDP_STATUS[found.status], "iterations": found.iterations}
        solution = _native.new("gdn_sdp_solution", fields | {"y": y, "dual": dual})
        _native.check(lib.gdn_pop_supply(self.solver.handle, solution), "supplying a solution")


def _orders(encoding: Encoding, order: int | None, max_order: int | None, backend: str) -> range:
    lowest = encoding.accepted(order, backend)
    if max_order is not None:
        encoding.accepted(max_order, backend)
        if max_order < lowest.order:
            raise InputError(f"max_order {max_order} is below order {lowest.order}")
        return range(lowest.order, max_order + 1)
    last = lowest.order
    while order is None and last < min(lowest.order + EXTRA_ORDERS[backend], lib.GDN_POP_MAX_ORDER):
        larger = encoding.size(last + 1, backend)
        if not larger.fits(backend) or larger.moments > ROUTINE_MOMENTS[backend]:
            break
        last += 1
    return range(lowest.order, last + 1)


def _reason(solution: Any) -> str:
    if solution.status == lib.GDN_OK:
        return ""
    words = _native.message(solution.status)
    if solution.status in (lib.GDN_INFEASIBLE, lib.GDN_UNBOUNDED):
        return words
    if solution.sdp_status == lib.GDN_OK:
        return f"{words}: no certificate up to order {solution.order}"
    cause = _native.message(solution.sdp_status)
    if solution.sdp_status == lib.GDN_UNBOUNDED:
        cause = "the relaxation is unbounded; bounds on the variables would help"
    return f"{words}: at order {solution.order}, the last one tried, {cause}"


def _result(run: _Run) -> Result:
    solution, n = run.solution, len(run.origin)
    points: Array = np.empty((0, n))
    if solution.count:
        points = run.origin + _native.read(solution.minimizers, solution.count * n).reshape(-1, n)
        # Values tie to within rounding, so the coordinates decide the order.
        scale = np.abs(points - points[0]).max() or 1.0
        points = points[np.lexsort(np.round((points - points[0]) / scale, 6).T[::-1])]
    value, bound = None, finite(solution.lower_bound)
    if solution.count:
        problem = run.encoding.problem
        value = min(problem.objective(dict(zip(problem.variables, p, strict=True))) for p in points)
        bound = bound if bound is None else min(bound, value)
    region = None
    if solution.region_center:
        center = run.origin + _native.read(solution.region_center, n)
        region = Region(center, _native.read(solution.region_radius, n))
    return Result(
        status=STATUSES[solution.status],
        reason=_reason(solution),
        value=value,
        lower_bound=bound,
        gap=None if value is None or bound is None else value - bound,
        tolerance=solution.tolerance if solution.count else None,
        variables=run.encoding.problem.variables,
        minimizers=points,
        complete=solution.complete,
        certificate=CERTIFICATES[solution.certificate],
        region=region,
        relaxation_order=solution.order,
        iterations=solution.iterations,
    )


def _with_certificate(
    result: Result, encoding: Encoding, proofs: list[multipliers.Snapshot]
) -> Result:
    """Attach the multipliers of the reported bound, and let the checker have the last word."""
    bound = result.lower_bound
    if bound is None or not proofs:
        return result
    near = 1e-2 * (result.tolerance or 0.0)  # Among those this near, the first is the smallest.
    proof = min(proofs, key=lambda proof: max(abs(proof.lower_bound - bound), near))
    certificate = multipliers.certificate(encoding, proof)
    if certificate is None:
        return result
    checked = check(encoding.problem, certificate)
    result = dataclasses.replace(result, sos=certificate, checked_bound=checked)
    confirmed = (
        checked >= bound - (result.tolerance or 0.0) or encoding.problem.objective.degree == 0
    )
    if result.status == "certified" and not confirmed:
        reason = f"the checker confirms only the bound {checked:.9g}"
        return dataclasses.replace(
            result, status="feasible", reason=reason, certificate=None, complete=False
        )
    return result


def solve(
    problem: Problem,
    order: int | None = None,
    *,
    max_order: int | None = None,
    backend: str = "core",
    form: str = "moment",
    tolerance: float = 1e-6,
    progress: Callable[[int], None] | None = None,
) -> Result:
    """Minimise a polynomial problem globally.

    With `order` alone, only that relaxation is solved. Otherwise the order rises until a
    certificate holds or `max_order` is reached. `progress` is told the order of each relaxation.
    """
    if form not in FORMS:
        raise InputError(f"unknown form {form!r}; choose from {', '.join(FORMS)}")
    if not 0 < tolerance < 1:
        raise InputError(f"tolerance must lie between 0 and 1, not {tolerance}")
    encoding = Encoding(problem)
    run = _Run(encoding, _orders(encoding, order, max_order, backend), backend, tolerance)
    proofs: list[multipliers.Snapshot] = []

    def keep_proof() -> None:
        if form == "sos" and math.isfinite(run.proof.lower_bound):
            proofs.append(multipliers.snapshot(run.proof, encoding, run.origin, run.solution.order))

    while relaxation := run.next_relaxation(keep_proof):
        if progress:
            progress(run.solution.order)
        if backend != "core":
            run.supply(relaxation)
            keep_proof()
    return _with_certificate(_result(run), encoding, proofs)


def size(problem: Problem, order: int | None = None, backend: str = "core") -> Size:
    """Return the sizes and workspace bytes of a relaxation, without building it."""
    return Encoding(problem).size(order, backend)


def relax(problem: Problem, order: int | None = None) -> sdp.Problem:
    """Return one relaxation as an SDP whose optimum is the lower bound itself.

    SDPA's format has no constant in the objective, so the last variable stands for it.
    """
    encoding = Encoding(problem)
    wanted = encoding.accepted(order, "scs")
    run = _Run(encoding, range(wanted.order, wanted.order + 1), "scs", 1e-6)
    if not (relaxation := run.next_relaxation()):
        raise InputError(f"there is nothing to relax: the problem is already {_result(run).status}")
    plain, constant = from_native(relaxation)
    constant = run.proof.offset + run.proof.scale * constant
    # min |constant| t subject to t >= sign(constant)
    extra = [[0, len(plain.block_sizes), 0, 0], [len(plain.cost) + 1, len(plain.block_sizes), 0, 0]]
    return sdp.Problem(
        np.append(run.proof.scale * plain.cost, abs(constant) or run.proof.scale),
        (*plain.block_sizes, 1),
        np.vstack([plain.indices, extra]),
        np.append(plain.values, [np.sign(constant), 1.0]),
    )


def export_sdpa(problem: Problem, path: str | os.PathLike[str], order: int | None = None) -> None:
    """Write one relaxation in the SDPA sparse format, for any solver."""
    comment = f"Moment relaxation of order {size(problem, order).order}. Its optimum is the bound."
    sdp.write_sdpa(relax(problem, order), path, comment)
