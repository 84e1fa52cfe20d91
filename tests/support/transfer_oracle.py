"""Seeded rendezvous, and their least fuel by a cone program that an NLP polishes.

Nothing here uses the library. Two-body motion is Kepler's equation in the eccentric anomaly, which
takes complex steps and whole batches. Units are km and s.
"""

from dataclasses import dataclass

import clarabel
import numpy as np
from scipy import optimize, sparse

MU = 398600.4418
STEP = 1e-30


def dot(a, b):
    return (a * b).sum(-1)


def coast(state, duration, mu=MU):
    """Ellipses only. `state` is (..., 6), and `duration` broadcasts against its other axes."""
    r0, v0 = state[..., :3], state[..., 3:]
    radius = np.sqrt(dot(r0, r0))
    a = 1 / (2 / radius - dot(v0, v0) / mu)
    motion = np.sqrt(mu / a**3)
    cosine, sine = 1 - radius / a, dot(r0, v0) / np.sqrt(mu * a)
    mean = motion * duration
    turn = (
        mean
        - sine
        + 0.85
        * np.hypot(cosine.real, sine.real)
        * np.sign(np.sin((mean - sine).real + np.arctan2(sine.real, cosine.real)))
    )
    for _ in range(30):
        s, c = np.sin(turn), np.cos(turn)
        step = (turn - cosine * s + sine * (1 - c) - mean) / (1 - cosine * c + sine * s)
        turn = turn - step
        if np.abs(step.real).max() < 1e-13:
            break
    s, c = np.sin(turn), np.cos(turn)
    then = a * (1 - cosine * c + sine * s)
    f, g = 1 - a / radius * (1 - c), duration - (turn - s) / motion
    f_dot, g_dot = -np.sqrt(mu * a) * s / (radius * then), 1 - a / then * (1 - c)
    weigh = lambda x, y: x[..., None] * r0 + y[..., None] * v0  # noqa: E731
    return np.concatenate([weigh(f, g), weigh(f_dot, g_dot)], -1)


def rtn_axes(state):
    """The rows are R, T and N."""
    radial = state[..., :3] / np.linalg.norm(state[..., :3], axis=-1, keepdims=True)
    normal = np.cross(state[..., :3], state[..., 3:])
    normal = normal / np.linalg.norm(normal, axis=-1, keepdims=True)
    return np.stack([radial, np.cross(normal, radial), normal], -2)


def from_rtn(origin, relative):
    axes = rtn_axes(origin)
    spin = np.cross(origin[:3], origin[3:]) / dot(origin[:3], origin[:3])
    offset = relative[:3] @ axes
    return origin + np.r_[offset, relative[3:] @ axes + np.cross(spin, offset)]


def _angle(y, x):
    """atan2, for a complex step."""
    slope = (x.real * y.imag - y.real * x.imag) / (x.real**2 + y.real**2)
    return np.arctan2(y.real, x.real) + 1j * slope


def elements(state, axes):
    """Equinoctial elements along the rows of `axes`: log a, h, k, p, q and the mean longitude."""
    r, v = state[..., :3] @ axes.T, state[..., 3:] @ axes.T
    radius, momentum = np.sqrt(dot(r, r)), np.cross(r, v)
    a = 1 / (2 / radius - dot(v, v) / MU)
    w = momentum / np.sqrt(dot(momentum, momentum))[..., None]
    p, q = w[..., 0] / (1 + w[..., 2]), -w[..., 1] / (1 + w[..., 2])
    size = (1 + p * p + q * q)[..., None]
    f = np.stack([1 - p * p + q * q, 2 * p * q, -2 * p], -1) / size
    g = np.stack([2 * p * q, 1 + p * p - q * q, 2 * q], -1) / size
    vector = np.cross(v, momentum) / MU - r / radius[..., None]
    h, k, x, y = dot(vector, g), dot(vector, f), dot(r, f), dot(r, g)
    root = np.sqrt(1 - h * h - k * k)
    b = 1 / (1 + root)
    sine = h + ((1 - h * h * b) * y - h * k * b * x) / (a * root)
    cosine = k + ((1 - k * k * b) * x - h * k * b * y) / (a * root)
    longitude = _angle(sine + 0j, cosine + 0j) + h * cosine - k * sine
    return np.stack([np.log(a), h, k, p, q, longitude], -1)


def orbit(a, e, anomaly, inclination):
    p = a * (1 - e * e)
    place = p / (1 + e * np.cos(anomaly)) * np.array([np.cos(anomaly), np.sin(anomaly)])
    speed = np.sqrt(MU / p) * np.array([-np.sin(anomaly), e + np.cos(anomaly)])
    plane = np.array([[1, 0, 0], [0, np.cos(inclination), np.sin(inclination)]])
    return np.r_[place @ plane, speed @ plane]


