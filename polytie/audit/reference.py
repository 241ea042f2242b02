"""The truth that a trace is held against. It comes from the joint LP, and from no reply of any area."""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from polytie.coordination.areas.local import LocalArea
from polytie.coordination.joint import JointOptimum, joint_optimum, joint_problem
from polytie.coordination.protocol import Number, Point
from polytie.errors import InfeasibleError, UnboundedError
from polytie.exact.numbers import Vector, dot
from polytie.geometry.polytope import Polytope
from polytie.mplp.problem import MPLP

_ALL_VERTICES_UP_TO = 2000
"""Variables of the joint LP with every vertex of every box."""
_COUNT_UP_TO = 200
"""Variables of the joint LP. Beyond that even the first regions take long."""


class Reference:
    """J(y): the sum of the areas' highest costs over the given scenarios, and infinite outside the domain."""

    def __init__(
        self, areas: Sequence[LocalArea], domain: Polytope, scenarios: Sequence[Sequence[Vector]]
    ) -> None:
        self.domain = domain
        self.areas = [LocalArea(a.name, a.problem, a.coordinates, own) for a, own in zip(areas, scenarios)]
        self._theta = [value for own in scenarios for scenario in own for value in scenario]
        self._costs: dict[Point, Number] = {}

    @classmethod
    def over_boxes(cls, areas: Sequence[LocalArea], domain: Polytope) -> "Reference | None":
        """With all vertices as scenarios; ``None`` if there are too many."""
        ends = [[sorted({low, high}) for low, high in zip(*area.box)] for area in areas]
        if (
            sum(max(a.problem.n, 1) * math.prod(map(len, e)) for a, e in zip(areas, ends))
            > _ALL_VERTICES_UP_TO
        ):
            return None
        return cls(areas, domain, [list(itertools.product(*own)) for own in ends])

    @cached_property
    def optimum(self) -> JointOptimum:
        return joint_optimum(self.areas, self.domain)

    @cached_property
    def _joint(self) -> MPLP:
        return joint_problem(self.areas, self.domain)

    def cost(self, y: Point) -> Number:
        if y not in self._costs:
            try:
                costs = [
                    max(area.optimise(tuple(y[j] for j in area.coordinates), s)[1] for s in area.scenarios)
                    for area in self.areas
                ]
            except InfeasibleError:
                return math.inf
            self._costs[y] = sum(costs) if y in self.domain else math.inf
        return self._costs[y]

    def is_subgradient(self, slope: Point, y: Point) -> bool:
        """Whether y minimises ``J(z) - slope . z``."""
        joint = self._joint
        tilted = [c - v for c, v in itertools.zip_longest(joint.c, slope, fillvalue=0)]
        result = (joint.quadratic_program if joint.hessian else joint.program).solve(tilted, self._theta)
        if result.status != "optimal":
            return False
        least = result.value + dot(joint.cost_slope, self._theta) + joint.cost_offset
        return least + dot(slope, y) == self.cost(y)

    def regions(self, limit: float) -> list[tuple[Vector, Fraction]] | None:
        """For each largest set on which J is affine, a point inside and J there.

        ``None`` if the joint problem is large, quadratic or unbounded, or has more than ``limit`` regions
        before those of one slope are merged.
        """
        if not limit or self._joint.hessian or self._joint.n > _COUNT_UP_TO:
            return None
        # ``solve`` would take Ctrl-C for a limit, and return.
        try:
            regions = [
                *itertools.takewhile(lambda pair: pair[0] <= limit, enumerate(self._over_y().iter_regions()))
            ]
        except UnboundedError:
            return None
        if len(regions) > limit:
            return None
        by_law = {region.value: region for _, region in regions}
        points = [region.polytope.interior_point() for region in by_law.values()]
        return [(point, law(point)) for law, point in zip(by_law, points)]

    def _over_y(self) -> MPLP:
        """The joint LP with y for its parameters, and the scenarios put in."""
        joint, d, values = self._joint, self.domain.ambient_dim, (*self._theta, Fraction(1))
        n = joint.n

        def moved(row: Mapping[int, Fraction]) -> dict[int, Fraction]:
            entries = {(j - d) % n: -v if j < d else v for j, v in row.items() if j < n}
            return entries | {n: sum((v * values[j - n] for j, v in row.items() if j >= n), Fraction(0))}

        rows, offset = list(map(moved, joint.rows)), dot((*joint.cost_slope, joint.cost_offset), values)
        return MPLP._from_rows(joint.c[d:], rows[: joint.m], rows[joint.m :], joint.c[:d], offset)
