"""One critical region as users see it. Its ``Fraction``s and its polytope are made when first read."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpz_mat

from polytie.display import Displayed
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import (
    Halfspace,
    Vector,
    fraction,
    fractions,
    integers,
)
from polytie.geometry.description import negated
from polytie.geometry.incidence import members
from polytie.geometry.polytope import Polytope
from polytie.mplp.cells import Across, Cell
from polytie.mplp.data import ProblemData
from polytie.mplp.laws import Form, ValueLaw, VectorLaw
from polytie.mplp.reduced import Hull


class Facet(NamedTuple):
    """One side of a region, and what lies across it.

    Attributes
    ----------
    a, b
        The inequality ``a . theta <= b``.
    neighbour : int or None
        The index of the region across it, if the solution holds one. ``Region.across`` lists all of them.
    boundary : bool
        Whether the feasible set ends here.
    """

    a: Vector
    b: Fraction
    neighbour: int | None
    boundary: bool


@dataclass(frozen=True)
class Cut:
    """``a . theta <= b`` holds wherever there is an optimum, and fails at the point that was asked for."""

    a: Vector
    b: Fraction


def keys_across(entry: Across) -> tuple[int, ...]:
    """The active sets in an entry of ``Cell.across``."""
    return () if entry is None else entry if isinstance(entry, tuple) else (entry,)


class Setting(NamedTuple):
    """What the regions of one solution share."""

    problem: ProblemData
    standard: ProblemData
    """The problem that was enumerated: the dual, if the parameters are in the cost."""
    hull: Hull
    positions: Mapping[int, int]
    """The position of each region, by its cell's active set."""

    def region(self, cell: Cell) -> "Region":
        return Region(self, cell) if self.problem.kind == "rhs" else CostRegion(self, cell)

    def polytope(self, facets: Sequence[Halfspace]) -> Polytope:
        hull = self.hull
        return Polytope.from_rows(hull.p, facets, hull.equations, irredundant=not hull.equations)


def split(flat: Sequence[Any], width: int) -> list[Sequence[Any]]:
    return [flat[start : start + width] for start in range(0, len(flat), width)]


