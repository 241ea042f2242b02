import pytest
from click.testing import CliRunner

from tests.campaign import frame
from tests.campaign.__main__ import main


@pytest.mark.parametrize("name", frame.families())
def test_a_short_run_finds_nothing(name):
    for seed in range(25):
        assert not (failure := frame.trial(name, seed).failure), failure


def all_small(rows):
    assert all(abs(v) < 100 for row in rows for v in row)


def test_a_failure_is_shrunk_and_can_be_repeated(monkeypatch):
    def draw(rng):
        return all_small, {"rows": [[rng.random(), 3], [7, 123.456], [5, 5]]}

    monkeypatch.setitem(frame.families(), "broken", (draw, 1))
    report = frame.trial("broken", 7).failure
    assert report.endswith("all_small(rows=[[0, 100]])") and "--family broken --first 7 --count 1" in report


def test_the_command_shares_the_seeds_among_processes():
    result = CliRunner().invoke(main, ["--count", "104", "--family", "flat_sets", "--jobs", "2"])
    assert result.exit_code == 0 and result.stdout.splitlines()[-1].split()[:3] == ["all", "104", "0"]
