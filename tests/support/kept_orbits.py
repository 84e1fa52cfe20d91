"""Scenarios of station keeping, as a newcomer would write them: with no weights and no cadence."""

import math
import tomllib

from tests.support.builds import ROOT
from tests.support.scenarios import with_keys

CASES = ROOT / "tests/cases/keeping"
EARTH = 398600.4418
TRACKING = {
    "position": "100 m",
    "velocity": "1 cm/s",
    "navigation_position": "100 m",
    "navigation_velocity": "1 cm/s",
    "execution_magnitude": "2 %",
    "execution_pointing": "1 deg",
}


def case_tables(name):
    return tomllib.loads((CASES / f"{name}.toml").read_text())


def case(name, **sections):
    return with_keys(case_tables(name), **sections)


def three_body(state, period, like="l1-halo", **dynamics):
    """Another orbit, with the units and the errors of a case."""
    return case(like, dynamics=dynamics, reference={"state": state, "period": period})


def keplerian(axis, eccentricity, inclination, km=1.0, seconds=1.0):
    """An orbit of the Earth from its perigee, in units of so many km and seconds."""
    radius, period = axis * (1 - eccentricity), 2 * math.pi * math.sqrt(axis**3 / EARTH) / seconds
    speed = math.sqrt(EARTH * (1 + eccentricity) / radius) * seconds / km
    velocity = [0, speed * math.cos(inclination), speed * math.sin(inclination)]
    return case(
        "low-orbit",
        dynamics={"length_unit": f"{km} km", "time_unit": f"{seconds} s"},
        reference={"state": [radius / km, 0, 0, *velocity], "period": period},
        problem={"targets": [{"time": period}], "max_dv": "5 m/s"},
        errors=TRACKING,
    )
