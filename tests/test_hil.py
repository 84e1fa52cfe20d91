import contextlib
import json
import os
import select
import signal
import subprocess
import sys
import time
import tty

import pytest

import guidance
from guidance.base.errors import LinkError
from guidance.flight import Flight, build_table
from guidance.hil import Clock, build, link, read_summary, run_campaign, summarise
from guidance.hil.campaign import seeded_inputs
from guidance.hil.target import Target, connect
from tests.support.builds import ROOT, cmake, run
from tests.support.scenarios import short_gateway, varied

HALO, LOW, KEPLER = map(guidance.load, ["nrho-impulsive", "nrho-low-thrust", "kepler"])
NON_CONVEX = (
    *map(guidance.load, ["keep-out", "two-impulse"]),
    varied("nrho-low-thrust", problem={"min_altitude": [{"time": 0.5, "altitude": "40 km"}]}),
)
BARE_METAL = [name for name, platform in build.PLATFORMS.items() if platform.bare_metal]
SAMPLE = ROOT / "tests/samples/hil-summary-v1.json"


def outputs(campaign):
    return [case.output for case in campaign.cases]


@pytest.mark.parametrize("target", build.PLATFORMS)
def test_every_kind_gives_the_hosts_bits(need, size, target):
    need(*build.PLATFORMS[target].packages)
    campaigns = [
        run_campaign(scenario, target, cases=size(2, 10))
        for scenario in (KEPLER, HALO, HALO.with_solver(shortcut=False), LOW, *NON_CONVEX)
    ]
    # Closed loops take most of the time, so these two targets fly only one in the quick suite.
    brief = target in size(("qemu-leon3", "qemu-rv32"), ())
    campaigns += [
        run_campaign(scenario, target, revolutions=2, policy="cost-to-go")
        for scenario in ((HALO,) if brief else (HALO, LOW, short_gateway()))
    ]
    for campaign in campaigns:
        assert len(campaign.cases) >= 2
        assert all(case.matches for case in campaign.cases)
        # In closed loop the first burn can fall before the first error, and is then not needed.
        assert all(case.output.command for case in campaign.cases[bool(campaign.closed_loop) :])


@pytest.mark.parametrize("target", build.PLATFORMS)
def test_a_global_proof_gives_the_hosts_bits(need, size, target):
    need(*build.PLATFORMS[target].packages)
    scenario = guidance.load("keep-out").with_solver(proof="global")
    for case in run_campaign(scenario, target, cases=size(1, 10), budget=50).cases:
        assert (case.matches, case.output.telemetry.proof_scope) == (True, "global")


@pytest.mark.parametrize("target", BARE_METAL)
def test_a_boards_clock_arithmetic_and_memory_functions(need, tmp_path, target):
    board = build.PLATFORMS[target]
    need(*board.packages)
    program = cmake(ROOT / "tests/c/board", tmp_path, toolchain=board.toolchain) / "board_check"
    out = run(*board.emulator, program, "-no-reboot", stdin=subprocess.DEVNULL, timeout=60)
    assert out.split() == ["C+", "A+", "M+"]


@pytest.mark.parametrize(("target", "most"), [("qemu-leon3", 6_500_000), ("qemu-rv32", 7_500_000)])
def test_instruction_counts_on_the_leon3_and_risc_v(need, target, most):
    """The limits guard against regression."""
    need(*build.PLATFORMS[target].packages)
    summary = summarise(run_campaign(HALO, target, cases=3), Clock())
    assert (summary["unit"], summary["mismatches"]) == ("instructions", 0)
    assert most / 2 < summary["instructions"]["max"] <= most
    assert 500 < summary["stack_bytes"] <= 8192
    assert summary["flash_bytes"] > 100_000


def test_instruction_budgets_on_the_cortex_m7(need, size):
    """The tighter of each pair of limits guards against regression."""
    need(*build.PLATFORMS["qemu-m7"].packages)

    def worst(scenario, **options):
        summary = summarise(run_campaign(scenario, "qemu-m7", **options), Clock())
        assert (summary["mismatches"], summary["reasons"]) == (0, {"ok": summary["cases"]})
        assert 500 < summary["stack_bytes"] <= 4096
        return summary["instructions"]["max"], summary["longest_call"]["max"]

    slow = HALO.with_solver(shortcut=False)
    assert worst(slow, cases=size(10, 1000))[0] <= 10_000_000
    assert worst(HALO, cases=5)[0] <= 5_500_000
    total, call = worst(LOW, revolutions=size(3, 62), budget=1)
    assert total <= size(110_000_000, 200_000_000)
    assert (
        max(call, worst(slow, cases=3, budget=1)[1], worst(KEPLER, cases=3, budget=1)[1])
        <= 1_000_000
    )


@pytest.mark.parametrize("share", [0.01, 0.15])
def test_damaged_frames_change_nothing_and_repeat_no_step(share):
    clean, noisy = (
        run_campaign(HALO, cases=150, damage=damage, timeout=10) for damage in (0, share)
    )
    assert noisy.link["frames_damaged_on_purpose"] > 0
    assert outputs(noisy) == outputs(clean)  # The counters of steps are part of these.


