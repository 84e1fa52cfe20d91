"""What a propagation takes from an orbit file, and how its result stands against the file."""

import math
from dataclasses import replace

from guidance import ccsds, export
from guidance._native import Array
from guidance.base.errors import InputError
from guidance.ccsds.messages import EPOCH_TOLERANCE
from guidance.propagation.environment import Arcs
from guidance.propagation.ephemeris import Ephemeris
from guidance.trajectories import maneuvers, paths


def departure(message: ccsds.Message, epoch: float) -> ccsds.OrbitState:
    """Give a file's state at an epoch as an OPM, with any covariance of that epoch."""
    frame, state = message.frame_at(epoch), message.state_at(epoch)
    if isinstance(message, ccsds.OrbitState):
        return message
    if isinstance(message, ccsds.Trajectory):
        given = [each for segment in message.segments for each in segment.covariances]
    else:
        given = [message.covariance] if message.covariance else []
    timely = (each for each in reversed(given) if abs(each.epoch - epoch) <= EPOCH_TOLERANCE)
    names = message.name, message.object_id
    return ccsds.OrbitState(*names, frame, epoch, state, covariance=next(timely, None))


def misses(
    message: ccsds.Message, model: Ephemeris, state: Array, epoch: float
) -> tuple[float | None, float | None, str]:
    """Give how far a state of the model is from the file's, in km and m/s, or else why not."""
    if isinstance(message, ccsds.OrbitState):
        return None, None, "the file has only its first state"
    try:
        theirs = paths.from_frame(model, message.frame_at(epoch), message.state_at(epoch), epoch)
    except InputError as error:
        return None, None, str(error)
    miss = (state - theirs) * model.km
    return math.hypot(*miss[:3]), 1e3 * math.hypot(*miss[3:]), ""


def warnings(message: ccsds.Message, start: float, end: float, result: ccsds.Frame) -> list[str]:
    """Give what was odd about a file, and the burns in it that a propagation does not fly."""
    frame, found = message.frame_at(start), list(message.warnings)
    if isinstance(message, ccsds.Trajectory) and (spans := message.discontinuities(start, end)):
        first, last = map(frame.date, spans[0])
        when = f"at {first}" if first == last else f"between {first} and {last}"
        more = f", and in {len(spans) - 1:,} more places" * (len(spans) > 1)
        found.append(f"the file's path breaks {when}{more}: any burn there is not flown")
    if isinstance(message, ccsds.OrbitState) and end >= start:
        found += [
            f"the manoeuvre at {frame.date(burn.epoch)} is before the epoch, and is taken as done"
            for burn in maneuvers.done(message)
        ]
    caveats = (each.caveat([start, end]) for each in (frame, result))
    return list(dict.fromkeys(filter(None, [*found, *caveats])))


def path(
    orbit: ccsds.OrbitState, model: Ephemeris, arcs: Arcs, frame: ccsds.Frame
) -> ccsds.Trajectory | None:
    """Give flown arcs as an OEM, which keeps the covariance that they started with."""
    found = export.trajectory(model, arcs, frame.time_system, orbit.name, orbit.object_id, frame)
    if not (found and orbit.covariance):
        return found
    kept = orbit.covariance
    if frame.axes != orbit.frame.axes:
        kept = replace(kept, axes=kept.axes or orbit.frame.axes)
    segments, place = list(found.segments), 0 if arcs[-1][0][-1] > 0 else -1
    segments[place] = replace(segments[place], covariances=(kept,))
    return replace(found, segments=tuple(segments))
