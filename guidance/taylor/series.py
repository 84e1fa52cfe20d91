"""Truncated power series, with operators and NumPy's functions."""

import functools
import math
import numbers
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from guidance import _native
from guidance._native import Array, lib, pointer
from guidance.base.errors import DomainError, InputError
from guidance.taylor import monomials

Operand: TypeAlias = "Series | float"


@functools.lru_cache(maxsize=16)
def _tables(variables: int, order: int) -> _native.Workspace:
    size = lib.gdn_algebra_workspace_size(variables, order)
    return _native.Workspace("const gdn_algebra", size, lib.gdn_algebra_create, variables, order)


class Algebra:
    """The series in a number of variables, truncated above an order."""

    def __init__(self, variables: int, order: int) -> None:
        self.variables = _native.whole(variables, 1, lib.GDN_SERIES_MAX_VARIABLES, "variables")
        self.order = _native.whole(order, 0, lib.GDN_SERIES_MAX_ORDER, "order")
        self._tables = _tables(self.variables, self.order)
        self.handle = self._tables.handle
        self.size = int(lib.gdn_algebra_size(self.handle))

    @property
    def exponents(self) -> NDArray[np.int64]:
        """The exponents of each coefficient, one row each."""
        return monomials.exponents(self.variables, self.order)

    def constant(self, value: float) -> "Series":
        """Return a number as a series."""
        coefficients = np.zeros(self.size)
        coefficients[0] = value
        return Series(self, coefficients)

    def identity(self, center: ArrayLike = 0.0) -> NDArray[Any]:
        """Return `center[i] + x[i]` for each variable, as an array of series."""
        values = np.full(self.variables, center) if np.ndim(center) == 0 else center
        stack = np.eye(self.variables, self.size, 1)
        stack[:, 0] = _native.numbers(values, (self.variables,), "center")
        return self.unstack(stack)

    def stack(self, items: Any) -> Array:
        """Return the coefficients of series or numbers, one row each."""
        return np.array([self.convert(item).coefficients for item in items]).reshape(-1, self.size)

    def unstack(self, stack: Array) -> NDArray[Any]:
        """Return rows of coefficients as an array of series."""
        return np.array([Series(self, row) for row in stack], dtype=object)

    def convert(self, item: Any) -> "Series":
        """Return a number as a series, and a series as it is if it belongs here."""
        if isinstance(item, numbers.Real):
            return self.constant(float(item))
        if not isinstance(item, Series) or item.algebra != self:
            found = item.algebra if isinstance(item, Series) else type(item).__name__
            raise InputError(f"expected a number or a series of {self}, not of {found}")
        return item

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Algebra) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash((self.variables, self.order))

    def __reduce__(self) -> tuple[Any, ...]:
        return Algebra, (self.variables, self.order)

    def __repr__(self) -> str:
        return f"Algebra(variables={self.variables}, order={self.order})"


def algebra_of(items: Any) -> Algebra | None:
    """Return the algebra of the first series among the items, if there is one."""
    return next((item.algebra for item in items if isinstance(item, Series)), None)


def _binary(
    method: Callable[["Series", "Series"], "Series"],
) -> Callable[["Series", Any], "Series"]:
    def convert(self: "Series", other: Any) -> "Series":
        if not isinstance(other, Series | numbers.Real):
            return NotImplemented  # type: ignore[no-any-return]
        return method(self, self.algebra.convert(other))

    return convert


def _function(name: str, native: Any, scratch: int = 0) -> Callable[["Series"], "Series"]:
    def method(self: "Series") -> "Series":
        return self._apply(name, native, scratch=scratch)

    method.__doc__ = f"Return {name} of the series."
    return method


