"""The sections of a scenario file that closed-loop flight reads."""

from typing import Annotated

from pydantic import Field, model_validator

from guidance.scenario import units
from guidance.scenario.fields import Length, Number, Section, Span, Speed, quantity

# A table holds a leg for each burn of a cycle, so a cadence has limits either way.
MOST_BURNS_PER_REVOLUTION, MOST_REVOLUTIONS_PER_BURN = 400, 100


class Errors(Section):
    """[errors]: standard deviations for a simulation."""

    position: Length = 0.0
    velocity: Speed = 0.0
    navigation_position: Length = 0.0
    navigation_velocity: Speed = 0.0
    execution_magnitude: Annotated[Number, Field(le=0.3)] = 0.0
    execution_pointing: Annotated[float, quantity(units.ANGLE), Field(ge=0, le=1)] = 0.0
    missed_burn_probability: Annotated[Number, Field(le=1)] = 0.0
    # Shares of the true forces.
    drag: Annotated[Number, Field(le=1)] = 0.0
    solar_pressure: Annotated[Number, Field(le=1)] = 0.0


class CostToGo(Section):
    """[cost_to_go]: weights beside that of 1 on the burn in m/s, for errors in km.

    One that is left out follows from the orbit and the errors.
    """

    altitude_weight: Number | None = None
    position_weight: Annotated[Number, Field(gt=0)] | None = None


class StationKeeping(Section):
    """[station_keeping]: how often guidance may burn."""

    burns_per_revolution: Annotated[Number, Field(gt=0)] | None = None
    cadence: Span | None = None

    @model_validator(mode="after")
    def _says_it_once(self) -> "StationKeeping":
        if self.burns_per_revolution and self.cadence:
            raise ValueError("give either burns_per_revolution or cadence")
        return self

    @property
    def key(self) -> str | None:
        """The key that is given, if any."""
        return next((key for key, value in self if value is not None), None)

    def rate(self, period: float) -> float | None:
        """Return the burns in a revolution, or None if they are left to the default."""
        return period / self.cadence if self.cadence else self.burns_per_revolution
