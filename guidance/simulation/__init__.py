"""Closed-loop station keeping and transfers, flown through the flight code."""

from guidance.simulation.advice import advise
from guidance.simulation.box.mission import BoxMission
from guidance.simulation.box.run import BoxRun, BoxSimulation
from guidance.simulation.campaign import simulate, summarise
from guidance.simulation.mission import POLICIES, YEAR, Mission
from guidance.simulation.record import Fault, Run
from guidance.simulation.run import Simulation
from guidance.simulation.store import read_campaign
from guidance.simulation.transfer import TransferMission, TransferRun, TransferSimulation

__all__ = [
    "POLICIES",
    "YEAR",
    "BoxMission",
    "BoxRun",
    "BoxSimulation",
    "Fault",
    "Mission",
    "Run",
    "Simulation",
    "TransferMission",
    "TransferRun",
    "TransferSimulation",
    "advise",
    "read_campaign",
    "simulate",
    "summarise",
]
