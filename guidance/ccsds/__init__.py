"""Orbit files: CCSDS OEM, OPM and OMM (502.0-B-3), two-line elements, and Horizons tables."""

from guidance.ccsds.elements import MeanElements
from guidance.ccsds.frames import AXES, CENTERS, Frame
from guidance.ccsds.messages import Covariance, Maneuver, OrbitState, Segment, Trajectory
from guidance.ccsds.reader import MAX_FILE_BYTES, Message, read
from guidance.ccsds.writer import write

__all__ = [
    "AXES",
    "CENTERS",
    "MAX_FILE_BYTES",
    "Covariance",
    "Frame",
    "Maneuver",
    "MeanElements",
    "Message",
    "OrbitState",
    "Segment",
    "Trajectory",
    "read",
    "write",
]
