"""Certificate files."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from polytie.certificate.check.forms import TOO_LONG
from polytie.certificate.check.verdict import CERTIFICATE, check, fingerprint
from polytie.certificate.write import NoCertificate, WrongResult
from polytie.certificate.write.partition import partition_proof
from polytie.certificate.write.schedule import infeasibility_proof, optimum_proof
from polytie.certificate.write.statements import partition_statement, schedule_statement
from polytie.coordination.outcome import Outcome
from polytie.errors import InputError
from polytie.files.documents import parse_json
from polytie.files.output import check_writable, json_text, write_text
from polytie.files.sizes import MAX_JSON_BYTES, check_limit
from polytie.files.text import FilePath
from polytie.grid.network import Study
from polytie.grid.operators import LocalGrid, LocalOperator, Operator
from polytie.grid.regions import StudyRegions
from polytie.grid.results import Schedule
from polytie.grid.scheduling import Options, as_study, solve
from polytie.mplp.problem import Problem
from polytie.mplp.solution import Solution

Solutions = list[tuple[str, Solution]]
"""Each with its name in the certificate."""

STUDY_NOTICE = (
    "It contains every area's model, with its network, limits and costs: share it as you would those."
)
LOWER_BOUND_NOTICE = "It proves only the lower bound, because the worst case rests on floats. "
PROBLEM_NOTICE = "It contains the whole problem."


def certify(
    subject: Study | Problem | Solution | FilePath,
    path: FilePath,
    *,
    scenario: str = "midpoint",
    method: str | None = None,
    robust: bool = False,
) -> Schedule | Solution:
    """Solve exactly, and write a proof of the result that ``verify`` accepts.

    Parameters
    ----------
    subject : Study, problem, Solution, or the file or name of a study
        A ``Solution`` is not solved again.
    path : path
        The certificate. It contains the whole problem, and so every area's model.
    scenario, method : str, optional
        For a study, as in ``schedule``.
    robust : bool
        Certify the robust schedule instead. ``scenario="robust"`` means the same.

    Returns
    -------
    Schedule or Solution
        The result that was certified.

    Raises
    ------
    InputError
        For a bad path or argument, before solving.
    PolytieError
        If the result is partial, interrupted or unbounded, or the checker rejects it. No file is written.

    Examples
    --------
    >>> import tempfile
    >>> from polytie import verify
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = certify("example", f"{folder}/proof.json", robust=True)
    ...     verify(f"{folder}/proof.json", "example").upper_bound == result.cost
    True
    """
    check_writable(path)
    if isinstance(subject, Problem | Solution):
        solution = subject if isinstance(subject, Solution) else subject.solve()
        write_partition_certificate(path, solution, "")
        return solution
    if scenario not in ("midpoint", "stress", "robust"):
        raise InputError(f"scenario: expected 'midpoint', 'stress' or 'robust', found {scenario!r}")
    grid = LocalGrid(as_study(subject), robust=robust or scenario == "robust")
    result, outcome, operators = solve(grid, Options("robust" if robust else scenario, method))
    write_schedule_certificate(path, grid, result, outcome, operators)
    return result


def write_schedule_certificate(
    path: FilePath,
    grid: LocalGrid,
    result: Schedule,
    outcome: Outcome,
    operators: Sequence[Operator],
    period: Mapping[str, Any] | None = None,
) -> str:
    """From what ``scheduling.solve`` returned. Returns the file's notice, or raises ``NoCertificate``.

    If the grid is that of a ``period`` of a series, give its forecast by column.
    """
    if not result.exact:
        raise NoCertificate("a run in floats has no certificate")
    own = cast(Sequence[LocalOperator], operators)
    areas, domain = [operator.area for operator in own], grid.model.domain
    statement = schedule_statement(grid.model, result.scenario)
    if outcome.status == "optimal":
        proof = optimum_proof(domain, areas, [op.settlement for op in own if op.settlement], outcome)
    elif outcome.status == "infeasible":
        proof = infeasibility_proof(statement, areas)
    else:
        state = "an unbounded study" if outcome.status == "unbounded" else "a run that stopped early"
        raise NoCertificate(f"{state} has no certificate")
    label = {"name": grid.name, "scenario": result.scenario, "options": grid.study.overrides}
    notice = LOWER_BOUND_NOTICE * (proof["claim"] == "lower bound") + STUDY_NOTICE
    _write(path, certificate_text("schedule", notice, label | {"period": period}, statement, proof))
    return notice


def write_partition_certificate(
    path: FilePath,
    result: Solution | StudyRegions,
    name: str,
    scenario: str | None = None,
    options: Mapping[str, Any] | None = None,
) -> str:
    """Returns the file's notice, or raises ``NoCertificate``. Only a study has the last two arguments."""
    label: dict[str, Any] = {"name": name}
    if isinstance(result, Solution):
        notice, solutions = PROBLEM_NOTICE, [("", result)]
    else:
        notice, solutions = STUDY_NOTICE, [(part.name, part.solution) for part in result.partitions]
        plane = None if result.through is None else result.total.coordinates
        label |= {"scenario": scenario, "slice": plane, "through": result.through, "options": options}
    _write(path, partition_certificate(solutions, notice, label))
    return notice


def partition_certificate(solutions: Solutions, notice: str, label: dict[str, Any]) -> str:
    """Its text, not yet checked."""
    if any(solution.partial for _, solution in solutions):
        raise NoCertificate("a partial solution has no certificate; resume it first")
    statements = [partition_statement(part, solution.problem) for part, solution in solutions]
    proofs = [partition_proof(solution, statement) for (_, solution), statement in zip(solutions, statements)]
    return certificate_text("partition", notice, label, statements, proofs)


def certificate_text(kind: str, notice: str, label: dict[str, Any], problem: Any, proof: Any) -> str:
    given = {key: value for key, value in label.items() if value}
    label = {"name": "", "scenario": None, "slice": None, "through": None} | given
    head = {"notice": notice, "kind": kind, "label": label, "fingerprint": fingerprint(problem)}
    body = head | {"problem": problem, "proof": proof}
    return json_text(CERTIFICATE.stamp(body, 1 if _fits_version_1(body) else None)) + "\n"


def _fits_version_1(body: dict[str, Any]) -> bool:
    """That has no products in a cost, no shared denominator, and nothing in the label that alters a study."""
    problem, proof, schedule = body["problem"], body["proof"], body["kind"] == "schedule"
    keys = [
        *body["label"],
        *(key for part in (problem["areas"] if schedule else problem) for key in part["program"]["cost"]),
    ]
    if schedule:
        shares = [share for own in proof["lower"]["areas"] for share in own]
        keys += [key for part in (*shares, *(proof["upper"] or {}).get("areas", ())) for key in part]
    return not any("*" in key or key in ("denominator", "options", "period") for key in keys)


def _write(path: FilePath, text: str) -> None:
    """The checker reads the very text that the file will hold."""
    name = "the certificate"
    try:
        check_limit(len(text), MAX_JSON_BYTES, "bytes", name)
        verdict = check(parse_json(text, name), name)
    except InputError as error:
        raise NoCertificate(str(error)) from None
    if verdict.message == TOO_LONG:
        raise NoCertificate(TOO_LONG)
    if not verdict:
        raise WrongResult(f"the result fails the check, so do not use it: {verdict.message}")
    write_text(path, text)
