"""The one way in which input files become text, and output text becomes files."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from guidance.base.errors import InputError
from guidance.base.spelling import LOOKALIKES

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte that is not UTF-8 is read as Windows-1252. Every format here is ASCII outside comments and
# names, so a wrong guess of the code page changes no number.
_CHARACTERS = LOOKALIKES | {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace").translate(LOOKALIKES)
    for byte in range(0x80, 0x100)
}


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if b"\0" in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le")
    return data.decode("utf-8", "surrogateescape")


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
        raise InputError(f"{path}: this is not a text file: it has NUL bytes or broken UTF-16")
    # DOS programs end a file with Ctrl-Z.
    return (
        text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n").translate(_CHARACTERS)
    )


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace a file whole, or leave it as it was."""
    # A file name that is not UTF-8 reaches a report as lone surrogates.
    data = content.encode(errors="replace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # A device or a pipe must not be replaced.
            return
        draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}")
        try:
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())  # Or a power cut could leave the new name on an empty file.
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse an output path before the work that would fill it."""
    target = Path(path if os.path.exists(path) else os.path.realpath(path))  # noqa: PTH110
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
