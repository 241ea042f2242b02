"""Newton's method and its finish, against the accelerated method, a whole-grid model and the checker."""

import math
import random
from dataclasses import replace
from fractions import Fraction as F

import numpy as np
import pytest

import polytie
from polytie import MPLP, MPQP, InputError, LocalArea, Polytope, coordinate, load_study, schedule
from polytie.coordination.newton import descent
from polytie.coordination.newton.block import Block
from polytie.coordination.newton.face import Candidate, check
from polytie.coordination.newton.interior_point import InteriorPoint
from tests.grid.whole_grid import operated_study, random_study, whole_grid_cost


def newton(study, **options):
    return schedule(study, method="newton", **options)


def prices(result):
    return [bus.price for area in result.areas for bus in area.buses]


@pytest.mark.parametrize("quadratic", [10, "exact"])
def test_cost_and_prices_are_those_of_the_accelerated_method(quadratic):
    study = load_study("case39", quadratic=quadratic)
    expected, exact, rough = schedule(study, method="accelerated"), newton(study), newton(study, exact=False)
    assert (exact.method, exact.proved, exact.cost) == ("newton", True, expected.cost)
    assert prices(exact) == prices(expected)
    assert (rough.method, rough.status, rough.proved) == ("newton", "optimal", False)
    assert rough.cost == pytest.approx(expected.cost, rel=1e-9)
    assert prices(rough) == pytest.approx(prices(expected), abs=1e-5)


def test_a_congested_tie_has_its_shadow_price():
    expected = [tie.shadow_price for tie in schedule("example").ties]
    assert any(expected)
    assert [tie.shadow_price for tie in newton("example").ties] == expected
    assert [tie.shadow_price for tie in newton("example", exact=False).ties] == pytest.approx(
        expected, abs=1e-6
    )


def test_the_size_decides_the_method_and_a_large_study_has_a_certificate(tmp_path):
    assert schedule("example").method == "accelerated"
    study = load_study("case145", quadratic="exact")
    result = polytie.certify(study, tmp_path / "proof.json")
    assert (result.method, float(result.cost)) == ("newton", pytest.approx(10555491.8205, abs=1e-3))
    assert result.rounds <= 40 and polytie.verify(tmp_path / "proof.json", study).valid


@pytest.mark.parametrize("seed", range(2))
def test_robust_runs_agree(seed):
    study = random_study(seed)
    expected, found = schedule(study, robust=True, method="accelerated"), newton(study, robust=True)
    assert (found.status, found.cost, found.method) == (expected.status, expected.cost, "newton")


def with_units(study, **units):
    """More generators, by area, each a tuple of bus, limits and price."""
    model = study.areas[0].generators[0]

    def extended(area):
        more = [
            replace(model, bus=bus, min_mw=low, max_mw=high, cost=((F(price), F(0)),))
            for bus, low, high, price in units.get(area.name, ())
        ]
        return replace(area, generators=(*area.generators, *more))

    return replace(study, areas=tuple(map(extended, study.areas)))


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("units", "status"),
    [([(1, F(5000), F(5000), 0)], "infeasible"), ([(1, None, None, 5), (1, None, None, 7)], "unbounded")],
)
def test_it_shows_itself_that_there_is_no_optimum(units, status, exact):
    result = newton(with_units(load_study("example"), North=units), exact=exact)
    assert (result.status, result.method, result.proved) == (status, "newton", exact)
    assert status == "unbounded" or "North" in result.message


def test_a_large_float_run_trusts_its_floats(monkeypatch):
    monkeypatch.setattr("polytie.coordination.newton.no_optimum._ALWAYS_PROVED", 0)
    monkeypatch.setattr("polytie.coordination.newton.responder.Face", None)
    study = load_study("example")
    assert newton(with_units(study, North=[(1, F(5000), F(5000), 0)]), exact=False).status == "infeasible"
    assert (
        newton(with_units(study, North=[(1, None, None, 5), (1, None, None, 7)]), exact=False).status
        == "unbounded"
    )


def test_a_large_exact_run_proves_infeasibility_at_its_first_guess(monkeypatch):
    monkeypatch.setattr("polytie.coordination.newton.no_optimum._ALWAYS_PROVED", 0)
    monkeypatch.setattr("polytie.coordination.newton.no_optimum.GUESSES", 1)
    study = load_study("case39")
    ties = tuple(replace(tie, branch=replace(tie.branch, limit_mw=F(1))) for tie in study.ties)
    result = newton(replace(study, ties=ties))
    assert (result.status, result.method, result.proved) == ("infeasible", "newton", True)


