"""Everything that passes between the coordinator and an area.

An area holds a convex piecewise-affine function of some entries of y, its ``coordinates``, and
every message is in those entries alone. On the exact path numbers are ``Fraction``s and rows are
integers; on the float path they are floats and rows are a NumPy array.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, runtime_checkable

from polytie.errors import PolytieError
from polytie.exact.numbers import dot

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


@dataclass(frozen=True)
class Piece:
    """An area's reply where it is feasible: its cost around the probe.

    Parameters
    ----------
    slope, offset
        ``slope . y + offset`` is the area's cost on ``region``, and a lower bound on it everywhere.
    region
        Rows ``(a_1, ..., a_k, b)``, each of which says ``a . y <= b``. They hold at the probe.
    """

    slope: Point
    offset: Number
    region: Rows = field(repr=False, compare=False)

    def __call__(self, y: Sequence[Number]) -> Number:
        if isinstance(self.offset, float):
            return self.offset + sum(a * b for a, b in zip(self.slope, y))
        return self.offset + dot(self.slope, y)

    @property
    def size(self) -> int:
        """How many numbers it holds."""
        return (len(self.slope) + 1) * (1 + (0 if self.region is None else len(self.region)))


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
class BuiltIn(Protocol):
    """A participant of this package, whose replies need no further check."""

    def exactly(self) -> Participant:
        """The same area with the same scenarios, answering in exact arithmetic."""
