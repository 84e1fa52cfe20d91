"""Constants of the Sun, the Moon and the planets, in km and s."""

from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.astronomy.epochs import DAY, J2000
from guidance.base.extras import require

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


CENTERS = {
    "earth": Figure(6378.137, 1.08263e-3, 6378.137),
    "moon": Figure(1737.1, 2.0322e-4, 1738.0),
}


def pole(center: str, epoch: float) -> Array:
    """Return a central body's north pole in ICRF axes, at TDB seconds past J2000."""
    if center == "earth":
        return np.asarray(require("erfa", "ephemeris").pnm06a(J2000, epoch / DAY)[2])
    # The IAU's model, with its two slow terms. The rest stay below 0.05°.
    centuries = epoch / DAY / 36_525
    node = np.radians(125.045 - 1935.5364525 * centuries)
    right, up = np.radians(
        [
            269.9949 + 0.0031 * centuries - 3.8787 * np.sin(node) - 0.1204 * np.sin(2 * node),
            66.5392 + 0.0130 * centuries + 1.5419 * np.cos(node) + 0.0239 * np.cos(2 * node),
        ]
    )
    return np.array([np.cos(up) * np.cos(right), np.cos(up) * np.sin(right), np.sin(up)])
