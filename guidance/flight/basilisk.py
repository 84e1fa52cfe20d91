"""The flight code as a Basilisk module. It needs the `basilisk` extra."""

import numpy as np

from guidance.base.errors import InputError
from guidance.base.extras import require
from guidance.flight.messages import Navigation, Telemetry
from guidance.flight.module import Flight
from guidance.flight.table import Table

_messaging = require("Basilisk.architecture.messaging", "basilisk")
_models = require("Basilisk.architecture.sysModel", "basilisk")

# While there is no burn, its start time is kept this far ahead: 52 days. At a time that has come,
# dvExecuteGuidance starts and can latch as complete. Past 2^53 ns, Basilisk's intervals are NaN.
POSTPONEMENT_NANOSECONDS = 2**52


class GuidanceModule(_models.SysModel):  # type: ignore[misc,name-defined]
    """Reads `navTransInMsg`, and writes `dvBurnCmdOutMsg` once for each burn.

    Until the first, the message holds no burn, and a start time that never comes.
    Basilisk's inertial frame must be the table's, centred on the body, and its time 0 the table's.
    """

    def __init__(self, table: Table, budget: int | None = None) -> None:
        super().__init__()
        fields = table.describe()
        if fields["model"] != "two-body" or not (fields["metres"] and fields["seconds"]):
            raise InputError(
                "the Basilisk module needs a two-body table with length_unit and time_unit"
            )
        if fields["burn"] != "impulse":
            raise InputError("DvBurnCmdMsg carries an impulse, and this table commands thrust arcs")
        self._flight = Flight(table, budget)
        self._has_burn = False
        self._seconds = fields["seconds"]
        self._unit = np.repeat([fields["metres"], fields["metres"] / fields["seconds"]], 3)
        self.ModelTag = "guidance"
        self.navTransInMsg = _messaging.NavTransMsgReader()
        self.dvBurnCmdOutMsg = _messaging.DvBurnCmdMsg()
        self.telemetry: Telemetry | None = None

    def Reset(self, nanoseconds: int) -> None:  # noqa: N802 (Basilisk's name)
        """Start afresh, with no burn commanded."""
        self._flight.reset()
        self._has_burn = False
        self._postpone(nanoseconds)

    def _postpone(self, nanoseconds: int) -> None:
        payload = _messaging.DvBurnCmdMsgPayload()
        payload.burnStartTime = nanoseconds + POSTPONEMENT_NANOSECONDS
        self.dvBurnCmdOutMsg.write(payload, nanoseconds, self.moduleID)

    def UpdateState(self, nanoseconds: int) -> None:  # noqa: N802 (Basilisk's name)
        """Take one step. Navigation that is not linked or not yet written counts as invalid."""
        navigation = Navigation(0.0, [0.0] * 6, valid=False)
        if self.navTransInMsg.isLinked() and self.navTransInMsg.isWritten():
            fix = self.navTransInMsg()
            navigation = Navigation(
                fix.timeTag / self._seconds, np.append(fix.r_BN_N, fix.v_BN_N) / self._unit
            )
        output = self._flight.step(nanoseconds / 1e9 / self._seconds, navigation)
        self.telemetry = output.telemetry
        if output.command:
            payload = _messaging.DvBurnCmdMsgPayload()
            dv = np.array(output.command.dv) * self._unit[3:]
            payload.dvInrtlCmd = dv.tolist()
            # Basilisk builds its burn frame on this axis, even when the burn does not turn.
            axis = np.cross(dv, np.eye(3)[np.argmin(np.abs(dv))])
            payload.dvRotVecUnit = (axis / np.linalg.norm(axis)).tolist()
            payload.burnStartTime = round(output.command.epoch * self._seconds * 1e9)
            self.dvBurnCmdOutMsg.write(payload, nanoseconds, self.moduleID)
            self._has_burn = True
        elif not self._has_burn:
            self._postpone(nanoseconds)
