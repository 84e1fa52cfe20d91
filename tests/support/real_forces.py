"""The cases on which forces are held against Orekit, and a way to take one force alone."""

import json
import tomllib

import numpy as np

from guidance import Ephemeris, Force, Perturbed, TwoBody
from guidance._native import pointer
from guidance.astronomy import epochs
from guidance.astronomy.epochs import DAY
from guidance.taylor.series import Algebra
from tests.support.builds import ROOT
from tests.support.scenarios import with_keys

RECORD = ROOT / "tests/samples/orekit.json"
DATE = "2022-01-01T00:00:00"
EPOCH = epochs.parse(DATE, "UTC")
AREA_TO_MASS = 0.02
LOW_ORBIT = [6778.0, 0.0, 0.0, 0.0, 4.764, 6.010]
# The centre, the state and the model's keywords. Each is flown for a day.
FLIGHTS = {
    "degree 20": ("earth", LOW_ORBIT, {"gravity": 20}),
    "degree 70, drag and sunlight": (
        "earth",
        LOW_ORBIT,
        {"gravity": 70, "drag": AREA_TO_MASS, "area_to_mass": AREA_TO_MASS, "shadow": True},
    ),
    "lunar degree 70": ("moon", [1788.0, 0.0, 0.0, 0.0, 0.1, 1.653], {"gravity": 70}),
    "Mars": ("mars", [3796.0, 0.0, 0.0, 0.0, 2.0, 2.7], {"bodies": ("sun", "jupiter")}),
}


def model(center="earth", **keywords):
    return Ephemeris(center, EPOCH, (-1.0, DAY + 1), **keywords)


def low_orbit(**sections):
    """The example, with keys added or replaced."""
    return with_keys(tomllib.loads((ROOT / "examples/low-orbit.toml").read_text()), **sections)


def recorded():
    return json.loads(RECORD.read_text())


def third_body(track, **changes):
    parameters = vars(track) | {"terms": track.coefficients.shape[2]} | changes
    return Force("third-body", **parameters)


def rate(dynamics, time, state, algebra=None):
    """One evaluation in C, of numbers or of a stack of series."""
    algebra, binding = algebra or Algebra(1, 0), dynamics.bind()
    given = np.array(state, dtype=float)
    found, scratch = np.empty_like(given), np.full(binding.native.scratch * algebra.size, np.nan)
    arrays = map(pointer, (given, found, scratch))
    assert binding.native.rate(binding.native, algebra.handle, time, *arrays) == 0
    return found


def alone(*forces):
    """Forces with next to no gravity beside them, so that none of their digits is lost."""
    return Perturbed(TwoBody(1e-200), forces)


def _sunlight():
    lit = model(area_to_mass=AREA_TO_MASS, shadow=True)
    return [third_body(lit.tracks["sun"], mu=0.0), *lit.forces]


def _j2(center):
    about = model(center)
    j2, radius, pole = about.oblateness
    return [Force("j2", mu=about.mu, j2=j2, radius=radius, pole=pole)]


FORCES = {
    "Earth to degree 8": lambda: model(gravity=8).forces,
    "Earth to degree 70": lambda: model(gravity=70).forces,
    "Moon to degree 70": lambda: model("moon", gravity=70).forces,
    "J2 of Mars": lambda: _j2("mars"),
    "pull of the Moon": lambda: [third_body(model().tracks["moon"])],
    "pull of the Sun": lambda: [third_body(model().tracks["sun"])],
    "pull of Jupiter": lambda: [third_body(model("mars").tracks["jupiter"])],
    "drag": lambda: model(drag=AREA_TO_MASS).forces,
    "sunlight and shadow": _sunlight,
}
