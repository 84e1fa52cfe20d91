"""Builds the firmware for a target, once for each version of the sources."""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from guidance import _native
from guidance.base.errors import InputError
from guidance.base.text import make_folder

SOURCES = _native.PREFIX / "source"
CACHE_VARIABLE = "GUIDANCE_CACHE"
# The file beside the firmware that keeps what the compiler said.
WARNINGS = "warnings.txt"


@dataclass(frozen=True)
class Platform:
    """How to build and start one target. `packages` has the Debian package of each tool."""

    toolchain: str | None
    compiler: str
    emulator: tuple[str, ...]
    packages: dict[str, str]
    bare_metal: bool = False


def _board(*machine: str) -> tuple[str, ...]:
    """Return QEMU's command for a board whose UART is the link, at 1 ns for each instruction."""
    return (
        *machine,
        *("-icount", "shift=0", "-display", "none", "-monitor", "none", "-nic", "none"),
        *("-chardev", "stdio,id=link,signal=off", "-serial", "chardev:link", "-kernel"),
    )


PLATFORMS = {
    "host": Platform(None, "cc", (), {"cc": "gcc"}),
    "qemu-m7": Platform(
        "cortex-m7",
        "arm-none-eabi-gcc",
        _board("qemu-system-arm", "-M", "mps2-an500"),
        {
            "arm-none-eabi-gcc": "gcc-arm-none-eabi libnewlib-arm-none-eabi",
            "qemu-system-arm": "qemu-system-arm",
        },
        bare_metal=True,
    ),
    "qemu-leon3": Platform(
        "leon3",
        "sparc64-linux-gnu-gcc",
        _board("qemu-system-sparc", "-M", "leon3_generic"),
        {
            "sparc64-linux-gnu-gcc": "gcc-sparc64-linux-gnu libc6-dev-sparc-sparc64-cross",
            "qemu-system-sparc": "qemu-system-sparc",
        },
        bare_metal=True,
    ),
    "qemu-rv32": Platform(
        "rv32",
        "riscv64-unknown-elf-gcc",
        _board("qemu-system-riscv32", "-M", "virt", "-bios", "none"),
        {
            "riscv64-unknown-elf-gcc": "gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf",
            # A virtual package: the real one is qemu-system-misc or qemu-system-riscv, by release.
            "qemu-system-riscv32": "qemu-system-riscv32",
        },
        bare_metal=True,
    ),
    "qemu-armv7": Platform(
        "armv7",
        "arm-linux-gnueabihf-gcc",
        ("qemu-arm",),
        {
            "arm-linux-gnueabihf-gcc": "gcc-arm-linux-gnueabihf libc6-dev-armhf-cross",
            "qemu-arm": "qemu-user",
        },
    ),
    "qemu-aarch64": Platform(
        "aarch64",
        "aarch64-linux-gnu-gcc",
        ("qemu-aarch64",),
        {
            "aarch64-linux-gnu-gcc": "gcc-aarch64-linux-gnu libc6-dev-arm64-cross",
            "qemu-aarch64": "qemu-user",
        },
    ),
}


def find_tool(name: str) -> str | None:
    """Look beside this Python too, where pip puts cmake."""
    return shutil.which(name) or shutil.which(name, path=str(Path(sys.executable).parent))


def require_tools(target: str) -> None:
    """Name the Debian packages of whatever a target lacks."""
    tools = PLATFORMS[target].packages | {"cmake": "cmake", "make": "make"}
    if missing := {tool: package for tool, package in tools.items() if not find_tool(tool)}:
        raise InputError(
            f"{target} needs {', '.join(missing)}. On Debian: apt-get install "
            f"{' '.join(missing.values())}"
        )


def _is_installed(target: str, features: Sequence[str] | None) -> bool:
    """Say whether the package's own library is the one that this firmware needs."""
    return PLATFORMS[target].toolchain is None and features is None


def _folder(target: str, features: str) -> Path:
    digest = hashlib.sha256(f"{SOURCES} {features}".encode())
    for path in sorted(path for path in SOURCES.rglob("*") if path.is_file()):
        digest.update(path.name.encode() + path.read_bytes())
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "onboard-guidance"
    return make_folder(
        Path(os.environ.get(CACHE_VARIABLE) or home) / f"{target}-{digest.hexdigest()[:16]}"
    )


def firmware(target: str, features: Sequence[str] | None = None) -> Path:
    """Return the firmware of a target, built if need be. Without `features`, it has them all."""
    require_tools(target)
    wanted = "all" if features is None else ";".join(sorted(features))
    folder, cmake = _folder(target, wanted), str(find_tool("cmake"))
    configure = [cmake, "-G", "Unix Makefiles", "-S", str(SOURCES / "hil"), "-B", str(folder)]
    if _is_installed(target, features):
        configure += ["-DHIL_INSTALLED_LIBRARY=ON", f"-DCMAKE_PREFIX_PATH={_native.PREFIX}"]
    else:
        configure.append(f"-DGUIDANCE_FEATURES={wanted}")
    if toolchain := PLATFORMS[target].toolchain:
        configure.append(
            f"-DCMAKE_TOOLCHAIN_FILE={SOURCES / 'hil' / 'toolchains' / toolchain}.cmake"
        )
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "built").exists():
            for command in (configure, [cmake, "--build", str(folder), "-j", str(os.cpu_count())]):
                done = subprocess.run(
                    command, capture_output=True, text=True, errors="replace", check=False
                )
                if done.returncode:
                    packages = " ".join(PLATFORMS[target].packages.values())
                    raise InputError(
                        f"the {target} firmware did not build; it needs "
                        f"{packages}:\n{done.stderr[-2000:]}"
                    )
                (folder / WARNINGS).write_text(done.stderr, encoding="utf-8")
            (folder / "built").touch()
    return folder / "firmware"


def library(target: str, features: Sequence[str] | None = None) -> Path:
    """Return the static library that this firmware links."""
    if _is_installed(target, features):
        return Path(_native.get_library())
    return firmware(target, features).parent / "csrc" / "libguidance.a"


def flash_bytes(target: str, features: Sequence[str] | None = None) -> int:
    """Return the code and constants of the firmware; for a Linux program, of the library alone."""
    tool = PLATFORMS[target].compiler.removesuffix("cc").removesuffix("g") + "size"
    measured = (firmware if PLATFORMS[target].bare_metal else library)(target, features)
    totals = subprocess.run(
        [tool, "-t", measured], capture_output=True, text=True, check=True
    ).stdout
    return sum(map(int, totals.splitlines()[-1].split()[:2]))
