"""Keeping within a box, with burns only when they are needed."""
