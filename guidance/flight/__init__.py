"""The flight interface: tables, and the same `step` that flies."""

from guidance.flight.alert import ALERT_LEG, Alert, Threat, build_alert, read_alert
from guidance.flight.builder import build_table
from guidance.flight.messages import (
    Command,
    Counters,
    LedgerEntry,
    Navigation,
    Output,
    Report,
    Telemetry,
)
from guidance.flight.module import Flight
from guidance.flight.parts import build_tables
from guidance.flight.table import Table, read_table

__all__ = [
    "ALERT_LEG",
    "Alert",
    "Command",
    "Counters",
    "Flight",
    "LedgerEntry",
    "Navigation",
    "Output",
    "Report",
    "Table",
    "Telemetry",
    "Threat",
    "build_alert",
    "build_table",
    "build_tables",
    "read_alert",
    "read_table",
]
