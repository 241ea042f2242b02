"""The periods of a series, read from a table of forecasts."""

import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from polytie.display import note
from polytie.errors import InputError
from polytie.exact.numbers import vector
from polytie.files.documents import fold, shown, suggestion
from polytie.files.nodes import Node
from polytie.files.spreadsheet import Spreadsheet, read_spreadsheet
from polytie.grid.studyfile.fields import MAX_SIZE

_KIND = re.compile(r"(?i)(demand|wind)[\s_]++(.+)")
_END = re.compile(r"(?i)(.+)[\s_](low|high)")
_UNIT = re.compile(r"(?i)[(\[] *MW *[)\]]$")
_TOTAL = re.compile(r"(?:(?:grand_)?totals?|sum|average|mean):?")
_REMARKS = re.compile(r"(?:remark|note|comment)s?")
_EXPECTED = "columns such as 'demand AREA' and 'wind AREA:BUS'"
_LONGEST_HEADING = 1000


class ForecastColumn(NamedTuple):
    """An area's demand, or with a ``bus`` the wind there. ``end`` is "low", "high", or "" for both."""

    area: str
    bus: int | None
    end: str

    def __str__(self) -> str:
        what = f"demand {self.area}" if self.bus is None else f"wind {self.area}:{self.bus}"
        return f"{what} {self.end}" if self.end else what


Forecast = Mapping[ForecastColumn, Fraction]
"""In MW. A column that is "low" comes with its "high", and the other way round."""


class Period(NamedTuple):
    label: str
    forecast: Forecast


def read_series(series: Any, areas: Collection[str]) -> list[Period]:
    """The periods of a CSV file, of a mapping from labels to rows, or of a pandas frame with labels as index.

    Raises ``InputError`` with the place and the cause.
    """
    if not isinstance(series, str | os.PathLike):
        rows = series.iterrows() if hasattr(series, "iterrows") else Node(series, "series").mapping().items()
        periods = [
            Period(str(label), _given(row, f"series: {shown(str(label))}", areas)) for label, row in rows
        ]
        if not periods:
            raise InputError("series: has no periods")
        return periods
    sheet = _forecasts_only(read_spreadsheet(series, _KIND.match, f"a label and {_EXPECTED}"))
    header = sheet.header
    if _KIND.match(header.cells[0]):
        raise sheet.error(header, 0, "the first column must label the periods")
    columns = _columns(header.cells[1:], areas, lambda j, cause: sheet.error(header, j + 1, cause))
    return [
        Period(
            row.cells[0],
            _checked(
                columns,
                [sheet.number(row, j) for j in range(1, len(row.cells))],
                lambda j, cause, row=row: sheet.error(row, j + 1, cause),  # type: ignore[misc]
            ),
        )
        for row in sheet.rows
    ]


def _forecasts_only(sheet: Spreadsheet) -> Spreadsheet:
    """Without a row of units, a last row of totals, and last columns of remarks."""
    header, rows = sheet.header, list(sheet.rows)
    if len(rows) > 1 and {fold(cell).strip("()[]") for cell in rows[0].cells[1:]} - {""} == {"mw"}:
        rows = rows[1:]
    if len(rows) > 1 and _TOTAL.fullmatch(fold(rows[-1].cells[0])):
        note(
            f"{sheet.source}, line {rows[-1].line}: {shown(rows[-1].cells[0])} is no period, and is left out"
        )
        rows = rows[:-1]
    width = len(header.cells)
    while _REMARKS.fullmatch(fold(header.cells[width - 1])):
        width -= 1
    header, *rows = (row._replace(cells=row.cells[:width]) for row in (header, *rows))
    return replace(sheet, header=header, rows=tuple(rows))


def _given(row: Any, where: str, areas: Collection[str]) -> Forecast:
    if not hasattr(row, "items"):
        raise InputError(f"{where}: expected a mapping with {_EXPECTED}")
    pairs = [(str(name), vector([value], f"{where}: {name}")[0]) for name, value in row.items()]

    def error(j: int, cause: str) -> InputError:
        return InputError(f"{where}: {shown(pairs[j][0])}: {cause}")

    return _checked(_columns([name for name, _ in pairs], areas, error), [v for _, v in pairs], error)


def read_forecast(node: Node, areas: Collection[str]) -> Forecast:
    """The inverse of ``forecast_table``, as a message or a certificate has it."""
    return _given({key: node.child(v, key).number() for key, v in node.mapping().items()}, node.place, areas)


def forecast_table(forecast: Forecast) -> dict[str, Fraction]:
    return {str(column): value for column, value in forecast.items()}


_Error = Callable[[int, str], InputError]


def _columns(headings: Sequence[str], areas: Collection[str], error: _Error) -> list[ForecastColumn]:
    columns: dict[ForecastColumn, int] = {}
    for j, heading in enumerate(headings):
        try:
            column = _column(heading, areas)
        except InputError as cause:
            raise error(j, str(cause)) from None
        if columns.setdefault(column, j) != j:
            raise error(j, f"{shown(str(column))} is given twice")
    for column, j in columns.items():
        other = column._replace(end={"low": "high", "high": "low", "": ""}[column.end])
        if column.end and column._replace(end="") in columns:
            raise error(j, f"give {shown(str(column._replace(end='')))} as one column or as two, not both")
        if other not in columns:
            raise error(j, f"{shown(str(column))} needs the column {shown(str(other))}")
    return list(columns)


def _column(heading: str, areas: Collection[str]) -> ForecastColumn:
    found = len(heading) <= _LONGEST_HEADING and _KIND.fullmatch(_UNIT.sub("", heading.strip()).strip())
    if not found:
        raise InputError(f"expected {_EXPECTED}, found {shown(heading)}")
    place, end, bus = found[2], "", None
    # An area's own name may end in "low" or "high".
    if place not in areas and (ranged := _END.fullmatch(place)):
        place, end = ranged[1].strip(), ranged[2].lower()
    if found[1].lower() == "wind":
        place, colon, number = (part.strip() for part in place.rpartition(":"))
        if not (colon and re.fullmatch("-?[0-9]{1,18}", number)):
            raise InputError(f"expected 'wind AREA:BUS', found {shown(heading)}")
        bus = int(number)
    names = [place] if place in areas else [name for name in areas if fold(name) == fold(place)]
    if len(names) != 1:
        raise InputError(f"unknown area {shown(place)}; {suggestion(place, areas)}")
    return ForecastColumn(names[0], bus, end)


def _checked(columns: Sequence[ForecastColumn], values: Sequence[Fraction], error: _Error) -> Forecast:
    forecast = dict(zip(columns, values))
    for j, (column, value) in enumerate(forecast.items()):
        if abs(value) > MAX_SIZE:
            raise error(j, f"the number is over the limit of {MAX_SIZE:.0e}")
        if column.bus is not None and value < 0:
            raise error(j, f"wind cannot be negative, and is {shown(value)}")
        if column.end == "low" and value > (high := forecast[column._replace(end="high")]):
            raise error(j, f"the low {shown(value)} is above the high {shown(high)}")
    return forecast
