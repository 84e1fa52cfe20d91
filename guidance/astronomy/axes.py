"""The axes that orbit files use, each as a rotation from ICRF, and those that follow an orbit."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from guidance._native import Array
from guidance.astronomy import earth_orientation
from guidance.astronomy.epochs import J2000, terrestrial_time
from guidance.base.errors import InputError
from guidance.base.extras import require

FIXED = ("EME2000", "ICRF", "GCRF", "ECLIPJ2000")
OF_DATE = ("MOD", "TOD", "TEME")
# TDR, true of date and rotating, is ITRF without polar motion.
EARTH_FIXED = ("ITRF", "TDR")
LOCAL = ("RTN", "RSW", "TNW", "VNC")

_ALIASES = {
    **dict.fromkeys(
        ["J2000", "J2K", "EMEJ2000", "MEANOFJ2000", "MJ2000EQ", "EARTHMJ2000EQ"], "EME2000"
    ),
    **dict.fromkeys(["ICRS", "ICRF1", "ICRF2", "ICRF3"], "ICRF"),
    **dict.fromkeys(["GCRS", "GCRF1", "GCRF2", "GCRF3"], "GCRF"),
    **dict.fromkeys(["ITRS", "ECEF", "ECR", "EARTHFIXED", "WGS84"], "ITRF"),
    **dict.fromkeys(["GRC", "GTOD", "EFG", "PEF"], "TDR"),
    **dict.fromkeys(["RIC", "QSW", "UVW", "RSWROTATING"], "RTN"),
    **dict.fromkeys(["MODEARTH", "MEANOFDATE"], "MOD"),
    **dict.fromkeys(["TODEARTH", "TRUEOFDATE"], "TOD"),
    "TEMEOFDATE": "TEME",
    "TNWROTATING": "TNW",
    "VNB": "VNC",
}
# Realisations differ by centimetres, and all are taken as that of the IERS tables.
_REALISATION = re.compile(r"ITRF(\d\d|\d{4})")
_OBLIQUITY = np.radians(84_381.448 / 3600)  # IAU 1976, as JPL's ecliptic of J2000 has it
# For the rate of the Earth's turning. Rounding and truncation both stay near 1 µm/s at 42,000 km.
_HALF_STEP = 0.5  # s


def _plain(text: str) -> str:
    plain = re.sub(r"[\s_-]", "", text.upper())
    return _ALIASES.get(plain, plain)


def name(text: str, choices: tuple[str, ...], what: str = "frame") -> str:
    """Give the standard name of one of some axes, however it is spelt, or refuse it."""
    plain = _plain(text)
    if "ITRF" in choices and (year := _REALISATION.fullmatch(plain)):
        return f"ITRF-{year[1]}" if len(year[1]) == 2 else plain
    if plain not in choices:
        raise InputError(f"the {what} {text[:40]!r} is not supported (only {', '.join(choices)})")
    return plain


def is_of_date(text: str) -> bool:
    """Tell whether a name, however it is spelt, is that of axes of date."""
    return _plain(text) in OF_DATE


def is_earth_fixed(axes: str) -> bool:
    """Tell whether axes turn with the Earth."""
    return axes.startswith(EARTH_FIXED)


def _erfa() -> Any:
    return require("erfa", "ephemeris").ufunc


def constant(axes: str) -> Array:
    """Give the matrix from ICRF to axes of FIXED: the IAU 2006 frame bias for EME2000."""
    if axes == "EME2000":
        return np.asarray(_erfa().bp06(J2000, 0.0)[0])
    return np.asarray(_erfa().rx(_OBLIQUITY, np.eye(3))) if axes == "ECLIPJ2000" else np.eye(3)


def _of_date(axes: str, epochs: ArrayLike) -> Array:
    erfa, date = _erfa(), terrestrial_time(epochs)
    if axes == "MOD":
        return np.asarray(erfa.pmat06(*date))
    days = np.asarray(date[0] - J2000 + date[1])
    if axes == "TOD":
        longitude, tilt = np.moveaxis(earth_orientation.through_nodes(erfa.nut06a, days), -1, 0)
        return np.asarray(erfa.pn06(*date, longitude, tilt)[-1])
    # TEME is what the sidereal time of 1982 turns with the Earth (Vallado et al., 2006). The two
    # angles differ so slowly that TT serves for UT1.
    x, y, s = np.moveaxis(earth_orientation.through_nodes(erfa.xys06a, days), -1, 0)
    return np.asarray(erfa.rz(erfa.era00(*date) - erfa.gmst82(*date), erfa.c2ixys(x, y, s)))


def rotation(axes: str, epochs: ArrayLike, eop: str | None = None) -> Array:
    """Give the matrices from ICRF to some axes, of shape (*epochs, 3, 3) unless they are fixed."""
    if axes in FIXED:
        return constant(axes)
    if axes in OF_DATE:
        return _of_date(axes, epochs)
    earth = earth_orientation.orientation(epochs, eop)
    return np.asarray(_erfa().rz(earth.angle, earth.celestial)) if axes == "TDR" else earth.matrix


def rotation_rate(axes: str, epochs: ArrayLike, eop: str | None = None) -> Array:
    """Give the rate of `rotation`. By custom, velocities in axes of date leave theirs out."""
    if not is_earth_fixed(axes):
        return np.zeros((3, 3))
    late, early = (rotation(axes, np.add(epochs, sign * _HALF_STEP), eop) for sign in (1, -1))
    return (late - early) / (2 * _HALF_STEP)


def _cross(a: Array, b: Array) -> Array:
    # NumPy's is ten times slower on one pair, and this runs at every stage of a burn's integration.
    (x, y, z), (u, v, w) = a.tolist(), b.tolist()
    return np.array([y * w - z * v, z * u - x * w, x * v - y * u])


def local(axes: str, state: Array) -> Array:
    """Give axes of LOCAL as the rows of a matrix, for an inertial state about the centre."""
    position, velocity = state[:3], state[3:6]
    momentum = _cross(position, velocity)
    if not momentum.any():
        raise InputError(f"{axes} has no meaning on a path straight to or from the centre")
    lead = position if axes in ("RTN", "RSW") else velocity
    first, normal = lead / np.linalg.norm(lead), momentum / np.linalg.norm(momentum)
    if axes == "VNC":
        return np.array([first, normal, _cross(first, normal)])
    return np.array([first, _cross(normal, first), normal])
