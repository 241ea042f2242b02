"""The exact point of least norm in a convex hull plus a cone, by Wolfe's method."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from polytie.exact.linalg import multiply, solve
from polytie.exact.numbers import Vector, fraction, fractions, integers
from polytie.floats.dense import directions, nearest_combination

_GUESS_FROM_DIM = 8


def least_norm(
    points: Sequence[Sequence[Any]], rays: Sequence[Sequence[Any]] = ()
) -> tuple[Vector, Vector, Vector]:
    """The shortest v in ``conv(points) + cone(rays)``, with the weights of the points and of the rays.

    There must be at least one point.

    >>> [str(v) for v in least_norm([(2, 0), (0, 2)], [(0, -1)])[0]]
    ['0', '0']
    """
    # Generator k is whole[k] / scale[k]; the weights are those of the integer vectors.
    whole, scale = zip(*(integers(g) for g in (*points, *rays)))
    mass = [s if k < len(points) else 0 for k, s in enumerate(scale)]
    size = [max(map(abs, g), default=0) or 1 for g in whole]
    weights = _start(whole, mass)
    while True:
        numerators, denominator = integers(weights.values())
        v = [sum(w * whole[k][j] for k, w in zip(weights, numerators)) for j in range(len(whole[0]))]
        norm = _inner(v, v)
        # v is the shortest when g . v >= v . v for every point and g . v >= 0 for every ray.
        gains = [(m * norm - denominator * _inner(g, v)) for g, m in zip(whole, mass)]
        helpful = [k for k, gain in enumerate(gains) if gain > 0]
        if not helpful:
            given = [fraction(weights.get(k, 0) * s) for k, s in enumerate(scale)]
            return fractions(v, denominator), tuple(given[: len(points)]), tuple(given[len(points) :])
        weights[max(helpful, key=lambda k: (gains[k] << 64) // size[k])] = mpq(0)
        weights = _descend(weights, whole, mass)


def _inner(a: Sequence[int], b: Sequence[int]) -> int:
    return sum(u * v for u, v in zip(a, b))


def _start(whole: Sequence[Sequence[int]], mass: Sequence[int]) -> dict[int, Any]:
    """Weights of total mass 1 that are best for their support, which floats propose in many dimensions."""
    n, support = len(whole[0]), []
    if n >= _GUESS_FROM_DIM:
        # The point of the lifted cone nearest to (0, 1) is a multiple of (v, 1).
        lifted = {k: (*map(int, g), int(m)) for k, (g, m) in enumerate(zip(whole, mass)) if m or any(g)}
        guess, _ = nearest_combination(directions(list(lifted.values())).T, np.eye(n + 1)[n])
        support = [k for k, weight in zip(lifted, guess) if weight]
    total = sum(mass[k] for k in support)
    return _descend(dict.fromkeys(support, mpq(1, total)), whole, mass) if total else {0: mpq(1, mass[0])}


def _descend(weights: dict[int, Any], whole: Sequence[Sequence[int]], mass: Sequence[int]) -> dict[int, Any]:
    """Move towards the shortest point of the support's affine hull, dropping weights that reach 0."""
    while True:
        support, masses = [whole[k] for k in weights], [mass[k] for k in weights]
        rows = [*((*row, m) for row, m in zip(multiply(support, support), masses)), (*masses, 0)]
        target = dict(zip(weights, map(mpq, solve(rows, [*[0] * len(masses), 1], len(rows)) or ())))
        step = min((weights[k] / (weights[k] - t) for k, t in target.items() if t < 0), default=1)
        weights = {k: w for k, t in target.items() if (w := weights[k] + step * (t - weights[k]))}
        if step == 1:
            return weights
