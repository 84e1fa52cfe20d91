"""One burn 2.5 orbits before each of Armellin's conjunctions, beside a compiled local NLP.

The peer is CasADi's SQP method, with exact first and second derivatives compiled from C. It has
Kepler's equation in closed form, the closest approach of straight lines and a fixed 16-point rule.
It starts from a burn along the track and one against it, and neither checks nor proves its plan.
"""

import time

import casadi as ca
import numpy as np

from guidance import _native
from guidance._native import lib
from guidance.avoidance.posing import pose
from guidance.avoidance.request import Request
from guidance.conjunction.encounter import EARTH_MU
from guidance.transfer.solver import solver_for
from tests.support import avoidance as oracle
from tests.support import conjunctions

LIMIT, UNIT = 1e-6, 2e-5  # The unit of the peer's burn, in km/s, is about the median one.
POINTS, ROUNDS, EVERY = 16, 5, 5


def kepler(state, duration):
    r, v = state[:3], state[3:]
    radius = ca.norm_2(r)
    a = 1 / (2 / radius - ca.dot(v, v) / EARTH_MU)
    rate, sine, cosine = (
        ca.sqrt(EARTH_MU / a**3),
        ca.dot(r, v) / ca.sqrt(EARTH_MU * a),
        1 - radius / a,
    )
    angle = rate * duration
    for _ in range(4):
        ratio = 1 + sine * ca.sin(angle) - cosine * ca.cos(angle)
        angle -= (
            angle + sine * (1 - ca.cos(angle)) - cosine * ca.sin(angle) - rate * duration
        ) / ratio
    ratio, bent = 1 + sine * ca.sin(angle) - cosine * ca.cos(angle), 1 - ca.cos(angle)
    position = (1 - a / radius * bent) * r + (duration - (angle - ca.sin(angle)) / rate) * v
    return position, -rate * a * ca.sin(angle) / (ratio * radius) * r + (1 - bent / ratio) * v


def log_probability(apart, velocity, covariance, major, radius):
    way = velocity / ca.norm_2(velocity)
    y_axis = major - ca.dot(major, way) * way
    y_axis /= ca.norm_2(y_axis)
    x_axis = ca.cross(y_axis, way)
    xx, xy, yy = (
        ca.bilin(covariance, a, b) for a, b in ((x_axis,) * 2, (x_axis, y_axis), (y_axis,) * 2)
    )
    x, y, spread = ca.dot(apart, x_axis), ca.dot(apart, y_axis), ca.sqrt(2 * (yy - xy**2 / xx))
    angles = np.pi * np.arange(1, POINTS) / POINTS
    place, half = radius * ca.DM(np.cos(angles)) - x, radius * ca.DM(np.sin(angles))
    middle = y + xy / xx * place
    chords = half * (ca.erf((middle + half) / spread) - ca.erf((middle - half) / spread)) / 2
    exponent = -(place**2) / (2 * xx)
    peak = ca.mmax(exponent)
    total = ca.sum1(chords * ca.exp(exponent - peak)) * np.pi / POINTS
    return peak + ca.log(total / ca.sqrt(2 * np.pi * xx) + 1e-300)


def compiled_nlp():
    burn, given = ca.SX.sym("burn", 3), ca.SX.sym("given", 26)
    state, other, covariance = given[:6], given[6:12], ca.reshape(given[12:21], 3, 3)
    r, v = kepler(state + ca.vertcat(0, 0, 0, UNIT * burn), given[24])
    chance = log_probability(r - other[:3], v - other[3:], covariance, given[21:24], given[25])
    # Nearly a distance in sigmas, which suits the method better than the logarithm itself.
    problem = {"x": burn, "p": given, "f": ca.sumsqr(burn), "g": ca.sqrt(-2 * chance)}
    silent = {
        "print_header": False,
        "print_iter": False,
        "print_info": False,
        "error_on_fail": False,
    }
    options = {
        "qpsol": "qrqp",
        "qpsol_options": silent,
        "convexify_strategy": "regularize",
        "tol_pr": 1e-6,
        "tol_du": 1e-4,
        "jit": True,
        "compiler": "shell",
        "jit_options": {"flags": ["-O2", "-march=native"]},
        "calc_lam_p": False,
        **dict.fromkeys(("print_header", "print_iteration", "print_status", "print_time"), False),
    }
    return ca.nlpsol("peer", "sqpmethod", problem, options)


