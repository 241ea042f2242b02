"""The proof that regions partition the feasible set. ``certificate.partition`` has the argument."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import ONE, Form, Law, is_constant, primitive, scaled, total
from polytie.certificate.check.partition import Halfspace, halfspace, read_programs
from polytie.certificate.check.reading import Node, Program
from polytie.certificate.write.implied import implying_multipliers
from polytie.certificate.write.statements import form, halfspace_form, names, written
from polytie.exact.lp import LinearProgram, LPResult
from polytie.exact.numbers import dot
from polytie.mplp.region import Region, VectorLaw
from polytie.mplp.solution import Solution


def partition_proof(solution: Solution, statement: dict[str, Any]) -> dict[str, Any]:
    """For a complete solution, and the statement of its problem."""
    program, dual = read_programs(Node(statement, "the problem"))
    t = names("t", range(solution.problem.p))
    if not solution.regions:
        farkas = _Lifted(program, t).highest({}).farkas
        return {"contradiction": written(farkas), "hull": {}, "bounds": [], "regions": []}
    program = dual or program
    hull = _hull(solution.regions[0], t)
    equations = [total([(1, {name: 1}), (-1, value)]) for name, value in hull.items()]
    boundary = [form(t, f.a, -f.b) for region in solution.regions for f in region.facets if f.boundary]
    bounds = {halfspace(row): row for row in (*equations, *(scaled(-1, e) for e in equations), *boundary)}
    lifted, rows = _Lifted(program, t), list(map(primitive, program.rows.forms))
    return {
        "contradiction": None,
        "hull": {name: written(value) for name, value in hull.items()},
        "bounds": [
            {"row": written(row), "multipliers": written(lifted.highest(row).duals)}
            for row in bounds.values()
        ],
        "regions": [_region(solution, region, rows, hull, t) for region in solution.regions],
    }


class _Lifted:
    """A program's rows, with the parameters as further variables."""

    def __init__(self, program: Program, t: Sequence[str]) -> None:
        self.columns = [*names("x", range(program.n)), *t]
        position = {name: j for j, name in enumerate((*self.columns, ONE))}
        rows = [{position[k]: -v if k == ONE else v for k, v in row.items()} for row in program.rows.forms]
        self.program = LinearProgram(rows, len(self.columns), program.rows.equalities)

    def highest(self, row: Form) -> LPResult:
        return self.program.solve([-row.get(name, 0) for name in self.columns])


def _hull(region: Region, t: Sequence[str]) -> dict[str, Form]:
    """The equations are in reduced echelon form, and no law or facet uses their pivots."""
    hull = {}
    for equation in region.polytope.equation_rows:
        row = halfspace_form(t, equation)
        pivot = next(iter(row))
        hull[pivot] = scaled(Fraction(-1, row.pop(pivot)), row)
    return hull


def _region(
    solution: Solution, region: Region, rows: Sequence[Form], hull: dict[str, Form], t: Sequence[str]
) -> dict[str, Any]:
    value, dual = form(t, *region.value), region.dual
    if isinstance(dual, VectorLaw):
        law, multipliers, value = dual, _dual_multipliers(solution, region.x.offset), scaled(-1, value)
    else:
        law, multipliers = region.x, dual
    x = [form(t, slope, offset) for slope, offset in zip(*law)]
    facets = [primitive(form(t, facet.a, -facet.b)) for facet in region.facets]
    point = region.polytope.interior_point()
    substitution = Law(hull | dict(zip(names("x", range(len(x))), x)))
    sides: set[Halfspace] = set(map(halfspace, facets))
    redundant = {
        i: row
        for i, row in enumerate(map(substitution.multiple, rows))
        if not is_constant(row) and halfspace(row) not in sides
    }
    free = [j for j, name in enumerate(t) if name not in hull]

    def dense(row: Form) -> tuple[Any, ...]:
        return (*(row.get(t[j], 0) for j in free), -row.get(ONE, 0))

    reasons = implying_multipliers(
        list(map(dense, facets)),
        [dense(primitive(row)) for row in redundant.values()],
        [point[j] for j in free],
    )
    return {
        "facets": list(map(written, facets)),
        "neighbours": [facet.neighbour for facet in region.facets],
        "point": point,
        "law": list(map(written, x)),
        "value": written(value),
        "multipliers": written(dict(enumerate(multipliers))),
        "implied": {str(i): written(reason) for i, reason in zip(redundant, reasons, strict=True)},
    }


def _dual_multipliers(solution: Solution, x: Sequence[Fraction]) -> tuple[Fraction, ...]:
    """Those of the dual LP are the slacks of the inequalities, and then -x."""
    problem = solution.problem
    return (*(limit - dot(a, x) for a, limit in zip(problem.A, problem.b)), *(-v for v in x))
