"""Solution files: a problem and its regions as JSON, which is also what ``polytie regions --json`` prints."""

import hashlib
import json
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from itertools import chain
from typing import Any

from gmpy2 import mpq

from polytie.errors import InputError
from polytie.exact.linalg import rref
from polytie.exact.numbers import Halfspace, integers, vector
from polytie.files.documents import check_format, known_keys, read_json
from polytie.files.numerals import format_number
from polytie.files.output import write_json
from polytie.files.text import FilePath, path_name
from polytie.geometry.description import negated
from polytie.geometry.incidence import members
from polytie.mplp.cells import Cell
from polytie.mplp.duality import standard_form
from polytie.mplp.pieces import Piece
from polytie.mplp.problem_file import halfspace_lists, parse_problem, problem_document
from polytie.mplp.reduced import Hull
from polytie.mplp.region import Region, Setting, VectorLaw, split
from polytie.mplp.solution import Solution

FORMAT, VERSION = "polytie-solution", 1
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,4000}(?:/[1-9][0-9]{0,4000})?")
_OF_STUDIES = ("name", "coordinates", "labels", "through", "areas")
_SIGNED = ("status", "partial", "stopped_by", "problem", "equations", "regions")


def _texts(numerators: Iterable[Any], denominator: int = 1) -> list[str]:
    """A solution has millions of numbers. GMP writes them without ``Fraction``s, and at any length."""
    return [str(mpq(v, denominator)) if v else "0" for v in numerators]


def _shape_document(facets: Iterable[Halfspace], equations: Iterable[Halfspace]) -> dict[str, Any]:
    """The facets, and then each equation as two rows."""
    rows = list(map(_texts, (*facets, *(side for row in equations for side in (row, negated(row))))))
    return {"A": [row[:-1] for row in rows], "b": [row[-1] for row in rows]}


def _piece_document(piece: Piece) -> dict[str, Any]:
    polytope = piece.polytope
    return {
        **_shape_document(polytope.inequality_rows, polytope.equation_rows),
        "value": piece.value._asdict(),
    }


def merged_document(solution: Solution) -> dict[str, Any]:
    """The pieces of a complete solution, under the key "regions"."""
    return {
        "status": solution.status,
        "partial": False,
        "regions": list(map(_piece_document, solution.pieces)),
    }


def _region_document(region: Region) -> dict[str, Any]:
    hull, index, dual = region._setting.hull, region._setting.positions, region.dual
    rows = [_texts(*form) for form in (*region._x_forms, region._value_form)]
    slopes, offsets = [hull.spread(row[:-1], "0") for row in rows], [row[-1] for row in rows]
    return {
        **_shape_document([row for row, _ in region._sides], hull.equations),
        "value": {"slope": slopes[-1], "offset": offsets[-1]},
        "x": {"slope": slopes[:-1], "offset": offsets[:-1]},
        "dual": dual._asdict() if isinstance(dual, VectorLaw) else _texts(dual),
        "active_set": region.active_set,
        "primal_degenerate": region.primal_degenerate,
        "dual_degenerate": region.dual_degenerate,
        "across": [
            None if key is None else index[key] if key in index else list(members(key))
            for _, key in region._sides
        ],
    }


def _region_documents(regions: Sequence[Region]) -> list[dict[str, Any]]:
    return list(map(_region_document, regions))


