"""Flight tables: read, described, and written as C."""

import math
import os
import re
from dataclasses import dataclass, field
from typing import Any

from guidance import _native
from guidance._native import lib
from guidance.base.errors import InputError, located
from guidance.base.text import read_bytes
from guidance.flight import stored_transfer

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
_LIMITS = ("max_dv", "max_position_sigma", "max_velocity_sigma")
_OPERATIONS = ("notice", "replan", "parts", *_LIMITS)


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

    def _work(self) -> Any:
        bound = _native.new_sized("gdn_work_bound")
        lib.gdn_table_work(self.data, len(self.data), bound)
        return bound

    @property
    def max_call_instructions(self) -> int:
        """A bound on the Cortex-M7 instructions of a call at budget 1, from a calibrated model."""
        return math.ceil(float(self._work().call_instructions))

    @property
    def max_solve_pieces(self) -> int:
        """A bound on the pieces of one solve: a worst case, far above the usual."""
        return math.ceil(float(self._work().solve_pieces))

    @property
    def work_warning(self) -> str | None:
        """What to tell the user if a call can be longer than pieces are cut to be."""
        if self.max_call_instructions <= lib.GDN_CALL_INSTRUCTIONS:
            return None
        return (
            f"a call at budget 1 may take {self.max_call_instructions:,} Cortex-M7 instructions, "
            f"above the usual {lib.GDN_CALL_INSTRUCTIONS:,}: one of this table's operations is too "
            "long, and cannot be cut. Lower orders, or fewer burns, targets or legs, shorten it"
        )

    def _records(self) -> Any:
        records = _native.new_sized("gdn_table_records")
        lib.gdn_table_inspect_records(self.data, len(self.data), records)
        return records

    @property
    def forces(self) -> tuple[str, ...]:
        """The names of the forces that are added to the model."""
        records = self._records()
        tags = records.force_tags[0 : records.force_count]
        return tuple(_native.text(lib.gdn_force_name(tag)) for tag in tags)

    @property
    def quantities(self) -> tuple[str, ...]:
        """The quantities that targets, keep-outs and goals have, other than the state."""
        bits = self._records().quantities
        tags = (tag for tag in range(lib.GDN_MAX_QUANTITY_TAG + 1) if bits >> tag & 1)
        words = (_native.word("gdn_quantity_tag", tag) for tag in tags)
        return tuple(word.removeprefix("quantity-") for word in words)

    def _transfer(self) -> Any:
        """Return the gdn_stored_transfer, or None for another kind of problem."""
        stored = _native.new("gdn_stored_transfer")
        stored.transfer.size = _native.size_of("gdn_stored_transfer")
        lib.gdn_table_inspect_transfer(self.data, len(self.data), stored)
        return stored if stored.transfer.problem.burns.count else None

    def _planner_features(self) -> dict[str, bool]:
        if stored := self._transfer():
            proves = stored.transfer.options.proof == lib.GDN_SCOPE_GLOBAL
            events = stored.events[0 : stored.transfer.problem.event_count]
            avoids = any(event.kind == lib.GDN_AT_CLOSEST_APPROACH for event in events)
            return {"transfer": True, "transfer-proof": proves, "avoidance": avoids}
        table = self._inspect()
        return {
            "targeting": True,
            "find": table.options.method == lib.GDN_METHOD_AUTO,
            "arcs": table.problem.engine.thrust > 0,
            "global-proof": table.options.proof == lib.GDN_SCOPE_GLOBAL,
        }

    @property
    def features(self) -> tuple[str, ...]:
        """What firmware must link to fly this table, as CMake's GUIDANCE_FEATURES names it."""
        table = self._inspect()
        operations = any(getattr(self._operations(), key) for key in _OPERATIONS)
        solver = self._planner_features() | {"operations": operations}
        return (
            _MODELS[table.model],
            *(name for name, needed in solver.items() if needed),
            *(f"force-{name}" for name in dict.fromkeys(self.forces)),
            *(f"quantity-{name}" for name in self.quantities),
        )

    def _describe_targeting(self) -> dict[str, Any]:
        table, records = self._inspect(), self._records()
        is_global = table.options.proof == lib.GDN_SCOPE_GLOBAL
        limits = {
            "gap": table.options.gap,
            "max_maps": table.options.max_maps,
            "boxes": table.limits.boxes,
        }
        vectors = [records.guess.dv, *records.guess.later][: records.guess_count]
        return {
            "burn": "low-thrust" if table.problem.engine.thrust else "impulse",
            "method": "moment" if table.options.method else "auto",
            "stored_map": table.limits.stored_map_only,
            "shortcut": table.options.shortcut,
            "order": table.limits.order,
            "relaxation_order": table.limits.relaxation_order,
            "targets": table.problem.target_count,
            "joint_burns": 1 + table.problem.later_count,
            "keep_outs": table.problem.constraints.keep_out_count,
            "forbidden_cones": table.problem.constraints.cone_count,
            "proof": "global" if is_global else "local",
            **(limits if is_global else dict.fromkeys(limits)),
            "guess": [list(vector) for vector in vectors] or None,
        }

    def _describe_problem(self) -> dict[str, Any]:
        if not (stored := self._transfer()):
            return self._describe_targeting()
        rules, options = stored.transfer.problem.burns, stored.transfer.options
        is_global = options.proof == lib.GDN_SCOPE_GLOBAL
        return {
            "burn": "finite" if rules.thrust else "impulse",
            "method": "auto",
            "forbidden_cones": rules.cone_count,
            "proof": "global" if is_global else "local",
            "gap": options.gap if is_global else None,
            "transfer": stored_transfer.describe(stored),
        }

    def _operations(self) -> Any:
        operations = _native.new_sized("gdn_operations")
        lib.gdn_table_inspect_operations(self.data, len(self.data), operations)
        return operations

    def _describe_operations(self) -> dict[str, Any]:
        operations = self._operations()
        limits = {key: getattr(operations, key) or None for key in _LIMITS}
        bounds = (limits["max_dv"], self._inspect().problem.max_dv)
        return {
            "notice": operations.notice,
            "replan": bool(operations.replan),
            "command_margin": operations.command_margin,
            **limits,
            "max_dv": min(filter(None, bounds), default=None),
            "part": operations.part,
            "parts": operations.parts or 1,
        }

    def describe(self) -> dict[str, Any]:
        """Return the table's fields, in its own units."""
        table = self._inspect()
        return {
            "format_version": int.from_bytes(self.data[4:8], "little"),
            "bytes": len(self.data),
            "workspace_bytes": self.workspace_bytes,
            "max_call_instructions": self.max_call_instructions,
            "max_solve_pieces": self.max_solve_pieces,
            "crc32": f"{int.from_bytes(self.data[-4:], 'little'):08x}",
            "model": _MODELS[table.model],
            **self._describe_problem(),
            "burn_time": table.problem.burn_time,
            "legs": 1 + table.further_count,
            "epoch_tdb_seconds": table.epoch if table.model == lib.GDN_MODEL_EPHEMERIS else None,
            "features": list(self.features),
            "forces": list(self.forces),
            "quantities": list(self.quantities),
            **{key: getattr(table, key) for key in _CONFIGURATION},
            **self._describe_operations(),
        }

    def as_c(self, name: str = "guidance_table") -> str:
        """Return the table as a C array, with its workspace size, to be included in one file."""
        check_c_name(name)
        lines = c_rows(self.data)
        return (
            "/* A flight table, written by `guidance table build`. */\n"
            f"/* It needs the features {', '.join(self.features)}. */\n"
            f"#define {name.upper()}_WORKSPACE_BYTES {self.workspace_bytes}\n"
            f"static const unsigned char {name}[{len(self.data)}] = {{\n{lines}}};\n"
        )


def check_c_name(name: str) -> None:
    """Refuse what cannot name an object in C."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,62}", name):
        raise InputError(f"{name!r} is not a name for C: use letters, digits and underscores")
    if name in _KEYWORDS:
        raise InputError(f"{name!r} is a keyword of C; choose another name")


def c_rows(data: bytes) -> str:
    """Return bytes as the lines of an array's initialiser."""
    rows = [data[k : k + 16] for k in range(0, len(data), 16)]
    return "".join("    " + " ".join(f"0x{byte:02x}," for byte in row) + "\n" for row in rows)


def read_table(path: str | os.PathLike[str]) -> Table:
    """Read a binary table, and validate every field."""
    data = read_bytes(path, MAX_FILE_BYTES)
    with located(path):
        return Table(data)
