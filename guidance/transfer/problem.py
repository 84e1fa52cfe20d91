"""A scenario's transfer as the C library takes it."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from guidance import _native
from guidance._native import Binding
from guidance.base.errors import InputError, located
from guidance.propagation.dynamics import CR3BP, Ballistic, built_in_of
from guidance.scenario import Scenario, horizon, schema
from guidance.scenario.transfer import Corridor, KeepOut, MinAltitude, Transfer
from guidance.transfer import goals
from guidance.transfer.objects import Objects
from guidance.transfer.parts import BurnRules, Cone, Event, GivenBurn, Goal, Object, Vector, Zone

# By default, burns are apart by the smaller of these shares: of a revolution, and of the window.
_SPACING_OF_REVOLUTION, _SPACING_OF_WINDOW = 0.01, 0.02
# The keys of [solver] that belong to the polynomial problems of the other kinds.
_NOT_FOR_TRANSFERS = ("order", "max_relaxation_order", "shortcut", "max_maps")


@dataclass(frozen=True)
class Problem:
    """A gdn_transfer_problem. `scenario` gives its units, its name and the solver's settings."""

    scenario: Scenario
    dynamics: Ballistic
    state: Vector
    burns: BurnRules
    objects: tuple[Object, ...]
    events: tuple[Event, ...]
    goals: tuple[Goal, ...]
    zones: tuple[Zone, ...] = ()
    time: float = 0.0
    mass: float = 0.0
    frame_rate: float = 0.0
    cost: Literal["fuel", "energy"] = "fuel"
    under_way: bool = False
    miss_cost: float = 0.0
    guess: tuple[GivenBurn, ...] = ()

    @functools.cached_property
    def binding(self) -> Binding:
        """The dynamics as C sees them."""
        return self.dynamics.bind()

    def __getstate__(self) -> dict[str, Any]:
        """Leave the binding behind, so that a problem can go to another process."""
        return {key: value for key, value in vars(self).items() if key != "binding"}

    def native(self) -> Any:
        """Return a pointer to a new gdn_transfer_problem, which keeps all its arrays alive."""
        plain = ("frame_rate", "time", "state", "mass", "under_way", "miss_cost")
        fields = {key: getattr(self, key) for key in plain} | {
            "dynamics": self.binding.native[0],
            "cost": _native.enumerator("cost", self.cost),
            "burns": self.burns.fields(),
        }
        for name, kind in (
            ("object", "gdn_object"),
            ("event", "gdn_transfer_event"),
            ("goal", "gdn_goal"),
            ("zone", "gdn_zone"),
        ):
            parts = getattr(self, f"{name}s")
            fields[f"{name}_count"] = len(parts)
            fields[f"{name}s"] = _native.new_array(kind, [part.fields() for part in parts])
        return _native.holding(_native.new("gdn_transfer_problem", fields), (fields, self.binding))


def _rules(scenario: Scenario, given: Transfer) -> BurnRules:
    rules = BurnRules(
        count=len(given.epochs),
        times=given.epochs,
        min_dv=given.min_dv,
        max_dv=given.max_dv or 0.0,
        axes="rtn" if given.burn_frame == "rtn" else "frame",
        along_track=given.along_track,
        cones=tuple(Cone(cone.direction, cone.half_angle) for cone in given.forbidden_cone),
        thrust=scenario.thrust or 0.0,
        exhaust_speed=scenario.exhaust_speed or 0.0,
    )
    if not (window := given.burn_window):
        return rules
    body = horizon.body_of(scenario.dynamics, scenario.body_radius)
    spacing = given.burn_spacing or min(
        _SPACING_OF_REVOLUTION * horizon.revolution(scenario.dynamics, body, scenario.state),
        _SPACING_OF_WINDOW * (window[1] - window[0]),
    )
    return dataclasses.replace(
        rules, count=given.max_burns, times=None, window=window, spacing=spacing
    )


def _guess(given: Transfer) -> tuple[GivenBurn, ...]:
    burns, times = given.guess or (), given.epochs
    if given.burn_window:
        times = tuple(np.linspace(*given.burn_window, len(burns)).tolist())
    return tuple(
        GivenBurn(time if burn.time is None else burn.time, burn.dv)
        for time, burn in zip(times, burns, strict=False)
    )


def _zone(name: str, given: KeepOut | Corridor | MinAltitude, last: float, known: Objects) -> Zone:
    start, end = given.during or (0.0, last)
    zone = Zone(name, "keep-out", 0, start, end, passive=given.passive or 0.0, margin=given.margin)
    if isinstance(given, MinAltitude):
        body = known.body(given.body)
        if not (radius := known.found[body].radius):
            fix = "give a keep_out about its center" if body else "set dynamics.body_radius"
            raise InputError(f"an altitude needs the radius of the body; {fix}")
        size = (radius + given.altitude,) * 3
        return dataclasses.replace(zone, object=body, size=size, is_altitude=True)
    if given.object:
        about = known.craft(f"{name}.object", given.object, end)
    else:
        about = known.point(f"{name}.center", getattr(given, "center", ()))
    if isinstance(given, KeepOut):
        return dataclasses.replace(
            zone, object=about, size=given.radius, axes="rtn" if given.frame == "rtn" else "frame"
        )
    cone = Cone(given.axis_rtn or given.axis or (), given.half_angle)
    return dataclasses.replace(
        zone, kind="corridor", object=about, cone=cone, axes="rtn" if given.axis_rtn else "frame"
    )


def _describe(scenario: Scenario, given: Transfer) -> Problem:
    for key in _NOT_FOR_TRANSFERS:
        if getattr(scenario.solver, key) != schema.Solver.model_fields[key].default:
            raise InputError(f"solver.{key}: a transfer does not use it; leave it out")
    objects, zones = Objects(scenario), []
    events, numbers = goals.translate(scenario, given, objects)
    for name, zone in given.zones:
        with located(f"problem.{name}"):
            zones.append(_zone(name, zone, max(event.latest for event in events), objects))
    return Problem(
        scenario=scenario,
        dynamics=scenario.dynamics,
        state=scenario.state,
        burns=_rules(scenario, given),
        objects=tuple(objects.found),
        events=events,
        goals=numbers,
        zones=tuple(zones),
        mass=scenario.mass or 0.0,
        frame_rate=float(isinstance(built_in_of(scenario.dynamics), CR3BP)),
        cost=given.cost,
        guess=_guess(given),
    )


def describe(scenario: Scenario) -> Problem:
    """Return the transfer that a scenario states."""
    if not (isinstance(scenario, Scenario) and isinstance(scenario.problem, Transfer)):
        raise InputError("expected a Scenario of the kind transfer; guidance.load reads one")
    with located(scenario.name):
        return _describe(scenario, scenario.problem)
