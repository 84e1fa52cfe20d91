"""Seeded non-convex problems, and their optima from Kepler's equation and many starts of SLSQP."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.stats import special_ortho_group

import guidance


def coast(state, time, mu):
    """Lagrange's f and g for an ellipse, in plain floats for speed."""
    x, y, z, u, v, w = state
    radius = math.sqrt(x * x + y * y + z * z)
    a = 1 / (2 / radius - (u * u + v * v + w * w) / mu)
    if a <= 0:
        return [1e9] * 6
    rate, near = math.sqrt(mu / a**3), 1 - radius / a
    sigma, angle = (x * u + y * v + z * w) / math.sqrt(mu * a), rate * time
    for _ in range(60):
        s, c = math.sin(angle), math.cos(angle)
        ratio = 1 + sigma * s - near * c
        step = (angle + sigma * (1 - c) - near * s - rate * time) / ratio
        if abs(step) < 1e-15:
            break
        angle -= step / max(1, abs(step))
    f, g = 1 - a / radius * (1 - c), time - (angle - s) / rate
    df, dg = -rate * a * s / (ratio * radius), 1 - (1 - c) / ratio
    return [f * p + g * q for p, q in ((x, u), (y, v), (z, w))] + [
        df * p + dg * q for p, q in ((x, u), (y, v), (z, w))
    ]


def periapsis(state, mu):
    r, v = np.array(state[:3]), np.array(state[3:])
    h = np.cross(r, v)
    return h @ h / mu / (1 + np.linalg.norm(np.cross(v, h) / mu - r / np.linalg.norm(r)))


@dataclass
class Truth:
    """A two-body scenario's cost and constraints, from its keys alone."""

    scenario: guidance.Scenario

    def state(self, burns, time):
        mu, state, now = self.scenario.dynamics.mu, list(self.scenario.state), 0.0
        for epoch, dv in zip(self.scenario.problem.epochs, burns, strict=True):
            if epoch <= time:
                state, now = coast(state, epoch - now, mu), epoch
                state = state[:3] + [a + b for a, b in zip(state[3:], dv, strict=True)]
        return np.array(coast(state, time - now, mu))

    def wanted(self, time):
        return np.array(coast(self.scenario.reference, time, self.scenario.dynamics.mu))

    def cost(self, burns):
        given = self.scenario.problem
        if given.kind == "ellipsoid":
            return np.sum(np.square(burns))
        misses = [
            t.weight @ (self.state(burns, t.time) - self.wanted(t.time))[:3] ** 2
            for t in given.targets
        ]
        return np.sum(np.square(burns) @ given.dv_weight) + sum(misses)

    def margins(self, burns):
        """All at least 0 where the burns are allowed."""
        given, found = self.scenario.problem, []
        if given.kind == "ellipsoid":
            target = given.target or self.wanted(given.time)
            miss = (self.state(burns, given.time) - target) / given.sigma / given.distance
            found.append(1 - math.hypot(*miss))
        for zone in given.keep_out:
            center = zone.center or self.wanted(zone.time)[:3] + zone.offset
            offset = np.array(zone.axes or np.eye(3)) @ (self.state(burns, zone.time)[:3] - center)
            found.append(math.hypot(*offset / zone.radius) - 1)
        for floor in given.min_altitude:
            lowest = periapsis(self.state(burns, floor.time), self.scenario.dynamics.mu)
            found.append(100 * (lowest / (self.scenario.body_radius + floor.altitude) - 1))
        for dv in burns:
            size = math.hypot(*dv)
            found.append(1 - size / given.max_dv if given.max_dv else 1)
            found.append(size / given.min_dv - 1 if given.min_dv and size else 1)
            for cone in given.forbidden_cone:
                found.append(
                    math.cos(cone.half_angle) - np.dot(dv, cone.axis) / size if size else 1
                )
        return np.array(found)

    def descend(self, start, size, on=None):
        """SLSQP from one start: the cost, which is infinite if infeasible, and the burns."""
        mask = np.ones((len(start), 1)) if on is None else np.array(on)[:, None]
        unit = self.cost(start * mask) or 1.0

        def burns(x):
            return x.reshape(-1, 3) * size * mask

        found = minimize(
            lambda x: self.cost(burns(x)) / unit,
            np.ravel(start) / size,
            jac="3-point",
            method="SLSQP",
            constraints={"type": "ineq", "fun": lambda x: self.margins(burns(x))},
            options={"ftol": 1e-13, "maxiter": 150},
        )
        found = burns(found.x)
        return self.cost(found) if self.margins(found).min() > -1e-8 else math.inf, found

    def multistart(self, size, count, seed=0, around=0.0):
        given, random = self.scenario.problem, np.random.default_rng(seed)
        n = len(given.epochs)
        patterns = list(itertools.product((1, 0), repeat=n)) if given.min_dv else [None]
        starts = around + random.normal(size=(count, n, 3)) * size
        return sorted(
            (self.descend(s, size, patterns[k % len(patterns)]) for k, s in enumerate(starts)),
            key=lambda found: found[0],
        )


