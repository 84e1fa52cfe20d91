"""Builds the flight table of a transfer."""

import math
from typing import Any

import numpy as np

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError
from guidance.flight import settings
from guidance.flight.schedule import Schedule
from guidance.flight.table import Table

# The ground's plan, and if that leads nowhere the linearised optimum, its neighbours and Lambert's.
_STARTS = 4
# Navigation may be this many dispersions from the plan.
_DISPERSIONS = 2.0
# The loosest that the check allows. It takes a quarter fewer steps than the ground's.
_TOLERANCE = 1e-13


def _lead_time(schedule: Schedule) -> float:
    """Return by default: from time 0 for the first burn, and half-way from the burn before."""
    given, times = schedule.problem.scenario.flight, schedule.times
    shortest = float(np.diff(times).min()) if len(times) > 1 else math.inf
    wanted = max(times[0], given.notice + given.command_margin + shortest / 2)
    return given.lead_time or min(wanted, float(lib.GDN_NO_LIMIT))


def _options(schedule: Schedule) -> tuple[Any, Any]:
    """Return a gdn_transfer_options, and the guess that it points at."""
    problem = schedule.problem
    given = problem.scenario.solver
    options = _native.new("gdn_transfer_options", lib.gdn_transfer_default_options())
    options.flow.tolerance, options.flow.max_steps = given.tolerance or _TOLERANCE, given.max_steps
    options.proof = _native.enumerator("scope", given.proof or "local")
    options.gap, options.max_starts = given.gap, _STARTS
    guess = _native.new_array("gdn_transfer_burn", [burn.fields() for burn in problem.guess])
    options.guess, options.guess_count = guess, len(guess)
    return options, guess


def encode(schedule: Schedule) -> Table:
    """Write a schedule as a table, with its scenario's [flight] section."""
    problem, spread = schedule.problem, schedule.dispersion
    scenario = problem.scenario
    settings.refuse_unused(scenario, "method", "relaxation_order")
    if scenario.flight.min_dv >= (problem.burns.max_dv or math.inf):
        raise InputError(f"{scenario.name}: flight.min_dv: must be below problem.max_dv")
    table = settings.new_table(scenario)
    table.lead_time = _lead_time(schedule)
    length, speed = np.max([settings.scales(table, state) for state in schedule.states], axis=0)
    settings.configure(
        table,
        scenario,
        schedule.plan.end,
        max(settings.POSITION_SHARE * length, _DISPERSIONS * spread.position),
        max(settings.VELOCITY_SHARE * speed, _DISPERSIONS * spread.velocity),
    )
    sizes = [math.hypot(*burn.dv) for burn in problem.guess]
    needed = max(*sizes, table.min_dv, problem.burns.min_dv, spread.velocity, spread.dv)
    limit = settings.NOMINAL_BURNS * needed + settings.SPEED_SHARE * speed
    operations = settings.operations_of(
        table, scenario, lambda: 0.0 if problem.burns.max_dv else limit
    )
    native, (options, _guess) = problem.native(), _options(schedule)
    states = _native.pointer(schedule.states)
    transfer = _native.new_sized("gdn_table_transfer")
    transfer.best_effort, transfer.states = scenario.flight.best_effort, states
    transfer.problem, transfer.options = native[0], options[0]
    return settings.encode(
        scenario.name, lib.gdn_table_encode_transfer, table, transfer, operations
    )
