"""Studies and problems as a certificate states them. The same input always gives the same statement."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from polytie.certificate.check.forms import ONE, Form, Number, names, total
from polytie.certificate.check.quadratic import monomial
from polytie.exact.numbers import Halfspace, primitive
from polytie.files.numerals import format_number
from polytie.geometry.polytope import Polytope
from polytie.grid.model import AreaModel, GridModel
from polytie.mplp.data import ProblemData


def form(columns: Sequence[str], slope: Iterable[Number], offset: Number = 0) -> Form:
    return {name: v for name, v in (*zip(columns, slope, strict=True), (ONE, offset)) if v}


def halfspace_form(columns: Sequence[str], row: Sequence[Number]) -> Form:
    """``(a, b)`` as ``a . t - b``."""
    return form(columns, row[:-1], -row[-1])


def products(left: Sequence[str], right: Sequence[str], matrix: Any, weight: Number) -> Form:
    """``weight * left' matrix right``. The matrix has lists or tables by position, or is ``None``."""
    return total(
        (weight * value, {monomial(left[j], right[k]): 1})
        for j, row in _by_position(matrix or ())
        for k, value in _by_position(row)
    )


def _by_position(entries: Any) -> Iterable[tuple[int, Any]]:
    return entries.items() if isinstance(entries, Mapping) else enumerate(entries)


def by_duality(problem: ProblemData) -> bool:
    """Whether the proof is about the dual LP."""
    return problem.kind == "cost" and problem.cost_quadratic is None


def written(entries: Mapping[Any, Any]) -> dict[str, str]:
    """A form, or multipliers by row, as they stand in the file."""
    return {str(key): format_number(value) for key, value in entries.items() if value}


def domain_rows(domain: Polytope | None) -> list[Halfspace]:
    """An equation gives two."""
    return [] if domain is None else sorted(set(map(primitive, domain.one_sided_rows)))


def _program(problem: ProblemData, parameters: Sequence[str]) -> dict[str, Any]:
    columns = [*names("x", range(problem.n)), *parameters, ONE]
    rows = [written({columns[j]: v if j < problem.n else -v for j, v in r.items()}) for r in problem.rows]
    cost, half = form(columns[:-1], (*problem.c, *problem.cost_slope), problem.cost_offset), Fraction(1, 2)
    cost |= products(columns, columns, problem.hessian, half)
    cost |= products(columns, parameters, None if by_duality(problem) else problem.H, 1)
    cost |= products(parameters, parameters, problem.cost_quadratic, half)
    return {
        "variables": problem.n,
        "cost": written(cost),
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
        "prices": [written(form(t, slope)) for slope in problem.H or ()] if by_duality(problem) else None,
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
