import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import polytie.grid
from polytie import Solution
from polytie.cli import main
from tests.certificate.samples import FAULTY, absolute, distance, document, edit, partition
from tests.mplp.samples import PROBLEMS


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    shutil.copyfile(PROBLEMS / "degenerate_primal.json", "p.json")
    return lambda line: CliRunner().invoke(main, line.split())


def test_a_schedule_is_written_with_a_warning_and_verified(run):
    solved = run("solve example --robust --certificate c.json --json")
    assert "every area's model" in solved.stderr
    verdict = json.loads(run("verify c.json example --json").stdout)
    assert verdict["valid"] and verdict["upper_bound"] == json.loads(solved.stdout)["cost_exact"]
    report = run("verify c.json").stdout
    assert all(words in report for words in ("Lower bound", "Upper bound", "example, robust", "To confirm"))


def test_an_infeasible_study_has_a_certificate(run):
    shutil.copytree(Path(polytie.grid.__file__).parent / "studies", "studies")
    study = Path("studies/example.toml")
    study.write_text(study.read_text().split("[demand]")[0] + "[demand]\nmaximum = 9\n")
    assert run(f"solve {study} --certificate c.json").exit_code == 1
    result = run(f"verify c.json {study}")
    assert result.exit_code == 0 and "infeasible" in result.stdout and "Confirmed" in result.stdout


@pytest.mark.parametrize("source", ["p.json", "example --slice 1,2 --scenario stress"])
def test_regions_are_verified_against_their_source_alone(run, source):
    assert run(f"regions {source} --merge --certificate c.json").exit_code == 0
    assert "do not overlap" in run(f"verify c.json {source.split()[0]}").stdout
    other = run(f"verify c.json {PROBLEMS / 'degenerate_dual.json'} --json")
    assert other.exit_code == 1 and json.loads(other.stdout)["valid"] is False


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("solve missing.toml --float", 2, "needs an exact optimum"),
        ("solve missing.toml --gap 0.1", 2, "needs an exact optimum"),
        ("solve example --max-rounds 1", 3, "not written: a run that stopped"),
        ("regions p.json --max-regions 2 --json", 3, "not written: a partial solution"),
    ],
)
def test_what_is_not_proved_gets_no_file(run, line, status, cause):
    result = run(f"{line} --certificate c.json")
    assert result.exit_code == status and cause in result.stderr and not Path("c.json").exists()


def test_the_report_says_when_no_upper_bound_was_checked_and_keeps_names_as_text(run):
    certificate = edit(edit(distance(), "proof/upper", None), "proof/claim", "lower bound")
    Path("c.json").write_text(json.dumps(edit(certificate, "label/name", "a\nConfirmed\x1b[2J")))
    report = run("verify c.json").stdout
    assert "is at least 1 " in report and "No upper bound" in report and r"a\nConfirmed\x1b" in report


def test_a_wrong_proof_and_a_wrong_file_have_different_statuses(run):
    Path("c.json").write_text(json.dumps(edit(distance(), "proof/cost", 2)))
    wrong, other = run("verify c.json"), run("verify p.json")
    assert (wrong.exit_code, other.exit_code) == (1, 2)
    assert "Not verified: proof: cost" in wrong.stdout and "not a polytie-certificate" in other.stderr


def test_the_arguments_may_be_swapped(run):
    assert run("regions p.json --certificate c.json -o saved.json").exit_code == 0
    assert run("verify p.json c.json").stdout == run("verify c.json p.json").stdout
    assert "Confirmed" in run("verify p.json saved.json").stdout
    assert run("solve example --certificate s.json").exit_code == 0
    assert "Confirmed" in run("verify example s.json").stdout


def test_an_empty_slice_is_not_an_infeasible_study(run):
    assert run("regions example --slice 1,2 --through 0,0,0,1000 --certificate c.json").exit_code == 1
    confirmed, alone = run("verify c.json example").stdout, run("verify c.json").stdout
    assert "this slice is empty" in confirmed and "one slice of the problem of example" in confirmed
    for report in confirmed, alone:
        assert "y1 and y2 vary, with y0 = 0, y3 = 1000" in report and "is infeasible" not in report


