"""A folder of messages, each by itself, on all cores."""

import functools
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from guidance.avoidance import planner
from guidance.avoidance.request import Request
from guidance.avoidance.result import Avoidance
from guidance.base.errors import GuidanceError, InputError
from guidance.runtime import parallel

# A folder often holds other files too, the CSV of an earlier run among them.
SUFFIXES = (".cdm", ".kvn", ".xml", ".txt")
_NUMBERS = (
    "probability_before",
    "probability_after",
    "probability_3d_before",
    "probability_3d_after",
    "miss_km",
    "total_dv_m_s",
    "fuel_kg",
)
COLUMNS = (
    *("file", "status", "proof", "gap", "epoch", "object_1", "object_2", "formula_holds"),
    *_NUMBERS,
    *("burns", "burn_time_s", "dv_r_m_s", "dv_t_m_s", "dv_n_m_s", "reason", "warnings"),
)


def messages_in(folder: str | os.PathLike[str]) -> list[Path]:
    """Return the files of a folder that are named as CDMs are."""
    try:
        paths = sorted(Path(folder).iterdir())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    found = [p for p in paths if p.suffix.lower() in SUFFIXES and p.name[0] != "." and p.is_file()]
    if not found:
        raise InputError(f"{folder}: it has no file that ends in {', '.join(SUFFIXES)}")
    return found


def _one(radius: Any, request: Request | None, path: Path) -> dict[str, Any]:
    """Return a message's result. A fault in it is a result too, lest it lose the others."""
    found: Avoidance
    try:
        if request is None:
            found = planner.assess(path, radius)
        else:
            found = planner.plan(planner.read(path, radius), request)
    except GuidanceError as error:
        status = "unreadable" if isinstance(error, InputError) else "failed"
        return {"file": path.name, "status": status, "reason": str(error), "usable": False}
    return {"file": path.name, **found.fields(), "usable": found.usable}


def run_folder(
    paths: list[Path],
    radius: float | str | None,
    request: Request | None,
    workers: int | None = None,
    progress: Callable[[int], None] = lambda _: None,
) -> list[dict[str, Any]]:
    """Plan for each message, or with no request assess it. The results are in the files' order."""
    planner.radius_km(radius)  # A wrong one is the user's fault, and not each file's.
    results = []
    for result in parallel.each(functools.partial(_one, radius, request), paths, workers):
        results.append(result)
        progress(1)
    return sorted(results, key=lambda result: result["file"])


def row_of(result: dict[str, Any]) -> dict[str, Any]:
    """Return a result under the COLUMNS. Of several burns, it has the first."""
    row = dict.fromkeys(COLUMNS) | {
        k: result.get(k) for k in ("file", "status", "reason", *_NUMBERS)
    }
    if "conjunctions" not in result:
        return row
    passage, proof = result["conjunctions"][0], result["proof"]
    row |= {key: passage[key] for key in ("epoch", "formula_holds")}
    row |= dict(zip(("object_1", "object_2"), passage["objects"], strict=True))
    row |= {"proof": proof["scope"], "gap": proof["gap"], "burns": len(result["burns"])}
    for burn in result["burns"][:1]:
        row["burn_time_s"] = burn["time"]
        row |= {f"dv_{axis}_m_s": dv for axis, dv in zip("rtn", burn["dv_rtn_m_s"], strict=True)}
    return row | {"warnings": "; ".join(result["warnings"])}


def worst_first(result: dict[str, Any]) -> float:
    """Return a key that sorts faults first, and then the most probable collisions."""
    known = (result.get(key) or 0.0 for key in ("probability_before", "probability_3d_before"))
    return -max(known) if result["usable"] else -math.inf
