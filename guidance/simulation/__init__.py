"""Closed-loop station keeping and transfers, flown through the flight code."""

from guidance.simulation.campaign import simulate, summarise
from guidance.simulation.mission import POLICIES, YEAR, Mission
from guidance.simulation.run import Run, Simulation
from guidance.simulation.store import read_campaign
from guidance.simulation.transfer import TransferMission, TransferRun, TransferSimulation

__all__ = [
    "POLICIES",
    "YEAR",
    "Mission",
    "Run",
    "Simulation",
    "TransferMission",
    "TransferRun",
    "TransferSimulation",
    "read_campaign",
    "simulate",
    "summarise",
]
