"""The SDPA sparse format (.dat-s)."""

import array
import math
import os
import re
from collections.abc import Iterator

import numpy as np

from guidance.base import spelling
from guidance.base.errors import InputError
from guidance.base.text import read_text, write_file
from guidance.sdp.problem import Problem, check_block_sizes, find_fault

MAX_FILE_BYTES = 32 << 20
MAX_LINES = 1_000_000
# Of variables, and of blocks.
MAX_COUNT = 200_000
_GAP = r"[\s{}(),;]"
# A star between two numbers is a product, and reading it as a comment would change the value.
_COMMENT = r'["#%=]|\*(?!\s*[-+.0-9])'
_LINE = re.compile(
    rf"(?:{_GAP}*+[-+]?{spelling.NUMBER}(?={_GAP}|{_COMMENT}|$)){{0,{MAX_COUNT + 1}}}+"
    rf"{_GAP}*+(?:(?={_COMMENT})|(?P<word>\S{{0,40}}))",
    re.ASCII,
)
# A quote opens a comment, except on a line that has nothing but numbers and perhaps a label.
_QUOTED = re.compile(
    rf'(?:{_GAP}*+(?:"[-+]?{spelling.NUMBER}"|[-+]?{spelling.NUMBER})(?={_GAP}|=|$))'
    rf"{{1,{MAX_COUNT + 1}}}+{_GAP}*+(?:=|$)",
    re.ASCII,
)
_PLAIN = bytes.maketrans(b"{}(),;dD", b"      ee")
_PART_OF_A_NUMBER = re.compile(r"[-+.0-9*^×]|[eEdDxX](?:[-+0-9]|$)")
# Where a label starts, after the numbers of a header line: "3 - number of variables", "2: blocks".
# A lone d, e or x before a sign or a digit is the rest of a number that has a space in it.
_LABEL = re.compile(
    r"(?<=[0-9)}])(?:\s*+[-:<>/!]++\s*+(?=[^\W\d]|[(\[]|$)|\s++(?=[dDeExX]\s++[^\W\d]))"
    r"(?!(?i:nan|inf|infinity)\b)"
)
_COUNTING = 'a comma separates numbers and is not a decimal point, and " starts a comment'


class _Reader:
    """Hands out the numbers of a file, and knows the line that it has reached."""

    def __init__(self, text: str) -> None:
        self.line = 0
        self._lines = enumerate(text.split("\n"), 1)

    def rows(self, labelled: bool = False) -> Iterator[list[float]]:
        """Yield the numbers of each line that has some. If `labelled`, words may follow them."""
        for self.line, line in self._lines:  # noqa: B020
            if '"' in line and _QUOTED.match(line):
                line = line.replace('"', " ")
            if labelled and (label := _LABEL.search(line)):
                line = line[: label.start()]
            if line.lstrip().startswith("*") or not (found := _LINE.match(line)):
                continue
            word = found["word"] or ""
            written = line[: found.end() - len(word)].encode().translate(_PLAIN)
            numbers = list(map(float, written.split()))
            if len(numbers) > MAX_COUNT:
                raise InputError(f"a line has more than the limit of {MAX_COUNT:,} numbers")
            if math.inf in map(abs, numbers) or (word and spelling.NOT_FINITE.match(word)):
                raise InputError("a number is not finite")
            if word and _PART_OF_A_NUMBER.match(word):
                raise InputError(f"{word!r} is not a number; write one as -1.5e3, with no spaces")
            if word and not (labelled and numbers):
                raise InputError(f'expected a number, not {word!r}; comments start with "')
            if numbers:
                yield numbers

    def take(self, count: int, what: str) -> list[float]:
        """Read `count` numbers, which may span lines but must end one."""
        numbers: list[float] = []
        for row in self.rows(labelled=True):
            numbers += row
            if len(numbers) >= count:
                break
        if len(numbers) < count:
            raise InputError(f"the file ends inside {what}")
        if len(numbers) > count:
            raise InputError(
                f"expected {count} for {what}, but found {len(numbers)} numbers ({_COUNTING})"
            )
        return numbers

    def count(self, what: str) -> int:
        (number,) = self.take(1, what)
        if not (number.is_integer() and 1 <= number <= MAX_COUNT):
            raise InputError(f"{what} must be whole, from 1 to the limit of {MAX_COUNT:,}")
        return int(number)


def _entries(reader: _Reader, cost: list[float], sizes: list[int]) -> Problem:
    flat, lines = array.array("d"), []
    for numbers in reader.rows():
        if len(numbers) != 5:
            raise InputError(
                f"an entry is matrix, block, row, column and value, but this has {len(numbers)} "
                f"numbers ({_COUNTING})"
            )
        flat.fromlist(numbers)
        lines.append(reader.line)
    if not lines:
        raise InputError("the file has no matrix entries")

    def fault(entry: int | np.integer, cause: str) -> InputError:
        reader.line = lines[entry]
        return InputError(cause)

    table = np.frombuffer(flat).reshape(-1, 5)
    if (broken := (table[:, :4] % 1).any(axis=1)).any():
        raise fault(broken.argmax(), "the four indices of an entry must be whole")
    indices, values = (table[:, :4] - [0, 1, 1, 1]).clip(-1, 2**31).astype(np.int64), table[:, 4]
    indices[:, 2:].sort(axis=1)
    if outside := find_fault(len(cost), sizes, indices):
        raise fault(*outside)
    # Some writers list both triangles. That is harmless as long as they agree.
    order = np.lexsort(indices.T)
    repeated = ~np.diff(indices[order], axis=0).any(axis=1)
    earlier, later = order[:-1][repeated], order[1:][repeated]
    if (clash := values[earlier] != values[later]).any():
        raise fault(
            later[clash][0], f"line {lines[earlier[clash][0]]} gives this entry another value"
        )
    return Problem(
        np.array(cost), tuple(sizes), np.delete(indices, later, 0), np.delete(values, later)
    )


def _parse(reader: _Reader) -> Problem:
    variables = reader.count("the number of variables")
    blocks = reader.count("the number of blocks")
    written = reader.take(blocks, "the block sizes")
    if (sizes := list(map(int, written))) != written:
        raise InputError("the block sizes must be whole")
    check_block_sizes(sizes)
    return _entries(reader, reader.take(variables, "the cost vector"), sizes)


def read_sdpa(path: str | os.PathLike[str]) -> Problem:
    """Read a file in the SDPA sparse format."""
    text = read_text(path, MAX_FILE_BYTES)
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: the file has more than the limit of {MAX_LINES:,} lines")
    reader = _Reader(text)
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
