import struct

import erfa
import numpy as np
import psutil
import pytest
from jplephem.daf import DAF, FTPSTR

from guidance.astronomy import spk
from guidance.base.errors import InputError

EPOCH = 8.287e8
AU = 149597870.7


def line(target, center, x, start=0.0, end=100.0, frame=1, kind=2):
    """A segment in which the body moves along x at 2 km/s, and is at `x` halfway through."""
    half = (end - start) / 2
    series = [x, 2 * half, 0, 0, 0, 0] + ([2, 0, 0, 0, 0, 0] if kind == 3 else [])
    words = [start + half, half, *series, start, 2 * half, len(series) + 2, 1]
    return (start, end, target, center, frame, kind), words


@pytest.fixture
def kernel(tmp_path):
    def write(*segments):
        path = tmp_path / "test.bsp"
        fields = b"DAF/SPK ", 2, 6, b"", 2, 2, 385, b"LTL-IEEE", b"", FTPSTR, b""
        path.write_bytes(struct.pack("<8sII60sIII8s603s28s297s", *fields) + bytes(2048))
        with path.open("r+b") as file:
            daf = DAF(file)
            for summary, words in segments:
                daf.add_array(b"test", summary, np.array(words, dtype=float))
        return path

    return write


def test_the_default_kernel_agrees_with_analytic_theories():
    offsets = np.linspace(0, 3e6, 7)
    date = 2451545.0, (EPOCH + offsets) / 86400
    for body, center, theory, km in [
        ("moon", "earth", erfa.moon98(*date), 30),
        ("Earth", "sun", erfa.epv00(*date)[0], 15),
    ]:
        states = spk.states(None, body, center, EPOCH, offsets)
        assert states[:, :3] == pytest.approx(theory["p"] * AU, abs=km)
        assert states[:, 3:] == pytest.approx(theory["v"] * AU / 86400, abs=2e-4)


def test_states_are_smooth_in_offsets_below_the_spacing_of_epochs():
    offsets = np.arange(50) * 3e-8
    states = spk.states(None, "moon", "earth", EPOCH + 0.3, offsets)
    straight = states[0, :3] + np.outer(offsets, states[0, 3:])
    assert np.abs(states[:, :3] - straight).max() < 1e-9


@pytest.mark.parametrize("kind", [2, 3])
def test_the_chain_stops_at_the_nearest_common_centre(kernel, kind):
    path = kernel(line(3, 0, 1e30, kind=21), line(301, 3, 500, kind=kind), line(399, 3, -7))
    assert spk.states(path, "moon", "earth", 50.0, 0).tolist() == [[507, 0, 0, 0, 0, 0]]


def test_later_segments_win_and_the_centre_may_change(kernel):
    path = kernel(
        line(301, 399, 1000),
        line(301, 399, 2000, 40, 60),
        line(301, 3, 3000, 100, 200),
        line(3, 399, 5, 100, 200),
    )
    states = spk.states(path, "earth", "moon", 0.0, [150, 0, 50, 70, 200])
    assert states[:, 0] == pytest.approx([-3005, -900, -2000, -1040, -3205])
    assert states[:, 3] == pytest.approx([-4, -2, -2, -2, -4])


@pytest.mark.parametrize(
    ("segments", "cause"),
    [
        ([line(10, 399, 1)], r"does not hold moon \(301\)"),
        ([line(301, 3, 1), line(399, 0, 1)], "no chain"),
        ([line(301, 399, 1, kind=13)], "SPK type 13"),
        ([line(301, 399, 1, frame=17)], "frame 17"),
        ([line(301, 399, np.nan)], "not finite"),
    ],
)
def test_kernels_that_cannot_serve_are_refused(kernel, segments, cause):
    with pytest.raises(InputError, match=f"test.bsp: .*{cause}"):
        spk.states(kernel(*segments), "moon", "earth", 50.0, 0)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: b"", "not a binary SPK"),
        (lambda data: data.replace(b"DAF/SPK", b"DAF/PCK"), "not a binary SPK"),
        (lambda data: data[:500], "truncated"),
        (lambda data: data[:3100], "truncated"),
        (lambda data: data[:8] + b"\xff" * 8 + data[16:], "header is damaged"),
        (lambda data: data.replace(b"\r\n", b"\n\n"), "damaged"),
        (lambda data: data[:1024] + struct.pack("<d", 2) + data[1032:], "has no end"),
    ],
)
def test_damaged_kernels_are_refused(kernel, damage, cause):
    path = kernel(line(301, 399, 1))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=cause):
        spk.states(path, "moon", "earth", 50.0, 0)


def test_mutated_kernels_give_states_or_a_message_and_leave_no_file_open(kernel):
    path = kernel(line(301, 3, 500), line(399, 3, -7, kind=3))
    clean, rng, refused = np.fromfile(path, np.uint8), np.random.default_rng(1), 0
    for _ in range(400):
        data = clean.copy()
        data[rng.choice(np.r_[:96, 1024:1128, 3072 : len(data)], 3)] = rng.integers(256, size=3)
        data.tofile(path)
        try:
            assert np.isfinite(spk.states(path, "moon", "earth", 50.0, [0, 1])).all()
        except InputError:
            refused += 1
    assert 0 < refused < 400
    assert str(path) not in [file.path for file in psutil.Process().open_files()]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("absent.bsp", "moon", "earth", 0.0, 0), "absent.bsp: there is no such"),
        ((None, "vulcan", "earth", 0.0, 0), "unknown body 'vulcan'"),
        ((None, "moon", "earth", np.nan, 0), "not finite"),
        (
            (None, "moon", "earth", 0.0, [0, 36525 * 86400]),
            "2100-01-01 .* 1899-07-29 to 2053-10-09",
        ),
    ],
)
def test_bad_requests_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        spk.states(*arguments)
