"""Plans the burns that bring one quantity back into its range.

The forecast has every force that guidance knows, over weeks. What a small burn adds to it is
nearly Keplerian. So the transfer solver finds the least fuel on a circular orbit, with goals that
say how far the forecast must move, and the forecast is then flown again with the burns in it.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from guidance._native import Array, lib
from guidance.propagation.dynamics import TwoBody
from guidance.scenario import Scenario
from guidance.simulation.box.limits import Altitude, Angle, Limit
from guidance.simulation.box.sampling import Impulse
from guidance.simulation.record import SATURATED
from guidance.transfer.parts import BurnRules, Event, Goal, Object
from guidance.transfer.problem import Problem
from guidance.transfer.solver import Solver

# A limit's times and values up to a time, with some more burns.
Forecast: TypeAlias = Callable[[float, tuple[Impulse, ...]], tuple[Array, Array]]
# Two burns change both the drift and the eccentricity. A limit on their size may call for more.
_BURNS, _LIMITED_BURNS = 2, 6
# Spread over a revolution, those lose a little of their effect.
_USABLE = 0.95
# These problems are nearly linear, so more starts would only make a failure slow.
_STARTS = 4
# Of a revolution: the least time between two burns.
_SPACING = 0.01
# Where there is no plan, these shares of the hold are tried in turn.
_SHARES = (1.0, 0.5, 0.25, 0.125)
# Of the margin: by so much a plan may pass its aim. A check lets it pass by half.
_SLACK = 0.2
_MOST_SOLVES = 3 * lib.GDN_TRANSFER_MAX_EVENTS


@dataclass(frozen=True)
class Correction:
    """Checked burns, with the solver's status; or none, with the `cause`.

    `saturated` of them were held back by the limit on their size.
    """

    status: str
    burns: tuple[Impulse, ...] = ()
    cause: str | None = None
    saturated: int = 0


class _Move(NamedTuple):
    """By how much a value must change, at least and at most."""

    time: float
    least: float
    most: float


def _solve(
    scenario: Scenario, limit: Limit, now: float, moves: Sequence[_Move]
) -> tuple[Correction, Array]:
    """Return the burns of least fuel, and the change that they make at each move's time."""
    mu, box, period = limit.model.mu, limit.box, limit.period
    circle = (limit.radius, 0.0, 0.0, 0.0, math.sqrt(mu / limit.radius), 0.0)
    rules = BurnRules(
        count=_LIMITED_BURNS if box.max_dv else _BURNS,
        window=(0.0, limit.window * period),
        spacing=_SPACING * period,
        min_dv=box.min_dv,
        max_dv=box.max_dv or 0.0,
    )
    events, goals = [], []
    for k, move in enumerate(moves):
        wait, low, high = move.time - now, move.least * limit.reach, move.most * limit.reach
        events.append(Event(limit.key, "time", 0, wait, wait, tables=(k,)))
        goals.append(
            Goal(limit.key, k, 1, "curvilinear", limit.axis, low, high, key="move", table=k)
        )
    objects = (Object("the body", "fixed", mu=mu), Object("the forecast", "coasting", circle))
    problem = Problem(scenario, TwoBody(mu), circle, rules, objects, tuple(events), tuple(goals))
    plan = Solver(problem, "local").solve()
    if not plan.usable:
        return Correction("failed", cause="no-plan"), np.empty(0)
    burns = tuple(
        Impulse.burn(now + burn.time, burn.dv_rtn) for burn in plan.burns if burn.dv_rtn is not None
    )
    changes = np.array([goal.reached["move"] for goal in plan.goals]) / limit.reach
    saturated = sum(burn.size >= SATURATED * (box.max_dv or math.inf) for burn in burns)
    return Correction(plan.status, burns, saturated=saturated), changes


def _hold(
    scenario: Scenario, limit: Angle, forecast: Forecast, now: float, end: float
) -> Correction:
    """Keep an angle within its aim until a time.

    Only a few instants bind. Each solve gains a goal at the worst instant that the last one left.
    """
    margin, settled = limit.box.margin, now + limit.settling
    correction, changes = Correction("failed", cause="rejected"), np.empty(0)
    watched: list[int] = []
    for _ in range(_MOST_SOLVES):
        times, values = forecast(end, correction.burns)
        # Just after the burns, it may stay as far out as a check lets it.
        aims = np.where(times < settled + limit.period, limit.alarm - _SLACK * margin, 1 - margin)
        excess = np.where(times < settled, -np.inf, np.abs(values) - aims)
        if excess.max() <= _SLACK * margin:
            return correction
        unburnt = values.copy()
        unburnt[watched] -= changes
        worst = int(np.argmax(excess))
        if worst not in watched:
            if len(watched) == lib.GDN_TRANSFER_MAX_EVENTS:
                watched.remove(min(watched, key=lambda k: excess[k]))
            unburnt[worst] = forecast(end, ())[1][worst]
            watched = sorted([*watched, worst])
        moves = [_Move(times[k], -aims[k] - unburnt[k], aims[k] - unburnt[k]) for k in watched]
        correction, changes = _solve(scenario, limit, now, moves)
        if correction.cause:
            return correction
    return Correction("rejected", cause="misses-target")


def _climb(
    scenario: Scenario, limit: Altitude, forecast: Forecast, now: float, end: float
) -> Correction:
    """Go to the top of the range, from which drag takes longest, or as far as the burns allow."""
    settled = now + limit.settling

    def heights(burns: tuple[Impulse, ...]) -> Array:
        times, values = forecast(end, burns)
        return values[times >= settled]

    # Along the track, a speed raises a circle by twice that over its angular rate.
    speed = _USABLE * _LIMITED_BURNS * (limit.box.max_dv or math.inf)
    most = speed * limit.period / math.pi / limit.reach
    change = float(np.clip(1 - limit.box.margin - heights(()).max(), -most, most))
    # The same rise at three points is the same all round, so the orbit keeps its shape.
    moves = [_Move(settled + k * limit.period / 3, change, change) for k in range(3)]
    correction = _solve(scenario, limit, now, moves)[0]
    if correction.cause:
        return correction
    before, after = (np.abs(heights(burns)).max() for burns in ((), correction.burns))
    if after > max(before, limit.alarm):
        return Correction("rejected", cause="worse-than-no-burn")
    if abs(change) == most:
        return dataclasses.replace(correction, saturated=len(correction.burns))
    return correction


def correct(
    scenario: Scenario, limit: Angle | Altitude, forecast: Forecast, now: float, until: float
) -> Correction:
    """Plan a correction that lasts as long as it can. An angle's lasts at least `until` a time."""
    scenario = scenario.with_solver(max_starts=_STARTS)
    if isinstance(limit, Altitude):
        return _climb(scenario, limit, forecast, now, until)
    for end in sorted({max(until, now + share * limit.hold) for share in _SHARES}, reverse=True):
        if not (correction := _hold(scenario, limit, forecast, now, end)).cause:
            break
    return correction
