"""What the matrices of a case mean to a DC model, by the rules of MATPOWER's ``rundcopf``."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from polytie.errors import InputError
from polytie.files.documents import shown
from polytie.grid.costs import Unit
from polytie.grid.matpower.arrays import Array, number
from polytie.grid.matpower.columns import CONSTANTS
from polytie.grid.matpower.expressions import Names, Value
from polytie.grid.matpower.extensions import CaseInterface, extensions
from polytie.grid.matpower.program import case_fields
from polytie.grid.matpower.tables import TableRow, shape, table_rows
from polytie.grid.network import Bounds, Branch, Bus, DCLink
from polytie.grid.settings import DEFAULTS, Settings

DEGREE = Fraction("0.017453292519943295")
"""Radians in a degree: the shortest decimal of the double nearest to pi/180."""

_UNLIMITED_RATING = 10**10
_UNSUPPORTED = {
    "A": "constraints of its own",
    "N": "costs of its own",
    "userfcn": "callbacks that change the problem",
    "bus3p": "three-phase buses",
}
_IGNORED = {
    "The DC grid": ("busdc", "convdc", "branchdc", "dcbus", "dcconv", "dcbranch"),
    "The reserve market": ("reserves",),
    "The softening of limits": ("softlims",),
    "Storage": ("storage",),
    "The table of switches": ("switch",),
}


@dataclass(frozen=True)
class Case:
    """What is in service, in MW and radians."""

    source: str
    buses: dict[int, Bus]
    """Their fixed load is the shunt alone."""
    demand_mw: dict[int, Fraction]
    areas: dict[int, Any]
    """All numbers, or all names."""
    isolated: frozenset[int]
    """The buses of type 4."""
    branches: tuple[Branch, ...]
    units: tuple[Unit, ...]
    notes: tuple[str, ...]
    links: tuple[DCLink, ...] = ()
    interfaces: tuple[CaseInterface, ...] = ()


def parse_case(text: str, source: str, settings: Settings = DEFAULTS) -> Case:
    """Read the text of a case file, of version 1 or 2.

    Raises ``InputError`` with the line and the cause for what is wrong, missing or beyond the subset.
    """
    if not text or text.isspace():
        raise InputError(f"{source}: is empty")
    return case_of(case_fields(text, source), source, settings)


def case_of(fields: dict[str, Value], source: str, settings: Settings = DEFAULTS) -> Case:
    """The case with these fields, whose names are in lower case."""
    _check_fields(fields, source)
    buses, demand_mw, areas, in_service = {}, {}, {}, dict[int, bool]()
    for row in table_rows(fields["bus"], "bus", source):
        bus, kind = row.whole("BUS_I"), row.whole("BUS_TYPE")
        if bus in in_service:
            raise row.error(f"bus {shown(bus)} is given twice")
        if not 1 <= kind <= 4:
            raise row.error(f"BUS_TYPE must be 1, 2, 3 or 4, not {shown(kind)}")
        in_service[bus] = kind != CONSTANTS["NONE"]
        if in_service[bus]:
            angle = row.finite("VA") * DEGREE if kind == CONSTANTS["REF"] else None
            buses[bus] = Bus(bus, row.finite("GS"), angle)
            demand_mw[bus], areas[bus] = row.finite("PD"), row.whole("BUS_AREA")
    if not buses:
        raise InputError(f"{source}: no bus is in service")
    version = _version(fields, source)
    links, interfaces, notes = extensions(fields, source, in_service, settings)
    return Case(
        source,
        buses,
        demand_mw,
        areas,
        frozenset(in_service.keys() - buses.keys()),
        tuple(_branches(fields, source, in_service, has_angles=version == 2)),
        tuple(_units(fields, source, in_service)),
        (*notes, *_notes(fields, version)),
        links,
        interfaces,
    )


def _is_given(value: Value) -> bool:
    return bool(value.size if isinstance(value, Array) else value)


def _check_fields(fields: dict[str, Value], source: str) -> None:
    missing = [name for name in ("baseMVA", "bus", "gen", "branch") if name.lower() not in fields]
    if len(missing) == 4:
        raise InputError(f"{source}: is not a MATPOWER case: it sets none of baseMVA, bus, gen and branch")
    if missing:
        raise InputError(f"{source}: the case has no {' and no '.join(missing)}; is the file cut short?")
    for name, what in _UNSUPPORTED.items():
        value = fields.get(name.lower(), Array([], []))
        if not isinstance(value, Array) or value.size:
            raise InputError(f"{source}: the case has {what} (mpc.{name}), which polytie does not model")


def _version(fields: dict[str, Value], source: str) -> int:
    if "version" not in fields:
        return 1 if shape(fields["gen"])[1] < CONSTANTS["APF"] else 2
    version = fields["version"]
    if isinstance(version, Array) and version.size == 1:
        version = shown(number(version.rows[0][0]))
    if not isinstance(version, str) or version.strip() not in ("1", "2"):
        raise InputError(f"{source}: mpc.version is {shown(version)}, but only versions 1 and 2 are known")
    return int(version.strip())


def _notes(fields: dict[str, Value], version: int) -> Iterator[str]:
    for what, names in _IGNORED.items():
        if found := [f"mpc.{name}" for name in names if _is_given(fields.get(name))]:
            yield f"{what} ({', '.join(found)}) is ignored: polytie does not model it."
    if version == 1 and shape(fields["branch"])[1] == CONSTANTS["ANGMAX"]:
        yield "Angle limits are ignored, as MATPOWER does in a version 1 case; set mpc.version = '2'."


def _base_mva(value: Value, source: str) -> Fraction:
    base = number(value.rows[0][0]) if isinstance(value, Array) and value.size == 1 else None
    if not isinstance(base, Fraction) or base <= 0:
        place = f", line {value.lines[0]}" if isinstance(value, Array) and any(value.lines) else ""
        raise InputError(f"{source}{place}: baseMVA must be one positive rational number")
    return base


def _branches(
    fields: dict[str, Value], source: str, in_service: dict[int, bool], has_angles: bool
) -> Iterator[Branch]:
    base_mva = _base_mva(fields["basemva"], source)
    for row in table_rows(fields["branch"], "branch", source):
        start, end = row.bus("F_BUS", in_service), row.bus("T_BUS", in_service)
        if not (row.finite("BR_STATUS") and in_service[start] and in_service[end]):
            continue
        rating = row.limit("RATE_A", math.inf)
        if rating and rating < 0:
            raise row.error(f"RATE_A cannot be negative, and is {shown(rating)}")
        reactance, tap, shift = row.finite("BR_X") / base_mva, row.finite("TAP"), row.finite("SHIFT")
        limited = has_angles and len(row.entries) >= CONSTANTS["ANGMAX"]
        angle_min, angle_max = _angle_limits(row) if limited else (None, None)
        yield Branch(
            start,
            end,
            reactance * tap if tap else reactance,
            rating if rating and rating < _UNLIMITED_RATING else None,
            shift and shift * DEGREE,
            angle_min,
            angle_max,
            row=row.index,
        )


def _angle_limits(row: TableRow) -> Bounds:
    low, high = row.bounds("ANGMIN", "ANGMAX")
    if low == 0 == high or ((low is None or low <= -360) and (high is None or high >= 360)):
        return None, None
    # Once one side is limited, exactly 360 degrees on the other is a limit too.
    return (
        None if low is None or low < -360 else low * DEGREE,
        None if high is None or high > 360 else high * DEGREE,
    )


def _units(fields: dict[str, Value], source: str, in_service: dict[int, bool]) -> Iterator[Unit]:
    generators = table_rows(fields["gen"], "gen", source)
    costs = table_rows(fields["gencost"], "gencost", source) if "gencost" in fields else []
    if generators and not costs:
        raise InputError(
            f"{source}: the case has no generator costs (gencost): it is for power flow only, or cut short"
        )
    if len(costs) not in (len(generators), 2 * len(generators)):
        raise costs[0].error(f"gencost has {len(costs)} rows for {len(generators)} generators")
    names = fields.get("gen_name")
    if not (isinstance(names, Names) and len(names) == len(generators)):
        names = Names([""] * len(generators))
    for row, cost, name in zip(generators, costs, names):
        bus = row.bus("GEN_BUS", in_service)
        if row.finite("GEN_STATUS") > 0 and in_service[bus]:
            yield Unit(bus, *row.bounds("PMIN", "PMAX"), *cost.cost(), cost.place, row.index, name.strip())
