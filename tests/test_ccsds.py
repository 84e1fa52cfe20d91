import random
import re
from dataclasses import replace

import numpy as np
import pytest
from beyond.io import ccsds as beyond

from guidance import ccsds, epochs
from guidance.astronomy import spk
from guidance.base.errors import InputError
from guidance.ccsds import Frame, Maneuver, OrbitState, Segment, Trajectory

EARTH = Frame("earth", "EME2000", "UTC")
START = epochs.parse("2026-04-06T00:00:00Z")
RADIUS, RATE = 7000.0, 1.078e-3

OPM = """CCSDS_OPM_VERS = 3.0
COMMENT Étude
CREATION_DATE = 2026-04-01T00:00:00
ORIGINATOR = TEST
OBJECT_NAME = Sonde é
OBJECT_ID = 2026-001A
CENTER_NAME = MOON
REF_FRAME = ICRF
TIME_SYSTEM = TDB
EPOCH = 2000-01-02T12:00:00
X = 1.5E+03 [km]
Y = -2000.25 [km]
Z = 30.0 [km]
X_DOT = 0.5 [km/s]
Y_DOT = 1.25 [km/s]
Z_DOT = -0.125 [km/s]
MASS = 900.0 [kg]
SOLAR_RAD_AREA = 12.0 [m**2]
SOLAR_RAD_COEFF = 1.3
MAN_EPOCH_IGNITION = 2000-003T12:00:00
MAN_DURATION = 20.0 [s]
MAN_DELTA_MASS = -0.5 [kg]
MAN_REF_FRAME = EME2000
MAN_DV_1 = 0.001 [km/s]
MAN_DV_2 = 0.002 [km/s]
MAN_DV_3 = 0.003 [km/s]
"""
OEM = """CCSDS_OEM_VERS = 2.0
CREATION_DATE = 2026-04-01T00:00:00
ORIGINATOR = TEST
META_START
OBJECT_NAME = Sonde é
OBJECT_ID = 2026-001A
CENTER_NAME = MOON
REF_FRAME = ICRF
TIME_SYSTEM = TDB
START_TIME = 2000-01-02T12:00:00
STOP_TIME = 2000-01-02T12:00:09
INTERPOLATION = LAGRANGE
INTERPOLATION_DEGREE = 5
META_STOP
""" + "".join(
    f"2000-01-02T12:00:0{t} {1500 + t / 2} {1.25 * t - 2000.25} {30 - t / 8} 0.5 1.25 -1.25E-01\n"
    for t in range(10)
)
XML = """<?xml version="1.0" encoding="UTF-8"?>
<opm id="CCSDS_OPM_VERS" version="3.0">
<header><CREATION_DATE>2026-04-01T00:00:00</CREATION_DATE><ORIGINATOR>TEST</ORIGINATOR></header>
<body><segment><metadata>
<OBJECT_NAME>Sonde é</OBJECT_NAME><OBJECT_ID>2026-001A</OBJECT_ID>
<CENTER_NAME>MOON</CENTER_NAME><REF_FRAME>ICRF</REF_FRAME><TIME_SYSTEM>TDB</TIME_SYSTEM>
</metadata><data><stateVector>
<EPOCH>2000-01-02T12:00:00</EPOCH>
<X units="km">1.5E+03</X><Y>-2000.25</Y><Z>30.0</Z>
<X_DOT>0.5</X_DOT><Y_DOT>1.25</Y_DOT><Z_DOT>-0.125</Z_DOT>
</stateVector></data></segment></body></opm>
"""
SAMPLES = {"opm": OPM, "oem": OEM, "xml": XML}
STATE = [1500, -2000.25, 30, 0.5, 1.25, -0.125]


@pytest.fixture
def read(tmp_path):
    def through_file(content):
        path = tmp_path / "sample.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return ccsds.read(path)

    return through_file


def circle(seconds):
    angle = RATE * np.asarray(seconds, dtype=float)
    c, s = np.cos(angle), np.sin(angle)
    return RADIUS * np.stack([c, 0.6 * s, 0.8 * s, -RATE * s, 0.6 * RATE * c, 0.8 * RATE * c], -1)


def arc(seconds, shift=0.0, **options):
    return Segment(EARTH, START + np.asarray(seconds), circle(seconds) + shift, **options)


