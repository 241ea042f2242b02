"""The wind farms and the flexible or uncertain loads of a study."""

from collections.abc import Iterator
from fractions import Fraction

from polytie.files.documents import shown
from polytie.grid.network import End, Load, Range, WindFarm
from polytie.grid.studyfile.fields import StudyNode
from polytie.grid.studyfile.layout import Layout

_LOAD_KEYS = ("minimum", "maximum", "shed_cost")
_ZERO, _ONE = Fraction(0), Fraction(1)


def wind_farms(layout: Layout, wind: StudyNode, farms: StudyNode) -> dict[End, WindFarm]:
    """A farm at each listed bus and each ``[[farm]]``, whose keys replace those of ``[wind]``."""
    shared = wind.table(optional=("buses", "available", "spill_cost"))
    if shared["buses"] and layout.homes is None and len(layout.parts) > 1:
        raise shared["buses"].error("with one case for each area, list the buses as wind in each [[area]]")
    available = shared["available"].range() if shared["available"] else None
    spill_cost = shared["spill_cost"].number() if shared["spill_cost"] else _ZERO
    listed: dict[End, StudyNode] = {}
    for site, item in [*layout.wind, *((layout.site(item), item) for item in shared["buses"].one_or_more())]:
        if site in listed:
            raise item.error(f"bus {site[1]} is listed twice; one [[farm]] can give it more wind")
        listed[site] = item
    own = dict(_by_site(layout, farms, ("available", "spill_cost")))
    result = {}
    for site, where in (listed | {site: keys["bus"] for site, keys in own.items()}).items():
        keys = own.get(site, {})
        available_mw = keys["available"].range() if keys.get("available") else available
        if available_mw is None:
            raise where.error(f"the farm at bus {site[1]} has no output: set available under [wind]")
        price = keys["spill_cost"].number() if keys.get("spill_cost") else spill_cost
        result[site] = WindFarm(site[1], available_mw, price)
    if available and not result:
        layout.notes.append("[wind] has no effect, because no bus has a wind farm.")
    return result


def loads(layout: Layout, demand: StudyNode, tables: StudyNode) -> dict[End, Load]:
    """A load at each bus with demand if there is a ``[demand]`` table, and at each ``[[load]]``."""
    shared = demand.table(optional=_LOAD_KEYS)
    shares = _changed(Load(0, Range(_ZERO, _ZERO), Range(_ONE, _ONE), None), shared, demand)
    result = {}
    if demand:
        for name, part in layout.parts.items():
            for bus in part.buses:
                if demand_mw := part.case.demand_mw[bus]:
                    result[name, bus] = _scaled(shares, bus, demand_mw)
    for (name, bus), keys in _by_site(layout, tables, _LOAD_KEYS):
        demand_mw = layout.parts[name].case.demand_mw[bus]
        if demand_mw <= 0 and not keys["maximum"]:
            raise keys["bus"].error(f"bus {bus} has no positive demand in the case, so give a maximum in MW")
        result[name, bus] = _changed(_scaled(shares, bus, max(demand_mw, _ZERO)), keys, keys["bus"])
    if any(_can_cross(load) for load in result.values()):
        layout.notes.append(
            "A load's minimum and maximum ranges overlap. A scenario with the minimum above the maximum "
            "is infeasible, so no schedule is robust."
        )
    return result


def _by_site(
    layout: Layout, tables: StudyNode, keys: tuple[str, ...]
) -> Iterator[tuple[End, dict[str, StudyNode]]]:
    seen: dict[End, str] = {}
    for table in tables.tables():
        found = table.table(("bus",), keys)
        site = layout.site(found["bus"])
        if site in seen:
            raise found["bus"].error(f"bus {site[1]} is given twice: {seen[site]} has it already")
        seen[site] = table.place.rpartition(": ")[2]
        yield site, found


def _scaled(shares: Load, bus: int, demand_mw: Fraction) -> Load:
    if demand_mw < 0:
        curtailed_mw = demand_mw * min(shares.minimum_mw.high, _ONE)
        return Load(bus, Range(demand_mw, demand_mw), Range(curtailed_mw, curtailed_mw), _ZERO)
    minimum, maximum = (
        Range(r.low * demand_mw, r.high * demand_mw) for r in (shares.minimum_mw, shares.maximum_mw)
    )
    return Load(bus, minimum, maximum, shares.shed_cost)


def _changed(load: Load, keys: dict[str, StudyNode], where: StudyNode) -> Load:
    minimum = keys["minimum"].range() if keys["minimum"] else load.minimum_mw
    maximum = keys["maximum"].range() if keys["maximum"] else load.maximum_mw
    shed_cost = keys["shed_cost"].number() if keys["shed_cost"] else load.shed_cost
    if minimum.low > maximum.high and (keys["minimum"] or shed_cost is not None):
        raise where.error(f"the minimum {shown(minimum.low)} is above the maximum {shown(maximum.high)}")
    return Load(load.bus, minimum, maximum, shed_cost)


def _can_cross(load: Load) -> bool:
    return load.shed_cost is not None and load.minimum_mw.high > load.maximum_mw.low
