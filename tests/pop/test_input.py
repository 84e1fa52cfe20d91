import json
from fractions import Fraction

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
        ("−2·x² × y¹⁰ – 10⁻¹", -2 * x**2 * y**10 - Fraction(1, 10)),
    ],
    ids=range(6),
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
        ("((1e300^400)^400)^400", "limit"),
        ("2d+1", "ambiguous beside the variable d"),
        ("X + 1", "did you mean 'x'"),
        ("x + NaN", "finite"),
        ("[x + 1]", "round brackets"),
        ("x ≥ 1", "at least 0"),
    ],
    ids=range(21),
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


CLEAN = """{
  "name": "Fossà",
  "variables": ["x", "y"],
  "objective": "x - 1.5*y",
  "inequalities": ["1 - x^2 - y^2", 2.5]
}
"""
MEANT = pop.Problem(x - 1.5 * y, [1 - x**2 - y**2, 2.5])


def load(tmp_path, content):
    (tmp_path / "a.json").write_bytes(content if isinstance(content, bytes) else content.encode())
    return pop.load(tmp_path / "a.json")


@pytest.mark.parametrize("end", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, end):
    assert load(tmp_path, CLEAN.replace("\n", end).encode(encoding)) == MEANT


def test_one_stray_byte_does_not_spoil_the_rest(tmp_path):
    content = CLEAN.replace("-", "−").encode("utf-8-sig").replace("à".encode(), b"\xe0")
    assert load(tmp_path, content) == MEANT


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"objective"', '" Objective "'),
        ('"y"]', '" y "]'),
        ("^", " ** "),
        ("1.5", "0.15D+01"),
        (" - ", "\u202f−\xa0\u200b"),
        ("2.5", '"2.5"'),
        ("{", '{"Format version": 1.0,'),
    ],
)
def test_spellings(tmp_path, old, new):
    assert old in CLEAN
    assert load(tmp_path, CLEAN.replace(old, new)) == MEANT


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"x - 1.5*y"', "1,5", "line 4, .*decimals with a point"),
        ("2.5", "2.5D0", "line 5, .*number in quotes"),
        ("2.5", "NaN", r"inequalities\[1\]: .*finite"),
        ("2.5", "-Infinity", r"inequalities\[1\]: .*finite"),
        ("2.5]", "2.5],", "no comma may follow"),
        ('"name"', "“name”", "line 2, .*straight double quotes"),
        ('"name"', "'name'", "line 2, .*straight double quotes"),
        ("Fossà", r"C:\data", "line 2, .*backslash"),
        ("{", "// a disc\n{", "line 1, .*no comments"),
        ("{", "```json\n{", "code fence"),
        ('"name"', '"OBJECTIVE"', "'objective' appears twice"),
        ('"name"', '"nmae"', "did you mean 'name'"),
        pytest.param(CLEAN, "", "empty", id="empty"),
        pytest.param('"Fossà"', "[" * 100_000, "nested too deep", id="deep"),
        pytest.param("Fossà", "a" * 2**20, "larger than the limit", id="large"),
    ],
)
def test_text_that_cannot_be_read_names_its_cause(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=rf"a\.json: .*{cause}"):
        load(tmp_path, CLEAN.replace(old, new))


@pytest.mark.parametrize(("count", "degree", "fits_scs"), [(15, 4, True), (32, 40, False)])
def test_a_giant_relaxation_is_refused_with_advice_that_holds(count, degree, fits_scs):
    problem = pop.Problem(sum(v**degree for v in pop.variables([f"x{k}" for k in range(count)])))
    with pytest.raises(InputError, match="too large") as refusal:
        pop.solve(problem)
    assert ("Try the scs backend" in str(refusal.value)) == fits_scs


def test_a_wide_point_is_shown_in_full(command, tmp_path):
    names = [f"x{k}" for k in range(32)]
    objective = " + ".join(f"({name} - 1/3)^2" for name in names)
    (tmp_path / "a.json").write_text(json.dumps({"variables": names, "objective": objective}))
    assert command("pop", tmp_path / "a.json")[1].count("0.33333333") == 32


def test_variables_default_to_natural_order():
    assert pop.Problem(sum(pop.variables("x10 x2 x1"))).variables == ("x1", "x2", "x10")


def test_a_version_1_file_opens_whole():
    """On the line x = 2y, the unit disc ends at y = -1/√5."""
    result = pop.solve(pop.load(ROOT / "tests/samples/pop-v1.json"))
    assert (result.status, result.value) == ("certified", pytest.approx(-3 / 5**0.5))
