"""An area's Newton system, and its reduction to the boundary."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from polytie.coordination.newton.float_block import FloatBlock
from polytie.coordination.newton.messages import Floats

_SHORT_ROW = 2


class Reduction:
    """Solves ``(Q + diag(rho)) dv + A' dz = r`` and ``A dv - D dz = t`` for a given dy, in all rows but y's.

    Short inequalities are eliminated first, which adds no entries. What remains is ``[K B; B' Y]``, over x
    and the other rows' dz, and then y. Its pattern is fixed, and its entries are linear in 1/D, D and rho.
    """

    def __init__(self, block: FloatBlock) -> None:
        self._A, self._transpose, self._Q, self._n = block.A, block.A.T.tocsr(), block.Q, block.n
        A, n, k, (rows, columns) = block.A, block.n, block.k, block.A.shape
        self._short = ((np.arange(rows) < block.m) & (np.diff(A.indptr) <= _SHORT_ROW)) | (n == 0)
        self._long, short = np.flatnonzero(~self._short), np.flatnonzero(self._short)
        size = n + len(self._long)
        place, duals = np.append(np.arange(n), size + np.arange(k)), np.arange(n, size)
        row, first, second, products = _products(A[short])
        long, Q, one = A[self._long].tocoo(), block.Q.tocoo(), rows + columns
        # Rows, columns, values, and the entries of (1/D or -D, rho, 1, curved) that multiply them.
        groups = [
            (place[first], place[second], products, short[row]),
            (duals, duals, 1.0, self._long),
            (place, place, 1.0, rows + np.arange(columns)),
            (n + long.row, place[long.col], long.data, one),
            (place[long.col], n + long.row, long.data, one),
            (place[Q.row], place[Q.col], Q.data, one + 1),
        ]
        i, j, value, source = map(np.concatenate, zip(*(np.broadcast_arrays(*group) for group in groups)))

        def part(chosen: Floats, top: int, left: int, height: int, width: int) -> tuple[Any, Any]:
            cells, cell = np.unique((j[chosen] - left) * height + i[chosen] - top, return_inverse=True)
            starts = np.searchsorted(cells, np.arange(width + 1) * height)
            pattern = np.zeros(len(cells)), (cells % max(height, 1)).astype(np.int32), starts.astype(np.int32)
            fill = sparse.csr_array((value[chosen], (cell, source[chosen])), shape=(len(cells), one + 2))
            return sparse.csc_array(pattern, shape=(height, width)), fill

        self._parts = [
            part((i < size) & (j < size), 0, 0, size, size),
            part((i < size) & (j >= size), 0, size, size, k),
            part((i >= size) & (j >= size), size, size, k, k),
        ]
        self._K, self._B, self._Y = (matrix for matrix, _ in self._parts)
        self._Bt = self._B.T

    def factorise(self, D: Floats, rho: Floats, curved: bool) -> Floats:
        """The Schur complement ``Y - B' K^-1 B``, with Q if ``curved``. It is NaN if K is singular."""
        self._D, self._rho, self._curved = D, rho, curved
        self._weights = np.where(self._short, 1 / D, 0)
        sources = np.concatenate([np.where(self._short, self._weights, -D), rho, [1, curved]])
        for matrix, fill in self._parts:
            matrix.data[:] = fill @ sources
        self._Bt.data = self._B.data
        self._inverse: Any = np.copy
        if self._n:
            try:
                # Grids are so sparse that supernodes only cost time.
                self._inverse = splu(self._K, relax=1, panel_size=1).solve
            except RuntimeError:
                self._inverse = lambda right: right * np.nan
        return self._Y.toarray() - self._Bt @ self._inverse(self._B.toarray(order="F"))

    def solve(self, r: Floats, t: Floats, dy: Floats) -> tuple[Floats, Floats, Floats]:
        """dv, dz, and by how much y's rows exceed their part of r."""
        n, r = self._n, r + self._transpose @ (t * self._weights)
        u = self._inverse(np.concatenate([r[:n], t[self._long]]) - self._B @ dy)
        dv = np.concatenate([u[:n], dy])
        dz = (self._A @ dv - t) * self._weights
        dz[self._long] = u[n:]
        return dv, dz, self._Y @ dy + self._Bt @ u - r[n:]

    def solve_refined(self, r: Floats, t: Floats, dy: Floats) -> tuple[Floats, Floats, Floats]:
        """``solve``, and again for its residual: the short rows' weights magnify rounding in their dz."""
        dv, dz, _ = self.solve(r, t, dy)
        r = r - self._transpose @ dz - self._rho * dv - (self._Q @ dv if self._curved else 0)
        more_v, more_z, excess = self.solve(r, t - self._A @ dv + self._D * dz, np.zeros(len(dy)))
        return dv + more_v, dz + more_z, excess


def _products(A: Any) -> tuple[Floats, Floats, Floats, Floats]:
    """For every ordered pair of entries in a row: the row, the two columns, and their product."""
    lengths = np.diff(A.indptr)
    row = np.repeat(np.arange(len(lengths)), lengths**2)
    pair = np.arange(len(row)) - (np.cumsum(lengths**2) - lengths**2)[row]
    first, second = (A.indptr[row] + entry for entry in np.divmod(pair, lengths[row]))
    return row, A.indices[first], A.indices[second], A.data[first] * A.data[second]
