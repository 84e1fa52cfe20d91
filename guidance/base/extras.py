"""Optional dependencies."""

import importlib
from typing import Any

from guidance.base.errors import InputError


def require(module: str, extra: str) -> Any:
    """Import a module that comes with an extra, or give the line that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"this needs {module.split('.')[0]}, which is not installed. "
            f'In the project\'s folder, run: pip install ".[{extra}]"'
        ) from None
