"""Seeded one-burn two-body problems, as the tables of a scenario.

Each is built about a burn of up to 40% of the orbital speed that meets its targets, and which need
not be the best. Constraints are then placed so as to forbid the best.
"""

import numpy as np
from scipy.stats import special_ortho_group

import guidance
from tests.support.burn_truth import BurnTruth
from tests.support.conics import apsides, coast, norm
from tests.support.global_search import global_search, shifted

EARTH_MU = 398600.4418
CONSTRAINTS = ("keep_out", "min_altitude", "forbidden_cone", "min_dv")


def random_problem(seed):
    random = np.random.default_rng(seed)
    draw, kinds = random.random(), []
    if draw < 0.42:
        kinds = list(random.choice(CONSTRAINTS, random.choice([1, 1, 2, 3]), replace=False))
    tables = _free_problem(random, surface="min_altitude" in kinds or random.random() < 0.4)
    problem = tables["problem"]
    too_weak = draw > 0.9 and problem["kind"] == "ellipsoid"
    if kinds or too_weak:
        scenario = guidance.load(tables)
        best = global_search(scenario, effort=0.25)
        if best and best.dv.any() and too_weak:
            problem["max_dv"] = float(norm(best.dv) * (1 - _log_uniform(random, 0.005, 0.7)))
        elif best and best.dv.any():
            problem |= _constraints(random, BurnTruth(scenario), best.dv, kinds)
    if random.random() < 0.5:
        return tables
    length = random.uniform(7000, 45000)
    tables = in_units(tables, length, (length**3 / EARTH_MU) ** 0.5)
    tables["dynamics"] |= {"length_unit": "1 km", "time_unit": "1 s"}
    return tables


def in_units(tables, length, time):
    """The same problem of bare numbers, in units where its own are `length` and `time` long."""
    speed = length / time
    state = np.repeat([length, speed], 3)
    factors = {"mu": length**3 / time**2, "weight": time**-2, "covariance": np.outer(state, state)}
    factors |= dict.fromkeys(("state", "deviation", "target", "sigma"), state)
    factors |= dict.fromkeys(("body_radius", "center", "radius", "altitude"), length)
    factors |= {"time": time, "burn_time": time, "max_dv": speed, "min_dv": speed}

    def convert(key, value):
        if isinstance(value, dict):
            return {k: convert(k, v) for k, v in value.items() if not k.endswith("_unit")}
        if key in factors:
            return np.multiply(value, factors[key]).tolist()
        return [convert(None, each) for each in value] if isinstance(value, list) else value

    return convert(None, tables)


