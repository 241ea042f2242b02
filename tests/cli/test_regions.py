import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from polytie import Solution
from polytie.cli import main
from tests.grid.case_texts import CASE
from tests.mplp.samples import PROBLEMS, load


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    shutil.copyfile(PROBLEMS / "degenerate_primal.json", "p.json")
    return lambda line: CliRunner().invoke(main, ["regions", *line.split()])


def test_the_report_counts_regions_and_pieces(run):
    result = run("p.json --statistics")
    assert result.exit_code == 0 and "12 critical regions; the value has 8 affine pieces" in result.stdout
    assert "Largest volume" in result.stdout


def test_json_is_the_same_with_jobs_and_is_what_is_saved(run):
    printed = run("p.json --json").stdout
    assert run("p.json --json --jobs 2 -o s.json").stdout == printed == Path("s.json").read_text()
    assert Solution.load("s.json") == load("degenerate_primal").solve()
    assert run("s.json --json").stdout == printed


def test_merged_regions_have_no_optimiser(run):
    regions = json.loads(run("p.json --json --merge").stdout)["regions"]
    assert len(regions) == 8 and {tuple(region) for region in regions} == {("A", "b", "value")}


def test_a_c_file_gets_the_evaluator(run):
    run("p.json -o law.C")
    assert Path("law.C").read_text() == load("degenerate_primal").solve().to_c()


@pytest.mark.parametrize("source, stem", [("p.json", "p"), ("example --slice 1,2", "example")])
def test_a_stopped_run_is_saved_and_resumes(run, source, stem):
    result = run(f"{source} --max-regions 5 --merge")
    assert result.exit_code == 3 and "Partial" in result.stdout and f"{stem}.partial.json" in result.stdout
    resumed = run(f"{source} --resume {stem}.partial.json -o {stem}.partial.json --json")
    assert resumed.exit_code == 0 and resumed.stdout == run(f"{source} --json").stdout


@pytest.mark.parametrize(
    "rows, status",
    [
        ('"A": [[1], [-1]], "b": [0, -1], "F": [[1], [-1]]', "infeasible"),
        ('"A": [[1]], "b": [0], "F": [[1]]', "unbounded"),
    ],
)
def test_a_problem_without_an_optimum_exits_with_1(run, rows, status):
    Path("q").write_text(f'{{"c": [1], {rows}}}')
    result = run("q --json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["status"], document["regions"]) == (1, status, [])
    assert status in run("q").output.lower()


def test_a_study_lists_its_areas(run):
    document = json.loads(run("example --slice 1,2 --scenario stress --json --merge").stdout)
    assert [area["name"] for area in document["areas"]] == ["North", "South"]
    assert document["coordinates"] == [1, 2] and document["regions"]


@pytest.mark.parametrize(
    "line, message",
    [
        ("missing.json", "no such file"),
        ("p.json -o p.json", "input"),
        ("p.json -o nowhere/s.json", "folder"),
        ("p.json --slice 0,1", "for studies"),
        ("p.json --resume p.json", "is not a polytie-solution"),
        ("p.json --time-limit nan", "--time-limit"),
        ("example --slice a,b", "--slice"),
    ],
)
def test_bad_input_gets_one_line(run, line, message):
    result = run(line)
    assert result.exit_code == 2 and message in result.stderr and result.stderr.count("\n") == 1


@pytest.mark.parametrize("option", ["", "--json"])
def test_what_a_study_ignores_gets_a_note(run, option):
    Path("case.m").write_text(CASE + "mpc.busdc = [1 1 0];\n")
    assert "Note: The DC grid (mpc.busdc) is ignored" in run(f"case.m {option}").stderr


def test_an_evaluator_that_is_not_written_gets_a_note(run):
    assert "law.c was not written" in run("p.json --max-regions 1 -o law.c").stderr
