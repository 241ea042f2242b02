"""The rounds of one coordination: its exchanges, its limits and its trace.

A method is a bare loop over a ``Coordination``. Limits end that loop from outside, by an exception from
the next exchange.
"""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

from polytie.coordination.masters.exact_master import Master, Weights
from polytie.coordination.protocol import (
    Cuts,
    Number,
    Participant,
    Piece,
    Point,
    RobustParticipant,
    SearchFailed,
    WorstCase,
)
from polytie.errors import InfeasibleError, InputError, UnboundedError
from polytie.geometry.polytope import Polytope
from polytie.limits import Limits, Stopped

_KEEP_REGIONS_UP_TO = 16
"""Dimensions. Beyond that, the regions of a long run would fill the memory."""
_LAST_SEARCH_SECONDS = 1.0


@dataclass(frozen=True)
class Round:
    """One exchange with all areas, and what the coordinator knew after it.

    Attributes
    ----------
    number : int
        From 1.
    point, direction : tuple
        The areas were asked about ``point + e direction`` for all small ``e > 0``. The direction may be None.
    replies : tuple
        One for each area: a ``Piece`` or ``Cuts``, or in a worst-case round a ``WorstCase``. Above 16
        dimensions the regions are not kept. An area whose cost is minus infinity has ``Cuts`` with no rows.
    best, cost, lower_bound
        The paper's y* and J* over the scenarios so far, and a bound on the minimum; infinite while unknown.
    minimiser, slopes, least_norm
        The paper's y^opt, which is the best point of this round's region, and Algorithm 1's D and v*.
    numbers_sent : int
        In this round, in both directions.
    gap : float or None
        The method's own estimate of the relative gap, while it has no bounds.
    """

    number: int
    point: Point
    direction: Point | None
    replies: tuple[Any, ...] = field(repr=False)
    best: Point | None
    cost: Number
    lower_bound: Number
    minimiser: Point | None = None
    slopes: tuple[Point, ...] = ()
    least_norm: Point | None = None
    numbers_sent: int = 0
    gap: float | None = None

    @property
    def lower(self) -> Number:
        """Another name for ``lower_bound``."""
        return self.lower_bound

    def __repr__(self) -> str:
        return f"Round({self.number}, cost={float(self.cost):.10g}, lower={float(self.lower_bound):.10g})"


@dataclass(frozen=True)
class Iteration:
    """One pass of Algorithm 2.

    Attributes
    ----------
    point, cost
        The paper's y* and J*: the minimiser and the minimum over the scenarios so far.
    worst : tuple of WorstCase
        What each area found there.
    rounds : int
        The rounds up to and including this worst-case round.
    minimise_seconds, worst_case_seconds : float
    """

    point: Point
    cost: Number
    worst: tuple[WorstCase, ...]
    rounds: int
    minimise_seconds: float
    worst_case_seconds: float

    @property
    def worst_cost(self) -> Number:
        """The cost of the dearest scenarios found; infinite if one is infeasible."""
        return _total([case.cost for case in self.worst])

    @property
    def upper_bound(self) -> Number:
        """No scenario costs more at ``point``."""
        return _total([case.bound for case in self.worst])

    upper = upper_bound

    def __repr__(self) -> str:
        return f"Iteration(cost={float(self.cost):.10g}, worst_cost={float(self.worst_cost):.10g})"


def _total(costs: Sequence[Number]) -> Number:
    """An infeasible area outweighs an unbounded one."""
    return math.inf if math.inf in costs else -math.inf if -math.inf in costs else sum(costs)


class CloseEnough(Exception):
    """The bounds are within the gap that the limits allow."""


