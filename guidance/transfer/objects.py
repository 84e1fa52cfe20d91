"""Collects the bodies, spacecraft and points that a transfer's goals and zones refer to."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from guidance._native import lib
from guidance.astronomy import bodies
from guidance.base.errors import InputError
from guidance.propagation.dynamics import Dynamics, built_in_of
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import Scenario, relative
from guidance.scenario.horizon import body_of
from guidance.scenario.relative import Craft
from guidance.transfer.parts import Object

REFERENCE = "the reference"


class Objects:
    """Gives each an index, once. The first is the body that altitudes count from."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.found: list[Object] = []
        self.body(None)
        model = built_in_of(scenario.dynamics)
        if isinstance(model, Ephemeris) and not isinstance(scenario.dynamics, Dynamics):
            for name in model.near:  # so that no plan passes through one
                self.body(name)

    def _index(self, new: Object) -> int:
        for k, old in enumerate(self.found):
            if dataclasses.replace(new, name=old.name) == old:
                return k
        if len(self.found) == lib.GDN_TRANSFER_MAX_OBJECTS:
            raise InputError(f"a transfer has at most {len(self.found)} bodies, objects and points")
        self.found.append(new)
        return len(self.found) - 1

    def body(self, name: str | None) -> int:
        """Return the index of a body."""
        dynamics = self._scenario.dynamics
        body, model = body_of(dynamics, self._scenario.body_radius, name), built_in_of(dynamics)
        title = bodies.title(body.name) if isinstance(model, Ephemeris) else f"the {body.name}"
        fixed = Object(title, "fixed", tuple(body.state.tolist()), 0.0, body.mu, body.radius)
        if not isinstance(model, Ephemeris) or body.name == model.center:
            return self._index(fixed)
        if isinstance(dynamics, Dynamics):
            raise InputError(f"dynamics in Python do not say where {body.name} is")
        if body.name not in model.tracks:
            raise InputError(f"{body.name} is not among dynamics.bodies")
        mu, place = model.tracks[body.name].mu, list(model.tracks).index(body.name)
        return self._index(Object(title, "third-body", mu=mu, radius=body.radius, third_body=place))

    def point(self, name: str, position: Sequence[float]) -> int:
        """Return the index of a position at rest."""
        state = (*position, 0.0, 0.0, 0.0)
        if state == self.found[0].state:
            return 0
        return self._index(Object(name, "fixed", state))

    def craft(self, name: str, craft: Craft, when: float, hazard: Any = None) -> int:
        """Return the index of a spacecraft. A reference with a `path` is on it at `when`.

        `hazard` is its hard-body radius and its covariance, for a probability of collision.
        """
        found = self._coasting(name, craft, when)
        if hazard:
            found = dataclasses.replace(found, hard_body_radius=hazard[0], covariance=hazard[1])
        return self._index(found)

    def _coasting(self, name: str, craft: Craft, when: float) -> Object:
        scenario = self._scenario
        if craft.state:
            return Object(name, "coasting", craft.state, craft.time)
        if scenario.reference is None:
            raise InputError("it is relative to the reference, and [reference] is missing")
        time = craft.time
        if craft.is_reference and scenario.path:
            time = min(when, scenario.path.end)
        state = scenario.nominal_at([time])[0] if time else scenario.nominal
        if craft.deviation:
            body = self.found[0].state[:3]
            state = relative.from_relative(craft.frame, body, state, craft.deviation)
        name = REFERENCE if craft.is_reference else name
        return Object(name, "coasting", tuple(state.tolist()), time)
