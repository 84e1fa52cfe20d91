"""An avoidance flown again without the library: Kepler's equation, and a fixed quadrature.

Everything works on many plans at once, along the first axis of its arrays.
"""

import numpy as np
from scipy import optimize, special

from guidance.conjunction.encounter import EARTH_MU, Conjunction, Party

ANGLES, WEIGHTS = (np.pi / 2 * each for each in np.polynomial.legendre.leggauss(96))
EPOCH = 8.6e8  # in 2027


def norm(vectors):
    return np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(a, b):
    return (a * b).sum(axis=-1, keepdims=True)


def coast(states, times, mu=EARTH_MU):
    """Lagrange's f and g, for ellipses."""
    r, v = states[..., :3], states[..., 3:]
    times, radius = np.asarray(times, dtype=float)[..., None], norm(r)
    a = 1 / (2 / radius - dot(v, v) / mu)
    rate, sine, cosine = np.sqrt(mu / a**3), dot(r, v) / np.sqrt(mu * a), 1 - radius / a
    # Whole revolutions are taken off first. Their rounding would change the orbit's energy.
    times = times - 2 * np.pi / rate * np.round(rate * times / (2 * np.pi))
    angle = rate * times
    for _ in range(40):
        ratio = 1 + sine * np.sin(angle) - cosine * np.cos(angle)
        left = angle + sine * (1 - np.cos(angle)) - cosine * np.sin(angle) - rate * times
        angle = angle - np.clip(left / ratio, -1, 1)
        if np.abs(left).max() < 1e-13:
            break
    ratio, bent = 1 + sine * np.sin(angle) - cosine * np.cos(angle), 1 - np.cos(angle)
    position = (1 - a / radius * bent) * r + (times - (angle - np.sin(angle)) / rate) * v
    velocity = -rate * a * np.sin(angle) / (ratio * radius) * r + (1 - bent / ratio) * v
    return np.concatenate([position, velocity], axis=-1)


def rtn(states):
    """The axes, as rows."""
    up, normal = states[..., :3], np.cross(states[..., :3], states[..., 3:])
    up, normal = up / norm(up), normal / norm(normal)
    return np.stack([up, np.cross(normal, up), normal], axis=-2)


def period(conjunction):
    r, v = conjunction.first.state.reshape(2, 3)
    return 2 * np.pi / np.sqrt(conjunction.mu * (2 / norm(r)[0] - v @ v / conjunction.mu) ** 3)


def fly(conjunction, times, burns_rtn, end=0.0):
    """The first object's states at `end`, after the impulses before it. Burns are in km/s."""
    burns = np.asarray(burns_rtn, dtype=float)
    states, now = np.broadcast_to(conjunction.first.state, (*burns.shape[:-2], 6)), 0.0
    for k, time in enumerate(times):
        if time <= end:
            states, now = coast(states, time - now), time
            states[..., 3:] += np.einsum("...i,...ij->...j", burns[..., k, :], rtn(states))
    return coast(states, end - now)


def at_closest_approach(conjunction, states):
    """The relative states then, from the first object's at the conjunction's own time."""
    times = np.zeros(states.shape[:-1])
    for _ in range(6):
        apart = coast(states, times) - coast(conjunction.second.state, times)
        r, v = apart[..., :3], apart[..., 3:]
        times = times - (dot(r, v) / dot(v, v))[..., 0]
    return apart


def probability(conjunction, apart):
    """The 2-D integral, by chords along the covariance's narrow axis."""
    plane = np.linalg.svd(apart[..., None, 3:])[2][..., 1:, :]
    covariance = plane @ conjunction.position_covariance @ plane.swapaxes(-1, -2)
    variances, directions = np.linalg.eigh(covariance)
    miss = np.abs(np.einsum("...ji,...jk,...k->...i", directions, plane, apart[..., :3]))
    sigma = np.sqrt(variances)
    half, place = conjunction.radius * np.cos(ANGLES), conjunction.radius * np.sin(ANGLES)
    ends = ((sign * half - miss[..., :1]) / sigma[..., :1] for sign in (1, -1))
    inside = np.subtract(*map(special.ndtr, ends))
    density = np.exp(-0.5 * ((place - miss[..., 1:]) / sigma[..., 1:]) ** 2) / sigma[..., 1:]
    return (WEIGHTS * half * inside * density).sum(axis=-1) / np.sqrt(2 * np.pi)


def outcome(conjunction, times, burns_rtn):
    """The probability and the miss distance."""
    apart = at_closest_approach(conjunction, fly(conjunction, times, burns_rtn))
    return probability(conjunction, apart), norm(apart[..., :3])[..., 0]


