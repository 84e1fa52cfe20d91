"""A transfer made ready for flight: the ground's plan fixes its times, and is each leg's guess."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from guidance._native import Array, lib
from guidance.base.errors import InputError, located
from guidance.flight.dispersions import BURN_ERROR, Dispersion, disperse
from guidance.scenario import Scenario
from guidance.transfer.parts import Event, GivenBurn, Goal
from guidance.transfer.plan import TransferPlan
from guidance.transfer.problem import Problem, describe
from guidance.transfer.solver import Solver

# Using up a tolerance costs this many times the plan. A leg that could be exact then gives up about
# a hundredth of it, to save a little fuel.
_MISS_COST = 10.0
# Of the whole transfer's time: an event that is this near to a burn is at it.
_SAME_TIME = 1e-6
# Of a zone's size, or a corridor's distance: a plan that is this near to it touches it.
_TOUCHING = 1e-3


@dataclass(frozen=True, eq=False)
class Schedule:
    """The `problem` that a table holds, the ground's `plan`, and its `states` before each burn."""

    problem: Problem
    plan: TransferPlan
    states: Array
    dispersion: Dispersion

    @property
    def times(self) -> tuple[float, ...]:
        """The epoch of each burn."""
        return tuple(burn.time for burn in self.problem.guess)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is likely to go wrong in flight."""
        found = list(self.plan.warnings)
        for zone, obstacle in zip(self.problem.zones, self.plan.obstacles, strict=True):
            near = _TOUCHING * (min(zone.size) or self.dispersion.position)
            closest = (each.clearance for each in (obstacle.flown, obstacle.passive) if each)
            if not zone.margin and min(closest, default=math.inf) < near:
                found.append(
                    f"problem.{zone.name}: the plan touches it, so the errors of a burn can "
                    "break it before the next one; give it a margin"
                )
        return tuple(found)


def _solved(problem: Problem) -> tuple[Solver, TransferPlan]:
    solver = Solver(problem, "local")
    if not (plan := solver.solve()).usable:
        raise InputError(f"a table needs a plan to start from, and there is none: {plan.reason}")
    return solver, plan


def _burns_of(problem: Problem, plan: TransferPlan) -> list[GivenBurn]:
    in_rtn = problem.burns.axes == "rtn"
    return [
        GivenBurn(burn.time, tuple(np.asarray(burn.dv_rtn if in_rtn else burn.dv).tolist()))
        for burn in plan.burns
    ]


def _at_times(problem: Problem, burns: list[GivenBurn]) -> Problem:
    times = tuple(burn.time for burn in burns)
    rules = dataclasses.replace(
        problem.burns, count=len(times), times=times, window=(0.0, 0.0), spacing=0.0
    )
    return dataclasses.replace(problem, burns=rules, guess=tuple(burns))


def _fixed(event: Event, time: float, plan: TransferPlan) -> Event:
    """Return an event as it is flown: a time is the plan's, and a passage the one nearest to it."""
    slack = _SAME_TIME * plan.end
    at_a_burn = False
    for burn in plan.burns:
        if abs(time - burn.time - burn.duration) <= slack and burn.dv.any():
            # A passage that a burn makes, such as the apsis of a circle, cannot be found again.
            at_a_burn, time = True, time if event.is_fixed else max(time, burn.time)
    if event.kind == "time" or at_a_burn:
        return dataclasses.replace(event, kind="time", earliest=time, latest=time, near=time)
    return dataclasses.replace(event, near=min(max(time, event.earliest), event.latest))


def _scheduled(problem: Problem, plan: TransferPlan) -> Problem:
    """Return the problem at the plan's times. A plan without a burn keeps a place for one."""
    rules = problem.burns
    first = rules.times[0] if rules.times else rules.window[0]
    burns = _burns_of(problem, plan) or [GivenBurn(first, (0.0, 0.0, 0.0))]
    times = {goal.name: goal.time or 0.0 for goal in plan.goals}
    events = (_fixed(event, times[f"goals[{event.tables[0]}]"], plan) for event in problem.events)
    return dataclasses.replace(_at_times(problem, burns), events=tuple(events))


def _with_corrections(problem: Problem, plan: TransferPlan, times: tuple[float, ...]) -> Problem:
    burns = list(problem.guess)
    busy = [(burn.time, burn.time + burn.duration) for burn in plan.burns]
    for time in times:
        if not 0 <= time < plan.end:
            raise InputError(f"{time:.9g} is not from 0 to the plan's end, at {plan.end:.9g}")
        for start, end in busy:
            if start <= time <= end:
                raise InputError(f"{time:.9g} is the time of another burn")
        busy.append((time, time))
        if all(burn.time != time for burn in burns):
            burns.append(GivenBurn(time, (0.0, 0.0, 0.0)))
    if len(burns) > lib.GDN_TRANSFER_MAX_BURNS:
        raise InputError(f"with the plan's, there are over {lib.GDN_TRANSFER_MAX_BURNS} burns")
    return _at_times(problem, sorted(burns, key=lambda burn: burn.time))


def _with_tolerance(goal: Goal, problem: Problem, dispersion: Dispersion) -> Goal:
    """Give a goal the scenario's tolerance, or else the dispersion of its whole vector."""
    alike = [(other.table, other.key) == (goal.table, goal.key) for other in problem.goals]
    tolerance = goal.flight_tolerance or math.hypot(*dispersion.goals[alike])
    if goal.weight or goal.is_probability:
        return goal
    return dataclasses.replace(goal, tolerance=tolerance)


def _miss_cost(problem: Problem, plan: TransferPlan, dispersion: Dispersion) -> float:
    # Where the errors are large beside the plan, mending them must still be worth its cost.
    speed = dispersion.dv / BURN_ERROR
    return _MISS_COST * max(plan.cost or 0.0, speed**2 if problem.cost == "energy" else speed)


def schedule(scenario: Scenario) -> Schedule:
    """Solve a transfer, and fix what flight needs fixed."""
    scenario.require_compiled("a table")
    problem = describe(scenario)
    with located(scenario.name):
        solver, plan = _solved(problem)
        problem = _scheduled(problem, plan)
        if scenario.flight.corrections:
            with located("flight.corrections"):
                # Passive safety covers each of them too, so the plan may have to change.
                problem = _with_corrections(problem, plan, scenario.flight.corrections)
                solver, plan = _solved(problem)
            problem = _scheduled(problem, plan)
    states = np.array([solver.states([b.time], k)[0] for k, b in enumerate(problem.guess)])
    problem = dataclasses.replace(problem, under_way=True)
    dispersion = disperse(problem, states, scenario.errors)
    problem = dataclasses.replace(
        problem,
        goals=tuple(_with_tolerance(goal, problem, dispersion) for goal in problem.goals),
        miss_cost=_miss_cost(problem, plan, dispersion),
    )
    return Schedule(problem, plan, states, dispersion)
