"""Runs the examples of the README and the manual, each page in an empty folder.

With ``RENEW_PICTURES=1`` in the environment, the pictures that they write replace those in ``docs/images``.
"""

import doctest
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from polytie.cli import COMMANDS, main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: title=\"(\S+)\")?\n(.*?)^```$", re.DOTALL | re.MULTILINE)
EXAMPLES = [
    page for page in PAGES if re.search(r"^```(python|console)", page.read_text("utf-8"), re.MULTILINE)
]


def run_python(code, names, page):
    if not code.startswith(">>>") and "\n>>>" not in code:
        exec(compile(code, page.name, "exec"), names)
        return
    example = doctest.DocTestParser().get_doctest(code, names, page.name, page.name, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, clear_globs=False).failed
    names.update(example.globs)


def run_commands(session):
    """Each command must succeed, and print what is shown below it, where ``...`` stands for anything."""
    for command, shown in re.findall(r"^\$ polytie (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
        run = CliRunner().invoke(main, shlex.split(command, comments=True), catch_exceptions=False)
        assert run.exit_code == 0, (command, run.output)
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert not shown.strip() or doctest.OutputChecker().check_output(shown, run.stdout, flags), run.stdout


def made_elsewhere(picture):
    """By the command for the paper's experiments, or by a notebook's cell."""
    tag, notebooks = f'"image:{Path(picture).stem}"', (ROOT / "notebooks").glob("*.ipynb")
    return picture.startswith("paper-") or any(tag in path.read_text("utf-8") for path in notebooks)


@pytest.mark.parametrize("page", EXAMPLES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for language, file_name, text in BLOCK.findall(page.read_text("utf-8")):
        if file_name:
            Path(file_name).write_text(text, encoding="utf-8")
        elif language == "python":
            run_python(text, names, page)
        elif language == "console":
            run_commands(text)
    for name in re.findall(r"\]\(\S*images/(\S+)\)", page.read_text("utf-8")):
        assert Path(name).exists() or made_elsewhere(name), f"no example on the page writes {name}"
        if Path(name).exists() and os.environ.get("RENEW_PICTURES"):
            shutil.copy(name, ROOT / "docs" / "images")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_option_is_in_the_manual(name):
    sections = (ROOT / "docs" / "reference" / "commands.md").read_text("utf-8").split("\n## ")
    (section,) = (text for text in sections if text.startswith(f"polytie {name}"))
    options = [max(p.opts, key=len) for p in main.get_command(None, name).params if p.opts[0].startswith("-")]
    assert [option for option in options if option not in section + sections[0]] == []
