"""The extreme rays among the generators of a pointed cone, by Clarkson's method.

Each generator is tested against the extreme rays found so far. It is either their nonnegative
combination, or a functional separates it from them, and whichever generator maximises that functional
is a new extreme ray. Nonnegative least squares proposes both; an error bound or exact arithmetic decides.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from polytie.exact.linalg import solve
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import integers
from polytie.floats import Floats
from polytie.floats.dense import nearest_combination
from polytie.geometry.conditioning import Cloud, rounded
from polytie.geometry.cone import Cone, analyse_cone
from polytie.geometry.description import inner

_EPS = float(np.finfo(float).eps)
_FACE_FROM_ROWS = 8
_FACE_WIDTH = 1e-4


def extreme_rays(cone: Cone) -> list[int]:
    """The rising indices of the extreme rows, the first of each set of parallel ones."""
    indices, rows = list(cone.rows), list(cone.rows.values())
    n = len(cone.inside)
    if n <= 1 or len(rows) == n:
        return indices[:n]
    return [indices[k] for k in _Clarkson(rounded(rows, cone.inside)).run()]


class _Clarkson:
    def __init__(self, cloud: Cloud) -> None:
        self.rows, self.points = cloud
        m, n = self.points.shape
        self.reach = _least_singular_value(self.points) / m
        self.push = min(8 * self._error(4 * n) / self.reach, 1 / m) if self.reach else 0.0
        self.targets = self.points - self.push * self.points.mean(axis=0)
        self.pending = np.ones(m, dtype=bool)
        self.met_in_face = np.zeros(m, dtype=bool)
        self.found: list[int] = []
        self._add(self._furthest(np.eye(n)[1]))

    def run(self) -> list[int]:
        """Far points come first: they are likely to be extreme, and soon enclose the rest."""
        order = np.argsort(-np.square(self.points).sum(axis=1), kind="stable").tolist()
        for done, k in enumerate(order):
            if done > len(self.rows[k]) and done.bit_count() == 1:
                self._drop_deep_rows()
            while self.pending[k]:
                self._examine(k)
        return sorted(self.found)

    def _add(self, k: int) -> None:
        self.found.append(k)
        self.pending[k] = False
        self.columns = np.ascontiguousarray(self.points[self.found].T)

    def _examine(self, k: int) -> None:
        """Settle row k, or find another extreme ray."""
        weights, residual = nearest_combination(self.columns, self.targets[k])
        best = None if self._proves_interior(weights, residual) else self._beyond_found(k, residual)
        if best is None:
            self.pending[k] = False
        else:
            self._add(best)

    def _beyond_found(self, k: int, residual: Floats) -> int | None:
        """A new extreme ray, or None if row k turns out to be redundant all the same."""
        if residual.any():
            normal = residual / np.abs(residual).max()
            if (best := self._furthest(normal)) not in self.found:
                return best
            self._drop_within_face(normal)
        return self._separate_exactly(k) if self.pending[k] and not self._is_combination(k) else None

    def _drop_deep_rows(self) -> None:
        """Try least-squares weights on all pending rows at once. They are positive far from the boundary."""
        targets = self.targets[self.pending]
        weights = np.maximum(targets @ np.linalg.pinv(self.columns).T, 0.0)
        self.pending[self.pending] = ~self._proves_interior(weights, targets - weights @ self.columns.T)

    def _error(self, terms: Any) -> Any:
        """A bound in the 2-norm on the rounding in a target less points of total weight below 2."""
        return 4 * (terms + 4) * _EPS * self.points.shape[1] ** 0.5

    def _proves_interior(self, weights: Floats, residual: Floats) -> Any:
        """Whether ``point = weights . found + push * mean + residual`` puts the point inside the cone.

        The residual is a combination of all m points with coefficients at most its norm over their least
        singular value. If that is below ``push / m``, every point has a positive weight in the total.
        """
        distance = np.sqrt(np.vecdot(residual, residual)) + self._error((weights > 0).sum(axis=-1))
        return (distance < self.push * self.reach / 2) & (weights.sum(axis=-1) < 2)

    def _drop_within_face(self, normal: Floats) -> None:
        """If many rows lie about on this face of the cone, search them alone: most are interior to it."""
        values = self.points @ normal
        near = values > values.max() - _FACE_WIDTH
        if near.all() or np.count_nonzero(near & self.pending & ~self.met_in_face) < _FACE_FROM_ROWS:
            return
        self.met_in_face |= near
        face = [i for i in np.flatnonzero(near).tolist() if self.pending[i] or i in self.found]
        kept = extreme_rays(analyse_cone(len(normal), [self.rows[i] for i in face], ()))
        self.pending[np.delete(face, kept)] = False

    def _is_combination(self, k: int) -> bool:
        """Whether row k, which may lie on the boundary, is exactly in the cone of the rows floats propose."""
        weights, _ = nearest_combination(self.columns, self.points[k])
        support = [self.rows[i] for i, weight in zip(self.found, weights) if weight > 100 * _EPS]
        exact = solve(list(zip(*support)), self.rows[k], len(support)) if support else None
        return exact is not None and min(exact) >= 0

    def _separate_exactly(self, k: int) -> int | None:
        program = LinearProgram([(*self.rows[i], 0) for i in self.found], len(self.rows[k]))
        result = program.solve([-v for v in self.rows[k]])
        if result.status == "optimal":
            return None
        return self._exactly_furthest(integers(result.ray)[0], range(len(self.rows)))

    def _furthest(self, direction: Floats) -> int:
        """An extreme ray whose point maximises a direction whose largest entry is 1 in size."""
        values = self.points @ direction
        error = (len(direction) + 2) * _EPS * np.abs(direction).sum()
        close = np.flatnonzero(values >= values.max() - 2 * error).tolist()
        if len(close) == 1:
            return close[0]
        return self._exactly_furthest(integers(map(mpq, direction.tolist()))[0], close)

    def _exactly_furthest(self, direction: Sequence[Any], candidates: Sequence[int]) -> int:
        """The maximisers span a face, and the lexicographically largest of them is a vertex of it."""
        values = {i: mpq(inner(self.rows[i], direction), self.rows[i][0]) for i in candidates}
        top = max(values.values())
        tied = [i for i, value in values.items() if value == top]
        return max(tied, key=lambda i: [mpq(v, self.rows[i][0]) for v in self.rows[i]])


def _least_singular_value(points: Floats) -> float:
    """A lower bound for the exact points, by Gershgorin's discs on their Gram matrix."""
    m, n = points.shape
    gram = np.abs(points.T @ points)
    bound = (2 * gram.diagonal() - gram.sum(axis=1)).min() - 2 * n * m * (m + n + 4) * _EPS
    return float(max(bound, 0.0) ** 0.5)
