"""The figure of a transfer: its orbits or its relative motion, its obstacles, and its primer."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from guidance._native import Array
from guidance.plots import new_figure
from guidance.scenario import horizon, units
from guidance.scenario.display import in_words, unit_for
from guidance.transfer import views
from guidance.transfer.parts import Zone
from guidance.transfer.plan import TransferPlan
from guidance.transfer.solver import Solver

# The orbits are left out of a transfer that stays within this share of the radius of another craft.
_NEARBY = 0.25
# A zone gets a closer view if the whole path is this many times its size.
_TOO_SMALL_TO_SEE = 12.0
# The closer view reaches this many times the zone's size.
_CLOSE_UP = 4.0
# An orbit is drawn if a revolution ends within this share of its size from where it began.
_CLOSES = 0.2
# An open last orbit is drawn as far out as the path went, or to so many of the body's radii.
_OPEN_ORBIT = 4.0
_PANEL = (5.4, 4.1)  # inches
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 121))
_DRIFT = {"color": "0.55", "lw": 0.8, "ls": "--"}
_FORBIDDEN = {"color": "C3", "alpha": 0.25, "lw": 0}


def _plane_of(positions: Array, velocities: Array) -> Array:
    """Return two axes of the plane midway between the first orbit's and the last one's.

    The first axis leans towards the start, and the path goes round anticlockwise.
    """
    normals = np.cross(positions[[0, -1]], velocities[[0, -1]])
    normal = (normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)).sum(axis=0)
    across = np.cross(normal, positions[0])
    if np.linalg.norm(across) < 1e-6 * np.linalg.norm(
        positions[0]
    ):  # The orbits have no such plane.
        return np.asarray(np.linalg.svd(np.vstack([positions, np.zeros((2, 3))]), False)[2][:2])
    axes = np.array([np.cross(across, normal), across])
    return np.asarray(axes / np.linalg.norm(axes, axis=1, keepdims=True))


class _Picture:
    """The panels of one plan, and the samples of its path that they share."""

    def __init__(self, solver: Solver, plan: TransferPlan) -> None:
        self.solver, self.plan, self.problem = solver, plan, solver.problem
        self.own = self.problem.scenario.units
        self.burns = [burn for burn in plan.burns if burn.dv.any()]
        least = [each.flown.time for each in plan.obstacles if each.flown]
        edges = [time for burn in self.burns for time in (burn.time, burn.time + burn.duration)]
        marks = [self.problem.time, plan.end, *least, *edges]
        self.times, self.states = views.sampled(solver, marks)
        self.ignitions = np.searchsorted(self.times, [burn.time for burn in self.burns])
        self.offsets = functools.cache(self._offsets)

    @functools.cached_property
    def drifts(self) -> dict[int, tuple[Array, Array]]:
        """The paths that passive safety covers, by the first burn that is missed."""
        span = max((zone.passive for zone in self.problem.zones), default=0.0)
        worst = [each.passive for each in self.plan.obstacles if each.passive]
        found = {}
        for k, burn in enumerate(self.plan.burns if span else ()):
            least = [each.time for each in worst if each.missed_burn == k]
            found[k] = views.sampled(self.solver, [burn.time, burn.time + span, *least], k)
        return found

    def _offsets(self, about: int, frame: str, missed: int | None = None) -> Array:
        path = (self.times, self.states) if missed is None else self.drifts[missed]
        return views.offsets(self.problem, about, frame, *path)

    def _unit(self, size: float, dimension: units.Dimension) -> tuple[float, str]:
        factor, name = unit_for(self.own, size, dimension)
        return factor, name or "scenario units"

    def _path(self, axes: Any, x: Array, y: Array) -> None:
        """Draw the path with its start and its numbered burns."""
        axes.plot(x, y, "C0", lw=1.4, label="path")
        axes.plot(x[0], y[0], "C0s", ms=5, label="start")
        axes.plot(x[self.ignitions], y[self.ignitions], "C1o", ms=5, label="burns")
        for burn, k in zip(self.burns, self.ignitions, strict=True):
            arc = (self.times >= burn.time) & (self.times <= burn.time + burn.duration)
            axes.plot(x[arc], y[arc], "C1", lw=3)
            number = self.plan.burns.index(burn) + 1
            aside = (5, 5 if number % 2 else -11)  # Burns may share a place.
            axes.annotate(str(number), (x[k], y[k]), xytext=aside, textcoords="offset points")

    def _orbit(self, sample: int, burns: int | None) -> Array:
        """Return a revolution from a sample on, about the body, or how an open one leaves."""
        body, time = self.problem.objects[0], self.times[sample]
        centre = horizon.body_of(self.problem.dynamics, body.radius)
        turn = horizon.revolution(self.problem.dynamics, centre, self.states[sample].tolist())
        coast = views.sampled(self.solver, [time, time + turn], burns)[1][:, :3] - body.state[:3]
        if math.dist(coast[0], coast[-1]) < _CLOSES * np.abs(coast).max():
            return coast
        flown = np.linalg.norm(self.states[:, :3] - body.state[:3], axis=1).max()
        inside = np.linalg.norm(coast, axis=1) <= max(flown, _OPEN_ORBIT * body.radius)
        return coast[np.logical_and.accumulate(inside)] if burns is None else coast[:0]

    def orbits(self, axes: Any) -> None:
        """Draw the path about the body, as seen from above its plane."""
        body = self.problem.objects[0]
        path = self.states[:, :3] - body.state[:3]
        others = {"first orbit": self._orbit(0, 0), "last orbit": self._orbit(-1, None)}
        plane = _plane_of(path, self.states[:, 3:])
        reach = np.linalg.norm(path, axis=1).max()
        scale, unit = self._unit(reach, units.LENGTH)
        for (label, coast), colour in zip(others.items(), ("0.6", "C2"), strict=True):
            if len(coast):
                axes.plot(*(plane @ coast.T * scale), color=colour, lw=0.8, ls="--", label=label)
        disc = body.radius * scale * _CIRCLE
        axes.fill(disc.real, disc.imag, color="0.8", lw=0)
        axes.plot(0, 0, "k+")
        self._path(axes, *(plane @ path.T * scale))
        axes.set(xlabel=f"towards the start, {unit}", ylabel=f"across, {unit}")
        axes.set_title(f"Path about {body.name}, in its mean plane")
        axes.set_aspect("equal", adjustable="datalim")
        axes.locator_params(nbins=5)

    def _outline(self, axes: Any, zone: Zone, about: int, scale: float, reach: float) -> None:
        """Shade a zone, if it has one shape and place in the plane of T and R."""
        if zone.object != about and self.problem.objects[zone.object].kind == "coasting":
            track = views.object_states(self.problem, zone.object, self.times)
            seen = views.offsets(self.problem, about, "curvilinear", self.times, track)
            k = int(np.linalg.norm(seen - self.offsets(about, "curvilinear"), axis=1).argmin())
            axes.plot(seen[:, 1] * scale, seen[:, 0] * scale, "C3", lw=0.8)
            centre = complex(seen[k, 1], seen[k, 0])
        elif zone.object == about:
            centre = 0j
        else:
            return
        if zone.cone and zone.axes == "rtn" and not zone.cone.axis[2]:
            axis = complex(zone.cone.axis[1], zone.cone.axis[0]) * reach
            walls = axis * np.exp(1j * zone.cone.half_angle * np.array([-1, 1]))
            points = (centre + np.array([walls[0], 0, walls[1]])) * scale
            axes.plot(points.real, points.imag, "C2", lw=0.8, label=zone.name, scalex=False,
                      scaley=False)  # fmt: skip
        elif not zone.cone and (zone.axes == "rtn" or len(set(zone.size)) == 1):
            points = centre + zone.size[1] * _CIRCLE.real + 1j * zone.size[0] * _CIRCLE.imag
            axes.fill(points.real * scale, points.imag * scale, label=zone.name, **_FORBIDDEN)

    def relative(self, axes: Any, about: int, within: float | None = None) -> None:
        """Draw the motion along and across the track of another spacecraft."""
        path = self.offsets(about, "curvilinear")
        reach = within or np.abs(path).max()
        scale, unit = self._unit(reach, units.LENGTH)
        self._path(axes, path[:, 1] * scale, path[:, 0] * scale)
        axes.plot(0, 0, "k+", ms=9, label=self.problem.objects[about].name)
        for zone in self.problem.zones:
            self._outline(axes, zone, about, scale, 1.1 * reach)
        if within:
            limits = (-within * scale, within * scale)
            axes.set(xlim=limits, ylim=limits, aspect="equal")
        else:
            axes.margins(0.08)
            axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        for n, missed in enumerate(self.drifts):
            drift = self.offsets(about, "curvilinear", missed) * scale
            axes.plot(drift[:, 1], drift[:, 0], label=None if n else "a burn missed", **_DRIFT)
        axes.set(xlabel=f"T, along the track, {unit}", ylabel=f"R, above, {unit}")
        axes.set_title("Relative motion" + (", close up" if within else ""))

    def _measure(self, zone: Zone) -> tuple[Callable[[Array], Array], float, str]:
        """Return what is drawn of a position about a zone, its limit, and its name."""
        if cone := zone.cone:

            def angle(offsets: Array) -> Array:
                aside = np.linalg.norm(np.cross(offsets, cone.axis), axis=1)
                return np.asarray(np.degrees(np.arctan2(aside, offsets @ np.array(cone.axis))))

            return angle, math.degrees(cone.half_angle), "angle from the axis, deg"
        if len(set(zone.size)) > 1:
            return lambda x: np.linalg.norm(x / zone.size, axis=1), 1.0, "distance, in its radii"
        base = self.problem.objects[zone.object].radius if zone.is_altitude else 0.0
        scale, unit = self._unit(zone.size[0] - base, units.LENGTH)
        name = f"{'altitude' if zone.is_altitude else 'distance'}, {unit}"
        limit = (zone.size[0] - base) * scale
        return lambda x: (np.linalg.norm(x, axis=1) - base) * scale, limit, name

    def obstacle(self, axes: Any, zone: Zone) -> None:
        """Draw the distance from a zone against time, flown and drifting."""
        measure, limit, name = self._measure(zone)
        frame = "rtn" if zone.axes == "rtn" else "inertial"
        clock, unit = self._unit(self.times[-1], units.TIME)
        flown = measure(self.offsets(zone.object, frame))
        axes.plot(self.times * clock, flown, "C0", label="path")
        axes.plot(self.times[self.ignitions] * clock, flown[self.ignitions], "C1o", ms=5)
        end, label = zone.end, "a burn missed"
        for missed, (times, _) in self.drifts.items() if zone.passive else ():
            if len(times) and times[0] <= zone.end:
                shown = times <= times[0] + zone.passive
                drift = measure(self.offsets(zone.object, frame, missed))[shown]
                axes.plot(times[shown] * clock, drift, label=label, **_DRIFT)
                end, label = max(end, times[0] + zone.passive), "_"
        if not zone.cone and limit > 0 and flown.max() > 5 * limit:
            axes.set_yscale("log")
            axes.set_ylim(bottom=min(limit, max(flown.min(), limit / 100)) / 2)
        axes.axhline(limit, alpha=0)
        low, high = axes.get_ylim()
        end = min(end * clock, axes.get_xlim()[1])
        band = (limit, high) if zone.cone else (low, limit)
        axes.fill_between([zone.start * clock, end], *band, label="forbidden", **_FORBIDDEN)
        axes.set(xlabel=f"time, {unit}", ylabel=name, ylim=(low, high), title=zone.name)

    def primer(self, axes: Any) -> None:
        """Draw the size of the primer vector, which above 1 asks for a burn."""
        rules = self.problem.burns
        last = self.times[-1]
        times = self.times[self.times < last] if last > self.times[0] else self.times
        # Just short of the end, since at a goal's own time a burn no longer moves the position.
        times = np.append(times, max(times[-1], last - 1e-9 * (last - times[0])))
        sizes = np.linalg.norm(self.solver.primer(times), axis=1)
        clock, unit = self._unit(last, units.TIME)
        axes.plot(times * clock, sizes, "C0", label="|primer|")
        axes.plot(times[self.ignitions] * clock, sizes[self.ignitions], "C1o", ms=5, label="burns")
        if self.problem.cost == "fuel":
            axes.axhline(1, color="k", lw=0.8, ls=":", label="above this, a burn would pay")
        if not rules.times:
            window = np.minimum(rules.window, last) * clock
            axes.axvspan(*window, color="C2", alpha=0.08, lw=0, label="burn window")
        axes.set(xlabel=f"time, {unit}", ylabel="size", title="Primer vector")
        axes.set_ylim(0, 1.1 * np.nanmax(sizes, initial=self.problem.cost == "fuel") or 1.0)

    def b_plane(
        self, axes: Any, body: int, points: list[tuple[float, float, float] | None]
    ) -> None:
        """Draw where each burn moves the aim point. `points` starts with that of no burn."""
        known = np.array([point for point in points if point])
        scale, unit = self._unit(np.abs(known).max(), units.LENGTH)
        along_t, along_r, grazing = known.T * scale
        disc = grazing[-1] * _CIRCLE
        axes.fill(disc.real, disc.imag, label="impact", **_FORBIDDEN)
        disc = self.problem.objects[body].radius * scale * _CIRCLE
        axes.fill(disc.real, disc.imag, color="0.7", lw=0, label=self.problem.objects[body].name)
        axes.plot(along_t, along_r, "C1.-", lw=0.8)
        if points[0]:
            axes.plot(along_t[0], along_r[0], "kx", label="with no burn")
        axes.plot(along_t[-1], along_r[-1], "C0*", ms=12, label="the plan")
        axes.set(xlabel=f"B·T, {unit}", ylabel=f"B·R, {unit}", title="B-plane")
        axes.set_aspect("equal", adjustable="datalim")
        axes.locator_params(nbins=5)
        axes.invert_yaxis()  # R points south, so north is up.

    def _motion(self) -> Iterator[Callable[[Any], None]]:
        objects = self.problem.objects
        crafts = [k for k, each in enumerate(objects) if each.kind == "coasting"]
        radius = np.linalg.norm(self.states[:, :3] - objects[0].state[:3], axis=1).max()
        reach = np.abs(self.offsets(crafts[0], "inertial")).max() if crafts else math.inf
        if reach > _NEARBY * radius:
            yield self.orbits
        if reach > radius:
            return
        yield functools.partial(self.relative, about=crafts[0])
        sizes = [max(zone.size) for zone in self.problem.zones if zone.object == crafts[0]]
        if 0 < _TOO_SMALL_TO_SEE * (size := max(sizes, default=0.0)) < reach:
            yield functools.partial(self.relative, about=crafts[0], within=_CLOSE_UP * size)

    def _arrivals(self) -> Iterator[Callable[[Any], None]]:
        """Yield a B-plane for each body that a goal meets on a hyperbola."""
        problem, times = self.problem, {goal.name: goal.time for goal in self.plan.goals}
        met = {goal.object: goal.table for goal in problem.goals if goal.quantity == "b-plane"}
        met |= {e.object: e.tables[0] for e in problem.events if e.kind in ("periapsis", "descent")}
        for body, table in met.items():
            time = times[f"goals[{table}]"] or 0.0
            count = sum(burn.time < time for burn in self.plan.burns)
            points = [views.b_plane(problem, self.plan, body, time, k) for k in range(count + 1)]
            if points[-1]:
                yield functools.partial(self.b_plane, body=body, points=points)

    def panels(self) -> list[Callable[[Any], None]]:
        """Return a function that draws each."""
        found = [*self._motion(), *self._arrivals()]
        found += [functools.partial(self.obstacle, zone=zone) for zone in self.problem.zones]
        return [*found, self.primer] if self.burns and len(self.times) > 1 else found


def figure(solver: Solver, plan: TransferPlan) -> Any:
    """Draw the usable plan that a solver has just found."""
    picture = _Picture(solver, plan)
    panels = picture.panels()
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    drawn = new_figure(_PANEL[0] * columns, _PANEL[1] * rows)
    for k, panel in enumerate(panels, 1):
        axes = drawn.add_subplot(rows, columns, k)
        panel(axes)
        axes.legend(fontsize=8, framealpha=0.8)
    count = len(picture.burns)
    total = in_words(picture.own, plan.total_dv, units.SPEED, 5)
    title = f"{total} in {count} burn{'s' * (count != 1)}: {plan.proof.in_words(True)}"
    drawn.suptitle(title if columns > 1 else title.replace("; ", ";\n"))
    return drawn