class Coordination:
    """What a method works on: the ``best`` point with its ``cost``, and a ``master`` with every reply."""

    def __init__(
        self,
        areas: Sequence[Participant],
        domain: Polytope,
        exact: bool,
        limits: Limits,
        robust: bool = False,
        on_round: Callable[[Round], None] | None = None,
        executor: Executor | None = None,
    ) -> None:
        self.areas, self.exact, self.limits, self.robust = areas, exact, limits, robust
        self.dimension, self.domain_rows = domain.ambient_dim, domain.one_sided_rows
        self.method = ""
        """The name of the method at work. One that hands over to another changes it."""
        self._on_round, self._map = on_round, executor.map if executor else map
        self.trace: list[Round] = []
        self.iterations: list[Iteration] = []
        self.rises = True
        """Whether a method may ask for the pieces' rises."""
        self.lower_bound: Number = -math.inf
        self.learned = False
        """Whether the last round brought a new piece or cut."""
        self.probe: Point = ()
        """The point that the areas were last asked about."""
        self.forget_best()

    @cached_property
    def master(self) -> Master:
        """Made when first needed, since that takes seconds on a large boundary."""
        arguments = self.dimension, self.domain_rows, [tuple(area.coordinates) for area in self.areas]
        if self.exact:
            return Master(*arguments)
        from polytie.coordination.masters.float_master import FloatMaster

        return FloatMaster(*arguments)

    @property
    def has_master(self) -> bool:
        return "master" in vars(self)

    def forget_best(self) -> None:
        """Start a minimisation. Pieces so far still bound the costs from below, but need not equal them."""
        self.best: Point | None = None
        self.cost: Number = math.inf
        self.costs: tuple[Number, ...] = ()
        self.subgradients: tuple[Point, ...] | None = None
        """A method that shows ``best`` to be optimal without the master's model leaves each area's here."""
        self.weights: Weights | None = None
        """Such a method's multipliers on the domain, and if infeasible on a cut from each area."""
        self._began = time.perf_counter()

    def exchange(
        self, point: Point, question: Callable[[int], Any], sent: int, direction: Point | None = None
    ) -> tuple[Any, ...]:
        """One round of any kind, if the limits allow it. ``record`` completes it.

        ``question`` is called with each area's index, and gives a reply that has a ``size``. ``sent`` counts
        the numbers in all the questions.
        """
        if self.limits.close_enough(self.lower_bound, self.cost):
            raise CloseEnough
        # A robust run keeps one round for the worst case at its last point.
        if self.robust and self.rounds + 1 >= self.limits.max_rounds:
            raise Stopped("round limit")
        self.limits.check_rounds(self.rounds)
        return self._exchange(point, question, sent, direction)

    def _exchange(
        self, point: Point, question: Callable[[int], Any], sent: int, direction: Point | None = None
    ) -> tuple[Any, ...]:
        self.probe = point
        kept = replies = self.each(question)
        if len(point) > _KEEP_REGIONS_UP_TO:
            kept = tuple(replace(r, region=None, rises={}) if isinstance(r, Piece) else r for r in replies)
        state, sent = (self.best, self.cost, self.lower_bound), sent + sum(r.size for r in replies)
        self.trace.append(Round(self.rounds + 1, point, direction, kept, *state, numbers_sent=sent))
        return replies

    @property
    def rounds(self) -> int:
        return len(self.trace)

    def each(self, question: Callable[[int], Any]) -> tuple[Any, ...]:
        """Put a question to every area, by its index; at once, if there is an executor."""
        return tuple(self._map(question, range(len(self.areas))))

    def record(self, **found: Any) -> None:
        """Complete the last round with what the coordinator made of it."""
        state = {"best": self.best, "cost": self.cost, "lower_bound": self.lower_bound}
        self.trace[-1] = replace(self.trace[-1], **state, **found)
        if self._on_round:
            self._on_round(self.trace[-1])

    def ask(self, point: Point, direction: Point | None = None, rises: bool = False) -> list[Piece] | None:
        """A round that probes a point. Returns a piece for each area, or ``None`` if some sent cuts.

        The pieces' ``rises`` are asked for, and used, only by a method that wants them.
        """
        local, unbounded = self.master.local, dict[int, UnboundedError]()

        def question(i: int) -> Piece | Cuts:
            area = self.areas[i]
            try:
                return (getattr(area, "ask_with_rises", area.ask) if rises else area.ask)(
                    local(i, point), direction and local(i, direction)
                )
            except UnboundedError as error:
                unbounded[i] = error
                return Cuts(())

        replies = self.exchange(point, question, self._width * (2 if direction else 1), direction)
        pieces = [reply for reply in replies if isinstance(reply, Piece)]
        if self.robust and any(piece.quadratic for piece in pieces):
            raise InputError("robust: the worst of several quadratic costs can have an irrational optimum")
        # An area's unbounded cost counts only where the others are feasible.
        if unbounded and len(unbounded) + len(pieces) == len(replies):
            raise unbounded[min(unbounded)]
        self.learned = sum(self.master.learn(i, r, local(i, point), rises) for i, r in enumerate(replies)) > 0
        return pieces if len(pieces) == len(replies) else None

    @property
    def _width(self) -> int:
        return sum(len(area.coordinates) for area in self.areas)

    def feasible_near(self, point: Point) -> Point:
        """A point that no cut so far excludes. Raises ``InfeasibleError`` if there is none."""
        nearest = self.master.nearest(point)
        if nearest is None:
            raise InfeasibleError("no point of the domain is feasible for every area")
        return nearest

    def offer(self, point: Point, pieces: Sequence[Piece]) -> bool:
        """Take a point of the pieces' regions as the best, if it is strictly cheaper.

        The tangents of quadratic pieces there join the model, which so equals the cost at the best point.
        """
        costs = self.master.costs(pieces, point)
        better = sum(costs) < self.cost
        if better:
            self.best, self.cost, self.costs = point, sum(costs), costs
            for i, piece in enumerate(pieces):
                if piece.quadratic:
                    self.learned |= self.master.learn(i, piece, self.master.local(i, point))
        return better

    def minimise(self, method: "Method", start: Point) -> Point:
        """Run a method over the scenarios so far, and return its best point.

        An unbounded cost does not end a robust run, since a further scenario may be infeasible.
        """
        if self.iterations and self.limits.close_enough(self.lower_bound, self.iterations[-1].upper_bound):
            raise CloseEnough
        if self.iterations:
            self.forget_best()
        try:
            with suppress(CloseEnough):
                self._run(method, start)
        except UnboundedError:
            if not self.robust:
                raise
            self.best, self.cost = self.best or self.probe, -math.inf
        return self.best or ()

    def _run(self, method: "Method", start: Point) -> None:
        """Rises make the model large and steep. If floats fail on it, they get another try without."""
        try:
            method(self, start)
        except Stopped as stop:
            if str(stop) != "rounding" or self.exact or not (self.has_master and self.master.has_rises):
                raise
            del self.master
            self.rises, self.lower_bound = False, -math.inf
            method(self, self.best or start)

    def worst_cases(self, point: Point) -> tuple[WorstCase, ...]:
        """A round in which each area searches its box. Past a limit it still gets a moment.

        An area whose search fails keeps its cost over the scenarios so far, and has no bound.
        """
        began = time.perf_counter()

        def question(i: int) -> WorstCase:
            left = self.limits.seconds_left()
            seconds = None if left == math.inf else max(left / min(len(self.areas), 2), _LAST_SEARCH_SECONDS)
            try:
                area = cast(RobustParticipant, self.areas[i])
                return area.worst_case(tuple(point[j] for j in area.coordinates), seconds)
            except UnboundedError:
                return WorstCase(-math.inf, -math.inf, True, False)
            except SearchFailed:
                return WorstCase(self.costs[i] if self.costs else -math.inf, math.inf, False, False)

        worst = self._exchange(point, question, self._width)
        times = began - self._began, time.perf_counter() - began
        self.iterations.append(Iteration(point, self.cost, worst, self.rounds, *times))
        self.record()
        return worst


Method = Callable[[Coordination, Point], None]
"""Leaves the optimum in the state, or raises ``InfeasibleError``, ``UnboundedError`` or ``Stopped``."""
