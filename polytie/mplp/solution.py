"""The explicit solution of a problem, and what can be read from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, Literal, Self

import numpy as np

from polytie.display import Displayed
from polytie.errors import InfeasibleError, InputError, PolytieError, UnboundedError
from polytie.exact.numbers import Vector, fraction, vector
from polytie.files.documents import read_json
from polytie.files.output import write_json
from polytie.files.text import FilePath, path_name
from polytie.geometry.description import inner, negated
from polytie.geometry.polytope import Polytope
from polytie.mplp import pieces, symbolic
from polytie.mplp.c_source import c_source
from polytie.mplp.cells import Cell
from polytie.mplp.evaluation import Evaluation, Evaluator, float_rows
from polytie.mplp.locate import OUTSIDE, UNEXPLORED, Locator, homogeneous
from polytie.mplp.pieces import ValuePiece
from polytie.mplp.region import Region, Setting, split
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
        setting = setting._replace(positions={cell.active: k for k, cell in enumerate(ordered)})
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
            raise PolytieError(f"{FACET_FAULT}; solution.problem.solve() gives the right one")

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
        return Evaluator(self._setting, self.regions, self._locator)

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
        point, domain, hull = vector(theta, "theta", self.problem.p), self.problem.theta, self._setting.hull
        found = UNEXPLORED if self.partial and not self.regions else OUTSIDE
        if self.regions and all(inner(row[:-1], point) == row[-1] for row in hull.equations):
            found = self._locator.find(homogeneous(hull.gather(point))).region
        if found >= 0:
            return self.regions[found]
        if domain is not None and point not in domain:
            raise InfeasibleError("theta is outside the parameter set")
        if found == UNEXPLORED:
            raise PolytieError("theta is in none of the regions found so far; this solution is partial")
        if self.problem.H is not None and self.regions:
            raise UnboundedError("the LP is unbounded at this theta")
        raise InfeasibleError("the LP is infeasible at this theta")

    def _at(self, theta: Any) -> tuple[Region, list[int]]:
        point = vector(theta, "theta", self.problem.p)
        return self.region_at(point), homogeneous(self._setting.hull.gather(point))

    def x(self, theta: Any) -> Vector:
        """The canonical optimiser, exactly.

        Parameters
        ----------
        theta : list of numbers

        Returns
        -------
        tuple of Fraction

        Raises
        ------
        InfeasibleError, UnboundedError, PolytieError
            As ``region_at`` does.
        """
        region, at = self._at(theta)
        return tuple(fraction(*form.at(at)) for form in region._x_forms)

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

    def evaluate(self, points: Any) -> Evaluation:
        """Evaluate many points in floats.

        At a feasible point the region is that of ``region_at``, and each number is within
        ``1e-12 * max(1, |exact|)`` of what ``x`` and ``value`` give, or infinite beyond the floats.
        Any other point gets the region -1, or the answer for a feasible point within
        ``1e-12 * max(1, |theta[j]|)`` of it in each coordinate. If the feasible set is flat, a point may also
        miss its equations by 1e-12 of their terms.

        Parameters
        ----------
        points : array
            One point in each row. A single point counts as one row.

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
        return result

    @cached_property
    def feasible_set(self) -> Polytope:
        """The parameters at which the LP has an optimum: the union of the regions."""
        self._require_complete("the feasible set")
        if not self.regions:
            return Polytope.empty(self.problem.p)
        return pieces.union(self._setting, self.regions)

    @cached_property
    def pieces(self) -> tuple[ValuePiece, ...]:
        """The largest sets on which the value is affine, in the order of their first regions."""
        self._require_complete("merging")
        return pieces.merge(self._setting, self.regions, self._value_laws)

    def subdifferential(self, theta: Any) -> Polytope:
        """All subgradients at theta of the value, which is infinite outside the feasible set.

        With parameters only in the cost the value is concave, and these are its supergradients.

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
        point = vector(theta, "theta", self.problem.p)
        around, normals = [self.region_at(point)], []
        seen = {around[0].index}
        for region in around:
            for facet in region.facets:
                if inner(facet.a, point) != facet.b:
                    continue
                if facet.neighbour is None:
                    normals.append(facet.a if self.problem.H is None else negated(facet.a))
                elif facet.neighbour not in seen:
                    seen.add(facet.neighbour)
                    around.append(self.regions[facet.neighbour])
        lines = [row[:-1] for row in self._setting.hull.equations]
        slopes = [region.value.slope for region in around]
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
        return tuple(pieces.shadow(region).volume for region in self.regions)

    def statistics(self) -> Statistics:
        """Count regions, pieces, facets and degeneracies.

        Returns
        -------
        Statistics
        """
        return statistics(self.regions, len(self._value_laws))

    def to_sympy(self, symbols: Any = None, *, variable: int | None = None) -> Any:
        """The value, or an entry of x, as a SymPy expression.

        Parameters
        ----------
        symbols : list of symbols, optional
            One for each parameter. The default is ``theta0, theta1, ...``.
        variable : int, optional
            The index in x.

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
        elif isinstance(variable, Integral) and 0 <= variable < self.problem.n:
            laws = [((r.x.slope[variable], r.x.offset[variable]), r.polytope) for r in self.regions]
        else:
            raise InputError(f"variable: expected an index below {self.problem.n}, found {variable!r}")
        return symbolic.piecewise(laws, symbols, self.problem.p)

    def to_c(self, name: str = "polytie_evaluate") -> str:
        """Write ``evaluate`` for one point as C99, with no include and no allocation.

        The function ``int name(const double *theta, double *x, double *value)`` returns the region's index,
        or -1. It keeps the guarantee of ``evaluate``, for the exact values of the doubles that it is given.

        Parameters
        ----------
        name : str
            A C identifier.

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
        return c_source(self._evaluator, name)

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
