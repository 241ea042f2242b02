"""A case's areas from a CSV file with a row for each bus."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from polytie.errors import InputError
from polytie.files.documents import fold, shown
from polytie.files.spreadsheet import read_spreadsheet
from polytie.grid.matpower.case import Case

_HEADINGS = {
    "bus": re.compile(r"bus(?:es|_?(?:i|id|no\.?|number))?|node"),
    "area": re.compile(r"(?:bus_?)?area(?:_?name)?"),
    "zone": re.compile(r"(?:bus_?)?zone(?:_?name)?|region"),
}


def with_areas(case: Case, path: Path) -> Case:
    """The case with the areas of the file's columns ``bus`` and ``area``. A zone may stand for the area."""
    sheet = read_spreadsheet(
        path,
        lambda cell: any(h.fullmatch(fold(cell)) for h in _HEADINGS.values()),
        "the columns bus and area",
    )
    found = {
        key: [j for j, cell in enumerate(sheet.header.cells) if heading.fullmatch(fold(cell))]
        for key, heading in _HEADINGS.items()
    }
    columns = found["bus"], found["area"] or found["zone"]
    if list(map(len, columns)) != [1, 1]:
        raise InputError(f"{sheet.source}, line {sheet.header.line}: expected one column bus, and one area")
    (at_bus,), (at_area,) = columns
    homes: dict[int, str] = {}
    for row in sheet.rows:
        bus, area = sheet.number(row, at_bus), row.cells[at_area]
        if bus not in case.buses and bus not in case.isolated:
            raise sheet.error(row, at_bus, f"{Path(case.source).name} has no bus {shown(bus)}")
        if not area:
            raise sheet.error(row, at_area, "is empty")
        area = re.sub(r"^(\d+)[.,]0+$", r"\1", area)
        if homes.setdefault(int(bus), area) != area:
            raise sheet.error(row, at_bus, f"bus {bus} is already in area {shown(homes[int(bus)])}")
    spellings: dict[str, str] = {}
    for area in homes.values():
        if spellings.setdefault(area.casefold(), area) != area:
            other = shown(spellings[area.casefold()])
            raise InputError(
                f"{sheet.source}: the areas {other} and {shown(area)} differ only in letter case"
            )
    if missing := [bus for bus in case.buses if bus not in homes]:
        raise InputError(f"{sheet.source}: has no row for bus {missing[0]} ({len(missing):,} missing in all)")
    areas: dict[int, Any] = {bus: homes[bus] for bus in case.buses}
    return replace(case, areas=areas)
