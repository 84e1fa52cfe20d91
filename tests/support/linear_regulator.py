"""A periodic linear-quadratic regulator, flown on linear dynamics with a simulation's draws.

It shares nothing with the package but those draws: the equations and their transition matrices
are its own, by SciPy.
"""

import numpy as np
from scipy.integrate import solve_ivp

from guidance import CR3BP
from guidance.simulation import draws

# On the squared position at each burn, beside 1 on the squared burn, with time in periods.
WEIGHTS = 10.0 ** np.arange(-5, 5.01, 0.125)


def _rate(model):
    turning = isinstance(model, CR3BP)
    mu = model.mu
    masses = [(1 - mu, [-mu, 0, 0]), (mu, [1 - mu, 0, 0])] if turning else [(mu, [0, 0, 0])]
    coriolis = turning * np.array([[0, 2, 0], [-2, 0, 0], [0, 0, 0]])

    def rate(_time, values):
        position, velocity, matrix = values[:3], values[3:6], values[6:].reshape(6, 6)
        gradient = turning * np.diag([1.0, 1, 0])
        pull = gradient @ position + coriolis @ velocity
        for mass, centre in masses:
            line = position - centre
            distance = np.linalg.norm(line)
            pull = pull - mass * line / distance**3
            gradient += mass * (3 * np.outer(line, line) / distance**5 - np.eye(3) / distance**3)
        slopes = np.vstack([matrix[3:], gradient @ matrix[:3] + coriolis @ matrix[3:]])
        return np.concatenate([velocity, pull, slopes.ravel()])

    return rate


def _gains(transitions):
    """Return them by burn and weight, from the Riccati recursion over many revolutions."""
    position = WEIGHTS[:, None, None] * np.diag([1.0, 1, 1, 0, 0, 0])
    form, gains = position, [None] * len(transitions)
    for _ in range(300):
        for k, transition in reversed(list(enumerate(transitions))):
            ahead = transition.T @ form @ transition
            gains[k] = np.linalg.solve(np.eye(3) + ahead[:, 3:, 3:], ahead[:, 3:])
            form = position + ahead - ahead[:, :, 3:] @ gains[k]
            form = (form + form.swapaxes(1, 2)) / 2
    return gains


def frontier(scenario, burns, apolune_time, seeds, revolutions):
    """Return the median Δv in m/s, and the median largest deviation in km, for each weight.

    Burns are evenly spaced from time 0. As in a simulation, the deviation is taken at apolune, and
    with several burns at each of them too.
    """
    period, errors = scenario.period, scenario.orbit_errors
    unit = np.repeat([1.0, period], 3)
    path = solve_ivp(
        _rate(scenario.dynamics),
        (0, period),
        np.append(scenario.reference, np.eye(6)),
        "DOP853",
        dense_output=True,
        rtol=1e-12,
        atol=1e-13,
    )

    def transition(start, end):
        first, last = (path.sol(time)[6:].reshape(6, 6) for time in (start, end))
        return last @ np.linalg.inv(first) * unit[:, None] / unit

    epochs = np.linspace(0, period, burns + 1)
    gains = _gains([transition(*epochs[k : k + 2]) for k in range(burns)])
    nearest = epochs[np.argmin(np.abs(epochs - apolune_time))]
    strike = nearest % period if abs(nearest - apolune_time) < 1e-4 * period else apolune_time
    events = [*sorted([(strike, -1), *zip(epochs, range(burns), strict=False)]), (period, None)]
    coasts = [transition(events[k][0], events[k + 1][0]) for k in range(len(events) - 1)]

    states = np.zeros((len(WEIGHTS), len(seeds), 6))
    spent, furthest = np.zeros((2, len(WEIGHTS), len(seeds)))
    for revolution in range(revolutions):
        for (_, burn), coast in zip(events, coasts, strict=False):
            drawn = [draws.draw(errors, seed, revolution, max(burn, 0)) for seed in seeds]
            if burn < 0:
                states = states + unit * [each.disturbance for each in drawn]
            else:
                seen = states + unit * [each.navigation for each in drawn]
                dv = -seen @ gains[burn].swapaxes(1, 2) * [[each.magnitude] for each in drawn]
                dv += np.cross([each.pointing for each in drawn], dv)
                states[..., 3:] += dv
                spent += np.linalg.norm(dv, axis=2)
            if burn < 0 or burns > 1:
                furthest = np.maximum(furthest, np.linalg.norm(states[..., :3], axis=2))
            states = states @ coast.T
    units = scenario.units
    return (
        np.median(spent, axis=1) * units.speed / period,
        np.median(furthest, axis=1) * units.metres / 1e3,
    )


def least_dv(dv, deviation, allowed):
    """Return the least Δv at which the regulator strays no further, between its weights too.

    If it cannot stay that near, this is what it spends to stay nearest.
    """
    places = np.linspace(0, len(dv) - 1, 100 * len(dv))
    dv, deviation = (np.interp(places, np.arange(len(each)), each) for each in (dv, deviation))
    return dv[deviation <= max(allowed, deviation.min())].min()
