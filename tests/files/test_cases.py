"""The inputs of tests/cases/files. Right values are from SPICE (DE440) and SciPy, to about 15 m."""

import numpy as np
import pytest

from guidance import ccsds, epochs, sdp
from guidance.base.errors import InputError
from tests.support.builds import ROOT

CASES = ROOT / "tests/cases/files"
HOUR = ("--to", "2027-03-01T01:00:00")
FOUR_MINUTES = [6873.201, 1424.635, 1068.444]


@pytest.fixture
def edited(tmp_path):
    def edit(name, *pairs):
        text = (CASES / name).read_text()
        for old, new in pairs:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return edit


@pytest.mark.parametrize(
    ("name", "flags", "position"),
    [
        ("burn-inside.oem", ("--from", "2027-03-01T00:10:30"), [1921.545, 5470.074, 4108.280]),
        ("burn-under-way.opm", HOUR, [-5791.290, -3365.114, -2533.173]),
        ("stop-after-last-state.oem", (), FOUR_MINUTES),
        ("cov-blank-line.oem", (), FOUR_MINUTES),
        ("interpolation-no-degree.oem", (), FOUR_MINUTES),
        ("rtn-burn.opm", HOUR, [-5667.269, -3440.653, -2593.865]),
        ("finite-burn.opm", HOUR, [-5663.225, -3441.259, -2594.309]),
        ("j2000.opm", HOUR, [-5650.202, -3448.524, -2599.733]),
        ("tod.opm", (*HOUR, "--frame", "ICRF"), [-5678.108, -3413.916, -2584.593]),
    ],
)
def test_each_case_arrives(command, name, flags, position):
    status, found, _ = command("propagate", CASES / name, *flags, "--json")
    assert status == 0
    assert np.linalg.norm(np.subtract(found["state_km"][:3], position)) < 0.015


def test_the_result_stays_in_the_files_frame(command):
    found = command("propagate", CASES / "tod.opm", *HOUR, "--json")[1]
    assert found["frame"] == "TOD"
    # About the true pole, J2 acts as it does on the same numbers about the pole of 2000, nearly.
    assert found["state_km"][:3] == pytest.approx([-5650.202, -3448.524, -2599.733], abs=0.3)


def test_a_spacecraft_on_its_reference_needs_no_burn_just_after_one(command):
    status, plan, _ = command("solve", CASES / "burn-inside.toml", "--json")
    assert (status, plan["dv_m_s"]) == (0, [0, 0, 0])


def test_a_burn_that_is_not_flown_is_named(command, edited):
    warnings = command("propagate", CASES / "burn-inside.oem", "--json")[1]["warnings"]
    assert any("00:10:00" in line and "not flown" in line for line in warnings)
    past = edited("finite-burn.opm", ("2027-03-01T00:10:00", "2027-02-28T00:10:00"))
    warnings = command("propagate", past, *HOUR, "--json")[1]["warnings"]
    assert any("2027-02-28T00:10:00" in line and "before" in line for line in warnings)


@pytest.mark.parametrize("lead", [" - ", ": ", "-- ", " <- ", " // ", " x ", " = 1 ", " ("])
def test_text_after_a_count_is_ignored(edited, lead):
    path = edited("label.dat-s", (" - ", lead), ("\n-2\n", f"\n-2{lead}diagonal, 2 rows\n"))
    assert sdp.solve(sdp.read_sdpa(path)).objective == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(
    "pair",
    [
        ("MASS = 500\n", ""),
        ("MAN_DURATION = 0\nMAN_DELTA_MASS = -1.0\n", ""),
        ("2026-12-01T00:00:00", "Tue Dec  1 2026"),
        ("CREATION_DATE = 2026-12-01T00:00:00\nORIGINATOR = TEST\n", ""),
        ("OBJECT_ID = 2027-001A", "OBJECT_ID ="),
        ("MASS = 500", "ECCENTRICITY = tiny\nMASS = 500\nDRAG_AREA = n/a\nNORAD_ID = 5"),
        ("TIME_SYSTEM", "REF_FRAME_EPOCH = J2000.0\nTIME_SYSTEM"),
        ("RTN", "rsw"),
        ("2027-03-01T00:10:00", "1 Mar 2027 0:10 UTC"),
        ("2027-03-01T00:10:00", "2027/03/01 00:10:00+00:00"),
    ],
    ids=lambda pair: pair[1][:20] or f"no {pair[0][:20]}",
)
def test_what_is_not_needed_blocks_no_opm(edited, pair):
    plain, other = ccsds.read(CASES / "rtn-burn.opm"), ccsds.read(edited("rtn-burn.opm", pair))
    (burn,) = other.maneuvers
    assert (other.state.tolist(), other.frame) == (plain.state.tolist(), plain.frame)
    assert (burn.epoch, burn.duration) == (plain.maneuvers[0].epoch, 0)
    assert burn.dv.tolist() == [0, 0.002, 0]
    assert ("NORAD_ID" in "".join(other.warnings)) == ("NORAD_ID" in pair[1])


def test_an_underscore_in_a_name_is_a_blank(tmp_path):
    first = (CASES / "interpolation-no-degree.oem").read_text().replace("PROBE", "ARTEMIS II")
    second = first[first.index("META_START") :].replace("T00:0", "T01:0")
    (tmp_path / "a.oem").write_text(first + second.replace("ARTEMIS II", "ARTEMIS_II"))
    assert len(ccsds.read(tmp_path / "a.oem").segments) == 2
    (tmp_path / "a.oem").write_text(first + second.replace("ARTEMIS II", "ARTEMIS I"))
    with pytest.raises(InputError, match="another object"):
        ccsds.read(tmp_path / "a.oem")


def test_the_stop_time_may_be_a_covariances_but_a_cut_file_is_refused(edited):
    late = ("STOP_TIME = 2027-03-01T00:04", "STOP_TIME = 2027-03-01T09:00")
    moved = ("EPOCH = 2027-03-01T00:00", "EPOCH = 2027-03-01T09:00")
    (segment,) = ccsds.read(edited("cov-blank-line.oem", late, moved)).segments
    assert segment.stop == epochs.parse("2027-03-01T00:04:00Z")
    assert segment.covariances[0].epoch == epochs.parse("2027-03-01T09:00:00Z")
    with pytest.raises(InputError, match="truncated"):
        ccsds.read(edited("interpolation-no-degree.oem", late))


def test_operators_files_are_read(data, command):
    read = {path.name: ccsds.read(path) for path in (data / "orbit-files").iterdir()}
    assert len(read["artemis1_asflown_tail.oem"].segments[0].epochs) == 1500
    assert read["LRO_Nyx.oem"].segments[0].covariances[1].matrix[1, 2] == -0.046731
    assert [burn.axes for burn in read["eutelsat_w4.opm"].maneuvers] == ["EME2000", "RTN", "RTN"]
    assert read["oem_g12.kvn"].segments[0].frame.center == "mars"
    iss = ccsds.read(data / "trajectories/iss_2023-03-24.oem")
    assert (iss.mass, iss.drag_area, iss.drag_coefficient) == (473832, 1618.4, 2.5)
    # Half an hour of the ISS. Taken as inertial, these states would miss by a thousand km.
    words = (data / "orbit-files/OEMExample5ITRF.txt", "--to", "2017-04-11T23:01:43.121856")
    found = command("propagate", *words, "--json")[1]
    assert (found["frame"], found["miss_km"] < 5) == ("ITRF2014", True)
