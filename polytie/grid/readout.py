"""An area's solution read back as its dispatch, flows and prices."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from polytie.coordination.areas.settlement import Settlement
from polytie.coordination.protocol import Number, Point
from polytie.exact.numbers import Vector, dot
from polytie.grid.linear import Linear, Origin, delivered
from polytie.grid.model import AreaModel, Quantity
from polytie.grid.network import Branch, DCLink
from polytie.grid.results import AreaResult
from polytie.grid.rows import (
    BranchResult,
    BusResult,
    GeneratorResult,
    InterfaceResult,
    LinkResult,
    LoadResult,
    Scenario,
    ScenarioValue,
    WindResult,
    limit_towards,
)
from polytie.memory import without_collection


class ShadowPrices:
    """The multipliers of a model's limits, added up for each element, in $/h for each MW."""

    def __init__(self, multipliers: Iterable[tuple[Origin, Number]], exact: bool) -> None:
        self._zero, self._found = Fraction(0) if exact else 0.0, dict[tuple[str, int], Number]()
        for (kind, position, side), multiplier in multipliers:
            # Where both limits are the same number, only the difference of their multipliers has a meaning.
            self._found[kind, position] = self._found.get((kind, position), self._zero) + side * multiplier

    def of(self, kind: str, position: int) -> Number:
        return abs(self._found.get((kind, position), self._zero))

    def of_branch(self, kinds: tuple[str, str], position: int, branch: Branch | DCLink) -> Number:
        """A limit on the angle is one on the flow too, at the reactance's radians for each MW."""
        angle, flow = (self._found.get((kind, position), self._zero) for kind in kinds)
        return abs(flow + angle * branch.reactance if angle and isinstance(branch, Branch) else flow)


def described(uncertain: Sequence[Quantity], scenario: Vector) -> Scenario:
    return tuple(ScenarioValue(q.kind, q.bus, v, q.low, q.high) for q, v in zip(uncertain, scenario))


@without_collection()
def area_result(model: AreaModel, point: Point, solution: Settlement, exact: bool) -> AreaResult:
    area, number = model.area, Fraction if exact else float
    known: dict[str, Any] = {
        "x": solution.x,
        "y": dict(zip(model.coordinates, point)),
        "xi": solution.scenario,
    }
    rows = {i for share in solution.shares for i in share.duals if i < model.problem.m}
    shadow = ShadowPrices(((model.origins[i], number(solution.dual(i))) for i in rows), exact)

    def read(form: Linear) -> Number:
        values = [known[group][j] for group, j in form.terms]
        if exact:
            return dot((*form.terms.values(), 1), (*values, form.constant))
        return sum(float(a) * b for a, b in zip(form.terms.values(), values)) + float(form.constant)

    def split(part: Linear, whole: Linear) -> tuple[Number, Number]:
        return read(part), read(whole) - read(part)

    def flow(element: Any, form: Linear) -> tuple[Number, Number | None]:
        return (flow_mw := read(form)), limit_towards(flow_mw, element.bounds_mw)

    return AreaResult(
        model.name,
        solution.cost,
        tuple(
            BusResult(bus, read(angle), number(solution.dual(model.problem.m + k)))
            for k, (bus, angle) in enumerate(model.angles.items())
        ),
        tuple(
            GeneratorResult(unit.bus, read(form)).extended(row=unit.row, name=unit.name)
            for unit, form in zip(area.generators, model.generation)
        ),
        tuple(LoadResult(load.bus, *split(*forms)) for load, forms in zip(area.loads, model.demand)),
        tuple(WindResult(farm.bus, *split(*forms)) for farm, forms in zip(area.wind_farms, model.wind)),
        tuple(
            BranchResult(line.from_bus, line.to_bus, *flow(line, form)).extended(
                row=line.row, shadow_price=shadow.of_branch(("angle", "line"), k, line)
            )
            for k, (line, form) in enumerate(zip(area.branches, model.flows))
        ),
        described(model.uncertain, solution.scenario),
        tuple(
            LinkResult(
                link.from_bus,
                link.to_bus,
                *flow(link, form),
                read(form - delivered(link, form)),
                shadow.of("link", k),
            )
            for k, (link, form) in enumerate(zip(area.links, model.link_flows))
        ),
        tuple(
            InterfaceResult(interface.name, *flow(interface, form), shadow.of("interface", k))
            for k, (interface, form) in enumerate(zip(area.interfaces, model.interface_flows))
        ),
    )
