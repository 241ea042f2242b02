"""The explicit solution of an MPLP, and what can be read from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import numpy as np

from polytie.display import Displayed
from polytie.errors import InfeasibleError, InputError, PolytieError, UnboundedError
from polytie.exact.numbers import Vector, fraction, vector
from polytie.files.text import FilePath
from polytie.geometry.description import inner, negated
from polytie.geometry.polytope import Polytope
from polytie.mplp import pieces, symbolic
from polytie.mplp.c_source import c_source
from polytie.mplp.cells import Cell
from polytie.mplp.evaluation import Evaluation, Evaluator, float_rows
from polytie.mplp.locate import OUTSIDE, UNEXPLORED, Locator, homogeneous
from polytie.mplp.pieces import Piece
from polytie.mplp.region import Region, Setting
from polytie.mplp.statistics import Statistics, statistics


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Displayed):
    """The regions of a problem, sorted by active set. ``MPLP.solve`` and ``Solution.load`` make one.

    What needs all the regions raises ``PolytieError`` if the solution is ``partial``.

    >>> from polytie import MPLP
    >>> solution = MPLP([1], [[-1], [-1]], [0, 0], [[1], [-1]]).solve()
    >>> solution.x([-3]), solution.subdifferential([0]) == Polytope.box([-1], [1])
    ((Fraction(3, 1),), True)
    """

    _setting: Setting
    regions: tuple[Region, ...]
    stopped_by: str | None = None
    """For a partial solution: "region limit", "time limit", "interrupt" or "lost worker"."""

    @classmethod
    def _of(cls, setting: Setting, cells: Iterable[Cell], stopped_by: str | None) -> "Solution":
        ordered = sorted(cells, key=lambda cell: cell.active)
        setting = setting._replace(positions={cell.active: k for k, cell in enumerate(ordered)})
        return cls(setting, tuple(map(setting.region, ordered)), stopped_by)

    def _resumable(self) -> list[Cell]:
        """The cells from which a search may continue."""
        return [region._cell for region in self.regions]

    @property
    def problem(self) -> Any:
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
                f"{wanted} needs all the regions, and this solution is partial; resume it first"
            )

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self._setting, self.regions)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._setting, self.regions, self._locator)

    def region_at(self, theta: Any) -> Region:
        """A region that holds theta. Raises ``InfeasibleError`` or ``UnboundedError`` without an optimum."""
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
        """The canonical optimiser, exactly. Raises as ``region_at`` does."""
        region, at = self._at(theta)
        return tuple(fraction(*form.at(at)) for form in region._x_forms)

    def value(self, theta: Any) -> Fraction:
        """The optimal cost, exactly. Raises as ``region_at`` does."""
        region, at = self._at(theta)
        return fraction(*region._value_form.at(at))

    def evaluate(self, points: Any) -> Evaluation:
        """Evaluate an array of points, one a row, in floats."""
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
    def pieces(self) -> tuple[Piece, ...]:
        """The largest sets on which the value is affine, in the order of their first regions."""
        self._require_complete("merging")
        return pieces.merge(self._setting, self.regions, self._value_laws)

    def subdifferential(self, theta: Any) -> Polytope:
        """All subgradients at theta of the value, which is infinite outside the feasible set.

        With parameters in the cost the value is concave, and these are its supergradients.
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
        """The edges ``(i, j)``, with i < j, of the graph of regions that share a facet."""
        return tuple((i, j) for i, region in enumerate(self.regions) for j in region.neighbours if i < j)

    def volumes(self) -> tuple[Fraction | float, ...]:
        """Each region's exact volume. On a flat feasible set, that of its shadow on the free coordinates."""
        return tuple(pieces.shadow(region).volume for region in self.regions)

    def statistics(self) -> Statistics:
        """Counts of regions, pieces, facets and degeneracies."""
        return statistics(self.regions, len(self._value_laws))

    def to_sympy(self, symbols: Any = None, *, variable: int | None = None) -> Any:
        """The value, or ``x[variable]``, as a ``Piecewise`` in the symbols, or in ``theta0, ...``."""
        if variable is None:
            parts = self.regions if self.partial else self.pieces
            laws = [(part.value, part.polytope) for part in parts]
        elif isinstance(variable, Integral) and 0 <= variable < self.problem.n:
            laws = [((r.x.slope[variable], r.x.offset[variable]), r.polytope) for r in self.regions]
        else:
            raise InputError(f"variable: expected an index below {self.problem.n}, found {variable!r}")
        return symbolic.piecewise(laws, symbols, self.problem.p)

    def to_c(self, name: str = "polytie_evaluate") -> str:
        """C99 source, with no include and no allocation, of ``evaluate`` at one point:
        ``int name(const double *theta, double *x, double *value)``."""
        self._require_complete("a C evaluator")
        if not self.regions:
            raise InfeasibleError("an infeasible problem has no evaluator")
        return c_source(self._evaluator, name)

    def save(self, path: FilePath) -> None:
        """Write the problem and its regions, atomically and without loss."""
        from polytie.mplp.solution_file import write_solution

        write_solution(self, path)

    @classmethod
    def load(cls, path: FilePath) -> "Solution":
        """Read what ``save`` wrote. Raises ``InputError`` for any other file."""
        from polytie.mplp.solution_file import read_solution

        return read_solution(path)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution):
            return NotImplemented
        return self.partial == other.partial and self.regions == other.regions

    def __repr__(self) -> str:
        state = f"partial after {self.stopped_by}" if self.partial else self.status
        return f"Solution({len(self.regions)} regions, {self.problem.p} parameters, {state})"
