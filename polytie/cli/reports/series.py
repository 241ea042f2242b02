"""A series of schedules as a report for people, and as JSON."""

from typing import Any

from polytie.cli.printing import print_line, print_table
from polytie.cli.reports.schedule import figure, schedule_json
from polytie.cli.statuses import stop_words
from polytie.files.numerals import counted
from polytie.grid.curves import flow_curves, price_curves
from polytie.grid.series import SERIES, ScheduleSeries
from polytie.grid.wording import describe_kind, describe_trust

_MOST_COLUMNS = 10


def series_json(result: ScheduleSeries) -> dict[str, Any]:
    """Each of the ``periods`` has its ``label``, and the keys of one schedule."""
    periods = [{"label": label, **schedule_json(p)} for label, p in zip(result.labels, result.periods)]
    head = {key: getattr(result, key) for key in ("status", "study", "stopped_by", "requested")}
    return SERIES.stamp({**head, "periods": periods})


def print_series(result: ScheduleSeries) -> None:
    periods, solved = result.periods, [period for period in result.periods if period.status == "optimal"]
    count = f"{len(solved):,} of {counted(result.requested, 'period')} optimal"
    if periods:
        rounds = counted(sum(period.rounds for period in periods), "round")
        count = f"{describe_kind(periods[0])}: {count} after {rounds} ({periods[0].method})"
    print_line(f"{result.study}, {count}", bold=True)
    if result.stopped_by:
        print_line(f"{stop_words(result.stopped_by)}: these are the first {len(periods):,} periods.")
    if len(solved) == result.requested:
        print_line(
            f"Cost: {figure(sum(cost or 0 for cost in result.costs))} $ in all, if each period lasts an hour."
        )
    if solved:
        print_line(
            describe_trust(max(solved, key=lambda period: (not period.exact, not period.proved, period.gap)))
        )
    if periods:
        _print_tables(result)
    lines = []
    for label, period in zip(result.labels, periods):
        if period.status != "optimal":
            lines.append(
                f"{label}: {period.message}.{f' {describe_trust(period)}' * (period.status == 'limit')}"
            )
            lines += [f"  {line}" for line in period.diagnosis.lines()] if period.diagnosis else []
    noted: dict[str, list[str]] = {}
    for label, period in zip(result.labels, periods):
        for note in period.notes:
            noted.setdefault(note, []).append(label)
    for note, labels in noted.items():
        others = f" and {len(labels) - 1:,} more" * (len(labels) > 1)
        lines.append(
            f"Note: {note}" if len(labels) >= len(periods) else f"Note on {labels[0]}{others}: {note}"
        )
    for line in ["", *lines] if lines else []:
        print_line(line)


def _print_tables(result: ScheduleSeries) -> None:
    periods = result.periods
    columns = {"Status": [period.status for period in periods], "Cost $/h": list(map(figure, result.costs))}
    if periods[0].scenario == "robust":
        columns["Midpoint $/h"] = [figure(period.midpoint_cost) for period in periods]
    for title, key in ("Shed MW", "shed_mw"), ("Spilled MW", "spilled_mw"):
        if any(totals := [sum(getattr(area, key) for area in period.areas) for period in periods]):
            columns[title] = [figure(None if p.cost is None else mw) for p, mw in zip(periods, totals)]
    columns["Rounds"] = [str(period.rounds) for period in periods]
    print_line()
    print_table(["Period", *columns], zip(result.labels, *columns.values()), text_columns=2)
    for title, curves in flow_curves(periods), price_curves(periods):
        if names := list(curves)[:_MOST_COLUMNS]:
            print_line()
            print_line(title + "; --csv gives the other areas" * (len(curves) > _MOST_COLUMNS))
            print_table(
                ["Period", *names], zip(result.labels, *(map(figure, curves[name]) for name in names))
            )
