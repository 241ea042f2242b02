"""A study as plain data, in MW, radians and $/h, with everything out of service left out.

``None`` for a limit means that there is none.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal, NamedTuple

Bounds = tuple[Fraction | None, Fraction | None]
"""The least and the greatest signed flow."""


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
    shunt_mw: Fraction | None = field(default=None, compare=False)
    """The part of the fixed load that a forecast of demand does not scale."""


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
    min_mw: Fraction | None = None
    max_mw: Fraction | None = None
    """These two bound the signed flow, in place of ``limit_mw``, where the directions differ."""
    row: int | None = field(default=None, compare=False)
    """In the case's branch table, from 1."""

    @property
    def bounds_mw(self) -> Bounds:
        return (self.min_mw, self.max_mw) if self.limit_mw is None else (-self.limit_mw, self.limit_mw)


def bounded(branch: Branch, bounds_mw: Bounds) -> Branch:
    """The branch with other bounds on its flow, held as one limit if they are the same both ways."""
    low, high = bounds_mw
    if low is not None and -low == high:
        return replace(branch, limit_mw=high, min_mw=None, max_mw=None)
    return replace(branch, limit_mw=None, min_mw=low, max_mw=high)


@dataclass(frozen=True)
class DCLink:
    """A DC line. It takes P at its first bus, and delivers ``P - loss_mw - loss_share * P`` at its second.

    The cost of P is given as a generator's is, and falls to the area of the first bus.
    """

    from_bus: int
    to_bus: int
    min_mw: Fraction | None = None
    max_mw: Fraction | None = None
    loss_mw: Fraction = Fraction(0)
    loss_share: Fraction = Fraction(0)
    cost: tuple[tuple[Fraction, Fraction], ...] = ((Fraction(0), Fraction(0)),)
    cost_error: Fraction | None = Fraction(0)
    quadratic: Fraction = Fraction(0)

    @property
    def bounds_mw(self) -> Bounds:
        return self.min_mw, self.max_mw


class Term(NamedTuple):
    """One flow of an interface: the ``position``, from 0, among the lines, DC links or ties of its owner."""

    kind: Literal["line", "link", "tie"]
    position: int
    sign: int


@dataclass(frozen=True)
class Interface:
    """Limits on a signed sum of flows: a study's of ties, an area's of its lines, links and own ties."""

    name: str
    terms: tuple[Term, ...]
    min_mw: Fraction | None = None
    max_mw: Fraction | None = None

    @property
    def bounds_mw(self) -> Bounds:
        return self.min_mw, self.max_mw


@dataclass(frozen=True)
class Generator:
    bus: int
    min_mw: Fraction | None
    max_mw: Fraction | None
    cost: tuple[tuple[Fraction, Fraction], ...]
    """Lines ``($/MWh, $/h)``. The cost of an output is the highest of them, plus the quadratic term."""
    cost_error: Fraction | None = Fraction(0)
    """The most, in $/h, by which the lines differ from the case's polynomial; ``None`` if unbounded."""
    quadratic: Fraction = Fraction(0)
    """$/h for each MW squared. Where it is not 0, there is one line."""
    row: int | None = field(default=None, compare=False)
    """In the case's generator table, from 1."""
    name: str = field(default="", compare=False)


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
    links: tuple[DCLink, ...] = ()
    interfaces: tuple[Interface, ...] = ()

    def __repr__(self) -> str:
        return f"Area({self.name!r}, {len(self.buses)} buses, {len(self.generators)} generators)"


@dataclass(frozen=True)
class Tie:
    """A branch or a DC link between two areas. Everyone knows it."""

    from_area: str
    to_area: str
    branch: Branch | DCLink


End = tuple[str, int]
"""An area's name and one of its buses."""


def ends(tie: Tie) -> tuple[End, End]:
    return (tie.from_area, tie.branch.from_bus), (tie.to_area, tie.branch.to_bus)


@dataclass(frozen=True, repr=False)
class Study:
    """Areas and the ties between them. ``load_study`` makes one.

    Attributes
    ----------
    name : str
    areas : tuple
        Each has a ``name``, and its ``buses``, ``branches``, ``generators``, ``loads``, ``wind_farms``,
        DC ``links`` and ``interfaces``.
    ties : tuple
        Each has ``from_area``, ``to_area`` and a ``branch``, which may be a DC link.
    notes : tuple of str
        Where the model differs from the files, such as approximated costs and ignored DC lines.
    interfaces : tuple
        Limits on signed sums of ties.
    overrides : dict
        The keyword arguments that ``load_study`` was given.
    """

    name: str
    areas: tuple[Area, ...]
    ties: tuple[Tie, ...]
    notes: tuple[str, ...] = ()
    interfaces: tuple[Interface, ...] = ()
    overrides: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __repr__(self) -> str:
        buses = sum(len(area.buses) for area in self.areas)
        return f"Study({self.name!r}, {len(self.areas)} areas, {buses} buses, {len(self.ties)} ties)"
