"""A solved transfer as it is seen from its objects: paths, and points of the B-plane."""

import dataclasses
import math

import numpy as np

from guidance._native import Array
from guidance.propagation.dynamics import built_in_of
from guidance.propagation.ephemeris import Ephemeris
from guidance.propagation.flow import propagate
from guidance.scenario import relative
from guidance.transfer.parts import Event, GivenBurn, Goal
from guidance.transfer.plan import TransferPlan
from guidance.transfer.problem import Problem
from guidance.transfer.solver import Solver, as_given

_FIRST_SAMPLES = 240
# Samples are added, so many times over, where a path turns by more than this many radians.
_REFINEMENTS, _TURN = 6, 0.08
_MOST_SAMPLES = 6000


def sampled(solver: Solver, marks: list[float], burns: int | None = None) -> tuple[Array, Array]:
    """Return times from the first of `marks` to the last, with all of them, and the states then."""
    times = np.union1d(np.linspace(min(marks), max(marks), _FIRST_SAMPLES), marks)
    states = solver.states(times, burns)
    for _ in range(_REFINEMENTS):
        ways = states[:, 3:] / np.linalg.norm(states[:, 3:], axis=1, keepdims=True).clip(1e-300)
        coarse = np.linalg.norm(np.diff(ways, axis=0), axis=1) > _TURN
        if not coarse.any() or len(times) + coarse.sum() > _MOST_SAMPLES:
            break
        times = np.union1d(times, (times[1:] + times[:-1])[coarse] / 2)
        states = solver.states(times, burns)
    known = np.isfinite(states).all(axis=1)
    return times[known], states[known]


def object_states(problem: Problem, index: int, times: Array) -> Array:
    """Return an object's states at rising times."""
    given, model = problem.objects[index], built_in_of(problem.dynamics)
    if given.kind == "third-body" and isinstance(model, Ephemeris):
        return model.states_of(list(model.tracks)[given.third_body], times)
    found, state, now = np.tile(given.state, (len(times), 1)), np.array(given.state), given.time
    for k, time in enumerate(times if given.kind == "coasting" else ()):
        found[k] = state = propagate(problem.dynamics, state, time - now, 1e-13, start=now)
        now = time
    return found


def offsets(problem: Problem, index: int, frame: str, times: Array, states: Array) -> Array:
    """Return positions relative to an object, in the frame "inertial", "rtn" or "curvilinear"."""
    body, origins = problem.objects[0].state[:3], object_states(problem, index, times)
    pairs = zip(origins, states, strict=True)
    return np.reshape([relative.to_relative(frame, body, *pair)[:3] for pair in pairs], (-1, 3))


def b_plane(
    problem: Problem, plan: TransferPlan, body: int, time: float, burns: int
) -> tuple[float, float, float] | None:
    """Return B·T, B·R and the length of B that grazes a body, with only the first few burns.

    They are of the orbit that osculates at `time`. None means that it is no hyperbola.
    """
    asked = (("b-plane", 0), ("b-plane", 1), ("semi-major-axis", 0))
    flown = [
        burn if k < burns else GivenBurn(burn.time, (0.0, 0.0, 0.0))
        for k, burn in enumerate(as_given(problem, plan) or [GivenBurn(time, (0.0, 0.0, 0.0))])
    ]
    probe = dataclasses.replace(
        problem,
        burns=dataclasses.replace(problem.burns, times=tuple(burn.time for burn in flown)),
        events=(Event("", "time", 0, time, time, tables=(0,)),),
        goals=tuple(
            Goal("", 0, body, quantity, component, -math.inf, math.inf, key=f"{k}")
            for k, (quantity, component) in enumerate(asked)
        ),
        zones=(),
    )
    along_t, along_r, axis = Solver(probe, "local").check(flown).goals[0].reached.values()
    if None in (along_t, along_r, axis) or axis >= 0:
        return None
    radius = problem.objects[body].radius
    return along_t, along_r, math.sqrt(radius * (radius - 2 * axis))
