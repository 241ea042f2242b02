"""A problem solved exactly at one parameter after another."""

from collections import deque
from collections.abc import Sequence
from fractions import Fraction

from polytie.exact.basis import Basis
from polytie.exact.numbers import Vector, dot, fraction, fractions, integers
from polytie.exact.qp import QPResult
from polytie.mplp.data import ProblemData

_KEPT_BASES = 3


class WarmProblem:
    """Multipliers do not depend on the parameter, so a basis that was optimal is optimal wherever it is
    feasible. The latest few are kept with their factors, and the simplex runs only if none is feasible.
    A quadratic problem is solved anew each time.
    """

    def __init__(self, problem: ProblemData) -> None:
        self._problem, self._bases = problem, deque[Basis](maxlen=_KEPT_BASES)
        self._c, self._c_scale = integers(problem.c)
        self._quadratic: QPResult | None = None

    def solve(self, theta: Sequence[Fraction]) -> str:
        """Solve at a parameter, and return "optimal", "infeasible" or "unbounded"."""
        program = self._problem.program
        self._theta, (at, self._scale) = theta, integers([*theta, 1])
        if self._problem.hessian:
            self._quadratic = self._problem.quadratic_program.solve(self._problem.c, theta)
            return self._quadratic.status
        for basis in self._bases:
            self._x = basis.point(at)
            others = [i for i in range(len(program.system)) if i not in basis.position]
            if not program.system.check(others, self._x, at)[0]:
                self._bases.remove(basis)
                self._bases.appendleft(basis)
                return "optimal"
        result = program.solve(self._problem.c, theta)
        if result.status == "optimal":
            self._x = result.run.point(0)
            self._bases.appendleft(result.run.basis)
        return result.status

    def x(self, count: int) -> Vector:
        """The first entries of the last optimum."""
        if self._quadratic:
            return self._quadratic.x[:count]
        numerators, denominator = self._x
        return fractions(numerators[:count], denominator * self._scale)

    def cost(self) -> Fraction:
        constant = dot(self._problem.cost_slope, self._theta) + self._problem.cost_offset
        if self._quadratic:
            return self._quadratic.value + constant
        numerators, denominator = self._x
        total = sum(u * v for u, v in zip(self._c, numerators) if u)
        return fraction(total, denominator * self._scale * self._c_scale) + constant
