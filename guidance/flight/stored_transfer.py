"""The transfer in a table, as plain fields in the table's units."""

from typing import Any

from guidance import _native
from guidance._native import lib


def _word(kind: str, value: int, prefix: str) -> str:
    return _native.word(kind, value).removeprefix(f"{prefix}-")


def _limit(value: float) -> float | None:
    return value if abs(value) < lib.GDN_NO_LIMIT else None


def _goal(goal: Any) -> dict[str, Any]:
    return {
        "event": goal.event,
        "object": goal.object,
        "quantity": _word("gdn_quantity_tag", goal.quantity, "quantity"),
        "component": goal.component,
        "low": _limit(goal.low),
        "high": _limit(goal.high),
        "weight": goal.weight or None,
        "tolerance": None if goal.weight else goal.tolerance,
    }


def _zone(zone: Any) -> dict[str, Any]:
    return {
        "kind": _word("gdn_zone_kind", zone.kind, "zone"),
        "object": zone.object,
        "start": zone.start,
        "end": zone.end,
        "passive": zone.passive,
        "margin": zone.margin,
    }


def describe(stored: Any) -> dict[str, Any]:
    """Return the fields of a gdn_stored_transfer. Its burns are in the axes of `burn_axes`."""
    problem = stored.transfer.problem
    rules = problem.burns
    in_rtn = rules.axes == lib.GDN_AXES_RTN
    return {
        "cost": _word("gdn_transfer_cost", problem.cost, "cost"),
        "miss_cost": problem.miss_cost,
        "best_effort": bool(stored.transfer.best_effort),
        "burn_axes": _word("gdn_axes", rules.axes, "axes"),
        "along_track": bool(rules.along_track),
        "burns": [
            {"time": burn.time, "dv": list(burn.dv_rtn if in_rtn else burn.dv)}
            for burn in stored.guess[0 : rules.count]
        ],
        "events": [
            {"kind": _word("gdn_event_kind", event.kind, "at"), "time": event.near}
            for event in stored.events[0 : problem.event_count]
        ],
        "goals": [_goal(goal) for goal in stored.goals[0 : problem.goal_count]],
        "zones": [_zone(zone) for zone in stored.zones[0 : problem.zone_count]],
    }
