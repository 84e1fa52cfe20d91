"""Chooses an ephemeris model's forces from the path that it is to fly."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from guidance._native import Array
from guidance.astronomy import bodies, epochs, gravity
from guidance.base.errors import InputError, NumericalError
from guidance.propagation.ephemeris import Ephemeris, body_named, default_bodies, degrees_of
from guidance.propagation.flow import StepLimitError, SurfaceError, propagate

# Each arc is its times and its states, as rows, in the model's frame and units.
Arcs: TypeAlias = Sequence[Sequence[Array]]

# Within so many of its radii, a body's shape counts. For the Moon that is its sphere of influence,
# and for the Earth it is where J2 is a millionth of the pull.
NEAR_RADII = 40
# Twice the Earth's Hill radius, in km. Further out, the planets' pull counts.
_INTERPLANETARY = 3e6
# In its radii. A flyby of the Moon beyond this is moved some tens of metres by J2. That is left out
# unless gravity is asked for, and such a mission's tables need no code for it.
_CLOSE_LUNAR_FLYBY = 4
# Likewise for a shadow that a path is in for less than this share of its time.
_RARELY = 0.02
# In radii. The integrator stops at a third body's surface, a hair outside it.
_TOUCHING = 1 + 1e-6
_SURVEY_TOLERANCE = 1e-11


def survey(
    model: Ephemeris, state: ArrayLike, end: float, burns: Iterable[tuple[float, Array]] = ()
) -> Arcs:
    """Fly from time 0 through impulses, as far as the path goes. Return the integrator's steps."""
    steps = [(0.0, np.array(state, dtype=float))]
    try:
        for time, dv in (*burns, (end, np.zeros(3))):
            now, last = steps[-1]
            last = propagate(model, last, time - now, _SURVEY_TOLERANCE, start=now, steps=steps)
            steps.append((time, last + np.append(np.zeros(3), dv)))
    except NumericalError:
        pass
    return [_arc(steps)]


def _arc(steps: Sequence[tuple[float, Array]]) -> list[Array]:
    return [np.array([time for time, _ in steps]), np.array([state[:6] for _, state in steps])]


def joined(arcs: Arcs) -> tuple[Array, Array]:
    """Return the times and the states of all arcs, one after the other."""
    return np.concatenate([arc[0] for arc in arcs]), np.vstack([arc[1][:, :6] for arc in arcs])


def durations(arcs: Arcs) -> Array:
    """Return the time that each state of a path stands for."""
    steps = [np.abs(np.diff(times, prepend=times[0], append=times[-1])) for times, _ in arcs]
    return np.concatenate([(each[1:] + each[:-1]) / 2 for each in steps])


def offsets(model: Ephemeris, body: str, arcs: Arcs) -> Array:
    """Return the states of a path about a body, in km and km/s."""
    times, states = joined(arcs)
    return np.asarray((states - model.states_of(body, times)) * model.km)


def _distances(model: Ephemeris, body: str, arcs: Arcs) -> Array:
    """Return the distances from a body, in its radii."""
    return np.asarray(
        np.linalg.norm(offsets(model, body, arcs)[:, :3], axis=1) / bodies.CENTERS[body].radius
    )


def in_shadow(model: Ephemeris, body: str, arcs: Arcs) -> NDArray[np.bool_]:
    """Tell which states of a path are in the cylinder behind a body."""
    position, from_sun = offsets(model, body, arcs)[:, :3], offsets(model, "sun", arcs)[:, :3]
    along = from_sun / np.linalg.norm(from_sun, axis=1, keepdims=True)
    aside = np.linalg.norm(np.cross(position, along), axis=1) / bodies.CENTERS[body].radius
    return np.asarray(((position * along).sum(axis=1) > 0) & (aside < 1))


