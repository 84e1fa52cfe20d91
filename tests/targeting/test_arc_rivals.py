"""Constraints on a thrust arc, against multistart NLPs."""

import math

import numpy as np
import pytest

import guidance
from guidance import InputError
from guidance.flight import Flight, Navigation, build_table, read_table
from guidance.simulation import simulate
from guidance.targeting.constrained_nlp import Landscape
from guidance.targeting.problem import describe
from guidance.targeting.solver import Solver
from tests.support.arcs import FEATURES, LOW, Truth, burn_of, random_scenario
from tests.support.builds import ROOT
from tests.support.scenarios import relative_error, short_gateway, varied

FREE = guidance.solve(LOW)
FLOOR = {"min_altitude": [{"time": "1 day", "altitude": "37 km"}]}


def low(**keys):
    return varied("nrho-low-thrust", problem=keys)


def cone(axis, angle):
    return {"axis_rtn": list(axis), "half_angle": angle}


@pytest.mark.parametrize("features", [*zip(FEATURES), FEATURES])
def test_seeded_arcs_are_certified_and_never_beaten(size, features):
    for seed in range(size(1, 40)):
        scenario, seconds = random_scenario(seed, features)
        plan, truth = guidance.solve(scenario), Truth(scenario)
        best = truth.multistart(seconds, size(2, 8))[0]
        assert plan.status == ("certified" if plan.usable or best < math.inf else "infeasible"), (
            seed
        )
        if plan.usable:
            assert truth.margins(burn_of(plan)).min() > -1e-6, seed
            assert truth.cost(burn_of(plan)) <= best * (1 + 1e-5), seed


@pytest.mark.parametrize(("factor", "expected"), [(0.5, 1), (1.9, 1.9), (2.1, 0)])
def test_a_round_cost_takes_the_nearer_of_the_shortest_arc_and_none(factor, expected):
    """With a velocity error alone and an early target, the cost is the miss of one velocity."""
    sections = {"spacecraft": {"deviation": [0, 0, 0, "1 mm/s", "2 mm/s", 0]}}
    keys = {"targets": [{"time": "3 h", "weight": 100}]}
    free = guidance.solve(varied("nrho-low-thrust", problem=keys, **sections)).dv
    keys["min_dv"] = factor * math.hypot(*free)
    plan = guidance.solve(varied("nrho-low-thrust", problem=keys, **sections))
    assert plan.status == "certified"
    assert np.linalg.norm(plan.dv - expected * free) <= 1e-3 * expected * np.linalg.norm(free)
    assert not expected or math.hypot(*plan.dv) >= keys["min_dv"]


def test_a_cone_that_leaves_no_useful_direction_gives_no_burn():
    plan = guidance.solve(low(forbidden_cone=[cone(FREE.direction_rtn, "175 deg")]))
    assert (plan.status, plan.burn_seconds, plan.cost) == ("certified", 0, pytest.approx(2))


def test_cones_that_leave_no_direction_give_no_burn_or_no_answer():
    cones = [cone([sign, 0, 0], "100 deg") for sign in (1, -1)]
    plan = guidance.solve(low(forbidden_cone=cones))
    assert (plan.status, plan.burn_seconds) == ("certified", 0)
    floor = [{"time": "1 day", "altitude": "60 km"}]
    plan = guidance.solve(low(forbidden_cone=cones, min_altitude=floor))
    assert (plan.status, plan.burn_seconds) == ("infeasible", 0)


def test_a_floor_beyond_the_longest_arc_is_infeasible():
    plan = guidance.solve(low(min_altitude=[{"time": "1 day", "altitude": "500 km"}]))
    assert (plan.status, plan.dv.any()) == ("infeasible", False)


def test_on_the_reference_only_a_constraint_calls_for_a_burn():
    def solved(altitude):
        floor = [{"time": "1 day", "altitude": altitude}]
        return guidance.solve(low(min_altitude=floor).with_deviation(np.zeros(6)))

    plan = solved("30 km")
    assert (plan.status, plan.burn_seconds) == ("certified", 0)
    plan = solved("38 km")
    assert plan.status == "certified"
    assert plan.min_altitude * 384400 == pytest.approx(38, abs=0.01)


