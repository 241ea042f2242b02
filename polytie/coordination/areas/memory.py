"""What an area carries from one problem to the next, when only the right-hand sides change.

Weights u >= 0 on the rows ``A x <= b + F theta`` with ``A' u = -c`` show that the cost is at least
``-u . (b + F theta)``. With ``A' u = 0`` they show that every feasible theta has ``u . (b + F theta) >= 0``.
Neither condition involves b or F. So the weights behind an area's pieces and cuts give valid pieces and cuts
for any other problem with the same A and c, at the price of a dot product and without a solve.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from gmpy2 import mpq

from polytie.coordination.protocol import Cuts, Piece, Reply
from polytie.exact.numbers import Vector, dot, fraction, primitive, to_float
from polytie.mplp.data import ProblemData

_KEPT = 24
"""Pieces, and as many cuts. More save few rounds, and make each of the coordinator's programs larger."""

_NOISE = 1e-9

Weights = Mapping[int, Any]


class Memory:
    """The weights behind one area's latest replies."""

    def __init__(self) -> None:
        self._pieces: dict[Any, Weights] = {}
        self._cuts: dict[Any, Weights] = {}
        self._shape: Any = None

    def keep_piece(self, multipliers: Weights) -> None:
        """Take the multipliers of an optimum, on the rows as they were given."""
        _keep(self._pieces, multipliers)

    def keep_cuts(self, combinations: Iterable[Weights]) -> None:
        """Take weights under which x cancels, on the rows as they were given."""
        for weights in combinations:
            if largest := max(map(abs, weights.values()), default=0):
                _keep(
                    self._cuts,
                    {i: w / largest if isinstance(w, float) else mpq(w, largest) for i, w in weights.items()},
                )

    def recall(self, problem: ProblemData, scenario: Vector, exact: bool) -> list[Reply]:
        """Pieces, without regions, and cuts that hold in a scenario of the problem that is solved next."""
        n, k = problem.n, problem.p - len(scenario)
        left = [{j: v for j, v in row.items() if j < n} for row in problem.rows]
        shape = exact, problem.m, problem.c, problem.hessian, left
        if shape != self._shape:
            self._pieces, self._cuts, self._shape = {}, {}, shape
        number: Any = mpq if exact else float
        at, right = [*map(number, scenario), 1], {}
        for i, row in enumerate(problem.rows):
            entries = [(j - n, number(v)) for j, v in row.items() if j >= n and v]
            constant = sum(v * at[j - k] for j, v in entries if j >= k)
            right[i] = [(j, v) for j, v in entries if j < k] + [(k, constant)] * bool(constant)

        def combined(weights: Weights) -> list[Any]:
            total = [number(0)] * (k + 1)
            for i, weight in weights.items():
                for j, value in right[i]:
                    total[j] += weight * value
            return [fraction(v.numerator, v.denominator) for v in total] if exact else total

        own = [*problem.cost_slope[:k], problem.cost_offset + dot(problem.cost_slope[k:], scenario)]
        laws = ([a - b for a, b in zip(own, combined(weights))] for weights in self._pieces.values())
        replies: list[Reply] = [Piece(tuple(slope), offset, None) for *slope, offset in laws]
        rows = ((*(-v for v in normal), limit) for *normal, limit in map(combined, self._cuts.values()))
        cuts = [
            primitive(row) if exact else row
            for row in rows
            if max(map(abs, row[:-1]), default=0) > (0 if exact else _NOISE)
        ]
        return [*replies, Cuts(tuple(cuts))] if cuts else replies


def _keep(kept: dict[Any, Weights], weights: Weights) -> None:
    """The latest come last. Weights that agree to nine digits count as one."""
    key = frozenset((i, f"{w if isinstance(w, float) else to_float(w):.9g}") for i, w in weights.items())
    kept.pop(key, None)
    kept[key] = {i: w if isinstance(w, float) else mpq(w) for i, w in weights.items()}
    if len(kept) > _KEPT:
        del kept[next(iter(kept))]
