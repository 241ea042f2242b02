"""The value of a MATLAB expression. Nothing here can call, open or run anything."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.files.numerals import parse_number
from polytie.files.sizes import MAX_NESTING, TOO_DEEP
from polytie.grid.matpower import arrays
from polytie.grid.matpower.arrays import Array, Entry, Inexact, Logical
from polytie.grid.matpower.scanner import Scanner

SPARE_WORK = 200_000
"""Entries that statements may compute, beyond two for each character of the file."""

_IRRATIONAL = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan")
_CONSTANTS: dict[str, Entry] = {"inf": math.inf, "nan": arrays.NAN, "true": Logical(1), "false": Logical(0)}


class Struct(dict[str, Any]):
    """Fields by their names in lower case."""

    def __init__(self) -> None:
        self.spellings: dict[str, str] = {}

    def key(self, name: str) -> str:
        first = self.spellings.setdefault(name.lower(), name)
        if first != name:
            raise InputError(f"the fields {shown(first)} and {shown(name)} differ only in letter case")
        return name.lower()


class Names(list[str]):
    """A cell array, of which only the text at the start of each row is kept."""


Value = Array | Struct | Names | str | None


class ExpressionReader:
    """Reads expressions from a scanner. An ``InputError`` without a place is about ``scanner.line``."""

    def __init__(self, scanner: Scanner) -> None:
        self.scanner = scanner
        self.variables: dict[str, Value] = {}
        self._work_left = SPARE_WORK + 2 * len(scanner.text)
        self._open: list[tuple[str, int]] = []
        self._ends: list[int] = []

    def spend(self, entries: int) -> None:
        """Keeps time and memory linear in the file's length, whatever its statements ask for."""
        self._work_left -= entries
        if self._work_left < 0:
            raise InputError("the statements compute more entries than the limit for a file of this length")

    def unexpected(self) -> InputError:
        token = self.scanner.token
        if token.kind != "eof":
            found = "end of the line" if token.text == "\n" else shown(token.text)
            inside = f", inside the {self._open[-1][0]!r} of line {self._open[-1][1]}" if self._open else ""
            return self.scanner.error(f"unexpected {found}{inside}: this is no syntax that polytie evaluates")
        if self._open:
            sign, line = self._open[0]
            return self.scanner.error(f"this {sign!r} is never closed; is the file cut short?", line)
        return self.scanner.error("the file ends inside a statement; is it cut short?", self.scanner.line)

    def expect(self, sign: str) -> None:
        if not self.scanner.accept(sign):
            raise self.unexpected()

    def name(self) -> str:
        if self.scanner.token.kind != "name":
            raise self.unexpected()
        return self.scanner.advance().text

    def expression(self) -> Value:
        parts = [self._sum()]
        while len(parts) < 3 and self.scanner.accept(":"):
            parts.append(self._sum())
        if len(parts) == 1:
            return parts[0]
        first, *middle, last = (numeric(part).scalar() for part in parts)
        step = middle[0] if middle else 1
        return self._range(first, step, (last - first) // step + 1 if step else 0)

    def indices(self, array: Array) -> tuple[list[int], list[int]]:
        """Read ``(rows, columns)``, or one index into a vector, as positions from 0."""
        height, width = array.shape
        with self._inside(")"):
            end = array.size if 1 in array.shape and not self._two_indices_follow() else height
            first = self._index(end)
            if self.scanner.accept(","):
                return first, self._index(width)
        if min(height, width) > 1:
            raise InputError("a matrix needs two indices, a row and a column")
        return (first, [0]) if height > 1 else ([0], first)

    def arguments(self) -> list[Value]:
        values: list[Value] = []
        if self._index_follows():
            with self._inside(")"):
                while self.scanner.token.text != ")" and (not values or self.scanner.accept(",")):
                    values.append(self.expression())
        return values

    def _two_indices_follow(self) -> bool:
        depth, text = 0, self.scanner.text
        for position in range(self.scanner.token.start, len(text)):
            self.spend(1)
            depth += (text[position] in "([") - (text[position] in ")]")
            if depth < 0 or (not depth and text[position] == ","):
                break
        return depth == 0

    def _index(self, end: int) -> list[int]:
        if self.scanner.accept(":"):
            self.spend(end)
            return list(range(end))
        self._ends.append(end)
        value = numeric(self.expression())
        self._ends.pop()
        if self.scanner.token.text not in (",", ")"):
            raise self.unexpected()
        self.spend(value.size)
        return value.positions()

    def _range(self, first: Fraction, step: Fraction | int, count: int) -> Array:
        self.spend(max(count, 0))
        return Array.of([[first + k * step for k in range(count)]], self.scanner.line)

    @contextmanager
    def _inside(self, closing: str) -> Iterator[None]:
        token = self.scanner.advance()
        self._open.append((token.text, token.line))
        check_nesting(len(self._open))
        yield
        self.expect(closing)
        self._open.pop()

    def _starts_element(self) -> bool:
        """In brackets a gap separates elements: ``[a -b]`` and ``[a (b)]`` have two each."""
        return self.scanner.token.spaced and bool(self._open) and self._open[-1][0] != "("

    def _index_follows(self) -> bool:
        return self.scanner.token.text == "(" and not self._starts_element()

    def _combine(self, sign: str, left: Value, right: Value) -> Array:
        left, right = numeric(left), numeric(right)
        self.spend(max(left.size, right.size))
        return arrays.combine(sign, left, right)

    def _sum(self) -> Value:
        value = self._product()
        while self.scanner.token.text in ("+", "-"):
            if self._starts_element() and not self.scanner.gap_follows():
                break
            value = self._combine(self.scanner.advance().text, value, self._product())
        return value

    def _product(self) -> Value:
        value = self._signed(self._power)
        while sign := self.scanner.accept("*", "/", ".*", "./"):
            value = self._combine(sign, value, self._signed(self._power))
        return value

    def _signed(self, operand: Callable[[], Value]) -> Value:
        minus = False
        while sign := self.scanner.accept("+", "-"):
            minus ^= sign == "-"
        value = operand()
        return self._map(value, arrays.negative) if minus else value

    def _map(self, value: Value, function: Callable[[arrays.Number], Entry]) -> Array:
        self.spend(numeric(value).size)
        return numeric(value).map(function)

    def _power(self) -> Value:
        value = self._primary()
        while sign := self.scanner.accept("^", ".^", "'", ".'"):
            if sign.endswith("^"):
                value = self._combine(sign, value, self._signed(self._primary))
            else:
                self.spend(numeric(value).size)
                value = numeric(value).transposed(self.scanner.line)
        return value

    def _primary(self) -> Value:
        token = self.scanner.token
        if token.kind == "number":
            digits = self.scanner.advance().text.lower().replace("d", "e")
            return self._scalar(arrays.in_range(parse_number(digits)))
        if token.kind == "text":
            return self.scanner.advance().text[1:-1].replace(2 * token.text[0], token.text[0])
        if token.kind == "name":
            return self._named(self.name())
        if token.text == "(":
            with self._inside(")"):
                return self.expression()
        if token.text == "[":
            return self._matrix()
        if token.text != "{":
            raise self.unexpected()
        return self._names_in_braces()

    def _names_in_braces(self) -> Names:
        rows: list[list[Value]] = []
        with self._inside("}"):
            while self._row_follows("}"):
                rows += [[name] for name in self.scanner.plain_names()] or [self._row("}")]
        cells = rows[0] if len(rows) == 1 and self.scanner.accept("'") else [row[0] for row in rows]
        return Names(cell if isinstance(cell, str) else "" for cell in cells)

    def _scalar(self, entry: Entry) -> Array:
        return Array.of([[entry]], self.scanner.line)

    def _row_follows(self, closing: str) -> bool:
        while self.scanner.accept(";", "\n"):
            pass
        return self.scanner.token.text != closing

    def _row(self, closing: str) -> list[Value]:
        values = [self.expression()]
        while True:
            separated = self.scanner.accept(",") or self.scanner.token.spaced
            if self.scanner.token.text in (";", "\n", closing):
                return values
            if not separated:
                raise self.unexpected()
            values.append(self.expression())

    def _matrix(self) -> Array:
        matrix = Array([], [])
        with self._inside("]"):
            while self._row_follows("]"):
                block = self.scanner.plain_rows()
                if not block.rows:
                    parts = [numeric(part) for part in self._row("]")]
                    self.spend(sum(part.size for part in parts))
                    block = arrays.side_by_side(parts)
                matrix.rows += block.rows
                matrix.lines += block.lines
        widths = Counter(map(len, matrix.rows))
        if len(widths) > 1:
            usual = widths.most_common(1)[0][0]
            row, line = next(pair for pair in zip(matrix.rows, matrix.lines) if len(pair[0]) != usual)
            raise self.scanner.error(f"this row has {len(row)} columns, where others have {usual}", line)
        return matrix

    def _named(self, name: str) -> Value:
        if name.lower() == "end" and self._ends:
            return self._scalar(Fraction(self._ends[-1]))
        if name not in self.variables:
            return self._built_in(name)
        value = self.variables[name]
        while isinstance(value, Struct) and self.scanner.accept("."):
            field = self.name()
            name += "." + field
            if value.key(field) not in value:
                cut = self.scanner.token.text == "=" and self._open
                raise self.unexpected() if cut else InputError(f"{shown(name)} is used before it is set")
            value = value[field.lower()]
        if not self._index_follows():
            return value
        rows, columns = self.indices(numeric(value))
        self.spend(len(rows) * len(columns))
        return numeric(value).select(rows, columns)

    def _built_in(self, written: str) -> Value:
        name = written.lower()
        inexact = Inexact(f"comes from {name} on line {self.scanner.line}, which has no exact value")
        if name in _CONSTANTS or name == "pi":
            return self._scalar(_CONSTANTS.get(name, inexact))
        if written.startswith("CT_"):
            raise InputError("this is a table of changes for MATPOWER's apply_changes, not a case")
        if name not in (*_IRRATIONAL, "abs", "zeros", "ones", "size", "struct"):
            raise InputError(f"{shown(written)} is neither a variable nor a function that polytie evaluates")
        match name, [numeric(value) for value in self.arguments()]:
            case "struct", []:
                return Struct()
            case "abs", [value]:
                return self._map(value, arrays.absolute)
            case "sqrt", [value]:
                return self._map(value, lambda entry: arrays.square_root(entry, inexact))
            case _, [value] if name in _IRRATIONAL:
                return self._map(value, lambda entry: inexact)
            case "size", [value, axis] if axis.scalar() in (1, 2):
                return self._scalar(Fraction(value.shape[int(axis.scalar()) - 1]))
            case (("zeros" | "ones"), [rows, columns]):
                height, width = (max(int(count.scalar()), 0) for count in (rows, columns))
                self.spend(height * max(width, 1))
                entry = "1" if name == "ones" else "0"
                return Array.of([[entry] * width for _ in range(height)], self.scanner.line)
        raise InputError(f"polytie does not evaluate {name} with these arguments")


def check_nesting(depth: int) -> None:
    if depth > MAX_NESTING:
        raise InputError(TOO_DEEP)


def numeric(value: Value) -> Array:
    if not isinstance(value, Array):
        raise InputError("expected numbers, found text, a struct or a cell array")
    return value
