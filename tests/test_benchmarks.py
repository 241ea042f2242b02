"""The benchmarks still run, on the smallest input. Their times are not tested."""

import polytie
from tests.benchmarks import scheduling, series, worst_case


def test_the_rounds_table_has_each_method():
    totals = scheduling.rounds(["example"], "midpoint")
    for method in ("accelerated", "explore"):
        assert totals[method] == polytie.schedule(polytie.load_study("example"), method=method).rounds
    assert min(totals.values()) > 1


def test_the_worst_case_table_has_each_area():
    assert [proved for _, _, proved in worst_case.compare("example", cap=5)] == [True, True]


def test_a_day_takes_fewer_rounds_than_its_hours_apart(monkeypatch):
    monkeypatch.setattr(series, "PERCENT", series.PERCENT[10:14])
    together, apart = series.compare(polytie.load_study("example"), exact=True)
    assert together < apart
