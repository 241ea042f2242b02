"""``polytie audit``."""

import itertools
import math
import os
import re
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from polytie.audit.auditor import Audit
from polytie.audit.bench import MAX_REGIONS, MAX_ROUNDS, audit_family, audit_run
from polytie.audit.cases import BASES, METHOD_NAMES
from polytie.audit.examples import EXAMPLES
from polytie.audit.families import FAMILIES
from polytie.audit.invariants import INVARIANTS, in_words
from polytie.cli.options.as_json import json_option
from polytie.cli.options.limits import limit_option
from polytie.cli.options.paths import InputPath, OutputPath
from polytie.cli.options.study import refuse_overrides, study_options
from polytie.cli.printing import print_json, print_line, print_table, progress
from polytie.cli.statuses import NO_SOLUTION, STOPPED
from polytie.display import note
from polytie.exact.numbers import to_float
from polytie.files.kinds import is_json
from polytie.files.output import check_writable, make_folder
from polytie.grid.network import Study
from polytie.grid.study import load_study

_FOLDER = Path("counterexamples")
_LISTED = 10
_ENDINGS = {
    "optimal": "ends at the joint optimum",
    "infeasible": "rightly finds no feasible point",
    "unbounded": "rightly finds no lower bound",
    "wrong": "stops with a wrong result",
    "cycle": "cycles",
    "limit": "is stopped at the round limit",
}


def _choice(*words: str) -> click.Choice:
    return click.Choice(words, case_sensitive=False)


@click.command("audit")
@click.argument("subject", metavar="[STUDY|CASE]", type=InputPath(), required=False)
@click.option("--family", type=_choice(*FAMILIES), help="Audit seeded random problems instead.")
@click.option("--count", type=click.IntRange(1), metavar="N", help="Problems of the family.  [default: 100]")
@click.option("--seed", type=click.IntRange(0), metavar="N", help="The family's seed.  [default: 0]")
@click.option(
    "--method",
    type=_choice(*METHOD_NAMES),
    help="Algorithm 1 with a symbolic step from y* (the default), or as printed; or the accelerated method.",
)
@click.option("--epsilon", metavar="NUMBER", help="Run as printed, with this step.  [default: 1e-5]")
@click.option("--step-from", type=_choice(*BASES), help="Step from y* (best) or from y^opt (minimiser).")
@click.option("--robust", is_flag=True, help="Audit Algorithm 2 on the study.")
@click.option("--scenario", type=_choice("midpoint", "stress"), help="The study's.  [default: midpoint]")
@limit_option("--max-rounds", "Stop a run after N rounds.", default=MAX_ROUNDS)
@limit_option("--max-regions", "Give up counting all regions after N.", default=MAX_REGIONS)
@click.option(
    "--save",
    type=OutputPath(folder=True),
    metavar="FOLDER",
    help=f"Where counterexamples go. Each contains its areas' models.  [default: {_FOLDER}]",
)
@click.option("--no-save", is_flag=True, help="Write no counterexample.")
@study_options
@json_option
def command(
    subject: str | None,
    family: str | None,
    count: int | None,
    seed: int | None,
    robust: bool,
    scenario: str | None,
    save: Path | None,
    no_save: bool,
    overrides: dict[str, Any],
    as_json: bool,
    **options: Any,
) -> None:
    """Check a run's trace against the invariants of Theorems 1 and 2, and against the joint optimum.

    CASE is a saved counterexample, or one of the examples thin-region, flat-cycle and flat-early-stop.
    The exit status is 1 if an invariant breaks, and otherwise 3 if a run did not end.
    """
    if (subject is None) == (family is None):
        raise click.UsageError("give either a study or case, or --family")
    if (family and (robust or scenario)) or (subject and (count, seed) != (None, None)):
        raise click.UsageError("--robust and --scenario are for a study; --count and --seed are for a family")
    if (robust and scenario) or (save and no_save):
        raise click.UsageError("--robust excludes --scenario, and --save excludes --no-save")
    is_study = not (subject is None or is_json(subject) or subject.lower() in EXAMPLES)
    if not is_study:
        refuse_overrides(overrides, subject or "--family", "other problems are audited as they are")
    # A saved case is a counterexample's file already.
    folder = save or (None if no_save or (subject and is_json(subject)) else _FOLDER)
    if folder:
        check_writable(folder, folder=True)
    if subject is not None:
        source = load_study(subject, **overrides) if is_study else subject
        for text in getattr(source, "notes", ()):
            note(text)
        status = _one(source, "robust" if robust else scenario, options, folder, as_json)
    else:
        status = _many(str(family), count or 100, seed or 0, options, folder, as_json)
    click.get_current_context().exit(status)


def _one(
    subject: str | Study, scenario: str | None, options: dict[str, Any], folder: Path | None, as_json: bool
) -> int:
    with progress("Starting") as show:
        audit = audit_run(subject, scenario=scenario, on_round=lambda r: show(f"Round {r.number}"), **options)
    summary = _summary(audit, folder)
    if as_json:
        print_json(summary)
    else:
        _report(audit, summary["counterexample"])
    return NO_SOLUTION if audit.breaches else 0 if audit.passed else STOPPED


