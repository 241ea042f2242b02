"""Vertices in floats: their costs, and the climb from one to a dearer one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from polytie.coordination.worst_case.box import ScenarioBox, Vertex
from polytie.errors import UnboundedError
from polytie.floats import Floats, Integers
from polytie.floats.arrays import SparseRows
from polytie.floats.highs import HighsModel
from polytie.floats.program import FloatProgram

_ROUNDING = 2e-7
_RELATIVE_NOISE = 1e-12
_PENALTY = 1e5
"""The price of a row that yields, as a multiple of the highest cost."""


@dataclass(frozen=True)
class Corner:
    """A vertex in floats. Its cost is in the box's unit: ``inf`` if infeasible, ``-inf`` if HiGHS failed."""

    vertex: Vertex
    cost: float
    gradient: Floats
    """Of the cost in t; or of the violation, if the vertex is infeasible."""
    rhs: Floats
    """The right sides, after any violation at rounding level was forgiven."""
    violation: float = 0.0
    noise: float = 0.0
    """How much of the cost may be due to rounding."""
    rows: Sequence[int] = ()
    pins: Sequence[int] = ()

    def beats(self, other: "Corner") -> bool:
        if self.cost == other.cost == math.inf:
            return self.violation > other.violation + _ROUNDING
        return self.cost > other.cost + self.noise + other.noise


