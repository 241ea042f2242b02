"""The way in: minimise a sum of convex piecewise-affine costs that only their areas know."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from numbers import Real
from typing import Literal

from polytie.coordination.masters.exact_master import Master, Weights
from polytie.coordination.methods.accelerated import accelerated
from polytie.coordination.methods.explore import explore
from polytie.coordination.methods.robust import Iteration, best_iteration
from polytie.coordination.methods.robust import robust as algorithm_2
from polytie.coordination.protocol import Area, AreaError, Number, Point
from polytie.coordination.rounds import Limits, Round, Run, Stopped
from polytie.display import Displayed
from polytie.errors import InfeasibleError, InputError, UnboundedError
from polytie.exact.numbers import vector
from polytie.geometry.polytope import Polytope

Method = Callable[[Run, Point], None]
Status = Literal["optimal", "infeasible", "unbounded", "limit"]

METHODS: dict[str, Method] = {"accelerated": accelerated, "explore": explore}
TOLERATED_GAP = 1e-6
"""The relative gap up to which a result that is not proved still counts as optimal."""
_KEEP_REGIONS_UP_TO = 16
"""Dimensions. Beyond that, the regions of a long run would fill the memory."""


@dataclass(frozen=True)
class Outcome(Displayed):
    """How a coordination ended. The optimum lies between ``lower`` and ``upper``.

    ``point`` is the best found, if any is feasible, and ``cost`` the sum of the areas' ``costs`` there.
    ``proved`` says that no tolerance decided the status or the bounds. ``reason`` explains any status
    but "optimal".
    """

    status: Status
    point: Point | None
    cost: Number
    costs: tuple[Number, ...]
    lower: Number
    upper: Number
    proved: bool
    reason: str
    trace: tuple[Round, ...]
    iterations: tuple[Iteration, ...] = ()
    weights: Weights = field(default=(), repr=False)
    """Multipliers on the domain's rows and the areas' cuts and pieces, which prove the status."""
    subgradients: tuple[Point, ...] | None = field(default=None, repr=False)
    """At an optimum, one for each area; with a normal of the domain they add up to 0."""

    @property
    def rounds(self) -> int:
        return len(self.trace)

    def recosted(self, costs: Sequence[float]) -> "Outcome":
        """A float outcome with the costs that the areas found at its point, in place of their pieces'."""
        cost = sum(costs)
        lower, upper = min(self.lower, cost), self.upper - self.cost + cost
        result = replace(self, cost=cost, costs=tuple(costs), lower=lower, upper=upper)
        if self.status == "optimal" and abs(cost - self.lower) > TOLERATED_GAP * max(1, abs(cost)):
            return replace(result, status="limit", reason="rounding")
        return result

    def __repr__(self) -> str:
        return f"Outcome({self.status}, cost={float(self.cost):.10g}, {self.rounds} rounds)"


def coordinate(
    areas: Sequence[Area],
    domain: Polytope,
    *,
    method: str | Method = "accelerated",
    robust: bool = False,
    exact: bool = True,
    start: Sequence[Number] | None = None,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    gap: float = 0,
    on_round: Callable[[Round], None] | None = None,
    executor: Executor | None = None,
) -> Outcome:
    """Minimise the sum of the areas' costs over ``domain``; with ``robust``, of their worst costs.

    The run stops early, with the best point so far, after ``max_rounds``, at the first round that would
    begin after ``time_limit`` seconds, at a relative ``gap`` between its bounds, or on Ctrl-C. With an
    ``executor`` of threads the areas are asked at once. Without ``exact`` they must answer in floats.
    An ``AreaError`` carries the outcome up to then.

    >>> from polytie import MPLP, LocalArea
    >>> distance_to_1 = MPLP([1], [[-1], [-1]], [1, -1], [[-1], [1]])
    >>> coordinate([LocalArea("A", distance_to_1)], Polytope.box([-2], [2])).point
    (Fraction(1, 1),)
    """
    minimise = _method(method, exact, gap)
    _check(areas, domain, max_rounds, time_limit, gap)
    d = domain.ambient_dim
    y = (Fraction(0),) * d if start is None else vector(start, "start", d)
    # A robust run keeps one round for the worst case at its last point.
    limits = Limits(max_rounds and max_rounds - robust, time_limit, gap)
    run = Run(areas, _master(areas, domain, exact), limits, on_round, executor, d <= _KEEP_REGIONS_UP_TO)
    iterations: list[Iteration] = []

    def outcome(status: Status, reason: object = "") -> Outcome:
        return _outcome(run, iterations if robust else None, status, str(reason), exact)

    try:
        if robust:
            algorithm_2(run, y, minimise, iterations)
        else:
            minimise(run, y)
    except InfeasibleError as error:
        return outcome("infeasible", error)
    except UnboundedError as error:
        return outcome("unbounded", error)
    except Stopped as limit:
        return outcome("limit", limit)
    except KeyboardInterrupt:
        return outcome("limit", "interrupt")
    except AreaError as error:
        error.outcome = outcome("limit", error)
        raise
    return outcome("optimal")


