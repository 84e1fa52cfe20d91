"""Assesses conjunctions, and plans the least burn that avoids them."""

import dataclasses
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from guidance.astronomy import epochs
from guidance.avoidance import cuts, reasons
from guidance.avoidance.posing import KM, Posed, coast, in_order, pose
from guidance.avoidance.request import Request
from guidance.avoidance.result import Avoidance, AvoidanceBurn, Passage, Solution
from guidance.base.errors import InputError, NumericalError, located
from guidance.conjunction.covariance import has_assumed_velocity
from guidance.conjunction.encounter import Conjunction
from guidance.conjunction.extended import ExtendedProbability, extended_probability
from guidance.conjunction.message import read_cdm
from guidance.conjunction.plane import encounter_plane
from guidance.conjunction.validity import judge
from guidance.scenario import units
from guidance.targeting.proof import Proof
from guidance.transfer.plan import TransferPlan
from guidance.transfer.solver import Solver, solver_for

Source: TypeAlias = Conjunction | str | os.PathLike[str]
# In m. No spacecraft is smaller, so a bare radius below this was meant in km.
_LEAST_RADIUS = 0.1
# A 3-D probability that rests on assumed errors is no surer than this factor. Within it, a plan on
# a formula that held before the burn gets a warning, and is not made dearer.
_GUESSED = 2.0


def radius_km(radius: float | str | None) -> float | None:
    """Read a combined hard-body radius, whose bare number is in metres."""
    if radius is None:
        return None
    with located("radius"):
        metres = units.SI.convert(radius, units.LENGTH)
        if metres <= 0 or (metres < _LEAST_RADIUS and not str(radius).strip()[-1].isalpha()):
            raise InputError(f"{metres:g} m is too small; a bare number is in metres")
    return metres / KM


def read(sources: Source | Sequence[Source], radius: float | str | None) -> list[Conjunction]:
    """Return conjunctions in order, from messages or as they are, with any other radius."""
    km, found = radius_km(radius), []
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if isinstance(source, Conjunction):
            found.append(dataclasses.replace(source, radius=km) if km else source)
        elif isinstance(source, str | os.PathLike):
            found.append(read_cdm(source, km))
        else:
            raise InputError(f"expected a CDM's path or a Conjunction, not {type(source).__name__}")
    return in_order(found)


def _date(epoch: float | None, later: float = 0.0) -> str | None:
    return None if epoch is None else epochs.write(epoch + later, "UTC")


def _probability_3d(
    conjunction: Conjunction, known: ExtendedProbability | None
) -> tuple[float | None, tuple[str, ...]]:
    """Return it, if the method has an answer, and what it had to assume."""
    try:
        found = known or extended_probability(conjunction)
    except NumericalError:
        return None, ()
    return found.probability, found.warnings


def _before(conjunction: Conjunction, always_3d: bool) -> tuple[Passage, list[str]]:
    plane = encounter_plane(conjunction)
    probability = plane.probability(conjunction.radius)
    said, known = judge(conjunction, probability)
    in_3d, assumed = _probability_3d(conjunction, known) if said or always_3d else (None, ())
    passage = Passage(
        name=conjunction.name,
        objects=(conjunction.first.name, conjunction.second.name),
        epoch=_date(conjunction.epoch),
        radius_m=KM * conjunction.radius,
        relative_speed_m_s=KM * math.hypot(*conjunction.relative_state[3:]),
        miss_before_km=plane.distance,
        probability_before=probability,
        probability_3d_before=in_3d,
        formula_holds=not said,
    )
    return passage, [*conjunction.warnings, *said, *(assumed if said else ())]


def _assessment(conjunctions: Sequence[Conjunction], always_3d: bool) -> Avoidance:
    passages, told = zip(*(_before(each, always_3d) for each in conjunctions), strict=True)
    return Avoidance("assessed", passages, _named(conjunctions, told))


