"""A linear or mixed-integer program in HiGHS. No other file talks to that solver."""

from typing import Any, Literal

import highspy
import numpy as np

from polytie.floats import Floats, Integers
from polytie.floats.arrays import Entries

Status = Literal["optimal", "infeasible", "unbounded", "unknown"]

RANGE = 1e60
"""HiGHS gets no larger finite number, so that its products do not overflow."""

_STEEP = 1e15
_PRIMAL = 4
_NO_ENTRIES = np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)
_STATUS: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kModelEmpty: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}
_OPTIONS = {
    "output_flag": False,
    "parallel": "off",
    # Presolve would lose the basis and the rays.
    "presolve": "off",
    # Otherwise HiGHS refuses entries from 1e15 up, and takes 1e20 for infinity.
    "large_matrix_value": np.inf,
    "infinite_bound": np.inf,
    "infinite_cost": np.inf,
}


class HighsModel:
    """Minimise a cost over bounded columns and rows. The model stays warm while it grows and changes.

    A status is about the data as they were given. Once HiGHS has refused some, it is "unknown". HiGHS
    also drops tiny entries and mistreats huge ones: then only an optimum that bears them out counts.

    Parameters
    ----------
    **options
        HiGHS's options. It is silent, and has neither threads nor presolve unless they ask for it.
    """

    def __init__(self, **options: Any) -> None:
        self._highs: Any = highspy.Highs()
        self._refused = self._doubtful = False
        self._dropped = _NO_ENTRIES
        self.set_options(**{**_OPTIONS, **options})
        self._tiny = self.option("small_matrix_value")

    def set_options(self, **options: Any) -> None:
        """Set options by HiGHS's names. Raises ``ValueError`` for one that it does not take."""
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise ValueError(f"HiGHS refuses the option {name} = {value!r}")

    def option(self, name: str) -> Any:
        """The value of an option."""
        return self._highs.getOptionValue(name)[1]

    def add_columns(self, cost: Any, lower: Any, upper: Any, entries: Entries = _NO_ENTRIES) -> Integers:
        """Append a column for each cost, with entries in the rows that exist. Returns their numbers."""
        rows, columns, values = entries
        first, count = self._highs.getNumCol(), len(cost)
        values = self._entries(rows, first + columns, values)
        packed = _packed(count, columns, rows, values)
        self._check(self._highs.addCols(count, self._sane(cost), *self._bounds(count, lower, upper), *packed))
        return first + np.arange(count)

    def add_rows(self, count: int, lower: Any, upper: Any, entries: Entries) -> Integers:
        """Append rows that lie between ``lower`` and ``upper``. Returns their numbers."""
        rows, columns, values = entries
        first = self._highs.getNumRow()
        packed = _packed(count, rows, columns, self._entries(first + rows, columns, values))
        self._check(self._highs.addRows(count, *self._bounds(count, lower, upper), *packed))
        return first + np.arange(count)

    def set_costs(self, columns: Any, cost: Any) -> None:
        """Change the costs of some columns. Here and for bounds, one number may stand for all."""
        count = len(columns)
        self._check(self._highs.changeColsCost(count, columns, self._sane(np.full(count, cost, dtype=float))))

    def bound_columns(self, columns: Any, lower: Any, upper: Any) -> None:
        """Change the bounds of some columns."""
        count = len(columns)
        self._check(self._highs.changeColsBounds(count, columns, *self._bounds(count, lower, upper)))

    def bound_rows(self, rows: Any, lower: Any, upper: Any) -> None:
        """Change the bounds of some rows."""
        self._check(self._highs.changeRowsBounds(len(rows), rows, *self._bounds(len(rows), lower, upper)))

    def _check(self, status: Any) -> None:
        self._refused |= status == highspy.HighsStatus.kError

    def _sane(self, values: Any, infinity: float = 0) -> Floats:
        """With 0 for NaN and what is out of range, so that columns and rows keep their numbers."""
        values = np.asarray(values, dtype=float)
        sane = (abs(values) <= RANGE) | (values == infinity)
        if sane.all():
            return values
        self._refused = True
        return np.where(sane, values, 0)

    def _bounds(self, count: int, lower: Any, upper: Any) -> tuple[Floats, Floats]:
        lower, upper = np.full(count, lower, dtype=float), np.full(count, upper, dtype=float)
        return self._sane(lower, -np.inf), self._sane(upper, np.inf)

    def _entries(self, rows: Any, columns: Any, values: Any) -> Floats:
        values = self._sane(values)
        tiny = (abs(values) <= self._tiny) & (values != 0)
        if tiny.any():
            i, j, lost = map(np.append, self._dropped, (rows[tiny], columns[tiny], values[tiny]))
            self._dropped, self._doubtful = (i, j, lost), True
        self._doubtful |= bool(abs(values).max(initial=0) >= _STEEP)
        return values

    def solve(self, seconds: float | None = None) -> Status:
        """Solve as a linear program. If the warm start fails, start again, and then by other algorithms."""
        if self._refused:
            return "unknown"
        if seconds is not None:
            self.set_options(time_limit=self._highs.getRunTime() + seconds)
        status = self._run()
        for option, value in (("solver", "simplex"), ("simplex_strategy", _PRIMAL), ("solver", "ipm")):
            if status != "unknown":
                break
            usual = self.option(option)
            self._highs.clearSolver()
            self.set_options(**{option: value})
            status = self._run()
            self.set_options(**{option: usual})
        return "unknown" if self._doubtful and not (status == "optimal" and self._borne_out()) else status

    def solve_mixed(self, whole: Integers, seconds: float) -> tuple[Floats | None, float, bool]:
        """Solve with whole numbers in some columns.

        Returns the best point (``None`` if there is none), a lower bound, and whether HiGHS finished.
        """
        self._check(self._highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8)))
        if self._refused:
            return None, -np.inf, False
        self.set_options(presolve="on", time_limit=float(seconds))
        finished = self._run() == "optimal"
        if not self._highs.getSolution().value_valid:
            return None, -np.inf, False
        timed_out = self._highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
        if not ((finished or timed_out) and self._borne_out()):
            return self.x(), -np.inf, False
        return self.x(), self._highs.getInfo().mip_dual_bound, finished

    def _run(self) -> Status:
        """Solve once, and leave the caller's own use of HiGHS as it was.

        HiGHS keeps one pool of workers for each thread, sized by the first solve, and refuses at once any
        solve that asks for another size. So our pool is removed after use, and a caller's is borrowed.
        """
        highs, before = self._highs, self._highs.getRunTime()
        self.set_options(threads=1)
        failed = highs.run() == highspy.HighsStatus.kError
        if failed and highs.getRunTime() == before:
            self.set_options(threads=0)
            failed = highs.run() == highspy.HighsStatus.kError
        self._remove_pool()
        return "unknown" if failed else _STATUS.get(highs.getModelStatus(), "unknown")

    def _remove_pool(self) -> None:
        if self.option("threads") == 1:
            highspy.Highs.resetGlobalScheduler(False)

    def _borne_out(self) -> bool:
        """Whether the optimum and its multipliers hold with the dropped entries too."""
        rows, columns, values = self._dropped
        if not len(values):
            return True
        duals = self.row_duals()[rows] if self._highs.getSolution().dual_valid else 0
        errors = np.bincount(rows, values * self.x()[columns]), np.bincount(columns, values * duals)
        return all(abs(error).max() <= self.option("primal_feasibility_tolerance") for error in errors)

    def x(self) -> Floats:
        """The columns' values after the last solve."""
        return np.array(self._highs.getSolution().col_value)

    def value(self) -> float:
        """The cost of ``x``."""
        return self._highs.getObjectiveValue()

    def row_duals(self) -> Floats:
        """The slope of the optimal cost in each row's bound."""
        return np.array(self._highs.getSolution().row_dual)

    def duals(self) -> Floats:
        """The slope of the optimal cost in each column's bound, and then in each row's."""
        solution = self._highs.getSolution()
        return np.array([*solution.col_dual, *solution.row_dual])

    def basis(self) -> tuple[Any, Any, Any] | None:
        """Masks over the columns and then the rows: at the lower bound, at the upper, and free but held at 0.

        ``None`` if the last solve left no basis.
        """
        basis, kinds = self._highs.getBasis(), highspy.HighsBasisStatus
        if self._refused or not basis.valid:
            return None
        states = np.array([state.value for state in (*basis.col_status, *basis.row_status)])
        return states == kinds.kLower.value, states == kinds.kUpper.value, states == kinds.kZero.value

    def dual_ray(self) -> Floats:
        """After an infeasible solve, weights on the rows that show it. Zero if HiGHS has none."""
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            _, found, ray = self._highs.getDualRay()
            self._remove_pool()  # It may have solved again.
            if found:
                return np.array(ray)
        return np.zeros(self._highs.getNumRow())

    def effort(self) -> tuple[int, int]:
        """The simplex iterations of the last solve, and the nonzeros of the matrix."""
        return self._highs.getInfo().simplex_iteration_count, self._highs.getNumNz()


def _packed(count: int, line: Any, index: Any, values: Floats) -> tuple[Any, ...]:
    """Entries as HiGHS takes them: line after line, with the start of each."""
    order = np.argsort(line, kind="stable")
    return len(order), np.searchsorted(line[order], np.arange(count)), index[order], values[order]
