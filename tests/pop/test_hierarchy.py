import dataclasses
import itertools
import json

import numpy as np
import pytest

from guidance import InputError, pop, sdp
from tests.support.random_polynomials import judge

x, y, z = pop.variables("x y z")
# The deeper well of x⁴ - x² + x/10.
WELL = min(np.roots([4, 0, -2, 0.1]).real)
DEPTH = WELL**4 - WELL**2 + 0.1 * WELL
CAMEL = pop.Problem(
    4 * x**2 - 2.1 * x**4 + x**6 / 3 + x * y - 4 * y**2 + 4 * y**4, [9 - x**2, 4 - y**2]
)


def wells(v):
    return v**4 - v**2 + 0.1 * v


def assert_finds(result, points, tolerance=1e-5):
    assert result.status == "certified", result
    for point in points:
        assert np.abs(result.minimizers - point).max(axis=1).min() < tolerance, (point, result)


@pytest.mark.parametrize("form", pop.FORMS)
def test_published_problems(data, form):
    for name, known in json.loads((data / "pop-expected.json").read_text()).items():
        result = pop.solve(pop.load(data / f"pop/{name}.json"), form=form)
        optimum = known["optimum"]
        if isinstance(optimum, str):
            assert result.status == optimum
            continue
        margin = 1e-5 * max(1, abs(optimum))
        assert result.usable, name
        assert result.value == pytest.approx(optimum, abs=margin), name
        assert result.lower_bound is None or result.lower_bound <= optimum + margin / 10, name
        if known["exact_at_order"]:
            assert_finds(result, known["minimizers"])
            assert result.relaxation_order <= known["exact_at_order"]
            assert (result.checked_bound or result.lower_bound) == pytest.approx(
                optimum, abs=margin
            ), name


def test_random_problems_against_dense_multistart(size):
    statuses = [judge(seed).status for seed in range(size(35, 2000))]
    assert statuses.count("certified") >= 0.95 * len(statuses)


def test_random_problems_in_sos_form(size):
    assert all(
        judge(seed, form="sos").status == "certified" for seed in range(5000, size(5007, 5021))
    )


@pytest.mark.parametrize("form", pop.FORMS)
@pytest.mark.parametrize(
    ("problem", "points"),
    [
        (pop.Problem(x**2 * (x**2 - 1) ** 2), [[-1], [0], [1]]),  # the mean is a minimiser too
        (
            pop.Problem(-(x**2) - y**2 - z**2, [1 - v * s for v in (x, y, z) for s in (1, -1)]),
            list(itertools.product([-1, 1], repeat=3)),
        ),
        (
            pop.Problem(x * y + y * z + x * z, [], [v**2 - 1 for v in (x, y, z)]),
            [p for p in itertools.product([-1, 1], repeat=3) if len(set(p)) == 2],
        ),
        (
            pop.Problem(x * y, [1 - 100 * (x - y) ** 2 - (x + y) ** 2 / 100]),
            [[0.05, -0.05], [-0.05, 0.05]],
        ),
        (pop.Problem((x**2 - 1e-6) ** 2, [1 - x**2]), [[-1e-3], [1e-3]]),
        (
            pop.Problem(-x * y * z, [x, y, z], [x + y + z - 1, 2 * x + 2 * y + 2 * z - 2]),
            [[1 / 3] * 3],
        ),
        (pop.Problem(x + y, [x**2 + y**2 - 1, 1 - x**2 - y**2]), [[-(0.5**0.5)] * 2]),
        (pop.Problem(x**2 + y**2, [x + y - 1, 1 - x - y]), [[0.5, 0.5]]),
        (pop.Problem(x * y, [], [x - 2, x + y - 5]), [[2, 3]]),
        (pop.Problem(wells(x), [x + 1e6, 1e6 - x]), [[WELL]]),
        (pop.Problem(wells(x - 1000), [x + 1e6, 1e6 - x]), [[1000 + WELL]]),
        (pop.Problem(wells(x - 1e6), [x - 999_998, 1_000_002 - x]), [[1e6 + WELL]]),
        (pop.Problem(wells(x - 1e6)), [[1e6 + WELL]]),
        (pop.Problem(1e12 * y**2 + wells(x), [1 - x**2, 1 - y**2]), [[WELL, 0]]),
        (pop.Problem(x**2 * (x - 1000) ** 2 - 1e-3 * x), [[1000]]),
    ],
)
def test_exactly_the_minimisers_and_never_their_mean(problem, points, form):
    result = pop.solve(problem, form=form)
    assert_finds(result, points, 1e-7)
    assert len(result.minimizers) == len(points)
    np.testing.assert_array_equal(result.minimizers, pop.solve(problem, form=form).minimizers)


