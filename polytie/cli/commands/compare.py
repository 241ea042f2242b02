"""``polytie compare``."""

from pathlib import Path
from typing import Any

import click

from polytie.baselines.comparison import MAX_ROUNDS, TIME_LIMIT, TOLERANCE_MW, compare
from polytie.baselines.methods import METHODS
from polytie.baselines.results import Comparison, MethodResult
from polytie.cli.options.as_json import json_option
from polytie.cli.options.limits import limit_option
from polytie.cli.options.paths import InputPath
from polytie.cli.options.plot import plot_option, write_plot
from polytie.cli.options.study import study_options
from polytie.cli.printing import print_json, print_line, print_table, progress
from polytie.cli.statuses import STOPPED
from polytie.coordination.protocol import Number
from polytie.files.formats import Format
from polytie.grid.study import load_study

FORMAT = Format("polytie-comparison")


@click.command("compare")
@click.argument("study", type=InputPath())
@click.option(
    "--method",
    "--methods",
    "methods",
    multiple=True,
    metavar="NAME,...",
    help=f"Run only these, of: {', '.join(METHODS)}.",
)
@click.option("--float", "in_floats", is_flag=True, help="Run only the methods in floats, for large grids.")
@click.option(
    "--scenario",
    type=click.Choice(["midpoint", "stress"], case_sensitive=False),
    default="midpoint",
    show_default=True,
    help="The wind and demand.",
)
@limit_option("--max-rounds", "Stop each method after N rounds.", default=MAX_ROUNDS, show_default=True)
@limit_option(
    "--time-limit", "Let no method start a round after this.", default=TIME_LIMIT, show_default=True
)
@click.option(
    "--tolerance",
    type=click.FloatRange(min=0, min_open=True),
    default=TOLERANCE_MW,
    show_default=True,
    metavar="MW",
    help="How closely tie flows must agree in ADMM and Bakirtzis-Biskas.",
)
@click.option("--tune", is_flag=True, help="Try several settings of each baseline, and keep the best.")
@plot_option
@study_options
@json_option
def command(
    study: str,
    methods: tuple[str, ...],
    in_floats: bool,
    scenario: str,
    max_rounds: int,
    time_limit: float,
    tolerance: float,
    tune: bool,
    plot: Path | None,
    overrides: dict[str, Any],
    as_json: bool,
) -> None:
    """Compare the coordinators with the joint LP, Benders, ADMM and Bakirtzis-Biskas on STUDY.

    Prints each method's rounds, time, data sent and cost error. A method that does not converge is
    reported as such, and is no failure of the command.
    """
    if methods and in_floats:
        raise click.UsageError("--float chooses the methods; leave out --method")
    names = [name for group in methods for name in group.lower().replace(",", " ").split()]
    with progress("Solving the joint LP") as show:
        comparison = compare(
            load_study(study, **overrides),
            names
            if methods
            else [name for name, entry in METHODS.items() if not (in_floats and entry.exact)],
            scenario=scenario,
            max_rounds=max_rounds,
            time_limit=time_limit,
            tolerance_mw=tolerance,
            tune=tune,
            on_round=lambda name, step: show(f"{name}: round {step.round}"),
        )
    if as_json:
        print_json(FORMAT.stamp(_document(comparison)))
    else:
        _report(comparison)
    write_plot(plot, comparison)
    click.get_current_context().exit(STOPPED if comparison.interrupted else 0)


def _document(comparison: Comparison) -> dict[str, Any]:
    return {
        "study": comparison.study,
        "scenario": comparison.scenario,
        "status": "limit" if comparison.interrupted else "optimal",
        "cost": float(comparison.optimum),
        "cost_exact": comparison.optimum if comparison.exact else None,
        "methods": [
            {
                **vars(result),
                "cost": _rounded(result.cost),
                "cost_error": _rounded(result.cost_error),
                "history": [step._asdict() for step in result.history],
            }
            for result in comparison.results
        ],
        "notes": comparison.notes,
    }


def _rounded(value: Number | None) -> float | None:
    return None if value is None else float(value)


def _report(comparison: Comparison) -> None:
    trust = "exact" if comparison.exact else "in floats"
    optimum = f"{float(comparison.optimum):,.2f} $/h ({trust})"
    print_line(f"{comparison.study}, {comparison.scenario} scenario: the optimum is {optimum}", bold=True)
    print_line()
    header = "Method", "Exact", "Converged", "Rounds", "CPU (s)", "Numbers", "Bytes", "Cost error ($/h)"
    print_table(header, map(_row, comparison.results), text_columns=3)
    remarks = [remark for result in comparison.results for remark in _remarks(result)]
    if comparison.interrupted:
        remarks.append("Interrupted: these are the runs so far.")
    if remarks or comparison.notes:
        print_line()
    for remark in (*remarks, *comparison.notes):
        print_line(remark)


def _row(result: MethodResult) -> list[str]:
    error, at_most = _rounded(result.cost_error), "<= " * result.data_is_bound
    return [
        result.method,
        *("yes" if flag else "no" for flag in (result.exact, result.converged)),
        f"{result.rounds:,}",
        f"{result.seconds:.3f}",
        *(f"{at_most}{count:,}" for count in (result.numbers_sent, result.bytes_sent)),
        "-" if error is None else f"{error:+,.2f}" if abs(error) >= 0.01 else f"{error:.1g}",
    ]


def _remarks(result: MethodResult) -> list[str]:
    parts = [] if result.converged else [f"did not converge ({result.message})"]
    if result.history and (mismatch_mw := result.history[-1].mismatch_mw):
        parts.append(f"tie flows differ by up to {mismatch_mw:,.2f} MW")
    if result.settings:
        parts.append(", ".join(f"{name.replace('_', ' ')} {v:g}" for name, v in result.settings.items()))
    if result.data_is_bound:
        parts.append("its largest regions are counted with their redundant rows")
    return [f"{result.method}: {'; '.join(parts)}."] if parts else []
