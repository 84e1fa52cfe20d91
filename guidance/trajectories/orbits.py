"""A differential corrector for periodic orbits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import Array
from guidance.base.errors import InputError, NumericalError
from guidance.propagation.dynamics import Ballistic, depends_on_time
from guidance.propagation.ephemeris import Ephemeris
from guidance.propagation.flow import expand_in_time, propagate, taylor_map
from guidance.taylor.series import Algebra

_SEGMENTS = 7
_MAX_ITERATIONS = 30
_TOLERANCE = 1e-15
# The most that rounding explains. A larger change has slid to another orbit.
_MAX_CHANGE = 0.02


@dataclass(frozen=True, eq=False)
class PeriodicOrbit:
    """A state that returns after `period`, to within `closure` of the state's size."""

    state: Array
    period: float
    closure: float


def _rate(dynamics: Ballistic, state: Array) -> Array:
    algebra = Algebra(1, 1)
    return algebra.stack(expand_in_time(dynamics, [algebra.constant(x) for x in state], 0))[:, 1]


def periodic_orbit(
    dynamics: Ballistic, state: ArrayLike, period: float, *, fix_period: bool = False
) -> PeriodicOrbit:
    """Return the periodic orbit nearest to a rounded state and period.

    It shoots over several arcs, started both forward and backward, so that strongly unstable orbits
    converge too. Components that are exactly zero stay so, which keeps a symmetric orbit symmetric.
    """
    if isinstance(dynamics, Ephemeris):
        raise InputError("an ephemeris has no periodic orbits; start from one of the CR3BP")
    if depends_on_time(dynamics):
        raise InputError("a model that depends on time has no periodic orbits")
    guess = _native.numbers(state, (6,), "the state")
    if not _native.numbers(period, (), "the period") > 0:
        raise InputError(f"the period must be positive, not {period}")
    length = float(np.linalg.norm(guess[:3]))
    scale = np.repeat([length, max(float(np.linalg.norm(guess[3:])), length / period)], 3)
    phases = (np.arange(_SEGMENTS) / _SEGMENTS + 0.5) % 1 - 0.5
    nodes = np.array([propagate(dynamics, guess, phase * period) for phase in phases])
    free = np.append(np.ones(nodes.size, bool), not fix_period)
    free[:6] = np.abs(guess) > 1e-9 * scale
    nodes[0] *= free[:6]
    # The later nodes are nearly free to move, so that it is the given numbers that change least.
    units = np.concatenate([scale, np.tile(30 * scale, _SEGMENTS - 1), [period]])
    rows = np.tile(scale, _SEGMENTS)

    found = float(period)
    for _ in range(_MAX_ITERATIONS):
        arcs = [taylor_map(dynamics, node, found / _SEGMENTS, 1, _TOLERANCE) for node in nodes]
        defect = (np.array([arc.constant for arc in arcs]) - np.roll(nodes, -1, 0)).ravel() / rows
        if np.abs(defect).max() < 3e-14:
            break
        jacobian = np.zeros((nodes.size, nodes.size + 1))
        jacobian[:, :-1] = -np.roll(np.eye(nodes.size), 6, 1)
        for k, arc in enumerate(arcs):
            jacobian[6 * k : 6 * k + 6, 6 * k : 6 * k + 6] += arc.jacobian
            jacobian[6 * k : 6 * k + 6, -1] = _rate(dynamics, arc.constant) / _SEGMENTS
        # The energy integral makes one equation redundant at the solution, and nearly so near it.
        scaled = (jacobian * units / rows[:, None])[:, free]
        left, values, right = np.linalg.svd(scaled, full_matrices=False)
        kept = min(len(values), nodes.size - 1)
        damped = values[:kept] / (values[:kept] ** 2 + (1e-9 * values[0]) ** 2)
        step = np.zeros(len(free))
        step[free] = -right[:kept].T @ (damped * (left[:, :kept].T @ defect)) * units[free]
        nodes += step[:-1].reshape(-1, 6)
        found += step[-1]
        if max(np.abs((nodes[0] - guess) / scale).max(), abs(found / period - 1)) > _MAX_CHANGE:
            raise NumericalError("no periodic orbit lies near this state and period")
    closure = float(
        np.abs((propagate(dynamics, nodes[0], found, _TOLERANCE) - nodes[0]) / scale).max()
    )
    if closure > 1e-8:
        raise NumericalError(f"the corrector did not converge: the orbit misses by {closure:.1e}")
    return PeriodicOrbit(nodes[0], found, closure)
