"""How steeply an area's cost bends up beyond the facets of its region.

Where a row of the region is violated by v, the basis is still dual feasible. One step of the dual simplex
raises that row's multiplier from 0 to t, the most that keeps the others from turning negative, and so raises
the lower bound by t v. That t is the row's rise. If nothing limits it, no point beyond the row is feasible.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from polytie.coordination.protocol import Number, Point
from polytie.exact.numbers import fraction, integers, to_float
from polytie.floats import Floats
from polytie.mplp.local import BasisLaw

_RAYS_PER_COORDINATE = 4
_TIGHT = 1e-9


def nearby_facets(rows: Floats, probe: Floats) -> list[int]:
    """Rows of a region that are worth a rise: those at the probe, and those that rays from it meet first.

    Any choice is valid. A ray goes towards each of the nearest rows, in a metric that makes the region round.
    """
    size = np.linalg.norm(rows[:, :-1], axis=1)
    with np.errstate(over="ignore"):
        room = (rows[:, -1] - rows[:, :-1] @ probe) / np.maximum(size, 1e-300)
    tight, others = np.flatnonzero(room < _TIGHT), np.flatnonzero((room >= _TIGHT) & (room < 1e100))
    if not len(others):
        return tight.tolist()
    normals, room = rows[others, :-1] / size[others, None], room[others, None]
    typical = np.sort(room, axis=None)[: len(probe) + 1][-1]
    _, widths, axes = np.linalg.svd(normals / np.maximum(room, typical), full_matrices=False)
    used = widths > 1e-9 * widths[0]
    polar = (normals / room) @ (axes[used].T / widths[used])
    rays = polar[np.argsort(-np.linalg.norm(polar, axis=1))[: _RAYS_PER_COORDINATE * len(probe)]]
    return sorted({*tight.tolist(), *others[(rays @ polar.T).argmax(axis=1)].tolist()})


def exact_rises(law: BasisLaw, probe: Point) -> Mapping[int, Number]:
    """The rises that are not 0 across ``nearby_facets``, by the row of the law's region."""
    basis, (c, cost_scale) = law.basis, integers(law.problem.c)
    at = np.array([to_float(v) for v in probe])
    if not (law.region and np.all(np.abs(at) < 1e100)):
        return {}
    multipliers, scale = basis.express({j: -v for j, v in enumerate(c) if v})
    signed = [k for k, i in enumerate(basis.rows) if i not in basis.system.equalities]
    sides, rises = list(law.sides), dict[int, Number]()
    for facet in nearby_facets(np.array([_rounded(row) for row in law.region]), at):
        row, side = sides[facet]
        weights, denominator = basis.express_row(row)
        ratios = [mpq(multipliers[k], side * weights[k]) for k in signed if side * weights[k] > 0]
        if not ratios:
            rises[facet] = math.inf
        elif least := min(ratios):
            rises[facet] = fraction(least * denominator, scale * cost_scale * law.denominator)
    return rises


def _rounded(row: Sequence[Any]) -> list[float]:
    excess = max(0, max(mpz(v).bit_length() for v in row) - 200)
    return [float(v >> excess) for v in row]
