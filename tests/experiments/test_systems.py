from collections import Counter

import pytest

import polytie
from polytie.experiments.systems import system, with_few_uncertain, with_known, with_ties
from polytie.grid.model import build_model
from polytie.grid.network import ends
from polytie.grid.studyfile.sources import standard_cases

needs_cases = pytest.mark.skipif(not standard_cases(), reason="needs MATPOWER's cases")


def uncertain(study):
    return {(area.name, q.kind, q.bus): q for area in build_model(study).areas for q in area.uncertain}


@needs_cases
@pytest.mark.parametrize(("name", "count", "farms"), [("two-area-418", 42, 4), ("three-area-536", 54, 10)])
def test_a_variant_keeps_the_wind_and_the_largest_loads(name, count, farms):
    whole, few = uncertain(system(name)), uncertain(system(f"{name}-few"))
    assert Counter(kind for _, kind, _ in few) == {"wind": farms, "maximum demand": count - farms}
    assert all(whole[site] == quantity for site, quantity in few.items())
    kept = [q.high for q in few.values() if q.kind != "wind"]
    assert min(kept) >= max(q.high for site, q in whole.items() if site not in few)


def test_fewer_uncertain_quantities_keep_the_midpoint_and_lower_the_robust_cost():
    study = system("example")
    whole, none, two = (polytie.robust_schedule(with_few_uncertain(study, k)) for k in (99, 0, 2))
    assert polytie.schedule(study).cost == none.cost == two.midpoint_cost
    assert none.cost < two.cost < whole.cost == polytie.robust_schedule(study).cost


def test_a_sample_as_a_study_costs_its_p1():
    study = system("example")
    drawn = polytie.sample(study, 3)
    for index, p1 in enumerate(drawn.p1):
        values = {(a, q.kind, q.bus): q.value_mw for a, qs in drawn.scenario(index).items() for q in qs}
        assert polytie.schedule(with_known(study, values), method="explore").cost == p1


@needs_cases
def test_ties_are_added_in_turn_at_new_buses():
    study = system("three-area-187")
    ties = with_ties(study, 10).ties
    assert with_ties(study, 4) == study and with_ties(study, 7).ties == ties[:7]
    assert len({end for tie in ties for end in ends(tie)}) == 20
    assert [tie.from_area + tie.to_area for tie in ties[4:]] == ["AB", "AC", "BC"] * 2
    assert len({(tie.branch.reactance, tie.branch.limit_mw) for tie in ties}) == 1
    # Bus 6 has the most branches of the IEEE 30-bus system, and bus 49 of the 118-bus one.
    assert (ties[4].branch.from_bus, ties[5].branch.to_bus) == (6, 49)


def test_a_file_here_does_not_replace_a_bundled_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example.toml").write_text("not a study")
    assert [area.name for area in system("example").areas] == ["North", "South"]
