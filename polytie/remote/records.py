"""The dataclasses of ``grid.network`` as tables with the same keys. A ``None`` is left out."""

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from polytie.files.nodes import Node
from polytie.files.numerals import format_number
from polytie.grid.network import Branch, Range, Tie
from polytie.grid.studyfile.fields import MAX_SIZE

_TIE_KEYS = ("from_area", "to_area")


def table_of(record: Any) -> dict[str, Any]:
    return {key: _written(value) for key, value in vars(record).items() if value is not None}


def tie_table(tie: Tie) -> dict[str, Any]:
    return {"from_area": tie.from_area, "to_area": tie.to_area, **table_of(tie.branch)}


def _written(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_written(item) for item in value]
    return int(value) if value.denominator == 1 and abs(value) < 2**53 else format_number(value)


def read_record(kind: Any, table: Node) -> Any:
    """The inverse of ``table_of``. Raises ``InputError`` with the place."""
    return _record(kind, table.table(*_keys(kind)))


def read_tie(table: Node) -> Tie:
    required, optional = _keys(Branch)
    keys = table.table((*_TIE_KEYS, *required), optional)
    start, end = (keys[key].name() for key in _TIE_KEYS)
    if start == end:
        raise table.error("a tie joins two different areas")
    return Tie(start, end, _record(Branch, keys))


@cache
def _keys(kind: Any) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The required keys and the optional ones."""
    fields = dataclasses.fields(kind)
    optional = tuple(f.name for f in fields if f.default is not dataclasses.MISSING or f.type == _OPTIONAL)
    return tuple(f.name for f in fields if f.name not in optional), optional


def _record(kind: Any, keys: dict[str, Node]) -> Any:
    return kind(
        **{
            f.name: _READERS[f.type](keys[f.name])
            for f in dataclasses.fields(kind)
            if keys[f.name] or f.type == _OPTIONAL or f.default is dataclasses.MISSING
        }
    )


def _number(node: Node) -> Fraction:
    if abs(value := node.number()) > MAX_SIZE:
        raise node.error(f"the number is over the limit of {MAX_SIZE:.0e}")
    return Fraction(value)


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


_OPTIONAL = Fraction | None
_READERS: dict[Any, Callable[[Node], Any]] = {
    int: _whole,
    Fraction: _number,
    _OPTIONAL: lambda node: _number(node) if node else None,
    Range: _range,
    tuple[tuple[Fraction, Fraction], ...]: _lines,
}
