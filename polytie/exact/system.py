"""The constraints ``A x <= b + F theta`` of a linear program, as sparse integer rows."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpz

from polytie.exact.factor import Scaled, SparseRow
from polytie.exact.numbers import integers, to_float
from polytie.floats.arrays import SparseRows

Row = Sequence[Any] | Mapping[int, Any]
"""The rationals ``(a_1, ..., a_n, f_1, ..., f_p, b)``: all of them, or the nonzero ones by position."""
Homogeneous = Sequence[int]
"""``(theta, 1)`` or ``(direction, 0)``, times a positive number that makes it integer."""

_FILTER_FROM_ROWS = 48
_FILTER_RANGE = 1e100


class ConstraintSystem:
    """Rows over ``n`` variables and ``p`` parameters. Row i as given, times ``scale[i]``, is
    ``left[i] . x <= right[i] . (theta, 1)``, with equality for the rows in ``equalities``.
    """

    def __init__(self, rows: Iterable[Row], n: int, p: int, equalities: Collection[int]) -> None:
        self.n, self.p, self.equalities = n, p, frozenset(equalities)
        self.left: list[SparseRow] = []
        self.right: list[SparseRow] = []
        self.scale: list[int] = []
        for row in rows:
            pairs = [
                pair for pair in (row.items() if isinstance(row, Mapping) else enumerate(row)) if pair[1]
            ]
            scale = 1
            if any(type(value) is not mpz for _, value in pairs):
                values, scale = integers([value for _, value in pairs])
                pairs = [(j, v) for (j, _), v in zip(pairs, values)]
            self.left.append([pair for pair in pairs if pair[0] < n])
            self.right.append([(j - n, v) for j, v in pairs if j >= n])
            self.scale.append(scale)

    def __len__(self) -> int:
        return len(self.left)

    def extended(
        self, n: int, entries: Mapping[int, SparseRow], rows: Sequence[SparseRow]
    ) -> "ConstraintSystem":
        """The system over n variables, with more ``entries`` in some rows, and more ``rows <= 0``."""
        larger = ConstraintSystem((), n, self.p, self.equalities)
        larger.left = [
            [*row, *entries[i]] if i in entries else row for i, row in enumerate(self.left)
        ] + list(rows)
        larger.right = self.right + [[]] * len(rows)
        larger.scale = self.scale + [1] * len(rows)
        return larger

    def rhs(self, i: int, at: Homogeneous) -> int:
        total = 0
        for k, value in self.right[i]:
            total += value * at[k]
        return total

    def slack(self, i: int, x: Scaled, at: Homogeneous) -> int:
        """The slack of integer row i, times the denominator of x."""
        numerators, denominator = x
        total = self.rhs(i, at) * denominator if self.right[i] else 0
        for j, value in self.left[i]:
            total -= value * numerators[j]
        return total

    @cached_property
    def floats(self) -> "FloatRows":
        return FloatRows(self)

    def check(self, rows: Sequence[int], x: Scaled, at: Homogeneous) -> tuple[list[int], list[int]]:
        """Some of the rows that x violates, the worst first; and, if there is none, the tight rows."""
        if len(rows) >= _FILTER_FROM_ROWS:
            violated, rows = self.floats.screen(rows, x, at)
            if violated:
                return violated, []
        tight, depth = [], {}
        for i in rows:
            slack = self.slack(i, x, at)
            if not slack:
                tight.append(i)
            elif slack < 0 or i in self.equalities:
                depth[i] = abs(slack) * 1024 // max((abs(v) for _, v in self.left[i]), default=1)
        return sorted(depth, key=depth.__getitem__, reverse=True), tight


class FloatRows(SparseRows):
    """The rows of a system in floats.

    Rows of ordinary size keep the scale they were given in, where tolerances mean what their author
    expects. Float row i times ``divisor[i]`` is integer row i.
    """

    def __init__(self, system: ConstraintSystem) -> None:
        self.divisor: list[int] = []
        rows, columns, values = [], [], []
        for i, (left, right, scale) in enumerate(zip(system.left, system.right, system.scale)):
            largest = max([abs(v) for _, v in left or right], default=scale)
            entries = [v for _, v in (*left, *right)]
            if scale <= largest << 10 and largest <= scale << 27:
                self.divisor.append(scale)
                values += [to_float(v, scale) for v in entries]
            else:
                # A steep row that was given in fractions stays large, or HiGHS would drop its small entries.
                times = largest.bit_length() - 27 * (scale > 1 and largest > scale << 27)
                self.divisor.append(1 << times)
                values += _halved(entries, times)
            rows += [i] * len(entries)
            columns += [j for j, _ in left] + [system.n + k for k, _ in right]
        row, column = np.array([rows, columns], dtype=np.intp)
        equality = np.isin(np.arange(len(system)), list(system.equalities))
        super().__init__(system.n, system.p, row, column, np.array(values, dtype=float), equality)
        self._in_range = bool(np.all(np.abs(self.value) < _FILTER_RANGE))
        self._rounding = (np.bincount(self.row, minlength=self.m) + 4) * 2.0**-51

    def screen(self, rows: Sequence[int], x: Scaled, at: Homogeneous) -> tuple[list[int], list[int]]:
        """The rows that are certainly violated, the worst first, and those that floats cannot decide."""
        unit = mpz(max(map(abs, at)) or 1)
        denominator = x[1] * unit
        z = np.array(
            [-to_float(v, denominator) if v else 0.0 for v in x[0]] + [to_float(v, unit) for v in at]
        )
        if not (self._in_range and np.all(np.abs(z) < _FILTER_RANGE)):
            return [], list(rows)
        index = np.asarray(rows)
        terms = self.value * z[self.column]
        slack = np.bincount(self.row, terms, self.m)[index]
        size = np.bincount(self.row, np.abs(terms), self.m)[index]
        # Each term carries three roundings of 2^-53 and each addition one; the bound has four times
        # that. Underflow and ``_halved`` add at most 2^-700 * 1e100 a term.
        certain = np.abs(slack) > self._rounding[index] * size + 1e-90
        violated = np.flatnonzero(certain & ((slack < 0) | self.equality[index]))
        worst_first = violated[np.argsort(-np.abs(slack[violated]), kind="stable")]
        return index[worst_first].tolist(), index[~certain].tolist()


def _halved(values: Sequence[int], times: int) -> list[float]:
    """The values over ``2^times``, each rounded once after a shift that loses at most 2^-700."""
    dropped = max(0, times - 700)
    unit = 2.0 ** (dropped - times)
    try:
        return [float(int(v >> dropped)) * unit for v in values]
    except OverflowError:
        return [to_float(v, 1 << times) for v in values]
