"""Problem files: the arguments of ``MPLP`` or ``MPQP`` as JSON."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Any

import numpy as np

from polytie.errors import InputError
from polytie.exact.numbers import Halfspace
from polytie.files.documents import read_json
from polytie.files.formats import Format
from polytie.files.nodes import Node
from polytie.files.output import write_json
from polytie.files.sizes import MAX_DIMENSION, MAX_ENTRIES, MAX_ROWS, check_limit
from polytie.files.text import FilePath, path_name
from polytie.geometry.polytope import Polytope
from polytie.mplp.data import ProblemData

FORMAT = Format("polytie-problem", 2, typed=True)
_OPTIONAL = ("Q", "F", "A_eq", "b_eq", "F_eq", "H", "theta", "cost_quadratic", "cost_slope", "cost_offset")
_OF_MODELS = ("maximize", "variables", "parameters")


def read_problem(path: FilePath) -> Any:
    return parse_problem(read_json(path), path_name(path))


def parse_problem(document: Any, source: str) -> Any:
    """An ``MPLP`` or an ``MPQP``. Raises ``InputError``, starting with ``source``."""
    body = FORMAT.open(document, source)
    table = body.table(("c", "A", "b"), (*_OPTIONAL, *_OF_MODELS, "name", "description"))
    # Programs write null, and MATLAB writes [], for what is absent.
    given = [key for key in _OPTIONAL if table[key].value not in (None, [], {})]
    arguments = {key: _within_limits(table[key]) for key in ("c", "A", "b", *given)}
    if "theta" in given:
        sides = table["theta"].table(optional=("A", "b", "A_eq", "b_eq")).values()
        parts: list[Any] = [_within_limits(side) if side else [] for side in sides]
        theta = None if parts == [[]] * 4 else _made(table["theta"], Polytope.from_halfspaces, *parts)
        if theta is not None and not (arguments["A"] or "A_eq" in given) and _is_placeholder(theta):
            theta = Polytope.space(theta.ambient_dim)
        arguments["theta"] = theta
    problem = _made(body, ProblemData._of, **arguments)
    problem.maximize = table["maximize"].flag()
    problem.variables = _places(table["variables"], problem.n)
    problem.parameters = _places(table["parameters"], problem.p)
    return problem


def _is_placeholder(theta: Polytope) -> bool:
    """Whether it is the row that ``problem_document`` writes for the whole space, and so no user's row."""
    return not theta.equation_rows and list(theta.inequality_rows) == [(*[0] * theta.ambient_dim, 1)]


def _places(node: Node, count: int) -> dict[str, Any]:
    """By name, an index below the count, or a rectangular array of them."""

    def indices(part: Node) -> Any:
        if isinstance(part.value, list):
            rows = list(map(indices, part.items()))
            if len({np.shape(row) for row in rows}) > 1:
                raise part.expected("rows of one length")
            return rows
        if not 0 <= part.whole() < count:
            raise part.expected(f"an index below {count}")
        return part.whole()

    return (
        {name: indices(node.child(value, name)) for name, value in node.mapping().items()}
        if node.value
        else {}
    )


def _made(node: Node, make: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    try:
        return make(*arguments, **keywords)
    except InputError as error:
        raise node.error(str(error)) from None


def _within_limits(node: Node) -> Any:
    if isinstance(rows := node.value, list):
        check_limit(len(rows), MAX_ROWS, "rows", node.place)
        columns = max((len(row) for row in rows if isinstance(row, list)), default=1)
        check_limit(columns, MAX_DIMENSION, "columns", node.place)
        check_limit(len(rows) * columns, MAX_ENTRIES, "numbers", node.place)
    return node.value


def halfspace_lists(rows: Sequence[Halfspace], suffix: str = "") -> dict[str, Any]:
    """Integer rows under the keys A and b."""
    return {
        "A" + suffix: [list(map(Fraction, row[:-1])) for row in rows],
        "b" + suffix: [Fraction(row[-1]) for row in rows],
    }


def problem_document(problem: ProblemData) -> dict[str, Any]:
    """What ``parse_problem`` reads, without the keys that have their default."""
    later = {key: value for key in ("Q", "cost_quadratic", *_OF_MODELS) if (value := getattr(problem, key))}
    body = {"c": problem.c, "A": problem.A, "b": problem.b, "F": problem.F, **later}
    document = FORMAT.stamp(body, 2 if later or problem.kind == "general" else 1)
    if len(problem.rows) > problem.m:
        document |= {"A_eq": problem.A_eq, "b_eq": problem.b_eq, "F_eq": problem.F_eq}
    if problem.H is not None:
        document["H"] = problem.H
    if any(problem.cost_slope) or problem.cost_offset:
        document |= {"cost_slope": problem.cost_slope, "cost_offset": problem.cost_offset}
    rows, equations = _domain(problem).inequality_rows, _domain(problem).equation_rows
    if rows or equations:
        document["theta"] = halfspace_lists(rows) | (halfspace_lists(equations, "_eq") if equations else {})
    elif not problem.rows:
        # Nothing else would tell the number of parameters.
        document["theta"] = halfspace_lists([(*[0] * problem.p, 1)])
    return document


def _domain(problem: ProblemData) -> Polytope:
    return Polytope.space(problem.p) if problem.theta is None else problem.theta


def same_problem(first: ProblemData, second: ProblemData) -> bool:
    """Whether the two have the same data, in the same order, over the same set of parameters."""
    data = attrgetter(
        "c", "m", "rows", "hessian", "H", "cost_quadratic", "cost_slope", "cost_offset", "maximize"
    )
    return data(first) == data(second) and _domain(first) == _domain(second)


def write_problem(problem: ProblemData, path: FilePath) -> None:
    write_json(path, problem_document(problem))
