"""Cutting a piece of work into slices changes no bit of the answer."""

import struct
import subprocess

import pytest

import guidance
from guidance.flight import build_table
from tests.support.builds import ROOT, run
from tests.support.hard_tables import HARD, first_input, scenario_of

WHOLE = 2**32 - 1
# So short that nearly every unit ends a slice, and so every place to resume is tried.
TINY = 500
# Each slice goes through the piece from its start, so a large problem takes longer ones.
SHORT = 50_000
LARGE = {"16-keep-outs", "order-6-arc", "order-8", "two-burns-constrained", "two-burns-cr3bp"}
HUGE = {"three-burns", "three-burns-constrained", "order-8-arc", "order-6-stored"}


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    path = tmp_path_factory.mktemp("slices") / "sliced_solve"
    folders = f"-I{ROOT}/csrc/include", f"-I{ROOT}/csrc/src"
    run("cc", *folders, ROOT / "tests/c/sliced_solve.c", guidance.get_library(), "-lm", "-o", path)
    return path


@pytest.mark.parametrize("name", ["kepler", "nrho-impulsive", "keep-out", *HARD])
def test_slices_of_any_length_give_the_same_bits(program, size, name):
    if name in HUGE and size(True, False):
        pytest.skip("only in the full suite")
    scenario = scenario_of(name)
    _, navigation = first_input(scenario)
    given = struct.pack("7d", *navigation.state, navigation.mass) + build_table(scenario).data

    def solve(allowance):
        words = [program, str(allowance)]
        pieces, *bits = subprocess.check_output(words, input=given).split()
        return int(pieces), bits

    whole, sliced = solve(WHOLE), solve(SHORT if name in LARGE | HUGE else TINY)
    assert sliced[1] == whole[1]
    assert sliced[0] > whole[0]
