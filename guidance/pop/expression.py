"""Parses text such as `(x1 - 2)^2 + x2/3` into a polynomial. Nothing is ever executed."""

import re
from collections.abc import Sequence
from fractions import Fraction

from guidance.base import spelling
from guidance.base.errors import InputError
from guidance.pop.polynomial import MAX_DEGREE, Polynomial, variables

MAX_LENGTH = 200_000
MAX_DEPTH = 100
# Products of two terms, for all the expressions of one parser: a few seconds' worth.
MAX_WORK = 600_000
NAME = re.compile(rf"[^\W\d{spelling.SUPERSCRIPTS}][^\W{spelling.SUPERSCRIPTS}]*")
_TOKEN = re.compile(rf"\s*(?P<text>(?P<number>{spelling.NUMBER})|(?P<name>{NAME.pattern})|\*\*|\S)")
_HINTS = {
    ",": "write decimals with a point",
    **dict.fromkeys("<>≤≥", "write an inequality as an expression that is at least 0"),
    **dict.fromkeys("[]{}", "use round brackets"),
    "=": "write an equality as an expression that is 0",
}


class Parser:
    """Reads expressions in given variables, within one budget of work."""

    def __init__(self, names: Sequence[str]) -> None:
        self._variables = dict(zip(names, variables(names), strict=True))
        self._numbers: dict[str, Polynomial] = {}
        self._work = 0
        self._tokens: list[re.Match[str]] = []
        self._depth = 0

    def parse(self, text: str) -> Polynomial:
        """Return the polynomial of one expression."""
        if len(text) > MAX_LENGTH:
            raise InputError(f"{len(text):,} characters are too long; the limit is {MAX_LENGTH:,}")
        self._tokens = list(_TOKEN.finditer(spelling.formula(text).rstrip()))[::-1]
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
        pairs = (1 + len(first.terms)) * (1 + len(second.terms))
        # A term in many variables takes longer to form, and more memory.
        width = min(first.degree + second.degree, len(self._variables))
        self._spend(1 + pairs * (1 + width // 6), first.bits + second.bits)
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
            result = -self._signed() if sign == "-" else self._signed()
            self._spend(1 + len(result.terms))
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
        return self._variable(token["name"]) if token["name"] else self._number(token["number"])

    def _variable(self, name: str) -> Polynomial:
        if name in self._variables:
            return self._variables[name]
        if spelling.NOT_FINITE.match(name):
            raise InputError(f"a coefficient must be finite, not {name}")
        hint = spelling.suggest(name, self._variables, "there are no functions or named constants")
        raise InputError(f"{name[:40]!r} is not among the variables; {hint}")

    def _number(self, word: str) -> Polynomial:
        if word not in self._numbers:
            number = spelling.without_fortran(word)
            if len(word) > 400 or abs(int(number.partition("e")[2] or 0)) > 330:
                raise InputError(f"the number {word[:40]} is out of range")
            if (name := re.search("[dD][0-9]*", word)) and name[0] in self._variables:
                raise InputError(
                    f"{word!r} is ambiguous beside the variable {name[0]}; "
                    f"write {number} for the number, and products with *"
                )
            self._numbers[word] = Polynomial.of(Fraction(number))
        return self._numbers[word]
