"""Volume and centroid without a triangulation: a sum of pyramids, in which each face is measured once.

A face is measured by its shadow on the first coordinates that are independent on it. A facet of it
loses the last of them that its inequality uses. So no square root arises, and the measure of a face
does not depend on the path to it: a 10-cube takes 1,024 faces, where it has 3,628,800 simplices.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import factorial, prod
from typing import Any

from gmpy2 import mpq

from polytie.exact.linalg import determinant
from polytie.exact.numbers import fraction
from polytie.geometry.description import Row, eliminate, slack
from polytie.geometry.incidence import facets_of, members
from polytie.geometry.interior import free_columns
from polytie.geometry.shape import Shape

Moments = list[Any]
"""The integrals of 1 and, if they are wanted, of each coordinate."""


def moments(shape: Shape, *, first: bool) -> list[Fraction]:
    """The moments of a nonempty bounded set. If it is flat they share an arbitrary positive factor."""
    constraints, (_, vertices, _) = shape.both()
    walls = dict(zip(shape.walls, constraints.rows))
    pyramids = _Pyramids(vertices, shape.d if first else 0)
    free = free_columns(shape.d, constraints.linear)
    total = pyramids.measure((1 << len(vertices)) - 1, free, walls)
    return [fraction(v) for v in total]


class _Pyramids:
    def __init__(self, vertices: Sequence[Row], coordinates: int) -> None:
        self.vertices = vertices
        self.points = [[mpq(v, row[-1]) for v in row[:coordinates]] for row in vertices]
        self.known: dict[int, Moments] = {}

    def measure(self, face: int, free: list[int], walls: dict[int, Row]) -> Moments:
        """``walls`` maps each facet of the face to its inequality in the coordinates ``free``."""
        k = len(free)
        if face.bit_count() == k + 1:
            return self._simplex(face, free)
        apex = (face & -face).bit_length() - 1
        total = [mpq(0)] * (1 + len(self.points[apex]))
        for side, row in walls.items():
            if side >> apex & 1:
                continue
            lost = next(j for j in reversed(free) if row[j])
            if side not in self.known:
                inner_walls = _walls_of(side, lost, walls) if side.bit_count() > k else {}
                self.known[side] = self.measure(side, [j for j in free if j != lost], inner_walls)
            base, *sums = self.known[side]
            height = mpq(slack(row, self.vertices[apex]), abs(row[lost]) * self.vertices[apex][-1] * k)
            # A pyramid's centroid lies 1 / (k + 1) of the way from that of its base to its apex.
            parts = [base, *((k * s + base * x) / (k + 1) for s, x in zip(sums, self.points[apex]))]
            total = [t + height * part for t, part in zip(total, parts)]
        return total

    def _simplex(self, face: int, free: list[int]) -> Moments:
        corners = list(members(face))
        rows = [[self.vertices[i][j] for j in (*free, -1)] for i in corners]
        volume = mpq(abs(determinant(rows).numerator), factorial(len(free)) * prod(row[-1] for row in rows))
        return [volume, *(volume * sum(x) / len(rows) for x in zip(*(self.points[i] for i in corners)))]


def _walls_of(side: int, lost: int, walls: dict[int, Row]) -> dict[int, Row]:
    ridges = {side & wall: row for wall, row in walls.items()}
    return {ridge: eliminate(ridges[ridge], walls[side], lost) for ridge in facets_of(side, ridges)}
