"""The ephemeris model: a central body, third bodies fitted to a kernel, and their real forces."""

import copy
import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from guidance import _native
from guidance._native import Array, Binding, lib
from guidance.astronomy import bodies, gravity, rotation
from guidance.astronomy.epochs import DAY
from guidance.astronomy.icgem import MAX_DEGREE, Field
from guidance.base import spelling
from guidance.base.errors import InputError
from guidance.propagation import fitted_forces
from guidance.propagation.forces import Force, bind_with
from guidance.propagation.tracks import Track, fit

MAX_DAYS = 7_500
# The longest segment and its terms. They hold the Moon to a few cm, and the Sun to a few km.
_NEAR, _FAR = (4 * DAY, 13), (16 * DAY, 14)


def body_named(name: object) -> str:
    """Return a body's name as the tables have it."""
    plain = str(name).strip().lower()
    if plain not in bodies.MU:
        hint = spelling.suggest(plain, bodies.MU, f"choose from {', '.join(bodies.MU)}")
        raise InputError(f"unknown body {plain[:40]!r}; {hint}")
    return plain


def default_bodies(center: str, near: Iterable[str] = ()) -> tuple[str, ...]:
    """Return the Earth, the Moon and the Sun for a path among the first two, and otherwise all."""
    local = {center, *near} <= set(bodies.EARTH_AND_MOON)
    names = (*bodies.EARTH_AND_MOON, "sun") if local else bodies.MU
    return tuple(name for name in names if name != center)


def degrees_of(given: Any, center: str) -> dict[str, int]:
    """Return a `gravity` as degrees by body."""
    try:
        pairs = dict(given) if isinstance(given, Mapping | tuple | list) else {center: given}
    except (TypeError, ValueError):
        raise InputError("gravity is a degree, or a degree for each of some bodies") from None
    return {
        body_named(name): _native.whole(degree, 0, MAX_DEGREE, "the degree of gravity")
        for name, degree in pairs.items()
    }


