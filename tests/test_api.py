"""The public names: typed for editors, imported late, and documented."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import polytie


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
