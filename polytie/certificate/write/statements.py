"""Studies and problems as a certificate states them. The same input always gives the same statement."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import ONE, Form, Number, names
from polytie.exact.numbers import Halfspace, primitive
from polytie.files.numerals import format_number
from polytie.geometry.description import negated
from polytie.geometry.polytope import Polytope
from polytie.grid.model import AreaModel, GridModel
from polytie.mplp.data import ProblemData


def form(columns: Sequence[str], slope: Iterable[Number], offset: Number = 0) -> Form:
    return {name: v for name, v in (*zip(columns, slope, strict=True), (ONE, offset)) if v}


def halfspace_form(columns: Sequence[str], row: Sequence[Number]) -> Form:
    """``(a, b)`` as ``a . t - b``."""
    return form(columns, row[:-1], -row[-1])


def written(entries: Mapping[Any, Any]) -> dict[str, str]:
    """A form, or multipliers by row, as they stand in the file."""
    return {str(key): format_number(value) for key, value in entries.items() if value}


def domain_rows(domain: Polytope | None) -> list[Halfspace]:
    """An equation gives two."""
    if domain is None:
        return []
    equations = domain.equation_rows
    return sorted(set(map(primitive, (*domain.inequality_rows, *equations, *map(negated, equations)))))


def _program(problem: ProblemData, parameters: Sequence[str]) -> dict[str, Any]:
    columns = [*names("x", range(problem.n)), *parameters, ONE]
    rows = [written({columns[j]: v if j < problem.n else -v for j, v in r.items()}) for r in problem.rows]
    return {
        "variables": problem.n,
        "cost": written(form(columns[:-1], (*problem.c, *problem.cost_slope), problem.cost_offset)),
        "inequalities": rows[: problem.m],
        "equalities": rows[problem.m :],
    }


def partition_statement(name: str, problem: ProblemData) -> dict[str, Any]:
    t = names("t", range(problem.p))
    return {
        "name": name,
        "parameters": problem.p,
        "domain": domain_statement(problem.theta, t),
        "program": _program(problem, t),
        "prices": None if problem.H is None else [written(form(t, slope)) for slope in problem.H],
    }


def schedule_statement(model: GridModel, scenario: str) -> dict[str, Any]:
    boundary, y = model.boundary, names("y", range(len(model.labels)))
    flows = map(boundary.flow, range(len(boundary.ties)))
    return {
        "dimension": len(y),
        "domain": domain_statement(model.domain, y),
        "ties": [
            {
                "name": boundary.tie_name(k),
                "flow_mw": written({**{y[j]: v for (_, j), v in flow.terms.items()}, ONE: flow.constant}),
            }
            for k, flow in enumerate(flows)
        ],
        "areas": [area_statement(a.name, a.problem, a.coordinates, _box(a, scenario)) for a in model.areas],
    }


def _box(area: AreaModel, scenario: str) -> list[tuple[Fraction, Fraction]]:
    if scenario == "robust":
        return [(quantity.low, quantity.high) for quantity in area.uncertain]
    return [(value, value) for value in area.scenario(scenario)]


def area_statement(
    name: str, problem: ProblemData, coordinates: Sequence[int], box: Sequence[tuple[Fraction, Fraction]]
) -> dict[str, Any]:
    parameters = [*names("y", coordinates), *names("xi", range(len(box)))]
    return {"name": name, "box": box, "program": _program(problem, parameters)}


def domain_statement(domain: Polytope | None, columns: Sequence[str]) -> list[dict[str, str]]:
    return [written(halfspace_form(columns, row)) for row in domain_rows(domain)]
