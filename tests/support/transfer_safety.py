"""Seeded approaches among obstacles, and a dense sampling of a plan, apart from the library.

Units are km and s.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import integrate, optimize

from tests.support.transfer_oracle import MU, coast, from_rtn, orbit, rtn_axes

EARTH = 6378.137
MASS, ISP = 500.0, 220.0
EXHAUST = ISP * 9.80665e-3


@dataclass(frozen=True)
class Zone:
    """A keep-out with semi-axes along the object's R, T and N, or else a corridor about `axis`."""

    state: np.ndarray
    during: tuple
    size: tuple | None = None
    passive: float = 0.0
    axis: tuple | None = None
    half_angle: float = 0.0

    def margin(self, times, positions):
        """Negative inside a keep-out, as a share of its size; in km outside a corridor."""
        there = coast(self.state, times)
        offset = np.einsum("...ij,...j->...i", rtn_axes(there), positions - there[..., :3])
        if self.size:
            return np.linalg.norm(offset / self.size, axis=-1) - 1
        aside = np.linalg.norm(np.cross(offset, self.axis), axis=-1)
        return offset @ self.axis * np.sin(self.half_angle) - aside * np.cos(self.half_angle)


@dataclass(frozen=True)
class Approach:
    target: np.ndarray
    chaser: np.ndarray
    duration: float
    hold: np.ndarray  # in the target's RTN, at rest
    zones: list = field(default_factory=list)
    burn_times: list | None = None
    thrust: float = 0.0  # kN


def seeded_approach(seed):
    """From behind the target to a hold point that is often beyond it, so the way is blocked."""
    draw = np.random.default_rng([160, seed])
    e = draw.uniform(0, 0.3) if seed % 4 == 0 else draw.uniform(0, 0.005)
    a = draw.uniform(6800, 7500) / (1 - e)
    target = orbit(a, e, draw.uniform(0, 2 * np.pi), draw.uniform(0, np.pi))
    period = 2 * np.pi * np.sqrt(a**3 / MU)
    duration, radius = draw.uniform(0.7, 3) * period, draw.uniform(0.1, 0.5)
    size = tuple(radius * draw.uniform(1, 2, 3)) if seed % 3 == 0 else (radius,) * 3
    side = draw.choice([-1, 1, 1])
    hold = np.array([0, side * size[1] * draw.uniform(1.1, 2), 0])
    behind = np.r_[draw.normal(0, 0.1), -draw.uniform(2, 10), draw.normal(0, 0.1), 0, 0, 0]
    behind[3:] = draw.normal(0, 5e-5, 3)
    chaser = from_rtn(target, behind)
    kind = seed % 5
    passive = draw.uniform(0.5, 2) * period if kind in (1, 2) else 0.0
    zones = [Zone(target, (0, duration), size, passive)]
    if kind == 3:
        last = (duration - draw.uniform(0.1, 0.3) * period, duration)
        zones.append(Zone(target, last, axis=(0, side, 0), half_angle=draw.uniform(0.1, 0.4)))
    if kind == 4:  # Something crosses the unburnt path at orbital speed.
        when, turn = draw.uniform(0.3, 0.6) * duration, draw.uniform(0.3, 3)
        there = coast(chaser, when)
        _, along, normal = rtn_axes(there)
        speed = np.linalg.norm(there[3:])
        other = np.r_[there[:3], speed * (np.cos(turn) * along + np.sin(turn) * normal)]
        zones.append(Zone(coast(other, -when), (0, duration), (draw.uniform(1, 3),) * 3))
    times = np.linspace(0, duration, draw.integers(4, 8)).tolist() if seed % 7 < 2 else None
    thrust = draw.uniform(5e-3, 5e-2) if seed % 6 == 5 else 0.0
    return Approach(target, chaser, duration, hold, zones, times, thrust)


def thrust_arc(state, mass, thrust, direction, span):
    def rate(time, x):
        push = thrust / (mass - thrust / EXHAUST * (time - span[0]))
        return np.r_[x[3:], -MU * x[:3] / np.linalg.norm(x[:3]) ** 3 + push * direction]

    return integrate.solve_ivp(
        rate, span, state, "DOP853", dense_output=True, rtol=1e-13, atol=1e-13
    )


def stretches(case, burns):
    """Yield (start, end, path, coasts) for each part of the flight.

    `burns` holds (time, inertial Δv, duration). `path` gives the states at an array of times.
    """
    state, now, mass = case.chaser, 0.0, MASS
    for time, dv, duration in [*burns, (np.inf, np.zeros(3), 0.0)]:
        yield now, time, lambda t, state=state, now=now: coast(state, np.asarray(t) - now), True
        if not np.isfinite(time):
            return
        state, now = coast(state, time - now), time + duration
        if not duration:
            state = state + np.r_[0, 0, 0, dv]
            continue

        arc = thrust_arc(state, mass, case.thrust, dv / np.linalg.norm(dv), (time, now))
        yield time, now, lambda t, arc=arc: arc.sol(t).T, False
        state, mass = arc.y[:, -1], mass - case.thrust / EXHAUST * duration


def least_margin(zone, path, start, end):
    """From a sample each second, with the lowest few dips searched to the bottom."""
    if end < start:
        return np.inf
    times = np.linspace(start, end, int(end - start) + 3)
    margins = zone.margin(times, path(times)[:, :3])
    dips = 1 + np.flatnonzero((margins[1:-1] < margins[:-2]) & (margins[1:-1] <= margins[2:]))
    least = margins.min()
    for k in dips[np.argsort(margins[dips])[:3]]:
        dip = optimize.minimize_scalar(
            lambda shift, time=times[k]: zone.margin(time + shift, path(time + shift)[:3]),
            bounds=(times[k - 1] - times[k], times[k + 1] - times[k]),
            method="bounded",
            options={"xatol": 1e-7},
        )
        least = min(least, dip.fun)
    return least


def is_doomed(case):
    """Whether the first drift breaks a zone, which no plan can prevent."""
    _, _, path, _ = next(stretches(case, []))
    first = case.burn_times[0] if case.burn_times else 0.0
    return any(least_margin(z, path, first, first + z.passive) < 0 for z in case.zones if z.passive)


def audit(case, burns):
    """The least margin of any zone, flown or drifting, and the miss of the hold point in km."""
    least = np.inf
    for start, end, path, coasts in stretches(case, burns):
        for zone in case.zones:
            first, last = zone.during
            least = min(least, least_margin(zone, path, max(start, first), min(end, last)))
            if coasts and zone.passive and end <= last:
                least = min(least, least_margin(zone, path, end, end + zone.passive))
    wanted = from_rtn(coast(case.target, case.duration), np.r_[case.hold, 0, 0, 0])
    return least, np.linalg.norm((path(case.duration) - wanted) * [1, 1, 1, 1e3, 1e3, 1e3])
