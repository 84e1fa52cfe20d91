"""Other SDP solvers. Each takes a problem and returns a function that gives (objective, seconds).

The seconds are the solver's own, without its set-up.
"""

import ctypes
import time

import numpy as np
import pytest
from scipy import sparse

from guidance import _native

TOLERANCE = 1e-8


def address(value):
    """An array or a cffi pointer, for ctypes."""
    return ctypes.c_void_p(
        value.ctypes.data if isinstance(value, np.ndarray) else _native.location(value)
    )


def stacks(problem):
    sizes, indices = problem.split
    blocks = [np.zeros((len(problem.cost) + 1, size, size)) for size in sizes]
    for (matrix, block, row, column), value in zip(indices, problem.values, strict=True):
        blocks[block][matrix, row, column] += value
        blocks[block][matrix, column, row] = blocks[block][matrix, row, column]
    return blocks


def packed(problem, triangle):
    """A and b of  A x + s = b,  with each triangle listed by rows and scaled by √2."""
    rows = []
    for block in stacks(problem):
        i, j = triangle(block.shape[1])
        rows.append(-(block[:, i, j] * np.where(i == j, 1, np.sqrt(2))).T)
    whole = np.vstack(rows)
    return sparse.csc_matrix(whole[:, 1:]), whole[:, 0]


def clarabel(problem):
    import clarabel

    a, b = packed(problem, np.tril_indices)
    cones = [clarabel.PSDTriangleConeT(int(size)) for size in problem.split[0]]
    settings = clarabel.DefaultSettings()
    settings.verbose = False

    def solve():
        solver = clarabel.DefaultSolver(
            sparse.csc_matrix((a.shape[1],) * 2), problem.cost, a, b, cones, settings
        )
        began = time.perf_counter()
        found = solver.solve()
        return found.obj_val, time.perf_counter() - began

    return solve


def scs(problem):
    import scs

    a, b = packed(problem, np.triu_indices)
    cone = {"s": problem.split[0].tolist()}

    def solve():
        data = {"A": a, "b": b, "c": problem.cost.copy()}
        info = scs.solve(
            data, cone, eps_abs=TOLERANCE, eps_rel=TOLERANCE, time_limit_secs=10, verbose=False
        )["info"]
        return info["pobj"], info["solve_time"] / 1e3

    return solve


def cvxopt(problem):
    library = pytest.importorskip("cvxopt")
    blocks = stacks(problem)
    g = [library.matrix(-block[1:].reshape(len(block) - 1, -1).T.copy()) for block in blocks]
    h, cost = [library.matrix(-block[0]) for block in blocks], library.matrix(problem.cost.copy())
    options = {"show_progress": False, "abstol": TOLERANCE, "reltol": TOLERANCE, "feastol": 1e-7}

    def solve():
        began = time.perf_counter()
        found = library.solvers.sdp(cost, Gs=g, hs=h, options=options)
        return found["primal objective"], time.perf_counter() - began

    return solve


def sdpa(problem):
    library = pytest.importorskip("sdpap")
    whole = np.hstack([block.reshape(len(block), -1) for block in stacks(problem)])
    data = (
        sparse.csc_matrix(whole[1:]),
        sparse.csc_matrix(problem.cost[:, None]),
        sparse.csc_matrix(-whole[:1].T),
    )
    cones = (
        library.SymCone(s=tuple(problem.split[0].tolist())),
        library.SymCone(f=len(problem.cost)),
    )
    # A start near the size of the data, which saves it iterations.
    options = {
        "print": "no",
        "epsilonStar": TOLERANCE,
        "epsilonDash": TOLERANCE,
        "lambdaStar": 10.0,
        "numThreads": 1,
    }

    def solve():
        *_, info, _, inner = library.solve(*data, *cones, dict(options))
        return -info["primalObj"], inner["sdpaTime"]

    return solve


SDP_PEERS = {"Clarabel": clarabel, "SCS": scs, "CVXOPT": cvxopt, "SDPA": sdpa}
