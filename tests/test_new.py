"""`guidance new`, and scenarios as a newcomer edits them."""

import copy
import json
import math
import random
import re
import tomllib

import pytest

import guidance
from guidance import InputError
from guidance.cli.new import KINDS
from guidance.flight import build_table
from guidance.scenario import BUILT_IN
from tests.support.builds import ROOT


def with_options(text):
    return re.sub(r"^#(?=\S)", "", text, flags=re.MULTILINE)


@pytest.mark.parametrize("kind", KINDS)
def test_each_template_solves_as_it_is_and_with_every_option(command, tmp_path, kind):
    path = tmp_path / "mine.toml"
    assert command("new", kind.upper().replace("-", " "), "-o", path)[0] == 0
    text = path.read_text()
    assert command("new", kind)[1] == text != with_options(text)
    for version in (text, with_options(text)):
        path.write_text(version)
        status, plan, _ = command("solve", path, "--json")
        assert (status, plan["status"]) == (0, "certified")
        assert any(plan["dv"])
        assert build_table(guidance.load(path)).describe()["bytes"] > 0


def test_new_copies_a_built_in_and_overwrites_nothing(command, tmp_path):
    assert command("new", "keep-out")[1] == BUILT_IN["keep-out"].read_text()
    (tmp_path / "a").write_text("mine")
    status, _, error = command("new", "ellipsoid", "-o", tmp_path / "a")
    assert (status, (tmp_path / "a").read_text(), "exists already" in error) == (2, "mine", True)
    assert "did you mean 'ellipsoid'?" in command("new", "elipsoid")[2]


@pytest.mark.parametrize(
    ("encoding", "edits"),
    [
        ("utf-8-sig", {"\n": "\r\n"}),
        ("utf-16", {"\n": "\r"}),
        ("cp1252", {"# Lengths": "# Länge, °", "-0.1 m/s": "–0.1 m/s"}),
        ("utf-8", {"-2000": "−2000", "-1 km": "−1 KM", "0.2 m/s": "0.2 m s^-1"}),
        (
            "utf-8",
            {
                "burn_time": "Burn Time",
                '"moon"': '" Moon "',
                "ICRF": "icrf",
                "[problem]": "[Problem]",
            },
        ),
        ("utf-8", {"9000": "9.0D3", "800 kg": "8d2 kg", "distance = 3": 'distance = "3"'}),
        (
            "utf-8",
            {
                '"2027-01-02T00:00:00 UTC"': "2027-01-02T01:00:00+01:00",
                "T00:00:00 UTC": " 00:00 utc",
            },
        ),
        ("utf-8", {'"30 min"': "30 min", '"ellipsoid"': "“ellipsoid”"}),
    ],
)
def test_a_scenario_as_people_type_it_is_the_clean_one(command, tmp_path, encoding, edits):
    text = typed = command("new", "ephemeris")[1]
    for old, new in edits.items():
        assert old in typed
        typed = typed.replace(old, new)
    (tmp_path / "a.toml").write_bytes(typed.encode(encoding))
    clean, found = guidance.load(tomllib.loads(text)), guidance.load(tmp_path / "a.toml")
    assert vars(found) | {"name": ""} == vars(clean) | {"name": ""}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("distance = 3", "distance = 3,5", "line .*comma is ambiguous"),
        ('"800 kg"', '"800,5 kg"', "spacecraft.mass: the comma"),
        ("model =", "modle =", "dynamics: unknown key 'modle'; did you mean 'model'"),
        ("#bodies = [", 'bodies = ["jupitter", ', "did you mean 'jupiter'"),
        ("[spacecraft]", "[spacecarft]", "did you mean 'spacecraft'"),
        ("2027-01-02T00:00:00 UTC", "02/01/2027", "problem.time"),
        ("format_version = 1", "Format Version = 2", "format_version is 2"),
    ],
)
def test_what_is_ambiguous_or_misspelt_exits_2_with_file_and_cause(
    command, tmp_path, old, new, cause
):
    (tmp_path / "a.toml").write_text(command("new", "ephemeris")[1].replace(old, new))
    status, _, error = command("solve", tmp_path / "a.toml")
    assert status == 2
    assert re.search(f"a.toml: .*{cause}", error)


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize("kind", KINDS)
def test_no_value_of_any_key_gives_a_traceback(command, size, kind):
    values = [
        0,
        -1,
        1e-300,
        1e-9,
        1e9,
        1e99,
        math.nan,
        True,
        "",
        "x",
        "1 kg",
        "1e9 yr",
        [],
        [1],
        {},
    ]
    values += [[[1]], [{}], "1900-01-01T00:00:00 TT", "2199-01-01T00:00:00Z", "\0"]
    clean = tomllib.loads(with_options(command("new", kind)[1]))
    clean["solver"] |= {"max_steps": 500, "max_relaxation_order": 2}
    dice, outcomes = random.Random(0), set()
    for _ in range(size(70, 3000)):
        tables = copy.deepcopy(clean)
        node, key = dice.choice(list(places(tables)))
        node[key] = dice.choice(values)
        if dice.random() < 0.1:
            del node[key]
        try:
            scenario = guidance.load(tables)
            plan = guidance.solve(scenario)
            outcomes.add(plan.status)
            assert plan.usable or not plan.dv.any()
            build_table(scenario)
        except guidance.GuidanceError:
            outcomes.add("refused")
    assert outcomes >= {"refused", "certified"}


def test_a_stored_run_with_a_wrong_type_is_named(tmp_path):
    for path in (ROOT / "tests/samples/campaign-v1").iterdir():
        changed = json.loads(path.read_text()) | ({"fuel_kg": "x"} if "run" in path.name else {})
        (tmp_path / path.name).write_text(json.dumps(changed))
    with pytest.raises(InputError, match=r"run-0\.json: this run is damaged"):
        guidance.simulation.read_campaign(tmp_path)


def test_a_keyword_of_c_is_no_name_for_a_table(command, tmp_path):
    status, _, error = command("table", "build", "kepler", "-o", tmp_path / "a.h", "--name", "int")
    assert (status, "keyword" in error, list(tmp_path.iterdir())) == (2, True, [])
