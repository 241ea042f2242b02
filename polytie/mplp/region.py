"""One critical region as users see it. Its ``Fraction``s and its polytope are made when first read."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import fmpz_mat

from polytie.display import Displayed
from polytie.exact.numbers import (
    Halfspace,
    Matrix,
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
from polytie.mplp.laws import (
    AnyValueLaw,
    Form,
    QuadraticValueLaw,
    ValueLaw,
    VectorLaw,
    homogeneous,
    split,
    terms,
)
from polytie.mplp.optimality import Objective, has_direction, left_sides, multiplier_forms, multipliers
from polytie.mplp.reduced import AffineHull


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


@dataclass(frozen=True)
class Setting:
    """What the regions of one solution share."""

    problem: ProblemData
    standard: ProblemData
    """The problem that was enumerated: the dual, if the parameters are in the cost."""
    hull: AffineHull
    positions: Mapping[int, int]
    """The position of each region, by its cell's active set."""

    def region(self, cell: Cell) -> "Region":
        return {"rhs": Region, "cost": CostRegion, "general": GeneralRegion}[self.problem.kind](self, cell)

    @property
    def is_quadratic(self) -> bool:
        """Whether the value may be quadratic on a region."""
        return self.problem.kind == "general" or self.problem.cost_quadratic is not None

    @cached_property
    def objective(self) -> Objective:
        return Objective(self.problem, self.hull)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "objective"}

    def polytope(self, facets: Sequence[Halfspace]) -> Polytope:
        hull = self.hull
        return Polytope.from_rows(hull.p, facets, hull.equations, irredundant=not hull.equations)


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
    def _x_law(self) -> tuple[Sequence[int], int]:
        """The forms of x, one after another, and their denominator."""
        return self._cell.law[: self._setting.problem.n * self._width], self._cell.denominator

    @property
    def _x_forms(self) -> list[Form]:
        flat, denominator = self._x_law
        return [Form(row, denominator) for row in split(flat, self._width)]

    @cached_property
    def _value_form(self) -> Form:
        """With the sign of the objective as the user wrote it."""
        setting = self._setting
        if setting.is_quadratic:
            (entries, denominator), flip = setting.objective.value(*self._x_law), setting.problem.maximize
        else:
            entries, denominator = self._cell.law[-self._width :], self._cell.denominator
            flip = setting.problem.maximize != (setting.problem.kind == "cost")
        return Form(negated(entries) if flip else entries, denominator)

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

    def _vector_law(self, forms: Sequence[Form]) -> VectorLaw:
        laws = list(map(self._law, forms))
        return VectorLaw(tuple(law.slope for law in laws), tuple(law.offset for law in laws))

    def _law(self, form: Form) -> ValueLaw:
        entries = fractions(form.entries[: self._width], form.denominator)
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
        return self._vector_law(self._x_forms)

    @cached_property
    def value(self) -> AnyValueLaw:
        """The optimal value. It is a ``QuadraticValueLaw`` if the problem's value can be quadratic."""
        law = self._law(self._value_form)
        return QuadraticValueLaw(self._square(fraction), *law) if self._setting.is_quadratic else law

    def _square(self, number: Callable[[int, int], Any]) -> Matrix:
        """The symmetric matrix of a quadratic value, with entries made from numerators and denominators."""
        form, width, hull = self._value_form, self._width, self._setting.hull
        square = [[number(0, 1)] * hull.p for _ in range(hull.p)]
        for (i, j), v in zip(terms(width)[width:], form.entries[width:]):
            i, j = hull.free[i], hull.free[j]
            square[i][j] = square[j][i] = number(v * (1 + (i == j)), form.denominator)
        return tuple(map(tuple, square))

    @property
    def active_set(self) -> tuple[int, ...]:
        """The inequalities that are tight on the whole region."""
        return tuple(members(self._cell.active))

    @property
    def _tight(self) -> tuple[int, ...]:
        problem = self._setting.problem
        return (*range(problem.m, len(problem.rows)), *self.active_set)

    @cached_property
    def dual(self) -> Any:
        """Multipliers u, one for each row, that are optimal on the whole region.

        ``Q x + c + H theta + A' u = 0``, and u is nonnegative on ``active_set`` and zero on the other
        inequalities. They are a tuple if the cost is ``c . x``, and otherwise a ``VectorLaw``. Where the
        active rows are dependent, no one law need serve the region. Then this may be ``None``, and
        ``Solution.dual`` still gives the multipliers at each point.
        """
        problem, tight = self._setting.problem, self._tight
        if len(tight) != problem.n or self.primal_degenerate:
            return multipliers(problem, tight, problem.c)
        (c, scale), duals = integers(problem.c), [Fraction(0)] * len(problem.rows)
        u = left_sides(problem, tight).transpose().solve(fmpz_mat(len(c), 1, [int(-v) for v in c]))
        for i, v in zip(tight, u.entries()):
            duals[i] = fraction(int(v.p) * problem.program.system.scale[i], int(v.q) * scale)
        return tuple(duals)

    @cached_property
    def _gradient(self) -> list[Form]:
        return self._setting.objective.gradient(*self._x_law)

    def _dual_at(self, at: Sequence[int]) -> Vector:
        gradient = tuple(fraction(*form.at(at)) for form in self._gradient)
        return multipliers(self._setting.problem, self._tight, gradient)

    @cached_property
    def primal_degenerate(self) -> bool:
        """Whether the active inequalities and the equalities have linearly dependent left sides."""
        problem, tight = self._setting.problem, self._tight
        return len(tight) > problem.n or left_sides(problem, tight).rank() < len(tight)

    @cached_property
    def dual_degenerate(self) -> bool:
        """Whether other optimisers exist in the interior of the region."""
        # By complementary slackness the optimal directions keep every row with a multiplier tight.
        problem = self._setting.problem
        held = [i for i in self._tight if i >= problem.m or self._is_priced(i)]
        if not self.primal_degenerate:
            return len(held) < problem.n
        return has_direction(problem, left_sides(problem, held), sorted(set(self._tight) - set(held)))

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
        return Region(replace(self._setting, problem=self._setting.standard), self._cell)

    @cached_property
    def _multipliers(self) -> Sequence[Any]:
        """The dual's own multipliers: the slacks of the inequalities, and then -x."""
        return self._of_dual.dual

    @property
    def _x_law(self) -> tuple[Sequence[int], int]:
        x, scale = integers(self._multipliers[self._setting.problem.m :])
        return [entry for v in x for entry in (*[0] * (self._width - 1), int(-v))], int(scale)

    @property
    def active_set(self) -> tuple[int, ...]:
        return tuple(i for i in range(self._setting.problem.m) if not self._multipliers[i])

    @property
    def _dual_forms(self) -> list[Form]:
        return self._of_dual._x_forms

    @cached_property
    def dual(self) -> VectorLaw:
        return self._of_dual.x

    def _is_priced(self, i: int) -> bool:
        return not self._cell.active >> i & 1


