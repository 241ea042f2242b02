import itertools
import logging
import multiprocessing
import os
import signal
import threading
import time

import pytest

from polytie import InputError
from polytie import workers as module
from polytie.limits import Limits, stopping
from polytie.workers import workers


def work(task):
    if task == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    if task == "die while answering":
        threading.Timer(0.02, work, ["die"]).start()
        return bytes(2**27)
    if task == "fail":
        raise InputError("no good")
    time.sleep(task)
    return task


def collected(pool, tasks, limits=None):
    results = []
    with stopping() as stop:
        results.extend(pool.map(work, tasks, limits))
    return results, stop.reason


@pytest.mark.parametrize("jobs", [None, 2])
def test_results_come_in_order_and_arguments_are_drawn_lazily(jobs):
    with workers(jobs) as pool:
        results = pool.map(work, itertools.chain([0.05, 0.01], itertools.repeat(0)))
        assert list(itertools.islice(results, 3)) == [0.05, 0.01, 0]
        with pytest.raises(InputError, match="no good"):
            list(pool.map(work, ["fail"]))


@pytest.mark.parametrize("death", ["die", "die while answering"])
def test_a_killed_worker_leaves_the_work_so_far(death):
    with workers(2) as pool:
        assert collected(pool, [0, 0, death, 0]) == ([0, 0], "lost worker")


def test_a_time_limit_ends_the_tasks_that_are_running():
    before = set(multiprocessing.active_children())
    with workers(2) as pool:
        assert collected(pool, [3600] * 9, Limits(time_limit=0.2)) == ([], "time limit")
    assert set(multiprocessing.active_children()) <= before


@pytest.mark.parametrize("lost", ["scheduler", "workers"])
def test_a_cluster_that_goes_away_leaves_the_work_so_far(lost, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(module, "_DESERTED_SECONDS", 0.3)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster,
        workers(1, scheduler=cluster.scheduler_address) as pool,
    ):
        results = []
        with stopping() as stop:
            for result in pool.map(time.sleep, [0] + [0.1] * 500):
                results.append(result)
                if len(results) == 1:
                    cluster.close() if lost == "scheduler" else cluster.scale(0)
    assert stop.reason == "lost worker" and 1 <= len(results) < 500
    # Dask gives its client a handler of its own, which prints a traceback for a refused connection.
    assert all(type(h) is logging.NullHandler for h in logging.getLogger("distributed.client").handlers)
