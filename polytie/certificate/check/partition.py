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

from dataclasses import dataclass, replace
from typing import Any

from polytie.certificate.check.forms import (
    ONE,
    Form,
    Law,
    Number,
    Rejected,
    Rows,
    implies,
    is_constant,
    primitive,
    require,
    scaled,
    total,
)
from polytie.certificate.check.reading import Node, Program, uses
from polytie.files.sizes import MAX_ROWS

Halfspace = frozenset[tuple[str, Number]]


def halfspace(row: Form, sign: int = 1) -> Halfspace:
    return frozenset((name, sign * value) for name, value in primitive(row).items())


@dataclass(frozen=True)
class Region:
    place: str
    point: Law
    law: Law
    neighbours: dict[Halfspace, int | None]
    """By facet; ``None`` on the boundary."""


def check_partitions(problems: Node, proofs: Node) -> dict[str, Any]:
    """What the proofs show, as fields of a ``Verdict``. Raises ``Rejected`` if one shows nothing."""
    listed = problems.items()
    require(listed, f"{problems.place}: there is no problem")
    sizes, counts, proved = [], [], []
    for problem, proof in zip(listed, proofs.items(len(listed))):
        name, parameters, _, _, _ = problem.table(*_PROBLEM_KEYS)
        program, dual = read_programs(problem)
        counts.append(_check_partition(program, dual, parameters.count(), proof))
        sizes.append(f"{program.n} variables and {parameters.count()} parameters")
        covered = "the feasible set" if dual is None else "the parameters that have an optimum"
        statement = (
            f"{counts[-1]:,} region(s) cover {covered} and do not overlap; each law is optimal on its region."
            if counts[-1]
            else "No parameter is feasible."
        )
        proved.append(f"{name.text()}: {statement}" if name.text() else statement)
    claim = "partition" if counts[-1] else "infeasible"
    return {"claim": claim, "problem": "; ".join(sizes), "regions": tuple(counts), "proved": tuple(proved)}


_PROBLEM_KEYS = ("name", "parameters", "domain", "program", "prices")


def read_programs(problem: Node) -> tuple[Program, Program | None]:
    """The program and, if it has parameters in the cost, its dual. The domain's rows come last in both."""
    _, parameters, limits, stated, prices = problem.table(*_PROBLEM_KEYS)
    sizes = {"t": parameters.count()}
    program, domain = Program.read(stated, sizes), limits.forms(sizes)

    def confined(program: Program) -> Program:
        return replace(program, rows=program.rows._replace(forms=[*program.rows.forms, *domain]))

    if prices.value is None:
        return confined(program), None
    require(not any(uses(row, "t") for row in program.rows.forms), f"{stated.place}: the rows must not vary")
    return confined(program), confined(_dual(program, prices.forms(sizes, program.n)))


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


def _check_partition(program: Program, dual: Program | None, p: int, proof: Node) -> int:
    contradiction, equations, bounds, listed = proof.table("contradiction", "hull", "bounds", "regions")
    if not listed.items():
        require(contradiction.value is not None, f"{listed.place}: none covers the feasible set")
        rest = contradiction.combination(program.rows)
        require(is_constant(rest) and rest.get(ONE, 0) > 0, f"{contradiction.place}: is no contradiction")
        return 0
    require(contradiction.value is None, f"{contradiction.place}: a problem with regions is feasible")
    program = dual or program
    valid = {_bound(program, p, bound) for bound in bounds.items()}
    hull = {name: node.form({"t": p}) for name, node in equations.named({"t": p}).items()}
    for name, form in hull.items():
        require(hull.keys().isdisjoint(form), f"{equations.place}: {name} uses a fixed parameter")
        row = total([(1, {name: 1}), (-1, form)])
        require({halfspace(row), halfspace(row, -1)} <= valid, f"{equations.place}: {name} is not proved")
    rows = list(map(primitive, program.rows.forms))
    regions = [_region(program, rows, p, hull, node) for node in listed.items()]
    for k, region in enumerate(regions[1:], 1):
        outside = any(regions[0].point.multiple(dict(facet)).get(ONE, 0) > 0 for facet in region.neighbours)
        require(outside, f"{listed.place}: regions 0 and {k} overlap")
    for k, region in enumerate(regions):
        for facet, j in region.neighbours.items():
            if j is None:
                require(facet in valid, f"{region.place}: a facet has no neighbour, and is no proved bound")
            else:
                require(j < len(regions), f"{region.place}: its neighbour {j} is missing, which leaves a gap")
                _check_pair(region, k, dict(facet), regions[j], j)
    return len(regions)


def _bound(program: Program, p: int, node: Node) -> Halfspace:
    """A row that holds throughout K."""
    row, multipliers = node.table("row", "multipliers")
    form = row.form({"t": p})
    require(implies(multipliers.combination(program.rows), form), f"{node.place}: does not follow")
    return halfspace(form)


def _region(program: Program, rows: list[Form], p: int, hull: dict[str, Form], node: Node) -> Region:
    """Steps 1 and 2."""
    sides, across, inside, laws, stated, multipliers, implied = node.table(
        "facets", "neighbours", "point", "law", "value", "multipliers", "implied"
    )
    facets, x, value = sides.forms({"t": p}), laws.forms({"t": p}, program.n), stated.form({"t": p})
    require(all(map(hull.keys().isdisjoint, (*facets, *x))), f"{node.place}: uses a fixed parameter")
    others = [None if j.value is None else j.count(MAX_ROWS) for j in across.items(len(facets))]
    neighbours = dict(zip(map(halfspace, facets), others))
    require(len(neighbours) == len(facets), f"{sides.place}: one is given twice")
    point = Law(inside.point("t", p))
    require(all(point.multiple(row).get(ONE, 0) < 0 for row in facets), f"{inside.place}: is not inside")

    law = Law(hull | {f"x{j}": form for j, form in enumerate(x)})
    reasons, met = implied.numbered(), set()
    for i, row in enumerate(map(law.multiple, rows)):
        if i in program.rows.equalities:
            holds = not row
        elif i in reasons:
            holds = implies(reasons[i].combination(Rows(facets)), row)
        elif is_constant(row):
            holds = row.get(ONE, 0) <= 0
        else:
            met.add(side := halfspace(row))
            holds = side in neighbours
        if not holds:
            raise Rejected(f"{node.place}: its facets do not keep the law within row {i}")
    require(met == neighbours.keys(), f"{sides.place}: one is not where the law becomes infeasible")

    lagrangian = total([(1, program.cost), (1, multipliers.combination(program.rows))])
    require(law(program.cost) == value, f"{stated.place}: is not the law's cost")
    require(not uses(lagrangian, "x"), f"{multipliers.place}: the variables do not cancel")
    require(law(lagrangian) == value, f"{multipliers.place}: do not prove the law optimal")
    return Region(node.place, point, law, neighbours)


def _check_pair(region: Region, k: int, facet: Form, other: Region, j: int) -> None:
    """Step 3. Two laws agree on a hyperplane if each entry differs by a multiple of its form."""
    paired = other.neighbours.get(halfspace(facet, -1)) == k
    require(paired, f"{region.place}: region {j} does not share the facet, which leaves a gap or an overlap")
    if k < j:
        a, b = region.law, other.law
        differences = (total([(b.scale, a.whole[name]), (-a.scale, b.whole[name])]) for name in a.whole)
        allowed: tuple[Form, ...] = ({}, facet, scaled(-1, facet))
        agree = all(primitive(difference) in allowed for difference in differences)
        require(agree, f"{region.place}: its law and that of region {j} differ on their facet")