def test_a_reset_target_is_set_up_again():
    class Resetting:
        def __init__(self):
            self.inner = connect("host")

        def __getattr__(self, name):
            return getattr(self.inner, name)

    transport, (given,) = Resetting(), seeded_inputs(HALO, 1, 0)
    with contextlib.closing(transport):
        target = Target(link.Link(transport, 10), build_table(HALO), 0)
        before, _ = target.plan(*given, reset=True)
        transport.inner.close()
        transport.inner = connect("host")
        assert (target.plan(*given, reset=True)[0], target.resets) == (before, 1)


def test_a_serial_port():
    board, port = os.openpty()
    tty.setraw(port)
    with subprocess.Popen([build.firmware("host")], stdin=board, stdout=board) as firmware:
        try:
            campaign = run_campaign(HALO, f"serial:{os.ttyname(port)}", cases=3)
        finally:
            firmware.kill()
            os.close(board)
            os.close(port)
    assert outputs(campaign) == outputs(
        run_campaign(HALO, f"command:{build.firmware('host')}", cases=3)
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("sleep 100", "did not answer"),
        ("cat", "did not answer"),
        ("yes", "did not answer"),
        ("false", "closed the link"),
    ],
)
def test_a_dead_or_babbling_target_is_reported(words, cause):
    with pytest.raises(LinkError, match=cause):
        run_campaign(KEPLER, f"command:{words}", timeout=0.5)


def test_another_version_of_the_link_is_refused():
    class Newer:
        def write(self, data, _timeout):
            kind, sequence, _ = link.decode(data[1:-1])
            self.reply = link.encode(0x80 | kind, sequence, b"\2\0\0\0")

        def read(self, _timeout):
            return self.reply

    with pytest.raises(LinkError, match="version 2"):
        Target(link.Link(Newer(), 5), build_table(KEPLER), 0)


def test_the_proofs_telemetry_is_an_addition_that_either_end_may_lack():
    """Firmware that predates it ignores the hello's payload, and such a harness sends none."""

    class Unasking(link.Link):
        def request(self, kind, payload=b""):
            reply = super().request(kind, b"" if kind == link.Kind.HELLO else payload)
            lengths[kind] = len(reply)
            return reply

    lengths, table, (given,) = {}, build_table(HALO), seeded_inputs(HALO, 1, 0)
    with contextlib.closing(connect("host")) as transport:
        new, old = (
            Target(kind(transport, 10), table, 0).plan(*given)[0] for kind in (link.Link, Unasking)
        )
    assert new == Flight(table, portable=True).plan(*given)
    assert new.telemetry.proof_scope is not None
    assert (old.command, old.telemetry) == (new.command, new.telemetry.without_proof())
    assert (lengths[link.Kind.HELLO], lengths[link.Kind.STEP]) == (24, 208)


def test_no_emulator_outlives_a_killed_harness(tmp_path):
    """The stand-in holds a pipe open, and the pipe closes when it dies."""
    os.mkfifo(tmp_path / "alive")
    target = f"command:sh -c 'exec sleep 100 3>{tmp_path / 'alive'}'"
    with subprocess.Popen(
        [sys.executable, "-m", "guidance", "hil", "kepler", "--target", target]
    ) as harness:
        alive = os.open(tmp_path / "alive", os.O_RDONLY)
        time.sleep(0.1)
        harness.send_signal(signal.SIGKILL)
    assert select.select([alive], [], [], 20)[0]
    os.close(alive)


def test_a_missing_tool_names_its_package(command, monkeypatch):
    monkeypatch.setattr(build, "find_tool", lambda name: None if name == "qemu-arm" else name)
    status, _, error = command("hil", "kepler", "--target", "qemu-armv7")
    assert status == 2
    assert "apt-get install qemu-user" in error


def test_reports_deadlines_baselines_and_replay(command, need, tmp_path):
    need(*build.PLATFORMS["qemu-m7"].packages)
    scenario = tmp_path / "<b>.toml"
    scenario.write_text(guidance.scenario.BUILT_IN["nrho-impulsive"].read_text())
    common, stored = ("hil", scenario, "--target", "qemu-m7", "--json"), tmp_path / "summary.json"
    status, out, _ = command(*common, "--cases", 4, "--out", tmp_path, "--deadline", "100 ms")
    assert (status, out["mismatches"], out) == (0, 0, json.loads(stored.read_text()))
    assert sum(phase["median"] for phase in out["phases"].values()) == pytest.approx(
        out["instructions"]["median"], rel=0.05
    )
    assert len((tmp_path / "cases.csv").read_text().splitlines()) == 5
    page = (tmp_path / "report.html").read_text()
    assert ("&lt;b&gt;" in page, "<b>" in page, "<svg" in page, "http" in page) == (
        True,
        False,
        True,
        False,
    )

    status, again, _ = command(*common, "--replay", stored, "--baseline", stored)
    assert (status, again["instructions"]["max"]) == (
        0,
        pytest.approx(out["instructions"]["max"], abs=400),
    )
    for extra, cause in (
        (("--deadline", "1e6"), "deadline"),
        (("--no-shortcut", "--baseline", stored), "baseline"),
    ):
        status, _, error = command(*common, "--cases", 1, *extra)
        assert (status, cause in error) == (1, True)


def test_a_stored_summary_of_version_1_replays(command):
    assert read_summary(SAMPLE)["unit"] == "instructions"
    status, out, _ = command("hil", "nrho-impulsive", "--replay", SAMPLE, "--json")
    assert (status, out["reasons"]) == (0, {"ok": 1})
