import tomllib

import pytest

from guidance import InputError
from guidance.scenario import BUILT_IN
from guidance.scenario.toml import parse

STRICT = '''
# 1.5D-3, True, "an open quote, [[[[[[[[[[[[[[[[[[[[[[[[ and “curly” ones
a = "1.5D-3 # True, “so” −1" # it's 1,5
b = 'C:\\new\\.5'
c = """
x = TRUE "" \\
  .5\\"""""
d = \'\'\'it's 5.\'\'\'\'
"e f".g . h = [1,5, -0.5e1, 0xD3, 1_000, +inf, [true], {i = 1, j.k = [2]}, "", '',
  # 2,05
  2026-04-02 03:00:00Z, 07:32:00,
]
1D3 = "tab\\t, C:\\\\new and \\u00e9"
True = {}
[[l.m]]
[ n . "o.p" ]
'''


@pytest.mark.parametrize(
    "text",
    [STRICT, STRICT.replace("\n", "\r\n"), *(path.read_text() for path in BUILT_IN.values())],
    ids=["corners", "crlf", *BUILT_IN],
)
def test_strict_toml_reads_as_tomllib_reads_it(text):
    assert repr(parse(text)) == repr(tomllib.loads(text))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("1.5D-3", 1.5e-3),
        ("[-1d2, .5, 5., +5.e1, 007]", [-100.0, 0.5, 5.0, 50.0, 7]),
        ("\N{MINUS SIGN}2e\N{MINUS SIGN}1", -0.2),
        ("[True, FALSE, .TRUE.]", [True, False, True]),
        ('[“2 day”, ‘a # b’, „c“, "d”]', ["2 day", "a # b", "c", "d"]),
        ("20 m/s  # the limit", "20 m/s"),
        ("[6km, -4 km,\n 2 %, 1.5×10³ m]", ["6km", "-4 km", "2 %", "1.5×10³ m"]),
        ("{a = 2 day, b = two-body}", {"a": "2 day", "b": "two-body"}),
        (r'"C:\Users\new\de440.bsp"', r"C:\Users\new\de440.bsp"),
        (r'"\\server\share"', r"\\server\share"),
    ],
)
def test_values_that_can_mean_one_thing(typed, meant):
    assert repr(parse(f"x = {typed}\ny = 1")) == repr({"x": meant, "y": 1})


def test_keys_may_have_spaces():
    assert parse("[Cost to go]\nmax dv\xa0= 1") == {"Cost to go": {"max dv": 1}}


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("x = 1,5", "decimals with a point"),
        ("x = [0,05, 1]", "decimals with a point"),
        ("x = {y = 1,5}", "decimals with a point"),
        ("x = 1, 2, 3", r"a list in \[ \]"),
        ("x = [1 2 3]", "commas between"),
        ("x = 384 400 km", "not one value"),
        ("x = 1.5 E-3", "no spaces"),
        ("x = 1/2", "write a number"),
        (r'x = "C:\temp\new"', "single quotes"),
        (r'x = "kernels\naif.bsp"', "single quotes"),
        (r'x = "C:\data\"', "single quotes"),
        ('x = "2 day', "not closed"),
        ("x =", "give a value"),
        ("x: 1", "key = value"),
        ("a = 2", "appears twice"),
        ("// remark", "start with #"),
        ("```toml", "code fence"),
    ],
)
def test_the_rest_gets_line_text_and_fix(line, fix):
    with pytest.raises(InputError, match=fix) as refusal:
        parse(f'a = """\n"""\n{line}\nz = 1\n')
    assert f"line 3, {line!r}" in str(refusal.value)


@pytest.mark.parametrize(
    ("start", "level"), [("x = ", "["), ("", "x = {"), ("", "a."), ("[", '"a".')]
)
def test_deep_nesting_is_refused(start, level):
    with pytest.raises(InputError, match="nested too deep; the limit is 20"):
        parse(start + level * 500)
