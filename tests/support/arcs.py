"""Seeded thrust arcs with constraints, and their cost and margins without the targeting code."""

import functools
import math

import numpy as np
from scipy.optimize import minimize

import guidance
from guidance import ThrustArc, propagate
from guidance.simulation import draws
from tests.support.scenarios import varied

FEATURES = ("keep-out", "altitude", "cone", "minimum")
LOW = guidance.load("nrho-low-thrust")


class Truth:
    """A burn is its direction in RTN times its duration in seconds."""

    def __init__(self, scenario):
        self.scenario, self.given = scenario, scenario.problem
        self.moon = np.array([1 - scenario.dynamics.mu, 0, 0])
        self.path = functools.lru_cache(maxsize=256)(self._path)
        self.idle = [miss @ miss for miss in self.misses((0, 0, 0))]

    def _path(self, burn):
        """Return a function of time."""
        s, duration = self.scenario, math.hypot(*burn) / self.scenario.units.seconds
        state = np.array(s.state)
        if duration:
            arc = ThrustArc(
                s.dynamics, s.thrust, s.exhaust_speed, np.divide(burn, math.hypot(*burn))
            )
            state = propagate(arc, [*state, s.mass], duration, 1e-14)[:6]
        return functools.cache(lambda time: propagate(s.dynamics, state, time - duration, 1e-14))

    @functools.cache  # noqa: B019
    def reference(self, time):
        return propagate(self.scenario.dynamics, self.scenario.reference, time, 1e-14)[:3]

    def position(self, burn, time):
        return self.path(tuple(burn))(time)[:3]

    def misses(self, burn):
        return [self.position(burn, t.time) - self.reference(t.time) for t in self.given.targets]

    def lowest(self, burn):
        """The distance at the first perilune, by Kepler's estimate of the time to it, repeated."""
        state = self.path(tuple(burn))(self.scenario.period / 2 - 0.01)
        for _ in range(40):
            r, v = state[:3] - self.moon, state[3:]
            step = -(r @ v) / (v @ v)
            state = propagate(self.scenario.dynamics, state, step, 1e-14)
            if abs(step) < 1e-9:
                break
        return np.linalg.norm(state[:3] - self.moon)

    def cost(self, burn):
        shares = [
            miss @ miss / idle for miss, idle in zip(self.misses(burn), self.idle, strict=True)
        ]
        return sum(shares) + math.hypot(*burn) / self.scenario.units.seconds

    def speed(self, burn):
        s = self.scenario
        spent = math.hypot(*burn) / s.units.seconds * s.thrust / s.exhaust_speed / s.mass
        return -s.exhaust_speed * math.log1p(-spent)

    def margins(self, burn):
        """Numbers of about 1 that are not negative where the burn is allowed."""
        s, given, seconds = self.scenario, self.given, math.hypot(*burn)
        found = [1 - seconds / s.units.seconds / given.max_burn]
        for zone in given.keep_out:
            offset = self.position(burn, zone.time) - self.reference(zone.time) - zone.offset
            found.append(np.linalg.norm(offset / zone.radius) - 1)
        found += [
            (self.lowest(burn) - s.body_radius - floor.altitude) * 384400
            for floor in given.min_altitude
        ]
        if seconds:
            found += [
                math.cos(cone.half_angle) - np.dot(cone.axis_rtn, burn) / seconds
                for cone in given.forbidden_cone
            ]
            found += [self.speed(burn) / given.min_dv - 1] if given.min_dv else []
        return np.array(found)

    def multistart(self, scale, starts):
        """The least cost of no burn and of SLSQP from burns of about `scale` seconds."""
        best = (self.cost((0, 0, 0)), np.zeros(3))
        if self.margins((0, 0, 0)).min() < 0:
            best = (math.inf, None)
        for start in np.random.default_rng(0).normal(size=(starts, 3)):
            found = minimize(
                lambda x: self.cost(x * scale),
                start,
                method="SLSQP",
                bounds=[(-7200 / scale, 7200 / scale)] * 3,
                constraints={"type": "ineq", "fun": lambda x: self.margins(x * scale)},
                options={"ftol": 1e-11, "eps": 1e-6, "maxiter": 60},
            )
            if self.margins(found.x * scale).min() > -1e-8 and found.fun < best[0]:
                best = (found.fun, found.x * scale)
        return best


def burn_of(plan):
    return plan.direction_rtn * plan.burn_seconds


def random_scenario(seed, features):
    """Return a scenario whose constraints each forbid its free optimum, and that one's seconds."""
    rng, keys = np.random.default_rng(seed), {}
    spacecraft = {"deviation": draws.draw(LOW.errors, seed, 0).disturbance.tolist()}
    free = varied("nrho-low-thrust", spacecraft=spacecraft, dynamics={"body_radius": "1000 km"})
    plan, truth = guidance.solve(free), Truth(free)
    burn, direction = burn_of(plan), plan.direction_rtn
    other = burn + 0.5 * plan.burn_seconds * rng.normal(size=3)
    if "keep-out" in features:
        time = rng.uniform(0.1, 1.2)
        radius = np.linalg.norm(truth.position(other, time) - truth.position(burn, time))
        offset = (
            truth.position(burn, time) - truth.reference(time) + 0.2 * radius * rng.normal(size=3)
        )
        radii = radius * rng.uniform(0.7, 1.5, 3)
        keys["keep_out"] = [{"time": time, "offset": offset.tolist(), "radius": radii.tolist()}]
    if "altitude" in features:
        lowest = truth.lowest(burn)
        altitude = lowest - free.body_radius + abs(truth.lowest(other) - lowest)
        keys["min_altitude"] = [{"time": rng.uniform(0.1, 1.2), "altitude": altitude}]
    if "cone" in features:
        angle = rng.uniform(0.1, 2.4)
        axis = direction + 0.3 * min(angle, 1) * rng.normal(size=3)
        keys["forbidden_cone"] = [{"axis_rtn": axis.tolist(), "half_angle": angle}]
    if "minimum" in features:
        keys["min_dv"] = min(truth.speed(burn) * rng.uniform(1.1, 3), truth.speed([7000, 0, 0]))
    sections = {"spacecraft": spacecraft, "dynamics": {"body_radius": "1000 km"}, "problem": keys}
    return varied("nrho-low-thrust", **sections), plan.burn_seconds
