"""Solution files: a problem and its regions as JSON, which is also what ``polytie regions --json`` prints."""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from itertools import chain
from typing import Any, cast

from gmpy2 import mpq

from polytie.errors import InputError
from polytie.exact.linalg import rref
from polytie.exact.numbers import Halfspace, integers, primitive
from polytie.files.formats import Format
from polytie.files.nodes import Node
from polytie.files.numerals import format_number
from polytie.geometry.description import negated
from polytie.geometry.incidence import members
from polytie.limits import stopping
from polytie.mplp.cells import Across, Cell
from polytie.mplp.duality import standard_form
from polytie.mplp.laws import Form, split
from polytie.mplp.problem_file import halfspace_lists, parse_problem, problem_document
from polytie.mplp.reduced import AffineHull
from polytie.mplp.region import CostRegion, GeneralRegion, Region, Setting
from polytie.workers import workers

FORMAT = Format("polytie-solution", 2)
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,4000}(?:/[1-9][0-9]{0,4000})?")
_OF_STUDIES = ("name", "coordinates", "labels", "through", "areas")
_SIGNED = ("status", "partial", "stopped_by", "problem", "equations", "regions")
_OF_REGIONS = ("A", "b", "value", "x", "dual", "active_set", "primal_degenerate", "dual_degenerate", "across")


def _texts(numerators: Iterable[Any], denominator: int = 1) -> list[str]:
    """A solution has millions of numbers. GMP writes them without ``Fraction``s, and at any length."""
    return [str(mpq(v, denominator)) if v else "0" for v in numerators]


def _shape_document(facets: Iterable[Halfspace], equations: Iterable[Halfspace]) -> dict[str, Any]:
    """The facets, and then each equation as two rows."""
    rows = list(map(_texts, (*facets, *(side for row in equations for side in (row, negated(row))))))
    return {"A": [row[:-1] for row in rows], "b": [row[-1] for row in rows]}


def merged_document(solution: Any) -> dict[str, Any]:
    """The pieces of a complete ``Solution``, under the key "regions"."""
    regions = [
        _shape_document(piece.polytope.inequality_rows, piece.polytope.equation_rows)
        | {"value": piece.value._asdict()}
        for piece in solution.pieces
    ]
    return {"status": solution.status, "partial": False, "regions": regions}


def _region_document(region: Region) -> dict[str, Any]:
    hull, index = region._setting.hull, region._setting.positions

    def law(forms: Sequence[Form]) -> dict[str, Any]:
        rows = [_texts(entries[: region._width], denominator) for entries, denominator in forms]
        return {"slope": [hull.spread(row[:-1], "0") for row in rows], "offset": [row[-1] for row in rows]}

    def neighbour(key: Any) -> Any:
        if isinstance(key, tuple):
            return {"regions": list(map(neighbour, key))}
        return None if key is None else index[key] if key in index else list(members(key))

    value = {"quadratic": region._square(lambda *q: str(mpq(*q)))} if region._setting.is_quadratic else {}
    if isinstance(region, CostRegion | GeneralRegion):
        dual: Any = None if region._dual_forms is None else law(region._dual_forms)
    else:
        dual = _texts(region.dual)
    return {
        **_shape_document([row for row, _ in region._sides], hull.equations),
        "value": value | {key: entry for key, (entry,) in law([region._value_form]).items()},
        "x": law(region._x_forms),
        "dual": dual,
        "active_set": region.active_set,
        "primal_degenerate": region.primal_degenerate,
        "dual_degenerate": region.dual_degenerate,
        "across": [neighbour(key) for _, key in region._sides],
    }


def _region_documents(regions: Sequence[Region]) -> list[dict[str, Any]]:
    return list(map(_region_document, regions))


