"""CCSDS orbit data messages (502.0-B-3): OEM trajectories and OPM states, as KVN or XML."""

from guidance.ccsds.frames import AXES, CENTERS, Frame
from guidance.ccsds.messages import Maneuver, OrbitState, Segment, Trajectory
from guidance.ccsds.reader import MAX_FILE_BYTES, read
from guidance.ccsds.writer import write

__all__ = [
    "AXES",
    "CENTERS",
    "MAX_FILE_BYTES",
    "Frame",
    "Maneuver",
    "OrbitState",
    "Segment",
    "Trajectory",
    "read",
    "write",
]
