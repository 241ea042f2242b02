"""A problem with Q, or with both H and F, in reduced coordinates.

Whether its cost is bounded may depend on theta. So its parameters are cut down until those that have an
optimum fill their affine hull, which may be flatter than that of the feasible ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from polytie.errors import UnboundedError
from polytie.exact.linalg import multiply, null_space, pivot_columns
from polytie.exact.numbers import Halfspace, primitive
from polytie.exact.qp import QPResult, QuadraticProgram
from polytie.geometry.description import Row, negated, unit
from polytie.geometry.interior import coordinate_forms
from polytie.mplp.data import ProblemData
from polytie.mplp.reduced import Reduced, eliminate

_SHORT = 100


@dataclass(frozen=True)
class GeneralReduced(Reduced):
    """The ``centre``, moved by ``e`` along the first axis, by ``e^2`` along the next and so on, is inside a
    region. The cost among the ``outputs`` is not used."""

    gradient: tuple[Row, ...]
    """Of the cost in z, up to a positive factor."""
    tie_breakers: tuple[Row, ...] = ()
    """The linear costs that pick the canonical optimiser."""

    @cached_property
    def quadratic_program(self) -> QuadraticProgram:
        k, rows = self.k, self.rows
        hessian = {j: dict(enumerate(row[:k])) for j, row in enumerate(self.gradient)}
        return QuadraticProgram(rows, k, p=self.d, hessian=hessian, H=[row[k:-1] for row in self.gradient])

    def solve(self, t: Sequence[Any], steps: Sequence[Sequence[Any]], basis: Any = None) -> QPResult:
        c = [row[-1] for row in self.gradient]
        return self.quadratic_program.solve(c, t, steps, basis=basis, tie_breakers=self.tie_breakers)

    def solve_near_centre(self) -> QPResult:
        return self.solve(self.centre, [unit(j, self.d) for j in range(self.d)])


def reduce_general(problem: ProblemData) -> GeneralReduced | None:
    """None if no parameter is feasible. Raises ``UnboundedError`` if none of them has an optimum."""
    cuts: list[Halfspace] = []
    order = _states_last(problem)
    while eliminated := eliminate(problem, cuts, order):
        reduced = _with_gradient(problem, eliminated)
        if not null_space([row[: reduced.k] for row in reduced.gradient], reduced.k):
            return reduced
        result = reduced.solve_near_centre()
        if result.status == "optimal" and order is None:
            return _with_tie_breakers(problem, reduced)
        if result.status == "optimal":
            # z has another lexicographic order than x, so the entries of x themselves must break ties.
            lefts = (row[: reduced.k] for row in reduced.outputs[:-1])
            smallest = replace(reduced, tie_breakers=tuple(primitive(row) for row in lefts if any(row)))
            if smallest.solve_near_centre().status == "optimal":
                return smallest
            order = None
            continue
        # The cost must not fall along this ray. Each cut is new, and there are finitely many such rays.
        (rates,) = multiply([primitive(result.ray)], list(zip(*reduced.gradient))[reduced.k :])
        cuts.append((*reduced.hull.spread(negated(rates[:-1])), rates[-1]))
    if cuts:
        raise UnboundedError("the cost is unbounded at every feasible parameter")
    return None


def _states_last(problem: ProblemData) -> list[int] | None:
    """An order of x in which its equations are cheap to eliminate, unless x has that order or they are short.

    An equation with the coefficient 1 defines a variable, as ``s' = A s + B u`` does a state. Solving it
    for u instead would put determinants of A and B into every number.
    """
    terms = [(j, v) for row in problem.rows[problem.m :] for j, v in row.items() if j < problem.n]
    defined = {j for j, v in terms if abs(v) == 1}
    order = sorted(range(problem.n), key=defined.__contains__)
    return order if order != sorted(order) and any(v.denominator > _SHORT for _, v in terms) else None


def _with_gradient(problem: ProblemData, reduced: Reduced) -> GeneralReduced:
    n, k, hull, width = problem.n, reduced.k, reduced.hull, reduced.k + reduced.d + 1
    x = reduced.outputs[:-1]
    constants = [(*[0] * k, *form) for form in coordinate_forms(hull.equations, hull.free)]
    constants.append(unit(width - 1, width))
    forms = _whole([*x, *([v * reduced.scale for v in form] for form in constants)])
    Q, H = problem.Q or [[0] * n] * n, problem.H or [[0] * problem.p] * n
    in_x = multiply(list(zip(*forms)), _whole([(*q, *h, c) for q, h, c in zip(Q, H, problem.c)]))
    gradient = _whole(multiply(list(zip(*x))[:k], in_x)) if k else ()
    return GeneralReduced(
        **{part.name: getattr(reduced, part.name) for part in fields(Reduced)}, gradient=gradient
    )


def _whole(rows: Sequence[Sequence[Any]]) -> tuple[Row, ...]:
    """The positive multiple of a matrix whose entries are coprime integers."""
    entries = iter(primitive(v for row in rows for v in row))
    return tuple(tuple(next(entries) for _ in row) for row in rows)


def _with_tie_breakers(problem: ProblemData, reduced: GeneralReduced) -> GeneralReduced:
    """The rules are those for linear programs. The rays of the optimal set are the same in every region."""
    k = reduced.k
    if lines := null_space([row[:k] for row in (*reduced.slacks, *reduced.gradient)], k):
        pins = pivot_columns(lines)
        kept = [unit(j, k) for j in range(k) if j not in pins]
        reduced, k = _with_gradient(problem, reduced.substituted(kept, 1)), len(kept)
    smallest = replace(reduced, tie_breakers=tuple(unit(j, k) for j in range(k)))
    if smallest.solve_near_centre().status == "optimal":
        return smallest
    lefts = [row[:k] for row in reduced.slacks]
    return replace(reduced, tie_breakers=tuple(lefts[i] for i in pivot_columns(list(zip(*lefts)))))
