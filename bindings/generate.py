"""Write the C source of the cffi module from the public headers: generate.py INCLUDE_DIR OUTPUT."""

import re
import sys
from pathlib import Path

from cffi import FFI


def declarations(header: Path) -> str:
    """Return a header without the preprocessor lines that cffi cannot read."""
    text = re.sub(r"#ifdef __cplusplus\n.*?#endif\n", "", header.read_text("utf-8"), flags=re.S)
    return re.sub(r"^#(?!define GDN_\w+ \d+$).*$", "", text, flags=re.M)


def main(include: Path, output: str) -> None:
    """Declare the headers in the order in which guidance.h includes them."""
    umbrella = (include / "guidance" / "guidance.h").read_text("utf-8")
    ffi = FFI()
    for name in re.findall(r"#include <(guidance/\w+\.h)>", umbrella):
        ffi.cdef(declarations(include / name))
    ffi.set_source("_guidance_native.core", "#include <guidance/guidance.h>")
    ffi.emit_c_code(output)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
