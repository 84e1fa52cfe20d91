"""guidance avoid, and the same goals in a scenario."""

import csv
import shutil

import numpy as np
import pytest

import guidance
from guidance import ccsds
from guidance.avoidance import read_cdm
from tests.support import avoidance as oracle
from tests.support import conjunctions
from tests.support.conjunctions import FAST, SLOW


def test_json_has_the_plan(command):
    words = "--radius", "20 m", "--max-probability", "1e-5", "--burn-before", "1.5 orbits", "--json"
    status, out, _ = command("avoid", FAST, *words)
    conjunction = read_cdm(FAST, 0.02)
    assert (status, out["status"], out["proof"]["scope"]) == (0, "certified", "global")
    assert out["warnings"] == []
    assert out["probability_before"] == pytest.approx(conjunctions.probability_2d(conjunction))
    (burn,) = out["burns"]
    assert burn["time"] == pytest.approx(-1.5 * oracle.period(conjunction))
    axes = oracle.rtn(oracle.coast(conjunction.first.state, burn["time"]))
    assert axes @ burn["dv_m_s"] == pytest.approx(burn["dv_rtn_m_s"], abs=1e-10)
    assert out["total_dv_m_s"] == pytest.approx(np.linalg.norm(burn["dv_m_s"]))
    chance, miss = oracle.outcome(conjunction, [burn["time"]], [np.divide(burn["dv_rtn_m_s"], 1e3)])
    assert (out["probability_after"], out["miss_km"]) == pytest.approx(
        (chance, float(miss)), rel=1e-5
    )
    assert chance <= 1e-5


def test_an_assessment_says_where_the_formula_fails(command, tmp_path):
    status, out, _ = command("avoid", SLOW, "--assess", "--json", "--plot", tmp_path / "a.png")
    assert (status, out["status"], out["burns"]) == (0, "assessed", [])
    assert out["probability_after"] is None
    assert out["probability_3d_before"] > 1e6 * out["probability_before"]
    assert "too low" in out["warnings"][0]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_only_nasas_doubtful_messages_get_a_warning(command, data):
    status, out, _ = command("avoid", data / "conjunctions/cara/real", "--assess", "--json")
    expected = {path.name: nasa for path, nasa in conjunctions.real_messages(data)}
    assert (status, len(out["messages"])) == (0, 40)
    for found in out["messages"]:
        nasa = expected[found["file"]]
        assert bool(found["warnings"]) == bool(nasa["ViolationsPc2D"]), found
        assert found["probability_3d_before"] == pytest.approx(nasa["PcSDMC"], rel=0.2)


def test_the_tables_and_the_figure(command, tmp_path):
    status, out, _ = command("avoid", FAST, "--miss-distance", 400, "--plot", tmp_path / "a.svg")
    assert status == 0
    for words in ("globally optimal", "a miss of 400 m", "FICTIONSAT DEB", "Burns, with Δv in m/s"):
        assert words in out
    assert "<svg" in (tmp_path / "a.svg").read_text()


def test_the_opm_flies_to_the_oem_and_both_avoid_it(command, tmp_path):
    opm, oem = tmp_path / "burn.opm", tmp_path / "path.oem"
    words = "--burn-before", "0.5 orbits", "--opm", opm, "--oem", oem, "--json"
    status, out, _ = command("avoid", FAST, *words)
    assert (status, out["model"]) == (0, "ephemeris")
    conjunction, path = read_cdm(FAST), ccsds.read(oem)
    assert (path.name, path.object_id) == ("EXAMPLESAT 1", "99001")
    assert 1e3 * ccsds.read(opm).maneuvers[0].dv == pytest.approx(out["burns"][0]["dv_m_s"])
    date = out["conjunctions"][0]["epoch"]
    _, flown, _ = command("propagate", opm, "--to", date, "--drag", "--json")
    for state in (path.state_at(conjunction.epoch), np.array(flown["state_km"])):
        chance = oracle.probability(conjunction, oracle.at_closest_approach(conjunction, state))
        assert chance == pytest.approx(1e-6, rel=0.02)
    assert path.segments[-1].epochs[-1] > conjunction.epoch + oracle.period(conjunction)


