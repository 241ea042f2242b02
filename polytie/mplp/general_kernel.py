"""The kernel for quadratic costs, and for parameters in both the cost and the right-hand side.

Regions need not meet facet to facet. There are three ways across a facet, from the quick to the general:

1. Its one row enters or leaves the active set, and the neighbour has the same facet.
2. That needs an exchange with another row, and which one depends on the place in the facet.
3. Anything more degenerate: solve just beyond a point of the facet, and go on with what is left uncovered.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import dot, integers, primitive
from polytie.geometry.description import Row, negated, unit
from polytie.geometry.incidence import members
from polytie.mplp.cells import Across, Cell, Kernel
from polytie.mplp.conditions import AffineForm, Conditions, KKTSolution
from polytie.mplp.facets import Extent, Group, facets
from polytie.mplp.general_problem import GeneralReduced


class _Hyperplane(NamedTuple):
    """The hyperplane where a form is 0, on which the other coordinates determine the one called ``fixed``."""

    form: AffineForm
    fixed: int

    def restrict(self, form: AffineForm) -> list[int]:
        """The same function on the hyperplane, times ``|self.form[fixed]|``, without that coordinate."""
        size, share = self.form[self.fixed], form[self.fixed]
        if size < 0:
            size, share = -size, -share
        return [v * size - h * share for v, h in zip(form, self.form)]

    def lift(self, point: Sequence[Any]) -> list[Any]:
        """A point ``(t, 1)`` or a direction ``(t, 0)``, moved into the hyperplane. Returns t."""
        moved = list(point[:-1])
        moved[self.fixed] -= dot(self.form, point) / self.form[self.fixed]
        return moved


class _RowExchange(NamedTuple):
    """A facet at which one of several rows is exchanged: the one whose form reaches 0 first."""

    optimum: KKTSolution
    groups: list[Group]
    side: int
    rates: Mapping[int, int]
    across: list[Across]


class GeneralKernel(Kernel):
    """Its cells have no law for the value, which follows from that of x."""

    reduced: GeneralReduced

    def __init__(self, reduced: GeneralReduced) -> None:
        super().__init__(reduced)
        self.conditions, self.width = Conditions(reduced), reduced.d + 1
        self.extent = extent = reduced.extent
        self._radii = list(map(int, integers(map(Fraction, (*extent.radii, 1)))[0]))
        # Any coordinate may stand for the length of an exchange, which is bounded only if all of them are.
        self._lifted_extent = extent
        if extent.guessed:
            self._lifted_extent = Extent(tuple(4 * r for r in extent.radii), tuple(range(reduced.d)))
        self._optimum = lru_cache(1024)(self.conditions.optimum)
        self._sides = lru_cache(1024)(self._facet_forms)
        self._met: dict[tuple[int, Row], set[int]] = {}
        """By region and facet, the neighbours that have met it from their side. This only saves work."""

    def __call__(self, active_sets: Sequence[int]) -> list[Cell]:
        optima, cells = list(map(self._optimum, active_sets)), []
        exchanges: list[_RowExchange] = []
        for optimum, groups in zip(optima, facets([optimum.forms for optimum in optima], self.extent)):
            across: list[Across] = []
            for side in range(len(groups)):
                across.append(self._cross(optimum, groups, side, across, exchanges))
            slacks = [v for group in groups for v in self._form(optimum, group[0])]
            cells.append(Cell(optimum.active, slacks, across, optimum.x, optimum.denominator))
        self._exchange(exchanges)
        return cells

    def active_at(self, t: Sequence[Fraction], steps: Sequence[Sequence[Any]]) -> int:
        active = self._solve(t, steps, None)
        assert active is not None
        return active

    def _solve(self, t: Sequence[Any], steps: Sequence[Sequence[Any]], start: list[int] | None) -> int | None:
        reduced = self.reduced
        result = reduced.solve(t, steps, start)
        if result.status != "optimal":
            return None
        return reduced.always_active + sum(1 << reduced.origins[i] for i in result.tight(1 + len(steps)))

    def _form(self, optimum: KKTSolution, i: int) -> AffineForm:
        return optimum.forms[i * self.width : (i + 1) * self.width]

    def _facet_forms(self, active: int) -> list[int]:
        return [group[0] for group in facets([self._optimum(active).forms], self.extent)[0]]

    def _plane(self, form: AffineForm) -> _Hyperplane:
        return _Hyperplane(form, max(range(self.width - 1), key=lambda j: abs(form[j]) * self._radii[j]))

    def _cross(
        self,
        optimum: KKTSolution,
        groups: list[Group],
        side: int,
        across: list[Across],
        later: list[_RowExchange],
    ) -> Across:
        """What lies beyond a facet. If that takes a choice among rows, it is left for ``later``."""
        bits, group = self.conditions.bits, groups[side]
        rates = [self.conditions.blocking(optimum.basis, i) for i in group if i < len(bits)]
        if {} in rates:
            # Nothing stops the line, so it is a certificate that there is no optimum beyond.
            return None
        if len(group) > 1 or not optimum.regular:
            return self._cover(optimum, groups, side)
        active, (falling,) = optimum.active ^ bits[group[0]], rates
        if falling is None:
            return active
        if len(falling) > 1:
            later.append(_RowExchange(optimum, groups, side, falling, across))
        return active ^ bits[next(iter(falling))]

    def _exchange(self, exchanges: Sequence[_RowExchange]) -> None:
        """The rows that stop the line first, somewhere on the facet, are the facets of its roof."""
        bits = self.conditions.bits
        roofs = facets(list(map(self._roof, exchanges)), self._lifted_extent)
        for (optimum, groups, side, rates, across), roof in zip(exchanges, roofs):
            rows, active = list(rates), optimum.active ^ bits[groups[side][0]]
            first = [group for group in roof if group[0] < len(rows)]
            if any(len(group) > 1 for group in first):
                across[side] = self._cover(optimum, groups, side)
            else:
                across[side] = _neighbours({active ^ bits[rows[place]] for (place,) in first})

    def _roof(self, exchange: _RowExchange) -> list[int]:
        """The pairs of a point of the facet and a length along the line at which no form is negative.

        The length takes the place of the fixed coordinate, in a unit that keeps it within that one's radius.
        """
        optimum, groups, side, rates, _ = exchange
        plane, radii = self._plane(self._form(optimum, groups[side][0])), self._radii
        falling = [(self._form(optimum, i), rate) for i, rate in rates.items()]
        size = abs(plane.form[plane.fixed])
        longest = min(size * sum(abs(v) * r for v, r in zip(form, radii)) // rate for form, rate in falling)
        length, roof = longest // radii[plane.fixed] + 1, []
        for form, rate in falling:
            row = plane.restrict(form)
            row[plane.fixed] = -rate * length
            roof += row
        for other, (i, *_) in enumerate(groups):
            if other != side and i not in rates:
                roof += plane.restrict(self._form(optimum, i))
        return [*roof, *unit(plane.fixed, self.width)]

    def _cover(self, optimum: KKTSolution, groups: list[Group], side: int) -> Across:
        """Each step finds a neighbour that shares a full part of a piece, and splits up the rest of it."""
        plane, d = self._plane(self._form(optimum, groups[side][0])), self.width - 1
        steps = [plane.lift(unit(j, d + 1)) for j in range(d) if j != plane.fixed] + [
            negated(plane.form[:-1])
        ]
        start = [self.conditions.places[i] for i in members(optimum.basis)]
        pieces = [self._restricted(plane, optimum, [group[0] for group in groups])]
        found = set(self._met.pop((optimum.active, primitive(plane.form)), ()))
        for known in found:
            pieces = [rest for piece in pieces for rest in self._outside(plane, piece, optimum, known)]
        while pieces:
            piece = pieces.pop()
            if (point := _inside(piece, d)) is None:
                continue
            active = self._solve(plane.lift([*point, 1]), steps, start)
            if active is None:
                # The parameters with an optimum form a convex set, so the whole facet is on its boundary.
                return None
            found.add(active)
            self._met.setdefault((active, negated(primitive(plane.form))), set()).add(optimum.active)
            pieces += self._outside(plane, piece, optimum, active)
        return _neighbours(found)

    def _outside(
        self, plane: _Hyperplane, piece: set[Row], optimum: KKTSolution, neighbour: int
    ) -> Iterator[set[Row]]:
        """The parts of a piece of a region's facet that a neighbour leaves uncovered. Some may be empty."""
        # Where x is continuous, most of the neighbour's forms are the region's own on the facet.
        sides = self._sides(neighbour)
        implied = self._restricted(plane, optimum, [i for i in sides if i < self.conditions.m])
        for row in sorted(self._restricted(plane, self._optimum(neighbour), sides) - implied - piece):
            yield piece | {negated(row)}
            piece = piece | {row}

    def _restricted(self, plane: _Hyperplane, optimum: KKTSolution, indices: Sequence[int]) -> set[Row]:
        """Those of the forms that vary on the hyperplane, as coprime integers."""
        rows = (plane.restrict(self._form(optimum, i)) for i in indices)
        return {primitive(row) for row in rows if any(row[:-1])}


def _neighbours(found: set[int]) -> Across:
    return found.pop() if len(found) == 1 else tuple(sorted(found))


def _inside(forms: set[Row], d: int) -> Sequence[Fraction] | None:
    """A point at which all the forms are positive."""
    rows = [(*negated(form[:-1]), max(map(abs, form[:-1])), form[-1]) for form in sorted(forms)]
    *point, margin = LinearProgram([(*unit(d, d + 1), 1), *rows], d + 1).solve([0] * d + [-1]).x
    return point if margin > 0 else None
