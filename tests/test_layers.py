"""The package's layers depend one way. test_c_library.py checks those of the C library."""

import ast

from tests.support.builds import ROOT

# A package or module may import only from the rows above its own, and from itself.
LAYERS = [
    "_aliases base",
    "_native",
    "runtime taylor astronomy",
    "sdp",
    "pop ccsds",
    "propagation",
    "trajectories conjunction",
    "scenario",
    "targeting",
    "transfer",
    "solving",
    "flight export",
    "simulation avoidance",
    "studies",
    "plots",
    "hil",
    "cli",
    "__init__ __main__",
]
LEVEL = {name: level for level, row in enumerate(LAYERS) for name in row.split()}


def imports(path):
    """Every import, those inside functions too, as a dotted name."""
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_python_layers_depend_one_way_and_one_module_touches_the_ffi():
    for path in (ROOT / "guidance").rglob("*.py"):
        own = path.relative_to(ROOT / "guidance").parts[0].removesuffix(".py")
        for name in imports(path):
            package, layer, *_ = [*name.split("."), ""]
            assert package != "_guidance_native" or own == "_native", path
            if package == "guidance" and layer != own:
                assert layer in LEVEL, f"{path} imports {name}: name the package that holds it"
                assert LEVEL[layer] < LEVEL[own], f"{path} imports {name}"
