"""Where a scenario takes place: its model, its reference and its spacecraft's first state.

With the ephemeris model these come from dates, CCSDS files and multiple shooting.
"""

import contextlib
import dataclasses
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from guidance.astronomy import bodies, epochs
from guidance.astronomy.atmosphere import USUAL_DRAG_COEFFICIENT
from guidance.base.errors import InputError, located
from guidance.base.spelling import LOOKALIKES
from guidance.propagation import environment
from guidance.propagation.dynamics import CR3BP, Ballistic
from guidance.propagation.ephemeris import Ephemeris
from guidance.scenario import horizon, schema
from guidance.scenario.box import LONGEST_HOLD, Box
from guidance.scenario.fields import DatedUnits, at, date, normal_name, section, variant
from guidance.scenario.transfer import KINDS, Targeting, Transfer
from guidance.scenario.units import Units
from guidance.trajectories import paths

# The ephemeris reaches this far before time 0, and past the last time that the scenario names.
_BEFORE, _AFTER = epochs.DAY, 3600.0
# The lowest point of a min_altitude may come well after its time.
_AFTER_ALTITUDE = 10 * epochs.DAY
_KINDS: dict[str, type[Targeting | Transfer | Box]] = {**KINDS, "box": Box}


@dataclass(frozen=True)
class Setting:
    """The sections that depend on the model. States are at time 0."""

    model: Ballistic
    units: Units
    orbit: schema.Reference | None
    spacecraft: schema.Spacecraft
    problem: Targeting | Transfer | Box
    reference: tuple[float, ...] | None
    period: float | None
    state: tuple[float, ...] | None
    radius: float = 0.0
    path: paths.Path | None = None
    time_system: str | None = None
    file_warnings: tuple[str, ...] = ()
    truth: Ephemeris | None = None

    @classmethod
    def read(cls, file: schema.File, model: Ballistic, own: Units, context: Units) -> "Setting":
        """Take the sections as they are written."""
        orbit = None
        if file.reference is not None:
            orbit = section(schema.Reference, "reference", file.reference, context)
        spacecraft = section(schema.Spacecraft, "spacecraft", file.spacecraft, context)
        problem = variant(_KINDS, "problem", "kind", file.problem, context)
        reference, period = (orbit.state, orbit.period) if orbit else (None, None)
        return cls(model, own, orbit, spacecraft, problem, reference, period, spacecraft.state)

    def with_horizon(self, radius: float, state: Sequence[float] | None) -> "Setting":
        """Settle how far the events of a transfer from a state are sought."""
        if not (isinstance(self.problem, Transfer) and state):
            return self
        problem = horizon.settled(self.problem, self.model, radius, state)
        return dataclasses.replace(self, problem=problem)

    @property
    def others(self) -> list[tuple[Any, float]]:
        """The position and radius of each body but the one that altitudes count from."""
        if isinstance(self.model, Ephemeris):
            return [(track.state(0.0)[:3], track.radius) for track in self.model.tracks.values()]
        return [([-self.model.mu, 0.0, 0.0], 0.0)] if isinstance(self.model, CR3BP) else []


def _find(folder: Path, name: str) -> Path:
    """Find a file as it was typed on any system. Reading a scenario made its dashes plain."""
    path = folder / name.replace("\\", "/")
    with contextlib.suppress(OSError, ValueError):
        if not path.exists():
            alike = (p for p in path.parent.iterdir() if p.name.translate(LOOKALIKES) == path.name)
            return next(alike, path)
    return path


def _messages(file: schema.File, folder: Path, eop: str | None) -> dict[str, Any]:
    """Read the orbit files that the sections name, the spacecraft's first."""
    from guidance import ccsds
    from guidance.trajectories.maneuvers import done

    found = {}
    for key in ("spacecraft", "reference"):
        table = getattr(file, key) if isinstance(getattr(file, key), dict) else {}
        given = {normal_name(k, "_"): v for k, v in table.items()}
        name, satellite = given.get("file"), given.get("satellite")
        if satellite is not None and name is None:
            raise InputError(f"{key}.satellite: it picks from a file, and there is none")
        if isinstance(name, str):
            with at(f"{key}.file"):
                wanted = None if satellite is None else str(satellite)
                found[key] = message = ccsds.read(_find(folder, name), eop, wanted)
                if isinstance(message, ccsds.OrbitState) and done(message) != [*message.maneuvers]:
                    raise InputError(f"{name} plans manoeuvres, which a scenario would not fly")
    return found


