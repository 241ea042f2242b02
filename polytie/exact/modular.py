"""Sparse linear systems modulo one long prime, and rationals from their digits in that base.

Dixon's lifting finds a rational solution digit by digit from a single elimination, whose numbers do not grow.
Nothing here is a proof: the rank modulo a prime can be too low, so callers check what they get.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from gmpy2 import invert, mpz

_BITS = 2203
PRIME = mpz(2) ** _BITS - 1
"""A Mersenne prime. A longer one needs fewer digits, and makes the elimination dearer."""
_HALF = PRIME // 2
_MARGIN = 40
"""Spare bits in a numerator and in a denominator. Too few digits leave these only by chance."""
_WINDOW = 1024


def digit(value: int) -> int:
    """The residue nearest to 0, so that a short negative number has a single digit."""
    return (value + _HALF) % PRIME - _HALF


class Elimination:
    """Gaussian elimination of any system. It pivots on the columns of each of ``stages`` in turn.

    Columns without a pivot are free. Rows without one are left out of the solves.
    """

    def __init__(self, rows: Iterable[Mapping[int, int]], stages: Sequence[Collection[int]]) -> None:
        self._rows = {i: {j: mpz(v) for j, v in row.items()} for i, row in enumerate(rows)}
        self._columns: dict[int, set[int]] = defaultdict(set)
        for i, row in self._rows.items():
            for j in row:
                self._columns[j].add(i)
        self._lower: list[tuple[int, int, list[tuple[int, int]]]] = []
        self.upper: list[tuple[int, int, list[tuple[int, int]]]] = []
        """Each pivot's row and column, and the row's other entries divided by the pivot."""
        for stage in stages:
            self._eliminate(set(stage))
        self.left_out = list(self._rows)

    def _eliminate(self, allowed: set[int]) -> None:
        """Take a column with a single entry if there is one, or the shortest column of the shortest row."""
        rows, columns = self._rows, self._columns
        shortest = sorted((len(row), i) for i, row in rows.items())
        lonely = [j for j in allowed if len(columns[j]) == 1]
        while lonely or shortest:
            if lonely:
                length, i = 0, min(columns[lonely.pop()], default=-1)
            else:
                length, i = heapq.heappop(shortest)
            if i not in rows or length not in (0, len(rows[i])):
                continue
            # Entries are reduced only here, which spares most of the divisions.
            row = rows[i]
            for j, value in list(row.items()):
                row[j] = digit(value)
                if not row[j]:
                    del row[j]
                    columns[j].discard(i)
            if candidates := [(len(columns[j]), j) for j in row if j in allowed]:
                for other in self._pivot(i, min(candidates)[1]):
                    heapq.heappush(shortest, (len(rows[other]), other))
                lonely += [j for j in row if j in allowed and len(columns[j]) == 1]

    def _pivot(self, i: int, j: int) -> set[int]:
        rows, columns = self._rows, self._columns
        row = rows.pop(i)
        for k in row:
            columns[k].discard(i)
        inverse = digit(invert(row.pop(j), PRIME))
        entries = [(k, digit(value * inverse)) for k, value in row.items()]
        changed = columns.pop(j)
        factors = [(other, factor) for other in changed if (factor := digit(rows[other].pop(j)))]
        for other, factor in factors:
            target = rows[other]
            for k, value in entries:
                if k in target:
                    target[k] -= factor * value
                else:
                    target[k] = -factor * value
                    columns[k].add(other)
        self._lower.append((i, inverse, factors))
        self.upper.append((i, j, entries))
        return changed

    def forward(self, right: Sequence[int]) -> list[int]:
        """The right side after the elimination. That of a consistent system is 0 in the rows left out."""
        work = list(right)
        for i, inverse, factors in self._lower:
            if work[i]:
                work[i] = value = work[i] * inverse % PRIME
                for other, factor in factors:
                    work[other] -= factor * value
        for i in self.left_out:
            work[i] %= PRIME
        return work

    def backward(self, work: Sequence[int], x: list[int], first: int = 0) -> list[int]:
        """Complete x, which holds the free columns, from the pivots since the ``first``."""
        for i, j, entries in reversed(self.upper[first:]):
            total = work[i]
            for k, value in entries:
                total -= value * x[k]
            x[j] = (total + _HALF) % PRIME - _HALF
        return x


def rationals(digits: Sequence[Sequence[int]]) -> tuple[list[int], int] | None:
    """The vector whose digits these are, lowest first, over one denominator; ``None`` if they are too few."""
    modulus, bits = PRIME ** len(digits), len(digits) * _BITS // 2 - _MARGIN
    half, found, denominator = modulus // 2, [], mpz(1)
    for column in zip(*digits):
        value = mpz(0)
        for entry in reversed(column):
            value = (value << _BITS) - value + entry
        value = (value * denominator + half) % modulus - half
        if value.bit_length() > bits:
            value, growth = _quotient(value % modulus, modulus, bits)
            denominator *= growth
            if denominator.bit_length() > bits:
                return None
        found.append((value, denominator))
    growths = {own: denominator // own for own in {own for _, own in found}}
    return [value * growths[own] for value, own in found], denominator


def _quotient(value: int, modulus: int, bits: int) -> tuple[int, int]:
    """A numerator of at most so many bits and a positive denominator, whose quotient is the residue.

    This is Euclid's algorithm with Lehmer's short cut: the leading bits decide many steps at once.
    """
    r, next_r, t, next_t = mpz(modulus), mpz(value), mpz(0), mpz(1)
    while next_r.bit_length() > bits:
        shift, (a, b, c, d) = r.bit_length() - _WINDOW, (1, 0, 0, 1)
        if shift > bits:
            u, v = r >> shift, next_r >> shift
            while v.bit_length() > _WINDOW // 2 + _MARGIN:
                q, rest = divmod(u, v)
                u, v, a, b, c, d = v, rest, c, d, a - q * c, b - q * d
        if not b:
            a, b, c, d = 0, 1, 1, -(r // next_r)
        r, next_r, t, next_t = a * r + b * next_r, c * r + d * next_r, a * t + b * next_t, c * t + d * next_t
        # A quotient that the short cut got wrong only changes a sign or the order.
        (next_r, next_t), (r, t) = sorted(
            (abs(x), y if x >= 0 else -y) for x, y in ((r, t), (next_r, next_t))
        )
    return (next_r, next_t) if next_t > 0 else (-next_r, -next_t)
