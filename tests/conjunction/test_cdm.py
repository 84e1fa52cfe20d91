"""Conjunction messages as operators get them."""

import re

import numpy as np
import pytest

from guidance.astronomy import epochs
from guidance.base.errors import InputError
from guidance.ccsds import Frame
from guidance.conjunction.message import read_cdm
from tests.support import conjunctions
from tests.support.conjunctions import FAST, probability_2d

TEXT = re.sub(" +", " ", FAST.read_text())
HBR = "COMMENT HBR = 12 [m]\n"
NO_HBR = TEXT.replace(HBR, "")
STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


@pytest.fixture
def read(tmp_path):
    def saved(text, radius=None, encoding="utf-8"):
        (path := tmp_path / "message.cdm").write_bytes(text.encode(encoding))
        return read_cdm(path, radius)

    return saved


def changed(keyword, value, text=TEXT, count=1):
    """Give the first lines with a keyword another value, or drop them."""
    line = "" if value is None else rf"\1 = {value}\n"
    return re.sub(rf"(?m)^({keyword}) = .*\n", line, text, count=count)


def with_lines(first, second):
    """The message with no radius, and with a line more for each object."""
    head, one, two = NO_HBR.split("REF_FRAME = EME2000\n")
    return f"{head}REF_FRAME = EME2000\n{first}\n{one}REF_FRAME = EME2000\n{second}\n{two}"


def as_xml(text):
    def element(line):
        if line.startswith("COMMENT"):
            return f"<COMMENT>{line[8:]}</COMMENT>"
        keyword, value, unit = re.fullmatch(r"(\w+) = (.*?)(?: \[(.*)\])?", line).groups()
        units = f' units="{unit}"' if unit else ""
        before = {"X": "<stateVector>", "CR_R": "<covarianceMatrix>"}.get(keyword, "")
        after = {"Z_DOT": "</stateVector>", "CNDOT_NDOT": "</covarianceMatrix>"}.get(keyword, "")
        return f"{before}<{keyword}{units}>{value}</{keyword}>{after}"

    body = "\n".join(map(element, text.splitlines()[1:]))
    return f'<?xml version="1.0"?>\n<cdm id="CCSDS_CDM_VERS" version="1.0">\n{body}\n</cdm>'


def assert_same(found, tolerance=0):
    expected = read_cdm(FAST)
    assert (found.epoch, found.radius) == (expected.epoch, expected.radius)
    for party, other in ((found.first, expected.first), (found.second, expected.second)):
        np.testing.assert_allclose(party.state, other.state, rtol=0, atol=tolerance)
        np.testing.assert_allclose(party.covariance, other.covariance, rtol=0, atol=tolerance)


def test_the_example_gives_its_values_in_km_and_inertial_axes():
    conjunction = read_cdm(FAST)
    first, value = conjunction.first, dict(re.findall(r"(\w+) = (\S+)", TEXT)[::-1])
    assert (first.name, first.mass, first.maneuverable) == ("EXAMPLESAT 1", 850, True)
    assert (first.drag_area_to_mass, first.solar_area_to_mass) == (0.0181, 0.0112)
    assert (conjunction.radius, conjunction.frame, conjunction.warnings) == (0.012, "EME2000", ())
    assert epochs.write(conjunction.epoch, "UTC") == "2027-03-16T09:41:27.318000"
    assert first.state.tolist() == [float(value[key]) for key in STATE]
    up, normal = first.state[:3], np.cross(first.state[:3], first.state[3:])
    up, ahead = (x / np.linalg.norm(x) for x in (up, np.cross(normal, up)))
    assert up @ first.covariance[:3, :3] @ ahead == pytest.approx(1e-6 * float(value["CT_R"]))
    assert up @ first.covariance[3:, :3] @ ahead == pytest.approx(1e-6 * float(value["CRDOT_T"]))


def test_nasas_messages_give_its_2d_probability(data):
    for path, expected in conjunctions.real_messages(data):
        conjunction = read_cdm(path)
        assert probability_2d(conjunction) == pytest.approx(expected["Pc2D"], rel=1e-7, abs=0)
        assert conjunction.warnings == ()


def test_alfanos_messages_give_his_2d_probability(data):
    """His values are from a quadrature of 100 steps, and the messages round his states."""
    for path, expected in conjunctions.alfano_messages(data).values():
        found = probability_2d(read_cdm(path))
        assert found == pytest.approx(expected["PcLinearAlfano100"], rel=2.5e-4)


def test_an_earth_fixed_message_gives_orekits_probability(data, read):
    text = (data / "conjunctions" / "ccsds" / "ION_SCV8_vs_STARLINK_1233.txt").read_text()
    assert probability_2d(read(text, 0.01)) == pytest.approx(0.00349651764, rel=5e-7)
    # Orekit's last digits are those of an Earth with no polar motion.
    without = read(text.replace("=ITRF", "=TDR"), 0.01)
    assert probability_2d(without) == pytest.approx(0.00349651764, abs=2e-11)
    with pytest.raises(InputError, match=r"exclusion volumes add up to 10 m.*--radius"):
        read(text)


