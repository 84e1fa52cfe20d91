"""The flags that choose forces, and the lines that say which were used."""

import argparse
from collections.abc import Iterator, Sequence
from typing import Any

from guidance.astronomy.atmosphere import USUAL_DRAG_COEFFICIENT
from guidance.base.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument_group("forces").add_argument
    add(
        "--gravity",
        type=int,
        metavar="DEGREE",
        help="of the field of each body that the path comes near, up to 70 (default: J2 alone)",
    )
    add(
        "--gravity-file",
        action="append",
        metavar="FILE.gfc",
        help="a field in ICGEM's format, one for each body (default: EGM2008 and GRGM1200A)",
    )
    add(
        "--center",
        metavar="BODY",
        help="fly about this body, and give the state about it too (default: the file's centre)",
    )
    add("--drag", action="store_true", help="of the Earth's air, on the file's mass and drag area")
    add(
        "--drag-area-to-mass",
        type=float,
        metavar="M2_KG",
        help="turns drag on, with this drag coefficient times area over mass",
    )
    add("--no-shadow", action="store_true", help="let the Sun's light through every body")


def _drag(arguments: argparse.Namespace, message: Any) -> float:
    if (given := arguments.drag_area_to_mass) is not None:
        if not 0 < given < float("inf"):
            raise InputError(f"--drag-area-to-mass: must be a positive number, not {given}")
        return float(given)
    if not arguments.drag:
        return 0.0
    mass, area, coefficient = (
        getattr(message, key, None) for key in ("mass", "drag_area", "drag_coefficient")
    )
    if not (mass and area) or coefficient == 0:
        raise InputError(
            f"--drag: {arguments.file} gives no MASS and DRAG_AREA, or no drag on them; "
            "give --drag-area-to-mass, such as 0.01 for a compact spacecraft"
        )
    return float((coefficient or USUAL_DRAG_COEFFICIENT) * area / mass)


def keywords(arguments: argparse.Namespace, message: Any) -> dict[str, Any]:
    """Return what the flags ask of `propagate_message`."""
    return {
        "center": arguments.center,
        "gravity": arguments.gravity,
        "gravity_files": tuple(arguments.gravity_file or ()),
        "drag": _drag(arguments, message),
        "shadow": not arguments.no_shadow,
    }


def rows(name: str, lines: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Give lines as facts, with a name beside the first."""
    return ((name * (k == 0), line) for k, line in enumerate(lines))
