"""A problem in the coordinates that its equations, given or hidden, leave free.

There the set of feasible ``(z, t)`` is full-dimensional and has no line along z, and the canonical
optimiser is the lexicographically smallest z. A region is named by its active set: a bit mask over
the inequalities of the problem.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from gmpy2 import mpq

from polytie.errors import UnboundedError
from polytie.exact.basis import Basis
from polytie.exact.linalg import multiply, rref
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Halfspace, Vector, fraction, fractions, integers, primitive
from polytie.exact.simplex import DualSimplex, Order
from polytie.files.sizes import MAX_ENTRIES, check_limit
from polytie.geometry.description import Description, Row, negated, slack, slack_form, unit
from polytie.geometry.interior import Interior, coordinate_forms, free_columns, relative_interior
from polytie.mplp.data import ProblemData
from polytie.mplp.facets import Extent
from polytie.mplp.laws import split


class AffineHull(NamedTuple):
    """The affine hull of the feasible parameters. The coordinates t are the entries ``free`` of theta."""

    p: int
    equations: tuple[Halfspace, ...]
    free: tuple[int, ...]

    @classmethod
    def of(cls, p: int, echelon: Sequence[Halfspace]) -> "AffineHull":
        return cls(p, tuple(echelon), tuple(free_columns(p, echelon)))

    def spread(self, entries: Sequence[Any], zero: Any = 0) -> tuple[Any, ...]:
        """Coefficients of t as coefficients of theta."""
        if not self.equations:
            return tuple(entries)
        placed = dict(zip(self.free, entries))
        return tuple(placed.get(j, zero) for j in range(self.p))

    def gather(self, theta: Sequence[Any]) -> list[Any]:
        return [theta[j] for j in self.free]


@dataclass(frozen=True)
class Reduced:
    """Every row here is an integer linear form in ``(z, t, 1)``, with k entries for z and d for t."""

    k: int
    hull: AffineHull
    slacks: tuple[Row, ...]
    origins: tuple[int, ...]
    """For each slack, its bit in an active set."""
    always_active: int
    outputs: tuple[Row, ...]
    """Each variable of the problem and then the cost, times ``scale``."""
    scale: int
    centre: Vector
    """A t in the interior of the feasible set."""

    @property
    def d(self) -> int:
        return len(self.hull.free)

    @property
    def entries(self) -> int:
        """The size of a dictionary, by which the work on one region grows."""
        return (len(self.slacks) + len(self.outputs)) * (self.k + self.d + 1)

    @property
    def cost(self) -> Row:
        return self.outputs[-1][: self.k]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.endswith("program")}

    @property
    def rows(self) -> list[Row]:
        """The slacks as the solvers take them: ``a . z <= b + f . t``."""
        return [(*negated(row[: self.k]), *row[self.k :]) for row in self.slacks]

    @cached_property
    def program(self) -> LinearProgram:
        return LinearProgram(self.rows, self.k, p=self.d)

    @cached_property
    def extent(self) -> Extent:
        return Extent.around(_radii(self), self.centre)

    def substituted(self, columns: Sequence[Row], denominator: int) -> "Reduced":
        """In the variables w for which ``z = sum(w[j] * columns[j]) / denominator``."""

        def forms(rows: Sequence[Row]) -> tuple[Row, ...]:
            left = multiply([row[: self.k] for row in rows], columns)
            return tuple((*new, *(v * denominator for v in row[self.k :])) for new, row in zip(left, rows))

        return replace(
            self,
            k=len(columns),
            slacks=tuple(map(primitive, forms(self.slacks))),
            outputs=forms(self.outputs),
            scale=self.scale * denominator,
        )


def reduce(problem: ProblemData) -> Reduced | None:
    """None if no parameter is feasible. Raises ``UnboundedError`` if the cost has no lower bound."""
    reduced = eliminate(problem)
    return reduced and _with_smallest_optimiser(reduced)


def eliminate(
    problem: ProblemData, cuts: Sequence[Halfspace] = (), order: Sequence[int] | None = None
) -> Reduced | None:
    """Without its equations, on the parameters that satisfy the cuts. There may still be lines along z.

    Each dependent variable is written in those that come earlier in the ``order``, by default that of x.
    So z has that lexicographic order.
    """
    backwards = list(range(problem.n) if order is None else order)[::-1]
    columns = problem.n + problem.p
    check_limit((len(problem.rows) + columns) * columns, MAX_ENTRIES, "dictionary entries", "the problem")
    lifted = _lifted(problem, cuts, backwards)
    interior = _around_origin(lifted) or relative_interior(lifted)
    if interior is None:
        return None
    n, point = problem.n, interior.inside
    k = sum(j < n for j in interior.free)
    hull = AffineHull.of(problem.p, [row[n:] for row in interior.equations if not any(row[:n])])
    outputs, scale = _outputs(problem, interior, backwards)

    def ordered(form: Sequence[Any]) -> Row:
        return tuple(map(int, (*form[:k][::-1], *form[k:])))

    return Reduced(
        k=k,
        hull=hull,
        slacks=tuple(ordered(slack_form(row)) for row in interior.rows.values()),
        origins=tuple(interior.rows),
        always_active=sum(1 << i for i in range(problem.m) if not slack(lifted.rows[i], point)),
        outputs=tuple(map(ordered, outputs)),
        scale=scale,
        centre=fractions(interior.point[k:-1], interior.point[-1]),
    )


def _lifted(problem: ProblemData, cuts: Sequence[Halfspace], columns: Sequence[int]) -> Description:
    """The feasible ``(x, theta)``, with the entries of x as the ``columns`` list them."""
    n, p = problem.n, problem.p
    rows = []
    for row in problem.rows:
        entries = primitive([row.get(j, 0) for j in range(n + p + 1)])
        rows.append((*(entries[j] for j in columns), *negated(entries[n:-1]), entries[-1]))
    inequalities, equations = rows[: problem.m], rows[problem.m :]
    inequalities += [(0,) * n + row for row in cuts]
    if problem.theta is not None:
        inequalities += [(0,) * n + row for row in problem.theta.inequality_rows]
        equations += [(0,) * n + row for row in problem.theta.equation_rows]
    return Description(n + p, tuple(inequalities), tuple(equations))


def _around_origin(lifted: Description) -> Interior | None:
    """Often the origin is an interior point, which spares the search for one."""
    if lifted.linear or not all(row[-1] > 0 for row in lifted.rows):
        return None
    rows = {i: row for i, row in enumerate(lifted.rows) if any(row[:-1])}
    return Interior((), list(range(lifted.d)), rows, unit(lifted.d, lifted.d + 1))


def _outputs(problem: ProblemData, interior: Interior, columns: Sequence[int]) -> tuple[list[Any], int]:
    """x and the cost as forms in the free coordinates and 1, over one denominator."""
    n, width = problem.n, len(interior.free) + 1
    forms = coordinate_forms(interior.equations, interior.free)
    cost = [*[mpq(0)] * (width - 1), mpq(problem.cost_offset)]
    for j, price in enumerate(map(mpq, (*(problem.c[j] for j in columns), *problem.cost_slope))):
        if price:
            cost = [total + price * v for total, v in zip(cost, forms[j])]
    flat, scale = integers([*(v for j in sorted(range(n), key=columns.__getitem__) for v in forms[j]), *cost])
    return split(flat, width), int(scale)


def _with_smallest_optimiser(reduced: Reduced) -> Reduced:
    """Change variables so that the rule of ``LinearProgram.solve`` picks the smallest z.

    Rays of the optimal face do not depend on theta, so one point decides for all.
    """
    result = reduced.program.solve(reduced.cost, reduced.centre)
    if result.status == "unbounded":
        raise UnboundedError("the LP is unbounded at every feasible parameter")
    if pins := result.run.basis.pins:
        kept = [unit(j, reduced.k) for j in range(reduced.k) if j not in pins]
        return _with_smallest_optimiser(reduced.substituted(kept, 1))
    run = DualSimplex(
        Basis(reduced.program.system, result.basis), result.run.cost, result.run.at, Order.VARIABLES
    )
    run.run()
    if not run.ray:
        return reduced
    # The first independent slacks become the variables: at any t they fix, and order, all the others.
    _, first = rref(list(zip(*(row[: reduced.k] for row in reduced.slacks))))
    basis = Basis(reduced.program.system, first)
    edges = [basis.edge(basis.position[i]) for i in first]
    flat, denominator = integers(fraction(-v, scale) for edge, scale in edges for v in edge)
    columns = [tuple(map(int, column)) for column in split(flat, reduced.k)]
    return reduced.substituted(columns, int(denominator))


def _radii(reduced: Reduced) -> list[Fraction | None]:
    """For each coordinate of t, a bound on its size over the feasible set, or None if there is none."""
    k, d = reduced.k, reduced.d
    bounds: dict[tuple[int, bool], Fraction] = {}
    for row in reduced.slacks:
        support = [j for j in range(k + d) if row[j]]
        if len(support) == 1 and support[0] >= k:
            side, size = (support[0] - k, row[support[0]] > 0), abs(fraction(row[-1], row[support[0]]))
            bounds[side] = min(size, bounds.get(side, size))
    missing = [(j, lower) for j in range(d) for lower in (True, False) if (j, lower) not in bounds]
    if missing:
        lifted = LinearProgram(map(slack_form, reduced.slacks), k + d)
        for j, lower in missing:
            result = lifted.solve([v if lower else -v for v in unit(k + j, k + d)])
            if result.status == "optimal":
                bounds[j, lower] = abs(result.value)
    return [
        max(bounds[j, True], bounds[j, False]) if (j, True) in bounds and (j, False) in bounds else None
        for j in range(d)
    ]
