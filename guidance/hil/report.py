"""A campaign for people: the same facts as terminal tables and as one self-contained HTML page."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from guidance.flight.messages import PHASES
from guidance.hil.campaign import Campaign
from guidance.hil.results import STATISTICS

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2em auto; max-width: 62em; padding: 0 1em; }
table { border-collapse: collapse; } th { text-align: left; font-weight: 500; color: #555; }
th, td { padding: .2em 1.2em .2em 0; border-bottom: 1px solid #e5e5e5; vertical-align: top; }
.numbers td, .numbers thead th { text-align: right; font-variant-numeric: tabular-nums; }
.pass { color: #176b2c; } .fail { color: #b3261e; } pre { white-space: pre-wrap; }
figure { display: inline-block; margin: .5em 1em .5em 0; } svg text { font-size: 11px; }
"""
_BINS = 24


def _amount(value: float, unit: str) -> str:
    return f"{value:,.0f}" if unit == "instructions" else f"{value * 1e3:,.3f}"


def unit_name(summary: dict[str, Any]) -> str:
    """Return what the timing table counts."""
    if summary["unit"] == "instructions":
        return "instructions, emulated"
    return "ms of the emulator, which say nothing of real hardware" if summary["emulated"] else "ms"


def _closed_loop(flown: dict[str, Any]) -> list[tuple[str, str]]:
    if "flights" not in flown:
        fate = "lost" if flown["lost"] else "kept"
        return [
            (
                "closed loop",
                f"{flown['revolutions']} revolutions, {flown['dv_m_s']:.3f} m/s, {fate}",
            )
        ]
    dv = flown["median_dv_m_s"]
    spent = f"{flown['median_dv']:.6g}" if dv is None else f"{dv:.3f} m/s"
    verdict = f"{flown['succeeded']:,} of {flown['runs']:,} flights met every goal and zone"
    return [
        ("closed loop", f"{verdict}, {flown['lost']:,} lost, median Δv {spent}"),
        *(
            (f"  {goal['name']}", f"beyond its tolerance in {goal['unmet']:,}")
            for goal in flown["goals"]
            if goal["unmet"]
        ),
        *(
            (f"  {zone['name']}", f"broken in {zone['broken']:,}")
            for zone in flown["zones"]
            if zone["broken"]
        ),
    ]


def facts(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Return what ran, and what it took in memory."""
    reasons = ", ".join(
        f"{count} {'commanded' if name == 'ok' else name}"
        for name, count in summary["reasons"].items()
    )
    rows = [
        ("scenario", f"{summary['scenario']}, policy {summary['policy']}, seed {summary['seed']}"),
        (
            "target",
            f"{summary['target']}, {summary['kernels']} kernels"
            + ", emulated" * summary["emulated"],
        ),
        ("cases", f"{summary['cases']:,}: {reasons}"),
        ("differing from the host", f"{summary['mismatches']:,}"),
        ("pieces of work a call", f"{summary['budget'] or 'no limit'}"),
        (
            "RAM, bytes",
            f"{summary['ram_bytes']:,} (workspace {summary['workspace_bytes']:,}, "
            f"stack {summary['stack_bytes']:,})",
        ),
        (
            "flash, bytes",
            (f"{summary['flash_bytes']:,}" if summary["flash_bytes"] else "unknown")
            + f", and {summary['table_bytes']:,} of table",
        ),
        ("link", f"{summary['link']['retries']} retries, {summary['link']['resets']} resets"),
    ]
    if flown := summary["closed_loop"]:
        rows += _closed_loop(flown)
    if estimate := summary.get("estimated_seconds"):
        assumed = (
            f"{estimate['megahertz']:g} MHz and "
            f"{estimate['cycles_per_instruction']:g} cycles per instruction"
        )
        rows.append(
            ("worst burn, estimated", f"{estimate['max'] * 1e3:.1f} ms, assuming {assumed}")
        )
    return rows


def timing(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    """Return the rows of the timing table."""
    unit = summary["unit"]
    groups = {"one burn": summary[unit], **{f"  {k}": v for k, v in summary["phases"].items()}}
    groups["its longest call"] = summary["longest_call"]
    rows = [
        (name, *(_amount(group[key], unit) for key in STATISTICS)) for name, group in groups.items()
    ]
    return [*rows, ("number of calls", *(f"{summary['calls'][key]:,.0f}" for key in STATISTICS))]


def _histogram(title: str, values: Sequence[float], unit: str) -> str:
    low, high = min(values), max(values)
    counts, _ = np.histogram(values, _BINS, (low, high if high > low else low + max(low, 1.0)))
    bars = "".join(
        f'<rect x="{30 + 10.5 * k}" y="{110 - height:.1f}" width="9.5" '
        f'height="{height:.1f}" fill="#2a6fb0"/>'
        for k, height in enumerate(
            np.where(counts > 0, np.maximum(100 * counts / counts.max(), 1.5), 0)
        )
    )
    return (
        f'<figure><figcaption>{title}</figcaption><svg width="290" height="130" role="img">{bars}'
        '<path d="M29 10V110H283" fill="none" stroke="#777"/>'
        f'<text x="26" y="18" text-anchor="end">{counts.max()}</text><text x="26" '
        'y="110" text-anchor="end">0</text>'
        f'<text x="30" y="124">{_amount(low, unit)}</text>'
        f'<text x="283" y="124" text-anchor="end">{_amount(high, unit)}</text></svg></figure>'
    )


def _rows(rows: Sequence[Sequence[str]]) -> str:
    cells = ([html.escape(cell).replace("  ", "&emsp;") for cell in row] for row in rows)
    return "".join(
        f"<tr><th>{row[0]}</th>{''.join(f'<td>{c}</td>' for c in row[1:])}</tr>" for row in cells
    )


def page(campaign: Campaign, summary: dict[str, Any]) -> str:
    """Return the report. It loads nothing from elsewhere."""
    timings = [case.timing for case in campaign.cases]
    series = {
        "One burn": [t.total for t in timings],
        "Its longest call": [t.longest_call for t in timings],
    }
    series |= {f"Phase: {name}": [t.phases[k] for t in timings] for k, name in enumerate(PHASES)}
    figures = "".join(
        _histogram(name, values, campaign.unit) for name, values in series.items() if any(values)
    )
    problems = "".join(
        f'<p class="fail">Failed: {html.escape(line)}.</p>' for line in summary["failures"]
    )
    worst = summary["worst_case"]
    inputs = "\n".join(f"{key}: {value}" for key, value in worst["navigation"].items())
    head = "".join(f"<th>{name}</th>" for name in ("", *STATISTICS))
    verdict = problems or '<p class="pass">Passed.</p>'
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>Timing campaign</title><style>{_STYLE}</style>
<h1>Timing campaign</h1>{verdict}
<table>{_rows(facts(summary))}</table>
<h2>Timing, in {unit_name(summary)}</h2>
<table class="numbers"><thead><tr>{head}</tr></thead>{_rows(timing(summary))}</table>
<h2>Cases by that measure</h2>{figures}
<h2>Worst case: number {worst["case"]}</h2><pre>{html.escape(inputs)}</pre>
<p>To run it again, add <code>--replay summary.json</code> to the same command.</p>
</html>
"""
