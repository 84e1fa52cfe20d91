"""A second solver for a correction on the way to Mars. It shares no code with the package.

It takes the planets from jplephem, flies with SciPy, and aims by Gauss-Newton on differences.
"""

import numpy as np
from jplephem.spk import SPK
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline

from tests.support.sky import KERNEL, MU, bulge

# GM by NAIF number, from DE421. The Earth and the Moon are far away, and act from their barycentre.
PLANETS = {
    1: 22032.09,
    2: 324858.592,
    3: MU["earth"] + MU["moon"],
    4: 42828.375214,
    5: 126712764.8,
    6: 37940585.2,
    7: 5794548.6,
    8: 6836535.0,
}
MARS, J2, RADIUS = 4, 1.95661e-3, 3396.0
NEAR = 1e6  # km
_RIGHT, _UP = np.radians([317.653, 52.870])  # its pole in 2027
POLE = np.array([np.cos(_UP) * np.cos(_RIGHT), np.cos(_UP) * np.sin(_RIGHT), np.sin(_UP)])


def b_plane(state):
    """B·T and B·R of a state about Mars, with T in the frame's equator (Kizner, 1961)."""
    r, v, mu = state[:3], state[3:], PLANETS[MARS]
    momentum = np.cross(r, v)
    eccentricity = np.cross(v, momentum) / mu - r / np.linalg.norm(r)
    excess = np.sqrt(v @ v - 2 * mu / np.linalg.norm(r))
    incoming = eccentricity + excess / mu * np.cross(momentum, eccentricity)
    incoming /= np.linalg.norm(incoming)
    t = np.cross(incoming, [0, 0, 1])
    t /= np.linalg.norm(t)
    return np.array([t, np.cross(incoming, t)]) @ np.cross(incoming, momentum) / excess


def _planets(epoch, latest):
    """Their positions about the Sun, as a spline through one a day."""
    days = np.arange(-4, latest / 86400 + 5)
    date = 2451545.0 + epoch // 86400, epoch % 86400 / 86400 + days
    with SPK.open(KERNEL) as kernel:
        rows = [kernel[0, k].compute(*date) - kernel[0, 10].compute(*date) for k in PLANETS]
    return make_interp_spline(86400 * days, np.moveaxis(rows, -1, 0), k=7)


def _arrival(planets, state, latest):
    """Fly about the Sun to the periapsis at Mars, and return the state about Mars."""
    masses, mars = np.array(list(PLANETS.values())), list(PLANETS).index(MARS)

    def about_mars(time, y):
        return y - np.append(planets(time)[mars], planets(time, nu=1)[mars])

    def rate(time, y):
        r, s = y[:3], planets(time)
        direct, indirect = (d / np.linalg.norm(d, axis=1, keepdims=True) ** 3 for d in (s - r, s))
        a = -MU["sun"] * r / (r @ r) ** 1.5 + masses @ (direct - indirect)
        if np.linalg.norm(r - s[mars]) < NEAR:
            a += bulge(r - s[mars], masses[mars], J2, RADIUS, POLE)
        return np.append(y[3:], a)

    def periapsis(time, y):
        near = about_mars(time, y)
        return near[:3] @ near[3:] if np.linalg.norm(near[:3]) < NEAR else -1.0

    periapsis.terminal, periapsis.direction = True, 1
    path = solve_ivp(rate, (0, latest), state, "DOP853", rtol=1e-13, atol=1e-13, events=periapsis)
    return about_mars(path.t[-1], path.y[:, -1])


def correction(epoch, state, wanted, latest):
    """The least impulse at time 0 that reaches B·T and B·R."""
    step, dv, planets = 1e-6, np.zeros(3), _planets(epoch, latest)

    def miss(burn):
        return b_plane(_arrival(planets, state + np.append(np.zeros(3), burn), latest)) - wanted

    for _ in range(10):
        here = miss(dv)
        slopes = np.transpose([miss(dv + step * axis) - here for axis in np.eye(3)]) / step
        last, dv = dv, np.linalg.pinv(slopes) @ (slopes @ dv - here)
        if np.linalg.norm(dv - last) < 1e-4 * np.linalg.norm(dv):
            return dv
    raise AssertionError("Gauss-Newton did not converge")
