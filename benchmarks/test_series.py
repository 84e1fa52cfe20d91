import ctypes
import math

import numpy as np
import pytest
from daceypy import DA, core
from scipy.integrate._ivp import dop853_coefficients as tableau

import guidance
from benchmarks.peers import address
from guidance import Algebra, Series
from guidance.targeting import cost_map, problem
from tests.support.orbits import cr3bp_rate, fly
from tests.test_series import assert_close, to_dace

HALO = guidance.load("nrho-impulsive")
SPAN = HALO.problem.targets[-1].time
SHAPES = [(3, 4), (6, 4), (9, 4), (6, 6)]


def calls_for(size):
    """Rounds of about a millisecond, some of which fall where the machine is quiet."""
    return 200_000 // size


@pytest.mark.parametrize(("variables", "order"), SHAPES)
def test_product(turns, loops, note, times, variables, order):
    algebra, row = Algebra(variables, order), f"product, {variables} variables, order {order}"
    a, b = (
        Series(algebra, values)
        for values in np.random.default_rng(0).uniform(0.5, 1, (2, algebra.size))
    )
    DA.init(order, variables)
    x, y, z, out = to_dace(a), to_dace(b), DA(0.0), np.empty(algebra.size)
    calls = calls_for(algebra.size)
    ours = *map(address, (algebra.handle, a.coefficients, b.coefficients, out)), calls
    theirs = core.DAlib.daceMultiply, *(ctypes.byref(each.m_index) for each in (x, y, z)), calls
    contenders = {
        "guidance": lambda: loops.multiply_ours(*ours),
        "DACE": lambda: loops.multiply_dace(*theirs),
    }
    turns(row, 5, contenders, rounds=300, calls=calls)
    assert_close(Series(algebra, out), z)
    peak = max(loops.fma_peak(ctypes.c_double(0.5)) for _ in range(5))
    rate = math.comb(2 * variables + order, order) / times[row]["guidance"]
    note(f"{row}: share of the FMA peak", f"{rate / peak:.1%} of {peak:.3g}/s")


GTPSA_LOOP = """
local variables, order, count, values = py:recv(), py:recv(), py:recv(), py:recv()
local shape = MAD.gtpsad(variables, order)
local a, b, c = MAD.tpsa(shape, order), MAD.tpsa(shape, order), MAD.tpsa(shape, order)
for i = 1, #values do a:set(i, values[i]); b:set(i, values[i]) end
local began = os.clock()
for _ = 1, count do MAD._C.mad_tpsa_mul(a, b, c) end
py:send((os.clock() - began) / count)
py:send(c:get(#values))
"""


@pytest.mark.parametrize(("variables", "order"), SHAPES)
def test_product_beside_gtpsa(race, times, variables, order):
    """LuaJIT calls its C function directly. It has a row of its own: the floor is against DACE."""
    with pytest.importorskip("pymadng").MAD() as mad:

        def multiply():
            ones = np.ones((Algebra(variables, order).size, 1))
            for message in (GTPSA_LOOP, variables, order, calls_for(len(ones)), ones):
                mad.send(message)
            return mad.recv(), mad.recv()

        row = f"GTPSA's product, {variables} variables, order {order}"
        found = race(row, None, "GTPSA", multiply, rounds=300, own=lambda found: found[0])
    times[row] |= {
        k: v for k, v in times.get(row.removeprefix("GTPSA's "), {}).items() if k == "guidance"
    }
    assert found[1] == order + 1  # the ways to split the top power of one variable


@pytest.mark.parametrize("who", ["guidance", "heyoka"])
def test_halo_map(race, who):
    row, deviation = "order-4 map of the halo orbit", np.full(6, 1e-8)
    if who == "guidance":
        final = race(
            row, 8, who, lambda: guidance.taylor_map(HALO.dynamics, HALO.reference, SPAN), rounds=5
        )(deviation)
    else:
        heyoka = pytest.importorskip("heyoka")
        state = np.array(heyoka.make_vars("x", "y", "z", "u", "v", "w"))
        system = heyoka.var_ode_sys(
            list(zip(state, cr3bp_rate(0, state, HALO.dynamics.mu), strict=True)),
            heyoka.var_args.vars,
            4,
        )
        integrator = heyoka.taylor_adaptive(
            system, HALO.reference, tol=1e-13, compact_mode=True, fast_math=True
        )
        start = integrator.state.copy()

        def expand():
            integrator.time, integrator.state[:] = 0.0, start
            integrator.propagate_until(SPAN)

        race(row, 8, who, expand, rounds=2)
        final = integrator.eval_taylor_map(deviation)
    np.testing.assert_allclose(
        final, fly(HALO.dynamics.mu, HALO.nominal + deviation, SPAN).y[:, -1], atol=1e-8
    )


def dace_cost(described):
    """DOP853 on DACE's series, over the steps that SciPy picks at the same tolerance.

    Ours takes more.
    """
    mu, now, nominal = HALO.dynamics.mu, 0.0, HALO.nominal
    state, burn = (
        np.array([value + DA(i + 1) for i, value in enumerate(nominal)]),
        np.array([DA(7), DA(8), DA(9)]),
    )
    cost = burn @ burn
    for target in (None, *described.targets):
        end = target.time if target else HALO.problem.burn_time
        path = fly(mu, nominal, end - now, 3e-14)
        for step in np.diff(path.t):
            rates = []
            for weights in tableau.A[:12]:
                trial = sum(
                    (rate * (step * w) for rate, w in zip(rates, weights, strict=False) if w), state
                )
                x, y, z, u, v, w = trial
                side = y * y + z * z
                first, second = (
                    (mu - 1) * ((x + mu).sqr() + side).isrt() ** 3,
                    -mu * ((x + (mu - 1)).sqr() + side).isrt() ** 3,
                )
                both = first + second
                rates.append(
                    np.array(
                        [
                            u,
                            v,
                            w,
                            2 * v + x + both * (x + mu) - second,
                            y - 2 * u + both * y,
                            both * z,
                        ]
                    )
                )
            state = sum(
                (rate * (step * w) for rate, w in zip(rates, tableau.B, strict=True) if w), state
            )
        now, nominal = end, path.y[:, -1]
        if target:
            miss = target.weight @ (state - target.state)
            cost += miss @ miss
        else:
            state[3:] += burn
    return cost


@pytest.mark.parametrize("who", ["guidance", "DACEyPy"])
def test_cost_map(race, who):
    row, described = "the 9-variable cost map", problem.describe(HALO)
    point = np.append(
        np.subtract(HALO.state, HALO.reference), [0.0016820449, -0.0016829463, -0.0046865774]
    )
    DA.init(4, 9)
    if who == "guidance":
        value = race(row, 30, who, lambda: cost_map.compute(described), rounds=5).series(point)
    else:
        value = race(row, 30, who, lambda: dace_cost(described), rounds=1).eval(point)
    assert value == pytest.approx(guidance.solve(HALO, "moment").predicted_cost, rel=1e-5)
