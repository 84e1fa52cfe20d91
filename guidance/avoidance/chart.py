"""Δv against the time of the burn: what it costs to wait."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.avoidance.posing import KM, pose
from guidance.avoidance.request import Duration
from guidance.avoidance.result import Solution
from guidance.transfer.problem import Problem, describe
from guidance.transfer.solver import Solver

# The chart reaches this many orbits before the plan's first burn, and at least the second number.
_BEYOND, _LEAST_SPAN = 0.5, 3.0
_POINTS_PER_ORBIT, _MOST_POINTS = 24, 360
_LATEST = 0.1  # orbits. Later burns cost too much to draw.


@dataclass(frozen=True, eq=False)
class Chart:
    """The least single impulse, in m/s, at each of some seconds before the closest approach.

    It is on two-body motion and the 2-D formula, with no limit on its size and no return. NaN means
    that none was found.
    """

    before: Array
    any_direction: Array
    along_track: Array


def _least(problem: Problem, time: float, along_track: bool) -> float:
    rules = dataclasses.replace(problem.burns, times=(time,), axes="rtn", along_track=along_track)
    plan = Solver(dataclasses.replace(problem, burns=rules), "local").solve()
    return KM * plan.total_dv if plan.usable else math.nan


def dv_against_time(solution: Solution) -> Chart:
    """Return the chart for the conjunctions and the limits of a plan."""
    posed, given = solution.posed, solution.request
    orbits = max(posed.times[0] / posed.period + _BEYOND, _LEAST_SPAN)
    limits = given.model_dump(include={"max_probability", "miss_distance"})
    request = given.of(**limits, burn_before=Duration(orbits, in_orbits=True))
    single = pose(posed.conjunctions, request)
    problem = describe(single.scenario.with_solver(max_starts=2))
    count = min(math.ceil(orbits * _POINTS_PER_ORBIT), _MOST_POINTS)
    before = np.linspace(single.times[0], _LATEST * posed.period, count)
    curves = (
        np.array([_least(problem, single.times[0] - lead, along) for lead in before])
        for along in (False, True)
    )
    return Chart(before, *curves)
