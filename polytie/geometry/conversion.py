"""From constraints to generators and back.

Either way the answer is the extreme rays of the cone of all rows that have no negative slack on the given
ones. Small cones go to cddlib, and large ones to ``hull``. The result does not depend on which.
"""

from collections.abc import Sequence
from typing import NamedTuple

from polytie.exact.linalg import multiply, null_space, rank, rref
from polytie.exact.numbers import fraction, primitive
from polytie.floats import qhull
from polytie.geometry import cddlib, double_description
from polytie.geometry.cone import analyse_cone
from polytie.geometry.description import (
    Description,
    Row,
    contradiction,
    largest,
    most_facets,
    origin,
    slack_form,
    sorted_generators,
)
from polytie.geometry.hull import Hull
from polytie.geometry.triangulation import Triangulation

_HULL_FROM_WORK = 30_000
_FEW_ROWS_FACTOR = 20
"""With fewer than two rows a column cddlib has little to test, and stays ahead for this much longer."""
_HULL_COLUMNS = range(3, 22)
_CROWDED_FROM_DIM = 6
_PRODUCTS_A_SIMPLEX = 500_000
"""Qhull needs about as long as this many multiplications, for each simplex that one facet may have."""
_MOST_SIMPLICES_A_FACET = 20_000


Rays = tuple[list[Row], Triangulation | None]


class Conversion(NamedTuple):
    """The canonical description of the other kind."""

    result: Description
    boundary: Triangulation | None = None
    """If one was found on the way, of the cone of the given rows' slack forms, in their own columns."""


def generators_of(constraints: Description) -> Conversion:
    dual, boundary = _dual(constraints._replace(rows=(*constraints.rows, origin(constraints.d))))
    if not any(row[-1] for row in dual.rows):
        return Conversion(Description(dual.d))
    return Conversion(dual._replace(rows=sorted_generators(dual.rows)), boundary)


def constraints_of(generators: Description, *, triangulate: bool = False) -> Conversion:
    """``triangulate`` asks for a boundary even where that takes several times longer."""
    if not generators.rows:
        return Conversion(contradiction(generators.d))
    dual, boundary = _dual(generators, triangulate)
    return Conversion(dual._replace(rows=tuple(sorted(row for row in dual.rows if any(row[:-1])))), boundary)


def _dual(given: Description, triangulate: bool = False) -> Conversion:
    """The lines come in echelon form, and the rays are 0 in the columns that lead them."""
    n = given.d + 1
    rows, linear = ([slack_form(tuple(map(int, row))) for row in part] for part in given[1:])
    lines, kept = _kernel(rows + linear, n)
    if lines:
        rows, linear = ([tuple([row[j] for j in kept]) for row in part] for part in (rows, linear))
    rays, boundary = _extreme_rays(rows, linear, len(kept), triangulate)
    rays = [_spread(ray, kept, n) for ray in rays] if lines else rays
    return Conversion(Description(given.d, tuple(rays), lines), boundary)


def _extreme_rays(rows: Sequence[Row], equations: Sequence[Row], n: int, triangulate: bool = False) -> Rays:
    """Of the pointed cone on which the rows are nonnegative and the equations zero."""
    if equations:
        basis = null_space(equations, n)
        rays = _extreme_rays(multiply(rows, basis), (), len(basis))[0] if basis else []
        return list(map(primitive, multiply(rays, list(zip(*basis))))), None
    rows = [row for row in dict.fromkeys(rows) if any(row)]
    if n == 1:
        return [(sign,) for sign in (1, -1) if all(sign * row[0] > 0 for row in rows)], None
    least_work = _HULL_FROM_WORK * (_FEW_ROWS_FACTOR if len(rows) < 2 * n else 1)
    if n in _HULL_COLUMNS and cddlib.work(rows) >= least_work:
        inside, tight = (
            (origin(n - 1), []) if all(row[-1] > 0 for row in rows) else analyse_cone(n, rows, ())[:2]
        )
        if tight:
            return _extreme_rays(rows, [rows[i] for i in tight], n)
        if answer := _large(rows, Hull(rows, inside), triangulate):
            return answer
    found = cddlib.extreme_rays(rows)
    return (double_description.extreme_rays(rows) or [] if found is None else found), None


def _large(rows: Sequence[Row], hull: Hull, triangulate: bool) -> Rays | None:
    """Where some facet is crowded, the double description method may try for as long as Qhull might take."""
    d = hull.points.shape[1]
    if d >= _CROWDED_FROM_DIM and (crowd := qhull.crowd(hull.points)) >= 2 * d:
        simplices = most_facets(crowd, d - 1)
        wanted = triangulate and simplices <= _MOST_SIMPLICES_A_FACET
        # The exact work on each simplex grows with the length of the numbers.
        budget = simplices * _PRODUCTS_A_SIMPLEX * (1 + d * largest(rows).bit_length() // 20)
        if not wanted and (rays := double_description.extreme_rays(rows, budget)):
            return rays, None
    boundary = hull.boundary()
    return boundary and (boundary.facets, boundary)


def _kernel(rows: Sequence[Row], n: int) -> tuple[tuple[Row, ...], list[int]]:
    """The vectors orthogonal to the rows, in reduced echelon form, and the columns that lead none of them.

    Elimination from the right gives that form at once, in time that suits few rows of many columns.
    """
    if rank(rows) == n:
        return (), list(range(n))
    reduced, pivots = rref([row[::-1] for row in rows])
    kept = [n - 1 - j for j in pivots]
    lines = []
    for j in sorted(set(range(n)) - set(kept)):
        entries = primitive([1, *(fraction(-row[-1 - j], row[pivot]) for row, pivot in zip(reduced, pivots))])
        lines.append(_spread(entries, [j, *kept], n))
    return tuple(lines), kept[::-1]


def _spread(entries: Row, columns: Sequence[int], n: int) -> Row:
    row = [0] * n
    for j, v in zip(columns, entries):
        row[j] = v
    return tuple(row)
