"""What the package writes: whole files, users' text as text, and help that can be pasted."""

import csv
import json
import os
import re
import subprocess
import sys

import pytest

from guidance import InputError
from guidance.base import records
from guidance.base.text import write_file
from guidance.cli import COMMANDS
from guidance.hil import build, read_summary
from guidance.scenario import BUILT_IN
from tests.support.builds import ROOT

# Later flags win, so these shorten an example without changing what it shows.
SHORTER = {
    "sweep": "--grid 2",
    "simulate": "--runs 1 --revolutions 1",
    "reproduce": "--grid 2 --runs 1 --revolutions 1",
}


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError(28, "No space left on device")])
def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch, failure):
    def fail(_):
        raise failure

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((KeyboardInterrupt, InputError)):
        write_file(tmp_path / "a", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_replaced_file_keeps_its_mode_and_its_link_and_may_have_a_long_name(tmp_path):
    real = tmp_path / ("a" * 255)
    real.touch(0o600)
    (tmp_path / "link").symlink_to(real)
    write_file(tmp_path / "link", "new")
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_pipe_is_written_in_place():
    out, into = os.pipe()
    with os.fdopen(out) as pipe:
        write_file(f"/dev/fd/{into}", "text")
        os.close(into)
        assert pipe.read() == "text"


def test_text_in_a_csv_is_never_a_formula():
    words = ["=1+1", "+1", "-1", "@a", "\t=1"]
    table = records.to_csv([{"=name": word, "x": -1.5} for word in [*words, 'a,"b"']])
    assert list(csv.reader(table.splitlines())) == [
        ["'=name", "x"],
        *([f"'{word}", "-1.5"] for word in words),
        ['a,"b"', "-1.5"],
    ]


def test_names_stay_text_in_the_report_and_stay_out_of_c(command, tmp_path):
    scenario = tmp_path / "<i>*" / os.fsdecode(b"\xe9.toml")
    scenario.parent.mkdir()
    scenario.write_text(BUILT_IN["kepler"].read_text())
    (tmp_path / "<u>").symlink_to(build.firmware("host"))
    target = f"command:{tmp_path / '<u>'}"
    words = ("hil", scenario, "--target", target, "--cases", 1, "--out", tmp_path, "--json")
    assert command(*words)[0] == 0
    page = (tmp_path / "report.html").read_text()
    assert re.findall("<[iu]>|&lt;[iu]&gt;", page) == ["&lt;i&gt;", "&lt;u&gt;"]
    assert command("table", "build", scenario, "-o", tmp_path / "a.h")[0] == 0
    assert "<i>" not in (tmp_path / "a.h").read_text()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 2}, "format_version is 2; this release reads 1"),
        ({"instructions": dict.fromkeys(["median", "p99", "max"], float("nan"))}, "damaged"),
    ],
)
def test_a_summary_that_cannot_serve_as_a_baseline_is_refused(tmp_path, change, cause):
    summary = json.loads((ROOT / "tests/samples/hil-summary-v1.json").read_text())
    (tmp_path / "a").write_text(json.dumps(summary | change))
    with pytest.raises(InputError, match=cause):
        read_summary(tmp_path / "a")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_the_example_in_the_help_runs_in_an_empty_folder(command, size, tmp_path, name):
    page = command(*name.split(), "--help")[1]
    example = re.search(r"^example:\n(.*?)\n\n", page, re.MULTILINE | re.DOTALL)[1]
    script = f'guidance() {{ "$0" -m guidance "$@"; }}; {example} {size(SHORTER, {}).get(name, "")}'
    done = subprocess.run(
        ["bash", "-ec", script, sys.executable], cwd=tmp_path, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("action", ["build", "show"])
def test_the_example_of_an_action_is_that_of_its_command(command, action):
    example = re.search(r"example:\s+(.*)", command("table", "--help")[1])[1]
    assert example in " ".join(command("table", action, "--help")[1].split())
