"""A station-keeping problem that looks ahead for ever: effort now, plus a cost-to-go.

A linear regulator of the map from burn to burn gives a quadratic form in the state at the next
burn. That state is then expanded on the nonlinear dynamics, like any target. Whatever the scenario
leaves open, of the cadence and the weights, is chosen by a linear covariance analysis.
"""

import functools
import math

import numpy as np

from guidance._native import lib
from guidance.base.errors import InputError
from guidance.scenario import Scenario, schema
from guidance.scenario.timetable import LEAD_SHARE, Cadence, Timetable, given_cadence
from guidance.targeting import regulator
from guidance.targeting.linear_orbit import LATEST_SOON, Leg, LinearOrbit
from guidance.targeting.problem import Problem, Target, keep_outs
from guidance.targeting.regulator import Regulator, Stages, Weights

# The burns in a revolution that are tried: three, which reach every deviation of a Keplerian orbit,
# or two for each factor of e by which the orbit grows. More than that save next to nothing.
_COUNTS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32)
_FEWEST_TRIED, _BURNS_PER_GROWTH = 3, 2.0
# Each burn is work for the operators, so twice as many must cut the cost by this factor.
_WORTH_TWICE_THE_BURNS = 1.2
# The weights that are tried, in the regulator's units: on the position over a whole revolution,
# and on the altitude. The first serves where none holds the orbit.
_POSITION_WEIGHTS = (3e-2, 3e-4, 3e-3, 3e-1)
_ALTITUDE_WEIGHTS = tuple(3.0**power / 5 for power in range(12))
# Below this share of the cost, the scatter of perilunes is not worth a weight.
_NEGLIGIBLE = 0.01


def _orbit_of(scenario: Scenario) -> LinearOrbit:
    scenario.require_units("the policy cost-to-go")
    given, period = scenario.problem, scenario.period
    if isinstance(given, schema.Ellipsoid) or period is None or len(given.epochs) > 1:
        raise InputError(
            f"{scenario.name}: the policy cost-to-go needs station keeping about a reference with "
            "a period, and one burn_time; station_keeping.burns_per_revolution adds more"
        )
    return LinearOrbit(Timetable(scenario, period))


def _given_weights(orbit: LinearOrbit) -> tuple[float | None, float | None]:
    """Return those of [cost_to_go] in the regulator's units: on position, and on altitude."""
    scenario = orbit.timetable.scenario
    # A weight is in (m/s)² for each km², which is a rate squared.
    factor = (orbit.radian * scenario.require_units("the policy cost-to-go")[1] / 1e3) ** 2
    given = scenario.cost_to_go
    position, altitude = (
        None if weight is None else weight * factor
        for weight in (given.position_weight, given.altitude_weight)
    )
    return position, altitude


def _best_weights(orbit: LinearOrbit, cycle: Stages) -> tuple[float, Weights]:
    """Return the least cost of a Riccati regulator for a cycle, and its weights."""
    position, altitude = _given_weights(orbit)

    @functools.cache
    def outcome(weights: Weights) -> tuple[float, float]:
        plain = _riccati(orbit, cycle, weights, len(cycle.transitions))
        found = regulator.analyse(plain, orbit.conditions)
        return (found.cost, found.penalty) if found else (math.inf, 0.0)

    positions = [position] if position else [each * cycle.length for each in _POSITION_WEIGHTS]
    best = min((Weights(each, altitude or 0.0) for each in positions), key=outcome)
    if altitude is None and outcome(best)[1] > _NEGLIGIBLE:
        best = min((best, *(Weights(best.position, w) for w in _ALTITUDE_WEIGHTS)), key=outcome)
        best = min((Weights(each, best.altitude) for each in positions), key=outcome)
    return outcome(best)[0], best


def _riccati(orbit: LinearOrbit, stages: Stages, weights: Weights, cycle: int) -> Regulator:
    try:
        with np.errstate(over="raise", invalid="raise"):
            return regulator.riccati(stages, weights, cycle)
    except (np.linalg.LinAlgError, FloatingPointError):
        raise InputError(
            f"{orbit.timetable.scenario.name}: no regulator holds this orbit with "
            f"{1 / stages.length:.3g} burns a revolution; "
            "raise station_keeping.burns_per_revolution"
        ) from None


def _epochs(orbit: LinearOrbit, cadence: Cadence) -> list[float]:
    """Return the burns' times: those of a cycle and one more, or all that a path has room for."""
    scenario = orbit.timetable.scenario
    first = scenario.problem.burn_time
    starts = orbit.timetable.slot_starts(cadence)
    if scenario.path:
        last = max([first, *(zone.time for zone in keep_outs(scenario))])
        starts = [time for time in starts if time + last <= scenario.path.end]
    if len(starts) <= cadence.burns:
        raise InputError(f"{scenario.name}: reference: it is too short for a cycle of burns")
    return [start + first for start in starts]


