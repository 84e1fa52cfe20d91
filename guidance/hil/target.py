"""The flight code on a target, behind the link."""

import shlex
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError, LinkError
from guidance.flight import Alert, Navigation, Output, Table, messages
from guidance.hil import build
from guidance.hil.link import Kind, Link, TargetResetError
from guidance.hil.transport import Process, Serial, Transport

PROTOCOL_VERSION = 1
NAMES = (*build.PLATFORMS, "serial:DEVICE", "command:COMMAND")
MAX_RESETS = 3
_CHUNK = 256
_HELLO = struct.Struct("<6I")
_INIT = struct.Struct("<2I")
_TIMING = struct.Struct("<3I4Q")
_OUTPUT = struct.Struct("<15I13d")
# The hello asks for this addition to each output. Firmware that predates it sends none.
_WITH_PROOF = b"\1"
_PROOF = struct.Struct("<3I2d")


@dataclass(frozen=True)
class Timing:
    """One burn's work on the target's clock: in all, by phase, and in its longest call."""

    total: float
    phases: tuple[float, ...]
    longest_call: float
    calls: int
    stack_bytes: int


def connect(name: str, baud: int = 115_200, features: Sequence[str] | None = None) -> Transport:
    """Start or open a target by name. One that is built here can link only some `features`."""
    kind, _, rest = name.partition(":")
    kind = kind.strip().lower()
    if kind in build.PLATFORMS and not rest:
        return Process([*build.PLATFORMS[kind].emulator, str(build.firmware(kind, features))])
    if features is not None:
        built = ", ".join(build.PLATFORMS)
        raise InputError(
            f"features can be left out only of the firmware that is built here: {built}"
        )
    if kind == "serial" and rest:
        return Serial(rest, baud)
    if kind == "command" and rest.strip():
        try:
            words = shlex.split(rest)
        except ValueError as error:
            raise InputError(f"cannot read the command {rest!r}: {error}") from None
        return Process(words)
    raise InputError(f"unknown target {name!r}; choose from {', '.join(NAMES)}")


def _unpack(layout: struct.Struct, payload: bytes) -> tuple[Any, ...]:
    if len(payload) != layout.size:
        raise LinkError(f"the target's reply has {len(payload)} bytes, not {layout.size}")
    return layout.unpack(payload)


def _output(payload: bytes) -> Output:
    fields, addition = _unpack(_OUTPUT, payload[: _OUTPUT.size]), payload[_OUTPUT.size :]
    words, reals = fields[:15], fields[15:]
    command = [bool(words[0]), reals[0], reals[1:4], reals[4:7], reals[7]]
    telemetry = [
        *words[1:3],
        reals[8],
        words[3],
        bool(words[4]),
        *words[5:10],
        *reals[9:],
        [0] * 3,
        words[10:],
        *(_unpack(_PROOF, addition) if addition else ()),
    ]
    output = messages.from_native(_native.new("gdn_output", [command, telemetry]))
    return output if addition else Output(output.command, output.telemetry.without_proof())


class Target:
    """A table running on a target. `unit` is what its clock counts: "instructions" or "seconds"."""

    def __init__(
        self,
        link: Link,
        table: Table,
        budget: int,
        vector: bool = False,
        alert: Alert | None = None,
    ) -> None:
        self._link, self._table, self._budget, self._vector = link, table, budget, vector
        self._alert = alert
        self.resets = 0
        self._set_up()

    def _set_up(self) -> None:
        data, hello = self._table.data, self._link.request(Kind.HELLO, _WITH_PROOF)
        if (version := int.from_bytes(hello[:4], "little")) != PROTOCOL_VERSION:
            raise LinkError(
                f"the target speaks version {version} of the link, not {PROTOCOL_VERSION}"
            )
        _, _, instructions, picoseconds, table_room, room = _unpack(_HELLO, hello)
        self.unit = "instructions" if instructions else "seconds"
        self._tick = instructions or picoseconds * 1e-12
        if len(data) > table_room:
            raise LinkError(
                f"the table has {len(data):,} bytes, and the firmware has room for {table_room:,}"
            )
        for offset in range(0, len(data), _CHUNK):
            self._link.request(
                Kind.CHUNK, struct.pack("<I", offset) + data[offset : offset + _CHUNK]
            )
        reply = self._link.request(
            Kind.INIT, struct.pack("<IIB", len(data), self._budget, self._vector)
        )
        status, self.workspace_bytes = _unpack(_INIT, reply)
        if status == lib.GDN_BUFFER_TOO_SMALL:
            raise LinkError(
                f"the table needs {self.workspace_bytes:,} bytes, and the "
                f"firmware has room for {room:,}"
            )
        if status:
            raise LinkError(f"the target refused the table: {_native.message(status)}")
        if self._alert:
            reply = self._link.request(Kind.ALERT, bytes([self._alert.count]) + self._alert.data)
            status, self.workspace_bytes = _unpack(_INIT, reply)
            if status:
                raise LinkError(f"the target refused the alert: {_native.message(status)}")

    def plan(
        self, time: float, navigation: Navigation, reset: bool = False
    ) -> tuple[Output, Timing]:
        """Step with one input for as long as the module is planning.

        `reset` calls gdn_reset first.
        """
        request = struct.pack(
            "<2?9d",
            reset,
            navigation.valid,
            time,
            navigation.time,
            *navigation.state,
            navigation.mass,
        )
        for attempt in range(MAX_RESETS + 1):
            try:
                if attempt:
                    self._set_up()
                reply = self._link.request(Kind.STEP, request)
            except TargetResetError:
                self.resets += 1
                continue
            stack, calls, longest, total, *phases = _unpack(_TIMING, reply[: _TIMING.size])
            timing = Timing(
                total * self._tick,
                tuple(p * self._tick for p in phases),
                longest * self._tick,
                calls,
                stack,
            )
            return _output(reply[_TIMING.size :]), timing
        raise LinkError(
            f"the target was reset {MAX_RESETS + 1} times at one input, at time {time!r}"
        )
