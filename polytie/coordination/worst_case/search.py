"""The worst-case step: climb to a dear vertex, then show that none is dearer."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from polytie.coordination.worst_case.box import ScenarioBox, Vertex
from polytie.coordination.worst_case.budget import Budget
from polytie.coordination.worst_case.finding import Finding, Proof, Rule
from polytie.coordination.worst_case.incumbent import ExactIncumbent, FloatIncumbent, Incumbent
from polytie.coordination.worst_case.large_rule import LargeRule, static_excess
from polytie.coordination.worst_case.milp import DerivedMILP
from polytie.coordination.worst_case.tree import End, RuleTree
from polytie.errors import InputError
from polytie.exact.numbers import Matrix, Vector, matrix, rational, to_float, vector
from polytie.limits import Limits
from polytie.mplp.problem import MPLP

_TREE_WORK = 500_000_000
_ACCURACY = 5e-7
_SMALL_GAIN = 1e-4


def find_worst_case(
    problem: MPLP,
    point: Sequence[Any],
    low: Sequence[Any],
    high: Sequence[Any],
    known: Sequence[Sequence[Any]],
    *,
    exact: bool = True,
    seconds: float | None = None,
) -> Finding:
    """The vertex of the box from ``low`` to ``high`` at which the problem's optimal cost is highest.

    The problem's parameters are ``point``, followed by the box's quantities. ``known`` lists vertices
    that are feasible at ``point``; the dearest of them is returned unless another is dearer still. An
    infeasible vertex is the dearest of all. After ``seconds`` the search stops with what it has.

    Without ``exact`` all is in floats, and violations and differences at rounding level are passed over.

    Raises ``InputError`` if the lengths do not fit or ``known`` is no list of vertices, and
    ``UnboundedError`` if the cost has no lower bound.

    >>> distance = MPLP(c=[1], A=[[-1], [-1]], b=[0, 0], F=[[1, -1], [-1, 1]])
    >>> found = find_worst_case(distance, point=[1], low=[0], high=[3], known=[[0]])
    >>> found.scenario, found.cost, found.proved
    ((Fraction(3, 1),), Fraction(2, 1), True)
    """
    budget = Budget(Limits(time_limit=seconds), _TREE_WORK)
    point, low, high, scenarios = _arguments(problem, point, low, high, known)
    with np.errstate(all="ignore"):
        box = ScenarioBox(problem, point, low, high)
        incumbent = ExactIncumbent(box, scenarios) if exact else FloatIncumbent(box, scenarios)
        if not box.open:
            return _monotone(incumbent)
        if box.is_large:
            return _search_large(incumbent, scenarios, budget)
        for start in _starts(box, scenarios):
            if incumbent.cost < math.inf and budget.limits.seconds_left():
                incumbent.climb(start)
        while incumbent.cost < math.inf:
            if finding := _bound(incumbent, budget):
                return finding
    return _finding(incumbent, "an infeasible scenario", proved=exact)


def _arguments(
    problem: MPLP, point: Any, low: Any, high: Any, known: Any
) -> tuple[Vector, Vector, Vector, Matrix]:
    point = vector(point, "point")
    count = problem.p - len(point)
    if count < 0:
        raise InputError(f"point: expected at most {problem.p} numbers, found {len(point)}")
    low, high = vector(low, "low", count), vector(high, "high", count)
    if any(a > b for a, b in zip(low, high)):
        raise InputError("low: must not be above high")
    known = matrix(known, "known", columns=count)
    if not known or any(v not in ends for scenario in known for v, *ends in zip(scenario, low, high)):
        raise InputError("known: expected one or more vertices of the box")
    return point, low, high, known


def _starts(box: ScenarioBox, known: Matrix) -> list[Vertex]:
    """The known vertices, and the opposite of the first."""
    starts = [box.vertex(scenario) for scenario in known]
    return [*starts, ~starts[0]]


def _monotone(incumbent: Incumbent) -> Finding:
    if not isinstance(incumbent, ExactIncumbent):
        known = incumbent.covers(incumbent.corner.vertex)
        return _finding(incumbent, "monotonicity", excess=0 if known else math.inf)
    result = incumbent.solve(incumbent.box.origin)[0]
    proof = partial(Rule, result.x, {}) if result.status == "optimal" else None
    return _finding(incumbent, "monotonicity", proved=True, proof=proof)


def _bound(incumbent: Incumbent, budget: Budget) -> Finding | None:
    """Bound the whole box against the incumbent. ``None`` if that turns up a dearer vertex."""
    excess = math.inf
    if not budget.spent:
        tree = RuleTree(incumbent, budget)
        end, excess = tree.run(), tree.excess
        if end is End.IMPROVED:
            return None
        if end is End.CLOSED:
            method = "an affine recourse rule" if len(tree.steps) == 1 else "branching and recourse rules"
            return _finding(
                incumbent, method, proved=tree.is_exact, proof=tree.proof if tree.is_exact else None
            )
        budget.work = 0
    if budget.limits.seconds_left():
        vertex, bound = DerivedMILP(incumbent.box, incumbent.corner, budget).solve()
        if vertex is not None and (incumbent.climb(vertex) or incumbent.offer(vertex)):
            return None
        excess = min(excess, bound)
    method = (
        "a MILP with derived bounds" if budget.limits.seconds_left() else "a search stopped at the time limit"
    )
    return _finding(incumbent, method, excess=excess)


def _search_large(incumbent: Incumbent, known: Matrix, budget: Budget) -> Finding:
    """Climb, and bound the box by one rule. That takes long, so not after a climb that gained much."""
    box, limits, before = incumbent.box, budget.limits, incumbent.cost
    # The vertex that tightens the rows most is the likeliest to be infeasible, and gives the deepest cuts.
    _climb(incumbent, [box.G.sum(axis=0) < 0], limits)
    _climb(incumbent, _starts(box, known), limits)
    excess, rule = math.inf, None
    if incumbent.cost < math.inf and limits.seconds_left():
        scale = max(abs(to_float(rational(incumbent.cost) / box.unit)), 1)
        with suppress(RuntimeError, ValueError, np.linalg.LinAlgError):
            rule = LargeRule(incumbent, _ACCURACY * scale, limits)
            _climb(incumbent, rule.sketch(), limits)
            if incumbent.cost - before <= _SMALL_GAIN * abs(before) and limits.seconds_left():
                excess = rule.excess()
    if incumbent.cost == math.inf:
        return _finding(incumbent, "an infeasible scenario", proved=isinstance(incumbent, ExactIncumbent))
    if excess == math.inf:
        excess = static_excess(incumbent)
    return _finding(incumbent, "an affine recourse rule in floats", excess=excess)


def _climb(incumbent: Incumbent, starts: Sequence[Vertex], limits: Limits) -> None:
    """Climb from each start, and offer the highest top."""
    best = incumbent.corner
    for start in starts:
        if best.cost < math.inf and limits.seconds_left():
            top = incumbent.ascent.climb(start)
            best = top if top.beats(best) else best
    if best is not incumbent.corner:
        incumbent.offer(best.vertex)


def _finding(
    incumbent: Incumbent,
    method: str,
    *,
    proved: bool = False,
    proof: Callable[[], Proof] | None = None,
    excess: float = 0,
) -> Finding:
    bound = incumbent.cost
    if excess:
        bound = bound + rational(excess) * incumbent.box.unit if excess < math.inf else math.inf
    return Finding(incumbent.scenario, incumbent.cost, bound, proved, method, proof)
