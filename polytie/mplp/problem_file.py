"""Problem files: the arguments of ``MPLP`` as JSON."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from polytie.errors import InputError
from polytie.exact.numbers import Halfspace
from polytie.files.documents import check_format, known_keys, read_json
from polytie.files.output import write_json
from polytie.files.sizes import MAX_DIMENSION, MAX_ENTRIES, MAX_ROWS, check_limit
from polytie.files.text import FilePath, path_name
from polytie.geometry.polytope import Polytope
from polytie.mplp.data import ProblemData

FORMAT, VERSION = "polytie-problem", 1
_REMARKS = ("format", "version", "name", "description")
_OPTIONAL = ("F", "A_eq", "b_eq", "F_eq", "H", "theta", "cost_slope", "cost_offset")


def read_problem(path: FilePath) -> Any:
    return parse_problem(read_json(path), path_name(path))


def parse_problem(document: Any, source: str) -> Any:
    """Raises ``InputError``, starting with ``source``."""
    check_format(document, FORMAT, VERSION, source, required=False)
    table = known_keys(document, source, ("c", "A", "b"), (*_OPTIONAL, *_REMARKS))
    # Programs write null, and MATLAB writes [], for what is absent.
    given = {key: table[key] for key in _OPTIONAL if table.get(key) not in (None, [], {})}
    arguments = {"c": table["c"], "A": table["A"], "b": table["b"], **given}
    for key, value in arguments.items():
        _check_size(value, f"{source}: {key}")
    if "theta" in given:
        arguments["theta"] = _domain(given["theta"], f"{source}: theta")
    try:
        return ProblemData._of(**arguments)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _check_size(value: Any, where: str) -> None:
    if isinstance(value, list):
        check_limit(len(value), MAX_ROWS, "rows", where)
        columns = max((len(row) for row in value if isinstance(row, list)), default=1)
        check_limit(columns, MAX_DIMENSION, "columns", where)
        check_limit(len(value) * columns, MAX_ENTRIES, "numbers", where)


def _domain(document: Any, where: str) -> Polytope | None:
    table = known_keys(document, where, optional=("A", "b", "A_eq", "b_eq"))
    parts: list[Any] = [[] if table.get(key) is None else table[key] for key in ("A", "b", "A_eq", "b_eq")]
    for part in parts:
        _check_size(part, where)
    try:
        return None if parts == [[]] * 4 else Polytope.from_halfspaces(*parts)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def halfspace_lists(rows: Sequence[Halfspace], suffix: str = "") -> dict[str, Any]:
    """Integer rows under the keys A and b."""
    return {
        "A" + suffix: [list(map(Fraction, row[:-1])) for row in rows],
        "b" + suffix: [Fraction(row[-1]) for row in rows],
    }


def problem_document(problem: ProblemData) -> dict[str, Any]:
    """What ``parse_problem`` reads, without the keys that have their default."""
    document: dict[str, Any] = {"format": FORMAT, "version": VERSION}
    document |= {"c": problem.c, "A": problem.A, "b": problem.b, "F": problem.F}
    if len(problem.rows) > problem.m:
        document |= {"A_eq": problem.A_eq, "b_eq": problem.b_eq, "F_eq": problem.F_eq}
    if problem.H is not None:
        document["H"] = problem.H
    if any(problem.cost_slope) or problem.cost_offset:
        document |= {"cost_slope": problem.cost_slope, "cost_offset": problem.cost_offset}
    rows, equations = _domain_rows(problem)
    if rows or equations:
        document["theta"] = halfspace_lists(rows) | (halfspace_lists(equations, "_eq") if equations else {})
    elif not problem.rows:
        # Nothing else would tell the number of parameters.
        document["theta"] = halfspace_lists([(*[0] * problem.p, 1)])
    return document


def _domain_rows(problem: ProblemData) -> tuple[Sequence[Halfspace], Sequence[Halfspace]]:
    theta = problem.theta
    return ((), ()) if theta is None else (theta.inequality_rows, theta.equation_rows)


def same_problem(first: ProblemData, second: ProblemData) -> bool:
    """Whether the two have the same data, in the same order, over the same set of parameters."""
    data = ("c", "m", "rows", "H", "cost_slope", "cost_offset")
    domains = [Polytope.space(q.p) if q.theta is None else q.theta for q in (first, second)]
    return all(getattr(first, key) == getattr(second, key) for key in data) and domains[0] == domains[1]


def write_problem(problem: ProblemData, path: FilePath) -> None:
    write_json(path, problem_document(problem))
