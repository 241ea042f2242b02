"""A case's optional tables, DC lines and interfaces, which count only when they are switched on."""

from collections.abc import Iterator
from typing import NamedTuple

from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.grid.costs import Quadratic, Unit, generator
from polytie.grid.matpower.arrays import Array
from polytie.grid.matpower.expressions import Struct, Value
from polytie.grid.matpower.program import SWITCHES
from polytie.grid.matpower.tables import shape, table_rows
from polytie.grid.network import Bounds, DCLink
from polytie.grid.settings import Settings


class CaseInterface(NamedTuple):
    """``rows`` are those of the branch table, from 1, and negative for the reverse direction."""

    number: int
    rows: tuple[int, ...]
    bounds_mw: Bounds
    place: str


def extensions(
    fields: dict[str, Value], source: str, in_service: dict[int, bool], settings: Settings
) -> tuple[tuple[DCLink, ...], tuple[CaseInterface, ...], list[str]]:
    """The DC lines and interfaces in use, and a note on each table that is not."""
    links, interfaces, notes = tuple[DCLink, ...](), tuple[CaseInterface, ...](), []

    def is_on(choice: bool | None, function: str) -> bool:
        return fields.get(SWITCHES[function]) == "on" if choice is None else choice

    if count := shape(fields.get("dcline"))[0]:
        if is_on(settings.dc_lines, "toggle_dcline"):
            links = tuple(_links(fields, source, in_service, settings.quadratic))
        else:
            notes.append(f"DC lines ({count} in mpc.dcline) are ignored; --dc-lines uses them.")
    if isinstance(tables := fields.get("if"), Struct) and (count := shape(tables.get("lims"))[0]):
        if is_on(settings.interfaces, "toggle_iflims"):
            interfaces = tuple(_interfaces(tables, source, shape(fields["branch"])[0]))
        else:
            notes.append(f"Interface limits ({count} in mpc.if) are ignored; --interfaces uses them.")
    return links, interfaces, notes


def _links(
    fields: dict[str, Value], source: str, in_service: dict[int, bool], quadratic: Quadratic
) -> Iterator[DCLink]:
    rows = table_rows(fields["dcline"], "dcline", source)
    costs = table_rows(fields.get("dclinecost", Array([], [])), "dclinecost", source)
    if len(costs) not in (0, len(rows)):
        raise costs[0].error(f"dclinecost has {len(costs)} rows for {len(rows)} DC lines")
    for k, row in enumerate(rows):
        start, end = row.bus("F_BUS", in_service), row.bus("T_BUS", in_service)
        if row.finite("BR_STATUS") > 0 and in_service[start] and in_service[end]:
            bounds, losses = row.bounds("PMIN", "PMAX"), (row.finite("LOSS0"), row.finite("LOSS1"))
            curve, place = (costs[k].cost(), costs[k].place) if costs else ((False, ()), row.place)
            priced = generator(Unit(start, *bounds, *curve, place), quadratic)
            yield DCLink(start, end, *bounds, *losses, priced.cost, priced.cost_error, priced.quadratic)


def _interfaces(tables: Struct, source: str, branch_count: int) -> Iterator[CaseInterface]:
    if "map" not in tables:
        raise InputError(f"{source}: mpc.if has limits, but no map of branches")
    members: dict[int, list[int]] = {}
    for row in table_rows(tables["map"], "if.map", source):
        if not 1 <= abs(branch := row.whole("BRANCH")) <= branch_count:
            raise row.error(f"there is no branch {shown(abs(branch))}: the case has {branch_count}")
        members.setdefault(row.whole("INTERFACE"), []).append(branch)
    seen = set()
    for row in table_rows(tables["lims"], "if.lims", source):
        if (number := row.whole("INTERFACE")) in seen or number not in members:
            cause = "is given twice" if number in seen else "has no branch in mpc.if.map"
            raise row.error(f"interface {shown(number)} {cause}")
        seen.add(number)
        yield CaseInterface(number, tuple(members[number]), row.bounds("LOWER", "UPPER"), row.place)
