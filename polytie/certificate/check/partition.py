"""Partitions of K: the parameters t in the domain at which a program has an optimum.

K is the shadow of some linear ``conditions``, and so is convex. For an LP these are its rows, or its
dual's if the parameters are in the cost. Otherwise they are those of ``_optimality``. The ``hull``
writes some parameters in terms of the others throughout K, and all else is in those others.

Each region has an interior point, and its law is optimal on all of it. ``tiling`` shows the rest.
"""

from typing import Any, NamedTuple

from polytie.certificate.check.covers import check_cover, unproved
from polytie.certificate.check.forms import (
    ONE,
    Form,
    Number,
    RowKey,
    Rows,
    Substitution,
    implies,
    is_constant,
    names,
    primitive,
    row_key,
    total,
    uses,
)
from polytie.certificate.check.quadratic import gradient, substituted
from polytie.certificate.check.reading import Part, Program
from polytie.certificate.check.tiling import Tile, check_tiling

PROOF_KEYS = "contradiction", "hull", "bounds", "regions"
REGION_KEYS = "facets", "neighbours", "point", "law", "value", "multipliers", "implied"


class StatedProblem(NamedTuple):
    """The laws are those of ``solved``, which is the ``program`` or its dual."""

    name: str
    p: int
    program: Program
    solved: Program
    conditions: Rows


def read_problem(node: Part) -> StatedProblem:
    """The domain's rows come last in every list of rows."""
    name, parameters, limits, stated, prices = node.fields(
        "name", "parameters", "domain", "program", "prices"
    )
    sizes = {"t": parameters.count()}
    program = solved = stated.program(sizes, products_of=sizes)
    if prices:
        varies = any(uses(row, "t") for row in program.rows.forms)
        stated.require(
            not (varies or program.products), "the rows must not vary, and the cost must be linear"
        )
        solved = _dual(program, prices.forms(sizes, program.n))
    domain = limits.forms(sizes)
    rows = (_optimality(program) if program.products else solved).within(domain).rows
    return StatedProblem(name.text(), sizes["t"], program.within(domain), solved, rows)


