"""The operational baseline: x-axis crossing control, on the ground and with no certificate.

At apolune it finds the smallest burn that gives the reference's rotating-frame x-velocity at the
seventh perilune ahead (Gardner et al., "CAPSTONE: A CubeSat Pathfinder for the Lunar Gateway
Ecosystem", SSC21-II-06). Where Newton's method fails, it looks one perilune less far.
"""

import math

import numpy as np

from guidance._native import Array
from guidance.base.errors import InputError, NumericalError
from guidance.flight import Command, Counters, Navigation, Output, Telemetry
from guidance.flight.messages import Mode
from guidance.propagation.dynamics import CR3BP
from guidance.propagation.ephemeris import Ephemeris
from guidance.simulation.mission import Mission
from guidance.trajectories import shooting
from guidance.trajectories.approach import Approaches

HORIZON = 7
# In m/s: the miss that is accepted, the step of the derivatives, and the longest step of Newton's.
_TOLERANCE, _PROBE, _STRIDE = 0.01, 1e-6, 0.3
_MAX_ITERATIONS = 20


class XCrossing:
    """Stands in for the flight code in a simulation."""

    def __init__(self, mission: Mission) -> None:
        scenario = mission.scenario
        if not isinstance(scenario.dynamics, CR3BP | Ephemeris) or scenario.kind != "target-point":
            raise InputError(
                f"{scenario.name}: the policy x-crossing needs impulses in a three-body system"
            )
        if scenario.problem.constrained:
            raise InputError(f"{scenario.name}: the policy x-crossing takes no constraints")
        metres, seconds = scenario.require_units("the policy x-crossing")
        self._mission, self._model, self._m_s = mission, scenario.dynamics, seconds / metres
        self._perilunes = Approaches(self._model, 0.02 * mission.period, 1e-12)
        self._steps = self._burns = self._faults = 0

    def _x_velocity(self, state: Array, time: float) -> float:
        if not isinstance(self._model, Ephemeris):
            return float(state[3])
        axes, spin, moon = shooting.rotating_frame(self._model, time)
        position, velocity = (state - moon).reshape(2, 3)
        return float(axes[0] @ (velocity - np.cross(spin, position)))

    def _crossing(self, state: Array, now: float, near: float) -> tuple[float, float]:
        """Return the x-velocity at the perilune near a time, and that perilune's time."""
        state, time = self._perilunes.nearest(state, now, near)
        return self._x_velocity(state, time), time

    def _target(self, state: Array, now: float, near: float, wanted: float) -> Array:
        dv = np.zeros(3)
        for _ in range(_MAX_ITERATIONS):
            burnt = state + np.append(np.zeros(3), dv)
            found, near = self._crossing(burnt, now, near)
            if abs(found - wanted) <= _TOLERANCE * self._m_s:
                return dv
            probes = burnt + _PROBE * self._m_s * np.eye(6)[3:]
            slope = np.array([self._crossing(probe, now, near)[0] - found for probe in probes])
            step = slope * (wanted - found) * _PROBE * self._m_s / (slope @ slope)
            dv += step * min(1, _STRIDE * self._m_s / math.hypot(*step))
        raise NumericalError("Newton's method did not converge")

    def _burn(self, time: float, state: Array) -> Array | None:
        scenario = self._mission.scenario
        for near, there in self._mission.perilunes_after(time, HORIZON)[::-1]:
            try:
                dv = self._target(state, time, near, self._x_velocity(there, near))
            except NumericalError:
                continue
            if math.hypot(*dv) <= getattr(scenario.problem, "max_dv", math.inf):
                return dv
        return None

    def __call__(self, time: float, navigation: Navigation) -> Output:
        """Plan the burn that is due now."""
        dv = self._burn(time, np.array(navigation.state))
        size = 0.0 if dv is None else math.hypot(*dv)
        command = None
        if dv is not None and size and size >= self._mission.scenario.flight.min_dv:
            command = Command(time, tuple(dv.tolist()), (0.0, 0.0, 0.0), 0.0)
        self._steps += 1
        self._burns += command is not None
        self._faults += dv is None
        counters = Counters(self._steps, self._steps, 0, self._burns, self._faults)
        mode: Mode = "commanding" if command else "fault" if dv is None else "waiting"
        reason = {"commanding": "ok", "fault": "failed", "waiting": "no-burn-needed"}[mode]
        status = "failed" if dv is None else "feasible"
        solve = (0, 0, 0, size**2, 0.0, 0.0, 0.0)
        return Output(command, Telemetry(mode, reason, time, 0, counters, status, None, *solve))
