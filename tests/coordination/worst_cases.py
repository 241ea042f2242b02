"""Worst cases by enumeration, and a checker of their proofs that needs no solver."""

import itertools
import math
from typing import NamedTuple

from polytie.coordination.worst_case import Branch
from polytie.mplp.problem import MPLP


class Case(NamedTuple):
    problem: MPLP
    point: tuple
    low: tuple
    high: tuple

    def cost(self, scenario):
        problem, theta = self.problem, (*self.point, *scenario)
        result = problem.program.solve(problem.c, theta)
        if result.status != "optimal":
            return math.inf if result.status == "infeasible" else -math.inf
        return result.value + problem.cost_offset + sum(a * b for a, b in zip(problem.cost_slope, theta))

    def costs(self):
        return {vertex: self.cost(vertex) for vertex in itertools.product(*zip(self.low, self.high))}


def excess(row, rule, case, held=()):
    """The most by which a row's left side exceeds its right under a rule, with some quantities held."""
    problem, point, low, high = case
    at_low = [*rule.offset, *(-v for v in (*point, *low, 1))]
    total = sum(v * at_low[j] for j, v in row.items())
    for k in range(len(low)):
        moves = rule.slopes.get(k, {})
        slope = sum(v * moves.get(j, 0) for j, v in row.items()) - row.get(problem.n + len(point) + k, 0)
        ends = [end for quantity, end in held if quantity == k] or (low[k], high[k])
        total += max(slope * (end - low[k]) for end in ends)
    return total


def holds(proof, case, bound, held=()):
    """Whether a proof shows that no scenario costs more than the bound."""
    problem, _, low, high = case
    if isinstance(proof, Branch):
        k, children = proof.quantity, ((proof.low, low), (proof.high, high))
        return all(holds(child, case, bound, (*held, (k, ends[k]))) for child, ends in children)
    cost = dict(enumerate([*problem.c, *(-v for v in problem.cost_slope), bound - problem.cost_offset]))
    opposite = [{j: -v for j, v in row.items()} for row in problem.rows[problem.m :]]
    return all(excess(row, proof, case, held) <= 0 for row in (*problem.rows, *opposite, cost))


def cube(problem, point=()):
    count = problem.p - len(point)
    return Case(problem, point, (0,) * count, (1,) * count)
