"""A second ephemeris model for SciPy, which asks jplephem for every position."""

import contextlib
from pathlib import Path

import numpy as np
import skyfield_data
from jplephem.spk import SPK
from scipy.integrate import solve_ivp

KERNEL = Path(skyfield_data.__file__).parent / "data/de421.bsp"
MU = {"earth": 398600.436233, "moon": 4902.800076, "sun": 132712440040.944}
# The Sun's pressure at 1 au, from an irradiance of 1361.17 W/m², times au² in km.
PUSH = 1361.17 / 299792458 * 1e-3 * 149597870.7**2


@contextlib.contextmanager
def positions(epoch):
    """Yield a function from seconds after an epoch to positions about the Earth-Moon barycentre."""
    with SPK.open(KERNEL) as kernel:

        def at(time):
            date = 2451545.0 + epoch // 86400, (epoch % 86400 + time) / 86400
            return {
                "earth": kernel[3, 399].compute(*date),
                "moon": kernel[3, 301].compute(*date),
                "sun": kernel[0, 10].compute(*date) - kernel[0, 3].compute(*date),
            }

        yield at


def bulge(r, mu, j2, radius, pole):
    """The gradient of the J2 potential, by complex step."""

    def potential(p):
        size = np.sqrt(p @ p)
        return -mu * j2 * radius**2 / size**3 * (1.5 * (p @ pole / size) ** 2 - 0.5)

    return np.array([potential(r + 1e-20j * axis).imag * 1e20 for axis in np.eye(3)])


def fly(model, state, start, end, **options):
    """Fly in km and s, in ICRF axes, with the model's centre, J2 and area."""
    with positions(model.epoch) as at:

        def rate(time, y):
            r, where = y[:3], at(time)
            a = -MU[model.center] * r / (r @ r) ** 1.5 + bulge(r, model.mu, *model.oblateness)
            for name in model.bodies:
                s = where[name] - where[model.center]
                light = PUSH * model.area_to_mass if name == "sun" else 0
                a += (MU[name] - light) * (s - r) / ((s - r) @ (s - r)) ** 1.5
                a -= MU[name] * s / (s @ s) ** 1.5
            return np.append(y[3:], a)

        return solve_ivp(rate, (start, end), state, "DOP853", rtol=1e-12, atol=1e-12, **options)
