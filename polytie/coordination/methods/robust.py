"""The paper's Algorithm 2: minimise over the scenarios so far, then let each area add its worst."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import cast

from polytie.coordination.protocol import Number, Point, RobustArea, WorstCase
from polytie.coordination.rounds import Run, Stopped

_LAST_SEARCH_SECONDS = 1.0


@dataclass(frozen=True)
class Iteration:
    """One pass of Algorithm 2: the minimiser y* over the scenarios so far, and the worst cases there."""

    point: Point
    cost: Number
    """The paper's J*."""
    worst: tuple[WorstCase, ...]
    rounds: int
    """The rounds up to and including this worst-case round."""
    minimise_seconds: float
    worst_case_seconds: float

    @property
    def worst_cost(self) -> Number:
        return sum(case.cost for case in self.worst)

    @property
    def upper(self) -> Number:
        """No scenario costs more at ``point``."""
        return sum(case.bound for case in self.worst)

    def __repr__(self) -> str:
        return f"Iteration(cost={float(self.cost):.10g}, worst_cost={float(self.worst_cost):.10g})"


def robust(
    run: Run, start: Point, minimise: Callable[[Run, Point], None], iterations: list[Iteration]
) -> None:
    """Append to ``iterations`` until no area finds a dearer scenario.

    The pieces and cuts in ``run`` stay valid as scenarios are added, so each pass starts with them.
    """
    while True:
        began, stop = time.perf_counter(), None
        try:
            minimise(run, start)
        except Stopped as limit:
            stop = limit
        if run.best is not None:
            iterations.append(_worst_cases(run, run.best, time.perf_counter() - began))
            start, last = run.best, iterations[-1]
        if stop:
            raise stop
        if not any(case.added for case in last.worst) or run.limits.close_enough(run.lower, last.upper):
            return
        run.forget_best()


def _worst_cases(run: Run, point: Point, minimise_seconds: float) -> Iteration:
    """One round. After a time limit it still gets a moment, so that the schedule has an upper bound."""
    began, areas = time.perf_counter(), cast(Sequence[RobustArea], run.areas)
    left = run.limits.seconds_left()
    seconds = None if left is None else max(left / len(areas), _LAST_SEARCH_SECONDS)
    worst = run.each(lambda i: areas[i].worst_case(run.master.local(i, point), seconds))
    run.begin_record(point, None, worst)
    run.record()
    return Iteration(point, run.cost, worst, len(run.trace), minimise_seconds, time.perf_counter() - began)


def best_iteration(iterations: Sequence[Iteration]) -> Iteration | None:
    """The one with the lowest upper bound, or else the last, unless a scenario is infeasible there."""
    bounded = [iteration for iteration in reversed(iterations) if iteration.upper < math.inf]
    if bounded:
        return min(bounded, key=lambda iteration: iteration.upper)
    return iterations[-1] if iterations and iterations[-1].worst_cost < math.inf else None
