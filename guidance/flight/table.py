"""Flight tables: built from a scenario, read back, and written as C."""

import os
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from guidance import _native
from guidance._native import lib
from guidance.errors import InputError, located
from guidance.text import read_bytes

if TYPE_CHECKING:
    from guidance.scenario import Scenario
    from guidance.targeting.problem import Problem

POLICIES = ("paper", "cost-to-go")
MAX_FILE_BYTES = 1 << 20
# Far finer than navigation, and half the steps of the tolerance that a ground solve uses.
_TRACKING_TOLERANCE = 1e-11
_MODELS = {lib.GDN_MODEL_TWO_BODY: "two-body", lib.GDN_MODEL_CR3BP: "cr3bp"}
_CONFIGURATION = (
    "mu",
    "metres",
    "seconds",
    "period",
    "lead_time",
    "max_navigation_age",
    "max_position_deviation",
    "max_velocity_deviation",
    "min_dv",
    "accept_uncertified",
    "pieces_per_call",
)


@dataclass(frozen=True)
class Table:
    """The bytes of a valid flight table."""

    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", bytes(self.data))
        self._inspect()

    def _inspect(self) -> Any:
        contents = _native.new("gdn_table")
        if status := lib.gdn_table_inspect(self.data, len(self.data), contents):
            raise InputError(_native.message(status))
        return contents

    @property
    def workspace_bytes(self) -> int:
        """What gdn_init needs on this machine. A 32-bit target needs a little less."""
        return int(lib.gdn_workspace_size(self.data, len(self.data)))

    def describe(self) -> dict[str, Any]:
        """Return the table's fields, in its own units."""
        table = self._inspect()
        return {
            "format_version": int.from_bytes(self.data[4:8], "little"),
            "bytes": len(self.data),
            "workspace_bytes": self.workspace_bytes,
            "crc32": f"{int.from_bytes(self.data[-4:], 'little'):08x}",
            "model": _MODELS[table.model],
            "burn": "low-thrust" if table.problem.engine.thrust else "impulse",
            "method": "moment" if table.options.method else "auto",
            "stored_map": table.limits.stored_map_only,
            "shortcut": table.options.shortcut,
            "order": table.limits.order,
            "relaxation_order": table.limits.relaxation_order,
            "targets": table.problem.target_count,
            "burn_time": table.problem.burn_time,
        } | {key: getattr(table, key) for key in _CONFIGURATION}

    def as_c(self, name: str = "guidance_table") -> str:
        """Return the table as a C array, with its workspace size, to be included in one file."""
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name):
            raise InputError(f"{name!r} is not a name for C: use letters, digits and underscores")
        rows = [self.data[k : k + 16] for k in range(0, len(self.data), 16)]
        lines = "".join("    " + " ".join(f"0x{byte:02x}," for byte in row) + "\n" for row in rows)
        return (
            "/* A flight table, written by `guidance table build`. */\n"
            f"#define {name.upper()}_WORKSPACE_BYTES {self.workspace_bytes}\n"
            f"static const unsigned char {name}[{len(self.data)}] = {{\n{lines}}};\n"
        )


def read_table(path: str | os.PathLike[str]) -> Table:
    """Read a binary table, and validate every field."""
    data = read_bytes(path, MAX_FILE_BYTES)
    with located(path):
        return Table(data)


def problem_for(scenario: "Scenario", policy: str) -> "Problem":
    """Return a policy's problem, for states at the burn's epoch."""
    from guidance.targeting import cost_to_go, problem

    if policy not in POLICIES:
        raise InputError(f"unknown policy {policy!r}; a table takes {' or '.join(POLICIES)}")
    return (
        problem.describe(scenario).from_burn()
        if policy == "paper"
        else cost_to_go.describe(scenario)
    )


def _configure(table: Any, scenario: "Scenario", problem: "Problem") -> None:
    """Fill in the [flight] section, with defaults in proportion to the problem."""
    given, burn_time = scenario.flight, scenario.problem.burn_time
    horizon = problem.targets[0].time - burn_time
    # An ellipsoid is one arrival, whatever the period of the orbit.
    table.period = period = 0.0 if scenario.kind == "ellipsoid" else scenario.period or 0.0
    if period and (given.lead_time or 0.0) > period:
        raise InputError(f"{scenario.name}: flight.lead_time: must not exceed the period")
    table.lead_time = given.lead_time or (
        min(max(burn_time, period / 4), period) if period else 1e100
    )
    length, speed = 1.0, 1.0
    if table.model == lib.GDN_MODEL_TWO_BODY:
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


def build_table(scenario: "Scenario", policy: str = "paper") -> Table:
    """Turn a scenario into a table.

    A target-point problem gets a stored map unless it asks for auto.
    """
    from guidance.dynamics import CR3BP
    from guidance.targeting import cost_map
    from guidance.targeting.problem import reference_states

    problem, settings = problem_for(scenario, policy), scenario.solver
    method = scenario.flight.method or ("moment" if scenario.kind == "target-point" else "auto")
    lowest = (settings.order + 1) // 2
    if (scenario.flight.relaxation_order or lowest) < lowest:
        raise InputError(
            f"{scenario.name}: flight.relaxation_order: must be at least half of solver.order"
        )
    table = _native.new("gdn_table")
    table.model = (
        lib.GDN_MODEL_CR3BP if isinstance(scenario.dynamics, CR3BP) else lib.GDN_MODEL_TWO_BODY
    )
    table.mu = scenario.dynamics.mu
    table.metres, table.seconds = scenario.units.metres or 0.0, scenario.units.seconds or 0.0
    table.problem = problem.native(reference_states(scenario, [problem.time])[0])[0]
    table.options = problem.options(
        lib.GDN_METHOD_AUTO if method == "auto" else lib.GDN_METHOD_MOMENT
    )[0]
    if scenario.kind != "ellipsoid":
        table.options.flow.tolerance = settings.tolerance or _TRACKING_TOLERANCE
    stored = (
        cost_map.compute(problem)
        if method == "moment" and scenario.kind == "target-point"
        else None
    )
    table.options.map = stored.native if stored else _native.NULL
    table.limits.order, table.limits.stored_map_only = settings.order, stored is not None
    table.limits.relaxation_order = scenario.flight.relaxation_order or lowest
    _configure(table, scenario, problem)

    out, length = np.empty(MAX_FILE_BYTES, np.uint8), _native.new("size_t")
    if status := lib.gdn_table_encode(table, _native.pointer(out, "char"), len(out), length):
        raise InputError(f"{scenario.name}: cannot build a table: {_native.message(status)}")
    return Table(out[: length[0]].tobytes())
