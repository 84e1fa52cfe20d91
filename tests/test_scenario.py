import dataclasses
import re

import numpy as np
import pytest

import guidance
from guidance.scenario import BUILT_IN
from tests.support.builds import ROOT

LOW = BUILT_IN["nrho-low-thrust"].read_text()
KEPLER = BUILT_IN["kepler"].read_text()
SIGMA = "sigma = [0.1, 0.1, 0.1, 1e-4, 1e-4, 1e-4]"


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    return dataclasses.replace(guidance.load(tmp_path / "a.toml"), name="")


def test_units_are_converted():
    scenario = guidance.load("nrho-low-thrust")
    seconds, metres = 375190.2618944357, 384_400e3
    assert scenario.problem.max_burn == pytest.approx(7200 / seconds)
    assert scenario.thrust == pytest.approx(0.5 * seconds**2 / metres)
    assert scenario.exhaust_speed == pytest.approx(3000 * 9.80665 * seconds / metres)
    assert scenario.state[3] == pytest.approx(0.2 * seconds / metres)


def test_a_stored_scenario_of_version_1_opens_whole():
    scenario = guidance.load(ROOT / "tests/samples/scenario-v1.toml")
    assert (scenario.flight.pieces_per_call, scenario.errors.execution_magnitude) == (50, 0.01)
    assert guidance.solve(scenario).burn_seconds == pytest.approx(747.58, abs=0.01)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding):
    assert load(tmp_path, f"# Fossà\n{LOW}".replace("\n", "\r\n"), encoding) == load(tmp_path, LOW)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"2 h"', '" 120Minutes "'),
        ('"0.5 N"', '"5D-1 kg m s^-2"'),
        ('"-4 km"', '"\N{MINUS SIGN}4000 M"'),
        ('model = "cr3bp"', 'Model = " CR3BP"'),
        ("order = 4\nmax", 'order = "4"\nmax'),
        ('"low-thrust"', '"Low thrust"'),
        ("weight = 1.0", 'weight = [1, "1", 1.0]'),
    ],
)
def test_spellings(tmp_path, old, new):
    assert old in LOW
    assert load(tmp_path, LOW.replace(old, new)) == load(tmp_path, LOW)


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (LOW, "max_burn", "max_brun", "problem: unknown key 'max_brun'; did you mean 'max_burn'"),
        (LOW, "[solver]", "[solvr]", "did you mean 'solver'"),
        (LOW, '"2 h"', '"2 km"', "problem.max_burn: .*wrong dimension"),
        (LOW, '"2 h"', '"2,5 h"', "problem.max_burn: .*comma"),
        (LOW, '"2 h"', '"2 fortnight"', "problem.max_burn: unknown unit"),
        (LOW, '"2 h"', "nan", "problem.max_burn: .*finite"),
        (LOW, '"2 h"', '"3 day"', "must come after the burn"),
        (LOW, '"1200 kg"', '"-1200 kg"', "spacecraft.mass: must be greater than 0"),
        (LOW, 'isp = "3000 s"', "", "spacecraft.isp"),
        (LOW, "weight = 1.0", "weight = -1.0", r"problem.targets\[0\].weight"),
        (LOW, '"3.200 day"', '"2 day"', "out of order"),
        (LOW, '"1737.1 km"', '"90000 km"', "reference.state: .*inside a body"),
        (LOW, 'time_unit = "375190.2618944357 s"', "", "needs dynamics.time_unit"),
        (LOW, "\norder = 4", "\norder = 40", "solver.order"),
        (LOW, "[dynamics]", "format_version = 2\n[dynamics]", "format_version"),
        (
            KEPLER,
            SIGMA,
            f"covariance = {np.ones((6, 6)).tolist()}",
            "problem.covariance: not positive definite",
        ),
        (KEPLER, SIGMA, "", "either sigma or covariance"),
        (KEPLER, "1.00001, ", "", "spacecraft.state: .*6 numbers, not 5"),
        (KEPLER, "mu = 1.0", "mu = 0", "dynamics.mu"),
        (KEPLER, "mu = 1.0", "mu = ", "not valid TOML"),
        (KEPLER, "mu = 1.0", "mu = " + "[" * 5000, "nested too deep"),
        (KEPLER, "mu = 1.0", "#" * 300_000, "larger than the limit"),
    ],
    ids=range(22),
)
def test_bad_input_exits_2_with_file_key_and_cause(command, tmp_path, text, old, new, cause):
    assert old in text
    (tmp_path / "a.toml").write_text(text.replace(old, new))
    status, out, error = command("solve", tmp_path / "a.toml")
    assert (status, out) == (2, "")
    assert re.search(rf"a\.toml: .*{cause}", error), error
