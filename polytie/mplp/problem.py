"""The multiparametric programs that users write and solve."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

from polytie.exact.numbers import vector
from polytie.files.text import FilePath
from polytie.geometry.polytope import Polytope
from polytie.limits import Limits
from polytie.mplp import driver
from polytie.mplp.arguments import checked_parts
from polytie.mplp.data import ProblemData
from polytie.mplp.names import parameter_point
from polytie.mplp.problem_file import read_problem, write_problem
from polytie.mplp.region import Cut, Region
from polytie.mplp.search import Explorer
from polytie.mplp.solution import Solution
from polytie.mplp.symbolic import problem_arguments


class Problem(ProblemData):
    """What can be done with an ``MPLP`` or an ``MPQP``."""

    @classmethod
    def from_sympy(cls, cost: Any, constraints: Any, variables: Any, parameters: Any) -> "Problem":
        """Make a problem from SymPy expressions.

        Parameters
        ----------
        cost : expression
            What to minimise.
        constraints : list of relations
            ``<=``, ``>=`` and ``Eq``. Those without a variable describe ``theta``. Each row is scaled to
            coprime integers, and multipliers refer to the scaled rows.
        variables, parameters : list of symbols

        Returns
        -------
        MPLP or MPQP

        Raises
        ------
        InputError
            For a cost or a relation of another kind.

        Examples
        --------
        >>> from sympy.abc import t, x
        >>> MPLP.from_sympy(x, [x >= t, x >= -t, t <= 1], [x], [t])
        MPLP(1 variables, 1 parameters, 2 inequalities, 0 equalities)
        """
        return cls._of(**problem_arguments(cost, constraints, variables, parameters))

    @classmethod
    def load(cls, path: FilePath) -> "Problem":
        """Read a problem file.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        MPLP or MPQP
            An ``MPQP`` if the file has ``Q``.

        Raises
        ------
        InputError
            For a wrong file, with the place and the cause.
        """
        return read_problem(path)

    def save(self, path: FilePath) -> None:
        """Write a problem file, atomically.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        write_problem(self, path)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_explorer"}

    @cached_property
    def _explorer(self) -> Explorer:
        return Explorer(self)

    def solve(
        self,
        *,
        jobs: int | None = None,
        executor: Executor | None = None,
        max_regions: int | None = None,
        time_limit: float | None = None,
        resume: Solution | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> Solution:
        """Find the canonical partition of the parameters that have an optimum.

        Where optimisers tie, the lexicographically smallest is taken. Four cases need a further rule:

        - If x can move along a whole line without changing any row or the cost, the first variables that fix
          a point on every such line are held at 0.
        - If there is still no smallest optimiser, the slacks are made lexicographically smallest, in the
          order of the rows.
        - If the parameters that have an optimum form a flat set, each of its equations, in echelon form,
          fixes its first coordinate. Laws, facets and volumes use the others.
        - A linear program with parameters only in its cost is solved through its dual, so these rules pick
          the multipliers instead. On each region they are affine and x is constant.

        Parameters
        ----------
        jobs : int, optional
            The number of processes, or of the executor's workers. The result does not depend on it.
        executor : concurrent.futures.Executor, optional
            Where to work, such as a Dask client's ``get_executor()``.
        max_regions : int, optional
            Stop after this many new regions.
        time_limit : float, optional
            Stop at the first batch of regions that ends after this many seconds.
        resume : Solution, optional
            A partial solution of this problem, from which to continue.
        progress : callable, optional
            Called with the numbers of regions done and waiting.

        Returns
        -------
        Solution
            It is ``partial`` after a limit, Ctrl-C or the loss of a worker.

        Raises
        ------
        UnboundedError
            If some parameter is feasible, and the cost is unbounded at each one that is.
        InputError
            For a wrong option.
        """
        limits = Limits(time_limit=time_limit, max_regions=max_regions)
        return driver.solve(self._explorer, jobs, executor, limits, resume, progress)

    def iter_regions(self, *, jobs: int | None = None, executor: Executor | None = None) -> Iterator[Region]:
        """Yield the regions of ``solve`` as they are found, breadth first.

        Parameters
        ----------
        jobs, executor : optional
            As in ``solve``.

        Yields
        ------
        Region
            None is kept, so none has an index.

        Raises
        ------
        UnboundedError
            As ``solve`` does.
        PolytieError
            If a worker is lost.
        """
        return driver.stream(self._explorer, jobs, executor)

    def region_at(self, theta: Any, step: Any = None) -> Region | Cut:
        """Find one region of ``solve``, without the others.

        Parameters
        ----------
        theta : list of numbers, or a dict by parameter
        step : list of numbers, optional
            The region also holds ``theta + e step`` for all small ``e > 0``, however thin it is.

        Returns
        -------
        Region or Cut
            A ``Cut`` excludes the point, if it has no optimum.

        Raises
        ------
        UnboundedError
            As ``solve`` does.

        Examples
        --------
        >>> MPLP([1], [[-1], [-1]], [0, 0], [[1], [-1]]).region_at([0], step=[-1]).value.slope
        (Fraction(-1, 1),)
        """
        steps = [] if step is None else [vector(step, "step", self.p)]
        return self._explorer.region_at(parameter_point(self, theta), steps)


class MPLP(Problem, quadratic=False):
    """Minimise ``(c + H theta) . x`` over free x, subject to ``A x <= b + F theta``, for each theta.

    Arrays may be lists, or NumPy, SciPy or SymPy matrices. A float means its shortest decimal.

    Parameters
    ----------
    c, A, b, F : array
        A row whose ``b`` is ``inf`` keeps its number, and is held as ``0 <= 1``.
    theta : Polytope, optional
        Without it the parameters range over the whole space.
    A_eq, b_eq, F_eq : array, optional
        Equalities, which may be dependent. Rows are numbered with the inequalities first.
    H : array, optional
        One row for each variable, and one column for each parameter.
    cost_slope, cost_offset, cost_quadratic : optional
        Add ``theta' cost_quadratic theta / 2 + cost_slope . theta + cost_offset`` to the value.

    Raises
    ------
    InputError
        Naming the argument, if a shape or a number is wrong.

    Examples
    --------
    >>> solution = MPLP([1], [[-1], [-1]], [0, 0], [[1], [-1]]).solve()  # The least x above t and -t.
    >>> len(solution.regions), solution.value(["-1/2"])
    (2, Fraction(1, 2))
    """

    def __init__(
        self,
        c: Any,
        A: Any,
        b: Any,
        F: Any = None,
        theta: Polytope | None = None,
        *,
        A_eq: Any = (),
        b_eq: Any = (),
        F_eq: Any = None,
        H: Any = None,
        cost_slope: Any = None,
        cost_offset: Any = 0,
        cost_quadratic: Any = None,
    ) -> None:
        value = cost_quadratic, cost_slope, cost_offset
        self._set(**checked_parts(None, c, H, (A, b, F), (A_eq, b_eq, F_eq), theta, value))


class MPQP(Problem, quadratic=True):
    """Minimise ``x' Q x / 2 + (c + H theta) . x`` subject to ``A x <= b + F theta``, for each theta.

    Parameters
    ----------
    Q : array
        Symmetric and positive semidefinite. If it differs from its transpose by at most 1e-5 of its largest
        entry, its symmetric part is meant. If it is convex only up to rounding, the error says what to add
        to its diagonal.
    c, A, b, F, theta, A_eq, b_eq, F_eq, H, cost_slope, cost_offset, cost_quadratic
        As in ``MPLP``.

    Raises
    ------
    InputError
        Naming the argument, if a shape or a number is wrong. For a Q that is not convex, the message
        has a direction in which the cost curves downward.
    """

    def __init__(
        self,
        Q: Any,
        c: Any,
        A: Any,
        b: Any,
        F: Any = None,
        theta: Polytope | None = None,
        *,
        A_eq: Any = (),
        b_eq: Any = (),
        F_eq: Any = None,
        H: Any = None,
        cost_slope: Any = None,
        cost_offset: Any = 0,
        cost_quadratic: Any = None,
    ) -> None:
        value = cost_quadratic, cost_slope, cost_offset
        self._set(**checked_parts(Q, c, H, (A, b, F), (A_eq, b_eq, F_eq), theta, value))
