"""The one way in which input files become text, and output text becomes files."""

import codecs
import os
import secrets
from pathlib import Path

from guidance.errors import InputError

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LOOKALIKES = str.maketrans({"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{NO-BREAK SPACE}": " "})


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Every format here is ASCII outside comments and names, so the code page changes no number.
        return data.decode("cp1252", errors="replace")


def read_bytes(path: str | os.PathLike[str], max_bytes: int) -> bytes:
    """Read a file, unless it is too large."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise InputError(f"{path!r}: {error}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {max_bytes:,} bytes")
    return data


def read_text(path: str | os.PathLike[str], max_bytes: int) -> str:
    """Read a text file in any usual encoding, with plain line ends, minus signs and spaces."""
    data = read_bytes(path, max_bytes)
    try:
        text = _decode(data)
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n").translate(_LOOKALIKES)


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace a file whole, or leave it as it was."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            Path(path).write_bytes(data)  # A device or a pipe must not be replaced.
            return
        draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse an output path before the work that would fill it."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
        raise InputError(f"cannot write {path}: it is a folder")
    if not os.path.isdir(target.parent):  # noqa: PTH112
        raise InputError(f"cannot write {path}: there is no folder {target.parent}")
    if not os.access(target if os.path.lexists(target) else target.parent, os.W_OK):
        raise InputError(f"cannot write {path}: permission denied")


def make_folder(path: str | os.PathLike[str]) -> Path:
    """Create an output folder if it is not there."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create the folder {path}: {error.strerror}") from None
    return Path(path)
