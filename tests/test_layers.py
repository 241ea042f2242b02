import ast
import graphlib
import re
from collections import defaultdict
from pathlib import Path

import pytest

import polytie

PACKAGE = Path(polytie.__file__).parent
ORDER = [
    "errors",
    "limits",
    "memory",
    "display",
    "files",
    "workers",
    "certificate.check",
    "floats",
    "exact",
    "geometry",
    "mplp",
    "coordination",
    "grid",
    "remote",
    "baselines",
    "certificate.write",
    "certificate.sources",
    "certificate.verify",
    "audit",
    "plot",
    "experiments",
    "cli",
    "__main__",
]


def module_name(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py"}


def layer_of(module):
    return next((layer for layer in ORDER if f"{module}.".startswith(f"{layer}.")), None)


def by_name(argument):
    """What ``import_module`` may be given: one name, or with an f-string all that begin like it."""
    if isinstance(argument, ast.JoinedStr):
        return [f"polytie.{m}" for m in MODULES if f"polytie.{m}".startswith(argument.values[0].value)]
    return [argument.value] if isinstance(argument, ast.Constant) else []


def imported_modules(source):
    """Every module of ours that the source imports, inside functions too."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            names += by_name(node.args[0])
    ours = {name.removeprefix("polytie.") for name in names if name.startswith("polytie.")} - {"__version__"}
    return {name if name in MODULES else polytie._HOMES.get(name, name.rpartition(".")[0]) for name in ours}


def test_late_and_indirect_imports_are_seen():
    source = "def f():\n    from polytie import MPLP\n    import polytie.cli.commands.solve"
    assert set(map(layer_of, imported_modules(source))) == {"mplp", "cli"}
    assert imported_modules("import_module('polytie.plot.displays')") == {"plot.displays"}
    assert "cli.commands.serve" in imported_modules("importlib.import_module(f'polytie.cli.commands.{name}')")


def test_there_is_no_import_circle():
    graph = {module: imported_modules(path.read_text("utf-8")) - {module} for module, path in MODULES.items()}
    graphlib.TopologicalSorter(graph).prepare()  # Its error names a circle.


@pytest.mark.parametrize("layer", ORDER)
def test_a_layer_imports_only_those_before_it(layer):
    allowed = set(ORDER[: ORDER.index(layer) + 1])
    for module in [module for module in MODULES if layer_of(module) == layer]:
        assert set(map(layer_of, imported_modules(MODULES[module].read_text("utf-8")))) <= allowed, module


def test_every_module_is_in_a_layer():
    assert {layer_of(module) for module in MODULES if module != "certificate"} == set(ORDER)


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for module, path in MODULES.items():
        for name in re.findall(r"(?m)^ *class _?(\w+)[(:]", path.read_text("utf-8")):
            homes[name].append(module)
    assert homes["Polytope"] == ["geometry.polytope"]
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}
