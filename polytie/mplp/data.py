"""The numbers of a multiparametric program. ``problem.py`` adds what can be done with them."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, Literal

from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Matrix, Vector
from polytie.exact.qp import QuadraticProgram
from polytie.geometry.polytope import Polytope

Sparse = Mapping[int, Fraction]
"""The nonzero entries of a row, by position."""


class ProblemData:
    """Minimise ``x' Q x / 2 + (c + H theta) . x`` over free x, subject to ``A x <= b + F theta`` and
    ``A_eq x = b_eq + F_eq theta``, for each theta in a polytope.

    The value also has ``theta' cost_quadratic theta / 2 + cost_slope . theta + cost_offset``.
    """

    n: int
    """The number of variables."""
    p: int
    """The number of parameters."""
    m: int
    """The number of inequalities."""
    rows: tuple[Sparse, ...]
    """Each ``(a, f, b)``, with the inequalities first."""
    hessian: Mapping[int, Sparse]
    """The nonzero rows of Q, which is symmetric and positive semidefinite. A linear program has none."""
    H: Matrix | None
    cost_quadratic: Matrix | None
    maximize: bool = False
    """Whether values are reported with the opposite sign: the data are then the negative of an objective."""
    variables: Mapping[str, Any] = {}
    """For a problem from CVXPY, the indices of each variable's entries in x, by name."""
    parameters: Mapping[str, Any] = {}
    """For a problem from CVXPY, the indices of each parameter's entries in theta, by name."""

    _classes: ClassVar[dict[bool, Any]] = {}
    """The classes that users hold, by whether they have Q. They register, since they import this layer."""

    def __init_subclass__(cls, quadratic: bool | None = None) -> None:
        if quadratic is not None:
            cls._classes[quadratic] = cls

    @classmethod
    def _of(cls, **arguments: Any) -> Any:
        """An ``MPQP`` if there is an argument Q, and otherwise an ``MPLP``."""
        return cls._classes["Q" in arguments](**arguments)

    @classmethod
    def _from_rows(cls, *parts: Any, hessian: Mapping[int, Sparse] | None = None, **more: Any) -> Any:
        """An ``MPQP`` or an ``MPLP``, from the arguments of ``_set``. Nothing is checked."""
        problem = object.__new__(cls._classes[any(any(row.values()) for row in (hessian or {}).values())])
        problem._set(*parts, hessian=hessian, **more)
        return problem

    def _set(
        self,
        c: Sequence[Fraction],
        inequalities: Iterable[Sparse],
        equalities: Iterable[Sparse],
        cost_slope: Sequence[Fraction],
        cost_offset: Fraction,
        theta: Polytope | None = None,
        *,
        hessian: Mapping[int, Sparse] | None = None,
        H: Matrix | None = None,
        cost_quadratic: Matrix | None = None,
    ) -> None:
        self.c, self.cost_slope, self.cost_offset = tuple(c), tuple(cost_slope), cost_offset
        self.n, self.p, self.theta = len(self.c), len(self.cost_slope), theta
        rows = list(inequalities)
        self.m, self.rows = len(rows), tuple(map(_nonzero, (*rows, *equalities)))
        self.hessian = {j: _nonzero(row) for j, row in (hessian or {}).items() if any(row.values())}
        self.H, self.cost_quadratic = (M if M and any(map(any, M)) else None for M in (H, cost_quadratic))

    @cached_property
    def kind(self) -> Literal["rhs", "cost", "general"]:
        """A linear program with parameters only in the "rhs" or only in the "cost", or any other."""
        if self.hessian:
            return "general"
        if self.H is None:
            return "rhs"
        return "general" if any(0 <= j - self.n < self.p for row in self.rows for j in row) else "cost"

    @cached_property
    def program(self) -> LinearProgram:
        """The solver of linear costs over these rows. It knows neither Q, nor H, nor ``theta``."""
        return LinearProgram(self.rows, self.n, range(self.m, len(self.rows)), p=self.p)

    @cached_property
    def quadratic_program(self) -> QuadraticProgram:
        """The solver that knows Q and H too."""
        equalities = range(self.m, len(self.rows))
        return QuadraticProgram(self.rows, self.n, equalities, p=self.p, hessian=self.hessian, H=self.H)

    @property
    def Q(self) -> Matrix | None:
        """The Hessian of the cost in x, or ``None`` if it is zero."""
        rows = [self.hessian.get(j, {}) for j in range(self.n)]
        return _dense(rows, 0, self.n) if self.hessian else None

    @property
    def A(self) -> Matrix:
        """The left sides of the inequalities."""
        return _dense(self.rows[: self.m], 0, self.n)

    @property
    def F(self) -> Matrix:
        """The slopes in theta of the inequalities' right sides."""
        return _dense(self.rows[: self.m], self.n, self.p)

    @property
    def b(self) -> Vector:
        """The constants of the inequalities' right sides."""
        return tuple(v for (v,) in _dense(self.rows[: self.m], self.n + self.p, 1))

    @property
    def A_eq(self) -> Matrix:
        """The left sides of the equalities."""
        return _dense(self.rows[self.m :], 0, self.n)

    @property
    def F_eq(self) -> Matrix:
        """The slopes in theta of the equalities' right sides."""
        return _dense(self.rows[self.m :], self.n, self.p)

    @property
    def b_eq(self) -> Vector:
        """The constants of the equalities' right sides."""
        return tuple(v for (v,) in _dense(self.rows[self.m :], self.n + self.p, 1))

    def __repr__(self) -> str:
        rows = f"{self.m} inequalities, {len(self.rows) - self.m} equalities"
        return f"{type(self).__name__}({self.n} variables, {self.p} parameters, {rows})"


def _nonzero(row: Sparse) -> Sparse:
    return {j: v for j, v in row.items() if v}


def _dense(rows: Sequence[Sparse], start: int, width: int) -> Matrix:
    zero = Fraction(0)
    return tuple(tuple(row.get(start + j, zero) for j in range(width)) for row in rows)
