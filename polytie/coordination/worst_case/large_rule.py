"""One affine recourse rule for an area that is too large for a tableau. All of it is in floats.

Few rows matter: the basic ones that the rule loosens, which are its edges, and the others that it must
watch. They are found on groups of like quantities, where the LP is small, and where its multipliers also
point to dear vertices. Only the last LP has every quantity. The bound does not rest on any of them: whatever
slopes they give, one ordinary solve with the rows tightened by those slopes says what the rule costs.
"""

import math
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from polytie.coordination.worst_case.box import Vertex
from polytie.coordination.worst_case.incumbent import Incumbent
from polytie.coordination.worst_case.sharing import Shares, SharingProgram
from polytie.floats import Floats, Integers
from polytie.limits import Limits

_GROUPS = 120
_ROUNDS, _EDGES_A_ROUND, _ROWS_A_ROUND = 10, 40, 12
_MOST_EDGES, _MOST_ROWS, _MOST_STEPS = 400, 80, 130
_STARTS = 20
_PENALTY = 100
"""The price of a broken row, as a multiple of the highest cost."""
_SPARE = 1e-3
_CHUNK = 256


def static_excess(incumbent: Incumbent) -> float:
    """By how much a vertex can be dearer, if one x serves them all. Otherwise ``inf``."""
    box, vertex = incumbent.box, incumbent.corner.vertex
    if abs(box.G[box.equality]).sum():
        return math.inf
    tightest = box.r + box.G.minimum(0).sum(axis=1)
    return _excess(incumbent, tightest, np.maximum(box.s, 0).sum() - box.s @ vertex)


def _excess(incumbent: Incumbent, rhs: Floats, rise: float) -> float:
    """Of a rule whose x at the corner must meet these right sides, and whose cost has this rise."""
    corner, ascent = incumbent.corner, incumbent.ascent
    solved = ascent.solve_yielding(corner.vertex, rhs, ascent.tolerance)
    return max(solved.cost + rise - corner.cost, 0) if solved and math.isfinite(rise) else math.inf


def _highest(scores: Floats | Integers) -> Integers:
    """The places of the positive scores, the highest first."""
    return np.argsort(-scores, kind="stable")[: (scores > 0).sum()]


def _spread(directions: Floats, weights: Floats | float, count: int) -> Integers:
    """For each unit vector, the nearest of ``count`` of them that are chosen far apart."""
    nearest, distance = np.zeros(len(directions), dtype=int), np.full(len(directions), 5.0)
    for _ in range(min(count, len(directions))):
        new = np.argmax(weights * distance)
        to_new = ((directions - directions[new]) ** 2).sum(axis=1)
        nearest, distance = np.where(to_new < distance, new, nearest), np.minimum(to_new, distance)
    return nearest


