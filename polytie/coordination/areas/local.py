"""An area that answers exactly from its own problem."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeVar

from polytie.coordination.areas.deep_cuts import distance_program, farkas_weights
from polytie.coordination.areas.memory import Memory
from polytie.coordination.areas.rises import exact_rises
from polytie.coordination.newton.block import area_block
from polytie.coordination.newton.messages import Begin, Message
from polytie.coordination.protocol import Cuts, Number, Piece, Point, Reply, Rows, WorstCase, rescaled
from polytie.errors import InfeasibleError, InputError, UnboundedError
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import Vector, dot, listed, matrix, primitive
from polytie.geometry.polytope import Polytope
from polytie.limits import Stopped
from polytie.mplp.data import ProblemData
from polytie.mplp.local import BasisLaw, QuadraticLaw, farkas_cut

if TYPE_CHECKING:
    from polytie.coordination.newton.responder import Responder
    from polytie.coordination.worst_case.finding import Finding

NO_QUADRATIC_MAXIMUM = "the worst of several quadratic costs can have an irrational optimum; use chords"

Rises = Callable[[], Mapping[int, Number]]
"""Works out a piece's rises, which only some methods ask for."""
Kind = TypeVar("Kind", bound="LocalArea")


class LocalArea:
    """An area whose cost is the optimal value of a problem, in the dearest of its scenarios.

    Parameters
    ----------
    name : str
    problem : MPLP or MPQP
        Its leading parameters are entries of y, and a scenario gives the others. Its ``theta``, if it has
        one, narrows the coordinator's domain to the y that it allows in every scenario.
    coordinates : sequence of int, optional
        Which entries of y; by default the first.
    scenarios : sequence of sequences of numbers, optional
        By default the low corner of the box. A robust run appends the dearer ones that it finds.
    box : (low, high), optional
        Where a robust run looks for scenarios. Those given must then be among its vertices.
    rises : bool
        If false, the area withholds how steeply its cost rises beyond its regions. That costs rounds.

    Raises
    ------
    InputError
        If the parts do not fit, or if the problem has ``H``, with which its value need not be convex.
        An ``MPQP`` may have only one scenario, and cannot be in a robust run.
    """

    exact = True
    memory: Memory | None = None
    """Where the multipliers behind the replies are kept for a like problem, such as the next period's."""

    def __init__(
        self,
        name: str,
        problem: ProblemData,
        coordinates: Iterable[int] | None = None,
        scenarios: Any = None,
        box: Any = None,
        rises: bool = True,
    ) -> None:
        where = f"area {name}"
        if not isinstance(problem, ProblemData):
            raise InputError(f"{where}: problem: expected an MPLP or an MPQP, found {type(problem).__name__}")
        if problem.H or problem.cost_quadratic:
            raise InputError(
                f"{where}: its parameters must be in the right-hand side, not in H or cost_quadratic"
            )
        if problem.maximize:
            raise InputError(f"{where}: its problem must minimise a cost")
        corners = None if box is None else matrix(box, f"{where}: box", 2)
        given = (corners or [()])[:1] if scenarios is None else matrix(scenarios, f"{where}: scenarios")
        if not given:
            raise InputError(f"{where}: scenarios: expected at least one")
        self.name, self.problem, self.scenarios = name, problem, list(given[:1] if problem.hessian else given)
        low, high = self.box = corners or (given[0], given[0])
        k = problem.p - len(given[0])
        self.coordinates = own_coordinates(range(k) if coordinates is None else coordinates, where)
        if len(self.coordinates) != k or len(low) != len(given[0]):
            raise InputError(f"{where}: coordinates and scenario must give its {problem.p} parameters")
        if any(a > b for a, b in zip(low, high)):
            raise InputError(f"{where}: box: must run from low to high")
        if problem.hessian and len(set(given)) > 1:
            raise InputError(f"{where}: {NO_QUADRATIC_MAXIMUM}")
        self.rises, self.curved = rises, bool(problem.hessian)
        self._last: tuple[Piece, Rises] | None = None
        self.responder: tuple[list[Vector], Responder] | None = None
        """The state of Newton's method, with the scenarios that it is for, until the next ``ask``."""
        self.findings: dict[Point, Finding] = {}
        """What ``worst_case`` found at each point."""
        self.cut_scenarios: dict[tuple[Any, ...], Vector] = {}
        """The scenario behind each cut that was sent."""

    def twin(self, kind: type[Kind]) -> Kind:
        """This area in the arithmetic of the subclass ``kind``. The two share their scenarios."""
        twin = kind(self.name, self.problem, self.coordinates, self.scenarios, self.box, self.rises)
        twin.scenarios = self.scenarios
        return twin

    def exactly(self) -> "LocalArea":
        """This area in exact arithmetic."""
        return self if self.exact else self.twin(LocalArea)

    def ask(self, point: Point, direction: Point | None = None) -> Reply:
        """The area's cost around a point, or the cuts that exclude the point.

        Parameters
        ----------
        point : tuple of Fraction
            The area's own entries of y.
        direction : tuple of Fraction, optional
            The region then holds ``point + e direction`` for all small ``e > 0``.

        Returns
        -------
        Piece or Cuts

        Raises
        ------
        UnboundedError
            If every scenario is feasible there, at a cost of minus infinity.
        """
        self.responder = None
        pieces, cuts = list[tuple[Piece, Rises]](), {}
        for scenario in self.scenarios:
            with suppress(UnboundedError):
                reply = self._reply(point, direction, scenario)
                if isinstance(reply, Cuts):
                    cuts.update(dict.fromkeys(map(tuple, reply.rows), scenario))
                else:
                    pieces.append(reply)
        if cuts:
            self.cut_scenarios.update(cuts)
            return Cuts(tuple(cuts))
        if len(pieces) < len(self.scenarios):
            raise self._unbounded()
        self._last = pieces[0] if len(pieces) == 1 else self._dearest(pieces, point, direction)
        return self._last[0]

    def remember(self, memory: Memory) -> None:
        """Take over the memory of a like problem, and add to it from now on."""
        memory.open(self.problem, self.exact)
        self.memory = memory

    def recall(self, point: Point) -> list[Reply]:
        """Pieces and cuts that hold here and matter near the point, from the ``memory``."""
        if not self.memory:
            return []
        replies = self.memory.recall(self.problem, point, self.scenarios[0], self.exact)
        for cuts in (reply for reply in replies if isinstance(reply, Cuts)):
            self.cut_scenarios.update(dict.fromkeys(cuts.rows, self.scenarios[0]))
        return replies

    def ask_with_rises(self, point: Point, direction: Point | None = None) -> Reply:
        """``ask(point, direction)``, with the piece's rises unless the area withholds them."""
        reply = self.ask(point, direction)
        if not (self.rises and self._last and reply is self._last[0]):
            return reply
        return replace(self._last[0], rises=self._last[1]())

    def _noting_cuts(self, piece: Piece, scenario: Vector, find: Rises) -> tuple[Piece, Rises]:
        """An infinite rise is a cut, so its scenario is kept too."""

        def rises() -> Mapping[int, Number]:
            found = find()
            walls = replace(piece, rises={i: rise for i, rise in found.items() if rise == math.inf})
            self.cut_scenarios.update(dict.fromkeys(walls.beyond()[1], scenario))
            return found

        return piece, rises

    @property
    def variables(self) -> int:
        """The number of variables of its problem."""
        return self.problem.n

    def offers_newton(self) -> bool:
        """Always: only a server can be too old for Newton's method."""
        return True

    def newton(self, request: Message) -> Message:
        """The reply to a request of Newton's method. Those of one minimisation start with ``Begin``."""
        from polytie.coordination.newton.responder import Responder

        if isinstance(request, Begin) or not self.responder:
            self.responder = list(self.scenarios), Responder(area_block(self.problem, self.scenarios))
        return self.responder[1].answer(request)

    def worst_case(self, point: Point, seconds: float | None = None) -> WorstCase:
        """Search the box, and add a scenario that is dearer than all so far, if there is one.

        Parameters
        ----------
        point : tuple of Fraction
            The area's own entries of y.
        seconds : float, optional
            The longest that the search may take.

        Returns
        -------
        WorstCase

        Raises
        ------
        UnboundedError
            If every scenario is feasible there, at a cost of minus infinity.
        """
        from polytie.coordination.worst_case.search import find_worst_case

        problem, arguments = self.problem, (point, *self.box, self.scenarios)
        try:
            found = find_worst_case(problem, *arguments, exact=self.exact, seconds=seconds)
        except UnboundedError:
            # The cost is then minus infinity in every feasible scenario, so only an infeasible one is dearer.
            rows, zero = (problem.rows[: problem.m], problem.rows[problem.m :]), Fraction(0)
            costless = ProblemData._from_rows([zero] * problem.n, *rows, [zero] * problem.p, zero)
            found = find_worst_case(costless, *arguments, exact=self.exact, seconds=seconds)
            if found.cost < math.inf and (found.proved or (not self.exact and found.bound < math.inf)):
                raise
            if found.cost < math.inf:
                raise Stopped("gap") from None
        self.findings[point] = found
        added = found.scenario not in self.scenarios
        if added:
            self.scenarios.append(found.scenario)
        return WorstCase(found.cost, found.bound, found.proved, added)

    def is_vertex(self, scenario: Vector) -> bool:
        """Whether a scenario is a vertex of the box."""
        return all(value in ends for value, *ends in zip(scenario, *self.box))

    def optimise(self, point: Point, scenario: Vector) -> tuple[Point, Number, Mapping[int, Number]]:
        """An optimal x at the ``point`` in the ``scenario``, with its cost and its multipliers.

        Raises ``InfeasibleError`` or ``UnboundedError`` if there is none.
        """
        problem, theta = self.problem, (*point, *scenario)
        result = (problem.quadratic_program if problem.hessian else problem.program).solve(problem.c, theta)
        if result.status != "optimal":
            raise self._unbounded() if result.status == "unbounded" else self._infeasible()
        return result.x, result.value + dot(problem.cost_slope, theta) + problem.cost_offset, result.duals

    @cached_property
    def _distance(self) -> tuple[LinearProgram, list[int]]:
        return distance_program(self.problem.program.system, len(self.coordinates))

    def _reply(self, point: Point, direction: Point | None, scenario: Vector) -> tuple[Piece, Rises] | Cuts:
        problem, theta = self.problem, (*point, *scenario)
        steps = [] if direction is None else [(*direction, *[0] * len(scenario))]
        if cuts := self._deep_cuts(theta, steps, scenario):
            return Cuts(cuts)
        if problem.hessian:
            return self._quadratic_reply(theta, steps, scenario)
        result = problem.program.solve(problem.c, theta, steps)
        if result.status == "unbounded":
            raise self._unbounded()
        if result.run.farkas:
            return Cuts((farkas_cut(problem, result.run.farkas, scenario),))
        if self.memory:
            self.memory.keep_piece(result.duals)
        law = BasisLaw(problem, result.run.basis, scenario)
        return self._noting_cuts(Piece(*law.value, law.region), scenario, lambda: exact_rises(law, point))

    def _quadratic_reply(
        self, theta: Point, steps: Sequence[Point], scenario: Vector
    ) -> tuple[Piece, Rises] | Cuts:
        """The multipliers are nonnegative on the region, and prove each tangent there a lower bound."""
        result = self.problem.quadratic_program.solve(self.problem.c, theta, steps)
        if result.status == "unbounded":
            raise self._unbounded()
        if result.status == "infeasible":
            return Cuts((farkas_cut(self.problem, result.weights, scenario),))
        law = QuadraticLaw(self.problem, result, scenario)
        W, slope, offset = law.value
        return Piece(slope, offset, law.region, quadratic=W if any(map(any, W)) else None), dict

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
            else list(farkas_weights(run.basis, system))
        )
        if self.memory:
            self.memory.keep_cuts({i: w * system.scale[i] for i, w in each.items()} for each in combinations)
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

    def _dearest(
        self, replies: Sequence[tuple[Piece, Rises]], point: Point, direction: Point | None
    ) -> tuple[Piece, Rises]:
        """The maximum is one piece where every piece holds and none overtakes it."""
        pieces = [piece for piece, _ in replies]
        top = max(pieces, key=lambda piece: (piece(point), dot(piece.slope, direction) if direction else 0))
        overtaking = [
            (*(a - b for a, b in zip(piece.slope, top.slope)), top.offset - piece.offset)
            for piece in pieces
            if piece.slope != top.slope
        ]
        region = self._intersection([piece.region for piece in pieces], overtaking)

        def rises() -> Mapping[int, Number]:
            found: dict[int, Number] = {}
            first = 0
            for piece, own in replies:
                found |= {first + i: r for i, r in own().items() if piece is top or r == math.inf}
                first += len(piece.region)
            # Beyond such a row, the other scenario's piece is the bound.
            for i, row in enumerate(overtaking, first):
                found[i] = rescaled(1, row, region[i])
            return found

        return Piece(top.slope, top.offset, region), rises

    @staticmethod
    def _intersection(regions: Sequence[Rows], rows: Sequence[Point]) -> Rows:
        return (*(row for region in regions for row in region), *map(primitive, rows))


