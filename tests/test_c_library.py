"""The C library: its tests on every target, the rules of the flight code, and linking."""

import os
import platform
import re
import subprocess
import sys

import pytest

import guidance
from guidance.flight import build_table
from guidance.hil.build import PLATFORMS, WARNINGS, firmware, library
from tests.support.builds import ROOT, cmake, run, worst_stack

SANITIZE = "-g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
# Address-space randomisation on recent kernels defeats older sanitizer run-times.
FIXED_ADDRESSES = ("setarch", platform.machine(), "-R")


@pytest.mark.slow
def test_c_tests_pass_under_address_and_undefined_behaviour_sanitizers(tmp_path):
    cmake(ROOT / "tests/c", tmp_path, f"-DCMAKE_C_FLAGS=-Og {SANITIZE}")
    out = run(*FIXED_ADDRESSES, tmp_path / "c_tests")
    assert "held, 0 broke" in out
    assert f"ran {guidance.kernel_path()}" in out


@pytest.mark.parametrize(("target", "kernels"), [("qemu-aarch64", "neon"), ("qemu-m7", "portable")])
def test_c_tests_pass_in_emulation(tmp_path, need, size, target, kernels):
    chosen = PLATFORMS[target]
    need(*chosen.packages)
    # Emulated arithmetic is slow, and the HIL tests compare each target's portable kernels.
    options = ["-DCMAKE_BUILD_TYPE=Release"]
    options += size(["-DFASTEST_ONLY=ON", f"-DBUILT={library(target)}"], [])
    cmake(ROOT / "tests/c", tmp_path, *options, toolchain=chosen.toolchain)
    once = ["-no-reboot"] if target == "qemu-m7" else []
    out = run(*chosen.emulator, tmp_path / "c_tests", *once, stdin=subprocess.DEVNULL, timeout=600)
    assert "held, 0 broke" in out
    assert f"ran {kernels}" in out


@pytest.mark.slow
def test_two_instances_on_two_threads_share_nothing(tmp_path):
    cmake(
        ROOT / "tests/c",
        tmp_path,
        "-DCMAKE_C_FLAGS=-O1 -g1 -fsanitize=thread",
        "-DWITH_THREADS=ON",
        targets=["two_threads"],
    )
    assert "the same burns" in run(*FIXED_ADDRESSES, tmp_path / "two_threads")


def test_table_loader_state_reader_and_step_survive_fuzzing(tmp_path, need, size):
    need("clang")
    flags = f"-DCMAKE_C_FLAGS=-O1 {SANITIZE} -fsanitize=fuzzer-no-link"
    cmake(
        ROOT / "tests/c",
        tmp_path,
        "-DCMAKE_C_COMPILER=clang",
        flags,
        "-DWITH_FUZZERS=ON",
        f"-DGUIDANCE_VECTOR_KERNELS={size('OFF', 'ON')}",
        targets=["fuzz_table", "fuzz_step", "fuzz_state", "fuzz_alert"],
    )
    seeds = {
        "fuzz_table": [path.read_bytes() for path in (ROOT / "tests/samples").glob("*.gdn")],
        "fuzz_state": [(ROOT / "tests/samples/state-v1.gdns").read_bytes()],
        "fuzz_alert": [bytes(224)],
        "fuzz_step": [
            bytes([kind]) + bytes([3, 4, 255, 129, 39, 0, 0, 0, 0, 0, 0]) * 4 for kind in range(4)
        ],
    }
    for name, inputs in seeds.items():
        corpus = tmp_path / f"{name}_corpus"
        corpus.mkdir()
        for k, content in enumerate(inputs):
            (corpus / str(k)).write_bytes(content)
        limit = size("-runs=60", "-max_total_time=600")
        run(
            *FIXED_ADDRESSES, tmp_path / name, corpus, "-seed=1", limit, "-timeout=60", cwd=tmp_path
        )
        assert len(list(corpus.iterdir())) > len(inputs)


def test_cortex_m7_build_keeps_the_rules_of_the_flight_code(need):
    need(*PLATFORMS["qemu-m7"].packages)
    built = library("qemu-m7")
    assert "warning" not in (firmware("qemu-m7").parent / WARNINGS).read_text()

    undefined = set(re.findall(r" U (\w+)", run("arm-none-eabi-nm", built)))
    outside = {name for name in undefined if not name.startswith(("gdn_", "__aeabi_"))}
    assert outside <= {"memcpy", "memmove", "memset"}
    code, data, zeroed = map(
        int, run("arm-none-eabi-size", "-t", built).splitlines()[-1].split()[:3]
    )
    assert (data, zeroed) == (0, 0)
    depths = {
        entry: worst_stack(built.parent, entry)
        for entry in (
            "gdn_step",
            "gdn_init",
            "gdn_load_table",
            "gdn_table_inspect",
            "gdn_load_alert",
        )
    }
    print(f"code {code} bytes, stack {depths}")
    assert max(depths.values()) <= 4096


def test_host_library_has_no_heap_stdio_or_writable_data():
    built = guidance.get_library()
    undefined = {
        name for name in re.findall(r" U (\w+)", run("nm", built)) if not name.startswith("gdn_")
    }
    assert undefined <= {
        "memcpy",
        "memmove",
        "memset",
        "__stack_chk_fail",
        "__stack_chk_guard",
        "_GLOBAL_OFFSET_TABLE_",
    }
    sections = re.findall(r"^(\.(?:t?data|t?bss)\S*) +(\d+)", run("size", "-A", built), re.M)
    assert sections
    assert all(length == "0" or name.startswith(".data.rel.ro") for name, length in sections)


