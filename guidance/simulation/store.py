"""A campaign's folder: what it is, in campaign.json, and one file for each run that has ended."""

import dataclasses
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from guidance import _native
from guidance.base import records
from guidance.base.errors import InputError, located
from guidance.base.text import check_writable, make_folder, read_text, write_file
from guidance.propagation.dynamics import Perturbed
from guidance.scenario import Scenario
from guidance.simulation.box.run import BoxRun
from guidance.simulation.record import Run
from guidance.simulation.transfer import TransferRun

# Of campaign.json, and of a run. Version 2 of a run adds the package's version, reasons, and the
# histories of deviations and burns.
FORMAT_VERSION, RUN_FORMAT_VERSION = 1, 2
# What [cost_to_go] once took by default, and so what older campaigns leave out though it was given.
_UNSTORED_WEIGHTS = {"altitude_weight": 0.01, "position_weight": 1e-6}
_MAX_FILE_BYTES = 16 << 20
_OPTIONAL_FORCES = ("near", "gravity", "gravity_files", "eop", "drag", "shadow")
# The runs of the kinds that a campaign names. These start at the spacecraft's own state.
_NAMED_KINDS = {"transfer": TransferRun, "box": BoxRun}


def _read(path: Path, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    text = read_text(path, _MAX_FILE_BYTES)
    with located(path):
        try:
            content = records.from_json(text)
        except InputError:
            content = None
        if isinstance(content, dict) and "format_version" in content:
            if (version := content.pop("format_version")) not in range(1, newest):
                records.check_version(version, newest)
            return content
        raise InputError("this is not a campaign file, or it is damaged; move it away to go on")


def _read_run(path: Path, kind: TypeAdapter[Any]) -> Any:
    try:
        return kind.validate_json(
            json.dumps(_read(path, RUN_FORMAT_VERSION), allow_nan=False), strict=True
        )
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(f"{path}: this run is damaged; move it away to go on") from None


def read_campaign(folder: str | os.PathLike[str]) -> list[Any]:
    """Return the runs that a folder holds, by seed: each a Run, a BoxRun or a TransferRun."""
    name = _read(Path(folder) / "campaign.json").get("kind")
    kind: TypeAdapter[Any] = TypeAdapter(_NAMED_KINDS.get(str(name), Run))
    runs = (_read_run(path, kind) for path in Path(folder).glob("run-*.json"))
    return sorted(runs, key=lambda run: run.seed)


def _model(dynamics: Any) -> dict[str, Any]:
    """List a model's fields, less the forces that it lacks, which earlier campaigns never name."""
    if isinstance(dynamics, Perturbed):
        added = [[force.name, force.values] for force in dynamics.forces]
        return {"model": _model(dynamics.model), "forces": added}
    fields: dict[str, Any] = records.plain(dynamics)
    return {key: value for key, value in fields.items() if value or key not in _OPTIONAL_FORCES}


def _definition(scenario: Scenario, policy: str, revolutions: int | None) -> dict[str, Any]:
    """List what decides a run. Defaults are left out, so that keys added later change nothing."""
    values = {
        field.name: value.model_dump(exclude_defaults=True, warnings=False)
        if hasattr(value, "model_dump")
        else value
        for field in dataclasses.fields(scenario)
        if field.name not in ("name", "state", "doubts", "file_warnings")
        and (value := getattr(scenario, field.name)) is not None
    }
    values["dynamics"] = _model(scenario.dynamics)
    if scenario.truth:
        values["truth"] = _model(scenario.truth)
    if scenario.path:
        values |= {"path": scenario.path.definition, "reference": {}}
    definition = {
        "policy": policy,
        "revolutions": revolutions,
        "model": type(scenario.dynamics).__name__,
    }
    if scenario.kind in _NAMED_KINDS:
        values |= {"kind": scenario.kind, "state": scenario.state}
    # Twelve digits, since a corrected reference's last ones differ from machine to machine.
    rounded = json.loads(
        records.to_json(values), parse_float=lambda text: float(f"{float(text):.11e}")
    )
    return definition | {key: value for key, value in rounded.items() if value != {}}


def _as_once_stored(weights: dict[str, float]) -> dict[str, float]:
    return {key: value for key, value in weights.items() if value != _UNSTORED_WEIGHTS[key]}


class Store:
    """Opens a folder for one campaign, and refuses one that holds another."""

    def __init__(
        self,
        folder: str | os.PathLike[str],
        scenario: Scenario,
        policy: str,
        revolutions: int | None,
    ) -> None:
        self._folder = make_folder(folder)
        path, definition = (
            self._folder / "campaign.json",
            _definition(scenario, policy, revolutions),
        )
        check_writable(path)
        if path.exists():
            stored = _read(path)
            if stored.get("cost_to_go", {}) == _as_once_stored(definition.get("cost_to_go", {})):
                stored["cost_to_go"] = definition.get("cost_to_go")
            if differing := [
                key for key in definition | stored if stored.get(key) != definition.get(key)
            ]:
                raise InputError(
                    f"{folder} holds a campaign with another "
                    f"{', '.join(differing)}; choose a new folder"
                )
        elif any(self._folder.glob("run-*.json")):
            raise InputError(f"{folder} holds runs but no campaign.json; choose a new folder")
        else:
            write_file(
                path, records.to_json({"format_version": FORMAT_VERSION} | definition) + "\n"
            )

    def add(self, run: Run | TransferRun) -> None:
        """Store a run, whole or not at all."""
        head = {"format_version": RUN_FORMAT_VERSION, "package_version": _native.version()}
        write_file(self._path(run.seed), records.to_json(head | records.plain(run)) + "\n")

    def _path(self, seed: int) -> Path:
        return self._folder / f"run-{seed}.json"

    def version_warning(self, seeds: Iterable[int]) -> str | None:
        """Say which of some stored runs another version of the package flew."""
        paths = (path for path in map(self._path, seeds) if path.exists())
        versions = (_read(path, RUN_FORMAT_VERSION).get("package_version") for path in paths)
        others = [version for version in versions if version != _native.version()]
        if not others:
            return None
        names = sorted({f"version {each}" if each else "an earlier version" for each in others})
        return (
            f"{self._folder}: {len(others):,} of the stored runs came from {' and '.join(names)}, "
            f"not from this one ({_native.version()}), and may differ from what it would fly; "
            "choose a new folder to fly them again"
        )
