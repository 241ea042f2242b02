import csv
import json
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

from polytie import InputError, load_study, schedule, schedule_series
from polytie.cli import main
from polytie.grid import scheduling
from polytie.grid import series as module
from polytie.grid.period_study import study_in
from polytie.grid.periods import read_series
from polytie.grid.studyfile.sources import bundled_studies
from tests.fuzz import fuzz

CASE = """mpc.version = '2'; mpc.baseMVA = 100;
mpc.bus = [1 3 {} 0 5 0 1 1 0; 2 1 {} 0 0 0 1 1 0; 3 1 {} 0 0 0 2 1 0; 4 1 0 0 0 0 3 1 0];
mpc.gen = [1 0 0 0 0 1 100 1 150 0; 3 0 0 0 0 1 100 1 80 0];
mpc.branch = [1 2 0 0.1 0 70 0 0 0 0 1; 2 3 0 0.1 0 30 0 0 0 0 1; 1 3 0 0.2 0 40 0 0 0 0 1;
              3 4 0 0.1 0 0 0 0 0 0 1];
mpc.gencost = [2 0 0 2 10 0; 2 0 0 2 30 0];
"""
DAY = "time,demand 1,demand 2\n007,40,60\n=$1$,80,500\n02:00,80,70\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("grid.m").write_text(CASE.format(10, 30, 50))
    Path("day.csv").write_text(DAY)


def solve(*words):
    return CliRunner().invoke(main, ["solve", *words], catch_exceptions=False)


def alone(*demand_mw):
    Path("alone.m").write_text(CASE.format(*demand_mw))
    return schedule("alone.m").cost


@pytest.mark.parametrize("options", ["", "--float", "--method=explore", "--method=newton", "--robust"])
def test_each_period_costs_what_its_own_case_does_and_an_infeasible_one_loses_no_other(options):
    result = solve("grid.m", "--series", "day.csv", "--json", *options.split())
    first, second, third = json.loads(result.stdout)["periods"]
    assert (result.exit_code, first["label"], second["status"]) == (1, "007", "infeasible")
    assert [first["cost"], third["cost"]] == pytest.approx([alone(10, 30, 60), alone(20, 60, 70)], rel=1e-8)
    assert first.keys() == {"label", *json.loads(solve("grid.m", "--json", *options.split()).stdout)}


def test_the_report_the_tables_the_plot_and_the_certificates_have_every_period():
    outputs = "--csv out --plot day.svg --certificate proof.json"
    report = solve("grid.m", "--series", "day.csv", *outputs.split()).stdout
    assert "2 of 3 periods optimal" in report and "1:2 - 2:3" in report and "=$1$: " in report
    summary, ties = (
        list(csv.DictReader(Path(f"out/{n}.csv").read_text().splitlines())) for n in ("summary", "ties")
    )
    assert [row["label"] for row in summary] == ["007", "'=$1$", "02:00"]
    assert (
        Fraction(summary[0]["cost_exact"]) == alone(10, 30, 60) and summary[0]["format"] == "polytie-series"
    )
    assert [row["period"] for row in ties] == list("111333") and "02:00" in Path("day.svg").read_text()
    for number, claim in enumerate(["optimal", "infeasible", "optimal"], 1):
        checked = CliRunner().invoke(main, ["verify", f"proof-{number}.json", "grid.m", "--json"])
        assert (checked.exit_code, json.loads(checked.stdout)["claim"]) == (0, claim)


def test_ranges_are_those_of_a_study_file_with_the_same_numbers():
    source = bundled_studies()["example"]
    for case in source.parent.glob("example_*"):
        Path(case.name).write_text(case.read_text())
    Path("other.toml").write_text(
        source.read_text().replace("[0.95, 1.05]", "[0.9, 1.1]")
        + '[[farm]]\nbus = ["South", 5]\navailable = [3, 9]'
    )
    row = {"WIND South : 5 low (MW)": 3, "wind_south:5_HIGH": 9.0}
    for area in load_study("example").areas:
        total = sum(sum(load.maximum_mw) / 2 for load in area.loads)
        row |= {f"demand {area.name} low": total * 9 / 10, f"demand {area.name} high": total * 11 / 10}
    for options in {"robust": True}, {"scenario": "stress"}:
        day = schedule_series("example", {"a": {"demand North": 99}, "b": row}, **options)
        assert day.costs[1] == schedule("other.toml", **options).cost


def test_units_totals_and_remarks_are_no_forecasts(caplog):
    Path("day.csv").write_text("Monday\nt;DEMAND 1;Remarks\n;[MW]\na;1,5;cold\n\nb;2\nTotal;3,5")
    assert [(p.label, *p.forecast.values()) for p in read_series("day.csv", "12")] == [("a", 1.5), ("b", 2)]
    assert "line 7: 'Total' is no period" in caplog.text


