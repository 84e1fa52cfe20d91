"""Short paths to modules: `guidance.errors` is `guidance.base.errors`, and so on.

Users' scripts and pickles rely on these paths. Each gives the module itself and not a copy, so
that classes, caches and patched attributes are shared. Nothing is imported until it is asked for.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

_MODULES = {
    "base": ("errors", "extras", "records", "spelling", "text"),
    "runtime": ("parallel", "status"),
    "taylor": ("monomials", "series"),
    "astronomy": ("bodies", "epochs", "spk"),
    "propagation": ("dynamics", "ephemeris", "flow", "truth"),
    "trajectories": ("approach", "orbits", "paths", "shooting"),
}
PACKAGE_OF = {module: package for package, modules in _MODULES.items() for module in modules}


class _AliasImporter:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        parent, _, module = name.rpartition(".")
        if parent != "guidance" or module not in PACKAGE_OF:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]  # importlib.abc is slow to import.

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make a placeholder."""

    def exec_module(self, placeholder: ModuleType) -> None:
        """Put the real module in the placeholder's place, which is what the import returns."""
        alias = placeholder.__name__
        module = alias.rpartition(".")[2]
        sys.modules[alias] = importlib.import_module(f"guidance.{PACKAGE_OF[module]}.{module}")


def install() -> None:
    """Make the short paths importable."""
    # First, since an editable install's finder may remember files that have since moved.
    sys.meta_path.insert(0, _AliasImporter())
