"""The quantities that a box limits: how each is measured, and when it is corrected."""

import abc
import functools
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from guidance._native import Array
from guidance.astronomy.epochs import DAY, JULIAN_YEAR
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario.box import LONGEST_HOLD, Box, Range, earth_axes
from guidance.simulation.box.sampling import SAMPLES, Samples

# The fastest natural drifts in a slot, in radians and seconds: of the longitude's rate, by the
# equator's ellipticity, and of the inclination, by the Sun and the Moon.
_LONGITUDE_ACCELERATION = math.radians(0.002) / DAY**2
_INCLINATION_RATE = math.radians(0.95) / JULIAN_YEAR


@functools.lru_cache(maxsize=2)
def _sampled_axes(model: Ephemeris, step: float) -> Array:
    """Return the Earth's axes at every sample that a run or a forecast can have."""
    return earth_axes(model, np.arange(0, model.span[1], step))


@dataclass(frozen=True, eq=False)
class Limit(abc.ABC):
    """One range of a box. Values are measured from its middle, as shares of its half-width."""

    # The key in the scenario, the unit of results, and which of R, T and N moves it.
    key: ClassVar[str]
    unit: ClassVar[str]
    axis: ClassVar[int]
    # In revolutions: burns fall within `window` of a check, and show fully `lag` after that.
    window: ClassVar[float] = 1.0
    lag: ClassVar[float] = 0.0

    box: Box
    model: Ephemeris
    # Of the circle through the middle of the box.
    radius: float

    @property
    def sides(self) -> Range:
        """The range, as the scenario gives it."""
        return self.box.ranges[self.key]

    @property
    def period(self) -> float:
        """That of the circle."""
        return 2 * math.pi * math.sqrt(self.radius**3 / self.model.mu)

    @property
    def settling(self) -> float:
        """The time from a check until its burns show fully."""
        return (self.window + self.lag) * self.period

    @property
    def alarm(self) -> float:
        """The value beyond which a forecast calls for a correction: half way into the margin."""
        return 1 - self.box.margin / 2

    @property
    @abc.abstractmethod
    def reach(self) -> float:
        """The half-width, as a length."""

    @abc.abstractmethod
    def measure(self, samples: Samples) -> tuple[Array, Array]:
        """Return the times at which it is known, and its values then."""

    @abc.abstractmethod
    def in_unit(self, value: float) -> float:
        """Turn a value into the quantity itself, in `unit`."""


class Angle(Limit):
    """A side of a geostationary slot."""

    unit = "deg"

    @property
    def reach(self) -> float:
        """The half-width, as an arc."""
        return self.radius * self.sides.half_width

    def in_unit(self, value: float) -> float:
        """Turn a value into an angle in degrees."""
        return math.degrees(self.sides.centre + value * self.sides.half_width)

    @property
    def hold(self) -> float:
        """How long a correction should keep it."""
        # Half of the room is left for the daily swing and for errors.
        room = (1 - self.box.margin) * self.sides.half_width
        return self.box.hold or min(self._seconds_to_cross(room), LONGEST_HOLD) / self.model.seconds

    @abc.abstractmethod
    def _seconds_to_cross(self, angle: float) -> float: ...

    def _earth_fixed(self, samples: Samples) -> Array:
        step = self.period / SAMPLES
        axes = _sampled_axes(self.model, step)[np.rint(samples.times / step).astype(int)]
        return np.asarray(np.einsum("kij,kj->ik", axes, samples.positions))


class Longitude(Angle):
    """East-west. It drifts on a parabola, and swings daily by twice the eccentricity."""

    key, axis = "longitude", 1

    def _seconds_to_cross(self, angle: float) -> float:
        return math.sqrt(8 * angle / _LONGITUDE_ACCELERATION)  # there and back

    def measure(self, samples: Samples) -> tuple[Array, Array]:
        """Return the times, and the longitude then."""
        x, y, _ = self._earth_fixed(samples)
        offsets = np.angle((x + 1j * y) * np.exp(-1j * self.sides.centre))
        return samples.times, offsets / self.sides.half_width


class Latitude(Angle):
    """North-south. It swings daily by the inclination to the equator of the date."""

    key, axis = "latitude", 2
    window = 0.5  # Either node will do.

    def _seconds_to_cross(self, angle: float) -> float:
        return angle / _INCLINATION_RATE

    def measure(self, samples: Samples) -> tuple[Array, Array]:
        """Return the times, and the latitude then."""
        x, y, z = self._earth_fixed(samples)
        return samples.times, np.arctan2(z, np.hypot(x, y)) / self.sides.half_width


class Altitude(Limit):
    """Above a sphere, as the mean over the last revolution. Oblateness swings it by kilometres."""

    key, unit, axis = "altitude", "km", 0
    window, lag = 0.75, 1.0  # There is room for the two burns of a Hohmann transfer.

    @property
    def reach(self) -> float:
        """The half-width."""
        return self.sides.half_width

    def in_unit(self, value: float) -> float:
        """Turn a value into an altitude in km."""
        return float((self.sides.centre + value * self.reach) * self.model.km[0])

    def measure(self, samples: Samples) -> tuple[Array, Array]:
        """Return the times that have a revolution behind them, and its mean."""
        sums = np.cumsum(np.append(0.0, np.linalg.norm(samples.positions, axis=1) - self.radius))
        means = (sums[SAMPLES:] - sums[:-SAMPLES]) / SAMPLES
        return samples.times[SAMPLES - 1 :], means / self.reach


def limits_of(box: Box, model: Ephemeris, body_radius: float) -> tuple[Angle | Altitude, ...]:
    """Return those of a box, in the order in which they are kept."""
    kinds: dict[str, type[Latitude | Longitude | Altitude]] = {
        "latitude": Latitude,
        "longitude": Longitude,
        "altitude": Altitude,
    }
    return tuple(kinds[key](box, model, box.radius(model, body_radius)) for key in box.ranges)
