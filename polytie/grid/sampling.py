"""The paper's Monte Carlo study: the cost with perfect foresight, and the cost at the robust schedule."""

import math
import pickle
import random
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from polytie.coordination.areas.local import LocalArea
from polytie.coordination.areas.warm_problem import WarmProblem
from polytie.coordination.joint import joint_problem, optimum_at, solver_for
from polytie.coordination.protocol import Number, Point
from polytie.display import Displayed
from polytie.errors import InfeasibleError, PolytieError, UnboundedError
from polytie.exact.numbers import Vector
from polytie.files.formats import Format
from polytie.files.output import write_csv
from polytie.files.text import FilePath
from polytie.grid.model import Quantity
from polytie.grid.network import Study
from polytie.grid.operators import LocalGrid
from polytie.grid.readout import described
from polytie.grid.results import Schedule
from polytie.grid.rows import Scenario
from polytie.grid.scheduling import Options, as_study, solve
from polytie.limits import stopping, whole
from polytie.mplp.problem import MPLP
from polytie.workers import workers

FORMAT = Format("polytie-samples")
SAMPLES, MAX_SAMPLES, MAX_SEED = 3000, 10**7, 2**64 - 1
FLOAT_TOLERANCE = 1e-6
"""The share of the robust cost by which costs in floats may be out of order."""
_STEPS = 10**6
"""Each range is cut into this many equal steps, so that a scenario is a short rational."""
_LARGEST_BATCH, _BATCH_ROWS = 100, 80_000
"""Batches of large studies are short, so that progress and Ctrl-C stay prompt."""


class Sample(NamedTuple):
    """The costs of one scenario, in $/h. They are infinite where it cannot be served."""

    p1: Number
    """With the schedule that is best for this scenario."""
    p2: Number
    """At the robust schedule."""

    def __repr__(self) -> str:
        return f"Sample(p1={float(self.p1):.2f}, p2={float(self.p2):.2f})"


