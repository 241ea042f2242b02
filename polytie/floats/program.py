"""A parametric system of rows as a linear program in floats. On the exact path its bases are only guesses."""

from typing import Any

import numpy as np

from polytie.floats import Floats, Integers
from polytie.floats.arrays import SparseRows
from polytie.floats.highs import RANGE, HighsModel, Status


class FloatProgram:
    """Rows in HiGHS, kept warm from one cost and right side to the next.

    HiGHS is fastest with bounds and ranges. So each row bounds a ``slot``, which is a variable or a
    linear form, and rows that differ only in sign and right side share one. ``forms`` has the entries of the
    forms, and ``lower`` and ``upper`` the bounds of the variables and then of the forms.

    Parameters
    ----------
    rows
        The constraints.
    cost
        The cost to start with.
    **options
        For the ``HighsModel``, which is ``model``.
    """

    def __init__(self, rows: SparseRows, cost: Floats | None = None, **options: Any) -> None:
        self.rows, n = rows, rows.n
        self._on_right = rows.column >= n
        on_left = ~self._on_right
        row, column, value = rows.row[on_left], rows.column[on_left], rows.value[on_left]
        starts = np.searchsorted(row, np.arange(rows.m + 1))
        lengths = np.diff(starts)
        self.slot: Integers = np.full(rows.m, -1)
        self._factor = np.ones(rows.m)
        single, longer = np.flatnonzero(lengths == 1), np.flatnonzero(lengths > 1)
        self.slot[single], self._factor[single] = column[starts[single]], value[starts[single]]
        self._factor[longer] = np.where(value[starts[longer]] > 0, 1, -1)
        with np.errstate(all="ignore"):
            value = value / self._factor[row]
        entries, ends = np.column_stack([column, value]).tobytes(), (16 * starts).tolist()
        first: dict[bytes, int] = {}
        alike = [first.setdefault(entries[ends[i] : ends[i + 1]], i) for i in longer.tolist()]
        self.slot[longer] = n + np.searchsorted(list(first.values()), alike)
        kept = np.isin(row, alike)
        self.forms = self.slot[row[kept]] - n, column[kept], value[kept]
        self._slots = n + len(first)
        self._caps = (self.slot >= 0) & ((self._factor > 0) | rows.equality)
        self._floors = (self.slot >= 0) & ((self._factor < 0) | rows.equality)
        limits = {"simplex_iteration_limit": 1000 + 50 * self._slots, "ipm_iteration_limit": 200}
        self.model = HighsModel(small_matrix_value=1e-12, **limits, **options)
        self._cost = np.zeros(n) if cost is None else cost
        self._columns = self.model.add_columns(self._cost, 0, 0)
        self._rows = self.model.add_rows(len(first), 0, 0, self.forms)

    def rhs(self, theta: Floats) -> Floats:
        """``b + F theta``."""
        rows, right = self.rows, self._on_right
        terms = rows.value[right] * np.append(theta, 1)[rows.column[right] - rows.n]
        return np.bincount(rows.row[right], terms, rows.m).astype(float)

    def set_rhs(self, rhs: Floats) -> None:
        """Set ``lower`` and ``upper`` so that they mean ``A x <= rhs``."""
        with np.errstate(all="ignore"):
            bound = rhs / self._factor
        self._bound = np.clip(np.nan_to_num(bound), -RANGE, RANGE)
        self._clipped = bound != self._bound
        self.lower, self.upper = np.full(self._slots, -np.inf), np.full(self._slots, np.inf)
        np.minimum.at(self.upper, self.slot[self._caps], self._bound[self._caps])
        np.maximum.at(self.lower, self.slot[self._floors], self._bound[self._floors])

    def widths(self, rhs: Floats) -> Floats:
        """The largest slack that each row can have before the opposite bound of its slot is reached."""
        self.set_rhs(rhs)
        return abs(self._factor) * np.append(self.upper - self.lower, np.inf)[self.slot]

    def solve(self, cost: Floats, rhs: Floats) -> Status:
        """Minimise ``cost . x`` over ``A x <= rhs``, and return the status."""
        n, model = self.rows.n, self.model
        self.set_rhs(rhs)
        # HiGHS gives no basis for crossed bounds, and rounding alone can cross them.
        lower = np.minimum(self.lower, self.upper)
        model.bound_columns(self._columns, lower[:n], self.upper[:n])
        model.bound_rows(self._rows, lower[n:], self.upper[n:])
        if not np.array_equal(cost, self._cost):
            self._cost = np.clip(np.nan_to_num(cost), -RANGE, RANGE)
            model.set_costs(self._columns, self._cost)
        status = model.solve()
        # HiGHS has seen neither the crossed bounds nor the rows without a variable.
        empty = np.where(self.rows.equality, abs(rhs), -rhs)[self.slot < 0]
        unseen = np.append(self.lower - self.upper, empty).max(initial=0)
        if unseen > 10 * model.option("primal_feasibility_tolerance"):
            return "infeasible"
        if self._clipped.any():
            # Clipping is harmless where it tightens an inequality that does not bind.
            tightened = ((rhs > 0) & ~self.rows.equality)[self._clipped].all()
            if not (status == "optimal" and tightened and not self.duals()[self._clipped].any()):
                return "unknown"
        return status if np.array_equal(cost, self._cost) else "unknown"

    def x(self) -> Floats:
        """The variables after the last solve."""
        return self.model.x()

    def duals(self) -> Floats:
        """After an optimal solve, the u with ``cost + A' u = 0``."""
        return self._by_row(-self.model.duals())

    def _by_row(self, by_slot: Floats) -> Floats:
        """Weights on slots as weights on the rows that bound them."""
        weights, chosen = np.zeros(self.rows.m), self._pick(by_slot > 0, by_slot < 0)
        rows = chosen[chosen >= 0]
        weights[rows] = by_slot[chosen >= 0] / self._factor[rows]
        return weights

    def _pick(self, cap: Any, floor: Any) -> Any:
        """For each slot that is asked for, the row that sets its upper or its lower bound."""
        if not self._slots:
            return np.zeros(0, dtype=int)
        sets = self._caps & cap[self.slot] & (self._bound == self.upper[self.slot])
        sets |= self._floors & floor[self.slot] & (self._bound == self.lower[self.slot])
        chosen = np.full(self._slots, -1)
        for rows in (np.flatnonzero(sets), np.flatnonzero(sets & self.rows.equality)):
            chosen[self.slot[rows]] = rows
        return chosen

    def basis(self) -> tuple[list[int], list[int]]:
        """The rows that the last solve left tight, infeasible or not, and the free variables it left at 0.

        Together they fix x. Both are empty if HiGHS has no basis.
        """
        if not (self._slots and (states := self.model.basis())):
            return [], []
        (floor, cap, pinned), dual = states, self.model.duals()
        if len(dual) == self._slots:
            fixed = (cap | floor) & (self.lower >= self.upper)
            cap, floor = np.where(fixed, dual < 0, cap), np.where(fixed, dual >= 0, floor)
        chosen = self._pick(cap, floor)
        return chosen[chosen >= 0].tolist(), np.flatnonzero(pinned[: self.rows.n]).tolist()

    def farkas(self) -> Floats:
        """After an infeasible solve, weights under which the left sides cancel. Zero if HiGHS has none."""
        ray, (form, column, value) = self.model.dual_ray(), self.forms
        by_slot: Floats = np.append(np.bincount(column, value * ray[form], self.rows.n), -ray)
        by_slot[abs(by_slot) < 1e-11 * abs(by_slot).max(initial=0)] = 0
        return self._by_row(by_slot)
