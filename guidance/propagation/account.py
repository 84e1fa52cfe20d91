"""Says which forces a model has, and which of those that it lacks plainly matter on a path.

The sizes are estimates, good to about a factor of ten. They decide a warning and nothing else.
"""

import contextlib
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from guidance._native import Array
from guidance.astronomy import atmosphere, bodies, earth_orientation, gravity
from guidance.astronomy.icgem import MAX_DEGREE
from guidance.base.errors import InputError
from guidance.propagation import environment
from guidance.propagation.dynamics import CR3BP, Ballistic, Dynamics, Perturbed
from guidance.propagation.environment import Arcs
from guidance.propagation.ephemeris import Ephemeris

# In km: a force that is left out is worth a warning if it moves the end of the path this far.
PLAINLY = 1.0
# In m²/kg, with the coefficient of drag or reflection: a compact spacecraft, such as the ISS.
_USUAL_AREA_TO_MASS = 0.01
# Kaula's rule: a normalised coefficient of degree n is about this over n².
_KAULA = {"mercury": 4e-5, "venus": 1.2e-5, "earth": 1e-5, "moon": 2.5e-4, "mars": 8.5e-5}
# In km. Below these, other planets' air is as dense as the Earth's is at about 400 km.
_THIN_AIR = {"venus": 250.0, "mars": 250.0}
_WITH_LARGE_MOONS = ("jupiter", "saturn", "uranus", "neptune")


def _gravity_of(model: Ephemeris, body: str) -> str:
    if field := model.fields.get(body):
        return f"{body}: {field.name} to degree {field.degree}"
    return f"{body}: {'J2' if body in model.oblate else 'point mass'}"


def forces(model: Ballistic) -> list[str]:
    """Return a line for each force of a model."""
    if isinstance(model, Perturbed):
        return [*forces(model.model), *(f"added: {force.name}" for force in model.forces)]
    if isinstance(model, Dynamics):
        return ["a Python function"]
    if not isinstance(model, Ephemeris):
        return ["two point masses" if isinstance(model, CR3BP) else "a point mass"]
    lines = [_gravity_of(model, body) for body in (model.center, *(model.bodies or ()))]
    if model.drag:
        lines.append(f"drag: Harris-Priester, {model.drag:.4g} m²/kg")
    if model.area_to_mass:
        lines.append(f"solar pressure: {model.area_to_mass:.4g} m²/kg")
    if model.shading:
        lines.append(f"shadow: {', '.join(model.shading)}")
    return lines


class _Passage:
    """A path as one body sees it, in km and s."""

    def __init__(self, model: Ephemeris, body: str, arcs: Arcs) -> None:
        times = np.abs(environment.joined(arcs)[0] - arcs[0][0][0]) * model.seconds
        self.body = body
        self.states = environment.offsets(model, body, arcs)
        self.distances = np.linalg.norm(self.states[:, :3], axis=1)
        self.speeds = np.linalg.norm(self.states[:, 3:], axis=1)
        self.heights = self.distances - bodies.CENTERS[body].radius
        self.is_near = self.distances.min() < environment.NEAR_RADII * bodies.CENTERS[body].radius
        self.left = times.max() - times
        self.weights = environment.durations(arcs) * model.seconds

    def steady_drift(self, acceleration: Array) -> float:
        """Return how far an acceleration moves the end, if it keeps its direction."""
        return float((acceleration * self.left) @ self.weights)

    def kicked_drift(self, acceleration: Array, turns: float = 1.0) -> float:
        """Return the same for one that swings `turns` times as fast as the path goes round.

        That leaves an error of speed, which changes the period and so grows threefold.
        """
        kicks = acceleration * self.distances / np.maximum(turns * self.speeds, 1e-9)
        return min(self.steady_drift(acceleration), 3 * float((kicks * self.left).max()))


def _field_drift(passage: _Passage, first: int) -> float:
    """Estimate the effect of the degrees from `first` up, beside J2."""
    ratio = np.minimum(bodies.CENTERS[passage.body].radius / passage.distances, 1)
    pull = bodies.MU[passage.body] / passage.distances**2 * _KAULA.get(passage.body, 0.0)
    drifts = [
        passage.kicked_drift(pull * ratio**n * (n + 1) * np.sqrt(2 * n + 1) / n**2, n)
        for n in range(first, 2 * first + 10)
    ]
    return float(np.linalg.norm(drifts))


def _j2_drift(passage: _Passage) -> float:
    figure = bodies.CENTERS[passage.body]
    size = 1.5 * figure.j2 * figure.j2_radius**2 * bodies.MU[passage.body]
    return passage.kicked_drift(size / passage.distances**4, 2)


def _drag_drift(passage: _Passage) -> float:
    logarithms = np.log(atmosphere.DENSITIES.mean(axis=1))
    density = np.exp(np.interp(passage.heights, atmosphere.HEIGHTS, logarithms, right=-np.inf))
    return 3 * passage.steady_drift(0.5e3 * _USUAL_AREA_TO_MASS * density * passage.speeds**2)


