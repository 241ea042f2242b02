"""Lemma 2's MILP: with derived bounds, and as the paper prints it.

For multipliers u with ``A' u + sigma c = 0``, not negative on inequalities, and tau for the distance
from the incumbent, put

    base = sigma (s . t - incumbent's cost) - u . (r + G t)     at the incumbent's t
    g[k] = the slope of that expression in tau[k].

A vertex is dearer or infeasible exactly if ``base + g . tau > 0`` for some u, with sigma = 1 or 0.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from polytie.coordination.worst_case.ascent import Corner
from polytie.coordination.worst_case.box import ScenarioBox, Vertex, as_floats
from polytie.coordination.worst_case.budget import Budget
from polytie.exact.numbers import Vector, dot, to_float, vector
from polytie.floats import Floats
from polytie.floats.highs import HighsModel
from polytie.mplp.data import ProblemData

_PASSES = 4
_SAFETY = 1e-6


def _add_multipliers(highs: HighsModel, box: ScenarioBox, objective: Floats) -> None:
    highs.add_columns(objective, np.where(box.equality, -np.inf, 0), np.inf)


def _add_blocks(highs: HighsModel, lower: Any, blocks: Sequence[Any], upper: Any) -> None:
    matrix = sparse.hstack([sparse.coo_array(block) for block in blocks])
    highs.add_rows(matrix.shape[0], lower, upper, sparse.find(matrix))


class DerivedMILP:
    """The search for a vertex that beats a corner. Its columns are u, sigma, g, ``rho = g tau`` and tau.

    ``lower * sigma <= g <= upper * sigma`` holds for all multipliers that could show such a vertex.
    """

    def __init__(self, box: ScenarioBox, corner: Corner, budget: Budget) -> None:
        self.box, self.corner, self.budget = box, corner, budget
        count, m = len(box.open), len(box.r)
        self.lower, self.upper = np.full(count, -np.inf), np.full(count, np.inf)
        self._sigma, self._g = m, m + 1 + np.arange(count)
        base = np.append(-corner.rhs, box.s @ corner.vertex - corner.cost)
        self._value = np.concatenate([base, np.zeros(count), np.ones(count)])

    def solve(self) -> tuple[Vertex | None, float]:
        """The most promising vertex, and by how much any can be dearer, in the box's unit.

        Where a bound that is needed stays infinite, sigma may fall below 1. Any multipliers can then
        be scaled down until g is within a cap, so the cap loses no vertex, whatever its size. The
        optimum then says only by its sign whether a dearer vertex exists.
        """
        if not np.all(np.isfinite(self._value)):
            return None, math.inf
        for _ in range(_PASSES):
            self._tighten()
        box, count, useful = self.box, len(self._g), self.upper > 0
        highs = self._relaxation(mip_feasibility_tolerance=1e-8, mip_rel_gap=1e-9, mip_abs_gap=_SAFETY)
        binaries = highs.add_columns(np.zeros(count), 0, useful)
        scaled = bool(np.any(useful & np.isinf(self.upper - self.lower)))
        cap = abs(box.c).max(initial=1) * abs(box.G).sum(axis=0) + abs(box.s)
        lower = np.where(np.isfinite(self.lower), np.minimum(self.lower, 0), -cap)
        upper = np.where(np.isfinite(self.upper), np.maximum(self.upper, 0), cap)
        highs.bound_columns([self._sigma], 0 if scaled else 1, 1)
        highs.bound_columns(self._g, np.where(useful, lower, -np.inf), upper)
        self._add_rows(highs, np.full(count, True), rho=1, tau=-upper)
        self._add_rows(highs, useful, g=-1, rho=1, tau=-lower, limit=-lower)
        highs.set_costs(np.arange(len(self._value)), -self._value)
        best, least, finished = highs.solve_mixed(binaries, self.budget.limits.seconds_left())
        bound, far = -least, None if best is None else best[binaries] > 0.5
        if scaled:
            bound = 0 if finished and bound <= _SAFETY * (1 + (upper - lower).sum()) else math.inf
        return None if far is None else self.corner.vertex ^ far, bound if bound > _SAFETY else 0

    def _tighten(self) -> None:
        """Bound each g by two LPs, over the multipliers whose relaxed value reaches the corner's."""
        highs = self._relaxation(simplex_strategy=4)
        _add_blocks(highs, -self.corner.noise - _SAFETY, [self._value[None]], np.inf)
        for k, column in enumerate(self._g):
            for sign, bounds in ((1, self.lower), (-1, self.upper)):
                if self.lower[k] < 0 < self.upper[k] and self.budget.limits.seconds_left():
                    highs.set_costs([column], sign)
                    if highs.solve() == "optimal":
                        least = highs.value()
                        bounds[k] = sign * max(sign * bounds[k], least - _SAFETY * (1 + abs(least)))
            highs.set_costs([column], 0)

    def _relaxation(self, **options: Any) -> HighsModel:
        """With sigma = 1, g within its bounds, and rho under the concave envelope of ``max(g, 0)``."""
        box, highs = self.box, HighsModel(**options)
        _add_multipliers(highs, box, np.zeros(len(box.r)))
        highs.add_columns(np.zeros(1), 1, 1)
        highs.add_columns(np.zeros(2 * len(self._g)), -np.inf, np.inf)
        _add_blocks(highs, 0, [box.A.T, box.c[:, None]], 0)
        turn = sparse.diags_array(np.where(self.corner.vertex, -1.0, 1.0))
        _add_blocks(highs, 0, [box.G.T, -box.s[:, None], turn], 0)
        lower, upper = np.minimum(self.lower, 0), np.maximum(self.upper, 0)
        below, above = np.isfinite(lower), np.isfinite(upper)
        self._add_rows(highs, below, sigma=self.lower, g=-1)
        self._add_rows(highs, above, sigma=-self.upper, g=1)
        slope = np.where(above, np.nan_to_num(upper / (upper - lower)), 1)
        self._add_rows(highs, below | above, sigma=np.where(below, slope * lower, -upper), g=-slope, rho=1)
        return highs

    def _add_rows(
        self,
        highs: HighsModel,
        keep: Any,
        sigma: Any = 0,
        g: Any = 0,
        rho: Any = 0,
        tau: Any = 0,
        limit: Any = 0,
    ) -> None:
        """For each quantity that is kept, the row with these coefficients that is at most ``limit``."""
        count = len(keep)
        columns = np.column_stack([np.full(count, self._sigma), *(self._g + j * count for j in range(3))])
        values = np.column_stack([np.broadcast_to(v, count) for v in (sigma, g, rho, tau)])[keep]
        i, j = np.nonzero(values)
        entries = i, columns[keep][i, j], values[i, j].astype(float)
        highs.add_rows(len(values), -np.inf, np.broadcast_to(limit, count)[keep], entries)


