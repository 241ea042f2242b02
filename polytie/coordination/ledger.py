"""What an area has said so far, against which each new reply is checked.

An area's cost is convex, and can only rise as it adds scenarios. So a piece stays a lower bound, and
a cut stays valid, for good. A cost, a region and a feasible point hold only until the next scenario.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from polytie.coordination.protocol import Cuts, Number, Piece, Point, Reply, WorstCase
from polytie.exact.numbers import integers

TOLERANCE = 1e-5
"""In floats, the share of a row's size by which two replies may disagree."""

_Vector = Sequence[Number]


class Contradiction(Exception):
    """A reply cannot be right. The message says why."""


class _Cost(NamedTuple):
    """A point, and the same with a cost there, as homogeneous vectors."""

    point: _Vector
    graph: _Vector


class _Plane(NamedTuple):
    """A piece as a row that holds for each point with its cost, and the rows of its region."""

    row: _Vector
    region: Sequence[_Vector] | None


class Ledger:
    """Each method takes one reply, and raises ``Contradiction`` if it cannot be right."""

    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self._cuts: list[_Vector] = []
        self._floors: list[_Vector] = []
        self._ceilings: list[_Cost] = []
        # These two are about the present scenarios.
        self._planes: list[_Plane] = []
        self._costs: list[_Cost] = []

    def reply(self, reply: Reply, point: Point, direction: Point | None) -> None:
        probe = [self._scaled((*point, -1))]
        if direction and self._exact:
            probe.append(self._scaled((*direction, 0)))
        if isinstance(reply, Cuts):
            self._cut(reply, probe)
        else:
            self._piece(reply, point, probe)

    def worst_case(self, case: WorstCase, point: Point) -> None:
        if case.cost > case.bound:
            raise Contradiction("its worst cost is above its own bound")
        if case.added:
            self._planes, self._costs = [], []
        elif case.cost == math.inf:
            raise Contradiction("it found an infeasible scenario and did not add it")
        if case.cost < math.inf:
            self.cost(case.cost, point)
        if case.bound < math.inf and case.proved:
            self._ceilings.append(self._cost(case.bound, point))

    def unbounded(self) -> None:
        if self._floors:
            raise Contradiction("it calls its cost unbounded, though an earlier piece bounds it")

    def cost(self, value: Number, point: Point) -> None:
        cost = self._cost(value, point)
        if any(self._sign(row, cost.point) > 0 for row in self._cuts):
            raise Contradiction("it gives a cost at a point that an earlier cut excludes")
        if any(self._sign(row, cost.graph) > 0 for row in self._floors):
            raise Contradiction("its cost is below an earlier piece")
        if any(self._undercuts(plane, cost) for plane in self._planes):
            raise Contradiction("its cost is above an earlier piece, in that piece's region")
        self._costs.append(cost)

    def _piece(self, piece: Piece, point: Point, probe: Sequence[_Vector]) -> None:
        if any(self._side(row, probe) > 0 for row in piece.region):
            raise Contradiction("its region does not hold the point that was asked about")
        if not all(rise >= 0 for rise in piece.rises.values()) or (piece.rises and piece.quadratic):
            raise Contradiction("its rises are negative, or belong to a quadratic piece")
        if piece.quadratic and not self._convex(piece.quadratic):
            raise Contradiction("its quadratic piece is not symmetric and convex")
        further, cuts = piece.beyond()
        floors = [self._scaled((*p.slope, -1, -p.offset)) for p in (piece.tangent(point), *further)]
        if any(self._sign(row, cost.graph) > 0 for row in floors for cost in (*self._costs, *self._ceilings)):
            raise Contradiction("its piece is above the cost that it gave for an earlier point")
        # A quadratic piece is above its tangent within its region, and in floats a region is too vague.
        plane = _Plane(floors[0], piece.region if self._exact and not piece.quadratic else None)
        if any(self._undercuts(plane, cost) for cost in self._costs):
            raise Contradiction("its region holds an earlier point, for which it gave a higher cost")
        self.cost(piece(point), point)
        self._add_cuts(cuts)
        self._floors += floors
        self._planes.append(plane)

    def _cut(self, cuts: Cuts, probe: Sequence[_Vector]) -> None:
        least = 1 if self._exact else 0
        if not any(self._side(row, probe) >= least for row in cuts.rows):
            raise Contradiction("none of its cuts excludes the point that was asked about")
        self._add_cuts(cuts.rows)

    def _add_cuts(self, rows: Sequence[_Vector]) -> None:
        feasible = [cost.point for cost in (*self._costs, *self._ceilings)]
        if any(self._sign(row, point) > 0 for row in rows for point in feasible):
            raise Contradiction("its cut excludes an earlier point, for which it gave a cost")
        self._cuts += rows

    def _convex(self, W: Sequence[_Vector]) -> bool:
        """Eliminate along the diagonal, which must stay positive wherever a row is not 0."""
        margin = 0 if self._exact else TOLERANCE * max(abs(v) for row in W for v in row)
        rows = [[v + margin * (i == j) for j, v in enumerate(row)] for i, row in enumerate(W)]
        if [*zip(*rows)] != [*map(tuple, rows)]:
            return False
        while rows:
            (pivot, *rest), *others = rows
            if pivot < 0 or (not pivot and any(rest)):
                return False
            rows = [[v - first * w / (pivot or 1) for v, w in zip(row, rest)] for first, *row in others]
        return True

    def _undercuts(self, plane: _Plane, cost: _Cost) -> bool:
        """Whether a piece is below a cost within its region."""
        return (
            plane.region is not None
            and self._sign(plane.row, cost.graph) < 0
            and all(self._sign(row, cost.point) <= 0 for row in plane.region)
        )

    def _cost(self, value: Number, point: Point) -> _Cost:
        return _Cost(self._scaled((*point, -1)), self._scaled((*point, value, -1)))

    def _scaled(self, values: _Vector) -> _Vector:
        return integers(values)[0] if self._exact else [float(v) for v in values]

    def _side(self, row: _Vector, probe: Sequence[_Vector]) -> int:
        """The sign at the point, or if that is 0, along the direction."""
        return next(filter(None, (self._sign(row, part) for part in probe)), 0)

    def _sign(self, row: _Vector, at: _Vector) -> int:
        excess = sum(a * b for a, b in zip(row, at))
        margin = 0 if self._exact else TOLERANCE * sum(abs(a) * max(1, abs(b)) for a, b in zip(row, at))
        return int(excess > margin) - int(excess < -margin)
