"""The random errors of a run. They depend on the seed alone, so that all policies meet the same."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.propagation.dynamics import Ballistic
from guidance.scenario import Scenario, schema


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
    return scenario.orbit_errors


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


def _factor(share: float, normal: float) -> float:
    """Turn a Gaussian draw into a log-normal one, of mean 1 and this standard deviation."""
    spread = math.sqrt(math.log1p(share**2))
    return math.exp(spread * normal - spread**2 / 2)


def true_dynamics(scenario: Scenario, seed: int) -> Ballistic:
    """Return what a run's spacecraft moves under. Its drag and sunlight are off all run long."""
    errors = scenario.errors
    if not (errors and (errors.drag or errors.solar_pressure)):
        return scenario.truth or scenario.dynamics
    model = scenario.dispersed_model()
    # A stream of its own, which no revolution has.
    normals = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=[1])).normal(size=2)
    return dataclasses.replace(
        model,
        drag=model.drag * _factor(errors.drag, normals[0]),
        area_to_mass=model.area_to_mass * _factor(errors.solar_pressure, normals[1]),
    )
