"""The notebooks run from top to bottom, and what is stored can be read without running them."""

import ast
import re

import nbformat
import pytest

import polytie
from notebooks.refresh import HERE, IMAGES, executed, pictures

each_notebook = pytest.mark.parametrize("path", sorted(HERE.glob("*.ipynb")), ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def picture_counts(notebook):
    return [sum("image/png" in o.get("data", ()) for o in cell.outputs) for cell in code_cells(notebook)]


def shown(cell):
    """The words and numbers of a cell's outputs. In one with the tag ``timed``, any numbers will do."""
    texts = [o.get("text") or o.data.get("text/html") or o.data.get("text/plain", "") for o in cell.outputs]
    text = re.sub(r"<img [^>]*>|<Figure size [^>]*>", "", "".join(texts))
    return re.sub(r"[\d.,]+", "0", text).split() if "timed" in cell.metadata.get("tags", ()) else text


@each_notebook
def test_a_fresh_run_gives_no_warning_and_shows_what_is_stored(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    fresh, stored = executed(path), nbformat.read(path, 4)
    assert [o.text for cell in code_cells(fresh) for o in cell.outputs if o.get("name") == "stderr"] == []
    assert picture_counts(fresh) == picture_counts(stored)
    for new, old in zip(code_cells(fresh), code_cells(stored)):
        assert shown(new) == shown(old), f"stale; run notebooks/refresh.py. The cell is:\n{new.source}"


@each_notebook
def test_it_is_stored_after_one_run_with_the_pictures_of_the_manual(path):
    notebook = nbformat.read(path, 4)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1)) and sum(picture_counts(notebook))
    assert all((IMAGES / name).read_bytes() == picture for name, picture in pictures(notebook).items())


@each_notebook
def test_it_imports_only_public_names_and_its_links_lead_somewhere(path):
    notebook = nbformat.read(path, 4)
    for node in ast.walk(ast.parse("\n".join(cell.source for cell in code_cells(notebook)))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("polytie"):
            assert node.module == "polytie" and {alias.name for alias in node.names} <= set(dir(polytie))
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert all((HERE / target).exists() for target in re.findall(r"\]\(([^)#]+)", prose))
