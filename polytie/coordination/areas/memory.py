"""What an area carries from one problem to the next, when only the right-hand sides change.

Weights u >= 0 on the rows ``A x <= b + F theta`` with ``A' u = -c`` show that the cost is at least
``-u . (b + F theta)``. With ``A' u = 0`` they show that every feasible theta has ``u . (b + F theta) >= 0``.
Neither condition involves b or F. So the weights behind an area's pieces and cuts give valid pieces and cuts
for any other problem with the same A and c, at the price of a dot product and without a solve.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from polytie.coordination.protocol import Cuts, Piece, Point, Reply
from polytie.exact.numbers import Vector, dot, fraction, primitive, to_float
from polytie.floats import Floats
from polytie.mplp.data import ProblemData

_KEPT = 200
_PIECES, _CUTS = 24, 16
"""How many are recalled. More save few rounds, and make each of the coordinator's programs larger."""
_NOISE = 1e-9

Weights = Mapping[int, Any]
"""By the row of the problem, in the scale in which it was given."""


class _Kept(NamedTuple):
    weights: Weights
    rows: Any
    rounded: Floats


class Memory:
    """The weights behind one area's latest replies."""

    def __init__(self) -> None:
        self._pieces: dict[bytes, _Kept] = {}
        self._cuts: dict[bytes, _Kept] = {}
        self._shape: Any = None
        self._opened: tuple[ProblemData, bool] | None = None

    def keep_piece(self, multipliers: Weights) -> None:
        """Take the multipliers of an optimum."""
        self._catch_up()
        _keep(self._pieces, multipliers)

    def keep_cuts(self, combinations: Iterable[Weights]) -> None:
        """Take weights under which x cancels."""
        self._catch_up()
        for weights in combinations:
            if largest := max(map(abs, weights.values()), default=0):
                divisor = largest if isinstance(largest, float) else mpq(largest)
                _keep(self._cuts, {i: w / divisor for i, w in weights.items()})

    def open(self, problem: ProblemData, exact: bool) -> None:
        """Turn to the next problem, and forget everything if more than its right-hand sides differ."""
        self._opened = problem, exact

    def _catch_up(self) -> None:
        """The comparison waits for the first use, which with Newton's method never comes."""
        if self._opened:
            (problem, exact), self._opened = self._opened, None
            left = [{j: v for j, v in row.items() if j < problem.n} for row in problem.rows]
            shape = exact, problem.m, problem.c, problem.hessian, left
            if shape != self._shape:
                self._pieces, self._cuts, self._shape = {}, {}, shape

    def recall(self, problem: ProblemData, point: Point, scenario: Vector, exact: bool) -> list[Reply]:
        """The pieces that are highest at a point, without regions, and the cuts that pass nearest to it.

        Floats only choose them. In an ``exact`` run they are then worked out in rationals.
        """
        self._catch_up()
        n, k = problem.n, len(point)
        number: Any = mpq if exact else float
        at = [*map(number, scenario), 1]
        right: list[dict[int, Any]] = [{} for _ in problem.rows]
        rounded = np.zeros((len(right), k + 1))
        for i, row in enumerate(problem.rows if self._pieces or self._cuts else ()):
            for j, v in ((j - n, number(v)) for j, v in row.items() if j >= n and v):
                right[i][min(j, k)] = right[i].get(min(j, k), 0) + (v if j < k else v * at[j - k])
            for j, v in right[i].items():
                rounded[i, j] = _float(v)

        def chosen(kept: dict[bytes, _Kept], count: int, *, by_distance: bool) -> Iterable[list[Any]]:
            each = list(kept.values())
            with np.errstate(all="ignore"):
                rows = np.reshape([one.rounded @ rounded[one.rows] for one in each], (-1, k + 1))
                size = abs(rows[:, :-1]).max(axis=1, initial=0) if by_distance else np.ones(len(each))
                order = np.argsort(rows @ [*map(_float, point), 1] / size)
            for position in order[size[order] > _NOISE][:count]:
                yield _combined(each[position].weights, right, k) if exact else rows[position].tolist()

        own = [*problem.cost_slope[:k], problem.cost_offset + dot(problem.cost_slope[k:], scenario)]
        laws = ([a - b for a, b in zip(own, row)] for row in chosen(self._pieces, _PIECES, by_distance=False))
        replies: list[Reply] = [Piece(tuple(slope), offset, None) for *slope, offset in laws]
        rows = [(*(-v for v in a), b) for *a, b in chosen(self._cuts, _CUTS, by_distance=True)]
        return [*replies, Cuts(tuple(map(primitive, rows) if exact else rows))] if rows else replies


def _float(value: Any) -> float:
    return value if isinstance(value, float) else to_float(value)


def _combined(weights: Weights, right: list[dict[int, Any]], k: int) -> list[Any]:
    total = [mpq(0)] * (k + 1)
    for i, weight in weights.items():
        for j, value in right[i].items():
            total[j] += mpq(weight) * value
    return [fraction(v.numerator, v.denominator) for v in total]


def _keep(kept: dict[bytes, _Kept], weights: Weights) -> None:
    """The latest come last. Weights that agree to about seven digits count as one."""
    rows = np.array(sorted(weights), dtype=int)
    rounded = np.array([_float(weights[i]) for i in rows.tolist()])
    with np.errstate(all="ignore"):
        key = rows.tobytes() + rounded.astype(np.float32).tobytes()
    kept.pop(key, None)
    kept[key] = _Kept(weights, rows, rounded)
    if len(kept) > _KEPT:
        del kept[next(iter(kept))]
