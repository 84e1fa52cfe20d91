"""Conjunctions and a request as a transfer scenario, in km and s, from the first burn's time."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from guidance._native import Array, lib
from guidance.astronomy import axes, bodies, epochs
from guidance.avoidance.request import Request
from guidance.base.errors import InputError, NumericalError
from guidance.conjunction.encounter import Conjunction, Party
from guidance.conjunction.equinoctial import mean_motion
from guidance.propagation.dynamics import Ballistic, TwoBody
from guidance.propagation.flow import propagate
from guidance.scenario import Scenario, load
from guidance.transfer.goals import ENCOUNTER_REACH

KM = 1e3
# The solver's objects, less the Earth and the orbit to return to.
MAX_CONJUNCTIONS = lib.GDN_TRANSFER_MAX_OBJECTS - 2
# Burns come at most this many orbits ahead: a month in a low orbit, and longer than any message.
_LONGEST_LEAD = 500
# A return is cheapest with burns as early and as late as can be, so each end has an orbit of times.
_RETURN_TIMES = 4
# Two messages are of one orbit if their semi-major axes agree to this share. J2 moves it by 0.3%.
_SAME_ORBIT = 0.01
# Radians along the orbit between a message's state and the model's, beyond which a burn's effect on
# that conjunction is off by over about 1%.
_OUT_OF_PHASE = 0.01
# An encounter is slow if the objects drift apart by less than this many of its miss distances in an
# orbit. The path then has other near passes than the closest approach.
_SLOW_DRIFT = 100
# Orbits that the model reaches beyond the last goal, so that an OEM has the next crossings too.
_AFTERWARDS = 2.0


@dataclass(frozen=True, eq=False)
class Posed:
    """A scenario, and its conjunctions with their times, as they lie on its path with no burn."""

    scenario: Scenario
    conjunctions: tuple[Conjunction, ...]
    times: tuple[float, ...]
    period: float
    warnings: tuple[str, ...]


def period_of(conjunction: Conjunction) -> float:
    """Return the first object's osculating period at the closest approach."""
    if not (motion := mean_motion(conjunction.first.state, conjunction.mu)):
        raise InputError(f"{conjunction.name or 'the conjunction'}: object 1 is not in orbit")
    return 2 * math.pi / motion


def in_order(conjunctions: Sequence[Conjunction]) -> list[Conjunction]:
    """Return conjunctions of one spacecraft by their times, in the axes of the first."""
    if not 1 <= len(conjunctions) <= MAX_CONJUNCTIONS:
        raise InputError(f"one plan takes 1 to {MAX_CONJUNCTIONS} conjunctions")
    if len(conjunctions) == 1:
        return list(conjunctions)
    if any(each.epoch is None for each in conjunctions):
        raise InputError("several conjunctions need an epoch each")
    first, *later = sorted(conjunctions, key=lambda each: each.epoch or 0.0)
    for each in later:
        named = {first.first.designator, each.first.designator} - {""}
        axis_ratio = (period_of(each) / period_of(first)) ** (2 / 3)
        if len(named) > 1 or abs(axis_ratio - 1) > _SAME_ORBIT:
            raise InputError(
                f"{first.name} and {each.name} are not of the same object 1; "
                "to plan each by itself, give the folder that holds them"
            )
    return [first, *(in_frame(each, first.frame) for each in later)]


def _turned(party: Party, rotation: Array, shift: Array | float = 0.0) -> Party:
    both = np.kron(np.eye(2), rotation)
    covariance = both @ party.covariance @ both.T
    return dataclasses.replace(party, state=both @ party.state + shift, covariance=covariance)


def in_frame(conjunction: Conjunction, frame: str) -> Conjunction:
    """Return a conjunction in other inertial axes."""
    if frame == conjunction.frame:
        return conjunction
    rotation = axes.constant(frame) @ axes.constant(conjunction.frame).T
    first, second = (_turned(party, rotation) for party in (conjunction.first, conjunction.second))
    return dataclasses.replace(conjunction, first=first, second=second, frame=frame)