@dataclass(frozen=True)
class Ephemeris:
    """Motion about the Sun, the Moon or a planet in inertial axes, for times within `span`.

    Time 0 is `epoch`, in TDB seconds past J2000. Lengths and times are in units of `metres` and
    `seconds`. `bodies` defaults to `default_bodies`. Without a `kernel`, DE421 is used.

    The centre has its J2, and so have the third bodies in `near`, unless `j2` is False. A number
    there is the centre's J2. `gravity` puts a field in its place: a degree for the centre, or
    degrees by body. The fields are those of `gravity_files`, or else the packaged ones, and `eop`
    names a file of the Earth's orientation.

    `area_to_mass`, in m²/kg, includes the reflectivity. With `shadow`, the centre and the near
    bodies can hide the Sun. `drag` is the drag coefficient times the area over the mass, in m²/kg.
    """

    center: str
    epoch: float
    span: tuple[float, float]
    frame: str = "ICRF"
    bodies: tuple[str, ...] | None = None
    j2: bool | float = True
    area_to_mass: float = 0.0
    kernel: str | None = None
    metres: float = 1e3
    seconds: float = 1.0
    near: tuple[str, ...] = ()
    gravity: int | Mapping[str, int] | tuple[tuple[str, int], ...] = ()
    gravity_files: tuple[str, ...] = ()
    eop: str | None = None
    drag: float = 0.0
    shadow: bool = False

    def __post_init__(self) -> None:
        center = str(self.center).strip().lower()
        if center not in bodies.CENTERS:
            choices = ", ".join(bodies.CENTERS)
            raise InputError(f"the centre {center[:40]!r} is not supported; use one of {choices}")
        start, end = _native.numbers(self.span, (2,), "the span").tolist()
        for key in ("metres", "seconds", "area_to_mass", "epoch", "j2", "drag"):
            _native.numbers(getattr(self, key), (), key)
        if (
            min(self.metres, self.seconds, end - start) <= 0
            or min(self.area_to_mass, self.drag) < 0
        ):
            raise InputError("the units and the span must be positive, and the area not negative")
        if (days := (end - start) * self.seconds / DAY) > MAX_DAYS:
            raise InputError(f"an ephemeris may span {MAX_DAYS:,} days, not {days:,.6g}")
        degrees = degrees_of(self.gravity, center)
        close = {*map(body_named, self.near), *degrees, *(["earth"] if self.drag else [])}
        near = tuple(name for name in bodies.MU if name in close - {center})
        names = default_bodies(center, near) if self.bodies is None else self.bodies
        plain = {
            "center": center,
            "span": (start, end),
            "frame": self.orientation(center).axes,
            "bodies": tuple(map(body_named, names)),
            "near": near,
            "gravity": tuple(sorted(degrees.items())),
            "gravity_files": tuple(map(str, self.gravity_files)),
        }
        vars(self).update(plain)
        self._require_consistency()

    def _require_consistency(self) -> None:
        names = self.bodies or ()
        for name in names:
            if name == self.center or names.count(name) > 1:
                raise InputError(f"{name} is among the bodies twice, or is the centre")
        for name in self.near:
            if name not in names:
                raise InputError(
                    f"the gravity field or the air of {name} needs it among the bodies"
                )
        if self.area_to_mass and "sun" not in (self.center, *names):
            raise InputError("solar pressure needs the sun among the bodies")
        if self.j2 is not True and self.degrees.get(self.center, 0) >= 2:
            raise InputError("a gravity field has its own J2, so give j2 or gravity, and not both")

    def orientation(self, center: str | None = None, time_system: str = "TDB") -> Any:
        """Return the model's centre and axes as a CCSDS frame."""
        from guidance.ccsds import Frame

        return Frame(center or self.center, self.frame, time_system)

    @property
    def km(self) -> Array:
        """What turns a state into km and km/s."""
        return np.asarray(np.repeat([1.0, 1 / self.seconds], 3) * self.metres / 1e3)

    def scaled_mu(self, value: float) -> float:
        """Turn km³/s² into the model's units."""
        return value * self.seconds**2 / (self.metres / 1e3) ** 3

    @property
    def degrees(self) -> dict[str, int]:
        """The degrees that were asked for, by body. Below 2, that body is a point mass."""
        return degrees_of(self.gravity, self.center)

    @functools.cached_property
    def fields(self) -> dict[str, Field]:
        """The gravity fields, by body."""
        return {
            name: gravity.field(name, degree, self.gravity_files, self.epoch)
            for name, degree in self.degrees.items()
            if degree >= 2
        }

    @property
    def oblate(self) -> tuple[str, ...]:
        """The bodies that have J2 alone."""
        names = (self.center, *self.near) if self.j2 else ()
        return tuple(name for name in names if name not in self.degrees)

    @property
    def shading(self) -> tuple[str, ...]:
        """The bodies that cast a shadow."""
        names = (self.center, *self.near) if self.shadow and self.area_to_mass else ()
        return tuple(name for name in names if name != "sun")

    def _mu_of(self, name: str) -> float:
        # A field was estimated together with its own GM, so the two stay together.
        return self.scaled_mu(self.fields[name].mu if name in self.fields else bodies.MU[name])

    @property
    def mu(self) -> float:
        """GM of the central body. The Sun's is less the push of its light."""
        return self._mu_of(self.center) - (self.pressure if self.center == "sun" else 0.0)

    @property
    def pressure(self) -> float:
        """The acceleration by sunlight, times the squared distance from the Sun."""
        return self.scaled_mu(bodies.SOLAR_PUSH * self.area_to_mass / 1e9)

    @property
    def radius(self) -> float:
        """The central body's radius, that altitudes count from."""
        return float(bodies.CENTERS[self.center].radius / self.km[0])

    @functools.cached_property
    def oblateness(self) -> tuple[float, float, Array]:
        """The centre's J2 where it has that alone, its radius, and the pole as it is at time 0."""
        figure = bodies.CENTERS[self.center]
        j2 = figure.j2 if self.j2 is True else float(self.j2)
        pole = self.orientation().rotation @ rotation.pole(self.center, self.epoch)
        return j2 if self.center in self.oblate else 0.0, figure.j2_radius / self.km[0], pole

    def states_of(self, body: str, times: ArrayLike) -> Array:
        """Return any body's states from the kernel, in the model's frame and units."""
        from guidance.astronomy import spk

        if body == self.center:
            return np.zeros((*np.shape(times), 6))
        found = spk.states(
            self.kernel, body, self.center, self.epoch, np.multiply(times, self.seconds)
        )
        turned = found.reshape(-1, 3) @ self.orientation().rotation.T
        return np.asarray(turned.reshape(*np.shape(times), 6) / self.km)

    def sampling(self, body: str) -> tuple[float, int]:
        """Return the longest segment of a body's fit, in seconds, and its terms."""
        # Seen from the Earth or the Moon, any body has a monthly wobble. It matters from close by.
        wobbles = body in self.near and self.center in bodies.EARTH_AND_MOON
        monthly = body in bodies.EARTH_AND_MOON and body != self.center
        return _NEAR if wobbles or monthly else _FAR

    def _fit(self, name: str) -> Track:
        longest, terms = self.sampling(name)
        length, coefficients = fit(
            lambda times: self.states_of(name, times)[..., :3],
            self.span,
            longest / self.seconds,
            terms,
        )
        pressure = self.pressure if name == "sun" else 0.0
        radius = 0.0 if name == "sun" else bodies.CENTERS[name].radius / self.km[0]
        return Track(self._mu_of(name), pressure, radius, self.span[0], length, coefficients)

    @functools.cached_property
    def tracks(self) -> dict[str, Track]:
        """The third bodies, by name."""
        return {name: self._fit(name) for name in self.bodies or ()}

    @functools.cached_property
    def forces(self) -> tuple[Force, ...]:
        """What is added to the centre's J2 and the third bodies."""
        return (
            *(fitted_forces.gravity_field(self, field) for field in self.fields.values()),
            *(fitted_forces.oblateness(self, name) for name in self.oblate if name != self.center),
            *([fitted_forces.drag(self)] if self.drag else []),
            *fitted_forces.shadows(self),
        )

    def during(self, start: float, end: float) -> "Ephemeris":
        """Return this model over part of its span, with the same fit and only what that needs."""
        part = copy.copy(self)
        vars(part).update(
            span=(max(start, self.span[0]), min(end, self.span[1])),
            tracks={name: track.during(start, end) for name, track in self.tracks.items()},
            forces=tuple(force.during(start, end) for force in self.forces),
        )
        return part

    def bind(self, algebra: Any = None) -> Binding:
        """Return the model for C."""
        return self.bind_with(())

    def bind_with(self, added: Sequence[Force]) -> Binding:
        """Return the model for C, with forces beside its own."""
        forces = (*self.forces, *added)
        if len(forces) > lib.GDN_MAX_FORCES:
            raise InputError(f"with the model's own, there are over {lib.GDN_MAX_FORCES} forces")
        return bind_with(self._bind_bodies(), forces) if forces else self._bind_bodies()

    def _bind_bodies(self) -> Binding:
        tracks = list(self.tracks.values())
        others = _native.new_array("gdn_third_body", len(tracks))
        for native, track in zip(others, tracks, strict=True):
            for key in ("mu", "pressure", "radius", "start", "span"):
                setattr(native, key, getattr(track, key))
            native.segments, _, native.terms = track.coefficients.shape
            native.coefficients = _native.pointer(track.coefficients)
        j2, radius, pole = self.oblateness
        model = _native.new(
            "gdn_ephemeris", [self.mu, j2, radius, pole.tolist(), len(tracks), others]
        )
        dynamics = _native.new("gdn_dynamics", lib.gdn_ephemeris_dynamics(model))
        return Binding(dynamics, (model, others, tracks))
