"""The exceptions that the package raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class GuidanceError(Exception):
    """The base of all errors that the package raises on purpose."""


class InputError(GuidanceError, ValueError):
    """A file or an argument is wrong. The command exits with status 2."""


class NumericalError(GuidanceError, ArithmeticError):
    """A computation has no result: an overflow, a singular map, a collision."""


class DomainError(NumericalError, ValueError):
    """A function has no Taylor series at the constant term of its argument."""


class LinkError(GuidanceError):
    """A HIL target is dead, or does not keep to the protocol."""


@contextmanager
def located(where: object) -> Iterator[None]:
    """Start the message of any InputError with the file or the key that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
