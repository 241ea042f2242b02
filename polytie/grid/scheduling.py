"""Optimal and robust tie-line schedules."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from polytie.coordination.coordinator import coordinate
from polytie.coordination.outcome import STOPS, Outcome
from polytie.coordination.protocol import AreaError
from polytie.coordination.rounds import Round
from polytie.files.text import FilePath
from polytie.grid.boundary import Boundary, ends
from polytie.grid.network import Study
from polytie.grid.operators import Interconnection, LocalGrid, Operator
from polytie.grid.results import AreaResult, Scenario, Schedule, TieResult
from polytie.grid.study import load_study

_SMALL_BOUNDARY = 16


@dataclass(frozen=True)
class Options:
    """The arguments of ``schedule``. ``scenario`` may also be "robust"."""

    scenario: str = "midpoint"
    method: str = "accelerated"
    exact: bool = True
    max_rounds: int | None = None
    time_limit: float | None = None
    gap: float = 0
    on_round: Callable[[Round], None] | None = None


def schedule(
    study: Study | FilePath,
    *,
    scenario: str = "midpoint",
    method: str = "accelerated",
    exact: bool = True,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    gap: float = 0,
    on_round: Callable[[Round], None] | None = None,
) -> Schedule:
    """The cheapest tie-line schedule for the scenario "midpoint" or "stress".

    ``method`` is "accelerated" or "explore", the paper's Algorithm 1. Without ``exact`` the solve runs
    in floats. After ``max_rounds``, after ``time_limit`` seconds, at a relative ``gap`` between the bounds
    or on Ctrl-C, the result has the status "limit" and the best schedule so far. ``on_round`` is called
    with each ``Round``. An infeasible study is a status too; bad arguments raise ``InputError``.

    >>> result = schedule("example")
    >>> result.status, result.cost == sum(area.cost for area in result.areas)
    ('optimal', True)
    """
    options = Options(scenario, method, exact, max_rounds, time_limit, gap, on_round)
    return solve(LocalGrid(as_study(study)), options)[0]


def robust_schedule(
    study: Study | FilePath,
    *,
    method: str = "accelerated",
    exact: bool = True,
    max_rounds: int | None = None,
    time_limit: float | None = None,
    gap: float = 0,
    on_round: Callable[[Round], None] | None = None,
) -> Schedule:
    """The schedule whose worst cost, over every area's box of wind and demand limits, is least.

    This is the paper's Algorithm 2, with the arguments of ``schedule``. The result's ``proved`` says
    whether it was shown exactly that no scenario is dearer.

    >>> robust_schedule("example").price_of_robustness > 0
    True
    """
    options = Options("robust", method, exact, max_rounds, time_limit, gap, on_round)
    return solve(LocalGrid(as_study(study)), options)[0]


def as_study(study: Study | FilePath) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def solve(grid: Interconnection, options: Options) -> tuple[Schedule, Outcome, Sequence[Operator]]:
    """The schedule, and what it was made from. An ``AreaError`` carries the best ``schedule`` so far."""
    started = time.monotonic()
    operators = grid.operators("stress" if options.scenario == "robust" else options.scenario, options.exact)
    outcome = None
    try:
        outcome = _coordinate(grid, operators, options)
        if outcome.message == "steep" and len(grid.boundary.labels) <= _SMALL_BOUNDARY:
            grid.notes += ("Solved exactly: some coefficients are too large for floats (a tiny reactance?).",)
            return solve(grid, replace(options, exact=True))
        areas = _settle(grid, operators, outcome)
        if areas and not options.exact:
            outcome = outcome.recosted([area.cost for area in areas])
        result = _schedule(grid, operators, options, outcome, areas)
    except AreaError as error:
        if outcome := outcome or error.outcome:
            areas = tuple(AreaResult(op.name, cost) for op, cost in zip(operators, outcome.costs))
            stopped = replace(outcome, status="limit", message=str(error))
            error.schedule = replace(_schedule(grid, operators, options, stopped, areas), message=str(error))
        raise
    if options.scenario == "robust" and outcome.status == "optimal":
        left = options.time_limit and max(0, options.time_limit - (time.monotonic() - started))
        result = replace(
            result, midpoint_cost=_midpoint_cost(grid, replace(options, time_limit=left), outcome)
        )
    return result, outcome, operators


def _coordinate(
    grid: Interconnection,
    operators: Sequence[Operator],
    options: Options,
    start: Sequence[object] | None = None,
) -> Outcome:
    return coordinate(
        operators,
        grid.boundary.domain,
        method=options.method,
        robust=options.scenario == "robust",
        exact=options.exact,
        start=start,
        max_rounds=options.max_rounds,
        time_limit=options.time_limit,
        gap=options.gap,
        on_round=options.on_round,
        executor=grid.executor,
    )


def _midpoint_cost(grid: Interconnection, options: Options, robust: Outcome) -> object:
    """A second, deterministic run. It only adds a figure to the report, so it may fail quietly."""
    try:
        plain = Options(exact=options.exact, time_limit=options.time_limit)
        outcome = _coordinate(grid, grid.operators("midpoint", options.exact), plain, robust.point)
    except AreaError:
        return None
    return outcome.cost if outcome.status == "optimal" else None


def _settle(grid: Interconnection, operators: Sequence[Operator], outcome: Outcome) -> tuple[AreaResult, ...]:
    point = outcome.point
    if point is None:
        return ()
    return tuple(
        (grid.executor.map if grid.executor else map)(
            lambda operator, slope: operator.settle(tuple(point[j] for j in operator.coordinates), slope),
            operators,
            outcome.subgradients or [None] * len(operators),
        )
    )


def _schedule(
    grid: Interconnection,
    operators: Sequence[Operator],
    options: Options,
    outcome: Outcome,
    areas: tuple[AreaResult, ...],
) -> Schedule:
    message, conflict = outcome.message, list[tuple[str, Scenario]]()
    if outcome.status == "infeasible":
        message, conflict = _conflict(grid.boundary, operators, outcome, options.scenario == "robust")
    elif outcome.status == "limit":
        message = STOPS.get(outcome.message, f"stopped at the {outcome.message}")
    return Schedule(
        study=grid.name,
        status=outcome.status,
        message=message,
        cost=None if outcome.point is None else outcome.cost,
        lower_bound=outcome.lower_bound,
        upper_bound=outcome.upper_bound,
        exact=options.exact,
        proved=outcome.proved,
        method=options.method,
        scenario=options.scenario,
        areas=areas,
        ties=_ties(grid.boundary, outcome, areas),
        boundary=outcome.point,
        trace=outcome.trace,
        notes=grid.notes,
        iterations=outcome.iterations,
        conflict=tuple(conflict),
    )


def _ties(boundary: Boundary, outcome: Outcome, areas: Sequence[AreaResult]) -> tuple[TieResult, ...]:
    if outcome.point is None:
        return ()
    price = {(area.name, bus.bus): bus.price for area in areas for bus in area.buses}
    return tuple(
        TieResult(*start, *end, flow, tie.branch.limit_mw, price.get(start), price.get(end))
        for tie, (start, end), flow in zip(
            boundary.ties, map(ends, boundary.ties), boundary.flows_mw(outcome.point)
        )
    )


def _conflict(
    boundary: Boundary, operators: Sequence[Operator], outcome: Outcome, robust: bool
) -> tuple[str, list[tuple[str, Scenario]]]:
    """Name the areas and ties whose limits contradict each other, and the scenarios in which they do."""
    rows = {bound.row for bound, _ in outcome.weights if bound.area is None}
    ties = sorted({k for k, row in boundary.constraints if k is not None and row in rows})
    names, scenarios = [], []
    for i, operator in enumerate(operators):
        if cuts := [bound.row for bound, _ in outcome.weights if bound.area == i]:
            names.append(operator.name)
            scenarios += [(operator.name, scenario) for scenario in operator.scenarios_behind(cuts)]
    culprits = [_listed("area", names), _listed("tie", [boundary.tie_name(k) for k in ties])]
    message = f"the limits of {' and of '.join(filter(None, culprits)) or 'the study'} cannot all be met"
    if len(names) == 1 and not ties and boundary.ties and len(scenarios) < 2:
        message += ", whatever the ties carry"
    return f"no schedule survives every scenario: {message}" if robust else message, scenarios


def _listed(noun: str, names: Sequence[str]) -> str:
    return f"{noun}{'s' * (len(names) > 1)} {', '.join(names)}" if names else ""
