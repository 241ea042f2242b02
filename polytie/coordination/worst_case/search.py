"""The worst-case step: climb to a dear vertex, then show that none is dearer."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from polytie.coordination.worst_case.box import ScenarioBox, Vertex
from polytie.coordination.worst_case.budget import Budget
from polytie.coordination.worst_case.finding import Finding, Proof, Rule
from polytie.coordination.worst_case.incumbent import ExactIncumbent, FloatIncumbent, Incumbent
from polytie.coordination.worst_case.large_rule import LargeRule, static_excess
from polytie.coordination.worst_case.milp import DerivedMILP
from polytie.coordination.worst_case.tableau import Tableau
from polytie.coordination.worst_case.tree import RuleTree, TreeEnd
from polytie.errors import InputError
from polytie.exact.numbers import Matrix, Vector, matrix, rational, to_float, vector
from polytie.limits import Limits
from polytie.mplp.data import ProblemData

_TREE_WORK = 500_000_000
_FEW_QUANTITIES = 4
"""So few that the tree can go down to every vertex."""
_ACCURACY, _SMALL_GAIN, _CLOSE = 5e-7, 1e-4, 8e-4
"""Shares of a large area's cost."""


def find_worst_case(
    problem: ProblemData,
    point: Sequence[Any],
    low: Sequence[Any],
    high: Sequence[Any],
    known: Sequence[Sequence[Any]],
    *,
    exact: bool = True,
    seconds: float | None = None,
) -> Finding:
    """The vertex of a box of parameters at which a linear program's optimal cost is highest.

    Parameters
    ----------
    problem : MPLP
        Its parameters are ``point``, followed by the box's quantities. They may occur in any number of rows,
        in equalities and in ``cost_slope``, but not in H.
    point : sequence of numbers
    low, high : sequence of numbers
        The ends of the box.
    known : sequence of vertices
        Vertices that are feasible at ``point``. The dearest is returned unless another is dearer still. An
        infeasible vertex is the dearest of all.
    exact : bool
        If false, all is in floats. A vertex is then infeasible only if it violates the rows by more than 1e-5
        in all, plus four times what the known ones do, and dearer only by more than a relative 1e-7.
    seconds : number, optional
        After this time the search stops with what it has. Its other limits count work, so results repeat.

    Returns
    -------
    Finding

    Raises
    ------
    InputError
        If the lengths do not fit, ``known`` is no list of vertices, or the cost is not linear.
    UnboundedError
        If the cost has no lower bound.
    PolytieError
        If floats can solve none of the known vertices.

    Examples
    --------
    >>> from polytie import MPLP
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
        # Only the tree proves its bound, so an exact search tries it wherever it has a chance.
        if box.is_large and len(box.open) > _FEW_QUANTITIES and not (exact and Tableau.fits(box)):
            return _search_large(incumbent, scenarios, budget)
        for start in _starts(box, scenarios):
            if incumbent.cost < math.inf and budget.limits.seconds_left():
                incumbent.climb(start)
        while incumbent.cost < math.inf:
            if finding := _bound(incumbent, budget):
                return finding
    return _finding(incumbent, "an infeasible scenario", proved=exact)


def _arguments(
    problem: ProblemData, point: Any, low: Any, high: Any, known: Any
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
        if end is TreeEnd.IMPROVED:
            return None
        if end is TreeEnd.CLOSED:
            method = "an affine recourse rule" if len(tree.steps) == 1 else "branching and recourse rules"
            return _finding(
                incumbent, method, proved=tree.is_exact, proof=tree.proof if tree.is_exact else None
            )
        budget.work = 0
    if incumbent.box.is_large:
        return _search_large(incumbent, (incumbent.scenario,), budget)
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
    """Climb, and bound the box by one rule. That takes long, so it waits until climbs gain little."""
    box, limits, first, before = incumbent.box, budget.limits, incumbent.scenario, incumbent.cost
    # The vertex that tightens the rows most is the likeliest to be infeasible, and gives the deepest cuts.
    _climb(incumbent, [box.G.sum(axis=0) < 0], limits)
    _climb(incumbent, _starts(box, known), limits)
    excess, unit = math.inf, to_float(box.unit)
    size = max(abs(float(before)), unit)
    if incumbent.cost < math.inf and limits.seconds_left():
        # A basis that is missing or singular in floats only costs the better bound.
        with suppress(RuntimeError, ValueError, np.linalg.LinAlgError):
            rule = LargeRule(incumbent, _ACCURACY * size / unit, limits)
            guess, starts = rule.sketch()
            _climb(incumbent, starts, limits)
            gain = float(incumbent.cost - before)
            if gain <= min(_SMALL_GAIN * size, max(guess * unit - gain, 0)) and limits.seconds_left():
                excess = rule.excess()
    if incumbent.cost == math.inf:
        return _finding(incumbent, "an infeasible scenario", proved=isinstance(incumbent, ExactIncumbent))
    method = "an affine recourse rule in floats"
    if excess == math.inf:
        return _finding(incumbent, method, excess=static_excess(incumbent))
    found = _finding(incumbent, method, excess=excess)
    # Another pass for a gain that is lost in the rule's own slack would not bring the bounds closer.
    return replace(found, scenario=first, cost=before) if found.bound - before <= _CLOSE * size else found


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
