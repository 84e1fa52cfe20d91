"""The host's end of the link: frames with a CRC and a sequence number, and bounded retries."""

import enum
import random
import struct
import time
import zlib
from collections.abc import Iterator

from guidance.base.errors import LinkError
from guidance.hil.transport import Transport

MAX_ATTEMPTS = 8
_MAX_FRAME = 2048
_END = b"\xc0"
_HEADER = struct.Struct("<BI")
_REPLY = 0x80


class Kind(enum.IntEnum):
    """The requests, and the target's three complaints."""

    HELLO = 1
    CHUNK = 2
    INIT = 3
    STEP = 4
    ALERT = 5
    DAMAGED = 0xFD
    STRANGER = 0xFE
    REFUSED = 0xFF


class TargetResetError(LinkError):
    """The target has started afresh and lost its table."""


def encode(kind: int, sequence: int, payload: bytes = b"") -> bytes:
    """Return one frame."""
    body = _HEADER.pack(kind, sequence) + payload
    body += zlib.crc32(body).to_bytes(4, "little")
    return _END + body.replace(b"\xdb", b"\xdb\xdd").replace(_END, b"\xdb\xdc") + _END


def decode(escaped: bytes) -> tuple[int, int, bytes] | None:
    """Return the kind, sequence number and payload between two frame ends; None if damaged."""
    body = escaped.replace(b"\xdb\xdc", _END).replace(b"\xdb\xdd", b"\xdb")
    if len(body) < _HEADER.size + 4 or zlib.crc32(body[:-4]).to_bytes(4, "little") != body[-4:]:
        return None
    kind, sequence = _HEADER.unpack_from(body)
    return kind, sequence, body[_HEADER.size : -4]


class Link:
    """Requests and their replies. The target answers a repeat from memory, so a retry is safe.

    `timeout` is the longest that one request may take, retries included. `damage` is the share of
    frames to spoil on purpose, in each direction.
    """

    def __init__(self, transport: Transport, timeout: float, damage: float = 0.0) -> None:
        self._transport, self._timeout, self._damage = transport, timeout, damage
        self._random = random.Random(0)
        # A late reply to an earlier harness must not pass for one to this.
        self._sequence = random.SystemRandom().getrandbits(32)
        self._pending = b""
        self.retries = self.damaged = 0

    def _spoil(self, frame: bytes) -> bytes:
        if self._random.random() >= self._damage:
            return frame
        self.damaged += 1
        at = self._random.randrange(len(frame))
        flipped = bytes([frame[at] ^ 1 << self._random.randrange(8)])
        middle = self._random.choice([b"", flipped, 2 * frame[at : at + 1]])
        return frame[:at] + middle + frame[at + 1 :]

    def _frames(self, deadline: float) -> Iterator[tuple[int, int, bytes] | None]:
        while (left := deadline - time.monotonic()) > 0:
            frame, found, rest = self._pending.partition(_END)
            if not found:
                self._pending = self._pending[-_MAX_FRAME:] + self._transport.read(left)
                continue
            self._pending = rest
            if frame:
                yield decode(self._spoil(frame))

    def request(self, kind: Kind, payload: bytes = b"") -> bytes:
        """Send a request, and return the payload of its reply."""
        self._sequence = (self._sequence + 1) % 2**32
        frame, end = encode(kind, self._sequence, payload), time.monotonic() + self._timeout
        for attempt in range(MAX_ATTEMPTS):
            self.retries += attempt > 0
            self._transport.write(self._spoil(frame), self._timeout)
            # The waits double, and the last takes all that is left.
            last = attempt == MAX_ATTEMPTS - 1
            deadline = (
                end
                if last
                else min(
                    end, time.monotonic() + self._timeout * 2.0 ** (attempt + 1 - MAX_ATTEMPTS)
                )
            )
            for reply in self._frames(deadline):
                if reply is None or reply[0] == Kind.DAMAGED:
                    if not last:
                        break
                elif reply[1] == self._sequence and reply[0] != kind:
                    if reply[0] == _REPLY | kind:
                        return reply[2]
                    if reply[0] == Kind.STRANGER:
                        raise TargetResetError("the target was reset")
                    raise LinkError(f"the target refused a request of kind {kind.name}")
        raise LinkError(
            f"the target did not answer in {self._timeout:g} s and {MAX_ATTEMPTS} attempts"
        )
