"""An ``MPLP`` at a fixed point, as a function of the quantities whose worst end is not obvious."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from polytie.errors import InputError
from polytie.exact.numbers import Vector, dot, to_float
from polytie.floats import Floats
from polytie.mplp.data import ProblemData

Vertex = np.ndarray[Any, np.dtype[np.bool_]]
"""For each open quantity, whether it is at its high end."""

_PRICE_RANGE = 10**5
_LARGE_FROM_VARIABLES = 1500


def as_floats(values: Sequence[Any]) -> Floats:
    return np.array([to_float(v) if v else 0.0 for v in values], dtype=float)


def _price_unit(prices: Sequence[Fraction]) -> Fraction:
    """A power of 2 midway between the smallest price and the largest, so that tolerances hide neither."""
    sizes = [abs(price) for price in prices if price] or [Fraction(1)]
    square = max(sizes) * max(min(sizes), max(sizes) / _PRICE_RANGE**2)
    return Fraction(2) ** ((square.numerator.bit_length() - square.denominator.bit_length()) // 2)


class ScenarioBox:
    """Minimise ``c . x + s . t`` subject to ``A x <= r + G t``, for t in the unit cube.

    The entries of t stand for the quantities in ``open``. Every other quantity is monotone, and held
    at its worst end in ``origin``, the scenario of t = 0. The matrices are floats, on the scale of
    ``system.floats``. Their costs leave out ``constant`` and are counted in ``unit``s.
    """

    def __init__(self, problem: ProblemData, point: Vector, low: Vector, high: Vector) -> None:
        if problem.kind != "rhs":
            raise InputError("problem: the worst case needs a linear cost, without H or Q")
        self.problem, self.point, self.low, self.high = problem, point, low, high
        self.system = problem.program.system
        self.is_large = problem.n >= _LARGE_FROM_VARIABLES
        ends = self._worst_ends()
        self.open = [k for k, end in enumerate(ends) if end is None]
        self.origin = tuple(lowest if end is None else end for lowest, end in zip(low, ends))
        self.widths = [high[k] - low[k] for k in self.open]
        self.columns = [len(point) + k for k in self.open]
        self.constant = problem.cost_offset + dot(problem.cost_slope, (*point, *self.origin))
        slopes = [problem.cost_slope[j] for j in self.columns]
        self.unit = _price_unit([*problem.c, *slopes])
        self.c = as_floats([v / self.unit if v else 0 for v in problem.c])
        self.s = as_floats([v * width / self.unit for v, width in zip(slopes, self.widths)])

        rows, n = self.system.floats, problem.n
        self.A, self.right, self.equality = rows.matrix[:, :n], rows.matrix[:, n:], rows.equality
        theta, widths = as_floats([*point, *self.origin, 1]), as_floats(self.widths)
        self.r = self.right @ theta
        self.G = self.right[:, self.columns]
        self.G.data *= widths[self.G.indices]
        # An entry may be off by 2^-700, however small it is, and a parameter by an underflow.
        underflow = 1e-190 * abs(np.concatenate([theta, widths, self.right.data])).sum()
        self.size = abs(self.right) @ abs(theta) + abs(self.G).sum(axis=1) + underflow
        """For each row, the magnitude to which the rounding errors of its right side are relative."""

    def _worst_ends(self) -> list[Fraction | None]:
        """An end is worst if leaving it tightens no row and adds no cost: the same x then still serves."""
        first = len(self.point)
        harmful = [{1 if v > 0 else -1} if v else set() for v in self.problem.cost_slope[first:]]
        for i, right in enumerate(self.system.right):
            for j, value in right:
                if first <= j < self.problem.p:
                    harmful[j - first] |= {1, -1} if i >= self.problem.m else {-1 if value > 0 else 1}
        return [
            low if low == high or 1 not in signs else high if -1 not in signs else None
            for signs, low, high in zip(harmful, self.low, self.high)
        ]

    def vertex(self, scenario: Vector) -> Vertex:
        """The vertex that agrees with a scenario on the open quantities, and so is no cheaper."""
        return np.array([scenario[k] == self.high[k] for k in self.open], dtype=bool)

    def scenario(self, vertex: Vertex) -> Vector:
        scenario = list(self.origin)
        for k, up in zip(self.open, vertex):
            if up:
                scenario[k] = self.high[k]
        return tuple(scenario)

    def basis_matrix(self, rows: Sequence[int], pins: Sequence[int]) -> Any:
        """The left sides of basic rows, followed by a unit row for each variable that is held at 0."""
        basic = self.A[np.array(rows, dtype=np.intp)]
        if pins:
            basic = sparse.vstack([basic, sparse.eye_array(self.problem.n, format="csr")[list(pins)]])
        return basic.tocsc()
