"""An avoidance as CCSDS messages: the burns as an OPM, and the path as an OEM for screening."""

import dataclasses
from typing import TypeVar

from guidance import ccsds, export
from guidance.avoidance.result import Avoidance, Solution
from guidance.base.errors import InputError
from guidance.ccsds.keywords import UNKNOWN
from guidance.scenario.setting import last_time

_Message = TypeVar("_Message", ccsds.OrbitState, ccsds.Trajectory)


def _solution(avoidance: Avoidance) -> Solution:
    if not (avoidance.solution and avoidance.solution.after):
        raise InputError("there is no plan to write")
    if avoidance.model != "ephemeris":
        raise InputError(
            "CCSDS files need the ephemeris model: a two-body path is kilometres from the true one"
        )
    return avoidance.solution


def _named(message: _Message, solution: Solution) -> _Message:
    party = solution.given[0].first
    name, object_id = party.name or UNKNOWN, party.designator or UNKNOWN
    return dataclasses.replace(message, name=name, object_id=object_id)


def planned_burns(avoidance: Avoidance) -> ccsds.OrbitState:
    """Return an OPM: the state at the first time of a burn, and each burn as a manoeuvre."""
    solution = _solution(avoidance)
    message = export.planned_burns(solution.posed.scenario, solution.plan)
    return _named(message, solution)


def planned_path(avoidance: Avoidance) -> ccsds.Trajectory:
    """Return an OEM: the path from the first burn time until two orbits after the last goal."""
    solution = _solution(avoidance)
    scenario, plan = solution.posed.scenario, solution.plan
    end = last_time(scenario.problem)
    message = export.flown_path(scenario, export.burns_of(scenario, plan), end)
    return _named(message, solution)