def test_every_published_message_opens_unless_it_is_malformed(data):
    folder = data / "conjunctions"
    for path in [*folder.glob("cara/samples/*"), *folder.glob("ccsds/CDMExample*")]:
        assert 0 <= probability_2d(read_cdm(path, 0.01)) < 1
    causes = {
        "covariance-wrong-entry-format": "line 65: CRDOT_T: .* is not a number",
        "missing-TCA": "has no TCA",
        "missing-object2-state-vector": "OBJECT2 has no X",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_cdm(folder / "ccsds" / f"CDM-{name}.txt", 0.01)
    repaired = read_cdm(folder / "cara/samples/OmitronTestCase_Test07_NonPDCovariance.cdm")
    assert re.search("object 2 .* not positive definite.* clipped", repaired.warnings[-1])


SPELLINGS = {
    "xml": as_xml(TEXT),
    "windows": "\ufeff" + TEXT.replace("\n", "\r\n"),
    "lower case": TEXT.lower(),
    "no units": re.sub(r"(?m)^(?!COMMENT)(.*) \[.*", r"\1", TEXT),
    "other spelling of units": TEXT.replace("**2", "^2").replace("km/s", "km/sec"),
    "day of the year": changed("TCA", "2027-075T09:41:27.318Z"),
    "title": "Forwarded message\n\n" + TEXT,
    "unused values": changed("RELATIVE_SPEED", "NaN [m]", changed("CREATION_DATE", "yesterday")),
    "version 2": changed("CCSDS_CDM_VERS", "2.0\nCLASSIFICATION = none\nSCREEN_TYPE = SHAPE"),
    "no last line end": TEXT.rstrip(),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_message_reads_the_same_however_it_is_saved(read, spelling, encoding):
    conjunction = read(SPELLINGS[spelling], encoding=encoding)
    assert_same(conjunction)
    assert conjunction.warnings == ()


@pytest.mark.parametrize("axes", ["ITRF", "TEME", "TOD", "GCRF"])
def test_the_second_object_may_be_in_other_axes(read, axes):
    expected = read_cdm(FAST)
    icrf = Frame("earth", "EME2000", "UTC").to_icrf(expected.second.state, expected.epoch, "earth")
    state = Frame("earth", axes, "UTC").from_icrf(icrf, expected.epoch, "earth")
    head, mark, second = TEXT.partition("OBJECT = OBJECT2")
    for keyword, value in zip(("REF_FRAME", *STATE), (axes, *state), strict=True):
        second = changed(keyword, value, second)
    assert_same(read(head + mark + second), tolerance=1e-9)


def test_version_2_may_give_a_covariance_in_inertial_axes(read):
    matrix, names = 1e6 * read_cdm(FAST).second.covariance, [key.replace("_", "") for key in STATE]
    terms = [f"C{names[i]}_{names[j]} = {matrix[i, j]}\n" for i in range(6) for j in range(i + 1)]
    text = TEXT[: TEXT.rindex("CR_R")] + "ALT_COV_TYPE = XYZ\nALT_COV_REF_FRAME = EME2000\n"
    assert_same(read(text + "".join(terms)), tolerance=1e-15)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TEXT.replace(HBR, "COMMENT Hard-body radius: 0.012 km\n"), None),
        (TEXT.replace(HBR, "COMMENT =EFFECTIVE_HBR = 12.0 [m]\n"), None),
        (TEXT.replace(HBR, "COMMENT Combined HBR [m] = 12\n"), None),
        (TEXT.replace(HBR, "COMMENT HBR = 12\n"), "taken in metres"),
        (NO_HBR.replace("OBJECT = OBJECT1", HBR + "OBJECT = OBJECT1"), None),
        (with_lines(HBR, ""), "both objects together"),
        (with_lines("HBR = 9 [m]", "HBR = 3 [m]"), "sum of the objects' own, 9 m and 3 m"),
        (with_lines("COMMENT HBR = 6 m", "COMMENT HBR = 6 m"), "sum"),
        (with_lines(*["COMMENT Operator Hard Body Radius = 6.00 [m]"] * 2), "sum"),
        (TEXT.replace(HBR, "COMMENT Primary HBR = 9 m\nCOMMENT Secondary HBR = 3 m\n"), "sum"),
    ],
    ids=range(10),
)
def test_the_radius_is_found_in_its_usual_forms(read, text, warning):
    conjunction = read(text)
    assert conjunction.radius == pytest.approx(0.012)
    assert [warning in found for found in conjunction.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (NO_HBR, "has no hard-body radius"),
        (with_lines("AREA_PC = 5 [m**2]", "AREA_PC = 1 [m**2]"), "has no hard-body radius"),
        (TEXT.replace(HBR, "COMMENT HBR = NaN\n"), "has no hard-body radius"),
        (with_lines("HBR = 9 [m]", "HBR = 0 [m]"), "only one object"),
        (TEXT.replace(HBR, HBR + "COMMENT HBR = 20 [m]\n"), "give different radii"),
        (TEXT.replace(HBR, "COMMENT HBR = 12,5 [m]\n"), "is not a length"),
        (TEXT.replace(HBR, "COMMENT HBR = 40 [ft]\n"), "is not a length"),
        (TEXT.replace(HBR, "COMMENT HBR = -12 [m]\n"), "is not a length"),
    ],
    ids=range(8),
)
def test_a_radius_is_never_guessed_and_the_argument_wins(read, text, cause):
    with pytest.raises(InputError, match=f"{cause}.*--radius"):
        read(text)
    assert read(text, 0.03).radius == 0.03