def check_partitions(problems: Part, proofs: Part) -> dict[str, Any]:
    """What the proofs show, as fields of a ``Verdict``. Raises ``Rejected`` if one shows nothing."""
    listed = list(map(read_problem, problems.items()))
    problems.require(listed, "there is no problem")
    counts, proved = tuple(map(_check_partition, listed, proofs.items(len(listed)))), []
    for k, (problem, count) in enumerate(zip(listed, counts), 1):
        covered = (
            "feasible set"
            if problem.conditions == problem.program.rows
            else "parameters that have an optimum"
        )
        statement = (
            f"{count:,} region(s) cover the {covered} and do not overlap; each law is optimal on its region."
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


def _optimality(program: Program) -> Program:
    """The KKT conditions but for complementarity, with a multiplier u for each row: the program's rows,
    that the Lagrangian has no slope in any x, and that no inequality's multiplier is negative.
    """
    (rows, equalities), slopes = program.rows, gradient(program.products)
    columns: dict[str, list[tuple[Number, Form]]] = {
        x: [(1, slopes.get(x, {}))] for x in names("x", range(program.n))
    }
    for multiplier, form in ((ONE, program.cost), *zip(names("u", range(len(rows))), rows)):
        for name in form.keys() & columns.keys():
            columns[name].append((form[name], {multiplier: 1}))
    signs: list[Form] = [{name: -1} for name in names("u", range(equalities.start))]
    forms = [*rows, *map(total, columns.values()), *signs]
    return program._replace(rows=Rows(forms, range(equalities.start, len(rows) + program.n)))


def _check_partition(problem: StatedProblem, proof: Part) -> int:
    contradiction, equations, bounds, listed = proof.fields(*PROOF_KEYS)
    if not listed.items():
        listed.require(contradiction, "none covers the feasible set")
        rest = contradiction.combination(problem.program.rows)
        contradiction.require(is_constant(rest) and rest.get(ONE, 0) > 0, "is no contradiction")
        return 0
    contradiction.require(not contradiction, "a problem with regions is feasible")
    valid, t = {_bound(problem, bound) for bound in bounds.items()}, {"t": problem.p}
    hull = {name: node.form(t) for name, node in equations.named(t).items()}
    for name, form in hull.items():
        equations.require(hull.keys().isdisjoint(form), f"{name} uses a fixed parameter")
        row = total([(1, {name: 1}), (-1, form)])
        equations.require({row_key(row), row_key(row, -1)} <= valid, f"{name} is not proved")
    rows = list(map(primitive, problem.conditions.forms))
    check_tiling([_region(problem, rows, hull, node) for node in listed.items()], valid, listed)
    return len(listed.value)


def _bound(problem: StatedProblem, node: Part) -> RowKey:
    """A row that holds throughout K."""
    row, multipliers = node.fields("row", "multipliers")
    form = row.form({"t": problem.p})
    node.require(implies(multipliers.combination(problem.conditions), form), "does not follow")
    return row_key(form)


def _region(problem: StatedProblem, rows: list[Form], hull: dict[str, Form], node: Part) -> Tile:
    sides, neighbours, inside, stated_law, stated_value, multipliers, implied = node.fields(*REGION_KEYS)
    program, t = problem.solved, {"t": problem.p}
    facets, x = sides.forms(t), dict(zip(names("x", range(program.n)), stated_law.forms(t, program.n)))
    across = dict(zip(map(row_key, facets), neighbours.items(len(facets))))
    sides.require(len(across) == len(facets), "one is given twice")
    sides.require(not any(map(is_constant, facets)), "one is a constant")
    point = Substitution(inside.point("t", problem.p))
    inside.require(all(point.multiple(row).get(ONE, 0) < 0 for row in facets), "is not inside")

    duals = [_multipliers(program, t, item) for item in multipliers.items()] if program.products else [{}]
    given = (*facets, *x.values(), *(form for u in duals for form in u.values()))
    node.require(all(map(hull.keys().isdisjoint, given)), "uses a fixed parameter")
    laws = [Substitution(hull | x | u) for u in duals]
    targets = [list(map(law.multiple, rows)) for law in laws]
    for u, target in zip(duals, targets):
        for i in problem.conditions.equalities:
            node.require(not target[i], f"its law does not meet row {i}")
        for i, form in enumerate(u.values()):
            multipliers.require(not (form and target[i]), f"row {i} has one, and is not tight")

    if program.products:
        met = check_cover(facets, targets, implied)
    else:
        broken, met = unproved(targets[0], facets, implied)
        node.require(not broken, f"its facets do not keep the law within row {min(broken, default=0)}")
        sides.require(met == across.keys(), "one is not where the law becomes infeasible")
    law, value = laws[0], stated_value.form(t, products_of=t)
    cost = total([(1, law(program.cost)), (1, substituted(law, program.products))])
    stated_value.require(cost == value, "is not the law's cost")
    if not program.products:
        # By weak duality, no feasible x costs less than the Lagrangian.
        lagrangian = total([(1, program.cost), (1, multipliers.combination(problem.conditions))])
        multipliers.require(not uses(lagrangian, "x"), "the variables do not cancel")
        multipliers.require(law(lagrangian) == value, "do not prove the law optimal")
    return Tile(facets, point, across, law if met == across.keys() and len(laws) == 1 else None)


def _multipliers(program: Program, t: dict[str, int], node: Part) -> dict[str, Form]:
    """A form for every row of the program, in order."""
    given, count = node.numbered(), len(program.rows.forms)
    node.require(max(given, default=-1) < count, "is for a row that the program does not have")
    return {f"u{i}": given[i].form(t) if i in given else {} for i in range(count)}