def test_fixed_demand_gets_a_range_at_each_bus():
    (period,) = read_series({"": {"demand 1 low": 20, "demand 1 high": 60}}, "123")
    area = study_in(load_study("grid.m"), period.forecast).areas[0]
    assert [load.maximum_mw for load in area.loads] == [(5, 15), (15, 45)]
    assert [bus.fixed_load_mw for bus in area.buses] == [5, 0]


@pytest.mark.parametrize("exact", [True, False])
def test_a_period_starts_from_the_last(exact):
    first, again, near = schedule_series(
        "example", {k: {"demand South": 260 + k // 2} for k in range(3)}, exact=exact
    )
    assert again.rounds == 1 and near.rounds <= 2 < first.rounds


def test_a_frame_is_a_series_and_the_result_gives_frames():
    pandas = pytest.importorskip("pandas")
    day = schedule_series("grid.m", pandas.read_csv("day.csv", index_col=0))
    assert day.costs == schedule_series("grid.m", "day.csv").costs and "<img" in day._repr_html_()
    assert list(day.to_pandas()["summary"].status) == ["optimal", "infeasible", "optimal"]


@pytest.mark.parametrize("call, kept", [(1, 0), (3, 1), (4, 2)])
def test_ctrl_c_keeps_the_periods_so_far(monkeypatch, call, kept):
    """The even calls are those for the midpoint, whose loss leaves a robust schedule whole."""
    coordinate, calls = scheduling.coordinate, []

    def interrupt(*_):
        raise KeyboardInterrupt

    def counted(*arguments, **options):
        calls.append(0)
        if len(calls) == call and call % 2:
            interrupt()
        return coordinate(*arguments, **options | ({"on_round": interrupt} if len(calls) == call else {}))

    monkeypatch.setattr(scheduling, "coordinate", counted)
    Path("day.csv").write_text("t,demand North\na,100\nb,170\nc,120")
    result = solve(
        "example", "--series", "day.csv", "--robust", *["--csv", "out", "--plot", "day.svg"] * (not kept)
    )
    assert result.exit_code == 3 and f"Interrupted: these are the first {kept} periods" in result.stdout


def test_the_time_limit_is_for_the_whole_series():
    day = schedule_series("grid.m", "day.csv", time_limit=0)
    assert (len(day), day.requested, day.status, day.stopped_by) == (1, 3, "limit", "time limit")
    assert len(schedule_series("grid.m", "day.csv", max_rounds=1)) == 3


def test_a_study_of_some_size_gets_newtons_method(monkeypatch):
    monkeypatch.setattr(module, "_FEW_VARIABLES", 1)
    assert schedule_series("grid.m", "day.csv")[0].method == "newton"
    assert schedule_series("grid.m", "day.csv", method="accelerated")[0].method == "accelerated"


@pytest.mark.parametrize(
    "text, cause",
    [
        ("t,demand 9\na,1", "line 1, column 2: unknown area '9'"),
        ("t,demand 1,price\na,1,1", "column 3: expected columns such as"),
        ("demand 1,demand 2\n1,1", "must label the periods"),
        ("t,demand 1,Demand  1\na,1,1", "given twice"),
        ("t,demand 1 low\na,1", "needs the column 'demand 1 high'"),
        ("t,demand 1,demand 1 low,demand 1 high\na,1,1,1", "not both"),
        ("t,demand 1 low,demand 1 high\na,1,1\nb,2,1", "line 3, column 'demand 1 low': the low 2 is above"),
        ("t,wind 1\na,1", "expected 'wind AREA:BUS'"),
        ("t,wind 1:2\na,-1", "cannot be negative"),
        ("t,wind 1:2\na,1", "day.csv: wind 1:2: there is no wind farm"),
        ("t,demand 3\na,0\nb,1", "has no demand"),
        ("t,demand 1\na,1e99", "over the limit"),
        ("t,demand 1 (GW)\na,1", "unknown area"),
    ],
)
def test_a_bad_series_is_refused_in_one_line_before_any_work(text, cause):
    Path("day.csv").write_text(text)
    result = solve("grid.m", "--series", "day.csv")
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (
        2,
        "",
        1,
    ) and cause in result.stderr


@pytest.mark.parametrize("series", [{}, 5, {"a": 5}, {"a": {"demand 1": float("nan")}}, {"a": {1: 1}}])
def test_a_bad_series_from_python_is_an_input_error(series):
    with pytest.raises(InputError, match="series"):
        schedule_series("grid.m", series)


def test_fuzz_series(tmp_path):
    samples = [DAY, 'Plan;;\nt;"demand 1 low";demand 1 high\na;1.000,5;2 000\n', "t\twind 1:2\na\t1e2"]
    words = ["low", "wind", ";", ",", '"', ":"]
    assert fuzz(lambda path: read_series(path, ["1", "2"]), samples, tmp_path / "f.csv", 400, words) > 10
