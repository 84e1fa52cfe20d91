"""A second way to fly the CR3BP, written from the textbook form, for SciPy."""

from scipy.integrate import solve_ivp


def cr3bp_rate(_time, state, mu):
    """Component by component, which for six numbers is far quicker than arrays."""
    x, y, z, u, v, w = state
    earth = (1 - mu) / ((x + mu) * (x + mu) + y * y + z * z) ** 1.5
    moon = mu / ((x - (1 - mu)) * (x - (1 - mu)) + y * y + z * z) ** 1.5
    along = x + 2 * v - earth * (x + mu) - moon * (x - (1 - mu))
    return [u, v, w, along, y - 2 * u - (earth + moon) * y, -(earth + moon) * z]


def fly(mu, state, duration, tolerance=3e-14, **options):
    return solve_ivp(
        lambda time, state, mu: cr3bp_rate(time, state.tolist(), mu),
        (0, duration),
        state,
        "DOP853",
        args=(mu,),
        rtol=tolerance,
        atol=tolerance / 10,
        **options,
    )
