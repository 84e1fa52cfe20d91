"""The 2-D probability of the C library, beside published values and mpmath."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import guidance
from guidance import _native
from guidance._native import lib
from guidance.conjunction.plane import EncounterPlane, collision_probability
from tests.support import conjunctions


def native(miss, sigma, radius):
    """The status, the probability and its logarithm."""
    found = np.empty(2)
    encounter = _native.new("gdn_encounter", {"miss": list(miss), "sigma": list(sigma)})
    pointers = _native.pointer(found), _native.pointer(found[1:])
    return lib.gdn_collision_probability(encounter, radius, *pointers), *found


def by_mpmath(miss, sigma, radius):
    """The logarithm, by chords along the narrow axis, which is not the library's choice."""
    (x, y), (narrow, wide) = map(mpmath.mpf, np.abs(miss)), map(mpmath.mpf, sigma)

    def chord(angle):
        half, place = radius * mpmath.sin(angle), radius * mpmath.cos(angle)
        inside = mpmath.ncdf((half - x) / narrow) - mpmath.ncdf((-half - x) / narrow)
        return half * inside * mpmath.npdf(place, y, wide)

    edge = mpmath.asin(min(x / radius, 1))
    marks = [edge, mpmath.pi - edge, mpmath.acos(min(y / radius, 1)), mpmath.atan2(x, y)]
    near = [m + s * 4.0**-k for m in marks for s in (-1, 0, 1) for k in range(7)]
    points = sorted({0, mpmath.pi, *(p for p in near if 0 < p < mpmath.pi)})
    peak = max(map(chord, points[1:-1]))  # Its tolerance is absolute.
    return float(mpmath.log(peak * mpmath.quad(lambda a: chord(a) / peak, points, maxdegree=4)))


def test_nasas_real_messages(data):
    messages = conjunctions.real_messages(data)
    assert len(messages) == 40
    for path, nasa in messages:
        found = collision_probability(guidance.avoidance.read_cdm(path))
        assert found == pytest.approx(nasa["Pc2D"], rel=1e-6), path.name


def test_orekits_cases_in_the_plane(data):
    for name, case in conjunctions.encounter_plane_cases(data).items():
        miss, sigma = (case["xm"], case["ym"]), (case["sigma_x"], case["sigma_y"])
        _, found, logarithm = native(miss, sigma, case["radius"])
        if name == "Alfano test case 5":
            # Its 0.044507 is 3e-6 below the integral as mpmath gives it, and so misses its 1e-6.
            assert logarithm == pytest.approx(by_mpmath(miss, sigma, case["radius"]), abs=1e-9)
            assert found == pytest.approx(case["pc"], abs=3 * case["abs_tolerance"])
        else:
            assert found == pytest.approx(case["pc"], abs=case["abs_tolerance"]), name


@pytest.mark.parametrize("radius", [1e-6, 0.01, 1, 5, 300, 3e4])
def test_a_round_covariance_gives_the_noncentral_chi_square(radius):
    for angle, beyond in enumerate([-radius, -2, 0, 0.5, 3, 6]):
        distance = max(radius + beyond, 0)
        miss = distance * np.array([np.cos(angle), np.sin(angle)])
        expected = stats.ncx2.cdf(radius**2, 2, distance**2)
        assert native(miss, (1, 1), radius)[1] == pytest.approx(expected, rel=2e-8)


def test_nine_digits_at_any_shape_and_far_into_the_tail(size):
    rng = np.random.default_rng(0)
    for _ in range(size(3, 400)):
        sigma = np.sort(10 ** rng.uniform(-2.5, 4, 2))
        way = rng.normal(size=2)
        miss = way / np.linalg.norm(way) * (rng.uniform(0, 1) + sigma * rng.choice([1, 5, 50]))
        with mpmath.workdps(25):
            expected = by_mpmath(miss, sigma, 1.0)
        for order in (slice(None), slice(None, None, -1)):
            status, _, logarithm = native(miss[order], sigma[order], 1.0)
            assert status == lib.GDN_OK
            assert logarithm == pytest.approx(expected, abs=1e-9, rel=1e-12), (miss, sigma)


def test_the_result_does_not_depend_on_the_units():
    plane = EncounterPlane(np.eye(2, 3), np.array([40.0, -300.0]), np.array([15.0, 900.0]), 0.0)
    for scale in (1e-30, 1e30):
        scaled = EncounterPlane(plane.axes, scale * plane.miss, scale * plane.sigma, 0.0)
        assert scaled.probability(10 * scale) == pytest.approx(plane.probability(10), rel=1e-13)


@pytest.mark.parametrize(
    ("miss", "sigma", "radius"),
    [((0, 0), (0, 1), 1), ((0, 0), (1, 1), 0), ((np.nan, 0), (1, 1), 1), ((1e200, 0), (1, 1), 1)],
)
def test_a_failure_is_no_probability(miss, sigma, radius):
    status, probability, logarithm = native(miss, sigma, radius)
    assert status != lib.GDN_OK
    assert np.isnan([probability, logarithm]).all()
