"""The inputs and outputs of a step. Units and frames are the table's, as in flight.h."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import Array
from guidance.base.errors import InputError
from guidance.runtime.status import STATUSES

Mode: TypeAlias = Literal["waiting", "planning", "commanding", "fault"]
Vector: TypeAlias = tuple[float, float, float]
PHASES = ("expand", "solve", "check")


@dataclass(frozen=True)
class Navigation:
    """A time-tagged state: position, then velocity. Only a thrust needs the mass, in kg.

    `covariance` is that of the state, 6 by 6. A table that limits the uncertainty needs it.
    """

    time: float
    state: Sequence[float] | Array
    valid: bool = True
    mass: float = 0.0
    covariance: ArrayLike | None = None


@dataclass(frozen=True)
class Command:
    """A burn: an impulse at `epoch`, or full thrust from then for a duration.

    An arc is held along `direction_rtn`, or where that is zero, along `dv` in the table's frame.
    """

    epoch: float
    dv: Vector
    direction_rtn: Vector
    duration: float


@dataclass(frozen=True)
class Counters:
    """Counts since the module was created."""

    steps: int
    solves: int
    certified: int
    burns: int
    faults: int


@dataclass(frozen=True)
class Telemetry:
    """What a step did. `reason` and `cause` are C statuses as words, such as "navigation-stale".

    `status` and the fields after it describe a solve, in the step that ends one. Those named
    `proof_` give the proof's reach over every allowed plan: its scope is "global", "local" or
    "none", and its gap is a share of the cost. Firmware that predates them leaves the scope None.
    """

    mode: Mode
    reason: str
    epoch: float
    pieces: int
    counters: Counters
    status: str | None
    cause: str | None
    iterations: int
    expansions: int
    relaxation_order: int
    cost: float
    lower_bound: float
    gap: float
    predicted_miss: float
    proof_scope: str | None = None
    proof_basis: str | None = None
    proof_maps: int = 0
    proof_lower_bound: float = 0.0
    proof_gap: float = 0.0

    def without_proof(self) -> "Telemetry":
        """Return what firmware that predates the `proof_` fields would tell."""
        fields = dataclasses.fields(self)
        unset: dict[str, Any] = {f.name: f.default for f in fields if f.name.startswith("proof_")}
        return dataclasses.replace(self, **unset)


@dataclass(frozen=True)
class Output:
    """The command, in the one step that gives it, and telemetry."""

    command: Command | None
    telemetry: Telemetry


@dataclass(frozen=True)
class LedgerEntry:
    """A settled burn, and how far a new table may move its epoch and still mean the same one.

    `outcome` is "commanded", "executed", "partial", "missed", "cancelled", "not-needed" or
    "unknown".
    """

    epoch: float
    window: float
    outcome: str


@dataclass(frozen=True)
class Report:
    """Where the module stands, as of its last good input. See gdn_report in operations.h.

    The `unmet_` fields list, by their places in the table, what a transfer's last solve missed.
    The last two are what that of an alert reached. `next_leg` is ALERT_LEG for an alert's burn.
    """

    next_epoch: float | None
    next_leg: int | None
    planned_dv: Vector | None
    retargeted: bool
    part: int
    wanted_part: int
    next_part_due: float | None
    ledger: tuple[LedgerEntry, ...]
    unmet_goals: tuple[int, ...] = ()
    unmet_events: tuple[int, ...] = ()
    unmet_zones: tuple[int, ...] = ()
    collision_probability: float | None = None
    miss_distance: float | None = None


def read_entry(entry: Any) -> LedgerEntry:
    """Read a gdn_ledger_entry."""
    outcome = _native.word("gdn_outcome", entry.outcome).removeprefix("outcome-")
    return LedgerEntry(entry.epoch, entry.window, outcome)


def _places(bits: int) -> tuple[int, ...]:
    return tuple(k for k in range(bits.bit_length()) if bits >> k & 1)


def read_report(report: Any, ledger: Sequence[LedgerEntry]) -> Report:
    """Read a gdn_report."""
    return Report(
        next_epoch=report.next_epoch if report.has_next else None,
        next_leg=report.next_leg if report.has_next else None,
        planned_dv=tuple(report.planned_dv) if report.has_plan else None,
        retargeted=bool(report.retargeted),
        part=report.part,
        wanted_part=report.wanted_part,
        next_part_due=report.next_part_due if report.part + 1 < report.parts else None,
        ledger=tuple(ledger),
        unmet_goals=_places(report.unmet_goals),
        unmet_events=_places(report.unmet_events),
        unmet_zones=_places(report.unmet_zones),
        collision_probability=report.collision_probability or None,
        miss_distance=report.miss_distance or None,
    )


def uncertainty_of(navigation: Navigation) -> Any:
    """Return a gdn_uncertainty, or NULL without a covariance."""
    if (given := getattr(navigation, "covariance", None)) is None:
        return _native.NULL
    try:
        covariance = np.array(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the covariance must be numeric: {error}") from None
    if covariance.shape != (6, 6):
        raise InputError(f"the covariance must have shape (6, 6), not {covariance.shape}")
    uncertainty = _native.new_sized("gdn_uncertainty")
    uncertainty.covariance = covariance.tolist()
    return uncertainty


def to_native(time: float, navigation: Navigation) -> Any:
    """Return a gdn_input.

    Values that are not finite pass through: judging them is the module's job.
    """
    try:
        state = [float(value) for value in navigation.state]
        if len(state) != 6:
            raise ValueError(f"the state has {len(state)} components, not 6")
        fields = [bool(navigation.valid), navigation.time, state[:3], state[3:], navigation.mass]
        return _native.new("gdn_input", [time, fields])
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"step takes a time and a Navigation: {error}") from None


def from_native(output: Any) -> Output:
    """Read a gdn_output."""
    given, told = output.command, output.telemetry
    scope = _native.word("gdn_proof_scope", told.proof_scope).removeprefix("scope-")
    basis = _native.word("gdn_proof_basis", told.proof_basis).removeprefix("basis-")
    fields = {field.name: getattr(told, field.name) for field in dataclasses.fields(Telemetry)}
    fields |= {
        "mode": _native.word("gdn_mode", told.mode).removeprefix("mode-"),
        "reason": _native.word("gdn_status", told.reason),
        "counters": Counters(
            *(getattr(told.counters, f.name) for f in dataclasses.fields(Counters))
        ),
        "status": STATUSES.get(told.status, "failed") if told.solved else None,
        "cause": _native.word("gdn_status", told.cause) if told.solved and told.cause else None,
        "proof_scope": scope if told.solved else None,
        "proof_basis": basis if told.solved and told.proof_basis else None,
    }
    command = Command(given.epoch, tuple(given.dv), tuple(given.direction_rtn), given.duration)
    return Output(command if given.valid else None, Telemetry(**fields))
