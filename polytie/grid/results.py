"""A schedule in MW and $/h. Numbers are ``Fraction``s, or floats where the solve was not exact."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from polytie.coordination.protocol import Number, Point
from polytie.coordination.rounds import Iteration, Round
from polytie.display import Displayed
from polytie.files.output import make_folder, write_csv
from polytie.files.text import FilePath

CSV_VERSION = 1


class GeneratorResult(NamedTuple):
    bus: int
    output_mw: Number


class LoadResult(NamedTuple):
    bus: int
    served_mw: Number
    shed_mw: Number


class WindResult(NamedTuple):
    bus: int
    used_mw: Number
    spilled_mw: Number


class BranchResult(NamedTuple):
    from_bus: int
    to_bus: int
    flow_mw: Number
    limit_mw: Number | None


class BusResult(NamedTuple):
    bus: int
    angle_rad: Number
    price: Number
    """$/MWh."""


class ScenarioValue(NamedTuple):
    """An uncertain quantity's value in a scenario, and its range."""

    kind: str
    bus: int
    value_mw: Number
    low_mw: Number
    high_mw: Number


Scenario = tuple[ScenarioValue, ...]

TABLES = {
    "generators": GeneratorResult._fields,
    "loads": LoadResult._fields,
    "wind": WindResult._fields,
    "branches": BranchResult._fields,
    "buses": BusResult._fields,
    "scenario": ScenarioValue._fields,
}


@dataclass(frozen=True)
class AreaResult(Displayed):
    """An area's cost and dispatch in its ``scenario``, which for a robust schedule is its worst.

    The tables follow the order of the study. An area on another host fills in only its boundary buses.
    """

    name: str
    cost: Number
    buses: tuple[BusResult, ...] = ()
    generators: tuple[GeneratorResult, ...] = ()
    loads: tuple[LoadResult, ...] = ()
    wind: tuple[WindResult, ...] = ()
    branches: tuple[BranchResult, ...] = ()
    scenario: Scenario = ()

    @property
    def shed_mw(self) -> Number:
        return sum(load.shed_mw for load in self.loads)

    @property
    def spilled_mw(self) -> Number:
        return sum(farm.spilled_mw for farm in self.wind)

    def __repr__(self) -> str:
        return f"AreaResult({self.name!r}, cost={float(self.cost):.2f} $/h)"


@dataclass(frozen=True)
class TieResult:
    """The flow from the first end to the second, and the prices there in $/MWh."""

    from_area: str
    from_bus: int
    to_area: str
    to_bus: int
    flow_mw: Number
    limit_mw: Number | None
    from_price: Number | None
    to_price: Number | None

    def __repr__(self) -> str:
        ends = f"{self.from_area}:{self.from_bus} -> {self.to_area}:{self.to_bus}"
        return f"TieResult({ends}, {float(self.flow_mw):.3f} MW)"


@dataclass(frozen=True)
class Schedule(Displayed):
    """The result of ``schedule`` or ``robust_schedule``.

    ``status`` is "optimal", "infeasible", "unbounded" or "limit", and ``message`` explains the last three.
    At a limit this is the best schedule so far. ``cost`` is ``None`` if there is no schedule. The optimum
    lies between the bounds. ``exact`` says that the arithmetic was rational, and ``proved`` that no
    tolerance decided the status or the bounds either; an exact robust schedule is not proved if its
    upper bound rests on HiGHS.
    """

    study: str
    status: str
    message: str
    cost: Number | None
    lower_bound: Number
    upper_bound: Number
    exact: bool
    proved: bool
    method: str
    scenario: str
    """ "midpoint", "stress" or "robust"."""
    areas: tuple[AreaResult, ...]
    ties: tuple[TieResult, ...]
    boundary: Point | None
    """The coordinator's y."""
    trace: tuple[Round, ...]
    notes: tuple[str, ...] = ()
    iterations: tuple[Iteration, ...] = ()
    """The outer iterations of Algorithm 2."""
    midpoint_cost: Number | None = None
    conflict: tuple[tuple[str, Scenario], ...] = field(default=())
    """If infeasible: areas, each with a scenario, that no schedule serves together."""

    @property
    def rounds(self) -> int:
        return len(self.trace)

    @property
    def gap(self) -> float:
        """The distance between the bounds, in $/h."""
        if self.upper_bound == self.lower_bound:
            return 0.0
        return math.inf if self.cost is None else float(self.upper_bound - self.lower_bound)

    @property
    def price_of_robustness(self) -> Number | None:
        """What a robust schedule costs at worst, above the optimum for the midpoint scenario."""
        return None if self.cost is None or self.midpoint_cost is None else self.cost - self.midpoint_cost

    def to_csv(self, folder: FilePath) -> None:
        """Write one table a file into a folder, which is made if needed. Numbers are rounded to floats."""
        make_folder(folder)
        cost = self.cost if self.exact else None
        summary = {
            "format": "polytie-schedule",
            "version": CSV_VERSION,
            "study": self.study,
            "status": self.status,
            "scenario": self.scenario,
            "cost": _rounded(self.cost),
            "lower_bound": float(self.lower_bound),
            "upper_bound": float(self.upper_bound),
            "proved": self.proved,
            "rounds": self.rounds,
            "cost_exact": cost,
        }
        write_csv(Path(folder, "summary.csv"), list(summary), [list(summary.values())])
        header = list(TieResult.__dataclass_fields__)
        write_csv(
            Path(folder, "ties.csv"),
            header,
            ([_rounded(getattr(t, key)) for key in header] for t in self.ties),
        )
        write_area_tables(folder, self.areas)

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f", cost={float(self.cost):.2f} $/h"
        trust = "" if self.exact else ", not exact"
        return f"Schedule({self.study!r}, {self.status}{cost}, {self.rounds} rounds{trust})"


def write_area_tables(folder: FilePath, areas: tuple[AreaResult, ...]) -> None:
    """Write the areas' costs and each of their tables into an existing folder."""
    write_csv(Path(folder, "areas.csv"), ["area", "cost"], ([area.name, float(area.cost)] for area in areas))
    for table, header in TABLES.items():
        rows = ([area.name, *map(_rounded, row)] for area in areas for row in getattr(area, table))
        write_csv(Path(folder, f"{table}.csv"), ["area", *header], rows)


def _rounded(value: object) -> object:
    return value if value is None or isinstance(value, str | int) else float(value)  # type: ignore[arg-type]
