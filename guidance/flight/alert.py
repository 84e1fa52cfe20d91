"""An alert: the uplink that asks the flight module to avoid a conjunction."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError, located
from guidance.base.text import read_bytes
from guidance.flight.messages import Navigation
from guidance.flight.table import Table
from guidance.propagation.flow import propagate

if TYPE_CHECKING:
    from guidance.scenario import Scenario


ALERT_LEG: int = lib.GDN_ALERT_LEG


@dataclass(frozen=True)
class Threat:
    """A gdn_conjunction, in a table's units, frame and time. A limit of 0 is none.

    `state` is the other object's at `time`, which is about the closest approach. `max_probability`
    needs the combined `hard_body_radius`, and the 3×3 `covariance` of the relative position.
    """

    time: float
    state: ArrayLike
    max_probability: float = 0.0
    hard_body_radius: float = 0.0
    covariance: ArrayLike = ((0.0,) * 3,) * 3
    miss_distance: float = 0.0

    def fields(self) -> dict[str, Any]:
        """Return those of a gdn_conjunction."""
        shapes = {"state": (6,), "covariance": (3, 3)}
        return {
            key: _native.numbers(value, shapes.get(key, ()), key).tolist()
            for key, value in vars(self).items()
        }


class Alert:
    """An alert's bytes, which have passed the flight code's own validation."""

    def __init__(self, data: bytes) -> None:
        self.data, self._fields = bytes(data), _native.new_sized("gdn_alert")
        if status := lib.gdn_alert_inspect(self.data, len(self.data), self._fields):
            raise InputError(_native.message(status))

    @property
    def epoch(self) -> float:
        """The time of its burn."""
        return float(self._fields.epoch)

    @property
    def count(self) -> int:
        """The number of its conjunctions."""
        return int(self._fields.count)

    @property
    def state(self) -> tuple[float, ...]:
        """What the ground expects navigation to give at the epoch."""
        return tuple(self._fields.state)

    @property
    def features(self) -> tuple[str, ...]:
        """What firmware must link for it, beside the features of its table."""
        proves = self._fields.proof == lib.GDN_SCOPE_GLOBAL
        return ("avoidance", "transfer-proof") if proves else ("avoidance",)

    def expected(self, scenario: "Scenario", table: Table) -> tuple[float, Navigation]:
        """Return the last time at which a table's notice allows its burn, and navigation then."""
        time = self.epoch - table.describe()["notice"]
        state = propagate(scenario.dynamics, self.state, time - self.epoch, 1e-15, start=self.epoch)
        known = np.zeros((6, 6))
        return time, Navigation(time, tuple(state), mass=scenario.mass or 0.0, covariance=known)

    def workspace_bytes(self, table: Table) -> int:
        """Return what gdn_init needs for a table, and any alert of as many conjunctions."""
        return int(lib.gdn_alert_workspace_size(table.data, len(table.data), self.count))


def build_alert(
    table: Table,
    epoch: float,
    state: ArrayLike,
    threats: Sequence[Threat],
    *,
    along_track: bool = False,
    proof: str = "global",
) -> Alert:
    """Ask for one burn at `epoch`, where the spacecraft is expected at `state`."""
    if not 1 <= len(threats) <= lib.GDN_ALERT_MAX_CONJUNCTIONS:
        raise InputError(f"an alert has 1 to {lib.GDN_ALERT_MAX_CONJUNCTIONS} conjunctions")
    if proof not in ("local", "global"):
        raise InputError(f"proof must be local or global, not {proof!r}")
    native = _native.new_sized("gdn_alert")
    held = table.describe()
    native.mu, native.table_epoch = held["mu"], held["epoch_tdb_seconds"] or 0.0
    native.proof, native.along_track = _native.enumerator("scope", proof), bool(along_track)
    native.epoch = float(_native.numbers(epoch, (), "the epoch"))
    native.state, native.count = _native.numbers(state, (6,), "the state").tolist(), len(threats)
    for k, threat in enumerate(threats):
        native.conjunctions[k] = threat.fields()
    out, length = np.empty(lib.GDN_ALERT_MAX_BYTES, np.uint8), _native.new_array("size_t", 1)
    if lib.gdn_alert_encode(native, _native.pointer(out, "char"), len(out), length):
        raise InputError(
            "each conjunction must come after the epoch, and have a miss distance, or a "
            "probability below 1 with a radius and a positive definite covariance"
        )
    return Alert(out[: length[0]].tobytes())


def read_alert(path: str | os.PathLike[str]) -> Alert:
    """Read an alert, and validate every field."""
    data = read_bytes(path, lib.GDN_ALERT_MAX_BYTES)
    with located(path):
        return Alert(data)
