"""One run in a box: guidance checks a forecast at its cadence, and burns if that would leave."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

from guidance._native import Array
from guidance.astronomy import atmosphere
from guidance.astronomy.epochs import DAY
from guidance.base.errors import NumericalError
from guidance.runtime.status import finite
from guidance.simulation import draws
from guidance.simulation.box import sampling
from guidance.simulation.box.corrections import Correction, correct
from guidance.simulation.box.limits import Limit
from guidance.simulation.box.mission import LOST, BoxMission
from guidance.simulation.box.sampling import SAMPLES, Impulse, Samples
from guidance.simulation.record import Fault, Run

# A history has a row for each revolution, or for several if that would make more than this.
_MOST_ROWS = 2000


@dataclass(frozen=True)
class Kept:
    """How one range of a box was kept. `least` and `most` are in `unit`."""

    name: str
    unit: str
    least: float | None
    most: float | None
    days_outside: float
    dv_m_s: float
    burns: int


@dataclass(frozen=True)
class BoxRun(Run):
    """A run whose deviations are from the middle of the box, in the quantities that it limits.

    Altitudes are those of any instant. Each exit from the box is a fault, with the reason
    "left-box". `range_history` has rows of (day, least, most) for each of `ranges`.
    """

    ranges: tuple[Kept, ...] = ()
    range_history: tuple[tuple[tuple[float, float, float], ...], ...] = field(
        default=(), repr=False
    )


class BoxSimulation:
    """One run under way. `burns` are those that were flown, each with the limit that it served."""

    def __init__(self, mission: BoxMission, seed: int) -> None:
        self._mission, self._seed = mission, seed
        self._truth = draws.true_dynamics(mission.scenario, seed)
        self._step = mission.period / SAMPLES
        self.time, self.state = 0.0, np.array(mission.scenario.state)
        self.burns: list[tuple[Limit, Impulse]] = []
        self._path = [Samples(np.zeros(1), self.state[None, :3])]
        self._recent = self._path[0]
        self._corrections: list[tuple[float, Correction]] = []
        # Burns that are commanded, and the same as they will be flown.
        self._commanded: list[Impulse] = []
        self._pending: list[tuple[Limit, Impulse]] = []
        self._lost: tuple[str, float] | None = None

    def _forecast(
        self, limit: Limit, state: Array, end: float, burns: Sequence[Impulse]
    ) -> tuple[Array, Array]:
        burns = [*(burn for burn in self._commanded if burn.time >= self.time), *burns]
        return limit.measure(
            sampling.fly(limit.model, state, (self.time, end), burns, self._step)[0]
        )

    def _check(self, number: int) -> None:
        """Correct each quantity that would pass its alarm before the next check could act."""
        mission = self._mission
        state = self.state + draws.draw(mission.errors, self._seed, number, 1).navigation
        for limit in mission.limits:
            forecast = functools.cache(functools.partial(self._forecast, limit, state))
            settled = self.time + limit.settling
            until = settled + max(mission.cadence, mission.period)
            try:
                times, values = forecast(until, ())
                if np.abs(values[times >= settled]).max() <= limit.alarm:
                    continue
                correction = correct(mission.scenario, limit, forecast, self.time, until)
            except NumericalError:
                correction = Correction("failed", cause="no-forecast")
            self._corrections.append((self.time, correction))
            for burn in correction.burns:
                self._command(limit, burn, number)

    def _command(self, limit: Limit, burn: Impulse, check: int) -> None:
        errors = draws.draw(self._mission.errors, self._seed, check, 2 + len(self._pending))
        dv = errors.magnitude * Rotation.from_rotvec(errors.pointing).apply(burn.change[3:])
        self._commanded.append(burn)
        self._pending.append((limit, Impulse.burn(burn.time, dv * (not errors.missed))))

    def _disturbances(self, end: float) -> Iterator[Impulse]:
        errors, period = self._mission.errors, self._mission.period
        if errors.position or errors.velocity:
            for k in range(math.ceil(self.time / period), math.ceil(end / period)):
                time = min(max(k * period, self.time), end)
                yield Impulse(time, draws.draw(errors, self._seed, k).disturbance)

    def _coast_to(self, end: float) -> None:
        due = [(limit, burn) for limit, burn in self._pending if burn.time < end]
        impulses = [*self._disturbances(end), *(burn for _, burn in due)]
        try:
            samples, self.state = sampling.fly(
                self._truth, self.state, (self.time, end), impulses, self._step
            )
        except sampling.StoppedError as error:
            stop = "integrator-failed", float(error.path.times[-1])
            self._lost = next(self._impacts(error.path), stop)
            self.time = self._lost[1]
            return
        self._pending = [(limit, burn) for limit, burn in self._pending if burn.time >= end]
        self._recent = Samples.joined([self._recent.last(SAMPLES), samples])
        self._lost = min(self._losses(), key=lambda loss: loss[1], default=None)
        self.time = self._lost[1] if self._lost else end
        self._path.append(samples.until(self.time))
        self.burns += [(limit, burn) for limit, burn in due if burn.size and burn.time <= self.time]

    def _impacts(self, path: Samples) -> Iterator[tuple[str, float]]:
        """Yield the first time below the surface, or with drag below the lowest known air."""
        model, floor = self._mission.limits[0].model, self._mission.scenario.body_radius
        if getattr(self._truth, "drag", 0.0):
            floor += atmosphere.HEIGHTS[0] / model.km[0]
        below = np.linalg.norm(path.positions, axis=1) < floor
        yield from (("impact", float(time)) for time in path.times[below][:1])

    def _losses(self) -> Iterator[tuple[str, float]]:
        yield from self._impacts(self._recent)
        for limit in self._mission.limits:
            times, values = limit.measure(self._recent)
            yield from (("strayed", float(time)) for time in times[np.abs(values) > LOST][:1])

    def fly(self, revolutions: int | None = None) -> BoxRun:
        """Fly for the box's duration, or that many revolutions, or until lost."""
        mission = self._mission
        duration = mission.duration(revolutions)
        for check in range(math.ceil(duration / mission.cadence)):
            if mission.policy != "none" and not self._pending:
                self._check(check)
            self._coast_to(min((check + 1) * mission.cadence, duration))
            if self._lost:
                break
        return self._summary()

    def _kept(self, limit: Limit, values: Array) -> Kept:
        model = limit.model
        sizes = [burn.size for own, burn in self.burns if own is limit]
        return Kept(
            name=limit.key,
            unit=limit.unit,
            least=limit.in_unit(values.min()) if len(values) else None,
            most=limit.in_unit(values.max()) if len(values) else None,
            days_outside=float((np.abs(values) > 1).sum() * self._step * model.seconds / DAY),
            dv_m_s=math.fsum(sizes) * model.metres / model.seconds,
            burns=len(sizes),
        )

    def _faults(self, measured: Sequence[tuple[Array, Array]], day: float) -> tuple[Fault, ...]:
        found = [
            Fault(time * day, each.status, each.cause)
            for time, each in self._corrections
            if each.cause
        ]
        for limit, (times, values) in zip(self._mission.limits, measured, strict=True):
            # A daily swing that is out at each peak is one exit.
            outside = times[np.abs(values) > 1]
            exits = outside[np.diff(outside, prepend=-np.inf) > self._mission.period]
            found += [Fault(float(time * day), "left-box", limit.key) for time in exits]
        return tuple(sorted(found, key=lambda fault: fault.day))

    def _summary(self) -> BoxRun:
        mission, scenario, path = self._mission, self._mission.scenario, Samples.joined(self._path)
        metres, seconds = scenario.require_units("a simulation")
        km, day, m_s = metres / 1e3, seconds / DAY, metres / seconds
        measured = [limit.measure(path) for limit in mission.limits]
        pairs = list(zip(mission.limits, measured, strict=True))
        times = measured[0][0]
        deviations = km * np.linalg.norm([limit.reach * v for limit, (_, v) in pairs], axis=0)
        altitudes = km * (np.linalg.norm(path.positions, axis=1) - scenario.body_radius)
        burns = sorted((burn.time * day, burn.size * m_s) for _, burn in self.burns)

        def fuel(dv: float) -> float | None:
            exhaust = (scenario.exhaust_speed or math.nan) * m_s
            return finite(-(scenario.mass or math.nan) * math.expm1(-dv / exhaust))

        days = [0.0, *(time for time, _ in burns), self.time * day]
        totals = np.cumsum([0.0, *(size for _, size in burns), 0.0]).tolist()
        faults = self._faults(measured, day)
        return BoxRun(
            seed=self._seed,
            lost=self._lost is not None,
            fuel_kg=fuel(totals[-1]),
            dv_m_s=totals[-1],
            min_altitude_km=float(altitudes.min()),
            mean_altitude_km=float(altitudes.mean()),
            max_deviation_km=float(deviations.max(initial=0.0)),
            solves=len(self._corrections),
            certified=sum(each.status == "certified" for _, each in self._corrections),
            burns=len(self._commanded),
            faults=len(faults),
            revolutions=math.ceil(round(self.time / mission.period, 6)),
            altitude_history=tuple(
                (t, low) for t, low, _ in _extremes(path.times * day, altitudes)
            ),
            fuel_history=tuple((t, dv, fuel(dv)) for t, dv in zip(days, totals, strict=True)),
            lost_reason=self._lost[0] if self._lost else None,
            lost_day=self._lost[1] * day if self._lost else None,
            fault_log=faults,
            saturated=sum(each.saturated for _, each in self._corrections),
            deviation_history=tuple((t, most) for t, _, most in _extremes(times * day, deviations)),
            burn_history=tuple(burns),
            ranges=tuple(self._kept(limit, values) for limit, (_, values) in pairs),
            range_history=tuple(
                tuple(
                    (t, limit.in_unit(least), limit.in_unit(most))
                    for t, least, most in _extremes(times * day, values)
                )
                for limit, (_, values) in pairs
            ),
        )


def _extremes(days: Array, values: Array) -> Iterator[tuple[float, float, float]]:
    """Yield the middle day, and the least and the most value, of each row of a history."""
    length = SAMPLES * max(1, math.ceil(len(days) / SAMPLES / _MOST_ROWS))
    for first in range(0, len(days), length):
        row = slice(first, first + length)
        yield float(days[row].mean()), float(values[row].min()), float(values[row].max())


def fly(mission: BoxMission, revolutions: int | None, seed: int) -> BoxRun:
    """Fly one seed."""
    return BoxSimulation(mission, seed).fly(revolutions)