@dataclass(frozen=True)
class Rendezvous:
    target: np.ndarray
    chaser: np.ndarray
    duration: float
    period: float

    def miss(self, arrival):
        """In elements, with the longitude within half a turn."""
        goal = coast(self.target, self.duration)
        miss = elements(arrival, rtn_axes(goal)) - elements(goal, rtn_axes(goal))
        miss[..., 5] -= 2 * np.pi * np.round(miss[..., 5].real / (2 * np.pi))
        return miss

    def arrival(self, times, burns):
        """`times` is (..., k) and `burns` is (..., k, 3)."""
        state, now = np.broadcast_to(self.chaser, (*times.shape[:-1], 6)), 0.0
        for k in range(times.shape[-1]):
            state, now = coast(state, times[..., k] - now), times[..., k]
            state = state + np.concatenate([0 * burns[..., k, :], burns[..., k, :]], -1)
        return coast(state, self.duration - now)


def seeded_rendezvous(seed):
    """Up to 100 km away in any direction, at eccentricities to 0.7, over 0.5 to 6 revolutions."""
    draw = np.random.default_rng([16, seed])
    e = draw.uniform(0, 0.7) if seed % 3 else draw.uniform(0, 0.02)
    a = draw.uniform(6900, 8000) / (1 - e)
    target = orbit(a, e, draw.uniform(0, 2 * np.pi), draw.uniform(0, np.pi))
    motion, distance = np.sqrt(MU / a**3), draw.uniform(0.1, 100)
    direction = draw.normal(size=3)
    position = distance * direction / np.linalg.norm(direction)
    chaser = from_rtn(target, np.r_[position, 0.3 * motion * distance * draw.normal(size=3)])
    period = 2 * np.pi / motion
    return Rendezvous(target, chaser, draw.uniform(0.5, 6) * period, period)


def grid(case, per_revolution=60):
    """Times that are evenly spaced in the chaser's true anomaly."""
    fine = np.linspace(0, case.duration, 4000)
    path = coast(case.chaser, fine)
    angle = np.cumsum(
        np.linalg.norm(np.cross(path[:, :3], path[:, 3:]), axis=1) / dot(*[path[:, :3]] * 2)
    )
    count = max(60, int(per_revolution * case.duration / case.period))
    return np.interp(np.linspace(angle[0], angle[-1], count), angle, fine)


def least_sum_of_norms(effects, needed, delays=None, low=(), high=(), clock=None):
    """Minimise the sum of |u[k]|, subject to sum(effects[k] @ u[k]) + delays @ t = needed.

    Returns u, and t, which lies from `low` to `high`. Clarabel's own time is appended to `clock`.
    """
    count, rows, free = len(effects), len(needed), len(low)
    burns = np.concatenate([np.zeros((count, rows, 1)), effects], 2).transpose(1, 0, 2)
    equalities = np.c_[burns.reshape(rows, -1), np.zeros((rows, 0)) if delays is None else delays]
    columns = sparse.eye(4 * count + free, format="csr")
    limits = [columns[4 * count :], -columns[4 * count :]]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    cones = [clarabel.ZeroConeT(rows), clarabel.NonnegativeConeT(2 * free)]
    solution = clarabel.DefaultSolver(
        sparse.csc_matrix(columns.shape),
        np.r_[np.tile([1.0, 0, 0, 0], count), np.zeros(free)],
        sparse.vstack([equalities, *limits, -columns[: 4 * count]], "csc"),
        np.r_[needed, high, np.negative(low), np.zeros(4 * count)],
        cones + [clarabel.SecondOrderConeT(4)] * count,
        settings,
    ).solve()
    if clock is not None:
        clock.append(solution.solve_time)
    x = np.array(solution.x)
    return x[: 4 * count].reshape(count, 4)[:, 1:], x[4 * count :]


def cone_program(case, turns=0, clock=None):
    """The times and burns of the linearised problem, with those at neighbouring times joined."""
    times = grid(case)
    kicked = coast(case.chaser, times)[:, None] + 1j * STEP * np.eye(6)[3:]
    effects = (
        case.miss(coast(kicked, case.duration - times[:, None])).imag.transpose(0, 2, 1) / STEP
    )
    needed = -case.miss(coast(case.chaser, case.duration)).real - 2 * np.pi * turns * np.eye(6)[5]
    scale = np.abs(effects).max((0, 2))
    unit = np.abs(needed / scale).max()
    burns = (
        unit * least_sum_of_norms(effects / scale[:, None], needed / scale / unit, clock=clock)[0]
    )
    sizes = np.linalg.norm(burns, axis=1)
    used = np.flatnonzero(sizes > 1e-4 * sizes.sum())
    groups = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    joined = [(np.average(times[g], weights=sizes[g]), burns[g].sum(0)) for g in groups]
    return np.array([t for t, _ in joined]), np.array([u for _, u in joined])