class Ascent:
    """Solves vertices, each once. A total violation of the rows up to ``tolerance`` is forgiven."""

    def __init__(self, box: ScenarioBox, tolerance: float) -> None:
        self.box, self.tolerance = box, tolerance
        self._corners: dict[bytes, Corner] = {}

    @property
    def corners(self) -> list[Corner]:
        """Those solved so far."""
        return list(self._corners.values())

    def climb(self, vertex: Vertex) -> Corner:
        """Follow the gradient from vertex to vertex. By convexity no such step lowers the cost."""
        corner = self.corner(vertex)
        while True:
            flat = abs(corner.gradient) <= 1e-9
            following = self.corner(np.where(flat, corner.vertex, corner.gradient > 0))
            if not following.beats(corner):
                return corner
            corner = following

    def corner(self, vertex: Vertex) -> Corner:
        key = vertex.tobytes()
        if key not in self._corners:
            rhs = self.box.r + self.box.G @ vertex
            try:
                self._corners[key] = self.solve(vertex, rhs, self.tolerance)
            except UnboundedError:  # All scenarios or none are unbounded, and the known ones are not.
                self._corners[key] = Corner(vertex, -math.inf, np.zeros(len(vertex)), rhs)
        return self._corners[key]

    def solve(self, vertex: Vertex, rhs: Floats, tolerance: float) -> Corner:
        """Solve for the given right sides. Raises ``UnboundedError`` if the cost falls without end."""
        box = self.box
        if box.is_large and (corner := self.solve_yielding(vertex, rhs, tolerance)):
            return corner
        x, violation, shift = self._optimum(rhs), 0.0, np.zeros(len(rhs))
        if x is None and (nearest := self._least_violation(rhs)):
            shift, multipliers = nearest
            violation = float(abs(shift).sum())
            if violation > tolerance:
                return Corner(vertex, math.inf, -(multipliers @ box.G), rhs, violation)
            rhs = rhs + shift
            x = self._optimum(rhs)
        if x is None:
            return Corner(vertex, -math.inf, np.zeros(len(vertex)), rhs, violation)
        rows, pins = box.problem.program.floats.basis()
        return self._feasible(vertex, rhs, shift, x, self._multipliers(rows, pins), rows, pins)

    def _feasible(
        self,
        vertex: Vertex,
        rhs: Floats,
        shift: Floats,
        x: Floats,
        u: Floats,
        rows: list[int],
        pins: list[int],
    ) -> Corner:
        """The corner of an optimum x with multipliers u, for right sides that include a forgiven shift."""
        box, violation = self.box, float(abs(shift).sum())
        cost = float(box.c @ x + box.s @ vertex)
        noise = _RELATIVE_NOISE * (abs(box.c) @ abs(x) + abs(box.s).sum())
        noise += abs(u[rows]) @ (abs(shift) + abs(box.A @ x - rhs))[rows]
        return Corner(vertex, cost, box.s - u @ box.G, rhs, violation, float(noise), rows, pins)

    @cached_property
    def _yielding(self) -> tuple[FloatProgram, Integers]:
        """The rows with a variable of their own on each side of those that yield, and the row of each."""
        box, n = self.box, self.box.problem.n
        rows = np.unique(box.right[:, : len(box.point)].nonzero()[0])
        rows = np.append(rows, twice := rows[box.equality[rows]])
        signs, count = np.repeat([-1.0, 1.0], [len(rows) - len(twice), len(twice)]), len(rows)
        give = sparse.coo_array((signs, (rows, np.arange(count))), (len(box.r), count))
        whole = sparse.block_array([[box.A, give], [None, -sparse.eye_array(count)]], format="csr").tocoo()
        equality = np.append(box.equality, np.zeros(count, dtype=bool))
        return FloatProgram(SparseRows(n + count, 0, whole.row, whole.col, whole.data, equality)), rows

    def solve_yielding(self, vertex: Vertex, rhs: Floats, tolerance: float) -> Corner | None:
        """Solve with a high price on breaking the rows that the point enters. ``None`` if that fails.

        HiGHS can spend minutes on a large grid that is infeasible or nearly so, but not on this.
        """
        (program, yielding), box, n, m = self._yielding, self.box, self.box.problem.n, len(rhs)
        price = _PENALTY * abs(box.c).max(initial=1)
        cost = np.append(box.c, np.full(len(yielding), price))
        if program.solve(cost, np.append(rhs, np.zeros(len(yielding)))) != "optimal":
            return None
        x, u, shift = program.x()[:n], program.duals()[:m], np.zeros(m)
        shift[yielding] = self._excess(x, rhs)[yielding]
        if (violation := float(abs(shift).sum())) > tolerance:
            return Corner(vertex, math.inf, -(u @ box.G) / price, rhs, violation)
        tight, pins = program.basis()
        loose = yielding[np.setdiff1d(m + np.arange(len(yielding)), tight) - m]
        rows = np.setdiff1d(tight, np.append(loose, m + np.arange(len(yielding))))
        return self._feasible(vertex, rhs + shift, shift, x, u, rows.tolist(), pins)

    def _excess(self, x: Floats, rhs: Floats) -> Floats:
        excess = self.box.A @ x - rhs
        return np.where(self.box.equality, excess, np.maximum(excess, 0))

    def _optimum(self, rhs: Floats) -> Floats | None:
        program = self.box.problem.program.floats
        status = program.solve(self.box.c, rhs) if self.box.problem.n else "optimal"
        if status == "unbounded":
            raise UnboundedError("the cost has no lower bound")
        if status != "optimal":
            return None
        x = program.x()
        # The program passes over rows without a variable and over crossed bounds.
        return x if np.all(abs(self._excess(x, rhs)) <= _ROUNDING + 1e-12 * abs(rhs)) else None

    def _multipliers(self, rows: list[int], pins: list[int]) -> Floats:
        """Zero where the basis is of no use, which only ends a climb."""
        u = np.zeros(len(self.box.r))
        if rows and len(rows) + len(pins) == self.box.problem.n:
            try:
                u[rows] = splu(self.box.basis_matrix(rows, pins)).solve(-self.box.c, "T")[: len(rows)]
            except RuntimeError:
                return u
        return u

    @cached_property
    def _elastic(self) -> HighsModel:
        """The LP of the least total violation."""
        box, highs = self.box, HighsModel(primal_feasibility_tolerance=1e-9)
        unit = sparse.eye_array(len(box.r), format="csc")
        give = sparse.hstack([-unit, unit[:, np.flatnonzero(box.equality)]])
        highs.add_columns(np.zeros(box.problem.n), -np.inf, np.inf)
        highs.add_columns(np.ones(give.shape[1]), 0, np.inf)
        highs.add_rows(len(box.r), -np.inf, np.inf, sparse.find(sparse.hstack([box.A, give])))
        return highs

    def _least_violation(self, rhs: Floats) -> tuple[Floats, Floats] | None:
        """The smallest shift of the right sides that makes them feasible, and its multipliers."""
        highs, m = self._elastic, len(rhs)
        highs.bound_rows(np.arange(m), np.where(self.box.equality, rhs, -np.inf), rhs)
        if highs.solve() != "optimal":
            return None
        return self._excess(highs.x()[: self.box.problem.n], rhs), -highs.row_duals()
