"""What the coordinator knows, and its linear programs over y, in exact arithmetic."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from polytie.coordination.protocol import Cuts, Number, Piece, Point, Reply
from polytie.errors import UnboundedError
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Halfspace, dot, integers
from polytie.exact.qp import QuadraticProgram

_PROBE_BITS = 24


class Bound(NamedTuple):
    """A row ``normal . y <= limit`` of the domain, or one that an area sent, in that area's coordinates.

    A piece is a bound too: ``slope . y - cost <= -offset``.
    """

    area: int | None
    row: tuple[Any, ...]
    is_piece: bool = False


Weights = tuple[tuple[Bound, Number], ...]


class Master:
    """Y, every cut and every piece so far. The pieces' maxima add up to the model, a lower bound."""

    def __init__(
        self, dimension: int, domain: Sequence[Halfspace], coordinates: Sequence[Sequence[int]]
    ) -> None:
        self.dimension, self.coordinates = dimension, coordinates
        self.bounds: dict[Bound, None] = {}
        self.weights: Weights = ()
        """The multipliers of the last ``minimum``, or the contradiction that ``nearest`` met."""
        self.has_rises = False
        self.curved = False
        """Whether any piece was quadratic. The model then has only tangents, of which there is no end."""
        for row in domain:
            self._add(Bound(None, tuple(row)))

    def _add(self, bound: Bound) -> bool:
        fresh = bound not in self.bounds
        self.bounds[bound] = None
        return fresh

    def learn(self, area: int, reply: Reply, point: Point, rises: bool = False) -> bool:
        """Keep a reply to a probe at the given point, and say whether it held anything new."""
        bounds = bounds_of(area, reply.tangent(point) if isinstance(reply, Piece) else reply)
        new = self._is_new(bounds, point)
        self.curved |= isinstance(reply, Piece) and reply.quadratic is not None
        if rises and isinstance(reply, Piece) and reply.rises:
            self.has_rises = True
            planes, cuts = reply.beyond()
            for plane in planes:
                self.adopt(area, plane)
            self.adopt(area, Cuts(cuts))
        for bound in bounds if new else ():
            self._add(bound)
        return new

    def adopt(self, area: int, reply: Reply) -> None:
        """Keep bounds that are no reply to a probe: those that an area recalls, or that its rises imply."""
        for bound in bounds_of(area, reply):
            self._add(bound)

    def _is_new(self, bounds: Sequence[Bound], point: Point) -> bool:
        return any(bound not in self.bounds for bound in bounds)

    def _columns(self, area: int | None) -> Sequence[int]:
        return range(self.dimension) if area is None else self.coordinates[area]

    def _row(self, bound: Bound, n: int) -> dict[int, Any]:
        """A bound over n variables: y, and then each area's cost."""
        row = dict(zip((*self._columns(bound.area), n), bound.row))
        if bound.is_piece and bound.area is not None:
            row[self.dimension + bound.area] = -1
        return row

    def _limits(self) -> list[Bound]:
        return [bound for bound in self.bounds if not bound.is_piece]

    def slope(self, pieces: Sequence[Piece], point: Point) -> Point:
        """The slope over y, at a point, of the sum of one piece from each area."""
        total = [0] * self.dimension
        for area, piece in enumerate(pieces):
            for j, value in zip(self.coordinates[area], piece.tangent(self.local(area, point)).slope):
                total[j] += value
        return tuple(total)

    def hessian(self, pieces: Sequence[Piece]) -> list[list[Number]]:
        """The matrix over y of the quadratic terms of that sum."""
        total = [[0] * self.dimension for _ in range(self.dimension)]
        for columns, piece in zip(self.coordinates, pieces):
            for i, row in zip(columns, piece.quadratic or ()):
                for j, value in zip(columns, row):
                    total[i][j] += value
        return total

    def local(self, area: int, point: Point) -> Point:
        return tuple(point[j] for j in self.coordinates[area])

    def costs(self, pieces: Sequence[Piece], point: Point) -> tuple[Number, ...]:
        return tuple(piece(self.local(area, point)) for area, piece in enumerate(pieces))

    def _slacks(self, point: Point) -> list[tuple[dict[int, Any], int]]:
        """Each row of Y and each cut, with a positive multiple of its slack."""
        d, (scaled, scale) = self.dimension, integers(point)
        rows = [self._row(bound, d) for bound in self._limits()]
        return [(row, row[d] * scale - sum(v * scaled[j] for j, v in row.items() if j < d)) for row in rows]

    def _admits(self, point: Point) -> bool:
        return all(slack >= 0 for _, slack in self._slacks(point))

    def normals(self, point: Point) -> list[Point]:
        """The rays of the normal cone, at a point, of Y with its cuts."""
        return [
            tuple(row.get(j, 0) for j in range(self.dimension))
            for row, slack in self._slacks(point)
            if not slack
        ]

    def nearest(self, point: Point) -> Point | None:
        """A point of Y, with its cuts, that is near the given one; ``None`` if there is none."""
        if self._admits(point):
            return point
        d, limits = self.dimension, self._limits()
        rows = [self._row(bound, 2 * d) for bound in limits]
        # A short target keeps the numbers from growing with each projection.
        for j, target in enumerate(Fraction(v).limit_denominator(10**9) for v in point):
            rows += [{j: sign, d + j: -1, 2 * d: sign * target} for sign in (1, -1)]
        result = LinearProgram(rows, 2 * d).solve([0] * d + [1] * d)
        if result.status == "infeasible":
            self.weights = tuple((limits[i], w) for i, w in result.farkas.items())
            return None
        return result.x[:d]

    def over_region(self, pieces: Sequence[Piece], probe: Point) -> Point | None:
        """The lexicographically smallest minimiser of the pieces' sum, over Y and their regions.

        For a quadratic sum it is any minimiser: all have the same slope.
        Returns ``None`` if these do not meet. Raises ``UnboundedError`` if the sum has no minimum.
        """
        d = self.dimension
        rows = [self._row(bound, d) for bound in self.bounds if bound.area is None]
        for columns, piece in zip(self.coordinates, pieces):
            rows += [dict(zip((*columns, d), row)) for row in piece.region]
        slope = self.slope(pieces, (0,) * d)
        if any(piece.quadratic for piece in pieces):
            hessian = {i: dict(enumerate(row)) for i, row in enumerate(self.hessian(pieces))}
            result: Any = QuadraticProgram(rows, d, hessian=hessian).solve(slope)
        else:
            result = LinearProgram(rows, d).solve(slope, lexicographic=True)
        if result.status == "unbounded":
            raise UnboundedError("the total cost has no lower bound")
        return result.x if result.status == "optimal" else None

    def minimum(
        self, centre: Point = (), radius: Number = math.inf, *, hasty: bool = False
    ) -> tuple[Point, Number] | None:
        """The model's minimiser and minimum, within a box if it has a radius; ``None`` if it is unbounded.

        Proving that takes many pivots and gives no bound, so a ``hasty`` call gives up when HiGHS does.
        """
        d, bounds = self.dimension, list(self.bounds)
        n = d + len(self.coordinates)
        rows = [self._row(bound, n) for bound in bounds]
        if radius < math.inf:
            middle = [Fraction(round(16 * v / radius), 16) for v in centre]
            rows += [{j: sign, n: (sign * v + 1) * radius} for j, v in enumerate(middle) for sign in (1, -1)]
        program, cost = LinearProgram(rows, n), [0] * d + [1] * (n - d)
        if hasty and program.estimate(cost, ()) != "optimal":
            return None
        result = program.solve(cost)
        if result.status != "optimal":
            return None
        self.weights = tuple((bounds[i], w) for i, w in result.duals.items() if i < len(bounds))
        return result.x[:d], result.value

    def subgradients(self) -> tuple[Point, ...]:
        """Each area's rows, added up with ``weights``. After an optimal ``minimum`` these are subgradients
        of the areas' costs at every optimum, which cancel against a normal of Y.
        """
        totals = [[0] * len(columns) for columns in self.coordinates]
        for bound, weight in self.weights:
            if bound.area is not None:
                totals[bound.area] = [t + weight * v for t, v in zip(totals[bound.area], bound.row)]
        return tuple(map(tuple, totals))

    def between(self, start: Point, end: Point, share: Fraction) -> Point:
        """A point on the line from start to end, rounded to short numbers if Y and the cuts allow that."""
        point = tuple(dot((1 - share, share), pair) for pair in zip(start, end))
        length = max((abs(a - b) for a, b in zip(point, start)), default=0)
        grid = 2 ** (_PROBE_BITS + math.ceil(1 / length).bit_length()) if length else 1
        short = tuple(Fraction(round(v * grid), grid) for v in point)
        return short if length and self._admits(short) else point

    def beside(self, start: Point, end: Point) -> tuple[Point, Point | None]:
        """The point and the direction of a probe that leaves start, towards end, by next to nothing."""
        return start, tuple(b - a for a, b in zip(start, end))

    @staticmethod
    def meet(lower: Number, upper: Number, stalled: bool = False) -> bool:
        """Whether the bounds show that the upper one is the optimum."""
        return lower >= upper


def bounds_of(area: int, reply: Reply) -> list[Bound]:
    if isinstance(reply, Piece):
        return [Bound(area, (*reply.slope, -reply.offset), is_piece=True)]
    return [Bound(area, tuple(row)) for row in reply.rows]
