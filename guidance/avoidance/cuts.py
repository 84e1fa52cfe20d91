"""Plans against the 3-D probability, where the 2-D formula fails.

That probability is a function of the first object's state at the message's epoch. The tangent of
its logarithm is a linear goal for the solver, a cut. The logarithm is nearly concave, so a plan
that meets the cut is safe, and a new cut at that plan is closer. This is the convex-concave
procedure (Lipp and Boyd, 2016). It finds a local optimum, so it starts on several sides.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from guidance._native import Array, lib
from guidance.astronomy import axes
from guidance.avoidance.posing import Posed, coast
from guidance.base.errors import InputError, NumericalError
from guidance.conjunction.encounter import Conjunction
from guidance.conjunction.extended import extended_probability
from guidance.scenario import Scenario
from guidance.transfer.parts import Event, Goal, Object
from guidance.transfer.plan import TransferPlan
from guidance.transfer.problem import Problem
from guidance.transfer.solver import Solver

_STEP = 0.05  # standard deviations, of a central difference
# Of the logarithm: cuts aim this far below the limit, which is above the noise of its quadrature.
_CLEARANCE = 0.005
_MAX_CUTS = 12
_SETTLED = 2e-3  # of the Δv: the change at which a side has converged
# A side is given up if it starts this many times dearer than the best, or is after two cuts.
_HOPELESS_START, _HOPELESS = 4.0, 1.3
_FIRST_DV, _LARGEST_DV = 1e-6, 0.1  # km/s: the range of the impulses that are tried
ALONG_THE_TRACK = ((0, 1, 0), (0, -1, 0))
_ACROSS_THE_TRACK = ((1, 0, 0), (-1, 0, 0), (0, 0, 1), (0, 0, -1))

Solved = tuple[Solver, TransferPlan]


def log_probability(conjunction: Conjunction, state: Array) -> float:
    """Return that of the 3-D probability, with the first object at another state."""
    return extended_probability(conjunction.with_first_state(state)).log_probability


def _slopes(conjunction: Conjunction, state: Array, period: float) -> Array:
    """Return the logarithm's gradient, from steps along the covariance's axes."""
    variances, directions = np.linalg.eigh(conjunction.position_covariance)
    lengths = _STEP * np.sqrt(variances)
    sizes = np.concatenate([lengths, np.full(3, lengths[0] * 2 * math.pi / period)])
    steps = np.kron(np.eye(2), directions.T) * sizes[:, None]
    rises = [
        log_probability(conjunction, state + s) - log_probability(conjunction, state - s)
        for s in steps
    ]
    return np.linalg.solve(2 * steps, rises)


def after_impulse(
    scenario: Scenario, time: float, dv_rtn: Array, times: Sequence[float]
) -> list[Array]:
    """Return the first object's states at rising times, after one impulse."""
    state, now, found = coast(scenario.dynamics, np.array(scenario.state), 0.0, time), time, []
    state[3:] += axes.local("RTN", state).T @ dv_rtn
    for later in times:
        state, now = coast(scenario.dynamics, state, now, later), later
        found.append(state)
    return found


def double_until(is_safe: Callable[[float], bool], least: float, most: float) -> float | None:
    """Return the first Δv that is safe, doubling from `least`; or None if it is above `most`."""
    size = max(least, _FIRST_DV)
    while size <= min(most, _LARGEST_DV):
        if is_safe(size):
            return size
        size *= 2
    return None


class _Cutter:
    """The conjunctions in doubt, and the problem that their cuts are added to."""

    def __init__(
        self, posed: Posed, problem: Problem, doubted: Sequence[int], limit: float
    ) -> None:
        self.problem, self.period, self.limit = problem, posed.period, math.log(limit)
        self.scenario = posed.scenario
        self.conjunctions = [posed.conjunctions[k] for k in doubted]
        self.times = [posed.times[k] for k in doubted]
        counts = len(problem.objects), len(problem.events)
        most = lib.GDN_TRANSFER_MAX_OBJECTS, lib.GDN_TRANSFER_MAX_EVENTS
        if (np.add(counts, len(doubted)) > most).any():
            raise InputError(
                f"{len(doubted)} of these conjunctions need the 3-D probability, and each then "
                "counts twice; plan for fewer at once"
            )

    def logarithms(self, states: Sequence[Array]) -> list[float]:
        """Return each one's, given the first object's state at its time."""
        return [log_probability(*pair) for pair in zip(self.conjunctions, states, strict=True)]

    def side(self, direction: Sequence[float], least: float, most: float) -> list[Array] | None:
        """Return the states after about the least safe impulse one way, at the first burn."""

        def states(size: float) -> list[Array]:
            return after_impulse(self.scenario, 0.0, size * np.array(direction), self.times)

        size = double_until(
            lambda size: max(self.logarithms(states(size))) <= self.limit, least, most
        )
        return None if size is None else states(size)

    def _cut_at(self, states: Sequence[Array], logarithms: Sequence[float]) -> Problem:
        problem = self.problem
        for each, time, state, value in zip(
            self.conjunctions, self.times, states, logarithms, strict=True
        ):
            slopes, name = _slopes(each, state, self.period), f"the 3-D probability of {each.name}"
            high = float(slopes @ state) + self.limit - _CLEARANCE - value
            event, about = len(problem.events), len(problem.objects)
            cut = Goal(name, event, about, "projection", 0, -math.inf, high, table=-1)
            problem = dataclasses.replace(
                problem,
                objects=(*problem.objects, Object(name, "direction", tuple(slopes.tolist()))),
                events=(*problem.events, Event(name, "time", 0, time, time)),
                goals=(*problem.goals, cut),
            )
        return problem

    def descend(self, states: Sequence[Array], to_beat: float) -> Iterator[Solved]:
        """Yield each safe plan on the way from some states to the nearest optimum."""
        logarithms, last = self.logarithms(states), math.inf
        for count in range(_MAX_CUTS):
            solver = Solver(self._cut_at(states, logarithms), "local")
            if not (plan := solver.solve()).usable:
                return
            states = list(solver.states(self.times))
            logarithms = self.logarithms(states)
            if safe := max(logarithms) <= self.limit:
                yield solver, plan
            settled = safe and abs(plan.total_dv - last) <= _SETTLED * plan.total_dv
            if settled or (count > 0 and plan.total_dv > _HOPELESS * to_beat):
                return
            last = plan.total_dv


def plan_against_3d(
    posed: Posed, problem: Problem, doubted: Sequence[int], limit: float, least: float
) -> Solved | None:
    """Return the cheapest plan found that also holds the 3-D probability of some conjunctions.

    `least` is a Δv that the problem needs without that.
    """
    cutter, best, cost = _Cutter(posed, problem, doubted, limit), None, math.inf
    across = () if problem.burns.along_track else _ACROSS_THE_TRACK
    for direction in (*ALONG_THE_TRACK, *across):
        try:
            states = cutter.side(direction, least, _HOPELESS_START * cost)
            for solver, plan in cutter.descend(states, cost) if states else ():
                if plan.total_dv < cost:
                    best, cost = (solver, plan), plan.total_dv
        except NumericalError:  # The 3-D method has no answer on this side.
            continue
    return best
