"""One closed-loop run: errors at each apolune, and one call of the flight code for each burn."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from guidance.flight import Flight, Navigation, Output
from guidance.propagation import truth
from guidance.runtime.status import finite
from guidance.simulation import draws
from guidance.simulation.mission import Mission
from guidance.simulation.spacecraft import Spacecraft
from guidance.simulation.x_crossing import XCrossing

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
    # The most by which a perilune was early or late.
    max_phase_drift_s: float | None = None


class Simulation:
    """One run under way. `guidance` stands in for the flight code, as a HIL target does."""

    def __init__(
        self, mission: Mission, seed: int, guidance: Guidance | None = None, record: bool = False
    ) -> None:
        self._mission, self._seed = mission, seed
        self._guidance = guidance or (Flight(mission.table).plan if mission.table else None)
        if mission.policy == "x-crossing" and not guidance:
            self._guidance = XCrossing(mission)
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

    def _disturb(self, errors: draws.Draw, revolution: int) -> None:
        self.spacecraft.state = self.spacecraft.state + errors.disturbance
        wanted = self._mission.apolune_of(revolution)[1]
        self._deviations.append(math.dist(self.spacecraft.state[:3], wanted[:3]))

    def _guide(self, errors: draws.Draw) -> None:
        craft = self.spacecraft
        if self._guidance:
            navigation = Navigation(craft.time, craft.state + errors.navigation, mass=craft.mass)
            output = self._guidance(craft.time, navigation)
            self._outputs.append(output)
            if output.command and not errors.missed:
                craft.burn(output.command, errors)

    def fly(self, revolutions: int | None) -> Run:
        """Fly from the reference for that many revolutions, or until lost."""
        mission, craft = self._mission, self.spacecraft
        revolutions = mission.revolutions(revolutions)
        for revolution in range(revolutions):
            start = mission.start(revolution)
            burns = [(start + time, k) for k, time in enumerate(mission.scenario.problem.epochs)]
            for time, burn in sorted([(mission.apolune_of(revolution)[0], -1), *burns]):
                craft.coast_to(time)
                errors = draws.draw(mission.errors, self._seed, revolution, max(burn, 0))
                if not self.lost and burn < 0:
                    self._disturb(errors, revolution)
                elif not self.lost:
                    self._guide(errors)
            if revolution == revolutions - 1:
                craft.coast_to(mission.start(revolutions))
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
        drifts = [
            abs(time - near) * seconds
            for time, _ in self.spacecraft.approaches
            for near, _ in self._mission.perilunes_after(time - self._mission.period / 2, 1)
        ]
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
            max_phase_drift_s=float(max(drifts)) if drifts else None,
        )
