"""A scenario, validated and in its own units."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from guidance import _native
from guidance._native import Array
from guidance.base.errors import InputError, NumericalError, located
from guidance.propagation import account
from guidance.propagation.dynamics import Ballistic, BuiltIn, Dynamics, Perturbed, built_in_of
from guidance.propagation.ephemeris import Ephemeris
from guidance.propagation.flow import propagate
from guidance.scenario import schema
from guidance.scenario.box import Box
from guidance.scenario.keeping import StationKeeping
from guidance.scenario.setting import last_time
from guidance.scenario.transfer import Targeting, Transfer
from guidance.scenario.units import LENGTH, SPEED, STANDARD_GRAVITY, Units
from guidance.trajectories.paths import Path, Tabulated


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
    problem: Targeting | Transfer | Box
    solver: schema.Solver
    errors: schema.Errors | None
    cost_to_go: schema.CostToGo
    flight: schema.Flight
    # The reference at all times, where a file or multiple shooting gives it.
    path: Path | None = None
    # That of the epoch, which the files that are written take over.
    time_system: str | None = None
    # Warnings about how `state` was written.
    doubts: tuple[str, ...] = dataclasses.field(default=(), compare=False)
    # What the user should know of the orbit files that it names.
    file_warnings: tuple[str, ...] = dataclasses.field(default=(), compare=False)
    station_keeping: StationKeeping | None = None
    # What a simulated spacecraft moves under, where that is not `dynamics`.
    truth: Ephemeris | None = None

    @property
    def kind(self) -> str:
        """The kind of problem: "ellipsoid", "target-point", "low-thrust", "transfer" or "box"."""
        return self.problem.kind

    @property
    def targeting(self) -> Targeting:
        """The problem, for what cannot take a transfer or a box."""
        if isinstance(self.problem, Transfer):
            raise InputError(f"{self.name}: this needs another kind of problem than a transfer")
        if isinstance(self.problem, Box):
            raise InputError(
                f"{self.name}: a box is kept in closed loop, with no one plan or table; "
                "use `guidance simulate`"
            )
        return self.problem

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the scenario may not mean as it is read."""
        if not self.thrust or self.kind in ("low-thrust", "transfer"):
            return self.doubts
        unused = (
            f"spacecraft.thrust is not used: the kind {self.kind} plans impulses; "
            "the kind transfer flies each burn at that thrust"
        )
        return (*self.doubts, unused)

    @property
    def exhaust_speed(self) -> float | None:
        """The exhaust speed, where the scenario gives a specific impulse and physical units."""
        if not (self.isp and self.units.seconds and self.units.speed):
            return None
        return self.isp * self.units.seconds * STANDARD_GRAVITY / self.units.speed

    @property
    def engine(self) -> tuple[float, float, float]:
        """The mass, thrust and exhaust speed, which a low-thrust scenario always has."""
        return self.mass or 0.0, self.thrust or 0.0, self.exhaust_speed or 0.0

    @property
    def nominal(self) -> Array:
        """The state that deviations count from: the reference, or else the spacecraft's own."""
        return np.array(self.reference or self.state)

    @property
    def orbit_errors(self) -> schema.Errors:
        """What a reference is kept against: [errors], or else the paper's 10 km and 0.3 m/s."""
        if self.errors:
            return self.errors
        self.require_units("without [errors], the paper's error model")
        convert = self.units.convert
        return schema.Errors(position=convert("10 km", LENGTH), velocity=convert("0.3 m/s", SPEED))

    def dispersed_model(self) -> Ephemeris:
        """Return the true model, which must have each force that [errors] disperses."""
        model, errors = self.truth or self.dynamics, self.errors or schema.Errors()
        if not isinstance(model, Ephemeris):
            key = "drag" if errors.drag else "solar_pressure"
            raise InputError(f'errors.{key}: it needs dynamics.model = "ephemeris"')
        if errors.drag and not model.drag:
            raise InputError("errors.drag: there is no drag to disperse; give spacecraft.drag_area")
        if errors.solar_pressure and not model.area_to_mass:
            raise InputError(
                "errors.solar_pressure: there is none to disperse; give spacecraft.area"
            )
        return model

    def nominal_at(self, times: Iterable[float]) -> list[Array]:
        """Return the reference, or else the unburnt path, at times in rising order."""
        with located(f"{self.name}: reference"):
            if self.path:
                return [self.path.state(time) for time in times]
            return self.coast(self.nominal, times)

    def apolunes(self) -> list[float]:
        """Return the times of a path's highest points. Each revolution's times count from one."""
        found = self.path.apsides(self.period)[0].tolist() if self.path and self.period else []
        if len(found) < 2:
            raise InputError(f"{self.name}: reference: station keeping needs two apolunes on it")
        return list(found)

    def coast(self, state: Array, times: Iterable[float], start: float = 0.0) -> list[Array]:
        """Propagate a state to times in rising order."""
        states, limit = [], 2 * self.solver.max_steps
        for time in times:
            try:
                state = propagate(
                    self.dynamics, state, time - start, 1e-15, start=start, max_steps=limit
                )
            except NumericalError as error:
                raise InputError(f"it does not reach time {time:.9g}: {error}") from None
            states.append(state)
            start = time
        return states

    def account(
        self, burns: Iterable[tuple[float, Array]] = (), end: float | None = None
    ) -> dict[str, list[str]]:
        """Return the `forces`, and `warnings` of those that a path through impulses lacks."""
        end = last_time(self.problem) if end is None else end
        told = account.of_plan(self.dynamics, self.state, end, burns)
        return told | {"warnings": [*self.file_warnings, *told["warnings"]]}

    def with_state(self, state: ArrayLike) -> "Scenario":
        """Return the scenario with the spacecraft somewhere else."""
        return dataclasses.replace(
            self, state=tuple(_native.numbers(state, (6,), "state").tolist()), doubts=()
        )

    def with_deviation(self, deviation: ArrayLike) -> "Scenario":
        """Return the scenario with the spacecraft at `nominal + deviation`."""
        return self.with_state(self.nominal + _native.numbers(deviation, (6,), "deviation"))

    def with_dynamics(self, dynamics: Ballistic | Callable[[float, Any], Any]) -> "Scenario":
        """Return the scenario under a function `rate(time, state)`, or under another model.

        The units, the frame and the states at time 0 stay. So does a reference from an OEM file;
        any other is propagated with the new dynamics. A function keeps the scenario's body.
        """
        model = Dynamics(dynamics) if callable(dynamics) else dynamics
        if not isinstance(model, Ballistic):
            found = type(model).__name__
            raise InputError(f"expected a function or a model such as CR3BP(mu), not {found}")
        if isinstance(model, Dynamics):
            if model.dimension != 6:
                raise InputError(f"a scenario's dynamics have 6 states, not {model.dimension}")
            model = dataclasses.replace(
                model, baseline=model.baseline or built_in_of(self.dynamics)
            )
        elif isinstance(sky := built_in_of(model), Ephemeris):
            metres, seconds = self.require_units("an ephemeris")
            if not (math.isclose(metres, sky.metres) and math.isclose(seconds, sky.seconds)):
                raise InputError(
                    f"{self.name}: the ephemeris must have the scenario's units: "
                    f"metres={metres!r}, seconds={seconds!r}"
                )
        path = self.path if isinstance(self.path, Tabulated) else None
        return dataclasses.replace(self, dynamics=model, path=path)

    def with_solver(self, **settings: Any) -> "Scenario":
        """Return the scenario with keys of [solver] changed."""
        try:
            solver = schema.Solver.model_validate(self.solver.model_dump() | settings)
        except ValidationError as error:
            cause = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise InputError(f"solver: {cause}") from None
        return dataclasses.replace(self, solver=solver)

    def require_compiled(self, purpose: str) -> BuiltIn | Perturbed:
        """Return the dynamics, or say what cannot take those that are written in Python."""
        if isinstance(self.dynamics, Dynamics):
            raise InputError(
                f"{self.name}: dynamics: {purpose} needs a built-in model, not a Python function"
            )
        return self.dynamics

    def require_built_in(self, purpose: str) -> BuiltIn:
        """Return the dynamics, or say what can take only a built-in model as it is."""
        model = self.require_compiled(purpose)
        if isinstance(model, Perturbed):
            raise InputError(f"{self.name}: dynamics: {purpose} does not take added forces")
        return model

    def require_units(self, purpose: str) -> tuple[float, float]:
        """Return the units of length and time in metres and seconds, or say what needs them."""
        if not (self.units.metres and self.units.seconds):
            raise InputError(f"{self.name}: dynamics: {purpose} needs length_unit and time_unit")
        return self.units.metres, self.units.seconds
