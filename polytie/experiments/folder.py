"""Run the chosen experiments, and keep a folder up to date with what has finished."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from polytie import __version__
from polytie.errors import InputError
from polytie.experiments.catalogue import EXPERIMENTS, Context
from polytie.experiments.measuring import warm_up
from polytie.experiments.systems import system
from polytie.experiments.tables import FORMAT, LEGEND, Column, ExperimentTable, Row
from polytie.files.output import check_writable, make_folder, write_text
from polytie.grid.network import Study
from polytie.limits import stopping

SUMMARY, IMAGES = "summary.md", "images"


@dataclass
class Report:
    """The tables of the experiments that finished, and the files written, from the folder."""

    tables: list[ExperimentTable] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    stopped_by: str | None = None


def reproduce(folder: Path, only: Collection[str], studies: Collection[str], context: Context) -> Report:
    """Run the experiments in ``only`` on the ``studies``; an empty collection stands for all.

    Ctrl-C or a lost worker loses only the experiment that is running. Raises ``InputError`` before any work
    if the choice leaves nothing to run, MATPOWER's cases are missing, or the folder cannot be written.
    """
    plan = _plan(only, studies)
    systems = {name: system(name) for names in plan.values() for name in names}
    make_folder(folder)
    for file in (SUMMARY, *(f"{name}.csv" for name in plan)):
        check_writable(folder / file)
    check_writable(folder / IMAGES, folder=True)
    report, sections = Report(), []
    with stopping() as stop:
        warm_up()
        for name, names in plan.items():
            table = _run(name, [systems[study] for study in names], context)
            files, section = _write(folder, table, context)
            sections.append(section)
            write_text(folder / SUMMARY, _summary(sections))
            report.tables.append(table)
            report.files += files
    report.stopped_by = stop.reason
    report.files += [SUMMARY] if report.tables else []
    return report


def _plan(only: Collection[str], studies: Collection[str]) -> dict[str, list[str]]:
    """The studies of each experiment that is to run."""
    plan = {
        name: [study for study in experiment.studies if not studies or study in studies]
        for name, experiment in EXPERIMENTS.items()
        if not only or name in only
    }
    for name in only:
        if not plan[name]:
            raise InputError(f"{name}: runs only on {', '.join(EXPERIMENTS[name].studies)}")
    for study in studies:
        if not any(study in names for names in plan.values()):
            raise InputError(f"{study}: has no part in {' or '.join(plan)}")
    return {name: names for name, names in plan.items() if names}


def _run(name: str, studies: list[Study], context: Context) -> ExperimentTable:
    experiment, rows = EXPERIMENTS[name], list[Row]()
    for study in studies:
        context.progress(place := f"{name}, {study.name}")
        within = replace(context, progress=_prefixed(context.progress, place))
        rows += ({"study": study.name, **row} for row in experiment.rows(study, within))
    return ExperimentTable(name, experiment.title, (Column("study", "Study"), *experiment.columns), rows)


def _prefixed(show: Callable[[str], None], place: str) -> Callable[[str], None]:
    return lambda text: show(f"{place}: {text}")


def _write(folder: Path, table: ExperimentTable, context: Context) -> tuple[list[str], str]:
    """Write an experiment's files. Returns their names, and its section of the summary."""
    from polytie.experiments.pictures import pictures
    from polytie.plot import save

    files, section = [f"{table.name}.csv"], [f"### {table.title}", table.markdown()]
    table.to_csv(folder / files[0])
    if table.name == "histograms":
        for study, drawn in context.drawn.items():
            files.append(f"samples-{study}.csv")
            drawn.to_csv(folder / files[-1])
    for picture in pictures(table, context.drawn):
        make_folder(folder / IMAGES)
        files.append(f"{IMAGES}/paper-{picture.name}.png")
        save(picture.figure, folder / files[-1])
        section.append(f"![{picture.caption}]({files[-1]})")
    return files, "\n\n".join(section)


def _summary(sections: list[str]) -> str:
    stamp = f"<!-- {FORMAT.name}, version {FORMAT.version}, from polytie {__version__} -->"
    preface = f"{LEGEND} Our systems are reconstructions of the paper's, whose tie-line data are lost."
    return "\n\n".join(["## Results", stamp, preface, *sections]) + "\n"
