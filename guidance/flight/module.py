"""The flight module of the C library, as an object."""

import numpy as np

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError
from guidance.flight import messages
from guidance.flight.messages import Navigation, Output
from guidance.flight.table import Table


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
        lib.gdn_step(self._workspace.handle, messages.to_native(time, navigation), self._output)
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
