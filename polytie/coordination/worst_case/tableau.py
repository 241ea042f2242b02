"""Affine recourse rules in the coordinates of one basis.

Let tau be the distance from the basis's vertex, in the unit cube. A rule chooses the slack z(tau) of
each basic inequality, which fixes x. The basic equalities then hold by construction, and every other
row i, the cost's last, exceeds its limit by ``h[i] + T[i] . tau + E[i] . z(tau)``.

A slack is affine and not negative on the cube. So it is a sum of terms ``tau[k]`` and ``1 - tau[k]``
with weights that are not negative, and a rule is just those weights.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from polytie.coordination.worst_case.ascent import Corner
from polytie.coordination.worst_case.box import ScenarioBox
from polytie.floats import Floats, Integers

Face = Integers
"""For each open quantity, the value of tau at which it is held, or ``FREE``."""
FREE = -1

TIGHT = 1e-7
"""Floats take a row to be at its limit if it is this near."""

_RANGE = 1e40
_MOST_ENTRIES = 60_000_000


class Terms(NamedTuple):
    """Each term adds ``weight * tau[quantity]`` to an edge's slack, or ``weight * (1 - tau[quantity])``
    if its ``sign`` is -1.
    """

    edge: Integers
    quantity: Integers
    sign: Integers
    weight: Floats

    def where(self, keep: Any) -> "Terms":
        return Terms(*(values[keep] for values in self))

    def on(self, face: Face) -> "Terms":
        """Without those that vanish on the face."""
        return self.where(face[self.quantity] != (self.sign < 0))


class Tableau:
    """The floats h, T and E of a corner's basis.

    Row i is ``sides[i]`` times row ``rows[i]`` of the problem. The last is the cost less the corner's.
    Edge j loosens position ``positions[j]`` of the basis, in the direction ``directions[j]``; a pinned
    variable has an edge each way.
    """

    @staticmethod
    def fits(box: ScenarioBox) -> bool:
        """Whether it is small enough to hold."""
        m, n = box.A.shape
        return max(m, n) * (n + len(box.open)) <= _MOST_ENTRIES

    @classmethod
    def of(cls, box: ScenarioBox, corner: Corner) -> "Tableau | None":
        """``None`` if it is too large to hold, or if the basis is singular or out of range in floats."""
        if not cls.fits(box) or len(corner.rows) + len(corner.pins) != box.problem.n:
            return None
        try:
            tableau = cls(box, corner)
        except RuntimeError:
            return None
        floats = tableau._inverse, tableau.T, box.A.data, box.size
        return tableau if all(np.all(abs(values) < _RANGE) for values in floats) else None

    def __init__(self, box: ScenarioBox, corner: Corner) -> None:
        self.box, self.corner = box, corner
        n, basic = box.problem.n, np.array(corner.rows, dtype=np.intp)
        others = np.setdiff1d(np.arange(len(box.r)), basic)
        twice = others[box.equality[others]]
        self.rows = np.concatenate([others, twice])
        self.sides = np.repeat([1, -1], [len(others), len(twice)])
        loose, pinned = np.flatnonzero(~box.equality[basic]), np.arange(len(basic), n)
        self.positions = np.concatenate([loose, pinned, pinned])
        self.directions = np.repeat([1, -1], [len(loose) + len(pinned), len(pinned)])
        self.turn = np.where(corner.vertex, -1, 1)
        """How t moves with tau."""

        self._B = box.basis_matrix(corner.rows, corner.pins)
        self._inverse = splu(self._B).solve(np.eye(n)) if n else np.eye(0)
        self._left = box.A[self.rows]
        self._left.data *= np.repeat(self.sides, np.diff(self._left.indptr))
        self._W = np.vstack([self._left @ self._inverse, box.c @ self._inverse])
        on_basic = self._W[:, : len(basic)]
        right = np.vstack([box.G[self.rows].toarray() * self.sides[:, None], -box.s])
        self.T = (on_basic @ box.G[basic] - right) * self.turn
        self.E = np.asfortranarray(self._W[:, self.positions] * -self.directions)
        self.h = np.append(on_basic[:-1] @ corner.rhs[basic] - self.sides * corner.rhs[self.rows], 0)

    def effect(self, terms: Terms) -> tuple[Floats, Floats]:
        """What the terms add to each row's constant and to its slopes."""
        change = sparse.coo_array(
            (terms.weight * terms.sign, (terms.quantity, terms.edge)), (len(self.turn), len(self.positions))
        )
        at_corner = np.bincount(terms.edge, terms.weight * (terms.sign < 0), len(self.positions))
        return self.E @ at_corner, (change.tocsr() @ self.E.T).T

    def highest(self, terms: Terms, face: Face) -> tuple[Floats, Floats]:
        """Each row's largest excess on a face under a rule, and its slopes."""
        constant, slopes = self.effect(terms)
        slopes = slopes + self.T
        return self.h + constant + np.maximum(slopes, 0) @ (face == FREE) + slopes @ (face == 1), slopes

    def error(self, terms: Terms) -> Floats:
        """For each row but the cost's, a proven bound on how far floats miss its excess under a rule.

        With y the basic right sides less the slacks, the excess is ``a B^-1 y`` less the row's right
        side. The floats have W in place of ``a B^-1``, which is off by ``(a - W B) B^-1 y``. With R
        for the float inverse and ``alpha >= |I - R B|``, the bound on ``|B^-1 y|`` comes from
        ``B^-1 = (R B)^-1 R``. Every sum has fewer than ``count`` roundings of 2^-53 in a term, those
        of the data included; gamma is four times that, and the result is doubled for its own rounding.
        """
        box, B, R, W = self.box, self._B, self._inverse, self._W[:-1]
        n, left = box.problem.n, self._left
        count = 2 * n + 2 * box.problem.p + len(terms.weight) + 20
        gamma = count * 2.0**-51
        y = np.bincount(self.positions[terms.edge], terms.weight, n) + 0.0
        y[: len(self.corner.rows)] += box.size[list(self.corner.rows)]
        alpha = (abs(np.eye(n) - R @ B).sum(axis=1) + gamma * (abs(R) @ abs(B).sum(axis=1))).max(initial=0)
        if not (alpha < 0.25 and np.all(y < _RANGE)):
            return np.full(len(W), np.inf)
        x = abs(R) @ y
        x += 2 * alpha * x.max(initial=0)
        rounding = abs(left) @ x + abs(W) @ (abs(B) @ x + 3 * y) + 3 * box.size[self.rows]
        return 2 * (abs(left - W @ B) @ x + gamma * rounding) + 1e-100
