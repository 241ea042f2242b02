"""One schedule for each period of a series, each started from the last."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, NamedTuple, cast

from polytie.coordination.outcome import Outcome
from polytie.coordination.protocol import AreaError, Number, Piece
from polytie.coordination.rounds import Round
from polytie.display import Displayed
from polytie.errors import InputError
from polytie.files.formats import Format
from polytie.files.text import FilePath
from polytie.grid.network import Study
from polytie.grid.operators import Interconnection, LocalGrid, Operator
from polytie.grid.period_study import study_in
from polytie.grid.periods import Period, read_series
from polytie.grid.results import Schedule, schedule_tables
from polytie.grid.scheduling import Options, as_study, solve
from polytie.grid.tables import ResultTable, frames, write_tables
from polytie.limits import Limits, Stopped, stopping

SERIES = Format("polytie-series")
_FEW_VARIABLES = 200
"""With more, Newton's method is the quicker by far. Its many rounds cost nothing within one process."""


@dataclass(frozen=True)
class ScheduleSeries(Displayed):
    """The result of ``schedule_series``. It has a length, and gives its schedules by index or in a loop.

    Attributes
    ----------
    study : str
    labels : tuple of str
        Those of the periods that were scheduled, as the series has them.
    periods : tuple of Schedule
        One for each label, with a status of its own. Their traces have no regions.
    requested : int
        The number of periods in the series.
    stopped_by : str or None
        If the run ended early: "interrupt", "time limit", or what went wrong with an area on another host.
    """

    study: str
    labels: tuple[str, ...]
    periods: tuple[Schedule, ...]
    requested: int
    stopped_by: str | None = None

    @property
    def status(self) -> str:
        """The first of "limit", "infeasible", "unbounded" and "optimal" that the run or a period has."""
        found = {"limit" if self.stopped_by else "optimal", *(period.status for period in self.periods)}
        return next(status for status in ("limit", "infeasible", "unbounded", "optimal") if status in found)

    @property
    def costs(self) -> tuple[Number | None, ...]:
        """Each period's cost in $/h, or ``None`` where it has no schedule."""
        return tuple(period.cost for period in self.periods)

    def to_csv(self, folder: FilePath) -> None:
        """Write the tables of ``Schedule.to_csv``, with each row's ``period``, from 1, and ``label`` first.

        Parameters
        ----------
        folder : str or path
            It is made if needed.

        Raises
        ------
        InputError
            If the folder cannot be written.
        """
        write_tables(folder, self._tables())

    def to_pandas(self) -> dict[str, Any]:
        """The tables of ``to_csv``.

        Returns
        -------
        dict of pandas.DataFrame

        Raises
        ------
        PolytieError
            If pandas is not installed.
        """
        return frames(self._tables())

    def _tables(self) -> dict[str, ResultTable]:
        tables: dict[str, ResultTable] = {}
        for number, (label, period) in enumerate(zip(self.labels, self.periods), 1):
            for name, (header, rows) in schedule_tables(period, SERIES).items():
                joined = tables.setdefault(name, ResultTable(("period", "label", *header), []))
                joined.rows.extend([number, label, *row] for row in rows)
        return tables

    def __len__(self) -> int:
        return len(self.periods)

    def __getitem__(self, index: int) -> Schedule:
        return self.periods[index]

    def __repr__(self) -> str:
        count = f"{len(self)}{f' of {self.requested}' * (len(self) < self.requested)} periods"
        return f"ScheduleSeries({self.study!r}, {count}, {self.status})"


