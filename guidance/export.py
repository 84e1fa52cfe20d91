"""Paths and burns of the ephemeris model as CCSDS messages, in the model's frame and centre."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from guidance import ccsds
from guidance._native import Array
from guidance.base.errors import InputError
from guidance.propagation.dynamics import ThrustArc
from guidance.propagation.ephemeris import Ephemeris
from guidance.propagation.flow import propagate
from guidance.scenario import Scenario
from guidance.targeting.plan import Plan
from guidance.targeting.problem import describe
from guidance.trajectories import paths

# A reader's polynomial of degree 7 needs 8 samples.
_LEAST_SAMPLES = 8
_SAMPLES_PER_STEP = 2
_UNKNOWN = "UNKNOWN"


def model_of(scenario: Scenario) -> Ephemeris:
    """Return a scenario's model, if it has the dates that CCSDS files need."""
    model = scenario.require_built_in("a CCSDS file")
    if not isinstance(model, Ephemeris):
        raise InputError(f'{scenario.name}: CCSDS files need dynamics.model = "ephemeris"')
    return model


def sample(model: Ephemeris | ThrustArc, state: Array, start: float, end: float) -> list[Array]:
    """Fly an arc. Returns the times, which follow the integrator's steps, and the states."""
    steps = [(start, state)]
    propagate(model, state, end - start, 1e-13, start=start, steps=steps)
    count = max(_LEAST_SAMPLES - 1, _SAMPLES_PER_STEP * (len(steps) - 1))
    # The last step is whatever was left, and could crowd its samples.
    ends = [time for time, _ in steps[:-2]] + [end] if len(steps) > 2 else [start, end]
    times = np.interp(np.linspace(0, len(ends) - 1, count + 1), np.arange(len(ends)), ends)
    states = [state]
    for before, after in itertools.pairwise(times):
        states.append(propagate(model, states[-1], after - before, 1e-14, start=before))
    return [times, np.array(states)]


def trajectory(
    model: Ephemeris, arcs: Sequence[Sequence[Array]], time_system: str, name: str, object_id: str
) -> ccsds.Trajectory | None:
    """Return sampled arcs as an OEM, or None if they take no time."""
    segments = tuple(
        ccsds.Segment(
            model.orientation(time_system=time_system),
            model.epoch + np.sort(times) * model.seconds,
            states[np.argsort(times), :6] * model.km,
        )
        for times, states in arcs
        # Dates are written to the microsecond, which must tell the samples apart.
        if np.abs(np.diff(times)).min() * model.seconds > 1e-5
    )
    return ccsds.Trajectory(name, object_id, segments) if segments else None


def _trajectory(scenario: Scenario, arcs: Sequence[Sequence[Array]]) -> ccsds.Trajectory:
    system, name = scenario.time_system or "UTC", Path(scenario.name).stem
    if not (found := trajectory(model_of(scenario), arcs, system, name, _UNKNOWN)):
        raise InputError(f"{scenario.name}: the path is too short to write")
    return found


def planned_path(scenario: Scenario, plan: Plan) -> ccsds.Trajectory:
    """Return the path from time 0 to the last target. Each burn begins a new segment."""
    model, state, now, arcs = model_of(scenario), np.array(scenario.state), 0.0, []
    problem = describe(scenario)
    last = max(target.time for target in (*problem.targets, *problem.keep_outs))
    for burn in plan.burns:
        arcs.append(sample(model, state, now, burn.time))
        state, now = arcs[-1][1][-1] + np.append(np.zeros(3), burn.dv), burn.time
    if plan.burn_seconds:
        engine = ThrustArc(model, *scenario.engine[1:], plan.direction_rtn)
        end = now + plan.burn_seconds / model.seconds
        arcs.append(sample(engine, np.append(arcs[-1][1][-1], scenario.engine[0]), now, end))
        state, now = arcs[-1][1][-1][:6], end
    return _trajectory(scenario, [*arcs, sample(model, state, now, last)])


def reference_path(scenario: Scenario) -> ccsds.Trajectory:
    """Return the reference: all of it if it was shot, and otherwise as far as the last target."""
    model, path = model_of(scenario), scenario.path
    if scenario.reference is None or isinstance(path, paths.Tabulated):
        raise InputError(f"{scenario.name}: reference: there is none, or it is a file already")
    if not isinstance(path, paths.Ballistic):
        end = describe(scenario).targets[-1].time
        return _trajectory(scenario, [sample(model, scenario.nominal, 0.0, end)])
    arcs = [
        sample(model, node, *span)
        for node, span in zip(path.nodes, itertools.pairwise(path.times), strict=False)
    ]
    joined = [np.concatenate([arcs[0][k][:1], *(arc[k][1:] for arc in arcs)]) for k in (0, 1)]
    return _trajectory(scenario, [joined])


def planned_burns(scenario: Scenario, plan: Plan) -> ccsds.OrbitState:
    """Return the state at time 0, with each burn that is not zero as a manoeuvre."""
    model, mass, maneuvers = model_of(scenario), scenario.mass or 0.0, []
    for burn in plan.burns:
        size = math.hypot(*burn.dv)
        spent = mass * math.expm1(-size / (scenario.exhaust_speed or math.inf))
        if size:
            epoch = model.epoch + burn.time * model.seconds
            dv = burn.dv * model.km[3:]
            maneuvers.append(ccsds.Maneuver(epoch, dv, plan.burn_seconds or 0.0, spent))
        mass += spent
    area = model.area_to_mass * (scenario.mass or 0.0)
    return ccsds.OrbitState(
        Path(scenario.name).stem,
        _UNKNOWN,
        model.orientation(time_system=scenario.time_system or "UTC"),
        model.epoch,
        np.array(scenario.state) * model.km,
        scenario.mass,
        # The model keeps only the product of the two.
        solar_area=area or None,
        solar_coefficient=1.0 if area else None,
        maneuvers=tuple(maneuvers),
    )
