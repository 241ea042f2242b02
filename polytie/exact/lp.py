"""Exact linear programs: HiGHS proposes a basis, and the dual simplex confirms or repairs it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from polytie.exact.basis import Basis
from polytie.exact.factor import Scaled
from polytie.exact.numbers import Vector, fraction, fractions, integers, to_float
from polytie.exact.simplex import DualSimplex, Order
from polytie.exact.system import ConstraintSystem, Row

if TYPE_CHECKING:
    from polytie.floats.program import FloatProgram

_GUESS_FROM_ENTRIES = 200
_GUESS_STEP = 1e-6
_GUESS_COST = 10**5
"""The largest cost that HiGHS sees. Its tolerance is absolute, so large costs leave fewer signs to repair."""


@dataclass(frozen=True)
class LPResult:
    """The outcome of a solve, with its proof. Vectors are turned into ``Fraction``s when first read.

    ``x`` and ``value`` belong to an optimum; ``x`` is also a feasible point of an unbounded problem.
    Multipliers are kept by row, without zeros, and are positive except on equalities.
    """

    status: Literal["optimal", "infeasible", "unbounded"]
    run: DualSimplex = field(repr=False)
    _cost_scale: int = field(default=1, repr=False)
    _ray: Scaled | None = field(default=None, repr=False)

    @property
    def basis(self) -> tuple[int, ...]:
        """Independent tight rows, from which another solve can start."""
        return tuple(self.run.basis.rows)

    @cached_property
    def x(self) -> Vector:
        numerators, denominator = self.run.point(0)
        return fractions(numerators, denominator * self.run.at[0][-1])

    @cached_property
    def value(self) -> Fraction:
        numerators, denominator = self.run.point(0)
        total = sum(v * numerators[j] for j, v in self.run.cost.items())
        return fraction(total, denominator * self.run.at[0][-1] * self._cost_scale)

    @cached_property
    def duals(self) -> dict[int, Fraction]:
        """The u with ``c + A' u = 0`` and ``value = -u . (b + F theta)``."""
        weights, denominator = self.run.multipliers()
        scale, denominator = self.run.system.scale, denominator * self._cost_scale
        return {i: fraction(w * scale[i], denominator) for i, w in zip(self.basis, weights) if w}

    @cached_property
    def farkas(self) -> dict[int, Fraction]:
        """If infeasible, a u with ``A' u = 0`` and ``u . (b + F theta) < 0``."""
        return {i: fraction(w * self.run.system.scale[i]) for i, w in (self.run.farkas or {}).items()}

    @cached_property
    def ray(self) -> Vector:
        """If unbounded, an r with ``A r <= 0`` and ``c . r < 0``."""
        return fractions(*self._ray) if self._ray else ()