def path_of(*segments):
    return Trajectory("PROBE", "2026-001A", segments)


def with_burn():
    return path_of(
        arc(np.arange(0, 601, 60), interpolation="LAGRANGE"),
        arc(np.arange(600, 1201, 60), [0, 0, 0, 0, 0, 1e-3], stop=START + 1100),
    )


def test_eme2000_differs_from_icrf_by_the_published_frame_bias():
    # IERS Conventions (2010), chapter 5: the offsets of the equinox and the pole, in mas.
    alpha, xi, eta = np.radians(np.array([-14.6, -16.617, -6.8192]) / 3.6e6)
    bias = np.array([[1, alpha, -xi], [-alpha, 1, -eta], [xi, eta, 1]])
    assert EARTH.rotation == pytest.approx(bias, abs=1e-11)
    expected = (np.reshape(STATE, (2, 3)) @ bias).ravel()
    assert EARTH.to_icrf(STATE, START, "earth") == pytest.approx(expected, abs=1e-8)
    assert Frame("Earth", "gcrf", "tt").to_icrf(STATE, START, "earth").tolist() == STATE


def test_a_change_of_centre_adds_the_moon_and_can_be_undone():
    frame, times = Frame("moon", "EME2000", "TDB"), START + np.array([0.0, 1e5])
    moon = spk.states(None, "moon", "earth", 0.0, times)
    assert frame.to_icrf(np.zeros((2, 6)), times, "earth") == pytest.approx(moon, abs=1e-9)
    there = frame.to_icrf(STATE, START, "earth")
    assert frame.from_icrf(there, START, "earth") == pytest.approx(STATE, abs=1e-9)


@pytest.mark.parametrize("method", [None, "HERMITE", "LAGRANGE"])
def test_interpolation_follows_a_circle_even_past_samples_that_nearly_coincide(method):
    trajectory = path_of(arc([*range(0, 1201, 60), 1200.001], interpolation=method))
    for time in (1, 31, 615, 1190):
        error = trajectory.state(START + time) - circle(time)
        assert np.abs(error[:3]).max() < 1e-6
        assert np.abs(error[3:]).max() < 1e-8
    assert trajectory.state(START + 60 + 5e-7).tolist() == trajectory.segments[0].states[1].tolist()


@pytest.mark.parametrize(
    ("method", "degree", "expected"),
    [
        ("LINEAR", 1, lambda a, b: (a + b)[:3] / 2),
        ("LAGRANGE", 1, lambda a, b: (a + b)[:3] / 2),
        ("HERMITE", 3, lambda a, b: (a + b)[:3] / 2 + (a - b)[3:] * 4 / 8),
    ],
)
def test_the_stated_method_and_degree_are_used(method, degree, expected):
    trajectory = path_of(arc(np.arange(0, 40, 4), interpolation=method, degree=degree))
    middle = expected(circle(16), circle(20))
    assert trajectory.state(START + 18)[:3] == pytest.approx(middle, abs=1e-9, rel=0)


def test_rounded_positions_do_not_spoil_the_default_velocity():
    rounded = np.hstack([circle(range(30))[:, :3].round(3), circle(range(30))[:, 3:]])
    trajectory = path_of(Segment(EARTH, START + np.arange(30), rounded))
    assert trajectory.state(START + 14.5)[3:] == pytest.approx(circle(14.5)[3:], abs=1e-9)


@pytest.mark.parametrize("method", [None, "LAGRANGE", "LINEAR"])
@pytest.mark.parametrize(("step", "count"), [(3600, 20), (2 * np.pi / RATE, 20), (900, 2)])
def test_sparse_samples_serve_only_at_their_own_epochs(method, step, count):
    trajectory = path_of(arc(step * np.arange(count), interpolation=method))
    assert trajectory.state(START + step) == pytest.approx(circle(step))
    with pytest.raises(InputError, match="too sparse"):
        trajectory.state(START + step / 2)


def test_a_jump_within_a_segment_is_refused_and_spares_its_neighbours():
    seconds = np.arange(0, 2401, 120)
    trajectory = path_of(arc(seconds, np.outer(seconds > 1200, [0.6, 0, 0, 0, 0, 0])))
    assert trajectory.state(START + 1140) == pytest.approx(circle(1140), abs=1e-6)
    with pytest.raises(InputError, match="too rough"):
        trajectory.state(START + 1260)