def sequential_convex(case, times, burns, reach=0.0, clock=None):
    """Solve cone programs about each answer in turn, until the goal is met and the fuel settles.

    Times move by up to `reach` radians, which is halved each time. Returns the times and burns.
    """
    count, pace = len(times), 2 * np.pi / case.period
    for step in range(40):
        x = np.r_[times, burns.ravel()] + 1j * STEP * np.eye(4 * count)
        miss = case.miss(case.arrival(x[:, :count], x[:, count:].reshape(-1, count, 3)))
        slopes, miss = miss.imag.T / STEP, miss[0].real
        scale = np.abs(slopes[:, count:]).max(1)
        slopes, miss = slopes / scale[:, None], miss / scale
        fuel = np.linalg.norm(burns, axis=1).sum()
        unit = max(fuel, np.abs(miss).max())
        room = np.full(count, reach * 0.5**step)
        found, delays = least_sum_of_norms(
            slopes[:, count:].reshape(6, count, 3).transpose(1, 0, 2),
            (slopes[:, count:] @ burns.ravel() - miss) / unit,
            slopes[:, :count] / pace / unit,
            np.maximum(-room, -times * pace),
            np.minimum(room, (case.duration - times) * pace),
            clock,
        )
        gain = fuel / unit - np.linalg.norm(found, axis=1).sum()
        times, burns = times + delays / pace, unit * found
        if np.abs(miss).max() < 1e-5 * unit and abs(gain) < 1e-5:
            break
    return times, burns


def polish(case, times, burns):
    """The least fuel near a plan, with free times. Infinite if SLSQP does not meet the goal."""
    count, unit = len(times), np.linalg.norm(burns, axis=1).sum()
    pace, speed = 2 * np.pi / case.period, np.linalg.norm(case.target[3:])

    def miss(x):
        vectors = x[..., count:].reshape(*x.shape[:-1], count, 3)
        return case.miss(case.arrival(x[..., :count] / pace, unit * vectors)) * speed / unit

    def sizes(x):
        return np.sqrt(dot(*[x[count:].reshape(count, 3)] * 2) + 1e-14)

    def slope(x):
        return np.r_[np.zeros(count), (x[count:].reshape(count, 3) / sizes(x)[:, None]).ravel()]

    order = np.diff(np.eye(4 * count)[:count], axis=0)
    with np.errstate(all="ignore"):
        result = optimize.minimize(
            lambda x: sizes(x).sum(),
            np.r_[times * pace, burns.ravel() / unit],
            jac=slope,
            method="SLSQP",
            bounds=[(0, case.duration * pace)] * count + [(-3, 3)] * (3 * count),
            constraints=[
                {
                    "type": "eq",
                    "fun": lambda x: miss(x).real,
                    "jac": lambda x: miss(x + 1j * STEP * np.eye(len(x))).imag.T / STEP,
                },
                {"type": "ineq", "fun": lambda x: order @ x, "jac": lambda x: order},
            ],
            options={"maxiter": 200, "ftol": 1e-9},
        )
        met = np.abs(miss(result.x).real).max() < 1e-6
    return unit * result.fun if met else np.inf


def least_fuel(case):
    """The best of the cone programs for the nearest numbers of turns, each polished."""
    plans = [cone_program(case, turns) for turns in (0, 1, -1)]
    fuels = [np.linalg.norm(burns, axis=1).sum() for _, burns in plans]
    close = [plan for plan, fuel in zip(plans, fuels, strict=True) if fuel < 1.3 * min(fuels)]
    fuel = min(polish(case, *plan) for plan in close)
    return fuel if np.isfinite(fuel) else min(patient_polish(case, *plan) for plan in close)


def patient_polish(case, times, burns):
    """Where SLSQP gets lost: cone programs with free times, and then with those times held."""
    times, burns = sequential_convex(case, *sequential_convex(case, times, burns, reach=0.05))
    met = np.abs(case.miss(case.arrival(times, burns))).max() < 1e-8
    return min(np.linalg.norm(burns, axis=1).sum() if met else np.inf, polish(case, times, burns))
