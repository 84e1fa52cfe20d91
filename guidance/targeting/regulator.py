"""A linear regulator for impulses, and the linear covariance analysis that tunes it.

At each burn the regulator minimises the square of the impulse, plus a quadratic form in the
deviation just after it. Lengths may have any unit, and times are in radians of the orbit.
"""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from guidance._native import Array

# The Riccati recursion looks this far ahead at most. A deviation that no burn reaches, such as the
# height of a circular orbit at its one burn, would have an infinite cost if it looked further.
_MOST_REVOLUTIONS = 200
# It has converged once a cycle changes the form by less than this share.
_CONVERGED = 1e-4
# A perilune that scatters by this share of its altitude is as bad as e times the cost.
_ALTITUDE_SHARE = 0.12
# Tuning pays this for the mean square of its changes. It keeps the forms near to the Riccati
# solution, whose shape also suits the nonlinear terms that this analysis does not see.
_RESTRAINT = 0.003
_TUNING_ITERATIONS, _FIRST_STEP = 100, 0.1
_POSITION = np.diag([1.0, 1.0, 1.0, 0.0, 0.0, 0.0])
# A covariance is a sum of these.
_BASIS = np.eye(36).reshape(36, 1, 6, 6)


@dataclass(frozen=True, eq=False)
class Stages:
    """The linear motion from each burn to the next. The first follows the last.

    `altitudes` has a row for each, from the deviation after the burn to the error of the coming
    perilune's altitude; it is zero without a perilune. `disturbances` are the covariances of what
    strikes on the way, as they are at its end.
    """

    transitions: Array
    altitudes: Array
    disturbances: Array
    # The revolutions in one stage.
    length: float

    def last(self, count: int) -> "Stages":
        """Return some of them, as a cycle of their own."""
        arrays = (self.transitions, self.altitudes, self.disturbances)
        transitions, altitudes, disturbances = (array[-count:] for array in arrays)
        return Stages(transitions, altitudes, disturbances, self.length)


@dataclass(frozen=True)
class Weights:
    """Of the squared errors of position at each burn, and of altitude at each perilune."""

    position: float
    altitude: float


@dataclass(frozen=True, eq=False)
class Conditions:
    """What a regulator works under.

    Those are navigation's covariance, the errors of a burn, and the altitude of the lowest point.
    A deviation costs the speed that would take it out in `return_time`. Errors fade from the
    analysis over `memory` revolutions, so that a deviation which no burn reaches stays finite.
    """

    navigation: Array
    magnitude: float
    pointing: float
    missed: float
    clearance: float
    return_time: float
    memory: float


@dataclass(frozen=True, eq=False)
class Regulator:
    """The cost-to-go at each stage's end is the square of its `root` times the deviation."""

    stages: Stages
    weights: Weights
    roots: Array

    @property
    def forms(self) -> Array:
        """The cost of the deviation just after each burn."""
        rows, altitudes = self.roots @ self.stages.transitions, self.stages.altitudes[:, None]
        return np.asarray(_t(rows) @ rows + self.weights.altitude * _t(altitudes) @ altitudes)


