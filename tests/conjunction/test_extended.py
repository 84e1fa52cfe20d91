"""The 3-D probability against Monte Carlo, the 2-D integral where that holds, and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from guidance.base.errors import InputError, NumericalError
from guidance.conjunction.encounter import EARTH_MU, Conjunction, Party
from guidance.conjunction.extended import extended_probability
from guidance.conjunction.message import read_cdm
from tests.support import conjunctions
from tests.support.conjunctions import FAST, SLOW, crossing, monte_carlo, probability_2d


def test_it_agrees_with_nasas_monte_carlo_and_3d_values_on_every_real_message(data):
    for path, expected in conjunctions.real_messages(data):
        result = extended_probability(read_cdm(path))
        assert result.probability == pytest.approx(expected["PcSDMC"], rel=0.1), path.name
        assert result.probability == pytest.approx(expected["Nc3D"], rel=2e-3), path.name
        assert result.converged
        assert result.isolated


@pytest.mark.parametrize("case", range(1, 11))
def test_it_agrees_with_alfanos_monte_carlo_over_his_span(data, case):
    path, expected = conjunctions.alfano_messages(data)[case]
    end = expected["FinalTime_s"]
    result = extended_probability(read_cdm(path), (-end, end))
    assert result.probability == pytest.approx(expected["PcMC1e8"], rel=0.015)
    assert result.converged


def test_alfanos_case_11_has_no_end_and_agrees_with_a_monte_carlo_over_the_same_span(data, size):
    conjunction = read_cdm(conjunctions.alfano_messages(data)[11][0])
    result = extended_probability(conjunction, (-1420, 1420))
    expected, error = monte_carlo(conjunction, result.span, size(50_000, 1_000_000), steps=20)
    assert result.probability == pytest.approx(expected, abs=3 * error)
    assert not result.isolated
    assert "no clear end" in result.warnings[-1]


def test_a_slow_encounter_agrees_with_monte_carlo_where_the_2d_formula_does_not(size):
    conjunction = replace(read_cdm(SLOW), radius=0.04)
    result = extended_probability(conjunction)
    expected, error = monte_carlo(conjunction, (-60, 120), size(100_000, 2_000_000), steps=6)
    assert result.probability == pytest.approx(expected, abs=3 * error)
    assert probability_2d(conjunction) < expected / 2
    assert -60 < result.interval[0] < result.peak_time < result.interval[1] < 120


@pytest.mark.parametrize("angle", [30, 90, 180])
@pytest.mark.parametrize(("radius", "miss"), [(0.002, 0.03), (0.03, 0.0), (0.1, 0.12)])
def test_a_round_covariance_gives_the_noncentral_chi_squared(angle, radius, miss):
    """The first orbit is equatorial, and at 180° the second is exactly retrograde."""
    each = 0.01
    result = extended_probability(crossing(angle, [miss, 0, 0], [each] * 3, radius))
    variance = 2 * each**2
    expected = stats.ncx2.cdf(radius**2 / variance, 2, miss**2 / variance)
    assert result.probability == pytest.approx(expected, rel=5e-3)
    assert "object 1 has no usable covariance of velocity" in result.warnings[0]


def test_a_covariance_far_thinner_than_the_sphere_gives_the_2d_integral():
    conjunction = crossing(70, [0.012, 0, 0], [1e-4, 0.05, 0.004], radius=0.02)
    result = extended_probability(conjunction)
    assert result.probability == pytest.approx(probability_2d(conjunction), rel=3e-3)
    assert result.converged


def test_the_peak_is_at_the_closest_approach_wherever_the_epoch_is():
    result = extended_probability(crossing(180, [0.01, 3.0, 0], [0.01] * 3, radius=1e-4))
    assert result.peak_time == pytest.approx(3.0 / (2 * np.sqrt(EARTH_MU / 7000)), abs=5e-4)


def test_the_logarithm_follows_the_gaussian_tail_beyond_underflow():
    each, radius, miss = 0.005, 1e-5, 0.4
    result = extended_probability(crossing(90, [miss, 0, 0], [each] * 3, radius))
    variance = 2 * each**2
    expected = np.log(radius**2 / (2 * variance)) - miss**2 / (2 * variance)
    assert result.probability == 0
    assert result.log_probability == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("path", [FAST, SLOW])
def test_finite_differences_of_the_logarithm_do_not_depend_on_their_step(path):
    conjunction = read_cdm(path)
    state = conjunction.first.state
    up = np.append(state[:3] / np.linalg.norm(state[:3]), [0, 0, 0])

    def logarithm(height):
        moved = conjunction.with_first_state(state + height * up)
        return extended_probability(moved).log_probability

    coarse, fine = ((logarithm(h - 0.06) - logarithm(-h - 0.06)) / (2 * h) for h in (1e-4, 1e-6))
    assert fine == pytest.approx(coarse, rel=1e-3)


def test_objects_that_stay_within_the_sphere_collide_though_they_never_enter_it():
    conjunction = crossing(1e-6, [0, 0.002, 0], [1e-4, 0.002, 0.001], radius=0.03)
    result = extended_probability(conjunction, (-100, 100))
    assert result.probability == pytest.approx(1, abs=1e-3)
    assert not result.isolated


def test_an_unresolved_covariance_is_not_called_converged():
    result = extended_probability(crossing(180, [0.01, 0, 0], [5e-5, 0.1, 5e-5], radius=0.02))
    assert not result.converged
    assert "did not converge" in result.warnings[-1]


def test_what_has_no_answer_is_an_error():
    conjunction = read_cdm(FAST)
    with pytest.raises(InputError, match="span must end after"):
        extended_probability(conjunction, (1, 1))
    escaping = conjunction.first.state * np.repeat([1, 1.5], 3)
    with pytest.raises(NumericalError, match="needs closed orbits"):
        extended_probability(conjunction.with_first_state(escaping))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"state": [7000, 0, 0]}, "state must have shape"),
        ({"state": [7000, 0, 0, 1, 0, 0]}, "straight to or from the centre"),
        ({"covariance": np.full((3, 3), np.nan)}, "covariance must be finite"),
        ({"covariance": np.triu(np.ones((3, 3)))}, "must be symmetric"),
        ({"covariance": np.diag([1, -1, 1])}, "not positive definite"),
        ({"covariance": np.diag([1, 0, 1])}, "neither object has any uncertainty"),
        ({"state": [7000, 0, 0, 0, 7.5, 0]}, "same velocity"),
        ({"mass": 0}, "mass must be positive"),
    ],
)
def test_a_conjunction_that_cannot_be_is_refused(change, cause):
    exact = Party("first", "1", [7000, 0, 0, 0, 7.5, 0], np.zeros((3, 3)))
    second = {"state": [7000, 0, 0, 0, 0, 7.5], "covariance": np.eye(3)} | change
    with pytest.raises(InputError, match=cause):
        Conjunction(exact, Party("second", "2", **second), 0.01)
