"""The dataclasses of ``grid.network`` as tables with the same keys. A ``None`` is left out."""

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, cast

from polytie.files.documents import fold
from polytie.files.nodes import Node
from polytie.files.numerals import format_number
from polytie.grid.network import Branch, DCLink, Range, Term, Tie
from polytie.grid.studyfile.fields import MAX_SIZE

_TIE_KEYS = ("from_area", "to_area")


def table_of(record: Any) -> dict[str, Any]:
    found = {key: _written(value) for key, value in vars(record).items() if value is not None}
    return {key: value for key, value in found.items() if value or key not in ("quadratic", "name")}


def tie_table(tie: Tie) -> dict[str, Any]:
    """A tie's row in a case is not public."""
    own = {key: value for key, value in table_of(tie.branch).items() if key != "row"}
    kind = {"dc": True} if isinstance(tie.branch, DCLink) else {}
    return {"from_area": tie.from_area, "to_area": tie.to_area, **kind, **own}


def _written(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_written(item) for item in value]
    if isinstance(value, str):
        return value
    return int(value) if value.denominator == 1 and abs(value) < 2**53 else format_number(value)


def read_record(kind: Any, table: Node) -> Any:
    """The inverse of ``table_of``. Raises ``InputError`` with the place."""
    return _record(kind, table.table(*_keys(kind)))


def read_tie(table: Node) -> Tie:
    is_dc = any(table.child(value, key).flag() for key, value in table.mapping().items() if fold(key) == "dc")
    required, optional = _keys(kind := DCLink if is_dc else Branch)
    keys = table.table((*_TIE_KEYS, *required), (*optional, "dc"))
    start, end = (keys[key].name() for key in _TIE_KEYS)
    if start == end:
        raise table.error("a tie joins two different areas")
    return Tie(start, end, _record(kind, keys))


@cache
def _keys(kind: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The required keys and the optional ones."""
    fields = dataclasses.fields(kind)
    optional = tuple(f.name for f in fields if f.default is not dataclasses.MISSING or f.type == _OPTIONAL)
    return tuple(f.name for f in fields if f.name not in optional), optional


def _record(kind: Any, keys: dict[str, Node]) -> Any:
    record = kind(
        **{
            f.name: _READERS[f.type](keys[f.name])
            for f in dataclasses.fields(kind)
            if keys[f.name] or f.type == _OPTIONAL or f.default is dataclasses.MISSING
        }
    )
    if keys.get("quadratic") and record.quadratic and (record.quadratic < 0 or len(record.cost) > 1):
        raise keys["quadratic"].error("must not be negative, and goes with a cost of one line")
    if kind is Branch and keys["limit_mw"] and (keys["min_mw"] or keys["max_mw"]):
        raise keys["limit_mw"].error("give this, or min_mw and max_mw, not both")
    return record


def _number(node: Node) -> Fraction:
    if abs(value := Fraction(node.number())) > MAX_SIZE:
        raise node.error(f"the number is over the limit of {MAX_SIZE:.0e}")
    return value


def _whole(node: Node) -> int:
    _number(node)
    return node.whole()


def _pair(node: Node) -> tuple[Fraction, Fraction]:
    first, second = map(_number, node.items(2))
    return first, second


def _range(node: Node) -> Range:
    low, high = _pair(node)
    if low > high:
        raise node.error("the range is reversed; write [low, high]")
    return Range(low, high)


def _lines(node: Node) -> tuple[tuple[Fraction, Fraction], ...]:
    if not node.sequence():
        raise node.expected("one or more lines [$/MWh, $/h]")
    return tuple(map(_pair, node.items()))


def _terms(node: Node) -> tuple[Term, ...]:
    if not node.sequence():
        raise node.expected("one or more terms [kind, position, sign]")
    return tuple(_term(*term.items(3)) for term in node.items())


def _term(kind: Node, position: Node, sign: Node) -> Term:
    if sign.whole() not in (1, -1):
        raise sign.expected("1 or -1")
    return Term(cast(Any, kind.choice("line", "link", "tie")), position.count(10**9), sign.whole())


_OPTIONAL = Fraction | None
_READERS: dict[Any, Callable[[Node], Any]] = {
    int: _whole,
    int | None: _whole,
    str: lambda node: node.value if node.value == "" else node.name(),
    tuple[Term, ...]: _terms,
    Fraction: _number,
    _OPTIONAL: lambda node: _number(node) if node else None,
    Range: _range,
    tuple[tuple[Fraction, Fraction], ...]: _lines,
}
