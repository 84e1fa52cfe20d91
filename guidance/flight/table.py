"""Flight tables: read, described, and written as C."""

import os
import re
from dataclasses import dataclass, field
from typing import Any

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError, located
from guidance.base.text import read_bytes

MAX_FILE_BYTES = 16 << 20
_MODELS = {
    lib.GDN_MODEL_TWO_BODY: "two-body",
    lib.GDN_MODEL_CR3BP: "cr3bp",
    lib.GDN_MODEL_EPHEMERIS: "ephemeris",
}
_KEYWORDS = (
    "auto bool break case char const continue default do double else enum extern false float for "
    "goto if inline int long register restrict return short signed sizeof static struct switch "
    "true typedef union unsigned void volatile while"
).split()
_CONFIGURATION = (
    "mu",
    "metres",
    "seconds",
    "period",
    "lead_time",
    "max_navigation_age",
    "max_position_deviation",
    "max_velocity_deviation",
    "min_dv",
    "accept_uncertified",
    "pieces_per_call",
)


@dataclass(frozen=True)
class Table:
    """The bytes of a valid flight table."""

    data: bytes = field(repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", bytes(self.data))
        self._inspect()

    def _inspect(self) -> Any:
        contents = _native.new("gdn_table")
        if status := lib.gdn_table_inspect(self.data, len(self.data), contents):
            raise InputError(_native.message(status))
        return contents

    @property
    def workspace_bytes(self) -> int:
        """What gdn_init needs on this machine. A 32-bit target needs a little less."""
        return int(lib.gdn_workspace_size(self.data, len(self.data)))

    def describe(self) -> dict[str, Any]:
        """Return the table's fields, in its own units."""
        table = self._inspect()
        return {
            "format_version": int.from_bytes(self.data[4:8], "little"),
            "bytes": len(self.data),
            "workspace_bytes": self.workspace_bytes,
            "crc32": f"{int.from_bytes(self.data[-4:], 'little'):08x}",
            "model": _MODELS[table.model],
            "burn": "low-thrust" if table.problem.engine.thrust else "impulse",
            "method": "moment" if table.options.method else "auto",
            "stored_map": table.limits.stored_map_only,
            "shortcut": table.options.shortcut,
            "order": table.limits.order,
            "relaxation_order": table.limits.relaxation_order,
            "targets": table.problem.target_count,
            "burn_time": table.problem.burn_time,
            "legs": 1 + table.further_count,
            "joint_burns": 1 + table.problem.later_count,
            "keep_outs": table.problem.constraints.keep_out_count,
            "forbidden_cones": table.problem.constraints.cone_count,
            "epoch_tdb_seconds": table.epoch if table.model == lib.GDN_MODEL_EPHEMERIS else None,
        } | {key: getattr(table, key) for key in _CONFIGURATION}

    def as_c(self, name: str = "guidance_table") -> str:
        """Return the table as a C array, with its workspace size, to be included in one file."""
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name):
            raise InputError(f"{name!r} is not a name for C: use letters, digits and underscores")
        if name in _KEYWORDS:
            raise InputError(f"{name!r} is a keyword of C; choose another name")
        rows = [self.data[k : k + 16] for k in range(0, len(self.data), 16)]
        lines = "".join("    " + " ".join(f"0x{byte:02x}," for byte in row) + "\n" for row in rows)
        return (
            "/* A flight table, written by `guidance table build`. */\n"
            f"#define {name.upper()}_WORKSPACE_BYTES {self.workspace_bytes}\n"
            f"static const unsigned char {name}[{len(self.data)}] = {{\n{lines}}};\n"
        )


def read_table(path: str | os.PathLike[str]) -> Table:
    """Read a binary table, and validate every field."""
    data = read_bytes(path, MAX_FILE_BYTES)
    with located(path):
        return Table(data)
