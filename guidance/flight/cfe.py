"""A flight table as the source of a table for NASA's core Flight Executive (cFE)."""

import re
from pathlib import Path

from guidance.base.errors import InputError
from guidance.flight.table import Table, c_rows, check_c_name

# The default of CFE_PLATFORM_TBL_MAX_SNGL_TABLE_SIZE, and of its double-buffered twin.
DEFAULT_LIMIT_BYTES = 16_384
# The image begins with the table's length, a uint32, which also sets its alignment.
LENGTH_BYTES = 4
# cFE's default limits on names, less the terminator.
_MAX_APP_NAME, _MAX_TABLE_NAME, _MAX_FILE_NAME = 19, 15, 19


def least_image_bytes(table: Table) -> int:
    """Return the size of the smallest cFE table that holds a table and its length."""
    return LENGTH_BYTES + len(table.data) + -len(table.data) % LENGTH_BYTES


def image_bytes(table: Table, wanted: int | None = None) -> int:
    """Return the size to register: cFE's default limit where that will do, for later uplinks."""
    least = least_image_bytes(table)
    if wanted is None:
        return max(least, DEFAULT_LIMIT_BYTES)
    if not least <= wanted < 2**32 or wanted % LENGTH_BYTES:
        raise InputError(
            f"the cFE table's size must be a 32-bit multiple of {LENGTH_BYTES}, "
            f"and at least {least:,} bytes for this table, not {wanted:,}"
        )
    return wanted


def size_warning(size: int) -> str | None:
    """Say so if cFE, as it comes, would refuse a table of this size."""
    if size <= DEFAULT_LIMIT_BYTES:
        return None
    return (
        f"as a cFE table this takes {size:,} bytes, past cFE's default limit of 16 KiB; "
        "for cFS, split a long mission with --max-bytes, or raise "
        "CFE_PLATFORM_TBL_MAX_SNGL_TABLE_SIZE"
    )


def _file_name(source: Path) -> str:
    """Return the name of the .tbl file, which cFE's build expects to match the source's."""
    longest = _MAX_FILE_NAME - len(".tbl")
    if not re.fullmatch(rf"\w{{1,{longest}}}\.c", source.name, re.ASCII):
        raise InputError(
            f"{source}: name a cFE table's source with up to {longest} letters, digits and "
            "underscores, then .c"
        )
    return f"{source.stem}.tbl"


def as_source(
    table: Table, cfe_name: str, path: Path, name: str = "guidance_table", size: int | None = None
) -> str:
    """Return the C source, to be saved at `path`, of the cFE table `cfe_name` (APP.TABLE).

    `name` is that of the C object, and `size` the bytes that the app registers.
    """
    check_c_name(name)
    if not re.fullmatch(rf"\w{{1,{_MAX_APP_NAME}}}\.\w{{1,{_MAX_TABLE_NAME}}}", cfe_name, re.ASCII):
        raise InputError(
            f"{cfe_name!r} is not the name of a cFE table: write APP.TABLE, with up to "
            f"{_MAX_APP_NAME} and {_MAX_TABLE_NAME} letters, digits and underscores"
        )
    size = image_bytes(table, size)
    return (
        "/* A flight table for cFE's Table Services, written by `guidance table build`. */\n"
        f"/* It needs the features {', '.join(table.features)}, "
        f"and {table.workspace_bytes} bytes of workspace. */\n"
        '#include "cfe_tbl_filedef.h"\n\n'
        f"/* The app declares the same type, and registers its {size} bytes. */\n"
        "typedef struct {\n"
        "    uint32 length;\n"
        f"    uint8 bytes[{size - LENGTH_BYTES}];\n"
        f"}} {name}_t;\n\n"
        f"{name}_t {name} = {{{len(table.data)}, {{\n{c_rows(table.data)}}}}};\n\n"
        f"CFE_TBL_FILEDEF({name}, {cfe_name}, Guidance flight table, {_file_name(path)})\n"
    )
