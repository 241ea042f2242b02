"""An ``MPLP`` as one would hand it to a solver with no rationals in mind: read once, in floats."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from polytie.floats.highs import new_highs, run_highs
from polytie.mplp.problem import MPLP

_TOLERANCE = 1e-7
"""HiGHS's own, for the rows that it does not see."""


class FloatProblem:
    """Minimise ``c . x + offset`` with ``lower <= (x, forms @ x) <= upper``, at the last parameter set.

    A row with one variable becomes a bound, and a row that is followed by its negative a range.
    """

    def __init__(self, problem: MPLP) -> None:
        n, rows = problem.n, problem.rows
        values = [v.numerator / v.denominator for row in rows for v in row.values()]
        matrix = sparse.csr_array(
            (values, [j for row in rows for j in row], np.cumsum([0, *map(len, rows)])),
            shape=(len(rows), n + problem.p + 1),
        )
        A, self._right, self.c = matrix[:, :n], matrix[:, n:], np.array(problem.c, dtype=float)
        self._equality = np.arange(len(rows)) >= problem.m
        self._cost_terms = np.array([*problem.cost_slope, problem.cost_offset], dtype=float)
        lengths = np.diff(A.indptr)
        self._empty, single, second = lengths == 0, lengths == 1, np.zeros(len(rows), dtype=bool)
        second[1:] = np.diff((A[1:] + A[:-1]).indptr) == 0
        second[1:] &= ~second[:-1]
        is_form = (lengths > 1) & ~second
        self._slot, self._factor = n + np.cumsum(is_form) - 1, np.where(second, -1.0, 1.0)
        entry = A.indptr[:-1][single]
        self._slot[single], self._factor[single] = A.indices[entry], A.data[entry]
        self.forms = A[is_form]

    def set_parameter(self, theta: Sequence[Any]) -> bool:
        """Set ``lower``, ``upper`` and ``offset``, and say whether the rows without a variable hold."""
        at, slots = np.array([*theta, 1], dtype=float), sum(self.forms.shape)
        rhs, self.offset = self._right @ at, float(self._cost_terms @ at)
        self.lower, self.upper = np.full(slots, -np.inf), np.full(slots, np.inf)
        for tighten, bounds, side in (np.minimum, self.upper, 1), (np.maximum, self.lower, -1):
            rows = ~self._empty & (self._equality | (side * self._factor > 0))
            tighten.at(bounds, self._slot[rows], (rhs / self._factor)[rows])
        return not (np.where(self._equality, np.abs(rhs), -rhs)[self._empty] > _TOLERANCE).any()

    @cached_property
    def highs(self) -> Any:
        """With HiGHS's default options. It stays warm from one parameter to the next."""
        A, highs = self.forms, new_highs(presolve="choose")
        m, n = A.shape
        highs.addVars(n, np.zeros(n), np.zeros(n))
        highs.changeColsCost(n, np.arange(n), self.c)
        highs.addRows(m, np.zeros(m), np.zeros(m), A.nnz, A.indptr[:-1], A.indices, A.data)
        return highs

    def solve(self, theta: Sequence[Any]) -> str:
        """Solve at a parameter, and return "optimal", "infeasible", "unbounded" or "unknown"."""
        if not self.set_parameter(theta):
            return "infeasible"
        m, n = self.forms.shape
        self.highs.changeColsBounds(n, np.arange(n), self.lower[:n], self.upper[:n])
        self.highs.changeRowsBounds(m, np.arange(m), self.lower[n:], self.upper[n:])
        return run_highs(self.highs) if n else "optimal"

    def x(self, count: int) -> tuple[float, ...]:
        """The first entries of the last optimum."""
        return tuple(self.highs.getSolution().col_value[:count])

    def cost(self) -> float:
        return self.highs.getObjectiveValue() + self.offset
