"""The joint problem: what one operator with every area's data would solve.

Its variables are y and then, area by area, an x for each scenario. An area with several scenarios
has one more variable, after its x's, which is at least the cost in each.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from polytie.coordination.areas.local import LocalArea, restricted
from polytie.coordination.areas.warm_problem import WarmProblem
from polytie.coordination.protocol import Number, Point
from polytie.errors import PolytieError
from polytie.exact.numbers import primitive
from polytie.geometry.polytope import Polytope
from polytie.mplp.problem import MPLP

if TYPE_CHECKING:
    from polytie.coordination.areas.float_problem import FloatProblem


@dataclass(frozen=True)
class JointOptimum:
    """``point`` is an optimal y. Without an optimum it is ``None``, and ``cost`` is infinite."""

    status: Literal["optimal", "infeasible", "unbounded"]
    cost: Number
    point: Point | None = None

    def __repr__(self) -> str:
        return f"JointOptimum({self.status}, cost={float(self.cost):.10g})"


_NO_OPTIMUM = {
    "infeasible": JointOptimum("infeasible", math.inf),
    "unbounded": JointOptimum("unbounded", -math.inf),
}


def joint_optimum(areas: Sequence[LocalArea], domain: Polytope, *, exact: bool = True) -> JointOptimum:
    """Minimise over ``domain`` the sum of each area's highest cost over its scenarios.

    Without ``exact`` this is one solve by HiGHS with its default options, and raises ``PolytieError``
    if HiGHS cannot decide.

    >>> distance_to_1 = MPLP([1], [[-1], [-1]], [1, -1], [[-1], [1]])
    >>> joint_optimum([LocalArea("A", distance_to_1)], Polytope.box([-2], [0]))
    JointOptimum(optimal, cost=1)
    """
    theta = [value for area in areas for scenario in area.scenarios for value in scenario]
    return optimum_at(solver_for(joint_problem(areas, domain), exact), theta, domain.ambient_dim)


def solver_for(problem: MPLP, exact: bool) -> "WarmProblem | FloatProblem":
    if exact:
        return WarmProblem(problem)
    from polytie.coordination.areas.float_problem import FloatProblem

    return FloatProblem(problem)


def optimum_at(solver: "WarmProblem | FloatProblem", theta: Sequence[Fraction], d: int = 0) -> JointOptimum:
    """Solve at a parameter. The result's point has the first d variables."""
    status = solver.solve(theta)
    if status == "unknown":
        raise PolytieError("HiGHS could not solve the joint problem in floats; solve exactly")
    return JointOptimum("optimal", solver.cost(), solver.x(d)) if status == "optimal" else _NO_OPTIMUM[status]


def joint_problem(areas: Sequence[LocalArea], domain: Polytope) -> MPLP:
    """The joint problem, whose parameters are the entries of all scenarios, in order."""
    d, domain = domain.ambient_dim, restricted(domain, areas)
    n = d + sum(area.problem.n * len(area.scenarios) + (len(area.scenarios) > 1) for area in areas)
    end = n + sum(len(scenario) for area in areas for scenario in area.scenarios)
    inequalities = [_domain_row(row, end) for row in domain.inequality_rows]
    equalities = [_domain_row(row, end) for row in domain.equation_rows]
    cost, variable, parameter = [Fraction(0)] * (end + 1), d, n
    hessian: dict[int, dict[int, Fraction]] = {}
    for area in areas:
        problem, several = area.problem, len(area.scenarios) > 1
        highest = variable + problem.n * len(area.scenarios)
        for scenario in area.scenarios:
            x, xi = range(variable, variable + problem.n), range(parameter, parameter + len(scenario))
            variable, parameter, columns = x.stop, xi.stop, [*x, *area.coordinates, *xi, end]
            rows = [_placed(row, columns, d) for row in problem.rows]
            hessian |= {x[j]: {x[k]: v for k, v in row.items()} for j, row in problem.hessian.items()}
            inequalities += rows[: problem.m]
            equalities += rows[problem.m :]
            terms = zip(columns, (*problem.c, *problem.cost_slope, problem.cost_offset))
            if several:
                inequalities.append({**{j: v if j < n else -v for j, v in terms}, highest: Fraction(-1)})
            else:
                for j, v in terms:
                    cost[j] = cost[j] + v if cost[j] else v
        if several:
            cost[highest], variable = Fraction(1), highest + 1
    return MPLP._from_rows(cost[:n], inequalities, equalities, cost[n:end], cost[end], hessian=hessian)


def _domain_row(row: Sequence[Any], end: int) -> dict[int, Fraction]:
    """The row with 1 as its largest coefficient, which suits floats."""
    *normal, limit = primitive(row)
    largest = max(map(abs, normal), default=0) or 1
    return {j: Fraction(v, largest) for j, v in (*enumerate(normal), (end, limit)) if v}


def _placed(row: Mapping[int, Fraction], columns: Sequence[int], d: int) -> dict[int, Fraction]:
    """An area's row in the joint columns, where y has moved to the left."""
    return {columns[j]: -v if columns[j] < d else v for j, v in row.items()}
