import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from polytie import MPLP, Polytope
from polytie.cli import main
from tests.plot.samples import PROBLEMS

CUBE = str(PROBLEMS / "generic_p3_n6_m24.json")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Polytope.simplex(4).write("set.ine")
    Path("tight.toml").write_text('[[area]]\nname = "A"\ncase = "case5"\n[lines]\nlimit = 1\n')


@pytest.mark.parametrize(
    ("words", "status", "shown"),
    [
        (["polytope", "set.ine"], 0, "Slice at $x_{3}$"),
        (["polytope", "set.ine", "--project", "0,1,2", "--slice", "2", "--through", "0,0.5,0"], 0, "= 0.5"),
        (["regions", CUBE, "--slice", "0,2", "--merge"], 0, "pieces"),
        (["regions", CUBE, "--max-regions", "2"], 3, "found so far"),
        (["regions", "example", "--slice", "1,2"], 0, "All areas"),
        (["regions", "example", "--max-regions", "14"], 3, "North"),
        (["solve", "example", "--robust"], 0, "Worst case"),
        (["solve", "example", "--max-rounds", "1"], 3, "No feasible point"),
        (["solve", "case5"], 0, "Area 1"),
        (["solve", "tight.toml"], 1, "No schedule: infeasible"),
        (["compare", "example", "--method", "benders,float"], 0, "benders"),
        (["sample", "example", "-n", "4"], 0, "Robust cost"),
    ],
)
def test_commands_draw_whatever_their_status(words, status, shown):
    run = CliRunner().invoke(main, [*words, "--json", "--plot", "out.svg"], catch_exceptions=False)
    assert (run.exit_code, bool(json.loads(run.stdout))) == (status, True)
    assert shown in Path("out.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--plot", "out.doc"], "must end in"),
        (["--plot", "missing/out.png"], "folder does not exist"),
        (["--plot", "out.png", "--slice", "0,3"], "no coordinate 3"),
        (["--plot", "out.png", "--slice", "0,1,2"], "1 to 2"),
        (["--plot", "out.png", "--through", "0"], "through"),
        (["--slice", "0,1"], "--plot"),
    ],
)
def test_what_cannot_be_drawn_is_found_before_solving(words, cause, monkeypatch):
    monkeypatch.setattr(MPLP, "solve", None)
    run = CliRunner().invoke(main, ["regions", CUBE, *words], catch_exceptions=False)
    assert run.exit_code == 2 and cause in run.stderr