@dataclass(frozen=True)
class Samples(Displayed):
    """The result of ``sample``. If it is ``partial``, it holds the first of the ``requested`` samples."""

    schedule: Schedule
    """The robust one."""
    seed: int
    requested: int
    samples: tuple[Sample, ...]
    _uncertain: tuple[tuple[Quantity, ...], ...] = field(repr=False)
    stopped_by: str | None = None
    """Either "interrupt" or "lost worker", if the run ended early."""

    @property
    def exact(self) -> bool:
        """Whether the costs are rational, with no tolerance in them."""
        return self.schedule.exact

    @property
    def partial(self) -> bool:
        """Whether the run ended before it had all the samples."""
        return len(self.samples) < self.requested

    @property
    def robust_cost(self) -> Number:
        """The robust schedule's worst cost, in $/h."""
        return self.schedule.cost

    @property
    def p1(self) -> tuple[Number, ...]:
        """Each scenario's cost with the schedule that is best for it."""
        return tuple(sample.p1 for sample in self.samples)

    @property
    def p2(self) -> tuple[Number, ...]:
        """Each scenario's cost at the robust schedule."""
        return tuple(sample.p2 for sample in self.samples)

    @property
    def violations(self) -> tuple[int, ...]:
        """The indices at which P1 <= P2 <= the robust cost fails. In floats a tolerance decides."""
        top = self.robust_cost
        slack = 0 if self.exact else FLOAT_TOLERANCE * max(1, abs(top))
        return tuple(i for i, (p1, p2) in enumerate(self.samples) if not p1 - slack <= p2 <= top + slack)

    def scenario(self, index: int) -> dict[str, Scenario]:
        """The wind and the demand limits that were drawn for one sample.

        Parameters
        ----------
        index : int
            Its place in ``samples``.

        Returns
        -------
        dict
            A tuple of ``ScenarioValue`` for each area's name.

        Raises
        ------
        IndexError
            If there is no such sample.
        """
        drawn = _draw(self._uncertain, self.seed, range(len(self.samples))[index])
        return {
            area.name: described(ranges, values)
            for area, ranges, values in zip(self.schedule.areas, self._uncertain, drawn)
        }

    def to_csv(self, path: FilePath) -> None:
        """Write a row for each sample, atomically.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        costs = ["p1", "p2", "robust_cost", "p1_exact", "p2_exact"]
        run, top = [FORMAT.name, FORMAT.version, self.schedule.study, self.seed], float(self.robust_cost)
        rows = (
            [*run, i, *map(float, sample), top, *(sample if self.exact else (None, None))]
            for i, sample in enumerate(self.samples)
        )
        write_csv(path, ["format", "version", "study", "seed", "sample", *costs], rows)

    def __repr__(self) -> str:
        count = f"{len(self.samples)}{f' of {self.requested}' * self.partial} samples"
        trust = "" if self.exact else ", not exact"
        return f"Samples({self.schedule.study!r}, {count}, {len(self.violations)} violations{trust})"


def sample(
    study: Study | FilePath,
    n: int = SAMPLES,
    *,
    seed: int = 0,
    exact: bool = True,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[int], None] | None = None,
) -> Samples:
    """Draw n scenarios uniformly from the study's ranges, and find P1 and P2 for each.

    Ctrl-C or a lost worker leaves a ``partial`` result with the samples so far.

    Parameters
    ----------
    study : Study or path
        A study, its file, or the name of a bundled one.
    n : int
        The number of scenarios.
    seed : int
        A scenario depends on the seed and its index alone.
    exact : bool
        Without it, everything is solved in floats.
    jobs : int, optional
        Work in this many processes. The result is the same.
    executor : concurrent.futures.Executor, optional
        Work on this instead, such as a Dask client's ``get_executor()``.
    progress : callable, optional
        Is called with the number of samples done.

    Returns
    -------
    Samples

    Raises
    ------
    InputError
        For a bad study or argument.
    InfeasibleError, UnboundedError
        If there is no robust schedule.

    Examples
    --------
    >>> result = sample("example", 20)
    >>> result.violations, max(result.p2) <= result.robust_cost
    ((), True)
    """
    n, seed = whole(n, "n", 1, MAX_SAMPLES), whole(seed, "seed", 0, MAX_SEED)
    samples: list[Sample] = []
    with workers(jobs, executor) as pool:
        grid = LocalGrid(as_study(study), robust=True, exact=exact)
        schedule = _robust_schedule(grid, exact)
        task = _Task.of(grid, schedule, seed)
        # The size of a batch does not depend on the workers, since in floats it affects the rounding.
        size = max(2, min(_LARGEST_BATCH, _BATCH_ROWS // max(1, len(task.joint.rows))))
        batches = (range(start, min(n, start + size)) for start in range(0, n, size))
        with stopping() as stop:
            for batch in pool.map(partial(_evaluate, pickle.dumps(task)), batches):
                samples += batch
                if progress:
                    progress(len(samples))
    return Samples(schedule, seed, n, tuple(samples), task.uncertain, stop.reason)


def _robust_schedule(grid: LocalGrid, exact: bool) -> Schedule:
    schedule, outcome, _ = solve(grid, Options("robust", exact=exact))
    if outcome.interrupted:
        raise KeyboardInterrupt
    if schedule.boundary is None:
        errors = {"infeasible": InfeasibleError, "unbounded": UnboundedError}
        raise errors.get(schedule.status, PolytieError)(f"{grid.name}: {schedule.message}")
    return schedule


def _draw(uncertain: Sequence[Sequence[Quantity]], seed: int, index: int) -> list[Vector]:
    """A scenario for each area. Python promises that ``random`` keeps its sequence for an integer seed."""
    uniform = random.Random(index * (MAX_SEED + 1) + seed).random
    return [
        tuple(q.low + (q.high - q.low) * Fraction(int(uniform() * (_STEPS + 1)), _STEPS) for q in ranges)
        for ranges in uncertain
    ]


class _Task(NamedTuple):
    """All that a worker needs."""

    joint: MPLP
    areas: tuple[LocalArea, ...]
    uncertain: tuple[tuple[Quantity, ...], ...]
    y: Point
    exact: bool
    seed: int

    @classmethod
    def of(cls, grid: LocalGrid, schedule: Schedule, seed: int) -> "_Task":
        assert schedule.boundary is not None
        areas = tuple(operator.area for operator in grid.operators("midpoint", schedule.exact))
        uncertain = tuple(tuple(area.uncertain) for area in grid.model.areas)
        joint = joint_problem(areas, grid.boundary.domain)
        return cls(joint, areas, uncertain, schedule.boundary, schedule.exact, seed)


def _evaluate(packed: bytes, indices: range) -> list[Sample]:
    """Each batch has solvers of its own, so no thread shares one and no other batch changes its rounding."""
    task: _Task = pickle.loads(packed)
    foresight, samples = solver_for(task.joint, task.exact), []
    dispatches = [_dispatch(area, tuple(task.y[j] for j in area.coordinates)) for area in task.areas]
    for index in indices:
        scenarios = _draw(task.uncertain, task.seed, index)
        p1 = optimum_at(foresight, [value for scenario in scenarios for value in scenario]).cost
        samples.append(Sample(p1, sum(cost(scenario) for cost, scenario in zip(dispatches, scenarios))))
    return samples


def _dispatch(area: LocalArea, point: Point) -> Callable[[Vector], Number]:
    """An area's cost at a point, as a function of its scenario."""
    if area.exact:
        solver = WarmProblem(area.problem)
        return lambda scenario: optimum_at(solver, (*point, *scenario)).cost

    def in_floats(scenario: Vector) -> float:
        # The area allows for the rounding in the point, which often lies on the edge of its feasible set.
        try:
            return area.optimise(point, scenario)[1]
        except InfeasibleError:
            return math.inf

    return in_floats
