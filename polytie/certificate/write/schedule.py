"""The proof of a schedule, from what the coordinator and the operators know after an exact run."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import ONE, Form, Substitution, names
from polytie.certificate.check.reading import Part
from polytie.certificate.write.lifted import Lifted
from polytie.certificate.write.statements import domain_rows, written
from polytie.coordination.areas.local import LocalArea
from polytie.coordination.areas.settlement import Settlement, Share
from polytie.coordination.outcome import Outcome
from polytie.coordination.worst_case.finding import Fork, Proof, Rule
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Vector, dot, integers
from polytie.geometry.polytope import Polytope

_LONG_BITS = 8192


def optimum_proof(
    domain: Polytope, areas: Sequence[LocalArea], settlements: Sequence[Settlement], outcome: Outcome
) -> dict[str, Any]:
    """Both bounds; only the lower one if an area's worst case was not proved exactly."""
    assert outcome.point is not None
    trees: list[Proof | None] = [
        area.findings[tuple(outcome.point[j] for j in area.coordinates)].proof
        if outcome.iterations
        else Rule(settlement.x, {})
        for area, settlement in zip(areas, settlements, strict=True)
    ]
    shares = [
        [
            _share(share, {f"x{j}": settlement.x[j] for j in area.problem.hessian})
            for share in settlement.shares
        ]
        for area, settlement in zip(areas, settlements)
    ]
    lower = _lower(_normal(domain, areas, outcome), shares)
    dispatches = [
        {"cost": settlement.cost, **_upper(tree, area.box[0])}
        for area, settlement, tree in zip(areas, settlements, trees)
        if tree and all(trees)
    ]
    return {
        "claim": "optimal" if dispatches else "lower bound",
        "cost": outcome.cost,
        "lower": lower,
        "upper": {"y": list(map(Fraction, outcome.point)), "areas": dispatches} if dispatches else None,
    }


def infeasibility_proof(statement: dict[str, Any], areas: Sequence[LocalArea]) -> dict[str, Any]:
    """A contradiction among the domain's rows and those of each area in each of its scenarios."""
    problem, y = Part(statement, "the problem"), {"y": statement["dimension"]}
    rows, equalities = problem.child(statement["domain"], "domain").forms(y), list[int]()
    domain, blocks = range(len(rows)), list[list[tuple[Vector, range]]]()
    for area, stated in zip(areas, statement["areas"]):
        program = problem.child(stated["program"], "program").program(y | {"xi": len(stated["box"])}, {})
        blocks.append([])
        for scenario in area.scenarios:
            own: dict[str, Form] = {
                name: {f"{name} from {len(rows)}": 1} for name in names("x", range(program.n))
            }
            copy = Substitution(own | {f"xi{k}": {ONE: value} for k, value in enumerate(scenario)})
            blocks[-1].append((scenario, range(len(rows), len(rows) + len(program.rows.forms))))
            equalities += [len(rows) + i for i in program.rows.equalities]
            rows += map(copy, program.rows.forms)
    farkas = Lifted(rows, equalities).highest({}).farkas

    def within(block: range) -> dict[int, Fraction]:
        return {i - block.start: weight for i, weight in farkas.items() if i in block}

    shares = [[_share(Share(scenario, 0, within(block)), {}) for scenario, block in own] for own in blocks]
    return {"claim": "infeasible", "cost": None, "lower": _lower(within(domain), shares), "upper": None}


def _normal(domain: Polytope, areas: Sequence[LocalArea], outcome: Outcome) -> dict[int, Fraction]:
    """Multipliers on the domain's tight rows that cancel the areas' subgradients."""
    slope = [Fraction(0)] * domain.ambient_dim
    for area, subgradient in zip(areas, outcome.subgradients or ()):
        for j, value in zip(area.coordinates, subgradient):
            slope[j] += value
    point, scale = integers(outcome.point or ())
    tight = {
        i: (*row[:-1], 0)
        for i, row in enumerate(domain_rows(domain))
        if sum(a * v for a, v in zip(row, point) if a) == row[-1] * scale
    }
    duals = LinearProgram(tight.values(), len(slope)).solve(slope).duals
    return {i: duals[k] for k, i in enumerate(tight) if k in duals}


def _lower(normal: Mapping[int, Fraction], shares: Sequence[Sequence[dict[str, Any]]]) -> dict[str, Any]:
    needed = [[share for share in own if share["weight"] or share["multipliers"]] for own in shares]
    return {"domain": written(normal), "areas": needed}


def _share(share: Share, tangent: Form) -> dict[str, Any]:
    (multipliers, x), over = _written_together([share.duals, tangent])
    entry = {"scenario": share.scenario, "weight": Fraction(share.weight), "multipliers": multipliers}
    return entry | over | ({"tangent": x} if x else {})


def _upper(tree: Proof, low: Vector) -> dict[str, Any]:
    if isinstance(tree, Fork):
        return {"steps": list(_steps(tree, low))}
    dispatch, over = _written_together(_dispatch(tree, low))
    return {"steps": [dispatch], **over}


def _written_together(tables: Sequence[Mapping[Any, Any]]) -> tuple[list[dict[str, str]], dict[str, str]]:
    """Long numbers share a denominator, and are in hexadecimal: reading then needs no gcd and no division."""
    numerators, denominator = integers(value for table in tables for value in table.values())
    if denominator.bit_length() <= _LONG_BITS:
        return list(map(written, tables)), {}
    flat = iter(numerators)
    texts = [{str(key): hex(value) for key, value in zip(table, flat) if value} for table in tables]
    return texts, {"denominator": hex(denominator)}


def _steps(tree: Proof, low: Vector) -> Iterator[Any]:
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Fork):
            yield f"xi{node.quantity}"
            waiting += [node.high, node.low]
        else:
            yield list(map(written, _dispatch(node, low)))


def _dispatch(rule: Rule, low: Vector) -> list[Form]:
    by_variable: list[dict[int, Fraction]] = [{} for _ in rule.offset]
    for k, slopes in rule.slopes.items():
        for j, slope in slopes.items():
            by_variable[j][k] = slope
    return [
        {
            **{f"xi{k}": v for k, v in slopes.items()},
            ONE: offset - dot(slopes.values(), (low[k] for k in slopes)),
        }
        for offset, slopes in zip(rule.offset, by_variable)
    ]