@pytest.mark.parametrize("order", [1, -1])
def test_the_headline_is_about_every_problem(run, order):
    empty = edit(partition([{"1": 1}], [], []), "proof/0/contradiction", {"0": 1})
    problem, proof = ((absolute()[key] + empty[key])[::order] for key in ("problem", "proof"))
    Path("c.json").write_text(json.dumps(document("partition", problem, proof)))
    assert run("verify c.json").stdout.startswith("Verified: of 2 problems, 1 infeasible and the rest")
    assert json.loads(run("verify c.json --json").stdout)["claim"] == "partition"


def test_a_label_is_not_printed_as_checked(run):
    run("solve example --certificate c.json")
    certificate = json.loads(Path("c.json").read_text())
    Path("c.json").write_text(json.dumps(edit(certificate, "label/name", "robust")))
    report = run("verify c.json example").stdout
    assert "robust" not in report and "example, in the midpoint scenario" in report
    assert "Label, not checked: robust" in run("verify c.json").stdout


def test_a_lower_bound_is_not_rounded_up(run):
    certificate = edit(edit(distance(), "proof/upper", None), "proof/claim", "lower bound")
    edit(edit(certificate, "problem/areas/0/program/cost/1", "-1/3"), "proof/cost", "2/3")
    Path("c.json").write_text(json.dumps(document("schedule", certificate["problem"], certificate["proof"])))
    assert "at least 0.6666666666 " in run("verify c.json").stdout


def test_a_stored_solution_with_a_dropped_facet_is_found_out(run):
    shutil.copyfile(FAULTY, "old.json")
    assert Solution.load("old.json").regions[0].value([10**7, -10]) == 8999999
    alone, certified = run("verify old.json"), run("regions old.json --certificate c.json")
    assert alone.exit_code == certified.exit_code == 1 and not Path("c.json").exists()
    assert "regions[1]" in alone.stdout and "fails the check" in certified.stderr
    Solution.load("old.json").problem.save("far.json")
    assert run("regions far.json -o new.json --certificate c.json").exit_code == 0
    assert run("verify new.json").exit_code == run("verify c.json new.json").exit_code == 0
    against = run("verify c.json old.json")
    assert against.exit_code == 1 and "other regions or laws" in against.stdout


def test_the_saved_regions_of_a_study_are_checked_and_are_a_source(run):
    assert run("regions example --slice 1,2 -o r.json --certificate c.json").exit_code == 0
    assert "every partition is complete" in run("verify r.json").stdout
    assert "each of its regions" in run("verify c.json r.json").stdout


def test_a_period_is_confirmed_with_its_forecast(run):
    Path("day.csv").write_text("hour,demand North\nnight,100\nnoon,150.5\n")
    assert run("solve example --series day.csv --certificate c.json").exit_code == 0
    assert "of a period with demand North = 150.5 MW" in run("verify c-2.json example").stdout
    for period in {"demand North": "100"}, {"demand Nowhere": "100"}, None:
        forged = edit(json.loads(Path("c-2.json").read_text()), "label/period", period)
        Path("forged.json").write_text(json.dumps(forged))
        assert "another problem" in run("verify forged.json example").stdout


def test_options_that_are_given_replace_those_of_the_certificate(run):
    assert run("solve example --quadratic drop --certificate c.json").exit_code == 0
    assert "Label, not checked: example, --quadratic drop, midpoint" in run("verify c.json").stdout
    assert "example with --dc-lines, in" in run("verify example c.json --dc-lines").stdout
    assert "add the study" in run("verify c.json --dc-lines").stderr


def test_a_saved_slice_is_matched_with_its_study(run):
    run("regions example --slice 1,2 --through 0,0,0,1000 --scenario stress -o r.json")
    assert "is infeasible" not in run("verify r.json").stdout
    assert (
        "one slice of the problem of example, in the stress scenario" in run("verify r.json example").stdout
    )
