"""``polytie regions``: the critical regions of a problem, or of a study over its boundary angles."""

import contextvars
import itertools
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import click

from polytie.cli.options.as_json import json_option
from polytie.cli.options.certificate import certificate_option, write_certificate
from polytie.cli.options.limits import limit_option
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.options.plot import coordinate_list, picture_slice, plot_option, write_plot
from polytie.cli.options.study import refuse_overrides, study_options
from polytie.cli.options.workers import jobs_option, scheduler_option
from polytie.cli.printing import print_json, print_line, progress
from polytie.cli.reports import regions as regions_report
from polytie.cli.statuses import NO_SOLUTION, STOPPED
from polytie.display import note
from polytie.errors import InputError, UnboundedError
from polytie.files.documents import read_json
from polytie.files.kinds import is_json
from polytie.files.output import check_writable, write_json, write_text
from polytie.grid.network import Study
from polytie.grid.regions import StudyRegions, study_regions
from polytie.grid.regions_file import read_study_solutions, study_document
from polytie.grid.study import load_study
from polytie.mplp.problem import Problem
from polytie.mplp.problem_file import parse_problem
from polytie.mplp.solution import FACET_FAULT, Solution, parse_solution
from polytie.mplp.solution_file import is_solution, merged_document, solution_document
from polytie.workers import workers


