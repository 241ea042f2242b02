"""An area that answers in floats, for problems too large for rationals. Tolerances decide here."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from polytie.coordination.areas.local import LocalArea, Rises
from polytie.coordination.areas.rises import nearby_facets
from polytie.coordination.protocol import Cuts, Number, Piece, Point, Rows
from polytie.exact.numbers import Vector, to_float
from polytie.floats import Floats
from polytie.floats.active_set import ActiveSet
from polytie.floats.program import FloatProgram
from polytie.limits import Stopped
from polytie.mplp.data import ProblemData

_NEAR = 2e-9
"""A probe this close to the feasible set, in the units of y, counts as feasible."""
_NOISE = 1e-9
_PENALTY = 1e8
"""The price of moving a probe, as a multiple of the largest cost, where HiGHS fails without one."""
_STEEPEST_RISE = 1
"""The most that a rise may add to a slope, in largest costs times largest coefficients of y.

A lower rise is valid too, and HiGHS fails on a model with steep rows.
"""
_DISTANCE_WEIGHT = 1e6
"""A cut is valid only if its weights have the right signs. They are tiny beside HiGHS's tolerance."""
_STEEPEST_IN_Y, _STEEPEST = 5 * 10**8, 10**13
"""Beyond these coefficients, a move by ``_NEAR``, or the last bit of a variable, shifts a row visibly."""


def too_steep(problem: ProblemData, varying: int) -> bool:
    """Whether floats cannot be trusted with a problem whose leading parameters are entries of y."""
    y, end = range(problem.n, problem.n + varying), problem.n + problem.p
    entries = chain(*(row.items() for row in problem.rows), ((0, v) for v in problem.c))
    return any(
        abs(v.numerator) > v.denominator * (_STEEPEST_IN_Y if j in y else _STEEPEST if j < end else 10**300)
        for j, v in entries
    )


class _ParametricProgram:
    """A float program whose leading parameters vary, with solves against its last basis."""

    def __init__(self, solver: FloatProgram, cost: Sequence[Any], varying: int) -> None:
        rows = solver.rows
        self.solver, self.cost, self.equality = solver, np.array(cost, dtype=float), rows.equality
        matrix = rows.matrix
        self.A, self._fixed = matrix[:, : rows.n], matrix[:, rows.n + varying :]
        self.factor: Any = None
        self._right = matrix[:, rows.n : rows.n + varying + 1].toarray()

    def right_sides(self, scenario: Floats) -> Floats:
        """As forms in ``(y, 1)``, from now on in this scenario."""
        self._right[:, -1] = self._fixed @ np.append(scenario, 1)
        return self._right

    def solve(self, y: Floats, scenario: Floats, finest: float = 1e-7) -> str:
        """Solve, with a wider tolerance whenever HiGHS finds no optimum, and keep the ``status``."""
        self.right_sides(scenario)
        for tolerance in (finest, 10 * finest, 100 * finest):
            self.solver.model.set_options(primal_feasibility_tolerance=tolerance)
            self.status = self.solver.solve(self.cost, self._right @ np.append(y, 1))
            if self.status in ("optimal", "unbounded"):
                break
        return self.status

    def factorise(self) -> Floats:
        """Factor the last basis, and return x's slope with its offset as a last column."""
        n, (rows, pins) = len(self.cost), self.solver.basis()
        self.basis = np.array(rows, dtype=int)
        matrix = self.A[self.basis]
        if len(self.basis) < n:
            matrix = sparse.vstack([matrix, sparse.eye_array(n, format="csr")[pins]])
        right = np.zeros((n, self._right.shape[1]))
        right[: len(self.basis)] = self._right[self.basis]
        if not n:
            return right
        try:
            self.factor = splu(matrix.tocsc())
        except (RuntimeError, ValueError):
            raise Stopped("rounding") from None
        return self.factor.solve(right)

    def region(self, x: Floats) -> tuple[Floats, Callable[[Floats], Mapping[int, Number]]]:
        """Where the last basis stays feasible, and a function from the probe to the rises."""
        rows = self.A @ x - self._right
        rows[:, -1] *= -1
        rows[self.basis] = 0
        rows[np.abs(rows) < _NOISE] = 0
        varies = np.flatnonzero(rows[:, :-1].any(axis=1))
        origins = np.append(varies, varies[self.equality[varies]])
        sides = np.where(np.arange(len(origins)) < len(varies), 1.0, -1.0)
        region, factor = rows[origins] * sides[:, None], self.factor
        signed = np.flatnonzero(~self.equality[self.basis])

        def rises(probe: Floats) -> Mapping[int, Number]:
            if factor is None or not (facets := nearby_facets(region, probe)):
                return {}
            weights = factor.solve(self.A[origins[facets]].toarray().T * sides[facets], "T")[signed]
            multipliers = np.maximum(factor.solve(-self.cost, "T")[signed, None], 0)
            limiting = weights > _NOISE * 1e-2 * np.abs(weights).max(axis=0, initial=0)
            least = (multipliers / np.where(limiting, weights, 1)).min(axis=0, initial=np.inf, where=limiting)
            usual = abs(self.cost).max() * abs(self._right[:, :-1]).max()
            most = _STEEPEST_RISE * usual / abs(region[facets, :-1]).max(axis=1)
            capped = np.where(least < np.inf, np.minimum(least, most), np.inf)
            return {i: rise for i, rise in zip(facets, capped.tolist()) if rise > _NOISE}

        return region, rises


