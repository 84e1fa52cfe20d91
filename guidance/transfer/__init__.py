"""Transfers: least fuel, free times, goals at events, and zones that hold at every instant."""
