"""Linear programs in floats, through HiGHS. On the exact path their bases are only guesses."""

from typing import Any, Protocol

import highspy
import numpy as np


class SparseRows(Protocol):
    """Rows in floats, as coordinate lists over the columns ``(x, theta, 1)``."""

    n: int
    m: int
    row: Any
    column: Any
    value: Any
    equality: Any


Floats = np.ndarray[Any, Any]

_PRIMAL = 4
_STATUS = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kModelEmpty: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


def new_highs(**options: Any) -> Any:
    """A silent, single-threaded solver without presolve, so that it keeps its basis and its rays."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "presolve": "off", **options}.items():
        highs.setOptionValue(name, value)
    return highs


def run_highs(highs: Any) -> str:
    """Solve, and return "optimal", "infeasible", "unbounded" or "unknown".

    If the warm start fails, HiGHS starts again: first as it was, then with its other algorithms.
    """
    highs.run()
    for option, value in (("solver", "simplex"), ("simplex_strategy", _PRIMAL), ("solver", "ipm")):
        if highs.getModelStatus() in _STATUS:
            break
        _, usual = highs.getOptionValue(option)
        highs.clearSolver()
        highs.setOptionValue(option, value)
        highs.run()
        highs.setOptionValue(option, usual)
    return _STATUS.get(highs.getModelStatus(), "unknown")


class FloatProgram:
    """A system in HiGHS, kept warm from one cost and parameter to the next.

    HiGHS is fastest with bounds and ranges. So each row bounds a slot, which is a variable or a linear
    form, and rows that differ only in sign and right-hand side share one.
    """

    def __init__(self, rows: SparseRows) -> None:
        self.rows, n = rows, rows.n
        self._on_right = rows.column >= n
        row, column, value = (a[~self._on_right] for a in (rows.row, rows.column, rows.value))
        starts = np.searchsorted(row, np.arange(rows.m + 1)).tolist()
        self.slot, self.factor = np.full(rows.m, -1), np.ones(rows.m)
        forms: dict[tuple[bytes, bytes], int] = {}
        for i, (start, end) in enumerate(zip(starts, starts[1:])):
            if end - start == 1:
                self.slot[i], self.factor[i] = column[start], value[start]
            elif end > start:
                self.factor[i] = sign = 1.0 if value[start] > 0 else -1.0
                form = column[start:end].tobytes(), (sign * value[start:end]).tobytes()
                self.slot[i] = forms.setdefault(form, n + len(forms))
        self._slots = n + len(forms)
        self._caps = (self.slot >= 0) & ((self.factor > 0) | rows.equality)
        self._floors = (self.slot >= 0) & ((self.factor < 0) | rows.equality)
        self.highs = new_highs(simplex_iteration_limit=1000 + 50 * self._slots, ipm_iteration_limit=200)
        self.highs.addVars(n, np.zeros(n), np.zeros(n))
        if forms:
            index = np.frombuffer(b"".join(columns for columns, _ in forms), dtype=np.intp)
            entries = np.frombuffer(b"".join(values for _, values in forms))
            offsets = np.cumsum([0] + [len(values) // 8 for _, values in forms])[:-1]
            zeros = np.zeros(len(forms))
            self.highs.addRows(len(forms), zeros, zeros, len(index), offsets, index, entries)
        self._cost: Floats | None = None

    def rhs(self, theta: Floats) -> Floats:
        """``b + F theta``."""
        rows, right = self.rows, self._on_right
        return np.bincount(
            rows.row[right], rows.value[right] * np.append(theta, 1)[rows.column[right] - rows.n], rows.m
        )

    def solve(self, cost: Floats, rhs: Floats) -> str:
        """Minimise over ``A x <= rhs``, and return the status."""
        n, highs = self.rows.n, self.highs
        self._bound = np.clip(np.nan_to_num(rhs / self.factor), -1e19, 1e19)
        self._lower, self._upper = np.full(self._slots, -np.inf), np.full(self._slots, np.inf)
        np.minimum.at(self._upper, self.slot[self._caps], self._bound[self._caps])
        np.maximum.at(self._lower, self.slot[self._floors], self._bound[self._floors])
        # HiGHS gives no basis for crossed bounds, and rounding alone can cross them.
        lower = np.minimum(self._lower, self._upper)
        highs.changeColsBounds(n, np.arange(n), lower[:n], self._upper[:n])
        highs.changeRowsBounds(self._slots - n, np.arange(self._slots - n), lower[n:], self._upper[n:])
        if self._cost is None or not np.array_equal(cost, self._cost):
            self._cost = cost
            highs.changeColsCost(n, np.arange(n), cost)
        status = run_highs(highs)
        # HiGHS has seen neither the crossed bounds nor the rows without a variable.
        unseen = np.append(
            self._lower - self._upper, np.where(self.rows.equality, np.abs(rhs), -rhs)[self.slot < 0]
        )
        tolerance = highs.getOptionValue("primal_feasibility_tolerance")[1]
        return "infeasible" if unseen.max(initial=0) > 10 * tolerance else status

    def x(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def duals(self) -> Floats:
        """After an optimal solve, the u with ``cost + A' u = 0``."""
        solution = self.highs.getSolution()
        return self._by_row(-np.array([*solution.col_dual, *solution.row_dual]))

    def _by_row(self, by_slot: Floats) -> Floats:
        """Weights on slots as weights on the rows that bound them."""
        weights, chosen = np.zeros(self.rows.m), self._pick(by_slot > 0, by_slot < 0)
        rows = chosen[chosen >= 0]
        weights[rows] = by_slot[chosen >= 0] / self.factor[rows]
        return weights

    def _pick(self, cap: Any, floor: Any) -> Any:
        """For each slot that is asked for, the row that sets its upper or its lower bound."""
        if not self._slots:
            return np.zeros(0, dtype=int)
        sets = self._caps & cap[self.slot] & (self._bound == self._upper[self.slot])
        sets |= self._floors & floor[self.slot] & (self._bound == self._lower[self.slot])
        chosen = np.full(self._slots, -1)
        for rows in (np.flatnonzero(sets), np.flatnonzero(sets & self.rows.equality)):
            chosen[self.slot[rows]] = rows
        return chosen

    def basis(self) -> list[int]:
        """The rows that the last solve left tight, infeasible or not. They may be too few."""
        status = self.highs.getBasis()
        if not status.valid:
            return []
        solution = self.highs.getSolution()
        states = np.array([state.value for state in (*status.col_status, *status.row_status)])
        kinds = highspy.HighsBasisStatus
        cap, floor = states == kinds.kUpper.value, states == kinds.kLower.value
        dual = np.array([*solution.col_dual, *solution.row_dual])
        if len(dual) == self._slots:
            fixed = (cap | floor) & (self._lower >= self._upper)
            cap, floor = np.where(fixed, dual < 0, cap), np.where(fixed, dual >= 0, floor)
        chosen = self._pick(cap, floor)
        return chosen[chosen >= 0].tolist()

    def farkas(self) -> Floats:
        """After an infeasible solve, weights under which the left sides cancel. Zero if HiGHS has none."""
        refuted = self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        _, found, ray = self.highs.getDualRay() if refuted else (None, False, ())
        if not (found and len(ray)):
            return np.zeros(self.rows.m)
        _, starts, index, entries = self.highs.getRowsEntries(len(ray), np.arange(len(ray)))
        on_columns = np.bincount(index, entries * np.repeat(ray, np.diff([*starts, len(index)])), self.rows.n)
        by_slot = np.concatenate([on_columns, np.negative(ray)])
        by_slot[np.abs(by_slot) < 1e-11 * np.abs(by_slot).max()] = 0
        return self._by_row(by_slot)

    def pins(self) -> list[int]:
        """The free variables that the last solve left at 0. With them, ``basis`` has enough rows."""
        zero = highspy.HighsBasisStatus.kZero
        return [j for j, state in enumerate(self.highs.getBasis().col_status) if state == zero]
