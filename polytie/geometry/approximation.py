"""Sets near a set, for iterations on float data: inclusion up to a distance, and shorter numbers."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor, gcd, inf, log10
from typing import Any

from polytie.exact.numbers import dot, fractions
from polytie.geometry.arguments import box
from polytie.geometry.description import Row, describe, unit
from polytie.geometry.euclidean import nearest_point
from polytie.geometry.operations import empty, preimage
from polytie.geometry.queries import bounding_box
from polytie.geometry.shape import Shape

_NUDGES = (0, 1, 4, 16, 64)


def within_distance(inner: Shape, outer: Shape, distance: Fraction) -> bool:
    """Whether every point of one set is at most this far from the other."""
    if inner.within(outer):
        return True
    if outer.is_empty or not distance:
        return False
    for *a, b in outer.constraints.one_sided if outer.has_constraints else ():
        reach = inner.support(a)
        if reach == inf or (reach > b and (reach - int(b)) ** 2 > distance**2 * dot(a, a)):
            return False
    # The distance to a convex set is convex. So it is largest at a vertex, unless it grows along a ray.
    for row in inner.generators.one_sided:
        if not outer.holds(row):
            if not row[-1]:
                return False
            x = fractions(row[:-1], row[-1])
            if sum((u - v) ** 2 for u, v in zip(x, nearest_point(outer, x))) > distance**2:
                return False
    return True


def shortened(shape: Shape, digits: int, *, outward: bool) -> Shape:
    """A superset or a subset whose constraints have few digits, in units that suit each coordinate."""
    d = shape.d
    if shape.is_empty:
        return empty(d)
    units = [_power_of_ten(low, high) for low, high in zip(*bounding_box(shape))]
    grow, shrink = ([[u**k * v for v in unit(j, d)] for j, u in enumerate(units)] for k in (1, -1))
    scaled = preimage(Shape(shape.minimal_constraints), grow, [0] * d, d)
    rows = list(scaled.given.one_sided)
    if outward and shape.is_bounded:
        # Rounding can make the sides of a thin set parallel.
        rows += box(*bounding_box(scaled)).rows
    # The sum of the normals is negative on every ray, so a little of it keeps a support finite.
    pull = _scaled([sum(a) for a in zip(*(_scaled(row[:-1], 1) for row in rows))], 1 if outward else -1)
    short = describe(d, [_short_row(scaled, row, 10**digits, pull, outward) for row in rows])
    result = preimage(Shape(short), shrink, [0] * d, d).minimal()
    return result if outward or result.within(shape) else empty(d)


def _power_of_ten(low: Any, high: Any) -> Fraction:
    """About the width of an interval, or 1 if that is 0 or infinite."""
    if low == -inf or high == inf or low == high:
        return Fraction(1)
    top, bottom = (high - low).as_integer_ratio()
    return Fraction(10) ** round(log10(top) - log10(bottom))


def _scaled(a: Sequence[Any], top: int) -> list[Fraction]:
    """The multiple of a vector whose largest entry has the size of ``top``."""
    return [Fraction(v * top, max(map(abs, a)) or 1) for v in a]


def _short_row(shape: Shape, row: Row, top: int, pull: Sequence[Fraction], outward: bool) -> Sequence[Any]:
    """A row of the set with a normal of integers up to about ``top``; as it is, if none is safe.

    Outwards, the new row holds on the set. Inwards, it cuts off all of the set's points on the old row.
    """
    *a, b = row
    longest, common = max(map(abs, a)), gcd(*a)
    if longest <= top:
        return row
    if longest // common <= top:
        factor = Fraction(top // (longest // common), common)
        return [*(v * factor for v in a), (ceil if outward else floor)(b * factor)]
    exact = _scaled(a, top)
    for nudge in _NUDGES:
        normal = [round(v + nudge * p) for v, p in zip(exact, pull)]
        reach = shape.support(normal if outward else [v - w for v, w in zip(exact, normal)])
        if reach < inf:
            return [*normal, ceil(reach) if outward else ceil(Fraction(b * top, longest) - reach) - 1]
    return row
