"""Flies a state of an orbit file on the ephemeris model, and compares with the file."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from guidance import ccsds
from guidance._native import Array
from guidance.astronomy import epochs
from guidance.base.errors import NumericalError
from guidance.propagation.ephemeris import Ephemeris
from guidance.studies import comparison
from guidance.trajectories import maneuvers, paths

_MARGIN = 1.0  # s


@dataclass(frozen=True, eq=False)
class Propagation:
    """The final state in the file's frame. The misses are None where the file has no state."""

    frame: ccsds.Frame
    model: Ephemeris
    end: float
    state_km: Array
    miss_km: float | None
    miss_m_s: float | None
    # Why there is no miss.
    note: str
    trajectory: ccsds.Trajectory | None
    warnings: list[str]


def propagate_message(
    message: ccsds.Message, start: float, end: float, axes: str | None = None, **forces: Any
) -> Propagation:
    """Propagate between two epochs. `forces` are keywords of `Ephemeris`.

    An OPM's manoeuvres are flown, and its area gives the solar pressure. The result is in `axes`,
    or else in the file's.
    """
    orbit = comparison.departure(message, start)
    frame = orbit.frame
    result = replace(frame, axes=axes, epoch=None) if axes else frame
    if orbit.mass and orbit.solar_area:
        coefficient = 1.0 if orbit.solar_coefficient is None else orbit.solar_coefficient
        forces = {"area_to_mass": coefficient * orbit.solar_area / orbit.mass} | forces
    span = (min(0.0, end - start) - _MARGIN, max(0.0, end - start) + _MARGIN)
    model = Ephemeris(frame.body, start, span, frame.inertial_axes, **forces)
    first = paths.from_frame(model, frame, orbit.state, start)
    arcs = maneuvers.fly(model, orbit, first, end - start)
    _require_above(model, arcs, frame.time_system)
    final = arcs[-1][1][-1]
    return Propagation(
        result,
        model,
        end,
        paths.to_frame(model, result, final, end),
        *comparison.misses(message, model, final, end),
        comparison.path(orbit, model, arcs, result),
        comparison.warnings(message, start, end, result),
    )


def _require_above(model: Ephemeris, arcs: list[list[Array]], system: str) -> None:
    for times, states in arcs:
        below = np.linalg.norm(states[:, :3], axis=1) < model.radius
        if below.any():
            when = epochs.write(model.epoch + times[np.argmax(below)], system)
            raise NumericalError(
                f"the path is below the {model.center}'s radius at {when} {system}"
            )
