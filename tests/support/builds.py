"""Running compilers, and reading the stack's depth from GCC's call graph."""

import functools
import re
import subprocess
from pathlib import Path

from guidance.hil.build import find_tool

ROOT = Path(__file__).resolve().parents[2]
# What each function pointer of the library can be, by the name that it is called through.
POINTERS = {
    # Only a problem outside the unit box has these, and targeting poses none.
    "choose_frame": [],
    "escapes": [],
    "rate": [
        "two_body_rate",
        "cr3bp_rate",
        "ephemeris_rate",
        "perturbed_rate",
        "thrusting_rate",
        "fixed_thrusting_rate",
        "stretching_rate",
        "approaching_rate",
    ],
    "scale": ["two_body_scale", "thrusting_scale", "stretching_scale", "approaching_scale"],
    "clock": [],
}
# Dynamics that wrap others, by depth: a thrust arc or an approach wraps ballistic dynamics, and
# those may be a model with forces added. Nothing wraps its own kind.
WRAPPERS = {
    ":thrusting_": 1,
    ":fixed_thrusting_": 1,
    ":stretching_": 1,
    ":approaching_": 1,
    ":perturbed_rate": 2,
}
KERNELS = [
    "product",
    "convolve",
    "combine",
    "dot",
    "multiply",
    "cholesky",
    "solve",
    "invert_factor",
    "sliced_cholesky",
    "sliced_solve",
    "sliced_invert_factor",
    "tridiagonalise",
    "sum_columns",
]
# For memcpy and its kin, and the compiler's own helpers.
EXTERNAL_BYTES = 64


def run(*words, **options):
    words = [find_tool(str(words[0])) or words[0], *words[1:]]
    done = subprocess.run(
        list(map(str, words)), capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout


def cmake(source, folder, *options, toolchain=None, targets=()):
    if toolchain:
        options += (f"-DCMAKE_TOOLCHAIN_FILE={ROOT / 'hil/toolchains' / toolchain}.cmake",)
    run("cmake", "-S", source, "-B", folder, *options)
    run("cmake", "--build", folder, "-j2", *(["--target", *targets] if targets else []))
    return folder


def worst_stack(folder, entry):
    """The deepest path from a function, in the .ci files of -fcallgraph-info=su."""
    text = "".join(path.read_text() for path in folder.rglob("*.ci"))
    frames = {}
    for title, size, kind in re.findall(
        r'title: "([^"]+)" label: "[^"]*?(\d+) bytes \((\w+)', text
    ):
        assert kind == "static", f"{title} has a frame of no fixed size"
        frames[title] = int(size)
    calls = {title: set() for title in frames}
    for source, target, place in re.findall(
        r'sourcename: "([^"]+)" targetname: "([^"]+)"(?: label: "([^"]+)")?', text
    ):
        if target != "__indirect_call":
            calls[source].add(target)
            continue
        path, line, _ = place.rsplit(":", 2)
        names = re.findall(r"(?:->|\.)(\w+)\(", Path(path).read_text().splitlines()[int(line) - 1])
        assert names, f"cannot tell what is called at {place}"
        for name in names:
            wanted = (
                [f"portable.c:{name}"]
                if name in KERNELS
                else [f":{each}" for each in POINTERS[name]]
            )
            for ending in wanted:
                (title,) = (title for title in frames if title.endswith(ending))
                calls[source].add(title)

    def wrapping(function):
        return next((level for name, level in WRAPPERS.items() if name in function), 0)

    @functools.cache
    def depth(function, wrapped):
        """Any cycle that WRAPPERS does not rule out overflows here."""
        if function not in frames:
            return EXTERNAL_BYTES
        wrapped = max(wrapped, wrapping(function))
        callees = [each for each in calls[function] if not 0 < wrapping(each) <= wrapped]
        return frames[function] + max((depth(each, wrapped) for each in callees), default=0)

    return depth(entry, 0)