def _named(conjunctions: Sequence[Conjunction], told: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Return each one's warnings, and with several, say whose they are."""
    return tuple(
        f"{each.name}: {line}" if len(conjunctions) > 1 else line
        for each, lines in zip(conjunctions, told, strict=True)
        for line in dict.fromkeys(lines)
    )


def assess(sources: Source | Sequence[Source], radius: float | str | None = None) -> Avoidance:
    """Give the probability of collision with no burn, and say where the 2-D formula fails.

    `sources` are CDM files or Conjunctions. `radius` replaces their combined hard-body radius.
    """
    return _assessment(read(sources, radius), always_3d=True)


@dataclass(frozen=True, eq=False)
class _Flown:
    """One conjunction on the path of a plan."""

    passage: Passage
    closest: Conjunction
    doubts: tuple[str, ...]
    is_safe: bool


def _is_guessed(conjunction: Conjunction) -> bool:
    """Tell whether the 3-D probability rests on errors of velocity that had to be assumed."""
    return any(map(has_assumed_velocity, (conjunction.first, conjunction.second)))


def _fly(
    posed: Posed, solved: cuts.Solved, before: Sequence[Passage], limit: float | None
) -> Iterator[_Flown]:
    solver, plan = solved
    for k, (each, time) in enumerate(zip(posed.conjunctions, posed.times, strict=True)):
        closest_time = plan.goals[k].time or time
        when = sorted({time, closest_time})
        states = dict(zip(when, solver.states(when), strict=True))
        other = coast(posed.scenario.dynamics, each.second.state, time, closest_time)
        closest = dataclasses.replace(
            each.with_first_state(states[closest_time]),
            second=dataclasses.replace(each.second, state=other),
        )
        plane, moved = encounter_plane(closest), each.with_first_state(states[time])
        # What has a limit is reported as the check measured it.
        checked = plan.goals[k].reached
        probability = checked.get("collision_probability", plane.probability(each.radius))
        said, known = judge(moved, probability, limit)
        holds = before[k].formula_holds and not said
        in_3d = None if holds else _probability_3d(moved, known)[0]
        passage = dataclasses.replace(
            before[k],
            formula_holds=holds,
            miss_km=checked.get("miss_distance", plane.distance),
            probability_after=probability,
            probability_3d_after=in_3d,
            shift_s=closest_time - time,
        )
        allowed = (limit or math.inf) * (
            _GUESSED if before[k].formula_holds and _is_guessed(each) else 1
        )
        is_safe = holds or limit is None or (in_3d is not None and in_3d <= allowed)
        yield _Flown(passage, closest, said, is_safe)


def _make_safe(
    posed: Posed, solved: cuts.Solved, before: Sequence[Passage], limit: float | None
) -> tuple[cuts.Solved, list[_Flown]]:
    """Plan again for as long as the 3-D probability of a further conjunction passes the limit."""
    problem, least, doubted = solved[0].problem, solved[1].total_dv, list[int]()
    flown = list(_fly(posed, solved, before, limit))
    while more := [k for k, each in enumerate(flown) if not each.is_safe and k not in doubted]:
        doubted = sorted(doubted + more)
        if not (better := cuts.plan_against_3d(posed, problem, doubted, limit or 1.0, least)):
            break
        marked = [dataclasses.replace(b, formula_holds=False) for b in before]
        before = [marked[k] if k in doubted else each for k, each in enumerate(before)]
        solved, flown = better, list(_fly(posed, better, before, limit))
    return solved, flown


def _burns(posed: Posed, plan: TransferPlan) -> Iterator[AvoidanceBurn]:
    for burn in plan.burns:
        if burn.dv.any() and burn.dv_rtn is not None:
            time = burn.time - posed.times[0]
            date = _date(posed.conjunctions[0].epoch, time)
            yield AvoidanceBurn(time, date, KM * burn.dv, KM * burn.dv_rtn, burn.duration)


def _proof(first: TransferPlan, last: TransferPlan) -> Proof:
    """Return it with its bound in m/s. That of the first plan holds when cuts are added too."""
    proof = first.proof
    if last is not first:
        gap = None if proof.lower_bound is None else 1 - proof.lower_bound / last.total_dv
        proof = dataclasses.replace(proof, scope="none", gap=gap)
    bound = proof.lower_bound
    return dataclasses.replace(proof, lower_bound=None if bound is None else KM * bound)


def _solve(posed: Posed, request: Request) -> tuple[Solver, TransferPlan]:
    solver = solver_for(posed.scenario, proof=request.proof)
    return solver, solver.solve()


def plan(conjunctions: Sequence[Conjunction], request: Request) -> Avoidance:
    """Plan for conjunctions that `read` has put in order."""
    posed, limit = pose(conjunctions, request), request.probability_limit
    found = _assessment(conjunctions, always_3d=False)
    solver, first = _solve(posed, request)
    found = dataclasses.replace(
        found,
        status=first.status,
        warnings=(*found.warnings, *posed.warnings),
        model=request.model,
        max_probability=limit,
        miss_distance_km=request.miss_distance and request.miss_distance / KM,
        solution=Solution(request, tuple(conjunctions), posed, first, ()),
    )
    if not first.usable:
        return dataclasses.replace(found, reason=reasons.no_plan(posed, request, first))
    (_, last), flown = _make_safe(posed, (solver, first), found.conjunctions, limit)
    told = _named(conjunctions, [[f"after the burn, {s}" for s in each.doubts] for each in flown])
    if unsafe := [each.passage for each in flown if not each.is_safe]:
        reason, warnings = reasons.not_safe(unsafe), (*found.warnings, *told)
        return dataclasses.replace(found, status="rejected", reason=reason, warnings=warnings)
    if last is not first:
        told = (reasons.planned_in_3d(first), *told)
    return dataclasses.replace(
        found,
        status=first.status if last is first else "feasible",
        reason=first.reason,
        conjunctions=tuple(each.passage for each in flown),
        warnings=(*found.warnings, *told, *last.warnings),
        proof=_proof(first, last),
        burns=tuple(_burns(posed, last)),
        total_dv_m_s=KM * last.total_dv,
        fuel_kg=last.fuel_kg,
        solution=Solution(
            request, tuple(conjunctions), posed, last, tuple(each.closest for each in flown)
        ),
    )


def avoid(
    sources: Source | Sequence[Source], radius: float | str | None = None, **request: Any
) -> Avoidance:
    """Find the least fuel with which object 1 avoids one or several conjunctions.

    `sources` are CDM files or Conjunctions, and `radius` replaces their combined hard-body radius.
    A bare number is in SI units, and a string carries its unit. Times may be counts, such as
    "2.5 orbits", and count from the first closest approach. The keywords are:

    - `max_probability`, by default 1e-6, and `miss_distance`: the limits for each conjunction.
    - `burn_before`: one time or several, by default 2.5 orbits. Or `burn_window`: when it opens and
      perhaps when it closes, with `max_burns`.
    - `along_track`, `min_dv` and `max_dv`: rules on each burn.
    - `return_by`: when, after the last conjunction, to be back on the original path.
    - `isp`, with `mass` unless the message has it, for the fuel; and `thrust`, for finite burns.
    - `model`: "two-body", the default, or "ephemeris". `proof`: "global", the default, or "local".
    """
    wanted = Request.of(**request)
    return plan(read(sources, radius), wanted)