def test_segments_are_kept_apart_and_the_later_one_holds_at_a_burn():
    trajectory = with_burn()
    assert trajectory.state(START + 599) == pytest.approx(circle(599), abs=1e-6)
    assert trajectory.state(START + 600)[5] == pytest.approx(circle(600)[5] + 1e-3)
    with pytest.raises(InputError, match=r"outside .* to 2026-04-06T00:18:20\.0+ UTC"):
        trajectory.state(START + 1140)
    with pytest.raises(InputError, match="gap between segments"):
        path_of(arc([0, 60]), arc([120, 180])).state(START + 90)
    with pytest.raises(InputError, match="overlap"):
        path_of(arc([0, 60]), arc([30, 180]))


@pytest.mark.parametrize("name", ["out.oem", "out.XML"])
def test_trajectories_come_back_whole_here_and_in_another_reader(tmp_path, name):
    trajectory, path = with_burn(), tmp_path / name
    ccsds.write(path, trajectory)
    assert path.read_text().startswith("<?xml") == (name == "out.XML")
    theirs = beyond.loads(path.read_text())
    for sent, back, other in zip(
        trajectory.segments, ccsds.read(path).segments, theirs, strict=True
    ):
        assert (back.frame, back.interpolation) == (sent.frame, sent.interpolation)
        assert back.states == pytest.approx(sent.states, rel=1e-15, abs=0)  # 16 digits
        assert [back.stop, *back.epochs] == pytest.approx(
            [sent.stop, *sent.epochs], abs=1e-6, rel=0
        )
        assert np.array(list(other)) / 1e3 == pytest.approx(sent.states, rel=1e-15)
    assert str(theirs[1].start).startswith("2026-04-06T00:10:00")


@pytest.mark.parametrize("name", ["out.opm", "out.xml"])
@pytest.mark.parametrize(("mass", "change"), [(900.0, -0.25), (None, 0.0)])
def test_burns_come_back_whole_here_and_in_another_reader(tmp_path, name, mass, change):
    dv, path = np.array([1e-3, -2e-9, 0]) / 3, tmp_path / name
    burns = (Maneuver(START + 60, dv, delta_mass=change), Maneuver(START + 120, -dv, 30.0, change))
    ccsds.write(path, OrbitState("PROBE", "1", EARTH, START, circle(5), mass, maneuvers=burns))
    back, theirs = ccsds.read(path), beyond.loads(path.read_text())
    assert (back.mass, back.solar_area) == (mass, None)
    assert back.state == pytest.approx(circle(5), rel=1e-15, abs=0)  # 16 digits
    burn = back.maneuvers[0]
    assert (burn.delta_mass, burn.axes) == (change, "EME2000")
    assert burn.dv == pytest.approx(dv, rel=1e-15, abs=0)
    assert ("not known" in path.read_text()) == (mass is None)
    assert np.array(theirs) / 1e3 == pytest.approx(circle(5), rel=1e-15)
    assert theirs.maneuvers[0].dv(theirs) == pytest.approx(dv * 1e3, rel=1e-12)
    assert str(theirs.maneuvers[0].date).startswith("2026-04-06T00:01:00")
    assert theirs.maneuvers[1].duration.total_seconds() == 30


@pytest.mark.parametrize("name", ["out.kvn", "out.xml"])
def test_names_cannot_add_lines_or_markup(tmp_path, read, name):
    for message in (read(OPM), read(OEM)):
        ccsds.write(tmp_path / name, replace(message, name="é\nX = 1 [m]<a>&\0", object_id=""))
        back = ccsds.read(tmp_path / name)
        assert (back.name, back.object_id) == ("e X _ 1 _m__a___", "UNKNOWN")


def test_an_opm_gives_its_spacecraft_and_burns(read):
    orbit = read(OPM)
    assert (orbit.mass, orbit.solar_area, orbit.solar_coefficient) == (900, 12, 1.3)
    (burn,) = orbit.maneuvers
    assert (burn.epoch, burn.duration, burn.delta_mass, burn.axes) == (172800, 20, -0.5, "EME2000")
    assert burn.dv.tolist() == [0.001, 0.002, 0.003]


