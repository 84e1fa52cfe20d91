import erfa
import numpy as np
import pytest

from guidance.astronomy import earth_orientation, epochs
from guidance.base.errors import InputError

# The worked example of the IAU's "SOFA Tools for Earth Attitude", for IAU 2006/2000A.
WHEN = epochs.parse("2007-04-05T12:00:00 UTC")
X, Y, DUT1, DX, DY = 0.0349282, 0.4833163, -0.072073685, 0.000175, -0.0002259
MATRIX = [
    [+0.973104317697536, +0.230363826239128, -0.000703163481769],
    [-0.230363800456036, +0.973104570632801, +0.000118545368117],
    [+0.000711560162594, +0.000046626402444, +0.999999745754024],
]


def finals(day):
    return (
        f" 7 4{day:2} {54190 + day}.00 I {X:9.6f} 0.000030 {Y:9.6f} 0.000036  I{DUT1:10.7f} "
        f"0.0000021  0.4441 0.0015  I {1e3 * DX:9.3f}    0.060 {1e3 * DY:9.3f}    0.299"
    )


LAYOUTS = {
    "finals": ("# a comment", finals),
    "c04 of 2014": (
        '      Date      MJD      x          y        UT1-UTC       LOD    dX   dY\n (0h UTC) "',
        lambda day: f"2007 4 {day} {54190 + day} {X} {Y} {DUT1} 0.001 {DX} {DY}" + " 0.1" * 6,
    ),
    "c04 of 2020": (
        "# YR  MM  DD  HH       MJD",
        lambda day: f"2007 4 {day} 0 {54190 + day}.00 {X} {Y} {DUT1} {DX} {DY}" + " 0.1" * 11,
    ),
    "celestrak": (
        "VERSION 1.1\nUPDATED 2007 Apr 09 00:00:00 UTC\nNUM_OBSERVED_POINTS 2\nBEGIN OBSERVED",
        lambda day: f"2007 04 0{day} {54190 + day} {X} {Y} {DUT1} 0.001 -0.05 -0.004 {DX} {DY} 32",
    ),
    "celestrak csv": (
        "DATE,MJD,X,Y,UT1-UTC,LOD,DPSI,DEPS,DX,DY,DAT,DATA_TYPE",
        lambda day: f"2007-04-0{day},{54190 + day},{X},{Y},{DUT1},0.001,-0.05,0,{DX},{DY},32,O",
    ),
}


def eop_file(folder, layout="finals", days=(5, 6)):
    heading, row = LAYOUTS[layout]
    (folder / "eop").write_text("\r\n".join([heading, *map(row, days)]))
    return str(folder / "eop")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_published_matrix(tmp_path, layout):
    matrix = earth_orientation.icrf_to_itrf(WHEN, eop_file(tmp_path, layout))
    assert np.abs(matrix - MATRIX).max() < 1e-11


def test_the_packaged_tables_give_the_published_matrix_to_centimetres():
    # The example includes the tides within the day. 5e-9 is 3 cm at the surface.
    assert np.abs(earth_orientation.icrf_to_itrf(WHEN) - MATRIX).max() < 5e-9
    assert earth_orientation.caveat(WHEN) == ""


def test_arrays_of_any_shape_agree_with_the_full_series():
    times = np.random.default_rng(0).uniform(-1e9, 8e8, (4, 5))
    matrices = earth_orientation.icrf_to_itrf(times)
    assert matrices.shape == (4, 5, 3, 3)
    np.testing.assert_array_equal(matrices[2, 3], earth_orientation.icrf_to_itrf(times[2, 3]))
    days = times / epochs.DAY
    exact = np.stack(erfa.xys06a(epochs.J2000, days), axis=-1)
    assert np.abs(earth_orientation.through_nodes(erfa.xys06a, days) - exact).max() < 5e-12


def test_the_earth_turns_evenly_through_a_leap_second():
    times = epochs.parse("2016-12-31T23:59:60 UTC") + np.arange(-30, 30) * 3600.0
    rates = np.diff(np.unwrap(earth_orientation.orientation(times).angle)) / 3600
    np.testing.assert_allclose(rates, 7.292115e-5, rtol=1e-7)


def test_beyond_the_packaged_tables_the_values_are_held_with_a_caveat():
    late = epochs.parse("2150-01-01T00:00:00 UTC")
    angle = earth_orientation.orientation(late).angle
    assert abs(angle - erfa.era00(*erfa.cal2jd(2150, 1, 1))) < 7.3e-5  # a second of UT1
    assert "is known from 1962-01-01 to" in earth_orientation.caveat([WHEN, late])


def test_a_named_file_must_cover_the_epochs_and_be_sound(tmp_path):
    with pytest.raises(InputError, match="runs from 2007-04-05 to 2007-04-06, and is needed"):
        earth_orientation.icrf_to_itrf([WHEN, WHEN + epochs.DAY], eop_file(tmp_path))
    with pytest.raises(InputError, match="MJD 54196 is repeated or out of order"):
        earth_orientation.icrf_to_itrf(WHEN, eop_file(tmp_path, days=(7, 6)))
    for text, cause in [("", "no two days"), ("2007 4 6 54196 0.1\n", "line 1, .* not a row")]:
        (tmp_path / "bad").write_text(text)
        with pytest.raises(InputError, match=cause):
            earth_orientation.icrf_to_itrf(WHEN, str(tmp_path / "bad"))
