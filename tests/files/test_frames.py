import numpy as np
import pytest

from guidance import ccsds, epochs
from guidance.astronomy import spk
from guidance.base.errors import InputError
from guidance.ccsds import Frame

WHEN = epochs.parse("2021-06-15T07:30:00 UTC")
GCRF = [5102, 6123, 6378, -4.743, 0.79, 5.533]
# From Orekit 13.1, with the IERS conventions of 2010. Its TIRF is TDR.
OREKIT = {
    "ITRF": [6582.0549078, 4479.2683770, 6388.5150855, -4.024603785, 1.592353330, 5.523262089],
    "TDR": [6582.0493741, 4479.2818307, 6388.5113538, -4.024608569, 1.592364962, 5.523255250],
    "TOD": [5059.8992041, 6146.9309193, 6388.5113538, -4.758031804, 0.767479012, 5.523255250],
    "MOD": [5059.2617997, 6147.3743528, 6388.5894851, -4.758257797, 0.767209559, 5.523097958],
    "TEME": [5059.4572497, 6147.2939036, 6388.5121117, -4.758087573, 0.767137469, 5.523254643],
    "J2000": [5102.0000804, 6123.0005720, 6377.9993865, -4.742999610, 0.789999847, 5.533000356],
}
# In km. Orekit's TEME rests on the nutation of 1980, whose pole is 0.05 arcseconds off.
TOLERANCE = {"TEME": 2e-3, "MOD": 1e-6, "J2000": 1e-6}


@pytest.mark.parametrize("axes", OREKIT)
def test_each_frame_agrees_with_orekit_and_can_be_undone(axes):
    frame, tolerance = Frame("earth", axes, "UTC"), TOLERANCE.get(axes, 5e-5)
    found = frame.from_icrf(GCRF, WHEN, "earth")
    assert np.linalg.norm((found - OREKIT[axes])[:3]) < tolerance
    # Orekit adds the rate of precession in MOD, and leaves it out in ITRF: 0.07 mm/s.
    assert np.linalg.norm((found - OREKIT[axes])[3:]) < max(1e-3 * tolerance, 1e-7)
    rows, times = np.tile(GCRF, (3, 1)), WHEN + np.array([0, 1e3, 1e7])
    there = frame.from_icrf(rows, times, "earth")
    assert there[0] == pytest.approx(found, abs=1e-11)
    assert frame.to_icrf(there, times, "earth") == pytest.approx(rows, abs=1e-11)


def test_an_earth_fixed_velocity_is_the_rate_of_the_position():
    frame, times = Frame("earth", "itrf-93", "UTC"), WHEN + np.array([-1.0, 0, 1])
    still = frame.from_icrf(np.tile([42_164, 0, 5000, 0, 0, 0], (3, 1)), times, "earth")
    assert still[1, 3:] == pytest.approx((still[2] - still[0])[:3] / 2, abs=1e-8)


def test_a_frames_epoch_holds_axes_of_date(tmp_path):
    held = Frame("earth", "TOD", "UTC", WHEN)
    later = WHEN + 3e8
    assert held.from_icrf(GCRF, later, "earth") == pytest.approx(OREKIT["TOD"], abs=5e-5)
    ccsds.write(tmp_path / "a.opm", ccsds.OrbitState("A", "1", held, later, GCRF))
    assert ccsds.read(tmp_path / "a.opm").frame.epoch == pytest.approx(WHEN, abs=1e-6, rel=0)


def test_barycentres_are_centres():
    sun = Frame("Solar System Barycenter", "ICRF", "TDB").from_icrf(np.zeros(6), WHEN, "sun")
    assert 1e6 < np.linalg.norm(sun[:3]) < 1.5e6
    earth = Frame("EARTH-MOON BARYCENTER", "ICRF", "TDB").from_icrf(np.zeros(6), WHEN, "earth")
    moon = spk.states(None, "moon", "earth", WHEN, 0)[0]
    assert earth == pytest.approx(-moon / 82.30057, rel=1e-6)
    assert Frame("MARS_BARYCENTER", "ICRF", "TDB").center == "mars"
    assert Frame("JUPITER BARYCENTER", "ICRF", "TDB").body == "jupiter"


@pytest.mark.parametrize(
    ("center", "axes", "cause"),
    [("moon", "TOD", "only about the Earth"), ("mars", "MCI", "'MCI'"), ("eros", "ICRF", "'eros'")],
)
def test_other_frames_are_refused_by_name(center, axes, cause):
    with pytest.raises(InputError, match=cause):
        Frame(center, axes, "UTC")


def test_a_named_file_gives_the_earths_orientation(command, tmp_path):
    orbit = ccsds.OrbitState("A", "1", Frame("earth", "ITRF", "UTC"), WHEN, OREKIT["ITRF"])
    ccsds.write(tmp_path / "a.opm", orbit)
    assert "No such file" in command("propagate", tmp_path / "a.opm", "--eop", tmp_path / "eop")[2]
    angles = []
    for ut1 in (0, 0.5):
        rows = (f"2021 6 {day} {59365 + day} 0 0 {ut1} 0 0 0 0 0 37\n" for day in (15, 16))
        (tmp_path / "eop").write_text("".join(rows))
        words = ("--to", "2021-06-15T07:30:00", "--eop", tmp_path / "eop", "--frame", "TOD")
        x, y, *_ = command("propagate", tmp_path / "a.opm", *words, "--json")[1]["state_km"]
        angles.append(np.arctan2(y, x))
    assert angles[1] - angles[0] == pytest.approx(0.5 * 7.292115e-5, rel=1e-5)
