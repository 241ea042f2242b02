"""Partitions of the feasible set K: the parameters t in the domain at which a program has a solution.

The ``hull`` writes some parameters in terms of the others throughout K. All else is in those others.

1. Each region has an interior point, and is exactly the set on which its law is feasible.
2. Its multipliers bound the cost from below by the law's cost, so the law is optimal there.
3. Each facet either bounds K, or is paired with the opposite facet of one neighbour whose law agrees
   on that hyperplane. By 1, the two regions then meet the hyperplane in the same set.
4. So a path inside K that avoids faces of lower dimension enters a region whenever it leaves one,
   and the number of regions over its points never changes. One point shows that this number is 1.
   K is convex and regions are closed, so they cover K, and their interiors are disjoint.
"""

from typing import Any, NamedTuple

from polytie.certificate.check.forms import (
    ONE,
    Form,
    Number,
    RowKey,
    Rows,
    Substitution,
    implies,
    is_constant,
    primitive,
    row_key,
    scaled,
    total,
    uses,
)
from polytie.certificate.check.reading import Part, Program
from polytie.files.sizes import MAX_ROWS

PROOF_KEYS = "contradiction", "hull", "bounds", "regions"
REGION_KEYS = "facets", "neighbours", "point", "law", "value", "multipliers", "implied"


class _CheckedRegion(NamedTuple):
    node: Part
    point: Substitution
    law: Substitution
    neighbours: dict[RowKey, int | None]
    """By facet; ``None`` on the boundary."""


class StatedProblem(NamedTuple):
    """The domain's rows come last in ``program``, and in the ``dual``, which goes with ``prices``."""

    name: str
    p: int
    program: Program
    dual: Program | None


def read_problem(node: Part) -> StatedProblem:
    name, parameters, limits, stated, prices = node.fields(
        "name", "parameters", "domain", "program", "prices"
    )
    sizes = {"t": parameters.count()}
    program, domain = stated.program(sizes), limits.forms(sizes)
    stated.require(
        not (prices and any(uses(row, "t") for row in program.rows.forms)), "the rows must not vary"
    )
    dual = _dual(program, prices.forms(sizes, program.n)).within(domain) if prices else None
    return StatedProblem(name.text(), sizes["t"], program.within(domain), dual)


def check_partitions(problems: Part, proofs: Part) -> dict[str, Any]:
    """What the proofs show, as fields of a ``Verdict``. Raises ``Rejected`` if one shows nothing."""
    listed = list(map(read_problem, problems.items()))
    problems.require(listed, "there is no problem")
    counts, proved = tuple(map(_check_partition, listed, proofs.items(len(listed)))), []
    for k, (problem, count) in enumerate(zip(listed, counts), 1):
        covered = "the parameters that have an optimum" if problem.dual else "the feasible set"
        statement = (
            f"{count:,} region(s) cover {covered} and do not overlap; each law is optimal on its region."
        )
        name = problem.name or f"Problem {k}" * (len(listed) > 1)
        proved.append(f"{name}: " * bool(name) + (statement if count else "No parameter is feasible."))
    sizes = "; ".join(f"{problem.program.n} variables and {problem.p} parameters" for problem in listed)
    claim = "partition" if any(counts) else "infeasible"
    return {"claim": claim, "problem": sizes, "regions": counts, "proved": tuple(proved)}


def _dual(program: Program, prices: list[Form]) -> Program:
    """If each x[j] also costs ``prices[j]``: the LP of the multipliers, whose value is the negative."""
    rows, equalities = program.rows
    columns: dict[str, list[tuple[Number, Form]]] = {f"x{j}": [(1, price)] for j, price in enumerate(prices)}
    rest: list[tuple[Number, Form]] = []
    for multiplier, form in ((ONE, program.cost), *((f"x{i}", row) for i, row in enumerate(rows))):
        for name, value in form.items():
            if name in columns:
                columns[name].append((value, {multiplier: 1}))
            else:
                rest.append((-value, {multiplier if name == ONE else name: 1}))
    signs: list[Form] = [{f"x{i}": -1} for i in range(equalities.start)]
    forms = [*signs, *map(total, columns.values())]
    return Program(len(rows), total(rest), Rows(forms, range(len(signs), len(forms))))


