"""The best burn of a one-burn two-body scenario, by a search that shares nothing with the solver.

Every burn that beats the best so far lies below a known level of a sum of squares, and each piece
of that region holds a local minimum of the sum: a valley. Levenberg-Marquardt finds the valleys,
from every Lambert branch and from a scan that resolves the phase. Each is then sampled, and SLSQP
polishes its best samples under the constraints. The search repeats as the region shrinks.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from tests.support.burn_truth import BurnTruth
from tests.support.conics import dot, lambert, norm

# Without max_dv or a burn in hand, the scan reaches this many times the circular speed.
WIDEST = 3.0


@dataclass
class Found:
    dv: np.ndarray
    cost: float


def global_search(scenario, effort=1.0, seed=0):
    """The best allowed burn that was found, in the scenario's units, or None."""
    truth = BurnTruth(scenario)
    with np.errstate(all="ignore"):
        burn = _Search(truth, effort, seed).run()
    if burn is None:
        return None
    dv = (burn * truth.speed).astype(float)
    return Found(dv, truth.measure(dv).cost)


def shifted(velocity, burns, steps):
    """Burns after steps that bend to keep the speed, and so the phase, linear in the step."""
    before = velocity + burns
    speed = norm(before)
    along = dot(before, steps) / speed
    across = steps - (along / speed)[..., None] * before
    shrink = 1 / np.sqrt(1 + dot(across, across) / (speed + along) ** 2) - 1
    return burns + steps + shrink[..., None] * (before + steps)


