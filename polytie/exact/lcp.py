"""Linear complementarity problems, by Lemke's method with the lexicographic rule, in integers.

The problem is ``w = M z + q`` for a positive semidefinite M, which need not be symmetric. For each
index either ``w = 0`` and z is free, or ``w >= 0``, ``z >= 0`` and one of them is 0.

A basis is a set of indices whose z is solved for, with ``w = 0``; the other z are 0. An index's
*basic value* is its z if it is in the basis, and otherwise its w. The method starts from any basis, and
adds ``tau d`` to q, for a d that raises every basic value there. It then lowers tau from infinity to 0.
When a basic value reaches 0, its index enters or leaves the basis, alone or with one other.

q is lexicographic: ``q_0 + e q_1 + e^2 q_2 + ...`` for all small ``e > 0``. Further terms, one for each
index, break the ties that remain. So tau falls strictly at every pivot, and since a basis is feasible
on one interval of tau, none recurs.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from polytie.exact.factor import Scaled, SparseRow, factorise
from polytie.exact.numbers import integers
from polytie.exact.simplex import smallest_ratios

QTerm = Mapping[int, Any]
"""The nonzero rationals of one term of q, by index."""

_WEIGHTS = 4099


class Complementarity:
    """The integer matrix M, by its sparse ``rows``, and the indices whose z is ``free``."""

    def __init__(self, rows: Sequence[SparseRow], free: Collection[int]) -> None:
        self.rows, self.free = rows, frozenset(free)
        self.signed = [i for i in range(len(rows)) if i not in self.free]
        self.columns: list[dict[int, int]] = [{} for _ in rows]
        for i, row in enumerate(rows):
            for j, v in row:
                self.columns[j][i] = v


class ComplementaryBasis:
    """The basis of a largest independent subset of the indices offered."""

    def __init__(self, problem: Complementarity, offered: Iterable[int]) -> None:
        self.problem, kept = problem, sorted(set(offered))
        # A semidefinite matrix has its transpose's null space, so independent rows give a regular block.
        while True:
            self.position = {i: k for k, i in enumerate(kept)}
            block = [[(self.position[j], v) for j, v in problem.rows[i] if j in self.position] for i in kept]
            self._factor, independent, _ = factorise(block, len(kept))
            if len(independent) == len(kept):
                break
            kept = [kept[k] for k in independent]

    def values(self, q: QTerm) -> Scaled:
        """The basic values for this q, by index."""
        numerators, scale = integers(q.values())
        given, position = dict(zip(q, numerators)), self.position
        z, denominator = self._factor.solve({position[i]: -v for i, v in given.items() if i in position})
        values = [0] * len(self.problem.rows)
        for i, v in given.items():
            values[i] = v * denominator
        for j, zj in zip(position, z):
            for i, v in self.problem.columns[j].items() if zj else ():
                if i not in position:
                    values[i] += v * zj
        for j, zj in zip(position, z):
            values[j] = zj
        return values, denominator * scale

    def z(self, q: QTerm) -> Scaled:
        """The z for this q."""
        values, denominator = self.values(q)
        return [v if i in self.position else 0 for i, v in enumerate(values)], denominator

    def release(self, i: int) -> QTerm:
        """The change in q that has the effect of raising by 1 whichever of ``z[i]`` and ``w[i]`` is held."""
        return {i: -1} if i in self.position else self.problem.columns[i]

    def toggled(self, indices: Iterable[int]) -> "ComplementaryBasis":
        return ComplementaryBasis(self.problem, set(self.position) ^ set(indices))


class Lemke:
    """One run. Afterwards ``basis`` solves the problem, unless there is a ``ray``.

    A ray is a y that is nonnegative on the signed indices, for which ``M' y`` is at most 0 there and is 0
    on the free ones, and ``y . q < 0``. It shows that there is no solution.
    """

    def __init__(self, problem: Complementarity, q: Sequence[QTerm], start: Iterable[int]) -> None:
        self.problem, self.q, self.pivots = problem, q, 0
        self._move(ComplementaryBasis(problem, [*problem.free, *start]))
        self.ray = self._place_free_indices() or self._follow_path()

    def _move(self, basis: ComplementaryBasis) -> None:
        self.basis = basis
        self._values: dict[int, list[int]] = {}

    def _pivot(self, *indices: int) -> None:
        self._move(self.basis.toggled(indices))
        self.pivots += 1

    def levels(self, terms: Sequence[QTerm]) -> Iterator[list[int]]:
        """The basic values of each term, found when they are first needed."""
        for level, term in enumerate(terms):
            if level not in self._values:
                self._values[level] = self.basis.values(term)[0]
            yield self._values[level]

    def _negative(self, indices: Sequence[int], sign: int = 1) -> list[int]:
        """Some of the indices whose basic value is negative, with all that are so in the same term."""
        levels = self.levels(self.q)
        while indices and (values := next(levels, None)):
            if found := [i for i in indices if sign * values[i] < 0]:
                return found
            indices = [i for i in indices if not values[i]]
        return []

    def _ray_from(self, i: int, sign: int = 1) -> list[int]:
        y, denominator = self.basis.z(self.basis.release(i))
        y[i] = 0 if i in self.basis.position else denominator
        return [sign * v for v in y]

    def _place_free_indices(self) -> list[int] | None:
        """Bring each free index into the basis, unless no pivot could ever change its w."""
        for i in sorted(self.problem.free):
            if i in self.basis.position:
                continue
            rates, free = self.basis.values(self.basis.release(i))[0], self.problem.free
            partners = [j for j, v in enumerate(rates) if v and not (j in free and j in self.basis.position)]
            if partners:
                self._pivot(*({i} if rates[i] else {i, partners[0]}))
            elif signs := [sign for sign in (1, -1) if self._negative([i], sign)]:
                return self._ray_from(i, signs[0])
        return None

    def _follow_path(self) -> list[int] | None:
        if not self._negative(self.problem.signed):
            return None
        cover, terms = self._perturbations()
        while negative := self._negative(self.problem.signed):
            d = self.basis.values(cover)[0]
            r = self._first(negative, d, terms, lambda values, i: values[i])
            rates = self.basis.values(self.basis.release(r))[0]
            if rates[r]:
                self._pivot(r)
            elif falling := [i for i in self.problem.signed if rates[i] < 0]:
                # The basic values at the tau where that of r is 0, times d[r].
                self._pivot(r, self._first(falling, rates, terms, lambda v, i: v[i] * d[r] - v[r] * d[i]))  # noqa: B023
            else:
                return self._ray_from(r)
        return None

    def _perturbations(self) -> tuple[QTerm, list[QTerm]]:
        """d, and q followed by a term for each signed index that raises its basic value alone."""
        cover: dict[int, int] = {}
        terms = list(self.q)
        for i in self.problem.signed:
            inside = i in self.basis.position
            terms.append({j: -v for j, v in self.problem.columns[i].items()} if inside else {i: 1})
            # Uneven weights make ties rare, so the further terms are seldom solved for.
            size = 1 if inside else max((abs(v) for _, v in self.problem.rows[i]), default=1)
            for j, v in terms[-1].items():
                cover[j] = cover.get(j, 0) + v * size * (_WEIGHTS + i * i % _WEIGHTS)
        return cover, terms

    def _first(
        self, tied: list[int], rates: list[int], terms: list[QTerm], distance: Callable[[list[int], int], int]
    ) -> int:
        """The lexicographic ratio test."""
        levels = self.levels(terms)
        while len(tied) > 1:
            values = next(levels)
            tied = smallest_ratios({i: distance(values, i) for i in tied}, rates)
        return tied[0]
