"""Paths and burns of the ephemeris model as CCSDS messages, in the model's frame and centre."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from guidance import ccsds
from guidance._native import Array
from guidance.astronomy.atmosphere import USUAL_DRAG_COEFFICIENT
from guidance.base.errors import InputError
from guidance.ccsds.keywords import UNKNOWN
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import Scenario
from guidance.targeting.plan import Plan
from guidance.targeting.problem import describe
from guidance.trajectories import maneuvers, paths
from guidance.trajectories.maneuvers import sample
from guidance.transfer.plan import TransferPlan

# Dates are written to the microsecond, which must tell the samples apart.
_SHORTEST_STEP = 1e-5  # s


@dataclass(frozen=True, eq=False)
class Burn:
    """A burn to write, in a scenario's units. It is an impulse unless it has a `duration`.

    `frame` is "inertial", for the scenario's axes, or "rtn" or "tnw". A finite burn has constant
    thrust held in that frame, and the size of `dv` is the integral of its acceleration.
    `delta_mass` is in kg, and negative. By default the scenario's mass and isp give it.
    """

    start: float
    dv: ArrayLike
    duration: float = 0.0
    frame: str = "inertial"
    delta_mass: float | None = None


def model_of(scenario: Scenario) -> Ephemeris:
    """Return a scenario's model, if it has the dates that CCSDS files need."""
    model = scenario.require_built_in("a CCSDS file")
    if not isinstance(model, Ephemeris):
        raise InputError(f'{scenario.name}: CCSDS files need dynamics.model = "ephemeris"')
    return model


def trajectory(
    model: Ephemeris,
    arcs: Sequence[Sequence[Array]],
    time_system: str,
    name: str,
    object_id: str,
    frame: ccsds.Frame | None = None,
) -> ccsds.Trajectory | None:
    """Return sampled arcs as an OEM, in `frame` or else the model's. None if they take no time."""
    own, segments = model.orientation(time_system=time_system), []
    for times, states in arcs:
        if np.abs(np.diff(times)).min() * model.seconds > _SHORTEST_STEP:
            epochs = model.epoch + np.sort(times) * model.seconds
            rows = paths.to_frame(model, frame or own, states[np.argsort(times), :6], epochs)
            segments.append(ccsds.Segment(frame or own, epochs, rows, interpolation="HERMITE"))
    segments.sort(key=lambda segment: segment.start)
    return ccsds.Trajectory(name, object_id, tuple(segments)) if segments else None


def _trajectory(scenario: Scenario, arcs: Sequence[Sequence[Array]]) -> ccsds.Trajectory:
    system, name = scenario.time_system or "UTC", Path(scenario.name).stem
    if not (found := trajectory(model_of(scenario), arcs, system, name, UNKNOWN)):
        raise InputError(f"{scenario.name}: the path is too short to write")
    return found


def orbit_state(scenario: Scenario, burns: Iterable[Burn]) -> ccsds.OrbitState:
    """Return an OPM: the state at time 0, with each burn that is not zero as a manoeuvre."""
    model, mass, made = model_of(scenario), scenario.mass or 0.0, []
    for burn in sorted(burns, key=lambda burn: burn.start):
        dv, change = np.asarray(burn.dv, dtype=float), burn.delta_mass
        if change is None:
            change = mass * math.expm1(-math.hypot(*dv) / (scenario.exhaust_speed or math.inf))
        if dv.any():
            epoch, seconds = model.epoch + burn.start * model.seconds, burn.duration * model.seconds
            axes = "" if burn.frame == "inertial" else burn.frame
            made.append(ccsds.Maneuver(epoch, dv * model.km[3:], seconds, change, axes))
            mass += change
    area = model.area_to_mass * (scenario.mass or 0.0)
    drag_area = model.drag * (scenario.mass or 0.0) / USUAL_DRAG_COEFFICIENT
    return ccsds.OrbitState(
        Path(scenario.name).stem,
        UNKNOWN,
        model.orientation(time_system=scenario.time_system or "UTC"),
        model.epoch,
        np.array(scenario.state) * model.km,
        scenario.mass,
        # The model keeps only the product of an area and its coefficient.
        solar_area=area or None,
        solar_coefficient=1.0 if area else None,
        maneuvers=tuple(made),
        drag_area=drag_area or None,
        drag_coefficient=USUAL_DRAG_COEFFICIENT if drag_area else None,
    )


def flown_path(scenario: Scenario, burns: Iterable[Burn], end: float) -> ccsds.Trajectory:
    """Return an OEM: the path that the OPM of these burns flies, from time 0 to `end`.

    Each ignition and each cut-off begins a new segment.
    """
    orbit, state = orbit_state(scenario, burns), np.array(scenario.state)
    return _trajectory(scenario, maneuvers.fly(model_of(scenario), orbit, state, end))


def burns_of(scenario: Scenario, plan: Plan) -> list[Burn]:
    """Return a plan's burns as they are written."""
    if isinstance(plan, TransferPlan):
        in_rtn = getattr(scenario.problem, "burn_frame", None) == "rtn"
        return [
            Burn(burn.time, burn.dv_rtn, burn.duration, "rtn")
            if in_rtn and burn.dv_rtn is not None
            else Burn(burn.time, burn.dv, burn.duration)
            for burn in plan.burns
        ]
    burns = [Burn(burn.time, burn.dv) for burn in plan.burns]
    if not plan.burn_seconds or plan.direction_rtn is None:
        return burns
    mass, thrust, exhaust_speed = scenario.engine
    duration = plan.burn_seconds / model_of(scenario).seconds
    spent = thrust / exhaust_speed * duration
    dv = plan.direction_rtn * -exhaust_speed * math.log1p(-spent / mass)
    return [replace(burns[0], dv=dv, duration=duration, frame="rtn", delta_mass=-spent)]


def planned_burns(scenario: Scenario, plan: Plan) -> ccsds.OrbitState:
    """Return the state at time 0, with each burn that is not zero as a manoeuvre."""
    return orbit_state(scenario, burns_of(scenario, plan))


def planned_path(scenario: Scenario, plan: Plan) -> ccsds.Trajectory:
    """Return the path from time 0 to the last target. Each burn begins a new segment."""
    if isinstance(plan, TransferPlan):
        return flown_path(scenario, burns_of(scenario, plan), plan.end)
    problem = describe(scenario)
    last = max(target.time for target in (*problem.targets, *problem.keep_outs))
    return flown_path(scenario, burns_of(scenario, plan), last)


def reference_path(scenario: Scenario) -> ccsds.Trajectory:
    """Return the reference: all of it if it was shot, and otherwise as far as the last target."""
    model, path = model_of(scenario), scenario.path
    if scenario.reference is None or isinstance(path, paths.Tabulated):
        raise InputError(f"{scenario.name}: reference: there is none, or it is a file already")
    if not isinstance(path, paths.Ballistic):
        given = scenario.problem
        end = given.end if given.kind == "transfer" else describe(scenario).targets[-1].time
        return _trajectory(scenario, [sample(model, scenario.nominal, 0.0, end)])
    arcs = [
        sample(model, node, *span)
        for node, span in zip(path.nodes, itertools.pairwise(path.times), strict=False)
    ]
    joined = [np.concatenate([arcs[0][k][:1], *(arc[k][1:] for arc in arcs)]) for k in (0, 1)]
    return _trajectory(scenario, [joined])
