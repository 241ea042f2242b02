"""The LP of a rule for thousands of quantities, by an interior-point method that uses its blocks.

Quantity k moves some slacks by ``P[k] - N[k]``. A slack is least where every N counts, and greatest where
every P does. So, with nothing negative and a price on e and f, the LP is

    M (P[k] - N[k]) = moves[k]                           (a block for each quantity)
    M (sum of N[k] + least) - e = base                   (the slacks at the corner)
    sum of (P[k] + N[k]) + least + spare - f = ranges    (the room that the quantities share)

General solvers take many minutes over it. Here the small blocks are eliminated, all at once.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from polytie.floats import Floats

_CHUNK = 64
_STEP = 0.95
_FIRST_PRICE = 100
_LAGGARDS = 1 / 1000
"""The share of the variables that may not shorten a step. They are held back, and catch up later."""
_HELD_AT = 0.3


class Shares(NamedTuple):
    """A point on the way to the optimum."""

    change: Floats
    """``P - N``, by quantity and slack."""
    at_corner: Floats
    value: float
    gap: float
    """About how far ``value`` is above the optimum."""
    error: float
    """The largest violation of an equation."""
    block_prices: Floats
    base_prices: Floats


class SharingProgram:
    """The LP above. ``prices`` are those of e, and the highest of them is that of f."""

    def __init__(self, M: Floats, moves: Floats, base: Floats, ranges: Floats, prices: Floats) -> None:
        self.M, (self.r, self.S), self.K = M, M.shape, len(moves)
        self._right = np.concatenate([moves.ravel(), base, ranges])
        free = np.zeros(2 * (self.K + 1) * self.S)
        self._cost = np.concatenate([free, np.full(self.S, prices.max()), prices])
        self._products = (M[:, None, :] * M[None, :, :]).reshape(-1, self.S).T

    def steps(self, sizes: Floats, careful_from: float) -> Iterator[Shares]:
        """Mehrotra's steps, until rounding ends them. The quantities' ``sizes`` add up to 1.

        Holding laggards back breaks the equations a little, so it ends at a gap below ``careful_from``.
        """
        ranges = self._rows(self._right)[2]
        typical = float(np.median(ranges)) or 1
        weight = np.append(np.tile(np.repeat(sizes, self.S), 2), np.ones(3 * self.S + self.r))
        room = np.append(np.tile(ranges + typical, 2 * self.K + 3), np.full(self.r, typical))
        z = np.maximum(self._cost, _FIRST_PRICE * typical / room)
        x, u = _FIRST_PRICE * typical * weight / z, np.zeros(len(self._right))
        laggards, held = _LAGGARDS, _HELD_AT
        while True:
            gap, scale, dual = x @ z, x / z, self._cost - z - self._transposed(u)
            primal = self._right - self._times(x)
            P, N, least, *_ = self._columns(x)
            prices = self._rows(u)[:2]
            yield Shares(P - N, N.sum(axis=0) + least, self._cost @ x, gap, abs(primal).max(), *prices)
            try:
                solve = self._normal(scale)
            except (np.linalg.LinAlgError, ValueError):
                return
            centre, target = gap / weight.sum() * weight, -x
            if gap < careful_from:
                laggards = held = 0
            for predicting in True, False:
                guess = target - scale * dual
                du = solve(primal - self._times(guess))
                pull = self._transposed(du)
                dx, dz = guess + scale * pull, dual - pull
                a, b = _length(x, dx, laggards), _length(z, dz, laggards)
                if predicting:
                    centring = np.clip(((x + a * dx) @ (z + b * dz) / gap) ** 2, 0.05, 1)
                    target = (centring * centre - np.sqrt(a * b) * dx * dz) / z - x
            x, z, u = np.maximum(x + a * dx, held * x), np.maximum(z + b * dz, held * z), u + b * du

    def _columns(self, x: Floats) -> tuple[Floats, ...]:
        """P, N, least, spare, f and e."""
        size = 2 * self.K * self.S
        return *x[:size].reshape(2, self.K, self.S), *np.split(x[size:], self.S * np.arange(1, 4))

    def _rows(self, u: Floats) -> tuple[Floats, Floats, Floats]:
        blocks, base, ranges = np.split(u, [self.K * self.r, (self.K + 1) * self.r])
        return blocks.reshape(self.K, self.r), base, ranges

    def _times(self, x: Floats) -> Floats:
        P, N, least, spare, f, e = self._columns(x)
        blocks, at_corner = (P - N) @ self.M.T, N.sum(axis=0) + least
        return np.concatenate([blocks.ravel(), self.M @ at_corner - e, P.sum(axis=0) + at_corner + spare - f])

    def _transposed(self, u: Floats) -> Floats:
        blocks, base, ranges = self._rows(u)
        own, shared = blocks @ self.M, base @ self.M + ranges
        return np.concatenate(
            [(ranges + own).ravel(), (shared - own).ravel(), shared, ranges, -ranges, -base]
        )

    def _normal(self, scale: Floats) -> Callable[[Floats], Floats]:
        """A solver of ``A diag(scale) A' u = right``, where A is the matrix of all the equations."""
        (P, N, least, spare, f, e), M, r, K = self._columns(scale), self.M, self.r, self.K
        falling = (N @ self._products).reshape(K, r, r)
        own = (P @ self._products).reshape(K, r, r) + falling
        own[:, range(r), range(r)] *= 1 + 1e-14
        root, net, total = np.linalg.inv(np.linalg.cholesky(own)), P - N, N.sum(axis=0) + least
        mixed, ranges = M * total, P.sum(axis=0) + total + spare + f
        joint = np.block([[mixed @ M.T + np.diag(e), mixed], [mixed.T, np.diag(ranges)]])
        joint[np.diag_indices_from(joint)] *= 1 + 1e-13
        for first in range(0, K, _CHUNK):
            k = slice(first, first + _CHUNK)
            by_slack = (root[k].reshape(-1, r) @ M).reshape(-1, r, self.S) * net[k, None]
            cross = np.concatenate([-root[k] @ falling[k], by_slack], axis=2).reshape(-1, r + self.S)
            joint -= cross.T @ cross
        factor = cho_factor(joint)

        def by_block(right: Floats) -> Floats:
            return np.einsum("kji,kj->ki", root, np.einsum("kij,kj->ki", root, right))

        def solve(right: Floats) -> Floats:
            blocks, base, ranges = self._rows(right)
            alone = by_block(blocks) @ M
            left = np.append(base + M @ (N * alone).sum(axis=0), ranges - (net * alone).sum(axis=0))
            shared = cho_solve(factor, left, check_finite=False)
            return np.append(by_block(blocks - (net * shared[r:] - N * (shared[:r] @ M)) @ M.T), shared)

        return solve


def _length(v: Floats, dv: Floats, laggards: float) -> float:
    """The longest step, up to 1, that keeps all entries positive but for a share of them."""
    count = int(laggards * len(v))
    return 1 / max(1, -np.partition(dv / v, count)[count] / _STEP)