def schedule_series(
    study: Study | FilePath,
    series: Any,
    *,
    scenario: str = "midpoint",
    robust: bool = False,
    method: str | None = None,
    exact: bool = True,
    max_rounds: float | None = None,
    time_limit: float | None = None,
    gap: float = 0,
    rises: bool = True,
    on_period: Callable[[str, Schedule], None] | None = None,
) -> ScheduleSeries:
    """One schedule for each period of a series of forecasts.

    Parameters
    ----------
    study : Study, str or path
        A study, or what ``load_study`` takes.
    series : str, path, mapping or pandas.DataFrame
        A CSV file whose first column labels the periods, a mapping from labels to rows, or a frame with the
        labels as its index. The columns are "demand AREA" and "wind AREA:BUS", in MW. Either may come as two
        columns, which end in "low" and "high".
    method : {"accelerated", "explore", "newton"}, optional
        The first two start each period from the last. By default, unless it is robust, a study of more than
        200 variables (about 70 buses) gets "newton": it starts afresh, and is quicker all the same.
    scenario, robust, exact, max_rounds, gap, rises
        As in ``schedule``, for each period.
    time_limit : number, optional
        In seconds, for all periods together.
    on_period : callable, optional
        Is called with each period's label and schedule.

    Returns
    -------
    ScheduleSeries
        An infeasible period has that status, and the others are solved. After the time limit or Ctrl-C the
        result holds the periods so far.

    Raises
    ------
    InputError
        If a file or an argument is wrong.

    Examples
    --------
    >>> day = schedule_series("example", {"night": {"demand North": 90}, "noon": {"demand North": 150}})
    >>> day.status, day.costs[0] < day.costs[1]
    ('optimal', True)
    """
    if robust and scenario not in ("midpoint", "robust"):
        raise InputError("scenario: a robust schedule covers every scenario; leave it out")
    options = Options(
        "robust" if robust else scenario, method, exact, max_rounds, time_limit, gap, rises=rises
    )
    grid = LocalGrid(as_study(study), robust=options.robust, exact=exact)
    periods = read_periods(series, grid)
    return solve_series(
        grid, periods, options, on_period and (lambda s: on_period(s.period.label, s.schedule))
    )


class Solved(NamedTuple):
    """A period, its grid, and what ``scheduling.solve`` gave for it."""

    period: Period
    grid: Interconnection
    schedule: Schedule
    outcome: Outcome
    operators: Sequence[Operator]


def solve_series(
    grid: Interconnection,
    periods: Sequence[Period],
    options: Options,
    on_solved: Callable[[Solved], None] | None = None,
) -> ScheduleSeries:
    """An area that fails ends the run, with its error as ``stopped_by``."""
    limits, schedules = Limits(options.max_rounds, options.time_limit, options.gap), list[Schedule]()
    if (
        type(grid) is LocalGrid
        and not (options.method or options.robust)
        and _variables(grid) > _FEW_VARIABLES
    ):
        options = replace(options, method="newton")
    notes = grid.notes
    with stopping() as stop:
        for period in periods:
            if schedules:
                limits.check_time()
            grid = grid.during(period.forecast)
            grid.notes = notes  # A solve may add its own.
            try:
                result, outcome, operators = solve(grid, replace(options, time_limit=limits.seconds_left()))
            except AreaError as error:
                schedules += [error.schedule] * bool(error.schedule)
                raise Stopped(str(error)) from None
            schedules.append(replace(result, trace=tuple(map(_without_regions, result.trace))))
            if on_solved:
                on_solved(Solved(period, grid, result, outcome, operators))
            if outcome.interrupted or outcome.message == "time limit":
                raise Stopped("interrupt" if outcome.interrupted else outcome.message)
            options = replace(options, start=result.boundary or options.start)
    labels = tuple(period.label for period in periods[: len(schedules)])
    return ScheduleSeries(grid.name, labels, tuple(schedules), len(periods), stop.reason)


def read_periods(series: Any, grid: Interconnection) -> list[Period]:
    """What does not fit the study is refused before the first solve, and so loses no work."""
    periods = read_series(series, grid.area_names)
    kinds = {frozenset((column, bool(mw)) for column, mw in p.forecast.items()): p for p in periods}
    try:
        for period in kinds.values() if isinstance(grid, LocalGrid) else ():
            study_in(cast(LocalGrid, grid).study, period.forecast)
    except InputError as error:
        raise InputError(f"{series if isinstance(series, str | PathLike) else 'series'}: {error}") from None
    return periods


def _variables(grid: LocalGrid) -> int:
    return sum(area.problem.n for area in grid.model.areas)


def _without_regions(record: Round) -> Round:
    """Those of a year's rounds would fill the memory."""
    replies = (replace(r, region=None) if isinstance(r, Piece) else r for r in record.replies)
    return replace(record, replies=tuple(replies))
