"""The release's servers with today's coordinator, and the other way round."""

import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from polytie import robust_schedule, schedule
from tests.remote.servers import TOKEN, addresses, serving

TODAY = Path(__file__).parents[2]


def run(checkout, *arguments):
    done = subprocess.run(
        [sys.executable, "-m", "polytie", *map(str, arguments), "--json"],
        cwd=checkout,
        env={**os.environ, "POLYTIE_TOKEN": TOKEN},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("old", ["servers", "coordinator"])
def test_they_find_the_optimum_together(release, old, tmp_path, monkeypatch):
    """The files are split by the coordinator's side, so each also reads what the other writes."""
    server, coordinator = (release, TODAY) if old == "servers" else (TODAY, release)
    written = run(coordinator, "split", "example", "-o", tmp_path)
    monkeypatch.chdir(server)
    with serving({area["name"]: area["file"] for area in written["areas"]}) as servers:
        solve = "solve", written["public"], *addresses(servers)
        assert Fraction(run(coordinator, *solve, "--robust")["cost_exact"]) == robust_schedule("example").cost
        assert run(coordinator, *solve, "--float")["cost"] == pytest.approx(schedule("example").cost)


def test_a_checkout_runs_its_own_code(release):
    where = [sys.executable, "-c", "import polytie; print(polytie.__file__)"]
    assert Path(subprocess.check_output(where, cwd=release, text=True).strip()).is_relative_to(release)


def test_a_server_of_the_release_gets_the_older_method(release, tmp_path, monkeypatch):
    written = run(TODAY, "split", "example", "-o", tmp_path)
    monkeypatch.chdir(release)
    with serving({area["name"]: area["file"] for area in written["areas"]}) as servers:
        result = run(TODAY, "solve", written["public"], *addresses(servers), "--method=newton")
    assert (result["method"], Fraction(result["cost_exact"])) == ("accelerated", schedule("example").cost)
    assert "too old" in result["notes"][-1]
