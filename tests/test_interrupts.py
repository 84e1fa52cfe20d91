"""Ctrl-C as a terminal sends it, to a command and its workers, during work of many minutes."""

import contextlib
import csv
import json
import os
import signal
import subprocess
import sys
import time

import pytest

from guidance.simulation import read_campaign

# Progress is reported at once, and SIGINT works even where the tests were started without it.
SCRIPT = """
import signal, sys
from guidance.cli import main, output, pop
signal.signal(signal.SIGINT, signal.default_int_handler)
output._LOG_INTERVAL = pop._QUIET_SECONDS = 0
sys.exit(main())
"""


@pytest.fixture
def interrupt(tmp_path):
    """Signal a command after a line of its stderr. Return its exit status and its stdout."""

    def run(words, after, pause=0.0, kill=False):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(
            [sys.executable, "-c", SCRIPT, *words.split()],
            cwd=tmp_path,
            start_new_session=True,
            **pipes,
        ) as process:
            try:
                assert any(line.startswith(after) for line in process.stderr)
                time.sleep(pause)
                process.kill() if kill else os.killpg(process.pid, signal.SIGINT)
                # Workers hold the pipes too, so this returns only when all have ended.
                out, error = process.communicate(timeout=60)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        assert "Traceback" not in error
        assert not list(tmp_path.rglob(".*"))
        return process.returncode, out

    return run


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_sweep_keeps_its_finished_points(interrupt, tmp_path):
    words = "sweep nrho-impulsive --grid 200 --methods linear --workers 2 --csv a.csv"
    assert interrupt(words, "points: 10 ") == (130, "")
    kept = [row for row in rows(tmp_path / "a.csv") if row["method"] == "linear"]
    assert 10 <= len(kept) < 200**2
    for row in kept:  # The grid is scaled so that the linear burn has the length of (a, b).
        burn = sum(float(row[f"dv_{axis}"]) ** 2 for axis in "xyz")
        assert burn == pytest.approx(float(row["a"]) ** 2 + float(row["b"]) ** 2)


def test_simulate_keeps_its_finished_runs(interrupt, tmp_path):
    words = "simulate nrho-low-thrust --runs 9000 --revolutions 5 --workers 2 --out a"
    assert interrupt(words, "runs: 2 ") == (130, "")
    assert 2 <= len(read_campaign(tmp_path / "a")) < 9000


def test_no_worker_outlives_a_killed_command(interrupt):
    words = "sweep nrho-impulsive --grid 200 --methods linear --workers 2"
    assert interrupt(words, "points: 20 ", kill=True) == (-signal.SIGKILL, "")


def test_hil_reports_its_finished_cases(interrupt, tmp_path):
    status, out = interrupt("hil kepler --cases 1000000 --out a --json", "cases: 3 ")
    summary = json.loads(out)
    assert (status, summary["error"]) == (1, "interrupted")
    assert len(rows(tmp_path / "a/cases.csv")) == summary["cases"] >= 3


def test_reproduce_keeps_its_finished_parts(interrupt, tmp_path):
    assert interrupt("reproduce --out a --grid 200 --workers 2", "points: 10 ") == (130, "")
    index = (tmp_path / "a/index.md").read_text()
    assert ("## Table 4" in index, "## Table 5" in index) == (True, False)
    assert "It lacks: target-point" in index
    assert len(rows(tmp_path / "a/table-2-manoeuvres.csv")) == 8
    assert rows(tmp_path / "a/target-point-grid.csv")


@pytest.mark.parametrize("backend", ["core", "scs"])
def test_pop(interrupt, tmp_path, backend):
    names = [f"x{k}" for k in range(8)]
    cost = " + ".join(f"{v}^6 - {k}*{v}*{names[k - 1]}^3" for k, v in enumerate(names))
    (tmp_path / "a.json").write_text(json.dumps({"variables": names, "objective": cost}))
    assert interrupt(f"pop a.json --backend {backend} --json", "solving", 0.3) == (130, "")


@pytest.mark.parametrize("backend", ["core", "scs"])
def test_sdp(interrupt, tmp_path, backend):
    """Each iteration on a block of 1,500 rows is one long call into C."""
    entries = "".join(f"1 1 {k} {k} 1\n0 1 1 {k} 1\n" for k in range(1, 1501))
    (tmp_path / "a").write_text(f"1\n1\n1500\n1\n{entries}")
    assert interrupt(f"sdp a --backend {backend} --json", "solving", 1) == (130, "")


DEAF = """
import ctypes, os, signal, time
from guidance.runtime.parallel import interruptible
signal.signal(signal.SIGINT, signal.default_int_handler)
def work():
    libc = ctypes.CDLL(None)
    time.sleep(0.3)
    libc.signal(signal.SIGINT, libc.getpid)
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(20)
print(interruptible(lambda: 7))
try:
    interruptible(work)
except KeyboardInterrupt:
    print("interrupted")
"""


def test_a_library_whose_handler_swallows_the_signal_does_not_hide_it():
    done = subprocess.run([sys.executable, "-c", DEAF], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["7", "interrupted"]
