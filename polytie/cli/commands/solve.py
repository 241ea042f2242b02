"""``polytie solve``."""

import math
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import click

from polytie.cli.options.as_json import json_option
from polytie.cli.options.certificate import certificate_option, write_certificate
from polytie.cli.options.limits import limit_option
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.options.plot import plot_option, write_plot
from polytie.cli.options.remote import Remote, open_grid, remote_options
from polytie.cli.options.series import SeriesRun, series_option
from polytie.cli.options.study import study_options
from polytie.cli.printing import print_json, print_line, progress
from polytie.cli.reports.schedule import print_schedule, schedule_json
from polytie.cli.reports.series import print_series, series_json
from polytie.cli.statuses import NO_SOLUTION, STOPPED
from polytie.coordination.protocol import AreaError
from polytie.coordination.rounds import Round
from polytie.grid.operators import LocalGrid
from polytie.grid.scheduling import Options, solve
from polytie.grid.series import ScheduleSeries

_EXIT = {"optimal": 0, "infeasible": NO_SOLUTION, "unbounded": NO_SOLUTION, "limit": STOPPED}


@click.command("solve")
@click.argument("study", type=InputPath())
@click.option("--robust", is_flag=True, help="Minimise the worst cost over all scenarios.")
@click.option(
    "--scenario",
    type=click.Choice(["midpoint", "stress"], case_sensitive=False),
    help="The middle of every range (the default), or the least wind and the highest demand.",
)
@click.option(
    "--method",
    type=click.Choice(["accelerated", "explore", "newton"], case_sensitive=False),
    help="The coordinator; explore is the paper's Algorithm 1. By default the study's size decides.",
)
@click.option("--float", "in_floats", is_flag=True, help="Solve in floats: faster, and not exact.")
@click.option("--no-rises", is_flag=True, help="Ask no area how its cost rises beyond its region.")
@limit_option("--max-rounds", "Stop after N rounds.")
@limit_option("--time-limit", "Start no round after this.")
@limit_option("--gap", "Stop at this relative gap, such as 0.001 or 0.1%.", default=0)
@series_option
@click.option(
    "--csv", type=OutputPath(folder=True), metavar="FOLDER", help="Write the dispatch, flows and prices."
)
@certificate_option
@remote_options
@plot_option
@study_options
@json_option
def command(
    study: str,
    robust: bool,
    scenario: str | None,
    method: str | None,
    in_floats: bool,
    no_rises: bool,
    max_rounds: int | None,
    time_limit: float | None,
    gap: float,
    series: str | None,
    csv: Path | None,
    certificate: Path | None,
    remote: Remote,
    plot: Path | None,
    overrides: dict[str, Any],
    as_json: bool,
) -> None:
    """Schedule the tie-lines of STUDY.

    STUDY is a study file, a MATPOWER file, a bundled study such as example or two-area-44, or the name
    of a MATPOWER case. It may also be the public file from polytie split, whose areas are then asked at
    their addresses. At a limit, or on Ctrl-C, the best schedule so far is reported.
    """
    if robust and scenario:
        raise click.UsageError("--robust covers every scenario; leave out --scenario")
    if certificate and (in_floats or gap):
        raise click.UsageError("--certificate needs an exact optimum; leave out --float and --gap")
    with (
        progress("Reading the study") as show,
        open_grid(study, overrides, remote, show, time_limit, robust=robust, exact=not in_floats) as grid,
    ):
        if certificate and not isinstance(grid, LocalGrid):
            raise click.UsageError("--certificate needs every area's data, and a public file has none")
        show("Round 1")
        scenario = "robust" if robust else scenario or "midpoint"
        options = Options(
            scenario,
            method,
            not in_floats,
            max_rounds,
            time_limit,
            gap,
            lambda r: show(_status(r)),
            rises=not no_rises,
        )
        run = SeriesRun(series, grid, certificate) if series else None
        failure = None
        try:
            if run:
                schedules = run.solve(options, show, _status)
            else:
                result, outcome, operators = solve(grid, options)
        except AreaError as error:
            result, failure = error.schedule, error
    if run:
        _end_series(run, schedules, csv, plot, as_json)
    if as_json:
        print_json(schedule_json(result))
    else:
        print_schedule(result)
    if csv:
        result.to_csv(csv)
    if failure:
        print_line(f"polytie: {failure}", err=True)
    elif certificate and isinstance(grid, LocalGrid):
        from polytie.certificate.write.certify import write_schedule_certificate

        write = partial(write_schedule_certificate, certificate, grid, result, outcome, operators)
        write_certificate(certificate, write, as_json=as_json)
    write_plot(plot, result)
    click.get_current_context().exit(_EXIT[result.status])


def _end_series(
    run: SeriesRun, result: ScheduleSeries, csv: Path | None, plot: Path | None, as_json: bool
) -> NoReturn:
    if as_json:
        print_json(series_json(result))
    else:
        print_series(result)
    if csv:
        result.to_csv(csv)
    if as_json and result.stopped_by:
        print_line(f"polytie: stopped early: {result.stopped_by}", err=True)
    run.report_certificates(as_json=as_json)
    write_plot(plot, result)
    click.get_current_context().exit(_EXIT[result.status])


def _status(last: Round) -> str:
    gap = last.gap
    if gap is None and math.isfinite(last.cost - last.lower_bound) and last.cost:
        gap = float((last.cost - last.lower_bound) / abs(last.cost))
    closing = "" if gap is None else f", gap {gap:.1e}"
    if last.best is None:
        return f"Round {last.number}: looking for a feasible schedule{closing}"
    lower = f", at least {float(last.lower_bound):,.2f}" if math.isfinite(last.lower_bound) else ""
    return f"Round {last.number}: {float(last.cost):,.2f} $/h{lower}{closing}"
