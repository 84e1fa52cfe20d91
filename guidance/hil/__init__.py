"""Hardware in the loop: the flight code on a target, timed and held against the host."""

from guidance.hil.campaign import Campaign, run_campaign
from guidance.hil.results import Clock, failures, read_summary, summarise

__all__ = ["Campaign", "Clock", "failures", "read_summary", "run_campaign", "summarise"]
