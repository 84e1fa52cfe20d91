"""Closed-loop station keeping, flown through the flight code."""

from guidance.simulation.campaign import simulate, summarise
from guidance.simulation.mission import POLICIES, YEAR, Mission
from guidance.simulation.run import Run, Simulation
from guidance.simulation.store import read_campaign

__all__ = [
    "POLICIES",
    "YEAR",
    "Mission",
    "Run",
    "Simulation",
    "read_campaign",
    "simulate",
    "summarise",
]
