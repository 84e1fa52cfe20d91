"""The order of the coefficients in series and polynomials: 1, x, y, x², xy, y², ..."""

import functools

import numpy as np
from numpy.typing import NDArray

from guidance import _native
from guidance._native import lib


@functools.lru_cache(maxsize=16)
def exponents(variables: int, degree: int) -> NDArray[np.int64]:
    """Return the exponents of every monomial up to a degree, one row each."""
    table = np.empty((lib.gdn_monomial_count(variables, degree), variables), np.int64)
    current = np.zeros(variables, np.uint8)
    cursor = _native.pointer(current, "uint8_t")
    for row in table:
        row[:] = current
        lib.gdn_monomial_next(variables, cursor)
    table.flags.writeable = False
    return table
