"""Optimal and robust tie-line schedules."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from polytie.coordination.coordinator import coordinate
from polytie.coordination.outcome import Outcome
from polytie.coordination.protocol import AreaError, Point
from polytie.coordination.rounds import Round
from polytie.errors import InputError
from polytie.files.text import FilePath
from polytie.grid.network import Study
from polytie.grid.operators import Interconnection, LocalGrid, Operator
from polytie.grid.results import AreaResult, Schedule
from polytie.grid.study import load_study
from polytie.grid.summary import summarise
from polytie.limits import Limits, stopping

_SMALL_BOUNDARY = 16


@dataclass(frozen=True)
class Options:
    """The arguments of ``schedule``. ``scenario`` may also be "robust"."""

    scenario: str = "midpoint"
    method: str | None = None
    exact: bool = True
    max_rounds: float | None = None
    time_limit: float | None = None
    gap: float = 0
    on_round: Callable[[Round], None] | None = None
    start: Point | None = None
    """The y to begin at."""
    rises: bool = True

    @property
    def robust(self) -> bool:
        return self.scenario == "robust"


def schedule(
    study: Study | FilePath,
    *,
    scenario: str = "midpoint",
    robust: bool = False,
    method: str | None = None,
    exact: bool = True,
    max_rounds: float | None = None,
    time_limit: float | None = None,
    gap: float = 0,
    on_round: Callable[[Round], None] | None = None,
    rises: bool = True,
) -> Schedule:
    """The cheapest schedule of a study's tie-lines.

    Parameters
    ----------
    study : Study, str or path
        A study, or what ``load_study`` takes.
    scenario : {"midpoint", "stress"}
        The middle of every range, or the least wind and the highest demand limits.
    robust : bool
        Minimise the worst cost over every area's ranges instead, by the paper's Algorithm 2.
    method : {"accelerated", "explore", "newton"}, optional
        The coordinator. "explore" is the paper's Algorithm 1. By default a large study gets "newton", and a
        small one "accelerated".
    exact : bool
        If false, solve in floats.
    max_rounds, time_limit, gap : number, optional
        Stop after so many rounds, start no round after so many seconds, or stop at this relative gap between
        the bounds. The result then has the status "limit" and the best schedule so far, as after Ctrl-C.
    on_round : callable, optional
        Is called with each ``Round``.
    rises : bool
        If false, the areas withhold how steeply their costs rise beyond their regions. That costs rounds.

    Returns
    -------
    Schedule
        An infeasible or unbounded study is a ``status``, not an exception.

    Raises
    ------
    InputError
        If a file or an argument is wrong.

    Examples
    --------
    >>> result = schedule("example")
    >>> result.status, result.cost == sum(area.cost for area in result.areas)
    ('optimal', True)
    >>> schedule("example", robust=True).price_of_robustness > 0
    True
    """
    if robust and scenario not in ("midpoint", "robust"):
        raise InputError("scenario: a robust schedule covers every scenario; leave it out")
    options = Options(
        "robust" if robust else scenario, method, exact, max_rounds, time_limit, gap, on_round, rises=rises
    )
    return solve(LocalGrid(as_study(study), robust=options.robust, exact=exact), options)[0]


def robust_schedule(
    study: Study | FilePath,
    *,
    method: str | None = None,
    exact: bool = True,
    max_rounds: float | None = None,
    time_limit: float | None = None,
    gap: float = 0,
    on_round: Callable[[Round], None] | None = None,
    rises: bool = True,
) -> Schedule:
    """Another name for ``schedule(study, robust=True)``.

    Parameters
    ----------
    study, method, exact, max_rounds, time_limit, gap, on_round, rises
        As in ``schedule``.

    Returns
    -------
    Schedule

    Raises
    ------
    InputError
        If a file or an argument is wrong.
    """
    options = Options("robust", method, exact, max_rounds, time_limit, gap, on_round, rises=rises)
    return solve(LocalGrid(as_study(study), robust=True, exact=exact), options)[0]


def as_study(study: Study | FilePath) -> Study:
    return study if isinstance(study, Study) else load_study(study)


def solve(grid: Interconnection, options: Options) -> tuple[Schedule, Outcome, Sequence[Operator]]:
    """The schedule, and what it was made from. An ``AreaError`` carries the best ``schedule`` so far."""
    limits = Limits(time_limit=options.time_limit)
    operators = grid.operators("stress" if options.robust else options.scenario, options.exact)
    summary = partial(
        summarise, grid, operators, scenario=options.scenario, asked=options.method, exact=options.exact
    )
    outcome = None
    try:
        outcome = _coordinate(grid, operators, options)
        if outcome.message == "steep" and len(grid.boundary.labels) <= _SMALL_BOUNDARY:
            grid.notes += ("Solved exactly: some coefficients are too large for floats (a tiny reactance?).",)
            return solve(grid, replace(options, exact=True))
        areas = _settle(grid, operators, outcome)
        if areas and isinstance(outcome.cost, float):
            outcome = outcome.recosted([area.cost for area in areas])
        result = summary(outcome, areas)
    except AreaError as error:
        if outcome := outcome or error.outcome:
            areas = tuple(AreaResult(op.name, cost) for op, cost in zip(operators, outcome.costs))
            stopped = replace(outcome, status="limit", message=str(error))
            error.schedule = replace(summary(stopped, areas), message=str(error))
        raise
    if outcome.status == "infeasible":
        with stopping() as stop:
            result = replace(result, diagnosis=grid.diagnose(operators, outcome, limits))
        blamed = {
            None,
            *(operators[bound.area].name for bound, _ in outcome.weights if bound.area is not None),
        }
        if result.diagnosis and any(cause.area not in blamed for cause in result.diagnosis.causes):
            result = replace(result, message=f"{result.message}, and there is another conflict as well")
        if stop.reason:
            result = replace(result, notes=(*result.notes, f"The cause was not found ({stop.reason})."))
        if stop.reason == "interrupt":
            outcome = replace(outcome, message="interrupt")
    if options.robust and outcome.status == "optimal":
        plain = Options(
            exact=options.exact, time_limit=limits.seconds_left(), start=outcome.point, rises=options.rises
        )
        midpoint = _midpoint(grid, plain)
        if midpoint and midpoint.status == "optimal":
            result = replace(result, midpoint_cost=midpoint.cost)
        if midpoint and midpoint.interrupted:
            outcome = replace(outcome, interrupted=True)
    return result, outcome, operators


def _coordinate(
    grid: Interconnection,
    operators: Sequence[Operator],
    options: Options,
) -> Outcome:
    return coordinate(
        operators,
        grid.boundary.domain,
        method=options.method,
        robust=options.robust,
        exact=options.exact,
        start=options.start,
        max_rounds=options.max_rounds,
        time_limit=options.time_limit,
        gap=options.gap,
        on_round=options.on_round,
        executor=grid.executor,
        rises=options.rises,
    )


def _midpoint(grid: Interconnection, options: Options) -> Outcome | None:
    """A second, deterministic run. It only adds a figure to the report, so it may fail quietly."""
    try:
        return _coordinate(grid, grid.operators("midpoint", options.exact), options)
    except AreaError:
        return None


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