class FloatArea(LocalArea):
    """``LocalArea`` in floats. It takes no infinitesimal step."""

    exact = False

    @cached_property
    def _programs(self) -> tuple[_ParametricProgram, _ParametricProgram]:
        (distance, cost), k = self._distance, len(self.coordinates)
        if too_steep(self.problem, k):
            raise Stopped("steep")
        weights = [_DISTANCE_WEIGHT * v for v in cost]
        return _ParametricProgram(distance.floats, weights, k), _ParametricProgram(
            self.problem.program.floats, self.problem.c, k
        )

    @cached_property
    def _cost_slope(self) -> Floats:
        return np.array(self.problem.cost_slope, dtype=float)

    def _reply(self, point: Point, direction: Point | None, scenario: Vector) -> tuple[Piece, Rises] | Cuts:
        y, xi, k = np.array(point, dtype=float), np.array(scenario, dtype=float), len(point)
        nearest = self._project(y, xi, _NEAR)
        if isinstance(nearest, Cuts):
            return nearest
        if self.problem.hessian:
            return self._quadratic_piece(nearest, xi), dict
        program = self._programs[1]
        if program.solve(nearest, xi) == "unbounded":
            raise self._unbounded()
        if program.status == "optimal":
            x = program.factorise()
            region, rises = program.region(x)
            if self.memory:
                self.memory.keep_piece(self.problem.program.float_duals())
        else:
            # On the edge of the feasible set the cost can be too steep for HiGHS. With a high price on
            # moving the probe it is not: that gives a lower bound, and one that has the same minimum.
            program = self._solved(self._penalised, y, xi)
            x = program.factorise()
            region = np.vstack([sign * np.column_stack([np.eye(k), y]) for sign in (1, -1)])
            rises = None
        value = program.cost @ x
        offset = value[-1] + self._cost_slope[k:] @ xi + float(self.problem.cost_offset)
        piece = Piece(tuple((value[:-1] + self._cost_slope[:k]).tolist()), float(offset), region)
        return self._noting_cuts(piece, scenario, lambda: rises(y) if rises else {})

    def _quadratic_optimum(self, y: Floats, xi: Floats) -> tuple[ActiveSet, Floats]:
        """The solver at its optimum, and the right sides as forms in ``(y, 1)``."""
        program, solver = self._programs[1], self.problem.quadratic_program.floats
        right = program.right_sides(xi)
        status = solver.solve(program.cost, right @ np.append(y, 1))
        if status != "optimal":
            raise self._unbounded() if status == "unbounded" else Stopped("rounding")
        return solver, right

    def _quadratic_piece(self, y: Floats, xi: Floats) -> Piece:
        (solver, right), cost, k = self._quadratic_optimum(y, xi), self._programs[1].cost, len(y)
        held, unit = np.array(solver.working, dtype=int), np.arange(k + 1) == k
        right = np.vstack([right, np.zeros((solver.n, k + 1))])
        x, u = solver.solve_conditions(np.outer(cost, unit), right[held])
        # Each of these forms must be at most 0: a free row's excess, and minus a held row's multiplier.
        forms, is_row = solver.A @ x - right, np.arange(len(right)) < solver.m
        forms[~is_row] = 0
        forms[held] = -u * (solver.signed | ~is_row)[held, None]
        forms[np.abs(forms) < _NOISE] = 0
        varies = forms[:, :-1].any(axis=1)
        region = np.vstack([forms[varies], -forms[varies & ~solver.signed]]) * np.where(unit, -1, 1)
        M = x.T @ (solver.Q @ x)
        M = (M + M.T) / 2
        slope = M[-1, :k] + cost @ x[:, :k] + self._cost_slope[:k]
        offset = M[-1, -1] / 2 + cost @ x[:, -1] + self._cost_slope[k:] @ xi + float(self.problem.cost_offset)
        W = tuple(map(tuple, M[:k, :k].tolist())) if np.abs(M[:k, :k]).max(initial=0) > _NOISE**2 else None
        return Piece(tuple(slope.tolist()), float(offset), region, quadratic=W)

    def optimise(self, point: Point, scenario: Vector) -> tuple[Point, Number, Mapping[int, Number]]:
        y, xi = np.array(point, dtype=float), np.array(scenario, dtype=float)
        # The coordinator's points carry its rounding as well as the area's.
        nearest = self._project(y, xi, 1e3 * _NEAR)
        if isinstance(nearest, Cuts):
            raise self._infeasible()
        program, square = self._programs[1], 0.0
        if self.problem.hessian:
            solver, _ = self._quadratic_optimum(nearest, xi)
            x, duals, square = solver.x, solver.u[: solver.m], solver.x @ (solver.Q @ solver.x) / 2
        else:
            x, duals = self._solved(program, nearest, xi).solver.x(), program.solver.duals()
        cost = (
            square + program.cost @ x + self._cost_slope @ np.append(y, xi) + float(self.problem.cost_offset)
        )
        return tuple(x.tolist()), float(cost), self.problem.program.float_duals(duals)

    @cached_property
    def _penalised(self) -> _ParametricProgram:
        (distance, program), k = self._programs, len(self.coordinates)
        price = _PENALTY * np.abs(program.cost).max(initial=1)
        return _ParametricProgram(distance.solver, [*program.cost, *[price] * (2 * k)], k)

    def _solved(self, program: _ParametricProgram, y: Floats, xi: Floats) -> _ParametricProgram:
        if program.solve(y, xi) != "optimal":
            raise Stopped("rounding")
        return program

    def _project(self, y: Floats, xi: Floats, near: float) -> Floats | Cuts:
        """The nearest feasible point; or, if that is not near, cuts."""
        distance, k = self._programs[0], len(y)
        if distance.solve(y, xi, finest=1e-8) == "infeasible":
            return Cuts(((0.0,) * k + (-1.0,),))
        if distance.status != "optimal":
            raise Stopped("rounding")
        moves = distance.solver.x()[self.problem.n :]
        near *= max(1, np.abs(y).max(initial=0))
        if np.abs(moves[:k] - moves[k:]).sum() > near:
            cuts = self._cuts(moves)
            # HiGHS's own tolerance can make up a distance that the cuts do not bear out.
            if any(np.dot(row[:-1], y) - row[-1] > near * max(map(abs, row[:-1])) for row in cuts.rows):
                return cuts
        return y + moves[:k] - moves[k:]

    def _cuts(self, moves: Floats) -> Cuts:
        """The cuts that ``deep_cuts.farkas_weights`` describes."""
        distance, n = self._programs[0], self.problem.n
        x, moved = distance.factorise(), n + np.flatnonzero(np.abs(moves) > _NEAR / 10)
        units = np.zeros((len(x), len(moved)))
        units[moved, np.arange(len(moved))] = -1
        weights = distance.factor.solve(units, "T")[: len(distance.basis)]
        noise = _NOISE * 1e-2 * np.abs(weights).max(axis=0)
        signed = weights[(distance.basis < len(self.problem.rows)) & ~distance.equality[distance.basis]]
        rising, falling = (signed >= -noise).all(axis=0), (signed <= noise).all(axis=0)
        laws = [x[n:].sum(axis=0), *x[moved[rising]], *-x[moved[falling]]]
        if self.memory:
            total = distance.factor.solve(-1.0 * (np.arange(len(x)) >= n), "T")[: len(distance.basis)]
            own, system = distance.basis < len(self.problem.rows), self._distance[0].system
            self.memory.keep_cuts(
                {
                    i: w * to_float(system.scale[i], system.floats.divisor[i])
                    for i, w in zip(distance.basis[own].tolist(), column[own].tolist())
                    if w
                }
                for column in (total, *weights.T[rising], *-weights.T[falling])
            )
        return Cuts(
            tuple((*law[:-1].tolist(), -float(law[-1])) for law in laws if np.abs(law[:-1]).max() > _NOISE)
        )

    @staticmethod
    def _intersection(regions: Sequence[Rows], rows: Sequence[Point]) -> Rows:
        return np.vstack([*regions, *rows])
