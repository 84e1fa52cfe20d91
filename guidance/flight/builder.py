"""Builds a flight table from a scenario."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError
from guidance.flight import settings
from guidance.flight.table import Table
from guidance.propagation.dynamics import depends_on_time

if TYPE_CHECKING:
    from guidance.scenario import Scenario
    from guidance.scenario.timetable import Cadence
    from guidance.targeting.problem import Problem

POLICIES = ("paper", "cost-to-go")
# Far finer than navigation, and half the steps of the tolerance that a ground solve uses.
_TRACKING_TOLERANCE = 1e-11
# The queue of a global proof. A short one only slows the proof, and memory on board is scarce.
_BOXES = 256
# In an ephemeris, planning begins this many seconds before a burn.
_LEAD_SECONDS = 43_200


def _schedule(table: Any, scenario: "Scenario", cadence: "Cadence") -> None:
    from guidance.scenario.timetable import LEAD_SHARE

    # An ellipsoid is one arrival, whatever the period of the orbit.
    period = 0.0 if scenario.kind == "ellipsoid" else scenario.period or 0.0
    burn_time, wanted = scenario.problem.burn_time, scenario.flight.lead_time
    cycle, interval = period * cadence.revolutions, period / cadence.rate
    if period and (wanted or 0.0) > cycle:
        raise InputError(f"{scenario.name}: flight.lead_time: must not exceed the period")
    if table.model == lib.GDN_MODEL_EPHEMERIS:
        usual = burn_time + _LEAD_SECONDS / table.seconds
    elif not period or depends_on_time(scenario.dynamics):  # No revolution is like the first.
        usual = 1e100
    else:
        table.period, usual = cycle, min(max(burn_time, LEAD_SHARE * period), period)
    table.lead_time = wanted or (min(usual, LEAD_SHARE * interval) if cadence.rate > 1 else usual)


def _default_max_dv(table: Any, scenario: "Scenario") -> float:
    """Return a limit on a burn, or 0 where the problem's max_dv or its engine is one already."""
    from guidance.targeting.methods import solve

    if table.problem.max_dv or table.problem.engine.thrust:
        return 0.0
    plan = solve(scenario, proof="local")
    sizes = [float(np.linalg.norm(burn.dv)) for burn in plan.burns]
    # Without a plan to go by, allow for a burn that takes out the largest deviation.
    nominal = max(sizes, default=0.0) if plan.usable else table.max_velocity_deviation
    needed = max(nominal, table.min_dv, table.problem.constraints.min_dv)
    speed = settings.scales(table, table.problem.state)[1]
    return float(settings.NOMINAL_BURNS * needed + settings.SPEED_SHARE * speed)


def require_plain_navigation(scenario: "Scenario", what: str) -> None:
    """Refuse settings under which navigation at the epoch, with no covariance, gets no burn."""
    for key in ("notice", "max_position_sigma", "max_velocity_sigma"):
        if getattr(scenario.flight, key):
            raise InputError(
                f"{scenario.name}: flight.{key}: {what} gives navigation at each burn's epoch, "
                "with no covariance; leave the key out"
            )


def _method(scenario: "Scenario", storable: bool) -> str:
    """Return the method on board: a stored map where one will do, unless the scenario chooses."""
    needs_auto = {
        'solver.proof = "global"': scenario.solver.proof == "global",
        "problem.guess": scenario.problem.guess is not None,
    }
    reasons = [key for key, given in needs_auto.items() if given]
    if reasons and scenario.flight.method == "moment":
        raise InputError(f"{scenario.name}: flight.method: must be auto with {reasons[0]}")
    return scenario.flight.method or ("moment" if storable and not reasons else "auto")


def _set_solver(table: Any, problem: "Problem") -> tuple[Any, ...]:
    """Choose the method, the orders and the proof. Returns what the table then points into."""
    from guidance.targeting import cost_map

    scenario = problem.scenario
    solver, flight = scenario.solver, scenario.flight
    storable = cost_map.exists(problem) and not table.further_count
    method = _method(scenario, storable)
    if 2 * (flight.relaxation_order or solver.order) < solver.order:
        raise InputError(
            f"{scenario.name}: flight.relaxation_order: must be at least half of solver.order"
        )
    table.options = problem.options(
        lib.GDN_METHOD_AUTO if method == "auto" else lib.GDN_METHOD_MOMENT
    )[0]
    if scenario.kind != "ellipsoid":
        table.options.flow.tolerance = solver.tolerance or _TRACKING_TOLERANCE
    stored = cost_map.compute(problem) if method == "moment" and storable else None
    table.options.map = stored.native if stored else _native.NULL
    table.limits.order, table.limits.stored_map_only = solver.order, stored is not None
    table.limits.relaxation_order = flight.relaxation_order or problem.relaxation_order(
        on_board=True
    )
    if solver.proof == "global":
        table.options.proof, table.limits.boxes = lib.GDN_SCOPE_GLOBAL, _BOXES
    table.options.guess = guess = problem.native_guess()
    return stored, guess


@dataclass(frozen=True)
class Draft:
    """A table before it is written: a gdn_table, its gdn_operations, and every leg."""

    name: str
    table: Any
    operations: Any
    legs: Any
    keep: Any

    def encode(self) -> Table:
        """Write the table as it stands."""
        return settings.encode(self.name, lib.gdn_table_encode_with, self.table, self.operations)


def draft_table(scenario: "Scenario", policy: str) -> Draft:
    """Fill in all that a scenario's table holds."""
    from guidance.targeting.legs import cadence_of, legs

    if policy not in POLICIES:
        raise InputError(f"unknown policy {policy!r}; a table takes {' or '.join(POLICIES)}")
    settings.refuse_unused(scenario, "best_effort", "corrections")
    problems = legs(scenario, policy)
    natives = _native.new_array("gdn_targeting_problem", len(problems))
    for k, leg in enumerate(problems):
        nominal = scenario.nominal_at([leg.time])[0] if leg.reference is None else leg.reference
        natives[k] = leg.native(nominal)[0]
    table = settings.new_table(scenario)
    table.problem, table.further, table.further_count = natives[0], natives + 1, len(problems) - 1
    kept = _set_solver(table, problems[0])
    _schedule(table, scenario, cadence_of(scenario, policy))
    length, speed = settings.scales(table, table.problem.state)
    horizon = problems[0].targets[0].time - problems[0].burn_time
    settings.configure(
        table, scenario, horizon, settings.POSITION_SHARE * length, settings.VELOCITY_SHARE * speed
    )
    operations = settings.operations_of(table, scenario, lambda: _default_max_dv(table, scenario))
    return Draft(scenario.name, table, operations, natives, (problems, kept))


def require_transfer_policy(scenario: "Scenario", policy: str) -> None:
    """Refuse a policy of station keeping for a transfer, which has only the default."""
    if policy != "paper":
        raise InputError(f"{scenario.name}: the policy {policy} is not for a transfer")


def build_table(scenario: "Scenario", policy: str = "paper") -> Table:
    """Turn a scenario into a table.

    A target-point problem with one free burn gets a stored map, unless it asks for auto, for
    a global proof, or to start from a guess. A transfer is solved, to fix its burns' times.
    """
    if scenario.kind == "transfer":
        from guidance.flight import schedule, transfers

        require_transfer_policy(scenario, policy)
        return transfers.encode(schedule.schedule(scenario))
    return draft_table(scenario, policy).encode()