def test_the_methods_and_the_flight_code_agree():
    scenario = low(**FLOOR)
    plan, truth = guidance.solve(scenario), Truth(scenario)
    assert truth.margins(burn_of(FREE))[1] < -0.1
    assert truth.margins(burn_of(plan))[1] == pytest.approx(0, abs=1e-5)
    table, given = build_table(scenario), (0.0, Navigation(0.0, scenario.state, mass=scenario.mass))
    whole, sliced = (Flight(table, budget).plan(*given) for budget in (0, 1))
    assert whole.command == sliced.command
    assert relative_error(whole.command.dv, plan.dv) < 1e-4
    rim = cone([-0.6, -0.3, -0.7], "30 deg")
    scenario = low(min_dv="0.6 m/s", forbidden_cone=[rim], targets=[{"time": "12 h"}])
    plans = [guidance.solve(scenario, method) for method in ("auto", "moment", "nlp")]
    assert [each.status for each in plans] == ["certified", "certified", "feasible"]
    assert all(relative_error(each.dv, plans[0].dv) < 1e-3 for each in plans)


def test_a_stored_table_still_commands_the_arc():
    """The expected arc is that of the method nlp."""
    flight = Flight(read_table(ROOT / "tests/samples/constrained-arc-v2.gdn"))
    command = flight.plan(0.0, Navigation(0.0, LOW.state, mass=LOW.mass)).command
    assert command.duration * LOW.units.seconds == pytest.approx(708.136, abs=0.01)
    assert command.direction_rtn == pytest.approx([-0.765885, -0.431692, -0.476511], abs=1e-5)


def test_the_figures_landscape_has_the_plan_on_its_constraint():
    scenario = low(**FLOOR)
    plan, landscape = (
        guidance.solve(scenario),
        Landscape(describe(scenario), np.array(LOW.state), True),
    )
    assert landscape.clearances(landscape.control(FREE))[0] < 1 - 1e-5
    assert landscape.clearances(landscape.control(plan))[0] == pytest.approx(1, abs=1e-9)
    assert landscape.cost(landscape.control(plan)) == pytest.approx(plan.cost, rel=1e-7)


@pytest.mark.parametrize("policy", ["paper", "cost-to-go"])
def test_a_floor_holds_at_every_perilune_in_closed_loop(size, policy):
    options = {"runs": size(1, 20), "revolutions": size(8, 62)}
    floor = {"min_altitude": [{"time": "1 day", "altitude": "36.2 km"}]}
    assert min(run.min_altitude_km for run in simulate(LOW, policy, **options)) < 36.19
    for run in simulate(low(**floor), policy, **options):
        assert (run.lost, run.certified) == (False, options["revolutions"])
        assert run.min_altitude_km > 36.2 - 1e-4


def test_constraints_on_an_arc_hold_in_the_ephemeris():
    keys = {"kind": "low-thrust", "max_dv": None, "max_burn": "6 h"}
    keys["targets"] = [{"time": "6.56 day", "weight": 1e5}]
    free = guidance.solve(short_gateway(spacecraft={"thrust": "0.3 N"}, problem=keys))
    keys["min_altitude"] = [{"time": "3 day", "altitude": free.min_altitude + 2}]
    keys["forbidden_cone"] = [cone(free.direction_rtn, "20 deg")]
    plan = guidance.solve(short_gateway(spacecraft={"thrust": "0.3 N"}, problem=keys))
    assert plan.status == "certified"
    assert plan.min_altitude > free.min_altitude + 1.99
    assert plan.direction_rtn @ free.direction_rtn <= math.cos(math.radians(20))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (FLOOR, "too low"),
        ({"min_dv": "0.32 m/s"}, "minimum size"),
        ({"forbidden_cone": [cone([-1, 0, 0], "46 deg")]}, "cone"),
    ],
)
def test_the_check_rejects_an_arc_that_breaks_a_constraint(keys, cause):
    control = burn_of(FREE) / LOW.units.seconds
    plan = Solver(describe(low(**keys))).check(np.array(LOW.state), control, "nlp")
    assert (plan.status, plan.burn_seconds) == ("rejected", 0)
    assert cause in plan.reason


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"burn_times": [0, 0.1]}, "several burn_times need impulses"),
        ({"min_dv": "4 m/s"}, "problem.min_dv: .*max_burn"),
        ({"min_altitude": [{"time": "1 h", "altitude": 0}]}, r"min_altitude\[0\].time must"),
        ({"forbidden_cone": [{"axis": [1, 0, 0], "half_angle": 1}]}, "axis_rtn"),
        ({"forbidden_cone": [cone([1, 0, 0], "180 deg")]}, "half_angle: .*below"),
    ],
)
def test_a_senseless_constraint_names_its_key(keys, cause):
    with pytest.raises(InputError, match=cause):
        low(**keys)
