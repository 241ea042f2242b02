"""Exact convex quadratic programs: HiGHS proposes the tight rows, and Lemke's method confirms or repairs.

The optimality conditions are a complementarity problem in ``z = (x, u)``. The w of a variable is its
entry of the Lagrangian's gradient, and the w of a row is its slack.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from gmpy2 import mpq

from polytie.exact.lcp import Complementarity, Lemke, QTerm
from polytie.exact.lp import LinearProgram, float_point
from polytie.exact.numbers import Vector, fraction, fractions, integers, to_float
from polytie.exact.system import ConstraintSystem, Row

if TYPE_CHECKING:
    from polytie.floats.active_set import ActiveSet

Hessian = Mapping[int, Mapping[int, Any]]
"""The nonzero rationals of a symmetric matrix, by row and column."""

_GUESS_FROM_ENTRIES = 400


@dataclass(frozen=True)
class QPResult:
    """The outcome of a solve, with its proof. The conventions are those of ``LPResult``."""

    status: Literal["optimal", "infeasible", "unbounded"]
    program: "QuadraticProgram" = field(repr=False)
    c: Sequence[Any] = field(repr=False)
    run: Lemke = field(repr=False)
    weights: Mapping[int, int] = field(default_factory=dict, repr=False)
    """``farkas`` for the integer rows of the system."""

    @property
    def basis(self) -> tuple[int, ...]:
        """Independent tight rows, from which another solve can start."""
        return tuple(i - self.program.n for i in self.run.basis.position if i >= self.program.n)

    def tight(self, terms: int) -> list[int]:
        """The rows whose slack is 0 in the first terms: at theta, and along the steps."""
        n, basis = self.program.n, self.run.basis
        rows = [i for i in self.program.conditions.signed if i not in basis.position]
        for values in islice(self.run.levels(self.run.q), terms):
            rows = [i for i in rows if not values[i]]
        return sorted({*self.basis, *self.program.system.equalities, *(i - n for i in rows)})

    @cached_property
    def _z(self) -> tuple[list[int], int]:
        return self.run.basis.z(self.run.q[0])

    @cached_property
    def x(self) -> Vector:
        """An optimiser."""
        return fractions(self._z[0][: self.program.n], self._z[1])

    @cached_property
    def value(self) -> Fraction:
        """``x' Q x / 2 + (c + H theta) . x``."""
        program, (z, denominator) = self.program, self._z
        linear = sum(v * z[j] for j, v in self.run.q[0].items() if j < program.n)
        square = sum(v * z[j] * z[k] for j, row in program.hessian.items() for k, v in row.items())
        return fraction(2 * linear * denominator + square, 2 * program.scale * denominator**2)

    @cached_property
    def duals(self) -> dict[int, Fraction]:
        """The u with ``Q x + c + H theta + A' u = 0``."""
        program, (z, denominator) = self.program, self._z
        scale, denominator = program.system.scale, denominator * program.scale
        return {i: fraction(u * scale[i], denominator) for i, u in enumerate(z[program.n :]) if u}

    @cached_property
    def farkas(self) -> dict[int, Fraction]:
        """If infeasible, a u with ``A' u = 0`` and ``u . (b + F theta) < 0``."""
        return {i: fraction(w * self.program.system.scale[i]) for i, w in self.weights.items()}

    @cached_property
    def ray(self) -> Vector:
        """If unbounded, an r with ``A r <= 0``, ``Q r = 0`` and ``(c + H theta) . r < 0``."""
        return fractions(self.run.ray[: self.program.n], 1) if self.run.ray and not self.weights else ()


