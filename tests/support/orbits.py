"""A second way to fly the CR3BP, written from the textbook form, for SciPy."""

import numpy as np
from scipy.integrate import solve_ivp


def cr3bp_rate(_time, state, mu):
    r, v = state[:3], state[3:]
    earth, moon = r + np.array([mu, 0, 0]), r - np.array([1 - mu, 0, 0])
    gravity = -(1 - mu) * earth / (earth @ earth) ** 1.5 - mu * moon / (moon @ moon) ** 1.5
    return np.concatenate([v, gravity + np.array([r[0] + 2 * v[1], r[1] - 2 * v[0], 0 * r[2]])])


def fly(mu, state, duration, tolerance=3e-14, **options):
    return solve_ivp(
        cr3bp_rate,
        (0, duration),
        state,
        "DOP853",
        args=(mu,),
        rtol=tolerance,
        atol=tolerance / 10,
        **options,
    )