FAULTS = {
    "the file is empty": "",
    "not a conjunction message in KVN or XML": '[{"CDM_ID": "1"}]',
    "a CCSDS OEM, not a conjunction message": "CCSDS_OEM_VERS = 3.0\n",
    "a second message starts here": TEXT + TEXT,
    "no line OBJECT = OBJECT2": TEXT[: TEXT.index("OBJECT = OBJECT2")],
    "OBJECT1 once and OBJECT2 once": TEXT.replace("OBJECT2", "OBJECT1"),
    "OBJECT2 has no CNDOT_NDOT": TEXT[: TEXT.rindex("CNDOT_NDOT")],
    "truncated within its last number": TEXT[:-16],
    "XML is truncated": as_xml(TEXT)[:-300],
    r"line \d+: TCA: .* not a day and time": changed("TCA", "2027-02-30T00:00:00"),
    r"line \d+: X: must be in km, not 'm'": changed("X", "1 [m]"),
    r"line \d+: Y needs = and a value": changed("Y", "NaN [km]"),
    "Z is given twice": changed("Z", "1\nZ = 2"),
    "has a comma": changed("CR_R", "55,2"),
    "object 1 .* in no orbit": changed("X_DOT", "-5000"),
    "the frame 'LVLH' is not supported": changed("REF_FRAME", "LVLH"),
    "ORBIT_CENTER must be EARTH": changed("MASS", "1\nORBIT_CENTER = MOON"),
    "object 1 .* not positive definite.* more than rounding": changed("CT_R", "1e4"),
    "object 1 .* not positive definite": changed("CN_N", "-30"),
    "too large": changed("CN_N", "1e300"),
    "neither object has a covariance": changed(r"C[RTN]\w*_[RTN]\w*", "0", count=0),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_gets_one_line_that_names_it(read, cause):
    with pytest.raises(InputError, match=f"message.cdm: .*{cause}") as refusal:
        read(FAULTS[cause])
    assert "\n" not in str(refusal.value)


REPAIRS = {
    r"CRDOT_R is labelled \[m\*\*2\], and is taken in m\*\*2/s": TEXT.replace("**2/s]", "**2]", 1),
    "object 1 .* missing or zero": changed(r"C[RTN](?:DOT)?_[RTN](?:DOT)?", None, count=21),
    "object 1 .* no terms of velocity": changed(r"C[RTN]DOT_\w+", "NaN", count=15),
    "object 1 .* only the terms of position are used": changed("CRDOT_T", "-500"),
    "object 1 .* is a default": changed("COVARIANCE_METHOD", "DEFAULT"),
    "MASS: 'heavy' is not a number; it is not used": changed("MASS", "heavy"),
    "CD_AREA_OVER_MASS is negative": changed("CD_AREA_OVER_MASS", "-0.01"),
    "but MISS_DISTANCE is 900.0 m": changed("MISS_DISTANCE", "900"),
}


@pytest.mark.parametrize("warning", REPAIRS)
def test_a_repair_is_stated(read, warning):
    conjunction = read(REPAIRS[warning])
    (stated,) = conjunction.warnings
    assert re.search(warning, stated)
    assert (conjunction.second.covariance == read_cdm(FAST).second.covariance).all()


def test_a_negative_eigenvalue_from_rounding_is_clipped(read):
    text = changed(r"C[RTN]DOT_\w+", None, count=15)
    for term, value in {"CR_R": 100, "CT_R": 1000.4, "CT_T": 1e4, "CN_R": 0, "CN_T": 0}.items():
        text = changed(term, value, text)
    conjunction = read(text)
    least, _, largest = 1e6 * np.linalg.eigvalsh(conjunction.first.covariance[:3, :3])
    assert (least, largest) == pytest.approx((0, 10_100), rel=1e-3, abs=1e-9)
    assert "eigenvalue of -0.0792 m²" in conjunction.warnings[0]


@pytest.mark.parametrize("text", [TEXT, as_xml(TEXT)], ids=["kvn", "xml"])
def test_propagate_points_to_the_command_for_a_conjunction(command, tmp_path, text):
    (path := tmp_path / "message").write_text(text)
    status, _, error = command("propagate", path)
    assert status == 2
    assert "guidance avoid" in " ".join(error.split())
