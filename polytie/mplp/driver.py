"""One run of the search, under limits, from scratch or from a partial solution."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor

from polytie.errors import InputError, PolytieError
from polytie.limits import Limits, Stopped, stopping
from polytie.mplp.problem_file import same_problem
from polytie.mplp.reduced import AffineHull
from polytie.mplp.region import Region, Setting
from polytie.mplp.search import Explorer, Search
from polytie.mplp.solution import Solution
from polytie.workers import workers


def solve(
    explorer: Explorer,
    jobs: int | None,
    executor: Executor | None,
    limits: Limits,
    resume: Solution | None,
    progress: Callable[[int, int], None] | None,
) -> Solution:
    """See ``Problem.solve``."""
    problem = explorer.problem
    if resume is not None and not (isinstance(resume, Solution) and same_problem(resume.problem, problem)):
        raise InputError("resume: the saved solution belongs to another problem")
    if resume is not None and not (resume.partial or resume._lacks_facets):
        return resume
    setting = (
        resume._setting if resume else Setting(problem, explorer.standard, AffineHull.of(problem.p, ()), {})
    )
    cells = resume._resumable() if resume else []
    with stopping() as stop, workers(jobs, executor) as pool:
        limits.check_time()
        setting, search = explorer.setting, Search(explorer, cells)
        for batch in search.batches(pool, limits):
            cells += batch
            if progress:
                progress(len(cells), search.discovered - len(cells))
    return Solution._of(setting, cells, stop.reason)


def stream(explorer: Explorer, jobs: int | None, executor: Executor | None) -> Iterator[Region]:
    """See ``Problem.iter_regions``."""
    try:
        with workers(jobs, executor) as pool:
            for batch in Search(explorer, ()).batches(pool, Limits()):
                yield from map(explorer.setting.region, batch)
    except Stopped as reason:
        raise PolytieError(f"the search ended early: {reason}") from None
