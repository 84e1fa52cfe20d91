"""Reads scenario files."""

import contextlib
import difflib
import os
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from guidance.dynamics import CR3BP, Ballistic, TwoBody
from guidance.errors import InputError, NumericalError, located
from guidance.scenario import schema, units
from guidance.scenario.scenario import Scenario
from guidance.text import read_text

FORMAT_VERSION = 1
MAX_FILE_BYTES = 1 << 18
BUILT_IN = {path.stem: path for path in sorted((Path(__file__).parent / "built_in").glob("*.toml"))}
_Section = TypeVar("_Section", bound=schema.Section)


@contextlib.contextmanager
def _at(key: str) -> Iterator[None]:
    """Put the key in front of whatever goes wrong inside."""
    try:
        yield
    except ValidationError as error:
        first = error.errors()[0]
        where = key + "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in first["loc"])
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if first["type"] == "missing":
            cause = "this key is missing"
        elif first["type"] != "value_error":
            cause = cause.replace("Tuple should", "must") + f", not {str(first['input'])[:40]}"
        raise InputError(f"{where.lstrip('.')}: {cause}".removeprefix(": ")) from None
    except (ValueError, NumericalError) as error:
        raise InputError(f"{key}: {error}") from None


def _section(
    kind: type[_Section], key: str, table: Any, own: units.Units | None = None
) -> _Section:
    with _at(key):
        return kind.model_validate({} if table is None else table, context=own)


def _dynamics(table: Any) -> tuple[Ballistic, units.Units, float]:
    section = _section(schema.DynamicsSection, "dynamics", table)
    own = units.Units(section.length_unit, section.time_unit)
    with _at("dynamics.mu"):
        model: Ballistic
        if section.model == "cr3bp":
            model = CR3BP(own.convert(section.mu, units.NUMBER))
        else:
            model = TwoBody(own.convert(section.mu, units.GRAVITY))
    with _at("dynamics.body_radius"):
        radius = own.convert(section.body_radius, units.LENGTH)
        if radius < 0:
            raise ValueError("must not be negative")
    return model, own, radius


def _problem(
    table: Any, own: units.Units
) -> schema.Ellipsoid | schema.TargetPoint | schema.LowThrust:
    items = table.items() if isinstance(table, dict) else ()
    kind = next((schema.normal_name(v, "-") for k, v in items if k.strip().lower() == "kind"), None)
    if not isinstance(kind, str) or kind not in schema.PROBLEMS:
        found = "it is missing" if kind is None else f"not {str(kind)[:40]!r}"
        raise InputError(f"problem.kind: must be one of {', '.join(schema.PROBLEMS)}; {found}")
    with _at("problem"):
        return schema.PROBLEMS[kind].model_validate(table, context=own)


def _require_outside(key: str, state: Any, model: Ballistic, radius: float) -> None:
    centres = [(list(model.bind().native.body), radius)]
    if isinstance(model, CR3BP):
        centres.append(([-model.mu, 0.0, 0.0], 0.0))
    for centre, size in centres:
        if np.linalg.norm(np.subtract(state[:3], centre)) <= size:
            raise InputError(f"{key}: the position is inside a body, or at its centre")


def _reference(
    table: Any, own: units.Units, model: Ballistic, radius: float
) -> tuple[Any, float | None]:
    if table is None:
        return None, None
    section = _section(schema.Reference, "reference", table, own)
    _require_outside("reference.state", section.state, model, radius)
    if not section.correct:
        return section.state, section.period
    if section.period is None:
        raise InputError("reference.period: correct = true needs it")
    from guidance.orbits import periodic_orbit

    with _at("reference"):
        orbit = periodic_orbit(model, section.state, section.period)
    return tuple(orbit.state.tolist()), orbit.period


def _require_engine(scenario: Scenario) -> None:
    if not isinstance(scenario.problem, schema.LowThrust):
        return
    for key in ("mass", "thrust", "isp"):
        if getattr(scenario, key) is None:
            raise InputError(f"spacecraft.{key}: a low-thrust problem needs it")
    if not (scenario.exhaust_speed and scenario.thrust and scenario.mass):
        raise InputError("dynamics: a low-thrust problem needs length_unit and time_unit")
    if scenario.problem.max_burn * scenario.thrust / scenario.exhaust_speed >= scenario.mass:
        raise InputError("problem.max_burn: a burn this long would use up the spacecraft's mass")


def _build(tables: Mapping[str, Any], name: str) -> Scenario:
    version = tables.get("format_version", FORMAT_VERSION)
    if str(version) != str(FORMAT_VERSION):
        raise InputError(f"format_version is {version}; this release reads {FORMAT_VERSION}")
    file = _section(schema.File, "", dict(tables))
    model, own, radius = _dynamics(file.dynamics)
    reference, period = _reference(file.reference, own, model, radius)
    spacecraft = _section(schema.Spacecraft, "spacecraft", file.spacecraft, own)
    problem = _problem(file.problem, own)
    if (spacecraft.state is None) == (spacecraft.deviation is None):
        raise InputError("spacecraft: give either state or deviation")
    if reference is None and (spacecraft.state is None or problem.kind != "ellipsoid"):
        user = "spacecraft.deviation" if spacecraft.state is None else f"a {problem.kind} problem"
        raise InputError(f"reference: this section is missing, and {user} needs it")
    state = spacecraft.state or tuple(np.add(reference, np.array(spacecraft.deviation)).tolist())
    _require_outside(
        "spacecraft." + ("state" if spacecraft.state else "deviation"), state, model, radius
    )
    scenario = Scenario(
        name=name,
        dynamics=model,
        units=own,
        body_radius=radius,
        state=state,
        reference=reference,
        period=period,
        mass=spacecraft.mass,
        thrust=spacecraft.thrust,
        isp=spacecraft.isp,
        problem=problem,
        solver=_section(schema.Solver, "solver", file.solver, own),
        errors=None if file.errors is None else _section(schema.Errors, "errors", file.errors, own),
        cost_to_go=_section(schema.CostToGo, "cost_to_go", file.cost_to_go, own),
        flight=_section(schema.Flight, "flight", file.flight, own),
    )
    _require_engine(scenario)
    return scenario


def _read(source: str | os.PathLike[str]) -> tuple[dict[str, Any], str]:
    name = os.fspath(source)
    key = schema.normal_name(name, "-")
    # A built-in name wins over a folder of that name, but a file wins over both.
    built_in = key in BUILT_IN and not os.path.isfile(name)  # noqa: PTH113
    if not built_in and not os.path.lexists(name):
        close = difflib.get_close_matches(key[:40], BUILT_IN, n=1)
        hint = (
            f"did you mean {close[0]!r}?"
            if close
            else f"the built-in ones are {', '.join(BUILT_IN)}"
        )
        raise InputError(f"{name}: no such file or built-in scenario; {hint}")
    text = read_text(BUILT_IN[key] if built_in else name, MAX_FILE_BYTES)
    try:
        return tomllib.loads(text), key if built_in else name
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deep" if isinstance(error, RecursionError) else error
        raise InputError(f"{name}: not valid TOML: {cause}") from None


def load(source: str | os.PathLike[str] | Mapping[str, Any]) -> Scenario:
    """Load a built-in scenario by name, a TOML file, or a dict with the same keys."""
    tables, name = (source, "scenario") if isinstance(source, Mapping) else _read(source)
    with located(name):
        return _build(tables, name)
