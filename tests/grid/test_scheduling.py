import csv
import itertools
import pickle
from dataclasses import replace
from fractions import Fraction

import pytest

import polytie
from polytie.coordination.joint import joint_optimum
from polytie.grid.network import Area, Branch, Bus, Generator, Load, Range, Study, Tie
from polytie.grid.operators import LocalGrid
from tests.grid.whole_grid import random_study, whole_grid_cost

F = Fraction


@pytest.mark.parametrize("options", [{}, {"method": "explore"}, {"exact": False}])
def test_random_studies_cost_what_the_whole_grid_does(options):
    feasible = 0
    for seed in range(40):
        study = random_study(seed, sheddable=seed % 3 > 0)
        result, expected = polytie.schedule(study, **options), whole_grid_cost(study)
        assert result.status == ("infeasible" if expected is None else "optimal"), seed
        if expected is not None:
            assert float(result.cost) == pytest.approx(expected), seed
            feasible += 1
    assert 20 < feasible < 40


def test_every_bus_balances_exactly_and_its_price_is_a_marginal_cost_of_the_whole_grid():
    for seed in range(12):
        study = random_study(seed)
        result = polytie.schedule(study)
        for area, dispatch in zip(study.areas, result.areas):
            for bus, found in zip(area.buses, dispatch.buses):
                here = bus.number
                net = sum(row[1] for row in (*dispatch.generators, *dispatch.wind) if row.bus == here)
                net -= bus.fixed_load_mw + sum(row.served_mw for row in dispatch.loads if row.bus == here)
                net += sum(b.flow_mw * ((b.to_bus == here) - (b.from_bus == here)) for b in dispatch.branches)
                key = (area.name, here)
                net += sum(
                    t.flow_mw * (((t.to_area, t.to_bus) == key) - ((t.from_area, t.from_bus) == key))
                    for t in result.ties
                )
                assert net == 0
                for change in (1, -1):
                    moved = whole_grid_cost(study, (key, change))
                    assert moved is None or moved >= float(result.cost + change * found.price) - 1e-6


@pytest.mark.parametrize(("prices", "sheddable"), [(1, True), (1, False), (10_000, True)])
def test_robust_costs_equal_the_joint_lp_over_all_vertices(prices, sheddable):
    beyond_stress = 0
    for seed in range(14):
        study = random_study(seed, prices, sheddable)
        grid = LocalGrid(study)
        areas = [operator.area for operator in grid.operators("stress", True)]
        for area in areas:
            area.scenarios = list(itertools.product(*zip(*area.box)))
        joint, result = joint_optimum(areas, grid.boundary.domain), polytie.robust_schedule(study)
        assert result.status == joint.status, seed
        rough = polytie.robust_schedule(study, exact=False)
        assert rough.status == joint.status, seed
        if joint.status == "optimal":
            assert result.cost == joint.cost == sum(area.cost for area in result.areas) and result.proved
            assert rough.cost == pytest.approx(float(joint.cost)) and not rough.proved
            assert result.midpoint_cost == polytie.schedule(study).cost
            beyond_stress += result.cost > polytie.schedule(study, scenario="stress").cost
    assert beyond_stress


@pytest.mark.parametrize(
    ("name", "scenario", "cost"),
    [
        ("two-area-44", "midpoint", 9248),
        ("two-area-44", "stress", F("9864.96")),
        ("two-area-87", "midpoint", 29084),
    ],
)
def test_bundled_studies(name, scenario, cost):
    for method in ("accelerated", "explore"):
        assert polytie.schedule(name, scenario=scenario, method=method).cost == cost


def test_both_methods_and_floats_agree_on_three_areas():
    study = polytie.load_study("three-area-187")
    cost = polytie.schedule(study).cost
    assert polytie.schedule(study, method="explore").cost == cost
    assert float(cost) == pytest.approx(496243.207963) == polytie.schedule(study, exact=False).cost


def two_buses(load, limit=50, reference=None):
    plant = Generator(1, F(0), F(100), ((F(10), F(0)),))
    city = Area("city", (Bus(1, reference_angle=reference),), (), (), (Load(1, load, load, None),))
    areas = Area("plant", (Bus(1, reference_angle=reference),), (), (plant,)), city
    return Study("pair", areas, (Tie("plant", "city", Branch(1, 1, F(1, 1000), F(limit))),))


@pytest.mark.parametrize("exact", [True, False])
def test_an_infeasible_study_names_the_area_and_the_tie(exact):
    result = polytie.schedule(two_buses(Range(F(60), F(60))), exact=exact)
    assert (result.status, result.cost) == ("infeasible", None)
    assert result.message == "the limits of area city and of tie plant:1 - city:1 cannot all be met"


def test_every_reference_bus_is_held():
    load = Range(F(30), F(30))
    assert polytie.schedule(two_buses(load)).cost == 300
    assert polytie.schedule(two_buses(load, reference=F(0))).status == "infeasible"


def test_no_robust_schedule_names_the_scenarios_that_show_it():
    result = polytie.robust_schedule(two_buses(Range(F(10), F(20))))
    assert result.status == "infeasible"
    assert sorted((name, scenario[0].value_mw) for name, scenario in result.conflict) == [
        ("city", 10),
        ("city", 20),
    ]


def test_a_generator_without_limits_can_make_the_cost_unbounded():
    study = two_buses(Range(F(0), F(0)))
    pair = tuple(Generator(1, None, None, ((F(price), F(0)),)) for price in (10, 20))
    result = polytie.schedule(
        replace(study, areas=(replace(study.areas[0], generators=pair), study.areas[1]))
    )
    assert (result.status, result.cost) == ("unbounded", None)


@pytest.mark.parametrize("solve", [polytie.schedule, polytie.robust_schedule])
def test_at_every_round_limit_the_bounds_enclose_the_optimum(solve):
    whole = solve("example")
    for rounds in range(1, whole.rounds):
        result = solve("example", max_rounds=rounds)
        assert result.rounds <= rounds and result.lower_bound <= whole.cost <= result.upper_bound
        assert result.status == "limit" or result.cost == whole.cost
        assert result.cost is None or result.cost == sum(area.cost for area in result.areas)


def test_a_gap_saves_rounds():
    study = polytie.load_study("two-area-175")
    whole, rough = polytie.schedule(study), polytie.schedule(study, gap=0.02)
    assert rough.status == "limit" and rough.rounds < whole.rounds
    assert rough.lower_bound <= whole.cost <= rough.cost <= rough.lower_bound / F("0.98")


def test_results_pickle_and_write_as_csv_with_names_as_text(tmp_path):
    study = polytie.load_study("case5")
    result = polytie.schedule(replace(study, areas=(replace(study.areas[0], name="=1+1"),)))
    assert pickle.loads(pickle.dumps(result)) == result
    result.to_csv(tmp_path / "out")
    with open(tmp_path / "out" / "generators.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert sum(float(row["output_mw"]) for row in rows) == pytest.approx(1000)
    assert {row["area"] for row in rows} == {"'=1+1"}
