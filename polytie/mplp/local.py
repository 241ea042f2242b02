"""What one solve shows about the parameters around it: affine laws and their region, or a cut.

Only the leading parameters vary. The others stay at the values ``fixed``, which is how an area
holds a scenario still while the boundary moves.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from gmpy2 import lcm

from polytie.exact.basis import Basis
from polytie.exact.numbers import Halfspace, Matrix, Vector, dot, fraction, fractions, integers, primitive
from polytie.exact.qp import QPResult
from polytie.mplp.data import ProblemData


def _generators(p: int, fixed: Sequence[Fraction]) -> list[list[int]]:
    """Homogeneous vectors for each varying parameter and for the constant, on one scale."""
    constant, scale = integers([*fixed, 1])
    varying = p - len(fixed)
    return [[scale * (j == k) for j in range(p + 1)] for k in range(varying)] + [[0] * varying + constant]


class BasisLaw:
    """The affine x(theta) that keeps a basis tight.

    If the basis is optimal somewhere, the law is optimal wherever it is feasible, and its value is
    a lower bound everywhere, because the multipliers do not depend on theta.
    """

    def __init__(self, problem: ProblemData, basis: Basis, fixed: Sequence[Fraction] = ()) -> None:
        self.problem, self.basis, self.fixed = problem, basis, fixed
        self._at = _generators(problem.p, fixed)
        points = [basis.point(at) for at in self._at]
        self._common = lcm(*(denominator for _, denominator in points))
        self._columns = []
        for numerators, denominator in points:
            growth = self._common // denominator
            self._columns.append(numerators if growth == 1 else [v and v * growth for v in numerators])
        self.denominator = self._common * self._at[-1][-1]

    @cached_property
    def x(self) -> tuple[Vector, ...]:
        """For each variable, its slope followed by its offset."""
        return tuple(tuple(fraction(v, self.denominator) for v in row) for row in zip(*self._columns))

    @cached_property
    def value(self) -> tuple[Vector, Fraction]:
        """The slope and the offset of the cost."""
        problem, varying = self.problem, len(self._at) - 1
        c, scale = integers(problem.c)
        *slope, offset = (
            fraction(sum(u * v for u, v in zip(c, column) if u), self.denominator * scale)
            for column in self._columns
        )
        offset += problem.cost_offset + dot(problem.cost_slope[varying:], self.fixed)
        return tuple(u + v for u, v in zip(slope, problem.cost_slope)), offset

    @cached_property
    def region(self) -> tuple[Halfspace, ...]:
        """Rows, many of them redundant, that say where the law is feasible. An equation gives two."""
        return tuple(self.sides.values())

    @cached_property
    def sides(self) -> dict[tuple[int, int], Halfspace]:
        """The region by row of the system and sign. Each excess is that row's, times ``denominator``."""
        system, varying = self.basis.system, len(self._at) - 1
        *columns, offsets = self._columns
        slopes = {j: slope for j, slope in enumerate(zip(*columns)) if any(slope)}
        rows = {}
        for i, (left, right) in enumerate(zip(system.left, system.right)):
            if i in self.basis.position:
                continue
            normal = [0] * varying
            for k, value in right:
                if k < varying:
                    normal[k] = -value * self.denominator
            for j, value in left:
                if j in slopes:
                    normal = [total + value * v for total, v in zip(normal, slopes[j])]
            if any(normal):
                limit = system.slack(i, (offsets, self._common), self._at[-1])
                rows[i, 1] = (*normal, limit)
                if i in system.equalities:
                    rows[i, -1] = (*(-v for v in normal), -limit)
        return rows


class QuadraticLaw:
    """The affine x(theta) that keeps the basis of an optimum of ``problem.quadratic_program``.

    The multipliers move with theta, so the law is optimal only on its ``region``. That may be flat.
    """

    def __init__(self, problem: ProblemData, result: QPResult, fixed: Sequence[Fraction] = ()) -> None:
        self.problem, self.program, self.basis = problem, result.program, result.run.basis
        self._at = _generators(problem.p, fixed)
        self._terms = [self.program.term(problem.c, at) for at in self._at]
        columns = [self.basis.values(term) for term in self._terms]
        self._common = lcm(*(denominator for _, denominator in columns))
        growths = [self._common // denominator for _, denominator in columns]
        self._forms = list(zip(*([v and v * g for v in values] for (values, _), g in zip(columns, growths))))
        self._x = {j: self._forms[j] for j in self.basis.position if j < problem.n}

    @cached_property
    def x(self) -> tuple[Vector, ...]:
        """For each variable, its slope followed by its offset."""
        zero, denominator = [0] * len(self._at), self._common * self._at[-1][-1]
        return tuple(fractions(self._x.get(j, zero), denominator) for j in range(self.problem.n))

    @cached_property
    def value(self) -> tuple[Matrix, Vector, Fraction]:
        """The W, slope and offset of the cost ``theta' W theta / 2 + slope . theta + offset``."""
        problem, program, x, common = self.problem, self.program, self._x, self._common
        size, unit = range(len(self._at)), self._at[-1][-1]
        # The cost is a' M a for a = (theta, 1), where M is X' (Q X / 2 + the linear cost) + the other terms.
        halves = {}
        for j in x:
            row = [(v, x[i]) for i, v in program.hessian.get(j, {}).items() if i in x]
            halves[j] = [
                sum(v * form[b] for v, form in row) + 2 * common * self._terms[b].get(j, 0) for b in size
            ]
        moving = [[(form[a], halves[j]) for j, form in x.items() if form[a]] for a in size]
        scale = 2 * program.scale * common**2
        M = [[fraction(sum(v * half[b] for v, half in moving[a]), scale) for b in size] for a in size]
        linear = [dot((*problem.cost_slope, problem.cost_offset), at) for at in self._at]
        M[-1] = [total + unit * v for total, v in zip(M[-1], linear)]
        if W := problem.cost_quadratic:
            images = [[dot(row, at[:-1]) / 2 for row in W] for at in self._at]
            M = [[M[a][b] + dot(self._at[a][:-1], images[b]) for b in size] for a in size]
        *rows, last = (tuple(fraction(M[a][b] + M[b][a], unit**2) for b in size) for a in size)
        return tuple(row[:-1] for row in rows), last[:-1], last[-1] / 2

    @cached_property
    def region(self) -> tuple[Halfspace, ...]:
        """Rows, many of them redundant, that say where the law is optimal. An equation gives two."""
        rows = []
        for i, (*slope, offset) in enumerate(self._forms):
            free = i in self.program.conditions.free
            if any(slope) and not (free and i in self.basis.position):
                rows.append((*(-v for v in slope), offset))
                if free:
                    rows.append((*slope, -offset))
        return tuple(rows)


def ray_cut(problem: ProblemData, ray: Vector) -> Halfspace:
    """The half-space of every theta with an optimum, from a ray along which the cost is linear."""
    columns = zip(*problem.H) if problem.H else [[0] * problem.n] * problem.p
    return primitive([*(-dot(column, ray) for column in columns), dot(problem.c, ray)])


def farkas_cut(problem: ProblemData, weights: Mapping[int, int], fixed: Sequence[Fraction] = ()) -> Halfspace:
    """The half-space of every feasible theta, from weights on the integer rows under which x cancels."""
    system = problem.program.system
    *normal, limit = (
        sum(w * system.rhs(i, at) for i, w in weights.items()) for at in _generators(problem.p, fixed)
    )
    return primitive([*(-v for v in normal), limit])
