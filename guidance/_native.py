"""The one door to the C library: memory, pointers, statuses and the choice of kernels."""

import functools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from _guidance_native import core as _core
from _guidance_native.core import ffi as _ffi
from _guidance_native.core import lib
from numpy.typing import ArrayLike, NDArray

from guidance.base.errors import DomainError, InputError, NumericalError

__all__ = ["lib"]

Array: TypeAlias = NDArray[np.float64]
NULL = _ffi.NULL
# Where the headers, the static library and the sources are installed.
PREFIX = Path(_core.__file__).parent
PATH_VARIABLE = "GUIDANCE_KERNELS"


def text(characters: Any) -> str:
    """Decode a C string."""
    return str(_ffi.string(characters).decode())


def message(status: int) -> str:
    """Return the library's words for a status."""
    return text(lib.gdn_status_message(status))


@functools.cache
def word(kind: str, value: int) -> str:
    """Return the name of an enumerator as a word: GDN_NOT_DUE is "not-due"."""
    return str(_ffi.string(_ffi.cast(kind, value))).removeprefix("GDN_").lower().replace("_", "-")


def enumerator(family: str, name: str) -> int:
    """Return the value of a word: "radius" of the family "quantity" is GDN_QUANTITY_RADIUS."""
    found = getattr(lib, f"GDN_{family}_{name}".upper().replace("-", "_"), None)
    if found is None:
        raise InputError(f"unknown {family} {name!r}")
    return int(found)


def check(status: int, action: str) -> None:
    """Raise the exception that matches a failed status."""
    if status in (lib.GDN_OK, lib.GDN_IN_PROGRESS):
        return
    kind = {lib.GDN_DOMAIN_ERROR: DomainError, lib.GDN_INVALID_ARGUMENT: InputError}
    raise kind.get(status, NumericalError)(f"{action}: {message(status)}")


@functools.cache
def path() -> int:
    """Return the kernels to use: the fastest, unless the environment names others."""
    best = int(lib.gdn_path_best())
    choices = {text(lib.gdn_path_name(p)): p for p in (lib.GDN_PATH_PORTABLE, best)}
    choices["auto"] = best
    wanted = os.environ.get(PATH_VARIABLE, "").strip().lower() or "auto"
    if wanted not in choices:
        raise InputError(f"{PATH_VARIABLE} is {wanted!r}; this machine has {', '.join(choices)}")
    return int(choices[wanted])


def kernel_path() -> str:
    """Name the kernels in use: "avx2+fma", "neon" or "portable"."""
    return text(lib.gdn_path_name(path()))


def version() -> str:
    """Return the version of the C library, which is that of the package."""
    return text(lib.gdn_version())


def get_include() -> str:
    """Return the folder that holds guidance/guidance.h."""
    return str(PREFIX / "include")


def get_library() -> str:
    """Return the path of libguidance.a, built for this machine."""
    return str(PREFIX / "lib" / "libguidance.a")


def get_prefix() -> str:
    """Return the folder for CMAKE_PREFIX_PATH. Its lib/pkgconfig serves pkg-config."""
    return str(PREFIX)


@functools.cache
def _type(kind: str, suffix: str) -> Any:
    return _ffi.typeof(kind + suffix)


def new(kind: str, fields: Any = None) -> Any:
    """Allocate one zeroed C value and return a pointer to it."""
    return _ffi.new(_type(kind, " *"), fields)


def new_sized(kind: str) -> Any:
    """Allocate a zeroed struct that begins with its own size, and set that."""
    return new(kind, {"size": _ffi.sizeof(kind)})


def size_of(kind: str) -> int:
    """Return the bytes of a C type."""
    return int(_ffi.sizeof(kind))


def new_array(kind: str, count: int | Sequence[Any]) -> Any:
    """Allocate so many zeroed C values, or one for each of some initialisers."""
    return _ffi.new(kind + "[]", count)


def holding(value: Any, kept: Any) -> Any:
    """Return a pointer to the same value, which keeps what that points at alive."""
    return _ffi.gc(value, lambda _: kept)


def pointer(array: NDArray[Any], kind: str = "double") -> Any:
    """Point at a contiguous array. The array lives as long as the pointer does."""
    return _ffi.from_buffer(_type(kind, "[]"), array)


def address(struct: Any, name: str) -> Any:
    """Point at a field of a struct."""
    return _ffi.addressof(struct, name)


def location(pointer: Any) -> int:
    """Return the address that a pointer holds."""
    return int(_ffi.cast("uintptr_t", pointer))


def callback(slot: Any, function: Callable[..., int], errors: list[BaseException]) -> Any:
    """Wrap a function that returns a status, for a function pointer of the same type as `slot`.

    An exception cannot pass through C, so C gets GDN_FAILED and the exception joins `errors`.
    """

    def keep(_kind: Any, error: BaseException, traceback: Any) -> None:
        errors.append(error.with_traceback(traceback))

    return _ffi.callback(_ffi.typeof(slot), function, error=lib.GDN_FAILED, onerror=keep)


def record_type(kind: str, **fields: type) -> np.dtype[np.void]:
    """Return the NumPy type with the layout of a C struct."""
    offsets = [_ffi.offsetof(kind, name) for name in fields]
    layout: Any = {"names": list(fields), "formats": list(fields.values()), "offsets": offsets}
    return np.dtype(layout | {"itemsize": _ffi.sizeof(kind)})  # type: ignore[no-any-return]


def read(source: Any, count: int, dtype: Any = np.float64) -> NDArray[Any]:
    """Copy `count` elements out of C memory."""
    size = count * np.dtype(dtype).itemsize
    return np.frombuffer(bytearray(_ffi.buffer(source, size)), dtype)


def write(array: NDArray[Any], target: Any) -> None:
    """Copy a contiguous array into C memory."""
    _ffi.memmove(target, array, array.nbytes)


def whole(value: Any, least: int, most: int, name: str) -> int:
    """Return a whole number within limits, or say what is wrong with it."""
    if not isinstance(value, int | np.integer) or not least <= value <= most:
        raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value}")
    return int(value)


def numbers(values: ArrayLike, shape: tuple[int, ...], name: str) -> Array:
    """Return finite doubles of a given shape, ready for C, or say what is wrong with them."""
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be numeric: {error}") from None
    if array.shape != shape:
        raise InputError(f"{name} must have shape {shape}, not {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite")
    return array


@dataclass
class Binding:
    """A model as C sees it, with what it points at and what its callback raised."""

    native: Any
    keep: Any = None
    errors: list[BaseException] = field(default_factory=list)

    def checked(self, status: int) -> int:
        """Return the status of a call that ran the model, or raise what the model raised."""
        if self.errors:
            raise self.errors[0]
        return status


class Workspace:
    """A C object and the buffer that it lives in."""

    def __init__(
        self,
        kind: str,
        size: int,
        create: Callable[..., int],
        *shape: Any,
        kernels: int | None = None,
    ) -> None:
        action = f"creating a {kind.removeprefix('const ')}"
        try:
            self._buffer = np.empty(size, np.uint8)
        except MemoryError:
            raise InputError(f"{action}: cannot allocate {size:,} bytes") from None
        out = new(kind + " *")
        check(create(*shape, kernels or path(), pointer(self._buffer, "char"), size, out), action)
        self.handle = out[0]
        self.size = size

    def run(self, iterate: Callable[[Any], int], status: int) -> int:
        """Iterate to a final status. Coming back to Python each time lets Ctrl-C through."""
        while status == lib.GDN_IN_PROGRESS:
            status = iterate(self.handle)
        return status
