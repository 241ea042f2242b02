import json
import os
from dataclasses import replace

import pytest
from click.testing import CliRunner

from polytie import audit_run
from polytie.audit.examples import example_case
from polytie.cli import main
from tests.grid.case_texts import CASE


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, ["audit", *line.split()])


def test_a_pass_leaves_no_file(run):
    result = run("example --max-regions 0")
    assert result.exit_code == 0 and result.stdout.startswith("Passed") and not os.listdir()


def test_what_a_study_ignores_gets_a_note(run, tmp_path):
    (tmp_path / "case.m").write_text(CASE + "mpc.busdc = [1 1 0];\n")
    assert "Note: The DC grid" in run("case.m --max-regions 0").stderr


def test_a_counterexample_is_saved_and_fails_again(run):
    first = run("thin-region --epsilon 1e-5")
    assert first.exit_code == 1 and "round 3 breaks" in first.stdout and "2 of 4" in first.stdout
    again = json.loads(run("counterexamples/thin-region.json --json").stdout)
    assert (again["ending"], again["breaches"][0]["round"], again["counterexample"]) == ("wrong", 3, None)
    assert run("counterexamples/thin-region.json --method explore").exit_code == 0
    run("thin-region --method printed")
    run("thin-region --method printed --no-save")
    assert sorted(os.listdir("counterexamples")) == ["thin-region.2.json", "thin-region.json"]


def test_a_name_cannot_choose_the_folder(run):
    audit_run(replace(example_case("flat-cycle"), name="../../up"), method="printed").save("case.json")
    run("case.json --save out")
    assert os.listdir("out") == ["up.json"]


def test_a_family_lists_and_saves_its_failures(run):
    line = "--family thin --count 12 --seed 2 --method printed"
    result = json.loads(run(f"{line} --save found --json").stdout)
    assert 0 < len(result["failures"]) == 12 - result["problems_passed"] == len(os.listdir("found"))
    report = run(f"{line} --no-save")
    assert report.exit_code == 1 and result["failures"][0]["name"] in report.stdout
    assert run("--family thin --count 3").exit_code == 0


def test_a_run_that_did_not_end_has_its_own_status(run):
    result = run("flat-cycle --max-rounds 1")
    assert result.exit_code == 3 and "Not finished" in result.stdout


@pytest.mark.parametrize(
    "line",
    [
        "",
        "example --family flat",
        "example --seed 1",
        "--family flat --robust",
        "example --epsilon -1",
        "example --robust --scenario stress",
        "example --save missing/folder",
        "missing.json",
    ],
)
def test_bad_input_is_one_line(run, line):
    result = run(line)
    assert result.exit_code == 2 and result.stderr.count("\n") == 1
