"""Flies a state of an orbit file on the ephemeris model, and compares with the file."""

from dataclasses import dataclass, replace
from typing import Any

from guidance import ccsds
from guidance._native import Array
from guidance.propagation import account, environment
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
    forces: list[str]
    # The final state again, about the model's centre and in its axes.
    central_state_km: Array


def propagate_message(
    message: ccsds.Message, start: float, end: float, axes: str | None = None, **forces: Any
) -> Propagation:
    """Propagate between two epochs. `forces` are keywords of `environment.plain_model`.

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
    plain, request = environment.plain_model(frame.body, start, span, frame.inertial_axes, **forces)
    first = paths.from_frame(plain, frame, orbit.state, start)

    def fly(model: Ephemeris) -> environment.Arcs:
        return maneuvers.fly(model, orbit, first, end - start)

    model, arcs = environment.fly_with_forces(plain, request, first, fly, frame.time_system)
    final = arcs[-1][1][-1]
    return Propagation(
        result,
        model,
        end,
        paths.to_frame(model, result, final, end),
        *comparison.misses(message, model, final, end),
        comparison.path(orbit, model, arcs, result),
        comparison.warnings(message, start, end, result) + account.warnings(model, arcs),
        account.forces(model),
        final,
    )
