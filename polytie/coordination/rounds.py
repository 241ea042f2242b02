"""The state of one coordination: it holds the rounds, their limits and their trace."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from polytie.coordination.masters.exact_master import Master
from polytie.coordination.protocol import Area, Cuts, Number, Piece, Point, Reply, WorstCase
from polytie.errors import InfeasibleError, UnboundedError

T = TypeVar("T")


@dataclass(frozen=True)
class Round:
    """One exchange with all areas, and what the coordinator knew after it.

    The areas were asked about ``point + e direction``. In a worst-case round of Algorithm 2 the replies
    are ``WorstCase``s. ``cost`` is the cost at ``best`` over the scenarios so far, and ``lower`` bounds
    its minimum; each is infinite while unknown.
    """

    number: int
    point: Point
    direction: Point | None
    replies: tuple[Reply | WorstCase, ...] = field(repr=False)
    best: Point | None
    cost: Number
    lower: Number
    minimiser: Point | None = field(default=None, repr=False)
    """The paper's y^opt: the best point of this round's region, if every area sent a piece."""
    slopes: tuple[Point, ...] = field(default=(), repr=False)
    """Algorithm 1's set D."""
    least_norm: Point | None = field(default=None, repr=False)
    """Algorithm 1's v*."""

    def __repr__(self) -> str:
        return f"Round({self.number}, cost={float(self.cost):.10g}, lower={float(self.lower):.10g})"


class Stopped(Exception):
    """A limit was reached. The message says which."""


@dataclass
class Limits:
    rounds: int | None = None
    seconds: float | None = None
    gap: float = 0
    """Stop once the bounds are this close, relative to the upper one."""
    started: float = field(default_factory=time.monotonic)

    def seconds_left(self) -> float | None:
        return None if self.seconds is None else max(0, self.started + self.seconds - time.monotonic())

    def close_enough(self, lower: Number, upper: Number) -> bool:
        return self.gap > 0 and float(upper) - float(lower) <= self.gap * abs(float(upper)) < math.inf


class Run:
    """The best point so far with its ``pieces``, the bounds, and the ``master`` that keeps every reply."""

    def __init__(
        self,
        areas: Sequence[Area],
        master: Master,
        limits: Limits,
        on_round: Callable[[Round], None] | None = None,
        executor: Executor | None = None,
        keep_regions: bool = True,
    ) -> None:
        self.areas, self.master, self.limits = areas, master, limits
        self._on_round, self._keep_regions = on_round, keep_regions
        self._map = executor.map if executor else map
        self.trace: list[Round] = []
        self.lower: Number = -math.inf
        self.learned = False
        """Whether the last round brought a new piece or cut."""
        self.forget_best()

    def forget_best(self) -> None:
        """The costs have risen: pieces so far still bound them from below, but no longer equal them."""
        self.best: Point | None = None
        self.cost: Number = math.inf
        self.costs: tuple[Number, ...] = ()

    def check_limits(self) -> None:
        """Raise ``Stopped`` if no further round is allowed. The first one always is."""
        if self.limits.rounds is not None and len(self.trace) >= self.limits.rounds:
            raise Stopped("round limit")
        if self.trace and self.limits.seconds_left() == 0:
            raise Stopped("time limit")

    def each(self, question: Callable[[int], T]) -> tuple[T, ...]:
        """Put a question to every area, by its index; at once, if there is an executor."""
        return tuple(self._map(question, range(len(self.areas))))

    def ask(self, point: Point, direction: Point | None = None) -> list[Piece] | None:
        """One round. Returns a piece for each area, or ``None`` if some sent cuts."""
        self.check_limits()
        local = self.master.local
        replies = self._replies(point, direction)
        self.learned = (
            sum(self.master.learn(i, reply, local(i, point)) for i, reply in enumerate(replies)) > 0
        )
        self.begin_record(point, direction, replies)
        pieces = [reply for reply in replies if isinstance(reply, Piece)]
        return pieces if len(pieces) == len(replies) else None

    def _replies(self, point: Point, direction: Point | None) -> tuple[Reply, ...]:
        """An area's unbounded cost counts only where the others are feasible. Until then it has no cuts."""
        local = self.master.local
        unbounded: dict[int, UnboundedError] = {}

        def reply(i: int) -> Reply:
            try:
                return self.areas[i].ask(local(i, point), direction and local(i, direction))
            except UnboundedError as error:
                unbounded[i] = error
                return Cuts(())

        replies = self.each(reply)
        if unbounded and len(unbounded) == sum(isinstance(r, Cuts) for r in replies):
            raise unbounded[min(unbounded)]
        return replies

    def feasible_near(self, point: Point) -> Point:
        """A point that no cut so far excludes. Raises ``InfeasibleError`` if there is none."""
        nearest = self.master.nearest(point)
        if nearest is None:
            raise InfeasibleError("no point of the domain is feasible for every area")
        return nearest

    def offer(self, point: Point, pieces: Sequence[Piece]) -> bool:
        """Take a point of the pieces' regions as the best, if it is strictly cheaper."""
        costs = self.master.costs(pieces, point)
        better = sum(costs) < self.cost
        if better:
            self.best, self.cost, self.costs = point, sum(costs), costs
        return better

    def begin_record(
        self, point: Point, direction: Point | None, replies: Sequence[Reply | WorstCase]
    ) -> None:
        if not self._keep_regions:
            replies = [replace(r, region=None) if isinstance(r, Piece) else r for r in replies]
        self.trace.append(
            Round(len(self.trace) + 1, point, direction, tuple(replies), self.best, self.cost, self.lower)
        )

    def record(self, **found: Any) -> None:
        """Complete the last round with what the coordinator made of it."""
        self.trace[-1] = replace(self.trace[-1], best=self.best, cost=self.cost, lower=self.lower, **found)
        if self._on_round:
            self._on_round(self.trace[-1])
