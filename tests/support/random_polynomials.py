"""Seeded non-convex problems, and a dense multistart that owes nothing to the package."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.optimize import minimize

from guidance import pop

SETS = ("ball", "box", "ball-and-cut", "box-and-hole", "sphere", "box-and-plane", "free")


@dataclass
class Dense:
    powers: np.ndarray
    values: np.ndarray

    def __call__(self, u):
        return np.prod(np.asarray(u)[..., None, :] ** self.powers, axis=-1) @ self.values

    def gradient(self, u):
        lowered = np.maximum(self.powers[None] - np.eye(len(u), dtype=int)[:, None], 0)
        return (np.prod(u**lowered, axis=-1) * self.powers.T) @ self.values


def _random(rng, n, degree):
    powers = np.array(
        [p for p in itertools.product(range(degree + 1), repeat=n) if sum(p) <= degree]
    )
    return Dense(powers, rng.normal(size=len(powers)))


def _ball(n, center, radius, sign=1.0):
    powers = np.vstack([np.zeros((1, n), int), np.eye(n, dtype=int), 2 * np.eye(n, dtype=int)])
    values = np.concatenate([[radius**2 - center @ center], 2 * center, -np.ones(n)])
    return Dense(powers, sign * values)


class Case:
    """A problem drawn in unit variables u, and handed over in x = center + radius * u."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.n = n = int(rng.integers(2, 5))
        degree = int(rng.integers(3, 7))
        self.kind = SETS[seed % len(SETS)]
        self.objective = _random(rng, n, degree)
        self.inequalities, self.equalities = [], []
        origin, unit = np.zeros(n), np.eye(n, dtype=int)
        if self.kind.startswith("ball"):
            self.inequalities.append(_ball(n, origin, 1.0))
        if self.kind.startswith("box"):
            self.inequalities += [
                Dense(np.array([0 * e, e]), np.array([1.0, side])) for e in unit for side in (1, -1)
            ]
        if self.kind == "ball-and-cut":
            cut = _random(rng, n, int(rng.integers(2, 5)))
            cut.values[0] += 0.1 - cut(rng.uniform(-0.4, 0.4, n))
            self.inequalities.append(cut)
        if self.kind == "box-and-hole":
            self.inequalities.append(_ball(n, rng.uniform(-0.7, 0.7, n), rng.uniform(0.4, 1), -1))
        if self.kind == "sphere":
            self.equalities.append(_ball(n, origin, 1.0))
        if self.kind == "box-and-plane":
            plane = _random(rng, n, 1)
            plane.values[0] -= plane(rng.uniform(-0.5, 0.5, n))
            self.equalities.append(plane)
        if self.kind == "free":
            top = 4 if degree <= 4 else 6
            inner = _random(rng, n, top - 1)
            self.objective = Dense(
                np.vstack([inner.powers, top * unit]), np.append(inner.values, rng.uniform(1, 4, n))
            )
        self.radius = 10 ** rng.uniform(-6, 6, n)
        far = self.kind != "free" and rng.random() < 0.5
        self.center = far * self.radius * rng.normal(size=n) * 10 ** rng.uniform(0, 3)
        self.cost_scale = 10 ** rng.uniform(-6, 6)
        self._rng = rng

    def problem(self):
        names = [f"x{i}" for i in range(self.n)]
        radius = {k: 1 / Fraction(r) for k, r in zip(names, self.radius, strict=True)}
        center = {k: -Fraction(c) * radius[k] for k, c in zip(names, self.center, strict=True)}

        def convert(dense, scale):
            terms = {
                tuple((k, int(p)) for k, p in zip(names, powers, strict=True) if p): value
                for powers, value in zip(dense.powers, dense.values, strict=True)
            }
            return (pop.Polynomial(terms) * scale).rescaled(center, radius)

        def scaled(constraints):
            return [convert(g, 10 ** self._rng.uniform(-6, 6)) for g in constraints]

        objective = convert(self.objective, self.cost_scale)
        return pop.Problem(objective, scaled(self.inequalities), scaled(self.equalities), names)

    def violation(self, u):
        misses = [-g(u) for g in self.inequalities] + [np.abs(h(u)) for h in self.equalities]
        return np.max([np.zeros(np.shape(u)[:-1]), *misses], axis=0)

    def multistart(self):
        """The least value from the best 15 of 3,000 samples and from 15 others."""
        samples = self._rng.uniform(-1, 1, (3000, self.n)) * (3 if self.kind == "free" else 1)
        ranked = np.argsort(self.objective(samples) + 30 * self.violation(samples))
        constraints = [
            {"type": kind, "fun": g, "jac": g.gradient}
            for kind, group in (("ineq", self.inequalities), ("eq", self.equalities))
            for g in group
        ]
        best = np.inf
        for start in (*samples[ranked[:15]], *samples[:15]):
            with np.errstate(all="ignore"):
                found = minimize(
                    self.objective,
                    start,
                    jac=self.objective.gradient,
                    method="SLSQP",
                    constraints=constraints,
                    options={"ftol": 1e-12},
                )
                if self.violation(found.x) < 1e-9:
                    best = min(best, self.objective(found.x))
        return best


def judge(seed, **options):
    """Solve one case, assert that nothing said is false, and return the result."""
    case = Case(seed)
    result = pop.solve(case.problem(), **options)
    best = case.multistart()
    margin = 1e-7 * max(1, abs(best))
    assert result.status in ("certified", "feasible", "bound"), (seed, result)
    if result.lower_bound is not None:
        assert result.lower_bound / case.cost_scale <= best + margin, (seed, result, best)
    for point in (result.minimizers - case.center) / case.radius:
        assert case.violation(point) < 1e-8, (seed, result)
        if result.status == "certified":
            assert case.objective(point) <= best + 10 * margin, (seed, result, best)
    return result
