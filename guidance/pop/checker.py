"""Confirms a bound from its certificate, in exact arithmetic.

This file shares no code with the solver, the relaxation or the polynomial class's arithmetic. It
reads the problem's terms and the certificate's numbers, and trusts neither.
"""

import math
from collections import defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from guidance.base.errors import InputError

if TYPE_CHECKING:
    from guidance.pop.certificate import Multiplier, SosCertificate
    from guidance.pop.polynomial import Polynomial
    from guidance.pop.problem import Problem

_Exact: TypeAlias = dict[tuple[int, ...], Fraction]


def _product(first: _Exact, second: _Exact) -> _Exact:
    result: _Exact = defaultdict(Fraction)
    for a, x in first.items():
        for b, y in second.items():
            result[tuple(map(sum, zip(a, b, strict=True)))] += x * y
    return result


def _in_frame(polynomial: "Polynomial", names: tuple[str, ...], frame: "SosCertificate") -> _Exact:
    """Substitute x = center + radius z."""
    zero = (0,) * len(names)
    result: _Exact = defaultdict(Fraction)
    for monomial, coefficient in polynomial.terms.items():
        term = {zero: coefficient}
        for name, power in monomial:
            v = names.index(name)
            center, radius = Fraction(frame.center[v]), Fraction(frame.radius[v])
            binomial = {
                (*zero[:v], k, *zero[v + 1 :]): math.comb(power, k)
                * center ** (power - k)
                * radius**k
                for k in range(0 if center else power, power + 1)
            }
            term = _product(term, binomial)
        for exponents, value in term.items():
            result[exponents] += value
    return result


def _sum_of_squares(multiplier: "Multiplier") -> _Exact:
    """Expand the squares, in integers over one denominator: floats have only powers of two."""
    rows = [[Fraction(value) for value in row] for row in multiplier.squares]
    scale = max((value.denominator for row in rows for value in row), default=1)
    columns = list(zip(*([int(value * scale) for value in row] for row in rows), strict=True))
    result: dict[tuple[int, ...], int] = defaultdict(int)
    for i, first in enumerate(columns):
        for j in range(i, len(columns)):
            pairs = zip(multiplier.monomials[i], multiplier.monomials[j], strict=True)
            total = sum(map(int.__mul__, first, columns[j]))
            result[tuple(map(sum, pairs))] += total if i == j else 2 * total
    return {exponents: Fraction(value, scale * scale) for exponents, value in result.items()}


def _are_opposite(first: "Polynomial", second: "Polynomial") -> bool:
    if not first.terms or first.terms.keys() != second.terms.keys():
        return False
    ratios = {value / second.terms[monomial] for monomial, value in first.terms.items()}
    return len(ratios) == 1 and ratios.pop() < 0


def _least(polynomial: _Exact, extent: list[Fraction]) -> Fraction:
    """Bound a polynomial from below on a box, term by term."""
    bound = Fraction(0)
    for exponents, value in polynomial.items():
        if not any(exponents):
            bound += value
        elif value < 0 or any(power % 2 for power in exponents):
            bound -= abs(value) * math.prod(map(pow, extent, exponents))
    return bound


def _charge_to_squares(polynomial: _Exact) -> _Exact:
    """Return a polynomial of even terms that is nowhere larger, by |ab| <= (a² + b²)/2."""
    result: _Exact = defaultdict(Fraction)
    for exponents, value in polynomial.items():
        odd = [v for v, power in enumerate(exponents) if power % 2]
        if not odd:
            result[exponents] += value
        for up in (odd[::2], odd[1::2]) if odd else ():
            even = tuple(p + 1 if v in up else p - p % 2 for v, p in enumerate(exponents))
            result[even] -= abs(value) / 2
    return result


def check(problem: "Problem", certificate: "SosCertificate") -> float:
    """Return the lower bound that a certificate really proves.

    It holds at every feasible point of the certificate's box. A sound certificate gives its own
    `lower_bound` to within rounding; a wrong one gives a weaker bound, never a false one.
    """
    names = problem.variables
    if {len(certificate.center), len(certificate.radius), len(certificate.extent)} != {len(names)}:
        raise InputError("the certificate has another number of variables than the problem")
    constraints = (*problem.inequalities, *problem.equalities)
    framed = [_in_frame(constraint, names, certificate) for constraint in constraints]
    terms = []
    for multiplier in certificate.multipliers:
        term = _sum_of_squares(multiplier)
        for index in multiplier.inequalities:
            if not 0 <= index < len(problem.inequalities):
                raise InputError(f"the problem has no inequality {index}")
            term = _product(term, framed[index])
        terms.append(term)
    for index, polynomial in certificate.equalities:
        if not 0 <= index < len(constraints) or not (
            index >= len(problem.inequalities)
            or any(_are_opposite(constraints[index], other) for other in problem.inequalities)
        ):
            raise InputError(f"constraint {index} is not an equality")
        terms.append(_product({e: Fraction(value) for e, value in polynomial}, framed[index]))

    remainder = _in_frame(problem.objective, names, certificate)
    for term in terms:
        for exponents, value in term.items():
            remainder[exponents] -= value
    extent = [abs(Fraction(value)) for value in certificate.extent]
    bound = max(_least(remainder, extent), _least(_charge_to_squares(remainder), extent))
    return float(bound) if Fraction(float(bound)) <= bound else math.nextafter(bound, -math.inf)
