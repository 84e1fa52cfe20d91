"""Multiple shooting from a CR3BP orbit to a ballistic path in the ephemeris."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from guidance._native import Array
from guidance.astronomy import bodies
from guidance.base.errors import InputError, NumericalError
from guidance.propagation.dynamics import CR3BP
from guidance.propagation.ephemeris import Ephemeris
from guidance.propagation.flow import propagate, taylor_map
from guidance.trajectories.orbits import periodic_orbit
from guidance.trajectories.paths import Ballistic

_MU = bodies.MU["earth"] + bodies.MU["moon"]
SYSTEM = CR3BP(bodies.MU["moon"] / _MU)
# The Earth-Moon CR3BP's units, in km and s.
LENGTH, TIME = bodies.EARTH_MOON_DISTANCE, bodies.EARTH_MOON_TIME


@dataclass(frozen=True)
class System:
    """A CR3BP of real bodies, with its units in km and s. `secondary` moves as one."""

    title: str
    primary: str
    secondary: tuple[str, ...]
    model: CR3BP
    length: float
    time: float


def _sun_earth() -> System:
    total, au = bodies.MU["sun"] + _MU, bodies.ASTRONOMICAL_UNIT
    time = math.sqrt(au**3 / total)
    return System("Sun-Earth", "sun", bodies.EARTH_AND_MOON, CR3BP(_MU / total), au, time)


SYSTEMS = {
    "earth-moon": System("Earth-Moon", "earth", ("moon",), SYSTEM, LENGTH, TIME),
    "sun-earth": _sun_earth(),
}
# An odd number keeps the nodes off the perilune of an orbit that is given at its apolune.
_NODES = 5
_MAX_ITERATIONS = 40
# In the Earth-Moon CR3BP's units: 4 mm and 0.01 µm/s.
_DEFECT = 1e-11
# The edges of a shadow leave the integrator millimetres of noise.
_DEFECT_IN_SHADOW = 1e-9


def rotating_frame(
    model: Ephemeris, time: float, system: str = "earth-moon"
) -> tuple[Array, Array, Array]:
    """Return a system's axes as rows, their angular velocity, and its secondary's state."""
    pair = SYSTEMS[system]
    if model.center not in bodies.EARTH_AND_MOON:
        raise InputError(
            f"the {pair.title} rotating frame needs the Earth or the Moon as the centre"
        )

    def state_of(name: str) -> Array:
        if name != model.center and name not in model.tracks:
            raise InputError(f"the {pair.title} rotating frame needs the {name} among the bodies")
        return np.zeros(6) if name == model.center else model.tracks[name].state(time)

    masses = np.array([bodies.MU[name] for name in pair.secondary])
    secondary = masses / masses.sum() @ np.array([state_of(name) for name in pair.secondary])
    line = secondary - state_of(pair.primary)
    spin = np.cross(line[:3], line[3:]) / (line[:3] @ line[:3])
    x, z = line[:3] / np.linalg.norm(line[:3]), spin / np.linalg.norm(spin)
    return np.array([x, np.cross(z, x), z]), spin, secondary


def _to_inertial(model: Ephemeris, time: float, state: Array, system: str) -> Array:
    pair = SYSTEMS[system]
    axes, spin, secondary = rotating_frame(model, time, system)
    unit = np.repeat([pair.length, pair.length / pair.time], 3) / model.km
    position, velocity = ((state - np.eye(6)[0] * (1 - pair.model.mu)) * unit).reshape(2, 3) @ axes
    return np.asarray(secondary + np.append(position, velocity + np.cross(spin, position)))


def _defects(model: Ephemeris, times: Array, nodes: Array, order: int) -> tuple[Array, Array]:
    """Return each arc's miss of the next node, and with order 1 its transition matrix."""
    arcs = zip(nodes, np.diff(times), times, strict=False)
    if not order:
        ends = [propagate(model, node, span, 1e-14, start=time) for node, span, time in arcs]
        return np.array(ends) - nodes[1:], np.empty(0)
    maps = [taylor_map(model, node, span, 1, 1e-9, start=time) for node, span, time in arcs]
    return np.array([m.constant for m in maps]) - nodes[1:], np.array([m.jacobian for m in maps])


def _least_change(slopes: Array, defects: Array) -> Array:
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    rows = 6 * len(slopes)
    blocks = slopes, np.arange(len(slopes)), np.arange(len(slopes) + 1)
    jacobian = (
        sparse.bsr_array(blocks, (rows, rows + 6)) - sparse.eye_array(rows, rows + 6, k=6)
    ).tocsr()
    return np.asarray(-jacobian.T @ spsolve(jacobian @ jacobian.T, defects.ravel())).reshape(-1, 6)


@functools.lru_cache(maxsize=8)
def ballistic_path(
    model: Ephemeris,
    state: tuple[float, ...],
    period: float,
    revolutions: int,
    system: str = "earth-moon",
) -> Ballistic:
    """Return the path from time 0 that is nearest to so many revolutions of a CR3BP orbit.

    `state` and `period` are in the system's units, and may be rounded. The node times stay fixed,
    so the path keeps the orbit's mean period.
    """
    pair = SYSTEMS[system]
    orbit = periodic_orbit(pair.model, state, period, fix_period=True)
    unit = np.repeat([LENGTH, LENGTH / pair.time], 3) / model.km
    guides = [propagate(pair.model, orbit.state, k * period / _NODES) for k in range(_NODES)]
    times = np.arange(_NODES * revolutions + 1) * period / _NODES * pair.time / model.seconds
    nodes = np.array(
        [_to_inertial(model, t, guides[k % _NODES], system) for k, t in enumerate(times)]
    )
    defects = _defects(model, times, nodes, 0)[0] / unit
    for _ in range(_MAX_ITERATIONS):
        if np.abs(defects).max() < (_DEFECT_IN_SHADOW if model.shading else _DEFECT):
            return Ballistic(model, times, nodes, (state, period, revolutions), system)
        slopes = _defects(model, times, nodes, 1)[1] * unit / unit[:, None]
        step = _least_change(slopes, defects) * unit
        for share in 0.5 ** np.arange(8):
            try:
                trial = _defects(model, times, nodes + share * step, 0)[0] / unit
            except NumericalError:
                continue
            if np.linalg.norm(trial) < np.linalg.norm(defects):
                nodes, defects = nodes + share * step, trial
                break
        else:
            break
    gap = np.abs(defects[:, :3]).max() * LENGTH
    raise NumericalError(f"multiple shooting did not converge: the arcs miss by {gap:.3g} km")
