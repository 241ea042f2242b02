"""The optimality conditions of a general problem on an active set: the law of z, and where it is optimal.

Inside a region, the canonical optimiser is the only minimiser on the affine hull of its face, or else a
smaller one would lie beside it. So the active set determines the law, through one linear system.
"""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple, cast

from flint import fmpz, fmpz_mat
from gmpy2 import gcd

from polytie.exact.linalg import multiply
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import dot, primitive
from polytie.geometry.description import Row, negated, unit
from polytie.geometry.incidence import members
from polytie.mplp.cut_cone import CutCone
from polytie.mplp.general_problem import GeneralReduced
from polytie.mplp.laws import split

AffineForm = Sequence[int]
"""The coefficients of ``(t, 1)``."""

_REMEMBERED = 1 << 14
_FACETS_A_DIMENSION = 5
_SHORT_BITS = 400
"""Longer solutions are worth dividing by their common factor."""
_LIFTING_BITS = 12_000
"""Of a determinant, from which ``_by_lifting`` is quicker than elimination."""


class KKTSolution(NamedTuple):
    """The solution of the conditions, times ``denominator``."""

    active: int
    basis: int
    """Independent tight rows that span the others, as a bit mask over ``Conditions.rows``."""
    forms: list[int]
    """Forms, one after another, that are all nonnegative just on the region. Form i is the multiplier of
    row i if that is in the basis, and otherwise its slack. With dependent tight rows their forms are 0,
    and the conditions on the multipliers follow the others."""
    regular: bool
    """Whether the tight rows are independent, and none of their multipliers is 0 throughout."""
    x: list[int]
    denominator: int


class Conditions:
    """``G z + P (t, 1) = L' u`` for the gradient ``(G, P)`` and the slacks ``L z + R (t, 1)``.

    Slacks that are multiples of each other count as one row, which has all their ``bits``.
    """

    def __init__(self, reduced: GeneralReduced) -> None:
        self.reduced, self.k, self.width = reduced, reduced.k, reduced.d + 1
        copies: dict[Row, list[int]] = {}
        for place, row in enumerate(reduced.slacks):
            copies.setdefault(primitive(row), []).append(place)
        self.rows, self.m = list(copies), len(copies)
        self.places = [places[0] for places in copies.values()]
        self.bits = [sum(1 << reduced.origins[place] for place in places) for places in copies.values()]
        self._slacks = [list(map(fmpz, row)) for row in self.rows]
        self._lefts = [row[: self.k] for row in self._slacks]
        self._gradient = [[fmpz(-v) for v in row] for row in reduced.gradient]
        self._hessian = [row[: self.k] for row in self._gradient]
        self.definite = not self.k or fmpz_mat(self._hessian).rank() == self.k
        self._left = fmpz_mat(self._lefts)
        self._long = sum(max(v.bit_length() for v in row) for row in reduced.gradient) > _LIFTING_BITS
        self._readers = cache(self._reader)
        # Every region around a set of rows asks about it.
        self._dependences = lru_cache(_REMEMBERED)(self._dependence)
        self._flat_edges = lru_cache(_REMEMBERED)(self._flat_edge)

    def _reader(self, size: int) -> tuple[Any, Any]:
        """For a basis of this size: the slacks, x and u as forms in ``(u, z, t, 1)``, and a column picker."""
        total = size + self.k + self.width
        forms = [(0,) * size + row for row in (*self.rows, *self.reduced.outputs[:-1])]
        forms += [unit(place, total) for place in range(size)]
        reader = fmpz_mat(len(forms), total, [v for form in forms for v in form])
        return reader, fmpz_mat([unit(j, total)[: self.width] for j in range(total)])

    def _solve(self, basis: Sequence[int]) -> tuple[list[int], int]:
        """The slacks, x and u, and their denominator, from the null space of the conditions."""
        size, zeros = len(basis), [fmpz()] * len(basis)
        rows = [[self._lefts[i][j] for i in basis] + row for j, row in enumerate(self._gradient)]
        rows += [zeros + self._slacks[i] for i in basis]
        reader, picker = self._readers(size)
        if self._long:
            return _by_lifting(rows, reader, self.width)
        null, _ = (fmpz_mat(rows) if rows else fmpz_mat(0, self.width)).nullspace()
        denominator = int(null[size + self.k, 0])
        null *= picker if denominator > 0 else -picker
        if denominator.bit_length() > _SHORT_BITS:
            common = int(gcd(*map(int, null.entries())))
            null, denominator = null / common, denominator // common
        return list(map(int, (reader * null).entries())), abs(denominator)

    def optimum(self, active: int) -> KKTSolution:
        """For the active set of a region."""
        width, m = self.width, self.m
        basis = tight = [i for i, bit in enumerate(self.bits) if active & bit]
        dependent = len(tight) > 1 and fmpz_mat([self._lefts[i] for i in tight]).rank() < len(tight)
        if dependent:
            basis, surplus = self._spanning(tight)
        flat, denominator = self._solve(basis)
        end = len(flat) - len(basis) * width
        forms, x = flat[: m * width], flat[m * width : end]
        multipliers = [flat[start : start + width] for start in range(end, len(flat), width)]
        if dependent:
            forms += [v for form in _within_cone(multipliers, surplus, split(forms, width)) for v in form]
        else:
            for i, form in zip(basis, multipliers):
                forms[i * width : (i + 1) * width] = form
        regular = not dependent and all(map(any, multipliers))
        return KKTSolution(
            active, sum(1 << i for i in basis), forms, regular, x, denominator * self.reduced.scale
        )

    def _spanning(self, tight: list[int]) -> tuple[list[int], list[Row]]:
        """A basis of dependent rows, and each of the others as a multiple of its weights on the basis."""
        echelon, denominator, rank = fmpz_mat([self._lefts[i] for i in tight]).transpose().rref()
        lines = [[int(v if denominator > 0 else -v) for v in line] for line in echelon.tolist()[:rank]]
        pivots = [next(place for place, v in enumerate(line) if v) for line in lines]
        surplus = [primitive(column) for place, column in enumerate(zip(*lines)) if place not in pivots]
        return [tight[place] for place in pivots], surplus

    def blocking(self, basis: int, i: int) -> Mapping[int, int] | None:
        """What happens when form i reaches 0, so that row i enters or leaves the basis ``basis``.

        None if the new basis determines a law. Otherwise the solution moves along a line while t stays:
        the multipliers do if an entering row depends on the basis, and z does if the cost is flat along
        the edge that a leaving row frees. The result is then the rate of each form that falls.
        """
        if not basis >> i & 1:
            rates = self._dependences(basis | 1 << i)
        else:
            rates = None if self.definite else self._flat_edges(basis ^ 1 << i)
        if rates is None:
            return None
        rising = rates[i] > 0
        return {j: abs(rate) for j, rate in rates.items() if (rate > 0) != rising}

    def _dependence(self, rows: int) -> dict[int, int] | None:
        """The nonzero weights under which the rows cancel, if there are any."""
        listed = list(members(rows))
        null, nullity = fmpz_mat([self._lefts[i] for i in listed]).transpose().nullspace()
        return {i: int(v) for place, i in enumerate(listed) if (v := null[place, 0])} if nullity else None

    def _flat_edge(self, rows: int) -> dict[int, int] | None:
        """The nonzero rates of the slacks along a line that keeps the rows and the gradient, if any."""
        null, nullity = fmpz_mat(self._hessian + [self._lefts[i] for i in members(rows)]).nullspace()
        if not nullity:
            return None
        rates = self._left * fmpz_mat([[null[j, 0]] for j in range(self.k)])
        return {i: int(v) for i, v in enumerate(rates.entries()) if v}


