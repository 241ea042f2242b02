"""One run of the search, under limits, from scratch or from a partial solution."""

import math
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor
from numbers import Integral, Real
from typing import Any

from polytie.errors import InputError
from polytie.mplp.problem import MPLP
from polytie.mplp.problem_file import same_problem
from polytie.mplp.reduced import Hull
from polytie.mplp.region import Setting
from polytie.mplp.search import Search
from polytie.mplp.solution import Solution
from polytie.mplp.workers import workers


def solve(
    problem: MPLP,
    jobs: int | None,
    executor: Executor | None,
    max_regions: int | None,
    time_limit: float | None,
    resume: Solution | None,
    progress: Callable[[int, int], None] | None,
) -> Solution:
    """See ``MPLP.solve``."""
    budget = _limit(max_regions, "max_regions", Integral)
    deadline = time.monotonic() + _limit(time_limit, "time_limit", Real)
    if resume is not None and not (isinstance(resume, Solution) and same_problem(resume.problem, problem)):
        raise InputError("resume: the saved solution belongs to another problem")
    if resume is not None and not resume.partial:
        return resume
    explorer = problem._explorer
    setting = resume._setting if resume else Setting(problem, explorer.standard, Hull.of(problem.p, ()), {})
    cells = resume._resumable() if resume else []
    enough, discovered, reason = len(cells) + budget, math.inf, None
    try:
        with workers(jobs, executor) as pool:
            if time.monotonic() < deadline:
                setting, search = explorer.setting, Search(explorer, cells)
                for batch in search.batches(pool, budget, deadline):
                    cells += batch
                    if progress:
                        progress(len(cells), search.discovered - len(cells))
                discovered = search.discovered
    except KeyboardInterrupt:
        reason = "interrupt"
    except BrokenExecutor:
        reason = "lost worker"
    if reason is None and len(cells) < discovered:
        reason = "region limit" if len(cells) >= enough else "time limit"
    return Solution._of(setting, cells, reason)


def _limit(value: Any, name: str, kind: Any) -> float:
    if value is None:
        return math.inf
    if not (isinstance(value, kind) and value >= 0):
        wanted = "a whole number" if kind is Integral else "a number"
        raise InputError(f"{name}: expected {wanted} that is not negative, found {value!r}")
    return float(min(value, 1e18))