def _check_partition(problem: StatedProblem, proof: Part) -> int:
    _, p, program, dual = problem
    contradiction, equations, bounds, listed = proof.fields(*PROOF_KEYS)
    if not listed.items():
        listed.require(contradiction, "none covers the feasible set")
        rest = contradiction.combination(program.rows)
        contradiction.require(is_constant(rest) and rest.get(ONE, 0) > 0, "is no contradiction")
        return 0
    contradiction.require(not contradiction, "a problem with regions is feasible")
    program = dual or program
    valid = {_bound(program, p, bound) for bound in bounds.items()}
    hull = {name: node.form({"t": p}) for name, node in equations.named({"t": p}).items()}
    for name, form in hull.items():
        equations.require(hull.keys().isdisjoint(form), f"{name} uses a fixed parameter")
        row = total([(1, {name: 1}), (-1, form)])
        equations.require({row_key(row), row_key(row, -1)} <= valid, f"{name} is not proved")
    rows = list(map(primitive, program.rows.forms))
    regions = [_region(program, rows, p, hull, node) for node in listed.items()]
    for k, region in enumerate(regions[1:], 1):
        outside = any(regions[0].point.multiple(dict(facet)).get(ONE, 0) > 0 for facet in region.neighbours)
        listed.require(outside, f"regions 0 and {k} overlap")
    for k, region in enumerate(regions):
        for facet, j in region.neighbours.items():
            if j is None:
                region.node.require(facet in valid, "a facet has no neighbour, and is no proved bound")
            else:
                region.node.require(j < len(regions), f"its neighbour {j} is missing, which leaves a gap")
                _check_pair(region, k, dict(facet), regions[j], j)
    return len(regions)


def _bound(program: Program, p: int, node: Part) -> RowKey:
    """A row that holds throughout K."""
    row, multipliers = node.fields("row", "multipliers")
    form = row.form({"t": p})
    node.require(implies(multipliers.combination(program.rows), form), "does not follow")
    return row_key(form)


def _region(program: Program, rows: list[Form], p: int, hull: dict[str, Form], node: Part) -> _CheckedRegion:
    """Steps 1 and 2."""
    sides, across, inside, laws, stated, multipliers, implied = node.fields(*REGION_KEYS)
    facets, x, value = sides.forms({"t": p}), laws.forms({"t": p}, program.n), stated.form({"t": p})
    node.require(all(map(hull.keys().isdisjoint, (*facets, *x))), "uses a fixed parameter")
    others = [j.count(MAX_ROWS) if j else None for j in across.items(len(facets))]
    neighbours = dict(zip(map(row_key, facets), others))
    sides.require(len(neighbours) == len(facets), "one is given twice")
    point = Substitution(inside.point("t", p))
    inside.require(all(point.multiple(row).get(ONE, 0) < 0 for row in facets), "is not inside")

    law = Substitution(hull | {f"x{j}": form for j, form in enumerate(x)})
    reasons, met = implied.numbered(), set()
    for i, row in enumerate(map(law.multiple, rows)):
        if i in program.rows.equalities:
            holds = not row
        elif i in reasons:
            holds = implies(reasons[i].combination(Rows(facets)), row)
        elif is_constant(row):
            holds = row.get(ONE, 0) <= 0
        else:
            met.add(side := row_key(row))
            holds = side in neighbours
        node.require(holds, f"its facets do not keep the law within row {i}")
    sides.require(met == neighbours.keys(), "one is not where the law becomes infeasible")

    lagrangian = total([(1, program.cost), (1, multipliers.combination(program.rows))])
    stated.require(law(program.cost) == value, "is not the law's cost")
    multipliers.require(not uses(lagrangian, "x"), "the variables do not cancel")
    multipliers.require(law(lagrangian) == value, "do not prove the law optimal")
    return _CheckedRegion(node, point, law, neighbours)


def _check_pair(region: _CheckedRegion, k: int, facet: Form, other: _CheckedRegion, j: int) -> None:
    """Step 3. Two laws agree on a hyperplane if each entry differs by a multiple of its form."""
    paired = other.neighbours.get(row_key(facet, -1)) == k
    region.node.require(paired, f"region {j} does not share the facet, which leaves a gap or an overlap")
    if k < j:
        a, b = region.law, other.law
        differences = (total([(b.scale, a.whole[name]), (-a.scale, b.whole[name])]) for name in a.whole)
        allowed: tuple[Form, ...] = ({}, facet, scaled(-1, facet))
        agree = all(primitive(difference) in allowed for difference in differences)
        region.node.require(agree, f"its law and that of region {j} differ on their facet")
