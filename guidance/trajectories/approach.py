"""Closest approaches to the body, by Newton's method on the C propagator."""

import numpy as np

from guidance._native import Array
from guidance.base.errors import NumericalError
from guidance.propagation import truth
from guidance.propagation.dynamics import Ballistic
from guidance.propagation.flow import propagate


class Approaches:
    """Finds them on one model, in steps of at most `stride`."""

    def __init__(self, model: Ballistic, stride: float, tolerance: float) -> None:
        self._model, self._stride, self._tolerance = model, stride, tolerance
        self._rate, self._body = truth.coasting(model), truth.body_position(model)

    def nearest(self, state: Array, now: float, near: float) -> tuple[Array, float]:
        """Return the state and the time of the one that lies downhill from the time `near`."""
        step = near - now
        for _ in range(50):
            state, now = propagate(self._model, state, step, self._tolerance, start=now), now + step
            offset, rate = state[:3] - self._body, np.array(self._rate(now, state))
            climb, slope = offset @ state[3:], state[3:] @ state[3:] + offset @ rate[3:]
            step = float(-climb / max(slope, abs(climb) / self._stride))
            if abs(step) < 5e-7 * self._stride:
                return state + step * rate, now + step
        raise NumericalError("there is no closest approach")
