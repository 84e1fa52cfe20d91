"""Published conjunctions with their expected values, and references for the probability."""

import csv

import numpy as np
from scipy import integrate, optimize, special
from scipy.spatial import transform

from guidance.conjunction.encounter import EARTH_MU, Conjunction, Party
from tests.support import conics
from tests.support.builds import ROOT

FAST, SLOW = ROOT / "examples" / "conjunction.cdm", ROOT / "examples" / "slow-conjunction.cdm"


def _rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _numbers(row, keys):
    return {key: float(row[key]) for key in keys.split()}


def real_messages(data):
    """NASA CARA's operational messages, each as its path and NASA's values for it."""
    folder = data / "conjunctions" / "cara"
    keys = "HBR_m Pc2D Nc3D PcSDMC PcSDMCLo PcSDMCHi ViolationsPc2D"
    return [
        (folder / "real" / f"{row['Conjunction_ID']}.cdm", _numbers(row, keys))
        for row in _rows(folder / "real_expected.csv")
    ]


def alfano_messages(data):
    """Alfano's cases that have a message, by number, each as its path and his values for it."""
    folder = data / "conjunctions" / "cara"
    cases = {}
    for row in _rows(folder / "alfano_expected.csv"):
        number = int(row["CaseNumber"])
        if (path := folder / "samples" / f"AlfanoTestCase{number:02}.cdm").exists():
            cases[number] = path, _numbers(row, "FinalTime_s PcMC1e8 PcLinearAlfano100 HBR_m")
    return cases


def encounter_plane_cases(data):
    """Orekit's cases in the encounter plane, by name, with lengths in m."""
    rows = _rows(data / "conjunctions" / "encounter_plane_cases.csv")
    keys = "xm ym sigma_x sigma_y radius pc abs_tolerance"
    return {row["case"]: _numbers(row, keys) for row in rows}


def armellin(data):
    """Armellin's 2,170 conjunctions, each with the probability that his table gives."""

    def party(name, columns):
        rr, tt, nn, rt, rn, tn = columns[6:]
        return Party.from_rtn(columns[:6], [[rr, rt, rn], [rt, tt, tn], [rn, tn, nn]], name)

    table = np.loadtxt(data / "conjunctions" / "armellin.csv", delimiter=",", skiprows=1)
    cases = []
    for row in table:
        parties = party("primary", row[2:14]), party("secondary", row[14:26])
        cases.append((Conjunction(*parties, radius=row[1], name=f"{row[0]:.0f}"), row[26]))
    return cases


def crossing(degrees, offset, deviations, radius):
    """Two circular orbits of 7,000 km that cross at an angle, the first along the equator.

    The second object is `offset` from the first, and each has these `deviations` in its RTN axes.
    """
    speed, angle = np.sqrt(EARTH_MU / 7000), np.radians(degrees)
    first = np.array([7000, 0, 0, 0, speed, 0])
    second = np.append(first[:3] + offset, speed * np.array([0, np.cos(angle), np.sin(angle)]))
    parties = (Party.from_rtn(state, np.diag(deviations) ** 2) for state in (first, second))
    return Conjunction(*parties, radius)


def disc_probability(miss, covariance, radius):
    """The mass of a 2-D Gaussian in a disc about the origin: chords along its narrow axis."""
    variances, directions = np.linalg.eigh(covariance)
    (narrow, wide), (across, along) = np.sqrt(variances), np.abs(directions.T @ miss)

    def chord(angle):
        half, place = radius * np.cos(angle), radius * np.sin(angle)
        inside = special.ndtr((half - across) / narrow) - special.ndtr((-half - across) / narrow)
        return half * inside * np.exp(-0.5 * ((place - along) / wide) ** 2)

    # The integrand changes fastest where a chord's end, or the chord itself, passes the mean.
    edge = np.arccos(min(across / radius, 1))
    points = [-edge, edge, np.arcsin(min(along / radius, 1))]
    total, _ = integrate.quad(
        chord, -np.pi / 2, np.pi / 2, points=points, epsabs=0, epsrel=1e-10, limit=200
    )
    return total / (wide * np.sqrt(2 * np.pi))


def encounter_plane(conjunction):
    """Two unit vectors across the relative velocity, as rows."""
    velocity = conjunction.second.state[3:] - conjunction.first.state[3:]
    return np.linalg.svd(velocity[None])[2][1:]


def probability_2d(conjunction):
    """The 2-D probability, at the closest approach of the straight lines through the states."""
    first, second, plane = conjunction.first, conjunction.second, encounter_plane(conjunction)
    covariance = plane @ (first.covariance + second.covariance)[:3, :3] @ plane.T
    miss = plane @ (second.state - first.state)[:3]
    return disc_probability(miss, covariance, conjunction.radius)


