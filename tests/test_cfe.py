"""The source of a cFE table, compiled against a mock of cFE's header. cFE itself is not built."""

import ctypes

import pytest

import guidance
from guidance.flight import Table, build_table
from tests.support.builds import run

# The fields have cFE's default lengths, so a name that is too long does not compile.
MOCK_HEADER = """
#include <stdint.h>
typedef uint8_t uint8;
typedef uint32_t uint32;
#define CFE_TBL_FILEDEF(object, table, description, file) \\
    char mock_object[64] = #object "\\0", mock_table[40] = #table "\\0"; \\
    char mock_description[32] = #description "\\0", mock_file[20] = #file "\\0"; \\
    uint32 mock_size = sizeof(object);
"""


def compiled(source):
    (source.parent / "cfe_tbl_filedef.h").write_text(MOCK_HEADER)
    strict = "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror"
    run("cc", *strict, "-shared", "-fPIC", source, "-o", source.with_suffix(".so"))
    return ctypes.CDLL(str(source.with_suffix(".so")))


def image(library, name):
    """The object's size, and the flight table in it."""
    size = ctypes.c_uint32.in_dll(library, "mock_size").value
    length = ctypes.c_uint32.in_dll(library, name).value
    content = bytes((ctypes.c_uint8 * size).in_dll(library, name))
    assert not any(content[4 + length :])
    return size, Table(content[4 : 4 + length])


@pytest.mark.parametrize(("flags", "size"), [((), 16_384), (("--cfe-bytes", 8192), 8192)])
def test_the_source_holds_the_table_under_the_longest_names(command, tmp_path, flags, size):
    source, name = tmp_path / f"{'f' * 15}.c", f"{'A' * 19}.{'T' * 15}"
    words = "table", "build", "nrho-impulsive", "-o", source, "--cfe", name, "--name", "halo"
    status, _, error = command(*words, *flags)
    assert (status, error) == (0, "")
    library = compiled(source)
    assert image(library, "halo") == (size, build_table(guidance.load("nrho-impulsive")))
    texts = [
        ctypes.string_at(ctypes.addressof(ctypes.c_char.in_dll(library, f"mock_{field}"))).decode()
        for field in ("object", "table", "file")
    ]
    assert texts == ["halo", name, f"{source.stem}.tbl"]


def test_a_table_past_16_kib_is_written_with_a_warning(command, tmp_path):
    source = tmp_path / "gdn.c"
    status, out, error = command(
        "table", "build", "gateway", "-o", source, "--cfe", "A.B", "--json"
    )
    size, table = image(compiled(source), "guidance_table")
    assert (status, len(table.data)) == (0, out["bytes"])
    assert 4 <= size - out["bytes"] < 8
    assert f"{size:,} bytes, past cFE's default limit of 16 KiB" in error

    words = "table", "build", "kepler", "-o", source, "--cfe", "A.B", "--cfe-bytes", 16_388
    assert "16,388 bytes" in command(*words)[2]


@pytest.mark.parametrize(
    ("file", "flags", "cause"),
    [
        ("gdn.c", ("--cfe", ""), "APP.TABLE"),
        ("gdn.c", ("--cfe", "GDN"), "APP.TABLE"),
        ("gdn.c", ("--cfe", "GDN.a,b"), "APP.TABLE"),
        ("gdn.c", ("--cfe", f"GDN.{'T' * 16}"), "APP.TABLE"),
        ("gdn.gdn", ("--cfe", "A.B"), "then .c"),
        (f"{'f' * 16}.c", ("--cfe", "A.B"), "up to 15"),
        ("gdn.c", ("--cfe", "A.B", "--name", "int"), "keyword"),
        ("gdn.c", ("--cfe", "A.B", "--cfe-bytes", 16), "at least"),
        ("gdn.c", ("--cfe", "A.B", "--cfe-bytes", 8193), "multiple of 4"),
        ("gdn.c", ("--cfe-bytes", 8192), "needs --cfe"),
    ],
)
def test_what_cfe_could_not_take_is_refused(command, tmp_path, file, flags, cause):
    status, _, error = command("table", "build", "kepler", "-o", tmp_path / file, *flags)
    assert (status, cause in error, (tmp_path / file).exists()) == (2, True, False)
