"""Convex quadratic programs in floats, by a homotopy between active sets.

HiGHS's own method stops some pivots short of the optimum on grids, and gives no factors for the laws in
the parameters. Here the data move in a straight line, from some for which the working rows are optimal to
those asked for. A row joins when its slack reaches 0, and leaves when its multiplier does.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from polytie.floats import Floats
from polytie.floats.arrays import SparseRows
from polytie.floats.highs import Status
from polytie.floats.program import FloatProgram

_ZERO = 1e-11
"""The share of the terms of a sum below which it counts as 0."""
_WARM_STEPS = 12
"""For a longer way it is quicker to start again, from the vertex that HiGHS finds."""
_FEASIBLE = 1e-8
_TOLERATED = 1e-5
"""The violation that is passed over in a row that the working rows imply. Probes lie on such edges."""


class ActiveSet:
    """Minimise ``x' Q x / 2 + cost . x`` over ``A x <= rhs``, warm from one cost and right side to the next.

    Rows from ``m`` on are pins, which hold a variable at 0 while nothing else fixes it. ``working`` lists
    the rows and pins that are held, and always determines one x.

    Parameters
    ----------
    Q, A
        Sparse arrays. Q is positive semidefinite.
    equality
        Marks the rows that are equations.
    linear
        The same rows in HiGHS, for a vertex to start from. Without it the start is x = 0.
    """

    def __init__(self, Q: Any, A: Any, equality: Any, linear: FloatProgram | None = None) -> None:
        (self.m, self.n), self.Q, self._linear = A.shape, sparse.coo_array(Q), linear
        self.A = sparse.vstack([A, sparse.eye_array(self.n)], format="csr")
        self._sizes = abs(self.A)
        self.signed = np.append(~equality, np.zeros(self.n, dtype=bool))
        self._is_row = np.arange(self.m + self.n) < self.m
        self.working: list[int] = []
        self._warm = False

    @classmethod
    def of(cls, rows: SparseRows, hessian: Mapping[tuple[int, int], float]) -> "ActiveSet":
        """For these rows and the entries of Q, starting from a vertex."""
        Q = sparse.coo_array(
            ([*hessian.values()], np.array([*hessian], dtype=int).reshape(-1, 2).T), (rows.n,) * 2
        )
        return cls(Q, rows.matrix[:, : rows.n], rows.equality, FloatProgram(rows))

    def solve(self, cost: Floats, rhs: Floats) -> Status:
        """After "optimal", ``x`` is an optimum, and ``u`` has ``Q x + cost + A' u = 0``."""
        with np.errstate(all="ignore"):
            status = self._follow(cost, rhs, _WARM_STEPS) if self._warm else "unknown"
            if status != "optimal":
                status = self._start(cost, rhs) or self._follow(cost, rhs, 300 + self.n)
        self._warm = status == "optimal"
        return status

    def _start(self, cost: Floats, rhs: Floats) -> Status | None:
        x, self.working = np.zeros(self.n), list(range(self.m, self.m + self.n))
        # Uneven slacks and multipliers keep the path from meeting two rows at once.
        uneven = (1 + np.arange(self.m + self.n) ** 2 % 4099 / 4099) * self.signed
        self.u = 1e-4 * uneven * np.abs(cost).max(initial=1e-6)
        if linear := self._linear:
            status = linear.solve(cost, rhs)
            if status == "optimal":
                self.u[: self.m] += np.abs(linear.duals())
            elif (status := linear.solve(0 * cost, rhs)) != "optimal":
                return status
            x, (rows, pins) = linear.x(), linear.basis()
            self.working = [*rows, *(self.m + j for j in pins)]
        self._slack = np.maximum(np.append(rhs, x) - self.A @ x, 0) * self.signed + 1e-6 * uneven
        return None

    def solve_conditions(self, gradient: Floats, right: Floats) -> tuple[Floats, Floats]:
        """The x with ``A x = right`` in the working rows, and their u, for any columns of costs and sides."""
        both = np.concatenate([-gradient, right])
        both = self._factor.solve(both) if self.n else both
        return both[: self.n], both[self.n :]

    def _factorise(self) -> None:
        Q, W, size = self.Q, self.A[self.working].tocoo(), self.n + len(self.working)
        i, j = np.concatenate([Q.row, W.row + self.n, W.col]), np.concatenate([Q.col, W.col, W.row + self.n])
        self._factor = splu(
            sparse.csc_array((np.concatenate([Q.data, W.data, W.data]), (i, j)), (size, size))
        )

    def _follow(self, cost: Floats, rhs: Floats, steps: int) -> Status:
        rhs, watched = np.append(rhs, np.zeros(self.n)), self._is_row.copy()
        for _ in range(steps):
            try:
                self._factorise()
            except (RuntimeError, ValueError):
                break
            self.x, multipliers = self.solve_conditions(cost, rhs[self.working])
            held, u, slack = np.zeros(len(rhs), dtype=bool), np.zeros(len(rhs)), rhs - self.A @ self.x
            held[self.working], u[self.working], slack[self.working] = True, multipliers, 0
            self.u[~held], self._slack[held] = 0, 0
            if not np.isfinite(slack.sum() + u.sum()):
                break
            # What must not turn negative: the slack of a free row, and the multiplier of a held one.
            now, end = np.where(held, self.u, self._slack), np.where(held, u, slack)
            noise = np.where(held, _ZERO * np.abs(cost + self.Q @ self.x).max(initial=1), _FEASIBLE)
            both_ways = watched & ~self.signed & ~held | ~self._is_row & held
            wrong = np.flatnonzero((end < -noise) & self.signed & watched | (abs(end) > noise) & both_ways)
            if not len(wrong):
                self.u, self._slack = u, np.maximum(slack, 0)
                excess = np.where(self.signed, -slack, abs(slack))[: self.m].max(initial=0)
                return "optimal" if excess <= _TOLERATED else "unknown"
            shares = np.where(self.signed, np.maximum(now, 0) / (np.maximum(now, 0) - end), 0)[wrong]
            row, share = int(wrong[shares.argmin()]), shares.min()
            self.u += share * (u - self.u)
            self._slack += share * (slack - self._slack)
            if held[row]:
                if not self._leave(row, -np.sign(end[row]), watched & ~held):
                    return "unbounded"
            elif not self._join(row, -np.sign(end[row])):
                if abs(end[row]) > _TOLERATED:
                    return "infeasible"
                watched[row] = False
        return "unknown"

    def _join(self, row: int, side: float) -> bool:
        """Hold a row, in place of another if the working rows span it. False if they contradict it."""
        normal, working = side * self.A[[row]].toarray()[0], np.array(self.working, dtype=int)
        z, weights = self.solve_conditions(-normal, np.zeros(len(working)))
        if np.abs(self.Q @ z).max(initial=0) > _ZERO * np.abs(normal).max(initial=0):
            self.working.append(row)
            return True
        least = 1e2 * _ZERO * np.abs(weights).max(initial=0)
        can_leave = (weights > least) & self.signed[working] | (abs(weights) > least) & ~self._is_row[working]
        if not can_leave.any():
            return False
        ratios = np.where(can_leave, np.maximum(self.u[working], 0) / abs(weights), np.inf)
        self.u[working] -= ratios.min() * weights
        self.working[ratios.argmin()], self.u[row] = row, side * ratios.min()
        return True

    def _leave(self, row: int, side: float, free: Any) -> bool:
        """Let a row go. If its edge has no curvature, slide to the next row; False if there is none."""
        place = self.working.index(row)
        edge, _ = self.solve_conditions(np.zeros(self.n), -side * (np.arange(len(self.working)) == place))
        if np.abs(self.Q @ edge).max() > _ZERO * np.abs(self.Q.data).max(initial=0) * np.abs(edge).max():
            del self.working[place]
            return True
        rates, noise = self.A @ edge, 1e2 * _ZERO * (self._sizes @ abs(edge) + abs(edge).max())
        blocks = free & (np.where(self.signed, rates, abs(rates)) > noise)
        if not blocks.any():
            return False
        steps = np.where(blocks, np.maximum(self._slack, 0) * self.signed / abs(rates), np.inf)
        self._slack -= steps.min() * rates
        self.working[place] = int(steps.argmin())
        return True
