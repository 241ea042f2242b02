"""The critical regions of a study over its boundary: each area's, and those of the total cost."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import zip_longest
from math import isinf
from typing import Any

from polytie.display import Displayed
from polytie.errors import InfeasibleError, InputError, UnboundedError
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Vector, vector
from polytie.exact.qp import QuadraticProgram
from polytie.files.text import FilePath
from polytie.geometry.arguments import coordinates
from polytie.geometry.polytope import Polytope
from polytie.grid.model import AreaModel, GridModel, build_model
from polytie.grid.network import Study
from polytie.grid.scheduling import as_study
from polytie.limits import Limits
from polytie.mplp.problem import Problem
from polytie.mplp.solution import Solution

TOTAL = "all areas"


@dataclass(frozen=True)
class Partition:
    """A cost in $/h as a function of some boundary angles.

    Attributes
    ----------
    name : str
        An area's name, or "all areas".
    coordinates : tuple of int
        The entries of y that are the parameters.
    solution : Solution
    """

    name: str
    coordinates: tuple[int, ...]
    solution: Solution


@dataclass(frozen=True)
class StudyRegions(Displayed):
    """The critical regions of a study over its boundary angles y.

    Attributes
    ----------
    labels : tuple of str
        What each entry of y is.
    areas : tuple of Partition
    total : Partition
        That of all areas together. It is found last, so it is partial whenever any part is.
    through : tuple of Fraction or None
        On a slice every partition has the slice's two coordinates, and the others are as here.
    notes : tuple of str
        The study's: what was left out of its files, or approximated.
    """

    labels: tuple[str, ...]
    areas: tuple[Partition, ...]
    total: Partition
    through: Vector | None
    notes: tuple[str, ...] = ()

    @property
    def partitions(self) -> tuple[Partition, ...]:
        """Each area's partition, and then the total's."""
        return (*self.areas, self.total)


def study_regions(
    study: Study | FilePath,
    *,
    scenario: str = "midpoint",
    plane: Sequence[int] | None = None,
    through: Any = None,
    jobs: int | None = None,
    executor: Executor | None = None,
    max_regions: int | None = None,
    time_limit: float | None = None,
    resume: Sequence[Solution] = (),
    progress: Callable[[str, int, int], None] | None = None,
) -> StudyRegions:
    """Enumerate the regions of each area's dispatch, and of all the dispatches together.

    Parameters
    ----------
    study : Study, or its name or path
        With ``load_study(..., quadratic="exact")`` the costs are piecewise quadratic.
    scenario : {"midpoint", "stress"}
        Where wind and demand are held.
    plane : two ints, optional
        The only entries of y that vary, counted from 0.
    through : list of numbers, optional
        Where the other entries are held. The default is an optimal y.
    jobs, executor, max_regions, time_limit : optional
        As in ``MPLP.solve``. The limits hold for the whole run.
    resume : list of Solution, optional
        An earlier result's solutions, in the order of its ``partitions``.
    progress : callable, optional
        Called with a partition's name, and the numbers of its regions done and waiting.

    Returns
    -------
    StudyRegions

    Raises
    ------
    InputError
        For a wrong study or argument.
    InfeasibleError, UnboundedError
        If a slice is to go through an optimum, and the study has none.

    Examples
    --------
    >>> [partition.name for partition in study_regions("example", plane=[1, 2]).partitions]
    ['North', 'South', 'all areas']
    """
    limits = Limits(time_limit=time_limit, max_regions=max_regions)
    study = as_study(study)
    model = build_model(study)
    point, problems = _problems(model, scenario, plane, through)
    if resume and len(resume) != len(problems):
        raise InputError("resume: is not a result for this study")
    partitions, stopped, found = [], None, 0
    for (name, varying, problem), earlier in zip_longest(problems, resume):
        solution = problem.solve(
            jobs=jobs,
            executor=executor,
            max_regions=None if isinf(limits.max_regions) else max(0, int(limits.max_regions) - found),
            time_limit=0 if stopped else limits.seconds_left(),
            resume=earlier,
            progress=progress and partial(progress, name),
        )
        if stopped and solution.partial:
            solution = replace(solution, stopped_by=stopped)
        stopped = stopped or solution.stopped_by
        partitions.append(Partition(name, varying, solution))
        found += len(solution.regions) - (len(earlier.regions) if earlier else 0)
    return StudyRegions(model.labels, tuple(partitions[:-1]), partitions[-1], point, study.notes)


def _problems(
    model: GridModel, scenario: str, plane: Sequence[int] | None, through: Any
) -> tuple[Vector | None, list[tuple[str, tuple[int, ...], Problem]]]:
    """The point of the slice, and each partition's name, coordinates and problem."""
    everything = tuple(range(len(model.labels)))
    parts = [(area.name, [area], area.coordinates) for area in model.areas]
    parts.append((TOTAL, list(model.areas), everything))
    if plane is None:
        if through is not None:
            raise InputError("through: needs a slice, given by two coordinates")
        return None, [
            (name, own, _dispatches(areas, scenario, own, {}, _shadow(model.domain, own)))
            for name, areas, own in parts
        ]
    varying = tuple(coordinates(plane, len(everything), "slice"))
    if len(set(varying)) != 2 or len(varying) != 2:
        raise InputError("slice: expected two different coordinates")
    for j in varying:
        if any(not any(a[:j] + a[j + 1 :]) for a, _ in model.domain.equations):
            raise InputError(f"slice: coordinate {j}, the {model.labels[j]}, is fixed; choose another")
    point = _optimum(model, scenario) if through is None else vector(through, "through", len(everything))
    fixed = {j: v for j, v in enumerate(point) if j not in varying}
    axes = [[int(i == j) for j in varying] for i in everything]
    domain = model.domain.preimage(axes, [fixed.get(j, 0) for j in everything])
    return point, [
        (name, varying, _dispatches(areas, scenario, varying, fixed, domain)) for name, areas, _ in parts
    ]