def _model(given: schema.EphemerisSection, message: Any, folder: Path) -> tuple[Ephemeris, str]:
    """Return the model, as yet without its span and its forces, and the time system."""
    known: dict[str, Any] = {}
    if message:
        frame = message.frame_at(message.start)
        known = {"center": frame.body, "frame": frame.inertial_axes, "epoch": message.start}
        system = frame.time_system
    known |= given.model_dump(include={"center", "frame"}, exclude_none=True)
    if given.epoch is not None:
        with at("dynamics.epoch"):
            known["epoch"] = date(given.epoch)
        named = re.search(f"({'|'.join(epochs.SYSTEMS)})$", str(given.epoch).strip().upper())
        system = named[0] if named else "UTC"
    for key in ("center", "frame", "epoch"):
        if key not in known:
            raise InputError(f"dynamics.{key}: this key is missing, and no CCSDS file gives it")
    with at("dynamics"):
        model = Ephemeris(
            **known,
            span=(0.0, 1e-9),
            bodies=given.bodies,
            j2=given.j2,
            kernel=given.kernel and str(_find(folder, given.kernel)),
            eop=given.eop and str(_find(folder, given.eop)),
            metres=given.length_unit or 1e3,
            seconds=given.time_unit or 1.0,
        )
    return model, system


def _state_at_zero(model: Ephemeris, message: Any) -> tuple[float, ...]:
    frame, state = message.frame_at(model.epoch), message.state_at(model.epoch)
    return tuple(paths.from_frame(model, frame, state, model.epoch).tolist())


def _file_warnings(
    messages: dict[str, Any], model: Ephemeris, given: schema.EphemerisSection
) -> tuple[str, ...]:
    found = []
    for key, message in messages.items():
        frame = message.frame_at(model.epoch)
        lines = [*message.warnings, frame.caveat(model.epoch)]
        if frame.axes != frame.inertial_axes and given.frame is None:
            lines.append(f"its frame {frame.axes} turns, so states and burns are in {model.frame}")
        found += [f"{key}.file: {line}" for line in lines if line]
    return tuple(found)


def _with_sunlight(given: schema.Spacecraft, message: Any) -> tuple[schema.Spacecraft, float]:
    """Fill in from an OPM what the section leaves out. Return the area over the mass too."""
    names = {"mass": "mass", "area": "solar_area", "reflectivity": "solar_coefficient"}
    missing = (key for key in names if getattr(given, key) is None)
    craft = given.model_copy(update={key: getattr(message, names[key], None) for key in missing})
    if given.reflectivity is not None and craft.area is None:
        raise InputError("spacecraft.area: reflectivity needs it")
    if not craft.area:
        return craft, 0.0
    if not craft.mass:
        raise InputError("spacecraft.mass: solar pressure on an area needs it")
    reflectivity = 1.0 if craft.reflectivity is None else craft.reflectivity
    return craft, reflectivity * craft.area / craft.mass


def _drag(wanted: bool | None, craft: schema.Spacecraft, message: Any) -> float:
    """Return the drag coefficient times the area over the mass, or 0 for no drag."""
    if not (wanted or (wanted is None and (craft.drag_area or craft.drag_coefficient))):
        return 0.0
    area = craft.drag_area or getattr(message, "drag_area", None) or craft.area
    for key, value in (("drag_area", area), ("mass", craft.mass)):
        if not value:
            raise InputError(f"spacecraft.{key}: drag needs it")
    coefficient = craft.drag_coefficient or getattr(message, "drag_coefficient", None)
    return float((coefficient or USUAL_DRAG_COEFFICIENT) * np.divide(area or 0, craft.mass or 0))


def last_time(problem: Any) -> float:
    """Return the last time that a problem names."""
    if isinstance(problem, Transfer):
        return problem.end
    if isinstance(problem, Box):
        return problem.duration
    named = [*getattr(problem, "targets", [problem]), *problem.keep_out, *problem.min_altitude]
    return float(max(each.time for each in named))


def _span(setting: Setting, lead_time: float, end: float, seconds: float) -> tuple[float, float]:
    after = _AFTER_ALTITUDE if setting.problem.min_altitude else _AFTER
    if isinstance(setting.problem, Box):  # Its last forecasts reach beyond its end.
        after += LONGEST_HOLD
    start = min(0.0, setting.problem.burn_time - lead_time) - _BEFORE / seconds
    return start, max(end, last_time(setting.problem)) + after / seconds


def _with_forces(
    plain: Ephemeris,
    request: environment.Request,
    setting: Setting,
    states: Iterable[Any],
    key: str = "dynamics",
) -> Ephemeris:
    """Choose the forces from where the states go with no burn, and from where the target is."""
    end = last_time(setting.problem)
    if isinstance(setting.problem, Box):  # With its burns, every day is like the first.
        end = min(end, epochs.DAY / plain.seconds)
    arcs = [arc for state in states if state for arc in environment.survey(plain, state, end)]
    if target := getattr(setting.problem, "target", None):
        arcs.append([np.array([end]), np.array([target])])
    if not arcs:  # The scenario will be refused for having no state.
        return plain
    with at(key):
        model = request.model_for(plain, arcs)
        request.require_met(model, arcs)
        model.bind()
    return model


