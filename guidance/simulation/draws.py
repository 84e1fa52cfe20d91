"""The random errors of a run. They depend on the seed alone, so that all policies meet the same."""

from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.scenario import Scenario, schema
from guidance.scenario.units import LENGTH, SPEED


@dataclass(frozen=True, eq=False)
class Draw:
    """The errors of one revolution."""

    disturbance: Array
    navigation: Array
    magnitude: float
    # A small rotation of the burn, as a vector.
    pointing: Array
    missed: bool


def error_model(scenario: Scenario) -> schema.Errors:
    """Return the scenario's [errors], or else the paper's: 10 km and 0.3 m/s."""
    if scenario.errors:
        return scenario.errors
    scenario.require_units("without [errors], the paper's error model")
    convert = scenario.units.convert
    return schema.Errors(position=convert("10 km", LENGTH), velocity=convert("0.3 m/s", SPEED))


def _isotropic(random: np.random.Generator, sigma: float) -> Array:
    """Draw a uniform direction times a Gaussian magnitude."""
    direction = random.normal(size=3)
    return np.asarray(direction / np.linalg.norm(direction) * random.normal() * sigma)


def draw(errors: schema.Errors, seed: int, revolution: int, burn: int = 0) -> Draw:
    """Draw one revolution, or one of its later burns.

    Every number is drawn whether it is used or not, so none shifts another.
    """
    random = np.random.default_rng([seed, revolution, burn] if burn else [seed, revolution])
    sigmas = (
        errors.position,
        errors.velocity,
        errors.navigation_position,
        errors.navigation_velocity,
    )
    vectors = np.concatenate([_isotropic(random, sigma) for sigma in sigmas])
    return Draw(
        disturbance=vectors[:6],
        navigation=vectors[6:],
        magnitude=max(0.0, 1 + errors.execution_magnitude * random.normal()),
        pointing=errors.execution_pointing * random.normal(size=3),
        missed=bool(random.random() < errors.missed_burn_probability),
    )