class _Search:
    def __init__(self, truth, effort, seed):
        self.truth, self.effort, self.random = truth, effort, np.random.default_rng(seed)
        self.burn, self.cost = None, np.inf

    def run(self):
        self.offer(np.zeros((1, 3)))
        starts = self.lambert_burns()
        for _ in range(8):
            before = self.cost
            if before == 0:
                break
            reach = self.reach()
            scan = self.scan(reach)
            costs, shortfalls = self.offer(scan)
            scale = self.cost if self.burn is not None else np.nanmin(costs)
            rows = self.blend(self.reach(), scale)
            values = np.nan_to_num(np.sum(rows(scan) ** 2, axis=1), nan=np.inf)
            bands = np.array_split(np.arange(len(scan)), len(scan) // 48)
            picks = [band[values[band].argmin()] for band in bands]
            picks += list(self.random.integers(len(scan), size=self.count(40)))
            starts = np.vstack([starts[norm(starts) < 2 * reach], scan[picks]])
            starts = self.explore(rows, scale, self.descend(rows, starts, 40))
            self.polish_spread(scan, costs, shortfalls, scan / reach, self.count(2))
            if not self.cost < 0.3 * before:
                break
        return self.burn

    def count(self, usual):
        return max(1, round(usual * self.effort))

    def offer(self, burns):
        """Keep the best allowed burn. Return the costs, and how far each is from allowed."""
        costs, margins = self.truth.evaluate(burns)
        shortfalls = np.maximum(0, -np.array(list(margins.values()))).sum(axis=0)
        allowed = np.where((shortfalls == 0) & np.isfinite(costs), costs, np.inf)
        if allowed.min() < self.cost:
            self.burn, self.cost = burns[allowed.argmin()], allowed.min()
        return costs, shortfalls

    def reach(self):
        """No larger burn can be better."""
        reach = min(self.truth.max_dv, np.sqrt(self.cost / self.truth.dv_weight.min()))
        return reach if reach < np.inf else WIDEST

    def lambert_burns(self):
        truth = self.truth
        normal = np.cross(truth.position, truth.velocity)
        velocities = [
            lambert(truth.position, state[:3].astype(float), float(time), normal)
            for (_, state, _), time in zip(truth.targets, truth.times, strict=False)
        ]
        return np.vstack([*velocities, truth.velocity]) - truth.velocity

    def scan(self, reach):
        """Burns within reach in order of the speed after them, some hundreds to a turn of phase."""
        truth = self.truth
        speed = norm(truth.velocity)
        speeds = np.linspace(max(speed - reach, 1e-3), speed + reach, 2000)
        rates = np.maximum(2 / norm(truth.position) - speeds**2, 0) ** 1.5
        bands = 4 * (rates[0] - rates) * truth.span / (2 * np.pi) + np.linspace(0, 40, len(speeds))
        count = 48 * self.count(min(bands[-1], 400))
        after = np.interp(np.linspace(0, bands[-1], count), bands, speeds)
        widest = ((reach**2 - (after - speed) ** 2) / (2 * after * speed)).clip(0, 2)
        versine = widest * self.random.random(count) ** 1.5
        ahead = truth.velocity / speed
        aside = np.cross(ahead, self.random.normal(size=(count, 3)))
        aside *= (np.sqrt(versine * (2 - versine)) / norm(aside))[:, None]
        return after[:, None] * (np.outer(1 - versine, ahead) + aside) - truth.velocity

    def blend(self, reach, scale):
        """Rows whose norm is at most 1 for a burn within `reach` and cheaper than `scale`."""
        truth = self.truth

        def rows(burns):
            if truth.is_ellipsoid:
                return np.hstack([truth.misses(burns), burns / reach]) / np.sqrt(2)
            costs = np.hstack([truth.misses(burns), burns * np.sqrt(truth.dv_weight)])
            excess = 10 * np.maximum(norm(burns) / truth.max_dv - 1, 0)
            return np.column_stack([costs / np.sqrt(scale), excess])

        return rows

    def slopes(self, rows, burns, values):
        """The transposed Jacobian at each burn."""
        ahead = self.truth.velocity + burns
        ahead /= norm(ahead)[:, None]
        aside = np.cross(ahead, self.truth.position + 1e-3)
        aside /= norm(aside)[:, None]
        frames = np.stack([ahead, aside, np.cross(ahead, aside)], axis=1)
        moved = shifted(self.truth.velocity, burns[:, None], 1e-8 * frames).reshape(-1, 3)
        changes = rows(moved).reshape(len(burns), 3, -1) - values[:, None]
        return np.nan_to_num(frames.transpose(0, 2, 1) @ changes / 1e-8)

    def axes(self, rows, burns):
        """For each burn, three steps that each change the rows by 1."""
        turns, gains, _ = np.linalg.svd(self.slopes(rows, burns, rows(burns)), full_matrices=False)
        return turns.transpose(0, 2, 1) / gains[..., None]

    def descend(self, rows, burns, iterations, level=0.0):
        """Levenberg-Marquardt from all burns at once. Each stops at `level`, or as it stalls."""
        burns, values = burns.copy(), rows(burns)
        damping = np.full(len(burns), 1e-4)
        live = np.flatnonzero(dot(values, values) > level)
        for _ in range(iterations):
            if not len(live):
                break
            here, now = burns[live], values[live]
            slopes = self.slopes(rows, here, now)
            turns, gains, mixes = np.linalg.svd(slopes, full_matrices=False)
            pulls, sums = dot(mixes, now[:, None]), dot(now, now)
            drag = damping[live] * sums / (norm(here) + 1e-2) ** 2
            steps = -dot(turns, (pulls * gains / (gains**2 + drag[:, None]))[:, None])
            there = shifted(self.truth.velocity, here, steps)
            then = rows(there)
            after = dot(then, then)
            better = after < sums
            burns[live[better]], values[live[better]] = there[better], then[better]
            damping[live] *= np.where(better, 0.2, 30)
            stalled = (dot(pulls, pulls) < 1e-6 * sums) | (better & (after > sums * (1 - 1e-5)))
            live = live[~stalled & ~(after <= level) & (damping[live] < 1e12)]
        return burns

    def explore(self, rows, scale, floors):
        """Search the valleys that could hold a better burn, the best first. Return their floors."""
        truth = self.truth
        costs, _ = self.offer(floors)
        values = np.sum(rows(floors) ** 2, axis=1)
        keep = np.isfinite(values)
        floors, costs, values = floors[keep], costs[keep], values[keep]
        axes = self.axes(rows, floors)
        if truth.is_ellipsoid:
            extents = norm(dot(axes, floors[:, None])) / np.maximum(norm(floors), 1e-300)
            hopes = np.where(values < 1.5, np.maximum(norm(floors) - 3 * extents, 0) ** 2, np.inf)
        else:
            hopes = 0.8 * values * scale
        order, seen = list(np.argsort(values)), []
        while order and len(seen) < self.count(12):
            k, *order = order
            if not hopes[k] < min(self.cost, truth.max_dv**2 if truth.is_ellipsoid else np.inf):
                continue
            apart = norm((floors[order] - floors[k]) @ np.linalg.inv(axes[k]))
            order = [j for j, gap in zip(order, apart, strict=True) if gap > 0.1 * values[k] ** 0.5]
            seen.append(k)
            self.search_valley(rows, scale, floors[k], axes[k])
        return floors[seen]

    def search_valley(self, rows, scale, floor, axes):
        truth, count = self.truth, self.count(400)
        _, shortfall = self.offer(self.polish(floor, ("ellipsoid", "max_dv"))[None])
        level = 1.0 if truth.is_ellipsoid else min(self.cost / scale, 1e6)
        ways = self.random.normal(size=(count, 3))
        ways /= norm(ways)[:, None]
        steps = ways * np.sqrt(level) * self.random.random((count, 1)) ** 1.5 * 1.3
        cloud = self.descend(rows, shifted(truth.velocity, floor, steps @ axes), 3, level)
        starts = self.count(4 if shortfall[0] > 1e-6 else 1)
        self.polish_spread(cloud, *self.offer(cloud), ways, starts)

    def polish_spread(self, burns, costs, shortfalls, places, count):
        """Polish the best burns whose `places` are apart, taking the allowed ones first."""
        order = np.lexsort((costs, shortfalls))
        for _ in range(count):
            if len(order):
                self.polish(burns[order[0]])
                order = order[norm(places[order] - places[order[0]]) > 0.8]

    def polish(self, start, only=None):
        """SLSQP along axes that suit the valley, under all the constraints or `only` those."""
        truth = self.truth
        scale = truth.evaluate(start[None])[0][0]
        if not 0 < scale < np.inf:
            return start
        axes = self.axes(self.blend(norm(start), scale), start[None])[0]
        if truth.is_ellipsoid:
            scale = max(2 * norm(axes @ start), 1e-6 * scale)
        widths = np.maximum(1e-5, 1e-10 / norm(axes))
        stencil, cache = np.vstack([np.zeros(3), np.diag(widths), -np.diag(widths)]), {}

        def sample(x):
            """The cost and the margins, and their slopes by central differences."""
            if (key := x.tobytes()) not in cache:
                cost, margins = truth.evaluate(shifted(truth.velocity, start, (x + stencil) @ axes))
                kept = [m for name, m in margins.items() if only is None or name in only]
                table = np.array([cost / scale, *kept])
                cache[key] = table[:, 0], (table[:, 1:4] - table[:, 4:]) / (2 * widths)
            return cache[key]

        def stop_when_lost(_):
            if len(cache) > 80:
                raise StopIteration

        values, slopes = sample(np.zeros(3))
        gains = norm(slopes[1:]).clip(1e-9, 1.0)
        found = minimize(
            lambda x: (sample(x)[0][0] - values[0], sample(x)[1][0].copy()),
            np.zeros(3),
            jac=True,
            method="SLSQP",
            bounds=[(-30, 30)] * 3,
            constraints={
                "type": "ineq",
                "fun": lambda x: sample(x)[0][1:] / gains - 1e-8,
                "jac": lambda x: sample(x)[1][1:] / gains[:, None],
            },
            options={"ftol": 1e-9, "maxiter": 50},
            callback=stop_when_lost,
        )
        # SLSQP can end just outside a constraint, so its neighbours are offered too.
        near = self.random.normal(size=(120, 3)) * np.geomspace(1e-9, 1e-2, 120)[:, None]
        burns = shifted(truth.velocity, start, np.vstack([found.x, found.x + near]) @ axes)
        self.offer(burns)
        return burns[0]