class LinearProgram:
    """Minimise ``c . x`` over free x, subject to fixed rows ``a . x <= b + f . theta``.

    A row is ``(a_1, ..., a_n, f_1, ..., f_p, b)`` in integers or ``Fraction``s, or a mapping from those
    positions to its nonzero entries. A bound is a row with one variable. ``equalities`` lists the rows
    that hold with equality; they may be dependent.

    >>> LinearProgram([(-1, 0, 0), (0, -1, 0), (2, 3, 1)], 2).solve([-1, -1]).x
    (Fraction(1, 2), Fraction(0, 1))
    """

    def __init__(self, rows: Iterable[Row], n: int, equalities: Collection[int] = (), *, p: int = 0) -> None:
        self.system = ConstraintSystem(rows, n, p, equalities)

    @classmethod
    def of(cls, system: ConstraintSystem) -> "LinearProgram":
        program = cls.__new__(cls)
        program.system = system
        return program

    def __getstate__(self) -> dict[str, Any]:
        return {"system": self.system}

    @cached_property
    def floats(self) -> "FloatProgram":
        from polytie.floats.program import FloatProgram

        return FloatProgram(self.system.floats)

    def solve(
        self,
        c: Sequence[Any],
        theta: Sequence[Any] = (),
        steps: Sequence[Sequence[Any]] = (),
        *,
        basis: Iterable[int] | None = None,
        lexicographic: bool = False,
    ) -> LPResult:
        """Solve at ``theta + e steps[0] + e^2 steps[1] + ...`` for all small ``e > 0``.

        ``basis`` is any list of rows to start from, in place of HiGHS's guess.

        With ``lexicographic`` the optimiser is the lexicographically smallest. Where there is none, the
        first variables that fix a point on every line of the feasible set are held at 0; if there is
        still none, the slacks are made lexicographically smallest instead. Which rule applies does not
        depend on theta, so the optimiser is continuous.
        """
        numerators, scale = integers(c)
        cost = {j: v for j, v in enumerate(numerators) if v}
        at = [integers([*theta, 1])[0], *(integers([*step, 0])[0] for step in steps)]
        start, suspects = self._guess(numerators, theta, steps) if basis is None else (basis, [])
        run = DualSimplex(
            Basis(self.system, start), cost, at, Order.VARIABLES if lexicographic else Order.ANY
        )
        ray = self._falling_line(run)
        if ray is None:
            run.run(suspects)
            if run.ray and not sum(v * run.ray[0][j] for j, v in cost.items()):
                run = DualSimplex(run.basis, cost, at, Order.SLACKS)
                run.run()
            ray = run.ray
        if ray:
            run = DualSimplex(run.basis, {}, at, Order.ANY)
            run.run(suspects)
        if run.farkas:
            return LPResult("infeasible", run)
        return LPResult("unbounded" if ray else "optimal", run, scale, ray)

    @staticmethod
    def _falling_line(run: DualSimplex) -> Scaled | None:
        """A direction that changes no row and lowers the cost."""
        for position in range(len(run.basis.rows), run.system.n):
            if weight := run.multipliers()[0][position]:
                return run.basis.factor.solve({position: 1 if weight > 0 else -1})
        return None

    def estimate(self, cost: Sequence[int], theta: Sequence[Any], steps: Sequence[Sequence[Any]] = ()) -> str:
        """Solve in ``floats``, with small steps for the infinitesimal ones, and return HiGHS's status."""
        with np.errstate(all="ignore"):
            point = float_point(theta, steps)
            return self.floats.solve(_scaled_floats(cost, _GUESS_COST), self.floats.rhs(point))

    def float_duals(self, duals: Any = None) -> dict[int, float]:
        """Multipliers in ``floats``, by default those of its last solve, for the rows as they were given."""
        duals, system = self.floats.duals() if duals is None else duals, self.system
        rows = np.flatnonzero(duals).tolist()
        return {i: float(duals[i]) * to_float(system.scale[i], system.floats.divisor[i]) for i in rows}

    def _guess(
        self, cost: Sequence[int], theta: Sequence[Any], steps: Sequence[Sequence[Any]]
    ) -> tuple[list[int], list[int]]:
        """Rows to start from, and rows that seem to contradict each other."""
        system = self.system
        if len(system) * system.n >= _GUESS_FROM_ENTRIES:
            with np.errstate(all="ignore"):
                status = self.estimate(cost, theta, steps)
                suspects = np.flatnonzero(self.floats.farkas()).tolist() if status == "infeasible" else []
                if rows := self.floats.basis()[0]:
                    return rows, suspects
        return sorted(range(len(system)), key=lambda i: i not in system.equalities)[: system.n], []


def float_point(theta: Sequence[Any], steps: Sequence[Sequence[Any]]) -> Any:
    """theta in floats, moved by small steps in place of the infinitesimal ones."""
    point = np.array([to_float(v) for v in theta])
    for level, step in enumerate(steps):
        point = point + _GUESS_STEP / 30**level * _scaled_floats(integers(step)[0], 1)
    return point


def _scaled_floats(values: Sequence[int], size: int) -> Any:
    largest = max(map(abs, values), default=0) or 1
    return np.array([to_float(v * size, largest) if v else 0.0 for v in values])