class GeneralRegion(Region):
    """With a quadratic cost, or parameters in both cost and right side, the multipliers vary like x."""

    @cached_property
    def _dual_forms(self) -> list[Form] | None:
        problem, rows, hull = self._setting.problem, self._tight, self._setting.hull
        if self.primal_degenerate:
            # Rows that serve at one point go first. Whether they serve everywhere is checked below.
            used = self._dual_at(homogeneous(hull.gather(self.polytope.interior_point())))
            rows = tuple(sorted(rows, key=lambda i: not used[i]))
        forms, zero = multiplier_forms(problem, rows, self._gradient), Form([0] * self._width, 1)
        signed = (self._law(form) for i, form in forms.items() if i < problem.m and self.primal_degenerate)
        if any(self.polytope.support(negated(law.slope)) > law.offset for law in signed):
            return None
        return [forms.get(i, zero) for i in range(len(problem.rows))]

    @cached_property
    def dual(self) -> VectorLaw | None:
        return None if self._dual_forms is None else self._vector_law(self._dual_forms)

    @cached_property
    def dual_degenerate(self) -> bool:
        # No feasible direction has a negative rate anywhere on the region. The rate is affine, so if it
        # vanishes at one point inside, then all its coefficients do.
        problem, objective = self._setting.problem, self._setting.objective
        if objective.is_strictly_convex:
            return False
        equalities = left_sides(problem, range(problem.m, len(problem.rows))).tolist()
        held = [*objective.curvature, *zip(*(form.entries for form in self._gradient)), *equalities]
        return has_direction(problem, fmpz_mat(list(map(list, held))), self.active_set)
