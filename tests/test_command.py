"""The command as a user meets it: from a checkout, from the manual, and installed elsewhere."""

import os
import re
import shlex
import shutil
import sys
import venv

import pytest

import guidance
from guidance.cli import COMMANDS
from tests.support.builds import ROOT, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_version_names_the_kernels(command):
    assert (
        command("--version")[1]
        == f"guidance {guidance.__version__} (kernels: {guidance.kernel_path()})\n"
    )
    forced = run(
        sys.executable,
        "-m",
        "guidance",
        "--version",
        env=os.environ | {"GUIDANCE_KERNELS": "portable"},
    )
    assert "portable" in forced


@pytest.mark.parametrize("name", ["kepler", "nrho-impulsive", "nrho-low-thrust"])
def test_solve_as_json_and_for_people(command, tmp_path, name):
    status, out, _ = command("solve", name, "--json")
    assert (status, out["status"], out["method"]) == (0, "certified", "auto")
    assert out.keys() >= {"reason", "dv", "cost", "lower_bound", "relaxation_order", "iterations"}
    assert ("dv_m_s" in out, "burn_seconds" in out) == (name != "kepler", name == "nrho-low-thrust")
    assert "certified" in command("solve", name, "--plot", tmp_path / "a.png")[1]
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_no_answer_exits_1(command, tmp_path):
    (tmp_path / "a.json").write_text(
        '{"variables": ["x"], "objective": "x", "inequalities": ["-1 - x^2"]}'
    )
    status, out, _ = command("pop", tmp_path / "a.json", "--json")
    assert (status, out["status"], out["value"], out["minimizers"]) == (1, "infeasible", None, [])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("solve keplr", "did you mean 'kepler'"),
        ("solve kepler --method linear", "does not apply"),
        ("solve kepler --plot a.docx", "must end in"),
        ("solve kepler --plot nowhere/a.png", "no folder"),
        ("compare nrho-impulsive", "needs an ellipsoid"),
        ("sweep nrho-impulsive --grid 1", "grid must be"),
        ("simulate kepler", "station keeping"),
        ("simulate nrho-low-thrust --runs 0", "runs must be"),
        ("table show README.md", "not a flight table"),
        ("table build kepler -o a.h --name 1;x", "not a name for C"),
        ("hil kepler --target moon", "unknown target"),
        ("sdp README.md", "line"),
        ("pop .", "directory"),
    ],
)
def test_bad_usage_exits_2(command, monkeypatch, words, cause):
    monkeypatch.chdir(ROOT)
    status, out, error = command(*words.split())
    assert (status, out) == (2, "")
    assert cause in error


def test_a_missing_extra_gives_the_install_line(command, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[plot]"' in command("solve", "kepler", "--plot", tmp_path / "a.png")[2]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_help_has_an_example(command, name):
    assert f"  guidance {name} " in command(name, "--help")[1].split("example:\n")[1]


def test_only_what_is_used_is_loaded():
    script = "import sys, guidance\nbare = 'numpy' in sys.modules\nfrom guidance import cli\n"
    script += (
        "cli.main(['solve', 'kepler', '--json'])\nprint(bare, {'scipy', 'scs', "
        "'matplotlib', 'rich'} & set(sys.modules))"
    )
    assert run(sys.executable, "-c", script).endswith("False set()\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples_run(command, need, monkeypatch, tmp_path, page):
    """Python blocks run, TOML blocks solve, and each `guidance` line of an sh block exits 0."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text, names = page.read_text(), {}
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S):
        if language == "python":
            exec(block, names)
        elif language == "toml":
            (tmp_path / "scenario.toml").write_text(block)
            assert guidance.solve(guidance.load("scenario.toml")).usable
        for line in re.findall(r"^guidance (.*)", block, re.M) if language == "sh" else ():
            if "qemu-m7" in line:
                need("qemu-system-arm", "arm-none-eabi-gcc")
            assert command(*shlex.split(line, comments=True))[0] == 0, line


@pytest.mark.parametrize("way", ["sdist and wheel", "git"])
def test_installs_outside_the_checkout(need, size, monkeypatch, tmp_path, way):
    """pip builds the wheel from the sdist. The dependencies are borrowed from this environment."""
    for name in size(["SKBUILD_CMAKE_BUILD_TYPE", "CMAKE_BUILD_TYPE"], []):
        monkeypatch.setenv(name, "Debug")  # It builds in half the time.
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "dist", "__pycache__")
    )
    if way == "git":
        need("git")
        for words in (
            ["init", "-q"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-qm", "All"],
        ):
            run("git", *words, cwd=source)
        package = f"git+file://{source}"
    else:
        run(sys.executable, "-m", "build", source, "--outdir", tmp_path)
        (package,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "env")
    python = tmp_path / "env/bin/python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", package)
    shutil.rmtree(source)
    (site,) = (tmp_path / "env/lib").glob("python*/site-packages")
    (site / "borrowed.pth").write_text(
        "\n".join(path for path in sys.path if path.endswith("site-packages"))
    )
    assert (
        str(site)
        in run(
            python,
            "-c",
            "import guidance; print(guidance.__file__, guidance.get_include())",
            cwd=tmp_path,
        ).split()[1]
    )
    assert "certified" in run(tmp_path / "env/bin/guidance", "solve", "kepler", cwd=tmp_path)
    if way != "git":  # With --only-needed, the firmware is built from the installed sources.
        words = "hil", "kepler", "--cases", 2, "--only-needed"
        assert "2 commanded" in run(tmp_path / "env/bin/guidance", *words, cwd=tmp_path)