def solution_document(solution: Solution, executor: Executor | None = None) -> dict[str, Any]:
    """Writing the regions out costs as much as finding them, so an executor may share the work."""
    batches = split(solution.regions, max(64, len(solution.regions) // 16))
    document = {
        "format": FORMAT,
        "version": VERSION,
        "status": solution.status,
        "partial": solution.partial,
        "stopped_by": solution.stopped_by,
        "problem": problem_document(solution.problem),
        "equations": halfspace_lists(solution._setting.hull.equations),
        "regions": list(chain.from_iterable((executor.map if executor else map)(_region_documents, batches))),
    }
    return {**document, "sha256": _digest(document)}


def _digest(document: dict[str, Any]) -> str:
    try:
        text = json.dumps([document[key] for key in _SIGNED], sort_keys=True, default=format_number)
    except ValueError:  # A bare integer of thousands of digits, which no saved solution has.
        text = ""
    return hashlib.sha256(text.encode()).hexdigest()


def write_solution(solution: Solution, path: FilePath) -> None:
    write_json(path, solution_document(solution))


def is_solution(document: Any) -> bool:
    """Whether a document calls itself a solution."""
    return isinstance(document, dict) and document.get("format") == FORMAT


def read_solution(path: FilePath) -> Solution:
    return parse_solution(read_json(path), path_name(path))


def parse_solution(document: Any, source: str) -> Solution:
    """The checksum finds accidents. Only a certificate proves that a file from elsewhere is right."""
    check_format(document, FORMAT, VERSION, source)
    table = known_keys(
        document, source, (*_SIGNED, "sha256"), ("format", "version", *_OF_STUDIES, "statistics")
    )
    if table["sha256"] != _digest(table):
        raise InputError(f"{source}: was edited or damaged after it was saved: its checksum does not match")
    problem = parse_problem(table["problem"], f"{source}: problem")
    equations = known_keys(table["equations"], f"{source}: equations", ("A", "b"))
    echelon, pivots = rref(_rows(equations, problem.p, f"{source}: equations"))
    if problem.p in pivots or not isinstance(table["regions"], list):
        raise InputError(f"{source}: expected consistent equations and a list of regions")
    setting = Setting(problem, standard_form(problem), Hull.of(problem.p, echelon), {})
    cells = _cells(table["regions"], setting, source)
    return Solution._of(setting, cells, str(table["stopped_by"]) if table["partial"] else None)


def _numbers(values: Any, length: int, where: str) -> Sequence[Any]:
    """``vector``, but quick on the plain text that ``_texts`` writes."""
    plain = isinstance(values, list) and len(values) == length and all(type(v) is str for v in values)
    if plain and all(map(_PLAIN_NUMBER.fullmatch, values)):
        return list(map(mpq, values))
    return vector(values, where, length)


def _affine(slopes: Any, offsets: Any, count: int | None, p: int, where: str) -> list[list[Any]]:
    """Each row of p slopes, followed by its offset."""
    if not isinstance(slopes, list) or count not in (None, len(slopes)):
        raise InputError(f"{where}: expected a list of {'' if count is None else f'{count} '}rows")
    return [[*_numbers(row, p, where), v] for row, v in zip(slopes, _numbers(offsets, len(slopes), where))]


def _rows(table: dict[str, Any], p: int, where: str) -> list[Halfspace]:
    rows = _affine(table["A"], table["b"], None, p, f"{where}: A and b")
    return [tuple(map(int, integers(row)[0])) for row in rows]


def _cells(regions: list[Any], setting: Setting, source: str) -> list[Cell]:
    keys = ("A", "b", "value", "x", "dual", "active_set", "primal_degenerate", "dual_degenerate", "across")
    places = [f"{source}: regions[{k}]" for k in range(len(regions))]
    tables = [known_keys(region, where, keys) for region, where in zip(regions, places)]
    laws = [_laws(table, setting, where) for table, where in zip(tables, places)]
    m, hull = setting.problem.m, setting.hull
    if setting.problem.H is None:
        active = [_mask(table["active_set"], m, where) for table, where in zip(tables, places)]
    else:
        active = [sum(1 << i for i in range(m) if not any(law[i])) for law in laws]
    cells = []
    for table, where, law, key in zip(tables, places, laws, active):
        rows = _rows(table, hull.p, where)
        facets = [
            (*negated(hull.gather(row)), row[-1]) for row in rows[: len(rows) - 2 * len(hull.equations)]
        ]
        if not isinstance(table["across"], list) or len(table["across"]) != len(facets):
            raise InputError(f"{where}: across: expected one entry for each facet")
        if not all(any(facet[:-1]) for facet in facets):
            raise InputError(f"{where}: A: a facet has no normal")
        across = [_neighbour(entry, active, m, where) for entry in table["across"]]
        flat, denominator = integers(v for form in law for v in form)
        cells.append(
            Cell(key, [v for f in facets for v in f], across, list(map(int, flat)), int(denominator))
        )
    return cells


def _laws(table: dict[str, Any], setting: Setting, where: str) -> list[Sequence[Any]]:
    """The variables and the value of the problem that was enumerated, as forms in ``(t, 1)``."""
    n, hull = setting.standard.n, setting.hull
    name, sign = ("x", 1) if setting.problem.H is None else ("dual", -1)
    x, value = (known_keys(table[key], f"{where}: {key}", ("slope", "offset")) for key in (name, "value"))
    forms = _affine(x["slope"], x["offset"], n, hull.p, f"{where}: {name}")
    (cost,) = _affine([value["slope"]], [value["offset"]], 1, hull.p, f"{where}: value")
    return [(*hull.gather(form), form[-1]) for form in (*forms, [sign * v for v in cost])]


def _mask(rows: Any, m: int, where: str) -> int:
    if not isinstance(rows, list) or not all(type(i) is int and 0 <= i < m for i in rows):
        raise InputError(f"{where}: expected an active set, a list of row numbers below {m}")
    return sum(1 << i for i in set(rows))


def _neighbour(entry: Any, active: Sequence[int], m: int, where: str) -> int | None:
    """A region's index, the active set of one that is missing, or null at the boundary."""
    if type(entry) is int and 0 <= entry < len(active):
        return active[entry]
    return None if entry is None else _mask(entry, m, f"{where}: across")
