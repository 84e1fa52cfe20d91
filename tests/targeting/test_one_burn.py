"""Seeded one-burn problems, near and far, against an independent global search."""

import collections

import guidance
from tests.support.global_search import global_search
from tests.support.one_burn import random_problem
from tests.support.verdicts import SHORTFALLS, faults


# One test, so that parallel workers do not each run the campaign.
def test_seeded_problems_are_solved_and_proven_globally(size):
    count, found = size(24, 1000), collections.defaultdict(dict)
    for seed in range(count):
        scenario = guidance.load(random_problem(seed))
        best = global_search(scenario)
        for name, figures in faults(scenario, guidance.solve(scenario), best and best.dv).items():
            found[name][seed] = figures
    assert {name: seeds for name, seeds in found.items() if name not in SHORTFALLS} == {}
    assert len(found["beaten"]) <= 0.005 * count, found["beaten"]
    assert len(found["not global"]) <= 0.05 * count, found["not global"]
