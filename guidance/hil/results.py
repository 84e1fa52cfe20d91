"""A campaign as a summary and as rows; and its verdict, against a deadline or an earlier one."""

import contextlib
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance.base import records
from guidance.base.errors import InputError, located
from guidance.base.text import read_text
from guidance.flight import Navigation
from guidance.flight.messages import PHASES
from guidance.hil.campaign import Campaign, Input

FORMAT_VERSION = 1
STATISTICS = ("median", "p99", "max")
_MAX_FILE_BYTES = 1 << 20


@dataclass(frozen=True)
class Clock:
    """What turns instruction counts into a time. Both numbers are assumptions."""

    megahertz: float = 400.0
    cycles_per_instruction: float = 1.5

    def __post_init__(self) -> None:
        if not (0 < self.megahertz < 1e6 and 0 < self.cycles_per_instruction < 1e6):
            raise InputError("the clock and the cycles per instruction must be positive")

    def seconds(self, instructions: float) -> float:
        """Return the time that so many instructions would take."""
        return instructions * self.cycles_per_instruction / (1e6 * self.megahertz)


def _statistics(values: Sequence[float]) -> dict[str, float]:
    found = np.percentile(values, [50, 99, 100], method="higher")
    return dict(zip(STATISTICS, found.tolist(), strict=True))


def summarise(campaign: Campaign, clock: Clock) -> dict[str, Any]:
    """Return the summary that is printed, and stored as summary.json."""
    timings = [case.timing for case in campaign.cases]
    totals = [timing.total for timing in timings]
    worst = campaign.cases[int(np.argmax(totals))]
    reasons = [case.output.telemetry.reason for case in campaign.cases]
    stack = max(timing.stack_bytes for timing in timings)
    summary = {
        "format_version": FORMAT_VERSION,
        **{
            key: getattr(campaign, key)
            for key in ("scenario", "target", "policy", "seed", "budget", "unit")
        },
        "kernels": "fastest" if campaign.vector else "portable",
        "emulated": campaign.target.strip().lower().startswith("qemu"),
        "table_crc32": campaign.table.describe()["crc32"],
        "cases": len(campaign.cases),
        "mismatches": sum(not case.matches for case in campaign.cases),
        "reasons": {reason: reasons.count(reason) for reason in sorted(set(reasons))},
        campaign.unit: _statistics(totals),
        "phases": {
            name: _statistics([t.phases[k] for t in timings]) for k, name in enumerate(PHASES)
        },
        "longest_call": _statistics([timing.longest_call for timing in timings]),
        "calls": _statistics([timing.calls for timing in timings]),
        "worst_case": {
            "case": campaign.cases.index(worst),
            "time": worst.time,
            "navigation": worst.navigation,
        },
        "ram_bytes": campaign.workspace_bytes + stack,
        "workspace_bytes": campaign.workspace_bytes,
        "stack_bytes": stack,
        "flash_bytes": campaign.flash_bytes,
        "table_bytes": len(campaign.table.data),
        **{key: getattr(campaign, key) for key in ("link", "closed_loop", "error")},
    }
    if campaign.unit == "instructions":
        estimate = {key: clock.seconds(value) for key, value in _statistics(totals).items()}
        summary["estimated_seconds"] = estimate | vars(clock)
    return dict(records.plain(summary))


def rows(campaign: Campaign) -> list[dict[str, Any]]:
    """Return one record for each case: its input, its output and its timing."""
    return [
        {"case": k, "time": case.time}
        | dict(zip(("x", "y", "z", "vx", "vy", "vz"), case.navigation.state, strict=True))
        | {
            "mass": case.navigation.mass,
            "reason": case.output.telemetry.reason,
            "matches": case.matches,
        }
        | dict(zip(("dv_x", "dv_y", "dv_z"), command.dv if command else (0.0,) * 3, strict=True))
        | {
            "duration": command.duration if command else 0.0,
            "iterations": case.output.telemetry.iterations,
        }
        | {campaign.unit: case.timing.total}
        | dict(zip(PHASES, case.timing.phases, strict=True))
        | {"longest_call": case.timing.longest_call, "calls": case.timing.calls}
        for k, case in enumerate(campaign.cases)
        for command in [case.output.command]
    ]


def read_summary(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read an earlier campaign's summary.json."""
    text = read_text(path, _MAX_FILE_BYTES)
    with located(path):
        summary = records.from_json(text)
        if isinstance(summary, dict) and "format_version" in summary:
            records.check_version(summary["format_version"], FORMAT_VERSION)
            with contextlib.suppress(ValueError, TypeError, KeyError, OverflowError):
                worst_input(summary)
                # Nothing is slower than a baseline of NaN, so it would pass every campaign.
                if all(0 <= float(summary[summary["unit"]][key]) < math.inf for key in STATISTICS):
                    return summary
        raise InputError("this is not the summary of a HIL campaign, or it is damaged")


def worst_input(summary: dict[str, Any]) -> Input:
    """Return the input of a campaign's worst case, to run again."""
    given = summary["worst_case"]["navigation"]
    x, y, z, u, v, w = map(float, given["state"])
    navigation = Navigation(
        float(given["time"]), (x, y, z, u, v, w), bool(given["valid"]), float(given["mass"] or 0)
    )
    return float(summary["worst_case"]["time"]), navigation


def failures(
    summary: dict[str, Any],
    deadline: float | None = None,
    baseline: dict[str, Any] | None = None,
    slack: float = 0.05,
) -> list[str]:
    """Return what is wrong with a campaign. `deadline` is for one call, in the campaign's unit."""
    unit, found = summary["unit"], []
    if summary["error"]:
        found.append(f"the campaign ended early: {summary['error']}")
    if summary["mismatches"]:
        found.append(f"{summary['mismatches']} cases differ from the host's portable path")
    if summary["closed_loop"] and summary["closed_loop"]["lost"]:
        found.append("the spacecraft was lost")
    if deadline is not None and (longest := summary["longest_call"]["max"]) > deadline:
        found.append(f"one call took {longest:,.9g} {unit}, over the deadline of {deadline:,.9g}")
    if baseline and baseline["unit"] != unit:
        found.append(f"the baseline is in {baseline['unit']}, and cannot be compared with {unit}")
    elif baseline:
        found += [
            f"the {key} is {summary[unit][key]:,.9g} {unit}, over {slack:.0%} "
            f"above the baseline's {old:,.9g}"
            for key in STATISTICS
            if summary[unit][key] > (1 + slack) * (old := float(baseline[unit][key]))
        ]
    return found
