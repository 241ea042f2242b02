"""What an area lets out of its answers: the sets themselves, and nothing of how it came by them."""

from collections.abc import Sequence
from fractions import Fraction

from polytie.coordination.protocol import Cuts, Number, Piece, Point, Reply, Rows
from polytie.exact.numbers import Halfspace, dot, primitive, to_float
from polytie.geometry.description import Description, negated
from polytie.geometry.redundancy import cone_over, irredundant, reduce_constraints
from polytie.grid.boundary import Boundary
from polytie.grid.results import AreaResult

_FLOAT_ROW_SIZE = 256
"""The largest coefficient of a row in floats. It sets what the coordinator's tolerance means."""


def disclosed(reply: Reply, probe: Point, exact: bool) -> Reply:
    """The same reply without the number, the order and the scale of the area's own rows."""
    if isinstance(reply, Cuts):
        rows = _distinct(reply.rows)
        return Cuts(tuple(rows[i] for i in irredundant(rows)) if exact else _in_floats(rows))
    region = _canonical(reply.region, len(probe)) if exact else _float_region(reply.region, probe)
    return Piece(reply.slope, reply.offset, region)


def boundary_prices(result: AreaResult, boundary: Boundary) -> list[Number]:
    """The prices at the area's ends of its ties."""
    prices = {bus.bus: bus.price for bus in result.buses}
    return [prices[bus] for bus in boundary.buses(result.name)]


def _distinct(rows: Rows) -> list[Halfspace]:
    return sorted({primitive(Fraction(v) if isinstance(v, float) else v for v in row) for row in rows})


def _canonical(region: Rows, dimension: int) -> Rows:
    """Irredundant rows that depend on the set alone. A flat set has many that are merely irredundant."""
    if not len(region):
        return ()
    given = Description(dimension, tuple(_distinct(region)))
    _, facets, equations = reduce_constraints(given, cone_over(given))
    return tuple(_distinct([*facets, *equations, *map(negated, equations)]))


def _float_region(region: Rows, probe: Point) -> Rows:
    # Rounding can leave the probe outside and the set empty, and an empty set loses its facets.
    at = [Fraction(v) for v in probe]
    rows = _distinct((*a, max(b, dot(a, at))) for *a, b in _distinct(region))
    return _in_floats([rows[i] for i in irredundant(rows)])


def _in_floats(rows: Sequence[Halfspace]) -> Rows:
    sizes = (max(map(abs, row[:-1]), default=0) or abs(row[-1]) or 1 for row in rows)
    scaled = (tuple(to_float(v * _FLOAT_ROW_SIZE, size) for v in row) for row, size in zip(rows, sizes))
    return tuple(sorted(set(scaled)))
