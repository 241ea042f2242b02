"""The proof that regions partition the parameters. ``check.partition`` has the argument."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple, cast

from polytie.certificate.check.forms import ONE, Form, Substitution, names, primitive, row_key, scaled, total
from polytie.certificate.check.partition import StatedProblem, read_problem
from polytie.certificate.check.reading import Part
from polytie.certificate.check.tiling import agree, on_hyperplane
from polytie.certificate.write.covers import apart, cover, implied
from polytie.certificate.write.lifted import Lifted
from polytie.certificate.write.statements import by_duality, form, halfspace_form, products, written
from polytie.exact.numbers import Vector, dot
from polytie.mplp.data import ProblemData
from polytie.mplp.laws import VectorLaw
from polytie.mplp.region import Region
from polytie.mplp.solution import Solution


class Claim(NamedTuple):
    """What a solution says of a region. ``multipliers`` are those of a linear cost, by row."""

    facets: list[Form]
    neighbours: list[list[int]]
    law: list[Form]
    value: Form
    multipliers: dict[int, Any] | None


def partition_proof(solution: Solution, statement: dict[str, Any]) -> dict[str, Any]:
    """For a complete solution, and the statement of its problem."""
    stated = read_problem(Part(statement, "the problem"))
    if not solution.regions:
        farkas = Lifted(*stated.program.rows).highest({}).farkas
        return {"contradiction": written(farkas), "hull": {}, "bounds": [], "regions": []}
    claims, hull = [claim_of(solution.problem, region) for region in solution.regions], stated_hull(solution)
    equations = [total([(1, {name: 1}), (-1, value)]) for name, value in hull.items()]
    boundary = [row for claim in claims for row, others in zip(claim.facets, claim.neighbours) if not others]
    bounds = {row_key(row): row for row in (*equations, *(scaled(-1, e) for e in equations), *boundary)}
    lifted, rows = Lifted(*stated.conditions), list(map(primitive, stated.conditions.forms))
    given = {row_key(row): {i: 1} for i, row in enumerate(rows)}
    regions, laws = zip(*(_region(stated, rows, hull, *pair) for pair in zip(solution.regions, claims)))
    for k, (region, claim) in enumerate(zip(regions, claims)):
        region["neighbours"] = [
            _across(k, *side, claims, laws) for side in zip(claim.facets, claim.neighbours)
        ]
    return {
        "contradiction": None,
        "hull": {name: written(value) for name, value in hull.items()},
        "bounds": [
            {"row": written(row), "multipliers": written(given.get(key) or lifted.highest(row).duals)}
            for key, row in bounds.items()
        ],
        "regions": regions,
    }


def stated_hull(solution: Solution) -> dict[str, Form]:
    """The equations are in reduced echelon form, and no law or facet uses their pivots."""
    hull = {}
    for equation in solution.regions[0].polytope.equation_rows:
        row = halfspace_form(names("t", range(solution.problem.p)), equation)
        pivot = next(iter(row))
        hull[pivot] = scaled(Fraction(-1, row.pop(pivot)), row)
    return hull


def _forms(law: VectorLaw) -> list[Form]:
    return [form(names("t", range(len(slope))), slope, offset) for slope, offset in zip(*law)]


def claim_of(problem: ProblemData, region: Region) -> Claim:
    t, law, multipliers = names("t", range(problem.p)), region.x, None
    value = form(t, region.value.slope, region.value.offset)
    value |= products(t, t, region.value.quadratic, Fraction(1, 2))
    if by_duality(problem):
        # The dual LP's own multipliers are the slacks of the inequalities, and then -x.
        slacks = [limit - dot(a, law.offset) for a, limit in zip(problem.A, problem.b)]
        law, multipliers = cast(VectorLaw, region.dual), (*slacks, *(-v for v in law.offset))
    elif problem.kind == "rhs" and problem.cost_quadratic is None:
        multipliers = cast(Vector, region.dual)
    return Claim(
        [primitive(form(t, facet.a, -facet.b)) for facet in region.facets],
        list(map(sorted, region.across)),
        _forms(law),
        scaled(-1 if by_duality(problem) != problem.maximize else 1, value),
        None if multipliers is None else {i: u for i, u in enumerate(multipliers) if u},
    )


def _region(
    stated: StatedProblem, rows: Sequence[Form], hull: dict[str, Form], region: Region, claim: Claim
) -> tuple[dict[str, Any], Substitution | None]:
    """Its proof without the neighbours, and its law if that alone marks out the region."""
    point = (Fraction(0),) * stated.p if region.polytope.is_empty else region.polytope.interior_point()
    x = hull | dict(zip(names("x", range(len(claim.law))), claim.law))
    inside = {name: v for name, v in zip(names("t", range(stated.p)), point) if name not in hull}
    duals = _multiplier_laws(stated, Substitution(x), region) if claim.multipliers is None else [[]]
    laws = [Substitution(x | dict(zip(names("u", range(len(u))), u))) for u in duals]
    targets = [list(map(law.multiple, rows)) for law in laws]
    proof = {
        "facets": list(map(written, claim.facets)),
        "point": point,
        "law": list(map(written, claim.law)),
        "value": written(claim.value),
    }
    if claim.multipliers is not None:
        reasons = implied(claim.facets, targets[0], inside)
        return proof | {"multipliers": written(claim.multipliers), "implied": reasons}, laws[0]
    proof["multipliers"] = [{str(i): written(entry) for i, entry in enumerate(u) if entry} for u in duals]
    proof["implied"] = cover(claim.facets, targets, inside)
    alone = len(laws) == 1 and set(map(row_key, claim.facets)) <= set(map(row_key, targets[0]))
    return proof, laws[0] if alone else None


def _multiplier_laws(stated: StatedProblem, x: Substitution, region: Region) -> list[list[Form]]:
    """Where the tight rows are dependent it can take several laws, which solve an mpLP over the region."""
    with suppress(LookupError):  # A wrong law can have no multipliers at all, which the checker will say.
        if isinstance(region.dual, VectorLaw):
            return [_forms(region.dual)]
    equalities = stated.program.rows.equalities
    tight, t = [*region.active_set, *equalities], [*names("t", range(stated.p)), ONE]
    column = {name: j for j, name in enumerate((*names("u", tight), *t))}
    balances = [
        {column[name]: Fraction(-v if name in t else v) for name, v in x(row).items() if name in column}
        for row in stated.conditions.forms[equalities.stop : stated.conditions.equalities.stop]
    ]
    signs, zero = [{j: Fraction(-1)} for j in range(len(region.active_set))], Fraction(0)
    problem = ProblemData._from_rows(
        [zero] * len(tight), signs, balances, [zero] * stated.p, zero, region.polytope
    )
    found = [dict(zip(tight, _forms(part.x))) for part in problem.solve().regions] or [{}]
    return [[u.get(i, {}) for i in range(equalities.stop)] for u in found]


def _across(k: int, facet: Form, others: list[int], claims: Sequence[Claim], laws: Sequence[Any]) -> Any:
    """The entry of ``neighbours`` for a facet of region k."""
    if not others:
        return None
    linear = claims[k].multipliers is not None
    if len(others) == 1 and (linear or agree(laws[k], laws[others[0]], facet)):
        return others[0]
    sides = [claims[j].facets for j in others]
    steps = cover(on_hyperplane(facet, claims[k].facets), [on_hyperplane(facet, rows) for rows in sides], {})
    return {"regions": others, "cover": steps, "apart": [apart(a + b) for a, b in combinations(sides, 2)]}
