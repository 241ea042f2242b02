"""``polytie verify``."""

from dataclasses import asdict
from decimal import Context, Decimal
from fractions import Fraction

import click

from polytie.certificate.check.verdict import Verdict
from polytie.certificate.write.matching import verify
from polytie.cli.options.as_json import json_option
from polytie.cli.options.paths import InputPath
from polytie.cli.printing import print_json, print_line, progress
from polytie.cli.statuses import NO_SOLUTION


@click.command("verify")
@click.argument("certificate", metavar="FILE", type=InputPath())
@click.argument("source", metavar="[STUDY|PROBLEM]", type=InputPath(), required=False)
@json_option
def command(certificate: str, source: str | None, as_json: bool) -> None:
    """Check the certificate FILE with rational arithmetic alone, and say what it proves.

    Given the STUDY or PROBLEM too, confirm that the certificate is about it.
    """
    with progress("Checking the certificate"):
        verdict = verify(certificate, source)
    if as_json:
        flows = [{"tie": name, "flow_mw": flow} for name, flow in verdict.flows_mw]
        print_json(asdict(verdict) | {"flows_mw": flows})
    elif verdict:
        _report(verdict)
    else:
        print_line(f"Not verified: {verdict.reason}", bold=True)
    click.get_current_context().exit(0 if verdict else NO_SOLUTION)


def _report(verdict: Verdict) -> None:
    print_line(f"Verified: {_headline(verdict)}", bold=True)
    for statement in verdict.proved:
        print_line(f"  {statement}")
    if verdict.claim == "lower bound":
        print_line("  No upper bound was checked: the certificate has no exact proof of the worst case.")
    for name, flow in verdict.flows_mw:
        print_line(f"  Tie {name} carries {_rounded(flow)} MW.")
    label = verdict.label
    words = [label["name"], label["scenario"], label["slice"] and f"slice {label['slice']}"]
    print_line(f"Problem: {verdict.problem}")
    if any(words):
        print_line(f"Label: {', '.join(filter(None, words))}")
    print_line(f"SHA-256: {verdict.fingerprint}")
    print_line(
        f"Confirmed: this is the problem of {verdict.source}."
        if verdict.source
        else "This is about the problem inside the file. To confirm which that is, add the study or problem."
    )


def _headline(verdict: Verdict) -> str:
    if verdict.lower_bound is None:
        return "the problem is infeasible" if verdict.claim == "infeasible" else "the partition is complete"
    relation = "is" if verdict.claim == "optimal" else "is at least"
    return f"the optimal cost {relation} {_rounded(verdict.lower_bound)} $/h (--json has every digit)"


def _rounded(value: Fraction) -> str:
    """Ten digits. A float could overflow."""
    return f"{Context(prec=10).divide(Decimal(value.numerator), Decimal(value.denominator)):,g}"
