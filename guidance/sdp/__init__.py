"""Semidefinite programs: read, write and solve them."""

from guidance.base.errors import InputError
from guidance.sdp import core
from guidance.sdp.problem import Problem
from guidance.sdp.result import Result
from guidance.sdp.sdpa import read_sdpa, write_sdpa

__all__ = ["BACKENDS", "Problem", "Result", "read_sdpa", "solve", "write_sdpa"]

BACKENDS = ("core", "scs")


def solve(
    problem: Problem,
    backend: str = "core",
    *,
    tolerance: float = 1e-8,
    max_iterations: int | None = None,
) -> Result:
    """Solve a semidefinite program to a relative tolerance on its residuals and gap."""
    if not isinstance(problem, Problem):
        raise InputError("expected an sdp.Problem; sdp.read_sdpa reads one from a file")
    if not 0 < tolerance < 1:
        raise InputError(f"tolerance must lie between 0 and 1, not {tolerance}")
    if max_iterations is not None and not 1 <= max_iterations < 2**31:
        raise InputError(f"max_iterations must be from 1 to 2^31 - 1, not {max_iterations}")
    if backend == "core":
        return core.solve(problem, tolerance, max_iterations)
    if backend == "scs":
        from guidance.sdp import scs_backend

        return scs_backend.solve(problem, tolerance, max_iterations)
    raise InputError(f"unknown backend {backend!r}; choose from {', '.join(BACKENDS)}")