def _t(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


def _trace(matrices: Array) -> Array:
    return np.asarray(np.trace(matrices, axis1=-2, axis2=-1))


def _feedback(forms: Array) -> tuple[Array, Array]:
    """Return the gains from a deviation to minus the burn, and the maps to what the burn leaves."""
    gains: Array = np.asarray(np.linalg.solve(np.eye(3) + forms[..., 3:, 3:], forms[..., 3:, :]))
    return gains, np.eye(6) - np.eye(6, 3, -3) @ gains


def _backward(stages: Stages, weights: Weights, later: Array) -> tuple[Array, Array]:
    """Return the cost-to-go at the end of each stage, given the last, and before the first."""
    ends = np.empty_like(stages.transitions)
    for k in reversed(range(len(ends))):
        ends[k], transition, altitude = later, stages.transitions[k], stages.altitudes[k]
        form = transition.T @ later @ transition + weights.altitude * np.outer(altitude, altitude)
        gain, left = _feedback(form)
        # Joseph's form, which stays positive on a strongly unstable orbit.
        later = weights.position * _POSITION + left.T @ form @ left + gain.T @ gain
    return ends, later


def riccati(stages: Stages, weights: Weights, cycle: int) -> Regulator:
    """Return the linear-quadratic regulator, if the last `cycle` stages then repeat."""
    repeating, later = stages.last(cycle), weights.position * _POSITION
    for _ in range(math.ceil(_MOST_REVOLUTIONS / (cycle * stages.length))):
        before, later = later, _backward(repeating, weights, later)[1]
        if (np.abs(later - before).diagonal() <= _CONVERGED * later.diagonal()).all():
            break
    values, vectors = np.linalg.eigh(_backward(stages, weights, later)[0])
    return Regulator(stages, weights, _t(vectors * np.sqrt(np.maximum(values, 0))[:, None]))


def _around(operators: Array, sources: Array) -> Array:
    """Solve x[k + 1] = operators[k] x[k] + sources[k] around a cycle. It must be stable."""
    whole, added = np.eye(sources.shape[1]), np.zeros(sources.shape[1])
    for operator, source in zip(operators, sources, strict=True):
        whole, added = operator @ whole, operator @ added + source
    if not np.abs(np.linalg.eigvals(whole)).max() < 1:
        raise np.linalg.LinAlgError("the errors grow without bound")
    found = [np.linalg.solve(np.eye(len(whole)) - whole, added)]
    for operator, source in zip(operators[:-1], sources, strict=False):
        found.append(operator @ found[-1] + source)
    return np.array(found)


class Analysis:
    """The steady covariances of a regulator in closed loop, and the `cost` that they come to.

    That is the logarithm of a revolution's Δv plus the deviation over the time to take it out,
    with a penalty where perilunes scatter by much of their altitude. Burns count by their sizes,
    not their squares, and navigation's errors pass into them: the two things that a Riccati
    equation cannot know. An unstable loop raises LinAlgError.
    """

    def __init__(self, regulator: Regulator, conditions: Conditions) -> None:
        self._regulator, self._conditions = regulator, conditions
        stages, self._forms = regulator.stages, regulator.forms
        self._gains, self._left = _feedback(self._forms)
        self._onward = stages.transitions * math.exp(-stages.length / (2 * conditions.memory))
        count, navigation = len(self._onward), conditions.navigation

        def at_next_burn(before: Array, noise: Array) -> Array:
            return self._onward @ self._after_burn(before, noise) @ _t(self._onward)

        columns = at_next_burn(_BASIS, 0 * navigation).reshape(36, count, 36)
        self._operators = columns.transpose(1, 2, 0)
        sources = at_next_burn(0 * navigation, navigation) + stages.disturbances
        self._before = _around(self._operators, sources.reshape(count, 36)).reshape(count, 6, 6)

        self._burns = np.sqrt(_trace(self._commanded(self._before, navigation)))
        self.dv = float(self._burns.mean()) / stages.length
        self.deviation = float(np.sqrt(_trace(self._before[:, :3, :3]).mean()))
        rows = stages.altitudes[:, None] / (_ALTITUDE_SHARE * conditions.clearance)
        self._scatter = _t(rows) @ rows / max(1, stages.altitudes.any(axis=1).sum())
        self.penalty = float((self._scatter * self._after_burn(self._before, navigation)).sum())
        self._total = self.dv + self.deviation / conditions.return_time
        self.cost = float(np.log(self._total)) + self.penalty

    def _commanded(self, before: Array, navigation: Array) -> Array:
        return self._gains @ (before + navigation) @ _t(self._gains)

    def _execution(self, burn: Array) -> Array:
        """Return the covariance of a burn's error from its own. This map is its own adjoint."""
        given = self._conditions
        across = _trace(burn)[..., None, None] * np.eye(3) - burn
        return np.asarray(given.magnitude**2 * burn + given.pointing**2 * across)

    def _after_burn(self, before: Array, navigation: Array) -> Array:
        after = self._left @ before @ _t(self._left)
        after[..., 3:, 3:] += self._gains @ navigation @ _t(self._gains)
        after[..., 3:, 3:] += self._execution(self._commanded(before, navigation))
        return (1 - self._conditions.missed) * after + self._conditions.missed * before

    def slopes(self) -> Array:
        """Return the derivatives of the cost by the regulator's roots, through the adjoint."""
        gains, left, before = self._gains, self._left, self._before
        stages, navigation = self._regulator.stages, self._conditions.navigation
        count, fired = len(gains), 1 - self._conditions.missed
        per_variance = 1 / (2 * count * self._total)
        of_size = per_variance / (stages.length * self._burns[:, None, None]) * np.eye(3)

        def of_commanded(of_after: Array) -> Array:
            return np.asarray(of_size + fired * self._execution(of_after[:, 3:, 3:]))

        direct = per_variance / (self.deviation * self._conditions.return_time) * _POSITION
        direct = direct + _t(gains) @ of_commanded(self._scatter) @ gains
        direct += fired * _t(left) @ self._scatter @ left + (1 - fired) * self._scatter
        of_end = _around(_t(self._operators)[::-1], direct.reshape(count, 36)[::-1])[::-1]
        of_after = _t(self._onward) @ of_end.reshape(count, 6, 6) @ self._onward + self._scatter
        of_gains = 2 * of_commanded(of_after) @ gains @ (before + navigation)
        of_gains += 2 * fired * of_after[:, 3:, 3:] @ gains @ navigation
        of_gains -= 2 * fired * of_after[:, 3:] @ left @ before
        curvatures = np.eye(3) + self._forms[:, 3:, 3:]
        of_forms = np.eye(6, 3, -3) @ np.linalg.solve(curvatures, of_gains) @ _t(left)
        rows = self._regulator.roots @ stages.transitions
        return np.asarray(rows @ (of_forms + _t(of_forms)) @ _t(stages.transitions))


def analyse(regulator: Regulator, conditions: Conditions) -> Analysis | None:
    """Return the analysis of a regulator, or None if it does not hold the orbit."""
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return Analysis(regulator, conditions)
    except (np.linalg.LinAlgError, FloatingPointError):
        return None


def tuned(regulator: Regulator, conditions: Conditions) -> Regulator:
    """Return the nearby regulator of least cost. Each root is mixed by a matrix of its own."""
    from scipy.optimize import minimize

    if not (first := analyse(regulator, conditions)):
        return regulator
    roots = regulator.roots

    def changed(steps: Array) -> Regulator:
        mixing = np.eye(6) + _FIRST_STEP * steps.reshape(roots.shape)
        return dataclasses.replace(regulator, roots=mixing @ roots)

    def cost(steps: Array) -> tuple[float, Array]:
        if not (found := analyse(changed(steps), conditions)):
            return first.cost + 1, 0 * steps  # The line search then steps back.
        restraint = _RESTRAINT * _FIRST_STEP**2 / len(roots)
        slopes = _FIRST_STEP * (found.slopes() @ _t(roots)).ravel()
        return found.cost + restraint * float(steps @ steps), slopes + 2 * restraint * steps

    options = {"maxiter": _TUNING_ITERATIONS, "ftol": 1e-7, "gtol": 0}
    best = minimize(cost, np.zeros(roots.size), jac=True, method="L-BFGS-B", options=options)
    return changed(best.x)
