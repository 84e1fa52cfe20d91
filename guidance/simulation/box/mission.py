"""What all the runs in a box share: its limits, and how often guidance checks them."""

import math
from dataclasses import dataclass

import numpy as np

from guidance.astronomy.epochs import DAY
from guidance.base.errors import InputError, NumericalError
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import Scenario, schema
from guidance.scenario.box import LONGEST_HOLD, Box
from guidance.scenario.display import in_words
from guidance.scenario.units import TIME
from guidance.simulation.box import sampling
from guidance.simulation.box.limits import Altitude, Angle, limits_of
from guidance.simulation.box.sampling import SAMPLES
from guidance.simulation.transfer import DEFAULT_ERRORS

POLICIES = ("box", "none")
# A run is lost so many half-widths from the middle of its box.
LOST = 10.0
_MOST_CHECKS = 20_000


@dataclass(frozen=True, eq=False)
class BoxMission:
    """A scenario of the kind box, and a policy. Guidance gets navigation every `cadence`."""

    scenario: Scenario
    policy: str
    box: Box
    limits: tuple[Angle | Altitude, ...]
    errors: schema.Errors
    cadence: float

    @classmethod
    def prepare(cls, scenario: Scenario, policy: str | None = None) -> "BoxMission":
        """Set up the limits, and settle the cadence."""
        box, model = scenario.problem, scenario.dynamics
        if not (isinstance(box, Box) and isinstance(model, Ephemeris)):
            raise InputError(f"{scenario.name}: this needs the kind box, in the ephemeris model")
        if policy not in (None, *POLICIES):
            raise InputError(f"{scenario.name}: a box's policy is {' or '.join(POLICIES)}")
        limits = limits_of(box, model, scenario.body_radius)
        period, given = limits[0].period, scenario.station_keeping
        default = _default_cadence(scenario, limits)
        cadence = period / rate if given and (rate := given.rate(period)) else default
        shortest, longest = box.duration / _MOST_CHECKS, LONGEST_HOLD / 2 / model.seconds
        if not max(shortest, period / SAMPLES) <= cadence <= longest:
            first, last = (
                in_words(scenario.units, each, TIME, 3)
                for each in (max(shortest, period / SAMPLES), longest)
            )
            raise InputError(
                f"{scenario.name}: station_keeping.cadence: for this box and its duration, "
                f"checks must be from {first} to {last} apart"
            )
        if box.hold and box.hold < cadence + period:
            raise InputError(
                f"{scenario.name}: problem.hold: it must last a revolution beyond the next check"
            )
        return cls(
            scenario, policy or "box", box, limits, scenario.errors or DEFAULT_ERRORS, cadence
        )

    @property
    def period(self) -> float:
        """That of the circle through the middle of the box."""
        return self.limits[0].period

    def duration(self, revolutions: int | None) -> float:
        """Return how long to fly: the box's duration, or so many revolutions of it."""
        if revolutions is None:
            return self.box.duration
        if revolutions > (most := math.ceil(self.box.duration / self.period)):
            raise InputError(
                f"{self.scenario.name}: problem.duration: it allows {most} revolutions, "
                f"not {revolutions}"
            )
        return min(revolutions * self.period, self.box.duration)


def _default_cadence(scenario: Scenario, limits: tuple[Angle | Altitude, ...]) -> float:
    """Return a day, or the time in which an orbit sinks by the margin. Refuse a distant start."""
    day, period = DAY / limits[0].model.seconds, limits[0].period
    span = (0.0, 2 * period + day)
    try:
        samples = sampling.fly(
            limits[0].model, np.array(scenario.state), span, (), period / SAMPLES
        )
    except NumericalError as error:
        raise InputError(f"{scenario.name}: spacecraft: it does not last a day: {error}") from None
    cadence = day
    for limit in limits:
        times, values = limit.measure(samples[0])
        if abs(values[0]) > LOST:
            raise InputError(
                f"{scenario.name}: problem.{limit.key}: the spacecraft starts at "
                f"{limit.in_unit(values[0]):.6g} {limit.unit}, far outside; "
                "a transfer can take it there"
            )
        if isinstance(limit, Altitude) and (sinking := -np.polyfit(times, values, 1)[0]) > 0:
            cadence = min(cadence, max(limit.box.margin / sinking, period))
    return float(cadence)