def _shadow(domain: Polytope, own: Sequence[int]) -> Polytope:
    return domain if len(own) == domain.ambient_dim else domain.project(own)


def _dispatches(
    areas: Iterable[AreaModel],
    scenario: str,
    varying: Sequence[int],
    fixed: Mapping[int, Fraction],
    domain: Polytope,
) -> Problem:
    """The areas' dispatches side by side. Each entry of y that they use is ``varying`` or ``fixed``."""
    areas = list(areas)
    n, p = sum(area.problem.n for area in areas), len(varying)
    c: list[Fraction] = []
    inequalities, equalities, hessian = [], [], dict[int, Any]()
    slope, offset = [Fraction(0)] * p, Fraction(0)
    for area in areas:
        problem = area.problem
        # Each column of the area's rows goes to one column here, with a factor.
        moves: list[tuple[int, Any]] = [(len(c) + j, 1) for j in range(problem.n)]
        moves += [(n + p, fixed[j]) if j in fixed else (n + varying.index(j), 1) for j in area.coordinates]
        moves += [(n + p, v) for v in (*area.scenario(scenario), 1)]
        rows = [_moved(row.items(), moves) for row in problem.rows]
        inequalities += rows[: problem.m]
        equalities += rows[problem.m :]
        cost = _moved(enumerate((*problem.cost_slope, problem.cost_offset), problem.n), moves)
        slope = [v + cost.get(n + j, 0) for j, v in enumerate(slope)]
        offset += cost[n + p]
        hessian |= {len(c) + j: _moved(row.items(), moves) for j, row in problem.hessian.items()}
        c += problem.c
    return Problem._from_rows(c, inequalities, equalities, slope, offset, domain, hessian=hessian)


def _moved(entries: Iterable[tuple[int, Fraction]], moves: Sequence[tuple[int, Any]]) -> dict[int, Fraction]:
    row: dict[int, Fraction] = {}
    for j, v in entries:
        column, factor = moves[j]
        row[column] = row.get(column, 0) + v * factor
    return row


def _optimum(model: GridModel, scenario: str) -> Vector:
    """A y of least total cost, from one program in which y is a variable."""
    joint = _dispatches(model.areas, scenario, range(len(model.labels)), {}, model.domain)
    n, end = joint.n, joint.n + joint.p
    rows = [{j: -v if n <= j < end else v for j, v in row.items()} for row in joint.rows]
    rows += [dict(enumerate(map(Fraction, row), n)) for _, row in model.boundary.constraints]
    make: Any = partial(QuadraticProgram, hessian=joint.hessian) if joint.hessian else LinearProgram
    result = make(rows, end, range(joint.m, len(joint.rows))).solve([*joint.c, *joint.cost_slope])
    if result.status == "infeasible":
        raise InfeasibleError("the study is infeasible, so there is no optimum to slice through")
    if result.status == "unbounded":
        raise UnboundedError("the study's cost is unbounded")
    return result.x[n:]
