"""The explicit solution of a problem, and what can be read from it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, Self, overload

import numpy as np

from polytie.display import Displayed
from polytie.errors import InfeasibleError, InputError, PolytieError, UnboundedError
from polytie.exact.numbers import Vector, fraction
from polytie.files.documents import read_json
from polytie.files.output import write_json
from polytie.files.text import FilePath, path_name
from polytie.geometry.description import inner, negated
from polytie.geometry.polytope import Polytope
from polytie.mplp import pieces, symbolic
from polytie.mplp.c_source import c_source
from polytie.mplp.cells import Cell
from polytie.mplp.evaluation import Evaluation, Evaluator, float_rows
from polytie.mplp.laws import ValueLaw, gradient, homogeneous, split
from polytie.mplp.locate import OUTSIDE, UNEXPLORED, Locator
from polytie.mplp.names import one_entry, parameter_point, shaped, variable_entries
from polytie.mplp.pieces import ValuePiece
from polytie.mplp.region import Region, Setting
from polytie.mplp.solution_file import parse_cells, solution_document
from polytie.mplp.statistics import Statistics, statistics

FACET_FAULT = "this saved solution lacks facets of far regions, as version 0.1.0 could write it"


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Displayed):
    """The explicit solution of a problem. ``MPLP.solve``, ``MPQP.solve`` and ``Solution.load`` make one.

    Whatever needs all the regions raises ``PolytieError`` if the solution is ``partial``.

    Attributes
    ----------
    regions : tuple of Region
        Sorted by active set, so their order depends on the problem alone.
    stopped_by : str or None
        For a partial solution: "region limit", "time limit", "interrupt" or "lost worker".

    Examples
    --------
    >>> from polytie import MPLP
    >>> solution = MPLP([1], [[-1], [-1]], [0, 0], [[1], [-1]]).solve()
    >>> solution.x([-3]), solution.subdifferential([0]) == Polytope.box([-1], [1])
    ((Fraction(3, 1),), True)
    """

    _setting: Setting
    regions: tuple[Region, ...]
    stopped_by: str | None = None
    _loaded: bool = False

    @classmethod
    def _of(
        cls, setting: Setting, cells: Iterable[Cell], stopped_by: str | None, loaded: bool = False
    ) -> Self:
        ordered = sorted(cells, key=lambda cell: cell.active)
        setting = replace(setting, positions={cell.active: k for k, cell in enumerate(ordered)})
        return cls(setting, tuple(map(setting.region, ordered)), stopped_by, loaded)

    @cached_property
    def _lacks_facets(self) -> bool:
        """Version 0.1.0 could drop facets where it had to guess a box around the feasible parameters."""
        if not (self._loaded and self.regions) or self.problem.kind == "general":
            return False
        explorer = self.problem._explorer
        if not explorer.reduced.extent.guessed:
            return False
        cells = (
            cell
            for batch in split(self.regions, 96)
            for cell in explorer.kernel([r._cell.active for r in batch])
        )
        return any(self._setting.region(cell)._sides != r._sides for cell, r in zip(cells, self.regions))

    def _require_facets(self) -> None:
        if self._lacks_facets:
            raise InputError(f"{FACET_FAULT}; solution.problem.solve() gives the right one")

    def _resumable(self) -> list[Cell]:
        """The cells from which a search may continue."""
        return [] if self._lacks_facets else [region._cell for region in self.regions]

    @property
    def problem(self) -> Any:
        """The ``MPLP`` or ``MPQP`` that was solved."""
        return self._setting.problem

    @property
    def partial(self) -> bool:
        """Whether regions are missing."""
        return self.stopped_by is not None

    @property
    def status(self) -> Literal["optimal", "infeasible", "limit"]:
        """It is "infeasible" if no parameter is feasible, and "limit" if the solution is partial."""
        return "limit" if self.partial else "optimal" if self.regions else "infeasible"

    @property
    def dim(self) -> int:
        """The dimension of the feasible set, and so of every region; -1 without regions."""
        return len(self._setting.hull.free) if self.regions else -1

    @cached_property
    def _value_laws(self) -> list[list[int]]:
        return pieces.by_value(self.regions)

    def _require_complete(self, wanted: str) -> None:
        self._require_facets()
        if self.partial:
            raise PolytieError(
                f"{wanted} needs all the regions; this solution is partial, so resume it first"
            )

    @cached_property
    def _locator(self) -> Locator:
        self._require_facets()
        return Locator(self._setting, self.regions)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._setting, self.regions, self._locator, range(self.problem.n))

    def region_at(self, theta: Any) -> Region:
        """Find a region that holds theta, exactly.

        Parameters
        ----------
        theta : list of numbers

        Returns
        -------
        Region

        Raises
        ------
        InfeasibleError, UnboundedError
            If there is no optimum at theta.
        PolytieError
            If the solution is partial, and lacks the region.
        """
        point, domain, hull = parameter_point(self.problem, theta), self.problem.theta, self._setting.hull
        found = UNEXPLORED if self.partial and not self.regions else OUTSIDE
        if self.regions and all(inner(row[:-1], point) == row[-1] for row in hull.equations):
            found = self._locator.find(homogeneous(hull.gather(point))).region
        if found >= 0:
            return self.regions[found]
        if domain is not None and point not in domain:
            raise InfeasibleError("theta is outside the parameter set")
        if found == UNEXPLORED:
            raise PolytieError("theta is in none of the regions found so far; this solution is partial")
        problem, name = self.problem, "QP" if self.problem.hessian else "LP"
        if problem.kind != "rhs" and problem.program.solve([0] * problem.n, point).status != "infeasible":
            raise UnboundedError(f"the {name} is unbounded at this theta")
        raise InfeasibleError(f"the {name} is infeasible at this theta")

    def _at(self, theta: Any) -> tuple[Region, list[int]]:
        point = parameter_point(self.problem, theta)
        return self.region_at(point), homogeneous(self._setting.hull.gather(point))

    @overload
    def x(self, theta: Any) -> Vector: ...
    @overload
    def x(self, theta: Any, variable: Any) -> Any: ...
    def x(self, theta: Any, variable: Any = None) -> Any:
        """The canonical optimiser, exactly.

        Parameters
        ----------
        theta : list of numbers, or dict
            A problem from CVXPY also takes the value of each parameter, under the parameter or its name.
        variable : optional
            A CVXPY variable, its name or a part such as ``u[:, 0]``; or indices in x.

        Returns
        -------
        tuple of Fraction
            A variable comes in its own shape: as one number, a tuple, or a tuple of rows.

        Raises
        ------
        InfeasibleError, UnboundedError, PolytieError
            As ``region_at`` does.
        """
        region, at = self._at(theta)
        x = tuple(fraction(*form.at(at)) for form in region._x_forms)
        return x if variable is None else shaped(x, variable_entries(self.problem, variable))

    def variables(self, theta: Any) -> dict[str, Any]:
        """The canonical optimiser of a problem from CVXPY, by variable.

        Parameters
        ----------
        theta : list of numbers, or dict

        Returns
        -------
        dict
            What ``x`` gives for each variable, under its name.

        Raises
        ------
        InfeasibleError, UnboundedError, PolytieError
            As ``region_at`` does.
        """
        x = self.x(theta)
        return {name: shaped(x, variable_entries(self.problem, name)) for name in self.problem.variables}

    def dual(self, theta: Any) -> Vector:
        """Optimal multipliers u, exactly: ``Q x + c + H theta + A' u = 0``.

        Parameters
        ----------
        theta : list of numbers

        Returns
        -------
        tuple of Fraction
            One for each row, with the inequalities first.

        Raises
        ------
        InfeasibleError, UnboundedError, PolytieError
            As ``region_at`` does.
        """
        region, at = self._at(theta)
        if region.dual is None:
            return region._dual_at(at)
        return region.dual(parameter_point(self.problem, theta)) if callable(region.dual) else region.dual

    def value(self, theta: Any) -> Fraction:
        """The optimal value, exactly.

        Parameters
        ----------
        theta : list of numbers

        Returns
        -------
        Fraction

        Raises
        ------
        InfeasibleError, UnboundedError, PolytieError
            As ``region_at`` does.
        """
        region, at = self._at(theta)
        return fraction(*region._value_form.at(at))

    def evaluate(self, points: Any, variable: Any = None) -> Evaluation:
        """Evaluate many points in floats.

        At a feasible point the region is that of ``region_at``, and each number is within
        ``1e-12 * max(1, |exact|)`` of what ``x`` and ``value`` give, or infinite beyond the floats.
        Any other point gets the region -1, or the answer for a feasible point within
        ``1e-12 * max(1, |theta[j]|)`` of it in each coordinate. If the feasible set is flat, a point may also
        miss its equations by 1e-12 of their terms.

        x can jump across a facet if Q is singular, or if an LP has H. On that facet the answer is that of one
        adjoining region, never a mixture. The value never jumps. A point on a facet takes longer.

        Parameters
        ----------
        points : array
            One point in each row. A single point counts as one row.
        variable : optional
            As in ``x``. The result's ``x`` then holds that variable, in its shape, for each point.

        Returns
        -------
        Evaluation

        Raises
        ------
        InputError
            For an array of another shape.
        """
        theta = float_rows(points, self.problem.p)
        result = Evaluation(
            np.full(len(theta), UNEXPLORED if self.partial else OUTSIDE),
            np.full((len(theta), self.problem.n), np.nan),
            np.full(len(theta), np.nan),
        )
        if self.regions:
            self._evaluator.fill(theta, result)
        return (
            result
            if variable is None
            else result._replace(x=result.x[:, variable_entries(self.problem, variable)])
        )

    @cached_property
    def feasible_set(self) -> Polytope:
        """The parameters at which there is an optimum: the union of the regions."""
        self._require_complete("the feasible set")
        if not self.regions:
            return Polytope.empty(self.problem.p)
        return pieces.union(self._setting, self.regions)

    @cached_property
    def pieces(self) -> tuple[ValuePiece, ...]:
        """The regions merged by value law, as far as they stay convex, ordered by their first regions."""
        self._require_complete("merging")
        return pieces.merge(self._setting, self.regions, self._value_laws)

    def subdifferential(self, theta: Any) -> Polytope:
        """All subgradients at theta of the value, which is infinite outside the feasible set.

        With parameters only in the cost the value is concave, and these are its supergradients; maximising
        swaps the two cases. Where the value is neither, this is the convex hull of the gradients of the laws
        that meet at theta.

        Parameters
        ----------
        theta : list of numbers

        Returns
        -------
        Polytope
            On the boundary of the feasible set it includes the normal cone.

        Raises
        ------
        InfeasibleError, UnboundedError, PolytieError
            As ``region_at`` does.
        """
        self._require_complete("a subdifferential")
        point = parameter_point(self.problem, theta)
        around, normals = [self.region_at(point)], []
        seen, concave = {around[0].index}, self.problem.maximize != (self.problem.kind == "cost")
        for region in around:
            for facet, across in zip(region.facets, region.across):
                if inner(facet.a, point) == facet.b:
                    normals += [negated(facet.a) if concave else facet.a] * facet.boundary
                    around += [self.regions[k] for k in across if k not in seen and point in self.regions[k]]
                    seen.update(across)
        lines = [row[:-1] for row in self._setting.hull.equations]
        slopes = [gradient(region.value, point) for region in around]
        return Polytope.from_vertices(slopes, normals, lines, ambient_dim=self.problem.p)

    def adjacency(self) -> tuple[tuple[int, int], ...]:
        """The graph of regions that share a facet.

        Returns
        -------
        tuple of (int, int)
            The edges ``(i, j)``, with i < j.
        """
        return tuple((i, j) for i, region in enumerate(self.regions) for j in region.neighbours if i < j)

    def volumes(self) -> tuple[Fraction | float, ...]:
        """Each region's exact volume. On a flat feasible set, that of its shadow on the free coordinates.

        Returns
        -------
        tuple of Fraction
            With ``inf`` for an unbounded region.
        """
        self._require_facets()
        return tuple(pieces.shadow(region).volume for region in self.regions)

    def statistics(self) -> Statistics:
        """Count regions, pieces, facets and degeneracies.

        Returns
        -------
        Statistics
        """
        return statistics(self.regions, len(self._value_laws))

    def to_sympy(self, symbols: Any = None, *, variable: Any = None) -> Any:
        """The value, or an entry of x, as a SymPy expression.

        Parameters
        ----------
        symbols : list of symbols, optional
            One for each parameter. The default is ``theta0, theta1, ...``.
        variable : optional
            One entry of x, chosen as in ``x``.

        Returns
        -------
        sympy.Piecewise
            It is NaN outside the regions.

        Raises
        ------
        InputError
            For a wrong argument.
        """
        self._require_facets()
        if variable is None:
            parts = self.regions if self.partial else self.pieces
            laws = [(part.value, part.polytope) for part in parts]
        else:
            j = one_entry(self.problem, variable)
            laws = [(ValueLaw(r.x.slope[j], r.x.offset[j]), r.polytope) for r in self.regions]
        return symbolic.piecewise(laws, symbols, self.problem.p)

    def to_c(self, name: str = "polytie_evaluate", *, variable: Any = None) -> str:
        """Write ``evaluate`` for one point as C99, with no include and no allocation.

        The function ``int name(const double *theta, double *x, double *value)`` returns the region's index,
        or -1. It keeps the guarantee of ``evaluate``, for the exact values of the doubles that it is given.
        Python reads 0.1 as 1/10 instead, which only a jump in x or a very steep law shows. On a facet, the
        function may pick another adjoining region than ``evaluate`` does.

        Parameters
        ----------
        name : str
            A C identifier.
        variable : optional
            As in ``x``. The function then writes only those entries, row by row.

        Returns
        -------
        str

        Raises
        ------
        InputError
            For a bad name, or a law with a coefficient beyond the range of a double.
        InfeasibleError
            If there are no regions.
        """
        self._require_complete("a C evaluator")
        if not self.regions:
            raise InfeasibleError("an infeasible problem has no evaluator")
        entries = variable_entries(self.problem, variable).ravel()
        return c_source(Evaluator(self._setting, self.regions, self._locator, entries), name)

    def save(self, path: FilePath) -> None:
        """Write the problem and its regions as JSON, atomically and without loss.

        Parameters
        ----------
        path : str or path

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        write_json(path, solution_document(self))

    @classmethod
    def load(cls, path: FilePath) -> "Solution":
        """Read what ``save`` wrote.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        Solution

        Raises
        ------
        InputError
            For any other file, or one that was edited.
        """
        return parse_solution(read_json(path), path_name(path))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution):
            return NotImplemented
        return self.partial == other.partial and self.regions == other.regions

    def __repr__(self) -> str:
        state = f"partial after {self.stopped_by}" if self.partial else self.status
        return f"Solution({len(self.regions)} regions, {self.problem.p} parameters, {state})"


def parse_solution(document: Any, source: str) -> Solution:
    """The solution in a file's JSON. Raises ``InputError``, starting with ``source``."""
    return Solution._of(*parse_cells(document, source), loaded=True)
