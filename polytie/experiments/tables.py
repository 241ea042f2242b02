"""Our figures beside the paper's: as CSV, as JSON and as text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from polytie.experiments.published import Figures
from polytie.files.formats import Format
from polytie.files.output import write_csv
from polytie.files.text import FilePath

FORMAT = Format("polytie-experiments")
LEGEND = "The paper's figures are in brackets."


class Column(NamedTuple):
    """``style`` is a format specification, and empty for text. A ``published`` column has the paper's too."""

    key: str
    title: str
    style: str = ""
    published: bool = False


Row = dict[str, Any]


def beside(paper: Figures | None, **ours: Any) -> Row:
    """A row with our figures, and the paper's under keys that start with ``paper_``."""
    return ours | {f"paper_{key}": value for key, value in (paper or {}).items()}


@dataclass(frozen=True)
class ExperimentTable:
    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]

    def records(self) -> list[Row]:
        """Every row with the same keys, and ``None`` where the paper has no figure."""
        return [{key: row.get(key) for key in self._keys} for row in self.rows]

    def to_csv(self, path: FilePath) -> None:
        rows = ([FORMAT.name, FORMAT.version, *record.values()] for record in self.records())
        write_csv(path, ["format", "version", *self._keys], rows)

    def cells(self) -> list[list[str]]:
        """The rows as text, rounded."""
        return [[_cell(row, column) for column in self.columns] for row in self.rows]

    def markdown(self) -> str:
        header = [column.title for column in self.columns]
        rule = ["--:" if column.style else "---" for column in self.columns]
        return "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *self.cells()))

    @property
    def _keys(self) -> list[str]:
        return [key for c in self.columns for key in (c.key, f"paper_{c.key}")[: 1 + c.published]]


def _cell(row: Mapping[str, Any], column: Column) -> str:
    """The paper's figure keeps the digits that it has there."""
    value, paper = row[column.key], row.get(f"paper_{column.key}")
    if isinstance(value, bool):
        value = "yes" if value else "no"
    ours = "none" if value is None else format(value, column.style)
    return ours if paper is None else f"{ours} ({paper if isinstance(paper, str) else f'{paper:,}'})"
