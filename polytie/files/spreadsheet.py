"""CSV files as spreadsheets save them: with any separator, decimal commas, titles and empty rows."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.files.numerals import parse_number
from polytie.files.sizes import MAX_TOML_BYTES
from polytie.files.text import FilePath, path_name, read_text

_SEPARATORS = ",;\t|"
_MOST_TITLE_ROWS = 100
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2})((?:([ '’.,])\d{3})(?:\3\d{3})*+)(?:(?!\3)[.,](\d++))?", re.ASCII)
"""A number with a mark between its thousands: the first digits, the groups, the mark and the decimals."""
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_DECIMAL = re.compile(r"[+-]?[\d '’.,]*([.,])\d*(?:[eE][+-]?\d+)?", re.ASCII)


class SheetRow(NamedTuple):
    line: int
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Spreadsheet:
    """The ``rows`` under the ``header``, each with as many cells, which have no stray spaces."""

    source: str
    header: SheetRow
    rows: tuple[SheetRow, ...]
    separator: str

    def error(self, row: SheetRow, column: int, cause: str) -> InputError:
        name = shown(self.header.cells[column]) if row is not self.header else column + 1
        return InputError(f"{self.source}, line {row.line}, column {name}: {cause}")

    def number(self, row: SheetRow, column: int) -> Fraction:
        """A cell's exact value. Whether 1,234 has decimals is told by the file, and never guessed."""
        text = _plain(row.cells[column])
        if not text:
            raise self.error(row, column, "is empty")
        if (mark := _AMBIGUOUS.fullmatch(text)) and not self._decimal_mark:
            readings = f"{text.replace(mark[1], '')} or {text.replace(mark[1], '.')}0"
            raise self.error(row, column, f"{shown(text)} can be read in two ways; write {readings}")
        if (grouped := _GROUPED.fullmatch(text)) and not (mark and mark[1] == self._decimal_mark):
            text = f"{grouped[1]}{grouped[2].replace(grouped[3], '')}.{grouped[4] or 0}"
        try:
            return parse_number(text.replace(",", ".") if re.fullmatch(r"[\d,eE+-]+", text) else text)
        except InputError:
            raise self.error(row, column, f"expected a number, found {shown(row.cells[column])}") from None

    @cached_property
    def _decimal_mark(self) -> str | None:
        """As the plain cases show it. The first column is left out, since dates look like numbers."""
        shows, doubtful = set[str](), set[str]()
        for text in (_plain(cell) for row in self.rows for cell in row.cells[1:]):
            grouped = _GROUPED.fullmatch(text)
            if mark := _AMBIGUOUS.fullmatch(text):
                doubtful.add(mark[1])
            elif grouped and not grouped[4]:
                shows.update({".": ",", ",": "."}.get(grouped[3], ""))
            elif mark := _DECIMAL.fullmatch(text):
                shows.add(mark[1])
        if shows:
            return shows.pop() if len(shows) == 1 else None
        # A spreadsheet separates with semicolons where commas are decimal.
        usual = "," if self.separator == ";" else "."
        return usual if doubtful == {usual} else None


def _plain(cell: str) -> str:
    return re.sub(r"\s", " ", cell).replace("\N{MINUS SIGN}", "-")


def read_spreadsheet(path: FilePath, is_heading: Callable[[str], object], expected: str) -> Spreadsheet:
    """Read the table whose header is the first row of two or more cells with one that ``is_heading``.

    A title above it, empty rows and empty columns are left out. Raises ``InputError`` with the place and
    the cause; ``expected`` describes the header.
    """
    source, text = path_name(path), read_text(path, MAX_TOML_BYTES)
    if not text.strip():
        raise InputError(f"{source}: is empty")
    starts = [found for separator in _SEPARATORS if (found := _header(text, separator, is_heading))]
    if not starts:
        raise InputError(f"{source}: has no header: expected {expected}, between commas or semicolons")
    *_, line, separator = max(starts)
    try:
        header, *rows = (row for row in _rows(text, separator) if row.line >= line)
    except csv.Error as error:
        raise InputError(f"{source}: is not a CSV file: {error}") from None
    if not rows:
        raise InputError(f"{source}: has no rows under its header")
    width = max(j for j, cell in enumerate(header.cells, 1) if cell)
    for row in rows:
        if any(row.cells[width:]):
            raise InputError(
                f"{source}, line {row.line}: has more cells than the header"
                + "; a decimal comma needs quotes, or semicolons between the cells" * (separator == ",")
            )
    used = sorted({j for row in (header, *rows) for j, cell in enumerate(row.cells) if cell})
    header, *rows = (
        SheetRow(row.line, tuple(row.cells[j] if j < len(row.cells) else "" for j in used))
        for row in (header, *rows)
    )
    return Spreadsheet(source, header, tuple(rows), separator)


def _header(
    text: str, separator: str, is_heading: Callable[[str], object]
) -> tuple[int, bool, int, str] | None:
    """The likeliest header: a title can look like one, but it has no numbers under it."""
    best, above = None, None
    try:
        for _, row in zip(range(_MOST_TITLE_ROWS), _rows(text, separator)):
            numeric = len(row.cells) > 1 and any(re.fullmatch(r"[\d\s.,'+-]+", cell) for cell in row.cells)
            if above and numeric:
                return above[0], True, above[2], separator
            count = sum(bool(is_heading(cell)) for cell in row.cells)
            above = (count, False, row.line, separator) if count and len(row.cells) > 1 else None
            best = above if above and above > (best or (0,)) else best
    except csv.Error:
        pass
    return best


def _rows(text: str, separator: str) -> Iterator[SheetRow]:
    """Those that are not empty."""
    reader, line = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True), 1
    for cells in reader:
        cells = [unicodedata.normalize("NFC", cell.strip().strip("\u200b\ufeff")) for cell in cells]
        if any(cells):
            yield SheetRow(line, tuple(cells))
        line = reader.line_num + 1
