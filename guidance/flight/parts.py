"""Splits a long mission into a run of small tables, which the flight code loads in turn."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError
from guidance.flight.builder import Draft, build_table, draft_table
from guidance.flight.table import MAX_FILE_BYTES, Table
from guidance.propagation.dynamics import Perturbed
from guidance.propagation.ephemeris import Ephemeris

if TYPE_CHECKING:
    from guidance.scenario import Scenario


def _last_event(leg: Any) -> float:
    """Return the last time at which a leg needs the dynamics."""
    zones = [leg.constraints.keep_outs[k] for k in range(leg.constraints.keep_out_count)]
    if any(zone.kind == lib.GDN_TARGET_OUTSIDE_AT_APPROACH for zone in zones):
        return math.inf  # Nothing bounds the time of a closest approach.
    return float(max(each.time for each in (leg.targets[leg.target_count - 1], *zones)))


def _during(dynamics: Any, start: float, end: float) -> Any:
    if isinstance(dynamics, Perturbed):
        return dataclasses.replace(dynamics, model=_during(dynamics.model, start, end))
    return dynamics.during(start, end) if isinstance(dynamics, Ephemeris) else dynamics


def _part(whole: Draft, dynamics: Any, legs: range, part: int, parts: int) -> Table:
    """Write the table of some legs, with only the ephemeris that they need."""
    table = _native.new("gdn_table", whole.table[0])
    operations = _native.new("gdn_operations", whole.operations[0])
    operations.part, operations.parts = part, parts
    table.problem = whole.legs[legs.start]
    table.further, table.further_count = whole.legs + legs.start + 1, len(legs) - 1
    start = table.problem.burn_time - table.lead_time - table.max_navigation_age
    if legs.start > 0:
        operations.epoch_before = whole.legs[legs.start - 1].burn_time
        start = max(start, operations.epoch_before)
        table.options.guess = _native.NULL
    if legs.stop < len(whole.legs):
        operations.epoch_after = whole.legs[legs.stop].burn_time
    binding = _during(dynamics, start, max(_last_event(whole.legs[k]) for k in legs)).bind()
    table.problem.dynamics = binding.native[0]
    return dataclasses.replace(whole, table=table, operations=operations).encode()


def build_tables(
    scenario: "Scenario", policy: str = "paper", *, max_bytes: int
) -> tuple[Table, ...]:
    """Turn a scenario into the fewest tables of at most `max_bytes` each.

    `Flight.report().wanted_part` says which to load. The flight code needs the largest of their
    workspaces.
    """
    max_bytes = _native.whole(max_bytes, 1, MAX_FILE_BYTES, "max_bytes")
    if scenario.kind == "transfer":
        if len((table := build_table(scenario, policy)).data) > max_bytes:
            raise InputError(
                f"{scenario.name}: the table has {len(table.data):,} bytes, and cannot be split, "
                "since each leg of a transfer needs all of it"
            )
        return (table,)
    whole = draft_table(scenario, policy)
    table, count = whole.encode(), len(whole.legs)
    if len(table.data) <= max_bytes:
        return (table,)
    if whole.table.period or count == 1:
        raise InputError(
            f"{scenario.name}: the table has {len(table.data):,} bytes, and cannot be split, "
            f"since it {'recurs' if whole.table.period else 'has one leg'}"
        )

    def size(first: int, stop: int) -> int:
        # The number of tables changes no length, so any place that fits the legs will do.
        part = int(first > 0)
        parts = part + 1 + (stop < count)
        return len(_part(whole, scenario.dynamics, range(first, stop), part, parts).data)

    runs: list[range] = []
    first = 0
    while first < count:
        if (least := size(first, first + 1)) > max_bytes:
            raise InputError(
                f"{scenario.name}: leg {first} alone needs a table of {least:,} bytes, "
                f"more than {max_bytes:,}"
            )
        stop, last_stop = first + 1, count if first else count - 1
        while stop < last_stop and size(first, stop + 1) <= max_bytes:
            stop += 1
        runs.append(range(first, stop))
        first = stop
    return tuple(_part(whole, scenario.dynamics, legs, k, len(runs)) for k, legs in enumerate(runs))
