"""From a certificate to a verdict."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import Rejected, names
from polytie.certificate.check.partition import check_partitions
from polytie.certificate.check.reading import Part
from polytie.certificate.check.schedule import check_schedule
from polytie.files.documents import shown
from polytie.files.formats import Format
from polytie.files.numerals import format_number
from polytie.files.output import json_text

CERTIFICATE = Format("polytie-certificate", 2)
_CHECKS = {"schedule": check_schedule, "partition": check_partitions}


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves about the problem that it holds. It is true if it is ``valid``.

    Attributes
    ----------
    valid : bool
        Whether the proof holds, and is about the source if one was given.
    kind : str
        "schedule" or "partition".
    label : mapping
        The writer's word on where the problem came from. Only what ``confirmed`` repeats was checked.
    fingerprint : str
        The SHA-256 of the problem.
    message : str or None
        Why the certificate is not valid. ``reason`` is the same.
    claim : str or None
        "optimal", "lower bound", "partition", or "infeasible" if no problem in the file has a solution.
    proved : tuple of str
        The claim in sentences.
    problem : str or None
        The size of the problem, in words.
    source, confirmed : str or None
        The source that was compared with the certificate, and what was found to agree, in words.
    lower_bound, upper_bound : Fraction or None
        The bounds on a schedule's cost that were checked, in $/h.
    flows_mw : tuple of (str, Fraction)
        Each tie's name and flow, if the upper bound was checked.
    regions : tuple of int
        The number of regions of each partition.
    """

    valid: bool
    kind: str
    label: Mapping[str, Any] = field(repr=False)
    fingerprint: str = field(repr=False)
    message: str | None = None
    claim: str | None = None
    proved: tuple[str, ...] = ()
    problem: str | None = None
    source: str | None = None
    lower_bound: Fraction | None = None
    upper_bound: Fraction | None = None
    flows_mw: tuple[tuple[str, Fraction], ...] = ()
    regions: tuple[int, ...] = ()
    confirmed: str | None = None

    @property
    def reason(self) -> str | None:
        """The same as ``message``."""
        return self.message

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return f"Verdict(valid {self.kind}: {self.claim})" if self else f"Verdict(invalid: {self.message})"


def open_certificate(document: Any, name: str) -> dict[str, Part]:
    """Its parts by key. Raises ``InputError`` if the document is no certificate."""
    body = Part(CERTIFICATE.open(document, name).value, name)
    return body.table(("notice", "kind", "label", "fingerprint", "problem", "proof"))


def check(document: Any, name: str) -> Verdict:
    """Check a document with rational arithmetic alone. Raises ``InputError`` if it is no certificate."""
    parts = open_certificate(document, name)
    problem = parts["problem"]
    head = parts["kind"].choice(*_CHECKS), _label(parts["label"]), fingerprint(problem.value)
    try:
        problem.require(parts["fingerprint"].text() == head[-1], "is not the one that the fingerprint names")
        return Verdict(True, *head, **_CHECKS[head[0]](problem, parts["proof"]))
    except Rejected as error:
        return Verdict(False, *head, str(error).removeprefix(f"{name}: "))


def _label(node: Part) -> dict[str, Any]:
    table = node.table(("name", "scenario", "slice", "through"), ("options", "period"))
    name, scenario, plane, through, options, period = table.values()
    label: dict[str, Any] = {
        "name": name.text(),
        "scenario": scenario.choice("midpoint", "stress", "robust") if scenario else None,
        "slice": [j.count() for j in plane.items()] if plane else None,
        "through": list(map(Fraction, through.numbers())) if through else None,
    }
    if options:
        quadratic, *switches = (given := options.table((), ("quadratic", "dc_lines", "interfaces"))).values()
        for switch in switches:
            switch.flag()
        if quadratic and quadratic.value not in ("exact", "drop"):
            quadratic.count()
        label["options"] = {key: option.value for key, option in given.items() if option}
    if period:
        label["period"] = {
            key: Fraction(period.child(v, key).number()) for key, v in period.mapping().items()
        }
    return label


def option_words(options: Mapping[str, Any]) -> str:
    """As on the command line."""
    flags = {f"{'no-' * (value is False)}{key.replace('_', '-')}": value for key, value in options.items()}
    return " ".join(
        f"--{flag}" if type(value) is bool else f"--{flag} {value}" for flag, value in flags.items()
    )


def period_words(period: Mapping[str, Fraction]) -> str:
    return "a period with " + ", ".join(f"{column} = {shown(mw)} MW" for column, mw in period.items())


def slice_words(plane: Sequence[int], through: Sequence[Fraction]) -> str:
    """Which coordinates vary, and where the others are held."""
    held = ", ".join(f"y{j} = {shown(value)}" for j, value in enumerate(through) if j not in plane)
    return f"{' and '.join(names('y', plane))} vary" + f", with {held}" * bool(held)


def fingerprint(problem: Any) -> str:
    """The SHA-256 of a problem as JSON, with its keys sorted and its numbers in quotes."""
    return hashlib.sha256(json_text(_canonical(problem)).encode()).hexdigest()


def _canonical(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _canonical(value[key]) for key in sorted(value)}
    if isinstance(value, list | tuple):
        return list(map(_canonical, value))
    return format_number(value) if isinstance(value, int | Fraction) else value
