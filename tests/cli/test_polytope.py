"""``polytie polytope``."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

from polytie import Polytope
from polytie.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(polytope, *options):
        polytope.write("in.ine")
        return CliRunner().invoke(main, ["polytope", "in.ine", *options])

    return run


def test_json_of_a_projection(run):
    result = run(Polytope.simplex(3) / 2, "--project", "2", "--volume", "--json")
    assert json.loads(result.stdout) == {
        "ambient_dim": 1,
        "dim": 1,
        "vertices": [["0"], ["1/2"]],
        "rays": [],
        "lines": [],
        "facets": [{"a": ["-1"], "b": "0"}, {"a": ["2"], "b": "1"}],
        "equations": [],
        "volume": "1/2",
    }


def test_empty_and_unbounded_sets_are_answers(run):
    result = run(Polytope.empty(2), "--json")
    assert result.exit_code == 0 and not any(
        v for v in json.loads(result.stdout).values() if isinstance(v, list)
    )
    assert json.loads(run(Polytope.space(2), "--json", "--volume").stdout)["volume"] == "inf"


def test_report_is_short(run):
    text = run(Polytope.box([0] * 5, ["1/2"] * 5), "--volume").stdout
    assert "Volume: 1/32 (about 0.03125)" in text and "and 12 more" in text and "  2 x0 <= 1\n" in text


def test_one_representation_of_a_set_with_too_many_vertices(run):
    result = json.loads(run(Polytope.box([0] * 50, [1] * 50), "--only", "facets", "--json").stdout)
    assert len(result["facets"]) == 100 and "vertices" not in result


def test_output(run):
    assert run(Polytope.simplex(2), "-o", "out.EXT").exit_code == 0
    assert Polytope.read("out.EXT") == Polytope.simplex(2)


@pytest.mark.parametrize(
    "options",
    [["--project", "0,2"], ["--project", "x"], ["-o", "a.txt"], ["-o", "no/a.ine"], ["-o", "in.ine"]],
)
def test_bad_options_get_one_line(run, options):
    result = run(Polytope.simplex(2), *options)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)


@pytest.mark.skipif(not os.path.exists("/proc/self/maps"), reason="needs to see when the work starts")
def test_ctrl_c_stops_a_conversion(tmp_path):
    Polytope.box([0] * 18, [1] * 18).write(tmp_path / "cube.ine")
    code = "import signal, polytie.cli; signal.signal(2, signal.default_int_handler); polytie.cli.main()"
    command = [sys.executable, "-c", code, "polytope", "cube.ine", "-o", "cube.ext"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        try:
            status = Path(f"/proc/{process.pid}/task/{process.pid}")
            while process.poll() is None and "flint" not in (status / "maps").read_text():
                time.sleep(0.05)
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=20)[1] == b"polytie: interrupted\n" and process.returncode == 3
        finally:
            process.kill()
    assert os.listdir(tmp_path) == ["cube.ine"]
