"""The proof of a schedule, from what the coordinator and the operators know after an exact run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import ONE, Form
from polytie.certificate.write.statements import domain_rows, written
from polytie.coordination.areas.local import LocalArea
from polytie.coordination.areas.settlement import Settlement, Share
from polytie.coordination.outcome import Outcome
from polytie.coordination.protocol import Point
from polytie.coordination.worst_case.finding import Branch, Proof, Rule
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Vector, dot, primitive
from polytie.geometry.polytope import Polytope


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
    lower = _lower(_normal(domain, outcome), [settlement.shares for settlement in settlements])
    dispatches = [
        {"cost": settlement.cost, "steps": list(_steps(tree, area.box[0]))}
        for area, settlement, tree in zip(areas, settlements, trees)
        if tree and all(trees)
    ]
    return {
        "claim": "optimal" if dispatches else "lower bound",
        "cost": outcome.cost,
        "lower": lower,
        "upper": {"y": list(map(Fraction, outcome.point)), "areas": dispatches} if dispatches else None,
    }


def infeasibility_proof(domain: Polytope, areas: Sequence[LocalArea], outcome: Outcome) -> dict[str, Any]:
    """The coordinator's contradiction between cuts, with each cut traced back to its area's rows."""
    normal, shares = _normal(domain, outcome), list[list[Share]]([] for _ in areas)
    for (i, scenario), slope in _cut_slopes(areas, outcome).items():
        result = _lifted(areas[i], scenario).solve([*[0] * areas[i].problem.n, *(-v for v in slope)])
        if result.status == "infeasible":
            alone = Share(scenario, 0, result.farkas)
            normal, shares = {}, [[alone] * (k == i) for k in range(len(areas))]
            break
        shares[i].append(Share(scenario, 0, result.duals))
    return {"claim": "infeasible", "cost": None, "lower": _lower(normal, shares), "upper": None}


def _normal(domain: Polytope, outcome: Outcome) -> dict[int, Fraction]:
    """The coordinator's multipliers on the domain, for the rows of the statement."""
    position = {row: i for i, row in enumerate(domain_rows(domain))}
    normal: dict[int, Fraction] = defaultdict(Fraction)
    for bound, weight in outcome.weights:
        if bound.area is None and any(row := primitive(bound.row)):
            normal[position[row]] += weight * next(Fraction(a) / b for a, b in zip(bound.row, row) if b)
    return normal


def _lower(normal: Mapping[int, Fraction], shares: Sequence[Sequence[Share]]) -> dict[str, Any]:
    return {
        "domain": written(normal),
        "areas": [
            [
                {"scenario": s.scenario, "weight": Fraction(s.weight), "multipliers": written(s.duals)}
                for s in own
                if s.weight or s.duals
            ]
            for own in shares
        ],
    }


def _cut_slopes(areas: Sequence[LocalArea], outcome: Outcome) -> dict[tuple[int, Vector], Point]:
    """By area and scenario, the normal of the weighted sum of its cuts."""
    slopes: dict[tuple[int, Vector], Point] = {}
    for bound, weight in outcome.weights:
        if bound.area is not None:
            key, normal = (bound.area, areas[bound.area].cut_scenarios[bound.row]), bound.row[:-1]
            slopes[key] = tuple(t + weight * v for t, v in zip(slopes.get(key, [0] * len(normal)), normal))
    return slopes


def _lifted(area: LocalArea, scenario: Vector) -> LinearProgram:
    """The area's rows in one scenario, with its entries of y as further variables."""
    problem = area.problem
    rows = [{j: -v if problem.n <= j else v for j, v in row.items()} for row in problem.rows]
    n, values = problem.n + len(area.coordinates), (*scenario, Fraction(1))
    for row in rows:
        row[n] = -sum((row.pop(j) * values[j - n] for j in list(row) if j >= n), Fraction(0))
    return LinearProgram(rows, n, range(problem.m, len(rows)))


def _steps(tree: Proof, low: Vector) -> Iterator[Any]:
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        if isinstance(node, Branch):
            yield f"xi{node.quantity}"
            waiting += [node.high, node.low]
        else:
            yield _dispatch(node, low)


def _dispatch(rule: Rule, low: Vector) -> list[dict[str, str]]:
    by_variable: list[dict[int, Fraction]] = [{} for _ in rule.offset]
    for k, slopes in rule.slopes.items():
        for j, slope in slopes.items():
            by_variable[j][k] = slope
    forms: list[Form] = [
        {
            **{f"xi{k}": v for k, v in slopes.items()},
            ONE: offset - dot(slopes.values(), (low[k] for k in slopes)),
        }
        for offset, slopes in zip(rule.offset, by_variable)
    ]
    return list(map(written, forms))
