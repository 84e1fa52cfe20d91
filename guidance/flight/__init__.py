"""The flight interface: tables, and the same `step` that flies."""

from guidance.flight.builder import build_table
from guidance.flight.messages import Command, Counters, Navigation, Output, Telemetry
from guidance.flight.module import Flight
from guidance.flight.table import Table, read_table

__all__ = [
    "Command",
    "Counters",
    "Flight",
    "Navigation",
    "Output",
    "Table",
    "Telemetry",
    "build_table",
    "read_table",
]