def peer_for(nlp, conjunction):
    """A function that runs both starts from buffers, with no conversion, and their results."""
    lead = 2.5 * oracle.period(conjunction)
    state = oracle.coast(conjunction.first.state, -lead)
    plane, covariance = conjunctions.encounter_plane(conjunction), conjunction.position_covariance
    major = np.linalg.eigh(plane @ covariance @ plane.T)[1][:, 1] @ plane
    given = np.r_[
        state, conjunction.second.state, covariance.ravel(), major, lead, conjunction.radius
    ]
    limits = {"lbx": -np.inf, "ubx": np.inf, "lbg": np.sqrt(-2 * np.log(LIMIT)), "ubg": np.inf}
    calls, kept, burns = [], [], np.zeros((2, 3))
    for sign, burn in zip((1, -1), burns, strict=True):
        buffer, call = nlp.buffer()
        inputs = {"x0": sign * oracle.rtn(state)[1], "p": given} | limits
        for name, value in inputs.items():
            kept.append(np.full(nlp.numel_in(name), value, dtype=float))
            buffer.set_arg(nlp.index_in(name), memoryview(kept[-1]))
        buffer.set_res(nlp.index_out("x"), memoryview(burn))
        calls.append(call)
        kept.append(buffer)
    return (lambda: [kept and call() for call in calls]), lambda: UNIT * burns @ oracle.rtn(state).T


def own_for(conjunction, proof):
    solver = solver_for(pose([conjunction], Request.of()).scenario, proof=proof)
    options = _native.new("gdn_transfer_options", lib.gdn_transfer_default_options())
    options.proof = _native.enumerator("scope", proof)

    def solve():
        lib.gdn_transfer_start(solver.handle, solver._native, options)
        lib.gdn_transfer_run(solver.handle, 10**7)

    return solve, lambda: lib.gdn_transfer_result(solver.handle).total_dv


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def test_armellin(data, times, note, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # for the peer's generated code
    nlp, rows, dearer, unsafe = compiled_nlp(), [], 0, 0
    for conjunction, _ in conjunctions.armellin(data)[::EVERY]:
        (proven, fuel), (local, _) = own_for(conjunction, "global"), own_for(conjunction, "local")
        peer, burns = peer_for(nlp, conjunction)
        rows.append(np.min([[*map(seconds, (proven, local, peer))] for _ in range(ROUNDS)], axis=0))
        found = np.nan_to_num(burns()).clip(-1e-2, 1e-2)
        chances, _ = oracle.outcome(
            conjunction, [-2.5 * oracle.period(conjunction)], found[:, None]
        )
        sizes = oracle.norm(found)[chances < 1.01 * LIMIT]
        unsafe += not sizes.size
        dearer += bool(sizes.size and sizes.min() > 1.01 * fuel())
    proven, local, peer = np.median(rows, axis=0)
    name = "CasADi's SQP, from two starts"
    times["an avoidance burn, checked and proven: the median"] = {"guidance": proven, name: peer}
    times["an avoidance burn, checked: the median"] = {"guidance": local, name: peer}
    note(
        "the 99th percentile, checked and proven, ms", round(1e3 * np.percentile(rows, 99, 0)[0], 2)
    )
    note(
        f"of {len(rows)}, the peer has no safe burn in, and is over 1% dearer in", (unsafe, dearer)
    )
    assert unsafe + dearer < 0.2 * len(rows)
