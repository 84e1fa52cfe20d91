"""Published conjunctions with their expected values, and the 2-D probability by quadrature."""

import csv

import numpy as np
from scipy import integrate, special

from guidance.conjunction.encounter import Conjunction, Party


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
