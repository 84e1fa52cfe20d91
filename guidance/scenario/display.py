"""Values in a scenario's units, as people read them."""

import math

from guidance.scenario import units
from guidance.scenario.units import Dimension, Units

# For each dimension: from which size in SI on, which unit, and its size in SI.
_STEPS: dict[Dimension, tuple[tuple[float, str, float], ...]] = {
    units.LENGTH: ((0.0, "m", 1.0), (2e3, "km", 1e3)),
    units.SPEED: ((0.0, "m/s", 1.0),),
    units.TIME: ((0.0, "s", 1.0), (600.0, "min", 60.0), (6 * 3600.0, "h", 3600.0),
                 (2 * 86_400.0, "day", 86_400.0)),
}  # fmt: skip


def unit_for(own: Units, size: float, dimension: Dimension) -> tuple[float, str]:
    """Return the factor and the name of a unit that suits values of a size.

    The name is empty for a plain number, and where the scenario has no physical units.
    """
    if dimension == units.ANGLE:
        return 180 / math.pi, "deg"
    in_si = {units.LENGTH: own.metres, units.SPEED: own.speed, units.TIME: own.seconds}
    if not (factor := in_si.get(dimension)):
        return 1.0, ""
    steps = _STEPS[dimension]
    _, name, unit = max((step for step in steps if step[0] <= abs(size) * factor), default=steps[0])
    return factor / unit, name


def in_words(own: Units, value: float, dimension: Dimension, digits: int = 6) -> str:
    """Write a value with a unit that suits it."""
    factor, name = unit_for(own, value, dimension)
    return f"{value * factor:.{digits}g} {name}".rstrip()
