"""Polynomials with exact rational coefficients, built with operators."""

import math
import numbers
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from types import MappingProxyType
from typing import Any, TypeAlias

from guidance.base.errors import InputError

# Sorted (variable, power) pairs. The constant is ().
Monomial: TypeAlias = tuple[tuple[str, int], ...]
Operand: TypeAlias = "Polynomial | float | Fraction"

MAX_DEGREE = 40
MAX_TERM_PRODUCTS = 1_000_000
MAX_COEFFICIENT_BITS = 16_384


def _exact(number: Any) -> Fraction:
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if not math.isfinite(number):
        raise InputError(f"a coefficient must be finite, not {number}")
    return Fraction(float(number))


def _times(first: Monomial, second: Monomial) -> Monomial:
    powers = dict(first)
    for name, power in second:
        powers[name] = powers.get(name, 0) + power
    return tuple(sorted(powers.items()))


class Polynomial:
    """An immutable polynomial in named variables.

    Coefficients are exact, so `(x - 1e6)**4` loses nothing when it is expanded.
    """

    __slots__ = ("_terms",)

    def __init__(self, terms: Mapping[Monomial, Any]) -> None:
        self._terms: dict[Monomial, Fraction] = {
            monomial: value if type(value) is Fraction else _exact(value)
            for monomial, value in terms.items()
            if value
        }

    @staticmethod
    def of(value: Any) -> "Polynomial":
        """Return a polynomial as it is, and a number as a constant."""
        if isinstance(value, Polynomial):
            return value
        if not isinstance(value, numbers.Real) or isinstance(value, bool):
            raise InputError(f"expected a polynomial or a number, not {type(value).__name__}")
        return Polynomial({(): value})

    @staticmethod
    def sum(parts: Iterable["Polynomial"]) -> "Polynomial":
        """Add many polynomials in one pass."""
        total: dict[Monomial, Fraction] = {}
        for part in parts:
            for monomial, value in part._terms.items():
                total[monomial] = total[monomial] + value if monomial in total else value
        return Polynomial(total)

    @property
    def terms(self) -> Mapping[Monomial, Fraction]:
        """The non-zero coefficients, by sorted (variable, power) pairs."""
        return MappingProxyType(self._terms)

    @property
    def degree(self) -> int:
        """The total degree; 0 for a constant."""
        return max((sum(power for _, power in monomial) for monomial in self._terms), default=0)

    @property
    def variables(self) -> frozenset[str]:
        """The names that occur."""
        return frozenset(name for monomial in self._terms for name, _ in monomial)

    @property
    def direction(self) -> "Polynomial":
        """The positive multiple whose largest coefficient has size 1."""
        return self / max(map(abs, self._terms.values()), default=1)

    @property
    def bits(self) -> int:
        """The length of the longest coefficient, which sets the cost of arithmetic."""
        sizes = (
            c.numerator.bit_length() + c.denominator.bit_length() for c in self._terms.values()
        )
        return max(sizes, default=0)

    def __call__(self, point: Mapping[str, float]) -> float:
        """Evaluate exactly at a point, and round once."""
        if missing := self.variables - set(point):
            raise InputError(f"no value for {', '.join(sorted(missing))}")
        exact = {name: _exact(value) for name, value in point.items()}
        return float(
            sum(
                value * math.prod(exact[name] ** power for name, power in monomial)
                for monomial, value in self._terms.items()
            )
        )

    def rescaled(self, center: Mapping[str, float], radius: Mapping[str, float]) -> "Polynomial":
        """Replace each variable x by `center[x] + radius[x] * x`. They default to 0 and 1."""
        terms = self._terms
        for name in sorted(self.variables):
            shift, scale = _exact(center.get(name, 0)), _exact(radius.get(name, 1))
            if shift == 0 and scale == 1:
                continue
            expanded: dict[Monomial, Fraction] = defaultdict(Fraction)
            for monomial, value in terms.items():
                rest = dict(monomial)
                power = rest.pop(name, 0)
                for kept in range(0 if shift else power, power + 1):
                    key = tuple(sorted((rest | ({name: kept} if kept else {})).items()))
                    factor = math.comb(power, kept) * shift ** (power - kept) * scale**kept
                    expanded[key] += value * factor
            terms = expanded
        return Polynomial(terms)

    def __add__(self, other: Operand) -> "Polynomial":
        if not isinstance(other, Polynomial | numbers.Real):
            return NotImplemented
        return Polynomial.sum([self, Polynomial.of(other)])

    __radd__ = __add__

    def __neg__(self) -> "Polynomial":
        return Polynomial({monomial: -value for monomial, value in self._terms.items()})

    def __pos__(self) -> "Polynomial":
        return self

    def __sub__(self, other: Operand) -> "Polynomial":
        return self + -other

    def __rsub__(self, other: Operand) -> "Polynomial":
        return -self + other

    def __mul__(self, other: Operand) -> "Polynomial":
        if not isinstance(other, Polynomial | numbers.Real):
            return NotImplemented
        factor = Polynomial.of(other)
        if self.degree + factor.degree > MAX_DEGREE:
            raise InputError(f"the degree exceeds the limit of {MAX_DEGREE}")
        if len(self._terms) * len(factor._terms) > MAX_TERM_PRODUCTS:
            raise InputError(f"a product expands to more than {MAX_TERM_PRODUCTS:,} terms")
        if self.bits + factor.bits > MAX_COEFFICIENT_BITS:
            raise InputError(f"a coefficient exceeds the limit of {MAX_COEFFICIENT_BITS:,} bits")
        product: dict[Monomial, Fraction] = defaultdict(Fraction)
        for first, a in self._terms.items():
            for second, b in factor._terms.items():
                product[_times(first, second)] += a * b
        return Polynomial(product)

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> "Polynomial":
        divisor = Polynomial.of(other)
        if divisor.degree > 0:
            raise InputError("division by a variable does not give a polynomial")
        if not divisor._terms:
            raise InputError("division by zero")
        return self * (1 / divisor._terms[()])

    def __pow__(self, exponent: int) -> "Polynomial":
        if not 0 <= exponent <= MAX_DEGREE or exponent != int(exponent):
            raise InputError(f"a power must be whole, from 0 to the limit of {MAX_DEGREE}")
        return math.prod([self] * int(exponent), start=Polynomial.of(1))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial | numbers.Real):
            return NotImplemented
        return self._terms == Polynomial.of(other)._terms

    def __hash__(self) -> int:
        return hash(frozenset(self._terms.items())) if self.degree else hash(self._terms.get((), 0))

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial, (self._terms,)

    def __repr__(self) -> str:
        words = [
            "*".join([repr(float(value))] + [n if p == 1 else f"{n}**{p}" for n, p in monomial])
            for monomial, value in sorted(self._terms.items())
        ]
        return " + ".join(words).replace("+ -", "- ") or "0"


def variables(names: str | Sequence[str]) -> tuple[Polynomial, ...]:
    """Return one polynomial for each name, from a list or from text such as "x y"."""
    listed = names.replace(",", " ").split() if isinstance(names, str) else names
    return tuple(Polynomial({((name, 1),): 1}) for name in listed)
