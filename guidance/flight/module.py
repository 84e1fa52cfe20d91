"""The flight module of the C library, as an object."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError
from guidance.flight import messages
from guidance.flight.alert import Alert
from guidance.flight.messages import Navigation, Output, Report
from guidance.flight.table import Table

_OUTCOMES = {
    "executed": lib.GDN_OUTCOME_EXECUTED,
    "partial": lib.GDN_OUTCOME_PARTIAL,
    "missed": lib.GDN_OUTCOME_MISSED,
}


def _require(status: int, action: str) -> None:
    if status:
        raise InputError(f"cannot {action}: {_native.message(status)}")


def _time(value: float, name: str) -> float:
    return float(_native.numbers([value], (1,), name)[0])


class Flight:
    """One instance of the flight code. Use one for each thread.

    `budget` overrides the table's pieces of work for each step. `workspace_bytes` leaves room for
    larger tables to be loaded later. `portable` gives the bits of any target.
    """

    def __init__(
        self,
        table: Table | bytes,
        budget: int | None = None,
        *,
        workspace_bytes: int = 0,
        portable: bool = False,
    ) -> None:
        table = table if isinstance(table, Table) else Table(table)
        self._table = np.frombuffer(table.data, np.uint8)
        size = max(
            table.workspace_bytes, _native.whole(workspace_bytes, 0, 1 << 32, "workspace_bytes")
        )
        kernels = lib.GDN_PATH_PORTABLE if portable else None
        start = _native.pointer(self._table, "char")
        self._workspace = _native.Workspace(
            "gdn_flight", size, lib.gdn_init, start, len(self._table), kernels=kernels
        )
        self._output = _native.new("gdn_output")
        if budget is not None:
            self.set_budget(budget)

    def step(self, time: float, navigation: Navigation) -> Output:
        """Call gdn_step. A fault is a reason in the telemetry, not an exception."""
        given = messages.to_native(time, navigation), messages.uncertainty_of(navigation)
        lib.gdn_step_with(self._workspace.handle, *given, self._output)
        return messages.from_native(self._output)

    def plan(self, time: float, navigation: Navigation) -> Output:
        """Step with one input for as long as the module is planning."""
        while (output := self.step(time, navigation)).telemetry.mode == "planning":
            pass
        return output

    def reset(self) -> None:
        """Forget the plan in hand, the time, and which burns were commanded."""
        lib.gdn_reset(self._workspace.handle)

    def set_budget(self, pieces: int) -> None:
        """Set the most pieces of work in one step. 0 is no limit."""
        lib.gdn_set_budget(self._workspace.handle, _native.whole(pieces, 0, 2**32 - 1, "budget"))

    def load_table(self, table: Table | bytes) -> None:
        """Make another table the active one. If it is refused, nothing changes."""
        data = np.frombuffer(table.data if isinstance(table, Table) else bytes(table), np.uint8)
        if status := lib.gdn_load_table(
            self._workspace.handle, _native.pointer(data, "char"), len(data)
        ):
            raise InputError(f"the table was refused: {_native.message(status)}")
        self._table = data

    def load_alert(self, alert: Alert | bytes | None) -> None:
        """Avoid a conjunction, or with None withdraw the alert. A refusal changes nothing.

        The workspace must have been made with `alert.workspace_bytes(table)`.
        """
        data = np.frombuffer(
            alert.data if isinstance(alert, Alert) else bytes(alert or b""), np.uint8
        )
        start = _native.NULL if alert is None else _native.pointer(data, "char")
        status = lib.gdn_load_alert(self._workspace.handle, start, len(data))
        if status == lib.GDN_BUFFER_TOO_SMALL:
            raise InputError("cannot load the alert: make the Flight with its workspace_bytes")
        _require(status, "load the alert")
        self._alert = data

    def report(self) -> Report:
        """Return the next burn, any plan that is held, the table to load, and the ledger."""
        report, entry = _native.new_sized("gdn_report"), _native.new_sized("gdn_ledger_entry")
        lib.gdn_get_report(self._workspace.handle, report)
        ledger = []
        for index in range(report.entries):
            lib.gdn_get_entry(self._workspace.handle, index, entry)
            ledger.append(messages.read_entry(entry))
        return messages.read_report(report, ledger)

    def save(self) -> bytes:
        """Return what must outlive a reset of the processor: the ledger and any retargeting."""
        out = np.empty(lib.GDN_STATE_BYTES, np.uint8)
        status = lib.gdn_save(self._workspace.handle, _native.pointer(out, "char"), len(out))
        _require(status, "save the state")
        return out.tobytes()

    def restore(self, data: bytes) -> None:
        """Take a state from `save`. If it is refused nothing changes; see `recover`."""
        if not isinstance(data, bytes | bytearray | memoryview):
            raise InputError(f"restore takes the bytes from save, not {type(data).__name__}")
        state = bytes(data)
        _require(lib.gdn_restore(self._workspace.handle, state, len(state)), "restore the state")

    def recover(self, time: float) -> None:
        """Without a saved state, settle every burn that could have been commanded by `time`."""
        _require(lib.gdn_recover(self._workspace.handle, _time(time, "the time")), "recover")

    def cancel(self, epoch: float | None = None, *, plan_again: bool = False) -> None:
        """Cancel a burn, so that it is not flown, or with `plan_again` is planned anew.

        Without an epoch this is the plan that is held, or else the ledger's latest burn, or with
        an empty ledger the next.
        """
        if epoch is None:
            report = self.report()
            latest = report.ledger and report.planned_dv is None
            epoch = report.ledger[-1].epoch if latest else report.next_epoch
        if epoch is None:
            raise InputError("cannot cancel: no burn is commanded or due")
        status = lib.gdn_cancel(self._workspace.handle, _time(epoch, "the epoch"), bool(plan_again))
        _require(status, f"cancel the burn at {epoch:.9g}")

    def executed(self, outcome: str = "executed", epoch: float | None = None) -> None:
        """Report a command, by default the latest, as "executed", "partial" or "missed"."""
        if not isinstance(outcome, str) or outcome not in _OUTCOMES:
            raise InputError(f"the outcome must be one of {', '.join(_OUTCOMES)}, not {outcome!r}")
        if epoch is None:
            given = [
                e for e in self.report().ledger if e.outcome not in ("not-needed", "cancelled")
            ]
            if not given:
                raise InputError("cannot report a burn: no command stands")
            epoch = given[-1].epoch
        handle, code = self._workspace.handle, _OUTCOMES[outcome]
        status = lib.gdn_executed(handle, _time(epoch, "the epoch"), code)
        _require(status, f"report the burn at {epoch:.9g}")

    def retarget(self, offset: ArrayLike, target: int = 0, leg: int | None = None) -> None:
        """Move a target by a position and a velocity, from where the table has it.

        `target` counts among those of a leg, by default the next burn's. Those of a transfer are
        its events, and the offset is in the coordinates of their goals.
        """
        command = _native.new_sized("gdn_retargeting")
        command.offset = _native.numbers(offset, (6,), "the offset").tolist()
        command.target = _native.whole(target, 0, lib.GDN_MAX_TARGETS - 1, "target")
        leg = (self.report().next_leg or 0) if leg is None else leg
        command.leg = _native.whole(leg, 0, lib.GDN_MAX_LEGS - 1, "leg")
        status = lib.gdn_retarget(self._workspace.handle, command)
        if status == lib.GDN_INVALID_ARGUMENT:
            raise InputError(
                f"cannot retarget: leg {leg} must have a target {target} that is a state, and the "
                "offset must be within max_position_deviation and max_velocity_deviation; "
                "in a transfer it must be 0 where the event has no goal"
            )
        _require(status, "retarget")


def plan_burn(
    plan: Callable[[float, Navigation], Output], time: float, navigation: Navigation
) -> Output:
    """Plan a burn, after the module has told of an earlier one that passed without a command."""
    output = plan(time, navigation)
    return plan(time, navigation) if output.telemetry.reason == "epoch-missed" else output
