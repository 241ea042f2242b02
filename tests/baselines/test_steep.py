"""Reactances so small that floats cannot tell the angles at their ends apart."""

import pytest

import polytie
from polytie.grid import scheduling
from polytie.grid.operators import LocalGrid

CASE = """\
function mpc = steep
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
    2 1 50 0 0 0 1 1 0 230 1 1.1 0.9;
    3 1 90 0 0 0 2 1 0 230 1 1.1 0.9;
    4 2 20 0 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [1 0 0 0 0 1 100 1 300 0; 4 0 0 0 0 1 100 1 200 0];
mpc.branch = [
    1 2 0 0.1 0 200 0 0 0 0 1 -360 360;
    2 3 0 TINY 0 70 0 0 0 0 1 -360 360;
    3 4 0 TINY 0 200 0 0 0 0 1 -360 360;
];
mpc.gencost = [2 0 0 2 12 0; 2 0 0 2 41 0];
"""
COST = 12 * (50 + 70) + 41 * 40


@pytest.fixture(params=["1e-9", "1e-400"])
def steep(request, tmp_path):
    (path := tmp_path / "steep.m").write_text(CASE.replace("TINY", request.param))
    return path


@pytest.mark.parametrize("method", ["accelerated", "newton"])
def test_floats_solve_it_with_flows_of_their_own(steep, method):
    result = polytie.schedule(steep, exact=False, method=method)
    assert (result.status, result.exact, result.cost) == ("optimal", False, pytest.approx(COST))


def by_angles_alone(path):
    """In floats, on the model of an exact run. That is the boundary of areas on other hosts."""
    options = scheduling.Options(method="accelerated", exact=False)
    return scheduling.solve(LocalGrid(polytie.load_study(path)), options)[0]


def test_a_small_study_is_solved_exactly_instead(steep):
    result = by_angles_alone(steep)
    assert (result.status, result.cost) == ("optimal", COST) and "too large for floats" in result.notes[-1]


def test_a_large_one_stops_with_the_cause(steep, monkeypatch):
    monkeypatch.setattr(scheduling, "_SMALL_BOUNDARY", 0)
    result = by_angles_alone(steep)
    assert result.status == "limit" and "tiny reactance" in result.message


def test_a_comparison_reports_it(steep):
    comparison = polytie.compare(steep, ["float", "joint-float", "admm", "bakirtzis-biskas"], max_rounds=3)
    assert comparison.optimum == COST and "too large for floats" in comparison["float"].message