def random_scenario(seed, features, burns=1, kind="ellipsoid", hard=False):
    """A problem in which each of `features` bites at the unconstrained optimum, and a burn's size.

    The burns are from 1e-5 to 3e-3 of the orbit's speed. A hard problem has them 10 times larger,
    and targets 30 times tighter.
    """
    random = np.random.default_rng(seed)
    e, turn = random.uniform(0.2, 0.6), special_ortho_group.rvs(3, random_state=random)
    apoapsis = [*turn[0] * (1 + e), *turn[1] * math.sqrt((1 - e) / (1 + e))]
    size, end = 10 ** random.uniform(-5 + hard, -2.5 + hard), random.uniform(3.5, 8)
    deviation = random.normal(size=6) * size * np.repeat([0.2, 1], 3)
    problem = {"kind": kind, "burn_times": [0.0, *np.sort(random.uniform(0.5, 3, burns - 1))]}
    if kind == "ellipsoid":
        sigma = size * 10 ** random.uniform(0, 0.7, 6) * np.repeat([2, 1], 3)
        problem |= {"time": end, "target": coast(apoapsis, end, 1), "distance": 1}
        sigma[:2] /= 30 if hard else 1
        problem["sigma"] = sigma.tolist()
    else:
        weights = (10 ** random.uniform(-2, 1, 3) * (900 if hard else 1)).tolist()
        problem |= {"max_dv": 10 * size, "targets": [{"time": end, "weight": weights}]}
    tables = {
        "dynamics": {"model": "two-body", "mu": 1, "body_radius": 0.1},
        "reference": {"state": apoapsis},
        "spacecraft": {"deviation": deviation.tolist()},
        "problem": problem,
    }
    truth = Truth(guidance.load(tables))
    free = truth.multistart(size, 2)[0][1]
    free = free if free.any() else np.full_like(free, size)
    if "keep-out" in features:
        problem["keep_out"] = [
            {
                "time": time,
                "center": (
                    truth.state(free, time)[:3] + random.normal(size=3) * 0.1 * size
                ).tolist(),
                "radius": (random.uniform(0.2, 0.8, 3) * size).tolist(),
                "axes": special_ortho_group.rvs(3, random_state=random).tolist(),
            }
            for time in random.uniform(1, end, 2)
        ]
    if "altitude" in features:
        time = random.uniform(3.01, 4)
        lowest = periapsis(truth.state(free, time), 1)
        problem["min_altitude"] = [{"time": time, "altitude": lowest - 0.1 + 0.1 * size}]
    if "cone" in features:
        axis = free[0] / np.linalg.norm(free[0]) + 0.1 * random.normal(size=3)
        problem["forbidden_cone"] = [
            {"axis": axis.tolist(), "half_angle": random.uniform(0.2, 0.8)}
        ]
    if "half-space" in features:
        axis = free[0] / np.linalg.norm(free[0]) + 2 * random.normal(size=3)
        problem["forbidden_cone"] = [
            {"axis": (axis * np.sign(axis @ free[0])).tolist(), "half_angle": "90 deg"}
        ]
    if "minimum" in features:
        least = np.linalg.norm(free, axis=1).min() * random.uniform(1.05, 2.5)
        problem["min_dv"] = least if least < problem.get("max_dv", math.inf) else 9 * size
    return guidance.load(tables), size
