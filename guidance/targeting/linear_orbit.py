"""A kept reference and its errors, made linear for the design of a regulator."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.astronomy.epochs import JULIAN_YEAR
from guidance.propagation import truth
from guidance.propagation.flow import taylor_map
from guidance.scenario.timetable import SAME_TIME, Timetable
from guidance.targeting.regulator import Conditions, Stages

# Of a period: so soon after a burn, the coming altitude is still a linear function of the state.
_SOON = 0.02
# The end of a burn, and that time after it, must come within this share of the way to the next.
LATEST_SOON = 0.4
# A design allows for errors of at least this share: of the largest other one, or of a burn. It
# would otherwise trust one perfect burn to last through any growth.
_LEAST_ERROR = 0.01
# Of the orbit's size: what stands for the errors of a scenario that has none.
_TOKEN_ERROR = 1e-8
# A deviation costs the speed that would take it out in so many revolutions, and more the faster it
# grows.
_RETURN_REVOLUTIONS = 5.0
# A design answers for a year, and for at least so many revolutions.
_LEAST_MEMORY = 100
# Transition matrices only shape the weights.
_TOLERANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Leg:
    """The reference at a burn, soon after it, and at the next one.

    `altitude` turns the deviation at the second into the error of the coming perilune's altitude.
    `axes` turns that at the third into the regulator's axes and units.
    """

    times: list[float]
    states: list[Array]
    altitude: Array
    axes: Array


class LinearOrbit:
    """Lengths are the scenario's, and times are in radians of the orbit."""

    def __init__(self, timetable: Timetable) -> None:
        self.timetable, self._scenario = timetable, timetable.scenario
        self.radian = timetable.period / (2 * math.pi)
        errors = self._scenario.orbit_errors
        self._unit = np.repeat([1.0, self.radian], 3)
        pushes = np.repeat([errors.position, errors.velocity], 3) * self._unit
        navigation = np.repeat([errors.navigation_position, errors.navigation_velocity], 3)
        sigmas = np.array([pushes, navigation * self._unit])
        lowest = min(timetable.distance(state) for _, state in timetable.perilunes)
        least = _LEAST_ERROR * sigmas.max() or _TOKEN_ERROR * lowest
        # An error is a uniform direction times a Gaussian size, so an axis has a third of it.
        self._push, navigation = (np.diag(np.maximum(each, least) ** 2 / 3) for each in sigmas)
        # The natural logarithm of the factor by which the worst deviation grows in a revolution.
        self.growth = self._growth()
        seconds = self._scenario.require_units("a regulator")[1]
        self.conditions = Conditions(
            navigation,
            max(errors.execution_magnitude, _LEAST_ERROR),
            errors.execution_pointing,
            # If no burn ever fires, no design is better than another.
            errors.missed_burn_probability if errors.missed_burn_probability < 1 else 0.0,
            max(lowest - self._scenario.body_radius, least),
            2 * math.pi * _RETURN_REVOLUTIONS / (1 + self.growth),
            max(_LEAST_MEMORY, JULIAN_YEAR / (timetable.period * seconds)),
        )

    def _growth(self) -> float:
        begin, end = (self.timetable.start(revolution) for revolution in (0, 1))
        first, last = (self.timetable.state(time) for time in (begin, end))
        flow = self._transitions(first, [begin, end])[end]
        monodromy = self._axes(last) @ flow @ np.linalg.inv(self._axes(first))
        return max(0.0, math.log(np.abs(np.linalg.eigvals(monodromy)).max()))

    def soon(self, interval: float) -> float:
        """Return how long after a burn's start the altitude is aimed at."""
        arc = 1.01 * getattr(self._scenario.problem, "max_burn", 0.0)
        return max(_SOON * min(self.timetable.period, interval), arc)

    def _axes(self, state: Array) -> Array:
        """Return the axes in which the reference repeats: a path's R, T and N, or the model's."""
        scenario = self._scenario
        turn = truth.rtn_frame(scenario.dynamics, state) if scenario.path else np.eye(3)
        return np.asarray(np.kron(np.eye(2), turn) * self._unit)

    def _transitions(self, state: Array, times: Sequence[float]) -> dict[float, Array]:
        """Return the transition matrix from the first of some times to each of them."""
        found = {times[0]: np.eye(6)}
        for start, end in itertools.pairwise(sorted(set(times))):
            flow = taylor_map(
                self._scenario.dynamics, state, end - start, 1, _TOLERANCE, start=start
            )
            state, found[end] = flow.constant, flow.jacobian @ found[start]
        return found

    def _leg(self, begin: float, end: float) -> tuple[Leg, Array, Array, Array]:
        """Return a leg, and its stage's transition, altitude and disturbance."""
        timetable, scenario = self.timetable, self._scenario
        times = [begin, begin + self.soon(end - begin), end]
        states = [timetable.state(begin)]
        states += (
            scenario.nominal_at(times[1:])
            if scenario.path
            else scenario.coast(states[0], times[1:], begin)
        )
        # An error that strikes at a burn's time comes before it.
        slack = SAME_TIME * timetable.period
        pushes = [
            time for time, _ in timetable.between(timetable.apolunes, begin + slack, end + slack)
        ]
        passages = timetable.between(timetable.perilunes, times[1], end + times[1] - begin)
        lowest = sorted(passages, key=lambda point: timetable.distance(point[1]))[:1]
        flows = self._transitions(states[0], [*times, *pushes, *(time for time, _ in lowest)])

        altitude = np.zeros(6)
        for time, state in lowest:
            # At a closest approach a change of its time moves nothing, to first order.
            radial = state[:3] - truth.body_position(scenario.dynamics)
            altitude = radial / np.linalg.norm(radial) @ flows[time][:3]
        from_first, to_last = np.linalg.inv(self._axes(states[0])), self._axes(states[2])
        disturbance = np.zeros((6, 6))
        for time in pushes:
            onward = to_last @ flows[end] @ np.linalg.inv(flows[time]) / self._unit
            disturbance += onward @ self._push @ onward.T
        leg = Leg(times, states, altitude @ np.linalg.inv(flows[times[1]]), to_last)
        return leg, to_last @ flows[end] @ from_first, altitude @ from_first, disturbance

    def legs(self, epochs: Sequence[float], length: float) -> tuple[list[Leg], Stages]:
        """Return the legs between burns that are `length` revolutions apart, and their stages."""
        legs, *parts = zip(*itertools.starmap(self._leg, itertools.pairwise(epochs)), strict=True)
        transitions, altitudes, disturbances = map(np.array, parts)
        return list(legs), Stages(transitions, altitudes, disturbances, length)
