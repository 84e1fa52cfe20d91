"""Sum-of-squares certificates, as plain data."""

from dataclasses import dataclass
from typing import TypeAlias

# Coefficients by exponents, with one exponent for each variable of the problem.
Terms: TypeAlias = tuple[tuple[tuple[int, ...], float], ...]


@dataclass(frozen=True)
class Multiplier:
    """A sum of squares that multiplies the product of some inequalities, or of none.

    Each row of `squares` is one polynomial, as coefficients of `monomials`.
    """

    inequalities: tuple[int, ...]
    monomials: tuple[tuple[int, ...], ...]
    squares: tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class SosCertificate:
    """The identity behind a lower bound, in the variables z = (x - center) / radius.

        objective - lower_bound = Σ multiplier · inequalities + Σ polynomial · equality + remainder

    The remainder is rounding, and is bounded where each |z| is within its `extent`.
    `equalities` pairs each polynomial with the position of its constraint, counting the problem's
    inequalities first: an inequality serves as an equality when its opposite is there too.
    """

    lower_bound: float
    center: tuple[float, ...]
    radius: tuple[float, ...]
    extent: tuple[float, ...]
    multipliers: tuple[Multiplier, ...]
    equalities: tuple[tuple[int, Terms], ...]
