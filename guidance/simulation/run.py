"""One closed-loop run: errors at each apolune, and one call of the flight code for each burn."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from guidance import truth
from guidance._native import Array
from guidance.errors import InputError
from guidance.flight import Flight, Navigation, Output, Table, build_table
from guidance.scenario import Scenario, schema
from guidance.simulation import draws
from guidance.simulation.spacecraft import Spacecraft
from guidance.status import finite
from guidance.targeting.problem import reference_states

POLICIES = ("cost-to-go", "paper", "none")
# A run is lost on impact, or this far from the reference, as a share of its apolune distance.
LOST_DEVIATION = 0.5
Guidance: TypeAlias = Callable[[float, Navigation], Output]


@dataclass(frozen=True)
class Run:
    """What one run came to. Altitudes are at perilune and deviations at apolune.

    `fuel_kg` is None where the scenario gives no mass or specific impulse. The histories have one
    row for each perilune (day, km) and each revolution (day, m/s so far, kg so far).
    """

    seed: int
    lost: bool
    fuel_kg: float | None
    dv_m_s: float
    min_altitude_km: float | None
    mean_altitude_km: float | None
    max_deviation_km: float
    solves: int
    certified: int
    burns: int
    faults: int
    revolutions: int
    altitude_history: tuple[tuple[float, float], ...] = field(repr=False)
    fuel_history: tuple[tuple[float, float, float | None], ...] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Mission:
    """What all the runs of a campaign share."""

    scenario: Scenario
    policy: str
    table: Table | None
    errors: schema.Errors
    period: float
    apolune_time: float
    apolune: Array

    @classmethod
    def prepare(cls, scenario: Scenario, policy: str = "cost-to-go") -> "Mission":
        """Build the table, and find where on the reference the errors strike."""
        if policy not in POLICIES:
            raise InputError(f"unknown policy {policy!r}; choose from {', '.join(POLICIES)}")
        period = scenario.period
        if scenario.kind == "ellipsoid" or period is None:
            raise InputError(
                f"{scenario.name}: a simulation needs station keeping about "
                "a reference with a period"
            )
        scenario.require_units("a simulation")
        if scenario.problem.burn_time + getattr(scenario.problem, "max_burn", 0.0) >= period:
            raise InputError(
                f"{scenario.name}: problem.burn_time: a simulation needs the "
                "burn within the first period"
            )
        miss = reference_states(scenario, [period])[0] - scenario.nominal
        if np.linalg.norm(miss[:3]) > 1e-3 * np.linalg.norm(scenario.nominal[:3]):
            raise InputError(
                f"{scenario.name}: reference: it does not return after its "
                "period; try correct = true"
            )
        time, state = truth.next_farthest_point(scenario.dynamics, scenario.nominal, period)
        if abs(time - scenario.problem.burn_time) < 1e-4 * period:
            time = scenario.problem.burn_time
            state = reference_states(scenario, [time])[0]
        table = None if policy == "none" else build_table(scenario, policy)
        return cls(scenario, policy, table, draws.error_model(scenario), period, time, state)


class Simulation:
    """One run under way. `guidance` stands in for the flight code, as a HIL target does."""

    def __init__(
        self, mission: Mission, seed: int, guidance: Guidance | None = None, record: bool = False
    ) -> None:
        self._mission, self._seed = mission, seed
        self._guidance = guidance or (Flight(mission.table).plan if mission.table else None)
        self._outputs: list[Output] = []
        self._deviations = [0.0]
        self._spent: list[tuple[float, float, float]] = []
        self.spacecraft = Spacecraft(mission.scenario, record)

    @property
    def lost(self) -> bool:
        """Whether the spacecraft has hit the body or left the orbit."""
        reach = math.dist(
            self._mission.apolune[:3], truth.body_position(self._mission.scenario.dynamics)
        )
        return self.spacecraft.crashed or self._deviations[-1] > LOST_DEVIATION * reach

    def _disturb(self, errors: draws.Draw) -> None:
        self.spacecraft.state = self.spacecraft.state + errors.disturbance
        self._deviations.append(math.dist(self.spacecraft.state[:3], self._mission.apolune[:3]))

    def _guide(self, errors: draws.Draw) -> None:
        craft = self.spacecraft
        if self._guidance:
            navigation = Navigation(craft.time, craft.state + errors.navigation, mass=craft.mass)
            output = self._guidance(craft.time, navigation)
            self._outputs.append(output)
            if output.command and not errors.missed:
                craft.burn(output.command, errors)

    def fly(self, revolutions: int) -> Run:
        """Fly from the reference for that many revolutions, or until lost."""
        mission, craft = self._mission, self.spacecraft
        events = [
            (mission.apolune_time, self._disturb),
            (mission.scenario.problem.burn_time, self._guide),
        ]
        events.sort(key=lambda event: event[0])
        for revolution in range(revolutions):
            errors = draws.draw(mission.errors, self._seed, revolution)
            for time, event in events:
                craft.coast_to(time + revolution * mission.period)
                if not self.lost:
                    event(errors)
            if revolution == revolutions - 1:
                craft.coast_to(revolutions * mission.period)
            self._spent.append((craft.time, craft.dv, craft.mass))
            if self.lost:
                break
        return self._summary()

    def _summary(self) -> Run:
        scenario = self._mission.scenario
        metres, seconds = scenario.require_units("a simulation")
        km, day = metres / 1e3, seconds / 86_400
        altitudes = [
            (float(time * day), altitude * km) for time, altitude in self.spacecraft.approaches
        ]
        full = scenario.mass if scenario.mass and scenario.exhaust_speed else math.nan
        spent = [
            (float(time * day), dv * metres / seconds, finite(full - mass))
            for time, dv, mass in self._spent
        ]
        told = [output.telemetry for output in self._outputs]
        return Run(
            seed=self._seed,
            lost=self.lost,
            fuel_kg=spent[-1][2],
            dv_m_s=spent[-1][1],
            min_altitude_km=min((altitude for _, altitude in altitudes), default=None),
            mean_altitude_km=sum(altitude for _, altitude in altitudes) / len(altitudes)
            if altitudes
            else None,
            max_deviation_km=max(self._deviations) * km,
            solves=sum(each.status is not None for each in told),
            certified=sum(each.status == "certified" for each in told),
            burns=sum(each.mode == "commanding" for each in told),
            faults=sum(each.mode == "fault" for each in told),
            revolutions=len(spent),
            altitude_history=tuple(altitudes),
            fuel_history=tuple(spent),
        )