def solution_document(solution: Any, executor: Executor | None = None) -> dict[str, Any]:
    """Of a ``Solution``. Writing regions out costs as much as finding them, so an executor may share that.

    What a lost worker or one Ctrl-C leaves undone is done here, since the search would be lost otherwise.
    """
    batches, done = split(solution.regions, max(64, len(solution.regions) // 16)), []
    with stopping(), workers(None, executor) as pool:
        for batch in pool.map(_region_documents, batches):
            done.append(batch)
    body: dict[str, Any] = {
        "status": solution.status,
        "partial": solution.partial,
        "stopped_by": solution.stopped_by,
        "problem": problem_document(solution.problem),
        "equations": halfspace_lists(solution._setting.hull.equations),
        "regions": list(chain(*done, *map(_region_documents, batches[len(done) :]))),
    }
    return FORMAT.stamp({**body, "sha256": _digest(body)}, body["problem"]["version"])


def _digest(document: Mapping[str, Any]) -> str:
    try:
        text = json.dumps([document[key] for key in _SIGNED], sort_keys=True, default=format_number)
    except ValueError:  # A bare integer of thousands of digits, which no saved solution has.
        text = ""
    return hashlib.sha256(text.encode()).hexdigest()


def is_solution(document: Any) -> bool:
    """Whether a document calls itself a solution."""
    return isinstance(document, dict) and document.get("format") == FORMAT.name


def parse_cells(document: Any, source: str) -> tuple[Setting, list[Cell], str | None]:
    """What a solution is made of, the last being why it is partial.

    The checksum finds accidents. Only a certificate proves that a file from elsewhere is right.
    """
    body = FORMAT.open(document, source)
    table = body.table((*_SIGNED, "sha256"), (*_OF_STUDIES, "statistics"))
    if table["sha256"].value != _digest({key: table[key].value for key in _SIGNED}):
        raise body.error("was edited or damaged after it was saved: its checksum does not match")
    problem = parse_problem(table["problem"].value, table["problem"].place)
    echelon, pivots = rref(_rows(table["equations"].table(("A", "b")), problem.p))
    if problem.p in pivots:
        raise table["equations"].error("contradict each other")
    setting = Setting(problem, standard_form(problem), AffineHull.of(problem.p, echelon), {})
    cells = _cells([region.table(_OF_REGIONS) for region in table["regions"].items()], setting)
    return setting, cells, str(table["stopped_by"].value) if table["partial"].value else None


def misstated(document: Mapping[str, Any], solution: Any) -> str | None:
    """The first place where a file differs from the ``Solution`` that was read from it.

    Reading derives some parts from the others, but programs that use the JSON rely on all of them.
    Multipliers are passed over where they are not unique.
    """
    for k, (written, region) in enumerate(zip(document["regions"], solution.regions)):
        try:
            derived = _region_document(region)
        except (ArithmeticError, LookupError, ValueError):  # These rows give no multipliers.
            return f"regions[{k}]: active_set"
        if _sides(written, solution.problem.p) != _sides(derived, solution.problem.p):
            return f"regions[{k}]: A and b"
        for key in ("x", "value") if region.primal_degenerate else ("x", "value", "dual"):
            if _exact(written[key]) != _exact(derived[key]):
                return f"regions[{k}]: {key}"
    return None


def _sides(region: Mapping[str, Any], p: int) -> set[Halfspace]:
    return set(map(primitive, _rows({key: Node(region[key], key) for key in ("A", "b")}, p)))


def _exact(part: Any) -> Any:
    """With numbers in place of their spellings."""
    if isinstance(part, dict):
        return {key: _exact(value) for key, value in part.items()}
    with suppress(InputError):
        return list(map(_exact, part)) if isinstance(part, list | tuple) else Node(part, "").number()
    return part


def _numbers(node: Node, length: int) -> Sequence[Any]:
    """``Node.numbers``, but quick on the plain text that ``_texts`` writes."""
    values = node.sequence(length)
    plain = all(type(v) is str and _PLAIN_NUMBER.fullmatch(v) for v in values)
    return list(map(mpq, values)) if plain else node.numbers()


def _affine(slopes: Node, offsets: Node, count: int | None, p: int) -> list[list[Any]]:
    """Each row of p slopes, followed by its offset."""
    rows = slopes.items(count)
    return [[*_numbers(row, p), v] for row, v in zip(rows, _numbers(offsets, len(rows)))]


def _rows(table: dict[str, Node], p: int) -> list[Halfspace]:
    return [tuple(map(int, integers(row)[0])) for row in _affine(table["A"], table["b"], None, p)]


def _cells(tables: Sequence[dict[str, Node]], setting: Setting) -> list[Cell]:
    m, hull, laws = setting.problem.m, setting.hull, [_laws(table, setting) for table in tables]
    if setting.problem.kind == "cost":
        active = [sum(1 << i for i in range(m) if not any(law[i])) for law in laws]
    else:
        active = [_mask(table["active_set"], m) for table in tables]
    cells = []
    for table, law, key in zip(tables, laws, active):
        rows = _rows(table, hull.p)
        facets = [(*negated(hull.gather(a)), a[-1]) for a in rows[: len(rows) - 2 * len(hull.equations)]]
        if not all(any(facet[:-1]) for facet in facets):
            raise table["A"].error("a facet has no normal")
        across = [_neighbour(entry, active, m) for entry in table["across"].items(len(facets))]
        flat, denominator = integers(chain(*law))
        cells.append(Cell(key, list(chain(*facets)), across, list(map(int, flat)), int(denominator)))
    return cells


def _laws(table: dict[str, Node], setting: Setting) -> list[Sequence[Any]]:
    """The variables of the problem that was enumerated and, if it is affine, its value, in ``(t, 1)``."""
    hull, by_dual = setting.hull, setting.problem.kind == "cost"
    slopes, offsets = table["dual" if by_dual else "x"].fields("slope", "offset")
    forms = _affine(slopes, offsets, setting.standard.n, hull.p)
    if not setting.is_quadratic:
        slope, offset = table["value"].fields("slope", "offset")
        sign = -1 if by_dual != setting.problem.maximize else 1
        forms.append([sign * v for v in (*_numbers(slope, hull.p), offset.number())])
    return [(*hull.gather(form), form[-1]) for form in forms]


def _mask(rows: Node, m: int) -> int:
    if not all(type(i) is int and 0 <= i < m for i in rows.sequence()):
        raise rows.expected(f"an active set, a list of row numbers below {m}")
    return sum(1 << i for i in set(rows.value))


def _neighbour(entry: Node, active: Sequence[int], m: int) -> Across:
    """A region's index, the active set of one that is missing, several of those, or null at the boundary."""
    if isinstance(entry.value, dict):
        parts = entry.fields("regions")[0].items()
        if len(parts) < 2 or not all(isinstance(part.value, int | list) for part in parts):
            raise entry.expected("at least two neighbours")
        return tuple(cast(int, _neighbour(part, active, m)) for part in parts)
    if type(entry.value) is int and 0 <= entry.value < len(active):
        return active[entry.value]
    return _mask(entry, m) if entry else None
