"""``polytie experiments``."""

from itertools import takewhile
from pathlib import Path
from typing import Any

import click

from polytie.cli.commands.sample import samples_option
from polytie.cli.options.as_json import json_option
from polytie.cli.options.paths import OutputPath
from polytie.cli.options.workers import jobs_option
from polytie.cli.printing import print_json, print_line, print_table, progress
from polytie.cli.statuses import STOPPED, stop_words
from polytie.experiments.catalogue import EXPERIMENTS, STUDIES, Context
from polytie.experiments.folder import SUMMARY, Report, reproduce
from polytie.experiments.tables import FORMAT, LEGEND
from polytie.files.documents import shown, suggestion


def _names_option(flag: str, noun: str, known: tuple[str, ...]) -> Any:
    """An option that takes names between commas, and may be repeated."""

    def split(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> list[str]:
        names = [name.strip().lower() for value in values for name in value.split(",")]
        for name in names:
            if name not in known:
                raise click.BadParameter(f"unknown {noun} {shown(name)}; {suggestion(name, known)}")
        return names

    text = f"Run only these, of {', '.join(known)}."
    return click.option(flag, multiple=True, callback=split, metavar="A,B", help=text)


@click.command("experiments")
@click.argument("folder", type=OutputPath(folder=True))
@_names_option("--only", "experiment", tuple(EXPERIMENTS))
@_names_option("--study", "study", STUDIES)
@samples_option
@jobs_option
@json_option
def command(
    folder: Path, only: list[str], study: list[str], samples: int, jobs: int | None, as_json: bool
) -> None:
    """Repeat the experiments of Guo, Bose and Tong, and write tables, pictures and a summary into FOLDER.

    All of them take a few minutes. Ctrl-C keeps those that have finished.
    """
    with progress("Reading the studies") as show:
        report = reproduce(folder, only, study, Context(samples, jobs, show))
    if as_json:
        print_json(FORMAT.stamp(_document(report)))
    else:
        _report(report, folder)
    click.get_current_context().exit(STOPPED if report.stopped_by else 0)


def _document(report: Report) -> dict[str, Any]:
    return {
        "status": "limit" if report.stopped_by else "done",
        "tables": {table.name: table.records() for table in report.tables},
        "files": report.files,
    }


def _report(report: Report, folder: Path) -> None:
    for table in report.tables:
        text_columns = len(list(takewhile(lambda column: not column.style, table.columns)))
        print_line(table.title, bold=True)
        print_table([column.title for column in table.columns], table.cells(), text_columns=text_columns)
        print_line()
    if report.tables:
        print_line(f"{LEGEND} Wrote {len(report.files)} files; begin with {folder / SUMMARY}.")
    if report.stopped_by:
        print_line(f"{stop_words(report.stopped_by)}: only the experiments that had finished were written.")
