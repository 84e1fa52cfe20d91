import numpy as np
import pytest

import guidance
from guidance import Algebra, ThrustArc, expand_in_time, pop, propagate
from guidance.simulation import draws
from guidance.targeting import nlp, residuals
from guidance.targeting.problem import describe
from tests.support.scenarios import varied

LOW = guidance.load("nrho-low-thrust")
# Computed apart from this project.
SECONDS, DIRECTION, COST = 747.58, (-0.707085, -0.279197, -0.649677), 2.1096e-3


def true_cost(scenario, starts):
    """The least cost that SciPy finds on its own dynamics, from several starts."""
    problem, state = describe(scenario), np.array(scenario.state)
    function, limit = residuals.BySciPy(problem, state), scenario.problem.max_burn
    found = [nlp.optimise(problem, state)[0]]
    for control in np.random.default_rng(0).normal(size=(starts, 3)) * limit / 5:
        found.append(nlp.descend_arc(problem, function, control)[0])
    return min(np.sum(function(control)[0] ** 2) + np.linalg.norm(control) for control in found)


@pytest.mark.parametrize("method", ["auto", "moment", "sos", "pop-nlp"])
def test_the_built_in_case(method):
    plan = guidance.solve(LOW, method)
    assert plan.status == ("feasible" if method == "pop-nlp" else "certified")
    assert plan.burn_seconds == pytest.approx(SECONDS, abs=0.01)
    np.testing.assert_allclose(plan.direction_rtn, DIRECTION, atol=1e-6)
    assert plan.cost == pytest.approx(COST, abs=1e-7)


def test_seeded_errors_against_a_multistart_nlp(size):
    deviations = [draws.draw(LOW.errors, 7, k).disturbance for k in range(100)]
    plans = guidance.solve_many(LOW, deviations)
    assert (plans.status == "certified").sum() >= 99
    for plan, deviation in list(zip(plans, deviations, strict=True))[: size(1, 100)]:
        assert plan.cost == pytest.approx(true_cost(LOW.with_deviation(deviation), 2), rel=1e-3)


def test_a_burn_that_saturates():
    scenario = varied("nrho-low-thrust", problem={"max_burn": "5 min"})
    plan = guidance.solve(scenario)
    assert (plan.status, plan.burn_seconds) == ("certified", pytest.approx(300))
    assert plan.cost == pytest.approx(true_cost(scenario, 0), rel=1e-6)


@pytest.mark.parametrize(
    "scenario",
    [
        LOW.with_deviation(np.zeros(6)),
        LOW.with_deviation(np.full(6, 1e-14)),
        varied("nrho-low-thrust", problem={"targets": [{"time": "2.739 day", "weight": 1e-4}]}),
    ],
)
def test_an_error_that_is_not_worth_a_burn(scenario):
    plan = guidance.solve(scenario)
    assert (plan.status, plan.burn_seconds, plan.dv.any()) == ("certified", 0, False)


def test_the_papers_five_variable_form_gives_the_same_burn():
    plan = guidance.solve(LOW, "moment")
    nominal = 0.5 * plan.region.burn_seconds[1] / LOW.units.seconds
    algebra, problem = Algebra(5, 4), describe(LOW)
    control = algebra.identity([*plan.direction_rtn, 0, 0])[:3]
    arc = ThrustArc(LOW.dynamics, LOW.thrust, LOW.exhaust_speed, control)
    state = expand_in_time(arc, propagate(arc, [*LOW.state, LOW.mass], nominal), 3, nominal)[:6]
    # As in the paper, the coast's time is varied at the first target.
    first = expand_in_time(
        LOW.dynamics, propagate(LOW.dynamics, state, problem.targets[0].time - nominal), 4, nominal
    )
    second = propagate(LOW.dynamics, first, problem.targets[1].time - problem.targets[0].time)
    cost = nominal * (1 + algebra.identity()[3])
    for arrived, target in zip((first, second), problem.targets, strict=True):
        miss, idle = (
            (arrived - target.state)[:3],
            (propagate(LOW.dynamics, LOW.state, target.time) - target.state)[:3],
        )
        cost += miss @ miss / (idle @ idle)

    *change, burn, coast = unknowns = pop.variables("a b c t u")
    terms = zip(cost.coefficients, algebra.exponents.tolist(), strict=True)
    objective = sum(
        value * np.prod([v**p for v, p in zip(unknowns, powers, strict=True)])
        for value, powers in terms
    )
    ball = 1 - sum((d + v) ** 2 for d, v in zip(plan.direction_rtn.tolist(), change, strict=True))
    result = pop.solve(
        pop.Problem(objective, [ball, 1 - burn**2, 1 - coast**2], [burn + coast]), max_order=4
    )
    assert result.status == "certified"
    np.testing.assert_allclose(result.minimizers[0][:3], 0, atol=1e-6)
    assert nominal * (1 + result.minimizers[0][3]) * LOW.units.seconds == pytest.approx(
        plan.burn_seconds, rel=1e-6
    )
