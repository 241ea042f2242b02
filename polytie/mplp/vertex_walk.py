"""Floats propose the facets of many polytopes at once, by walking over their vertices.

Nothing here is trusted. A polytope lies in the cube ``[-1, 1]^d`` and has rows ``h . (u, 1) >= 0`` with
``|h|_1 = 1``, so no slack exceeds 1. The polytopes are the last axis of the tableau, which makes each
step a few long NumPy loops.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polytie.floats import Floats, Indices

Flags = NDArray[np.bool_]

_NOISE = 1e-13
_SMALLEST_PIVOT = 1e-9


class Walk(NamedTuple):
    """The vertices visited, by polytope and step, and where each row was settled."""

    bases: Indices
    """The d rows that meet at the vertex."""
    frames: Floats
    """The d edges, each of which raises one of those rows' slacks by 1, and then the vertex."""
    settled: Indices
    """By polytope and row, the step at which the row was tight or could not fall to 0."""


class _SlackTableau:
    """Every slack, then u, then a cost, as an affine function of the slacks of the basis."""

    def __init__(self, rows: Floats) -> None:
        count, self.m, width = rows.shape
        self.d = d = width - 1
        self.each = np.arange(count)
        self.table = np.zeros((width, self.m + width, count))
        self.table[:, : self.m] = rows.T
        self.table[:d, self.m : -1] = np.eye(d)[:, :, None]
        self.table[:d, -1] = np.sqrt(np.arange(2, d + 2))[:, None]
        # The walk starts outside the cube, at the corner where the cost is least.
        self.table[d] -= 2 * self.table[:d].sum(axis=0)
        self.basis = np.zeros((d, count), dtype=np.intp)

    def pivot(self, row: Indices, column: Indices, moving: Flags) -> None:
        table, each = self.table, self.each
        line = table[:, row, each]
        size = line[column, each]
        line[column, each] -= 1
        table -= np.where(moving, line / size, 0.0)[:, None, :] * table[column, :, each].T.copy()
        self.basis[column[moving], each[moving]] = row[moving]

    def reach_vertex(self) -> None:
        """The dual simplex."""
        table, each, d = self.table, self.each, self.d
        for _ in range(6 * d + 10):
            row = table[d, : self.m].argmin(axis=0)
            line = table[:, row, each]
            ratios = np.where(line[:d] > _SMALLEST_PIVOT, table[:d, -1] / line[:d], np.inf)
            moving = (line[d] < -_NOISE) & (ratios.min(axis=0) < np.inf)
            if not moving.any():
                return
            self.pivot(row, ratios.argmin(axis=0), moving)

    def lower(self, target: Indices, moving: Flags) -> Indices:
        """One step of the primal simplex on the target's slack. Returns the row that stops it."""
        table, each = self.table, self.each
        edges = table[: self.d, self.m : -1]
        column = (table[: self.d, target, each] / np.abs(edges).sum(axis=1)).argmin(axis=0)
        rates = table[column, : self.m, each].T
        # A row whose slack is 0 stops the step only if it falls by more than rounding could explain.
        row = rates / (np.abs(table[self.d, : self.m]) + _NOISE / 100) + (rates > -_SMALLEST_PIVOT) * 1e300
        row = row.argmin(axis=0)
        self.pivot(row, column, moving)
        return row


def walk(rows: Floats) -> Walk:
    """Lower the least open slack until it is tight or cannot be, and so on until no row is open.

    On a sliver, rounding can make the walk circle. It gives up on a polytope that has long settled no row.
    """
    tableau = _SlackTableau(rows)
    tableau.reach_vertex()
    table, each, m, d = tableau.table, tableau.each, tableau.m, tableau.d
    slacks = table[d, :m]
    unsettled = np.ones(slacks.shape, dtype=bool)
    unsettled[tableau.basis, each] = False
    settled = np.zeros(slacks.shape, dtype=np.intp)
    bases, frames = [], []
    left, stalled = np.full(len(each), m), np.zeros(len(each), dtype=np.intp)
    for _ in range((d + 1) * m):
        bases.append(tableau.basis.copy())
        frames.append(table[:, m:-1].copy())
        # The slacks of the basis are at most 1. The margin keeps a row open if that bound is sharp.
        unsettled &= slacks + 1.01 * np.minimum(table[:d, :m], 0.0).sum(axis=0) < -_NOISE
        left, before = unsettled.sum(axis=0), left
        stalled = (stalled + 1) * (left == before)
        moving = (left > 0) & (stalled <= 2 * d + 2)
        if not moving.any():
            break
        settled += unsettled & moving
        row = tableau.lower(np.where(unsettled, slacks, np.inf).argmin(axis=0), moving)
        unsettled[row[moving], each[moving]] = False
    return Walk(
        np.array(bases).transpose(2, 0, 1),
        np.array(frames).transpose(3, 0, 1, 2),
        np.minimum(settled.T, len(bases) - 1),
    )