SPELLINGS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "declared utf-16": lambda text: text.replace("UTF-8", "UTF-16"),
    "lower case": str.lower,
    "spaces": lambda text: "\n " + text.replace(" = ", "\t=").replace("\n", " \n\n\t"),
    "spaced names": lambda text: text.replace("X_DOT =", "x dot=").replace("MOON", " Moon "),
    "units": lambda text: text.replace("km", " KM ").replace("m**2", "m²"),
    "fortran": lambda text: re.sub(r"(\d)E([+-])", r"\1D\2", text),
    "minus": lambda text: text.replace("-2000", "\N{MINUS SIGN}2000"),
    "quotes": lambda text: text.replace("-2000.25", '"-2000.25"'),
    "space for T": lambda text: text.replace("T12", " 12"),
    "final Z": lambda text: text.replace("T12:00:00", "T12:00:00Z"),
    "no line end": str.rstrip,
    "namespace": lambda text: re.sub(r"<(/?)(?=\w)", r"<\1ndm:", text),
}


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spelling_changes_nothing(read, kind, spelling):
    message = read(SPELLINGS[spelling](SAMPLES[kind]))
    if kind == "oem":
        frame, epoch, state = message.frame_at(86400), message.start, message.state(86400)
    else:
        frame, epoch, state = message.frame, message.epoch, message.state
    assert (frame, epoch, state.tolist()) == (Frame("moon", "ICRF", "TDB"), 86400, STATE)
    assert message.name.lower() == "sonde é"


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("opm", "-2000.25", "-2000,25", "line 12: Y: '-2000,25' has a comma"),
        ("oem", "-2000.25", "-2000,25", "line 15: '-2000,25' has a comma"),
        ("xml", "-2000.25", "-2000,25", "line 9: Y: '-2000,25' has a comma"),
        ("opm", "SOLAR_RAD_AREA", "SOLAR_RAD_ARAE", "line 18: .* did you mean 'SOLAR_RAD_AREA'"),
        ("oem", "META_STOP", "META_STPO", "line 14: .* did you mean 'META_STOP'"),
        ("xml", "Y_DOT", "YDOT", "line 10: .* did you mean 'Y_DOT'"),
        ("opm", "30.0", "NaN", "line 13: .* not a finite"),
        ("oem", "30.0", "1e999", "line 15: .* not a finite"),
        ("xml", "30.0", "-inf", "line 9: .* not a finite"),
        ("opm", "30.0", "1e300", "below 1e"),
        ("opm", "30.0", "", "line 13: .* not a number"),
        ("opm", "[km/s]", "[m/s]", "line 14: X_DOT: must be in km/s, not 'm/s'"),
        ("xml", '"km"', '"m"', "line 9: X: must be in km, not 'm'"),
        ("opm", "Z = 30.0", "Y = 30.0", "line 13: Y is given twice"),
        ("xml", "<Z>", "<Y>1</Y><Z>", "line 9: Y is given twice"),
        ("opm", "Z = 30.0 [km]\n", "", "Missing .* Z"),
        ("xml", "<Z>30.0</Z>", "", "line 11: .* lacks Z"),
        ("opm", "REF_FRAME = ICRF\n", "", "REF_FRAME"),
        ("oem", "TIME_SYSTEM = TDB\n", "", "TIME_SYSTEM"),
        ("xml", "<CENTER_NAME>MOON</CENTER_NAME>", "", "CENTER_NAME"),
        ("opm", "-0.5", "0.5", "MAN_DELTA_MASS"),
        ("opm", "EME2000", "LVLH", "manoeuvre frame 'LVLH'"),
        ("oem", "MOON", "EROS", "centre 'EROS'"),
        ("xml", "TDB", "UT1", "line 6: .*time system 'UT1'"),
        ("oem", "LAGRANGE", "SPLINE", "interpolation 'SPLINE'"),
        ("oem", "DEGREE = 5", "DEGREE = 99", "degree 99"),
        ("oem", "12:00:03", "12:00:01", "out of order: 2000-01-02T12:00:01"),
        ("oem", "01-02T12:00:03", "02-30T12:00:03", "line 18: .* calendar"),
        ("oem", "STOP_TIME = 2000-01-02T12:00:09", "STOP_TIME = 2000-01-02T12:00:05", "beyond"),
        ("oem", " 1.25 ", " ", "line 15: .* 6 numbers"),
        ("oem", "OEM_VERS", "AEM_VERS", "this is a CCSDS AEM"),
        ("oem", "VERS = 2.0", "VERS = 4.0", "version 4.0"),
        ("opm", "MASS", "CCSDS_OPM_VERS = 3.0\nMASS", "second message"),
        ("xml", "<opm", '<!DOCTYPE opm [<!ENTITY a "b">]><opm', "line 2: a DOCTYPE"),
        ("xml", "<body>", "<body>" * 500, "line 4: 'body' is not a keyword here"),
        ("xml", "30.0", "<Z>" * 500, "line 9: <Z> cannot be nested"),
    ],
    ids=lambda value: value[:24],
)
def test_faults_are_named(read, kind, old, new, cause):
    with pytest.raises(InputError, match=f"sample.txt: .*{cause}"):
        read(SAMPLES[kind].replace(old, new))


