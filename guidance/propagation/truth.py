"""The equations of motion again, for SciPy: the reference that the C library is held against.

Nothing here calls C. Complex states are allowed, so that derivatives can be taken by complex step.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

from guidance.base.errors import NumericalError
from guidance.propagation import truth_forces
from guidance.propagation.dynamics import (
    CR3BP,
    Ballistic,
    BuiltIn,
    Dynamics,
    Perturbed,
    built_in_of,
)
from guidance.propagation.ephemeris import Ephemeris
from guidance.propagation.forces import Force

Rate: TypeAlias = Callable[[float, NDArray[Any]], Sequence[Any]]
_MAX_EVALUATIONS = 1_000_000


@dataclass(frozen=True, eq=False)
class Arc:
    """Full thrust along a direction that is fixed in the RTN frame, or else in the model's."""

    direction: NDArray[Any]
    thrust: float
    exhaust_speed: float
    in_rtn: bool = True


def body_position(dynamics: Ballistic) -> NDArray[np.float64]:
    """Return the centre of the body that altitudes count from."""
    model = built_in_of(dynamics)
    return np.array([1 - model.mu if isinstance(model, CR3BP) else 0.0, 0.0, 0.0])


def _among_bodies(model: Ephemeris) -> Rate:
    mu, (j2, radius, pole) = model.mu, model.oblateness
    (kx, ky, kz), bulge = pole.tolist(), 1.5 * j2 * radius**2
    tracks = [
        (track, truth_forces.track(track.start, track.span, track.coefficients))
        for track in model.tracks.values()
    ]

    def rate(time: Any, state: NDArray[Any]) -> Sequence[Any]:
        x, y, z, u, v, w = state.tolist()
        square, height = x * x + y * y + z * z, kx * x + ky * y + kz * z
        pull, share = -mu * square**-1.5, bulge / square
        radial, polar = pull * (1 + share * (1 - 5 * height**2 / square)), 2 * pull * share * height
        ax, ay, az = radial * x + polar * kx, radial * y + polar * ky, radial * z + polar * kz
        for track, position in tracks:
            sx, sy, sz = position(time).tolist()
            dx, dy, dz = sx - x, sy - y, sz - z
            direct = (track.mu - track.pressure) * (dx * dx + dy * dy + dz * dz) ** -1.5
            indirect = track.mu * (sx * sx + sy * sy + sz * sz) ** -1.5
            ax += direct * dx - indirect * sx
            ay += direct * dy - indirect * sy
            az += direct * dz - indirect * sz
        return u, v, w, ax, ay, az

    return rate


def _with_forces(model: BuiltIn, own: Rate, forces: Sequence[Force]) -> Rate:
    if not forces:
        return own
    added = [truth_forces.acceleration_of(force, body_position(model)) for force in forces]

    def rate(time: Any, state: NDArray[Any]) -> Sequence[Any]:
        u, v, w, *gravity = own(time, state)
        return u, v, w, *sum((each(time, state) for each in added), np.array(gravity))

    return rate


def coasting(dynamics: Ballistic) -> Rate:
    """Return the rate of position and velocity."""
    if isinstance(dynamics, Dynamics):
        return dynamics.rate
    if isinstance(dynamics, Perturbed):
        return _with_forces(dynamics.model, coasting(dynamics.model), dynamics.forces)
    if isinstance(dynamics, Ephemeris):
        return _with_forces(dynamics, _among_bodies(dynamics), dynamics.forces)
    mu = dynamics.mu

    def two_body(_time: float, state: NDArray[Any]) -> Sequence[Any]:
        x, y, z, u, v, w = state.tolist()
        pull = -mu * (x * x + y * y + z * z) ** -1.5
        return u, v, w, pull * x, pull * y, pull * z

    def three_body(_time: float, state: NDArray[Any]) -> Sequence[Any]:
        x, y, z, u, v, w = state.tolist()
        far, near, side = x + mu, x - 1 + mu, y * y + z * z
        first = (1 - mu) * (far * far + side) ** -1.5
        second = mu * (near * near + side) ** -1.5
        both = first + second
        return u, v, w, 2 * v + x - first * far - second * near, y - 2 * u - both * y, -both * z

    return three_body if isinstance(dynamics, CR3BP) else two_body


def rtn_frame(dynamics: Ballistic, state: NDArray[Any]) -> NDArray[Any]:
    """Return the rows R, T and N."""
    x, y, z = (state[:3] - body_position(dynamics)).tolist()
    u, v, w = state[3:6].tolist()
    a, b, c = y * w - z * v, z * u - x * w, x * v - y * u
    rows = np.array([[x, y, z], [b * z - c * y, c * x - a * z, a * y - b * x], [a, b, c]])
    return np.asarray(rows / np.sqrt((rows * rows).sum(axis=1, keepdims=True)))


