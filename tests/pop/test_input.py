import json

import pytest

from guidance import InputError, pop
from tests.support.builds import ROOT

x, y = pop.variables("x y")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2 + 2**-1*y", -(x**2) + y / 2),
        ("(x - y)**2 / 4", (x * x - 2 * x * y + y * y) / 4),
        ("2^3^2 - - x", 512 + x),
        ("1.5D+01*x - .25e1", 15 * x - 2.5),
        (" + ".join(["x*y"] * 5000), 5000 * x * y),
    ],
    ids=range(5),
)
def test_expressions(text, expected):
    assert pop.Problem(text, variables=["x", "y"]).objective == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').getpid()", "not among the variables"),
        ("2x", r"products with \*"),
        ("1,5*x", "decimals with a point"),
        ("x >= 1", "at least 0"),
        ("1/x", "division by a variable"),
        ("x/0", "division by zero"),
        ("x^0.5", "whole number"),
        ("x^41", "limit on the degree"),
        ("9^9^9^9", "too high"),
        ("1e999999999*x", "out of range"),
        ("(x", "at the end"),
        ("(" * 5000 + "x" + ")" * 5000, "too deep"),
        ("-" * 5000 + "x", "too deep"),
        ("x+" * 150_000 + "x", "too long"),
        ("(x+y+a+b+c+d+e+f+1)^40", "limit"),
    ],
    ids=range(15),
)
def test_bad_expressions_name_their_cause(text, cause):
    with pytest.raises(InputError, match=f"objective: .*{cause}"):
        pop.Problem(text, variables=list("xyabcdef"))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"variables": ["x"], "objective": "x", "inequalites": []}, "did you mean 'inequalities'"),
        ({"variables": ["x"]}, "'objective' is missing"),
        ({"variables": ["x", "x"], "objective": "x"}, "twice"),
        ({"variables": "x", "objective": "x"}, "must be a list"),
        ({"variables": ["x"], "objective": "x", "equalities": ["x", None]}, r"equalities\[1\]"),
        ({"variables": ["x"], "objective": "x", "format_version": 2}, "format_version"),
        ([], "expected an object"),
    ],
)
def test_bad_files_name_their_cause(tmp_path, content, cause):
    (tmp_path / "a.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=rf"a\.json: .*{cause}"):
        pop.load(tmp_path / "a.json")


def test_variables_default_to_natural_order():
    assert pop.Problem(sum(pop.variables("x10 x2 x1"))).variables == ("x1", "x2", "x10")


def test_a_version_1_file_opens_whole():
    """On the line x = 2y, the unit disc ends at y = -1/√5."""
    result = pop.solve(pop.load(ROOT / "tests/samples/pop-v1.json"))
    assert (result.status, result.value) == ("certified", pytest.approx(-3 / 5**0.5))
