"""A transfer's plan, as tables for people."""

import math
from collections.abc import Iterator
from typing import Any

from guidance.cli import forces, output
from guidance.scenario import Scenario, schema, units
from guidance.scenario.display import in_words, unit_for
from guidance.scenario.goals import QUANTITIES
from guidance.targeting.plan import Approach, Plan
from guidance.transfer.plan import TransferPlan

# Of a value's unit: what is smaller is rounding, and is shown as 0.
_DECIMALS, _DECIMALS_OF_METRES = 6, 3


def _rounded(value: float | None, factor: float, decimals: int = _DECIMALS) -> float | None:
    return None if value is None else round(value * factor, decimals) + 0.0


def _titled(name: str, unit: str) -> str:
    return f"{name}, {unit}" if unit else name


def _totals(scenario: Scenario, plan: TransferPlan) -> Iterator[tuple[str, Any]]:
    speed, unit = unit_for(scenario.units, 0.0, units.SPEED)
    yield _titled("total Δv", unit), plan.total_dv * speed
    yield "fuel, kg", plan.fuel_kg
    if math.isclose(plan.cost or 0.0, plan.total_dv, rel_tol=1e-12):
        bound = plan.proof.lower_bound
        yield _titled("no plan takes less than", unit), bound and bound * speed
    else:
        yield "cost", plan.cost
        yield "no plan costs less than", plan.proof.lower_bound
    if plan.min_altitude is not None:
        yield "least altitude", in_words(scenario.units, plan.min_altitude, units.LENGTH)


def _burns(scenario: Scenario, plan: TransferPlan) -> None:
    own = scenario.units
    speed, unit = unit_for(own, 0.0, units.SPEED)
    clock, time_unit = unit_for(own, max(burn.time for burn in plan.burns), units.TIME)

    def shown(values: Any) -> list[float | None]:
        if values is None:
            return [None] * 3
        return [_rounded(value, speed) if unit else value for value in values]

    columns = {
        _titled("time", time_unit): [burn.time * clock for burn in plan.burns],
        "|Δv|": [math.hypot(*burn.dv) * speed for burn in plan.burns],
        **dict(zip("RTN", zip(*(shown(b.dv_rtn) for b in plan.burns), strict=True), strict=True)),
        **dict(zip("xyz", zip(*(shown(b.dv) for b in plan.burns), strict=True), strict=True)),
        "lasts, s": [burn.duration_s if scenario.thrust else None for burn in plan.burns],
        "mass after, kg": [burn.mass for burn in plan.burns],
    }
    known = {name: each for name, each in columns.items() if set(each) != {None}}
    numbers = range(1, len(plan.burns) + 1)
    rows = zip(numbers, *known.values(), strict=True)
    output.table(f"Burns, with Δv in {unit}" if unit else "Burns", ["", *known], rows)


def _value(scenario: Scenario, key: str, value: Any) -> str:
    values = value if isinstance(value, list) else [value]
    size = max(abs(each or 0.0) for each in values)
    factor, unit = unit_for(scenario.units, size, QUANTITIES.get(key, units.NUMBER))
    decimals = _DECIMALS_OF_METRES if unit == "m" else _DECIMALS
    shown = [_rounded(each, factor, decimals) if unit else each for each in values]
    return f"{output.number(shown, '.8g')} {unit}".rstrip()


def _goals(scenario: Scenario, plan: TransferPlan) -> Iterator[list[str]]:
    for goal in plan.goals:
        when = "never" if goal.time is None else in_words(scenario.units, goal.time, units.TIME)
        when = when if goal.event == "time" else f"{goal.event.replace('-', ' ')}, {when}"
        first = [goal.name + ("" if goal.met else ", missed"), when]
        for key, value in goal.reached.items() or [("", None)]:
            yield [*first, key or " ", _value(scenario, key, value) if key else " "]
            first = [" ", " "]


def show_approaches(scenario: Scenario, plan: Plan) -> None:
    """Print how close the plan, and its drifts, come to each obstacle."""

    def length(value: float) -> str:
        factor, unit = unit_for(scenario.units, value, units.LENGTH)
        return f"{_rounded(value, factor) if unit else value:.6g} {unit}".rstrip()

    def row(name: str, least: Approach) -> list[str | None]:
        lengths = [None if x is None else length(x) for x in (least.distance, least.clearance)]
        path = "flown" if least.missed_burn is None else f"burn {least.missed_burn + 1} missed"
        return [name, path, in_words(scenario.units, least.time, units.TIME), *lengths]

    rows = [
        row(obstacle.name, least)
        for obstacle in plan.obstacles
        for least in (obstacle.flown, obstacle.passive)
        if least
    ]
    if rows:
        output.table("Closest approaches", ["", "path", "at", "distance", "to spare"], rows)


def show(
    scenario: Scenario, plan: TransferPlan, attempt: schema.Reach, told: dict[str, list[str]]
) -> None:
    """Print the verdict, the burns, and what each goal reached."""
    output.facts(
        [
            ("proof", plan.proof.in_words(plan.usable)),
            ("scenario", f"{scenario.name} ({scenario.kind})"),
            ("status", plan.status),
            ("reason", plan.reason),
            *(_totals(scenario, plan) if plan.usable else ()),
            ("to prove more", "use --proof global" if plan.usable and attempt == "local" else None),
            *forces.rows("forces", told["forces"]),
            *(("warning", line) for line in told["warnings"]),
        ]
    )
    if plan.burns:
        _burns(scenario, plan)
    if plan.usable or any(goal.time is not None for goal in plan.goals):
        title = "Goals" if plan.usable else "Goals, on the closest attempt"
        output.table(title, ["", "at", "quantity", "reached"], _goals(scenario, plan))
