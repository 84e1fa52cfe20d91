"""However wide the box, a certificate has a small gap and lists only true minimisers."""

import json
from fractions import Fraction

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from guidance import pop

x, y, z = pop.variables("x y z")
BOXES = [(-3, 3), (-10, 10), (-30, 30), (-1e3, 1e3), (-1e6, 1e6), (-4, 60), (-4, 1e3), (-1e6, 5)]


def six_wells(v):
    return (v**2 - 1) ** 2 * (v**2 - 4) ** 2 * (v**2 - 9) ** 2 / 100


def two_wells(v):
    return (v**2 - 1) ** 2 + (v - 1) ** 2 / 10


# Each is a sum or a product of squares, so its minimisers are its zeros.
CASES = {
    "one of six wells": (six_wells(x) + (x - 2) ** 2 / 10, [[2]]),
    "two of six wells": (six_wells(x) + (x**2 - 4) ** 2 / 10, [[-2], [2]]),
    "far complex roots": (two_wells(x) * (1 + x**4 / 10**12), [[1]]),
    "a far shallow well": (two_wells(x) * ((x - 100) ** 2 + 1) / 10**4, [[1]]),
    "a pure power": (x**4, [[0]]),
    "a parabola through the origin": ((x - 1) ** 2 + y**2, [[1, 0]]),
    "oblique wells": (two_wells(x + y) + two_wells(x - y), [[1, 0]]),
    "three variables": (sum(map(two_wells, (x, y, z))) + (x * y - z) ** 2, [[1, 1, 1]]),
}


def boxed(objective, count, low, high):
    return pop.Problem(objective, [g for v in (x, y, z)[:count] for g in (v - low, high - v)])


def assert_certifies(result, points, least=0.0):
    assert result.status == "certified"
    np.testing.assert_allclose(result.minimizers, points, rtol=0, atol=1e-5)
    assert least - 1e-4 < result.lower_bound <= least + 1e-10


@pytest.mark.parametrize("form", pop.FORMS)
@pytest.mark.parametrize("name", CASES)
def test_the_box_does_not_change_the_answer(name, form):
    objective, points = CASES[name]
    for box in BOXES:
        assert_certifies(pop.solve(boxed(objective, len(points[0]), *box), form=form), points)


@pytest.mark.parametrize("form", pop.FORMS)
def test_scs_is_held_to_the_same_tolerance(form):
    problem = boxed(two_wells(x) * (1 + x**2 / 10**4), 1, -1e3, 1e3)
    assert_certifies(pop.solve(problem, backend="scs", form=form), [[1]])


@pytest.mark.parametrize("shift", [-70, 12_345])
def test_wells_far_from_the_origin(shift):
    objective = six_wells(x - shift) + (x - shift - 2) ** 2 / 10
    assert_certifies(pop.solve(boxed(objective, 1, -1e5, 1e5)), [[shift + 2]])


@pytest.mark.parametrize("high", [30, 1e4])
def test_a_minimiser_on_the_edge(high):
    """Beyond its last root each term only rises."""
    result = pop.solve(boxed(CASES["one of six wells"][0], 1, 3, high))
    assert_certifies(result, [[3]], least=0.1)


@pytest.mark.parametrize("high", [10, 10**4, 10**6])
def test_a_variable_with_no_length_of_its_own_does_not_loosen_the_tolerance(high):
    result = pop.solve(pop.Problem(two_wells(x) + y, [9 - x**2, y, high - y]))
    assert result.tolerance < 1e-6
    np.testing.assert_allclose(result.minimizers, [[1, 0]], atol=1e-9)


@pytest.mark.parametrize("box", [(-1e3, 1e3), (-1e6, 1e6)])
def test_minimisers_that_a_constraint_holds_apart(box):
    outside = [x**2 + y**2 - 1, *boxed(x, 2, *box).inequalities]
    assert_certifies(pop.solve(pop.Problem(x**2 + 2 * y**2, outside)), [[-1, 0], [1, 0]], least=1)


def test_a_bound_that_stays_loose_is_no_certificate():
    for box in BOXES:
        result = pop.solve(boxed(CASES["one of six wells"][0] + (y - 1) ** 2, 2, *box), order=6)
        assert result.usable
        assert result.status == "feasible" or result.gap < 1e-4
        np.testing.assert_allclose(result.minimizers, [[2, 1]], atol=1e-5)


def test_random_wells_against_the_roots_of_the_derivative(size):
    up_to_degree_8 = []
    for seed in range(size(40, 1000)):
        rng = np.random.default_rng(seed)
        roots = np.round(rng.uniform(-3, 3, rng.integers(2, 7)), 2)
        tilt, low, high = rng.normal(), *(10 ** rng.uniform(0.7, 6, 2) * [-1, 1])
        reference = Polynomial.fromroots(roots) ** 2 + Polynomial([0, tilt])
        turns = reference.deriv().roots().real
        values = np.prod((turns[:, None] - roots) ** 2, axis=1) + tilt * turns
        objective = np.prod([(x - Fraction(str(root))) ** 2 for root in roots]) + tilt * x
        result = pop.solve(boxed(objective, 1, low, high))
        if len(roots) <= 4:
            up_to_degree_8.append(result.status)
        assert result.lower_bound is None or result.lower_bound <= values.min() + 1e-8, seed
        assert np.abs(result.minimizers - turns[values.argmin()]).max() < 1e-4, seed
        if result.status == "certified":
            # The ridges between the wells are the problem's scale.
            assert result.gap < 1e-4 * max(1, np.ptp(values)), seed
    assert up_to_degree_8.count("certified") >= 0.95 * len(up_to_degree_8)


def test_the_command_on_a_wide_box(command, tmp_path):
    problem = {
        "variables": ["x"],
        "objective": "(x^2-1)^2*(x^2-4)^2*(x^2-9)^2/100 + (x-2)^2/10",
        "inequalities": ["x + 30", "30 - x"],
    }
    (tmp_path / "a.json").write_text(json.dumps(problem))
    status, out, _ = command("pop", tmp_path / "a.json", "--json")
    assert (status, out["status"]) == (0, "certified")
    assert out["minimizers"] == [[pytest.approx(2)]]
    assert -1e-5 < out["lower_bound"] <= 1e-12