def thrusting(dynamics: Ballistic, arc: Arc) -> Rate:
    """Return the rate of position, velocity and mass."""
    coast = coasting(dynamics)

    def rate(time: float, state: NDArray[Any]) -> Sequence[Any]:
        u, v, w, *gravity = coast(time, state[:6])
        direction = arc.direction @ rtn_frame(dynamics, state) if arc.in_rtn else arc.direction
        push = arc.thrust / state[6] * direction
        return u, v, w, *(gravity + push), -arc.thrust / arc.exhaust_speed

    return rate


def integrate(
    rate: Rate,
    state: NDArray[Any],
    duration: Any,
    tolerance: float,
    start: Any = 0.0,
    **options: Any,
) -> Any:
    """Run SciPy's DOP853 from `start`. Its times are shares of `duration`. Both may be complex."""
    evaluations = 0

    def scaled(time: float, values: NDArray[Any]) -> NDArray[Any]:
        nonlocal evaluations
        evaluations += 1
        if evaluations > _MAX_EVALUATIONS:
            raise NumericalError("SciPy's integrator reached its step limit")
        return np.asarray(np.multiply(duration, rate(start + time * duration, values)))

    sizes = np.abs(state)
    sizes[:3], sizes[3:6] = sizes[:3].max(), sizes[3:6].max() or sizes[:3].max()
    try:
        solution = solve_ivp(
            scaled, (0, 1), state, "DOP853", rtol=tolerance, atol=tolerance * sizes, **options
        )
    except (ZeroDivisionError, OverflowError):
        raise NumericalError("the path meets the centre of a body") from None
    if not solution.success:
        raise NumericalError(f"SciPy's integrator failed: {solution.message}")
    return solution


def fly_arc(
    dynamics: Ballistic,
    engine: tuple[float, float, float],
    state: NDArray[Any],
    burn: NDArray[Any],
    tolerance: float,
    start: Any,
) -> tuple[NDArray[Any], Any]:
    """Return the state and the time after a burn, which is a direction in RTN times a duration.

    The engine is the mass at ignition, the thrust and the exhaust speed.
    """
    duration = np.sqrt(burn @ burn)
    rate = thrusting(dynamics, Arc(burn / duration, *engine[1:]))
    path = integrate(rate, np.append(state, engine[0]), duration, tolerance, start)
    return path.y[:6, -1], start + duration


def approach_event(dynamics: Ballistic, direction: int) -> Any:
    """Return an event for each closest (+1) or farthest (-1) point from the body."""
    center = body_position(dynamics)[0]

    def range_rate(_time: float, state: NDArray[Any]) -> float:
        x, y, z, u, v, w = state[:6].tolist()
        return float((x - center) * u + y * v + z * w)

    range_rate.direction = direction  # type: ignore[attr-defined]
    return range_rate


def apsides(
    dynamics: Ballistic, state: NDArray[Any], duration: float, direction: int, start: float = 0.0
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the waits for, and states of, each closest (+1) or farthest (-1) point."""
    event = approach_event(dynamics, direction)
    path = integrate(coasting(dynamics), state, duration, 1e-12, start, events=event)
    return path.t_events[0] * duration, path.y_events[0].reshape(-1, 6)


def _extreme(
    dynamics: Ballistic, state: NDArray[Any], period: float, direction: int, start: float
) -> tuple[float, NDArray[Any]]:
    times, states = apsides(dynamics, state, period, direction, start)
    # An extreme at the very start is no sign change, so the start is a candidate too.
    times, states = np.append(0.0, times), np.vstack([state, states])
    distances = direction * np.linalg.norm(states[:, :3] - body_position(dynamics), axis=1)
    best = int(np.argmax(distances <= distances.min() + 1e-9 * abs(distances.min())))
    return float(times[best]), states[best]


def next_closest_approach(
    dynamics: Ballistic, state: NDArray[Any], period: float, start: float = 0.0
) -> tuple[float, NDArray[Any]]:
    """Return the wait for, and state of, the lowest point within one period."""
    return _extreme(dynamics, state, period, 1, start)


def next_farthest_point(
    dynamics: Ballistic, state: NDArray[Any], period: float, start: float = 0.0
) -> tuple[float, NDArray[Any]]:
    """Return the wait for, and state of, the highest point within one period."""
    return _extreme(dynamics, state, period, -1, start)