@pytest.mark.parametrize("kind", ["oem", "xml"])
def test_a_file_cut_anywhere_is_refused(read, kind):
    text = SAMPLES[kind].rstrip()
    for length in range(len(text)):
        with pytest.raises(InputError, match="truncated" if length > 400 else "sample.txt"):
            read(text[:length])


def test_an_opm_cut_within_its_last_number_is_refused(read):
    with pytest.raises(InputError, match=r"line 26: .* truncated"):
        read(OPM.removesuffix("3 [km/s]\n"))


@pytest.mark.parametrize(
    ("piece", "count", "cause"),
    [(b"    ", 5 << 20, "16,777,216 bytes"), (b"\n", 600_000, "lines"), (b"<", 3_000_000, "tags")],
)
def test_oversized_files_are_refused(read, piece, count, cause):
    with pytest.raises(InputError, match=f"limit of .*{cause}"):
        read(piece * count)


@pytest.mark.parametrize("kind", SAMPLES)
def test_mutated_files_give_finite_states_or_a_message(read, size, capfd, kind):
    rng, outcomes = random.Random(kind), set()
    pieces = [*"\n\t =[]<>/&\"'-+.,:09eDTZé٣\0", "", "nan", "1e308", "9" * 400, "META_START"]
    for _ in range(size(600, 30_000)):
        parts = re.split(rng.choice([r"(?<=\n)", r"\b", ""]), SAMPLES[kind])
        for _ in range(rng.randint(1, 3)):
            parts[rng.randrange(len(parts))] = rng.choice(rng.choice([pieces, parts]))
        try:
            message = read("".join(parts))
            state = message.state(86404.5) if isinstance(message, Trajectory) else message.state
            outcomes.add("finite" if np.isfinite(state).all() else "not finite")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"finite", "refused"}
    assert capfd.readouterr() == ("", "")


def test_published_examples_are_read(data, read):
    files = [path for path in (data / "ccsds").iterdir() if path.suffix in (".oem", ".opm", ".xml")]
    assert len(files) >= 10
    for path in files:
        # Mission relative time has no meaning without the mission's epoch.
        text = path.read_text().replace("MRT", "TT")
        message = read(text)
        first = message.segments[0].states[0] if isinstance(message, Trajectory) else message.state
        assert str(first[0]) in text


def test_the_hourly_iss_file_serves_only_at_its_samples(data):
    iss = ccsds.read(data / "ccsds" / "iss_nasa_2022.oem")
    assert iss.state(epochs.parse("2022-01-17T13:00:00Z"))[0] == 5021.218457183220
    for hour in range(24):
        with pytest.raises(InputError, match=r"too sparse.*3600 s apart"):
            iss.state(iss.start + 3600 * hour + 900)


def test_artemis_passes_the_moon_at_its_known_distance(data):
    orion = ccsds.read(data / "ccsds" / "artemis2_orion_flyby.oem")
    (full,) = orion.segments
    distances = np.linalg.norm(full.frame.to_icrf(full.states, full.epochs, "moon")[:, :3], axis=1)
    assert distances.min() == pytest.approx(8281, abs=1)
    left_out = 2 * (distances.argmin() // 2) + 1
    thinned = path_of(Segment(full.frame, full.epochs[::2], full.states[::2]))
    assert thinned.state(full.epochs[left_out]) == pytest.approx(full.states[left_out], abs=1e-4)
