"""Users' arguments as descriptions. Every error names the argument."""

import numbers
from collections.abc import Mapping
from fractions import Fraction
from math import inf
from typing import Any

from polytie.errors import InputError
from polytie.exact.numbers import Matrix, Vector, listed, matrix, rational, vector
from polytie.geometry.description import Description, contradiction, describe, origin, unit

_INFINITE = {
    sign + word: float(sign + "inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "oo")
}


def integer(value: Any, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name}: expected an integer, found {repr(value)[:40]}")
    return int(value)


def dimension(value: Any, name: str) -> int:
    if integer(value, name) < 0:
        raise InputError(f"{name}: a dimension cannot be negative")
    return int(value)


def _width(values: Any, rows: Matrix) -> int | None:
    """The number of columns. An array tells it even when it has no rows."""
    shape: Any = getattr(values, "shape", ())
    return len(rows[0]) if rows else shape[1] if len(shape) == 2 and shape[1] else None


def _matrices(ambient_dim: int | None, **named: Any) -> tuple[int, list[Matrix]]:
    """Matrices of one width, and that width."""
    d = None if ambient_dim is None else dimension(ambient_dim, "ambient_dim")
    result = []
    for name, values in named.items():
        result.append(() if values is None else matrix(values, name, columns=d))
        d = _width(values, result[-1]) if d is None else d
    if d is None:
        raise InputError("ambient_dim: it is needed when there are no rows")
    return d, result


def constraints(A: Any, b: Any, A_eq: Any, b_eq: Any, ambient_dim: int | None) -> Description:
    d, sides = _matrices(ambient_dim, A=A, A_eq=A_eq)
    limits = bounds(() if b is None else b, "b", length=len(sides[0]))
    values = vector(() if b_eq is None else b_eq, "b_eq", len(sides[1]))
    rows = [(*row, limit) for row, limit in zip(sides[0], limits) if limit != inf]
    equations = [(*row, value) for row, value in zip(sides[1], values)]
    return contradiction(d) if -inf in limits else describe(d, rows, equations)


def generators(points: Any, rays: Any, lines: Any, ambient_dim: int | None) -> Description:
    d, (points, rays, lines) = _matrices(ambient_dim, points=points, rays=rays, lines=lines)
    start = [(*point, 1) for point in points] or [origin(d)] * bool(rays or lines)
    return describe(d, [*start, *((*ray, 0) for ray in rays)], [(*line, 0) for line in lines])


def bounds(values: Any, name: str, absent: float | None = None, length: int | None = None) -> list[Any]:
    """Numbers that may be infinite. None stands for ``absent``, if that is given."""
    items = [absent if value is None else value for value in listed(values, name, "numbers")]
    signs = [_INFINITE.get(str(v).lower()) if not isinstance(v, numbers.Rational) else None for v in items]
    finite = vector([0 if sign else value for value, sign in zip(items, signs)], name, length)
    return [sign or value for value, sign in zip(finite, signs)]


def box(lower: Any, upper: Any) -> Description:
    lows = bounds(lower, "lower", -inf)
    d, highs = len(lows), bounds(upper, "upper", inf, len(lows))
    if inf in lows or -inf in highs:
        return contradiction(d)
    rows: list[tuple[Any, ...]] = []
    for j, (low, high) in enumerate(zip(lows, highs)):
        rows += [(*(sign * v for v in unit(j, d)), b) for sign, b in ((1, high), (-1, -low)) if b != inf]
    return describe(d, rows)


def affine_map(M: Any, offset: Any, rows: int | None, columns: int | None) -> tuple[Matrix, Vector, int]:
    """The matrix, the offset and the number of columns."""
    linear = matrix(M, "M", rows, columns)
    shift = vector([0] * len(linear) if offset is None else offset, "offset", len(linear))
    return linear, shift, _width(M, linear) or 0


def coordinates(values: Any, d: int, name: str = "coordinates") -> list[int]:
    chosen = [integer(value, name) for value in listed(values, name, "numbers")]
    for k, j in enumerate(chosen):
        if not 0 <= j < d:
            raise InputError(f"{name}: there is no coordinate {j}; the set has {d}, counted from 0")
        if j in chosen[:k]:
            raise InputError(f"{name}: coordinate {j} is listed twice")
    return chosen


def section(values: Any, d: int) -> tuple[Matrix, Vector, int]:
    """The affine map that puts fixed values back among the remaining coordinates."""
    if not isinstance(values, Mapping):
        raise InputError(f"values: expected a mapping from coordinates to numbers, found {repr(values)[:40]}")
    fixed = {j: rational(values[j], f"values[{j}]") for j in coordinates(list(values), d, "values")}
    free = [j for j in range(d) if j not in fixed]
    M = tuple(tuple(Fraction(i == j) for j in free) for i in range(d))
    return M, tuple(fixed.get(i, Fraction(0)) for i in range(d)), len(free)
