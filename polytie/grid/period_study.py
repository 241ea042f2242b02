"""The study that one period of a series makes: its demand scaled, and its wind replaced."""

from dataclasses import replace
from fractions import Fraction

from polytie.errors import InputError
from polytie.grid.network import Area, Load, Range, Study
from polytie.grid.periods import Forecast, ForecastColumn


def study_in(study: Study, forecast: Forecast) -> Study:
    """The study with a period's demand and wind. What the forecast leaves out stays as it is."""
    return replace(study, areas=tuple(area_in(area, forecast) for area in study.areas))


def area_in(area: Area, forecast: Forecast) -> Area:
    """One area of ``study_in``. Raises ``InputError`` if it has no such farm, or no demand to scale."""
    ranges = {
        column.bus: Range(value, forecast[column._replace(end=column.end and "high")])
        for column, value in forecast.items()
        if column.area == area.name and column.end != "high"
    }
    for bus in ranges.keys() - {None} - {farm.bus for farm in area.wind_farms}:
        raise InputError(
            f"{ForecastColumn(area.name, bus, '')}: there is no wind farm at this bus; "
            "a study file can add one, as a [[farm]]"
        )
    farms = (replace(farm, available_mw=ranges.get(farm.bus, farm.available_mw)) for farm in area.wind_farms)
    area = replace(area, wind_farms=tuple(farms))
    return _with_demand(area, ranges[None]) if None in ranges else area


def _with_demand(area: Area, total_mw: Range) -> Area:
    """Each bus keeps its share of the total. A shunt is no demand, and stays."""
    fixed = {bus.number: bus.fixed_load_mw - (bus.shunt_mw or 0) for bus in area.buses}
    usual = sum(fixed.values()) + sum(map(_usual_mw, area.loads))
    if not usual:
        if any(total_mw):
            raise InputError(f"demand {area.name}: the area has no demand, so its buses have no shares")
        return area
    factors = Range(*sorted(mw / usual for mw in total_mw))
    loads = [_scaled(load, factors) for load in area.loads]
    certain = factors.low if factors.low == factors.high else 0
    if factors.low != factors.high:
        ranged = ((bus, _times(mw, factors)) for bus, mw in fixed.items() if mw)
        loads += [Load(bus, mw, mw, None) for bus, mw in ranged]
    buses = (replace(b, fixed_load_mw=(b.shunt_mw or 0) + fixed[b.number] * certain) for b in area.buses)
    return replace(area, buses=tuple(buses), loads=tuple(loads))


def _times(mw: Fraction, factors: Range) -> Range:
    return Range(*sorted(mw * factor for factor in factors))


def _is_injection(load: Load) -> bool:
    """Negative demand that may be curtailed: its full size is its minimum."""
    return load.shed_cost is not None and load.minimum_mw.high < 0


def _usual_mw(load: Load) -> Fraction:
    low, high = load.minimum_mw if _is_injection(load) else load.maximum_mw
    return (low + high) / 2


def _scaled(load: Load, factors: Range) -> Load:
    middle = (factors.low + factors.high) / 2
    minimum, maximum = (Range(*sorted(mw * middle for mw in r)) for r in (load.minimum_mw, load.maximum_mw))
    if _is_injection(load):
        return replace(load, minimum_mw=min(minimum, maximum), maximum_mw=max(minimum, maximum))
    maximum = _times(_usual_mw(load), factors)
    # No scenario may have to serve more than it wants.
    return replace(load, minimum_mw=Range(*(min(mw, maximum.low) for mw in minimum)), maximum_mw=maximum)
