"""The 2-D formula is doubted where it fails, and only there."""

from dataclasses import replace

import numpy as np
import pytest

from guidance.base.errors import InputError
from guidance.conjunction import validity
from guidance.conjunction.extended import extended_probability
from guidance.conjunction.message import read_cdm
from guidance.conjunction.validity import TOLERANCE, doubts
from tests.support import conjunctions
from tests.support.conjunctions import FAST, SLOW, crossing, moved_to, probability_2d


def test_the_real_messages_in_doubt_are_those_that_nasa_flags(data):
    for path, expected in conjunctions.real_messages(data):
        found = doubts(read_cdm(path), expected["Pc2D"])
        assert bool(found) == bool(expected["ViolationsPc2D"]), path.name
        if expected["PcSDMC"] > 2 * expected["Pc2D"]:
            assert "too low" in found[0]


def test_on_its_limit_a_conjunction_is_in_doubt_just_where_the_3d_value_is_higher(data, size):
    """So the quick test clears nothing that the 3-D method would not."""
    rng, limit = np.random.default_rng(0), 1e-6
    for conjunction, _ in conjunctions.armellin(data)[:: size(100, 1)]:
        moved = moved_to(conjunction, limit, rng.uniform(0, 2 * np.pi))
        fails = extended_probability(moved).probability > TOLERANCE * limit
        assert bool(doubts(moved, limit, limit)) == fails, conjunction.name


def test_a_fast_crossing_is_cleared_without_the_3d_method_however_wide_the_miss(monkeypatch):
    monkeypatch.delattr(validity, "extended_probability")
    for conjunction in (read_cdm(FAST), crossing(90, [20, 0, 0], [0.01, 0.3, 0.01], 0.01)):
        assert doubts(conjunction, probability_2d(conjunction)) == ()


def test_a_slow_encounter_is_in_doubt_unless_the_limit_settles_it():
    conjunction = read_cdm(SLOW)
    flat = probability_2d(conjunction)
    verdict, cause = doubts(conjunction, flat)
    assert "is too low" in verdict
    assert "too slow to be a straight line" in cause
    assert doubts(conjunction, flat, limit=1e-6) == (verdict, cause)
    assert doubts(conjunction, flat, limit=1e-2) == ()  # Both are below it.
    assert doubts(conjunction, flat, limit=flat / 10) == ()  # Both are above it.


def test_a_long_covariance_is_in_doubt_and_a_value_too_high_passes_no_limit():
    """The second orbit's tangent meets the first object, but the orbit passes 114 m below it."""
    long = crossing(90, [0.0, 0, 40], [0.01, 0.02, 0.01], 0.01)
    spread = np.diag([0.01, 0.01, 30]) ** 2
    long = replace(long, second=replace(long.second, covariance=spread))
    flat = probability_2d(long)
    verdict, cause = doubts(long, flat)
    assert "is too high" in verdict
    assert "too long to be a fixed ellipsoid" in cause
    assert doubts(long, flat, limit=flat) == ()


def test_neighbours_that_never_part_are_in_doubt():
    conjunction = crossing(1e-4, [0, 0.05, 0], [0.01, 0.1, 0.01], 0.005)
    assert any("no clear end" in doubt for doubt in doubts(conjunction, 1e-3))


def test_what_cannot_be_checked_is_in_doubt():
    conjunction = crossing(90, [0, 0, 0], [300, 3000, 300], 0.01)
    escaping = conjunction.with_first_state(conjunction.first.state * np.repeat([1, 1.5], 3))
    assert "cannot be checked" in doubts(escaping, probability_2d(escaping))[0]


@pytest.mark.parametrize(("probability", "limit"), [(np.nan, None), (-1, None), (0.1, 0), (0.1, 2)])
def test_what_is_no_probability_is_refused(probability, limit):
    with pytest.raises(InputError, match="must be"):
        doubts(read_cdm(FAST), probability, limit)
