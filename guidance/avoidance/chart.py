"""Δv against the time of the burn: what it costs to wait."""

import dataclasses
import functools
import math
from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.avoidance import cuts
from guidance.avoidance.posing import KM, Posed, pose
from guidance.avoidance.request import Duration, Request
from guidance.avoidance.result import Solution
from guidance.base.errors import NumericalError
from guidance.conjunction.plane import encounter_plane
from guidance.transfer.problem import Problem, describe
from guidance.transfer.solver import Solver

# The chart reaches this many orbits before the plan's first burn, and at least the second number.
_BEYOND, _LEAST_SPAN = 0.5, 3.0
# For each orbit, and at most. A point takes a millisecond, or in 3-D a third of a second.
_POINTS, _POINTS_IN_3D = (24, 360), (8, 48)
# In 3-D, a search starts at this share of the plan's Δv, and ends within 2%.
_FIRST_SHARE, _BISECTIONS = 0.125, 5
_LATEST = 0.1  # orbits. Later burns cost too much to draw.


@dataclass(frozen=True, eq=False)
class Chart:
    """The least single impulse, in m/s, at each of some seconds before the closest approach.

    It is on two-body motion, with no limit on its size and no return. NaN means none was found.
    Where the 2-D formula fails it is by the 3-D probability, and only along the track.
    """

    before: Array
    along_track: Array
    any_direction: Array | None


def _least(problem: Problem, time: float, along_track: bool) -> float:
    rules = dataclasses.replace(problem.burns, times=(time,), axes="rtn", along_track=along_track)
    plan = Solver(dataclasses.replace(problem, burns=rules), "local").solve()
    return KM * plan.total_dv if plan.usable else math.nan


def _is_safe(posed: Posed, request: Request, time: float, way: Array, size: float) -> bool:
    states = cuts.after_impulse(posed.scenario, time, size * way, posed.times)
    limit, distance = request.probability_limit or 1.0, (request.miss_distance or 0.0) / KM
    for each, state in zip(posed.conjunctions, states, strict=True):
        plane = encounter_plane(each.with_first_state(state))
        if plane.distance < distance or plane.probability(each.radius) > limit:
            return False
        try:
            if cuts.log_probability(each, state) > math.log(limit):
                return False
        except NumericalError:
            return False
    return True


def _least_in_3d(posed: Posed, request: Request, time: float, scale: float) -> float:
    """Return the least along the track, which is sought from a share of some plan's Δv upward."""
    least = math.inf
    for way in cuts.ALONG_THE_TRACK:
        is_safe = functools.partial(_is_safe, posed, request, time, np.array(way))
        if high := cuts.double_until(is_safe, _FIRST_SHARE * scale, 2 * least):
            low = high / 2
            for _ in range(_BISECTIONS):
                middle = math.sqrt(low * high)
                low, high = (low, middle) if is_safe(middle) else (middle, high)
            least = min(least, high)
    return KM * least if math.isfinite(least) else math.nan


def dv_against_time(solution: Solution, formula_holds: bool) -> Chart:
    """Return the chart for the conjunctions and the limits of a plan."""
    period, given = solution.posed.period, solution.request
    orbits = max(solution.posed.times[0] / period + _BEYOND, _LEAST_SPAN)
    limits = given.model_dump(include={"max_probability", "miss_distance"})
    request = Request.of(**limits, burn_before=Duration(orbits, in_orbits=True))
    posed = pose(solution.given, request)
    per_orbit, most = _POINTS if formula_holds or not request.probability_limit else _POINTS_IN_3D
    before = np.linspace(posed.times[0], _LATEST * period, min(math.ceil(orbits * per_orbit), most))
    times = posed.times[0] - before
    if not formula_holds and request.probability_limit:
        scale = solution.plan.total_dv
        return Chart(
            before, np.array([_least_in_3d(posed, request, t, scale) for t in times]), None
        )
    problem = describe(posed.scenario.with_solver(max_starts=2))
    along, free = (np.array([_least(problem, t, rule) for t in times]) for rule in (True, False))
    return Chart(before, along, free)
