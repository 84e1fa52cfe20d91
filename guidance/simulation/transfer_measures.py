"""The numbers of a transfer's runs, in units that people read."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance.scenario import Scenario, units
from guidance.scenario.goals import QUANTITIES
from guidance.simulation.transfer import TransferRun

# Lengths are in metres while the usual one is below this many.
_METRES_UP_TO = 5e3


@dataclass(frozen=True)
class Measure:
    """One number of every run. `failures` counts the runs that are beyond its `limit`."""

    label: str
    values: tuple[float | None, ...]
    limit: float | None = None
    failures: int | None = None
    is_clearance: bool = False


def unit_for(scenario: Scenario, dimension: units.Dimension, usual: float) -> tuple[float, str]:
    """Return the factor to a unit for people, and its name after a comma. Both may be trivial."""
    own = scenario.units
    if dimension == units.ANGLE:
        return math.degrees(1.0), ", deg"
    if dimension == units.LENGTH and own.metres:
        small = usual * own.metres < _METRES_UP_TO
        return (own.metres, ", m") if small else (own.metres / 1e3, ", km")
    if dimension == units.SPEED and own.speed:
        return own.speed, ", m/s"
    return (own.seconds, ", s") if dimension == units.TIME and own.seconds else (1.0, "")


def _scaled(
    scenario: Scenario,
    name: str,
    dimension: units.Dimension,
    values: Sequence[float | None],
    limit: float | None = None,
    **others: Any,
) -> Measure:
    usual = np.median([abs(value) for value in values if value is not None] or [0.0])
    factor, unit = unit_for(scenario, dimension, max(float(usual), limit or 0.0))
    scaled = tuple(None if value is None else value * factor for value in values)
    return Measure(name + unit, scaled, None if limit is None else limit * factor, **others)


def _clearances(scenario: Scenario, runs: Sequence[TransferRun]) -> Iterator[Measure]:
    for zones in zip(*(run.zones for run in runs), strict=True):
        for key, ending in (("clearance", ""), ("passive_clearance", " adrift")):
            values = [getattr(zone, key) for zone in zones]
            if any(value is not None for value in values):
                pairs = zip(zones, values, strict=True)
                broken = sum(not zone.kept and (value or 0.0) < 0 for zone, value in pairs)
                name = zones[0].name + ending
                yield _scaled(
                    scenario, name, units.LENGTH, values, 0.0, failures=broken, is_clearance=True
                )


def measures(scenario: Scenario, runs: Sequence[TransferRun]) -> list[Measure]:
    """Return the Δv, each goal's miss, and each zone's clearance."""
    misses = (
        _scaled(
            scenario,
            goals[0].name,
            QUANTITIES[goals[0].name.partition(".")[2]],
            [goal.miss for goal in goals],
            goals[0].tolerance,
            failures=sum(not goal.met for goal in goals),
        )
        for goals in zip(*(run.goals for run in runs), strict=True)
    )
    dv = _scaled(scenario, "Δv", units.SPEED, [run.dv for run in runs])
    return [dv, *misses, *_clearances(scenario, runs)]