def _by_lifting(rows: Sequence[Sequence[Any]], reader: Any, width: int) -> tuple[list[int], int]:
    """``Conditions._solve`` for long numbers. FLINT's solver stops at the length of the answer.

    Over a long horizon that is a tenth of the determinant's.
    """
    square, rest = fmpz_mat([row[:-width] for row in rows]), fmpz_mat([row[-width:] for row in rows])
    solved, denominator = cast(Any, square.solve(-rest)).numer_denom()
    null = fmpz_mat([*solved.tolist(), *([denominator * v for v in unit(j, width)] for j in range(width))])
    return list(map(int, (reader * null).entries())), int(denominator)


def _within_cone(
    multipliers: Sequence[AffineForm], surplus: Sequence[Row], slacks: Sequence[AffineForm]
) -> list[Row]:
    """Forms that, beside the slacks, say where the gradient is in the cone of dependent rows.

    Both are given in the coordinates of a basis. The forms are those of the cone's facets, if it has few.
    """
    size = len(multipliers)
    dual = CutCone(size)
    for row in (*(unit(b, size) for b in range(size)), *surplus):
        dual.cut(row)
        if len(dual.rays) > _FACETS_A_DIMENSION * size:
            return _needed_cuts(multipliers, surplus, slacks)
    return list(map(primitive, multiply(dual.rays, list(zip(*multipliers)))))


def _needed_cuts(
    multipliers: Sequence[AffineForm], surplus: Sequence[Row], slacks: Sequence[AffineForm]
) -> list[Row]:
    """Cut the set where the slacks are nonnegative, until each of its vertices and rays has multipliers."""
    count, width = len(surplus), len(multipliers[0])
    rows = [(*shares, *form, 0) for shares, form in zip(zip(*surplus), multipliers)]
    program = LinearProgram(
        rows + [negated(unit(j, count + width + 1)) for j in range(count)], count, p=width
    )
    region, cuts, start = CutCone(width), [], tuple(range(len(rows), len(rows) + count))
    for form in slacks:
        region.cut(form)
    passed: set[Row] = set()
    while waiting := set(map(tuple, (*region.rays, *region.lines, *map(negated, region.lines)))) - passed:
        result = program.solve([0] * count, at := min(waiting), basis=start)
        start = result.basis
        if result.status == "optimal":
            passed.add(at)
        else:
            weights = [result.farkas.get(b, 0) for b in range(len(rows))]
            cuts.append(primitive(dot(weights, column) for column in zip(*multipliers)))
            region.cut(cuts[-1])
    return cuts
