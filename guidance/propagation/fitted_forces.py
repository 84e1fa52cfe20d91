"""Gravity fields, drag and shadows of the real bodies, fitted over an ephemeris model's span."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from guidance._native import Array
from guidance.astronomy import atmosphere, bodies, rotation
from guidance.astronomy.epochs import DAY
from guidance.astronomy.icgem import Field, normalisation
from guidance.propagation import tracks
from guidance.propagation.forces import Force

if TYPE_CHECKING:
    from guidance.propagation.ephemeris import Ephemeris

# So many terms hold a quaternion to 1e-10 over so many turns, and the Moon's librations for as
# long as this.
_TURNING_TERMS, _TURNS, _LONGEST_TURNING = 16, 2, 4 * DAY
_BODIES_IN_A_SHADOW = 4  # at most, in one record


def _track(
    model: "Ephemeris", function: Callable[[Array], Array], longest: float, terms: int
) -> dict[str, Any]:
    """Fit a function of the model's time, and give the parameters that a force takes for it."""
    length, coefficients = tracks.fit(function, model.span, longest / model.seconds, terms)
    head = {"start": model.span[0], "span": length, "axes": coefficients.shape[1], "terms": terms}
    return head | {"coefficients": coefficients}


def _quaternions(matrices: Array) -> Array:
    """Give one for each matrix of each row, with signs that run on smoothly along the row."""
    from scipy.spatial.transform import Rotation

    found = Rotation.from_matrix(matrices.reshape(-1, 3, 3)).as_quat()
    found = found.reshape(*matrices.shape[:2], 4)
    flips = np.sign((found[:, 1:] * found[:, :-1]).sum(axis=2, keepdims=True))
    found[:, 1:] *= np.cumprod(flips, axis=1)
    return np.asarray(found)


@functools.cache
def _moment_scales(degree: int) -> tuple[Any, Any, Array]:
    """Give n and m in the order of C's moments, and the factor of each."""
    places = [(m + gap, m) for gap in range(degree + 1) for m in range(degree + 1 - gap)]
    scales = [normalisation(n, m) / math.factorial(n - m) for n, m in places]
    degrees, orders = np.transpose(places)
    return degrees, orders, np.array(scales)


def _harmonics(
    model: "Ephemeris", field: Field, axes_at: Callable[[Array], Array], sampling: tuple[float, int]
) -> Force:
    def pose(times: Array) -> Array:
        turn = _quaternions(model.orientation().rotation @ axes_at(times).swapaxes(-1, -2))
        if field.body == model.center:
            return turn
        return np.concatenate([turn, model.states_of(field.body, times)[..., :3]], axis=-1)

    degrees, orders, scales = _moment_scales(field.degree)
    moments = field.coefficients[degrees, orders] * scales
    return Force(
        "harmonics",
        mu=model.scaled_mu(field.mu),
        radius=field.radius / model.km[0],
        degree=field.degree,
        moments=[moments.real, -moments.imag],
        **_track(model, pose, *sampling),
    )


def gravity_field(model: "Ephemeris", field: Field) -> Force:
    """Return a field that turns with its body."""

    def axes_at(times: Array) -> Array:
        return rotation.icrf_to_body(field.body, model.epoch + times * model.seconds, model.eop)

    longest = min(_LONGEST_TURNING, _TURNS * rotation.day_length(field.body))
    return _harmonics(model, field, axes_at, (longest, _TURNING_TERMS))


def oblateness(model: "Ephemeris", body: str) -> Force:
    """Return a third body's J2. As for the centre, the pole is held where it is at time 0."""
    figure, pole = bodies.CENTERS[body], rotation.pole(body, model.epoch)
    coefficients = np.zeros((3, 3), complex)
    coefficients[2, 0] = -figure.j2 / normalisation(2, 0)
    field = Field("J2", body, bodies.MU[body], figure.j2_radius, coefficients)
    across = np.cross([0.0, 1.0, 0.0], pole)  # No body's pole is along this axis.
    across /= np.linalg.norm(across)
    axes = np.array([across, np.cross(pole, across), pole])

    def axes_at(times: Array) -> Array:
        return np.broadcast_to(axes, (*times.shape, 3, 3))

    return _harmonics(model, field, axes_at, model.sampling(body))


def drag(model: "Ephemeris") -> Force:
    """Return the drag of the Earth's atmosphere."""

    def air(times: Array) -> Array:
        epochs = model.epoch + times * model.seconds
        pole = rotation.pole("earth", epochs) @ model.orientation().rotation.T
        earth = model.states_of("earth", times)
        sun = (model.states_of("sun", times) - earth)[..., :3]
        sun /= np.linalg.norm(sun, axis=-1, keepdims=True)
        polar = pole * (pole * sun).sum(axis=-1, keepdims=True)
        lag = atmosphere.BULGE_LAG
        apex = polar + np.cos(lag) * (sun - polar) + np.sin(lag) * np.cross(pole, sun)
        spin = pole * rotation.EARTH_SPIN * model.seconds
        return np.concatenate([apex, spin, *([] if model.center == "earth" else [earth])], axis=-1)

    logarithms = np.log(atmosphere.DENSITIES * model.metres**3)
    return Force(
        "drag",
        area_to_mass=model.drag / model.metres**2,
        radius=bodies.CENTERS["earth"].radius / model.km[0],
        flattening=atmosphere.FLATTENING,
        exponent=atmosphere.BULGE_EXPONENT,
        heights=len(logarithms),
        table=np.column_stack([atmosphere.HEIGHTS / model.km[0], logarithms]),
        **_track(model, air, *model.sampling("sun" if model.center == "earth" else "earth")),
    )


def _shadow(model: "Ephemeris", casting: Sequence[str]) -> Force:
    names = ("sun", *casting)

    def centers(times: Array) -> Array:
        return np.concatenate([model.states_of(name, times)[..., :3] for name in names], axis=-1)

    return Force(
        "shadow",
        pressure=model.pressure,
        bodies=len(casting),
        radii=[bodies.CENTERS[name].radius / model.km[0] for name in names],
        **_track(model, centers, *min(map(model.sampling, names))),
    )


def shadows(model: "Ephemeris") -> list[Force]:
    """Return the shadows of the bodies that cast one."""
    # Only these two can overlap, and so must share a record.
    names = sorted(model.shading, key=lambda name: name not in bodies.EARTH_AND_MOON)
    starts = range(0, len(names), _BODIES_IN_A_SHADOW)
    return [_shadow(model, names[k : k + _BODIES_IN_A_SHADOW]) for k in starts]
