"""Audit cases as files: a counterexample holds all that it needs to run again."""

from collections.abc import Sequence
from typing import Any

from polytie.audit.cases import Algorithm, AuditCase
from polytie.coordination.areas.local import LocalArea
from polytie.errors import InputError
from polytie.exact.numbers import matrix
from polytie.files.documents import check_format, known_keys, read_json, shown
from polytie.files.output import write_json
from polytie.files.sizes import MAX_ENTRIES, check_limit
from polytie.files.text import FilePath, path_name
from polytie.geometry.polytope import Polytope
from polytie.mplp.problem_file import halfspace_lists, parse_problem, problem_document

FORMAT, VERSION = "polytie-audit-case", 1
_MAX_COORDINATES = 2000


def write_case(path: FilePath, case: AuditCase, algorithm: Algorithm, findings: Sequence[str]) -> None:
    """A method of the user's own cannot be saved, so the file then names none."""
    domain = case.domain
    settings = {"method": algorithm.method, "epsilon": algorithm.epsilon, "step_from": algorithm.step_from}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "name": case.name,
        "findings": findings,
        "algorithm": None if callable(algorithm.method) else settings,
        "robust": case.robust,
        "dimension": domain.ambient_dim,
        "domain": halfspace_lists(domain.inequality_rows) | halfspace_lists(domain.equation_rows, "_eq"),
        "start": case.start,
        "areas": [
            {
                "name": area.name,
                "coordinates": area.coordinates,
                "scenarios": area.scenarios,
                "box": area.box,
                "problem": problem_document(area.problem),
            }
            for area in case.areas
        ],
    }
    write_json(path, document)


def read_case(path: FilePath) -> tuple[AuditCase, Algorithm]:
    """Raises ``InputError``, with the file, the place and the cause."""
    document, source = read_json(path), path_name(path)
    check_format(document, FORMAT, VERSION, source)
    required = "format", "version", "name", "dimension", "domain", "areas"
    table = known_keys(document, source, required, ("findings", "algorithm", "robust", "start"))
    try:
        settings = known_keys(
            table.get("algorithm") or {}, "algorithm", (), ("method", "epsilon", "step_from")
        )
        areas = [_area(area, f"areas[{i}]") for i, area in enumerate(_typed(table["areas"], list, "areas"))]
        domain = _domain(table["domain"], _typed(table["dimension"], int, "dimension"))
        name, robust = _typed(table["name"], str, "name"), _typed(table.get("robust", False), bool, "robust")
        return AuditCase(name, areas, domain, table.get("start"), robust), Algorithm.of(**settings)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _typed(value: Any, kind: type, where: str) -> Any:
    if type(value) is not kind or (isinstance(value, int) and value < 0):
        wanted = {list: "a list", int: "a whole number", str: "text", bool: "true or false"}[kind]
        raise InputError(f"{where}: expected {wanted}, found {shown(value)}")
    return value


def _domain(document: Any, dimension: int) -> Polytope:
    check_limit(dimension, _MAX_COORDINATES, "coordinates", "dimension")
    table = known_keys(document, "domain", (), ("A", "b", "A_eq", "b_eq"))
    try:
        parts = [table.get(key, []) for key in ("A", "b", "A_eq", "b_eq")]
        return Polytope.from_halfspaces(*parts, ambient_dim=dimension)
    except InputError as error:
        raise InputError(f"domain: {error}") from None


def _area(document: Any, where: str) -> LocalArea:
    table = known_keys(document, where, ("name", "coordinates", "problem"), ("scenarios", "box"))
    problem, place = parse_problem(table["problem"], f"{where}: problem"), f"{where}: coordinates"
    coordinates = [_typed(j, int, place) for j in _typed(table["coordinates"], list, place)]
    scenarios = matrix(table.get("scenarios", [[]]), f"{where}: scenarios")
    if not scenarios:
        raise InputError(f"{where}: scenarios: expected at least one")
    check_limit(
        len(scenarios) * len(problem.rows) * problem.n, MAX_ENTRIES, "entries in all scenarios", where
    )
    low, high = matrix(table.get("box", [scenarios[0]] * 2), f"{where}: box", 2)
    return LocalArea(
        _typed(table["name"], str, f"{where}: name"), problem, coordinates, scenarios, (low, high)
    )
