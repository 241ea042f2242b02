"""Exact arithmetic on many integer vectors at once.

A table is a NumPy array of integers: machine words where they cannot overflow, and otherwise objects.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import gmpy2
import numpy as np
from numpy.typing import NDArray

from polytie.floats import Floats, Integers

Table = NDArray[Any]

WORD = 2**62
EXACT_FLOAT = 2**53
_LONG = 2**400
"""From here GMP's integers are quicker than Python's, and a product of two might overflow a float."""
_BLOCK_ENTRIES = 250_000
UNDERFLOW = 2.0**-600

_to_gmp: Any = np.frompyfunc(gmpy2.mpz, 1, 1)
_to_python: Any = np.frompyfunc(int, 1, 1)


def table(rows: Sequence[Sequence[int]] | Table) -> Table:
    """The table of some equally long rows."""
    whole = np.array(rows, dtype=object)
    return whole.astype(np.int64) if size(whole) < WORD else _to_python(whole)


def size(entries: Table) -> int:
    """The largest size of an entry, and at least 1."""
    return max(int(entries.max(initial=1)), -int(entries.min(initial=0)))


def blocks(count: int, width: int) -> Iterator[slice]:
    """Slices of ``count`` rows, each small enough for the cache and for a prompt answer to Ctrl-C."""
    step = _BLOCK_ENTRIES // max(width, 1) + 1
    return (slice(start, start + step) for start in range(0, max(count, 1), step))


def dots(left: Table, right: Table) -> Table:
    """The inner products of corresponding rows, or of each row with one vector."""
    if object in (left.dtype, right.dtype) or size(left) * size(right) * left.shape[-1] >= WORD:
        left = left.astype(object)
    return (left * right).sum(axis=-1)


def primitive_rows(rows: Table) -> Table:
    """Each row divided by the greatest common divisor of its entries."""
    if rows.dtype != object:
        return rows // np.maximum(np.gcd.reduce(rows, axis=1, keepdims=True), 1)
    gcd = gmpy2.gcd if size(rows[:1]) > _LONG else math.gcd
    return rows // np.array([int(v) or 1 for v in map(gcd, *rows.T)], dtype=object)[:, None]


def labels(rows: Integers) -> Integers:
    """Numbers from 0 that rise with the rows, whose entries lie between 0 and 2**31."""
    keys, base = np.zeros(len(rows), dtype=np.int64), size(rows) + 1
    for column in rows.T:
        if size(keys) >= WORD // base:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column
    return np.unique(keys, return_inverse=True)[1]


def distinct(rows: Table) -> tuple[Integers, Integers]:
    """The index of one row of each kind, and the kind of each row."""
    if size(rows) < 2**30:
        kinds = labels(rows.astype(np.int64) + size(rows))
    else:
        seen: dict[tuple[int, ...], int] = {}
        kinds = np.array([seen.setdefault(row, len(seen)) for row in zip(*rows.T.tolist())])
    return np.unique(kinds, return_index=True)[1], kinds


def cross_products(rows: Table, subsets: Integers) -> Table:
    """For each list of n - 1 rows of n entries, the f for which ``f . x = det(those rows, x)``.

    >>> cross_products(table([(1, 0, 0), (0, 2, 0), (2, 0, 0)]), np.array([[0, 1], [1, 0], [0, 2]])).tolist()
    [[0, 0, 2], [0, 0, -2], [0, 0, 0]]
    """
    n = rows.shape[1]
    order = labels(subsets).argsort()
    parts = [_eliminate(rows, subsets[order[block]]) for block in blocks(len(order), n * n // 4)]
    return np.concatenate(parts)[order.argsort()]


def _eliminate(rows: Table, subsets: Integers) -> Table:
    """Bareiss's elimination, on a basis of the vectors orthogonal to the rows so far.

    Its entries are minors, so every division is exact. Sorted subsets share the work on their first rows.
    """
    n, largest = rows.shape[1], size(rows)
    basis: Table = np.eye(n)[None]
    divisor: Table = np.ones(1)
    signs, fresh = np.ones(1, dtype=int), np.arange(len(subsets)) == 0
    node = np.zeros(len(subsets), dtype=int)
    for column in subsets.T:
        # Floats are the quickest integers, for as long as no sum below can reach 2**53.
        if basis.dtype != object and 2 * n * largest * size(basis) ** 2 >= EXACT_FLOAT:
            basis, divisor = (a.astype(np.int64).astype(object) for a in (basis, divisor))
            rows = _to_gmp(rows) if largest**n > _LONG else rows.astype(object)
        fresh[1:] |= column[1:] != column[:-1]
        parent, node = node[fresh], fresh.cumsum() - 1
        basis, each = basis[parent], np.arange(len(parent))
        values = np.einsum("kij,kj->ki", basis, rows[column[fresh]].astype(basis.dtype))
        place = (values != 0).argmax(axis=1)
        pivot, leaving = values[each, place], basis[each, place]
        values[each, place], basis[each, place] = values[:, 0], basis[:, 0]
        basis = basis[:, 1:] * pivot[:, None, None] - values[:, 1:, None] * leaving[:, None]
        divide = np.floor_divide if basis.dtype == object else np.divide
        basis = divide(basis, divisor[parent, None, None])
        divisor, signs = np.where(pivot == 0, 1, pivot), np.where(place, -signs[parent], signs[parent])
    products = basis[:, 0]
    products[signs < 0] *= -1
    return (_to_python(products) if products.dtype == object else products.astype(np.int64))[node]


def near_floats(rows: Table) -> Floats:
    """A positive multiple of each row, correctly rounded, with no entry beyond 2**400."""
    if size(rows) > _LONG:
        rows = rows / np.maximum(np.abs(rows).max(axis=1, keepdims=True), 1)
    return rows.astype(float)


def rounding_bound(n: int) -> float:
    """Times ``|a| . |b|``, this bounds the error of a float sum of 2 n products of rounded numbers.

    Each product is off by two roundings of its factors, and the sum, in any order, by 2 n more. A rounding
    is half of ``eps``, so the bound has a factor of two to spare. Underflow is not included.
    """
    return (2 * n + 4) * float(np.finfo(float).eps)


def not_positive(left: Table, right: Table, skip: Integers | None = None) -> tuple[Integers, Integers, Table]:
    """All i and j for which ``left[i] . right[j] <= 0``, and those products.

    Floats only discard the pairs whose product exceeds the bound on its error. Their entries are below
    2**400, so nothing overflows. An entry underflows only in a row scaled to at most 1, and then takes
    less than 2**-1074 * 2**400 from a product. ``skip`` lists for each i some j to leave out.
    """
    a, b = near_floats(left), near_floats(right)
    a, b = np.hstack([a, np.abs(a)]), np.hstack([b, -rounding_bound(b.shape[1]) * np.abs(b)])
    parts = []
    for block in blocks(len(a), len(b)):
        doubtful = a[block] @ b.T <= UNDERFLOW
        if skip is not None:
            np.put_along_axis(doubtful, skip[block], False, axis=1)
        i, j = np.divmod(np.flatnonzero(doubtful), len(b))
        products = dots(left[block][i], right[j])
        parts.append([part[products <= 0] for part in (i + block.start, j, products)])
    i, j, products = map(np.concatenate, zip(*parts))
    return i, j, products
