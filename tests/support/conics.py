"""Kepler's and Lambert's problems for many orbits at once, with mu = 1 and vectors last."""

import numpy as np


def dot(a, b):
    return np.einsum("...i,...i", a, b)


def norm(a):
    return np.sqrt(dot(a, a))


def _elliptic(e_cos, e_sin, mean):
    """1 - cos and sin of the change in eccentric anomaly."""
    e, start = np.hypot(e_cos, e_sin), np.arctan2(e_sin, e_cos)
    turn = 8 * np.arctan(mean.dtype.type(1))
    mean = mean + start - e_sin
    mean -= turn * np.round(mean / turn)
    angle = np.sign(mean) * np.minimum(abs(mean) + 0.85 * e, np.cbrt(6 * abs(mean)) + 1 - e)
    for _ in range(40):
        bend = e * np.sin(angle)
        miss, slope = angle - bend - mean, 1 - e * np.cos(angle)
        step = 5 * miss / (slope + np.sqrt(abs(16 * slope**2 - 20 * miss * bend)))  # Laguerre
        angle -= step
        if not (abs(step) > 1e-8).any():
            break
    return 2 * np.sin((angle - start) / 2) ** 2, np.sin(angle - start)


def _hyperbolic(e_cosh, e_sinh, mean):
    """1 - cosh and sinh of the change in hyperbolic anomaly."""
    e = np.sqrt(np.maximum(e_cosh**2 - e_sinh**2, 1))
    start = np.arcsinh(e_sinh / e)
    mean = mean + e_sinh - start
    angle = np.arcsinh((mean + np.cbrt(6 * mean)) / e)
    for _ in range(60):
        step = (e * np.sinh(angle) - angle - mean) / (e * np.cosh(angle) - 1)
        angle -= step
        if not (abs(step) > 1e-11).any():
            break
    return -2 * np.sinh((angle - start) / 2) ** 2, np.sinh(angle - start)


def _elements(r, v):
    """The radius, 1/a, and e cos E and e sin E, or their hyperbolic kin."""
    radius = norm(r)
    energy = 2 / radius - dot(v, v)
    return radius, energy, 1 - radius * energy, dot(r, v) * np.sqrt(abs(energy))


def coast(r, v, time):
    """The state after `time`, by Lagrange's f and g, in the precision of the arguments."""
    radius, energy, e_cos, e_sin, time = np.broadcast_arrays(*_elements(r, v), time)
    root = np.sqrt(abs(energy))
    mean = np.asarray(root**3 * time)
    versine, sine = np.empty_like(mean), np.empty_like(mean)
    for kind, solve in ((energy > 0, _elliptic), (~(energy > 0), _hyperbolic)):
        if kind.any():
            versine[kind], sine[kind] = solve(e_cos[kind], e_sin[kind], mean[kind])
    square, sine, climb = versine / energy, sine / root, dot(r, v)
    after = radius + e_cos * square + climb * sine
    f, g = 1 - square / radius, radius * sine + climb * square
    df, dg = -sine / (radius * after), 1 - square / after
    f, g, df, dg = (x[..., None] for x in (f, g, df, dg))
    return np.concatenate([f * r + g * v, df * r + dg * v], axis=-1)


def apsides(r, v):
    """The periapsis radius, the time since the nearest periapsis, and the period or infinity."""
    radius, energy, e_cos, e_sin = _elements(r, v)
    bound, rate = energy > 0, abs(energy) ** 1.5
    e = np.sqrt(abs(e_cos**2 + np.sign(energy) * e_sin**2))
    mean = np.where(
        bound, np.arctan2(e_sin, e_cos) - e_sin, e_sin - np.arcsinh(e_sin / np.maximum(e, 1))
    )
    periapsis = (radius**2 * dot(v, v) - dot(r, v) ** 2) / (1 + e)
    return periapsis, mean / rate, np.where(bound, 2 * np.pi / rate, np.inf)


def least_radius(r, v, time, arrival):
    """Over a coast of this length, which ends at the position `arrival`."""
    periapsis, since, period = apsides(r, v)
    passes = time >= np.where(since < 0, -since, period - since)
    return np.where(passes, periapsis, np.minimum(norm(r), norm(arrival)))


def lambert(start, end, time, normal):
    """The velocity at `start` on every branch, both ways round, closely enough to start a descent.

    Lancaster and Blanchard's time equation gives the count of revolutions as a function of their
    x, and each whole value of it is a branch. `normal` settles the plane of collinear points.
    """
    near, far, chord = norm(start), norm(end), norm(end - start)
    half = (near + far + chord) / 2
    if norm(np.cross(start, end)) > 1e-12 * near * far:
        normal = np.cross(start, end)
    ahead = np.cross(normal / norm(normal), start / near)
    grid = np.append(-np.cos(np.linspace(0, np.pi, 6000)[1:-1]), 1 + np.geomspace(1e-6, 30, 1000))
    found = []
    for way in (1, -1):
        shape, rest = way * np.sqrt(max(1 - chord / half, 0)), 1 - grid**2
        y = np.sqrt(1 - shape**2 * rest)
        cosine = grid * y + shape * rest
        psi = np.where(rest > 0, np.arccos(cosine.clip(-1, 1)), np.arccosh(cosine.clip(1)))
        spare = time * np.sqrt(2 / half**3) - (psi / np.sqrt(abs(rest)) - grid + shape * y) / rest
        turns = spare * abs(rest) ** 1.5 / np.pi
        whole = np.floor(turns).clip(-1, np.where(rest > 0, np.inf, 0))
        k = np.flatnonzero(np.diff(whole))
        share = (np.maximum(whole[k], whole[k + 1]) - turns[k]) / (turns[k + 1] - turns[k])
        x = grid[k] + share * (grid[k + 1] - grid[k])
        y, lean = np.sqrt(1 - shape**2 * (1 - x**2)), (near - far) / chord
        up = shape * y - x - lean * (shape * y + x)
        along = way * np.sqrt(max(1 - lean**2, 0)) * (y + shape * x)
        found.append(np.outer(up, start / near) + np.outer(along, ahead))
    return np.concatenate(found) * np.sqrt(half / 2) / near