def _near_omissions(model: Ephemeris, passage: _Passage) -> Iterator[tuple[float, str]]:
    body, name = passage.body, bodies.title(passage.body)
    if field := model.fields.get(body):
        fix = "raise the degree" if field.degree < MAX_DEGREE else "no higher degree is offered"
        yield (
            _field_drift(passage, field.degree + 1),
            f"the field of {name} beyond degree {field.degree} ({fix})",
        )
    elif body in model.oblate:
        fix = "give gravity a degree" if body in gravity.PACKAGED else "name an ICGEM file of it"
        yield _field_drift(passage, 2), f"the field of {name} beyond J2 ({fix})"
    else:
        yield _j2_drift(passage), f"the oblateness of {name}"
    if body == "earth" and not model.drag:
        yield _drag_drift(passage), "drag on a compact spacecraft (turn drag on)"


def _tide(model: Ephemeris, body: str, about: _Passage, arcs: Arcs) -> Array:
    """Return the size of a body's pull on the path, less its pull on the body that is orbited."""
    line = environment.offsets(model, body, arcs)[:, :3]
    pulls = [
        each / np.linalg.norm(each, axis=1, keepdims=True) ** 3
        for each in (line, line - about.states[:, :3])
    ]
    return np.asarray(bodies.MU[body] * np.linalg.norm(pulls[0] - pulls[1], axis=1))


def _far_omissions(model: Ephemeris, about: _Passage, arcs: Arcs) -> Iterator[tuple[float, str]]:
    with contextlib.suppress(InputError):  # A kernel need not have what the model leaves out.
        sun = _Passage(model, "sun", arcs)
        push = bodies.SOLAR_PUSH / 1e9 / sun.distances**2
        if not model.area_to_mass:
            drift = about.kicked_drift(_USUAL_AREA_TO_MASS * push)
            yield drift, "solar pressure on a compact spacecraft (give its area)"
        elif not model.shading and about.body != "sun":
            shaded = environment.in_shadow(model, about.body, arcs)
            drift = about.kicked_drift(model.area_to_mass * push * shaded)
            yield drift, f"the shadow of {bodies.title(about.body)}"
    for body in bodies.MU:
        if body not in (model.center, *(model.bodies or ())):
            with contextlib.suppress(InputError):
                drift = about.kicked_drift(_tide(model, body, about, arcs))
                yield drift, f"the pull of {bodies.title(body)} (add it to the bodies)"


def _limits(model: Ephemeris, passage: _Passage) -> Iterator[str]:
    """Yield where the path goes beyond what the models were made for."""
    body, lowest = passage.body, passage.heights.min()
    if body == "earth" and model.drag and lowest < atmosphere.HEIGHTS[0]:
        yield f"the path goes below {atmosphere.HEIGHTS[0]:g} km, where the density is a guess"
    if lowest < _THIN_AIR.get(body, -np.inf):
        yield f"the path is {lowest:.0f} km above {bodies.title(body)}, whose air is left out"
    if body in _WITH_LARGE_MOONS and passage.is_near:
        yield f"the moons of {bodies.title(body)} are left out, and it is put at their barycentre"
    if (field := model.fields.get(body)) and field.missing:
        yield (
            f"the field {field.name} lacks {len(field.missing):,} coefficients, which are taken as "
            f"0; the first is of degree {field.missing[0][0]} and order {field.missing[0][1]}"
        )
    if body == "earth" and field:
        ends = model.epoch + np.array(model.span) * model.seconds
        yield from filter(None, [earth_orientation.caveat(ends, model.eop)])


def warnings(model: Ephemeris, arcs: Arcs) -> list[str]:
    """Return what a user should know of a path that a model flew, the largest effects first."""
    if len(environment.joined(arcs)[0]) < 2:
        return []
    others = (_Passage(model, body, arcs) for body in model.bodies or ())
    passages = [_Passage(model, model.center, arcs), *(each for each in others if each.is_near)]
    # Far forces disturb the motion about whichever body the path turns about the most.
    about = max(passages, key=lambda each: (each.speeds / each.distances) @ each.weights)
    found = [omission for each in passages for omission in _near_omissions(model, each)]
    found += _far_omissions(model, about, arcs)
    return [
        *(
            f"left out, and may be worth {float(f'{drift:.1g}'):,.0f} km: {what}"
            for drift, what in sorted(found, reverse=True)
            if drift > PLAINLY
        ),
        *(limit for each in passages for limit in _limits(model, each)),
    ]


def of_plan(
    model: Ballistic, state: ArrayLike, end: float, burns: Iterable[tuple[float, Array]]
) -> dict[str, list[str]]:
    """Return the forces and the warnings for a path from time 0. Only real bodies give warnings."""
    found = []
    if isinstance(model, Ephemeris):
        found = warnings(model, environment.survey(model, state, end, burns))
    return {"forces": forces(model), "warnings": found}
