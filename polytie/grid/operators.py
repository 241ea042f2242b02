"""An area's operator: it answers the coordinator, and works out its own dispatch afterwards."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Protocol, Self, cast

from polytie.coordination.areas.local import LocalArea
from polytie.coordination.areas.memory import Memory
from polytie.coordination.areas.settlement import Settlement, settle
from polytie.coordination.newton.messages import Message
from polytie.coordination.outcome import Outcome
from polytie.coordination.protocol import Point, Reply, RobustParticipant, WorstCase
from polytie.exact.numbers import Vector
from polytie.grid.boundary import Boundary
from polytie.grid.costs import with_chords
from polytie.grid.diagnosis import OTHERS, Diagnosis
from polytie.grid.infeasibility import diagnose
from polytie.grid.islands import price_references
from polytie.grid.model import AreaModel, build_model
from polytie.grid.network import End, Study
from polytie.grid.period_study import area_in, study_in
from polytie.grid.periods import Forecast
from polytie.grid.readout import area_result, described
from polytie.grid.results import AreaResult
from polytie.grid.rows import Scenario
from polytie.limits import Limits
from polytie.memory import without_collection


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

    @property
    def area_names(self) -> Sequence[str]: ...

    def during(self, forecast: Forecast) -> "Interconnection":
        """The grid in the next period of a series. Its operators may recall what they learnt in this one."""

    def price_references(self) -> Mapping[End, End]:
        """For each bus, as far as is known here, the one whose price counts as that of energy."""

    def diagnose(self, operators: Sequence[Operator], outcome: Outcome, limits: Limits) -> Diagnosis | None:
        """Why the run of these operators was infeasible, as far as that is known here."""


class LocalOperator:
    def __init__(self, model: AreaModel, scenario: str, exact: bool) -> None:
        kind = LocalArea
        if not exact:
            from polytie.coordination.areas.float_area import FloatArea

            kind = FloatArea
        box = tuple(q.low for q in model.uncertain), tuple(q.high for q in model.uncertain)
        self.model, self.name, self.coordinates = model, model.name, model.coordinates
        self.area = kind(model.name, model.problem, model.coordinates, [model.scenario(scenario)], box)
        self.variables, self.offers_newton = self.area.variables, self.area.offers_newton
        self.curved = self.area.curved
        self.settlement: Settlement | None = None

    def recall(self, point: Point) -> list[Reply]:
        return self.area.recall(point)

    def exactly(self) -> LocalArea:
        return self.area.exactly()

    def ask(self, point: Point, direction: Point | None = None, rises: bool = False) -> Reply:
        return (self.area.ask_with_rises if rises else self.area.ask)(point, direction)

    def ask_with_rises(self, point: Point, direction: Point | None = None) -> Reply:
        return self.ask(point, direction, rises=True)

    def newton(self, request: Message) -> Message:
        return self.area.newton(request)

    def worst_case(self, point: Point, seconds: float | None = None) -> WorstCase:
        return self.area.worst_case(point, seconds)

    def scenarios_behind(self, cuts: Iterable[Point]) -> list[Scenario]:
        known = self.area.cut_scenarios
        # A cut of Newton's method rests on all scenarios at once.
        found = (s for cut in cuts for s in ([known[cut]] if cut in known else self.area.scenarios))
        return [described(self.model.uncertain, s) for s in dict.fromkeys(found)]

    def diagnose(self, demanded: Vector | None) -> Diagnosis | None:
        """Why the area cannot be served within its ties' limits, and any row that the others put on y."""
        found = diagnose(
            self.model.boundary, [(self.model, self.area.scenarios)], self.area.exact, Limits(), demanded
        )
        return replace(found, causes=(*found.causes, OTHERS)) if found and demanded else found

    def settle(self, point: Point, subgradient: Point | None) -> AreaResult:
        self.settlement = settle(self.area, point, subgradient)
        return area_result(self.model, point, self.settlement, not isinstance(self.settlement.cost, float))


class LocalGrid:
    """All of a study's areas in this process.

    A grid for ``robust`` runs has chords for quadratic costs. One that need not be ``exact`` gives the flow
    on a tiny reactance an unknown of its own, since floats cannot recover it from the angles.
    """

    executor: Executor | None = None

    def __init__(self, study: Study, *, robust: bool = False, exact: bool = True) -> None:
        study = with_chords(study) if robust else study
        self.study, self.name, self.notes = study, study.name, study.notes
        self.model = build_model(study, exact=exact)
        self.boundary, self.area_names = self.model.boundary, [area.name for area in study.areas]
        self._usual, self._exact = (study, self.model), exact
        self._memories: dict[str, Memory] = {}

    def during(self, forecast: Forecast) -> Self:
        grid, (study, model) = copy.copy(self), self._usual
        areas = (AreaModel(area_in(m.area, forecast), self.boundary, exact=self._exact) for m in model.areas)
        with without_collection():
            grid.study, grid.model = study_in(study, forecast), replace(model, areas=tuple(areas))
        grid._memories = self._memories or {name: Memory() for name in self.area_names}
        return grid

    def operators(self, scenario: str, exact: bool) -> Sequence[LocalOperator]:
        operators = [LocalOperator(area, scenario, exact) for area in self.model.areas]
        for operator in operators if self._memories else ():
            operator.area.remember(self._memories[operator.name])
        return operators

    def price_references(self) -> Mapping[End, End]:
        return price_references(self.study, self.boundary.anchors)

    def diagnose(self, operators: Sequence[Operator], outcome: Outcome, limits: Limits) -> Diagnosis | None:
        areas = [(op.model, op.area.scenarios) for op in cast(Sequence[LocalOperator], operators)]
        return diagnose(self.boundary, areas, outcome.proved, limits)
