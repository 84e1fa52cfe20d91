"""The ephemeris model: a central body with J2, third bodies fitted to a kernel, and sunlight."""

import copy
import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from guidance import _native
from guidance._native import Array, Binding, lib
from guidance.astronomy import bodies
from guidance.astronomy.epochs import DAY
from guidance.base import spelling
from guidance.base.errors import InputError

MAX_DAYS = 7_500
# The longest segment and its terms. They hold the Moon to a few cm, and the Sun to a few km.
_NEAR, _FAR = (4 * DAY, 13), (16 * DAY, 14)


@dataclass(frozen=True, eq=False)
class Track:
    """A third body as the flight code knows it: Chebyshev coefficients by segment and axis."""

    mu: float
    pressure: float
    radius: float
    start: float
    span: float
    coefficients: Array

    def state(self, time: float) -> Array:
        """Return the position and velocity."""
        k = int(np.clip((time - self.start) // self.span, 0, len(self.coefficients) - 1))
        x, terms = 2 * (time - self.start - k * self.span) / self.span - 1, self.coefficients[k].T
        rate = chebyshev.chebval(x, chebyshev.chebder(terms)) * 2 / self.span
        return np.append(chebyshev.chebval(x, terms), rate)

    def during(self, start: float, end: float) -> "Track":
        """Return the segments that cover a time, unchanged."""
        places = (np.array([start, end]) - self.start) / self.span
        first, last = np.clip(places, 0, len(self.coefficients) - 1).astype(int).tolist()
        kept = self.coefficients[first : last + 1]
        return dataclasses.replace(self, start=self.start + first * self.span, coefficients=kept)


@dataclass(frozen=True)
class Ephemeris:
    """Motion about the Earth or the Moon in inertial axes, for times within `span`.

    Time 0 is `epoch`, in TDB seconds past J2000. Lengths and times are in units of `metres` and
    `seconds`. `bodies` defaults to the others of Earth, Moon and Sun. `j2` may be a value.
    `area_to_mass`, in m²/kg, includes the reflectivity. Without a `kernel`, DE421 is used.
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

    def __post_init__(self) -> None:
        center = str(self.center).strip().lower()
        if center not in bodies.CENTERS:
            raise InputError(f"the centre {center[:40]!r} is not supported; use earth or moon")
        others = tuple(name for name in ("earth", "moon", "sun") if name != center)
        names = others if self.bodies is None else tuple(n.strip().lower() for n in self.bodies)
        for name in names:
            if name not in bodies.MU:
                hint = spelling.suggest(name, bodies.MU, f"choose from {', '.join(bodies.MU)}")
                raise InputError(f"unknown body {name[:40]!r}; {hint}")
            if name == center or names.count(name) > 1:
                raise InputError(f"{name} is among the bodies twice, or is the centre")
        start, end = _native.numbers(self.span, (2,), "the span").tolist()
        for key in ("metres", "seconds", "area_to_mass", "epoch", "j2"):
            _native.numbers(getattr(self, key), (), key)
        if min(self.metres, self.seconds, end - start) <= 0 or self.area_to_mass < 0:
            raise InputError("the units and the span must be positive, and the area not negative")
        if (days := (end - start) * self.seconds / DAY) > MAX_DAYS:
            raise InputError(f"an ephemeris may span {MAX_DAYS:,} days, not {days:,.6g}")
        if self.area_to_mass and "sun" not in names:
            raise InputError("solar pressure needs the sun among the bodies")
        frame = self.orientation(center).axes
        for key, value in {"center": center, "bodies": names, "frame": frame}.items():
            object.__setattr__(self, key, value)
        object.__setattr__(self, "span", (start, end))

    def orientation(self, center: str | None = None, time_system: str = "TDB") -> Any:
        """Return the model's centre and axes as a CCSDS frame."""
        from guidance.ccsds import Frame

        return Frame(center or self.center, self.frame, time_system)

    @property
    def km(self) -> Array:
        """What turns a state into km and km/s."""
        return np.asarray(np.repeat([1.0, 1 / self.seconds], 3) * self.metres / 1e3)

    def _gravity(self, value: float) -> float:
        return value * self.seconds**2 / (self.metres / 1e3) ** 3

    @property
    def mu(self) -> float:
        """GM of the central body."""
        return self._gravity(bodies.MU[self.center])

    @property
    def radius(self) -> float:
        """The central body's radius, that altitudes count from."""
        return float(bodies.CENTERS[self.center].radius / self.km[0])

    @functools.cached_property
    def oblateness(self) -> tuple[float, float, Array]:
        """J2, its radius, and the pole, which is held where it is at time 0."""
        figure = bodies.CENTERS[self.center]
        j2 = figure.j2 if self.j2 is True else float(self.j2)
        pole = self.orientation().rotation @ bodies.pole(self.center, self.epoch)
        return j2, figure.j2_radius / self.km[0], pole

    def _fit(self, name: str) -> Track:
        from guidance.astronomy import spk

        longest, terms = _NEAR if name in bodies.CENTERS else _FAR
        start, end = self.span
        count = math.ceil((end - start) * self.seconds / longest)
        span = (end - start) / count
        # These nodes include both ends, so neighbouring segments meet.
        nodes = chebyshev.chebpts2(terms)
        times = start + span * (np.arange(count)[:, None] + (1 + nodes) / 2)
        found = spk.states(self.kernel, name, self.center, self.epoch, times * self.seconds)
        positions = found[:, :3] @ self.orientation().rotation.T / self.km[0]
        fitted = np.linalg.solve(
            chebyshev.chebvander(nodes, terms - 1), positions.reshape(count, terms, 3)
        )
        pressure = bodies.SOLAR_PUSH * self.area_to_mass / 1e9 if name == "sun" else 0.0
        radius = bodies.CENTERS[name].radius / self.km[0] if name in bodies.CENTERS else 0.0
        return Track(
            self._gravity(bodies.MU[name]),
            self._gravity(pressure),
            radius,
            start,
            span,
            np.ascontiguousarray(fitted.transpose(0, 2, 1)),
        )

    @functools.cached_property
    def tracks(self) -> dict[str, Track]:
        """The third bodies, by name."""
        return {name: self._fit(name) for name in self.bodies or ()}

    def during(self, start: float, end: float) -> "Ephemeris":
        """Return this model over part of its span, with the same fit and only what that needs."""
        part = copy.copy(self)
        vars(part).update(
            span=(max(start, self.span[0]), min(end, self.span[1])),
            tracks={name: track.during(start, end) for name, track in self.tracks.items()},
        )
        return part

    def bind(self, algebra: Any = None) -> Binding:
        """Return the model for C."""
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
