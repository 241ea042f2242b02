"""A study's regions against single dispatches and against each other."""

import pytest

from polytie import InputError, load_study, study_regions
from polytie.exact.numbers import dot
from polytie.grid.model import build_model


@pytest.fixture(scope="module")
def study():
    return load_study("example")


@pytest.fixture(scope="module")
def whole(study):
    return study_regions(study)


def test_each_law_is_the_cost_of_the_dispatch(study, whole):
    for area, partition in zip(build_model(study).areas, whole.areas):
        problem = area.problem
        for region in partition.solution.regions:
            y = region.polytope.interior_point()
            theta = (*y, *area.scenario("midpoint"))
            cost = problem.program.solve(problem.c, theta).value + dot(problem.cost_slope, theta)
            assert region.value(y) == cost + problem.cost_offset


def test_the_total_is_the_overlay_of_the_areas(whole):
    total, cells = whole.total.solution, set()
    for region in total.regions:
        y = region.polytope.interior_point()
        own = [part.solution.region_at([y[j] for j in part.coordinates]) for part in whole.areas]
        assert region.value(y) == sum(
            r.value([y[j] for j in part.coordinates]) for r, part in zip(own, whole.areas)
        )
        cells.add(tuple(r.index for r in own))
    assert len(cells) == len(total.regions)
    assert sum(total.volumes()) == total.feasible_set.project([1, 2, 3]).volume


def test_a_slice_passes_through_the_optimum(study, whole):
    cut = study_regions(study, plane=[3, 1])
    total, y = whole.total.solution, cut.through
    assert [0] * len(y) in total.subdifferential(y)
    for region in cut.total.solution.regions:
        last, second = region.polytope.interior_point()
        assert region.value([last, second]) == total.value([y[0], second, y[2], last])


def test_limits_span_the_partitions_and_a_run_resumes(study, whole):
    part = study_regions(study, max_regions=20)
    assert sum(len(p.solution.regions) for p in part.partitions) == 20
    assert [p.solution.stopped_by for p in part.partitions] == [None, "region limit", "region limit"]
    assert study_regions(study, resume=[p.solution for p in part.partitions]) == whole


@pytest.mark.parametrize(
    "options, message",
    [
        ({"plane": [0, 1]}, "is fixed"),
        ({"plane": [1]}, "two different"),
        ({"plane": [1, 9]}, "slice"),
        ({"through": [0] * 4}, "needs a slice"),
        ({"plane": [1, 2], "through": [0]}, "through: expected 4"),
    ],
)
def test_a_wrong_slice_is_explained(study, options, message):
    with pytest.raises(InputError, match=message):
        study_regions(study, **options)


def test_true_quadratic_costs():
    true = study_regions(load_study("case30", quadratic="exact"), plane=[1, 2])
    total, y = true.total.solution, true.through[1:3]
    assert total.value(y) == sum(area.solution.value(y) for area in true.areas)
    assert float(total.value(y)) == pytest.approx(565.206, abs=1e-3)  # From a joint solve in floats.
