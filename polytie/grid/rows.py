"""The rows of a schedule's tables. Numbers are ``Fraction``s, or floats where the solve was not exact.

Programs unpack the tuples among them, so these keep their length, and hold further columns as attributes.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from polytie.coordination.protocol import Number
from polytie.grid.network import Bounds


class _Extended:
    def extended(self, **columns: Any) -> Self:
        """For inner layers: set the ``columns`` that lie outside the tuple, on a row that was just made."""
        vars(self).update(columns)
        return self


class GeneratorResult(NamedTuple("GeneratorResult", [("bus", int), ("output_mw", Number)]), _Extended):
    """A unit's dispatch, which unpacks as ``(bus, output_mw)``."""

    row: int | None = None
    """Its row in the case's generator table, from 1."""
    name: str = ""
    """Its name in the case, if it has one."""


class LoadResult(NamedTuple):
    """A load that is uncertain or can be shed."""

    bus: int
    served_mw: Number
    shed_mw: Number


class WindResult(NamedTuple):
    """What became of a farm's wind."""

    bus: int
    used_mw: Number
    spilled_mw: Number


class BranchResult(
    NamedTuple(
        "BranchResult", [("from_bus", int), ("to_bus", int), ("flow_mw", Number), ("limit_mw", Number)]
    ),
    _Extended,
):
    """A line inside an area, which unpacks as ``(from_bus, to_bus, flow_mw, limit_mw)``.

    The limit is that in the direction of the flow, or ``None``.
    """

    row: int | None = None
    """Its row in the case's branch table, from 1."""
    shadow_price: Number = 0
    """The $/h that one more MW of room would save, under its rating or its angle limit."""


class BusResult(NamedTuple("BusResult", [("bus", int), ("angle_rad", Number), ("price", Number)]), _Extended):
    """A bus, which unpacks as ``(bus, angle_rad, price)``. Prices are in $/MWh."""

    energy_price: Number | None = None
    """The price at the reference bus of its island, where that is known."""

    @property
    def congestion_price(self) -> Number | None:
        """The rest of the price, which the binding limits cause."""
        return None if self.energy_price is None else self.price - self.energy_price


class LinkResult(NamedTuple):
    """A DC line inside an area. ``flow_mw`` leaves its first bus, and ``loss_mw`` less arrives."""

    from_bus: int
    to_bus: int
    flow_mw: Number
    limit_mw: Number | None
    loss_mw: Number
    shadow_price: Number


class InterfaceResult(NamedTuple):
    """The signed sum of an interface's flows, its limit in that direction, and its shadow price in $/MWh."""

    name: str
    flow_mw: Number
    limit_mw: Number | None
    shadow_price: Number | None


class BindingLimit(NamedTuple):
    """A "tie", "line", "link" or "interface" whose limit costs ``shadow_price`` $/h for each MW.

    Ties, and interfaces of ties, have no ``area``.
    """

    area: str | None
    kind: str
    name: str
    flow_mw: Number
    limit_mw: Number | None
    shadow_price: Number


class ScenarioValue(NamedTuple):
    """An uncertain quantity's value in a scenario, and its range."""

    kind: str
    bus: int
    value_mw: Number
    low_mw: Number
    high_mw: Number


Scenario = tuple[ScenarioValue, ...]


@dataclass(frozen=True)
class TieResult:
    """The flow from the first end to the second, and the prices there in $/MWh.

    ``limit_mw`` is the limit in the direction of the flow, or ``None``.
    """

    from_area: str
    from_bus: int
    to_area: str
    to_bus: int
    flow_mw: Number
    limit_mw: Number | None
    from_price: Number | None
    to_price: Number | None
    kind: str = "AC"
    """ "AC" or "DC"."""
    loss_mw: Number = 0
    """The part of the flow that does not arrive, on a DC tie."""
    shadow_price: Number | None = None
    """The $/h that one more MW of room would save. It is known at an optimum."""

    def __repr__(self) -> str:
        ends = f"{self.from_area}:{self.from_bus} -> {self.to_area}:{self.to_bus}"
        return f"TieResult({ends}, {float(self.flow_mw):.3f} MW)"


def limit_towards(flow_mw: Number, bounds_mw: Bounds) -> Number | None:
    """The size of the bound on the side of the flow. A flow of 0 is on the side of a bound of 0."""
    low, high = bounds_mw
    return low and -low if flow_mw < 0 or flow_mw == low == 0 else high
