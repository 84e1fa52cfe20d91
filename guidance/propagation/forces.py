"""Perturbing forces, as the records that the C library and flight tables take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import Binding, lib
from guidance.base import spelling
from guidance.base.errors import InputError

# One line for each force of the C registry: its parameters, in the order of its record.
PARAMETERS = {
    "j2": ("mu", "j2", "radius", "pole"),
    "third-body": ("mu", "pressure", "radius", "start", "span", "terms", "coefficients"),
}


def _flat(value: ArrayLike, name: str) -> list[float]:
    try:
        shape = np.shape(value)
    except ValueError:
        raise InputError(f"{name} must be a number or a regular array") from None
    return list(_native.numbers(value, shape, name).ravel().tolist())


@dataclass(frozen=True, init=False, repr=False)
class Force:
    """A force by its name, with every parameter as a keyword, in the model's units and axes.

    For example, `Force("j2", mu=398600.4, j2=1.0826e-3, radius=6378.1, pole=[0, 0, 1])`.
    """

    name: str
    # The parameters end to end.
    values: tuple[float, ...]

    def __init__(self, name: str, **parameters: ArrayLike) -> None:
        if not isinstance(name, str) or name not in PARAMETERS:
            hint = spelling.suggest(str(name), PARAMETERS, f"choose from {', '.join(PARAMETERS)}")
            raise InputError(f"unknown force {str(name)[:40]!r}; {hint}")
        keys = PARAMETERS[name]
        if set(parameters) != set(keys):
            given = ", ".join(parameters) or "none"
            raise InputError(f"the force {name} takes {', '.join(keys)}; it was given {given}")
        values = (value for key in keys for value in _flat(parameters[key], key))
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "values", tuple(values))
        record = self.bind()
        if lib.gdn_force_validate(record.native) != lib.GDN_OK:
            raise InputError(
                f"the force {name} has a parameter of the wrong size or out of range, among "
                f"{', '.join(keys)}"
            )

    def __repr__(self) -> str:
        return f"<Force {self.name} with {len(self.values)} numbers>"

    @property
    def depends_on_time(self) -> bool:
        """Whether the force at one state changes with time."""
        record = self.bind()
        return bool(lib.gdn_force_depends_on_time(record.native))

    def bind(self) -> Binding:
        """Return the gdn_force."""
        values = _native.pointer(np.array(self.values))
        tag = lib.gdn_force_tag(self.name.encode())
        return Binding(_native.new("gdn_force", [tag, len(self.values), values]), values)
