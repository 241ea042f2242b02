"""The integer rows that describe a polyhedron in d dimensions, and their canonical form.

A constraint ``(a_1, ..., a_d, b)`` means ``a . x <= b``, or ``a . x = b`` if it is linear.
A generator ``(x_1, ..., x_d, t)`` is the point ``x / t`` if t > 0, else a ray, or a line if it is linear.
A generator satisfies a constraint when ``b t - a . x >= 0``. That is symmetric, so most algorithms
serve both kinds of description.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import comb, gcd
from operator import mul, neg
from typing import Any, NamedTuple

from gmpy2 import mpz

from polytie.exact.linalg import rref
from polytie.exact.numbers import primitive

Row = tuple[int, ...]


class Description(NamedTuple):
    """Inequalities and equations, or points with rays and lines."""

    d: int
    rows: tuple[Row, ...] = ()
    linear: tuple[Row, ...] = ()

    @property
    def one_sided(self) -> tuple[Row, ...]:
        """The same description without linear rows: each is there twice, with both signs."""
        return (*self.rows, *self.linear, *map(negated, self.linear))


def describe(d: int, rows: Iterable[Iterable[Any]], linear: Iterable[Iterable[Any]] = ()) -> Description:
    """The description with these rational rows."""
    return Description(d, tuple(map(primitive, rows)), tuple(map(primitive, linear)))


def select(description: Description, columns: Sequence[int]) -> Description:
    """The rows cut down to some columns, the last among them."""
    rows, linear = (tuple(tuple(row[j] for j in columns) for row in part) for part in description[1:])
    return Description(len(columns) - 1, rows, linear)


def unit(j: int, length: int) -> Row:
    return (0,) * j + (1,) + (0,) * (length - j - 1)


def origin(d: int) -> Row:
    """The origin as a generator, and ``0 <= 1`` as a constraint."""
    return unit(d, d + 1)


def contradiction(d: int) -> Description:
    """The canonical constraints of the empty set: ``0 = 1``."""
    return Description(d, (), (origin(d),))


def negated(row: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(map(neg, row))


def largest(rows: Sequence[Row]) -> int:
    """The largest size of an entry, and at least 1."""
    return max(1, max(map(max, rows)), -min(map(min, rows)))


def most_facets(m: int, d: int) -> int:
    """The most facets of a d-polytope with m vertices, by McMullen's upper bound theorem."""
    return comb(m - (d + 1) // 2, d // 2) + comb(m - d // 2 - 1, (d - 1) // 2) if m > d > 0 else 1


def inner(a: Iterable[Any], b: Iterable[Any]) -> Any:
    """The inner product, as far as the shorter vector goes."""
    return sum(map(mul, a, b))


def slack(constraint: Row, generator: Row) -> int:
    return constraint[-1] * generator[-1] - inner(constraint[:-1], generator)


def slack_form(row: Sequence[int]) -> Row:
    """The vector whose inner product with a row of the other kind is their slack."""
    return (*negated(row[:-1]), row[-1])


def satisfies(generator: Row, constraints: Description) -> bool:
    return all(slack(row, generator) >= 0 for row in constraints.rows) and not any(
        slack(row, generator) for row in constraints.linear
    )


def eliminate(row: Row, by: Row, column: int) -> Row:
    """A positive multiple of ``row`` plus the multiple of ``by`` that clears ``column``."""
    if not row[column]:
        return row
    common = gcd(row[column], by[column]) * (1 if by[column] > 0 else -1)
    keep, take = by[column] // common, row[column] // common
    return primitive([keep * u - take * v for u, v in zip(row, by)])


def reduce_rows(rows: Iterable[Row], linear: Sequence[Row]) -> tuple[list[Row], tuple[Row, ...]]:
    """Bring the linear rows to echelon form, and clear their pivot columns in the other rows."""
    echelon, pivots = rref(linear)
    result = list(rows)
    for by, column in zip(echelon, pivots):
        result = [eliminate(row, by, column) for row in result]
    return result, tuple(echelon)


def canonical_constraints(minimal: Description) -> Description:
    """The one form shared by all minimal coprime constraints of a nonempty set."""
    rows, linear = reduce_rows(minimal.rows, minimal.linear)
    return Description(minimal.d, tuple(sorted(row for row in rows if any(row[:-1]))), linear)


def canonical_generators(minimal: Description) -> Description:
    """The one form shared by all minimal coprime generators."""
    rows, linear = reduce_rows(minimal.rows, minimal.linear)
    return Description(minimal.d, sorted_generators(rows), linear)


def sorted_generators(rows: Sequence[Row]) -> tuple[Row, ...]:
    """Sorted points, then sorted rays."""
    points = [row for row in rows if row[-1]]
    # Different fractions differ by at least one over the product of their denominators.
    scale = max(row[-1] for row in points) ** 2
    scale = scale if scale.bit_length() < 1000 else mpz(scale)  # Python's long division is quadratic.
    if scale == 1:
        points.sort()
    else:
        # The first coordinate mostly decides, and the divisions are dear.
        firsts = [row[0] * scale // row[-1] for row in points]
        counts = Counter(firsts)
        keys = [
            [v * scale // row[-1] for v in row[:-1]] if counts[first] > 1 else [first]
            for first, row in zip(firsts, points)
        ]
        points = [row for _, row in sorted(zip(keys, points))]
    return (*points, *sorted(row for row in rows if not row[-1]))
