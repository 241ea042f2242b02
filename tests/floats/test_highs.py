"""What HiGHS refuses, drops or shares with its other users must not pass for an answer."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import numpy as np
import pytest

import polytie
from polytie.exact.lp import LinearProgram
from polytie.floats.highs import HighsModel


def one_row(entries, limit, cost=(-1, -1), upper=1):
    """``entries . x <= limit`` with x from 0 to ``upper``."""
    model = HighsModel()
    model.add_columns(cost, 0, upper)
    model.add_rows(1, -np.inf, limit, (np.zeros(2, dtype=int), np.arange(2), np.array(entries, dtype=float)))
    return model


def callers_solve(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    return highs.run() == highspy.HighsStatus.kOk


@pytest.mark.parametrize("threads", [0, 1, 2])
@pytest.mark.parametrize("order", ["ours theirs ours theirs", "theirs ours theirs ours"])
def test_the_callers_threads_have_no_effect_either_way(threads, order):
    def ours():
        model, refuted, mixed = one_row([1, 1], 1.5), one_row([1, 1], -1), one_row([1, 1], 1.5)
        return (
            (model.solve(), model.value()) == ("optimal", -1.5)
            and (refuted.solve(), refuted.dual_ray().any()) == ("infeasible", True)
            and mixed.solve_mixed(np.arange(2), 10)[1:] == (-1, True)
        )

    def steps():
        done = [ours() if step == "ours" else callers_solve(threads) for step in order.split()]
        highspy.Highs.resetGlobalScheduler(True)
        return done

    with ThreadPoolExecutor(1) as fresh_thread:
        assert fresh_thread.submit(steps).result() == [True] * 4


@pytest.mark.parametrize(
    ("arguments", "value"),
    [
        (([1e20, 1], 1e20), -2),
        (([1, 1], 1e25, (-1, 0), np.inf), -1e25),
        (([1, 1], 1, (-1e25, 0)), -1e25),
        (([1e-15, 1], 1), -2),
    ],
    ids=["huge entry", "huge bound", "huge cost", "harmless tiny entry"],
)
def test_extreme_numbers_keep_their_meaning(arguments, value):
    model = one_row(*arguments)
    assert (model.solve(), model.value()) == ("optimal", pytest.approx(value))


@pytest.mark.parametrize(
    "arguments",
    [
        ([np.nan, 1], 1),
        ([np.inf, 1], 1),
        ([1, 1], np.nan),
        ([1, 1], -np.inf),
        ([1, 1], 1, (np.nan, 1)),
        ([1e-15, 1], 1, (-1, 0), np.inf),
        ([1e-15, 1], 1, (-1, 0), 1e18),
        ([-1e-15, 1], -1, (1, 0), np.inf),
    ],
)
def test_refused_and_dropped_data_give_no_status(arguments):
    model = one_row(*arguments)
    assert model.solve() == "unknown"
    assert model.solve_mixed(np.array([1]), 10)[1:] == (-np.inf, False)


def test_a_wrong_option_or_index_is_noticed():
    with pytest.raises(ValueError, match="no_such_option"):
        HighsModel(no_such_option=1)
    model = one_row([1, 1], 1)
    model.bound_rows([5], 0, 0)
    assert model.solve() == "unknown"


@pytest.mark.parametrize(("cost", "status"), [(1, "optimal"), (-1, "unknown")])
def test_a_right_side_out_of_range_counts_only_where_it_binds(cost, status):
    floats = LinearProgram([(1, 10**100), (-1, 0)], 1).floats
    assert floats.solve(np.array([cost], dtype=float), floats.rhs(np.zeros(0))) == status


def test_one_file_talks_to_highs():
    files = Path(polytie.__file__).parent.rglob("*.py")
    assert [path.name for path in files if "import highspy" in path.read_text("utf-8")] == ["highs.py"]
