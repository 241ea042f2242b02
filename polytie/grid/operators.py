"""An area's operator: it answers the coordinator, and works out its own dispatch afterwards."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from fractions import Fraction
from typing import Any, Protocol

from polytie.coordination.areas.local import LocalArea
from polytie.coordination.areas.settlement import Settlement, settle
from polytie.coordination.protocol import Number, Point, Reply, RobustParticipant, WorstCase
from polytie.exact.numbers import Vector, dot
from polytie.grid.boundary import Boundary
from polytie.grid.linear import Linear
from polytie.grid.model import AreaModel, build_model
from polytie.grid.network import Study
from polytie.grid.results import (
    AreaResult,
    BranchResult,
    BusResult,
    GeneratorResult,
    LoadResult,
    Scenario,
    ScenarioValue,
    WindResult,
)


class Operator(RobustParticipant, Protocol):
    def settle(self, point: Point, subgradient: Point | None) -> AreaResult:
        """Dispatch at the agreed point, with the prices that go with the subgradient if there is one."""

    def scenarios_behind(self, cuts: Iterable[Point]) -> list[Scenario]:
        """The scenarios that gave these cuts, as far as the operator discloses them."""


class Interconnection(Protocol):
    """Operators and the boundary between them, in this process or in others."""

    name: str
    notes: tuple[str, ...]
    boundary: Boundary
    executor: Executor | None

    def operators(self, scenario: str, exact: bool) -> Sequence[Operator]:
        """Fresh operators that start from the scenario "midpoint" or "stress"."""


class LocalOperator:
    def __init__(self, model: AreaModel, scenario: str, exact: bool) -> None:
        kind = LocalArea
        if not exact:
            from polytie.coordination.areas.float_area import FloatArea

            kind = FloatArea
        box = tuple(q.low for q in model.uncertain), tuple(q.high for q in model.uncertain)
        self.model, self.name, self.coordinates = model, model.name, model.coordinates
        self.area = kind(model.name, model.problem, model.coordinates, [model.scenario(scenario)], box)
        self.settlement: Settlement | None = None

    def exactly(self) -> LocalArea:
        return self.area.exactly()

    def ask(self, point: Point, direction: Point | None = None) -> Reply:
        return self.area.ask(point, direction)

    def worst_case(self, point: Point, seconds: float | None = None) -> WorstCase:
        return self.area.worst_case(point, seconds)

    def scenarios_behind(self, cuts: Iterable[Point]) -> list[Scenario]:
        return [self._described(s) for s in dict.fromkeys(self.area.cut_scenarios[cut] for cut in cuts)]

    def _described(self, scenario: Vector) -> Scenario:
        return tuple(
            ScenarioValue(q.kind, q.bus, v, q.low, q.high) for q, v in zip(self.model.uncertain, scenario)
        )

    def settle(self, point: Point, subgradient: Point | None) -> AreaResult:
        self.settlement = solution = settle(self.area, point, subgradient)
        model, area, exact = self.model, self.model.area, self.area.exact
        known: dict[str, Any] = {
            "x": solution.x,
            "y": dict(zip(self.coordinates, point)),
            "xi": solution.scenario,
        }

        def read(form: Linear) -> Number:
            values = [known[group][j] for group, j in form.terms]
            if exact:
                return dot((*form.terms.values(), 1), (*values, form.constant))
            return sum(float(a) * b for a, b in zip(form.terms.values(), values)) + float(form.constant)

        def split(part: Linear, whole: Linear) -> tuple[Number, Number]:
            return read(part), read(whole) - read(part)

        number = Fraction if exact else float
        prices = (number(solution.dual(model.problem.m + i)) for i in range(len(area.buses)))
        return AreaResult(
            self.name,
            solution.cost,
            tuple(
                BusResult(bus, read(angle), price)
                for (bus, angle), price in zip(model.angles.items(), prices)
            ),
            tuple(GeneratorResult(g.bus, read(form)) for g, form in zip(area.generators, model.generation)),
            tuple(LoadResult(load.bus, *split(*forms)) for load, forms in zip(area.loads, model.demand)),
            tuple(WindResult(farm.bus, *split(*forms)) for farm, forms in zip(area.wind_farms, model.wind)),
            tuple(
                BranchResult(b.from_bus, b.to_bus, read(f), b.limit_mw)
                for b, f in zip(area.branches, model.flows)
            ),
            self._described(solution.scenario),
        )


class LocalGrid:
    """All of a study's areas in this process."""

    executor: Executor | None = None

    def __init__(self, study: Study) -> None:
        self.study, self.name, self.notes = study, study.name, study.notes
        self.model = build_model(study)
        self.boundary = self.model.boundary

    def operators(self, scenario: str, exact: bool) -> Sequence[LocalOperator]:
        return [LocalOperator(area, scenario, exact) for area in self.model.areas]
