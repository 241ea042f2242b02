"""``polytie sample``."""

import statistics
from pathlib import Path
from typing import Any

import click

from polytie.cli.options.as_json import json_option
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.options.plot import plot_option, write_plot
from polytie.cli.options.study import study_options
from polytie.cli.options.workers import jobs_option, scheduler_option
from polytie.cli.printing import print_json, print_line, print_table, progress
from polytie.cli.statuses import NO_SOLUTION, STOPPED, stop_words
from polytie.files.numerals import counted
from polytie.grid.sampling import FORMAT, MAX_SAMPLES, MAX_SEED, SAMPLES, Samples, sample
from polytie.grid.study import load_study
from polytie.grid.wording import describe_trust
from polytie.workers import workers

_LABELS = {"p1": "P1, with perfect foresight", "p2": "P2, at the robust schedule", "regret": "P2 - P1"}


samples_option = click.option(
    "-n",
    "--samples",
    type=click.IntRange(1, MAX_SAMPLES),
    default=SAMPLES,
    show_default=True,
    metavar="N",
    help="Draw N scenarios for a Monte Carlo study.",
)


@click.command("sample")
@click.argument("study", type=InputPath())
@samples_option
@jobs_option
@scheduler_option
@click.option(
    "--seed", type=click.IntRange(0, MAX_SEED), default=0, metavar="N", help="Draw others than with seed 0."
)
@click.option("--float", "in_floats", is_flag=True, help="Solve in floats: faster, and not exact.")
@click.option(
    "-o",
    "--output",
    "--csv",
    type=OutputPath(usual=(".csv",)),
    metavar="FILE",
    help="Write the samples as CSV.",
)
@plot_option
@study_options
@json_option
def command(
    study: str,
    samples: int,
    seed: int,
    in_floats: bool,
    output: Path | None,
    jobs: int | None,
    scheduler: str | None,
    plot: Path | None,
    overrides: dict[str, Any],
    as_json: bool,
) -> None:
    """Try the robust schedule of STUDY on random scenarios.

    For each, P1 is the cost with perfect foresight and P2 the cost at the robust schedule. Ctrl-C keeps
    the samples so far.
    """
    with workers(jobs, scheduler=scheduler) as pool, progress("Finding the robust schedule") as show:
        result = sample(
            load_study(study, **overrides),
            samples,
            seed=seed,
            exact=not in_floats,
            jobs=jobs,
            executor=pool.executor,
            progress=lambda done: show(f"{done:,} of {samples:,} samples"),
        )
        # A cluster takes a moment to leave, in which a second Ctrl-C must not lose the samples.
        if output:
            result.to_csv(output)
    if as_json:
        print_json(FORMAT.stamp(_document(result)))
        if result.stopped_by == "lost worker":
            print_line("polytie: stopped early: lost worker", err=True)
    else:
        _report(result)
    write_plot(plot, result)
    click.get_current_context().exit(STOPPED if result.partial else NO_SOLUTION if result.violations else 0)


def _summary(result: Samples) -> dict[str, dict[str, float]]:
    columns = result.p1, result.p2, [p2 - p1 for p1, p2 in result.samples]
    measures = {"min": min, "median": statistics.median, "mean": statistics.fmean, "max": max}
    return {
        key: {name: measure(list(map(float, column))) for name, measure in measures.items()}  # type: ignore[operator]
        for key, column in zip(_LABELS, columns)
        if column
    }


def _document(result: Samples) -> dict[str, Any]:
    return {
        "study": result.schedule.study,
        "status": "limit" if result.partial else "optimal",
        "seed": result.seed,
        "requested": result.requested,
        "exact": result.exact,
        "robust_cost": float(result.robust_cost),
        "robust_cost_exact": result.robust_cost if result.exact else None,
        "proved": result.schedule.proved,
        "violations": result.violations,
        "summary": _summary(result),
        "samples": [{"p1": float(p1), "p2": float(p2)} for p1, p2 in result.samples],
        "notes": result.schedule.notes,
    }


def _report(result: Samples) -> None:
    schedule, count = result.schedule, len(result.samples)
    print_line(f"{schedule.study}: {counted(count, 'sample')} with seed {result.seed}", bold=True)
    print_line(f"Robust cost {float(result.robust_cost):,.2f} $/h. {describe_trust(schedule)}")
    if count:
        rows = (
            [_LABELS[key], *(f"{v:z,.2f}" for v in row.values())] for key, row in _summary(result).items()
        )
        print_line()
        print_table(["Cost ($/h)", "Least", "Median", "Mean", "Highest"], rows)
        print_line()
        print_line(_verdict(result))
    if result.partial:
        print_line(
            f"{stop_words(result.stopped_by)}: these are the first {count:,} of {result.requested:,} samples."
        )
    for note in schedule.notes:
        print_line(note)


def _verdict(result: Samples) -> str:
    how = "decided exactly" if result.exact else "within a tolerance"
    if wrong := result.violations:
        return (
            f"P1 <= P2 <= the robust cost fails in {len(wrong):,} of the samples, first in number {wrong[0]}."
        )
    return f"P1 <= P2 <= the robust cost in every sample, {how}."
