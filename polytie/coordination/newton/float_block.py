"""A ``Block`` in floats, without the rows that an interior point does not need or cannot bear."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from polytie.coordination.newton.block import Block, Row
from polytie.coordination.newton.messages import Floats
from polytie.exact.numbers import to_float

_EQUILIBRATIONS = 6


class FloatBlock:
    """Minimise ``v' Q v / 2 + c . v + offset`` over ``v = (x, y)``: the first m rows of ``A v <= b`` are
    inequalities, and the others equalities.

    Of parallel inequalities only the tightest on each side is kept, and two that leave no room between them
    become an equality. Row i is row ``origin[i]`` of the block, and ``opposite[i]`` is the one that faces
    it at a distance ``width[i]``, or -1. Times ``row_scale`` and ``column_scale``, A's entries reach about 1.
    """

    def __init__(self, block: Block) -> None:
        self.n, self.k = block.n, block.k
        columns = block.n + block.k
        whole = _matrix(block.rows, columns + 1)
        A, b = whole[:, :columns], whole[:, [columns]].toarray().ravel()
        A.data[A.indices >= block.n] *= -1
        self._select(A, b, np.arange(len(b)) >= block.m)
        self.A, self.b = A[self.origin], b[self.origin]
        self.c, self.offset = _floats(block.cost), to_float(block.offset)
        self.Q = _matrix([block.hessian.get(j, {}) for j in range(columns)], columns)
        self._equilibrate()

    def _select(self, A: Any, b: Floats, equality: Floats) -> None:
        lengths = np.diff(A.indptr)
        lead = np.ones(len(b))
        lead[lengths > 0] = A.data[A.indptr[:-1][lengths > 0]]
        group = _parallel(A, lead)
        group[equality] = len(b) + np.flatnonzero(equality)
        limit, side = b / np.abs(lead), 2 * group + (lead > 0)
        order = np.lexsort((limit, side))
        kept = order[np.diff(side[order], prepend=-1) > 0]
        pair = np.flatnonzero(np.diff(group[kept]) == 0)
        low, high = kept[pair], kept[pair + 1]
        width, opposite = np.full(len(b), np.inf), np.full(len(b), -1)
        width[low] = width[high] = limit[low] + limit[high]
        opposite[low], opposite[high] = high, low
        fixed = np.abs(width[low]) <= 1e-14 * np.abs(limit[low])
        equality[high[fixed]] = True
        # A row without a variable stays only if it fails, so that the study is found infeasible.
        idle = np.flatnonzero((lengths == 0) & np.where(equality, b == 0, b >= 0))
        kept = np.setdiff1d(kept, np.append(low[fixed], idle))
        self.origin = kept[np.argsort(equality[kept], kind="stable")]
        self.m = int(np.count_nonzero(~equality[kept]))
        self.opposite, self.width = opposite[self.origin], (width * np.abs(lead))[self.origin[: self.m]]

    def _equilibrate(self) -> None:
        """Ruiz's iteration. The scales set the start and the regularisation; the data stay as given."""
        entries = self.A.tocoo()
        self.row_scale, self.column_scale = scales = [np.ones(size) for size in self.A.shape]
        for _ in range(_EQUILIBRATIONS):
            sizes = np.abs(entries.data) * self.row_scale[entries.row] * self.column_scale[entries.col]
            for scale, index in zip(scales, (entries.row, entries.col)):
                largest = np.zeros(len(scale))
                np.maximum.at(largest, index, sizes)
                scale /= np.sqrt(np.where(largest > 0, largest, 1))

    def middle(self) -> Floats:
        """Each entry of x halfway between its bounds if it has two, and all others 0."""
        A, v = self.A, np.zeros(self.n + self.k)
        rows = np.flatnonzero((np.diff(A.indptr)[: self.m] == 1) & np.isfinite(self.width))
        v[A.indices[A.indptr[rows]]] = (self.b[rows] - self.width[rows] / 2) / A.data[A.indptr[rows]]
        v[self.n :] = 0
        return v


def _floats(values: Iterable[Any]) -> Floats:
    values = list(values)
    try:
        return np.array([v.numerator / v.denominator for v in values], dtype=float)
    except OverflowError:
        return np.array([to_float(v) for v in values])


def _matrix(rows: Sequence[Row], columns: int) -> Any:
    values = _floats(chain.from_iterable([row.values() for row in rows]))
    indices = np.fromiter(chain.from_iterable(rows), np.int32, len(values))
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    matrix = sparse.csr_array((values, indices, starts), shape=(len(rows), columns))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def _parallel(A: Any, lead: Floats) -> Floats:
    """A number for each row, which is the same for rows that are multiples of each other up to rounding."""
    lengths = np.diff(A.indptr)
    ratios = A.data / np.repeat(lead, lengths)
    # A hash of the ratios' leading 44 bits. Rows that it fails to join are only slower.
    bits = (ratios.view(np.uint64) + np.uint64(1 << 7)) >> np.uint64(8)
    odd = 2 * np.random.default_rng(0).integers(1 << 63, size=A.shape[1], dtype=np.uint64) + 1
    mixed = bits * odd[A.indices]
    sums = np.cumsum(np.append(np.uint64(0), (mixed ^ (mixed >> np.uint64(32))) * odd[A.indices]))
    return np.unique(np.diff(sums[A.indptr]), return_inverse=True)[1]
