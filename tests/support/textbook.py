"""Transfers about the Earth as dicts, and their plans flown and measured by NumPy and SciPy."""

import numpy as np
from numpy.linalg import norm
from scipy.integrate import solve_ivp

import guidance

MU, RADIUS = 398600.4418, 6378.137
EARTH = {
    "model": "two-body",
    "mu": MU,
    "length_unit": "1 km",
    "time_unit": "1 s",
    "body_radius": RADIUS,
}
CIRCLE = [6778.137, 0, 0, 0, 4.763307888589182, 6.00979886918909]
ELLIPSE = [5200.0, 4300.0, 2500.0, -5.1, 4.2, 4.6]
HYPERBOLA = [-40000.0, 16000.0, 9000.0, 5.0, -0.6, 0.4]


def transfer(goals, state=ELLIPSE, spacecraft=(), sections=(), **problem):
    """The tables of a transfer from `state`, or from a deviation in `spacecraft` about it."""
    craft = dict(spacecraft)
    tables = {"dynamics": EARTH, "problem": {"kind": "transfer", "goals": goals} | problem}
    if "deviation" in craft:
        tables |= {"reference": {"state": state}, "spacecraft": craft}
    else:
        tables |= {"spacecraft": {"state": state} | craft}
    return tables | dict(sections)


def solved(*arguments, starts=8, **keywords):
    scenario = guidance.load(transfer(*arguments, **keywords)).with_solver(max_starts=starts)
    plan = guidance.solve(scenario, proof="local")
    assert plan.usable, plan.reason
    return scenario, plan


def gravity(_time, state):
    return np.append(state[3:6], -MU * state[:3] / norm(state[:3]) ** 3)


def path(state, start, end, rate=gravity):
    return solve_ivp(rate, (start, end), state, "DOP853", rtol=1e-13, atol=1e-13, dense_output=True)


def coast(state, start, end, rate=gravity):
    return path(state, start, end, rate).y[:, -1] if end != start else np.array(state, float)


def rtn_axes(state):
    radial, normal = state[:3] / norm(state[:3]), np.cross(state[:3], state[3:6])
    return np.array([radial, np.cross(normal / norm(normal), radial), normal / norm(normal)])


def _arc(scenario, burn, state, rate):
    """The mass is the seventh state. The thrust and the isp are taken back to SI."""
    flow = scenario.thrust * 1e3 / (scenario.isp * 9.80665)
    in_rtn = scenario.problem.burn_frame == "rtn"

    def thrusting(time, y):
        way = burn.dv_rtn @ rtn_axes(y) if in_rtn else burn.dv
        push = np.append(np.zeros(3), scenario.thrust / y[6] * way / norm(way))
        return np.append(rate(time, y[:6]) + push, -flow)

    return coast(state, burn.time, burn.time + burn.duration, thrusting)


def flown(scenario, burns, end, rate=gravity):
    """The state and the mass at `end`, after the burns up to then."""
    state, now = np.append(scenario.state, scenario.mass or 1.0), 0.0
    for burn in (each for each in burns if each.time <= end):
        state[:6] = coast(state[:6], now, burn.time, rate)
        if burn.duration:
            state = _arc(scenario, burn, state, rate)
        else:
            state[3:6] += burn.dv
        now = burn.time + burn.duration
    return coast(state[:6], now, end, rate), state[6]


def in_rtn(origin, state):
    axes, spin = rtn_axes(origin), np.cross(origin[:3], origin[3:]) / norm(origin[:3]) ** 2
    offset = state - origin
    return np.append(axes @ offset[:3], axes @ (offset[3:] - np.cross(spin, offset[:3])))


def curvilinear_position(origin, state):
    x, y, z = rtn_axes(origin) @ state[:3]
    radius = norm(origin[:3])
    along, aside = np.arctan2(y, x), np.arcsin(z / norm(state[:3]))
    return np.array([norm(state[:3]) - radius, radius * along, radius * aside])


def quantities(state, mu=MU, radius=RADIUS):
    """Every scalar quantity that the orbit has, by its key."""
    r, v = state[:3], state[3:]
    h = np.cross(r, v)
    node, e = np.cross([0, 0, 1], h), np.cross(v, h) / mu - r / norm(r)
    a = 1 / (2 / norm(r) - v @ v / mu)
    found = {
        "radius": norm(r),
        "altitude": norm(r) - radius,
        "speed": norm(v),
        "flight_path_angle": np.arcsin(r @ v / norm(r) / norm(v)),
        "semi_major_axis": a,
        "eccentricity": norm(e),
        "inclination": np.arccos(h[2] / norm(h)),
        "raan": np.arctan2(node[1], node[0]) % (2 * np.pi),
        "argument_of_periapsis": np.arctan2(np.cross(node, e) @ h / norm(h), node @ e)
        % (2 * np.pi),
    }
    if a > 0:
        return found | {"period": 2 * np.pi * np.sqrt(a**3 / mu)}
    incoming = (e + np.sqrt(e @ e - 1) * np.cross(h / norm(h), e)) / (e @ e)
    aim = np.cross(incoming, h) / np.sqrt(-mu / a)
    t = np.cross(incoming, [0, 0, 1]) / norm(incoming[:2])
    return found | {"b_dot_t": aim @ t, "b_dot_r": aim @ np.cross(incoming, t)}