def burns_of(found):
    """The times and the RTN vectors of a plan, in km/s."""
    return [b.time for b in found.burns], np.reshape(
        [b.dv_rtn_m_s / 1e3 for b in found.burns], (-1, 3)
    )


def shortfall(conjunction, times, burns_rtn, limit=None, distance=None):
    """Above 0 where a limit is broken: a logarithm of the probability, or a share of the miss."""
    chance, miss = outcome(conjunction, times, burns_rtn)
    found = [np.log(np.maximum(chance, 1e-300) / limit)] if limit else []
    return np.max(found + ([1 - miss / distance] if distance else []), axis=0)


def _sphere(count):
    k = np.arange(count) + 0.5
    z, turn = 1 - 2 * k / count, np.pi * (1 + 5**0.5) * k
    return np.stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z], 1)


def best_of_all_directions(conjunction, time, size, **limits):
    """The least shortfall of one impulse of a size: a scan, which closes in on its 4 best."""
    ways, reach = _sphere(300), 0.2
    for _ in range(6):
        values = shortfall(conjunction, [time], size * ways[:, None], **limits)
        order, best = np.argsort(values), []
        for k in order:  # They are kept apart, so that each valley has one.
            if len(best) < 4 and all(ways[k] @ ways[j] < np.cos(0.5) for j in best):
                best.append(k)
        ways = (ways[best][:, None] + reach * np.vstack([np.zeros(3), _sphere(30)])).reshape(-1, 3)
        ways, reach = ways / norm(ways), reach / 3
    return values.min()


def least_fuel(conjunctions, offsets, times, starts, **limits):
    """The best of SLSQP's plans at given times, in km/s. `offsets` are the conjunctions' times."""
    first, unit = conjunctions[0], 1e-5

    def burns(x):
        return unit * x.reshape(*x.shape[:-1], len(times), -1)

    def margins(x):
        found = []
        for each, offset in zip(conjunctions, offsets, strict=True):
            apart = at_closest_approach(each, fly(first, times, burns(x), offset))
            if limit := limits.get("limit"):
                found.append(np.log(limit / np.maximum(probability(each, apart), 1e-300)) / 10)
            if distance := limits.get("distance"):
                found.append(norm(apart[..., :3])[..., 0] / distance - 1)
        return np.stack(found, axis=-1)

    def slopes(x):
        steps = 1e-3 * np.eye(len(x))
        return ((margins(x + steps) - margins(x - steps)) / 2e-3).T

    def fuel(x):
        return np.sqrt((x.reshape(len(times), -1) ** 2).sum(axis=1) + 1e-10).sum()

    rules = [{"type": "ineq", "fun": margins, "jac": slopes}]
    found = []
    for start in starts:
        x = np.ravel(start) / unit
        x = optimize.minimize(fuel, x, method="SLSQP", constraints=rules, tol=1e-9).x
        if margins(x).min() > -1e-6:
            found.append(norm(burns(x)).sum())
    return min(found)


def seeded(seed, first=None, later=0.0, radius=None):
    """A dangerous conjunction: any orbit from low to geostationary, crossed at any angle.

    `first` gives the spacecraft's state instead, `later` s before this one.
    """
    rng = np.random.default_rng(seed)
    axis = rng.choice([6900.0, 7200.0, 26_560.0, 42_164.0])
    eccentricity = rng.uniform(0, 0.01 if axis < 1e4 else 0.6)
    low = axis * (1 - eccentricity)
    speed, tilt = np.sqrt(EARTH_MU * (1 + eccentricity) / low), rng.uniform(0, np.pi)
    state = np.array([low, 0, 0, 0, speed * np.cos(tilt), speed * np.sin(tilt)])
    state = coast(state, rng.uniform(0, 9e4)) if first is None else coast(first, later)
    axes, angle = rtn(state), rng.uniform(0.3, np.pi) * rng.choice([-1, 1])
    velocity = np.array([rng.normal(0, 0.05), np.cos(angle), np.sin(angle)]) @ axes
    other = np.append(state[:3], velocity * norm(state[3:]) * rng.uniform(0.95, 1.02))
    sigmas = 10 ** rng.uniform([-2.3, -1.5, -2.3], [-1.3, 0, -1.2], (2, 3))
    other[:3] += rng.normal(0, 0.7, 3) * sigmas[1] @ rtn(other)
    parties = (
        Party.from_rtn(s, np.diag(d**2)) for s, d in zip((state, other), sigmas, strict=True)
    )
    size = radius or rng.uniform(0.005, 0.05)
    return Conjunction(*parties, size, epoch=EPOCH + later, name=f"seed {seed}")
