"""The proof that regions partition the feasible set. ``check.partition`` has the argument."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import (
    ONE,
    Form,
    Substitution,
    is_constant,
    names,
    primitive,
    row_key,
    scaled,
    total,
)
from polytie.certificate.check.partition import read_problem
from polytie.certificate.check.reading import Part
from polytie.certificate.write.lifted import Lifted
from polytie.certificate.write.redundant_rows import implying_multipliers
from polytie.certificate.write.statements import form, halfspace_form, written
from polytie.exact.numbers import dot
from polytie.mplp.region import Region, VectorLaw
from polytie.mplp.solution import Solution


def partition_proof(solution: Solution, statement: dict[str, Any]) -> dict[str, Any]:
    """For a complete solution, and the statement of its problem."""
    _, p, program, dual = read_problem(Part(statement, "the problem"))
    if not solution.regions:
        farkas = Lifted(*program.rows).highest({}).farkas
        return {"contradiction": written(farkas), "hull": {}, "bounds": [], "regions": []}
    program, t, hull = dual or program, names("t", range(p)), stated_hull(solution)
    equations = [total([(1, {name: 1}), (-1, value)]) for name, value in hull.items()]
    boundary = [form(t, f.a, -f.b) for region in solution.regions for f in region.facets if f.boundary]
    bounds = {row_key(row): row for row in (*equations, *(scaled(-1, e) for e in equations), *boundary)}
    lifted, rows = Lifted(*program.rows), list(map(primitive, program.rows.forms))
    return {
        "contradiction": None,
        "hull": {name: written(value) for name, value in hull.items()},
        "bounds": [
            {"row": written(row), "multipliers": written(lifted.highest(row).duals)}
            for row in bounds.values()
        ],
        "regions": [_region(solution, region, rows, hull) for region in solution.regions],
    }


def stated_hull(solution: Solution) -> dict[str, Form]:
    """The equations are in reduced echelon form, and no law or facet uses their pivots."""
    hull = {}
    for equation in solution.regions[0].polytope.equation_rows:
        row = halfspace_form(names("t", range(solution.problem.p)), equation)
        pivot = next(iter(row))
        hull[pivot] = scaled(Fraction(-1, row.pop(pivot)), row)
    return hull


def stated_region(solution: Solution, region: Region) -> dict[str, Any]:
    """The entries of a region's proof that the solution gives."""
    problem, t = solution.problem, names("t", range(solution.problem.p))
    law, value, multipliers = region.x, form(t, *region.value), region.dual
    if isinstance(multipliers, VectorLaw):
        # The dual LP's own multipliers are the slacks of the inequalities, and then -x.
        slacks = [limit - dot(a, law.offset) for a, limit in zip(problem.A, problem.b)]
        law, value, multipliers = multipliers, scaled(-1, value), (*slacks, *(-v for v in law.offset))
    return {
        "facets": [primitive(form(t, facet.a, -facet.b)) for facet in region.facets],
        "neighbours": [facet.neighbour for facet in region.facets],
        "law": [form(t, slope, offset) for slope, offset in zip(*law)],
        "value": value,
        "multipliers": written(dict(enumerate(multipliers))),
    }


def _region(
    solution: Solution, region: Region, rows: Sequence[Form], hull: dict[str, Form]
) -> dict[str, Any]:
    stated, point = stated_region(solution, region), region.polytope.interior_point()
    facets, x = stated["facets"], stated["law"]
    law, sides = Substitution(hull | dict(zip(names("x", range(len(x))), x))), set(map(row_key, facets))
    redundant = {
        i: row
        for i, row in enumerate(map(law.multiple, rows))
        if not is_constant(row) and row_key(row) not in sides
    }
    free = {name: v for name, v in zip(names("t", range(len(point))), point) if name not in hull}

    def dense(row: Form) -> tuple[Any, ...]:
        return (*(row.get(name, 0) for name in free), -row.get(ONE, 0))

    targets = [dense(primitive(row)) for row in redundant.values()]
    reasons = implying_multipliers(list(map(dense, facets)), targets, list(free.values()))
    return stated | {
        "facets": list(map(written, facets)),
        "point": point,
        "law": list(map(written, x)),
        "implied": {str(i): written(reason) for i, reason in zip(redundant, reasons, strict=True)},
    }
