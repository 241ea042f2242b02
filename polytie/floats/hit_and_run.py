"""Nearly uniform points of a polytope with too many vertices to triangulate."""

import numpy as np

from polytie.errors import InputError
from polytie.floats import Floats
from polytie.floats.dense import whitening

_WALKERS_A_DIMENSION = 50
_SWEEPS = 8
_MAX_ROUNDS = 300
_SETTLED = 0.25


def hit_and_run(A: Floats, count: int, rng: np.random.Generator) -> Floats:
    """The ends of ``count`` random walks in the bounded set ``A x <= 1``.

    A step jumps to a uniform point of the chord along one axis, which keeps the uniform distribution as
    it is. After every few sweeps over the axes, these are turned and scaled to the spread of the walkers.
    The walks end once that spread has been steady for a number of rounds that grows with the dimension.
    """
    d, steady = A.shape[1], 0
    if np.isfinite(A).all() and np.abs(A).max(axis=0).all():
        x, axes = np.zeros((max(count, _WALKERS_A_DIMENSION * d), d)), whitening(A).T
        for _ in range(_MAX_ROUNDS):
            before = x.mean(axis=0)
            x += _sweeps(np.maximum(1 - A @ x.T, 0), axes @ A.T, rng) @ axes
            moved = np.linalg.solve(axes.T, (x - before).T).T
            _, spreads, turn = np.linalg.svd(moved / len(x) ** 0.5, full_matrices=False)
            axes = spreads[:, None] * turn @ axes
            steady = steady + 1 if np.abs(spreads - 1).max() < _SETTLED else 0
            if steady > 2 + d // 4:
                return x[:count]
    raise InputError("the set is too thin, too small or too large to be sampled in floats")


def _sweeps(slacks: Floats, rates: Floats, rng: np.random.Generator) -> Floats:
    """How far each walker goes along each axis. The slacks have a column for each walker."""
    moves = np.zeros((len(rates), slacks.shape[1]))
    for j in np.tile(np.arange(len(rates)), _SWEEPS):
        closing = rates[j, :, None] / np.maximum(slacks, 1e-200)
        step = rng.uniform(1 / closing.min(axis=0), 1 / closing.max(axis=0))
        slacks -= rates[j, :, None] * step
        moves[j] += step
    return moves.T
