"""One closed-loop run: errors at each apolune, and one call of the flight code for each burn."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from guidance._native import Array
from guidance.astronomy.epochs import DAY
from guidance.flight import Command, Flight, Navigation, Output
from guidance.flight.module import plan_burn
from guidance.runtime.status import finite
from guidance.scenario.timetable import SAME_TIME
from guidance.simulation import draws
from guidance.simulation.mission import Mission
from guidance.simulation.record import SATURATED, Fault
from guidance.simulation.record import Run as Run
from guidance.simulation.spacecraft import Spacecraft
from guidance.simulation.x_crossing import XCrossing

# A run is lost on impact, or this far from the reference, as a share of its apolune distance.
LOST_DEVIATION = 0.5
# An orbit whose distance varies by less than this share has no perilune to tell its phase by.
_CIRCULAR = 0.01
Guidance: TypeAlias = Callable[[float, Navigation], Output]


class _Event(NamedTuple):
    """A revolution's errors, or one of its burns. At one time, the errors come first."""

    time: float
    is_burn: bool
    revolution: int
    number: int = 0


class Simulation:
    """One run under way. `guidance` stands in for the flight code, as a HIL target does."""

    def __init__(
        self, mission: Mission, seed: int, guidance: Guidance | None = None, record: bool = False
    ) -> None:
        self._mission, self._seed = mission, seed
        self._guidance = guidance or (Flight(mission.table).plan if mission.table else None)
        if mission.policy == "x-crossing" and not guidance:
            self._guidance = XCrossing(mission)
        # Each of these rows starts with a time.
        self._outputs: list[tuple[float, Output]] = []
        self._deviations: list[tuple[float, float]] = []
        self._burns: list[tuple[float, float]] = []
        self._spent: list[tuple[float, float, float]] = []
        scenario = mission.scenario
        self.spacecraft = Spacecraft(scenario, record, draws.true_dynamics(scenario, seed))

    @property
    def lost_reason(self) -> str | None:
        """Why the run cannot go on, if it cannot."""
        reach = LOST_DEVIATION * self._mission.timetable.distance(self._mission.apolune)
        strayed = bool(self._deviations) and self._deviations[-1][1] > reach
        return self.spacecraft.fate or ("strayed" if strayed else None)

    @property
    def lost(self) -> bool:
        """Whether the spacecraft has hit the body or left the orbit."""
        return self.lost_reason is not None

    def _measure(self, wanted: Array) -> None:
        craft = self.spacecraft
        self._deviations.append((craft.time, math.dist(craft.state[:3], wanted[:3])))

    def _disturb(self, event: _Event, errors: draws.Draw) -> None:
        self.spacecraft.state = self.spacecraft.state + errors.disturbance
        time, wanted = self._mission.apolune_of(event.revolution)
        self._measure(wanted if time == event.time else self._mission.timetable.state(event.time))

    def _guide(self, errors: draws.Draw) -> None:
        craft, time = self.spacecraft, self.spacecraft.time
        is_measured = bool(self._deviations) and self._deviations[-1][0] == time
        if self._mission.cadence.rate > 1 and not is_measured:
            self._measure(self._mission.timetable.state(time))
        if not self._guidance or self.lost:
            return
        navigation = Navigation(time, craft.state + errors.navigation, mass=craft.mass)
        output = plan_burn(self._guidance, time, navigation)
        self._outputs.append((time, output))
        if output.command and not errors.missed:
            before = craft.dv
            craft.burn(output.command, errors)
            self._burns.append((time, craft.dv - before))

    def _events(self, revolution: int, earlier: list[_Event]) -> list[_Event]:
        """Return a revolution's events in order, with those that are left from the one before."""
        mission = self._mission
        times = mission.burn_times(revolution)
        burns = earlier + [_Event(time, True, revolution, k) for k, time in enumerate(times)]
        apolune = mission.apolune_of(revolution)[0]
        near = (e.time for e in burns if abs(e.time - apolune) < SAME_TIME * mission.period)
        return sorted([_Event(next(near, apolune), False, revolution), *burns])

    def _meet(self, event: _Event) -> None:
        self.spacecraft.coast_to(event.time)
        errors = draws.draw(self._mission.errors, self._seed, event.revolution, event.number)
        if self.lost:
            return
        if event.is_burn:
            self._guide(errors)
        else:
            self._disturb(event, errors)

    def fly(self, revolutions: int | None) -> Run:
        """Fly from the reference for that many revolutions, or until lost."""
        mission, craft = self._mission, self.spacecraft
        revolutions = mission.revolutions(revolutions)
        events: list[_Event] = []
        for revolution in range(revolutions):
            events, end = self._events(revolution, events), mission.start(revolution + 1)
            while events and not self.lost and (events[0].time < end or not events[0].is_burn):
                self._meet(events.pop(0))
            if revolution == revolutions - 1 and not self.lost:
                craft.coast_to(end)
            self._spent.append((craft.time, craft.dv, craft.mass))
            if self.lost:
                break
        return self._summary()

    def _phase_drift(self) -> float | None:
        """Return the most by which a perilune was early or late, among those that pair up."""
        mission, timetable = self._mission, self._mission.timetable
        lowest = min(timetable.distance(state) for _, state in mission.perilunes)
        flown = np.array([time for time, _ in self.spacecraft.approaches])
        if not len(flown) or lowest > (1 - _CIRCULAR) * timetable.distance(mission.apolune):
            return None
        passages = timetable.between(mission.perilunes, -mission.period, flown[-1] + mission.period)
        wanted = np.array([time for time, _ in passages])
        # A shallow perilune can appear or vanish, so each of a pair must be the other's nearest.
        partners = wanted[_nearest(wanted, flown)]
        paired = _nearest(flown, partners) == np.arange(len(flown))
        return float(np.abs(flown - partners)[paired].max())

    def _is_saturated(self, command: Command) -> bool:
        problem = self._mission.scenario.problem
        if command.duration:
            return command.duration >= SATURATED * getattr(problem, "max_burn", math.inf)
        return math.hypot(*command.dv) >= SATURATED * getattr(problem, "max_dv", math.inf)

    def _summary(self) -> Run:
        scenario, craft = self._mission.scenario, self.spacecraft
        metres, seconds = scenario.require_units("a simulation")
        km, day, m_s = metres / 1e3, seconds / DAY, metres / seconds

        def history(
            rows: list[tuple[float, float]], unit: float
        ) -> tuple[tuple[float, float], ...]:
            return tuple((float(time * day), float(value * unit)) for time, value in rows)

        altitudes = [altitude * km for _, altitude in craft.approaches]
        full = scenario.mass if scenario.mass and scenario.exhaust_speed else math.nan
        spent = [
            (float(time * day), dv * m_s, finite(full - mass)) for time, dv, mass in self._spent
        ]
        told = [output.telemetry for _, output in self._outputs]
        commands = [output.command for _, output in self._outputs if output.command]
        faults = tuple(
            Fault(float(time * day), output.telemetry.reason, output.telemetry.cause)
            for time, output in self._outputs
            if output.telemetry.mode == "fault"
        )
        drift = self._phase_drift()
        return Run(
            seed=self._seed,
            lost=self.lost,
            fuel_kg=spent[-1][2],
            dv_m_s=spent[-1][1],
            min_altitude_km=min(altitudes, default=None),
            mean_altitude_km=sum(altitudes) / len(altitudes) if altitudes else None,
            max_deviation_km=max((size for _, size in self._deviations), default=0.0) * km,
            solves=sum(each.status is not None for each in told),
            certified=sum(each.status == "certified" for each in told),
            burns=len(commands),
            faults=len(faults),
            revolutions=len(spent),
            altitude_history=history(craft.approaches, km),
            fuel_history=tuple(spent),
            max_phase_drift_s=None if drift is None else drift * seconds,
            lost_reason=self.lost_reason,
            lost_day=float(craft.time * day) if self.lost else None,
            fault_log=faults,
            saturated=sum(map(self._is_saturated, commands)),
            deviation_history=history(self._deviations, km),
            burn_history=history(self._burns, m_s),
        )


def _nearest(times: Array, wanted: Array) -> np.ndarray:
    """Return, for each wanted time, the index of the nearest of some rising times."""
    return np.searchsorted((times[1:] + times[:-1]) / 2, wanted)
