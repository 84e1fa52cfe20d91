"""TLEs and OMMs."""

import json
import random

import numpy as np
import pytest

from guidance import ccsds, epochs, load
from guidance.base.errors import InputError

ISS = """ISS (ZARYA)
1 25544U 98067A   20194.88612269 -.00002218  00000-0 -31515-4 0  9992
2 25544  51.6461 221.2784 0001413  89.1723 280.4612 15.49507896236008
"""
MOLNIYA = """0 MOLNIYA 2-14
1 08195U 75081A   06176.33215444  .00000099  00000-0  11873-3 0   813
2 08195  64.1586 279.0717 6877146 264.7651  20.2257  2.00491383225656
"""
# A day after each epoch, in TEME, from the SGP4 of Orekit 13.1.
AFTER_A_DAY = {
    "25544": [4859.190148, 4631.002798, -1076.568055, -3.997962571, 2.836562717, -5.885332870],
    "8195": [2890.806383, -15446.439523, 948.770102, 2.654407490, -2.909344895, 4.486437362],
}
EPOCH = "2020-07-12T21:16:01.000416"
FIELDS = {
    "OBJECT_NAME": "ISS (ZARYA)",
    "OBJECT_ID": "1998-067A",
    "EPOCH": EPOCH,
    "MEAN_MOTION": 15.49507896,
    "ECCENTRICITY": ".0001413",
    "INCLINATION": 51.6461,
    "RA_OF_ASC_NODE": 221.2784,
    "ARG_OF_PERICENTER": 89.1723,
    "MEAN_ANOMALY": 280.4612,
    "EPHEMERIS_TYPE": 0,
    "NORAD_CAT_ID": 25544,
    "BSTAR": "-.31515E-4",
    "DECAY_DATE": "",
}
KVN = "CCSDS_OMM_VERS = 2.0\nCREATION_DATE =\nREF_FRAME = TEME\nMEAN_ELEMENT_THEORY = SGP/SGP4\n"
KVN += "".join(f"{key} = {value}\n" for key, value in FIELDS.items())
FORMS = {
    "three lines": ISS,
    "pasted": "\n\n  ".join(" ".join(line.split()) for line in ISS.splitlines()[1:]),
    "no checksums": "\n".join(line[:68] for line in ISS.splitlines()),
    "kvn": KVN,
    "xml": '<ndm><omm version="2.0"><header><ORIGINATOR/></header><body><segment><data>'
    + "".join(f"<{key}>{value}</{key}>" for key, value in FIELDS.items())
    + "</data></segment></body></omm></ndm>",
    "json": json.dumps([FIELDS]),
    "csv": f"{','.join(FIELDS)}\r\n{','.join(map(str, FIELDS.values()))}\r\n",
}


@pytest.fixture
def read(tmp_path):
    def through_file(text, **options):
        (tmp_path / "sample").write_text(text)
        return ccsds.read(tmp_path / "sample", **options)

    return through_file


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_orekits_state(read, form):
    found = read(FORMS[form])
    assert (found.object_id, epochs.write(found.start, "UTC")) == ("1998-067A", EPOCH)
    later = epochs.parse("2020-07-13T21:16:01.000416Z")
    assert found.state_at(later) == pytest.approx(AFTER_A_DAY["25544"], abs=2e-6)


def test_a_catalogue_needs_a_choice_and_only_that_must_be_sound(read):
    catalogue = ISS.replace("51.6461", "51.6462") + MOLNIYA
    with pytest.raises(InputError, match=r"2 satellites: 25544 ISS \(ZARYA\), 8195 MOLNIYA 2-14"):
        read(catalogue)
    for name in ("8195", "08195", "molniya 2-14", "1975-081A"):
        found = read(catalogue, satellite=name)
        later = epochs.parse("2006-06-26T07:58:18.143616Z")
        assert found.state_at(later) == pytest.approx(AFTER_A_DAY["8195"], abs=1e-5)
    with pytest.raises(InputError, match="'Hubble' is none of its satellites"):
        read(catalogue, satellite="Hubble")


def test_of_several_sets_the_nearest_serves(read):
    older = KVN.replace("2020-07-12", "2020-07-02")
    both = read(KVN + older)
    assert both.start == read(KVN).start
    for text in (KVN, older):
        time = read(text).start + 1e5
        assert both.state_at(time).tolist() == read(text).state_at(time).tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ISS.replace("51.6461", "51.6462"), "line 2 sums to 9, but its checksum is 8"),
        (ISS[:-20], "does not have the fields of line 2"),
        (ISS[:82], "line 2: .* lacks its other line"),
        (ISS[:82] + MOLNIYA[-70:], "different satellites"),
        (ISS.replace("-4 0  9992", "-4 4  9996"), "EPHEMERIS_TYPE is '4'"),
        (KVN.replace("SGP/SGP4", "DSST"), "MEAN_ELEMENT_THEORY is 'DSST'"),
        (KVN.replace("BSTAR", "B_STAR"), "BSTAR is missing; there is B_STAR"),
        (KVN.replace("51.6461", "0.9 [rad]"), "INCLINATION: must be in deg"),
        (KVN.replace(".0001413", "1.2"), "ECCENTRICITY from 0 to below 1"),
        (KVN.replace("15.49507896", "19"), "SGP4 has no state at 2020-07-12.*decayed"),
    ],
    ids=lambda value: value[-20:],
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text).state_at(epochs.parse(EPOCH, "UTC"))


@pytest.mark.parametrize("form", ["three lines", "kvn", "json", "csv"])
def test_mutated_files_give_finite_states_or_a_message(read, size, form):
    rng, outcomes = random.Random(form), set()
    for _ in range(size(150, 20_000)):
        text = list(FORMS[form])
        for _ in range(rng.randint(1, 3)):
            text[rng.randrange(len(text))] = rng.choice([*'\n ,.-09eU"[{٣²', "", "nan", "9" * 400])
        try:
            found = read("".join(text))
            outcomes.add(bool(np.isfinite(found.state_at(found.start + 60)).all()))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}


def test_propagate_starts_from_sgp4_and_is_compared_with_it(command, tmp_path):
    (tmp_path / "a.tle").write_text(MOLNIYA + ISS)
    words = ("propagate", tmp_path / "a.tle", "--satellite", 25544, "--json")
    found = command(*words, "--to", "2020-07-13T21:16:01.000416")[1]
    miss = np.linalg.norm(np.subtract(found["state_km"], AFTER_A_DAY["25544"])[:3])
    assert (found["frame"], found["miss_km"]) == ("TEME", pytest.approx(miss, abs=1e-5))
    assert miss < 5
    assert "--to" in command(*words)[2]


def test_a_scenario_takes_its_state_from_a_tle_at_any_epoch(tmp_path):
    (tmp_path / "a.tle").write_text(MOLNIYA + ISS)
    source = {"file": str(tmp_path / "a.tle"), "satellite": 25544}
    scenario = load(
        {
            "dynamics": {"model": "ephemeris", "epoch": "2020-07-13T21:16:01.000416Z"},
            "spacecraft": source,
            "reference": source,
            "problem": {"kind": "ellipsoid", "time": 600, "sigma": [1] * 6, "distance": 1},
        }
    )
    # Orekit's, in GCRF. Its TEME is 0.05 arcseconds from this one.
    assert scenario.dynamics.frame == "GCRF"
    assert "TEME turns, so states and burns are in GCRF" in scenario.account()["warnings"][1]
    assert scenario.state[:3] == pytest.approx([4878.280138, 4608.646569, -1086.128114], abs=2e-3)
