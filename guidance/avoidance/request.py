"""What an avoidance must achieve, and how it may burn."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from guidance._native import lib
from guidance.scenario import schema, units
from guidance.scenario.fields import NAME, Limit, Section, Span, Whole, quantity, section

# Far below the 1e-4 at which most operators act, so that the next message seldom undoes the burn.
DEFAULT_PROBABILITY = 1e-6
# A smaller limit has no meaning beside the tails of a real error, and nears what a double can hold.
_LEAST_PROBABILITY = 1e-100
_ORBITS = re.compile(r"(.*?)\s*(orbits?|revs?|revolutions?|periods?)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Duration:
    """A time in seconds, or a count of the first object's orbits."""

    value: float
    in_orbits: bool = False

    def seconds(self, period: float) -> float:
        """Return it for an orbit of this period."""
        return self.value * period if self.in_orbits else self.value


# With half an orbit over, a burn along the track moves the miss in height as well as in time.
DEFAULT_LEAD = Duration(2.5, in_orbits=True)


def _duration(written: Any) -> Duration:
    if isinstance(written, Duration):
        return written
    counted = _ORBITS.fullmatch(written) if isinstance(written, str) else None
    try:
        if counted:
            found = Duration(units.SI.convert(counted[1], units.NUMBER), in_orbits=True)
        else:
            found = Duration(units.SI.convert(written, units.TIME))
    except ValueError:
        shown = str(written)[:40]
        raise ValueError(f'expected a time such as "4 h" or "2.5 orbits", not {shown!r}') from None
    if found.value < 0:
        raise ValueError("must not be negative; it counts away from the closest approach")
    return found


def _durations(written: Any) -> tuple[Duration, ...]:
    several = not isinstance(written, str) and hasattr(written, "__iter__")
    return tuple(map(_duration, written if several else [written]))


_Durations: TypeAlias = Annotated[tuple[Duration, ...], PlainValidator(_durations)]


class Request(Section):
    """The arguments of `avoid`, in SI units."""

    max_probability: (
        Annotated[float, quantity(units.NUMBER), Field(ge=_LEAST_PROBABILITY, lt=1)] | None
    ) = None
    miss_distance: Annotated[float, quantity(units.LENGTH), Field(gt=0)] | None = None
    burn_before: _Durations = ()
    burn_window: _Durations = ()
    max_burns: Annotated[Whole, Field(ge=1, le=lib.GDN_TRANSFER_MAX_BURNS)] | None = None
    along_track: bool = False
    return_by: Annotated[Duration, PlainValidator(_duration)] | None = None
    min_dv: Limit | None = None
    max_dv: Limit | None = None
    thrust: Annotated[float, quantity(units.FORCE), Field(gt=0)] | None = None
    mass: Annotated[float, quantity(units.MASS), Field(gt=0)] | None = None
    isp: Span | None = None
    model: Annotated[Literal["two-body", "ephemeris"], NAME] = "two-body"
    proof: Annotated[schema.Reach, BeforeValidator(schema.reach)] = "global"

    @classmethod
    def of(cls, **given: Any) -> "Request":
        """Validate arguments. One that is None takes its default."""
        return section(cls, "", {k: v for k, v in given.items() if v is not None}, units.SI)

    @property
    def probability_limit(self) -> float | None:
        """The limit in force: the default one, unless a miss distance stands in its place."""
        return self.max_probability or (None if self.miss_distance else DEFAULT_PROBABILITY)

    def leads(self, period: float) -> list[float]:
        """Return the seconds before the closest approach of each burn, or of the window's ends."""
        given = self.burn_window or self.burn_before or (DEFAULT_LEAD,)
        return sorted((each.seconds(period) for each in given), reverse=True)

    def _require_sound_times(self) -> None:
        if self.burn_before and self.burn_window:
            raise ValueError("give either burn_before or burn_window")
        if len(self.burn_window) > 2:
            raise ValueError("burn_window: give when it opens, and perhaps when it closes")
        if self.max_burns and not self.burn_window:
            raise ValueError("max_burns needs a burn_window, in which the solver picks the times")
        if len(self.burn_window) == 2 and self.return_by:
            raise ValueError("burn_window stays open until return_by; give only when it opens")
        for key in ("burn_before", "return_by"):
            if any(each.value == 0 for each in _durations(getattr(self, key) or ())):
                raise ValueError(f"{key}: must be above 0")

    @model_validator(mode="after")
    def _is_consistent(self) -> "Request":
        self._require_sound_times()
        if (self.min_dv or 0) >= (self.max_dv or math.inf):
            raise ValueError("min_dv must be below max_dv")
        if self.thrust and not self.isp:
            raise ValueError("thrust needs isp too")
        if self.mass and not self.isp:
            raise ValueError("mass is used only with isp, for the fuel and for a thrust")
        return self
