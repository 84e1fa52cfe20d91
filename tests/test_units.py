import pytest

from guidance import InputError
from guidance.scenario.units import FORCE, GRAVITY, LENGTH, SI, SPEED, TIME, Units


@pytest.mark.parametrize(
    ("dimension", "meant", "spellings"),
    [
        (LENGTH, -1500, [" -1.5 KM ", "−1.5\u202fkm", "-1.5D3m", "-1500", "-1.5 [km]"]),
        (LENGTH, 1500, ["1.5×10³ m", "1.5 x 10^3 m", "15*10**-1 Kilometers"]),
        (SPEED, 20, ["20 m / s", "72 km per hour", "20 m·s⁻¹", "20 m.s-1", "20 m s^(-1)"]),
        (GRAVITY, 2e9, ["2 km^3/s^2", "2 km**3/s**2", "2 km³/s²", "2 km3 s-2", "2 [km**3/s**2]"]),
        (TIME, 1e-3, ["10^-3 s", "1000 µs", "1 ms"]),
    ],
)
def test_spellings(dimension, meant, spellings):
    found = [SI.convert(text, dimension) for text in spellings]
    assert found == pytest.approx([meant] * len(spellings), rel=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,5 N", "comma"),
        (",5 N", "comma"),
        ("1 500 N", "without spaces"),
        ("5 MN", "ambiguous; write mN"),
        ("5 newtn", "did you mean 'newton'"),
        ("5 kg", "wrong dimension"),
        ("NaN N", "finite"),
        ("-inf", "finite"),
        ("1e999 N", "finite"),
    ],
)
def test_refusals_name_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        SI.convert(text, FORCE)


def test_a_unit_whose_cube_underflows_is_refused():
    with pytest.raises(InputError, match="finite"):
        Units(1e-200, 1.0).convert("1 km^3/s^2", GRAVITY)
