"""One closed-loop flight of a transfer: each burn is planned from navigation at its epoch."""

import dataclasses
import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.base.errors import InputError
from guidance.flight import Command, Flight, Navigation, Output, Table, transfers
from guidance.flight.builder import require_plain_navigation
from guidance.flight.module import plan_burn
from guidance.flight.schedule import Schedule, schedule
from guidance.runtime.status import finite
from guidance.scenario import Scenario, schema
from guidance.simulation import draws, true_goals
from guidance.simulation.run import Guidance
from guidance.simulation.true_path import Stretch, Track, TruePath, track_of
from guidance.transfer.parts import Goal, Zone

POLICIES = ("replan", "open-loop")
# Without [errors]: a usual engine, and perfect navigation.
DEFAULT_ERRORS = schema.Errors(execution_magnitude=0.01, execution_pointing=math.radians(0.5))
# A passage is waited for this share of the transfer's time beyond that on the plan.
_PATIENCE = 0.5
# Of a value, or of the distance from the frame's origin: a smaller miss or entry is none.
_ROUNDING = 1e-8


@dataclass(frozen=True)
class Leg:
    """One burn: telemetry's `reason` and `cause`, and the size that was commanded."""

    time: float
    reason: str
    cause: str | None
    dv: float
    missed: bool


@dataclass(frozen=True)
class GoalMiss:
    """How far one quantity of a goal was from its range: for a vector, the length of that.

    `miss` is None if its event never came. A cost has no `tolerance`, and is always `met`.
    """

    name: str
    miss: float | None
    tolerance: float | None
    met: bool


@dataclass(frozen=True)
class ZoneClearance:
    """The least clearance of a zone, negative inside: as flown, and had any burn failed."""

    name: str
    clearance: float | None
    passive_clearance: float | None
    kept: bool


@dataclass(frozen=True)
class TransferRun:
    """What one flight came to, in the scenario's units and radians unless a name says otherwise.

    It is `lost` if it met a body before its last goal, or if an event never came.
    `max_deviation_km` is from the ground's plan, at a burn.
    """

    seed: int
    lost: bool
    dv: float
    dv_m_s: float | None
    fuel_kg: float | None
    min_altitude_km: float | None
    max_deviation_km: float | None
    solves: int
    certified: int
    burns: int
    faults: int
    legs: tuple[Leg, ...]
    goals: tuple[GoalMiss, ...]
    zones: tuple[ZoneClearance, ...]
    # Station keeping's mean over its perilunes, which a transfer has none of.
    mean_altitude_km: None = None

    @property
    def succeeded(self) -> bool:
        """Whether it met every goal within its tolerance, and kept every zone."""
        kept = all(zone.kept for zone in self.zones)
        return not self.lost and kept and all(goal.met for goal in self.goals)


@dataclass(frozen=True, eq=False)
class TransferMission:
    """What all the runs of a campaign share. The policy "open-loop" flies the ground's burns."""

    scenario: Scenario
    policy: str
    schedule: Schedule
    table: Table
    errors: schema.Errors

    @classmethod
    def prepare(cls, scenario: Scenario, policy: str | None = None) -> "TransferMission":
        """Solve the transfer, and build its table."""
        policy = "replan" if policy in (None, "paper") else policy  # the default of tables
        if policy not in POLICIES:
            raise InputError(f"{scenario.name}: a transfer's policy is {' or '.join(POLICIES)}")
        require_plain_navigation(scenario, "a simulation")
        planned = schedule(scenario)
        errors = scenario.errors or DEFAULT_ERRORS
        return cls(scenario, policy, planned, transfers.encode(planned), errors)

    @property
    def end(self) -> float:
        """Until when the spacecraft is flown."""
        problem = self.schedule.problem
        waits = (min(event.latest, (1 + _PATIENCE) * event.near) for event in problem.events)
        return max(self.schedule.plan.end, *waits, *(zone.end for zone in problem.zones))


def _miss(pairs: Iterable[tuple[Goal, float]]) -> float:
    """Return the length of what some goals' values are outside their ranges. NaN stays."""
    return math.hypot(
        *(np.max([0.0, goal.low - value, value - goal.high]) for goal, value in pairs)
    )


