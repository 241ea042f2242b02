"""What an area lets out of its answers: the sets themselves, and nothing of how it came by them."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from polytie.coordination.protocol import Cuts, Number, Point, Reply, Rows, rescaled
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
    rows = [*map(_whole, reply.region)] if exact else _holding(reply.region, probe)
    distinct = sorted(set(rows))
    if exact:
        sent = {row: row for row in _canonical(distinct, len(probe))}
    else:
        sent = {distinct[i]: _in_floats([distinct[i]])[0] for i in irredundant(distinct)}
    region, rises = tuple(sorted(set(sent.values()))), dict[int, Number]()
    for i, rise in reply.rises.items():
        if row := sent.get(rows[i]):
            own = [*map(int if exact else float, reply.region[i][:-1])]
            j = region.index(row)
            rises[j] = max(rises.get(j, 0), rescaled(rise, own, row[:-1]))
    return replace(reply, region=region, rises=dict(sorted(rises.items())))


def boundary_prices(result: AreaResult, boundary: Boundary) -> list[Number]:
    """The prices at the area's ends of its ties."""
    prices = {bus.bus: bus.price for bus in result.buses}
    return [prices[bus] for bus in boundary.buses(result.name)]


def _whole(row: Sequence[Number]) -> Halfspace:
    return primitive(Fraction(v) if isinstance(v, float) else v for v in row)


def _distinct(rows: Rows) -> list[Halfspace]:
    return sorted(set(map(_whole, rows)))


def _canonical(rows: Sequence[Halfspace], dimension: int) -> Rows:
    """Irredundant rows that depend on the set alone. A flat set has many that are merely irredundant."""
    if not rows:
        return ()
    given = Description(dimension, tuple(rows))
    _, facets, equations = reduce_constraints(given, cone_over(given))
    return _distinct([*facets, *equations, *map(negated, equations)])


def _holding(region: Rows, probe: Point) -> list[Halfspace]:
    """Rounding can leave the probe outside and the set empty, and an empty set loses its facets."""
    at = [Fraction(v) for v in probe]
    return [primitive((*a, max(b, dot(a, at)))) for *a, b in map(_whole, region)]


def _in_floats(rows: Sequence[Halfspace]) -> Rows:
    sizes = (max(map(abs, row[:-1]), default=0) or abs(row[-1]) or 1 for row in rows)
    scaled = (tuple(to_float(v * _FLOAT_ROW_SIZE, size) for v in row) for row, size in zip(rows, sizes))
    return tuple(sorted(set(scaled)))
