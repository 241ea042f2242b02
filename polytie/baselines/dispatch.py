"""What the dual methods share: an area that dispatches with its own copy of the boundary, in floats."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polytie.coordination.areas.float_problem import FloatProblem
from polytie.coordination.areas.local import LocalArea
from polytie.coordination.joint import joint_problem
from polytie.floats import Floats
from polytie.geometry.polytope import Polytope
from polytie.grid.model import AreaModel
from polytie.limits import Stopped


class Exchange(NamedTuple):
    """One round of a dual method."""

    cost: float
    """The sum of the areas' own costs. While they disagree, no schedule need have this cost."""
    mismatch_mw: float
    """The largest difference between a tie's flows as the areas at its ends see them."""
    converged: bool
    numbers: int
    """How many were sent."""


class Dispatch:
    """An area's LP within the limits of its own ``ties``. The first variables are its entries of y.

    If ``anchored``, an area that has the reference bus holds its angle at 0. That changes no optimal flow.
    """

    def __init__(self, model: AreaModel, scenario: str, *, anchored: bool) -> None:
        boundary, own = model.boundary, model.coordinates
        if not all(boundary.areas_that_see(origin) for origin, _ in boundary.limits):
            raise Stopped("the method needs an area that has all ties of each interface")
        self.name, self.coordinates, self.scenario = model.name, own, model.scenario(scenario)
        self.ties = boundary.own_ties(model.name)
        limits = [
            (*(row[j] for j in own), row[-1])
            for origin, row in boundary.constraints
            if model.name in boundary.areas_that_see(origin) and (anchored or origin.kind != "anchor")
        ]
        area = LocalArea(model.name, model.problem, scenarios=[self.scenario])
        self.problem = FloatProblem(joint_problem([area], Polytope.from_rows(len(own), limits)))
        self.problem.set_parameter(self.scenario)
        slopes = [[flow.terms.get(("y", j), 0) for j in own] for flow in map(boundary.flow, self.ties)]
        self.flows = np.array(slopes, dtype=float).reshape(len(self.ties), len(own))
        """The MW on each of its ties, apart from phase shifts, for a unit of each of its entries of y."""

    def cost(self, x: Floats) -> float:
        return self.problem.cost_at(x[: len(self.problem.c)])

    def failure(self) -> Stopped:
        return Stopped(f"no dispatch was found for area {self.name}")


def mismatch_mw(areas: Sequence[Dispatch], solutions: Sequence[Floats]) -> float:
    """See ``Exchange``."""
    seen: dict[int, list[float]] = {}
    for area, x in zip(areas, solutions):
        for tie, flow in zip(area.ties, area.flows @ x[: len(area.coordinates)]):
            seen.setdefault(tie, []).append(float(flow))
    return max((max(flows) - min(flows) for flows in seen.values()), default=0.0)
