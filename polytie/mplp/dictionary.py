"""The exact simplex dictionary of an active set: its slacks and laws, and the pivots to its neighbours."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from flint import fmpz, fmpz_mat

from polytie.exact.basis import Basis
from polytie.exact.simplex import DualSimplex, Order, smallest_ratios
from polytie.exact.system import ConstraintSystem
from polytie.geometry.description import Row
from polytie.geometry.incidence import members
from polytie.mplp.facets import Group

_BOUNDS_APART_FROM = 12


def _inverse(matrix: Any) -> tuple[Any, Any]:
    return matrix.inv().numer_denom()


class LinearBlock:
    """An LP in k variables z. Its forms in ``(z, t, 1)`` are m slacks, then outputs, the cost last.

    ``origins`` are the slacks' bits in an active set.
    """

    def __init__(self, forms: Sequence[Row], origins: Sequence[int], k: int) -> None:
        self.k, self.m, self.width = k, len(origins), len(forms[0]) - k
        self.bits = [1 << origin for origin in origins]
        self.mask = sum(self.bits)
        self.row_of = {origin: i for i, origin in enumerate(origins)}
        self.sparse = [{j: -v for j, v in enumerate(form[:k]) if v} for form in forms]
        self.left_rows = [list(map(fmpz, form[:k])) for form in forms]
        self.right_rows = [list(map(fmpz, form[k:])) for form in forms]
        self.left, self.right = self.lefts(range(len(forms))), self.rights(range(len(forms)))

    def lefts(self, rows: Sequence[int]) -> Any:
        return fmpz_mat([self.left_rows[i] for i in rows]) if self.k else fmpz_mat(len(rows), 0)

    def rights(self, rows: Sequence[int]) -> Any:
        return fmpz_mat([self.right_rows[i] for i in rows]) if rows else fmpz_mat(0, self.width)

    def invert(self, basis: Sequence[int]) -> tuple[Any, Any]:
        """The inverse of the rows' parts in z, as an integer matrix over a positive denominator.

        In a large basis most rows bound one variable, and only the others need elimination.
        """
        bounds = {} if self.k < _BOUNDS_APART_FROM else self._bounds(basis)
        if not bounds:
            return _inverse(self.lefts(basis))
        scale = math.lcm(*(size for _, size in bounds.values()))
        inverse = fmpz_mat(self.k, self.k)
        for place, (j, size) in bounds.items():
            inverse[j, place] = scale // size
        places = [place for place in range(self.k) if place not in bounds]
        if not places:
            return inverse, scale
        rows, columns = (
            [basis[place] for place in places],
            set(range(self.k)) - {j for j, _ in bounds.values()},
        )
        missing = -self.lefts(rows) * inverse
        for i, place in enumerate(places):
            missing[i, place] += scale
        core, common = _inverse(fmpz_mat([[self.left_rows[i][j] for j in columns] for i in rows]))
        inverse *= common
        for j, entries in zip(columns, (core * missing).tolist()):
            for place, entry in enumerate(entries):
                inverse[j, place] = entry
        return inverse, scale * common

    def _bounds(self, basis: Sequence[int]) -> dict[int, tuple[int, int]]:
        """By place in the basis, the variable and its coefficient in each row that has only one."""
        single = ((place, self.sparse[i]) for place, i in enumerate(basis) if len(self.sparse[i]) == 1)
        return {place: (j, -v) for place, row in single for j, v in row.items()}

    def step(self, falls: Mapping[int, int]) -> DualSimplex:
        """The smallest optimal change in z that raises each given slack by at least its fall."""
        system = ConstraintSystem(
            [{**self.sparse[i], self.k: -fall} for i, fall in falls.items()], self.k, 0, ()
        )
        cost = {j: -v for j, v in self.sparse[-1].items()}
        run = DualSimplex(Basis(system, range(self.k)), cost, [[1]], Order.VARIABLES)
        run.run()
        return run


class Dictionary:
    """``slacks`` and ``outputs`` are forms in ``(t, 1)``, one after another, times ``denominator``."""

    def __init__(self, block: LinearBlock, active: int) -> None:
        self.block, self.active = block, active
        self.basis = tight = [block.row_of[bit] for bit in members(active)]
        self.surplus: list[int] = []
        if len(tight) > block.k:
            self.basis = [tight[i] for i in block.step(dict.fromkeys(tight, 0)).basis.rows]
            self.surplus = sorted(set(tight) - set(self.basis))
        self.inverse, common = block.invert(self.basis)
        point = self.inverse * block.rights(self.basis)
        forms = list(map(int, (block.right * common - block.left * point).entries()))
        self.slacks, self.outputs = forms[: block.m * block.width], forms[block.m * block.width :]
        self.denominator = int(common)
        self._across: dict[Group, int | None] = {(): active}

    def across(self, groups: Sequence[Group]) -> list[int | None]:
        """The active set beyond each facet, or None if no z is feasible there."""
        if new := [group for group in groups if group not in self._across]:
            rows = [*(i for group in new for i in group), *self.surplus, -1]
            rates = dict(zip(rows, (self.block.lefts(rows) * self.inverse).tolist()))
            for group in new:
                self._across[group] = self._cross(group, rates)
        return [self._across[group] for group in groups]

    def _cross(self, group: Group, rates: Mapping[int, list[Any]]) -> int | None:
        """Just beyond the middle of a facet, only the rows tight on it matter, and those of the group fail.

        ``rates`` says how each of those, and the cost, changes with the slacks of the basis.
        One dual pivot mostly mends them all.
        """
        bits, entering = self.block.bits, group[0]
        leaving = self._leaving(rates[entering], rates[-1])
        if leaving is None:
            return None
        active = self.active ^ bits[self.basis[leaving]] ^ bits[entering]
        if len(group) == 1 and not self.surplus:
            return active
        # The slacks of the group are multiples of one form, so they fall in proportion to their sizes.
        width = self.block.width
        falls = {i: max(map(abs, self.slacks[i * width : (i + 1) * width])) for i in (*self.surplus, *group)}
        for i, fall in falls.items():
            slack = rates[i][leaving] * falls[entering] - rates[entering][leaving] * fall
            if slack < 0:
                return self._cross_by_simplex({**dict.fromkeys(self.basis, 0), **falls})
            active = active & ~bits[i] if slack else active | bits[i]
        return active

    def _leaving(self, rates: list[Any], costs: list[Any]) -> int | None:
        """The lexicographic ratio test."""
        tied = [j for j, rate in enumerate(rates) if rate > 0]
        levels = self._levels(costs)
        while len(tied) > 1:
            level = next(levels)
            tied = smallest_ratios({j: level[j] for j in tied}, rates)
        return tied[0] if tied else None

    def _levels(self, costs: list[Any]) -> Iterator[list[Any]]:
        yield costs
        yield from self._tie_breakers

    @cached_property
    def _tie_breakers(self) -> list[list[Any]]:
        return self.inverse.tolist()

    def _cross_by_simplex(self, falls: Mapping[int, int]) -> int | None:
        run = self.block.step(falls)
        if run.farkas:
            return None
        tight = (i for place, i in enumerate(falls) if not run.system.slack(place, run.point(0), [1]))
        return sum(self.block.bits[i] for i in tight)