@dataclass(frozen=True)
class Request:
    """What a user asks of the forces, before the path is known. Others are as in `Ephemeris`.

    Without `bodies`, a path that leaves the Earth and the Moon gets all the planets. One degree of
    `gravity` goes to each body that the path comes near. Without one, each of `gravity_files` is
    used to its own. `shadow` is on by default with gravity or drag, or where the path is often
    in one.
    """

    bodies: tuple[str, ...] | None = None
    near: tuple[str, ...] = ()
    gravity: int | Mapping[str, int] | None = None
    gravity_files: tuple[str, ...] = ()
    drag: float = 0.0
    shadow: bool | None = None

    def _degrees(self, model: Ephemeris, near: Sequence[str]) -> dict[str, int]:
        own = gravity.from_files(self.gravity_files, model.epoch)
        degrees = {name: field.degree for name, field in own.items()}
        if isinstance(self.gravity, Mapping):
            return degrees | degrees_of(self.gravity, model.center)
        if self.gravity is None:
            return degrees
        degree = degrees_of(self.gravity, model.center)[model.center]
        if degree < 2:
            return dict.fromkeys((model.center, *near, *own), degree)
        names = [*own, *(name for name in near or [model.center] if name in gravity.PACKAGED)]
        return dict.fromkeys(names, degree)

    def _third_bodies(self, model: Ephemeris, arcs: Arcs, named: Iterable[str]) -> tuple[str, ...]:
        if self.bodies is not None:
            return self.bodies
        reach = np.linalg.norm(joined(arcs)[1][:, :3], axis=1).max() * model.km[0]
        return default_bodies(model.center, ["sun"] if reach > _INTERPLANETARY else named)

    def _is_near(self, model: Ephemeris, body: str, arcs: Arcs) -> bool:
        least = _distances(model, body, arcs).min()
        if (
            body != "moon"
            or self.gravity is not None
            or not _CLOSE_LUNAR_FLYBY < least < NEAR_RADII
        ):
            return bool(least < NEAR_RADII)
        distance, speed = np.linalg.norm(offsets(model, body, arcs).reshape(-1, 2, 3), axis=2).T
        bound = speed**2 * distance < 2 * bodies.MU[body]
        return bool(bound[np.argmin(distance)])

    def _has_shadow(self, model: Ephemeris, near: Sequence[str], arcs: Arcs) -> bool:
        if not model.area_to_mass or self.shadow is not None:
            return bool(model.area_to_mass and self.shadow)
        if self.gravity is not None or self.drag:
            return True
        times, casting = durations(arcs), {model.center, *near} - {"sun"}
        return any(times @ in_shadow(model, name, arcs) > _RARELY * times.sum() for name in casting)

    def model_for(self, plain: Ephemeris, arcs: Arcs) -> Ephemeris:
        """Return a model with the forces that suit a path."""
        named = [*map(body_named, self.near)]
        wanted = [*named, *self._degrees(plain, [plain.center])]
        others = tuple(map(body_named, self._third_bodies(plain, arcs, wanted)))
        near = [
            *named,
            *(name for name in (plain.center, *others) if self._is_near(plain, name, arcs)),
        ]
        return dataclasses.replace(
            plain,
            bodies=others,
            near=tuple(near),
            gravity=self._degrees(plain, near),
            gravity_files=self.gravity_files,
            drag=self.drag,
            shadow=self._has_shadow(plain, near, arcs),
        )

    def require_met(self, model: Ephemeris, arcs: Arcs) -> None:
        """Refuse what was asked for, and would have no effect on this path."""
        if self.gravity is not None and not model.degrees:
            names = " or ".join(map(bodies.title, (model.center, *model.near)))
            raise InputError(f"no gravity field of {names} is packaged; name an ICGEM file of one")
        far = self.drag and _distances(model, "earth", arcs).min() > NEAR_RADII
        if far and model.center != "earth":
            raise InputError(
                "only the Earth has an atmosphere here, and the path stays far from it"
            )


def plain_model(
    default_center: str, epoch: float, span: tuple[float, float], frame: str, **keywords: Any
) -> tuple[Ephemeris, Request]:
    """Part keywords into those of a `Request`, and the rest, which make an `Ephemeris`."""
    names = {field.name for field in dataclasses.fields(Request)}
    request = Request(**{key: value for key, value in keywords.items() if key in names})
    rest = {key: value for key, value in keywords.items() if key not in names}
    center = rest.pop("center", None) or default_center
    return Ephemeris(center, epoch, span, frame, request.bodies, **rest), request


def fly_with_forces(
    plain: Ephemeris,
    request: Request,
    state: Array,
    fly: Callable[[Ephemeris], Arcs],
    time_system: str,
) -> tuple[Ephemeris, Arcs]:
    """Fly from a state at time 0, and again for as long as the path meets more than its model has.

    `plain` gives the frame, the span and the units. A path that meets a body is an error.
    """
    seen: list[Sequence[Array]] = [_arc([(0.0, state)])]
    model = request.model_for(plain, seen)
    tried = []
    while model not in tried:  # There are few models to choose from.
        tried.append(model)
        failure = None
        try:
            arcs = fly(model)
        except SurfaceError as error:
            arcs, failure = [_arc(error.steps or [(0.0, state)])], error
        except StepLimitError as error:
            seconds = error.time * model.seconds
            raise NumericalError(
                f"the integrator reached its step limit at "
                f"{epochs.write(model.epoch + seconds, time_system)[:-7]} {time_system}, "
                f"{abs(seconds) / epochs.DAY:,.0f} days from the start; fly a shorter span"
            ) from None
        seen += arcs
        model = request.model_for(plain, seen)
    model = tried[-1]
    request.require_met(model, seen)
    _require_no_impact(model, arcs, time_system)
    if failure:
        raise failure
    return model, arcs


def _require_no_impact(model: Ephemeris, arcs: Arcs, time_system: str) -> None:
    from scipy.interpolate import CubicHermiteSpline

    for body in (model.center, *model.near):
        distances = _distances(model, body, arcs)
        if not (distances < _TOUCHING).any():
            continue
        last = int(np.argmax(distances < _TOUCHING))
        pair = [max(last - 1, 0), last]
        (before, time), states = joined(arcs)[0][pair], offsets(model, body, arcs)[pair]
        if distances[last] < 1 and before != time:
            climbs = (states[:, :3] * states[:, 3:]).sum(axis=1) / distances[pair]
            slopes = climbs * (time - before) * model.seconds / bodies.CENTERS[body].radius ** 2
            shares = CubicHermiteSpline([0, 1], distances[pair], slopes).solve(1, extrapolate=False)
            time = before + (time - before) * min(shares, default=1)
        to_the_second = epochs.write(model.epoch + time * model.seconds + 0.5, time_system)[:-7]
        raise NumericalError(
            f"the path goes below the surface of {bodies.title(body)} "
            f"at {to_the_second} {time_system}"
        )
