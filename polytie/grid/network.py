"""A study as plain data, in MW, radians and $/h, with everything out of service left out.

``None`` for a limit means that there is none.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class Range(NamedTuple):
    """An uncertain quantity. It is certain when both ends are equal."""

    low: Fraction
    high: Fraction


@dataclass(frozen=True)
class Bus:
    number: int
    fixed_load_mw: Fraction = Fraction(0)
    """Demand that is certain and must be served: the shunt Gs, and Pd where no ``Load`` stands for it."""
    reference_angle: Fraction | None = None


@dataclass(frozen=True)
class Branch:
    """A line or transformer: ``reactance * flow_mw = angle_from - angle_to - shift``."""

    from_bus: int
    to_bus: int
    reactance: Fraction
    """Radians per MW, tap included. Zero is an ideal connection."""
    limit_mw: Fraction | None = None
    shift: Fraction = Fraction(0)
    angle_min: Fraction | None = None
    angle_max: Fraction | None = None


@dataclass(frozen=True)
class Generator:
    bus: int
    min_mw: Fraction | None
    max_mw: Fraction | None
    cost: tuple[tuple[Fraction, Fraction], ...]
    """Lines ``($/MWh, $/h)``. The cost of an output is the highest of them."""
    cost_error: Fraction | None = Fraction(0)
    """The most, in $/h, by which the lines differ from the case's polynomial; ``None`` if unbounded."""


@dataclass(frozen=True)
class Load:
    """Demand between two limits, which costs ``shed_cost`` for each MW below the maximum.

    Without a ``shed_cost`` the maximum must be served, and ``minimum_mw`` has no effect.
    """

    bus: int
    minimum_mw: Range
    maximum_mw: Range
    shed_cost: Fraction | None


@dataclass(frozen=True)
class WindFarm:
    bus: int
    available_mw: Range
    spill_cost: Fraction = Fraction(0)


@dataclass(frozen=True, repr=False)
class Area:
    """What one operator keeps to itself."""

    name: str
    buses: tuple[Bus, ...]
    branches: tuple[Branch, ...]
    generators: tuple[Generator, ...]
    loads: tuple[Load, ...] = ()
    wind_farms: tuple[WindFarm, ...] = ()

    def __repr__(self) -> str:
        return f"Area({self.name!r}, {len(self.buses)} buses, {len(self.generators)} generators)"


@dataclass(frozen=True)
class Tie:
    """A branch between two areas. Everyone knows it."""

    from_area: str
    to_area: str
    branch: Branch


End = tuple[str, int]
"""An area's name and one of its buses."""


def ends(tie: Tie) -> tuple[End, End]:
    return (tie.from_area, tie.branch.from_bus), (tie.to_area, tie.branch.to_bus)


@dataclass(frozen=True, repr=False)
class Study:
    """Areas and the ties between them. ``load_study`` makes one."""

    name: str
    areas: tuple[Area, ...]
    ties: tuple[Tie, ...]
    notes: tuple[str, ...] = ()
    """What a report must say about the model: approximated costs, ignored DC lines."""

    def __repr__(self) -> str:
        buses = sum(len(area.buses) for area in self.areas)
        return f"Study({self.name!r}, {len(self.areas)} areas, {buses} buses, {len(self.ties)} ties)"
