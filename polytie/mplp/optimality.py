"""What follows from an affine law of x: the value, the multipliers, and whether other optimisers exist."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from flint import fmpz_mat

from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Vector, integers
from polytie.geometry.description import unit
from polytie.geometry.interior import coordinate_forms
from polytie.geometry.polytope import Polytope
from polytie.mplp.data import ProblemData
from polytie.mplp.laws import Form, terms
from polytie.mplp.reduced import AffineHull


class Objective:
    """The cost that is minimised, as ``z' M z / (2 scale)`` in ``z = (x, t, 1)``, for integers M."""

    def __init__(self, problem: ProblemData, hull: AffineHull) -> None:
        n, p, self.width = problem.n, problem.p, len(hull.free) + 1
        Q, H, W = (
            block or [[0] * columns] * rows
            for block, rows, columns in ((problem.Q, n, n), (problem.H, n, p), (problem.cost_quadratic, p, p))
        )
        whole = [[*Q[j], *H[j], problem.c[j]] for j in range(n)]
        whole += [[*(row[k] for row in H), *W[k], problem.cost_slope[k]] for k in range(p)]
        whole.append([*problem.c, *problem.cost_slope, 2 * problem.cost_offset])
        # The columns of this matrix say how (x, theta, 1) follows from z.
        size, theta = n + self.width, coordinate_forms(hull.equations, hull.free)
        lift = [*(unit(j, size) for j in range(n)), *((*[0] * n, *t) for t in theta), unit(size - 1, size)]
        (M, scale), (L, lift_scale) = _integer_matrix(whole), _integer_matrix(lift)
        self.n, self.matrix, self.scale = n, L.transpose() * M * L, scale * lift_scale**2
        self.curvature = [row[:n] for row in self.matrix.tolist()[:n]]
        """The rows of Q, up to a factor."""
        self.is_strictly_convex = not n or fmpz_mat(self.curvature).rank() == n

    def _along(self, x: Sequence[int], denominator: int) -> Any:
        """z as forms in ``(t, 1)``, times the denominator of those of x."""
        identity = [denominator * (i == j) for i in range(self.width) for j in range(self.width)]
        return fmpz_mat(self.n + self.width, self.width, [*x, *identity])

    def value(self, x: Sequence[int], denominator: int) -> Form:
        z = self._along(x, denominator)
        square = (z.transpose() * (self.matrix * z)).tolist()
        entries = [int(square[i][j]) * (1 + (i != j)) for i, j in terms(self.width)]
        return Form(entries, 2 * self.scale * denominator**2)

    def gradient(self, x: Sequence[int], denominator: int) -> list[Form]:
        """``Q x + c + H theta``."""
        rows = (self.matrix * self._along(x, denominator)).tolist()[: self.n]
        return [Form(list(map(int, row)), self.scale * denominator) for row in rows]


def _integer_matrix(rows: Sequence[Sequence[Any]]) -> tuple[Any, int]:
    flat, scale = integers(v for row in rows for v in row)
    return fmpz_mat(len(rows), len(rows[0]), list(map(int, flat))), int(scale)


def left_sides(problem: ProblemData, rows: Sequence[int]) -> Any:
    """The left sides of these rows, each times its entry of ``problem.program.system.scale``."""
    system = problem.program.system
    entries = [0] * (len(rows) * system.n)
    for place, i in enumerate(rows):
        for j, v in system.left[i]:
            entries[place * system.n + j] = int(v)
    return fmpz_mat(len(rows), system.n, entries)


def multipliers(problem: ProblemData, tight: Sequence[int], gradient: Vector) -> Vector:
    """A u with ``gradient + A' u = 0`` that uses only the tight rows, of which the equalities come first."""
    lefts = [{j: v for j, v in problem.rows[i].items() if j < problem.n} for i in tight]
    cone = LinearProgram(lefts, problem.n, range(len(problem.rows) - problem.m))
    found = {tight[place]: v for place, v in cone.solve(gradient, basis=range(len(tight))).duals.items()}
    return tuple(found.get(i, Fraction(0)) for i in range(len(problem.rows)))


def multiplier_forms(problem: ProblemData, rows: Sequence[int], gradient: Sequence[Form]) -> dict[int, Form]:
    """By row, the forms u with ``gradient + A' u = 0`` that use the first independent ones of these rows.

    The gradient's forms have one denominator, and lie in the span of the rows. Signs are not checked.
    """
    if not gradient:
        return {}
    sides = zip(left_sides(problem, rows).transpose().tolist(), gradient)
    echelon, common, rank = fmpz_mat([[*left, *form.entries] for left, form in sides]).rref()
    forms, sign = {}, -1 if common > 0 else 1
    for entries in echelon.tolist()[:rank]:
        i = rows[next(place for place, v in enumerate(entries) if v)]
        factor = sign * problem.program.system.scale[i]
        numerators = [int(v) * int(factor) for v in entries[len(rows) :]]
        forms[i] = Form(numerators, abs(int(common)) * gradient[0].denominator)
    return forms


def has_direction(problem: ProblemData, held: Any, loose: Sequence[int]) -> bool:
    """Whether some d other than 0 has ``held @ d = 0``, and does not raise the left sides of the rows."""
    directions, count = held.nullspace()
    rises = (left_sides(problem, loose) * directions).tolist()
    return count > 0 and Polytope.from_rows(count, [(*map(int, a[:count]), 0) for a in rises]).dim > 0
