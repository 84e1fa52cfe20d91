"""The encounter plane, and the exact 2-D probability in it, from the C library."""

import math
from dataclasses import dataclass

import numpy as np

from guidance import _native
from guidance._native import Array, lib
from guidance.conjunction.encounter import Conjunction


@dataclass(frozen=True, eq=False)
class EncounterPlane:
    """The plane at right angles to the relative velocity, at the closest approach.

    `axes` are the covariance's minor and major ones, as rows. `miss` is the first object's position
    from the second's along them, and `sigma` its standard deviations. `time` counts from the
    states.
    """

    axes: Array
    miss: Array
    sigma: Array
    time: float

    @property
    def distance(self) -> float:
        """The miss distance."""
        return math.hypot(*self.miss)

    def probability(self, radius: float) -> float:
        """Return the integral of the Gaussian over the disc of the combined hard-body radius."""
        native = _native.new("gdn_encounter", {"miss": [*self.miss], "sigma": [*self.sigma]})
        found = np.empty(1)
        status = lib.gdn_collision_probability(native, radius, _native.pointer(found), _native.NULL)
        _native.check(status, "the probability of collision")
        return float(found[0])


def encounter_plane(conjunction: Conjunction) -> EncounterPlane:
    """Return the plane where the straight lines through the two states come closest."""
    native, relative = _native.new("gdn_encounter"), -conjunction.relative_state
    covariance = np.ascontiguousarray(conjunction.position_covariance)
    status = lib.gdn_encounter_of(_native.pointer(relative), _native.pointer(covariance), native)
    _native.check(status, "the encounter plane")
    axes = np.array([list(axis) for axis in native.axes])
    miss, sigma = _native.read(native.miss, 2), _native.read(native.sigma, 2)
    return EncounterPlane(axes, miss, sigma, native.time)


def collision_probability(conjunction: Conjunction) -> float:
    """Return the exact 2-D probability."""
    return encounter_plane(conjunction).probability(conjunction.radius)