class QuadraticProgram:
    """Minimise ``x' Q x / 2 + (c + H theta) . x`` over the rows of a ``LinearProgram``.

    Q, the ``hessian``, must be symmetric and positive semidefinite. H has a row for each variable.
    The attributes ``hessian`` and ``H`` are those times ``scale``, which makes Q whole.

    >>> QuadraticProgram([(1, 1, 1)], 2, hessian={0: {0: 1}, 1: {1: 2}}).solve([-1, -1]).x
    (Fraction(2, 3), Fraction(1, 3))
    """

    def __init__(
        self,
        rows: Iterable[Row],
        n: int,
        equalities: Collection[int] = (),
        *,
        p: int = 0,
        hessian: Hessian,
        H: Sequence[Sequence[Any]] | None = None,
    ) -> None:
        self.n, self.system = n, ConstraintSystem(rows, n, p, equalities)
        self.scale = scale = integers(v for row in hessian.values() for v in row.values())[1]
        self.hessian = {
            j: {k: (mpq(v) * scale).numerator for k, v in hessian[j].items() if v} for j in hessian
        }
        self.H = {j: [mpq(v) * scale for v in row] for j, row in enumerate(H or ()) if any(row)}
        gradients = [list(self.hessian.get(j, {}).items()) for j in range(n)]
        for i, row in enumerate(self.system.left):
            for j, v in row:
                gradients[j].append((n + i, v))
        slacks = [[(j, -v) for j, v in row] for row in self.system.left]
        self.conditions = Complementarity(gradients + slacks, [*range(n), *(n + i for i in equalities)])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "floats"}

    def term(self, c: Sequence[Any], at: Sequence[Any]) -> QTerm:
        """The q of the conditions, which is linear in ``at``: that is ``(theta, 1)`` or ``(step, 0)``."""
        at = list(map(mpq, at))
        q = {j: mpq(v) * self.scale * at[-1] for j, v in enumerate(c) if v and at[-1]}
        for j, row in self.H.items():
            q[j] = q.get(j, 0) + sum(u * v for u, v in zip(row, at))
        return q | {self.n + i: v for i in range(len(self.system)) if (v := self.system.rhs(i, at))}

    def solve(
        self,
        c: Sequence[Any],
        theta: Sequence[Any] = (),
        steps: Sequence[Sequence[Any]] = (),
        *,
        basis: Iterable[int] | None = None,
        tie_breakers: Sequence[Sequence[Any]] = (),
    ) -> QPResult:
        """Solve at ``theta + e steps[0] + e^2 steps[1] + ...`` for all small ``e > 0``.

        ``basis`` is any list of rows to start from, in place of HiGHS's guess. Among the optimisers, the
        linear costs ``tie_breakers`` are minimised in turn; if one has no minimum, the status is "unbounded".
        """
        q = [self.term(c, at) for at in ([*theta, 1], *([*step, 0] for step in steps))]
        start = self._guess(c, theta, steps) if basis is None else basis
        ties = [{j: v for j, v in enumerate(cost) if v} for cost in tie_breakers]
        run = Lemke(self.conditions, q + ties, [self.n + i for i in start])
        if run.ray is None:
            return QPResult("optimal", self, c, run)
        # The ray is a direction of x and weights under which the rows cancel. One of them is to blame.
        weights = {i: w for i, w in enumerate(run.ray[self.n :]) if w}
        totals = [sum(w * term.get(self.n + i, 0) for i, w in weights.items()) for term in q]
        if not totals < [0] * len(q):
            weights = LinearProgram.of(self.system).solve([0] * self.n, theta, steps).run.farkas or {}
        return QPResult("infeasible" if weights else "unbounded", self, c, run, weights)

    @cached_property
    def floats(self) -> "ActiveSet":
        """The solver of ``system.floats``."""
        from polytie.floats.active_set import ActiveSet

        entries = {(j, k): to_float(v, self.scale) for j, row in self.hessian.items() for k, v in row.items()}
        return ActiveSet.of(self.system.floats, entries)

    def _guess(self, c: Sequence[Any], theta: Sequence[Any], steps: Sequence[Sequence[Any]]) -> list[int]:
        if len(self.system) * self.n < _GUESS_FROM_ENTRIES:
            return []
        with np.errstate(all="ignore"):
            point, cost = float_point(theta, steps), np.array([to_float(v) for v in c])
            for j, row in self.H.items():
                cost[j] += np.array([to_float(v, self.scale) for v in row]) @ point
            solver, rows = self.floats, self.system.floats
            solver.solve(cost, rows.matrix[:, self.n :] @ np.append(point, 1))
            return [i for i in solver.working if i < solver.m]