def run_as_shared_object(source, prefix, folder):
    """Link a program and all of the library as cFS links an app, then load it and call it."""
    app, includes = folder / "app.so", (f"-I{prefix}/include", f"-I{folder}")
    whole = "-Wl,--whole-archive", prefix / "lib/libguidance.a", "-Wl,--no-whole-archive"
    run(
        "cc", "-shared", "-fPIC", "-Wl,-z,text,-z,defs", *includes, source, *whole, "-lm", "-o", app
    )
    return run(sys.executable, "-c", f"import ctypes; exit(ctypes.CDLL({str(app)!r}).main())")


@pytest.mark.parametrize("way", ["installed", "wheel", "subdirectory", "pkg-config"])
def test_cyclic_executive_links_and_commands_the_burn(tmp_path, need, size, way):
    scenario, example = guidance.load("nrho-impulsive"), ROOT / "examples/executive"
    (tmp_path / "table.h").write_text(build_table(scenario).as_c())
    prefix = guidance.get_prefix()
    if way == "installed":
        prefix = tmp_path / "prefix"
        # .ci/run refuses warnings in the package's own, optimised build.
        options = "-DGUIDANCE_WERROR=ON", *size(["-DCMAKE_BUILD_TYPE=Debug"], [])
        built = cmake(ROOT / "csrc", tmp_path / "library", *options)
        run("cmake", "--install", built, "--prefix", prefix)
        from_shared_object = run_as_shared_object(example / "executive.c", prefix, tmp_path)
    if way == "subdirectory":
        lists = (
            (example / "CMakeLists.txt")
            .read_text()
            .replace("executive.c", str(example / "executive.c"))
        )
        lists = lists.replace(
            "find_package(guidance REQUIRED)", f"add_subdirectory({ROOT / 'csrc'} guidance)"
        )
        (tmp_path / "CMakeLists.txt").write_text(lists)
        example = tmp_path
    if way == "pkg-config":
        need("pkg-config")
        flags = run(
            "pkg-config",
            "--cflags",
            "--libs",
            "guidance",
            env=os.environ | {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"},
        )
        (tmp_path / "app").mkdir()
        run(
            "cc",
            example / "executive.c",
            f"-I{tmp_path}",
            "-o",
            tmp_path / "app/executive",
            *flags.split(),
        )
    else:
        cmake(
            example, tmp_path / "app", f"-DCMAKE_PREFIX_PATH={prefix}", f"-DTABLE_FOLDER={tmp_path}"
        )
    printed = run(tmp_path / "app/executive")
    if way == "installed":
        assert from_shared_object == printed
    frame, *burn, epoch = map(float, re.findall(r"-?[\d.]+", printed))
    assert frame > 10
    assert epoch == 2 * 86_400
    assert burn == pytest.approx([1.72330, -1.72442, -4.80129], abs=1e-3)  # the NLP's optimum


def test_each_header_compiles_alone_as_cpp(tmp_path, need):
    need("g++")
    headers = sorted((ROOT / "csrc/include/guidance").glob("*.h"))
    run(
        "g++",
        "-x",
        "c++",
        "-Wall",
        "-Wextra",
        "-Wpedantic",
        "-Werror",
        "-fsyntax-only",
        f"-I{guidance.get_include()}",
        *headers,
    )
    (tmp_path / "a.cpp").write_text(
        "#include <guidance/guidance.h>\n#include <cstdio>\nint main() { "
        "std::puts(gdn_version()); }\n"
    )
    run(
        "g++",
        tmp_path / "a.cpp",
        f"-I{guidance.get_include()}",
        guidance.get_library(),
        "-o",
        tmp_path / "a",
    )
    assert run(tmp_path / "a").strip() == guidance.__version__


def test_layers_depend_one_way():
    below = {
        "base": set(),
        "kernels": {"base"},
        "linalg": {"base", "kernels"},
        "series": {"base", "kernels", "linalg"},
        "flow": {"base", "kernels", "series"},
        "field": {"base", "series", "flow"},
        "force": {"base", "series", "flow", "field"},
        "model": {"base", "series", "flow", "force"},
        "sdp": {"base", "kernels", "linalg"},
        "moment": {"base", "kernels", "linalg", "series", "sdp"},
        "encounter": {"base", "series"},
        "quantity": {"base", "series", "flow", "model", "encounter"},
        "problem": {"base", "flow", "quantity"},
        "trajectory": {"base", "series", "flow", "model", "problem"},
        "check": {"trajectory"},
        "descent": {"linalg", "trajectory"},
        "polynomial": {"linalg", "moment", "trajectory"},
        "find": {"base", "model", "check", "descent"},
        "prove": {"linalg", "flow", "model", "problem", "trajectory"}
        | {"check", "descent", "polynomial"},
        "targeting": {"base", "flow", "quantity", "problem", "check", "find", "prove"},
        "path": {"base", "linalg", "flow", "model", "quantity"},
        "transfer": {"base", "kernels", "linalg", "model", "encounter", "path"},
        "convert": {"base"},
        "flight": {"base", "flow", "force", "model", "encounter", "targeting", "transfer"},
    }
    for path in (ROOT / "csrc/src").glob("*/*"):
        used = set(re.findall(r'#include "(\w+)/', path.read_text())) - {path.parent.name}
        assert used <= below[path.parent.name], path
