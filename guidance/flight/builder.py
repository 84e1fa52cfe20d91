"""Builds a flight table from a scenario."""

from typing import TYPE_CHECKING, Any

import numpy as np

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError
from guidance.flight.table import MAX_FILE_BYTES, Table
from guidance.propagation.dynamics import Perturbed, depends_on_time

if TYPE_CHECKING:
    from guidance.scenario import Scenario
    from guidance.targeting.problem import Problem

POLICIES = ("paper", "cost-to-go")
# Far finer than navigation, and half the steps of the tolerance that a ground solve uses.
_TRACKING_TOLERANCE = 1e-11
# The queue of a global proof. A short one only slows the proof, and memory on board is scarce.
_BOXES = 256
_MODELS = {
    "TwoBody": lib.GDN_MODEL_TWO_BODY,
    "CR3BP": lib.GDN_MODEL_CR3BP,
    "Ephemeris": lib.GDN_MODEL_EPHEMERIS,
}


def _schedule(table: Any, scenario: "Scenario") -> None:
    # An ellipsoid is one arrival, whatever the period of the orbit.
    period = 0.0 if scenario.kind == "ellipsoid" else scenario.period or 0.0
    burn_time, wanted = scenario.problem.burn_time, scenario.flight.lead_time
    if period and (wanted or 0.0) > period:
        raise InputError(f"{scenario.name}: flight.lead_time: must not exceed the period")
    if table.model == lib.GDN_MODEL_EPHEMERIS:
        table.lead_time = wanted or burn_time + 43_200 / table.seconds
    else:
        # Under a force that depends on time, no revolution is like the first.
        period = 0.0 if depends_on_time(scenario.dynamics) else period
        table.period = period
        table.lead_time = wanted or (min(max(burn_time, period / 4), period) if period else 1e100)


def _configure(table: Any, scenario: "Scenario", problem: "Problem") -> None:
    """Fill in the [flight] section, with defaults in proportion to the problem."""
    given, horizon = scenario.flight, problem.targets[0].time - problem.burn_time
    length, speed = 1.0, 1.0
    if table.model != lib.GDN_MODEL_CR3BP:
        length = float(np.linalg.norm(list(table.problem.state)[:3]))
        speed = float(np.sqrt(table.mu / length))
    defaults = {
        "max_navigation_age": 60 / scenario.units.seconds
        if scenario.units.seconds
        else 1e-3 * horizon,
        "max_position_deviation": 0.05 * length,
        "max_velocity_deviation": 0.1 * speed,
    }
    for key in (*defaults, "min_dv", "accept_uncertified", "pieces_per_call"):
        setattr(table, key, defaults[key] if getattr(given, key) is None else getattr(given, key))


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
    settings, flight = scenario.solver, scenario.flight
    storable = cost_map.exists(problem) and not table.further_count
    method = _method(scenario, storable)
    if 2 * (flight.relaxation_order or settings.order) < settings.order:
        raise InputError(
            f"{scenario.name}: flight.relaxation_order: must be at least half of solver.order"
        )
    table.options = problem.options(
        lib.GDN_METHOD_AUTO if method == "auto" else lib.GDN_METHOD_MOMENT
    )[0]
    if scenario.kind != "ellipsoid":
        table.options.flow.tolerance = settings.tolerance or _TRACKING_TOLERANCE
    stored = cost_map.compute(problem) if method == "moment" and storable else None
    table.options.map = stored.native if stored else _native.NULL
    table.limits.order, table.limits.stored_map_only = settings.order, stored is not None
    table.limits.relaxation_order = flight.relaxation_order or problem.relaxation_order(
        on_board=True
    )
    if settings.proof == "global":
        table.options.proof, table.limits.boxes = lib.GDN_SCOPE_GLOBAL, _BOXES
    table.options.guess = guess = problem.native_guess()
    return stored, guess


def build_table(scenario: "Scenario", policy: str = "paper") -> Table:
    """Turn a scenario into a table.

    A target-point problem with one free burn gets a stored map, unless it asks for auto, for
    a global proof, or to start from a guess.
    """
    from guidance.targeting.legs import legs

    if policy not in POLICIES:
        raise InputError(f"unknown policy {policy!r}; a table takes {' or '.join(POLICIES)}")
    problems = legs(scenario, policy)
    natives = _native.new_array("gdn_targeting_problem", len(problems))
    for k, leg in enumerate(problems):
        nominal = scenario.nominal_at([leg.time])[0] if leg.reference is None else leg.reference
        natives[k] = leg.native(nominal)[0]
    table = _native.new("gdn_table")
    dynamics = scenario.require_compiled("a table")
    model = dynamics.model if isinstance(dynamics, Perturbed) else dynamics
    table.model, table.mu = _MODELS[type(model).__name__], model.mu
    table.metres, table.seconds = scenario.units.metres or 0.0, scenario.units.seconds or 0.0
    table.epoch = getattr(model, "epoch", 0.0)
    table.problem, table.further, table.further_count = natives[0], natives + 1, len(problems) - 1
    _kept = _set_solver(table, problems[0])
    _schedule(table, scenario)
    _configure(table, scenario, problems[0])

    out, length = np.empty(MAX_FILE_BYTES, np.uint8), _native.new("size_t")
    if status := lib.gdn_table_encode(table, _native.pointer(out, "char"), len(out), length):
        raise InputError(f"{scenario.name}: cannot build a table: {_native.message(status)}")
    return Table(out[: length[0]].tobytes())
