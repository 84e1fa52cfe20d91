"""Each benchmark records one contender of one row. The ratios are printed at the end."""

import ctypes
import json
import os
import timeit
from collections import defaultdict

import numpy as np
import pytest

import guidance
from tests.conftest import data  # noqa: F401
from tests.support.builds import ROOT, run

TIMES, FLOORS, NOTES = defaultdict(dict), {}, {}
OUTPUT = ROOT / "build/benchmarks.json"


def pytest_configure():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


@pytest.fixture
def race(benchmark):
    """Time `work`, and return its result. `own` reads a time that the contender measured itself."""

    def time(row, floor, who, work, *, rounds=20, own=None):
        results = []
        benchmark.group = row
        benchmark.pedantic(
            lambda: results.append(work()), rounds=rounds, warmup_rounds=int(rounds > 1)
        )
        TIMES[row][who] = min(map(own, results)) if own else benchmark.stats["min"]
        FLOORS[row] = floor
        return results[-1]

    return time


@pytest.fixture
def turns():
    """Time contenders by turns, so that a shared machine's changes of speed reach all alike."""

    def time(row, floor, contenders, *, rounds, calls, timer=timeit.default_timer):
        seconds = [
            [timeit.timeit(work, timer=timer, number=1) for work in contenders.values()]
            for _ in range(rounds)
        ]
        TIMES[row] |= dict(zip(contenders, (np.min(seconds, axis=0) / calls).tolist(), strict=True))
        FLOORS[row] = floor

    return time


@pytest.fixture
def note():
    return NOTES.__setitem__


@pytest.fixture
def times():
    return TIMES


@pytest.fixture(scope="session")
def loops(tmp_path_factory):
    built = tmp_path_factory.mktemp("loops") / "loops.so"
    flags = (
        "-O2",
        "-march=native",
        "-ffp-contract=fast",
        "-shared",
        "-fPIC",
        f"-I{ROOT / 'csrc/src'}",
    )
    run(
        "cc",
        *flags,
        f"-I{guidance.get_include()}",
        ROOT / "benchmarks/loops.c",
        guidance.get_library(),
        "-lm",
        "-o",
        built,
    )
    library = ctypes.CDLL(str(built))
    library.solve_phase.restype = library.cholesky.restype = library.fma_peak.restype = (
        ctypes.c_double
    )
    return library


def pytest_terminal_summary(terminalreporter):
    rows = {}
    terminalreporter.section(f"least times, {guidance.kernel_path()} kernels")
    for row, seconds in TIMES.items():
        peers = {who: time for who, time in seconds.items() if who != "guidance"}
        ratio = (
            min(peers.values()) / seconds["guidance"] if peers and "guidance" in seconds else None
        )
        rows[row] = {"seconds": seconds, "ratio": ratio, "floor": FLOORS.get(row)}
        verdict = f": {ratio:.1f}×" if ratio else ""
        if ratio and FLOORS.get(row):
            verdict += f" (floor {FLOORS[row]}×{'' if ratio >= FLOORS[row] else ', MISSED'})"
        terminalreporter.line(
            f"{row}{verdict}\n    "
            + ", ".join(f"{k} {v * 1e6:,.2f} µs" for k, v in seconds.items())
        )
    for name, value in NOTES.items():
        terminalreporter.line(f"{name}: {value}")
    OUTPUT.parent.mkdir(exist_ok=True)
    OUTPUT.write_text(
        json.dumps({"kernels": guidance.kernel_path(), "rows": rows, "notes": NOTES}, indent=1)
    )
    terminalreporter.line(f"written to {OUTPUT.relative_to(ROOT)}")
