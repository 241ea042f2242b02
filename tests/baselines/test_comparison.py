import math
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

from polytie import MPLP, InfeasibleError, InputError, LocalArea, compare, load_study, schedule
from polytie.baselines.comparison import Bench
from polytie.baselines.meter import Meter, MeteredArea
from polytie.baselines.methods import METHODS
from polytie.limits import Limits
from tests.grid.whole_grid import random_study, whole_grid_cost

DUAL = ["admm", "bakirtzis-biskas"]


@pytest.fixture(scope="module")
def comparison():
    return compare("example")


def test_every_method_finds_the_cost_of_the_whole_grid(comparison):
    expected = whole_grid_cost(load_study("example"))
    assert [result.method for result in comparison.results] == list(METHODS)
    for result in comparison.results:
        assert result.converged and result.cost_error == result.cost - comparison.optimum
        assert result.cost == pytest.approx(expected, rel=5e-3 if result.method in DUAL else 1e-8)
        assert result.cost_error == 0 or not result.exact
    assert pickle.loads(pickle.dumps(comparison)) == comparison


def test_histories_end_at_the_totals_and_their_bounds_hold(comparison):
    for result in comparison.results:
        assert [step.round for step in result.history] == list(range(1, result.rounds + 1))
        assert result.history[-1][2:5] == (result.numbers_sent, result.bytes_sent, float(result.cost))
        assert all(step.lower_bound <= comparison.optimum + 1e-6 for step in result.history)
    assert comparison["newton"].numbers_sent == schedule("example", method="newton").numbers_sent
    for method in "accelerated", "explore", "newton":
        assert comparison[method].rounds == schedule("example", method=method).rounds


@pytest.mark.parametrize("with_regions, numbers", [(False, 1 + 2), (True, 1 + 2 + 2)])
def test_only_the_facets_of_a_region_are_counted(with_regions, numbers):
    meter, problem = Meter(Limits(10, 10)), MPLP([1], [[-1], [-1], [-1]], [0, 0, 5], [[-1], [1], [1]])
    reply = MeteredArea(LocalArea("A", problem), meter, True, with_regions).ask((Fraction(1, 3),))
    assert len(reply.region) == 2 and (meter.numbers, meter.bytes) == (numbers, numbers + 1)


@pytest.mark.parametrize("method", DUAL)
def test_a_dual_method_tends_to_the_optimum_as_the_tolerance_falls(method):
    result = compare("example", [method], tolerance_mw=1e-4)[method]
    assert result.converged and abs(result.cost_error) < 0.05 and result.history[-1].mismatch_mw < 1e-4


def test_degenerate_studies_are_solved_or_refused_with_a_reason():
    converged = 0
    for seed in range(16):
        study = random_study(seed)
        if (expected := whole_grid_cost(study)) is None:
            with pytest.raises(InfeasibleError, match=study.name):
                compare(study, DUAL)
            continue
        admm, prices = compare(study, DUAL, tolerance_mw=0.05, max_rounds=60).results
        converged += admm.converged
        assert admm.cost == pytest.approx(expected, abs=15) or admm.message == "round limit", seed
        ideal = not all(tie.branch.reactance for tie in study.ties)
        assert ("reactance" in prices.message) == ideal == (prices.cost is None), seed
    assert converged >= 5


def test_a_study_without_ties_takes_one_round():
    study = random_study(2)
    alone = compare(replace(study, ties=()))
    assert all(r.converged and abs(r.cost_error) < 1e-3 for r in alone.results)
    # Newton's method counts its iterations even where the areas have nothing to exchange.
    assert {r.method for r in alone.results if r.rounds != 1} == {"newton", "newton-float"}


@pytest.mark.parametrize("limit, rounds", [({"max_rounds": 2}, 2), ({"time_limit": 0}, 1)])
def test_limits_stop_every_method_alike(limit, rounds):
    for result in compare("example", ["accelerated", "benders-float", *DUAL], **limit).results:
        assert (result.converged, result.rounds) == (False, rounds) and result.message.endswith(" limit")


def test_tuning_reports_the_quickest_good_run():
    method, bench = "bakirtzis-biskas", Bench(load_study("two-area-44"), max_rounds=100)
    runs = [bench.run(method, settings) for settings in METHODS[method].settings()]
    good = [run.rounds for run in runs if run.converged and abs(run.cost_error) < 0.005 * 9248]
    tuned = compare("two-area-44", method, tune=True, max_rounds=100)[method]
    assert tuned.rounds == min(good) > min(run.rounds for run in runs)


@pytest.mark.parametrize("victim", ["benders", "admm"])
def test_an_interrupt_keeps_the_runs_so_far(victim):
    def on_round(method, step):
        if (method, step.round) == (victim, 2):
            raise KeyboardInterrupt

    stopped = compare("example", ["joint", victim, "float"], on_round=on_round)
    assert stopped.interrupted
    assert [(r.message, r.rounds) for r in stopped.results] == [("", 1), ("interrupted", 2)]


@pytest.mark.parametrize(
    "options",
    [
        {"methods": []},
        {"methods": ["bender"]},
        {"methods": 3},
        {"scenario": "robust"},
        {"max_rounds": 0},
        {"time_limit": math.nan},
        {"tolerance_mw": 0},
    ],
)
def test_wrong_arguments_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        compare("example", **options)