@click.command("regions")
@click.argument("source", metavar="PROBLEM|STUDY", type=InputPath())
@click.option("--merge", is_flag=True, help="List the value's pieces: regions with one value law are merged.")
@click.option("--statistics", is_flag=True, help="Add counts of facets and degeneracies, and exact volumes.")
@click.option(
    "-o",
    "--output",
    type=OutputPath(usual=(".json", ".c")),
    help="Save the solution as JSON, or as an evaluator (.c).",
)
@jobs_option
@scheduler_option
@limit_option("--max-regions", "Stop after N new regions.")
@limit_option("--time-limit", "Stop after this time.")
@click.option("--resume", metavar="FILE", help="Continue from a saved solution. It may also be the output.")
@click.option(
    "--scenario",
    type=click.Choice(["midpoint", "stress"], case_sensitive=False),
    help="A study's wind and demand.  [default: midpoint]",
)
@click.option(
    "--slice",
    "plane",
    metavar="I,J",
    help="Vary only these two coordinates, counting from 0: of a study, or in a problem's picture.",
)
@click.option(
    "--through",
    metavar="Y0,Y1,...",
    help="A point of the slice.  [default: a study's optimum, or a central one]",
)
@study_options
@certificate_option
@plot_option
@json_option
def command(
    source: str,
    merge: bool,
    statistics: bool,
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    max_regions: int | None,
    time_limit: float | None,
    resume: str | None,
    scenario: str | None,
    plane: str | None,
    through: str | None,
    overrides: dict[str, Any],
    certificate: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Find every critical region, exactly.

    PROBLEM is a multiparametric LP or QP in JSON, or a saved solution, which is continued if it is partial.
    For a STUDY the parameters are the boundary angles, and each area and their sum is enumerated.
    """
    if not (as_json or _holds_partial(output) or _can_write_here()):
        note(
            "this folder is read-only, so a run that stops early is not saved; give -o FILE.json elsewhere",
            at_once=True,
        )
    with _no_optimum_reported(as_json), workers(jobs, scheduler=scheduler) as pool:
        run = {"jobs": jobs, "executor": pool.executor, "max_regions": max_regions, "time_limit": time_limit}
        if is_json(source):
            if scenario or (not plot and (plane, through) != (None, None)):
                raise InputError(
                    f"{source}: is a problem; --scenario, and without --plot also --slice and --through, "
                    "are for studies"
                )
            refuse_overrides(overrides, source, "this is a problem")
            problem, earlier = _read_problem(source, resume)
            if earlier and earlier._lacks_facets:
                _report_fault(resume or source, refuse=bool(certificate) and not earlier.partial)
            view = picture_slice(plot, plane, through, problem.p, 2)
            result: Solution | StudyRegions = _solve_problem(problem, earlier, run)
        else:
            study, view = load_study(source, **overrides), {}
            result = _solve_study(study, resume, scenario or "midpoint", plane, through, run)
            for text in result.notes:
                note(text)
        solution = result if isinstance(result, Solution) else result.total.solution
        saved = _destination(source, output, solution, printed=as_json)
        merged = merge and not solution.partial
        # The workers of a stopped run may be gone.
        describe = partial(solution_document, executor=None if solution.partial else pool.executor)
        document = _document(result, describe) if saved or (as_json and not merged) else {}
    if saved:
        write_json(saved, document)
    elif output and solution.status == "optimal":
        write_text(output, solution.to_c())
    if output and output != saved and solution.status != "optimal":
        note(f"{output} was not written: only a complete solution with regions has an evaluator")

    if as_json:
        document = _document(result, merged_document) if merged else document
        print_json(
            {**document, "statistics": regions_report.statistics(solution)} if statistics else document
        )
    else:
        regions_report.report(result, merged=merged, with_statistics=statistics)
    if solution.partial and saved:
        print_line(f"Saved the work so far. To continue, add: --resume {saved}", err=as_json)
    if certificate:
        from polytie.certificate.write.certify import write_partition_certificate

        label = Path(source).name, scenario or "midpoint", overrides
        write = partial(write_partition_certificate, certificate, result, *label)
        write_certificate(certificate, write, as_json=as_json)
    write_plot(plot, result, merged=merged, **view)
    click.get_current_context().exit(
        {"optimal": 0, "infeasible": NO_SOLUTION, "limit": STOPPED}[solution.status]
    )


@contextmanager
def _no_optimum_reported(as_json: bool) -> Iterator[None]:
    """The JSON has its list of regions even then."""
    try:
        yield
    except UnboundedError as error:
        if not as_json:
            raise
        print_json({"status": "unbounded", "partial": False, "message": str(error), "regions": []})
        click.get_current_context().exit(NO_SOLUTION)


def _unprotected(read: Callable[[str], Any], path: str) -> Any:
    """Read outside the context that guards inputs: a resumed solution may replace the one it extends."""
    return contextvars.Context().run(read, path)


def _progress_text(done: int, waiting: int) -> str:
    return f"{done:,} regions, {waiting:,} waiting"


def _read_problem(source: str, resume: str | None) -> tuple[Problem, Solution | None]:
    """The problem, and the solution to continue from."""
    document = read_json(source)
    earlier = parse_solution(document, source) if is_solution(document) else None
    problem = earlier.problem if earlier else parse_problem(document, source)
    return problem, earlier if resume is None else _unprotected(Solution.load, resume)


def _report_fault(name: str, *, refuse: bool) -> None:
    if refuse:
        print_line(
            f"polytie: {name} fails the check: {FACET_FAULT}; leave out --certificate to mend it", err=True
        )
        click.get_current_context().exit(NO_SOLUTION)
    note(f"{name}: {FACET_FAULT}; its regions are found anew")


def _solve_problem(problem: Problem, earlier: Solution | None, run: dict[str, Any]) -> Solution:
    with progress("Finding regions") as show:
        return problem.solve(resume=earlier, progress=lambda *counts: show(_progress_text(*counts)), **run)


def _solve_study(
    study: Study,
    resume: str | None,
    scenario: str,
    plane: str | None,
    through: str | None,
    run: dict[str, Any],
) -> StudyRegions:
    axes = None if plane is None else coordinate_list(plane, "--slice")
    with progress("Finding regions") as show:
        return study_regions(
            study,
            scenario=scenario,
            plane=axes,
            through=None if through is None else through.split(","),
            resume=() if resume is None else _unprotected(read_study_solutions, resume),
            progress=lambda name, *counts: show(f"{name}: {_progress_text(*counts)}"),
            **run,
        )


def _holds_partial(output: Path | None) -> bool:
    return output is not None and output.suffix.lower() != ".c"


def _can_write_here() -> bool:
    with suppress(InputError):
        check_writable(".", folder=True)
        return True
    return False


def _destination(source: str, output: Path | None, solution: Solution, *, printed: bool) -> Path | None:
    """Where the solution goes as JSON. A stopped run that would otherwise be lost gets a new file here."""
    if _holds_partial(output):
        return output
    if not solution.partial or printed or not _can_write_here():
        return None
    stem = Path(source).name.split(".")[0][:100]
    names = (Path(f"{stem}.partial{number if number > 1 else ''}.json") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _document(result: Solution | StudyRegions, describe: Callable[[Solution], Any]) -> dict[str, Any]:
    return describe(result) if isinstance(result, Solution) else study_document(result, describe)
