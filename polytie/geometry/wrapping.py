"""The repair of a guessed boundary: keep the simplices that are right, and wrap the holes exactly.

Each generator is first pushed outwards by a tiny amount of its own, so that every facet is a simplex and
every ridge lies in just two. If the pushes are small enough, these simplices triangulate the boundary of
the cone itself. Nothing here is relied on: ``triangulation.proved`` checks the result.
"""

from itertools import combinations

import numpy as np

from polytie.exact.lp import LinearProgram
from polytie.exact.tables import (
    Table,
    blocks,
    cross_products,
    dots,
    near_floats,
    not_positive,
    rounding_bound,
)
from polytie.floats import Integers
from polytie.geometry.description import Row, inner, negated
from polytie.geometry.triangulation import inward_normals

Simplex = tuple[int, ...]


def pushed(rows: Table, inside: Row, pushes: Integers, bits: int) -> Table:
    """Move each row away from their sum, by ``pushes / 2**bits`` of the way on the section ``inside``."""
    whole = rows.astype(object)
    centre, heights = whole.sum(axis=0), dots(whole, np.array(inside, dtype=object))
    return (whole << bits + inner(centre, inside).bit_length()) - np.outer(heights * pushes, centre)


def wrap(rows: Table, guess: Integers) -> Integers:
    """All facets of a cone in general position, from those that the guess has right."""
    guess = np.unique(np.sort(guess, axis=1), axis=0)
    normals, signs = inward_normals(rows, guess)
    right = signs != 0
    right[not_positive(normals, rows, skip=guess)[0]] = False
    fresh, normals = guess[right], normals[right]
    found: set[Simplex] = set()
    holes: dict[Simplex, tuple[Table, int]] = {}  # Ridges with one facet: its normal, and its other row.
    if not len(fresh):
        fresh = np.array([_one_facet(rows)])
        normals = inward_normals(rows, fresh)[0]
    while len(fresh):
        for simplex, normal in zip(map(tuple, fresh.tolist()), normals):
            found.add(simplex)
            for ridge, other in zip(combinations(simplex, len(simplex) - 1), reversed(simplex)):
                if not holes.pop(ridge, None):
                    holes[ridge] = normal, other
        beyond = {tuple(sorted((*ridge, j))) for ridge, j in zip(holes, _next_rows(rows, holes))}
        fresh = np.array(sorted(beyond - found), dtype=int).reshape(-1, guess.shape[1])
        normals = inward_normals(rows, fresh)[0]
    return np.array(sorted(found))


def _one_facet(rows: Table) -> list[int]:
    """The rows that are tight at a vertex of a section of the dual cone."""
    constraints = [*((*negated(row), 0) for row in rows.tolist()), (*rows.sum(axis=0), 1)]
    result = LinearProgram(constraints, rows.shape[1], [len(rows)]).solve(rows[0], lexicographic=True)
    return sorted(result.basis)[: rows.shape[1] - 1]


def _next_rows(rows: Table, holes: dict[Simplex, tuple[Table, int]]) -> list[int]:
    """For each ridge, the row that the plane of its facet meets first as it turns outwards about it.

    With f the facet's normal, and g that of a plane through the ridge and the interior, pointing away from
    the facet, this is the row x with the largest ``g . x / f . x``. Floats pick the rows that could be it.
    """
    if not holes:
        return []
    f, others = (np.array(part) for part in zip(*holes.values()))
    ridges = np.array([(*ridge, len(rows)) for ridge in holes])
    g = cross_products(np.vstack([rows, rows.sum(axis=0)]), ridges).astype(object)
    g[dots(g, rows[others]) > 0] *= -1
    points, best = near_floats(rows), [(-1, 0, int(other)) for other in others]
    for block in blocks(len(f), len(rows)):
        planes = [near_floats(normals[block]) for normals in (f, g)]
        planes = [p / np.abs(p).max(axis=1, keepdims=True).clip(min=1e-300) for p in planes]
        x, y = (p @ points.T for p in planes)
        error = rounding_bound(rows.shape[1]) * sum(map(np.abs, planes)) @ np.abs(points.T) + 1e-300
        angles, doubt = np.arctan2(y, np.maximum(x, 0)), 6 * error / np.maximum(np.hypot(x, y), error)
        np.put_along_axis(angles, ridges[block, :-1], -np.inf, axis=1)
        k, j = np.nonzero(angles + doubt >= (angles - doubt).max(axis=1, keepdims=True))
        k += block.start
        for hole, row, top, bottom in zip(k.tolist(), j.tolist(), dots(g[k], rows[j]), dots(f[k], rows[j])):
            if bottom > 0 and top * best[hole][1] > best[hole][0] * bottom:
                best[hole] = top, bottom, row
    return [row for _, _, row in best]
