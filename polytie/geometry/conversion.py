"""From constraints to generators and back."""

from collections.abc import Sequence

from polytie.exact.linalg import rank, rref
from polytie.exact.numbers import fraction, primitive
from polytie.geometry import cddlib
from polytie.geometry.description import (
    Description,
    Row,
    contradiction,
    origin,
    slack_form,
    sorted_generators,
)


def generators_of(constraints: Description) -> Description:
    """The canonical generators of the set."""
    dual = _dual(constraints._replace(rows=(*constraints.rows, origin(constraints.d))))
    if not any(row[-1] for row in dual.rows):
        return Description(dual.d)
    return dual._replace(rows=sorted_generators(dual.rows))


def constraints_of(generators: Description) -> Description:
    """The canonical constraints of the set."""
    if not generators.rows:
        return contradiction(generators.d)
    dual = _dual(generators)
    return dual._replace(rows=tuple(sorted(row for row in dual.rows if any(row[:-1]))))


def _dual(given: Description) -> Description:
    """The extreme rays and the lines of the cone of all rows that have no negative slack on ``given``.

    The lines are in echelon form, and the rays are 0 in the columns that lead them.
    """
    n = given.d + 1
    rows, linear = ([slack_form(row) for row in part] for part in given[1:])
    lines, kept = kernel(rows + linear, n)
    rows, linear = ([tuple([row[j] for j in kept]) for row in part] for part in (rows, linear))
    rays = cddlib.extreme_rays(rows, linear)
    return Description(given.d, tuple(_spread(ray, kept, n) for ray in rays) if lines else tuple(rays), lines)


def kernel(rows: Sequence[Row], n: int) -> tuple[tuple[Row, ...], list[int]]:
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
