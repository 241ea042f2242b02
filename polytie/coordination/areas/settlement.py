"""An area's own solution at the agreed point, with multipliers that fit those of the other areas.

The optimum is usually a kink of an area's cost, where its own multipliers are not unique and most
choices are not the prices of the joint problem. The coordinator names a subgradient instead. The
area lets y move a little and credits each move at that slope: the agreed point is then optimal,
and the multipliers that prove it have that slope.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from polytie.coordination.areas.local import LocalArea
from polytie.coordination.newton.block import by_scenario, cost_row, in_scenario
from polytie.coordination.protocol import AreaError, Number, Point
from polytie.errors import InfeasibleError
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Vector, dot
from polytie.limits import Stopped

_FREEDOM = Fraction(1, 1024)


@dataclass(frozen=True)
class Share:
    """A scenario's part in the multipliers. Over all shares the weights add up to 1, and in each
    ``weight * (c + Q x) + A' duals = 0``, with ``duals`` by the row of the area's problem.
    """

    scenario: Vector
    weight: Number
    duals: Mapping[int, Number]


@dataclass(frozen=True)
class Settlement:
    """The dearest scenario so far with its optimal x and cost, and the multipliers."""

    scenario: Vector
    x: Point
    cost: Number
    shares: tuple[Share, ...]

    def dual(self, row: int) -> Number:
        return sum(share.duals.get(row, 0) for share in self.shares)


def settle(area: LocalArea, point: Point, subgradient: Point | None) -> Settlement:
    """Solve at a feasible point. Without a subgradient, the multipliers are any of the area's own."""
    if found := _from_newton(area, point):
        return found
    try:
        solutions = [(scenario, *area.optimise(point, scenario)) for scenario in area.scenarios]
    except InfeasibleError:
        raise AreaError(f"area {area.name}: finds the agreed point infeasible") from None
    except Stopped:
        raise AreaError(
            f"area {area.name}: HiGHS could not solve its problem in floats; solve exactly"
        ) from None
    scenario, x, cost, duals = max(solutions, key=lambda solution: solution[2])
    shares = _shares(area, point, subgradient, x) if subgradient else (Share(scenario, Fraction(1), duals),)
    return Settlement(scenario, x, cost, shares)


def _from_newton(area: LocalArea, point: Point) -> Settlement | None:
    """Newton's method leaves each area with its x and with multipliers that fit already."""
    scenarios, responder = area.responder or ((), None)
    if not responder or not responder.minimised_cost or scenarios != area.scenarios:
        return None
    if not (solution := responder.solution(point)):
        return None
    (x, cost, duals), n = solution, area.problem.n
    shares = [Share(s, *part) for s, part in zip(scenarios, by_scenario(area.problem, len(scenarios), duals))]
    # Only in a scenario with a weight is x sure to be optimal.
    s = max(range(len(shares)), key=lambda s: shares[s].weight)
    return Settlement(scenarios[s], x[s * n : (s + 1) * n], cost, tuple(shares))


def _shares(area: LocalArea, point: Point, subgradient: Point, x: Point) -> tuple[Share, ...]:
    """Minimise ``t - subgradient . z``, where t is at least each scenario's cost at ``point + z``.

    A quadratic cost has the same multipliers as its tangent at the optimum x, so that stands for it.
    """
    problem, k = area.problem, len(point)
    n, m = k + 1 + len(area.scenarios) * problem.n, len(problem.rows) + 1
    own = (*problem.rows, cost_row(problem, _gradient(area, x)))
    rows, equalities = [], list[int]()
    for s, scenario in enumerate(area.scenarios):
        equalities += range(s * m + problem.m, (s + 1) * m - 1)
        rows += [_moved(row, problem.n, k + 1 + s * problem.n, n, k, scenario) for row in own]
        rows[-1][k] = -1
    rows += [{j: sign, n + k: _FREEDOM} for j in range(k) for sign in (1, -1)]
    program, cost = (
        LinearProgram(rows, n, equalities, p=k),
        [*(-v for v in subgradient), 1, *[0] * (n - k - 1)],
    )
    if area.exact:
        result = program.solve(cost, point)
        duals: Mapping[int, Number] | None = result.duals if result.status == "optimal" else None
    else:
        solver = program.floats
        solver.model.set_options(primal_feasibility_tolerance=1e-6)
        status = solver.solve(np.array(cost, dtype=float), solver.rhs(np.array(point, dtype=float)))
        duals = program.float_duals() if status == "optimal" else None
    if duals is None:
        raise AreaError(f"area {area.name}: found no prices at the agreed point")
    return tuple(
        Share(
            scenario,
            duals.get((s + 1) * m - 1, 0),
            {i % m: u for i, u in duals.items() if s * m <= i < (s + 1) * m - 1},
        )
        for s, scenario in enumerate(area.scenarios)
    )


def _gradient(area: LocalArea, x: Point) -> list[Fraction]:
    gradient = list(area.problem.c)
    for j, row in area.problem.hessian.items():
        gradient[j] += dot(row.values(), (x[k] for k in row))
    return gradient


def _moved(
    row: Mapping[int, Fraction], width: int, first: int, n: int, k: int, scenario: Vector
) -> dict[int, Any]:
    """A row over ``(z, t, x for each scenario)``, with this scenario's x starting at ``first``."""
    moves = {j - width: -v for j, v in row.items() if width <= j < width + k}
    return {**in_scenario(row, width, k, scenario, first, n), **moves}