class LargeRule:
    """A rule about the incumbent's corner, within ``accuracy`` of the best, in the box's unit."""

    def __init__(self, incumbent: Incumbent, accuracy: float, limits: Limits) -> None:
        self.incumbent, self.accuracy, self.limits = incumbent, accuracy, limits
        self.box = box = incumbent.box
        self.corner = corner = incumbent.corner
        turn = np.where(corner.vertex, -1, 1)
        self._G, self._s = (box.G @ sparse.diags_array(turn * 1.0)).tocsr(), box.s * turn
        self._rhs = box.r + box.G @ corner.vertex
        sizes = abs(box.G).sum(axis=0) + 1e-300
        self._sizes = (sizes / sizes.sum() + 0.3 / len(sizes)) / 1.3
        program = box.problem.program.floats
        self._slot = program.slot
        self._ranges = program.widths(box.r + box.G.minimum(0).sum(axis=1))
        self._ranges = np.clip(self._ranges, 0, 100 * sizes.sum())
        # A limit that moves stands for both limits of its slot, since the range between them is kept fixed.
        moving = np.flatnonzero(np.diff(box.G.indptr))
        self._moving = dict(zip(self._slot[moving].tolist(), moving.tolist()))
        self._basic = np.array(corner.rows, dtype=np.intp)
        self._edges: Integers = np.zeros(0, dtype=np.intp)
        self._watched: list[int] = []
        bases = [other.rows for other in incumbent.ascent.corners if len(other.rows)]
        counts = np.bincount(np.concatenate([corner.rows, *bases]).astype(np.intp), minlength=len(box.r))
        self._add_edges(
            np.where(counts[self._basic] <= len(bases), len(bases) + 1 - counts[self._basic], 0), 150
        )
        self._watch(counts, 30)

    def sketch(self) -> tuple[float, list[Vertex]]:
        """Choose the rows that matter, and return a guess at the excess and vertices that may be dear."""
        shares = None
        for _ in range(_ROUNDS):
            groups = self._groups()
            shares = self._solve(groups, rough=True)
            prices = shares.block_prices @ -self._W[:, : len(self._basic)]
            shared = shares.base_prices @ -self._W[:, : len(self._basic)]
            gains = np.maximum(np.maximum(prices, shared - prices).max(axis=0), shared)
            gains *= self._ranges[self._basic]
            moves, broken = self._moves, self._broken(groups, shares)
            worth = max(10 * self.accuracy, shares.value / 100)
            grown = self._add_edges(np.where(gains > worth, gains, 0), _EDGES_A_ROUND)
            if not (self._watch(broken, _ROWS_A_ROUND) + grown and self.limits.seconds_left()):
                break
        assert shares
        return shares.value, self._vertices(moves, shares)

    def _vertices(self, moves: Floats, shares: Shares) -> list[Vertex]:
        """Each block's multipliers price every quantity, and so name a vertex. These differ most."""
        sizes = np.linalg.norm(shares.block_prices, axis=1)
        slopes = shares.block_prices[_highest(sizes)[: 4 * _STARTS]] @ moves.T
        chosen = _spread(slopes / (np.linalg.norm(slopes, axis=1, keepdims=True) + 1e-300), 1, _STARTS)
        return [self.corner.vertex ^ (slopes[k] > 0) for k in dict.fromkeys(chosen.tolist())]

    def excess(self) -> float:
        """By how much a vertex can be dearer than the incumbent, after ``sketch``. It may be ``inf``."""
        box, each, best = self.box, sparse.eye_array(len(self._s), format="csc"), math.inf
        for _ in range(2):
            self._factorise()
            shares = self._solve(each, rough=False)
            margins, rise = self._margins(each, shares)
            if margins[box.equality].max(initial=0) <= self.incumbent.ascent.tolerance:
                rhs = self._rhs - np.where(box.equality, 0, margins)
                shift = float(box.s @ (self.corner.vertex * 1.0 - self.incumbent.corner.vertex))
                best = min(best, _excess(self.incumbent, rhs, rise + shift))
            if best <= 2 * shares.value + 100 * self.accuracy or not self.limits.seconds_left():
                break
            # The rule broke a row that was not watched, or used up a range a little more than fully.
            self._watch(self._broken(each, shares), _ROWS_A_ROUND)
            self._ranges *= 1 - _SPARE
        return best

    def _add_edges(self, scores: Floats | Integers, count: int) -> int:
        """Loosen the basic inequalities with the highest positive scores."""
        scores = np.where(self.box.equality[self._basic], 0, scores)
        scores[self._edges] = 0
        new = _highest(scores)[: min(count, _MOST_EDGES - len(self._edges))]
        self._basic[new] = [self._moving.get(self._slot[i], i) for i in self._basic[new]]
        self._edges = np.append(self._edges, new)
        return len(new)

    def _watch(self, scores: Floats | Integers, count: int) -> int:
        """Watch the rows with the highest positive scores, one for each slot."""
        scores = np.where(
            np.isin(self._slot, [*self._slot[self._basic], *self._slot[self._watched]]), 0, scores
        )
        rows = _highest(scores)
        new = list({slot: self._moving.get(slot, i) for i, slot in zip(rows, self._slot[rows])}.values())
        new = new[: min(count, _MOST_ROWS - len(self._watched))]
        self._watched += new
        return len(new)

    def _factorise(self) -> None:
        """Write the watched rows, and last the cost, as combinations W of the basic ones."""
        box, basic, watched = self.box, self._basic, np.array(self._watched, dtype=np.intp)
        self._factor = splu(box.basis_matrix(basic.tolist(), self.corner.pins))
        self._W = self._factor.solve(np.vstack([box.A[watched].toarray(), box.c]).T, "T").T
        W = self._W[:, : len(basic)]
        self._M = np.hstack([-W[:, self._edges], np.eye(len(W))])
        self._moves = (np.vstack([self._G[watched].toarray(), -self._s]) - W @ self._G[basic]).T
        self._base = np.append(self._rhs[watched], self.corner.cost - box.s @ self.corner.vertex)
        self._base -= W @ self._rhs[basic]
        widest = 10 * (abs(self._s).sum() + abs(box.c).max(initial=0) * abs(box.G).sum())
        self._room = np.append(self._ranges[np.append(basic[self._edges], watched)], widest)

    def _groups(self) -> sparse.csc_array:
        """Which quantities are in which group: each joins the nearest of a few that are far apart."""
        self._factorise()
        M = self._M
        weights = np.minimum(self._room, np.median(self._room) * 10) + 1e-6
        directions = np.linalg.solve(np.linalg.cholesky((M * weights) @ M.T), self._moves.T).T
        lengths = np.linalg.norm(directions, axis=1) + 1e-300
        group = np.unique(_spread(directions / lengths[:, None], lengths, _GROUPS), return_inverse=True)[1]
        return sparse.csc_array((np.ones(len(group)), (np.arange(len(group)), group)))

    def _solve(self, groups: sparse.csc_array, *, rough: bool) -> Shares:
        """A rough solution need not meet its equations."""
        prices = np.append(np.full(len(self._watched), _PENALTY * abs(self.box.c).max(initial=1)), 1)
        program = SharingProgram(self._M, groups.T @ self._moves, self._base, self._room, prices)
        accuracy, careful_from = (30 * self.accuracy, 0) if rough else (self.accuracy, 300 * self.accuracy)
        for shares in islice(program.steps(self._sizes @ groups, careful_from), _MOST_STEPS):
            near = shares.gap < max(accuracy, shares.value / 50) and (rough or shares.error < 1e-5)
            if near or not self.limits.seconds_left():
                break
        return shares

    def _slacks(self, slacks: Floats) -> Floats:
        """Columns of slacks on the edges, as right sides for the basis."""
        result = np.zeros((self.box.problem.n, *slacks.shape[1:]))
        result[self._edges] = slacks[: len(self._edges)]
        return result

    def _margins(self, groups: sparse.csc_array, shares: Shares) -> tuple[Floats, float]:
        """The most by which the rule takes each row, and the cost, above where they are at the corner."""
        box, G, s = self.box, (self._G @ groups).tocsc(), self._s @ groups
        margins, rise = np.zeros(len(box.r)), 0.0
        for first in range(0, len(s), _CHUNK):
            k = slice(first, first + _CHUNK)
            moved, right = G[:, k].toarray(), -self._slacks(shares.change[k].T)
            right[: len(self._basic)] += moved[self._basic]
            slopes = self._factor.solve(right)
            rows = box.A @ slopes - moved
            margins += np.where(box.equality[:, None], abs(rows), np.maximum(rows, 0)).sum(axis=1)
            rise += np.maximum(box.c @ slopes + s[k], 0).sum()
        return margins, rise

    def _broken(self, groups: sparse.csc_array, shares: Shares) -> Floats:
        """By how much the rule breaks each row, beyond rounding."""
        right = -self._slacks(shares.at_corner)
        right[: len(self._basic)] += self._rhs[self._basic]
        excess = self.box.A @ self._factor.solve(right) - self._rhs
        return np.where(self.box.equality, abs(excess), excess) + self._margins(groups, shares)[0] - 1e-6
