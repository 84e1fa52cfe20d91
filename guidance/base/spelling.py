"""Numbers, signs and names as people type them, and hints where they cannot be read."""

import difflib
import re
from collections.abc import Iterable, Mapping

# Without its sign. It never backtracks, so a word of any length takes one pass.
NUMBER = r"(?:[0-9]++(?:\.[0-9]*+)?+|\.[0-9]++)(?:[eEdD][-+]?[0-9]++)?+"
NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity|∞)(?!\w)", re.IGNORECASE)
SUPERSCRIPTS = "⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
# What word processors and web pages put for a minus, for a space, and between letters.
LOOKALIKES: dict[int, str] = {
    **dict.fromkeys([0x2010, 0x2011, 0x2012, 0x2013, 0x2212, 0xFF0D], "-"),
    **dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], " "),
    **dict.fromkeys([0x200B, 0x2060, 0xFEFF], ""),
}
_ASCII = LOOKALIKES | dict(zip(map(ord, SUPERSCRIPTS + "×·⋅∗"), "+-0123456789****", strict=True))


def without_fortran(numbers: str) -> str:
    """Write each D exponent with an e."""
    return numbers.lower().replace("d", "e")


def formula(text: str) -> str:
    """Write typeset mathematics in ASCII: `−2·x²` becomes `-2*x^2`."""
    return re.sub(f"[{SUPERSCRIPTS}]+", r"^\g<0>", text).translate(_ASCII)


def suggest(word: str, choices: Iterable[str], otherwise: str) -> str:
    """Ask about the choice nearest to a misspelt word. With none near, return `otherwise`."""
    known = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word[:40].lower(), known, n=1)
    return f"did you mean {known[close[0]]!r}?" if close else otherwise


def quote_line(text: str, number: int, cause: str, hints: Mapping[str, str] | None = None) -> str:
    """Give a line's number, its text and a cause, with the first hint whose pattern is in it."""
    line = "".join(text.split("\n", number)[number - 1 : number]).strip()[:1000]
    fix = next((f"; {hint}" for form, hint in (hints or {}).items() if re.search(form, line)), "")
    return f"line {number}, {line[:60] + '...' * (len(line) > 60)!r}: {cause}{fix}"
