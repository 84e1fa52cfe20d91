"""What .ci/system-packages asks of apt on a bare machine. Every tool of Debian's is a mock."""

import shutil

import pytest

from tests.support.builds import ROOT, run

SPARC = {"gcc-sparc64-linux-gnu", "libc6-dev-sparc-sparc64-cross"}


def installation(folder, machine, lacking):
    """Return the packages that it installs, and what it says."""
    mocks = {
        "id": "echo 0",
        "uname": f"echo {machine}",
        "dpkg-query": "exit 1",
        "apt-cache": f'[ "$2" = "{lacking}" ] || echo "$2 | 1"',
        "apt-get": f'echo "$@" >> "{folder}/asked"',
    }
    for name, body in mocks.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    (folder / "grep").symlink_to(shutil.which("grep"))
    said = run("bash", ROOT / ".ci/system-packages", env={"PATH": str(folder)})
    return set((folder / "asked").read_text().split()), said


@pytest.mark.parametrize(
    ("lacking", "emulator"), [("qemu-system-riscv", "qemu-system-misc"), ("", "qemu-system-riscv")]
)
def test_the_risc_v_emulator_is_the_one_that_apt_offers(tmp_path, lacking, emulator):
    packages, said = installation(tmp_path, "x86_64", lacking)
    assert packages & {"qemu-system-misc", "qemu-system-riscv"} == {emulator}
    assert (packages >= SPARC, said) == (True, "")


def test_a_host_without_a_sparc_compiler_gets_the_rest_and_a_reason(tmp_path):
    packages, said = installation(tmp_path, "aarch64", "gcc-sparc64-linux-gnu")
    assert not packages & SPARC
    assert "gcc-riscv64-unknown-elf" in packages
    assert "no SPARC compiler for this host" in said
