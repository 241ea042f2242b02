"""Finding regions: the one at a point, or all of them, breadth first across facets.

The regions cover a convex set, so visiting every neighbour across every facet finds them all.
"""

import math
import pickle
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future
from functools import cached_property, lru_cache, partial
from typing import Any

from polytie.errors import UnboundedError
from polytie.exact.numbers import Halfspace, Vector, dot, fractions
from polytie.limits import Limits, Stopped, now
from polytie.mplp.cells import Cell, Kernel
from polytie.mplp.data import ProblemData
from polytie.mplp.duality import standard_form
from polytie.mplp.general_kernel import GeneralKernel
from polytie.mplp.general_problem import GeneralReduced, reduce_general
from polytie.mplp.linear_kernel import LinearKernel
from polytie.mplp.local import farkas_cut, ray_cut
from polytie.mplp.reduced import AffineHull, Reduced, reduce
from polytie.mplp.region import Cut, Region, Setting
from polytie.workers import Workers

_LARGEST_BATCH = 96
_BATCH_SECONDS = 0.5
"""Batches of costly regions are short, so that limits and progress stay prompt."""


@lru_cache(2)
def _unpickled(recipe: bytes) -> Kernel:
    make, reduced = pickle.loads(recipe)
    return make(reduced)


def _expand(recipe: bytes, active_sets: Sequence[int]) -> list[Cell]:
    return _unpickled(recipe)(active_sets)


class Explorer:
    """What is worked out once for a problem, before its first region."""

    def __init__(self, problem: ProblemData) -> None:
        self.problem, self.standard = problem, standard_form(problem)

    @cached_property
    def _has_no_x(self) -> bool:
        """With parameters only in the cost, whether the constraints contradict each other."""
        problem = self.problem
        if problem.kind != "cost":
            return False
        return problem.program.solve([0] * problem.n, [0] * problem.p).status == "infeasible"

    @cached_property
    def reduced(self) -> Reduced | None:
        """None if no parameter is feasible."""
        if self._has_no_x:
            return None
        if self.problem.kind == "general":
            return reduce_general(self.problem)
        reduced, theta = reduce(self.standard), self.problem.theta
        if reduced is None and self.problem.kind == "cost" and (theta is None or not theta.is_empty):
            raise UnboundedError("the LP is unbounded at every parameter")
        return reduced

    @cached_property
    def kernel(self) -> Kernel:
        reduced = self.reduced
        assert reduced is not None
        return GeneralKernel(reduced) if isinstance(reduced, GeneralReduced) else LinearKernel(reduced)

    @cached_property
    def remote_kernel(self) -> Callable[[Sequence[int]], list[Cell]]:
        """The kernel in a form that is cheap to send, and that a worker builds only once."""
        return partial(_expand, pickle.dumps((type(self.kernel), self.reduced)))

    @cached_property
    def setting(self) -> Setting:
        hull = self.reduced.hull if self.reduced else AffineHull.of(self.problem.p, ())
        return Setting(self.problem, self.standard, hull, {})

    def region_at(self, theta: Vector, steps: Sequence[Vector]) -> Region | Cut:
        if cut := self._cut(theta, steps):
            *a, b = fractions(cut, 1)
            return Cut(tuple(a), b)
        gather = self.setting.hull.gather
        active = self.kernel.locate(gather(theta), list(map(gather, steps)))
        return self.setting.region(self.kernel([active])[0])

    def _cut(self, theta: Vector, steps: Sequence[Vector]) -> Halfspace | None:
        if self._has_no_x:
            return (*[0] * len(theta), -1)
        if (domain := self.problem.theta) is not None:
            for row in domain.one_sided_rows:
                excess: list[Any] = [dot(row[:-1], theta) - row[-1], *(dot(row[:-1], step) for step in steps)]
                if excess > [0] * len(excess):
                    return row
        run = self.standard.program.solve([0] * self.standard.n, theta, steps).run
        if run.farkas:
            return farkas_cut(self.standard, run.farkas)
        if isinstance(self.reduced, GeneralReduced):
            result = self.problem.quadratic_program.solve(self.problem.c, theta, steps)
            return ray_cut(self.problem, result.ray) if result.ray else None
        return None


class Search:
    """One enumeration. All that it needs to continue is the cells found before."""

    def __init__(self, explorer: Explorer, known: Collection[Cell]) -> None:
        self.explorer = explorer
        self.seen: set[int | None] = {None, *(cell.active for cell in known)}
        self.queue: deque[int] = deque()
        self.running: deque[Future] = deque()
        self.full = 4
        self._discover(known)
        if not known and (reduced := explorer.reduced):
            self.queue.append(explorer.kernel.locate(reduced.centre))
            self.seen.update(self.queue)

    @property
    def discovered(self) -> int:
        """The number of regions known to exist."""
        return len(self.seen) - 1

    def _discover(self, cells: Collection[Cell]) -> None:
        seen = self.seen
        for cell in cells:
            for across in cell.across:
                for active in across if isinstance(across, tuple) else (across,):
                    if active not in seen and active is not None:
                        seen.add(active)
                        self.queue.append(active)

    def batches(self, pool: Workers, limits: Limits) -> Iterator[list[Cell]]:
        """The new cells. Raises ``Stopped`` if a limit comes before the last one.

        Results are taken in the order of submission, so the cells' order does not depend on the workers.
        """
        budget = limits.max_regions
        while self.queue or self.running:
            if not (budget or self.running):
                raise Stopped("region limit")
            limits.check_time()
            started = now()
            budget -= self._submit(pool, budget)
            cells = pool.result(self.running.popleft(), limits)
            affordable = len(cells) * _BATCH_SECONDS / (now() - started + 1e-6)
            self.full = math.ceil(min(affordable, 4 * self.full, _LARGEST_BATCH))
            self._discover(cells)
            yield cells

    def _submit(self, pool: Workers, budget: float) -> int:
        """Full batches are the most efficient, so smaller ones go only to idle workers."""
        kernel = self.explorer.kernel if pool.executor is None else self.explorer.remote_kernel
        taken = 0
        while self.queue and taken < budget:
            idle = pool.size - len(self.running)
            if idle <= 0 and (pool.executor is None or len(self.queue) < self.full):
                break
            size = int(min(self.full, math.ceil(len(self.queue) / max(idle, 1)), budget - taken))
            self.running.append(pool.submit(kernel, [self.queue.popleft() for _ in range(size)]))
            taken += size
        return taken