def _method(method: str | Method, exact: bool, gap: float) -> Method:
    if callable(method):
        return method
    if method not in METHODS:
        raise InputError(f"method: expected 'accelerated' or 'explore', found {method!r}")
    if method == "explore" and not exact:
        raise InputError("method: 'explore' needs exact arithmetic; in floats, use 'accelerated'")
    if method == "explore" and gap:
        raise InputError("gap: 'explore' has no lower bound until it ends; use 'accelerated'")
    return METHODS[method]


def _check(
    areas: Sequence[Area], domain: Polytope, rounds: int | None, seconds: float | None, gap: float
) -> None:
    if not areas:
        raise InputError("areas: expected at least one")
    for area in areas:
        if len(set(area.coordinates).intersection(range(domain.ambient_dim))) != len(area.coordinates):
            raise InputError(
                f"area {area.name}: its coordinates must be different, and below {domain.ambient_dim}"
            )
    for name, value, least in (("max_rounds", rounds, 1), ("time_limit", seconds, 0), ("gap", gap, 0)):
        if value is not None and not (isinstance(value, Real) and least <= value < math.inf):
            raise InputError(f"{name}: expected a finite number from {least}, found {value!r}")


def _master(areas: Sequence[Area], domain: Polytope, exact: bool) -> Master:
    equations = domain.equation_rows
    rows = [*domain.inequality_rows, *equations, *(tuple(-v for v in row) for row in equations)]
    arguments = domain.ambient_dim, rows, [area.coordinates for area in areas]
    if exact:
        return Master(*arguments)
    from polytie.coordination.masters.float_master import FloatMaster

    return FloatMaster(*arguments)


def _outcome(
    run: Run, iterations: list[Iteration] | None, status: Status, reason: str, exact: bool
) -> Outcome:
    master, inf = run.master, math.inf
    result = Outcome(
        status, None, inf, (), run.lower, inf, exact, reason, tuple(run.trace), tuple(iterations or ())
    )
    if status == "infeasible":
        return replace(result, lower=inf, weights=master.weights)
    if status == "unbounded":
        return replace(result, cost=-inf, lower=-inf, upper=-inf)
    if minimum := master.minimum(hasty=status == "limit"):
        result = replace(result, lower=max(run.lower, minimum[1]))
    if iterations is None:
        result = replace(result, point=run.best, cost=run.cost, costs=run.costs, upper=run.cost)
    elif best := best_iteration(iterations):
        costs, proved = tuple(case.cost for case in best.worst), all(case.proved for case in best.worst)
        result = replace(
            result, point=best.point, cost=sum(costs), costs=costs, upper=best.upper, proved=exact and proved
        )
    result = replace(result, lower=min(result.lower, result.cost))
    if not (minimum and master.meet(result.lower, result.cost, stalled=not run.limits.gap)):
        return replace(result, status="limit", reason=reason or "gap")
    if result.upper - result.cost > TOLERATED_GAP * max(1, abs(result.cost)):
        return replace(result, status="limit", reason=reason or "gap")
    if status == "limit" and not (exact and result.upper == result.cost):
        return result
    proved = result.proved and result.upper == result.cost
    return replace(
        result,
        status="optimal",
        reason="",
        proved=proved,
        weights=master.weights,
        subgradients=master.subgradients(),
    )