@pytest.mark.parametrize("reactance", [F(0), F(1, 10**11), F(1, 10**402)], ids=["0", "1e-11", "1e-402"])
def test_zero_and_tiny_reactances(reactance):
    study = load_study("example")
    (north, south), (first, second) = study.areas, study.ties
    north = replace(north, branches=(replace(north.branches[0], reactance=reactance), *north.branches[1:]))
    ties = replace(first, branch=replace(first.branch, reactance=reactance)), second
    study = replace(study, areas=(north, south), ties=ties)
    expected, rough = schedule(study, method="accelerated"), newton(study, exact=False)
    assert (rough.method, rough.status, rough.cost) == (
        "newton",
        "optimal",
        pytest.approx(expected.cost, rel=1e-8),
    )
    assert newton(study).cost == expected.cost


def test_every_round_limit_leaves_an_honest_result():
    whole = newton("example")
    for rounds in range(1, whole.rounds, 3):
        result = newton("example", max_rounds=rounds)
        assert (result.status, result.rounds) == ("limit", rounds)
        assert result.lower_bound - 1e-4 <= whole.cost <= result.upper_bound + 1e-4
        assert result.cost is None or not (result.exact or result.proved)
    assert result.cost == pytest.approx(whole.cost) and "in floats" in result.notes[-1]
    assert all(record.lower_bound in (-math.inf, whole.cost) for record in whole.trace)


@pytest.mark.parametrize("exact", [True, False])
def test_a_gap_or_ctrl_c_ends_it_with_a_schedule(exact):
    def interrupt(record):
        if record.best and record.gap < 1e-3:
            raise KeyboardInterrupt

    whole = newton("example", exact=exact)
    for result in (
        newton("example", exact=exact, gap=0.01),
        newton("example", exact=exact, on_round=interrupt),
    ):
        assert result.status == "limit" and result.rounds < whole.rounds
        assert result.lower_bound <= whole.cost <= result.cost + 1e-4 <= 1.01 * result.lower_bound
        assert result.cost == pytest.approx(sum(area.cost for area in result.areas))


@pytest.mark.parametrize("seed", range(5))
def test_a_wrong_guess_costs_rounds_and_not_correctness(seed, monkeypatch):
    rng, tight = random.Random(seed), InteriorPoint.tight

    def mistaken(self, iterate):
        rows = tight(self, iterate)
        rows[: self.block.m] ^= np.array([rng.random() < 0.05 for _ in range(self.block.m)], dtype=bool)
        return rows

    monkeypatch.setattr(InteriorPoint, "tight", mistaken)
    study = operated_study(rng)
    result = newton(study)
    assert result.proved and result.cost == pytest.approx(whole_grid_cost(study))
    assert result.cost == schedule(study, method="accelerated").cost


def test_a_row_that_was_missed_is_added(monkeypatch):
    tight = InteriorPoint.tight
    monkeypatch.setattr(
        InteriorPoint, "tight", lambda self, iterate: tight(self, iterate) & (self.block.n == 0)
    )
    at_least_y = MPQP([[1]], [0], [[-1]], [0], [[-1]])
    outcome = coordinate([LocalArea("A", at_least_y)], Polytope.box([1], [2]), method="newton")
    assert (outcome.method, outcome.cost, outcome.subgradients) == ("newton", F(1, 2), ((1,),))


def test_the_accelerated_method_takes_over_if_the_finish_fails(monkeypatch):
    monkeypatch.setattr(descent, "finish", lambda *_: None)
    result = newton("example")
    assert (result.method, result.proved, result.cost) == ("accelerated", True, schedule("example").cost)
    assert "handed over" in result.notes[-1]


@pytest.mark.parametrize(
    ("x", "z", "confirmed"),
    [(2, {0: 1}, True), (1, {0: 1}, False), (3, {0: 1}, False), (2, {0: 2}, False), (5, {1: -1}, False)],
    ids=["optimal", "violated", "slack", "not stationary", "negative"],
)
def test_the_check_refuses_each_kind_of_fault(x, z, confirmed):
    """Minimise x between y and 5, at y = 2."""
    block = Block(1, 1, 2, [{0: -1, 1: -1}, {0: 1, 2: 5}], [1, 0])
    verdict, _ = check(block, Candidate([x, 2], z, 1), ray=False)
    assert verdict.confirmed == confirmed and (not confirmed or (verdict.cost, verdict.gradient) == (2, (1,)))


def test_an_area_of_one_s_own_cannot_take_part():
    class Own:
        name, coordinates, ask = "A", (0,), LocalArea("A", MPLP([1], [[-1]], [0], [[1]])).ask

    with pytest.raises(InputError, match="LocalArea"):
        coordinate([Own()], Polytope.box([0], [1]), method="newton")
    assert coordinate([Own()], Polytope.box([0] * 20, [1] * 20)).method == "accelerated"
