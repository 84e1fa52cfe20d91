"""What the tables of every kind of problem share: the model, the [flight] section, the writing."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError
from guidance.flight.table import MAX_FILE_BYTES, Table
from guidance.propagation.dynamics import Perturbed

if TYPE_CHECKING:
    from guidance.scenario import Scenario

# Navigation may be this far from nominal, as shares of the orbit's radius and circular speed.
POSITION_SHARE, VELOCITY_SHARE = 0.05, 0.1
# Where the problem sets no limit, a burn may be this many times the largest that the scenario
# itself needs, plus a share of the orbital speed, which leaves room for ordinary dispersions.
NOMINAL_BURNS, SPEED_SHARE = 2.0, 0.01
_MODELS = {
    "TwoBody": lib.GDN_MODEL_TWO_BODY,
    "CR3BP": lib.GDN_MODEL_CR3BP,
    "Ephemeris": lib.GDN_MODEL_EPHEMERIS,
}


def new_table(scenario: "Scenario") -> Any:
    """Return a gdn_table with the scenario's model and units."""
    table = _native.new("gdn_table")
    dynamics = scenario.require_compiled("a table")
    model = dynamics.model if isinstance(dynamics, Perturbed) else dynamics
    table.model, table.mu = _MODELS[type(model).__name__], model.mu
    table.metres, table.seconds = scenario.units.metres or 0.0, scenario.units.seconds or 0.0
    table.epoch = getattr(model, "epoch", 0.0)
    return table


def scales(table: Any, state: Any) -> tuple[float, float]:
    """Return the radius of a state and its circular speed; in the CR3BP, the units."""
    if table.model == lib.GDN_MODEL_CR3BP:
        return 1.0, 1.0
    length = float(np.linalg.norm(list(state)[:3]))
    return length, float(np.sqrt(table.mu / length))


def configure(
    table: Any, scenario: "Scenario", horizon: float, position: float, velocity: float
) -> None:
    """Fill in the [flight] section, given the time to a target and the default deviations."""
    given, seconds = scenario.flight, scenario.units.seconds
    defaults: Mapping[str, float] = {
        "max_navigation_age": 60 / seconds if seconds else 1e-3 * horizon,
        "max_position_deviation": position,
        "max_velocity_deviation": velocity,
    }
    for key in (*defaults, "min_dv", "accept_uncertified", "pieces_per_call"):
        setattr(table, key, defaults[key] if getattr(given, key) is None else getattr(given, key))


def operations_of(table: Any, scenario: "Scenario", default_max_dv: Callable[[], float]) -> Any:
    """Return the gdn_operations of a table that has its lead time."""
    given, operations = scenario.flight, _native.new_sized("gdn_operations")
    if given.notice + given.command_margin >= table.lead_time:
        raise InputError(
            f"{scenario.name}: flight.notice: with any command_margin, it must be below the "
            f"lead_time, which is {table.lead_time:.6g} in the scenario's units"
        )
    for key in ("notice", "replan", "command_margin", "max_position_sigma", "max_velocity_sigma"):
        setattr(operations, key, getattr(given, key) or 0)
    operations.max_dv = given.max_dv or default_max_dv()
    return operations


def refuse_unused(scenario: "Scenario", *keys: str) -> None:
    """Refuse keys of [flight] that this kind of problem has no use for."""
    for key in keys:
        if getattr(scenario.flight, key):
            raise InputError(
                f"{scenario.name}: flight.{key}: the kind {scenario.kind} does not use it; "
                "leave it out"
            )


def encode(name: str, encoder: Any, *parts: Any) -> Table:
    """Write a table with one of the library's encoders."""
    out, length = np.empty(MAX_FILE_BYTES, np.uint8), _native.new("size_t")
    if status := encoder(*parts, _native.pointer(out, "char"), len(out), length):
        raise InputError(f"{name}: cannot build a table: {_native.message(status)}")
    return Table(out[: length[0]].tobytes())
