"""The proof that some simplices triangulate the boundary of a cone, and so give all of its facets.

The cone is pointed and has full rank n. A simplex is a list of n - 1 of its generators, and a ridge is a
simplex less one generator. Three things are checked, all exactly.

1. Each simplex has rank n - 1, and no generator lies beyond its plane. So it lies in a facet, and covers
   a part of it that has volume. A simplex without volume is refused.
2. Each ridge has as many simplices on one side as on the other. The side is the sign of a determinant
   with a point inside the cone, so it means the same within a facet and between two facets.
3. The centre of one simplex lies in no other.

Take a path on the boundary that avoids all faces of ridges, and crosses ridges one point at a time. By (2)
the number of simplices that cover it never changes, and by (3) it is 1. For n > 2 such paths join almost
all points of the boundary; for n = 2 the boundary is two rays, and (2) says directly that both are there.
So the simplices cover the boundary once, and every facet holds one. Facets need not be simplices.
"""

from typing import NamedTuple

import numpy as np

from polytie.exact.linalg import solve
from polytie.exact.tables import (
    Table,
    cross_products,
    distinct,
    dots,
    labels,
    not_positive,
    primitive_rows,
    table,
)
from polytie.floats import Integers
from polytie.geometry.description import Row


class Triangulation(NamedTuple):
    """A triangulation of the boundary of the cone of ``rows``."""

    rows: Table
    simplices: Integers
    """Rising indices of rows."""
    normals: Table
    """Of each simplex, pointing inwards. ``normal . x`` is the size of its determinant with x."""
    facets: list[Row]
    """The distinct normals, in coprime integers."""


def inward_normals(rows: Table, simplices: Integers) -> tuple[Table, Integers]:
    """The cross products, turned towards the sum of the rows, and the signs that did it: 0 if none can."""
    normals = cross_products(rows, simplices)
    signs = np.sign(dots(normals, table([rows.sum(axis=0, dtype=object)]))).astype(int)
    normals[signs < 0] *= -1
    return normals, signs


def ridges(simplices: Integers) -> Integers:
    """The ridges of each simplex in turn: without its first generator, without its second, and so on."""
    count, k = simplices.shape
    return simplices[:, np.nonzero(~np.eye(k, dtype=bool))[1]].reshape(count * k, k - 1)


def planes(rows: Table, simplices: Integers, normals: Table) -> tuple[Triangulation, Integers, Integers]:
    """Group the simplices by their planes: also one simplex of each facet, and the facet of each simplex."""
    coprime = primitive_rows(normals)
    first, owners = distinct(coprime)
    return Triangulation(rows, simplices, normals, list(map(tuple, coprime[first].tolist()))), first, owners


def proved(rows: Table, simplices: Integers) -> Triangulation | None:
    """The boundary, if these simplices triangulate it."""
    if not len(simplices):
        return None
    simplices = np.sort(simplices, axis=1)
    normals, signs = inward_normals(rows, simplices)
    sides = np.outer(signs, (-1) ** np.arange(simplices.shape[1]))
    if not signs.all() or np.bincount(labels(ridges(simplices)), sides.ravel()).any():
        return None
    boundary, first, owners = planes(rows, simplices, normals)
    if not_positive(normals[first], rows, skip=simplices[first])[2].any():
        return None
    # The centre of a simplex is inside its facet, so only simplices of that facet can hold it.
    chosen, *others = rows[simplices[owners == np.bincount(owners).argmin()]].tolist()
    centre = list(map(sum, zip(*chosen)))
    weights = (solve(list(zip(*other)), centre, len(other)) for other in others)
    return None if any(w and min(w) >= 0 for w in weights) else boundary
