"""Variations of the built-in scenarios."""

import tomllib

import numpy as np

import guidance
from guidance.scenario import BUILT_IN


def tables(name):
    return tomllib.loads(BUILT_IN[name].read_text())


def varied(name, **sections):
    """Load a built-in scenario with keys added or replaced. None removes a key."""
    return with_keys(tables(name), **sections)


def with_keys(content, **sections):
    for section, keys in sections.items():
        merged = content.get(section, {}) | keys
        content[section] = {key: value for key, value in merged.items() if value is not None}
    return guidance.load(content)


def relative_error(found, expected):
    return np.linalg.norm(np.subtract(found, expected)) / np.linalg.norm(expected)


def short_gateway(**sections):
    """The gateway with a quarter of its reference."""
    reference = {"revolutions": 16} | sections.pop("reference", {})
    return varied("gateway", reference=reference, **sections)
