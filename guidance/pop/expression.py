"""Parses text such as `(x1 - 2)^2 + x2/3` into a polynomial. Nothing is ever executed."""

import difflib
import re
from collections.abc import Sequence
from fractions import Fraction

from guidance.errors import InputError
from guidance.pop.polynomial import MAX_DEGREE, Polynomial, variables

MAX_LENGTH = 200_000
MAX_DEPTH = 100
# Products of two terms, for all the expressions of one parser: a few seconds' worth.
MAX_WORK = 600_000
NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD](?P<exponent>[-+]?[0-9]+))?"
_TOKEN = re.compile(rf"\s*(?P<text>(?P<number>{_NUMBER})|(?P<name>{NAME.pattern})|\*\*|\S)")
_HINTS = {
    ",": "write decimals with a point",
    "<": "write an inequality as an expression that is at least 0",
    ">": "write an inequality as an expression that is at least 0",
    "=": "write an equality as an expression that is 0",
}


class Parser:
    """Reads expressions in given variables, within one budget of work."""

    def __init__(self, names: Sequence[str]) -> None:
        self._variables = dict(zip(names, variables(names), strict=True))
        self._work = 0
        self._tokens: list[re.Match[str]] = []
        self._depth = 0

    def parse(self, text: str) -> Polynomial:
        """Return the polynomial of one expression."""
        if len(text) > MAX_LENGTH:
            raise InputError(f"{len(text):,} characters are too long; the limit is {MAX_LENGTH:,}")
        self._tokens = list(_TOKEN.finditer(text.rstrip()))[::-1]
        self._depth = 0
        result = self._sum()
        if self._tokens:
            raise self._unexpected("an operator")
        return result

    def _accept(self, *symbols: str) -> str | None:
        if self._tokens and self._tokens[-1]["text"] in symbols:
            return self._tokens.pop()["text"]
        return None

    def _unexpected(self, wanted: str) -> InputError:
        if not self._tokens:
            return InputError(f"expected {wanted} at the end")
        token = self._tokens[-1]
        implied = token["name"] or token["number"] or token["text"] == "("
        hint = _HINTS.get(token["text"], "write products with *" if implied else "")
        where = f"at character {token.start('text') + 1}, not {token['text'][:40]!r}"
        return InputError(f"expected {wanted} {where}" + (f"; {hint}" if hint else ""))

    def _spend(self, terms: int, bits: int = 0) -> None:
        self._work += terms * (1 + bits // 256) ** 2
        if self._work > MAX_WORK:
            raise InputError(f"expanding takes more than the limit of {MAX_WORK:,} term products")

    def _multiply(self, first: Polynomial, second: Polynomial) -> Polynomial:
        self._spend(4 + len(first.terms) * len(second.terms), first.bits + second.bits)
        return first * second

    def _sum(self) -> Polynomial:
        parts = [self._product()]
        while sign := self._accept("+", "-"):
            parts.append(self._product() if sign == "+" else -self._product())
        if len(parts) == 1:
            return parts[0]
        # Unlike denominators multiply up, so a long sum can outgrow every one of its terms.
        denominators = {value.denominator for part in parts for value in part.terms.values()}
        self._spend(sum(len(part.terms) for part in parts))
        self._spend(1, sum(denominator.bit_length() for denominator in denominators))
        return Polynomial.sum(parts)

    def _product(self) -> Polynomial:
        result = self._signed()
        while operator := self._accept("*", "/"):
            factor = self._signed()
            result = self._multiply(
                result, factor if operator == "*" else Polynomial.of(1) / factor
            )
        return result

    def _signed(self) -> Polynomial:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"the expression is nested too deep; the limit is {MAX_DEPTH} levels")
        if sign := self._accept("+", "-"):
            result = self._multiply(self._signed(), Polynomial.of(-1 if sign == "-" else 1))
        else:
            result = self._atom()
            if self._accept("**", "^"):
                result = self._power(result, self._signed())
        self._depth -= 1
        return result

    def _power(self, base: Polynomial, exponent: Polynomial) -> Polynomial:
        count = exponent.terms.get((), Fraction(0))
        if exponent.degree > 0 or count.denominator != 1 or (count < 0 and base.degree > 0):
            raise InputError("a power must be a whole number, and for a variable not negative")
        if base.degree * count > MAX_DEGREE or abs(count) > 400:
            raise InputError(f"a power is too high; the limit on the degree is {MAX_DEGREE}")
        result = Polynomial.of(1)
        for _ in range(abs(count.numerator)):
            result = self._multiply(result, base)
        return result if count >= 0 else Polynomial.of(1) / result

    def _atom(self) -> Polynomial:
        if self._accept("("):
            inner = self._sum()
            if not self._accept(")"):
                raise self._unexpected("an operator or )")
            return inner
        if not self._tokens or not (self._tokens[-1]["number"] or self._tokens[-1]["name"]):
            raise self._unexpected("a number, a variable or (")
        token = self._tokens.pop()
        if name := token["name"]:
            if name not in self._variables:
                close = difflib.get_close_matches(name[:40].lower(), self._variables, n=1)
                hint = f"did you mean {close[0]!r}?" if close else "there are no functions"
                raise InputError(f"{name[:40]!r} is not among the variables; {hint}")
            return self._variables[name]
        if len(token["number"]) > 400 or abs(int(token["exponent"] or 0)) > 330:
            raise InputError(f"the number {token['number'][:40]} is out of range")
        return Polynomial.of(Fraction(token["number"].lower().replace("d", "e")))
