"""Collision avoidance: from conjunction messages to the least burn that makes them safe."""

from guidance.avoidance.planner import assess, avoid
from guidance.avoidance.result import Avoidance, AvoidanceBurn, Passage
from guidance.conjunction.encounter import Conjunction, Party
from guidance.conjunction.message import read_cdm

__all__ = [
    "Avoidance",
    "AvoidanceBurn",
    "Conjunction",
    "Party",
    "Passage",
    "assess",
    "avoid",
    "read_cdm",
]