@dataclass(frozen=True, eq=False, repr=False)
class Region(Displayed):
    """All the parameters at which the canonical optimiser follows one affine law.

    On a flat feasible set, the laws and facets do not use the coordinates that its equations fix.
    """

    _setting: Setting
    _cell: Cell

    @property
    def _width(self) -> int:
        return len(self._setting.hull.free) + 1

    @property
    def _x_forms(self) -> list[Form]:
        rows = split(self._cell.law[: self._setting.problem.n * self._width], self._width)
        return [Form(row, self._cell.denominator) for row in rows]

    @property
    def _value_form(self) -> Form:
        return Form(self._cell.law[-self._width :], self._cell.denominator)

    @cached_property
    def _sides(self) -> list[tuple[Halfspace, Across]]:
        """The sorted facets, each with the active set across it."""
        spread, rows = self._setting.hull.spread, []
        for *slope, offset in split(self._cell.slacks, self._width):
            common = math.gcd(*slope, offset)
            rows.append((*spread([-v // common for v in slope]), offset // common))
        return sorted(zip(rows, self._cell.across), key=lambda side: side[0])

    @property
    def _keys(self) -> set[int]:
        """The active sets of all the neighbours."""
        return {key for entry in self._cell.across for key in keys_across(entry)}

    def _law(self, form: Form) -> ValueLaw:
        entries = fractions(*form)
        return ValueLaw(self._setting.hull.spread(entries[:-1], Fraction(0)), entries[-1])

    @property
    def index(self) -> int | None:
        """The position in ``Solution.regions``, if the region comes from a solution."""
        return self._setting.positions.get(self._cell.active)

    @cached_property
    def polytope(self) -> Polytope:
        """The region as a set."""
        return self._setting.polytope([row for row, _ in self._sides])

    @cached_property
    def facets(self) -> tuple[Facet, ...]:
        """The facets of ``polytope``, in its order, each with what lies across it."""
        return tuple(
            Facet(fractions(row[:-1], 1), Fraction(row[-1]), min(across, default=None), keys is None)
            for (row, keys), across in zip(self._sides, self.across)
        )

    @property
    def across(self) -> tuple[tuple[int, ...], ...]:
        """For each of ``facets``, the indices of the regions that share it, or part of it."""
        index = self._setting.positions
        return tuple(tuple(index[k] for k in keys_across(keys) if k in index) for _, keys in self._sides)

    @property
    def neighbours(self) -> tuple[int, ...]:
        """The sorted indices of the regions that share a facet with this one."""
        index = self._setting.positions
        return tuple(sorted(index[key] for key in self._keys if key in index))

    @cached_property
    def x(self) -> VectorLaw:
        """The optimiser."""
        laws = list(map(self._law, self._x_forms))
        return VectorLaw(tuple(law.slope for law in laws), tuple(law.offset for law in laws))

    @cached_property
    def value(self) -> ValueLaw:
        """The optimal cost."""
        return self._law(self._value_form)

    @property
    def active_set(self) -> tuple[int, ...]:
        """The inequalities that are tight on the whole region."""
        return tuple(members(self._cell.active))

    @property
    def _tight(self) -> tuple[int, ...]:
        problem = self._setting.problem
        return (*range(problem.m, len(problem.rows)), *self.active_set)

    @cached_property
    def dual(self) -> Vector | VectorLaw:
        """Multipliers u, one for each row, that are optimal on the whole region.

        ``c + A' u = 0``, and u is nonnegative on ``active_set`` and zero on the other inequalities.
        They are a ``VectorLaw`` if the parameters are in the cost.
        """
        problem, tight = self._setting.problem, self._tight
        system, duals = problem.program.system, [Fraction(0)] * len(problem.rows)
        if len(tight) == problem.n and not self.primal_degenerate:
            c, scale = integers(problem.c)
            u = self._left(tight).transpose().solve(fmpz_mat(len(c), 1, [int(-v) for v in c])).entries()
            for i, v in zip(tight, u):
                duals[i] = fraction(int(v.p) * system.scale[i], int(v.q) * scale)
        else:
            lefts = [{j: v for j, v in problem.rows[i].items() if j < problem.n} for i in tight]
            cone = LinearProgram(lefts, problem.n, range(len(problem.rows) - problem.m))
            for place, value in cone.solve(problem.c, basis=range(len(tight))).duals.items():
                duals[tight[place]] = value
        return tuple(duals)

    def _left(self, rows: Sequence[int]) -> Any:
        """The left sides of these rows, each scaled to integers."""
        system = self._setting.problem.program.system
        entries = [0] * (len(rows) * system.n)
        for place, i in enumerate(rows):
            for j, v in system.left[i]:
                entries[place * system.n + j] = int(v)
        return fmpz_mat(len(rows), system.n, entries)

    @cached_property
    def primal_degenerate(self) -> bool:
        """Whether the active inequalities and the equalities have linearly dependent left sides."""
        tight = self._tight
        return len(tight) > self._setting.problem.n or self._left(tight).rank() < len(tight)

    @cached_property
    def dual_degenerate(self) -> bool:
        """Whether other optimisers exist in the interior of the region."""
        # By complementary slackness the optimal directions keep every row with a multiplier tight.
        problem = self._setting.problem
        held = [i for i in self._tight if i >= problem.m or self._is_priced(i)]
        if not self.primal_degenerate:
            return len(held) < problem.n
        directions, count = self._left(held).nullspace()
        loose = (self._left(sorted(set(self._tight) - set(held))) * directions).tolist()
        return count > 0 and Polytope.from_rows(count, [(*map(int, a[:count]), 0) for a in loose]).dim > 0

    def _is_priced(self, i: int) -> bool:
        return bool(self.dual[i])

    def __contains__(self, theta: Any) -> bool:
        return theta in self.polytope

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Region):
            return NotImplemented
        return (self.x, self.value, self.polytope) == (other.x, other.value, other.polytope)

    def __hash__(self) -> int:
        return hash(self.x)

    def __repr__(self) -> str:
        return f"Region(index={self.index}, facets={len(self._cell.across)}, active_set={self.active_set})"


class CostRegion(Region):
    """With parameters in the cost, the cell is one of the dual LP. On it x is constant and u is affine."""

    @cached_property
    def _of_dual(self) -> Region:
        return Region(self._setting._replace(problem=self._setting.standard), self._cell)

    @cached_property
    def _multipliers(self) -> Sequence[Any]:
        """The dual's own multipliers: the slacks of the inequalities, and then -x."""
        return self._of_dual.dual

    @property
    def _x_forms(self) -> list[Form]:
        x = self._multipliers[self._setting.problem.m :]
        return [Form([*[0] * (self._width - 1), -v.numerator], v.denominator) for v in x]

    @property
    def _value_form(self) -> Form:
        return Form(negated(self._cell.law[-self._width :]), self._cell.denominator)

    @property
    def active_set(self) -> tuple[int, ...]:
        return tuple(i for i in range(self._setting.problem.m) if not self._multipliers[i])

    @cached_property
    def dual(self) -> VectorLaw:
        return self._of_dual.x

    def _is_priced(self, i: int) -> bool:
        return not self._cell.active >> i & 1
