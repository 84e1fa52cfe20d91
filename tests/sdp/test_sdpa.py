import numpy as np
import pytest

from guidance import InputError, sdp

# Minimise x + y subject to [[x, 2], [2, y]] >= 0, x >= 4 and y >= 0. The optimum is 5.
CLEAN = (
    "2\n2\n2 -2\n1.0 1.0\n0 1 1 2 -2.0\n1 1 1 1 1.0\n2 1 2 2 1.0\n0 2 1 1 "
    "4.0\n1 2 1 1 1.0\n2 2 2 2 1.0\n"
)
MESSY = (
    '"a title, with 3 numbers\n* and a remark\n\n  2 = mDIM\n2 =nBLOCK\n'
    "(2, -2) = bLOCKsTRUCT\n{+1.0D+00,\n 1e0}\n"
    "0,1,2,1,\N{MINUS SIGN}2.\n0 1 1 2 -2 * both triangles\n1\t1\t1\t1\t1\n2 1 2 2 "
    ".1E1\n0 2 1 1 4\n1 2 1 1 1\n2 2 2 2 1"
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("text", [CLEAN, MESSY, MESSY.replace("\n", "\r\n")])
@pytest.mark.parametrize("backend", sdp.BACKENDS)
def test_files_as_they_are_really_written(tmp_path, text, encoding, backend):
    (tmp_path / "a").write_bytes(text.encode(encoding))
    assert sdp.solve(sdp.read_sdpa(tmp_path / "a"), backend).objective == pytest.approx(5, rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-2.0", "-2,5", "line 5: .*comma"),
        ("-2.0", "nan", "line 5: .*finite"),
        ("0 1 1 2", "0 1 1 3", "line 5: .*outside the block"),
        ("0 1 1 2", "0 2 1 2", "line 5: .*off its diagonal"),
        ("0 1 1 2", "3 1 1 2", "line 5: .*matrix number"),
        ("1 1 1 1 1.0", "0 1 2 1 7.0", "line 6: line 5 gives this entry another value"),
        ("1.0 1.0", "1.0", "cost vector"),
        ("2 -2", "2 -2000000000", "limits"),
        (CLEAN, " \n", "is empty"),
        (CLEAN, "2\n2\n2", "ends inside the block sizes"),
        ("-2.0", "-2.0 E-3", "line 5: 'E-3' is not a number"),
        ("-2.0", "-2.0*10^3", "line 5: .* is not a number"),
        ("-2.0", "-2.0 * 3", "line 5: .* is not a number"),
        ("-2.0", "-2.0 thousand", "line 5: expected a number"),
        ("-2.0", '"-2.0', 'line 5: .*" starts a comment'),
        ("-2.0", "1e999", "line 5: .*finite"),
        ("-2.0", "-Infinity", "line 5: .*finite"),
        ("1.0 1.0", "1,0 1,0", "line 4: .*comma"),
        ("1.0 1.0", "1.0 1.0 D+2", "line 4: .* is not a number"),
        ("0 1 1 2", "0 1 1.5 2", "line 5: .*whole"),
        ("0 1 1 2", "0 1 1 1e300", "line 5: .*outside the block"),
        ("2\n2\n", "2000000000\n2\n", "line 1: .*limit of 200,000"),
        ("2\n2\n", "2\n2000000000\n", "line 2: .*limit of 200,000"),
        pytest.param("1.0 1.0", "1 " * 200_001, "line 4: .*limit of 200,000", id="long line"),
        pytest.param("1.0 1.0", "\n" * 10**6, "limit of 1,000,000 lines", id="many lines"),
    ],
)
def test_faults_name_the_line_and_the_cause(tmp_path, old, new, cause):
    (tmp_path / "a").write_text(CLEAN.replace(old, new))
    with pytest.raises(InputError, match=cause):
        sdp.read_sdpa(tmp_path / "a")


def test_a_code_page_and_a_dos_end_mark(tmp_path):
    (tmp_path / "a").write_bytes(f'"Fossà\n{CLEAN}\x1a'.replace("-", "–").encode("cp1252"))
    assert sdp.solve(sdp.read_sdpa(tmp_path / "a")).objective == pytest.approx(5, rel=1e-6)


@pytest.mark.parametrize(("rows", "fits_scs"), [(1_999, True), (65_535, False)])
def test_a_giant_block_is_refused_with_advice_that_holds(command, tmp_path, rows, fits_scs):
    (tmp_path / "a").write_text(f"20000\n1\n{rows}\n{'1 ' * 20000}\n1 1 1 1 1\n")
    status, _, error = command("sdp", tmp_path / "a")
    assert (status, "a: 20,000 variables" in error, "scs" in error) == (2, True, fits_scs)


def test_writing_keeps_every_digit(tmp_path):
    problem = sdp.Problem([np.pi], (2,), [[0, 0, 0, 1], [1, 0, 1, 1]], [1 / 3, 1e-200])
    sdp.write_sdpa(problem, tmp_path / "a", "two\nlines")
    again = sdp.read_sdpa(tmp_path / "a")
    assert (again.cost.tolist(), again.values.tolist()) == ([np.pi], [1 / 3, 1e-200])
    np.testing.assert_array_equal(again.indices, problem.indices)


def test_quoted_numbers_are_numbers_and_a_quoted_title_is_a_comment(tmp_path):
    (tmp_path / "a").write_text(
        '"3" is a title\n"1" = m\n"1"\n"1"\n"1"\n"0","1","1","1","2"\n1 1 1 1 "1"\n'
    )
    assert sdp.solve(sdp.read_sdpa(tmp_path / "a")).objective == pytest.approx(2)  # x >= 2
