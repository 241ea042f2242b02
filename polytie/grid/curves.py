"""Flows and prices over the periods of a series, as its report and its plot show them."""

from collections.abc import Callable, Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from polytie.coordination.protocol import Number
from polytie.grid.results import Schedule

_MOST_TIES = 8

_Parts = Iterable[tuple[str, Number | None]]


class Curves(NamedTuple):
    """Named quantities by period, with ``None`` where there is no schedule."""

    title: str
    values: dict[str, list[float | None]]


def flow_curves(periods: Sequence[Schedule]) -> Curves:
    """Each tie's flow if there are few, or else each area's net export over its ties."""
    ties = next((period.ties for period in periods if period.ties), ())
    if len(ties) > _MOST_TIES:
        return _curves("Net export (MW)", periods, _exports, sum)
    ends = [f"{tie.from_area}:{tie.from_bus} - {tie.to_area}:{tie.to_bus}" for tie in ties]
    names = [end + f" ({ends[: k + 1].count(end)})" * (ends.count(end) > 1) for k, end in enumerate(ends)]
    return _curves("Flow (MW)", periods, lambda period: zip(names, (t.flow_mw for t in period.ties)), sum)


def price_curves(periods: Sequence[Schedule]) -> Curves:
    """Each area's mean price at the ends of its ties, or if it has none, at all its buses."""
    where = " at the ties" * any(period.ties for period in periods)
    return _curves(f"Mean price{where} ($/MWh)", periods, _prices, fmean)


def _exports(period: Schedule) -> _Parts:
    for tie in period.ties:
        yield from ((tie.from_area, tie.flow_mw), (tie.to_area, tie.loss_mw - tie.flow_mw))


def _prices(period: Schedule) -> _Parts:
    ends = {end for t in period.ties for end in ((t.from_area, t.from_bus), (t.to_area, t.to_bus))}
    for area in period.areas:
        buses = [bus for bus in area.buses if (area.name, bus.bus) in ends] or area.buses
        yield from ((area.name, bus.price) for bus in buses)


def _curves(
    title: str,
    periods: Sequence[Schedule],
    parts: Callable[[Schedule], _Parts],
    merge: Callable[[list[float]], float],
) -> Curves:
    found: dict[str, list[list[float]]] = {}
    for k, period in enumerate(periods):
        for name, value in parts(period):
            if name not in found:
                found[name] = [[] for _ in periods]
            found[name][k] += [] if value is None else [float(value)]
    return Curves(title, {name: [merge(v) if v else None for v in row] for name, row in found.items()})
