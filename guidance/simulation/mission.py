"""What all the runs of a campaign share: the table, and the timetable of the reference."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from guidance._native import Array
from guidance.astronomy.epochs import JULIAN_YEAR
from guidance.base.errors import InputError
from guidance.flight import Table, build_table
from guidance.flight.builder import require_plain_navigation
from guidance.scenario import Scenario, schema
from guidance.scenario.timetable import Cadence, Point, Timetable
from guidance.targeting.legs import cadence_of

POLICIES = ("cost-to-go", "paper", "x-crossing", "none")
# The revolutions in a year of the paper's orbit.
YEAR = 62
# Of its size: a reference that misses its own start by more than this is not periodic.
_CLOSURE = 1e-3


@dataclass(frozen=True, eq=False)
class Mission:
    """A scenario and a policy. `apolune_time` and `apolune` are those of the first revolution."""

    scenario: Scenario
    policy: str
    table: Table | None
    errors: schema.Errors
    period: float
    apolune_time: float
    apolune: Array
    # The reference's first ones, or with a path all of them, each as its time and its state.
    apolunes: tuple[Point, ...]
    perilunes: tuple[Point, ...]
    cadence: Cadence = field(default_factory=Cadence)

    @classmethod
    def prepare(cls, scenario: Scenario, policy: str = "cost-to-go") -> "Mission":
        """Build the table, and find where on the reference the errors strike."""
        if policy not in POLICIES:
            raise InputError(f"unknown policy {policy!r}; choose from {', '.join(POLICIES)}")
        scenario.require_compiled("a simulation")
        if scenario.kind == "box":
            raise InputError(f"{scenario.name}: a box has no table; `guidance simulate` keeps it")
        period = scenario.period
        if scenario.kind == "ellipsoid" or period is None:
            raise InputError(
                f"{scenario.name}: a simulation needs station keeping about "
                "a reference with a period, or a transfer"
            )
        scenario.require_units("a simulation")
        if scenario.problem.epochs[-1] + getattr(scenario.problem, "max_burn", 0.0) >= period:
            raise InputError(
                f"{scenario.name}: problem.burn_time: a simulation needs the "
                "burn within the first period"
            )
        require_plain_navigation(scenario, "a simulation")
        if not scenario.path:
            _require_closure(scenario, period)
        timetable = Timetable(scenario, period)
        high, low = timetable.apolunes, timetable.perilunes
        table = build_table(scenario, policy) if policy in ("cost-to-go", "paper") else None
        cadence = cadence_of(scenario, policy)
        return cls(
            scenario, policy, table, scenario.orbit_errors, period, *high[0], high, low, cadence
        )

    @functools.cached_property
    def timetable(self) -> Timetable:
        """That of the reference."""
        return Timetable(self.scenario, self.period)

    def start(self, revolution: int) -> float:
        """Return the time that a revolution's burn times count from."""
        return self.timetable.start(revolution)

    def burn_times(self, revolution: int) -> list[float]:
        """Return the epochs of a revolution's burns. The last few may fall in the next one."""
        slots, timetable, cadence = self.cadence.slots(revolution), self.timetable, self.cadence
        epochs = self.scenario.problem.epochs
        if self.scenario.path:
            return [timetable.slot_start(cadence, slot) + time for slot in slots for time in epochs]
        # As the flight code adds them up, to the last bit.
        cycle = self.period * cadence.revolutions
        places = (divmod(slot, cadence.burns) for slot in slots)
        return [
            timetable.slot_start(cadence, leg) + time + lap * cycle
            for lap, leg in places
            for time in epochs
        ]

    def apolune_of(self, revolution: int) -> Point:
        """Return the time and the reference's state at which a revolution's errors strike."""
        if self.scenario.path:
            return self.apolunes[revolution]
        return self.apolune_time + revolution * self.period, self.apolune

    def perilunes_after(self, time: float, count: int) -> list[Point]:
        """Return the reference's next perilunes, as far as it reaches."""
        end = math.inf if self.scenario.path else time + (count + 1) * self.period
        return self.timetable.between(self.perilunes, time, end)[:count]

    def revolutions(self, wanted: int | None) -> int:
        """Return how many to fly: by default a year, and no more than the reference has."""
        most = self.timetable.revolutions
        if most is None:
            return YEAR if wanted is None else wanted
        if self.table:
            slots = self.table.describe()["legs"] // len(self.scenario.problem.epochs)
            most = min(most, slots * self.cadence.revolutions // self.cadence.burns)
        if wanted is None:
            year = JULIAN_YEAR / self.scenario.require_units("a simulation")[1]
            return int(min(most, math.ceil(year / self.period)))
        if wanted > most:
            raise InputError(
                f"{self.scenario.name}: reference: it allows {most} revolutions, not {wanted}"
            )
        return wanted


def _require_closure(scenario: Scenario, period: float) -> None:
    miss = scenario.nominal_at([period])[0] - scenario.nominal
    if np.linalg.norm(miss[:3]) > _CLOSURE * np.linalg.norm(scenario.nominal[:3]):
        raise InputError(
            f"{scenario.name}: reference: it does not return after its period; try correct = true"
        )
