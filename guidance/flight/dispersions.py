"""How far ordinary errors move a transfer's goals and its path."""

import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from guidance._native import Array, lib
from guidance.scenario import schema
from guidance.transfer.parts import BurnRules, GivenBurn, Goal
from guidance.transfer.problem import Problem
from guidance.transfer.solver import Solver

# Of a burn's size, along each axis: three times a usual engine's standard deviation.
BURN_ERROR = 0.03
_SIGMAS = 3.0
# Of the largest burn: any other may have to be this large, to mend its errors.
_CORRECTION = 0.1
# Of the speed: no error is smaller, so that a plan without burns has tolerances too.
_LEAST_ERROR = 1e-8
# Two burns can mend a whole state, unless they are within this share of the way of each other.
_MENDING_BURNS, _TOGETHER = 2, 0.05
# The effects are those of this share of each error, scaled up: a whole one could lose an event.
_TRIED = 1e-3


@dataclass(frozen=True, eq=False)
class Dispersion:
    """Root sums of squares of the effects of errors.

    `goals` has only those that come too late to be mended. `position` and `velocity` are the most
    at any burn if nothing is mended, and `dv` is of the errors of velocity themselves.
    """

    goals: Array
    position: float
    velocity: float
    dv: float


def _state_errors(errors: schema.Errors) -> Array:
    position = math.hypot(errors.position, errors.navigation_position)
    return np.repeat([_SIGMAS * position, _SIGMAS * errors.velocity], 3)


def _burn_errors(problem: Problem, states: Array, errors: schema.Errors) -> Array:
    """Return each burn's error along an axis, with what navigation's errors put into it."""
    share = max(BURN_ERROR, _SIGMAS * max(errors.execution_magnitude, errors.execution_pointing))
    sizes = np.linalg.norm([burn.dv for burn in problem.guess], axis=1)
    radii = np.linalg.norm(states[:, :3] - problem.objects[0].state[:3], axis=1)
    speeds = np.linalg.norm(states[:, 3:], axis=1)
    # An error of height drifts as one of speed would, of twice the orbit's rate times it.
    rates = 2 * np.maximum(speeds / radii, problem.frame_rate)
    unknown = _SIGMAS * np.hypot(errors.navigation_velocity, rates * errors.navigation_position)
    dispersed = _SIGMAS * np.hypot(errors.velocity, rates[0] * errors.position)
    executed = share * np.maximum(sizes, max(_CORRECTION * sizes.max(), dispersed))
    return np.asarray(np.maximum(np.hypot(executed, unknown), _LEAST_ERROR * rates * radii))


def _trials(
    problem: Problem, of_state: Array, of_burns: Array
) -> Iterator[tuple[float, list[GivenBurn], Array]]:
    """Yield when each error strikes, and the burns and the first state that have it alone."""
    burns, state = list(problem.guess), np.array(problem.state)
    for error in np.diag(of_state)[of_state > 0]:
        yield -math.inf, burns, state + _TRIED * error
    for k, (burn, size) in enumerate(zip(burns, of_burns, strict=True)):
        for error in size * np.eye(3):
            wrong = GivenBurn(burn.time, tuple(burn.dv + _TRIED * error))
            yield burn.time, [*burns[:k], wrong, *burns[k + 1 :]], state


def _unmended_from(problem: Problem, time: float) -> float:
    """Return the time from which errors can no longer be mended before an event."""
    times = [burn.time for burn in problem.guess if burn.time <= time]
    apart = _TOGETHER * (time - problem.guess[0].time)
    firsts = [times[k] for k in np.flatnonzero(np.diff(times, prepend=-np.inf) > apart)]
    return firsts[-_MENDING_BURNS] if len(firsts) >= _MENDING_BURNS else -math.inf


def _unbinding(goal: Goal) -> Goal:
    """Return a goal that every plan meets, and whose quantity is still worked out."""
    if goal.is_probability:
        return dataclasses.replace(goal, high=math.nextafter(1.0, 0.0))
    return dataclasses.replace(goal, weight=1.0, tolerance=0.0, ellipsoid=0)


def _unruled(problem: Problem) -> Problem:
    """Return the problem with nothing left that could refuse a plan but a missing event."""
    rules = problem.burns
    return dataclasses.replace(
        problem,
        burns=BurnRules(
            rules.count,
            rules.times,
            axes=rules.axes,
            along_track=rules.along_track,
            thrust=rules.thrust,
            exhaust_speed=rules.exhaust_speed,
        ),
        goals=tuple(_unbinding(goal) for goal in problem.goals),
        zones=(),
    )


def _effects(solver: Solver, burns: list[GivenBurn], state: Array) -> Array:
    """Return the goals' values, and then the state before each burn. NaN where there is none."""
    usable = solver.check(burns, state).usable
    reached = lib.gdn_transfer_result(solver.handle).reached[0 : len(solver.problem.goals)]
    states = [
        solver.states([burn.time], k)[0] if usable else np.full(6, np.nan)
        for k, burn in enumerate(burns)
    ]
    return np.concatenate([list(reached), *states])


def disperse(problem: Problem, states: Array, errors: schema.Errors | None) -> Dispersion:
    """Return the dispersion of a problem whose guess is its plan, with these states before it."""
    errors = errors or schema.Errors()
    of_state, of_burns = _state_errors(errors), _burn_errors(problem, states, errors)
    solver = Solver(_unruled(problem), "local")
    planned = _effects(solver, list(problem.guess), np.array(problem.state))
    trials = list(_trials(problem, of_state, of_burns))
    changes = np.nan_to_num([_effects(solver, *trial[1:]) - planned for trial in trials]) / _TRIED
    of_goals, of_path = np.split(changes, [len(problem.goals)], axis=1)
    since = [_unmended_from(problem, problem.events[goal.event].near) for goal in problem.goals]
    unmended = np.array([trial[0] for trial in trials])[:, None] >= np.array(since)
    at_burns = np.linalg.norm(np.linalg.norm(of_path, axis=0).reshape(-1, 2, 3), axis=2)
    position, velocity = at_burns.max(axis=0).tolist()
    return Dispersion(
        np.linalg.norm(of_goals * unmended, axis=0),
        position,
        velocity,
        math.hypot(*of_burns, of_state[3]),
    )
