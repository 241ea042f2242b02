"""The examples of the release's manual and notebooks still run. What they print may have changed."""

import doctest
import json
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from click.testing import CliRunner

from polytie.cli import main

BLOCK = re.compile(r"^```(\w+)(?: title=\"(\S+)\")?\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PAGES = [
    "api",
    "audit",
    "certificates",
    "comparisons",
    "coordination",
    "files",
    "mplp",
    "mplp-files",
    "plots",
    "polytopes",
    "remote",
    "sampling",
    "scheduling",
    "studies",
    "study-regions",
    "worst-case",
]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


def run_python(code, names):
    """Values are compared where the page shows plain numbers, since a ``repr`` is no promise."""
    if ">>>" not in code:
        return exec(code, names)
    for example in doctest.DocTestParser().get_examples(code):
        if example.exc_msg:
            with pytest.raises(names["polytie"].PolytieError):
                exec(example.source, names)
        elif re.fullmatch(r"(Fraction|True|False|[-\d\s(),\[\]])+", example.want):
            assert repr(eval(example.source, names)).split() == example.want.split(), example.source
        else:
            exec(example.source, names)


@pytest.mark.parametrize("page", PAGES)
def test_the_manual(release, page):
    names, blocks = {}, BLOCK.findall((release / "docs" / f"{page}.md").read_text("utf-8"))
    assert blocks
    for language, file_name, text in blocks:
        if file_name:
            Path(file_name).write_text(text, encoding="utf-8")
        elif language == "python":
            run_python(text, names)
        for command in re.findall(r"(?m)^\$ polytie (.*)", text) if language == "console" else ():
            run = CliRunner().invoke(main, shlex.split(command, comments=True), catch_exceptions=False)
            assert run.exit_code == 0, (command, run.output)


@pytest.mark.parametrize("number", range(1, 6))
def test_a_notebook(release, number):
    (path,) = release.glob(f"notebooks/{number}-*.ipynb")
    names = {"display": lambda *shown: None}
    for cell in json.loads(path.read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(line for line in cell["source"] if not line.startswith("%")), names)
    assert any(type(value).__module__.startswith("polytie.") for value in names.values())
