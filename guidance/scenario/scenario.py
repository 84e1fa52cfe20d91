"""A scenario, validated and in its own units."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from guidance import _native
from guidance._native import Array
from guidance.dynamics import Ballistic
from guidance.errors import InputError
from guidance.scenario import schema
from guidance.scenario.units import STANDARD_GRAVITY, Units


@dataclass(frozen=True)
class Scenario:
    """Everything that a scenario file says. `state` and `reference` are at time 0."""

    name: str
    dynamics: Ballistic
    units: Units
    body_radius: float
    state: tuple[float, ...]
    reference: tuple[float, ...] | None
    period: float | None
    mass: float | None
    thrust: float | None
    isp: float | None
    problem: schema.Ellipsoid | schema.TargetPoint | schema.LowThrust
    solver: schema.Solver
    errors: schema.Errors | None
    cost_to_go: schema.CostToGo
    flight: schema.Flight

    @property
    def kind(self) -> str:
        """The kind of problem: "ellipsoid", "target-point" or "low-thrust"."""
        return self.problem.kind

    @property
    def exhaust_speed(self) -> float | None:
        """The exhaust speed, where the scenario gives a specific impulse and physical units."""
        if not (self.isp and self.units.seconds and self.units.speed):
            return None
        return self.isp * self.units.seconds * STANDARD_GRAVITY / self.units.speed

    @property
    def nominal(self) -> Array:
        """The state that deviations count from: the reference, or else the spacecraft's own."""
        return np.array(self.reference or self.state)

    def with_state(self, state: ArrayLike) -> "Scenario":
        """Return the scenario with the spacecraft somewhere else."""
        return dataclasses.replace(
            self, state=tuple(_native.numbers(state, (6,), "state").tolist())
        )

    def with_deviation(self, deviation: ArrayLike) -> "Scenario":
        """Return the scenario with the spacecraft at `nominal + deviation`."""
        return self.with_state(self.nominal + _native.numbers(deviation, (6,), "deviation"))

    def with_solver(self, **settings: Any) -> "Scenario":
        """Return the scenario with keys of [solver] changed."""
        try:
            solver = schema.Solver.model_validate(self.solver.model_dump() | settings)
        except ValidationError as error:
            raise InputError(f"solver: {error.errors()[0]['msg']}") from None
        return dataclasses.replace(self, solver=solver)

    def require_units(self, purpose: str) -> tuple[float, float]:
        """Return the units of length and time in metres and seconds, or say what needs them."""
        if not (self.units.metres and self.units.seconds):
            raise InputError(f"{self.name}: dynamics: {purpose} needs length_unit and time_unit")
        return self.units.metres, self.units.seconds