def _carried_to(conjunction: Conjunction, state: Array) -> Conjunction:
    """Move an encounter whole to where the model has the first object, and turn it with its RTN."""
    rotation = axes.local("RTN", state).T @ axes.local("RTN", conjunction.first.state)
    shift = state - _turned(conjunction.first, rotation).state
    first, second = (_turned(p, rotation, shift) for p in (conjunction.first, conjunction.second))
    return dataclasses.replace(conjunction, first=first, second=second)


def coast(dynamics: Ballistic, state: Array, start: float, end: float) -> Array:
    """Return the first object's state at another time."""
    try:
        return np.asarray(propagate(dynamics, state, end - start, 1e-15, start=start))
    except NumericalError as error:
        raise InputError(f"object 1 cannot be flown that far from its message: {error}") from None


def on_one_path(
    dynamics: Ballistic,
    conjunctions: Sequence[Conjunction],
    times: Sequence[float],
    km: Array | float = 1.0,
) -> tuple[list[Conjunction], list[str]]:
    """Put later conjunctions on the model's path through the first one, which no model repeats.

    `km` has the model's units of a state in km and km/s.
    """
    placed, warnings = [conjunctions[0]], []
    for each, before, time in zip(conjunctions[1:], times, times[1:], strict=False):
        state = km * coast(dynamics, placed[-1].first.state / km, before, time)
        placed.append(_carried_to(each, state))
        apart = math.dist(state[:3], each.first.state[:3])
        if apart > _OUT_OF_PHASE * math.hypot(*state[:3]):
            cause = "use the ephemeris model" if isinstance(dynamics, TwoBody) else "did it burn?"
            warnings.append(
                f"{each.name}: the model has object 1 {apart:,.0f} km from this message's state, "
                f"so a burn's effect there is approximate; {cause}"
            )
    return placed, warnings


def _return_times(last: float, end: float, period: float) -> list[float]:
    step = min(period / _RETURN_TIMES, (end - last) / (2 * _RETURN_TIMES))
    early = [last + step * k for k in range(1, _RETURN_TIMES + 1)]
    return [*early, *(end - step * k for k in reversed(range(_RETURN_TIMES)))]


def _burns(request: Request, period: float, times: Sequence[float], end: float) -> dict[str, Any]:
    given = [times[0] - lead for lead in request.leads(period)]
    if len(set(given)) < len(given):
        raise InputError(
            f"{'burn_window' if request.burn_window else 'burn_before'}: a time repeats"
        )
    keys: dict[str, Any] = {"along_track": request.along_track}
    keys |= {k: v / KM for k in ("min_dv", "max_dv") if (v := getattr(request, k))}
    if request.thrust:  # An arc can be a good part of an orbit, so it turns with it.
        keys["burn_frame"] = "rtn"
    if request.burn_window:
        if not end > 0:
            raise InputError("burn_window: it must open before the closest approach")
        keys |= {"max_burns": request.max_burns} if request.max_burns else {}
        return keys | {"burn_window": given if len(given) == 2 else [0.0, end]}
    given += _return_times(times[-1], end, period) if request.return_by else []
    if len(given) > lib.GDN_TRANSFER_MAX_BURNS:
        most = lib.GDN_TRANSFER_MAX_BURNS - 2 * _RETURN_TIMES * bool(request.return_by)
        raise InputError(f"burn_before: give at most {most} times, or a burn_window")
    return keys | {"burn_times": given}


def _object(party: Party, time: float) -> dict[str, Any]:
    return {"state": party.state.tolist(), "time": time}


def _goal(request: Request, conjunction: Conjunction, time: float) -> dict[str, Any]:
    goal: dict[str, Any] = {"at": "closest approach", "object": _object(conjunction.second, time)}
    if request.miss_distance:
        goal["miss_distance"] = {"min": request.miss_distance / KM}
    if request.probability_limit:
        goal |= {
            "collision_probability": {"max": request.probability_limit},
            "hard_body_radius": conjunction.radius,
            "covariance": conjunction.position_covariance.tolist(),
        }
    return goal


