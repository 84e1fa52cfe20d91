"""The kinds of value in a scenario file. Validation converts them to the scenario's units."""

import contextlib
import datetime
import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from guidance.astronomy import epochs
from guidance.base import spelling
from guidance.base.errors import InputError, NumericalError
from guidance.scenario import units
from guidance.scenario.units import Dimension

STATE = (units.LENGTH,) * 3 + (units.SPEED,) * 3


def normal_name(text: Any, joint: str) -> Any:
    """Ignore letter case, and treat spaces, hyphens and underscores alike."""
    return re.sub(r"[\s_-]+", joint, text.strip().lower()) if isinstance(text, str) else text


@dataclass(frozen=True)
class DatedUnits(units.Units):
    """Units that also know the epoch of time 0, in TDB seconds past J2000."""

    epoch: float = 0.0


def date(value: Any) -> float:
    """Read a date, as text or as TOML's own, into TDB seconds past J2000."""
    if isinstance(value, datetime.datetime) and value.tzinfo:
        value = value.astimezone(datetime.UTC).isoformat().replace("+00:00", "Z")
    if not isinstance(value, str | datetime.date):
        raise ValueError('expected a date such as "2027-01-01T00:00:00 UTC"')
    return epochs.parse(str(value))


def instant(value: Any, info: ValidationInfo) -> float:
    """Read a time since time 0, or a date."""
    own = info.context or units.Units()
    if not (isinstance(value, datetime.date) or epochs.looks_like_epoch(str(value)[:40])):
        return own.convert(value, units.TIME)
    if not isinstance(own, DatedUnits):
        raise ValueError("a date needs the ephemeris model; give the time since time 0")
    if (since := (date(value) - own.epoch) / (own.seconds or 1.0)) < 0:
        raise ValueError(f"{value} is before the scenario's epoch")
    return since


def keys_of(table: Any, keys: Collection[str]) -> dict[str, Any]:
    """Return a table with its keys in their normal form, and refuse any that is unknown."""
    if not isinstance(table, dict):
        raise ValueError("expected a table of keys")
    result = {}
    for written, value in table.items():
        key = normal_name(written, "_")
        if key not in keys:
            hint = spelling.suggest(str(key), list(keys), f"the keys are {', '.join(keys)}")
            raise ValueError(f"unknown key {str(written)[:40]!r}; {hint}")
        if key in result:
            raise ValueError(f"the key {key!r} appears twice")
        result[key] = value
    return result


def interval(value: Any, info: ValidationInfo) -> tuple[float, float]:
    """Read a first and a last time, as a list or as a table of `min` and `max`."""
    if isinstance(value, dict):
        table = keys_of(value, ("min", "max"))
        value = [table.get("min", 0), table["max"]] if "max" in table else None
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError('expected a first and a last time, such as [0, "90 min"]')
    first, last = (instant(each, info) for each in value)
    if not 0 <= first <= last:
        raise ValueError("the times must be in order, and not negative")
    return first, last


def _normalised(values: tuple[float, ...]) -> tuple[float, ...]:
    if not (length := math.hypot(*values)) > 1e-100:
        raise ValueError("a direction must not be zero")
    return tuple(value / length for value in values)


def quantity(dimension: Dimension) -> BeforeValidator:
    """Read one number of a dimension."""

    def convert(value: Any, info: ValidationInfo) -> Any:
        return (info.context or units.Units()).convert(value, dimension)

    return BeforeValidator(convert)


def vector(*dimensions: Dimension, spread: bool = False) -> BeforeValidator:
    """Read one number of each dimension. With `spread`, one alone stands for all."""

    def convert(values: Any, info: ValidationInfo) -> Any:
        if spread and not isinstance(values, list | tuple):
            values = [values] * len(dimensions)
        if not isinstance(values, list | tuple) or len(values) != len(dimensions):
            found = len(values) if isinstance(values, list | tuple) else repr(values)[:40]
            either = "one number or " if spread else ""
            raise ValueError(f"expected {either}a list of {len(dimensions)} numbers, not {found}")
        return tuple(map((info.context or units.Units()).convert, values, dimensions))

    return BeforeValidator(convert)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a whole number")
    return value


NAME = BeforeValidator(lambda text: normal_name(text, "-"))
Whole: TypeAlias = Annotated[int, BeforeValidator(_not_boolean)]
Number: TypeAlias = Annotated[float, quantity(units.NUMBER), Field(ge=0)]
Length: TypeAlias = Annotated[float, quantity(units.LENGTH), Field(ge=0)]
Speed: TypeAlias = Annotated[float, quantity(units.SPEED), Field(ge=0)]
Time: TypeAlias = Annotated[float, quantity(units.TIME), Field(ge=0)]
Instant: TypeAlias = Annotated[float, BeforeValidator(instant), Field(ge=0)]
Interval: TypeAlias = Annotated[tuple[float, float], BeforeValidator(interval)]
Span: TypeAlias = Annotated[float, quantity(units.TIME), Field(gt=0)]
Limit: TypeAlias = Annotated[float, quantity(units.SPEED), Field(gt=0)]
State: TypeAlias = Annotated[tuple[float, ...], vector(*STATE)]
Velocity: TypeAlias = Annotated[tuple[float, ...], vector(*STATE[3:])]
Weight: TypeAlias = Annotated[tuple[Number, ...], vector(*[units.NUMBER] * 3, spread=True)]
Direction: TypeAlias = Annotated[
    tuple[float, ...], vector(*[units.NUMBER] * 3), AfterValidator(_normalised)
]
Row: TypeAlias = Annotated[tuple[float, ...], vector(*[units.NUMBER] * 6)]


class Section(BaseModel):
    """A table of the file, with no unknown keys."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        return keys_of(table, cls.model_fields)


_Section = TypeVar("_Section", bound=Section)


@contextlib.contextmanager
def at(key: str) -> Iterator[None]:
    """Put the key in front of whatever goes wrong inside."""
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        where = key + "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in first["loc"])
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if first["type"] == "missing":
            cause = "this key is missing"
        elif first["type"] != "value_error":
            cause = cause.replace("Tuple should", "must") + f", not {str(first['input'])[:40]}"
        raise InputError(f"{where.lstrip('.')}: {cause}".removeprefix(": ")) from None
    except (ValueError, NumericalError) as error:
        raise InputError(f"{key}: {error}") from None


def section(kind: type[_Section], key: str, table: Any, own: units.Units | None = None) -> _Section:
    """Validate one table of the file."""
    with at(key):
        return kind.model_validate({} if table is None else table, context=own)


def variant(
    kinds: Mapping[str, type[_Section]],
    key: str,
    switch: str,
    table: Any,
    own: units.Units | None = None,
) -> _Section:
    """Validate a table whose keys depend on the value of one of them."""
    items = table.items() if isinstance(table, dict) else ()
    name = next((normal_name(v, "-") for k, v in items if normal_name(k, "_") == switch), None)
    if not isinstance(name, str) or name not in kinds:
        for written, _ in items if name is None else ():
            if hint := spelling.suggest(str(written), [switch], ""):
                raise InputError(f"{key}: unknown key {str(written)[:40]!r}; {hint}")
        found = "it is missing" if name is None else f"not {str(name)[:40]!r}"
        raise InputError(f"{key}.{switch}: must be one of {', '.join(kinds)}; {found}")
    return section(kinds[name], key, table, own)
