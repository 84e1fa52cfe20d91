"""The true spacecraft, flown by SciPy with finite burns. It knows nothing of Taylor maps."""

import math
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from guidance._native import Array
from guidance.base.errors import NumericalError
from guidance.flight import Command
from guidance.propagation import truth
from guidance.propagation.dynamics import Ballistic
from guidance.scenario import Scenario
from guidance.simulation.draws import Draw

_TOLERANCE = 1e-10
_TRACK_POINTS = 4  # for each integrator step


class Spacecraft:
    """A state and a mass that move on, and a log of what they meet.

    It moves under `dynamics`, by default those that guidance knows.
    """

    def __init__(
        self, scenario: Scenario, record: bool = False, dynamics: Ballistic | None = None
    ) -> None:
        self._scenario, self._dynamics = scenario, dynamics or scenario.dynamics
        self._coasting = truth.coasting(self._dynamics)
        self._body = truth.body_position(scenario.dynamics)
        self._record = record
        self.time, self.state, self.mass = 0.0, scenario.nominal, scenario.mass or math.nan
        self.dv = 0.0
        # What ended the flight: "impact" or "integrator-failed".
        self.fate: str | None = None
        # The time and altitude of each closest approach, and times and positions along the way.
        self.approaches: list[tuple[float, float]] = []
        self.track: list[Array] = []
        self.track_times: list[Array] = []

        def altitude(_time: float, state: Array) -> float:
            return math.dist(state[:3].tolist(), self._body.tolist()) - scenario.body_radius

        altitude.terminal = True  # type: ignore[attr-defined]
        self._altitude = altitude
        self._events = [truth.approach_event(scenario.dynamics, 1), altitude]

    @property
    def crashed(self) -> bool:
        """Whether the flight has ended."""
        return self.fate is not None

    def _fly(self, rate: truth.Rate, state: Array, duration: float) -> Any:
        try:
            path = truth.integrate(
                rate,
                state,
                duration,
                _TOLERANCE,
                self.time,
                events=self._events,
                dense_output=self._record,
            )
        except NumericalError:
            self.fate = "integrator-failed"
            return state
        for fraction, there in zip(path.t_events[0], path.y_events[0], strict=True):
            if fraction > 1e-9 or self.time > 0:  # A start at perilune is no passage.
                self.approaches.append((self.time + fraction * duration, self._altitude(0, there)))
        if self._record:
            steps = np.arange(len(path.t))
            shares = np.interp(np.arange(0, steps[-1] + 0.1, 1 / _TRACK_POINTS), steps, path.t)
            self.track.append(path.sol(shares)[:3].T)
            self.track_times.append(self.time + shares * duration)
        self.time += path.t[-1] * duration
        self.state = path.y[:6, -1]
        # A graze can enter and leave within one step; its closest approach gives it away.
        grazed = bool(self.approaches) and self.approaches[-1][1] <= 0
        if path.status == 1 and not grazed:
            self.approaches.append((self.time, 0.0))
        self.fate = "impact" if path.status == 1 or grazed else None
        return path.y[:, -1]

    def coast_to(self, time: float) -> None:
        """Coast until a time, or until impact."""
        if time > self.time and not self.crashed:
            self._fly(self._coasting, self.state, time - self.time)
            self.time = self.time if self.crashed else time

    def burn(self, command: Command, errors: Draw) -> None:
        """Carry out a command, with its execution errors."""
        scenario = self._scenario
        turn, exhaust = Rotation.from_rotvec(errors.pointing), scenario.exhaust_speed or math.nan
        if command.duration and scenario.thrust:
            arc = truth.Arc(
                turn.apply(command.direction_rtn), errors.magnitude * scenario.thrust, exhaust
            )
            mass = self._fly(
                truth.thrusting(self._dynamics, arc),
                np.append(self.state, self.mass),
                command.duration,
            )[6]
            self.dv += exhaust * math.log(self.mass / mass)
            self.mass = float(mass)
        else:
            dv = errors.magnitude * turn.apply(command.dv)
            self.state = self.state + np.append(np.zeros(3), dv)
            self.dv += math.hypot(*dv)
            self.mass *= math.exp(-math.hypot(*dv) / exhaust)
