"""Vector tables in the layouts of JPL Horizons, made here from the Moon of DE421."""

import json
import random

import numpy as np
import pytest

from guidance import ccsds, epochs
from guidance.astronomy import spk
from guidance.base.errors import InputError

DAYS = np.arange(3)
AU, TILT = 149_597_870.7, np.radians(23 + 26 / 60 + 21.448 / 3600)
TO_ECLIPTIC = np.array(
    [[1, 0, 0], [0, np.cos(TILT), np.sin(TILT)], [0, -np.sin(TILT), np.cos(TILT)]]
)
RULE = "*" * 79


def moon(system):
    times = epochs.parse_many([f"2026-04-0{day + 5}T00:00:00" for day in DAYS], system)
    return times, spk.states(None, "moon", "earth", 0.0, times)


def table(frame="ICRF", units="KM-S", system="TDB", layout="labels"):
    rows = moon(system)[1]
    if "Ecliptic" in frame:
        rows = (rows.reshape(-1, 3) @ TO_ECLIPTIC.T).reshape(-1, 6)
    rows = rows * np.repeat([1, 86400 if "-D" in units else 1], 3) / (AU if "AU" in units else 1)
    name, records = {"UTC": "UT "}.get(system, system), []
    for day, row in zip(DAYS, rows, strict=True):
        julian, date = f"{2461135.5 + day:.9f}", f"A.D. 2026-Apr-0{day + 5} 00:00:00.0000"
        x, y, z, u, v, w = (f"{value: .15E}" for value in row)
        records.append(
            {
                "labels": f"{julian} = {date} {system} [del_T=     69.185 s]\n"
                f" X ={x} Y ={y} Z ={z}\n VX={u} VY={v} VZ={w}\n LT= 1.3E+00 RG= 4.0E+05 RR= 1.E-2",
                "bare": f"{julian} = {date} {system} \n  {x} {y} {z}\n  {u} {v} {w}",
                "csv": f"{julian}, {date},  69.185, {x}, {y}, {z}, {u}, {v}, {w},",
                "julian": f"{julian}, {x}, {y}, {z}, {u}, {v}, {w},",
            }[layout]
        )
    columns = {
        "csv": f"JD{name}, Calendar Date ({name}), delta-T, X, Y, Z, VX, VY, VZ,",
        "julian": f"JD{name}, X, Y, Z, VX, VY, VZ,",
    }.get(layout, f"JD{name}\n   X     Y     Z\n   VX    VY    VZ")
    return "\n".join(
        [
            f"{RULE}\nTarget body name: Probe (spacecraft) (-999)       {{source: probe_merged}}",
            "Center body name: Earth (399)                     {source: DE441}",
            f"Center-site name: BODY CENTER\n{RULE}\nOutput units    : {units}",
            f"Output type     : GEOMETRIC cartesian states\nReference frame : {frame}",
            f"{RULE}\n{columns}\n{RULE}\n$$SOE",
            *records,
            f"$$EOE\n{RULE}\n",
        ]
    )


@pytest.fixture
def read(tmp_path):
    def through_file(text):
        (tmp_path / "horizons_results.txt").write_text(text)
        return ccsds.read(tmp_path / "horizons_results.txt")

    return through_file


@pytest.mark.parametrize("layout", ["labels", "bare", "csv", "julian"])
@pytest.mark.parametrize(
    ("frame", "units", "system"),
    [
        ("ICRF", "KM-S", "TDB"),
        ("Ecliptic of J2000.0", "AU-D", "UTC"),
        (
            "ICRF/J2000.0\nCoordinate systm: Ecliptic and Mean Equinox of Reference Epoch",
            "KM-D",
            "TT",
        ),
        ("ICRF/J2000.0\nCoordinate systm: Earth Mean Equator and Equinox", "KM-S", "TDB"),
    ],
)
def test_every_layout_gives_the_same_states(read, layout, frame, units, system):
    text, (times, states) = table(frame, units, system, layout), moon(system)
    for saved in (text, json.dumps({"signature": {"version": "1.2"}, "result": text})):
        (segment,) = read(saved).segments
        assert (segment.frame.center, segment.frame.time_system) == ("earth", system)
        assert segment.epochs == pytest.approx(times, abs=1e-6, rel=0)
        found = segment.frame.to_icrf(segment.states, times, "earth")
        assert found == pytest.approx(states, abs=1e-8, rel=0)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("GEOMETRIC", "ASTROMETRIC", "astrometric .* ask for a vector table of geometric"),
        ("cartesian states", "osculating elements", "osculating elements; ask for a vector"),
        ("BODY CENTER", "Goldstone", "site 'GOLDSTONE'"),
        (": ICRF", ": FK4/B1950", "frame 'FK4/B1950'"),
        (": ICRF", ": IAU_MOON body equator and node of date", "frame 'IAU_MOON"),
        ("Earth (399)", "Titan (606)", "centre 'TITAN'"),
        ("Center body name", "", "'Center body name' is missing"),
        ("$$EOE", "", "truncated"),
        ("VX", "", "lacks positions or velocities"),
        ("KM-S", "M-S", "Output units: 'M-S'"),
    ],
)
def test_other_tables_are_refused_with_what_to_ask_for(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(table().replace(old, new))


def test_mutated_tables_give_states_or_a_message(read, size):
    rng, outcomes, whole = random.Random(0), set(), [table(), table(layout="csv")]
    for _ in range(size(200, 20_000)):
        text = list(rng.choice(whole))
        for _ in range(rng.randint(1, 4)):
            text[rng.randrange(len(text))] = rng.choice([*'\n ,.-09E"[{٣', "", "nan", "9" * 400])
        try:
            outcomes.add(len(read("".join(text)).segments))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {1, "refused"}


def test_propagate_flies_a_table_in_its_own_axes(command, tmp_path):
    # The Moon's own pull on the Earth is what is missing: 1.2% of the Earth's on it, for two days.
    (tmp_path / "a.txt").write_text(table("Ecliptic of J2000.0"))
    found = command("propagate", tmp_path / "a.txt", "--bodies", "sun", "--json")[1]
    drop = 0.5 * 4902.8 / np.linalg.norm(moon("TDB")[1][0, :3]) ** 2 * (2 * 86400) ** 2
    assert (found["frame"], found["miss_km"]) == ("ECLIPJ2000", pytest.approx(drop, rel=0.05))
