"""TOML as people type it.

Values and keys that TOML refuses, but that can mean only one thing, are rewritten in place. Then
tomllib reads the result, whose lines are those of the original.
"""

import json
import re
import tomllib
from typing import Any

from guidance.base import spelling
from guidance.base.errors import InputError

MAX_DEPTH = 20
MAX_WORD = 1000
_TOKEN = re.compile(
    r"""(?P<kept>\#.*|"{3}(?:[^"\\]|\\[\s\S]|"(?!""))*+"{3,5}|'{3}[\s\S]*?'{3,5}|'(?!'')[^'\n]*+')
    |(?P<basic>"(?!"")(?:[^"\\\n]|\\.)*+")
    |(?P<curly>["“”„][^"“”\n]*+[“”]|[“”„][^"“”\n]*+"|['‘’][^'‘’\n]*+[‘’]|[‘’][^'‘’\n]*+')
    |(?P<mark>[][{},=\n])
    |(?P<bare>[^][{},=\n\#"'“”„‘’]+)
    |(?P<unclosed>.)""",
    re.VERBOSE,
)
_NUMBER = re.compile(rf"[-+]?{spelling.NUMBER}")
_QUANTITY_OR_NAME = re.compile(
    rf"(?:{_NUMBER.pattern}\s*)?(?:[^\W\d_]|[%°])|(?:{_NUMBER.pattern}\s*\*\s*|[-+])?10\s*\^"
)
_PATH = re.compile(r"[A-Za-z]:[\x00-\x1f\\].*|.*\.\w{1,4}", re.DOTALL)
_COMMA = "write decimals with a point, no comma inside a number, and a list in [ ]"
_HINTS = {
    r"^```": "remove the code fence",
    r"^(//|[;%!])": "comments start with #",
    r"^[\w .-]+:": "write key = value",
    r"=\s*(#|$)": "give a value, or remove the line",
    r"[0-9],[0-9]": _COMMA,
}
_CAUSES = {
    "Cannot overwrite a value": "the key appears twice",
    "Unclosed array": "a comma or a ] is missing before here",
}


def _strict(value: str) -> Any:
    """Return what TOML makes of a value; None if nothing."""
    try:
        return tomllib.loads(f"value = {value}")["value"]
    except ValueError:
        return None


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _value(word: str) -> str:
    if not word or _strict(word) is not None:
        return word
    if (keyword := word.lower().strip(".")) in ("true", "false"):
        return keyword
    if _NUMBER.fullmatch(word):
        whole = word.lstrip("+-").isdigit()
        return str(int(word) if whole else float(spelling.without_fortran(word)))
    if re.match(rf"{_NUMBER.pattern}\s+[eEdD][-+]?[0-9]", word):
        raise InputError("write a number and its exponent with no spaces")
    if spelling.NOT_FINITE.match(word) or _QUANTITY_OR_NAME.match(spelling.formula(word)):
        return _quoted(word)
    raise InputError(
        f"{word[:40]!r} is not one value; write a number, put commas between "
        "the items of a list in [ ], or put text in quotes"
    )


def _key(word: str) -> str:
    parts = (part.strip() for part in word.split("."))
    return ".".join(_quoted(part) if re.fullmatch(r"\w[\w -]*", part) else part for part in parts)


def _basic_string(token: str) -> str:
    meant = _strict(token) if "\\" in token else ""
    if meant is None:  # These backslashes cannot be escapes, so they are those of a Windows path.
        return _quoted(token[1:-1])
    if re.search(r"[\b\f\n\r\t]", meant) and _PATH.fullmatch(meant):
        raise InputError(r"\n, \t and the like are control characters; put a path in single quotes")
    return token


class _Rewriter:
    """Follows the brackets, to tell keys from values."""

    def __init__(self) -> None:
        self._open: list[str] = []
        self._in_value = False
        self._dots = 0

    def _follow(self, mark: str) -> None:
        self._dots = 0
        if mark in "[{" and self._in_value:
            self._open.append(mark)
        elif mark in "]}" and self._open:
            self._open.pop()
        elif mark == "," and self._in_value and not self._open:
            raise InputError(f"the comma is ambiguous; {_COMMA}")
        if mark in "{,\n":
            self._in_value = self._open[-1:] == ["["]
        elif mark in "=}":
            self._in_value = True

    def rewrite(self, token: re.Match[str]) -> str:
        kind, text = token.lastgroup, token[0]
        if kind == "unclosed":
            raise InputError("a quote is not closed; a path that ends in \\ needs single quotes")
        if kind == "basic":
            return _basic_string(text)
        if kind == "curly":
            return _quoted(text[1:-1])
        if kind == "mark":
            self._follow(text)
        elif kind == "bare":
            text = text.translate(spelling.LOOKALIKES).strip()
            self._dots += 0 if self._in_value else text.count(".")
        if len(self._open) + self._dots > MAX_DEPTH:
            raise InputError(f"it is nested too deep; the limit is {MAX_DEPTH} levels")
        if kind != "bare":
            return text
        if len(text) > MAX_WORD:
            raise InputError(f"a key or a bare value may have {MAX_WORD:,} characters")
        if re.fullmatch(r"[0-9],0[0-9]", token.string[token.start() - 2 : token.start() + 2]):
            raise InputError(f"the comma is ambiguous; {_COMMA}")
        # The spaces keep neighbouring quotes from joining.
        return f" {_value(text) if self._in_value else _key(text)} " if text else " "


def parse(text: str) -> dict[str, Any]:
    """Return the tables of a TOML text, or say which line is wrong and how to mend it."""
    text = text.replace("\r\n", "\n")
    rewriter, pieces = _Rewriter(), []
    for token in _TOKEN.finditer(text):
        try:
            pieces.append(rewriter.rewrite(token))
        except InputError as error:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(
                f"not valid TOML: {spelling.quote_line(text, line, str(error))}"
            ) from None
    try:
        return tomllib.loads("".join(pieces))
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).rpartition(" (at ")
        found = re.match(r"line ([0-9]+)", place)
        line = int(found[1]) if found else text.rstrip().count("\n") + 1
        cause = _CAUSES.get(cause, cause[:1].lower() + cause[1:100])
        raise InputError(
            f"not valid TOML: {spelling.quote_line(text, line, cause, _HINTS)}"
        ) from None
