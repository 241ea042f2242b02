"""One polyhedron with its two descriptions, each computed when first needed and then kept."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from math import inf
from typing import Any

from polytie.exact.linalg import null_space, rank, rref
from polytie.exact.lp import LinearProgram, LPResult
from polytie.exact.numbers import Vector, fraction, fractions, integers, primitive
from polytie.geometry import conversion, incidence, redundancy
from polytie.geometry.cone import Cone
from polytie.geometry.description import (
    Description,
    Row,
    contradiction,
    describe,
    inner,
    negated,
    satisfies,
    slack_form,
)
from polytie.geometry.triangulation import Triangulation

_REDUCE_FIRST_FROM = 150
"""From this many rows, dropping the redundant ones costs little beside a conversion, and can save much."""
_QUICK_HULL_DIMS = range(2, 6)
_CONVERT_FIRST_FROM = 60
"""From this many rows, in those dimensions, a conversion is the quickest way to find the redundant ones."""


def program(constraints: Description) -> LinearProgram:
    return LinearProgram(constraints.linear + constraints.rows, constraints.d, range(len(constraints.linear)))


class Shape:
    """Holds constraints or generators as given. Whatever an LP can answer is answered without converting.

    Generators are coprime, and are either none at all or include a point. ``irredundant`` promises
    that the given inequalities are the facets of a full-dimensional set.
    """

    def __init__(self, given: Description, *, by_generators: bool = False, irredundant: bool = False) -> None:
        self.given, self.by_generators, self.irredundant = (given, by_generators, irredundant)
        self.d = given.d

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("_solver", "_boundary", "boundary")
        }

    def _knows(self, name: str) -> bool:
        return name in vars(self)

    @property
    def has_generators(self) -> bool:
        return self.by_generators or self._knows("_converted")

    @property
    def has_constraints(self) -> bool:
        return not self.by_generators or self._knows("_converted")

    @property
    def constraints(self) -> Description:
        """As given if possible. They do not depend on what was asked before."""
        return self.minimal_constraints if self.by_generators else self.given

    @property
    def generators(self) -> Description:
        """As given if possible. They do not depend on what was asked before."""
        return self.given if self.by_generators else self.minimal_generators

    @property
    def minimal_constraints(self) -> Description:
        return self._converted if self.by_generators else self._reduced

    @property
    def minimal_generators(self) -> Description:
        return self._reduced if self.by_generators else self._converted

    @cached_property
    def _converted(self) -> Description:
        """The canonical description of the other kind."""
        many = len(self.given.rows) >= _REDUCE_FIRST_FROM and self.d not in _QUICK_HULL_DIMS
        convert = conversion.constraints_of if self.by_generators else conversion.generators_of
        result, self._boundary = convert(self._reduced if many or self._knows("_reduced") else self.given)
        return result

    @cached_property
    def boundary(self) -> Triangulation | None:
        """A triangulated boundary of the cone of the rows, if they are many and one is affordable."""
        if self.by_generators and not vars(self).get("_boundary"):
            self._converted, self._boundary = conversion.constraints_of(self.given, triangulate=True)
        return vars(self).get("_boundary") if self._converted else None

    @cached_property
    def _reduced(self) -> Description:
        """The canonical description of the given kind: by incidence after a conversion, else by a search."""
        if self.irredundant:
            return Description(self.d, tuple(sorted(map(primitive, self.given.rows))))
        quick = len(self.given.rows) >= _CONVERT_FIRST_FROM and self.d in _QUICK_HULL_DIMS[:-1]
        other = self._converted if quick else vars(self).get("_converted")
        if self.is_empty:
            return Description(self.d) if self.by_generators else contradiction(self.d)
        if self.by_generators:
            return (
                incidence.minimal_generators(self.given, other)
                if other
                else redundancy.reduce_generators(self.given)
            )
        if other:
            return incidence.minimal_constraints(describe(*self.given), other)
        return redundancy.reduce_constraints(self.given, self._cone)

    @cached_property
    def walls(self) -> list[int]:
        """For each facet, the mask of the minimal generators on it."""
        constraints, generators = self.both()
        return incidence.masks(constraints.rows, generators.rows)

    def both(self) -> tuple[Description, Description]:
        """The minimal constraints and generators. Converting first lets incidence do the work of a search."""
        other, own = self._converted, self._reduced
        return (other, own) if self.by_generators else (own, other)

    @cached_property
    def _cone(self) -> Cone:
        return redundancy.cone_over(self.given)

    def _minimise(self, cost: Sequence[Any]) -> LPResult:
        """Over the set; or, given generators, over the ``(a, -b)`` for which ``a . x <= b`` holds on it."""
        # The solver is kept warm. It is taken out while it runs, so that threads never share it.
        solver = vars(self).pop("_solver", None)
        if solver is None and self.by_generators:
            rows, linear = (tuple((*row, 0) for row in part) for part in self.given[1:])
            solver = program(Description(self.d + 1, rows, linear))
        solver = solver or program(self.given)
        result = solver.solve(cost)
        self._solver = solver
        return result

    @property
    def is_empty(self) -> bool:
        if self.has_generators:
            return not self.generators.rows
        return not self.irredundant and not self._cone.point[-1]

    @cached_property
    def equations(self) -> tuple[Row, ...]:
        """The affine hull, in echelon form."""
        if self.is_empty:
            return contradiction(self.d).linear
        if self.irredundant or self._knows("_converted" if self.by_generators else "_reduced"):
            return self.minimal_constraints.linear
        if self.has_generators:
            normals = null_space(self.generators.rows + self.generators.linear, self.d + 1)
            return tuple(rref([slack_form(row) for row in normals])[0])
        return tuple(rref(redundancy.all_equations(self.given, self._cone))[0])

    @property
    def dim(self) -> int:
        return -1 if self.is_empty else self.d - len(self.equations)

    @cached_property
    def is_bounded(self) -> bool:
        if self.is_empty:
            return True
        if self.has_generators:
            return not self.generators.linear and all(row[-1] for row in self.generators.rows)
        # Without lines, every ray raises some slack and lowers none, so it raises their sum.
        total = [sum(row[j] for row in self.given.rows) for j in range(self.d)]
        normals = [row[:-1] for row in self.given.rows + self.given.linear]
        return rank(normals) == self.d and self.support(negated(total)) < inf

    def interior_point(self) -> Vector:
        """A relative interior point of a nonempty set. A positive combination of all generators is one."""
        *x, t = map(sum, zip(*self.given.rows)) if self.by_generators else self._cone.point
        return fractions(x, t)

    def support(self, direction: Sequence[Any]) -> Fraction | float:
        """The supremum of ``direction . x``."""
        if not self.has_generators:
            result = self._minimise(negated(direction))
            if result.status == "optimal":
                return -result.value
            return inf if result.status == "unbounded" else -inf
        whole, scale = integers(direction)
        values = [(inner(row, whole), row[-1]) for row in self.generators.one_sided]
        if any(value > 0 and not t for value, t in values):
            return inf
        return max((fraction(value, t * scale) for value, t in values if t), default=-inf)

    def holds(self, generator: Row) -> bool:
        """Whether the set has this point, or, if it is not empty, this ray."""
        if self.has_constraints:
            return satisfies(generator, self.constraints)
        # Otherwise some inequality that holds on the set fails on the generator.
        return self._minimise(negated(generator)).status == "optimal"

    def within(self, other: "Shape") -> bool:
        if self.is_empty or other.is_empty:
            return self.is_empty
        if self.has_generators:
            return all(map(other.holds, self.generators.one_sided))
        known = set(self.given.one_sided)
        return all(
            row in known or self.support(row[:-1]) <= int(row[-1]) for row in other.constraints.one_sided
        )

    def equals(self, other: "Shape") -> bool:
        if self is other or self.d != other.d:
            return self is other
        if self.has_generators and other.has_generators:
            return self.minimal_generators == other.minimal_generators
        if self.has_constraints and other.has_constraints:
            return self.minimal_constraints == other.minimal_constraints
        # The cheap inclusion comes first: it needs no conversion, and mostly settles that they differ.
        hull, system = (self, other) if self.has_generators else (other, self)
        return hull.within(system) and system.within(hull)

    @cached_property
    def fingerprint(self) -> int:
        """A hash that either description gives without a conversion: the reach along a skew line."""
        direction = [pow(7, j + 5, 1009) - 504 for j in range(self.d)]
        return hash((self.d, self.support(direction), self.support(negated(direction))))

    def minimal(self) -> "Shape":
        """The same set, given by the canonical form of this description."""
        return Shape.canonical(self._reduced, by_generators=self.by_generators)

    @staticmethod
    def canonical(given: Description, *, by_generators: bool) -> "Shape":
        """The set of a description that is known to be canonical."""
        shape = Shape(given, by_generators=by_generators)
        shape._reduced = given
        return shape
