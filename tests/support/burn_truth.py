"""The true cost and margins of burns in a one-burn two-body scenario, from its keys alone."""

from dataclasses import dataclass

import numpy as np

from tests.support.conics import apsides, coast, dot, least_radius, norm

# An integrator's error over many revolutions, as the change in a burn that would match it.
ROUNDING = 3e-13
# The solver lets an ellipsoid's squared miss pass 1 by this much. Other margins have no such room.
MISS_TOLERANCE = 1e-6


@dataclass
class Measure:
    """A burn's cost and its margins by name, each with what rounding may change it by."""

    cost: float
    cost_rounding: float
    margins: dict
    margin_rounding: dict

    @property
    def broken(self):
        return {k: m for k, m in self.margins.items() if not m >= -self.margin_rounding[k]}


class BurnTruth:
    """Works in units where mu and the first radius are 1. Only `measure` takes the scenario's."""

    def __init__(self, scenario):
        self.given = given = scenario.problem
        self.length = norm(np.array(scenario.state[:3], np.longdouble))
        self.speed = np.sqrt(scenario.dynamics.mu / self.length)
        self.unit, self.tick = np.repeat([self.length, self.speed], 3), self.length / self.speed
        self.is_ellipsoid = given.kind == "ellipsoid"
        self.surface = float(scenario.body_radius / self.length)
        self.max_dv = float((given.max_dv or np.inf) / self.speed)
        self.min_dv = float(given.min_dv / self.speed)
        self.dv_weight = np.ones(3) if self.is_ellipsoid else np.array(given.dv_weight)

        first = np.array(scenario.state) / self.unit
        self.at_burn = coast(first[:3], first[3:], given.burn_time / self.tick)
        self.position, self.velocity = np.split(self.at_burn.astype(float), 2)
        self.lowest_before = least_radius(
            first[:3], first[3:], given.burn_time / self.tick, self.at_burn[:3]
        ).astype(float)

        def reference(time):
            state = np.array(scenario.reference) / self.unit
            return coast(state[:3], state[3:], time / self.tick)

        # Each of these is a time, a state, and the matrix that weighs the miss.
        if self.is_ellipsoid:
            state = np.array(given.target) / self.unit if given.target else reference(given.time)
            self.targets = [(given.time, state, self._whitening())]
        else:
            self.targets = [
                (t.time, reference(t.time), np.sqrt(t.weight)[:, None] * np.eye(3, 6) * self.tick)
                for t in given.targets
            ]
        self.zones = []
        for zone in given.keep_out:
            center = np.append(zone.center or zone.offset, np.zeros(3)) / self.unit
            axes = np.array(zone.axes or np.eye(3)) / np.array(zone.radius)[:, None]
            center += 0 if zone.center else reference(zone.time)
            self.zones.append((zone.time, center, axes @ np.eye(3, 6) * self.length))
        times = [each[0] for each in self.targets + self.zones]
        times += [floor.time for floor in given.min_altitude]
        self.times = (np.array(times, np.longdouble) - given.burn_time) / self.tick
        self.span = float(self.times[len(self.targets) - 1])

    def _whitening(self):
        given = self.given
        covariance = np.diag(np.square(given.sigma)) if given.sigma else np.array(given.covariance)
        sigma = np.sqrt(np.diag(covariance))
        root = np.linalg.cholesky(covariance / np.outer(sigma, sigma))
        return np.linalg.inv(root) / sigma * self.unit / given.distance

    def states(self, burns, times):
        """Indexed by burn, then by time since the burn."""
        r, v = np.split(self.at_burn.astype(burns.dtype), 2)
        return coast(r, (v + burns)[:, None], np.asarray(times, burns.dtype))

    @staticmethod
    def _weighed(states, aims):
        return [
            (states[:, k] - state.astype(states.dtype)) @ weight.T.astype(states.dtype)
            for k, (_, state, weight) in enumerate(aims)
        ]

    def misses(self, burns):
        """The weighted misses of all targets, a row for each burn."""
        states = self.states(burns, self.times[: len(self.targets)])
        return np.hstack(self._weighed(states, self.targets))

    def _floor_margin(self, burns, time, altitude):
        """The lowest point is periapsis, or the burn if the path has only climbed since then.

        That jumps at apoapsis. This has the same sign, and passes through zero there.
        """
        periapsis, since, period = apsides(self.position, self.velocity + burns)
        floor = self.surface + altitude / float(self.length)
        climbing = np.minimum(since, period / 2 - since - float(time))
        return np.maximum(
            periapsis / floor - 1, np.minimum(norm(self.position) / floor - 1, climbing)
        )

    def evaluate(self, burns):
        """The costs, and by name the margins, which are all at least 0 where a burn is allowed."""
        states, size, margins = self.states(burns, self.times), norm(burns), {}
        misses = np.hstack(self._weighed(states, self.targets))
        cost = burns**2 @ self.dv_weight
        if self.is_ellipsoid:
            margins["ellipsoid"] = 1 - dot(misses, misses)
        else:
            cost = cost + dot(misses, misses)
        for k, offset in enumerate(self._weighed(states[:, len(self.targets) :], self.zones)):
            margins[f"keep_out {k}"] = dot(offset, offset) - 1
        for k, floor in enumerate(self.given.min_altitude):
            time = self.times[len(self.targets) + len(self.zones) + k]
            margins[f"min_altitude {k}"] = self._floor_margin(burns, time, floor.altitude)
        for k, cone in enumerate(self.given.forbidden_cone):
            cosine = burns @ cone.axis / np.maximum(size, 1e-300)
            margins[f"forbidden_cone {k}"] = np.where(size > 0, np.cos(cone.half_angle) - cosine, 1)
        if self.min_dv:
            margins["min_dv"] = np.where(size > 0, size / self.min_dv - 1, 1)
        if self.max_dv < np.inf:
            margins["max_dv"] = 1 - size / self.max_dv
        if self.surface:
            last = self.times.argmax()
            lowest = least_radius(
                self.position, self.velocity + burns, float(self.times[last]), states[:, last, :3]
            )
            margins["surface"] = np.minimum(lowest, self.lowest_before) / self.surface - 1
        return cost, margins

    def measure(self, dv):
        """One burn in the scenario's units, in extended precision."""
        burn = np.array(dv, np.longdouble) / self.speed
        cost, margins = self.evaluate(burn + ROUNDING * np.eye(4, 3, -1))
        cost = cost * self.speed**2

        def rounding(values):
            return float(abs(values[1:] - values[0]).sum() + 1e-11 * abs(values[0]))

        room = {name: rounding(values) + 1e-11 for name, values in margins.items()}
        if not burn.any():
            room |= {name: 0.0 for name in room if name.startswith(("min_dv", "forbidden"))}
        if self.is_ellipsoid:
            room["ellipsoid"] += MISS_TOLERANCE
        return Measure(
            float(cost[0]), rounding(cost), {k: float(m[0]) for k, m in margins.items()}, room
        )
