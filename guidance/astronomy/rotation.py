"""How the Sun, the Moon and the planets are turned: the axes that their gravity fields use."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from guidance._native import Array
from guidance.astronomy import earth_orientation
from guidance.astronomy.epochs import DAY, J2000
from guidance.base.extras import require

_CENTURY = 36_525  # days
EARTH_SPIN = 7.292115146706979e-5  # rad/s: the rate of the Earth rotation angle


@dataclass(frozen=True)
class _Elements:
    """In degrees: a value at J2000, and its change in a century or, for the meridian, a day."""

    right_ascension: tuple[float, float]
    declination: tuple[float, float]
    meridian: tuple[float, ...]  # The Moon's has a term in days squared.
    # An angle at J2000 and its change in a day, then the amplitudes of its sine in the right
    # ascension, its cosine in the declination, and its sine in the meridian.
    periodic: tuple[tuple[float, float, float, float, float], ...] = ()


# From the IAU's report for 2009 (Archinal and others, 2011), less terms below 0.002° for Jupiter
# and Mercury.
_IAU = {
    "sun": _Elements((286.13, 0), (63.87, 0), (84.176, 14.1844)),
    "mercury": _Elements(
        (281.0097, -0.0328),
        (61.4143, -0.0049),
        (329.5469, 6.1385025),
        ((174.791086, 4.092335, 0, 0, 0.00993822),),
    ),
    "venus": _Elements((272.76, 0), (67.16, 0), (160.20, -1.4813688)),
    "moon": _Elements(
        (269.9949, 0.0031),
        (66.5392, 0.0130),
        (38.3213, 13.17635815, -1.4e-12),
        (
            (125.045, -0.0529921, -3.8787, 1.5419, 3.5610),
            (250.089, -0.1059842, -0.1204, 0.0239, 0.1208),
            (260.008, 13.0120009, 0.0700, -0.0278, -0.0642),
            (176.625, 13.3407154, -0.0172, 0.0068, 0.0158),
            (357.529, 0.9856003, 0, 0, 0.0252),
            (311.589, 26.4057084, 0.0072, -0.0029, -0.0066),
            (134.963, 13.0649930, 0, 0.0009, -0.0047),
            (276.617, 0.3287146, 0, 0, -0.0046),
            (34.226, 1.7484877, 0, 0, 0.0028),
            (15.134, -0.1589763, -0.0052, 0.0008, 0.0052),
            (119.743, 0.0036096, 0, 0, 0.0040),
            (239.961, 0.1643573, 0, 0, 0.0019),
            (25.053, 12.9590088, 0.0043, -0.0009, -0.0044),
        ),
    ),
    "mars": _Elements((317.68143, -0.1061), (52.88650, -0.0609), (176.630, 350.89198226)),
    "jupiter": _Elements((268.056595, -0.006499), (64.495303, 0.002413), (284.95, 870.536)),
    "saturn": _Elements((40.589, -0.036), (83.537, -0.004), (38.90, 810.7939024)),
    "uranus": _Elements((257.311, 0), (-15.175, 0), (203.81, -501.1600928)),
    "neptune": _Elements(
        (299.36, 0),
        (43.46, 0),
        (253.18, 536.3128492),
        ((357.85, 52.316 / _CENTURY, 0.70, -0.51, -0.48),),
    ),
}
# The Moon's first two follow its node. The rest stay below 0.05° together.
_SLOW_TERMS = 2
# The IAU's lunar axes are those of the mean Earth, and lunar fields use the principal axes. These
# arcseconds about x, y and z lead from the first to the second in DE421 (NAIF's moon_080317.tf).
_TO_PRINCIPAL_AXES = (0.30, 78.56, 67.92)


def _turned(axis: int, angle: ArrayLike) -> Array:
    """Give the matrices that take vectors into axes turned by these angles about one of them."""
    i, j = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.zeros((*np.shape(angle), 3, 3))
    matrix[..., axis, axis] = 1
    matrix[..., i, i] = matrix[..., j, j] = np.cos(angle)
    matrix[..., i, j], matrix[..., j, i] = np.sin(angle), -np.sin(angle)
    return matrix


def _axes(elements: _Elements, epochs: ArrayLike) -> Array:
    days = np.asarray(epochs, dtype=float) / DAY
    right = elements.right_ascension[0] + elements.right_ascension[1] * days / _CENTURY
    up = elements.declination[0] + elements.declination[1] * days / _CENTURY
    meridian = np.polynomial.polynomial.polyval(days, elements.meridian)
    for phase, rate, in_right, in_up, in_meridian in elements.periodic:
        angle = np.radians(phase + rate * days)
        right, up = right + in_right * np.sin(angle), up + in_up * np.cos(angle)
        meridian = meridian + in_meridian * np.sin(angle)
    node, tilt = np.radians(90 + right), np.radians(90 - up)
    return _turned(2, np.radians(meridian)) @ _turned(0, tilt) @ _turned(2, node)


def icrf_to_body(body: str, epochs: ArrayLike, eop: str | None = None) -> Array:
    """Give the matrices from ICRF to a body's axes, at TDB seconds past J2000."""
    if body == "earth":
        return earth_orientation.icrf_to_itrf(epochs, eop)
    matrices = _axes(_IAU[body], epochs)
    if body == "moon":
        for axis, arcseconds in enumerate(_TO_PRINCIPAL_AXES):
            matrices = _turned(axis, np.radians(arcseconds / 3600)) @ matrices
    return matrices


def pole(body: str, epochs: ArrayLike) -> Array:
    """Give a body's north pole in ICRF axes, without its quicker wobbles, so that it can be held.

    The Earth's is the celestial pole, which it spins about.
    """
    if body != "earth":
        slow = replace(_IAU[body], periodic=_IAU[body].periodic[:_SLOW_TERMS])
        return _axes(slow, epochs)[..., 2, :]
    matrices = require("erfa", "ephemeris").pnm06a(J2000, np.divide(epochs, DAY))
    return np.asarray(matrices[..., 2, :])


def day_length(body: str) -> float:
    """Give the seconds of one turn."""
    return 2 * np.pi / EARTH_SPIN if body == "earth" else 360 * DAY / abs(_IAU[body].meridian[1])
