"""Seeded transfers against independent solvers and independent sampling."""

import numpy as np
import pytest

import guidance
from tests.support import transfer_oracle as oracle
from tests.support import transfer_safety as safety
from tests.support.transfer_scenarios import approach, rendezvous


def as_flown(plan):
    return [(burn.time, burn.dv, burn.duration or 0.0) for burn in plan.burns]


def test_seeded_rendezvous_are_as_cheap_as_a_polished_cone_program(size):
    gaps = []
    for seed in range(size(10, 300)):
        case = oracle.seeded_rendezvous(seed)
        plan, fuel = guidance.solve(rendezvous(case)), oracle.least_fuel(case)
        assert np.isfinite(fuel), seed
        assert plan.status == "certified", seed
        assert plan.total_dv <= 1.001 * fuel, seed
        assert plan.proof.lower_bound <= fuel, seed
        times, burns = (np.array([burn[k] for burn in as_flown(plan)]) for k in (0, 1))
        arrival = case.arrival(times, burns) - oracle.coast(case.target, case.duration)
        assert np.abs(arrival * [1, 1, 1, 1e3, 1e3, 1e3]).max() < 1e-5, seed
        gaps.append(plan.proof.gap)
    assert np.median(gaps) < 0.01


def test_the_bound_about_a_poor_plan_holds_for_any_number_of_burns(size):
    """With two burns, the plan that the bound is expanded about is far from the best."""
    poorer = 0
    for seed in range(1000, 1000 + size(8, 200)):
        case = oracle.seeded_rendezvous(seed)
        best, poor = (guidance.solve(rendezvous(case, max_burns=count)) for count in (8, 2))
        assert (poor.proof.lower_bound or 0.0) <= best.total_dv, seed
        poorer += poor.proof.lower_bound is not None and poor.total_dv > 1.02 * best.total_dv
    assert poorer >= size(3, 100)


@pytest.mark.parametrize("part", range(2))
def test_no_zone_is_broken_between_the_instants_that_the_solver_looks_at(size, part):
    """The quick seeds have a keep-out, a drift, a corridor and a fast crossing that each bind."""
    binding = 0
    for seed in size([0, 7, 3, 14], range(200))[part::2]:
        case = safety.seeded_approach(seed)
        plan = guidance.solve(approach(case))
        assert plan.usable != safety.is_doomed(case), seed
        if not plan.usable:
            assert "keep_out[0]" in plan.reason, seed
            continue
        margin, miss = safety.audit(case, as_flown(plan))
        assert margin >= 0, seed
        assert miss < 1e-4, seed
        binding += margin < 1e-3
    assert binding >= size(2, 40)


def test_the_audit_sees_a_plan_that_was_made_without_the_zones():
    case = safety.seeded_approach(14)
    careless = guidance.solve(approach(case, zones=False))
    assert safety.audit(case, as_flown(careless))[0] < -0.1
