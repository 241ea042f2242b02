"""Limits, interruptions, resuming, streaming and executors."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from polytie import InputError, PolytieError, Solution
from polytie.limits import Stopped
from polytie.mplp.solution_file import solution_document
from polytie.workers import workers
from tests.mplp.samples import load

NAME = "generic_p2_n6_m24"


@pytest.fixture(scope="module")
def whole():
    return load(NAME).solve()


def test_a_run_in_steps_through_files_gives_the_same_solution(whole, tmp_path):
    solution, sizes = None, []
    while solution is None or solution.partial:
        load(NAME).solve(max_regions=30, resume=solution).save(tmp_path / "part.json")
        solution = Solution.load(tmp_path / "part.json")
        sizes.append((len(solution.regions), solution.stopped_by))
    assert sizes == [(30, "region limit"), (60, "region limit"), (81, None)]
    assert solution_document(solution) == solution_document(whole)


@pytest.mark.parametrize(
    "fault, reason", [(KeyboardInterrupt, "interrupt"), (Stopped("lost worker"), "lost worker")]
)
def test_an_interrupted_run_keeps_its_work(whole, fault, reason):
    def interrupt(done, waiting):
        if done > 10:
            raise fault

    part = load(NAME).solve(progress=interrupt)
    assert (part.status, part.stopped_by) == ("limit", reason) and 10 < len(part.regions) < 81
    assert load(NAME).solve(resume=part) == whole


def test_no_time_gives_no_regions(whole):
    part = load(NAME).solve(time_limit=0)
    assert (part.regions, part.stopped_by) == ((), "time limit")
    assert load(NAME).solve(resume=part) == whole


def test_a_partial_solution_answers_only_where_it_knows(whole):
    part = load(NAME).solve(max_regions=25)
    for region in whole.regions:
        theta = region.polytope.centroid
        if region in part.regions:
            assert (
                part.x(theta) == region.x(theta) and part.regions[part.evaluate([theta]).region[0]] == region
            )
        else:
            assert part.evaluate([theta]).region[0] == -2
            with pytest.raises(PolytieError, match="partial"):
                part.x(theta)
    with pytest.raises(PolytieError, match="partial"):
        part.to_c()


def test_streamed_regions_are_those_of_the_solution(whole):
    streamed = list(load(NAME).iter_regions())
    assert len(streamed) == 81 and set(streamed) == set(whole.regions)


@pytest.mark.parametrize("limit", [None, 40])
def test_processes_and_threads_give_identical_output(limit):
    expected = solution_document(load(NAME).solve(max_regions=limit))
    assert solution_document(load(NAME).solve(jobs=2, max_regions=limit)) == expected
    with ThreadPoolExecutor(3) as pool:
        assert solution_document(load(NAME).solve(executor=pool, max_regions=limit), pool) == expected


def test_a_dask_cluster_gives_identical_output(whole):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**options) as cluster, workers(scheduler=cluster.scheduler_address) as pool:
        executor = pool.executor
        assert solution_document(load(NAME).solve(executor=executor), executor) == solution_document(whole)


@pytest.mark.parametrize(
    "options",
    [{"jobs": 0}, {"executor": 2}, {"max_regions": -1}, {"time_limit": float("nan")}, {"resume": "a"}],
)
def test_wrong_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        load("slivers").solve(**options)


def test_another_problems_solution_is_not_resumed(whole):
    with pytest.raises(InputError, match="another problem"):
        load("slivers").solve(resume=whole)