def _log_uniform(random, low, high, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def _direction(random, size=3):
    vector = random.normal(size=size)
    return vector / norm(vector)


def _fly(state, time):
    return coast(state[:3], state[3:], time)


def _free_problem(random, surface):
    """The orbit has a semi-major axis of 1, with mu = 1."""
    e = 0.0 if random.random() < 0.08 else random.uniform(0, 0.7)
    turn = special_ortho_group.rvs(3, random_state=random)
    turn = np.eye(3) if random.random() < 0.1 else turn
    periapsis = np.append(turn[0] * (1 - e), turn[1] * np.sqrt((1 + e) / (1 - e)))
    first = _fly(periapsis, random.uniform(0, 2 * np.pi))
    burn_time = random.uniform(0, 4) if random.random() < 0.25 else 0.0
    span, before = 2 * np.pi * _log_uniform(random, 0.3, 20), _fly(first, burn_time)
    share = random.uniform(0.1, 0.4) if random.random() < 0.4 else _log_uniform(random, 1e-4, 0.1)
    size = share * norm(before[3:])
    after = before + np.append(np.zeros(3), size * _direction(random))

    tables = {
        "dynamics": {"model": "two-body", "mu": 1.0},
        "spacecraft": {"state": first.tolist()},
        "solver": {"order": int(random.integers(2, 7))},
    }
    if surface:
        lowest = min(1 - e, apsides(after[:3], after[3:])[0])
        tables["dynamics"]["body_radius"] = float(lowest * (1 - _log_uniform(random, 0.005, 0.5)))
    if random.random() < 0.5:
        problem = _ellipsoid(random, _fly(before, span), _fly(after, span), size)
        problem["time"] = float(burn_time + span)
        if random.random() < 0.5:
            problem["max_dv"] = float(min(size * _log_uniform(random, 1.02, 10), size / share / 2))
    else:
        # No burn puts the spacecraft on a reference that is offset in position.
        offset = _direction(random) * size * _log_uniform(random, 1e-3, 0.3) * random.integers(2)
        reference = _fly(after + np.append(offset, np.zeros(3)), -burn_time)
        tables["reference"] = {"state": reference.tolist()}
        problem = _target_point(random, burn_time, span)
        problem["max_dv"] = float(min(size * _log_uniform(random, 0.5, 10), size / share / 2))
    return tables | {"problem": problem | {"burn_time": burn_time}}


def _ellipsoid(random, idle, arrival, size):
    """An ellipsoid that holds `arrival` and not `idle`. Half leave the velocity nearly free."""
    gap = min(norm(idle[:3] - arrival[:3]), 0.5)
    width = max(gap * _log_uniform(random, 1e-7, 1) ** random.choice([1, 1, 0.3]), 2e-7)
    sigma = width * _log_uniform(random, 1, random.choice([1.5, 10, 100]), 6)
    if random.random() < 0.5:
        sigma[3:] = np.maximum(sigma[3:], _log_uniform(random, size, 100))
    root, distance = np.diag(sigma), random.uniform(0.5, 3)
    if full := random.random() < 0.45:
        for block in (slice(0, 3), slice(3, 6)):
            root[block] = special_ortho_group.rvs(3, random_state=random) @ root[block]
        root = root @ (np.eye(6) + np.tril(random.normal(size=(6, 6)), -1) * 0.4)
    root *= min(1, norm(np.linalg.solve(root, idle - arrival)) / distance / 2.2)
    offset = root @ _direction(random, 6) * distance * random.uniform(0, 0.9)
    problem = {"kind": "ellipsoid", "target": (arrival + offset).tolist(), "distance": distance}
    if full:
        return problem | {"covariance": (root @ root.T).tolist()}
    return problem | {"sigma": np.diag(root).tolist()}


def _target_point(random, burn_time, span):
    def weight(usual, spread):
        if random.random() < 0.5:
            return float(usual)
        return (usual * _log_uniform(random, 1 / spread, spread, 3)).tolist()

    shares = [*np.sort(random.uniform(0.1, 0.95, random.integers(3))), 1.0]
    stiffness = _log_uniform(random, 1e-4, 1e6)
    targets = [
        {
            "time": float(burn_time + span * share),
            "weight": weight(stiffness * _log_uniform(random, 0.1, 10), 30),
        }
        for share in shares
    ]
    return {"kind": "target-point", "targets": targets, "dv_weight": weight(1, 3)}


def _constraints(random, truth, dv, kinds):
    """Constraints of these kinds, each of which forbids the burn `dv`.

    Most pass between it and another allowed burn, so that the problem stays feasible. The rest are
    placed blindly, and may leave only another Lambert branch, or nothing.
    """
    best = (dv / truth.speed).astype(float)
    other = _other_burn(random, truth, best, kinds, blind=random.random() < 0.2)
    pair, length, speed = np.array([best, other]), float(truth.length), float(truth.speed)

    def between(values):
        return float(values[0] + random.uniform(0.3, 0.95) * (values[1] - values[0]))

    def epoch(time):
        return float(truth.given.burn_time + time * truth.tick)

    found = {}
    if "keep_out" in kinds:
        found["keep_out"] = []
        for time in np.sort(random.uniform(0.05, 1, random.integers(1, 4))) * truth.span:
            here, there = truth.states(pair, [time])[:, 0, :3] * length
            radius = min(norm(there - here), 0.4 * length) * random.uniform(0.25, 0.7, 3)
            center = here + _direction(random) * radius.min() * random.uniform(0, 0.4)
            zone = {"time": epoch(time), "center": center.tolist(), "radius": float(radius[0])}
            if random.random() < 0.5:
                axes = special_ortho_group.rvs(3, random_state=random)
                zone |= {"radius": radius.tolist(), "axes": axes.tolist()}
            found["keep_out"].append(zone)
    if "min_altitude" in kinds:
        floor = between(apsides(truth.position, truth.velocity + pair)[0])
        time = epoch(random.uniform(0.05, 1) * truth.span)
        altitude = max(floor - truth.surface, 0) * length
        found["min_altitude"] = [{"time": time, "altitude": altitude}]
    if "forbidden_cone" in kinds:
        here, there = pair / norm(pair)[:, None]
        apart = 2 * np.arcsin(norm(there - here) / 2)
        away = here * (here @ there) - there
        half_angle = np.pi / 2 if random.random() < 0.15 else random.uniform(0.1, 1.2)
        tilt = max(half_angle - between([0, apart]), 0.02 * half_angle)
        axis = here * np.cos(tilt) + away / norm(away) * np.sin(tilt)
        found["forbidden_cone"] = [{"axis": axis.tolist(), "half_angle": half_angle}]
    if "min_dv" in kinds:
        found["min_dv"] = min(between(norm(pair)), 0.98 * truth.max_dv) * speed
    return found


def _other_burn(random, truth, best, kinds, blind):
    """A burn that constraints of these kinds can spare, drawn from among the furthest."""
    spread = np.geomspace(0.6, 1e-7, 6000)[:, None] * norm(best)
    steps = random.normal(size=(len(spread), 3)) * spread
    # A third keep the speed, which is the way that a valley runs.
    ahead = (truth.velocity + best) / norm(truth.velocity + best)
    steps[::3] -= np.outer(steps[::3] @ ahead, ahead)
    burns = shifted(truth.velocity, best, steps)
    costs, margins = truth.evaluate(np.vstack([best, burns]))
    spared = np.ones(len(burns), bool)
    if "min_altitude" in kinds:
        lowest = apsides(truth.position, truth.velocity + np.vstack([best, burns]))[0]
        spared &= lowest[1:] > lowest[0]
    if "min_dv" in kinds:
        spared &= norm(burns) > norm(best)
    allowed = np.all([m[1:] >= 0 for m in margins.values()], axis=0) & (costs[1:] < 30 * costs[0])
    if not blind and (spared & allowed).any():
        spared &= allowed
    return burns[random.choice(np.flatnonzero(spared)[:10])] if spared.any() else burns[0]
