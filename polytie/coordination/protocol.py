"""Everything that passes between the coordinator and an area.

An area holds a convex, piecewise affine or quadratic function of some entries of y, its ``coordinates``, and
every message is in those entries alone. On the exact path numbers are ``Fraction``s and rows are
integers; on the float path they are floats and rows are a NumPy array.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from operator import add
from typing import Any, ClassVar, Protocol, runtime_checkable

from polytie.errors import PolytieError
from polytie.exact.numbers import dot, primitive

Number = Any
"""A ``Fraction`` or a float; an infinite bound is a float on both paths."""
Point = tuple[Number, ...]
Rows = Any
"""Rows ``(a_1, ..., a_k, b)``, each of which says ``a . y <= b``."""


class AreaError(PolytieError):
    """An area did not answer, or its answer cannot be right. The message names it."""

    outcome: Any = None
    """The coordinator's ``Outcome`` up to then."""
    schedule: Any = None
    """The same as a ``Schedule``, if the areas are those of a grid."""


class SearchFailed(PolytieError):
    """Floats could not solve the scenarios that the search for a worst case starts from."""


@dataclass(frozen=True)
class Piece:
    """An area's reply where it is feasible: its cost around the probe.

    Parameters
    ----------
    slope, offset
        ``slope . y + offset`` is the area's cost on ``region``, and a lower bound on it everywhere.
    region
        Rows ``(a_1, ..., a_k, b)``, each of which says ``a . y <= b``. They hold at the probe.
    rises : mapping, optional
        For any rows of the region, by index, an r such that the cost is everywhere at least
        ``slope . y + offset + r (a . y - b)``. With ``math.inf``, no feasible y violates the row.
    quadratic : matrix, optional
        A positive semidefinite W, which adds ``y' W y / 2`` to the cost on the region. The piece then bounds
        nothing outside it, and has no rises, but each ``tangent`` within it must be a lower bound everywhere.
    """

    slope: Point
    offset: Number
    region: Rows = field(repr=False, compare=False)
    rises: Mapping[int, Number] = field(default_factory=dict, repr=False, compare=False)
    quadratic: tuple[Point, ...] | None = field(default=None, repr=False)

    def __call__(self, y: Sequence[Number]) -> Number:
        plane = self.tangent(y)
        return plane.offset + self._dot(plane.slope, y)

    def _dot(self, a: Sequence[Number], b: Sequence[Number]) -> Number:
        return sum(u * v for u, v in zip(a, b)) if isinstance(self.offset, float) else dot(a, b)

    def tangent(self, y: Sequence[Number]) -> "Piece":
        """The affine piece that touches this one at a point.

        Parameters
        ----------
        y : sequence of numbers

        Returns
        -------
        Piece
            This one itself, unless it is quadratic.
        """
        if self.quadratic is None:
            return self
        turn = [self._dot(row, y) for row in self.quadratic]
        return Piece(tuple(map(add, self.slope, turn)), self.offset - self._dot(turn, y) / 2, self.region)

    def beyond(self) -> tuple[list["Piece"], list[Point]]:
        """What the rises say: more lower bounds, and cuts."""
        planes, cuts = [], []
        for i, rise in self.rises.items():
            row = tuple(self.region[i])
            if rise == math.inf:
                cuts.append(row if isinstance(self.offset, float) else primitive(row))
            else:
                *slope, offset = (
                    self._dot((1, rise), pair) for pair in zip((*self.slope, -self.offset), row)
                )
                planes.append(Piece(tuple(slope), -offset, None))
        return planes, cuts

    @property
    def size(self) -> int:
        """How many numbers it holds. A symmetric matrix counts as its triangle."""
        k, rows = len(self.slope), 0 if self.region is None else len(self.region)
        return (k + 1) * (1 + rows) + len(self.rises) + (k * (k + 1) // 2 if self.quadratic else 0)


def rescaled(rise: Number, row: Sequence[Number], multiple: Sequence[Number]) -> Number:
    """A row's rise, for a positive multiple of that row."""
    return rise if rise == math.inf else rise * max(map(abs, row)) / (max(map(abs, multiple)) or 1)


@dataclass(frozen=True)
class Cuts:
    """An area's reply where it is infeasible.

    Parameters
    ----------
    rows
        Rows ``(a_1, ..., a_k, b)`` such that ``a . y <= b`` wherever the area is feasible. At least one
        excludes the probe.
    """

    rows: Rows

    @property
    def size(self) -> int:
        """How many numbers it holds."""
        return sum(map(len, self.rows))


Reply = Piece | Cuts


@dataclass(frozen=True)
class WorstCase:
    """An area's search of its uncertainty set at one y.

    ``cost`` is the cost of the dearest scenario found, infinite if that is infeasible. No scenario
    costs more than ``bound``; that is ``proved`` if no tolerance decided it. ``added`` says that the
    scenario was dearer than all earlier ones, and that the area now answers for it too.
    """

    cost: Number
    bound: Number
    proved: bool
    added: bool
    size: ClassVar[int] = 2


class Participant(Protocol):
    """An area as the coordinator sees it: something that answers questions."""

    @property
    def name(self) -> str: ...

    @property
    def coordinates(self) -> tuple[int, ...]: ...

    def ask(self, point: Point, direction: Point | None = None) -> Reply:
        """A piece whose region holds ``point + e direction`` for all small ``e > 0``, or else cuts.

        Raises ``UnboundedError`` if the cost there is minus infinity.
        """


class RobustParticipant(Participant, Protocol):
    """An area whose cost is the highest over its scenarios so far."""

    def worst_case(self, point: Point, seconds: float | None = None) -> WorstCase:
        """Look for a dearer scenario at a point where those so far are feasible.

        Raises ``UnboundedError`` if every scenario is feasible there, and its cost is minus infinity.
        """


@runtime_checkable
class NewtonParticipant(Protocol):
    """An area that can take part in Newton's method."""

    def offers_newton(self) -> bool:
        """False for a server that is too old."""

    @property
    def variables(self) -> int:
        """The size of its problem, or 0 if it keeps that to itself."""

    def newton(self, request: Any) -> Any:
        """The reply to one of the requests in ``newton.messages``."""


@runtime_checkable
class BuiltIn(Protocol):
    """A participant of this package, whose replies need no further check."""

    def exactly(self) -> Participant:
        """The same area with the same scenarios, answering in exact arithmetic."""

    def ask_with_rises(self, point: Point, direction: Point | None = None) -> Reply:
        """``ask``, with the piece's rises unless the area withholds them."""