class TransferSimulation:
    """One run under way. `guidance` stands in for the flight code, as a HIL target does."""

    def __init__(
        self, mission: TransferMission, seed: int, guidance: Guidance | None = None
    ) -> None:
        self._mission, self._seed = mission, seed
        self._problem = problem = mission.schedule.problem
        self._guidance = guidance or Flight(mission.table).plan
        drifts = (mission.schedule.times[-1] + zone.passive for zone in problem.zones)
        last = max([mission.end, *drifts])
        self.tracks: list[Track] = [track_of(problem, each, last) for each in problem.objects]
        state = problem.state + draws.draw(mission.errors, seed, 0).disturbance
        self.path = TruePath(problem, self.tracks, state, problem.time)
        self._legs: list[Leg] = []
        self._outputs: list[Output] = []
        self._before_burns: list[tuple[float, Array]] = []

    def _ground_command(self, k: int) -> Command | None:
        burns = self._mission.schedule.plan.burns
        if k >= len(burns) or not burns[k].dv.any():
            return None
        burn, held = burns[k], (0.0, 0.0, 0.0)
        if burn.duration and self._problem.burns.axes == "rtn":
            held = tuple(np.divide(self._problem.guess[k].dv, np.linalg.norm(burn.dv)))
        return Command(burn.time, tuple(burn.dv), held, burn.duration)

    def _fly_leg(self, k: int, time: float) -> None:
        path, errors = self.path, draws.draw(self._mission.errors, self._seed, 0, k)
        self._before_burns.append((time, path.state))
        if self._mission.policy == "open-loop":
            command, cause = self._ground_command(k), None
            reason = "ok" if command else "no-burn-needed"
        else:
            state = tuple((path.state + errors.navigation).tolist())
            output = plan_burn(self._guidance, time, Navigation(time, state, mass=path.mass))
            self._outputs.append(output)
            command, reason, cause = output.command, output.telemetry.reason, output.telemetry.cause
        missed = bool(command and errors.missed)
        self._legs.append(
            Leg(time, reason, cause, math.hypot(*command.dv) if command else 0.0, missed)
        )
        if command and not missed:
            path.burn(command, errors)

    def fly(self) -> TransferRun:
        """Fly every burn, and on to the last goal."""
        for k, time in enumerate(self._mission.schedule.times):
            self.path.coast_to(time)
            if not self.path.ended:
                self._fly_leg(k, time)
        self.path.coast_to(self._mission.end)
        return self._summary()

    def _goals(self, events: list[tuple[float, Array] | None]) -> Iterator[GoalMiss]:
        problem = self._problem

        def value(goal: Goal) -> float:
            if (event := events[goal.event]) is None:
                return math.nan
            origin = self.tracks[goal.object](np.array([event[0]]))[0]
            return true_goals.value_of(problem, goal, *event, origin)

        for (table, key), group in itertools.groupby(problem.goals, lambda g: (g.table, g.key)):
            goals = list(group)
            values = [value(goal) for goal in goals]
            if number := goals[0].ellipsoid:
                # The miss is from its surface, along the line to its centre.
                axes = [goal for goal in problem.goals if goal.ellipsoid == number]
                size = math.hypot(*(2 * (value(g) - g.low) / (g.high - g.low) - 1 for g in axes))
                outside = np.maximum(0.0, 1 - 1 / size) if size else 0.0
                values = [g.high + outside * abs(value(g) - (g.low + g.high) / 2) for g in goals]
            pairs = list(zip(goals, values, strict=True))
            hard = [pair for pair in pairs if not pair[0].weight]
            tolerance = hard[0][0].tolerance if hard else None
            met = tolerance is None or _miss(hard) <= tolerance + _ROUNDING * abs(hard[0][1])
            yield GoalMiss(f"goals[{table}].{key}", finite(_miss(pairs)), tolerance, met)

    def drifts(self, zone: Zone) -> list[Stretch]:
        """Return the paths that passive safety covers: from each burn on, with no burn."""
        stretches = []
        for time, state in self._before_burns if zone.passive else ():
            if time <= zone.end:
                drift = TruePath(self._problem, self.tracks, state, time)
                drift.coast_to(time + zone.passive)
                stretches += drift.stretches
        return stretches

    def _zone(self, zone: Zone) -> ZoneClearance:
        problem, origin = self._problem, self.tracks[zone.object]
        flown = true_goals.least_clearance(problem, zone, self.path.stretches, origin, zone.end)
        drift = true_goals.least_clearance(problem, zone, self.drifts(zone), origin, math.inf)
        least = min((each for each in (flown, drift) if each is not None), default=0.0)
        kept = least >= -_ROUNDING * math.hypot(*problem.state[:3])
        return ZoneClearance(zone.name, flown, drift, kept)

    def _altitudes(self, end: float) -> list[float | None]:
        """Return the least altitude above each object, or None for one without a radius."""
        problem, found = self._problem, []
        for k, (body, track) in enumerate(zip(problem.objects, self.tracks, strict=True)):
            surface = Zone(body.name, "keep-out", k, problem.time, end, size=(body.radius,) * 3)
            stretches = self.path.stretches if body.radius else []
            found.append(true_goals.least_clearance(problem, surface, stretches, track, end))
        return found

    def _summary(self) -> TransferRun:
        problem, path, units = self._problem, self.path, self._mission.scenario.units
        events = [
            true_goals.find_event(problem, event, path, self.tracks[event.object])
            for event in problem.events
        ]
        altitudes = self._altitudes(max((each[0] for each in events if each), default=path.time))
        buried = -_ROUNDING * math.hypot(*problem.state[:3])
        km = units.metres / 1e3 if units.metres else math.nan
        planned = zip(self._before_burns, self._mission.schedule.states, strict=False)
        deviations = [math.dist(state[:3], wanted[:3]) for (_, state), wanted in planned]
        told = [output.telemetry for output in self._outputs]
        has_tank = problem.mass and problem.burns.exhaust_speed
        return TransferRun(
            seed=self._seed,
            lost=any(each is None for each in events) or any((a or 0) < buried for a in altitudes),
            dv=path.dv,
            dv_m_s=path.dv * units.speed if units.speed else None,
            fuel_kg=problem.mass - path.mass if has_tank else None,
            min_altitude_km=None if altitudes[0] is None else finite(altitudes[0] * km),
            max_deviation_km=finite(max(deviations, default=0.0) * km),
            solves=sum(each.status is not None for each in told),
            certified=sum(each.status == "certified" for each in told),
            burns=sum(leg.reason == "ok" for leg in self._legs),
            faults=sum(each.mode == "fault" for each in told),
            legs=tuple(self._legs),
            goals=tuple(self._goals(events)),
            zones=tuple(map(self._zone, problem.zones)),
        )


def fly(mission: TransferMission, seed: int) -> TransferRun:
    """Fly one seed."""
    return TransferSimulation(mission, seed).fly()


def without_errors(mission: TransferMission) -> TransferMission:
    """Return the mission that flies the ground's plan exactly."""
    return dataclasses.replace(mission, policy="open-loop", errors=schema.Errors())
