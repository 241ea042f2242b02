"""A schedule as tables with named columns: in CSV files, and in pandas."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

from polytie.errors import PolytieError
from polytie.files.formats import Format
from polytie.files.output import make_folder, write_csv
from polytie.files.text import FilePath
from polytie.grid import rows

TABLES = Format("polytie-schedule", 2)
"""A later version only adds tables, and columns on the right."""

AREA_COLUMNS = {
    "generators": (*rows.GeneratorResult._fields, "row", "name"),
    "loads": rows.LoadResult._fields,
    "wind": rows.WindResult._fields,
    "branches": (*rows.BranchResult._fields, "row", "shadow_price"),
    "buses": (*rows.BusResult._fields, "energy_price", "congestion_price"),
    "scenario": rows.ScenarioValue._fields,
    "links": rows.LinkResult._fields,
    "interfaces": rows.InterfaceResult._fields,
}
TIE_COLUMNS = tuple(field.name for field in fields(rows.TieResult))
_WHOLE = ("bus", "from_bus", "to_bus", "row", "rounds", "version", "proved", "cost_exact")


class ResultTable(NamedTuple):
    """Numbers are rounded to floats, except for counts and ``cost_exact``."""

    header: Sequence[str]
    rows: list[list[Any]]


def table(header: Sequence[str], values: Iterable[Iterable[Any]]) -> ResultTable:
    kept = [name in _WHOLE for name in header]
    return ResultTable(
        header,
        [
            [v if keep or v is None or isinstance(v, str) else float(v) for keep, v in zip(kept, row)]
            for row in values
        ],
    )


def columns_of(record: Any, names: Iterable[str]) -> list[Any]:
    return [getattr(record, name) for name in names]


def write_tables(folder: FilePath, tables: Mapping[str, ResultTable]) -> None:
    make_folder(folder)
    for name, (header, values) in tables.items():
        write_csv(Path(folder, f"{name}.csv"), header, values)


def frames(tables: Mapping[str, ResultTable]) -> dict[str, Any]:
    try:
        import pandas
    except ImportError:
        raise PolytieError("data frames need pandas: pip install pandas") from None
    return {name: pandas.DataFrame(values, columns=list(header)) for name, (header, values) in tables.items()}
