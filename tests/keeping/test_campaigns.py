"""Stored campaigns of other versions, and Dask clusters that fail."""

import contextlib
import json
import socket
import subprocess
import sys

import pytest

import guidance
from guidance import GuidanceError, InputError
from guidance.simulation import read_campaign, simulate
from tests.support.builds import ROOT
from tests.support.kept_orbits import case
from tests.support.scenarios import varied

WITHOUT_THE_PACKAGE = "import sys; sys.modules['guidance'] = None"


def copy(sample, folder):
    for path in (ROOT / "tests/samples" / sample).iterdir():
        (folder / path.name).write_bytes(path.read_bytes())


def test_a_resumed_campaign_says_which_runs_another_version_flew(command, tmp_path):
    copy("campaign-v1", tmp_path)
    words = ("simulate", "nrho-low-thrust", "--revolutions", 2, "--out", tmp_path, "--workers", 1)
    status, found, error = command(*words, "--runs", 2, "--json")
    assert status == 0
    assert "1 of the stored runs came from an earlier version" in found["warnings"][0]
    assert found["warnings"][0] in error
    assert command(*words, "--seed", 1, "--json")[1]["warnings"] == []
    path = tmp_path / "run-1.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"package_version": "0.0.7"}))
    assert "came from version 0.0.7" in command(*words, "--seed", 1)[2]
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 3}))
    assert "format_version is 3" in command(*words)[2]


def test_a_campaign_that_gave_the_former_default_weights_resumes(tmp_path):
    copy("campaign-v1", tmp_path)
    (stored,) = read_campaign(tmp_path)
    given = varied("nrho-low-thrust", cost_to_go={"altitude_weight": 0.01, "position_weight": 1e-6})
    assert simulate(given, revolutions=2, out=tmp_path) == [stored]
    assert simulate(given, revolutions=2)[0].dv_m_s == pytest.approx(stored.dv_m_s, rel=1e-3)
    with pytest.raises(InputError, match="another cost_to_go"):
        simulate(
            varied("nrho-low-thrust", cost_to_go={"altitude_weight": 1}),
            revolutions=2,
            out=tmp_path,
        )


def test_stored_runs_of_version_2_open_whole(tmp_path):
    copy("campaign-v2", tmp_path)
    (stored,) = read_campaign(tmp_path)
    assert (stored.lost_reason, len(stored.deviation_history)) == ("strayed", 3)
    assert [fault.reason for fault in stored.fault_log] == ["rejected"] * 2
    scenario = case("l1-halo", station_keeping={"burns_per_revolution": 1})
    assert simulate(scenario, revolutions=4, out=tmp_path) == [stored]


@contextlib.contextmanager
def cluster(folder, lacking=None):
    """Start a scheduler here, and a worker if it can use one. Yield its address and both."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"tcp://127.0.0.1:{(port := free.getsockname()[1])}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    roles = {
        "scheduler": ["--port", str(port)],
        "worker": [address, "--nthreads", "1", "--no-nanny"],
    }
    processes = {}
    try:
        for role, words in list(roles.items())[: 1 if lacking == "scheduler" else 2]:
            blocked = ["--preload", WITHOUT_THE_PACKAGE] if role == lacking else []
            start = [sys.executable, "-m", f"distributed.cli.dask_{role}", *words, *local, *blocked]
            processes[role] = process = subprocess.Popen(
                start, cwd=folder, stderr=subprocess.PIPE, text=True
            )
            ready = "Scheduler at" if role == "scheduler" else "Registered to"
            assert any(ready in line for line in process.stderr)
        yield address, processes
    finally:
        for process in processes.values():
            process.kill()
            process.communicate()


@pytest.mark.parametrize("role", ["scheduler", "worker"])
def test_a_cluster_without_the_package_is_refused_in_one_line(command, tmp_path, role):
    with cluster(tmp_path, role) as (address, _):
        status, _, error = command(
            "simulate", "nrho-9-2", "--policy", "none", "--scheduler", address
        )
    assert (status, error.count("\n")) == (2, 1)
    assert f"the Dask {role} at" in error
    assert "lacks the package" in error


@pytest.mark.parametrize(
    ("role", "cause"), [("scheduler", "stopped answering"), ("worker", "last worker .* has died")]
)
def test_a_death_in_the_cluster_ends_in_one_line_and_keeps_the_runs(caplog, tmp_path, role, cause):
    scenario, out = guidance.load("nrho-9-2"), tmp_path / "runs"
    options = {"revolutions": 2, "out": out}
    with cluster(tmp_path) as (address, processes):

        def kill(count):
            if count:
                processes[role].kill()

        with pytest.raises(GuidanceError, match=f"{cause}; .* of 200 runs are kept in"):
            simulate(scenario, "none", runs=200, scheduler=address, progress=kill, **options)
    assert caplog.text == ""
    kept = read_campaign(out)
    assert 0 < len(kept) < 200
    assert simulate(scenario, "none", seed=kept[0].seed, revolutions=2) == kept[:1]
