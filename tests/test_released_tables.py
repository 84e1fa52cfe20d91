"""Tables of the first release fly as they did, in no more memory and hardly more time.

samples/released/figures.json was measured with that release, on x86-64 and on qemu-m7. It is a
promise to those who sized their hardware then, so it is never measured again.
"""

import contextlib
import json

import pytest

from guidance.flight import Flight, Navigation, read_table
from guidance.hil.build import PLATFORMS
from guidance.hil.link import Link
from guidance.hil.target import Target, connect
from tests.support.builds import ROOT
from tests.support.scenarios import relative_error

SAMPLES = ROOT / "tests/samples"
FIGURES = json.loads((SAMPLES / "released/figures.json").read_text())
MOST_INSTRUCTIONS = 1.10
# Two solvers may stop at different points of a flat optimum. The stored tables' own tests hold
# them to the ground solver's burn by the same share.
BURN_TOLERANCE = 2e-4


def input_of(case):
    return case["time"], Navigation(case["time"], case["state"], mass=case["mass"])


@pytest.mark.parametrize("name", FIGURES)
def test_the_same_burns_in_no_more_workspace(name):
    table = read_table(SAMPLES / name)
    assert table.workspace_bytes <= FIGURES[name]["host_workspace_bytes"]
    for case in FIGURES[name]["cases"]:
        output = Flight(table, portable=True).plan(*input_of(case))
        assert output.telemetry.status == "certified"
        assert relative_error(output.command.dv, case["dv"]) < BURN_TOLERANCE


@pytest.mark.parametrize("name", FIGURES)
def test_workspace_and_instructions_on_the_cortex_m7(need, size, name):
    need(*PLATFORMS["qemu-m7"].packages)
    with contextlib.closing(connect("qemu-m7")) as transport:
        target = Target(Link(transport, 300), read_table(SAMPLES / name), 0)
        assert target.workspace_bytes <= FIGURES[name]["m7_workspace_bytes"]
        for case in FIGURES[name]["cases"][: size(2, None)]:
            output, timing = target.plan(*input_of(case), reset=True)
            ratio = timing.total / case["instructions"]
            print(f"{name}: {ratio:.3f} of the instructions, {target.workspace_bytes} bytes")
            assert output.telemetry.status == "certified"
            assert ratio <= MOST_INSTRUCTIONS