def test_each_certificate_is_named():
    assert pop.solve(pop.Problem(wells(x), [1 - x**2])).certificate == "rank-one"
    assert pop.solve(CAMEL).certificate == "flat-extension"
    # Nothing holds the fourth moment of y, so the rank is above one.
    assert (
        pop.solve(pop.Problem((1 - x) ** 2 + 100 * (y - x**2) ** 2)).certificate == "first-moments"
    )


@pytest.mark.parametrize(
    "problem",
    [pop.Problem((x**2 + y**2 - 1) ** 2), pop.Problem(1 - x**2 - y**2, [1 - x**2 - y**2])],
)
def test_a_circle_of_minimisers_still_gives_points(problem):
    result = pop.solve(problem)
    assert (result.status, result.complete) == ("certified", False)
    np.testing.assert_allclose(np.hypot(*result.minimizers.T), 1, atol=1e-7)


@pytest.mark.parametrize("scale", [1e-14, 1.0, 1e14])
def test_the_tolerance_follows_the_costs_scale(scale):
    bands = [1 - (x - 1) ** 2, 1 - (x - y) ** 2, 1 - (y - 3) ** 2]
    problem = pop.Problem(scale * (sum(bands) - 3), bands)
    loose = pop.solve(problem, order=1)
    assert loose.status == "feasible"
    assert loose.gap == pytest.approx(scale, rel=1e-5, abs=0)
    assert pop.solve(problem).lower_bound / scale == pytest.approx(-2)


@pytest.mark.parametrize(
    ("status", "problem"),
    [
        ("infeasible", pop.Problem(x, [x - 1, -x])),
        ("infeasible", pop.Problem(x, [1 - x**2 - y**2, x - 1.000001])),
        ("infeasible", pop.Problem(x, [], [x**2 + 1])),
        ("infeasible", pop.Problem(x, [], [x + y - 1, x + y - 2])),
        ("unbounded", pop.Problem(x * y)),
        ("unbounded", pop.Problem(-x, [y - x**2])),
        ("unbounded", pop.Problem(x**4 - x**2 - 1e-12 * x**6)),
        (
            "feasible",
            pop.Problem(x**4 * y**2 + x**2 * y**4 - 3 * x**2 * y**2 + 1),
        ),  # Motzkin: no SOS
    ],
)
def test_verdicts_without_a_certificate(status, problem):
    result = pop.solve(problem)
    assert (result.status, result.certificate) == (status, None)
    assert result.reason


def test_a_far_deeper_well_is_not_overlooked():
    roots = np.roots([6e-13, -5e-6, 4, 0, -2])
    assert_finds(
        pop.solve(pop.Problem(x**4 - x**2 - 1e-6 * x**5 + 1e-13 * x**6)), [[roots.real.max()]], 1e-3
    )


def test_the_checker_confirms_a_certificate_and_sees_through_a_false_one():
    problem = pop.Problem(wells(x) + y**2, [1 - x**2, y + 2, 2 - y], [y - x**2 + WELL**2])
    certificate = pop.solve(problem, form="sos").sos
    assert DEPTH - 1e-7 < pop.check(problem, certificate) <= DEPTH + 1e-15
    first = certificate.multipliers[0]
    halved = dataclasses.replace(
        first, squares=tuple(tuple(v / 2 for v in row) for row in first.squares)
    )
    forged = dataclasses.replace(
        certificate, lower_bound=0.0, multipliers=(halved, *certificate.multipliers[1:])
    )
    assert pop.check(problem, forged) < DEPTH - 1e-3
    with pytest.raises(InputError, match="not an equality"):
        pop.check(problem, dataclasses.replace(certificate, equalities=((0, ()),)))


def test_scs_agrees_with_the_core():
    result = pop.solve(CAMEL, backend="scs")
    assert_finds(result, [[0.089842, -0.7126564], [-0.089842, 0.7126564]])
    assert result.lower_bound == pytest.approx(-1.031628, abs=1e-5)


def test_an_exported_relaxation_has_the_bound_as_its_optimum(tmp_path):
    pop.export_sdpa(pop.Problem(wells(x - 5) - 7, [x - 3, 8 - x]), tmp_path / "a.dat-s")
    assert sdp.solve(sdp.read_sdpa(tmp_path / "a.dat-s"), "scs").objective == pytest.approx(
        DEPTH - 7, abs=1e-5
    )


def test_sizes_come_before_solving_and_too_large_is_refused():
    size = pop.size(pop.Problem(x**4 + y * z, [1 - x**2 - y**2 - z**2]))
    assert (size.order, size.moments, size.block_sizes) == (2, 35, (10, 4))
    assert 10_000 < size.workspace_bytes < 100_000
    many = pop.Problem(sum(v**6 for v in pop.variables([f"x{i}" for i in range(10)])))
    with pytest.raises(InputError, match=r"8,008 moments.* 286 rows .*bytes.*scs"):
        pop.solve(many)
    with pytest.raises(InputError, match="from 3"):
        pop.solve(many, order=2)