def own_coordinates(coordinates: Any, where: str, dimension: float = math.inf) -> tuple[int, ...]:
    """An area's entries of y. Raises ``InputError`` unless they are different, and below the dimension."""
    entries = listed(coordinates, f"{where}: coordinates", "whole numbers")
    if len({j for j in entries if isinstance(j, Integral) and 0 <= int(j) < dimension}) != len(entries):
        below = f", and below {dimension}" if dimension < math.inf else " whole numbers from 0"
        raise InputError(f"{where}: its coordinates must be different{below}")
    return tuple(map(int, entries))


def restricted(domain: Polytope, areas: Sequence[Any], robust: bool = False) -> Polytope:
    """The part of the domain that each problem's own ``theta`` allows in every scenario, or on the box."""
    d, rows = domain.ambient_dim, []
    for area in areas:
        if isinstance(area, LocalArea) and (theta := area.problem.theta) is not None:
            k = len(area.coordinates)
            for *a, b in theta.one_sided_rows:
                corner = [high if v > 0 else low for v, low, high in zip(a[k:], *area.box)]
                normal, room = dict(zip(area.coordinates, a)), [*area.scenarios, *[corner] * robust]
                rows.append(
                    primitive([*(normal.get(j, 0) for j in range(d)), b - max(dot(a[k:], s) for s in room)])
                )
    if not rows or domain <= (allowed := Polytope.from_rows(d, rows)):
        return domain
    return domain & allowed