def _keep_outs(
    request: Request, conjunctions: Sequence[Conjunction], times: Sequence[float], period: float
) -> list[dict[str, Any]]:
    """Hold the miss distance of a slow encounter at every instant near it."""
    radius, reach = (request.miss_distance or 0.0) / KM, ENCOUNTER_REACH * period
    return [
        {
            "object": _object(each.second, time),
            "radius": radius,
            "during": [max(time - reach, time / 2), time + reach],
        }
        for each, time in zip(conjunctions, times, strict=True)
        if math.hypot(*each.relative_state[3:]) * period < _SLOW_DRIFT * radius
    ]


def _problem(
    request: Request, conjunctions: Sequence[Conjunction], times: Sequence[float], period: float
) -> dict[str, Any]:
    goals = [_goal(request, *pair) for pair in zip(conjunctions, times, strict=True)]
    end = times[-1] + (request.return_by.seconds(period) if request.return_by else 0.0)
    if request.return_by:
        # Burns along the track cannot mend what other forces do across it.
        back = [0, 0, "free" if request.along_track else 0]
        own = _object(conjunctions[0].first, times[0])
        goal = {"at": end, "object": own, "frame": "curvilinear"}
        goals.append(goal | {"position": back, "velocity": back})
    zones = _keep_outs(request, conjunctions, times, period)
    burns = _burns(request, period, times, end)
    horizon = end + _AFTERWARDS * period
    return {"kind": "transfer", "goals": goals, "keep_out": zones, "horizon": horizon, **burns}


def _spacecraft(request: Request, party: Party) -> dict[str, Any]:
    mass = request.mass or party.mass
    if request.isp and not mass:
        raise InputError("mass: isp needs it, and the message gives none")
    keys = {"mass": mass, "thrust": request.thrust and f"{request.thrust!r} N", "isp": request.isp}
    if request.model == "ephemeris" and mass and party.drag_area_to_mass:
        keys |= {"drag_area": party.drag_area_to_mass * mass, "drag_coefficient": 1.0}
    if request.model == "ephemeris" and mass and party.solar_area_to_mass:
        keys["area"] = party.solar_area_to_mass * mass
    return {key: value for key, value in keys.items() if value}


def _dynamics(request: Request, conjunction: Conjunction, lead: float) -> dict[str, Any]:
    if request.model == "two-body":
        scale = {"length_unit": "1 km", "time_unit": "1 s"}
        radius = bodies.CENTERS["earth"].radius
        return {"model": "two-body", "mu": conjunction.mu, "body_radius": radius, **scale}
    if conjunction.epoch is None:
        raise InputError("the ephemeris model needs the conjunction's epoch")
    date = f"{epochs.write(conjunction.epoch - lead, 'UTC')} UTC"
    return {"model": "ephemeris", "center": "earth", "frame": conjunction.frame, "epoch": date}


def pose(conjunctions: Sequence[Conjunction], request: Request) -> Posed:
    """Return the transfer that avoids conjunctions of one spacecraft, which are in order."""
    first, period = conjunctions[0], period_of(conjunctions[0])
    lead = request.leads(period)[0]
    times = [lead + ((each.epoch or 0.0) - (first.epoch or 0.0)) for each in conjunctions]
    if times[-1] + (request.return_by.seconds(period) if request.return_by else 0) > (
        _LONGEST_LEAD * period
    ):
        raise InputError(f"the plan would span over {_LONGEST_LEAD} orbits; check the units")

    def scenario_on(dynamics: Ballistic) -> tuple[Scenario, list[Conjunction], list[str]]:
        placed, warnings = on_one_path(dynamics, conjunctions, times)
        state = coast(dynamics, first.first.state, lead, 0.0)
        tables = {
            "dynamics": _dynamics(request, first, lead),
            "spacecraft": {"state": state.tolist(), **_spacecraft(request, first.first)},
            "problem": _problem(request, placed, times, period),
        }
        return load(tables), placed, warnings

    # An ephemeris is fitted to a scenario, so a first one on two-body motion gives it.
    scenario, placed, warnings = scenario_on(TwoBody(first.mu))
    if request.model == "ephemeris":
        dynamics = scenario.dynamics
        scenario, placed, warnings = scenario_on(dynamics)
        scenario = dataclasses.replace(scenario, dynamics=dynamics)
    scenario = dataclasses.replace(scenario, name=first.name or "conjunction")
    return Posed(scenario, tuple(placed), tuple(times), period, tuple(warnings))