def test_a_folder_keeps_going_past_a_bad_message(command, tmp_path):
    for name in ("a.cdm", "B.CDM"):
        shutil.copy(FAST, tmp_path / name)
    (tmp_path / "broken.cdm").write_text(FAST.read_text()[:900])
    (tmp_path / "notes.md").write_text("not a message")
    status, out, err = command("avoid", tmp_path, "--csv", tmp_path / "all.csv", "--workers", 2)
    with (tmp_path / "all.csv").open() as file:
        rows = {row["file"]: row for row in csv.DictReader(file)}
    assert status == 1
    assert {name: row["status"] for name, row in rows.items()} == {
        "B.CDM": "certified",
        "a.cdm": "certified",
        "broken.cdm": "unreadable",
    }
    assert float(rows["a.cdm"]["total_dv_m_s"]) == guidance.avoid(FAST).total_dv_m_s
    assert "messages: 3 of 3" in err
    assert "broken.cdm" in err
    assert "unreadable" in out


def test_no_plan_is_status_1_and_no_file(command, tmp_path):
    status, out, err = command("avoid", FAST, "--max-dv", "1 mm/s", "--opm", tmp_path / "a.opm")
    assert status == 1
    assert "raise max_dv" in out
    assert "no file" in err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--radius", "0.02"], "a bare number is in metres"),
        (["--radius", "3 kg"], "radius"),
        (["--max-probability", "1"], "max_probability"),
        (["--max-probability", "0"], "max_probability"),
        (["--miss-distance", "-1 km"], "miss_distance"),
        (["--burn-before", "soon"], "2.5 orbits"),
        (["--burn-before", "0"], "above 0"),
        (["--burn-before", "1 h", "60 min"], "a time repeats"),
        (["--burn-before", "900 orbits"], "check the units"),
        (["--burn-before", "1 h", "--burn-window", "2 h"], "either"),
        (["--burn-window", "0"], "must open before"),
        (["--max-burns", "2"], "needs a burn_window"),
        (["--thrust", "1 N"], "isp"),
        (["--mass", "100"], "used only with isp"),
        (["--model", "j2"], "model"),
        (["--assess", "--along-track"], "--assess makes none"),
        (["--csv", "a.csv"], "folder"),
        (["--model", "two-body", "--oem", "a.oem"], "--model ephemeris"),
        (["--uplink", "a.gdna"], "go together"),
        (["--uplink", "a.gdna", "--scenario", "kepler"], "ephemeris model about the Earth"),
        ([SLOW], "not of the same object"),
    ],
)
def test_bad_usage_names_its_cause(command, words, cause):
    status, out, err = command("avoid", FAST, *words)
    assert (status, out) == (2, "")
    assert cause in err
    assert len(err.splitlines()) == 1


def scenario(conjunction, lead, length=1.0, time=1.0, **changes):
    """In units of so many km and s."""
    unit = np.repeat([length, length / time], 3)
    goal = {
        "at": "closest approach",
        "object": {"state": (conjunction.second.state / unit).tolist(), "time": lead / time},
        "collision_probability": {"max": 1e-6},
        "hard_body_radius": conjunction.radius / length,
        "covariance": (conjunction.position_covariance / length**2).tolist(),
    }
    goal = {key: value for key, value in (goal | changes).items() if value is not None}
    return guidance.load(
        {
            "dynamics": {"model": "two-body", "mu": conjunction.mu * time**2 / length**3},
            "spacecraft": {"state": (oracle.coast(conjunction.first.state, -lead) / unit).tolist()},
            "problem": {"kind": "transfer", "goals": [goal]},
        }
    )


@pytest.mark.parametrize(("length", "time"), [(1, 1), (1e-3, 1), (7000, 900)])
def test_a_scenario_has_the_same_goals_in_any_units(length, time):
    conjunction = read_cdm(FAST)
    plan = guidance.solve(scenario(conjunction, 9000, length, time))
    expected = guidance.avoid(conjunction, burn_before=9000).total_dv_m_s
    assert 1e3 * plan.total_dv * length / time == pytest.approx(expected, rel=1e-5)
    assert plan.proof.scope == "global"
    assert 0.999e-6 < plan.goals[0].reached["collision_probability"] <= 1e-6


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"at": "1 h"}, "converting"),
        ({"at": 3600}, 'needs at = "closest approach"'),
        ({"object": None}, "needs the other spacecraft"),
        ({"object": [7000, 0, 0, 0, 7, 0]}, "near"),
        ({"covariance": None}, "go together"),
        ({"covariance": np.ones((3, 3)).tolist()}, "not positive definite"),
        ({"covariance": [1, 2, 3]}, "3 rows of 3"),
        ({"collision_probability": 1e-6}, "{ max = 1e-6 }"),
        ({"tolerance": 1e-7}, "its limit always holds"),
    ],
)
def test_a_bad_goal_names_its_cause(changes, cause):
    with pytest.raises(guidance.InputError, match=cause):
        scenario(read_cdm(FAST), 9000, **changes)
