"""From a certificate's file to a verdict."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import Rejected, require
from polytie.certificate.check.partition import check_partitions
from polytie.certificate.check.reading import Node
from polytie.certificate.check.schedule import check_schedule
from polytie.files.documents import check_format, read_json
from polytie.files.numerals import format_number
from polytie.files.output import json_text
from polytie.files.text import FilePath, path_name

FORMAT, VERSION = "polytie-certificate", 1
_CHECKS = {"schedule": check_schedule, "partition": check_partitions}


@dataclass(frozen=True)
class Verdict:
    """What a certificate proves about the problem that it holds, or the ``reason`` why it proves nothing.

    ``claim`` is "optimal", "lower bound", "infeasible" or "partition", and ``proved`` says it in words.
    ``label`` is the writer's word on where the problem came from. It is not checked unless ``source``,
    the file that was compared with the problem, is set.
    """

    valid: bool
    kind: str
    label: Mapping[str, Any] = field(repr=False)
    fingerprint: str = field(repr=False)
    reason: str | None = None
    claim: str | None = None
    proved: tuple[str, ...] = ()
    problem: str | None = None
    source: str | None = None
    lower_bound: Fraction | None = None
    upper_bound: Fraction | None = None
    flows_mw: tuple[tuple[str, Fraction], ...] = ()
    regions: tuple[int, ...] = ()

    def __bool__(self) -> bool:
        return self.valid

    def __repr__(self) -> str:
        return (
            f"Verdict(valid {self.kind}: {self.claim})" if self.valid else f"Verdict(invalid: {self.reason})"
        )


def check(path: FilePath) -> Verdict:
    """Check a file with rational arithmetic alone. Raises ``InputError`` if it is no certificate."""
    document, name = read_json(path), path_name(path)
    check_format(document, FORMAT, VERSION, name)
    *_, kind, label, stated, problem, proof = Node(document, name).table(
        "format", "version", "notice", "kind", "label", "fingerprint", "problem", "proof"
    )
    head = kind.choice(*_CHECKS), _label(label), fingerprint(problem.value)
    try:
        require(stated.text() == head[-1], f"{problem.place}: is not the one that the fingerprint names")
        facts = _CHECKS[head[0]](problem, proof)
    except Rejected as error:
        return Verdict(False, *head, reason=str(error).removeprefix(f"{name}: "))
    return Verdict(True, *head, **facts)


def _label(node: Node) -> dict[str, Any]:
    name, scenario, plane, through = node.table("name", "scenario", "slice", "through")
    return {
        "name": name.text(),
        "scenario": None if scenario.value is None else scenario.choice("midpoint", "stress", "robust"),
        "slice": None if plane.value is None else [j.count() for j in plane.items()],
        "through": None if through.value is None else [Fraction(v.number()) for v in through.items()],
    }


def fingerprint(problem: Any) -> str:
    """The SHA-256 of a problem as JSON, with its keys sorted and its numbers in quotes."""
    return hashlib.sha256(json_text(_canonical(problem)).encode()).hexdigest()


def _canonical(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _canonical(value[key]) for key in sorted(value)}
    if isinstance(value, list | tuple):
        return list(map(_canonical, value))
    return format_number(value) if isinstance(value, int | Fraction) else value
