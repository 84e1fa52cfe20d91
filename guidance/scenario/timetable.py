"""When things happen on a reference that is kept: its revolutions, its apsides, and the burns."""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import TypeAlias

from guidance._native import Array
from guidance.propagation import truth
from guidance.scenario.scenario import Scenario

# A time, and the reference's state then.
Point: TypeAlias = tuple[float, Array]
# Burns repeat after whole revolutions, so their rate may be this share off the one that is asked.
_RATE_TOLERANCE = 0.005
# Of a period: an apsis that is this near to a burn is taken to be at it.
SAME_TIME = 1e-4
# By default, planning begins this share of the time between two burns before the later one. Much
# earlier, navigation would be stale by the time of the burn.
LEAD_SHARE = 0.25
# Of a period: perilunes are sought from here on, so that one at time 0 is found once.
_HEAD_START = 0.01


@dataclass(frozen=True)
class Cadence:
    """So many evenly spaced burns in so many revolutions. That cycle repeats."""

    burns: int = 1
    revolutions: int = 1

    @classmethod
    def near(cls, rate: float) -> "Cadence":
        """Return the shortest cycle that has about this many burns in a revolution."""
        cycles = (cls(round(rate * count), count) for count in itertools.count(1))
        return next(cycle for cycle in cycles if abs(cycle.rate / rate - 1) <= _RATE_TOLERANCE)

    @property
    def rate(self) -> float:
        """The burns in a revolution."""
        return self.burns / self.revolutions

    def slots(self, revolution: int) -> range:
        """Return the numbers, counted from the first revolution's, of a revolution's burns."""
        first, stop = (-(-k * self.burns // self.revolutions) for k in (revolution, revolution + 1))
        return range(first, stop)


def given_cadence(scenario: Scenario) -> Cadence | None:
    """Return that of [station_keeping], if it has one."""
    given, period = scenario.station_keeping, scenario.period
    rate = given.rate(period) if given and period else None
    return Cadence.near(rate) if rate else None


@dataclass(frozen=True, eq=False)
class Timetable:
    """That of a periodic reference, or of a path, whose revolutions differ and come to an end."""

    scenario: Scenario
    period: float

    @functools.cached_property
    def apolunes(self) -> tuple[Point, ...]:
        """Where the errors strike: in each revolution of a path, or else in the first."""
        scenario = self.scenario
        if scenario.path:
            return self._points(scenario.apolunes())
        time, state = truth.next_farthest_point(scenario.dynamics, scenario.nominal, self.period)
        if abs(time - scenario.problem.burn_time) < SAME_TIME * self.period:
            return self._points([scenario.problem.burn_time])
        return ((time, state),)

    @functools.cached_property
    def perilunes(self) -> tuple[Point, ...]:
        """Every closest approach of a path, or else those of the first revolution."""
        scenario = self.scenario
        if scenario.path:
            return self._points(scenario.path.apsides(self.period)[1].tolist())
        start, state = self._points([_HEAD_START * self.period])[0]
        waits, states = truth.apsides(scenario.dynamics, state, self.period, 1, start)
        found = zip(((start + waits) % self.period).tolist(), states, strict=True)
        return tuple(sorted(found, key=lambda point: point[0])) or ((0.0, scenario.nominal),)

    def _points(self, times: list[float]) -> tuple[Point, ...]:
        return tuple(zip(times, self.scenario.nominal_at(times), strict=True))

    @property
    def revolutions(self) -> int | None:
        """How many whole ones a path has. A periodic reference has no end."""
        return len(self.apolunes) - 1 if self.scenario.path else None

    def distance(self, state: Array) -> float:
        """Return how far a state is from the body."""
        return math.dist(state[:3], truth.body_position(self.scenario.dynamics))

    def state(self, time: float) -> Array:
        """Return the reference's state."""
        return self.scenario.nominal_at([time if self.scenario.path else time % self.period])[0]

    def start(self, revolution: int) -> float:
        """Return the time that a revolution's burn times count from."""
        return self.apolunes[revolution][0] if self.scenario.path else revolution * self.period

    def slot_start(self, cadence: Cadence, slot: int) -> float:
        """Return the time that the problem's times count from, for one burn of a cadence."""
        revolution, part = divmod(slot * cadence.revolutions, cadence.burns)
        start = self.start(revolution)
        return (
            start + part / cadence.burns * (self.start(revolution + 1) - start) if part else start
        )

    def slot_starts(self, cadence: Cadence) -> list[float]:
        """Return those of one cycle and the next one's first, or all that a path has room for."""
        last = cadence.burns
        if self.revolutions is not None:
            last = self.revolutions * cadence.burns // cadence.revolutions
        return [self.slot_start(cadence, slot) for slot in range(last + 1)]

    def between(self, points: tuple[Point, ...], begin: float, end: float) -> list[Point]:
        """Return the passages through `apolunes` or `perilunes`, after `begin` and up to `end`."""
        if not self.scenario.path:
            turns = range(math.floor(begin / self.period) - 1, math.ceil(end / self.period) + 1)
            points = tuple((time + k * self.period, state) for k in turns for time, state in points)
        return [point for point in points if begin < point[0] <= end]
