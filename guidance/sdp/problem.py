"""Semidefinite programs in SDPA's convention."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from guidance import _native
from guidance._native import Array
from guidance.base.errors import InputError

ENTRY = _native.record_type("gdn_sdp_entry", row=np.uint16, column=np.uint16, value=np.float64)
TERM = _native.record_type("gdn_sdp_term", variable=np.uint32, weight=np.float64)
MAX_ROWS = 1_000_000
MAX_BLOCK = 65_535
# For the SCS backend, which stores the distinct entries of the blocks one by one.
MAX_ELEMENTS = 2_000_000


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise `cost @ x` subject to `x[0] F1 + x[1] F2 + ... - F0` positive semidefinite.

    Each row of `indices` is (matrix, block, row, column) and goes with one of `values`. Matrix 0 is
    F0; blocks, rows and columns count from 0. An entry stands for its mirror image too, and
    repeated entries add up. A negative block size marks a diagonal block.
    """

    cost: Array
    block_sizes: tuple[int, ...]
    indices: NDArray[np.int64]
    values: Array

    def __post_init__(self) -> None:
        indices = np.array(self.indices, dtype=np.int64).reshape(-1, 4)
        indices[:, 2:].sort(axis=1)
        arrays: dict[str, NDArray[Any]] = {
            "cost": _native.numbers(self.cost, (np.size(self.cost),), "cost"),
            "indices": indices,
            "values": _native.numbers(self.values, (len(indices),), "values"),
        }
        for name, array in arrays.items():
            array.flags.writeable = False
            object.__setattr__(self, name, array)
        object.__setattr__(self, "block_sizes", tuple(map(int, self.block_sizes)))
        check_block_sizes(self.block_sizes)
        if fault := find_fault(len(self.cost), self.block_sizes, indices):
            raise InputError(f"entry {fault[0]}: {fault[1]}")

    @classmethod
    def from_matrices(cls, cost: ArrayLike, blocks: Sequence[ArrayLike]) -> "Problem":
        """Build a problem from one stack of symmetric matrices F0, F1, ... for each block."""
        indices, values, sizes = [np.empty((0, 4), np.int64)], [np.empty(0)], []
        for number, block in enumerate(blocks):
            size = np.shape(block)[-1] if np.ndim(block) else 0
            stack = _native.numbers(block, (np.size(cost) + 1, size, size), f"block {number}")
            margin = 1e-12 * np.abs(stack).max(axis=(1, 2), keepdims=True, initial=0)
            if (np.abs(stack - stack.transpose(0, 2, 1)) > margin).any():
                raise InputError(f"block {number} is not symmetric")
            matrix, row, column = np.nonzero(np.triu(stack))
            indices.append(np.column_stack([matrix, np.full_like(row, number), row, column]))
            values.append(stack[matrix, row, column])
            sizes.append(size)
        return cls(np.asarray(cost), tuple(sizes), np.concatenate(indices), np.concatenate(values))

    @property
    def elements(self) -> int:
        """The number of distinct entries in the blocks, zero or not."""
        return sum(-size if size < 0 else size * (size + 1) // 2 for size in self.block_sizes)

    @functools.cached_property
    def split(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return block sizes and indices with each diagonal block split into 1 × 1 blocks."""
        sizes = np.array(self.block_sizes)
        pieces = np.where(sizes < 0, -sizes, 1)
        indices = self.indices.copy()
        diagonal = sizes[indices[:, 1]] < 0
        indices[:, 1] = (np.cumsum(pieces) - pieces)[indices[:, 1]] + diagonal * indices[:, 2]
        indices[diagonal, 2:] = 0
        return np.repeat(np.maximum(sizes, 1), pieces), indices

    @functools.cached_property
    def native(self) -> tuple[Any, Any]:
        """Return the problem as the C library reads it, and what keeps its arrays alive."""
        sizes, indices = self.split
        order = np.lexsort((indices[:, 0], indices[:, 1]))
        matrix, block, row, column = indices[order].T
        entries = np.zeros(len(order), ENTRY)
        entries["row"], entries["column"], entries["value"] = row, column, self.values[order]
        first = np.flatnonzero(np.diff(block * (len(self.cost) + 1) + matrix, prepend=-1))
        terms = np.zeros(len(first), TERM)
        terms["variable"], terms["weight"] = matrix[first], np.where(matrix[first], 1.0, -1.0)
        tables = {
            "block_size": sizes,
            "first_pattern": np.searchsorted(block[first], np.arange(len(sizes) + 1)),
            "first_entry": np.append(first, len(order)),
            "first_term": np.arange(len(first) + 1),
        }
        arrays = {k: _native.pointer(v.astype(np.uint32), "uint32_t") for k, v in tables.items()}
        arrays["cost"] = _native.pointer(np.append(0.0, self.cost))
        arrays["entries"] = _native.pointer(entries, "gdn_sdp_entry")
        arrays["terms"] = _native.pointer(terms, "gdn_sdp_term")
        counts = {"variables": len(self.cost), "blocks": len(sizes)}
        return _native.new("gdn_sdp_problem", arrays | counts), arrays

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "native"}


def check_block_sizes(sizes: Sequence[int]) -> None:
    """Refuse block sizes that describe no matrix, or one beyond the limits."""
    if not sizes or 0 in sizes:
        raise InputError("there must be at least one block, and none of size 0")
    if max(sizes) > MAX_BLOCK or sum(map(abs, sizes)) > MAX_ROWS:
        raise InputError(f"the limits are {MAX_BLOCK:,} rows in a block and {MAX_ROWS:,} in all")


def find_fault(
    variables: int, block_sizes: Sequence[int], indices: NDArray[np.int64]
) -> tuple[int, str] | None:
    """Return the position of an entry that lies outside the problem, and why."""
    matrix, block, row, column = indices.T
    size = np.take(block_sizes, block, mode="clip")
    faults = {
        f"the matrix number is not between 0 and {variables}": (matrix < 0) | (matrix > variables),
        "there is no such block": (block < 0) | (block >= len(block_sizes)),
        "the row or column is outside the block": (np.minimum(row, column) < 0)
        | (np.maximum(row, column) >= np.abs(size)),
        "a diagonal block has an entry off its diagonal": (size < 0) & (row != column),
    }
    return next(((int(bad.argmax()), why) for why, bad in faults.items() if bad.any()), None)


def from_native(problem: Any) -> tuple[Problem, float]:
    """Expand a C problem's patterns into plain entries. Also return the cost's constant."""
    first_pattern = _native.read(problem.first_pattern, problem.blocks + 1, np.uint32).astype(int)
    count = first_pattern[-1]
    first_entry = _native.read(problem.first_entry, count + 1, np.uint32).astype(int)
    first_term = _native.read(problem.first_term, count + 1, np.uint32).astype(int)
    entries = _native.read(problem.entries, first_entry[-1], ENTRY)
    terms = _native.read(problem.terms, first_term[-1], TERM)

    pattern = np.repeat(np.arange(count), np.diff(first_entry))
    repeats = np.diff(first_term)[pattern]
    within = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    pattern, entries = np.repeat(pattern, repeats), np.repeat(entries, repeats)
    terms = terms[first_term[pattern] + within]
    block = np.searchsorted(first_pattern, pattern, side="right") - 1
    indices = np.column_stack([terms["variable"], block, entries["row"], entries["column"]])
    values = entries["value"] * terms["weight"] * np.where(terms["variable"], 1.0, -1.0)
    cost = _native.read(problem.cost, problem.variables + 1)
    sizes = tuple(_native.read(problem.block_size, problem.blocks, np.uint32))
    return Problem(cost[1:], sizes, indices, values), float(cost[0])
