"""Perturbing forces, as the records that the C library and flight tables take."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import Array, Binding, lib
from guidance.base import spelling
from guidance.base.errors import InputError
from guidance.propagation import tracks

_TRACK = ("start", "span", "axes", "terms")
# One line for each force of the C registry: its parameters, in the order of its record.
PARAMETERS = {
    "j2": ("mu", "j2", "radius", "pole"),
    "third-body": ("mu", "pressure", "radius", "start", "span", "terms", "coefficients"),
    "harmonics": ("mu", "radius", "degree", *_TRACK, "moments", "coefficients"),
    "drag": (
        "area_to_mass",
        "radius",
        "flattening",
        "exponent",
        "heights",
        *_TRACK,
        "table",
        "coefficients",
    ),
    "shadow": ("pressure", "bodies", *_TRACK, "radii", "coefficients"),
}


def _flat(value: ArrayLike, name: str) -> Array:
    try:
        shape = np.shape(value)
    except ValueError:
        raise InputError(f"{name} must be a number or a regular array") from None
    return _native.numbers(value, shape, name).ravel()


@dataclass(frozen=True, init=False, repr=False)
class Force:
    """A force by its name, with every parameter as a keyword, in the model's units and axes.

    For example, `Force("j2", mu=398600.4, j2=1.0826e-3, radius=6378.1, pole=[0, 0, 1])`.
    """

    name: str
    # The parameters end to end, as the bytes of doubles.
    record: bytes
    # The same by name, each as one row.
    parameters: dict[str, Array] = field(compare=False)

    def __init__(self, name: str, **parameters: ArrayLike) -> None:
        if not isinstance(name, str) or name not in PARAMETERS:
            hint = spelling.suggest(str(name), PARAMETERS, f"choose from {', '.join(PARAMETERS)}")
            raise InputError(f"unknown force {str(name)[:40]!r}; {hint}")
        keys = PARAMETERS[name]
        if set(parameters) != set(keys):
            given = ", ".join(parameters) or "none"
            raise InputError(f"the force {name} takes {', '.join(keys)}; it was given {given}")
        rows = {key: _flat(parameters[key], key) for key in keys}
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "record", np.concatenate(list(rows.values())).tobytes())
        object.__setattr__(self, "parameters", rows)
        record = self.bind()
        if lib.gdn_force_validate(record.native) != lib.GDN_OK:
            raise InputError(
                f"the force {name} has a parameter of the wrong size or out of range, among "
                f"{', '.join(keys)}"
            )

    def __repr__(self) -> str:
        return f"<Force {self.name} with {len(self.values)} numbers>"

    @property
    def values(self) -> Array:
        """The parameters end to end."""
        return np.frombuffer(self.record)

    @property
    def track(self) -> tuple[float, float, Array]:
        """The start, span and coefficients, by segment, axis and term, of what changes in time."""
        start, span, terms = (self.parameters[key].item() for key in ("start", "span", "terms"))
        axes = self.parameters["axes"].item() if "axes" in self.parameters else 3
        return start, span, self.parameters["coefficients"].reshape(-1, int(axes), int(terms))

    def during(self, start: float, end: float) -> "Force":
        """Return the force with only the segments that cover a time, unchanged."""
        if not self.depends_on_time:
            return self
        first, kept = tracks.covering(*self.track, start, end)
        return Force(
            self.name, **self.parameters | {"start": np.array(first), "coefficients": kept}
        )

    @property
    def depends_on_time(self) -> bool:
        """Whether the force at one state changes with time."""
        record = self.bind()
        return bool(lib.gdn_force_depends_on_time(record.native))

    def bind(self) -> Binding:
        """Return the gdn_force."""
        values = _native.pointer(self.values)
        tag = lib.gdn_force_tag(self.name.encode())
        return Binding(_native.new("gdn_force", [tag, len(self.values), values]), values)


def bind_with(model: Binding, forces: Sequence[Force]) -> Binding:
    """Return a model's gdn_dynamics with forces added."""
    records = [force.bind() for force in forces]
    array = _native.new_array("gdn_force", len(records))
    for k, record in enumerate(records):
        array[k] = record.native[0]
    whole = _native.new("gdn_perturbation", [model.native[0], len(records), array])
    native = _native.new("gdn_dynamics", lib.gdn_perturbed(whole))
    return Binding(native, (whole, model, array, records))
