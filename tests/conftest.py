import json
import os
import subprocess
from pathlib import Path

import pytest

from guidance import cli
from guidance.hil import build

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="run the seeded campaigns at full size")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test that asks for a tool belongs to `make test-slow`."""
    for item in items:
        if "need" in item.fixturenames:
            item.add_marker("slow")


@pytest.fixture(scope="session")
def size(request):
    """Pick the quick or the full size of a campaign."""
    return lambda quick, full: full if request.config.getoption("--full") else quick


@pytest.fixture(scope="session")
def data():
    if not (SHARED / "data").is_dir():
        pytest.skip("other people's data files are not beside this checkout, in ../shared/data")
    return SHARED / "data"


def apt_offers(package):
    asked = ["apt-cache", "madison", package]
    return bool(build.find_tool("apt-cache") and subprocess.check_output(asked))


@pytest.fixture(scope="session")
def need():
    """Skip without a tool. In CI fail instead, unless Debian has none for this host."""

    def require(*tools):
        if missing := [tool for tool in tools if not build.find_tool(tool)]:
            # An apt that offers no gcc has no lists, and says nothing of Debian.
            if (
                missing == ["sparc64-linux-gnu-gcc"]
                and apt_offers("gcc")
                and not apt_offers("gcc-sparc64-linux-gnu")
            ):
                pytest.skip("Debian has no gcc-sparc64-linux-gnu for this host")
            (pytest.fail if os.environ.get("CI") else pytest.skip)(
                f"needs {', '.join(missing)}; see .ci/system-packages"
            )

    return require


@pytest.fixture(scope="session", autouse=True)
def _firmware_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(build.CACHE_VARIABLE, str(tmp_path_factory.getbasetemp().parent / "firmware"))
        yield


@pytest.fixture
def command(capsys):
    """Run the command. Return its exit status, its stdout (parsed, with --json) and its stderr."""

    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    def run(*words):
        try:
            status = cli.main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return (
            status,
            json.loads(out, parse_constant=refuse) if "--json" in words and out else out,
            err,
        )

    return run