def textbook_worst_case(
    problem: ProblemData,
    point: Sequence[Any],
    low: Sequence[Any],
    high: Sequence[Any],
    M: float,
    seconds: float = math.inf,
) -> tuple[Vector | None, float, bool]:
    """Lemma 2 as printed, with a binary for every quantity and a guessed M.

    Returns HiGHS's best vertex (``None`` if it found none), the MILP's value there, and whether HiGHS
    finished. This is a baseline: an M that is too small gives a wrong answer without any sign.
    """
    point, low, high = vector(point, "point"), vector(low, "low"), vector(high, "high")
    box, count = ScenarioBox(problem, point, low, high), len(low)
    widths = as_floats([b - a for a, b in zip(low, high)])
    G = box.right[:, len(point) : problem.p] @ sparse.diags_array(widths)
    c, s = as_floats(problem.c), as_floats(problem.cost_slope[len(point) :]) * widths
    highs, unit = HighsModel(), sparse.eye_array(count)
    _add_multipliers(highs, box, box.right @ as_floats([*point, *low, 1]))
    highs.add_columns(-np.ones(count), -np.inf, np.inf)
    binaries = highs.add_columns(np.zeros(count), 0, 1)
    _add_blocks(highs, -c, [box.A.T], -c)
    _add_blocks(highs, -np.inf, [0 * G.T, unit, -M * unit], 0)
    _add_blocks(highs, -np.inf, [G.T, unit, M * unit], M + s)
    best, _, finished = highs.solve_mixed(binaries, seconds)
    scenario = (
        None if best is None else tuple(b if up > 0.5 else a for a, b, up in zip(low, high, best[binaries]))
    )
    offset = to_float(problem.cost_offset + dot(problem.cost_slope, (*point, *low)))
    return scenario, offset - highs.value(), finished
