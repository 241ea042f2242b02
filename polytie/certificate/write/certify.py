"""Certificate files."""

from collections.abc import Sequence
from typing import Any, cast

from polytie.certificate.check.verdict import FORMAT, VERSION, fingerprint
from polytie.certificate.write import NoCertificate
from polytie.certificate.write.partition import partition_proof
from polytie.certificate.write.schedule import infeasibility_proof, optimum_proof
from polytie.certificate.write.statements import partition_statement, schedule_statement
from polytie.coordination.outcome import Outcome
from polytie.errors import InputError
from polytie.files.output import check_writable, write_json
from polytie.files.text import FilePath
from polytie.grid.network import Study
from polytie.grid.operators import LocalGrid, LocalOperator, Operator
from polytie.grid.regions import StudyRegions
from polytie.grid.results import Schedule
from polytie.grid.scheduling import Options, as_study, solve
from polytie.mplp.problem import MPLP
from polytie.mplp.solution import Solution

STUDY_NOTICE = (
    "It contains every area's model, with its network, limits and costs: share it as you would those."
)
LOWER_BOUND_NOTICE = "It proves only the lower bound, because the worst case rests on floats. "
PROBLEM_NOTICE = "It contains the whole problem."


def certify(
    subject: Study | MPLP | Solution | FilePath,
    path: FilePath,
    *,
    scenario: str = "midpoint",
    method: str = "accelerated",
) -> Schedule | Solution:
    """Solve a study or an ``MPLP`` exactly, or take a ``Solution``; write its certificate; return the result.

    A study's ``scenario`` is "midpoint", "stress" or "robust". The file contains the whole problem,
    and so every area's model. Raises ``InputError`` for a bad path, before solving, and ``PolytieError``
    if the result is partial, interrupted or unbounded.

    >>> import tempfile
    >>> from polytie import verify
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = certify("example", f"{folder}/proof.json", scenario="robust")
    ...     verify(f"{folder}/proof.json", "example").upper_bound == result.cost
    True
    """
    check_writable(path)
    if isinstance(subject, MPLP | Solution):
        solution = subject.solve() if isinstance(subject, MPLP) else subject
        write_partition_certificate(path, solution, "")
        return solution
    if scenario not in ("midpoint", "stress", "robust"):
        raise InputError(f"scenario: expected 'midpoint', 'stress' or 'robust', found {scenario!r}")
    grid = LocalGrid(as_study(subject))
    result, outcome, operators = solve(grid, Options(scenario, method))
    write_schedule_certificate(path, grid, result, outcome, operators)
    return result


def write_schedule_certificate(
    path: FilePath, grid: LocalGrid, result: Schedule, outcome: Outcome, operators: Sequence[Operator]
) -> str:
    """From what ``scheduling.solve`` returned. Returns the file's notice, or raises ``NoCertificate``."""
    if not result.exact:
        raise NoCertificate("a run in floats has no certificate")
    own = cast(Sequence[LocalOperator], operators)
    areas, domain = [operator.area for operator in own], grid.model.domain
    if outcome.status == "optimal":
        proof = optimum_proof(domain, areas, [op.settlement for op in own if op.settlement], outcome)
    elif outcome.status == "infeasible":
        proof = infeasibility_proof(domain, areas, outcome)
    else:
        state = "an unbounded study" if outcome.status == "unbounded" else "a run that stopped early"
        raise NoCertificate(f"{state} has no certificate")
    label = {"name": grid.name, "scenario": result.scenario}
    notice = LOWER_BOUND_NOTICE * (proof["claim"] == "lower bound") + STUDY_NOTICE
    _write(path, "schedule", notice, label, schedule_statement(grid.model, result.scenario), proof)
    return notice


def write_partition_certificate(
    path: FilePath, result: Solution | StudyRegions, name: str, scenario: str | None = None
) -> str:
    """Returns the file's notice, or raises ``NoCertificate``. Only a study has a ``scenario``."""
    label: dict[str, Any] = {"name": name}
    if isinstance(result, Solution):
        notice, solutions = PROBLEM_NOTICE, [("", result)]
    else:
        notice, solutions = STUDY_NOTICE, [(part.name, part.solution) for part in result.partitions]
        plane = None if result.through is None else result.total.coordinates
        label |= {"scenario": scenario, "slice": plane, "through": result.through}
    if any(solution.partial for _, solution in solutions):
        raise NoCertificate("a partial solution has no certificate; resume it first")
    statements = [partition_statement(part, solution.problem) for part, solution in solutions]
    proofs = [partition_proof(solution, statement) for (_, solution), statement in zip(solutions, statements)]
    _write(path, "partition", notice, label, statements, proofs)
    return notice


def _write(path: FilePath, kind: str, notice: str, label: dict[str, Any], problem: Any, proof: Any) -> None:
    head = {"format": FORMAT, "version": VERSION, "notice": notice, "kind": kind}
    label = dict.fromkeys(("name", "scenario", "slice", "through")) | label
    body = {"label": label, "fingerprint": fingerprint(problem), "problem": problem, "proof": proof}
    write_json(path, head | body)