class Series:
    """An immutable truncated power series. Get the variables from `Algebra.identity`."""

    __slots__ = ("algebra", "coefficients")

    def __init__(self, algebra: Algebra, coefficients: ArrayLike) -> None:
        self.algebra = algebra
        self.coefficients: Array = np.array(coefficients, dtype=np.float64, order="C")
        if self.coefficients.shape != (algebra.size,):
            raise InputError(f"a series of {algebra} has {algebra.size} coefficients")
        self.coefficients.flags.writeable = False

    @property
    def constant(self) -> float:
        """The value at 0."""
        return float(self.coefficients[0])

    def coefficient(self, exponents: Sequence[int]) -> float:
        """Return the coefficient of one monomial."""
        algebra = self.algebra
        if (
            len(exponents) != algebra.variables
            or min(exponents) < 0
            or sum(exponents) > algebra.order
        ):
            raise InputError(f"{algebra} has no monomial with the exponents {tuple(exponents)}")
        return float(self.coefficients[lib.gdn_monomial_index(len(exponents), list(exponents))])

    def _apply(self, name: str, native: Any, *arguments: Any, scratch: int = 0) -> "Series":
        algebra = self.algebra
        out = np.empty(algebra.size)
        spare = [pointer(np.empty(scratch * algebra.size))] if scratch else []
        status = native(
            algebra.handle, pointer(self.coefficients), *arguments, pointer(out), *spare
        )
        if status:  # None from the functions that cannot fail
            _native.check(status, f"{name} of a series with constant term {self.constant:g}")
        return Series(algebra, out)

    def _with(self, name: str, native: Any, other: "Series", scratch: int = 0) -> "Series":
        return self._apply(name, native, pointer(other.coefficients), scratch=scratch)

    def _second(self, name: str, pair: Any) -> "Series":
        return self._apply(name, pair, pointer(np.empty(self.algebra.size)))

    def _variable(self, variable: int) -> int:
        return _native.whole(variable, 0, self.algebra.variables - 1, "variable")

    def __mul__(self, other: Any) -> "Series":
        if isinstance(other, Series):
            return self._with("product", lib.gdn_series_multiply, self.algebra.convert(other))
        if not isinstance(other, numbers.Real):
            return NotImplemented
        out = np.empty(self.algebra.size)
        source = pointer(self.coefficients)
        lib.gdn_series_affine(self.algebra.handle, float(other), source, 0.0, pointer(out))
        return Series(self.algebra, out)

    __rmul__ = __mul__
    __add__ = __radd__ = _binary(lambda a, b: a._with("sum", lib.gdn_series_add, b))
    __sub__ = _binary(lambda a, b: a._with("difference", lib.gdn_series_subtract, b))
    __rsub__ = _binary(lambda a, b: b - a)
    __truediv__ = _binary(lambda a, b: a._with("quotient", lib.gdn_series_divide, b))
    __rtruediv__ = _binary(lambda a, b: b / a)
    __rpow__ = _binary(lambda a, b: b**a)

    def __pow__(self, exponent: Operand) -> "Series":
        if isinstance(exponent, Series):
            return (exponent * self.log()).exp()
        if not isinstance(exponent, numbers.Real):
            return NotImplemented
        return self._apply(f"power {exponent}", lib.gdn_series_power, float(exponent), scratch=1)

    def __neg__(self) -> "Series":
        return self * -1.0

    def __pos__(self) -> "Series":
        return self

    def __abs__(self) -> "Series":
        if self.constant == 0 and self.algebra.order > 0:
            raise DomainError("abs has no Taylor series at 0")
        return -self if self.constant < 0 else self

    sqrt = _function("sqrt", lib.gdn_series_sqrt)
    exp = _function("exp", lib.gdn_series_exp)
    sin = _function("sin", lib.gdn_series_sin_cos, 1)
    sinh = _function("sinh", lib.gdn_series_sinh_cosh, 1)
    tan = _function("tan", lib.gdn_series_tan, 2)
    tanh = _function("tanh", lib.gdn_series_tanh, 2)
    arcsin = _function("arcsin", lib.gdn_series_asin, 2)
    arccos = _function("arccos", lib.gdn_series_acos, 2)
    arctan = _function("arctan", lib.gdn_series_atan, 2)
    arctan2 = _binary(lambda y, x: y._with("arctan2", lib.gdn_series_atan2, x, 2))
    hypot = _binary(lambda a, b: (a * a + b * b).sqrt())

    def log(self) -> "Series":
        """Return log of the series."""
        return self._apply("log", lib.gdn_series_log)

    def cos(self) -> "Series":
        """Return cos of the series."""
        return self._second("cos", lib.gdn_series_sin_cos)

    def cosh(self) -> "Series":
        """Return cosh of the series."""
        return self._second("cosh", lib.gdn_series_sinh_cosh)

    def root(self, degree: int) -> "Series":
        """Return the real root of that degree."""
        return self._apply("root", lib.gdn_series_root, _native.whole(degree, 1, 2**31, "degree"))

    def cbrt(self) -> "Series":
        """Return the cube root."""
        return self.root(3)

    def log10(self) -> "Series":
        """Return the logarithm to base 10."""
        return self.log() * (1 / math.log(10))

    def log2(self) -> "Series":
        """Return the logarithm to base 2."""
        return self.log() * (1 / math.log(2))

    def conjugate(self) -> "Series":
        """Return the series itself: it is real. NumPy's norms ask for this."""
        return self

    def derivative(self, variable: int) -> "Series":
        """Differentiate. The terms of the top degree come out zero."""
        return self._apply("derivative", lib.gdn_series_derivative, self._variable(variable))

    def integral(self, variable: int) -> "Series":
        """Integrate from 0 in one variable."""
        return self._apply("integral", lib.gdn_series_integral, self._variable(variable))

    def partial(self, values: Mapping[int, float]) -> "Series":
        """Fix some variables at numbers, and keep the others."""
        result = self
        for variable, value in values.items():
            arguments = self._variable(variable), float(value)
            result = result._apply("partial evaluation", lib.gdn_series_substitute, *arguments)
        return result

    def __call__(self, point: Any) -> Any:
        """Evaluate at numbers, or compose with series."""
        return evaluate(self.algebra, self.coefficients[None], point)[..., 0][()]

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method == "__call__" and not options and not any(map(np.ndim, inputs)):
            scalars = [
                item.item() if isinstance(item, np.ndarray | np.generic) else item
                for item in inputs
            ]
            if ufunc in _OPERATORS:
                return _OPERATORS[ufunc](*scalars)
            if hasattr(self, ufunc.__name__):
                return getattr(self.algebra.convert(scalars[0]), ufunc.__name__)(*scalars[1:])
        # Inside arrays of objects, NumPy calls the operators and the methods named after it.
        return getattr(ufunc, method)(
            *(np.asarray(item, dtype=object) for item in inputs), **options
        )

    def __repr__(self) -> str:
        shown = np.flatnonzero(self.coefficients)
        terms = [
            f"{self.coefficients[k]:.6g}"
            + "".join(
                f" x{v}" + f"^{p}" * (p > 1)
                for v, p in enumerate(self.algebra.exponents[k].tolist())
                if p
            )
            for k in shown[:8]
        ]
        return f"Series({' + '.join(terms).replace('+ -', '- ') or 0}{' + ...' * (len(shown) > 8)})"


_OPERATORS: dict[Any, Callable[..., Any]] = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.power: operator.pow,
    np.absolute: abs,
}


def evaluate(algebra: Algebra, stack: Array, point: Any) -> NDArray[Any]:
    """Evaluate rows of coefficients at a point, at each row of points, or at series."""
    count, series = len(stack), pointer(stack)
    if np.shape(point)[-1:] != (algebra.variables,):
        raise InputError(f"a point has {algebra.variables} components, not shape {np.shape(point)}")
    if inner := algebra_of(point):
        out, scratch = np.empty((count, inner.size)), np.empty((algebra.order + 1, inner.size))
        arguments = pointer(inner.stack(point))
        lib.gdn_series_compose(
            algebra.handle, count, series, inner.handle, arguments, pointer(out), pointer(scratch)
        )
        return inner.unstack(out)
    points = _native.numbers(point, np.shape(point), "the point")
    values, spare = np.empty((*points.shape[:-1], count)), pointer(np.empty(algebra.size))
    for row, value in zip(
        points.reshape(-1, algebra.variables), values.reshape(-1, count), strict=True
    ):
        lib.gdn_series_evaluate(algebra.handle, count, series, pointer(row), pointer(value), spare)
    return values
