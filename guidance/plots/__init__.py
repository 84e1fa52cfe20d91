"""Figures. They need the `plot` extra."""

import io
import os
from pathlib import Path
from typing import Any

from guidance.base.errors import InputError
from guidance.base.extras import require
from guidance.base.text import check_writable, write_file

FORMATS = ("png", "svg", "pdf")


def check(path: str | os.PathLike[str]) -> str:
    """Refuse a figure before the work that it would show. Return its format."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"cannot draw {path}: the name must end in .{', .'.join(FORMATS)}")
    check_writable(path)
    require("matplotlib", "plot")
    return kind


def new_figure(width: float, height: float) -> Any:
    """Return a figure that needs no screen. Sizes are in inches."""
    return require("matplotlib.figure", "plot").Figure((width, height), layout="constrained")


def render(figure: Any, kind: str) -> bytes:
    """Return a figure as a file's content."""
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=110)
    return out.getvalue()


def save(figure: Any, path: str | os.PathLike[str]) -> None:
    """Write a figure whole."""
    write_file(path, render(figure, check(path)))
