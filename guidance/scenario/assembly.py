"""Turns the tables of a scenario file into a scenario, and checks them against each other."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from guidance.astronomy.epochs import DAY
from guidance.base.errors import InputError
from guidance.propagation.dynamics import CR3BP, TwoBody
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import horizon, relative, schema, units
from guidance.scenario.box import LONGEST_HOLD, Box
from guidance.scenario.fields import at, section, variant
from guidance.scenario.keeping import (
    MOST_BURNS_PER_REVOLUTION,
    MOST_REVOLUTIONS_PER_BURN,
    StationKeeping,
)
from guidance.scenario.scenario import Scenario
from guidance.scenario.setting import Setting, place
from guidance.scenario.transfer import Transfer


def _idealised(file: schema.File, dynamics: schema.DynamicsSection) -> Setting:
    own = units.Units(dynamics.length_unit, dynamics.time_unit)
    with at("dynamics.mu"):
        model: CR3BP | TwoBody
        if dynamics.model == "cr3bp":
            model = CR3BP(own.convert(dynamics.mu, units.NUMBER))
        else:
            model = TwoBody(own.convert(dynamics.mu, units.GRAVITY))
    if file.truth is not None:
        raise InputError('truth: it needs dynamics.model = "ephemeris"')
    setting = Setting.read(file, model, own, own)
    for key, given in (("reference", setting.orbit), ("spacecraft", setting.spacecraft)):
        for name in (
            "file",
            "cr3bp_state",
            "area",
            "reflectivity",
            "drag_area",
            "drag_coefficient",
        ):
            if getattr(given, name, None) is not None:
                raise InputError(f'{key}.{name}: it needs dynamics.model = "ephemeris"')
    return setting


def _require_outside(key: str, state: Any, setting: Setting, radius: float) -> None:
    for centre, size in [(list(setting.model.bind().native.body), radius), *setting.others]:
        if np.linalg.norm(np.subtract(state[:3], centre)) <= size:
            raise InputError(f"{key}: the position is inside a body, or at its centre")


def _corrected(setting: Setting) -> Setting:
    if not (setting.orbit and setting.orbit.correct and setting.reference and setting.period):
        return setting
    from guidance.trajectories.orbits import periodic_orbit

    with at("reference"):
        orbit = periodic_orbit(setting.model, setting.reference, setting.period)
    return dataclasses.replace(setting, reference=tuple(orbit.state.tolist()), period=orbit.period)


def _require_reference(setting: Setting) -> None:
    problem = setting.problem
    users = {"spacecraft.deviation": setting.state is None}
    if not isinstance(problem, Transfer | Box):
        users |= {
            f"a {problem.kind} problem": problem.kind != "ellipsoid",
            "a problem without a target": getattr(problem, "target", ()) is None,
            "a keep-out's offset": any(zone.offset for zone in problem.keep_out),
        }
    for user, needs in users.items():
        if needs and setting.reference is None:
            raise InputError(f"reference: this section is missing, and {user} needs it")


def _require_engine(scenario: Scenario) -> None:
    if scenario.kind != "low-thrust" and not (scenario.kind == "transfer" and scenario.thrust):
        return
    user = "a low-thrust problem" if scenario.kind == "low-thrust" else "a transfer with a thrust"
    for key in ("mass", "thrust", "isp"):
        if getattr(scenario, key) is None:
            raise InputError(f"spacecraft.{key}: {user} needs it")
    if not (scenario.exhaust_speed and scenario.thrust and scenario.mass):
        raise InputError(f"dynamics: {user} needs length_unit and time_unit")
    longest = getattr(scenario.problem, "max_burn", 0.0)
    if longest * scenario.thrust / scenario.exhaust_speed >= scenario.mass:
        raise InputError("problem.max_burn: a burn this long would use up the spacecraft's mass")


def _require_room_above_min_dv(scenario: Scenario) -> None:
    problem, sizes = scenario.problem, {"problem": scenario.problem.min_dv}
    if problem.keep_out or problem.min_altitude:  # The flight code then plans for its minimum.
        sizes["flight"] = scenario.flight.min_dv
    for name, least in sizes.items():
        if isinstance(problem, schema.LowThrust):
            mass, thrust, exhaust = scenario.engine
            most = -exhaust * np.log1p(-problem.max_burn * thrust / exhaust / mass)
            if least * (1 + 1e-6) > most:
                raise InputError(f"{name}.min_dv: a burn as long as max_burn gives less than this")
        elif least >= (problem.max_dv or np.inf):
            raise InputError(f"{name}.min_dv must be below max_dv")


def _require_sound_cadence(scenario: Scenario) -> None:
    if not (given := scenario.station_keeping) or scenario.kind == "box":
        return
    with at(f"station_keeping.{given.key}"):
        if scenario.kind in ("ellipsoid", "transfer"):
            raise ValueError(f"the kind {scenario.kind} is flown once, and has no cadence")
        if not scenario.period:
            raise ValueError("it needs reference.period")
        if len(scenario.problem.epochs) > 1:
            raise ValueError("problem.burn_times sets the burns already; give one or the other")
        rate = given.rate(scenario.period) or 1.0
        if not 1 / MOST_REVOLUTIONS_PER_BURN <= rate <= MOST_BURNS_PER_REVOLUTION:
            raise ValueError(
                f"that is {rate:.3g} burns a revolution; it must be from "
                f"{1 / MOST_REVOLUTIONS_PER_BURN:g} to {MOST_BURNS_PER_REVOLUTION}"
            )


def _require_sound_truth(scenario: Scenario) -> None:
    errors = scenario.errors or schema.Errors()
    given = {
        "truth": scenario.truth,
        "errors.drag": errors.drag,
        "errors.solar_pressure": errors.solar_pressure,
    }
    for key, value in given.items():
        if value and scenario.kind in ("ellipsoid", "transfer"):
            raise InputError(
                f"{key}: only station keeping uses it, and not the kind {scenario.kind}"
            )
    if errors.drag or errors.solar_pressure:
        scenario.dispersed_model()


def _require_sound_box(file: schema.File, setting: Setting) -> None:
    if not isinstance(setting.model, Ephemeris):
        raise InputError('problem.kind: a box needs dynamics.model = "ephemeris"')
    if getattr(setting.problem, "longitude", None) and setting.model.center != "earth":
        raise InputError('problem.longitude: a slot needs dynamics.center = "earth"')
    if (getattr(setting.problem, "hold", None) or 0.0) * setting.model.seconds > LONGEST_HOLD:
        raise InputError(f"problem.hold: it may be {LONGEST_HOLD / DAY:g} days at most")
    unused = {key: getattr(file, key) for key in ("reference", "solver", "cost_to_go", "flight")}
    for key, given in (unused | {"spacecraft.thrust": setting.spacecraft.thrust}).items():
        if given:
            raise InputError(f"{key}: the kind box does not use it; leave it out")


def _first_state(setting: Setting) -> tuple[float, ...]:
    spacecraft, state = setting.spacecraft, setting.state or setting.reference or ()
    if not spacecraft.deviation:
        if spacecraft.frame not in (None, "inertial"):
            raise InputError("spacecraft.frame: it is that of a deviation, and there is none")
        return state
    frame, body = spacecraft.frame or "inertial", list(setting.model.bind().native.body)
    with at("spacecraft.frame"):
        return tuple(relative.from_relative(frame, body, state, spacecraft.deviation).tolist())


def _doubts(setting: Setting) -> tuple[str, ...]:
    """Return a warning if the deviation may have been meant in another frame."""
    spacecraft, origin = setting.spacecraft, setting.state or setting.reference or ()
    if spacecraft.frame or not spacecraft.deviation or isinstance(setting.model, CR3BP):
        return ()
    mu = horizon.body_of(setting.model, 0.0).mu
    if not relative.looks_like_rtn(mu, origin, spacecraft.deviation):
        return ()
    return (
        "spacecraft.deviation is read in inertial axes, but looks like an offset at rest in RTN; "
        'set spacecraft.frame to "rtn" or "curvilinear" if it is, and to "inertial" if not',
    )


def assemble(tables: Mapping[str, Any], name: str, folder: Path) -> Scenario:
    """Build a scenario. The names of files in it count from `folder`."""
    file = section(schema.File, "", dict(tables))
    dynamics = variant(schema.MODELS, "dynamics", "model", file.dynamics)
    if isinstance(dynamics, schema.EphemerisSection):
        setting = place(file, dynamics, folder)
    else:
        setting = _idealised(file, dynamics)
    own, spacecraft = setting.units, setting.spacecraft
    with at("dynamics.body_radius"):
        given = dynamics.body_radius
        radius = setting.radius if given is None else own.convert(given, units.LENGTH)
        if radius < 0:
            raise ValueError("must not be negative")
    if setting.problem.min_altitude and not radius and setting.problem.kind != "transfer":
        raise InputError("dynamics.body_radius: problem.min_altitude needs it")
    if setting.reference:
        _require_outside("reference.state", setting.reference, setting, radius)
    setting = _corrected(setting)
    is_box = isinstance(setting.problem, Box)
    if is_box:
        _require_sound_box(file, setting)
    # A slot has a state of its own to start from.
    is_placed = (
        spacecraft.deviation
        or spacecraft.file
        or (is_box and not spacecraft.state and setting.state)
    )
    if (spacecraft.state is None) != bool(is_placed):
        raise InputError("spacecraft: give either state or deviation (or file, with an ephemeris)")
    _require_reference(setting)
    state = _first_state(setting)
    key = next((key for key in ("deviation", "file") if getattr(spacecraft, key)), "state")
    _require_outside(f"spacecraft.{key}", state, setting, radius)
    setting = setting.with_horizon(radius, state)
    keeping = section(StationKeeping, "station_keeping", file.station_keeping, own)
    scenario = Scenario(
        name=name,
        dynamics=setting.model,
        units=own,
        body_radius=radius,
        state=state,
        reference=setting.reference,
        period=setting.period,
        mass=spacecraft.mass,
        thrust=spacecraft.thrust,
        isp=spacecraft.isp,
        problem=setting.problem,
        solver=section(schema.Solver, "solver", file.solver, own),
        errors=None if file.errors is None else section(schema.Errors, "errors", file.errors, own),
        cost_to_go=section(schema.CostToGo, "cost_to_go", file.cost_to_go, own),
        flight=section(schema.Flight, "flight", file.flight, own),
        path=setting.path,
        time_system=setting.time_system,
        doubts=_doubts(setting),
        file_warnings=setting.file_warnings,
        station_keeping=keeping if keeping.key else None,
        truth=setting.truth,
    )
    _require_sound_cadence(scenario)
    _require_sound_truth(scenario)
    _require_engine(scenario)
    _require_room_above_min_dv(scenario)
    return scenario
