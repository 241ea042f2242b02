"""The multiparametric linear program."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from polytie.errors import InputError
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Matrix, Vector, matrix, rational, vector
from polytie.files.text import FilePath

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from polytie.geometry.polytope import Polytope
    from polytie.mplp.region import Cut, Region
    from polytie.mplp.search import Explorer
    from polytie.mplp.solution import Solution


class MPLP:
    """Minimise ``c . x + cost_slope . theta + cost_offset`` over free x, subject to
    ``A x <= b + F theta`` and ``A_eq x = b_eq + F_eq theta``, for each theta in a polytope.

    Without ``theta`` the parameters range over the whole space. Rows are numbered with the
    inequalities first. With ``H`` in place of ``F``, the parameters are in the cost ``c + H theta``.
    Raises ``InputError``, naming the argument, if a shape or a number is wrong.

    >>> solution = MPLP([1], [[-1], [-1]], [0, 0], [[1], [-1]]).solve()  # The least x above t and -t.
    >>> len(solution.regions), solution.value(["-1/2"])
    (2, Fraction(1, 2))
    """

    c: Vector
    rows: tuple[Mapping[int, Fraction], ...]
    """The nonzero entries of each ``(a, f, b)``, by position."""
    H: Matrix | None = None

    def __init__(
        self,
        c: Any,
        A: Any,
        b: Any,
        F: Any = None,
        theta: "Polytope | None" = None,
        *,
        A_eq: Any = (),
        b_eq: Any = (),
        F_eq: Any = None,
        H: Any = None,
        cost_slope: Any = None,
        cost_offset: Any = 0,
    ) -> None:
        c = vector(c, "c")
        n = len(c)
        A, A_eq = matrix(A, "A", columns=n), matrix(A_eq, "A_eq", columns=n)
        limits = vector(b, "b", len(A)) + vector(b_eq, "b_eq", len(A_eq))
        p = None if theta is None else _ambient_dim(theta)
        blocks = []
        for name, block, height in ("F", F, len(A)), ("F_eq", F_eq, len(A_eq)), ("H", H, n):
            blocks.append(((),) * height if block is None else matrix(block, name, height, p))
            p = p if block is None or not height else len(blocks[-1][0])
        if p is None:
            raise InputError("F: needed to give the number of parameters, unless theta, F_eq or H does")
        F, F_eq, H = blocks
        rows = [{**dict(enumerate(a + f)), n + p: limit} for a, f, limit in zip(A + A_eq, F + F_eq, limits)]
        slope = vector([0] * p if cost_slope is None else cost_slope, "cost_slope", p)
        self._set(c, rows[: len(A)], rows[len(A) :], slope, rational(cost_offset, "cost_offset"), theta)
        if any(map(any, H)):
            if any(map(any, F + F_eq)):
                raise InputError("H: parameters may be in the cost or in the right-hand side, not in both")
            self.H = H

    @classmethod
    def from_sympy(cls, cost: Any, constraints: Any, variables: Any, parameters: Any) -> "MPLP":
        """From a cost and ``<=``, ``>=`` and ``Eq`` relations. Those without a variable give theta.

        >>> from sympy.abc import t, x
        >>> MPLP.from_sympy(x, [x >= t, x >= -t, t <= 1], [x], [t])
        MPLP(1 variables, 1 parameters, 2 inequalities, 0 equalities)
        """
        from polytie.mplp.symbolic import problem_arguments

        return cls(**problem_arguments(cost, constraints, variables, parameters))

    @classmethod
    def load(cls, path: FilePath) -> "MPLP":
        """Read a problem file. The ``InputError`` for a wrong one names the place and the cause."""
        from polytie.mplp.problem_file import read_problem

        return read_problem(path)

    def save(self, path: FilePath) -> None:
        """Write a problem file, atomically."""
        from polytie.mplp.problem_file import write_problem

        write_problem(self, path)

    @classmethod
    def _from_rows(
        cls,
        c: Sequence[Fraction],
        inequalities: Iterable[Mapping[int, Fraction]],
        equalities: Iterable[Mapping[int, Fraction]],
        cost_slope: Sequence[Fraction],
        cost_offset: Fraction,
        theta: "Polytope | None" = None,
    ) -> "MPLP":
        """From sparse rows that need no checking. ``cost_slope`` gives the number of parameters."""
        problem = cls.__new__(cls)
        problem._set(c, inequalities, equalities, cost_slope, cost_offset, theta)
        return problem

    def _set(
        self,
        c: Sequence[Fraction],
        inequalities: Iterable[Mapping[int, Fraction]],
        equalities: Iterable[Mapping[int, Fraction]],
        cost_slope: Sequence[Fraction],
        cost_offset: Fraction,
        theta: "Polytope | None",
    ) -> None:
        self.c, self.cost_slope, self.cost_offset, self.theta = (
            tuple(c),
            tuple(cost_slope),
            cost_offset,
            theta,
        )
        self.n, self.p = len(self.c), len(self.cost_slope)
        rows = list(inequalities)
        self.m = len(rows)
        self.rows = tuple({j: v for j, v in row.items() if v} for row in (*rows, *equalities))

    @cached_property
    def program(self) -> LinearProgram:
        """The solver for these rows. It does not know the polytope ``theta``."""
        return LinearProgram(self.rows, self.n, range(self.m, len(self.rows)), p=self.p)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_explorer"}

    @cached_property
    def _explorer(self) -> "Explorer":
        from polytie.mplp.search import Explorer

        return Explorer(self)

    def solve(
        self,
        *,
        jobs: int | None = None,
        executor: "Executor | None" = None,
        max_regions: int | None = None,
        time_limit: float | None = None,
        resume: "Solution | None" = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> "Solution":
        """The canonical partition of the feasible parameters. An unbounded LP raises ``UnboundedError``.

        The work runs in ``jobs`` processes, or on any ``executor``, with the same result. After
        ``max_regions`` new regions, ``time_limit`` seconds or Ctrl-C the result is ``partial``, and
        ``resume`` continues from it. ``progress`` is called with the numbers of regions done and waiting.
        """
        from polytie.mplp.driver import solve

        return solve(self, jobs, executor, max_regions, time_limit, resume, progress)

    def iter_regions(
        self, *, jobs: int | None = None, executor: "Executor | None" = None
    ) -> Iterator["Region"]:
        """The regions of ``solve`` as they are found, breadth first. None is kept, so none has an index."""
        return self._explorer.stream(jobs, executor)

    def region_at(self, theta: Any, step: Any = None) -> "Region | Cut":
        """A region of ``solve`` that holds theta, and ``theta + e step`` for all small ``e > 0``.

        If that point is infeasible, a ``Cut`` that excludes it. An unbounded LP raises ``UnboundedError``.

        >>> MPLP([1], [[-1], [-1]], [0, 0], [[1], [-1]]).region_at([0], step=[-1]).value.slope
        (Fraction(-1, 1),)
        """
        steps = [] if step is None else [vector(step, "step", self.p)]
        return self._explorer.region_at(vector(theta, "theta", self.p), steps)

    def _block(self, rows: slice, start: int, width: int) -> Matrix:
        zero = Fraction(0)
        return tuple(tuple(row.get(start + j, zero) for j in range(width)) for row in self.rows[rows])

    @property
    def A(self) -> Matrix:
        return self._block(slice(self.m), 0, self.n)

    @property
    def F(self) -> Matrix:
        return self._block(slice(self.m), self.n, self.p)

    @property
    def b(self) -> Vector:
        return tuple(v for (v,) in self._block(slice(self.m), self.n + self.p, 1))

    @property
    def A_eq(self) -> Matrix:
        return self._block(slice(self.m, None), 0, self.n)

    @property
    def F_eq(self) -> Matrix:
        return self._block(slice(self.m, None), self.n, self.p)

    @property
    def b_eq(self) -> Vector:
        return tuple(v for (v,) in self._block(slice(self.m, None), self.n + self.p, 1))

    def __repr__(self) -> str:
        equalities = len(self.rows) - self.m
        return (
            f"MPLP({self.n} variables, {self.p} parameters, {self.m} inequalities, {equalities} equalities)"
        )


def _ambient_dim(theta: Any) -> int:
    from polytie.geometry.polytope import Polytope

    if not isinstance(theta, Polytope):
        raise InputError(f"theta: expected a Polytope, found {type(theta).__name__}")
    return theta.ambient_dim
