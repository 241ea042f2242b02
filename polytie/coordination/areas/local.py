"""An area that answers exactly from an ``MPLP``."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from polytie.coordination.areas.deep_cuts import distance_program, farkas_weights
from polytie.coordination.protocol import Cuts, Number, Piece, Point, Reply, Rows, WorstCase
from polytie.errors import InfeasibleError, UnboundedError
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Vector, dot, primitive
from polytie.mplp.local import Law, farkas_cut
from polytie.mplp.problem import MPLP

if TYPE_CHECKING:
    from polytie.coordination.worst_case import Finding


class LocalArea:
    """The highest optimal value of ``problem`` over ``scenarios``, which ``worst_case`` adds to from ``box``.

    The problem's leading parameters are the entries ``coordinates`` of y, and a scenario gives the
    others. The problem's own ``theta`` is not looked at: the coordinator's domain stands for it.
    """

    exact = True

    def __init__(
        self,
        name: str,
        problem: MPLP,
        coordinates: Iterable[int] | None = None,
        scenarios: Iterable[Vector] = ((),),
        box: tuple[Vector, Vector] | None = None,
    ) -> None:
        self.name, self.problem, self.scenarios = name, problem, list(scenarios)
        first = self.scenarios[0]
        self.coordinates = tuple(range(problem.p - len(first)) if coordinates is None else coordinates)
        self.box = box or (first, first)
        self.findings: dict[Point, Finding] = {}
        """What ``worst_case`` found at each point."""
        self.cut_scenarios: dict[tuple[Any, ...], Vector] = {}
        """The scenario behind each cut that was sent."""

    def ask(self, point: Point, direction: Point | None = None) -> Reply:
        pieces, cuts = [], {}
        for scenario in self.scenarios:
            reply = self._reply(point, direction, scenario)
            if isinstance(reply, Piece):
                pieces.append(reply)
            else:
                cuts.update(dict.fromkeys(map(tuple, reply.rows), scenario))
        if cuts:
            self.cut_scenarios.update(cuts)
            return Cuts(tuple(cuts))
        return pieces[0] if len(pieces) == 1 else self._dearest(pieces, point, direction)

    def worst_case(self, point: Point, seconds: float | None = None) -> WorstCase:
        from polytie.coordination.worst_case import find_worst_case

        found = find_worst_case(
            self.problem, point, *self.box, self.scenarios, exact=self.exact, seconds=seconds
        )
        self.findings[point] = found
        added = found.scenario not in self.scenarios
        if added:
            self.scenarios.append(found.scenario)
        return WorstCase(found.cost, found.bound, found.proved, added)

    def optimise(self, point: Point, scenario: Vector) -> tuple[Point, Number, Mapping[int, Number]]:
        """An optimal x, its cost and its multipliers. Raises ``InfeasibleError`` if there is none."""
        problem, theta = self.problem, (*point, *scenario)
        result = problem.program.solve(problem.c, theta)
        if result.status != "optimal":
            raise self._unbounded() if result.status == "unbounded" else self._infeasible()
        return result.x, result.value + dot(problem.cost_slope, theta) + problem.cost_offset, result.duals

    @cached_property
    def _distance(self) -> tuple[LinearProgram, list[int]]:
        return distance_program(self.problem.program.system, len(self.coordinates))

    def _reply(self, point: Point, direction: Point | None, scenario: Vector) -> Reply:
        problem, theta = self.problem, (*point, *scenario)
        steps = [] if direction is None else [(*direction, *[0] * len(scenario))]
        if cuts := self._deep_cuts(theta, steps, scenario):
            return Cuts(cuts)
        result = problem.program.solve(problem.c, theta, steps)
        if result.status == "unbounded":
            raise self._unbounded()
        if result.run.farkas:
            return Cuts((farkas_cut(problem, result.run.farkas, scenario),))
        law = Law(problem, result.run.basis, scenario)
        return Piece(*law.value, law.region)

    def _deep_cuts(self, theta: Point, steps: Sequence[Point], scenario: Vector) -> Rows:
        """Cuts from the distance program, unless floats see no distance or it turns out to be 0."""
        program, cost = self._distance
        if not any(cost) or (
            program.estimate(cost, theta, steps) == "optimal" and program.floats.x() @ cost < 1e-10
        ):
            return ()
        run = program.solve(cost, theta, steps).run
        system, k = self.problem.program.system, len(self.coordinates)
        combinations = (
            [{i: w for i, w in run.farkas.items() if i < len(system)}]
            if run.farkas
            else farkas_weights(run.basis, system)
        )
        cuts = tuple(dict.fromkeys(farkas_cut(self.problem, weights, scenario) for weights in combinations))
        *normal, limit = cuts[0]
        excess = (dot(normal, theta[:k]) - limit, *(dot(normal, step[:k]) for step in steps))
        return (
            tuple(cut for cut in cuts if any(cut[:-1]) or cut[-1] < 0)
            if excess > (Fraction(0),) * len(excess)
            else ()
        )

    def _infeasible(self) -> InfeasibleError:
        return InfeasibleError(f"area {self.name} is infeasible at this point")

    def _unbounded(self) -> UnboundedError:
        return UnboundedError(f"the cost of area {self.name} has no lower bound")

    def _dearest(self, pieces: Sequence[Piece], point: Point, direction: Point | None) -> Piece:
        """The maximum is one piece where every piece holds and none overtakes it."""
        top = max(pieces, key=lambda piece: (piece(point), dot(piece.slope, direction) if direction else 0))
        overtaking = [
            (*(a - b for a, b in zip(piece.slope, top.slope)), top.offset - piece.offset)
            for piece in pieces
            if piece.slope != top.slope
        ]
        return Piece(
            top.slope, top.offset, self._intersection([piece.region for piece in pieces], overtaking)
        )

    @staticmethod
    def _intersection(regions: Sequence[Rows], rows: Sequence[Point]) -> Rows:
        return (*(row for region in regions for row in region), *map(primitive, rows))
