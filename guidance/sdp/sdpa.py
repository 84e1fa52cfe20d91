"""The SDPA sparse format (.dat-s)."""

import math
import os
import re
from collections.abc import Iterator

import numpy as np

from guidance.errors import InputError
from guidance.sdp.problem import Problem, check_block_sizes, find_fault
from guidance.text import read_text, write_file

MAX_FILE_BYTES = 64 << 20
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[ed][-+]?[0-9]+)?", re.IGNORECASE)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_SEPARATORS = str.maketrans("{}(),;", "      ")
_COMMENT = re.compile(r'["*#%=]')


def _leading_numbers(line: str) -> tuple[list[float], str]:
    """Split a line into the numbers that it starts with and the first word after them."""
    numbers: list[float] = []
    for word in _COMMENT.split(line, maxsplit=1)[0].translate(_SEPARATORS).split():
        if _NUMBER.fullmatch(word):
            value = float(word.lower().replace("d", "e"))
        elif _NOT_FINITE.fullmatch(word):
            value = math.inf
        elif word[0] in "0123456789+-.":
            raise InputError(f"{word[:40]!r} is not a number")
        else:
            return numbers, word
        if math.isinf(value):
            raise InputError(f"{word[:40]!r} is not a finite number")
        numbers.append(value)
    return numbers, ""


class _Reader:
    """Hands out the numbers of a file, and knows the line that it has reached."""

    def __init__(self, text: str) -> None:
        self.line = 0
        self._lines = enumerate(text.split("\n"), 1)

    def rows(self) -> Iterator[list[float]]:
        for self.line, line in self._lines:  # noqa: B020
            numbers, word = _leading_numbers(line)
            if numbers:
                yield numbers
            elif word:
                raise InputError(f'expected a number, not {word[:40]!r}; comments start with "')

    def take(self, count: int, what: str) -> list[float]:
        """Read `count` numbers, which may span lines but must end one."""
        numbers: list[float] = []
        for row in self.rows():
            numbers += row
            if len(numbers) >= count:
                break
        if len(numbers) < count:
            raise InputError(f"the file ends inside {what}")
        if len(numbers) > count:
            raise InputError(f"expected {count} for {what}, but found {len(numbers)} numbers")
        return numbers

    def count(self, what: str) -> int:
        (number,) = _whole(self.take(1, what), what)
        if number < 1:
            raise InputError(f"{what} must be at least 1")
        return number


def _whole(numbers: list[float], what: str) -> list[int]:
    if not all(number.is_integer() and abs(number) < 2**31 for number in numbers):
        raise InputError(f"{what} must be whole and below 2^31")
    return [int(number) for number in numbers]


def _parse(reader: _Reader) -> Problem:
    variables = reader.count("the number of variables")
    blocks = reader.count("the number of blocks")
    sizes = _whole(reader.take(blocks, "the block sizes"), "block sizes")
    check_block_sizes(sizes)
    cost = reader.take(variables, "the cost vector")

    entries: dict[tuple[int, ...], tuple[float, int]] = {}
    for numbers in reader.rows():
        if len(numbers) != 5:
            raise InputError(
                f"an entry is matrix, block, row, column and value, but this has {len(numbers)} "
                "numbers (a comma separates numbers; it is not a decimal point)"
            )
        matrix, block, row, column = _whole(numbers[:4], "the four indices of an entry")
        key = (matrix, block - 1, min(row, column) - 1, max(row, column) - 1)
        # Some writers list both triangles. That is harmless as long as they agree.
        value, line = entries.setdefault(key, (numbers[4], reader.line))
        if value != numbers[4]:
            raise InputError(f"line {line} gives this entry another value")
    if not entries:
        raise InputError("the file has no matrix entries")
    indices = np.array(list(entries), dtype=np.int64)
    values, lines = zip(*entries.values(), strict=True)
    if fault := find_fault(variables, sizes, indices):
        reader.line = lines[fault[0]]
        raise InputError(fault[1])
    return Problem(np.array(cost), tuple(sizes), indices, np.array(values))


def read_sdpa(path: str | os.PathLike[str]) -> Problem:
    """Read a file in the SDPA sparse format."""
    reader = _Reader(read_text(path, MAX_FILE_BYTES))
    try:
        return _parse(reader)
    except InputError as error:
        raise InputError(f"{path}, line {reader.line}: {error}") from None


def write_sdpa(problem: Problem, path: str | os.PathLike[str], comment: str = "") -> None:
    """Write a problem in the SDPA sparse format, with every digit."""
    indices, position = np.unique(problem.indices, axis=0, return_inverse=True)
    values = np.bincount(position.ravel(), problem.values, len(indices))
    lines = [f'"{line}' for line in comment.splitlines()]
    lines += [str(len(problem.cost)), str(len(problem.block_sizes))]
    lines += [" ".join(map(str, problem.block_sizes)), " ".join(map(repr, problem.cost.tolist()))]
    lines += [
        f"{matrix} {block + 1} {row + 1} {column + 1} {value!r}"
        for (matrix, block, row, column), value in zip(indices, values.tolist(), strict=True)
        if value
    ]
    write_file(path, "\n".join(lines) + "\n")
