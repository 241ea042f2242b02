"""Which buses and branches each area of a study has, and the ties between the areas."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from polytie.errors import InputError
from polytie.files.documents import shown, suggestion
from polytie.files.sizes import check_limit
from polytie.grid.case_files import read_case
from polytie.grid.costs import Unit
from polytie.grid.matpower.case import Case
from polytie.grid.network import Branch, Bus, DCLink, End, Interface, Tie, bounded
from polytie.grid.settings import Settings
from polytie.grid.studyfile.area_table import with_areas
from polytie.grid.studyfile.fields import StudyNode, flow_bounds
from polytie.grid.studyfile.sources import find_case, plain_path

TIE_BASE_MVA = 100
MAX_ELEMENTS = 1_000_000
"""Buses, branches and generators in all areas: a short study can name a large case many times."""


@dataclass
class AreaShare:
    """An area's share of a case."""

    case: Case
    buses: dict[int, Bus] = field(default_factory=dict)
    branches: list[Branch] = field(default_factory=list)
    units: list[Unit] = field(default_factory=list)
    links: list[DCLink] = field(default_factory=list)
    interfaces: list[Interface] = field(default_factory=list)


@dataclass
class Layout:
    parts: dict[str, AreaShare]
    ties: list[Tie] = field(default_factory=list)
    wind: list[tuple[End, StudyNode]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    homes: dict[int, str] | None = None
    """Each bus's area, if the areas come from one case."""
    interfaces: list[Interface] = field(default_factory=list)

    def connect(self, start: str, end: str, branch: Branch | DCLink) -> None:
        """Add a line or a DC link from one area to the same or another."""
        if start != end:
            self.ties.append(Tie(start, end, branch))
        elif isinstance(branch, Branch):
            self.parts[start].branches.append(branch)
        else:
            self.parts[start].links.append(branch)

    def site(self, where: StudyNode) -> End:
        """Read ``["area", bus]``, or a bus alone where that is unambiguous."""
        items = where.one_or_more()
        if len(items) == 2:
            return self.site_in(items[0].name(), items[1])
        if len(items) != 1 or (self.homes is None and len(self.parts) > 1):
            raise where.expected('["area", bus]')
        name, part = next(iter(self.parts.items()))
        bus = _bus_of(part.case, items[0])
        return self.homes[bus] if self.homes else name, bus

    def site_in(self, name: str, where: StudyNode) -> End:
        if name not in self.parts:
            raise where.error(f"unknown area {shown(name)}; {suggestion(name, self.parts)}")
        bus = _bus_of(self.parts[name].case, where, f" in area {shown(name)}")
        if bus not in self.parts[name].buses:
            raise where.error(f"bus {bus} is not in area {shown(name)}")
        return name, bus


def named_case(where: StudyNode, folder: Path, settings: Settings, cache: dict[Path, Case]) -> Case:
    """Read the case that a ``case`` key names."""
    if not isinstance(where.value, str) or not where.value.strip():
        raise where.expected("a case's name or path in quotes")
    try:
        path = find_case(where.value, folder)
    except InputError as error:
        raise where.error(str(error)) from None
    if path not in cache:
        cache[path] = read_case(path, settings)
    return cache[path]


def rezoned(case: Case, where: StudyNode, folder: Path) -> Case:
    """The case with the areas of the CSV file that an ``areas`` key names, if there is one."""
    if where and not (isinstance(where.value, str) and where.value.strip()):
        raise where.expected("a CSV file's path in quotes; an area of your own is an [[area]] table")
    return with_areas(case, folder / plain_path(where.value)) if where else case


def joined(areas: StudyNode, ties: StudyNode, folder: Path, settings: Settings) -> Layout:
    """One whole case for each ``[[area]]``, without its reference bus, and the ``[[tie]]`` tables."""
    layout, cases, size = Layout({}), dict[Path, Case](), 0
    for name, keys in _named_areas(areas, "case"):
        case = named_case(keys["case"], folder, settings, cases)
        size += len(case.buses) + len(case.branches) + len(case.units)
        check_limit(size, MAX_ELEMENTS, "buses, branches and generators", keys["case"].place)
        buses = {number: Bus(number, bus.fixed_load_mw) for number, bus in case.buses.items()}
        layout.parts[name] = AreaShare(case, buses, list(case.branches), list(case.units), list(case.links))
        layout.wind += [(layout.site_in(name, item), item) for item in keys["wind"].one_or_more()]
        layout.notes += [f"Area {name}: {note}" for note in case.notes]
    for table in ties.tables():
        keys = table.table(("from", "to", "x"), ("limit", "reverse_limit"))
        (from_area, from_bus), (to_area, to_bus) = layout.site(keys["from"]), layout.site(keys["to"])
        if from_area == to_area:
            raise table.error(f"both ends are in area {shown(to_area)}, but a tie joins two areas")
        branch = Branch(from_bus, to_bus, keys["x"].number() / TIE_BASE_MVA)
        layout.connect(from_area, to_area, bounded(branch, flow_bounds(keys)))
    return layout


def split(case: Case, areas: StudyNode) -> Layout:
    """One case, split by the ``[[area]]`` tables and, for the other buses, by its area column."""
    tables = dict(_named_areas(areas, "buses"))
    homes, numbers = dict[int, str](), sorted(case.buses)
    for name, keys in tables.items():
        for bus in (
            bus for item in keys["buses"].one_or_more() for bus in _listed_buses(case, numbers, item)
        ):
            if bus in homes:
                raise keys["buses"].error(f"bus {bus} is already in area {shown(homes[bus])}")
            homes[bus] = name
    others = {bus: area for bus, area in case.areas.items() if bus not in homes}
    homes |= {bus: str(area) for bus, area in others.items()}
    names = [*tables, *map(str, sorted(set(others.values())))]
    layout = Layout({name: AreaShare(case) for name in names}, notes=list(case.notes), homes=homes)
    for number, entry in case.buses.items():
        layout.parts[homes[number]].buses[number] = entry
    for unit in case.units:
        layout.parts[homes[unit.bus]].units.append(unit)
    for branch in list[Branch | DCLink]((*case.branches, *case.links)):
        layout.connect(homes[branch.from_bus], homes[branch.to_bus], branch)
    for name, keys in tables.items():
        if not layout.parts[name].buses:
            raise keys["buses"].error("the area has no bus in service")
        layout.wind += [(layout.site_in(name, item), item) for item in keys["wind"].one_or_more()]
    return layout


def _named_areas(areas: StudyNode, content: str) -> Iterator[tuple[str, dict[str, StudyNode]]]:
    """Each ``[[area]]``, which must have the key ``content``: ``case`` or ``buses``."""
    mixed = {
        "case": ("buses", "needs one case for the whole study: put case = ... above the first table"),
        "buses": ("case", "give one case for the whole study or one for each area, not both"),
    }
    other, cause = mixed[content]
    seen: dict[str, str] = {}
    for table in areas.tables():
        keys = table.table(("name",), ("case", "buses", "wind"))
        if keys[other]:
            raise keys[other].error(cause)
        if not keys[content]:
            raise table.error(f"the key {content!r} is missing")
        name = keys["name"].name()
        if name in seen:
            raise keys["name"].error(f"duplicate name {shown(name)}: {seen[name]} has it already")
        seen[name] = table.place.rpartition(": ")[2]
        yield name, keys


def _listed_buses(case: Case, numbers: list[int], item: StudyNode) -> list[int]:
    """One bus, or with ``"first-last"`` all those between two numbers."""
    span = isinstance(item.value, str) and re.fullmatch(r"\s*(\d{1,18})\s*[-–]\s*(\d{1,18})\s*", item.value)
    if not span:
        return [] if item.whole() in case.isolated else [_bus_of(case, item)]
    first, last = map(int, span.groups())
    if buses := numbers[bisect_left(numbers, first) : bisect_right(numbers, last)]:
        return buses
    raise item.error(f"the range {shown(item.value)} " + ("is reversed" if first > last else "holds no bus"))


def _bus_of(case: Case, where: StudyNode, area: str = "") -> int:
    bus = where.whole()
    if bus in case.isolated:
        raise where.error(f"bus {bus}{area} is out of service (type 4) in {Path(case.source).name}")
    if bus not in case.buses:
        raise where.error(f"unknown bus {bus}{area}: {Path(case.source).name} has no such bus")
    return bus
