"""Audit cases as files: a counterexample holds all that it needs to run again."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from polytie.audit.cases import Algorithm, AuditCase
from polytie.coordination.areas.local import LocalArea
from polytie.errors import InputError
from polytie.files.formats import Format
from polytie.files.nodes import Node
from polytie.files.output import write_json
from polytie.files.sizes import MAX_ENTRIES, check_limit
from polytie.files.text import FilePath
from polytie.geometry.polytope import Polytope
from polytie.mplp.problem_file import halfspace_lists, parse_problem, problem_document

FORMAT = Format("polytie-audit-case", 2)
"""Version 2 allows quadratic costs."""
_SIDES = "A", "b", "A_eq", "b_eq"
_MAX_COORDINATES = 2000


def write_case(path: FilePath, case: AuditCase, algorithm: Algorithm, findings: Sequence[str]) -> None:
    """A method of the user's own cannot be saved, so the file then names none."""
    domain = case.domain
    settings = {"method": algorithm.method, "epsilon": algorithm.epsilon, "step_from": algorithm.step_from}
    document = {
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
    write_json(path, FORMAT.stamp(document, 2 if any(area.problem.hessian for area in case.areas) else 1))


def read_case(path: FilePath) -> tuple[AuditCase, Algorithm]:
    """Raises ``InputError``, with the file, the place and the cause."""
    root = FORMAT.read(path)
    table = root.table(("name", "dimension", "domain", "areas"), ("findings", "algorithm", "robust", "start"))
    settings = table["algorithm"].table((), ("method", "epsilon", "step_from"))
    sides, d = table["domain"].values((), _SIDES), table["dimension"].count(_MAX_COORDINATES)
    name, robust, areas = table["name"].text(), table["robust"].flag(), [*map(_area, table["areas"].items())]
    with _blaming(table["domain"]):
        domain = Polytope.from_halfspaces(*(sides.get(key, []) for key in _SIDES), ambient_dim=d)
    with _blaming(root):
        algorithm = Algorithm.of(**{key: node.value for key, node in settings.items()})
        return AuditCase(name, areas, domain, table["start"].value, robust), algorithm


def _area(node: Node) -> LocalArea:
    table = node.table(("name", "coordinates", "problem"), ("scenarios", "box"))
    name, problem = table["name"].text(), parse_problem(table["problem"].value, table["problem"].place)
    with _blaming(node):
        area = LocalArea(name, problem, *(table[key].value for key in ("coordinates", "scenarios", "box")))
    entries = len(area.scenarios) * len(problem.rows) * problem.n
    check_limit(entries, MAX_ENTRIES, "entries in all scenarios", node.place)
    return area


@contextmanager
def _blaming(node: Node) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise node.error(str(error)) from None
