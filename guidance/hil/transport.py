"""Ways to move bytes to and from a target."""

import contextlib
import os
import select
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from typing import Protocol

from guidance.base.errors import InputError, LinkError
from guidance.base.extras import require
from guidance.runtime.parallel import die_with_parent


class Transport(Protocol):
    """A byte stream that never blocks for longer than it is told."""

    def write(self, data: bytes, timeout: float) -> None:
        """Send all of the bytes."""

    def read(self, timeout: float) -> bytes:
        """Return what has come, or nothing after the time-out."""

    def close(self) -> None:
        """Release the target."""


class Process:
    """A command that carries the link on its stdin and stdout."""

    def __init__(self, command: Sequence[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (close() closes it)
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                start_new_session=True,
                preexec_fn=die_with_parent,
            )
        except OSError as error:
            self._errors.close()
            raise InputError(f"cannot start {command[0]}: {error.strerror}") from None
        self._pipes = [pipe for pipe in (self._process.stdin, self._process.stdout) if pipe]
        self._in, self._out = (pipe.fileno() for pipe in self._pipes)
        os.set_blocking(self._in, False)

    def _gone(self) -> LinkError:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 500))
        words = self._errors.read().decode(errors="replace").strip()
        return LinkError(
            f"the target closed the link (exit status {self._process.returncode}) {words}".strip()
        )

    def write(self, data: bytes, timeout: float) -> None:
        """Send all of the bytes."""
        while data:
            if not select.select([], [self._in], [], timeout)[1]:
                raise LinkError("the target takes no input")
            try:
                data = data[os.write(self._in, data) :]
            except BrokenPipeError:
                raise self._gone() from None

    def read(self, timeout: float) -> bytes:
        """Return what has come, or nothing after the time-out."""
        if not select.select([self._out], [], [], timeout)[0]:
            return b""
        if data := os.read(self._out, 4096):
            return data
        raise self._gone()

    def close(self) -> None:
        """Kill the command and whatever it started."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
        for file in (*self._pipes, self._errors):
            file.close()


class Serial:
    """A serial port."""

    def __init__(self, device: str, baud: int) -> None:
        serial = require("serial", "serial")
        try:
            self._port = serial.Serial(device, baud, timeout=0, exclusive=True)
        except (OSError, ValueError, OverflowError) as error:
            raise InputError(f"cannot open {device}: {error}") from None

    def write(self, data: bytes, timeout: float) -> None:
        """Send all of the bytes."""
        try:
            self._port.write_timeout = timeout
            self._port.write(data)
        except OSError as error:
            raise LinkError(f"the serial port failed: {error}") from None

    def read(self, timeout: float) -> bytes:
        """Return what has come, or nothing after the time-out."""
        try:
            return (
                bytes(self._port.read(4096))
                if select.select([self._port], [], [], timeout)[0]
                else b""
            )
        except OSError as error:
            raise LinkError(f"the serial port failed: {error}") from None

    def close(self) -> None:
        """Close the port."""
        self._port.close()