def _has_room(orbit: LinearOrbit, cadence: Cadence) -> bool:
    interval = orbit.timetable.period / cadence.rate
    return orbit.soon(interval) <= LATEST_SOON * interval


def _suits(orbit: LinearOrbit, cadence: Cadence) -> bool:
    """Tell whether a table can fly a cadence, with the scenario's burns and its notice."""
    timetable, flight = orbit.timetable, orbit.timetable.scenario.flight
    lead_time = LEAD_SHARE * timetable.period / cadence.rate
    return (
        _has_room(orbit, cadence)
        and flight.notice + flight.command_margin < lead_time
        and len(timetable.slot_starts(cadence)) <= lib.GDN_MAX_LEGS
    )


def _first_cycle(orbit: LinearOrbit, cadence: Cadence) -> Stages:
    return orbit.legs(_epochs(orbit, cadence)[: cadence.burns + 1], 1 / cadence.rate)[1]


@functools.lru_cache(maxsize=8)
def default_cadence(scenario: Scenario) -> Cadence:
    """Return the number of burns in a revolution that is worth its work."""
    orbit = _orbit_of(scenario)
    if not _has_room(orbit, Cadence()):
        return Cadence()
    most = max(_FEWEST_TRIED, _BURNS_PER_GROWTH * orbit.growth)
    tried = [Cadence(count) for count in _COUNTS if count <= most]
    tried = [cadence for cadence in tried if cadence == Cadence() or _suits(orbit, cadence)]
    costs = [_best_weights(orbit, _first_cycle(orbit, cadence))[0] for cadence in tried]
    if math.isinf(min(costs)):  # Nothing is known to hold it, and more burns have the best chance.
        return tried[-1] if orbit.growth > 1 else tried[0]
    work = np.log2([cadence.burns for cadence in tried]) * math.log(_WORTH_TWICE_THE_BURNS)
    return tried[int(np.argmin(costs + work))]


def cadence_of(scenario: Scenario) -> Cadence:
    """Return the scenario's cadence, or else the default."""
    return given_cadence(scenario) or default_cadence(scenario)


def _design(orbit: LinearOrbit, cadence: Cadence) -> tuple[list[Leg], Regulator]:
    if not _has_room(orbit, cadence):
        raise InputError(
            f"{orbit.timetable.scenario.name}: problem.max_burn: cost-to-go needs burns well "
            "under half the time from one to the next"
        )
    legs, stages = orbit.legs(_epochs(orbit, cadence), 1 / cadence.rate)
    weights = _best_weights(orbit, stages.last(cadence.burns))[1]
    plain = _riccati(orbit, stages, weights, cadence.burns)
    is_free = _given_weights(orbit) == (None, None)
    return legs, regulator.tuned(plain, orbit.conditions) if is_free else plain


def zones_ahead(timetable: Timetable, cadence: Cadence, slot: int) -> tuple[Target, ...]:
    """Return each keep-out and minimum altitude as it next comes after one burn of a cadence."""
    scenario = timetable.scenario
    revolution = slot * cadence.revolutions // cadence.burns
    given = scenario.targeting
    burnt = timetable.slot_start(cadence, slot) + given.burn_time + getattr(given, "max_burn", 0.0)
    own = keep_outs(scenario, timetable.start(revolution))
    ahead = [zone for zone in own if zone.time > burnt]
    if len(ahead) < len(own):
        start = timetable.start(revolution + 1)
        if not scenario.path or own[-1].time + timetable.period < scenario.path.end:
            ahead += keep_outs(scenario, start)[: len(own) - len(ahead)]
    return tuple(sorted(ahead, key=lambda zone: zone.time))


def describe_all(scenario: Scenario) -> list[Problem]:
    """Return the problems, for states at a burn's epoch. Their cost is in (m/s)².

    A periodic reference has one for each burn of a cycle, and any other one for each burn.
    """
    orbit, cadence = _orbit_of(scenario), cadence_of(scenario)
    metres, seconds = scenario.require_units("the policy cost-to-go")
    legs, designed = _design(orbit, cadence)
    m_s = metres / (orbit.radian * seconds)  # the regulator's unit of speed
    problems = []
    for slot, (leg, root) in enumerate(zip(legs, designed.roots, strict=True)):
        (begin, soon, end), (state, early, late) = leg.times, leg.states
        altitude = m_s * math.sqrt(designed.weights.altitude) * leg.altitude[None]
        problems.append(
            Problem(
                scenario,
                (Target(soon, early, altitude), Target(end, late, m_s * root @ leg.axes)),
                ((metres / seconds) ** 2,) * 3,
                (begin,),
                zones_ahead(orbit.timetable, cadence, slot),
                time=begin,
                reference=state,
            )
        )
    return problems
