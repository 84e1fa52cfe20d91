"""Constraints and several burns, against Kepler's equation and multistart NLPs."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize

import guidance
from guidance import InputError
from guidance.targeting.constrained_nlp import Landscape
from guidance.targeting.problem import describe
from guidance.targeting.solver import Solver
from tests.support.orbits import fly
from tests.support.rivals import Truth, random_scenario
from tests.support.scenarios import relative_error, short_gateway, varied

FEATURES = ("keep-out", "altitude", "cone", "minimum")


def impulses(plan):
    return np.array([burn.dv for burn in plan.burns])


def test_local_solvers_take_the_dear_side_of_the_keep_out(size):
    scenario = guidance.load("keep-out")
    plan, truth = guidance.solve(scenario), Truth(scenario)
    assert (plan.status, plan.region.complete) == ("certified", True)
    assert truth.margins([plan.dv]).min() > -1e-11
    free = guidance.solve(varied("keep-out", problem={"keep_out": None})).dv
    for start in (free, np.zeros(3)):
        local = minimize(
            lambda x: x @ x,
            start * 1e3,
            method="trust-constr",
            hess=lambda x: 2 * np.eye(3),
            constraints={"type": "ineq", "fun": lambda x: truth.margins([x / 1e3])[:2]},
        )
        assert local.constr_violation < 1e-7
        assert math.hypot(*local.x) / 1e3 > 1.2 * math.hypot(*plan.dv)
    assert math.hypot(*guidance.solve(scenario, "nlp").dv) > 1.2 * math.hypot(*plan.dv)
    found = truth.multistart(3e-3, size(20, 2000))
    assert relative_error(found[0][1][0], plan.dv) < 1e-5
    assert found[0][0] > plan.lower_bound * (1 - 1e-7)


def test_two_impulses_match_a_multistart_nlp(size):
    scenario = guidance.load("two-impulse")
    plan = guidance.solve(scenario)
    cost, burns = Truth(scenario).multistart(1e-2, size(8, 200))[0]
    assert plan.status == "certified"
    assert plan.cost == pytest.approx(cost, rel=1e-7)
    assert relative_error(impulses(plan), burns) < 1e-5
    assert relative_error(impulses(guidance.solve(scenario, "nlp")), burns) < 1e-5


@pytest.mark.parametrize("kind", ["ellipsoid", "target-point"])
@pytest.mark.parametrize(
    ("burns", "features", "hard"),
    [(1, (feature,), hard) for feature in (*FEATURES, "half-space") for hard in (False, True)]
    + [(1, FEATURES, False), (2, ("cone", "minimum", "altitude"), False), (3, (), False)],
)
def test_seeded_problems_are_certified_and_never_beaten(size, kind, burns, features, hard):
    usable = 0
    for seed in range(size(2, 60) // burns or 1):
        scenario, scale = random_scenario(seed, features, burns, kind, hard)
        plan, truth = guidance.solve(scenario), Truth(scenario)
        best = truth.multistart(scale, size(3, 12))[0][0]
        assert plan.status in ("certified", "infeasible"), seed
        if plan.usable:
            usable += 1
            assert truth.margins(impulses(plan)).min() > -1e-6, seed
            assert truth.cost(impulses(plan)) <= best * (1 + 1e-5) + 1e-24, seed
        else:
            assert best == math.inf, seed
    assert usable


@pytest.mark.parametrize("feature", ["keep-out", "altitude", "minimum"])
def test_a_target_one_period_on_is_proven_out_of_reach_without_a_max_dv(feature):
    """It lies beside the burn, so every orbit that a burn can give passes through its position."""
    scenario, scale = random_scenario(29, (feature,), hard=True)
    assert scenario.problem.max_dv is None
    plan = guidance.solve(scenario)
    assert (plan.status, plan.proof.scope) == ("infeasible", "global")
    assert Truth(scenario).multistart(scale, 3)[0][0] == math.inf


def test_a_burn_on_the_axis_of_a_cone_goes_to_its_rim():
    """The cost is nearly round, so the optimum is nearly the projection: a whole ring of rivals."""
    keys = {"targets": [{"time": 1e-3, "weight": 1e6}], "max_dv": 1.0}
    deviation = {"deviation": [0, 0, 0, 2e-4, 0, 0]}
    free = guidance.solve(varied("nrho-9-2", problem=keys, spacecraft=deviation)).dv
    cone = {"forbidden_cone": [{"axis": free.tolist(), "half_angle": "30 deg"}]}
    plan = guidance.solve(varied("nrho-9-2", problem=keys | cone, spacecraft=deviation))
    assert plan.status == "certified"
    assert math.hypot(*plan.dv) == pytest.approx(math.hypot(*free) * math.sqrt(3) / 2, rel=1e-4)
    assert plan.dv @ free / math.hypot(*plan.dv) / math.hypot(*free) <= math.sqrt(3) / 2


@pytest.mark.parametrize("tilts", [[0.5], [0.5, -0.5], [0.0]])
def test_a_round_cost_projects_the_burn_out_of_half_spaces(tilts):
    """Two of them leave an edge, and one about the burn itself leaves nothing."""
    keys = {"targets": [{"time": 1e-3, "weight": 1e6}], "max_dv": 1.0}
    deviation = {"deviation": [0, 0, 0, 2e-4, 0, 1e-4 * bool(tilts[0])]}
    free = guidance.solve(varied("nrho-9-2", problem=keys, spacecraft=deviation)).dv
    axes = np.array([[-1, tilt, 0] for tilt in tilts])
    keys["forbidden_cone"] = [{"axis": axis, "half_angle": "90 deg"} for axis in axes.tolist()]
    plan = guidance.solve(varied("nrho-9-2", problem=keys, spacecraft=deviation))
    assert plan.status == "certified"
    assert (axes @ plan.dv).max() <= 0
    assert plan.dv == pytest.approx(free - np.linalg.pinv(axes) @ axes @ free, abs=2e-7)


@pytest.mark.parametrize(("factor", "expected"), [(0.5, 1), (1.9, 1.9), (2.1, 0)])
def test_a_round_cost_takes_the_nearer_of_the_minimum_and_no_burn(factor, expected):
    keys = {"targets": [{"time": 1e-3, "weight": 1e6}], "max_dv": 1.0}
    free = guidance.solve(varied("nrho-9-2", problem=keys)).dv
    plan = guidance.solve(varied("nrho-9-2", problem=keys | {"min_dv": factor * math.hypot(*free)}))
    assert plan.status == "certified"
    assert plan.dv == pytest.approx(expected * free, rel=1e-3, abs=0)


@pytest.mark.parametrize("time", [0.1, 0.75, 1.2])
def test_a_minimum_altitude_holds_at_the_perilune_about_its_time(time):
    floor = {"min_altitude": [{"time": time, "altitude": "1530 km"}]}
    scenario = varied("nrho-9-2", problem=floor)
    plan, mu = guidance.solve(scenario), scenario.dynamics.mu

    def lowest_km(dv):
        path = fly(
            mu,
            np.add(scenario.state, [0, 0, 0, *dv]),
            1.4,
            events=lambda t, s, _: (s[0] - 1 + mu) * s[3] + s[1:3] @ s[4:],
        )
        return (
            np.linalg.norm(path.y_events[0][:, :3] - [1 - mu, 0, 0], axis=1).min() * 384400 - 1737.1
        )

    assert plan.status == "certified"
    assert lowest_km(guidance.solve(guidance.load("nrho-9-2")).dv) < 1525
    assert lowest_km(plan.dv) == pytest.approx(1530, abs=1e-4)
    assert plan.clearance >= 1


def test_constraints_hold_in_the_ephemeris_and_match_the_nlp(size):
    targets = {"targets": [{"time": "6.56 day", "weight": 1e-12}]}
    lowest = guidance.solve(short_gateway(problem=targets)).min_altitude
    floor = {"min_altitude": [{"time": "3 day", "altitude": lowest + 10}]}
    scenario = short_gateway(problem=floor | targets)
    plan = guidance.solve(scenario)
    landscape = Landscape(describe(scenario), np.array(scenario.state), size(True, False))
    start = size(lambda: 1.01 * plan.dv, lambda: landscape.unconstrained()[0])()
    assert (plan.status, plan.clearance) == ("certified", pytest.approx(1, abs=1e-9))
    assert relative_error(plan.dv, landscape.descend(start, landscape.size(start))[0]) < 1e-4


def test_a_path_that_needs_no_burn_gets_one_only_to_keep_out():
    zone = {"time": "2914 s", "offset": [0, 0.2, 0], "radius": "1 km"}
    sections = {"spacecraft": {"deviation": [0] * 6}, "problem": {"keep_out": [zone]}}
    scenario = varied("keep-out", **sections)
    plan = guidance.solve(scenario)
    assert plan.status == "certified"
    assert plan.cost == pytest.approx(Truth(scenario).multistart(1e-4, 8)[0][0], rel=1e-6)
    zone["radius"] = "100 m"
    plan = guidance.solve(varied("keep-out", **sections))
    assert (plan.status, plan.dv.tolist(), plan.clearance) == (
        "certified",
        [0, 0, 0],
        pytest.approx(2),
    )


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("keep-out", {"max_dv": "1.4 m/s"}),
        ("keep-out", {"keep_out": [{"time": "75 min", "offset": [0, 0, 0], "radius": "20 km"}]}),
        ("two-impulse", {"max_dv": "7 m/s"}),
        ("two-impulse", {"min_dv": "20 m/s"}),
    ],
)
def test_constraints_that_cannot_be_met_give_no_burn(name, keys):
    plan = guidance.solve(varied(name, problem=keys))
    assert (plan.status, impulses(plan).any()) == ("infeasible", False)
    assert "meets the constraints" in plan.reason


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "keep-out zone"),
        ({"keep_out": None, "min_dv": "1.1 m/s"}, "minimum size"),
        ({"keep_out": None, "forbidden_cone": [{"axis": [0, -1, 0], "half_angle": 0.2}]}, "cone"),
        ({"keep_out": None, "min_altitude": [{"time": 3000, "altitude": 625}]}, "too low"),
    ],
)
def test_the_check_rejects_a_burn_from_elsewhere_that_breaks_a_constraint(keys, cause):
    free = guidance.solve(varied("keep-out", problem={"keep_out": None})).dv
    scenario = varied("keep-out", problem=keys)
    plan = Solver(describe(scenario)).check(np.array(scenario.state), 1.01 * free, "nlp")
    assert (plan.status, plan.dv.any()) == ("rejected", False)
    assert cause in plan.reason


def test_one_workspace_forgets_each_solve():
    scenario = varied("keep-out", problem={"min_dv": "1.7 m/s"})
    deviations = np.subtract(scenario.state, scenario.nominal) * [[1], [0], [-1], [1]]
    plans = guidance.solve_many(scenario, deviations)
    assert plans.usable.all()
    assert plans.dv[0].tolist() == plans.dv[3].tolist() == guidance.solve(scenario).dv.tolist()


def test_a_single_expansion_solves_a_gentle_problem():
    scenario = varied("nrho-9-2", problem={"burn_time": None, "burn_times": [0, 0.3]})
    plans = [guidance.solve(scenario, method) for method in ("auto", "moment", "nlp")]
    assert [plan.status for plan in plans] == ["certified", "certified", "feasible"]
    assert all(relative_error(impulses(plan), impulses(plans[0])) < 1e-4 for plan in plans)


@pytest.mark.parametrize(
    ("name", "keys", "cause"),
    [
        ("two-impulse", {"burn_times": [100, 50]}, "burn_times are out of order"),
        ("two-impulse", {"burn_times": [0, 1, 2, 3]}, "problem.burn_times: .*at most 3"),
        ("two-impulse", {"burn_times": [0, "1 h"]}, "must not come after time"),
        ("two-impulse", {"burn_time": 0}, "either burn_time or burn_times"),
        ("two-impulse", {"min_dv": 2, "max_dv": 1}, "min_dv must be below max_dv"),
        ("keep-out", {"burn_time": "50 min"}, r"keep_out\[0\].time must come after"),
        ("keep-out", {"keep_out": [{"time": 9, "radius": 1}]}, "either center, or offset"),
        ("keep-out", {"keep_out": [{"time": 9, "radius": 0, "center": [0] * 3}]}, "radius"),
        ("keep-out", {"forbidden_cone": [{"axis": [0] * 3, "half_angle": 1}]}, "must not be zero"),
        ("keep-out", {"forbidden_cone": [{"axis": [1] * 3, "half_angle": 30}]}, "in radians"),
        ("keep-out", {"forbidden_cone": [{"axis_rtn": [1] * 3, "half_angle": 1}]}, "low thrust"),
        ("kepler", {"min_altitude": [{"time": 1, "altitude": 0}]}, "body_radius: .* needs it"),
        ("kepler", {"time": "2027-01-01T00:00:00 UTC"}, "a date needs the ephemeris"),
    ],
)
def test_a_senseless_constraint_names_its_key(name, keys, cause):
    with pytest.raises(InputError, match=cause):
        varied(name, problem=keys)


def test_methods_and_orders_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="does not apply; a problem with constraints"):
        guidance.solve(guidance.load("keep-out"), "convex")
    three = varied("two-impulse", problem={"burn_times": [0, 1200, 2400]})
    with pytest.raises(InputError, match="MiB with 3 burns"):
        guidance.solve(three.with_solver(order=8))
