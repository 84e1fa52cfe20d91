"""Seeded ellipsoid problems, and their optima from Kepler's equation and SLSQP."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.stats import special_ortho_group

import guidance


def kepler_flow(state, time, mu=1):
    """Lagrange's f and g for an ellipse, in extended precision. Complex states are allowed."""
    state = np.asarray(state).astype(np.clongdouble)
    r, v, root_mu = state[:3], state[3:], np.sqrt(np.longdouble(mu))
    radius = np.sqrt(r @ r)
    a = 1 / (2 / radius - v @ v / mu)
    sigma, mean = r @ v / (root_mu * np.sqrt(a)), root_mu * time / (a * np.sqrt(a))
    angle = mean
    for _ in range(200):
        ratio = 1 + sigma * np.sin(angle) - (1 - radius / a) * np.cos(angle)
        step = (
            angle + sigma * (1 - np.cos(angle)) - (1 - radius / a) * np.sin(angle) - mean
        ) / ratio
        angle -= step / max(1, abs(step.real))
        if abs(step) < 1e-17:
            break
    ratio = 1 + sigma * np.sin(angle) - (1 - radius / a) * np.cos(angle)
    f = 1 - a / radius * (1 - np.cos(angle))
    g = time - a * np.sqrt(a) / root_mu * (angle - np.sin(angle))
    f_rate = -root_mu * np.sqrt(a) * np.sin(angle) / (a * ratio * radius)
    return np.concatenate([f * r + g * v, f_rate * r + (1 - (1 - np.cos(angle)) / ratio) * v])


@dataclass
class Case:
    state: np.ndarray
    time: float
    target: np.ndarray
    covariance: np.ndarray
    distance: float
    feasible_burn: np.ndarray

    def scenario(self, length=1.0, time=1.0, **problem):
        """The case in units where its own are `length` and `time` long."""
        unit = np.repeat([length, length / time], 3)
        ellipsoid = {
            "kind": "ellipsoid",
            "time": self.time * time,
            "target": (self.target * unit).tolist(),
            "covariance": (self.covariance * np.outer(unit, unit)).tolist(),
            "distance": self.distance,
        }
        return guidance.load(
            {
                "dynamics": {"model": "two-body", "mu": length**3 / time**2},
                "spacecraft": {"state": (self.state * unit).tolist()},
                "problem": ellipsoid | problem,
            }
        )

    def residual(self, dv):
        miss = kepler_flow(self.state.astype(np.clongdouble) + np.append([0, 0, 0], dv), self.time)
        sigma = np.sqrt(np.diag(self.covariance))
        root = np.linalg.cholesky(self.covariance / np.outer(sigma, sigma))
        return np.linalg.solve(root, (miss - self.target).astype(complex) / sigma) / self.distance

    def jacobian(self, dv):
        return np.array([self.residual(dv + 1e-30j * axis).imag * 1e30 for axis in np.eye(3)]).T

    def optimum(self):
        center, size = self.feasible_burn, np.linalg.norm(self.feasible_burn)
        for _ in range(3):
            metric = np.vstack([self.jacobian(center), np.eye(3) / size])
            center = self._descend(center, np.linalg.inv(np.linalg.qr(metric, mode="r")))
        assert np.linalg.norm(self.residual(center).real) < 1 + 1e-6
        return center

    def _descend(self, center, axes):
        unit = np.linalg.norm(center @ axes)

        def inside(w):
            return 1 - np.sum(self.residual(center + axes @ w).real ** 2)

        def inside_slope(w):
            dv = center + axes @ w
            return -2 * self.residual(dv).real @ self.jacobian(dv) @ axes

        found = minimize(
            lambda w: (axes @ w) @ (2 * center + axes @ w) / unit,
            np.zeros(3),
            jac=lambda w: 2 * (center + axes @ w) @ axes / unit,
            method="SLSQP",
            constraints={"type": "ineq", "fun": inside, "jac": inside_slope},
            options={"ftol": 1e-13},
        )
        return center + axes @ found.x


def random_case(seed, revolutions=1.5, spread=2.0, thinnest=1e-3):
    """Eccentricity to 0.7, a full covariance, and a burn from 1e-7 to 5e-2 of the orbital speed."""
    rng = np.random.default_rng(seed)
    e, anomaly = rng.uniform(0, 0.7), rng.uniform(0, 2 * np.pi)
    p, c, s = 1 - e * e, np.cos(anomaly), np.sin(anomaly)
    turn = special_ortho_group.rvs(3, random_state=rng)
    position = turn @ np.array([c, s, 0]) * p / (1 + e * c)
    state = np.concatenate([position, turn @ np.array([-s, e + c, 0]) / np.sqrt(p)])
    time = rng.uniform(0.05, revolutions) * 2 * np.pi
    burn = rng.normal(size=3)
    burn *= np.linalg.norm(state[3:]) * 10 ** rng.uniform(-7, np.log10(5e-2)) / np.linalg.norm(burn)
    arrival = kepler_flow(state + np.append([0, 0, 0], burn), time).real.astype(float)
    root = special_ortho_group.rvs(6, random_state=rng) * 10 ** rng.uniform(0, spread, 6)
    idle = np.linalg.solve(root, kepler_flow(state, time).real.astype(float) - arrival)
    distance = rng.uniform(0.1, 3)
    # Without a burn, the spacecraft is between 2 and 1/thinnest ellipsoids away.
    root *= np.linalg.norm(idle) / distance * 10 ** rng.uniform(np.log10(thinnest), -0.3)
    offset = rng.normal(size=6)
    target = arrival + root @ offset * distance * rng.uniform(0, 0.8) / np.linalg.norm(offset)
    covariance = root @ root.T
    return Case(state, time, target, (covariance + covariance.T) / 2, distance, burn)
