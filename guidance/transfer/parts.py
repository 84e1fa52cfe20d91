"""The parts of a transfer, as guidance/transfer.h has them, each with its key for messages.

They refer to one another by index. A limit that is absent is infinite.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from guidance import _native
from guidance._native import lib

Vector: TypeAlias = tuple[float, ...]
# "frame" is that of the dynamics.
Axes: TypeAlias = Literal["frame", "rtn"]


def _limit(value: float) -> float:
    return float(min(max(value, -lib.GDN_NO_LIMIT), lib.GDN_NO_LIMIT))


@dataclass(frozen=True)
class Object:
    """Something that events, goals and zones are relative to."""

    name: str
    kind: Literal["fixed", "coasting", "third-body", "direction"]
    state: Vector = (0.0,) * 6
    time: float = 0.0
    mu: float = 0.0
    radius: float = 0.0
    third_body: int = 0
    # For a probability of collision: as in gdn_object, with the covariance by rows.
    hard_body_radius: float = 0.0
    covariance: tuple[Vector, ...] = ((0.0,) * 3,) * 3

    def fields(self) -> dict[str, Any]:
        """Return those of a gdn_object."""
        keys = ("state", "time", "mu", "radius", "third_body", "hard_body_radius", "covariance")
        plain = {key: getattr(self, key) for key in keys}
        return plain | {"kind": _native.enumerator("object", self.kind)}


@dataclass(frozen=True)
class Event:
    """When goals hold. `kind` names a gdn_event_kind: "time", "periapsis", "descent" and so on."""

    name: str
    kind: str
    object: int
    earliest: float
    latest: float
    near: float = math.inf
    altitude: float = 0.0
    # The indices in `problem.goals` of the tables that hold at it.
    tables: tuple[int, ...] = ()

    @property
    def is_fixed(self) -> bool:
        """Whether it is one given time."""
        return self.earliest == self.latest

    def fields(self) -> dict[str, Any]:
        """Return those of a gdn_transfer_event."""
        plain = {key: getattr(self, key) for key in ("object", "earliest", "latest", "altitude")}
        return plain | {"kind": _native.enumerator("at", self.kind), "near": _limit(self.near)}


@dataclass(frozen=True)
class Goal:
    """One number to hold within a range, or to keep near it at a cost.

    `quantity` names a gdn_quantity_tag. `key` is what the scenario calls it, such as "altitude",
    whose values are those of the quantity less `offset`. `table` is its index in `problem.goals`.
    """

    name: str
    event: int
    object: int
    quantity: str
    component: int
    low: float
    high: float
    weight: float = 0.0
    tolerance: float = 0.0
    ellipsoid: int = 0
    key: str = ""
    table: int = 0
    offset: float = 0.0
    # For an axis of an ellipsoid: the length that its distances count in.
    sigma: float = 0.0
    # The scenario's `tolerance`. The solver sees it only once it is copied into `tolerance`.
    flight_tolerance: float = 0.0

    @property
    def is_probability(self) -> bool:
        """Whether it limits a probability of collision, which takes no weight and no tolerance."""
        return self.quantity == "collision-probability"

    def fields(self) -> dict[str, Any]:
        """Return those of a gdn_goal."""
        keys = ("event", "object", "component", "weight", "tolerance", "ellipsoid")
        return {key: getattr(self, key) for key in keys} | {
            "quantity": _native.enumerator("quantity", self.quantity),
            "low": _limit(self.low),
            "high": _limit(self.high),
        }


@dataclass(frozen=True)
class Cone:
    """The directions within `half_angle` of a unit vector."""

    axis: Vector
    half_angle: float

    def fields(self) -> dict[str, Any]:
        """Return those of a gdn_cone."""
        return {"axis": self.axis, "cosine": math.cos(self.half_angle)}


@dataclass(frozen=True)
class Zone:
    """A rule that holds at every instant from `start` to `end`."""

    name: str
    kind: Literal["keep-out", "corridor"]
    object: int
    start: float
    end: float
    axes: Axes = "frame"
    size: Vector = (0.0,) * 3
    cone: Cone | None = None
    passive: float = 0.0
    margin: float = 0.0
    # Whether it stands for a least altitude above its object.
    is_altitude: bool = False

    def fields(self) -> dict[str, Any]:
        """Return those of a gdn_zone."""
        keys = ("object", "start", "end", "size", "passive", "margin")
        return {key: getattr(self, key) for key in keys} | {
            "kind": _native.enumerator("zone", self.kind),
            "axes": _native.enumerator("axes", self.axes),
            "cone": self.cone.fields() if self.cone else {},
        }


@dataclass(frozen=True)
class BurnRules:
    """When and how the spacecraft may burn: at `times`, or else `count` times within `window`."""

    count: int
    times: Vector | None = None
    window: tuple[float, float] = (0.0, 0.0)
    spacing: float = 0.0
    min_dv: float = 0.0
    max_dv: float = 0.0
    axes: Axes = "frame"
    along_track: bool = False
    cones: tuple[Cone, ...] = ()
    thrust: float = 0.0
    exhaust_speed: float = 0.0

    def fields(self) -> dict[str, Any]:
        """Return those of a gdn_burn_rules. They own the arrays that it points at."""
        keys = ("window", "spacing", "min_dv", "max_dv", "along_track", "thrust", "exhaust_speed")
        return {key: getattr(self, key) for key in keys} | {
            "count": len(self.times) if self.times else self.count,
            "times": _native.new_array("double", self.times) if self.times else _native.NULL,
            "axes": _native.enumerator("axes", self.axes),
            "cone_count": len(self.cones),
            "cones": _native.new_array("gdn_cone", [cone.fields() for cone in self.cones]),
        }


@dataclass(frozen=True)
class GivenBurn:
    """A burn to start from or to check: its time or ignition, and its Δv in the rules' axes."""

    time: float
    dv: Vector

    def fields(self) -> dict[str, Any]:
        """Return those of a gdn_transfer_burn, of whose two vectors the rules pick one."""
        return {"time": self.time, "dv": self.dv, "dv_rtn": self.dv}
