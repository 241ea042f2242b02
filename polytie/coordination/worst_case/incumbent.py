"""The dearest vertex so far. Floats propose its successors, and on the exact path rationals decide."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polytie.coordination.protocol import SearchFailed
from polytie.coordination.worst_case.ascent import Ascent, Corner
from polytie.coordination.worst_case.box import ScenarioBox, Vertex, as_floats
from polytie.errors import UnboundedError
from polytie.exact.lp import LPResult
from polytie.exact.numbers import Vector, dot, to_float


class Incumbent(ABC):
    """``scenario`` and its ``cost``: the dearest known scenario, until a dearer one is offered."""

    scenario: Vector
    cost: Fraction | float
    corner: Corner
    """A vertex of the open quantities that costs the same, with an optimal basis."""

    def __init__(self, box: ScenarioBox, tolerance: float) -> None:
        self.box, self.ascent = box, Ascent(box, tolerance)

    def climb(self, vertex: Vertex) -> bool:
        """Climb from a vertex, and say whether that led to a new incumbent."""
        top = self.ascent.climb(vertex)
        return top.beats(self.corner) and self.offer(top.vertex)

    @abstractmethod
    def offer(self, vertex: Vertex) -> bool:
        """Take the vertex if it is dearer, and say so."""

    def covers(self, vertex: Vertex) -> bool:
        """Whether a vertex that was offered in vain is known to be no dearer. HiGHS may have failed on it."""
        return True

    @property
    @abstractmethod
    def cost_tolerance(self) -> float:
        """The excess over the cost, in the box's unit, that floats pass over."""


class ExactIncumbent(Incumbent):
    """Every cost is exact, and any difference counts."""

    def __init__(self, box: ScenarioBox, known: Sequence[Vector]) -> None:
        super().__init__(box, tolerance=1e-7)
        self._results: dict[Vector, tuple[LPResult, Fraction | float]] = {}
        self.scenario = max(known, key=lambda scenario: self.solve(scenario)[1])
        self.cost = self.solve(self.scenario)[1]
        if not self.offer(vertex := box.vertex(self.scenario)):
            self._move_to(vertex)

    def solve(self, scenario: Vector) -> tuple[LPResult, Fraction | float]:
        """The exact solve of a scenario, and its cost."""
        if scenario not in self._results:
            problem, theta = self.box.problem, (*self.box.point, *scenario)
            result = problem.program.solve(problem.c, theta)
            if result.status == "unbounded":
                raise UnboundedError("the cost has no lower bound")
            offset = dot(problem.cost_slope, theta) + problem.cost_offset
            cost = result.value + offset if result.status == "optimal" else math.inf
            self._results[scenario] = result, cost
        return self._results[scenario]

    def offer(self, vertex: Vertex) -> bool:
        scenario = self.box.scenario(vertex)
        cost = self.solve(scenario)[1]
        if cost <= self.cost:
            return False
        self.scenario, self.cost = scenario, cost
        self._move_to(vertex)
        return True

    def _move_to(self, vertex: Vertex) -> None:
        box = self.box
        self.basis = basis = self.solve(box.scenario(vertex))[0].run.basis
        cost = math.inf if self.cost == math.inf else to_float((self.cost - box.constant) / box.unit)
        rhs = box.r + box.G @ vertex
        self.corner = Corner(vertex, cost, np.zeros(len(vertex)), rhs, rows=basis.rows, pins=basis.pins)

    @property
    def cost_tolerance(self) -> float:
        return self.ascent.tolerance


class FloatIncumbent(Incumbent):
    """The known scenarios count as feasible, and what they violate raises the level of rounding.

    Raises ``SearchFailed`` if HiGHS can solve none of them.
    """

    def __init__(self, box: ScenarioBox, known: Sequence[Vector]) -> None:
        super().__init__(box, tolerance=1e-5)
        corners = [self._solve_known(scenario) for scenario in known]
        self.ascent.tolerance += 4 * max(corner.violation for corner in corners)
        self.scenario, self.corner = max(zip(known, corners), key=lambda pair: pair[1].cost)
        self.cost = self._cost(self.corner)
        if not math.isfinite(self.cost):
            raise SearchFailed("the worst case cannot be found in floats; use exact arithmetic")
        at_worst_ends = self.ascent.corner(self.corner.vertex)
        if not self.offer(at_worst_ends.vertex) and at_worst_ends.cost > -math.inf:
            self.corner = at_worst_ends

    def _solve_known(self, scenario: Vector) -> Corner:
        box, vertex = self.box, self.box.vertex(scenario)
        corner = self.ascent.solve(vertex, box.right @ as_floats([*box.point, *scenario, 1]), math.inf)
        off_worst_ends = [a - b for a, b in zip(scenario, box.scenario(vertex))]
        change = dot(box.problem.cost_slope[len(box.point) :], off_worst_ends)
        return replace(corner, cost=corner.cost + to_float(change / box.unit))

    def _cost(self, corner: Corner) -> float:
        return corner.cost * to_float(self.box.unit) + to_float(self.box.constant)

    def offer(self, vertex: Vertex) -> bool:
        corner = self.ascent.corner(vertex)
        if corner.cost <= self.corner.cost + corner.noise + self.cost_tolerance:
            return False
        self.scenario, self.cost, self.corner = self.box.scenario(vertex), self._cost(corner), corner
        return True

    def covers(self, vertex: Vertex) -> bool:
        return self.box.scenario(vertex) == self.scenario or self.ascent.corner(vertex).cost > -math.inf

    @property
    def cost_tolerance(self) -> float:
        return self.corner.noise + 1e-7 * abs(self._cost(self.corner)) / to_float(self.box.unit) + 1e-6
