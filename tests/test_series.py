import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import mpmath
import numpy as np
import pytest
from daceypy import DA
from daceypy import array as DAArray  # noqa: N812

from guidance import Algebra, DomainError, InputError, NumericalError, Series, TaylorMap

SHAPES = [(1, 10), (2, 7), (3, 4), (6, 4), (9, 3), (12, 2)]
# NumPy's names, and those of DACE and mpmath.
FUNCTIONS = {name: name for name in "sqrt cbrt exp log log10 sin cos tan sinh cosh tanh".split()}
FUNCTIONS |= {"arcsin": "asin", "arccos": "acos", "arctan": "atan"}


def random_series(algebra, rng, constant=None):
    coefficients = rng.uniform(-0.2, 0.2, algebra.size)
    coefficients[0] = rng.uniform(0.3, 0.7) if constant is None else constant
    return Series(algebra, coefficients)


def to_dace(series):
    result = DA(0.0)
    for exponents, value in zip(
        series.algebra.exponents.tolist(), series.coefficients, strict=True
    ):
        result.setCoefficient(exponents, value)
    return result


def assert_close(found, expected, tolerance=1e-12):
    if isinstance(expected, DA):
        expected = Series(
            found.algebra, [expected.getCoefficient(e) for e in found.algebra.exponents.tolist()]
        )
    wanted = found.algebra.convert(expected).coefficients
    assert np.abs(found.coefficients - wanted).max() <= tolerance * max(1, np.abs(wanted).max())


@pytest.mark.parametrize(("variables", "order"), SHAPES)
def test_agrees_with_dace(variables, order):
    DA.init(order, variables)
    algebra, rng = Algebra(variables, order), np.random.default_rng(order)
    a, b = random_series(algebra, rng), random_series(algebra, rng)
    x, y = to_dace(a), to_dace(b)
    for ours, theirs in FUNCTIONS.items():
        assert_close(getattr(np, ours)(a), getattr(x, theirs)())
    pairs = [
        (a * b, x * y),
        (a / b, x / y),
        (2 - a + b, 2 - x + y),
        (a**-1.5, x**-1.5),
        (a**5, x**5),
        (a**-3, x.minv() ** 3),
    ]
    pairs += [
        (np.arctan2(a, -b), x.atan2(-y)),
        (a.derivative(0), x.deriv(1)),
        (a.integral(0), x.integ(1)),
    ]
    pairs += [(a.partial({variables - 1: 0.3}), x.plug(variables, 0.3))]
    for found, expected in pairs:
        assert_close(found, expected)
    point = rng.uniform(-0.5, 0.5, variables)
    assert a(point) == pytest.approx(x.eval(point), abs=1e-12)

    shifts = [random_series(algebra, rng, 0.0) + 2 * v for v in algebra.identity()]
    theirs = DAArray([to_dace(shift) for shift in shifts])
    assert_close(a(shifts), x.eval(theirs))
    for found, expected in zip(
        TaylorMap.of(shifts).inverse().components, theirs.invert(), strict=True
    ):
        assert_close(found, expected)


@pytest.mark.parametrize("seed", range(25))
def test_algebraic_identities(seed):
    rng = np.random.default_rng(seed)
    algebra = Algebra(int(rng.integers(1, 6)), int(rng.integers(1, 7)))
    a, b, c = (random_series(algebra, rng) for _ in range(3))
    assert_close((a * b) * c, a * (c * b))
    assert_close(a * (b + c), a * b + a * c)
    assert_close(np.exp(a + b), np.exp(a) * np.exp(b))
    assert_close(np.sin(a) ** 2 + np.cos(a) ** 2, 1.0)
    assert_close(np.log(a**b), b * np.log(a))
    assert_close((a * b).integral(0).derivative(0).integral(0), (a * b).integral(0))
    assert_close(np.cbrt(-a) ** 3, -a, 1e-11)


@pytest.mark.parametrize(
    "name", ["exp", "log", "sin", "cos", "tan", "arctan", "sinh", "tanh", "sqrt", "cbrt"]
)
def test_constant_terms_are_good_to_a_few_ulp(name):
    exact = getattr(mpmath, FUNCTIONS[name])
    top = 2.8 if name in ("exp", "sinh") else 14 if name in ("sin", "cos", "tan") else 200
    with mpmath.workprec(200):
        for x in 10 ** np.random.default_rng(0).uniform(-20, top, 300):
            found = getattr(np, name)(Algebra(1, 0).constant(x)).constant
            assert abs(found - exact(mpmath.mpf(x))) <= 5 * math.ulp(found)


def test_the_largest_algebra_works():
    total = sum(Algebra(12, 10).identity())
    assert np.exp(total).coefficient([1] * 8 + [2, 0, 0, 0]) == pytest.approx(0.5)


def test_works_with_numpy_arrays_and_scalars():
    r = Algebra(3, 2).identity([3.0, 0.0, 4.0])
    assert np.linalg.norm(r).coefficient([1, 0, 0]) == pytest.approx(0.6)
    assert np.cross(r, [0, 0, 1.0])[1].constant == -3
    assert (np.float64(2) * r[0] + np.ones(2) * r[2])[1].constant == 10
    assert np.arctan2(3.0, r[2]).constant == pytest.approx(math.atan2(3, 4))
    assert np.sqrt(r[::2])[1].constant == 2
    assert_close(pickle.loads(pickle.dumps(r[0])) * r[2], r[0] * r[2])


def test_no_coefficient_is_cut_off_in_si_units():
    (r,) = Algebra(1, 6).identity([4e8])
    expected = [4e14 * math.comb(k + 2, 2) * (-1) ** k / 4e8 ** (3 + k) for k in range(7)]
    np.testing.assert_allclose((4e14 / r**3).coefficients, expected, rtol=1e-13)


def test_infinity_and_overflow_never_become_zero():
    x, y = Algebra(2, 3).identity()
    assert np.isnan(((x * math.inf) * (0 * y)).coefficient([1, 1]))
    assert ((1e200 * x) * (1e200 * x)).coefficient([2, 0]) == math.inf
    with pytest.raises(NumericalError, match="overflowed"):
        np.exp(x + 1000)


@pytest.mark.parametrize(
    "operation",
    [
        np.sqrt,
        np.log,
        np.cbrt,
        abs,
        lambda x: 1 / x,
        lambda x: np.arcsin(x + 1),
        lambda x: (x - 1) ** 0.5,
    ],
)
def test_a_domain_error_is_an_exception(operation):
    with pytest.raises(DomainError):
        operation(Algebra(2, 3).identity()[0])


def test_threads_share_no_scratch():
    algebra = Algebra(6, 5)
    inputs = [random_series(algebra, np.random.default_rng(seed)) for seed in range(200)]

    def work(a):
        return np.arcsin(np.tan(a) / 2).coefficients

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(work, inputs)), list(map(work, inputs)))


def test_misuse_is_named():
    with pytest.raises(InputError, match="variables"):
        Algebra(13, 2)
    with pytest.raises(InputError, match="series of"):
        Algebra(2, 2).identity()[0] + Algebra(2, 3).identity()[0]
    with pytest.raises(TypeError):
        math.sin(Algebra(1, 1).identity()[0])
