"""Why redundant rows are redundant: each is a sum of the facets at the vertex where it is highest."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import fmpz_mat

from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Halfspace, primitive, to_float

_QHULL_UP_TO = 8
"""Dimensions. Beyond that, a region has too many vertices."""


def implying_multipliers(
    facets: Sequence[Halfspace], rows: Sequence[Halfspace], inside: Sequence[Fraction]
) -> list[dict[int, int]]:
    """For each row, multipliers by facet whose sum is a positive multiple of that row, or is tighter.

    The facets imply every row. Given a point strictly ``inside`` them, floats propose the vertex.
    Without one, or where its exact multipliers fail, a linear program finds others.
    """
    program, found = None, []
    for row, vertex in zip(rows, _highest_vertices(facets, rows, inside) or [[]] * len(rows)):
        weights = _at_vertex([facets[i] for i in vertex], row)
        if weights is None:
            program = program or LinearProgram(facets, len(row) - 1)
            duals = program.solve([-v for v in row[:-1]], basis=vertex or None).duals
            vertex, weights = list(duals), primitive(duals.values())
        found.append(dict(zip(vertex, weights)))
    return found


def _at_vertex(tight: Sequence[Halfspace], row: Halfspace) -> tuple[int, ...] | None:
    d = len(row) - 1
    if len(tight) != d:
        return None
    normals: Any = fmpz_mat(d, d, [facet[j] for j in range(d) for facet in tight])
    try:
        numerators, denominator = normals.solve(fmpz_mat(d, 1, row[:-1])).numer_denom()
    except ZeroDivisionError:
        return None
    weights = tuple(map(int, numerators.entries()))
    limit = sum(weight * facet[-1] for weight, facet in zip(weights, tight))
    return weights if min(weights) >= 0 and limit <= int(denominator) * row[-1] else None


def _highest_vertices(
    facets: Sequence[Halfspace], rows: Sequence[Halfspace], inside: Sequence[Fraction]
) -> list[list[int]] | None:
    """Qhull's guess of the facets at each row's vertex; ``None`` if it has none."""
    if not rows or not 2 <= len(inside) <= _QHULL_UP_TO:
        return None
    from scipy.spatial import ConvexHull, QhullError

    normals, targets = _floats(facets), _floats(rows)
    with np.errstate(all="ignore"):
        slacks = normals[:, -1] - normals[:, :-1] @ [to_float(v) for v in inside]
        try:
            # The polar's facets are the vertices. Those of a degenerate vertex come as simplices.
            polar = ConvexHull(normals[:, :-1] / slacks[:, None])
        except (QhullError, ValueError):
            return None
        vertices = polar.equations[:, :-1] / -polar.equations[:, -1:]
        return polar.simplices[np.argmax(targets[:, :-1] @ vertices.T, axis=1)].tolist()


def _floats(rows: Sequence[Halfspace]) -> np.ndarray:
    sizes = [max(map(abs, row[:-1])) for row in rows]
    return np.array([[to_float(v, size) for v in row] for row, size in zip(rows, sizes)])
