"""A problem as one would hand it to a solver with no rationals in mind: read once, in floats."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from polytie.floats import Floats
from polytie.floats.active_set import ActiveSet
from polytie.floats.arrays import SparseRows
from polytie.floats.program import FloatProgram
from polytie.mplp.data import ProblemData


class FloatProblem:
    """Minimise ``x' Q x / 2 + c . x + offset`` over the rows of ``program``, at the last parameter set.

    HiGHS has its default options, and stays warm from one parameter to the next.
    """

    def __init__(self, problem: ProblemData) -> None:
        rows, numbers = problem.rows, np.arange(len(problem.rows))
        in_floats = SparseRows(
            problem.n,
            problem.p,
            np.repeat(numbers, [len(row) for row in rows]),
            np.array([j for row in rows for j in row], dtype=np.intp),
            np.array([v.numerator / v.denominator for row in rows for v in row.values()]),
            numbers >= problem.m,
        )
        self.c = np.array(problem.c, dtype=float)
        self.program = FloatProgram(in_floats, self.c, presolve="choose")
        entries = {(j, k): float(v) for j, row in problem.hessian.items() for k, v in row.items()}
        self.quadratic = ActiveSet.of(in_floats, entries) if entries else None
        self._cost_terms = np.array([*problem.cost_slope, problem.cost_offset], dtype=float)

    def set_parameter(self, theta: Sequence[Any]) -> None:
        """Set ``offset`` and the program's bounds."""
        at = np.array([*theta, 1], dtype=float)
        self._rhs, self.offset = self.program.rhs(at[:-1]), float(self._cost_terms @ at)
        self.program.set_rhs(self._rhs)

    def solve(self, theta: Sequence[Any]) -> str:
        """Solve at a parameter, and return "optimal", "infeasible", "unbounded" or "unknown"."""
        self.set_parameter(theta)
        return (self.quadratic or self.program).solve(self.c, self._rhs)

    def x(self, count: int) -> tuple[float, ...]:
        """The first entries of the last optimum."""
        return tuple((self.quadratic.x if self.quadratic else self.program.x())[:count].tolist())

    def cost(self) -> float:
        """At the last optimum."""
        return self.cost_at(self.quadratic.x) if self.quadratic else self.program.model.value() + self.offset

    def cost_at(self, x: Floats) -> float:
        square = x @ (self.quadratic.Q @ x) / 2 if self.quadratic else 0
        return float(square + self.c @ x + self.offset)
