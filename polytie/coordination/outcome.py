"""How a coordination ended, judged from what it showed and not from what its method claims."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from polytie.coordination.masters.exact_master import Weights
from polytie.coordination.protocol import Number, Point
from polytie.coordination.rounds import Coordination, Iteration, Round
from polytie.display import Displayed

Status = Literal["optimal", "infeasible", "unbounded", "limit"]

TOLERATED_GAP = 1e-6
"""The relative gap up to which a result that is not proved still counts as optimal."""
STOPS = {
    "interrupt": "interrupted",
    "gap": "stopped with a gap between the bounds",
    "rounding": "rounding errors stopped the progress; solve exactly",
    "steep": "some coefficients are too large for floats (a tiny reactance?); solve exactly",
}
"""The short messages of the status "limit", in words."""


@dataclass(frozen=True)
class Outcome(Displayed):
    """The result of ``coordinate``.

    Attributes
    ----------
    status : {"optimal", "infeasible", "unbounded", "limit"}
    point : tuple or None
        The best y found, if any is feasible.
    cost, costs
        The total there, and each area's part. In a robust run, those of the dearest scenarios found.
    lower_bound, upper_bound
        The optimum lies between these.
    proved : bool
        No tolerance decided the status or the bounds.
    message : str
        Explains any status but "optimal".
    trace : tuple of Round
    iterations : tuple of Iteration
        The passes of Algorithm 2.
    weights : tuple
        Multipliers on the domain's rows and the areas' cuts and pieces, which prove the status.
    subgradients : tuple or None
        At an optimum, one for each area. With a normal of the domain they add up to 0.
    method : str
        The name of the method that ended the run.
    interrupted : bool
        Whether Ctrl-C came, even if the bounds had met by then. A caller with more to do must heed it.
    """

    status: Status
    point: Point | None
    cost: Number
    costs: tuple[Number, ...]
    lower_bound: Number
    upper_bound: Number
    proved: bool
    message: str
    trace: tuple[Round, ...]
    iterations: tuple[Iteration, ...] = ()
    weights: Weights = field(default=(), repr=False)
    subgradients: tuple[Point, ...] | None = field(default=None, repr=False)
    method: str = ""
    interrupted: bool = False

    lower = property(lambda self: self.lower_bound, doc="Another name for ``lower_bound``.")
    upper = property(lambda self: self.upper_bound, doc="Another name for ``upper_bound``.")
    reason = property(lambda self: self.message, doc="Another name for ``message``.")

    @property
    def rounds(self) -> int:
        """The number of exchanges with the areas."""
        return len(self.trace)

    @property
    def numbers_sent(self) -> int:
        """In all rounds, in both directions."""
        return sum(record.numbers_sent for record in self.trace)

    def recosted(self, costs: Sequence[float]) -> "Outcome":
        """A float outcome with the costs that the areas found at its point, in place of their pieces'."""
        cost = sum(costs)
        lower, upper = min(self.lower_bound, cost), self.upper_bound - self.cost + cost
        result = replace(self, cost=cost, costs=tuple(costs), lower_bound=lower, upper_bound=upper)
        if self.lower_bound - cost > _tolerated(cost):
            # A schedule below the bound shows that rounding made the bound wrong.
            result = replace(result, lower_bound=-math.inf)
        if self.status == "optimal" and abs(cost - self.lower_bound) > _tolerated(cost):
            return replace(result, status="limit", message="rounding")
        return result

    def __repr__(self) -> str:
        return f"Outcome({self.status}, cost={float(self.cost):.10g}, {self.rounds} rounds)"


def _tolerated(cost: Number) -> Number:
    return max(1, abs(cost)) / round(1 / TOLERATED_GAP)


def conclude(state: Coordination, status: Status, message: str) -> Outcome:
    """The outcome of a method that ended so. It is "optimal" just if the bounds meet."""
    inf, history = math.inf, (tuple(state.trace), tuple(state.iterations))
    # An exact run of Newton's method that stops before its finish has only floats.
    exact = state.exact and not any(
        isinstance(v, float) and abs(v) < inf for v in (state.cost, state.lower_bound)
    )
    how: dict[str, Any] = {"method": state.method, "interrupted": message == "interrupt"}
    result = Outcome(status, None, inf, (), state.lower_bound, inf, exact, message, *history, **how)
    if status == "infeasible":
        return replace(result, lower_bound=inf, weights=_weights(state))
    if status == "unbounded":
        proved = exact and all(case.proved for last in state.iterations[-1:] for case in last.worst)
        return replace(result, cost=-inf, lower_bound=-inf, upper_bound=-inf, proved=proved)
    minimum = state.has_master and not state.subgradients and state.master.minimum(hasty=status == "limit")
    if minimum:
        result = replace(result, lower_bound=max(state.lower_bound, minimum[1]))
    if not state.robust:
        result = replace(result, point=state.best, cost=state.cost, costs=state.costs, upper_bound=state.cost)
    elif best := _best(state.iterations):
        result = replace(result, point=best.point, cost=best.worst_cost, upper_bound=best.upper_bound)
        costs, proved = tuple(case.cost for case in best.worst), all(case.proved for case in best.worst)
        result = replace(result, costs=costs, proved=exact and proved)
    elif state.best is not None and message != "interrupt" and not _searched(state):
        # An area failed before the worst cases were known. The schedule stands, but without an upper bound.
        result = replace(result, point=state.best, cost=state.cost, costs=state.costs, proved=False)
    cost, upper = result.cost, result.upper_bound
    result = replace(result, lower_bound=min(result.lower_bound, cost))
    meet = minimum and state.master.meet(result.lower_bound, cost, not state.limits.gap)
    if state.subgradients:
        meet = cost - result.lower_bound <= (0 if exact else _tolerated(cost))
    if not meet or upper - cost > _tolerated(cost):
        return replace(result, status="limit", message=message or "gap")
    if status == "limit" and not (exact and upper == cost):
        return result
    result = replace(result, status="optimal", message="", proved=result.proved and upper == cost)
    return replace(
        result, weights=_weights(state), subgradients=state.subgradients or state.master.subgradients()
    )


def _weights(state: Coordination) -> Weights:
    return state.master.weights if state.weights is None else state.weights


def _searched(state: Coordination) -> bool:
    return state.cost == -math.inf or any(iteration.point == state.best for iteration in state.iterations)


def _best(iterations: Sequence[Iteration]) -> Iteration | None:
    """The latest of those with the lowest upper bound, unless its worst cost is infinite."""
    best = min(reversed(iterations), key=lambda iteration: iteration.upper_bound, default=None)
    return best if best and abs(best.worst_cost) < math.inf else None
