"""The bounds that a table gives on the work of a call and of a solve."""

import contextlib
import ctypes

import pytest

import guidance
from guidance._native import lib
from guidance.flight import Flight, build_table, read_table
from guidance.hil.build import PLATFORMS
from guidance.hil.link import Link
from guidance.hil.target import Target, connect
from tests.support.builds import ROOT
from tests.support.hard_tables import HARD, first_input, scenario_of
from tests.support.scenarios import varied

MILLION = 1_000_000
SAMPLES = ROOT / "tests/samples"
BUILT_IN = ["kepler", "nrho-impulsive", "nrho-low-thrust", "nrho-9-2", "keep-out", "two-impulse"]
QUICK = {"nrho-impulsive", "keep-out", "two-impulse", "order-6", "256-targets-stored"}
# Their workspaces exceed the 2 MiB of the harness's firmware.
TOO_LARGE = {"three-burns", "three-burns-constrained", "order-8-arc"}
CASES = [
    *((name, "paper") for name in [*BUILT_IN, "gateway", *HARD] if name not in TOO_LARGE),
    ("nrho-low-thrust", "cost-to-go"),
    ("gateway", "cost-to-go"),
]


@pytest.mark.parametrize(("name", "policy"), CASES)
def test_no_call_on_the_cortex_m7_exceeds_a_million_or_its_bound(need, size, name, policy):
    need(*PLATFORMS["qemu-m7"].packages)
    if name not in QUICK and size(True, False):
        pytest.skip("only in the full suite")
    scenario = scenario_of(name)
    table, given = build_table(scenario, policy), first_input(scenario)
    with contextlib.closing(connect("qemu-m7")) as transport:
        output, timing = Target(Link(transport, 900), table, 1).plan(*given, reset=True)
    print(f"{name}: longest call {timing.longest_call}, {timing.calls} calls")
    assert output.telemetry.status is not None
    assert output.command == Flight(table, portable=True).plan(*given).command
    assert timing.longest_call <= MILLION <= table.max_call_instructions
    assert timing.calls <= table.max_solve_pieces


@pytest.mark.parametrize("path", sorted(SAMPLES.rglob("*.gdn")), ids=lambda path: path.stem)
def test_stored_tables_are_bounded_by_a_million(path):
    table = read_table(path)
    assert (table.max_call_instructions, table.work_warning) == (MILLION, None)


def test_show_gives_both_bounds(command):
    table = read_table(SAMPLES / "two-impulse-v2.gdn")
    status, out, _ = command("table", "show", SAMPLES / "two-impulse-v2.gdn", "--json")
    assert (status, out["max_call_instructions"]) == (0, MILLION)
    assert out["max_solve_pieces"] == table.max_solve_pieces > 0
    assert "max call instructions" in command("table", "show", SAMPLES / "kepler-v1.gdn")[1]


def test_build_warns_of_an_operation_that_cannot_be_cut(command, tmp_path):
    source = tmp_path / "long.toml"
    source.write_text(
        guidance.scenario.BUILT_IN["kepler"].read_text() + "\n[flight]\nrelaxation_order = 6\n"
    )
    status, out, errors = command("table", "build", source, "-o", tmp_path / "t.gdn", "--json")
    assert status == 0
    assert out["max_call_instructions"] > MILLION
    assert f"may take {out['max_call_instructions']:,} Cortex-M7 instructions" in errors
    assert "warning" not in command("table", "build", "kepler", "-o", tmp_path / "t.gdn")[2]


def test_a_higher_limit_raises_the_bound_on_a_solve():
    def pieces(**solver):
        return build_table(varied("keep-out", solver=solver)).max_solve_pieces

    few, many = (pieces(proof="global", max_maps=maps) for maps in (10, 10_000))
    assert pieces() < few < many


def test_a_bad_table_or_struct_gets_no_bound():
    data = (SAMPLES / "kepler-v1.gdn").read_bytes()
    bound = guidance._native.new_sized("gdn_work_bound")
    assert lib.gdn_table_work(data, len(data), bound) == lib.GDN_OK
    assert lib.gdn_table_work(data, len(data) - 1, bound) == lib.GDN_TABLE_BAD_LENGTH
    assert (bound.call_instructions, bound.solve_pieces) == (0, 0)
    bound.size = 4
    assert lib.gdn_table_work(data, len(data), bound) == lib.GDN_INVALID_ARGUMENT
    assert lib.gdn_table_work(data, len(data), guidance._native.NULL) == lib.GDN_INVALID_ARGUMENT


@pytest.mark.parametrize("calls", [0, 3])
@pytest.mark.parametrize("place", [20, -100])
def test_damage_to_a_large_table_is_found_across_calls(calls, place):
    scenario = scenario_of("256-targets-stored")
    table, given = build_table(scenario), first_input(scenario)
    flight = Flight(table, 1)
    for _ in range(calls):
        assert flight.step(*given).telemetry.mode == "planning"
    # The module reads the table in place, as it would from a memory that radiation can change.
    ctypes.c_ubyte.from_address(flight._table.ctypes.data + place % len(table.data)).value ^= 1
    output = flight.plan(*given)
    assert (output.command, output.telemetry.reason) == (None, "table-bad-crc")