def _many(
    family: str, count: int, seed: int, options: dict[str, Any], folder: Path | None, as_json: bool
) -> int:
    summaries: list[dict[str, Any]] = []
    with progress("Problem 1") as show:
        try:
            for audit in audit_family(family, count, seed, **options):
                summaries.append(_summary(audit, folder))
                show(f"Problem {len(summaries) + 1:,} of {count:,}")
        except KeyboardInterrupt:
            if not summaries:
                raise
    failures = [summary for summary in summaries if summary["breaches"]]
    counted = [summary for summary in summaries if summary["regions_in_all"] is not None]
    passed = sum(summary["passed"] for summary in summaries)
    result = {
        "passed": passed == count,
        "family": family,
        "seed": seed,
        "algorithm": summaries[0]["algorithm"],
        "problems": len(summaries),
        "problems_passed": passed,
        "endings": Counter(summary["ending"] for summary in summaries),
        "most_rounds": max(summary["rounds"] for summary in summaries),
        "problems_counted": len(counted),
        **{key: sum(summary[key] for summary in counted) for key in ("regions_explored", "regions_in_all")},
        "failures": failures,
    }
    if as_json:
        print_json(result)
    else:
        _report_family(result, count, folder)
    return NO_SOLUTION if failures else 0 if result["passed"] else STOPPED


def _summary(audit: Audit, folder: Path | None) -> dict[str, Any]:
    """The audit as JSON, after any counterexample has been saved."""
    costs = {"cost": audit.cost, "optimum": audit.optimum}
    finite = {key: None if value in (math.inf, -math.inf) else value for key, value in costs.items()}
    return {
        "passed": audit.passed,
        "name": audit.case.name,
        "algorithm": str(audit.algorithm),
        "ending": audit.ending,
        "rounds": audit.rounds,
        **{key: None if value is None else to_float(value) for key, value in finite.items()},
        **{f"{key}_exact": value for key, value in finite.items()},
        "point": audit.point,
        "all_scenarios": audit.all_scenarios,
        "checked": audit.checked,
        "breaches": [asdict(breach) for breach in audit.breaches],
        "regions_explored": audit.explored,
        "regions_in_all": audit.regions,
        "counterexample": _save(audit, folder) if folder and audit.breaches else None,
    }


def _save(audit: Audit, folder: Path) -> Path:
    """Under a name that is safe and new."""
    make_folder(folder)
    stem = re.sub(r"[^\w-]+", "_", audit.case.name, flags=re.ASCII).strip("_-")[:80] or "case"
    paths = (folder / f"{stem}{f'.{k}' * (k > 1)}.json" for k in itertools.count(1))
    audit.save(path := next(path for path in paths if not os.path.lexists(path)))
    return path


def _report(audit: Audit, saved: Path | None) -> None:
    verdict = (
        f"Failed: {audit.breaches[0]}" if audit.breaches else "Passed" if audit.passed else "Not finished"
    )
    print_line(verdict, bold=True)
    print_line(
        f"{audit.case.name}: {audit.algorithm} {_ENDINGS[audit.ending]} after {audit.rounds} round(s)."
    )
    over = "" if audit.all_scenarios else " over the scenarios found (the boxes have too many vertices)"
    print_line(f"Cost {in_words(audit.cost)}; joint optimum{over} {in_words(audit.optimum)}.")
    in_all = "; those in all were not counted" if audit.regions is None else f" of {audit.regions:,}"
    print_line(f"Regions explored: {audit.explored:,}{in_all}.")
    print_line()
    broken = {breach.invariant: f"round {breach.round}: {breach.detail}" for breach in audit.breaches}
    unfinished = {"termination": audit.ending == "limit", "optimum": audit.ending in ("limit", "cycle")}
    rows = [(INVARIANTS[k], broken.get(k, "open" if unfinished.get(k) else "holds")) for k in audit.checked]
    print_table(("Invariant", "Result"), rows, text_columns=2)
    if saved:
        print_line()
        print_line(
            f"Saved the counterexample, with every area's model. To run it again: polytie audit {saved}"
        )


def _report_family(result: dict[str, Any], count: int, folder: Path | None) -> None:
    failures, done = result["failures"], result["problems"]
    print_line(f"{result['problems_passed']:,} of {done:,} problems pass the audit", bold=True)
    if done < count:
        print_line(f"Interrupted before the other {count - done:,}.")
    print_line(f"{result['algorithm']}; family {result['family']}, seed {result['seed']}.")
    endings = ", ".join(f"{number:,} {ending}" for ending, number in result["endings"].most_common())
    print_line(f"Endings: {endings}; at most {result['most_rounds']} round(s).")
    if result["problems_counted"]:
        regions = f"{result['regions_explored']:,} of {result['regions_in_all']:,}"
        print_line(f"Regions explored: {regions}, in the {result['problems_counted']:,} problems counted.")
    if failures:
        print_line()
        firsts = [(failure, failure["breaches"][0]) for failure in failures[:_LISTED]]
        rows = [(f["name"], f["ending"], INVARIANTS[b["invariant"]], str(b["round"])) for f, b in firsts]
        print_table(("Problem", "Ending", "First to break", "Round"), rows, text_columns=3)
    if len(failures) > _LISTED:
        print_line(f"and {len(failures) - _LISTED:,} more, which --json lists.")
    if failures and folder:
        print_line(f"Saved each in {folder}. To run one again: polytie audit {failures[0]['counterexample']}")
