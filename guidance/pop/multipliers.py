"""Reads the multipliers of a relaxation out of the C library, as a certificate."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from guidance import _native
from guidance._native import Array
from guidance.pop.certificate import Multiplier, SosCertificate, Terms
from guidance.pop.encoding import Encoding
from guidance.pop.polynomial import Polynomial
from guidance.taylor.monomials import exponents

_Sparse = tuple[NDArray[np.int64], Array]


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A copy of one relaxation's proof, taken before the next overwrites it."""

    lower_bound: float
    order: int
    center: Array
    radius: Array
    extent: Array
    # Inequalities, exponents of the monomials, and Gram matrix.
    blocks: tuple[tuple[tuple[int, ...], NDArray[np.int64], Array], ...]


def snapshot(proof: Any, encoding: Encoding, origin: Array, order: int) -> Snapshot:
    """Copy a gdn_pop_proof, whose variables count from `origin`."""
    n = len(origin)
    free = _native.read(proof.free_variables, proof.free_count, np.uint32)
    table = exponents(len(free), order)
    blocks = []
    for k in range(proof.multiplier_count):
        block = proof.multipliers[k]
        monomials = np.zeros((block.size, n), np.int64)
        monomials[:, free] = table[_native.read(block.monomials, block.size, np.uint32)]
        gram = block.weight * _native.read(block.gram, block.size**2).reshape(block.size, -1)
        factors = tuple(encoding.kept[block.factors[i]] for i in range(block.factor_count))
        blocks.append((factors, monomials, gram))
    center, radius, extent = (
        _native.read(p, n) for p in (proof.center, proof.radius, proof.extent)
    )
    return Snapshot(proof.lower_bound, order, origin + center, radius, extent, tuple(blocks))


def _square_root(gram: Array) -> Array:
    """Rows whose squares sum to the matrix. Equal diagonals first keep small entries accurate."""
    scale = np.sqrt(np.maximum(np.diag(gram), np.finfo(float).tiny))
    values, vectors = np.linalg.eigh(gram / scale / scale[:, None])
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))).T[values > 0] * scale)


def _with_margin(gram: Array) -> Array:
    """Hold a little of each square back, if it can be spared, to outweigh the remainder."""
    spare = np.linalg.eigvalsh(gram[1:, 1:]).min(initial=np.inf)
    if not 0 < spare < np.inf:
        return gram
    inner = gram[1:, 1:] - min(1e-12 * np.abs(gram).max(), 0.01 * spare) * np.eye(len(gram) - 1)
    corner = gram[0, 1:] @ np.linalg.solve(inner, gram[0, 1:])
    return np.block([[corner, gram[:1, 1:]], [gram[1:, :1], inner]])


def _times(first: _Sparse, second: _Sparse) -> _Sparse:
    products = (first[0][:, None] + second[0]).reshape(-1, first[0].shape[1])
    distinct, position = np.unique(products, axis=0, return_inverse=True)
    return distinct, np.bincount(position.ravel(), np.outer(first[1], second[1]).ravel()).astype(
        float
    )


def _equality_multipliers(encoding: Encoding, proof: Snapshot) -> tuple[tuple[int, Terms], ...]:
    """Recover the multipliers of the equalities, which the solver eliminates, by least squares."""
    from scipy import sparse
    from scipy.sparse.linalg import splu

    problem = encoding.problem
    names = problem.variables
    frame = [dict(zip(names, v.tolist(), strict=True)) for v in (proof.center, proof.radius)]

    def framed(polynomial: Polynomial) -> _Sparse:
        terms = polynomial.rescaled(*frame).terms
        powers = [[dict(monomial).get(name, 0) for name in names] for monomial in terms]
        return np.array(powers, np.int64).reshape(-1, len(names)), np.array(
            [*terms.values()], float
        )

    constraints = (*problem.inequalities, *problem.equalities)
    directions = [g.direction for g in problem.inequalities]
    chosen = [
        i
        for i, h in enumerate(constraints)
        if h.degree and (i >= len(directions) or -directions[i] in directions[i:])
    ]
    if not chosen:
        return ()
    parts = [framed(problem.objective - proof.lower_bound)]
    for factors, monomials, gram in proof.blocks:
        term = (monomials[:, None] + monomials).reshape(-1, len(names)), -gram.ravel()
        for index in factors:
            term = _times(term, framed(constraints[index]))
        parts.append(term)

    shifts = [exponents(len(names), 2 * proof.order - constraints[i].degree) for i in chosen]
    equalities = [framed(constraints[i]) for i in chosen]
    sizes = [np.abs(values).max() for _, values in equalities]
    columns = [
        (powers + shift, values / size)
        for (powers, values), table, size in zip(equalities, shifts, sizes, strict=True)
        for shift in table
    ]
    powers, values = (np.concatenate(field) for field in zip(*columns, *parts, strict=True))
    lengths = [len(part[1]) for part in (*columns, *parts)]
    column = np.minimum(np.repeat(np.arange(len(lengths)), lengths), len(columns))
    row = np.unique(powers, axis=0, return_inverse=True)[1].ravel()
    stacked = sparse.csc_matrix((values, (row, column)))
    matrix, target = stacked[:, :-1], stacked[:, -1].toarray().ravel()
    # The columns are dependent, so the normal equations are damped, and refinement undoes that.
    factor = splu(sparse.csc_matrix(matrix.T @ matrix + 1e-12 * sparse.identity(len(columns))))
    solution = np.zeros(len(columns))
    for _ in range(6):
        solution += factor.solve(matrix.T @ (target - matrix @ solution))
    pieces = np.split(solution, np.cumsum([len(table) for table in shifts])[:-1])
    return tuple(
        (i, tuple(zip(map(tuple, table.tolist()), (piece / size).tolist(), strict=True)))
        for i, table, piece, size in zip(chosen, shifts, pieces, sizes, strict=True)
    )


def certificate(encoding: Encoding, proof: Snapshot) -> SosCertificate | None:
    """Write a proof as explicit squares; None if its numbers overflow."""
    if not math.isfinite(proof.lower_bound + sum(np.abs(gram).sum() for *_, gram in proof.blocks)):
        return None
    grams = [gram for _, _, gram in proof.blocks]
    # On a box far wider than the frame, even rounding in the top powers would spoil the bound.
    first = _with_margin(grams[0]) if proof.extent.max() > 2 else grams[0]
    roots = [_square_root(gram) for gram in (first, *grams[1:])]
    return SosCertificate(
        lower_bound=proof.lower_bound,
        center=tuple(proof.center.tolist()),
        radius=tuple(proof.radius.tolist()),
        extent=tuple(proof.extent.tolist()),
        multipliers=tuple(
            Multiplier(
                factors, tuple(map(tuple, powers.tolist())), tuple(map(tuple, root.tolist()))
            )
            for (factors, powers, _), root in zip(proof.blocks, roots, strict=True)
        ),
        equalities=_equality_multipliers(encoding, proof),
    )
