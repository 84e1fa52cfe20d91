"""Flies a state of a CCSDS file on the ephemeris model, and compares with the file."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance import ccsds, export
from guidance._native import Array
from guidance.astronomy import epochs
from guidance.base.errors import InputError, NumericalError
from guidance.propagation.ephemeris import Ephemeris
from guidance.trajectories import paths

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


def _start(message: Any, start: float) -> tuple[ccsds.Frame, Array]:
    if isinstance(message, ccsds.Trajectory):
        return message.frame_at(start), message.state(start)
    if abs(start - message.epoch) > 1e-6:
        raise InputError("an OPM has one state, so the start must be its epoch")
    return message.frame, message.state


def _burns(message: Any, start: float, end: float) -> list[ccsds.Maneuver]:
    burns = [
        m
        for m in getattr(message, "maneuvers", ())
        if min(start, end) <= m.epoch <= max(start, end)
    ]
    if any(burn.duration or end < start for burn in burns):
        raise InputError("only impulsive manoeuvres can be flown, and only forward")
    return sorted(burns, key=lambda burn: burn.epoch)


def propagate_message(
    message: ccsds.Trajectory | ccsds.OrbitState, start: float, end: float, **forces: Any
) -> Propagation:
    """Propagate between two epochs. `forces` are keywords of `Ephemeris`.

    An OPM's impulsive manoeuvres are flown, and its area gives the solar pressure.
    """
    frame, state = _start(message, start)
    if isinstance(message, ccsds.OrbitState) and message.mass and message.solar_area:
        coefficient = 1.0 if message.solar_coefficient is None else message.solar_coefficient
        forces = {"area_to_mass": coefficient * message.solar_area / message.mass} | forces
    span = (min(0.0, end - start) - _MARGIN, max(0.0, end - start) + _MARGIN)
    model = Ephemeris(frame.center, start, span, frame.axes, **forces)
    arcs, now = [], 0.0
    for burn in _burns(message, start, end):
        arcs.append(export.sample(model, state, now, burn.epoch - start))
        turn = frame.rotation @ ccsds.Frame(frame.center, burn.axes, "TDB").rotation.T
        state, now = arcs[-1][1][-1] + np.append(np.zeros(3), turn @ burn.dv), burn.epoch - start
    arcs.append(export.sample(model, state, now, end - start))
    _require_above(model, arcs, frame.time_system)
    misses: tuple[float | None, float | None] = (None, None)
    final, note = arcs[-1][1][-1], "the file has only its first state"
    if isinstance(message, ccsds.Trajectory):
        try:
            miss = final - paths.from_frame(model, message.frame_at(end), message.state(end), end)
            misses, note = (math.hypot(*miss[:3]), 1e3 * math.hypot(*miss[3:])), ""
        except InputError as error:
            note = str(error)
    trajectory = export.trajectory(model, arcs, frame.time_system, message.name, message.object_id)
    return Propagation(frame, model, end, final, *misses, note, trajectory)


def _require_above(model: Ephemeris, arcs: list[list[Array]], system: str) -> None:
    for times, states in arcs:
        below = np.linalg.norm(states[:, :3], axis=1) < model.radius
        if below.any():
            when = epochs.write(model.epoch + times[np.argmax(below)], system)
            raise NumericalError(
                f"the path is below the {model.center}'s radius at {when} {system}"
            )
