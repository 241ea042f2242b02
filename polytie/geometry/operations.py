"""New sets from old. Each works on the description that is at hand, where it can."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import inf
from typing import Any

from polytie.exact.linalg import rank
from polytie.exact.numbers import dot
from polytie.geometry.description import (
    Description,
    Row,
    contradiction,
    describe,
    negated,
    origin,
    slack,
    unit,
)
from polytie.geometry.projection import elimination_cost, hull_cost, likely_vertices, project
from polytie.geometry.shape import Shape

_SLIGHT = 100
"""Below this cost a route is not worth avoiding."""
_FEW_DIMENSIONS = 3


def empty(d: int) -> Shape:
    return Shape(contradiction(d))


def generated(d: int, rows: Iterable[Iterable[Any]], lines: Iterable[Iterable[Any]] = ()) -> Shape:
    """The set of these rational generators. Without a point it is empty."""
    distinct = (tuple(filter(any, dict.fromkeys(part))) for part in describe(d, rows, lines)[1:])
    given = Description(d, *distinct)
    return Shape(given if any(row[-1] for row in given.rows) else Description(d), by_generators=True)


def _joined(parts: Sequence[Description]) -> Description:
    rows = tuple(row for part in parts for row in part.rows)
    return Description(parts[0].d, rows, tuple(row for part in parts for row in part.linear))


def intersection(shapes: Sequence[Shape]) -> Shape:
    return Shape(_joined([shape.constraints for shape in shapes]))


def convex_hull(shapes: Sequence[Shape]) -> Shape:
    return generated(*_joined([shape.generators for shape in shapes]))


def minkowski_sum(first: Shape, second: Shape) -> Shape:
    """By the sums of the vertices, or as the shadow of ``{(y, z) : z - y in first, y in second}``."""
    d = first.d
    if first.is_empty or second.is_empty:
        return generated(d, [])
    for large, small in ((first, second), (second, first)):
        if small.by_generators and len(small.given.one_sided) == 1:
            return similar(large, Fraction(1), small.interior_point())
    large, small = sorted((first, second), key=lambda shape: (shape.by_generators, -shape.dim))
    if not large.by_generators and (not small.by_generators or small.dim <= _FEW_DIMENSIONS):
        by_vertices = hull_cost(likely_vertices(large) * likely_vertices(small), d)
        if by_vertices > max(_SLIGHT, elimination_cost(len(large.minimal_constraints.rows), small.dim, d)):
            moved = ([(*negated(row[:-1]), *row) for row in part] for part in large.minimal_constraints[1:])
            return Shape(project(_joined([describe(2 * d, *moved), _embedded(small, 0, d).given]), d))
    left, right = first.minimal_generators, second.minimal_generators
    points = [
        (*(u * q[-1] + v * p[-1] for u, v in zip(p[:-1], q)), p[-1] * q[-1])
        for p in left.rows
        for q in right.rows
        if p[-1] and q[-1]
    ]
    rays = [row for row in left.rows + right.rows if not row[-1]]
    return generated(first.d, points + rays, left.linear + right.linear)


def minkowski_difference(first: Shape, second: Shape) -> Shape:
    """Each constraint moves inwards by the reach of ``second`` along its normal."""
    if second.is_empty:
        return Shape(Description(first.d))
    rows = first.constraints.one_sided
    reaches = [second.support(row[:-1]) for row in rows]
    if inf in reaches:
        return empty(first.d)
    return Shape(describe(first.d, [(*row[:-1], int(row[-1]) - reach) for row, reach in zip(rows, reaches)]))


def product(first: Shape, second: Shape) -> Shape:
    m, n = first.d, second.d
    if first.by_generators and second.by_generators:
        axes = range(m + n)
        left = image(first, tuple(unit(j, m + n)[:m] for j in axes), (0,) * (m + n))
        right = image(second, tuple(unit(j, m + n)[m:] for j in axes), (0,) * (m + n))
        return minkowski_sum(left, right)
    return intersection([_embedded(first, 0, n), _embedded(second, m, 0)])


def _embedded(shape: Shape, before: int, after: int) -> Shape:
    """The set times all of space, in new coordinates before and after its own."""
    rows, linear = (
        tuple((*[0] * before, *row[:-1], *[0] * after, row[-1]) for row in part)
        for part in shape.constraints[1:]
    )
    return Shape(Description(before + shape.d + after, rows, linear))


def similar(shape: Shape, factor: Fraction, offset: Sequence[Any]) -> Shape:
    """``{factor x + offset}``."""
    d, rows, linear = shape.given
    if shape.by_generators:
        parts = (
            [(*(factor * v + g[-1] * c for v, c in zip(g, offset)), g[-1]) for g in p] for p in (rows, linear)
        )
        return generated(d, *parts)
    if not factor:
        return generated(d, [] if shape.is_empty else [(*offset, 1)])
    sign = 1 if factor > 0 else -1

    def moved(row: Row) -> tuple[Any, ...]:
        a = [sign * v for v in row[:-1]]
        return (*a, abs(factor) * int(row[-1]) + dot(a, offset))

    return Shape(describe(d, map(moved, rows), map(moved, linear)), irredundant=shape.irredundant)


def image(shape: Shape, M: Sequence[Sequence[Any]], offset: Sequence[Any]) -> Shape:
    """``{M x + offset}``: that of the generators, or the shadow of the graph of the map."""
    k = len(M)
    if shape.by_generators or _maps_vertices_sooner(shape, rank(M)):
        affine = [*((*row, c) for row, c in zip(M, offset)), origin(shape.d)]
        return generated(
            k, *([[dot(row, g) for row in affine] for g in part] for part in shape.generators[1:])
        )
    graph = describe(shape.d + k, [], [(*negated(row), *unit(i, k), offset[i]) for i, row in enumerate(M)])
    return Shape(project(_joined([_embedded(shape, 0, k).given, graph]), k))


def _maps_vertices_sooner(shape: Shape, kept: int) -> bool:
    if kept >= shape.dim:
        return False
    by_elimination = elimination_cost(len(shape.minimal_constraints.rows), shape.dim - kept, kept)
    return by_elimination > max(_SLIGHT, hull_cost(likely_vertices(shape), kept))


def preimage(shape: Shape, M: Sequence[Sequence[Any]], offset: Sequence[Any], columns: int) -> Shape:
    """``{x : M x + offset in the set}``."""
    transposed = [[row[j] for row in M] for j in range(columns)]

    def pulled(row: Row) -> tuple[Any, ...]:
        return (*(dot(row[:-1], column) for column in transposed), int(row[-1]) - dot(row[:-1], offset))

    return Shape(describe(columns, *(map(pulled, part) for part in shape.constraints[1:])))


def polar(shape: Shape) -> Shape:
    """``{y : x . y <= 1 on the set}``. If the set has the origin, the two descriptions just swap roles."""
    d, rows, linear = shape.given
    if not shape.by_generators and shape.holds(origin(d)):
        return generated(d, (*rows, origin(d)), linear)
    return Shape(shape.generators)


def tangent_cone(shape: Shape, point: Row) -> Shape:
    """The directions that lead from a point into the set; none if the point is outside."""
    d, rows, linear = shape.given
    if not shape.holds(point):
        return empty(d)
    if shape.by_generators:
        rays = [(*(v * point[-1] - x * row[-1] for v, x in zip(row[:-1], point)), 0) for row in rows]
        return generated(d, [origin(d), *rays], linear)
    tight = [row for row in rows if not slack(row, point)]
    return Shape(describe(d, *([(*row[:-1], 0) for row in part] for part in (tight, linear))))


def normal_cone(shape: Shape, point: Row) -> Shape:
    return polar(tangent_cone(shape, point)) if shape.holds(point) else empty(shape.d)
