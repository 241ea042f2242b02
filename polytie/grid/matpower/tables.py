"""The rows of a case's tables, whose entries are read by column name and refused with their place."""

import math
from dataclasses import dataclass
from fractions import Fraction

from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.grid.matpower.arrays import Array, Entry, Inexact, number
from polytie.grid.matpower.columns import CONSTANTS, DCLINE, INTERFACE_LIMITS, INTERFACE_MAP
from polytie.grid.matpower.expressions import Value
from polytie.grid.network import Bounds

_COLUMNS = {"dcline": DCLINE, "if.map": INTERFACE_MAP, "if.lims": INTERFACE_LIMITS}
_LAST_COLUMN = {
    "bus": "VA",
    "gen": "PMIN",
    "branch": "BR_STATUS",
    "gencost": "NCOST",
    "dcline": "LOSS1",
    "dclinecost": "NCOST",
    "if.map": "BRANCH",
    "if.lims": "UPPER",
}


@dataclass(slots=True)
class TableRow:
    source: str
    matrix: str
    index: int
    line: int
    entries: list[Entry]

    @property
    def place(self) -> str:
        """A binary file has no lines."""
        row = f"{self.matrix} row {self.index}"
        return f"{self.source}, line {self.line} ({row})" if self.line else f"{self.source}, {row}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")

    def _entry(self, column: str, offset: int = 0) -> Entry:
        return self.entries[_COLUMNS.get(self.matrix, CONSTANTS)[column] - 1 + offset]

    def limit(self, column: str, none: float, offset: int = 0) -> Fraction | None:
        """A finite entry, or ``None`` for the infinity ``none``."""
        value = number(self._entry(column, offset))
        if type(value) is Fraction:
            return value
        if value != none:
            cause = value.cause if isinstance(value, Inexact) else f"cannot be {shown(value)}"
            raise self.error(f"{column} {cause}")
        return None

    def finite(self, column: str, offset: int = 0) -> Fraction:
        value = self.limit(column, math.nan, offset)
        assert value is not None, "nothing equals NaN"
        return value

    def whole(self, column: str) -> int:
        if isinstance(entry := self._entry(column), str) and entry.isdigit():
            return int(entry)
        value = self.finite(column)
        if value.denominator != 1:
            raise self.error(f"{column} must be a whole number, not {shown(value)}")
        return value.numerator

    def bounds(self, least: str, greatest: str) -> Bounds:
        low, high = self.limit(least, -math.inf), self.limit(greatest, math.inf)
        if low is not None and high is not None and low > high:
            raise self.error(f"{least} {shown(low)} is above {greatest} {shown(high)}")
        return low, high

    def cost(self) -> tuple[bool, tuple[Fraction, ...]]:
        """Whether the curve in a row of costs is piecewise linear, and its numbers."""
        model, count = self.whole("MODEL"), self.whole("NCOST")
        if model not in (1, 2):
            raise self.error(f"MODEL must be 1 (piecewise linear) or 2 (polynomial), not {shown(model)}")
        piecewise = model == CONSTANTS["PW_LINEAR"]
        needed, present = count * (1 + piecewise), len(self.entries) - CONSTANTS["NCOST"]
        if not 0 <= needed <= present:
            raise self.error(f"NCOST is {shown(count)}, but {present} numbers follow it")
        return piecewise, tuple(self.finite("COST", k) for k in range(needed))

    def bus(self, column: str, in_service: dict[int, bool]) -> int:
        bus = self.whole(column)
        if bus not in in_service:
            raise self.error(f"{column} is bus {shown(bus)}, which is not in the bus matrix")
        return bus


def shape(value: Value) -> tuple[int, int]:
    return value.shape if isinstance(value, Array) else (0, 0)


def table_rows(matrix: Value, name: str, source: str) -> list[TableRow]:
    if not isinstance(matrix, Array):
        raise InputError(f"{source}: {name} must be a matrix of numbers")
    rows = [TableRow(source, name, i, *pair) for i, pair in enumerate(zip(matrix.lines, matrix.rows), 1)]
    last = _LAST_COLUMN[name]
    if rows and matrix.shape[1] < (needed := _COLUMNS.get(name, CONSTANTS)[last]):
        raise rows[0].error(f"has {matrix.shape[1]} columns, but {last} is column {needed}")
    return rows
