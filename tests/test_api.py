"""The public names: typed for editors, imported late, and documented."""

import ast
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import polytie

PUBLIC = {name: getattr(polytie, name) for name in polytie.__all__}
PUBLIC |= {f"plot.{name}": getattr(polytie.plot, name) for name in polytie.plot.__all__}


def test_the_stub_names_what_is_imported():
    stub = ast.parse(Path(polytie.__file__).with_suffix(".pyi").read_text("utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom) and node.module != "polytie"]
    homes = {alias.asname: node.module.removeprefix("polytie.") for node in imports for alias in node.names}
    assert homes == polytie._HOMES


def test_importing_the_package_loads_no_library():
    code = "import sys, polytie; print({'numpy', 'click', 'gmpy2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("name", ["pyproject.toml", "CITATION.cff"])
def test_the_version_is_the_same_everywhere(name):
    text = (Path(__file__).parent.parent / name).read_text("utf-8")
    assert re.findall(r"(?m)^version\W+([\d.]+)", text) == [polytie.__version__]


def functions_of(name, thing):
    if not inspect.isclass(thing):
        return {name: thing}
    members = inspect.getmembers(thing, lambda m: inspect.isfunction(m) or inspect.ismethod(m))
    return {f"{name}.{key}": f for key, f in members if key[0] != "_" and f.__module__.startswith("polytie")}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_docstring_names_every_parameter(name):
    assert not PUBLIC[name].__doc__.startswith(f"{name}("), (
        "the class has only the docstring that Python makes"
    )
    for label, function in functions_of(name, PUBLIC[name]).items():
        words = set(re.findall(r"\w+", inspect.getdoc(function) or ""))
        assert words and set(inspect.signature(function).parameters) - words <= {"self"}, label
