"""What all the runs of a campaign share: the table, and the timetable of the reference."""

import math
from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.base.errors import InputError
from guidance.flight import Table, build_table
from guidance.flight.builder import require_plain_navigation
from guidance.propagation import truth
from guidance.scenario import Scenario, schema
from guidance.simulation import draws

POLICIES = ("cost-to-go", "paper", "x-crossing", "none")
# The revolutions in a year of the paper's orbit.
YEAR = 62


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
    apolunes: tuple[tuple[float, Array], ...]
    perilunes: tuple[tuple[float, Array], ...]

    @classmethod
    def prepare(cls, scenario: Scenario, policy: str = "cost-to-go") -> "Mission":
        """Build the table, and find where on the reference the errors strike."""
        if policy not in POLICIES:
            raise InputError(f"unknown policy {policy!r}; choose from {', '.join(POLICIES)}")
        scenario.require_compiled("a simulation")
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
        if scenario.path:
            times = scenario.apolunes(), scenario.path.apsides(period)[1].tolist()
            high, low = (tuple(zip(t, scenario.nominal_at(t), strict=True)) for t in times)
        else:
            high = (_periodic_apolune(scenario, period),)
            low = (truth.next_closest_approach(scenario.dynamics, scenario.nominal, period),)
        table = build_table(scenario, policy) if policy in ("cost-to-go", "paper") else None
        return cls(
            scenario, policy, table, draws.error_model(scenario), period, *high[0], high, low
        )

    def start(self, revolution: int) -> float:
        """Return the time that a revolution's burn times count from."""
        return self.apolunes[revolution][0] if self.scenario.path else revolution * self.period

    def apolune_of(self, revolution: int) -> tuple[float, Array]:
        """Return the time and the reference's state at which a revolution's errors strike."""
        if self.scenario.path:
            return self.apolunes[revolution]
        return self.apolune_time + revolution * self.period, self.apolune

    def perilunes_after(self, time: float, count: int) -> list[tuple[float, Array]]:
        """Return the reference's next perilunes, as far as it reaches."""
        if self.scenario.path:
            return [each for each in self.perilunes if each[0] > time][:count]
        first, state = self.perilunes[0]
        passed = math.floor((time - first) / self.period) + 1
        return [(first + (passed + k) * self.period, state) for k in range(count)]

    def revolutions(self, wanted: int | None) -> int:
        """Return how many to fly: by default a year, and no more than the reference has."""
        if not self.scenario.path:
            return YEAR if wanted is None else wanted
        most = len(self.apolunes) - 1
        if self.table:
            most = min(most, self.table.describe()["legs"] // len(self.scenario.problem.epochs))
        if wanted is None:
            year = 365.25 * 86_400 / self.scenario.require_units("a simulation")[1]
            return int(min(most, math.ceil(year / self.period)))
        if wanted > most:
            raise InputError(
                f"{self.scenario.name}: reference: it allows {most} revolutions, not {wanted}"
            )
        return wanted


def _periodic_apolune(scenario: Scenario, period: float) -> tuple[float, Array]:
    miss = scenario.nominal_at([period])[0] - scenario.nominal
    if np.linalg.norm(miss[:3]) > 1e-3 * np.linalg.norm(scenario.nominal[:3]):
        raise InputError(
            f"{scenario.name}: reference: it does not return after its period; try correct = true"
        )
    time, state = truth.next_farthest_point(scenario.dynamics, scenario.nominal, period)
    if abs(time - scenario.problem.burn_time) < 1e-4 * period:
        return scenario.problem.burn_time, scenario.nominal_at([scenario.problem.burn_time])[0]
    return time, state
