"""[problem] of the kind "transfer": its burns, its goals, and the zones that it keeps to."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from guidance._native import lib
from guidance.scenario import schema, units
from guidance.scenario.fields import (
    NAME,
    STATE,
    Direction,
    Instant,
    Interval,
    Length,
    Limit,
    Section,
    Span,
    Speed,
    Velocity,
    Whole,
    quantity,
    vector,
)
from guidance.scenario.goals import Goal
from guidance.scenario.relative import Axes, Craft, Target

_MAX_BURNS = lib.GDN_TRANSFER_MAX_BURNS
# A rendezvous has six conditions, and a linear problem needs no more burns than it has conditions.
DEFAULT_MAX_BURNS = 6
# In radians: cones that are narrower, or closer to their limit, have no inside to speak of.
_NARROWEST = 1e-6
_SHORT_OF_THE_LIMIT = 1e-3


class _Zone(Section):
    """A rule that holds at every instant of `during`: by default, from time 0 to the last goal."""

    during: Interval | None = None
    passive: Span | None = None
    margin: Length = 0.0


class KeepOut(_Zone):
    """[[problem.keep_out]]: a sphere or an ellipsoid about a spacecraft or a fixed point."""

    object: Target | None = None
    center: Annotated[tuple[float, ...], vector(*STATE[:3])] | None = None
    radius: Annotated[
        tuple[Annotated[float, Field(gt=1e-100)], ...], vector(*STATE[:3], spread=True)
    ]
    frame: Axes | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> "KeepOut":
        if (self.object is None) == (self.center is None):
            raise ValueError('give either object, such as "reference", or a fixed center')
        if self.center and self.frame == "rtn":
            raise ValueError("frame: a fixed center has no RTN axes")
        if self.object and self.frame is None and len(set(self.radius)) > 1:
            raise ValueError('frame: say whether the three radii are along "rtn" or "inertial"')
        return self


class Corridor(_Zone):
    """[[problem.corridor]]: a cone to stay inside, which opens from a spacecraft along its axis."""

    object: Target = Field(default_factory=Craft)
    axis: Direction | None = None
    axis_rtn: Direction | None = None
    half_angle: Annotated[float, quantity(units.ANGLE)]

    @model_validator(mode="after")
    def _is_consistent(self) -> "Corridor":
        if (self.axis is None) == (self.axis_rtn is None):
            raise ValueError("give either axis_rtn, or axis in the frame of the dynamics")
        _require_half_angle(self.half_angle, math.pi / 2)
        return self


class MinAltitude(_Zone):
    """[[problem.min_altitude]]."""

    altitude: Length
    body: Annotated[str, NAME] | None = None


class GuessedBurn(Section):
    """One burn of `guess`. Only a window needs its time."""

    time: Instant | None = None
    dv: Velocity


def _require_half_angle(angle: float, limit: float) -> None:
    if not _NARROWEST <= angle <= limit - _SHORT_OF_THE_LIMIT:
        raise ValueError(
            f'half_angle: must be above 0 and below "{math.degrees(limit):g} deg"; '
            "a bare number is in radians"
        )


def _guessed(value: Any) -> Any:
    if not (isinstance(value, list | tuple) and value) or not all(
        isinstance(each, list | tuple | dict) for each in value
    ):
        raise ValueError('expected a list of burns, one vector each, such as [[0, "20 m/s", 0]]')
    return [each if isinstance(each, dict) else {"dv": each} for each in value]


def _tables(value: Any) -> Any:
    """Take one table for a list of one, as when it was written with single brackets."""
    return [value] if isinstance(value, dict) else value


def _floors(value: Any) -> Any:
    return [{"altitude": value}] if isinstance(value, str | int | float) else _tables(value)


_TABLES = BeforeValidator(_tables)


class Transfer(Section):
    """[problem]: the cheapest burns that meet the goals."""

    kind: Annotated[Literal["transfer"], NAME]
    cost: Annotated[Literal["fuel", "energy"], NAME] = "fuel"
    burn_time: Instant = 0.0
    burn_times: (
        Annotated[tuple[Instant, ...], Field(min_length=1, max_length=_MAX_BURNS)] | None
    ) = None
    burn_window: Interval | None = None
    max_burns: Annotated[Whole, Field(ge=1, le=_MAX_BURNS)] = DEFAULT_MAX_BURNS
    burn_spacing: Span | None = None
    burn_frame: Axes = "inertial"
    along_track: bool = False
    min_dv: Speed = 0.0
    max_dv: Limit | None = None
    guess: Annotated[tuple[GuessedBurn, ...], BeforeValidator(_guessed)] | None = None
    # Until when events are sought. Loading fills it in; see horizon.py.
    horizon: Instant | None = None
    goals: Annotated[tuple[Goal, ...], _TABLES, Field(min_length=1)]
    keep_out: Annotated[tuple[KeepOut, ...], _TABLES] = ()
    corridor: Annotated[tuple[Corridor, ...], _TABLES] = ()
    min_altitude: Annotated[tuple[MinAltitude, ...], BeforeValidator(_floors)] = ()
    forbidden_cone: Annotated[
        tuple[schema.ForbiddenCone, ...], _TABLES, Field(max_length=lib.GDN_MAX_CONES)
    ] = ()

    @property
    def epochs(self) -> tuple[float, ...]:
        """The time of each burn, or the two ends of the window."""
        return self.burn_window or self.burn_times or (self.burn_time,)

    @property
    def constrained(self) -> bool:
        """Whether there is more to it than one burn and its targets, as there always is."""
        return True

    @property
    def zones(self) -> Iterator[tuple[str, KeepOut | Corridor | MinAltitude]]:
        """Each rule that holds at every instant, with its key."""
        for key in ("keep_out", "corridor", "min_altitude"):
            yield from ((f"{key}[{k}]", zone) for k, zone in enumerate(getattr(self, key)))

    @property
    def bodies(self) -> list[str]:
        """The names of the bodies that goals and least altitudes are about."""
        named: list[Goal | MinAltitude] = [*self.goals, *self.min_altitude]
        return list(dict.fromkeys(each.body for each in named if each.body))

    @property
    def end(self) -> float:
        """The last time that any path is followed to."""
        times = [self.epochs[-1], self.horizon or 0.0, *(goal.last_named for goal in self.goals)]
        for _, zone in self.zones:
            times += [*(zone.during or ()), self.epochs[-1] + (zone.passive or 0.0)]
        crafts = (
            getattr(each, "object", None) for each in (*self.goals, *dict(self.zones).values())
        )
        return max(*times, *(craft.time for craft in crafts if craft))

    def _require_sound_times(self) -> None:
        given = self.model_fields_set
        if len(given & {"burn_time", "burn_times", "burn_window"}) > 1:
            raise ValueError("give one of burn_time, burn_times and burn_window")
        for key in sorted(given & {"max_burns", "burn_spacing"}):
            if not self.burn_window:
                raise ValueError(f"{key} needs a burn_window, in which the solver picks the times")
        if (np.diff(self.epochs) <= 0).any():
            raise ValueError(
                "burn_window has no length; give burn_time"
                if self.burn_window
                else "burn_times are out of order"
            )

    def _require_sound_guess(self, guess: tuple[GuessedBurn, ...]) -> None:
        times = [burn.time for burn in guess if burn.time is not None]
        if self.along_track and any(burn.dv[0] or burn.dv[2] for burn in guess):
            raise ValueError("guess: with along_track, each vector is [0, T, 0]")
        if not self.burn_window:
            if len(guess) != len(self.epochs) or times:
                raise ValueError(
                    f"guess needs one vector for each burn, {len(self.epochs)}, and no times"
                )
        elif len(guess) > self.max_burns:
            raise ValueError(f"guess has more burns than max_burns, which is {self.max_burns}")
        elif len(times) not in (0, len(guess)):
            raise ValueError("guess: give every burn a time, or none")
        elif (np.diff([self.burn_window[0], *times, self.burn_window[1]]) < 0).any():
            raise ValueError("guess: the times must be in order, and within burn_window")

    def _require_sound_cone(self, cone: schema.ForbiddenCone) -> None:
        if (cone.axis is None) == (cone.axis_rtn is None):
            raise ValueError("axis: give either this or axis_rtn")
        if cone.axis_rtn and self.burn_frame != "rtn":
            raise ValueError('axis_rtn: it needs burn_frame = "rtn"')
        if cone.axis and self.burn_frame == "rtn":
            raise ValueError('axis: with burn_frame = "rtn", give axis_rtn')
        _require_half_angle(cone.half_angle, math.pi)

    @model_validator(mode="after")
    def _is_consistent(self) -> "Transfer":
        self._require_sound_times()
        object.__setattr__(self, "burn_time", self.epochs[0])
        if self.along_track:
            if "burn_frame" in self.model_fields_set and self.burn_frame != "rtn":
                raise ValueError("along_track holds the burns in RTN; leave burn_frame out")
            object.__setattr__(self, "burn_frame", "rtn")
        if self.guess:
            self._require_sound_guess(self.guess)
        for k, cone in enumerate(self.forbidden_cone):
            try:
                self._require_sound_cone(cone)
            except ValueError as error:
                raise ValueError(f"forbidden_cone[{k}].{error}") from None
        if len(list(self.zones)) > lib.GDN_TRANSFER_MAX_ZONES:
            raise ValueError(
                f"keep_out, corridor and min_altitude may have {lib.GDN_TRANSFER_MAX_ZONES} in all"
            )
        return self


Targeting: TypeAlias = schema.Ellipsoid | schema.TargetPoint | schema.LowThrust
KINDS: dict[str, type[Targeting | Transfer]] = {**schema.PROBLEMS, "transfer": Transfer}
