"""``polytie verify``."""

from contextlib import suppress
from dataclasses import asdict
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from typing import Any

import click

import polytie
from polytie.certificate.check.verdict import CERTIFICATE, Verdict, option_words, period_words, slice_words
from polytie.certificate.verify import verify
from polytie.cli.options.as_json import json_option
from polytie.cli.options.paths import InputPath
from polytie.cli.options.study import refuse_overrides, study_options
from polytie.cli.printing import print_json, print_line, progress
from polytie.cli.statuses import NO_SOLUTION
from polytie.errors import InputError


@click.command("verify")
@click.argument("certificate", metavar="FILE", type=InputPath())
@click.argument("source", metavar="[STUDY|PROBLEM]", type=InputPath(), required=False)
@study_options
@json_option
def command(certificate: str, source: str | None, overrides: dict[str, Any], as_json: bool) -> None:
    """Check the certificate FILE with rational arithmetic alone, and say what it proves.

    Given the STUDY, PROBLEM or saved solution too, confirm that the certificate is about it.
    A study is read with the options that the certificate names, unless you give some.
    If FILE is a saved solution, check its regions.
    """
    with progress("Checking the certificate"):
        verdict = _verify_in_either_order(certificate, source, overrides)
    if as_json:
        flows = [{"tie": name, "flow_mw": flow} for name, flow in verdict.flows_mw]
        print_json(asdict(verdict) | {"flows_mw": flows, "reason": verdict.message})
    elif verdict:
        _report(verdict)
    else:
        print_line(f"Not verified: {verdict.message}", bold=True)
    click.get_current_context().exit(0 if verdict else NO_SOLUTION)


def _verify_in_either_order(first: str, second: str | None, overrides: dict[str, Any]) -> Verdict:
    if second is None:
        refuse_overrides(overrides, first, "add the study")
        return verify(first)

    def verified(certificate: str, source: str) -> Verdict:
        return verify(certificate, polytie.load_study(source, **overrides) if overrides else source)

    try:
        return verified(first, second)
    except InputError as error:
        try:
            CERTIFICATE.read(second)
        except InputError:
            with suppress(InputError):  # The second may be a saved solution.
                return verified(second, first)
            raise error from None
    return verified(second, first)


def _report(verdict: Verdict) -> None:
    print_line(f"Verified: {_headline(verdict)}", bold=True)
    for statement in verdict.proved:
        print_line(f"  {statement}")
    if verdict.claim == "lower bound":
        print_line("  No upper bound was checked: the certificate has no exact proof of the worst case.")
    for name, flow in verdict.flows_mw:
        print_line(f"  Tie {name} carries {_rounded(flow)} MW.")
    print_line(f"Problem: {verdict.problem}")
    print_line(f"SHA-256: {verdict.fingerprint}")
    if verdict.confirmed:
        print_line(f"Confirmed: this is {verdict.confirmed}.")
        return
    label = verdict.label
    plane = label["slice"] and f"a slice in which {slice_words(label['slice'], label['through'] or ())}"
    options = option_words(label.get("options", {}))
    period = period_words(label["period"]) if "period" in label else None
    if words := ", ".join(filter(None, (label["name"], options, label["scenario"], period, plane))):
        print_line(f"Label, not checked: {words}")
    print_line(
        "This is about the problem inside the file. To confirm which that is, add the study or problem."
    )


def _headline(verdict: Verdict) -> str:
    if verdict.lower_bound is not None:
        relation = "is" if verdict.claim == "optimal" else "is at least"
        cost = _rounded(verdict.lower_bound, None if verdict.claim == "optimal" else ROUND_FLOOR)
        return f"the optimal cost {relation} {cost} $/h (--json has every digit)"
    if verdict.claim == "infeasible":
        if verdict.label["slice"]:
            return (
                "this slice is empty"
                if verdict.confirmed
                else "no parameter of the stated problems is feasible"
            )
        return "the problem is infeasible"
    if all(verdict.regions):
        return "the partition is complete" if len(verdict.regions) == 1 else "every partition is complete"
    empty = verdict.regions.count(0)
    return f"of {len(verdict.regions)} problems, {empty} infeasible and the rest partitioned"


def _rounded(value: Fraction, rounding: str | None = None) -> str:
    """Ten digits. A float could overflow."""
    return f"{Context(10, rounding).divide(Decimal(value.numerator), Decimal(value.denominator)):,g}"
