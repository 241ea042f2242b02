"""One area's part of the joint problem, with its scenarios filled in and y among the variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import compress
from typing import Any

from polytie.coordination.newton.messages import Goal
from polytie.exact.numbers import Halfspace, Vector, dot
from polytie.mplp.data import ProblemData

Row = Mapping[int, Any]


@dataclass(frozen=True)
class Block:
    """Minimise ``x' hessian x / 2 + cost . (x, y) + offset`` over n entries of x and k of y.

    A row ``(a, f, b)`` says ``a . x <= b + f . y``. All but the first m hold with equality.
    """

    n: int
    k: int
    m: int
    rows: Sequence[Row]
    cost: Sequence[Any]
    offset: Any = 0
    hessian: Mapping[int, Row] = field(default_factory=dict)


def domain_block(dimension: int, halfspaces: Sequence[Halfspace]) -> tuple[Block, list[int]]:
    """The coordinator's own rows, and the numbers by which they were divided to suit floats."""
    rows, divisors = [], []
    for halfspace in halfspaces:
        normal = {j: halfspace[j] for j in compress(range(dimension), halfspace)}
        divisors.append(divisor := max(map(abs, normal.values()), default=abs(halfspace[-1]) or 1))
        rows.append({j: Fraction(-v, divisor) for j, v in (*normal.items(), (dimension, -halfspace[-1]))})
    return Block(0, dimension, len(rows), rows, [0] * dimension), divisors


def area_block(problem: ProblemData, scenarios: Sequence[Vector]) -> Block:
    """The highest cost over the scenarios.

    Several scenarios each have their own x, and a last variable is at least the cost of each. The
    inequalities are, scenario by scenario, the problem's and one for the cost. The equalities follow.
    """
    n, m, k = problem.n, problem.m, problem.p - len(scenarios[0])
    if len(scenarios) == 1:
        (xi,) = scenarios
        rows = [in_scenario(row, n, k, xi, 0, n) for row in problem.rows] if xi else problem.rows
        offset = problem.cost_offset + dot(problem.cost_slope[k:], xi)
        return Block(n, k, m, rows, [*problem.c, *problem.cost_slope[:k]], offset, problem.hessian)
    assert not problem.hessian, "a maximum of quadratics has no linear rows"
    cost, width = cost_row(problem, problem.c), len(scenarios) * n + 1
    inequalities, equalities = [], []
    for s, xi in enumerate(scenarios):
        *rows, highest = [in_scenario(row, n, k, xi, s * n, width) for row in (*problem.rows, cost)]
        inequalities += [*rows[:m], {**highest, width - 1: Fraction(-1)}]
        equalities += rows[m:]
    return Block(width, k, len(inequalities), inequalities + equalities, [*[0] * (width - 1), 1, *[0] * k])


def aimed(block: Block, goal: Goal) -> Block:
    """The problem behind a goal. Those of a ray and of a point have one solution each, if they are feasible.

    For "point" the cost is half the squared length of x, and in the domain, which has no x, of y. For "ray"
    that is added to the linear cost, over the directions that the rows allow and the Hessian does not bend.
    The least is then negative just if the cost falls without end along one.
    """
    if goal == "cost":
        return block
    width = block.n + block.k
    squares = {j: {j: 1} for j in range(block.n or width)}
    if goal == "point":
        return replace(block, cost=[0] * width, offset=0, hessian=squares)
    cone = [{j: v for j, v in row.items() if j < width} for row in block.rows]
    return replace(block, rows=[*cone, *block.hessian.values()], offset=0, hessian=squares)


def by_scenario(problem: ProblemData, count: int, duals: Row) -> list[tuple[Any, dict[int, Any]]]:
    """Multipliers of ``area_block``'s rows as each scenario's weight, and its multipliers by problem row."""
    if count == 1:
        return [(Fraction(1), dict(duals))]
    m, equalities = problem.m, len(problem.rows) - problem.m
    parts: list[dict[int, Any]] = [{} for _ in range(count)]
    for i, value in duals.items():
        if i < count * (m + 1):
            s, row = divmod(i, m + 1)
            parts[s][row if row < m else -1] = value
        else:
            s, row = divmod(i - count * (m + 1), equalities)
            parts[s][m + row] = value
    return [(part.pop(-1, 0), part) for part in parts]


def cost_row(problem: ProblemData, c: Sequence[Any]) -> Row:
    """The row which says that the problem's cost, with the prices c, is at most 0."""
    terms = enumerate([*c, *(-v for v in problem.cost_slope), -problem.cost_offset])
    return {j: v for j, v in terms if v}


def in_scenario(row: Row, n: int, k: int, xi: Vector, first: int, width: int) -> Row:
    """A problem's row in a scenario, with its x from column ``first`` and y from column ``width``."""
    placed, constant = {}, 0
    for j, v in row.items():
        if j < n + k:
            placed[j + first if j < n else j - n + width] = v
        else:
            constant += v * xi[j - n - k] if j - n - k < len(xi) else v
    if constant:
        placed[width + k] = constant
    return placed
