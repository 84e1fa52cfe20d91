"""Equations of motion and their flow: in C, and again in SciPy as an independent reference."""
