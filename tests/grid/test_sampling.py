import csv
import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import pytest

from polytie import InfeasibleError, InputError, load_study, sample
from polytie.grid.network import Range
from polytie.grid.operators import LocalGrid
from polytie.grid.sampling import Sample
from tests.grid.whole_grid import random_study, whole_grid_cost


@pytest.fixture(scope="module")
def example():
    return sample("example", 230, seed=7)


def certain(study, scenario):
    """The study in which a scenario is all that can happen."""

    def fixed(area):
        value = {(v.kind, v.bus): Range(v.value_mw, v.value_mw) for v in scenario[area.name]}
        return replace(
            area,
            loads=[replace(load, maximum_mw=value["maximum demand", load.bus]) for load in area.loads],
            wind_farms=[replace(farm, available_mw=value["wind", farm.bus]) for farm in area.wind_farms],
        )

    return replace(study, areas=tuple(map(fixed, study.areas)))


def test_the_papers_study_is_in_order_in_3000_samples():
    result = sample("two-area-44", 3000)
    assert len(set(result.samples)) == 3000 and result.robust_cost == Fraction("9864.96")
    assert all(
        type(p1) is type(p2) is Fraction and p1 <= p2 <= result.robust_cost for p1, p2 in result.samples
    )


def test_costs_are_those_of_solves_from_scratch():
    solved = 0
    for seed in range(12):
        study = random_study(seed, sheddable=seed % 2 == 0)
        try:
            result = sample(study, 5, seed=seed)
        except InfeasibleError as error:
            assert "no schedule survives" in str(error)
            continue
        solved, y = solved + 1, result.schedule.boundary
        for index, (p1, p2) in enumerate(result.samples):
            known = certain(study, result.scenario(index))
            assert p1 == pytest.approx(whole_grid_cost(known)), seed
            operators = LocalGrid(known).operators("midpoint", exact=True)
            assert p2 == sum(op.area.optimise(tuple(y[j] for j in op.coordinates), ())[1] for op in operators)
        assert not result.violations and not sample(study, 5, seed=seed, exact=False).violations, seed
    assert 3 < solved < 12


def test_scenarios_are_uniform_and_depend_on_seed_and_index_alone(example):
    values = (v for i in range(230) for area in example.scenario(i).values() for v in area)
    shares = [float((v.value_mw - v.low_mw) / (v.high_mw - v.low_mw)) for v in values]
    assert statistics.quantiles(shares) == pytest.approx([0.25, 0.5, 0.75], abs=0.04)
    assert sample("example", 9, seed=7).samples == example.samples[:9]
    assert not set(sample("example", 9, seed=8).samples) & set(example.samples)


@pytest.mark.parametrize("exact", [True, False])
def test_workers_change_nothing(example, exact):
    options = {"n": 230, "seed": 7, "exact": exact}
    alone = sample("example", **options).samples
    assert [p1 for p1, _ in alone] == pytest.approx(list(map(float, example.p1)))
    with ThreadPoolExecutor(3) as pool:
        assert sample("example", executor=pool, **options).samples == alone
    assert sample("example", jobs=2, **options).samples == alone


def test_an_interrupt_keeps_the_first_samples(example):
    def interrupt(done):
        raise KeyboardInterrupt

    stopped = sample("example", 230, seed=7, progress=interrupt)
    assert stopped.partial and stopped.samples == example.samples[:100] and "100 of 230" in repr(stopped)


def test_no_tolerance_hides_an_exact_violation(example):
    top, tiny = example.robust_cost, Fraction(1, 10**40)
    samples = Sample(top, top), Sample(top, top + tiny), Sample(top, top - tiny), Sample(top, float("inf"))
    assert replace(example, samples=samples).violations == (1, 2, 3)


def test_the_csv_has_exact_costs_and_keeps_text_as_text(tmp_path):
    result = sample(replace(load_study("example"), name="=1+1"), 3)
    result.to_csv(tmp_path / "s.csv")
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert [(Fraction(row["p1_exact"]), Fraction(row["p2_exact"])) for row in rows] == list(result.samples)
    assert [rows[0][key] for key in ("format", "version", "study")] == ["polytie-samples", "1", "'=1+1"]


@pytest.mark.parametrize("options", [{"n": 0}, {"n": 1.5}, {"seed": -1}, {"jobs": 0}, {"executor": 2}])
def test_wrong_arguments_are_named(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}:"):
        sample("example", **options)
