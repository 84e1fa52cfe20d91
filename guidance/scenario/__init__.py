"""Scenarios: what to solve, read from TOML."""

from guidance.scenario.loader import BUILT_IN, load
from guidance.scenario.scenario import Scenario

__all__ = ["BUILT_IN", "Scenario", "load"]
