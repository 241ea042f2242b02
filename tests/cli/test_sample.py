import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from polytie.cli import main
from polytie.grid import sampling
from polytie.limits import Stopped


@pytest.fixture
def run(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    return lambda line: CliRunner().invoke(main, ["sample", "example", *line.split()])


@pytest.mark.parametrize("option, verdict", [("", "decided exactly"), ("--float", "within a tolerance")])
def test_the_report_says_how_the_order_was_decided(run, option, verdict):
    result = run(f"-n 5 {option}")
    assert (
        result.exit_code == 0 and f"P1 <= P2 <= the robust cost in every sample, {verdict}" in result.stdout
    )


def test_jobs_change_neither_json_nor_csv(run):
    printed = run("-n 120 --json -o one.csv").stdout
    assert run("-n 120 --json --csv two.csv --jobs 2").stdout == printed
    assert Path("one.csv").read_bytes() == Path("two.csv").read_bytes()
    document = json.loads(printed)
    assert document["summary"]["p2"]["max"] == max(row["p2"] for row in document["samples"])


def test_a_dask_cluster_gives_the_same_output(run):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **local) as cluster:
        printed = run(f"-n 120 --json --scheduler {cluster.scheduler_address}").stdout
    assert json.loads(printed) == json.loads(run("-n 120 --json").stdout)


@pytest.mark.parametrize(
    "kept, fault", [(0, KeyboardInterrupt), (100, KeyboardInterrupt), (100, Stopped("lost worker"))]
)
def test_a_stop_reports_and_saves_the_samples_so_far(run, monkeypatch, kept, fault):
    evaluate = sampling._evaluate

    def interrupted(task, indices):
        if indices.start == kept:
            raise fault
        return evaluate(task, indices)

    monkeypatch.setattr(sampling, "_evaluate", interrupted)
    result = run("-o s.csv")
    assert result.exit_code == 3 and f"the first {kept} of 3,000" in result.stdout
    assert len(Path("s.csv").read_text().splitlines()) == 1 + kept


@pytest.mark.parametrize("line", ["-n 0", "--seed -1", "--jobs 0", "-o missing/s.csv", "-o s.xlsx"])
def test_bad_input_gets_one_line(run, line):
    result = run(line)
    assert result.exit_code == 2 and len(result.stderr.splitlines()) == 1
