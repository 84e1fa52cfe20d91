"""Records as strict JSON and as CSV, and JSON read back."""

import csv
import dataclasses
import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from guidance.base.errors import InputError
from guidance.base.spelling import quote_line

_LAST_COMMA = "no comma may follow the last item"
_JSON_HINTS = {
    r"^```": "remove the code fence",
    r"^(#|//|/\*)|\s(#|//|/\*)": "JSON has no comments",
    r"[“”„]|[{\[,:]\s*['‘]|^['‘]": 'use straight double quotes, "',
    r"^[]}]|,\s*[]}]": _LAST_COMMA,
    r":\s*-?[0-9]+,[0-9]": "write decimals with a point",
    r"[:,\[]\s*[-+]?(\.[0-9]|[0-9.]+[dD])": "put such a number in quotes",
    r"\\": "double each backslash, and save the file as UTF-8",
}


def plain(value: Any) -> Any:
    """Return dataclasses and arrays as dicts and lists, with None for what is not finite."""
    if dataclasses.is_dataclass(value):
        return {
            field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)
        }
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: Any) -> str:
    """Return one line of strict JSON."""
    return json.dumps(plain(value), allow_nan=False)


def from_json(text: str, **hooks: Any) -> Any:
    """Read JSON, with the hooks of `json.loads`, or say which line is wrong and how to mend it."""
    if not text.strip():
        raise InputError("the file is empty")
    try:
        return json.loads(text, **hooks)
    except json.JSONDecodeError as error:
        cause = f"{error.msg.removesuffix(' at').lower()} at column {error.colno}"
        # From Python 3.13 on, the error points at such a comma and not at the bracket.
        hints = {"": _LAST_COMMA} if "trailing comma" in cause else _JSON_HINTS
        raise InputError(
            f"not valid JSON: {quote_line(text, error.lineno, cause, hints)}"
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deep") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None


def check_version(found: Any, supported: int) -> None:
    """Refuse another `format_version`. It may be written as 1, 1.0 or "1"."""
    if not re.fullmatch(rf"\s*{supported}(\.0*)?\s*", str(found)):
        shown = " ".join(str(found)[:40].split())
        raise InputError(f"format_version is {shown}; this release reads {supported}")


def _cell(value: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else value


def to_csv(rows: Sequence[Mapping[str, Any]]) -> str:
    """Return records as a table with a header."""
    out, keys = io.StringIO(), list(rows[0])
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_cell, keys))
    writer.writerows([_cell(plain(row.get(key))) for key in keys] for row in rows)
    return out.getvalue()
