"""The projection of a system of constraints, without its vertices."""

from polytie.exact.numbers import primitive
from polytie.geometry.conversion import constraints_of
from polytie.geometry.description import (
    Description,
    Row,
    contradiction,
    eliminate,
    most_facets,
    negated,
    select,
    slack,
)
from polytie.geometry.shape import Shape, program

_FEW_KEPT = 4
"""Up to this dimension a shadow is small enough to be found point by point."""
_SUPPORT_COST = 3000
_HOPELESS = 10**7


def elimination_cost(m: int, eliminated: int, kept: int) -> int:
    """A rough cost of ``project`` on m facets, counted in rows tested for redundancy.

    An elimination pairs half of the rows with the other half, and leaves about four times the facets.
    Sparse rows do far better, so the cost is capped: where vertices are hopeless, this route is tried.
    """
    cost = sum((m * 4**k) ** 2 // 4 for k in range(min(eliminated, 12)))
    return min(cost, _SUPPORT_COST if _by_points(eliminated, kept) else _HOPELESS)


def hull_cost(points: int, d: int) -> int:
    """The same for the hull of some points: simplices grow about fourfold with each dimension."""
    return points * (2 + 4 ** max(d - 2, 0)) // 20


def likely_vertices(shape: Shape) -> int:
    """Without a conversion. For random facets they about double with each dimension."""
    if shape.by_generators:
        return len(shape.given.rows)
    m = len(shape.minimal_constraints.rows)
    return min(most_facets(m, shape.dim), m * 2 ** max(shape.dim - 2, 0))


def _by_points(eliminated: int, kept: int) -> bool:
    """Each elimination can square the number of rows, so many of them cost more than a small hull."""
    return kept <= _FEW_KEPT and eliminated >= max(kept, 2)


def project(constraints: Description, kept: int) -> Description:
    """The constraints of the set's shadow on its last ``kept`` coordinates."""
    while constraints.d > kept:
        constraints = Shape(constraints).minimal_constraints
        if constraints == contradiction(constraints.d):
            return contradiction(kept)
        # In echelon form, an equation that uses an unwanted coordinate only gives that coordinate's value.
        unwanted = constraints.d - kept
        equations = tuple(row for row in constraints.linear if not any(row[:unwanted]))
        left = [j for j in range(unwanted) if any(row[j] for row in constraints.rows)]
        columns = [*left, *range(unwanted, constraints.d + 1)]
        constraints = select(constraints._replace(linear=equations), columns)
        if _by_points(len(left), kept):
            return _by_support_points(constraints, kept)
        if left:
            constraints = _fourier_motzkin(constraints, len(left))
    return constraints


def _fourier_motzkin(constraints: Description, unwanted: int) -> Description:
    """Eliminate whichever of the first coordinates makes the fewest new rows."""
    rows = constraints.rows
    j = min(range(unwanted), key=lambda j: sum(r[j] > 0 for r in rows) * sum(r[j] < 0 for r in rows))
    pairs = [eliminate(upper, lower, j) for upper in rows if upper[j] > 0 for lower in rows if lower[j] < 0]
    combined = tuple(dict.fromkeys([*(row for row in rows if not row[j]), *pairs]))
    return select(constraints._replace(rows=combined), [k for k in range(constraints.d + 1) if k != j])


def _by_support_points(constraints: Description, kept: int) -> Description:
    """Grow a hull of points and rays of the shadow until an LP confirms each of its constraints."""
    lp, skipped = program(constraints), constraints.d - kept

    def furthest(direction: Row) -> Row:
        result = lp.solve([*[0] * skipped, *negated(direction)])
        return primitive(
            [*result.x[skipped:], 1] if result.status == "optimal" else [*result.ray[skipped:], 0]
        )

    generators = {furthest((0,) * kept): None}
    confirmed: set[Row] = set()
    while True:
        hull = constraints_of(Description(kept, tuple(generators))).result
        unchecked = [row for row in hull.one_sided if row not in confirmed]
        if not unchecked:
            return hull
        for row in unchecked:
            generator = furthest(row[:-1])
            if slack(row, generator) < 0:
                generators[generator] = None
            else:
                confirmed.add(row)
