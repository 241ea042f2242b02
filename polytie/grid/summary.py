"""From how a coordination ended to a ``Schedule``: flows, prices, and the cause of a failure."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction

from polytie.coordination.outcome import STOPS, Outcome
from polytie.coordination.protocol import Number
from polytie.grid.boundary import Boundary
from polytie.grid.linear import Origin, delivered
from polytie.grid.network import DCLink, End, ends
from polytie.grid.operators import Interconnection, Operator
from polytie.grid.readout import ShadowPrices
from polytie.grid.results import AreaResult, Schedule
from polytie.grid.rows import InterfaceResult, Scenario, TieResult, limit_towards

Prices = Mapping[End | None, Number]

_HANDED_OVER = "Newton's method did not reach an end, and handed over to the accelerated method."
_OLD_SERVER = "An area's server is too old for Newton's method, so the accelerated method ran."


def summarise(
    grid: Interconnection,
    operators: Sequence[Operator],
    outcome: Outcome,
    areas: tuple[AreaResult, ...],
    *,
    scenario: str,
    asked: str | None,
    exact: bool,
) -> Schedule:
    message, conflict = outcome.message, list[tuple[str, Scenario]]()
    if outcome.status == "infeasible":
        message, conflict = _conflict(grid.boundary, operators, outcome, scenario == "robust")
    elif outcome.status == "limit":
        message = STOPS.get(outcome.message, f"stopped at the {outcome.message}")
    notes = grid.notes
    if asked == "newton" and outcome.method != asked:
        notes += (_HANDED_OVER if outcome.trace and not outcome.trace[0].replies else _OLD_SERVER,)
    if exact and outcome.point is not None and isinstance(outcome.cost, float):
        exact, notes = (
            False,
            (*notes, "The run stopped before its exact finish, so this schedule is in floats."),
        )
    price: Prices = {(area.name, bus.bus): bus.price for area in areas for bus in area.buses}
    references = grid.price_references() if price and outcome.status == "optimal" else {}
    _split_prices(areas, price, references)
    ties, interfaces = _flows(grid.boundary, outcome, price, exact)
    return Schedule(
        study=grid.name,
        status=outcome.status,
        message=message,
        cost=None if outcome.point is None else outcome.cost,
        lower_bound=outcome.lower_bound,
        upper_bound=outcome.upper_bound,
        exact=exact,
        proved=outcome.proved,
        method=outcome.method,
        scenario=scenario,
        areas=areas,
        ties=ties,
        boundary=outcome.point,
        trace=outcome.trace,
        notes=notes,
        iterations=outcome.iterations,
        conflict=tuple(conflict),
        interfaces=interfaces,
        energy_prices=tuple((at, price[at]) for at in dict.fromkeys(references.values())),
    )


def _split_prices(areas: Sequence[AreaResult], price: Prices, references: Mapping[End, End]) -> None:
    for area in areas:
        for bus in area.buses:
            bus.extended(energy_price=price.get(references.get((area.name, bus.bus))))


def _shadow_prices(boundary: Boundary, outcome: Outcome, exact: bool) -> ShadowPrices:
    """Limits that give the same row, such as those of twin circuits, share its multiplier equally."""
    weights = {bound.row: weight for bound, weight in outcome.weights if bound.area is None}
    binding = [
        (origin, form, row)
        for (origin, form), (_, row) in zip(boundary.limits, boundary.constraints)
        if row in weights
    ]
    count, found = Counter(row for *_, row in binding), list[tuple[Origin, Number]]()
    for origin, form, row in binding:
        for (_, j), coefficient in [term for term in form.terms.items() if term[1]][:1]:
            # The row is a multiple of the form, and may be far too long for a float.
            multiplier = Fraction(weights[row]) * row[j] / coefficient / count[row]
            found.append((origin, multiplier if exact else float(multiplier)))
    return ShadowPrices(found, exact)


def _flows(
    boundary: Boundary, outcome: Outcome, price: Prices, exact: bool
) -> tuple[tuple[TieResult, ...], tuple[InterfaceResult, ...]]:
    if (y := outcome.point) is None:
        return (), ()
    shadow = _shadow_prices(boundary, outcome, exact) if outcome.status == "optimal" else None
    ties, interfaces = [], []
    for k, tie in enumerate(boundary.ties):
        (start, end), branch, form = ends(tie), tie.branch, boundary.flow(k)
        flow_mw = form.at(y=y)
        ties.append(
            TieResult(
                *start,
                *end,
                flow_mw,
                limit_towards(flow_mw, branch.bounds_mw),
                price.get(start),
                price.get(end),
                "DC" if isinstance(branch, DCLink) else "AC",
                flow_mw - delivered(branch, form).at(y=y),
                shadow and shadow.of_branch(("tie angle", "tie"), k, branch),
            )
        )
    for k, interface in enumerate(boundary.interfaces):
        flow_mw = boundary.across(interface).at(y=y)
        limit_mw = limit_towards(flow_mw, interface.bounds_mw)
        interfaces.append(
            InterfaceResult(interface.name, flow_mw, limit_mw, shadow and shadow.of("interface", k))
        )
    return tuple(ties), tuple(interfaces)


def _conflict(
    boundary: Boundary, operators: Sequence[Operator], outcome: Outcome, robust: bool
) -> tuple[str, list[tuple[str, Scenario]]]:
    """Name the areas and ties whose limits contradict each other, and the scenarios in which they do."""
    rows = {bound.row for bound, _ in outcome.weights if bound.area is None}
    blamed = [origin for origin, row in boundary.constraints if row in rows and origin.kind != "anchor"]
    ties = sorted({origin.position for origin in blamed if origin.kind != "interface"})
    groups = sorted({boundary.interfaces[o.position].name for o in blamed if o.kind == "interface"})
    names, scenarios = [], []
    for i, operator in enumerate(operators):
        if cuts := [bound.row for bound, _ in outcome.weights if bound.area == i]:
            names.append(operator.name)
            scenarios += [(operator.name, scenario) for scenario in operator.scenarios_behind(cuts)]
    culprits = [
        _listed("area", names),
        _listed("tie", [boundary.tie_name(k) for k in ties]),
        _listed("interface", groups),
    ]
    message = f"the limits of {' and of '.join(filter(None, culprits)) or 'the study'} cannot all be met"
    if len(names) == 1 and not blamed and boundary.ties and len(scenarios) < 2:
        message += ", whatever the ties carry"
    return f"no schedule survives every scenario: {message}" if robust else message, scenarios


def _listed(noun: str, names: Sequence[str]) -> str:
    return f"{noun}{'s' * (len(names) > 1)} {', '.join(names)}" if names else ""
