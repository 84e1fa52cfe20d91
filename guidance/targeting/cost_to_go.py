"""A station-keeping problem that looks ahead for ever: effort now, plus a Riccati cost-to-go.

The linear-quadratic regulator of the revolution-to-revolution map gives a quadratic form in the
state one revolution on. That state is then expanded on the nonlinear dynamics, like any target.
In an ephemeris each revolution has its own map, and the form comes from a backward recursion.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.base.errors import InputError
from guidance.propagation import truth
from guidance.propagation.flow import taylor_map
from guidance.scenario import Scenario, schema
from guidance.targeting.problem import Problem, Target, keep_outs


@dataclass(frozen=True, eq=False)
class _Stage:
    """One revolution from a burn. The regulator works in km and m/s."""

    times: list[float]
    states: list[Array]
    altitude: Array  # weighted, as a row on the second state
    transition: Array
    cost: Array


def _stage(scenario: Scenario, begin: float, end: float, unit: Array) -> _Stage:
    dynamics, weights = scenario.dynamics, scenario.cost_to_go
    period = scenario.period or end - begin
    # Just after the burn, the coming altitude is still a linear function of the state.
    soon = max(0.02 * period, 1.01 * getattr(scenario.problem, "max_burn", 0.0))
    if soon > 0.4 * period:
        raise InputError(
            f"{scenario.name}: problem.max_burn: cost-to-go needs burns well under half a period"
        )
    times = [begin, begin + soon, end]
    states = scenario.nominal_at(times)

    def transition(k: int, duration: float) -> Array:
        return taylor_map(dynamics, states[k], duration, 1, start=times[k]).jacobian

    reach = period if scenario.path is None else end - times[1]
    lowest, closest = truth.next_closest_approach(dynamics, states[1], reach, times[1])
    radial = closest[:3] - truth.body_position(dynamics)
    # At a closest approach a change of its time moves nothing, to first order.
    altitude = np.sqrt(weights.altitude_weight) / unit[0]
    altitude *= radial / np.linalg.norm(radial) @ transition(1, lowest)[:3]
    row = altitude @ transition(0, soon) * unit
    return _Stage(times, states, altitude, transition(0, end - begin) * unit / unit[:, None], row)


def _weights(scenario: Scenario, stage: _Stage) -> tuple[Array, Array, Array]:
    """Return the stage cost's terms in the state, in the burn, and in both."""
    row, position = stage.cost, np.diag(np.repeat([scenario.cost_to_go.position_weight, 0.0], 3))
    return (
        np.outer(row, row) + position,
        np.eye(3) + np.outer(row[3:], row[3:]),
        np.outer(row, row[3:]),
    )


def _for_ever(scenario: Scenario, stage: _Stage) -> Array:
    """Return the cost-to-go at the end of a revolution, if it then repeats."""
    from scipy.linalg import solve_discrete_are

    turn = np.eye(6)
    if scenario.path:  # It repeats in the orbit's own frame.
        first, last = (truth.rtn_frame(scenario.dynamics, stage.states[k]) for k in (0, 2))
        turn = np.kron(np.eye(2), first.T @ last)
    a, (q, r, s) = turn @ stage.transition, _weights(scenario, stage)
    try:
        return np.asarray(turn.T @ solve_discrete_are(a, a[:, 3:], q, r, s=s) @ turn)
    except (np.linalg.LinAlgError, ValueError) as error:
        raise InputError(
            f"{scenario.name}: one burn a revolution cannot hold this orbit: {error}"
        ) from None


def _one_earlier(scenario: Scenario, stage: _Stage, later: Array) -> Array:
    q, r, s = _weights(scenario, stage)
    ahead = stage.transition.T @ later @ stage.transition
    cross = ahead[:, 3:] + s
    form = q + ahead - cross @ np.linalg.solve(r + ahead[3:, 3:], cross.T)
    return np.asarray(form + form.T) / 2


def describe_all(scenario: Scenario) -> list[Problem]:
    """Return the problems, for states at a burn's epoch. Their cost is in (m/s)².

    A periodic reference has one, and any other has one for each revolution.
    """
    metres, seconds = scenario.require_units("the policy cost-to-go")
    given, period = scenario.problem, scenario.period
    if isinstance(given, schema.Ellipsoid) or period is None or len(given.epochs) > 1:
        raise InputError(
            f"{scenario.name}: the policy cost-to-go needs station keeping "
            "about a reference with a period, with one burn in each"
        )
    starts = [0.0, period]
    if scenario.path:
        last = max([given.burn_time, *(zone.time for zone in keep_outs(scenario))])
        starts = [time for time in scenario.apolunes() if time + last <= scenario.path.end]
    unit = np.repeat([1e3 / metres, seconds / metres], 3)
    stages = [
        _stage(scenario, begin + given.burn_time, end + given.burn_time, unit)
        for begin, end in itertools.pairwise(starts)
    ]
    problems: list[Problem] = []
    form = _for_ever(scenario, stages[-1]) if stages else np.empty(0)
    for stage, start in zip(stages[::-1], starts[-2::-1], strict=True):
        values, vectors = np.linalg.eigh(form)
        root = (vectors * np.sqrt(np.maximum(values, 0))).T / unit
        (begin, soon, end), (state, early, late) = stage.times, stage.states
        problems.append(
            Problem(
                scenario,
                (Target(soon, early, stage.altitude[None]), Target(end, late, root)),
                ((metres / seconds) ** 2,) * 3,
                (begin,),
                keep_outs(scenario, start),
                time=begin,
                reference=state,
            )
        )
        form = _one_earlier(scenario, stage, form)
    return problems[::-1]