def moved_to(conjunction, probability, angle):
    """Move the first object in the encounter plane until the 2-D probability falls to a value.

    The miss ends at `angle` from the widest axis, measured in standard deviations.
    """
    plane, state = encounter_plane(conjunction), conjunction.first.state
    variances, directions = np.linalg.eigh(plane @ conjunction.position_covariance @ plane.T)
    ray = directions @ (np.sqrt(variances) * [np.sin(angle), np.cos(angle)])
    present = plane @ conjunction.relative_state[:3]

    def moved(deviations):
        shift = (present - deviations * ray) @ plane
        return conjunction.with_first_state(state + np.append(shift, [0, 0, 0]))

    def excess(deviations):
        return np.log(probability_2d(moved(deviations)) / probability + 1e-300)

    farthest = 10 + conjunction.radius / np.linalg.norm(ray)
    return moved(optimize.brentq(excess, 0, farthest, xtol=1e-6))


def _classical(state):
    """Nonsingular elements by way of the classical ones, with mu = 1, for an inclined orbit."""
    r, v = state[:3], state[3:]
    momentum = np.cross(r, v)
    pole = momentum / np.linalg.norm(momentum)
    node, inclination = np.arctan2(pole[0], -pole[1]), np.arccos(pole[2])
    towards = np.array([np.cos(node), np.sin(node), 0])
    plane = np.array([towards, np.cross(pole, towards)])
    e = complex(*plane @ (np.cross(v, momentum) - r / np.linalg.norm(r)))
    true = np.angle(complex(*plane @ r)) - np.angle(e)
    eccentric = np.arctan2(np.sqrt(1 - abs(e) ** 2) * np.sin(true), abs(e) + np.cos(true))
    latitude = np.angle(np.exp(1j * (np.angle(e) + eccentric - abs(e) * np.sin(eccentric))))
    motion = (2 / np.linalg.norm(r) - v @ v) ** 1.5
    return np.array([motion, e.real, e.imag, inclination, node, latitude])


def _cartesian(elements):
    motion, e_x, e_y, inclination, node, latitude = elements.T
    e, periapsis, axis = np.hypot(e_x, e_y), np.arctan2(e_y, e_x), motion ** (-2 / 3)
    angles = np.transpose([node, inclination, periapsis])
    turn = transform.Rotation.from_euler("ZXZ", angles).as_matrix()
    position = turn[..., 0] * (axis * (1 - e))[:, None]
    velocity = turn[..., 1] * np.sqrt((1 + e) / (axis * (1 - e)))[:, None]
    return conics.coast(position, velocity, (latitude - periapsis) / motion)


def monte_carlo(conjunction, span, samples, steps, seed=0):
    """The part of pairs of orbits, drawn in elements, that collide within a span; and its error.

    Each pair is looked at in `steps` equal steps, and taken as straight within each.
    """
    rng, speed = np.random.default_rng(seed), np.sqrt(conjunction.mu)
    scale = np.repeat([1, speed], 3)  # Time is counted so that mu is 1.
    # The elements are singular on the equator, so both orbits are first tilted off it.
    tilt = np.kron(np.eye(2), transform.Rotation.from_rotvec([0.5, 0.3, 0]).as_matrix()) / scale
    clouds = []
    for party in (conjunction.first, conjunction.second):
        state = tilt @ party.state
        nudges = 1e-6 * np.repeat(np.linalg.norm(state.reshape(2, 3), axis=1), 3)
        differences = [_classical(state + h) - _classical(state - h) for h in np.diag(nudges)]
        jacobian = np.transpose(differences) / (2 * nudges)
        deviations = np.sqrt(np.diag(party.covariance))
        correlation = party.covariance / np.outer(deviations, deviations)
        draws = rng.multivariate_normal(np.zeros(6), correlation, samples, check_valid="ignore")
        clouds.append(_cartesian(_classical(state) + (draws * deviations) @ (jacobian @ tilt).T))

    step = speed * (span[1] - span[0]) / steps
    hit = np.zeros(samples, dtype=bool)
    for time in speed * span[0] + step * (np.arange(steps) + 0.5):
        first, second = (conics.coast(cloud[:, :3], cloud[:, 3:], time) for cloud in clouds)
        r, v = np.split(second - first, 2, axis=1)
        closest = np.clip(-conics.dot(r, v) / conics.dot(v, v), -step / 2, step / 2)
        hit |= conics.norm(r + closest[:, None] * v) < conjunction.radius
    return hit.mean(), np.sqrt(hit.mean() * (1 - hit.mean()) / samples)