def _visited(setting: Setting, given: schema.EphemerisSection) -> list[str]:
    """Return the bodies that a transfer is to come near, wherever it would go with no burn."""
    named = setting.problem.bodies if isinstance(setting.problem, Transfer) else []
    present = bodies.MU if given.bodies is None else [name.lower() for name in given.bodies]
    return [name for name in named if name in present and name != "sun"]


def _request(
    given: schema.EphemerisSection,
    craft: schema.Spacecraft,
    setting: Setting,
    message: Any,
    folder: Path,
) -> environment.Request:
    return environment.Request(
        **given.model_dump(include={"bodies", "gravity", "shadow"}),
        near=(*given.near, *_visited(setting, given)),
        gravity_files=tuple(str(_find(folder, name)) for name in given.gravity_files),
        drag=_drag(given.drag, craft, message),
    )


def _truth(
    changes: schema.Truth,
    plain: Ephemeris,
    given: schema.EphemerisSection,
    setting: Setting,
    message: Any,
    folder: Path,
) -> tuple[Ephemeris, environment.Request]:
    """Return the plain model and the request of forces, with the changes of [truth]."""
    forces = changes.over(given)
    craft, area_to_mass = _with_sunlight(changes.over(setting.spacecraft), message)
    if changes.drag_area or changes.drag_coefficient:
        if changes.drag is False:
            raise InputError("with drag = false, leave out drag_area and drag_coefficient")
        forces = forces.model_copy(update={"drag": True})
    model = dataclasses.replace(plain, bodies=forces.bodies, area_to_mass=area_to_mass)
    return model, _request(forces, craft, setting, message, folder)


def _shot(model: Ephemeris, orbit: schema.Reference) -> paths.Path:
    from guidance.trajectories import shooting

    with at("reference"):
        return shooting.ballistic_path(
            model, orbit.cr3bp_state, orbit.cr3bp_period, orbit.revolutions, orbit.cr3bp_system
        )


def place(file: schema.File, given: schema.EphemerisSection, folder: Path) -> Setting:
    """Set a scenario in the ephemeris."""
    from guidance.trajectories import shooting

    messages = _messages(file, folder, given.eop and str(_find(folder, given.eop)))
    model, system = _model(given, next(iter(messages.values()), None), folder)
    own = Units(model.metres, model.seconds)
    setting = Setting.read(file, model, own, DatedUnits(own.metres, own.seconds, model.epoch))
    spacecraft, area_to_mass = _with_sunlight(setting.spacecraft, messages.get("spacecraft"))
    orbit, period, end = setting.orbit, setting.period, 0.0
    tabulated = hasattr(messages.get("reference"), "segments")
    if orbit and orbit.cr3bp_period and orbit.revolutions:
        period = orbit.cr3bp_period * shooting.SYSTEMS[orbit.cr3bp_system].time / model.seconds
        end = orbit.revolutions * period
    elif period and tabulated:
        end = min(
            paths.Tabulated(model, messages["reference"]).end, schema.MAX_REVOLUTIONS * period
        )
    elif period:
        raise InputError("reference.period: in an ephemeris, it needs an OEM file of the orbit")
    states = {"reference": setting.reference, "spacecraft": setting.state}
    for key, message in messages.items():
        with at(f"{key}.file"):
            states[key] = _state_at_zero(model, message)
    if isinstance(setting.problem, Box) and not states["spacecraft"]:
        states["spacecraft"] = setting.problem.first_state(model)
    setting = setting.with_horizon(model.radius, states["spacecraft"] or states["reference"])
    lead_time = section(schema.Flight, "flight", file.flight, own).lead_time or 0.0
    with at("dynamics"):
        span = _span(setting, lead_time, end, model.seconds)
        model = dataclasses.replace(model, span=span, area_to_mass=area_to_mass)
        model.bind()
    plain, message = model, messages.get("spacecraft")
    request = _request(given, spacecraft, setting, message, folder)
    if orbit and orbit.cr3bp_state:
        states["reference"] = tuple(_shot(model, orbit).state(0.0).tolist())
    model = _with_forces(model, request, setting, states.values())
    path: paths.Path | None = paths.Tabulated(model, messages["reference"]) if tabulated else None
    if orbit and orbit.cr3bp_state:
        path = _shot(model, orbit)  # It is shot again only if the model has gained a force.
        states["reference"] = tuple(path.state(0.0).tolist())
    truth = None
    if file.truth is not None:
        changes = section(schema.Truth, "truth", file.truth, own)
        with located("truth"):
            plain, request = _truth(changes, plain, given, setting, message, folder)
        truth = _with_forces(plain, request, setting, states.values(), "truth")
    return dataclasses.replace(
        setting,
        truth=truth,
        model=model,
        spacecraft=spacecraft,
        reference=states["reference"],
        period=period,
        state=states["spacecraft"],
        radius=model.radius,
        path=path,
        time_system=system,
        file_warnings=_file_warnings(messages, model, given),
    )
