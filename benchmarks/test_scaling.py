"""Time and memory against the size of the work."""

import numpy as np
import pytest

import guidance
from guidance import Algebra, _native, pop
from guidance.flight import build_table
from guidance.simulation import Mission, Simulation
from tests.support.scenarios import varied

HALO, LOW = guidance.load("nrho-impulsive"), guidance.load("nrho-low-thrust")


@pytest.mark.parametrize(
    ("variables", "order", "revolutions"),
    [(3, 4, 1), (6, 2, 1), (6, 4, 1), (6, 6, 1), (9, 4, 1), (6, 4, 10)],
)
def test_flow(race, note, variables, order, revolutions):
    algebra, lib = Algebra(variables, order), _native.lib
    state = LOW.nominal + np.resize(algebra.identity(), 6)
    row = f"flow, {variables} variables, order {order}, {revolutions} revolutions"
    final = race(
        row,
        None,
        "guidance",
        lambda: guidance.propagate(LOW.dynamics, state, revolutions * LOW.period),
        rounds=3,
    )
    assert final[2].constant == pytest.approx(LOW.nominal[2], abs=1e-6)
    flow = lib.gdn_flow_workspace_size(_native.new("gdn_flow_shape", [6, 4, algebra.size]))
    note(f"{row}: bytes", flow + lib.gdn_algebra_workspace_size(variables, order))


@pytest.mark.parametrize(
    ("variables", "order"), [(3, 2), (3, 3), (3, 4), (4, 2), (4, 3), (4, 4), (6, 2), (6, 3), (9, 2)]
)
def test_hierarchy(race, note, variables, order):
    unknowns = pop.variables([f"x{i}" for i in range(variables)])
    problem = pop.Problem(
        sum(x**4 - x**2 + 0.1 * x for x in unknowns), [variables - sum(x**2 for x in unknowns)]
    )
    row = f"polynomial problem, {variables} variables, relaxation order {order}"
    result = race(row, None, "guidance", lambda: pop.solve(problem, order), rounds=3)
    assert (result.status, result.value / variables) == ("certified", pytest.approx(-0.3219193))
    note(f"{row}: bytes", pop.size(problem, order).workspace_bytes)


@pytest.mark.parametrize("count", [2, 20])
def test_targets(race, note, count):
    targets = [
        {"time": f"{day} day", "weight": 1 / count} for day in np.linspace(4.5996, 28.771, count)
    ]
    scenario, row = (
        varied("nrho-impulsive", problem={"targets": targets}, flight={"method": "auto"}),
        f"auto, {count} targets",
    )
    assert race(
        row, None, "guidance", lambda: guidance.solve(scenario, proof="local"), rounds=3
    ).usable
    note(f"{row}: bytes", build_table(scenario).workspace_bytes)


@pytest.mark.parametrize("count", [100, 1000])
def test_batch(race, count):
    deviations = np.linspace(-1, 1, count)[:, None] * np.subtract(HALO.state, HALO.reference)
    plans = race(
        f"{count} deviations by moment, checked",
        None,
        "guidance",
        lambda: guidance.solve_many(HALO, deviations, "moment"),
        rounds=2,
    )
    assert plans.usable.all()


def test_a_simulated_year(race):
    mission = Mission.prepare(LOW)
    assert not race(
        "a simulated year", None, "guidance", lambda: Simulation(mission, 0).fly(62), rounds=2
    ).lost
