"""Constants of the Sun, the Moon and the planets, in km and s."""

from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.astronomy import rotation

# GM, from DE421 (Folkner, Williams and Boggs, 2009). A planet other than the Earth has its moons.
MU = {
    "sun": 132_712_440_040.944,
    "mercury": 22_032.09,
    "venus": 324_858.592,
    "earth": 398_600.436233,
    "moon": 4_902.800076,
    "mars": 42_828.375214,
    "jupiter": 126_712_764.8,
    "saturn": 37_940_585.2,
    "uranus": 5_794_548.6,
    "neptune": 6_836_535.0,
}
ASTRONOMICAL_UNIT = 149_597_870.7
# The units of length and time of the Earth-Moon CR3BP.
EARTH_MOON_DISTANCE = 384_400.0
EARTH_MOON_TIME: float = (EARTH_MOON_DISTANCE**3 / (MU["earth"] + MU["moon"])) ** 0.5
# The Sun's luminosity (IAU 2015, 3.828e26 W) over 4 π c, in N: its pressure times distance squared.
SOLAR_PUSH = 3.828e26 / (4 * np.pi * 299_792_458)


@dataclass(frozen=True)
class Figure:
    """The shape of a central body. `j2` goes with `j2_radius`; altitudes count from `radius`."""

    radius: float
    j2: float
    j2_radius: float


# Equatorial radii, but for the Moon's mean one.
CENTERS = {
    "sun": Figure(695_700.0, 2.2e-7, 696_000.0),
    "mercury": Figure(2440.53, 5.03e-5, 2440.0),
    "venus": Figure(6051.8, 4.4044e-6, 6051.0),
    "earth": Figure(6378.137, 1.08263e-3, 6378.137),
    "moon": Figure(1737.1, 2.0322e-4, 1738.0),
    "mars": Figure(3396.19, 1.95661e-3, 3396.0),
    "jupiter": Figure(71_492.0, 1.46965e-2, 71_492.0),
    "saturn": Figure(60_268.0, 1.62906e-2, 60_330.0),
    "uranus": Figure(25_559.0, 3.5107e-3, 25_559.0),
    "neptune": Figure(24_764.0, 3.4084e-3, 25_225.0),
}
EARTH_AND_MOON = ("earth", "moon")


def title(body: str) -> str:
    """Name a body as a sentence does: the Moon, Mars."""
    return f"the {body.title()}" if body in ("sun", *EARTH_AND_MOON) else body.title()


def pole(center: str, epoch: float) -> Array:
    """Return a central body's north pole in ICRF axes, at TDB seconds past J2000."""
    return rotation.pole(center, epoch)
