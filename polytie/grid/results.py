"""A schedule in MW and $/h. Numbers are ``Fraction``s, or floats where the solve was not exact."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from polytie.coordination.protocol import Number, Point
from polytie.coordination.rounds import Iteration, Round
from polytie.display import Displayed
from polytie.files.formats import Format
from polytie.files.text import FilePath
from polytie.grid.diagnosis import Diagnosis
from polytie.grid.rows import (
    BindingLimit,
    BranchResult,
    BusResult,
    GeneratorResult,
    InterfaceResult,
    LinkResult,
    LoadResult,
    Scenario,
    TieResult,
    WindResult,
)
from polytie.grid.tables import (
    AREA_COLUMNS,
    TABLES,
    TIE_COLUMNS,
    ResultTable,
    columns_of,
    frames,
    table,
    write_tables,
)

_FLOAT_PRICE_FLOOR = 1e-4
"""$/MWh. In floats, a shadow price below this is taken for rounding, and not listed as binding."""


@dataclass(frozen=True)
class AreaResult(Displayed):
    """An area's cost and dispatch in its ``scenario``, which for a robust schedule is its worst.

    The tables follow the order of the study. An area on another host fills in only its boundary buses.
    The cost is that of its own generation, DC lines, shed load and spilled wind. Imports are not paid for.
    """

    name: str
    cost: Number
    buses: tuple[BusResult, ...] = ()
    generators: tuple[GeneratorResult, ...] = ()
    loads: tuple[LoadResult, ...] = ()
    wind: tuple[WindResult, ...] = ()
    branches: tuple[BranchResult, ...] = ()
    scenario: Scenario = ()
    links: tuple[LinkResult, ...] = ()
    interfaces: tuple[InterfaceResult, ...] = ()

    @property
    def shed_mw(self) -> Number:
        """The demand that is not served."""
        return sum(load.shed_mw for load in self.loads)

    @property
    def spilled_mw(self) -> Number:
        """The wind that is not used."""
        return sum(farm.spilled_mw for farm in self.wind)

    def __repr__(self) -> str:
        return f"AreaResult({self.name!r}, cost={float(self.cost):.2f} $/h)"


@dataclass(frozen=True)
class Schedule(Displayed):
    """The result of ``schedule``. At a limit it is the best schedule so far.

    Attributes
    ----------
    study, method : str
        What was solved, and by which coordinator.
    status : {"optimal", "infeasible", "unbounded", "limit"}
    message : str
        The cause of any status but "optimal".
    cost : number or None
        In $/h, or ``None`` if there is no schedule. For a robust one it is the sum of the areas' worst costs.
    lower_bound, upper_bound : number
        The optimum lies between these.
    exact : bool
        The arithmetic was rational.
    proved : bool
        No tolerance decided the status or the bounds either. An exact robust schedule is not proved if its
        upper bound rests on HiGHS.
    scenario : {"midpoint", "stress", "robust"}
    areas : tuple of AreaResult
        The prices of an optimal schedule are multipliers of the joint problem, so they agree across areas.
        At a limit they are each area's own.
    ties : tuple of TieResult
    interfaces : tuple of InterfaceResult
        Those of ties alone. The others are with their areas.
    boundary : tuple or None
        The coordinator's y.
    trace : tuple of Round
    notes : tuple of str
        Where the model differs from the files.
    iterations : tuple of Iteration
        The passes of Algorithm 2.
    midpoint_cost : number or None
        Beside a robust optimum, that of the midpoint. It takes a second solve, which ``rounds`` leaves out.
    conflict : tuple
        If the study is infeasible: areas, each with a scenario, that no schedule serves together.
    energy_prices : tuple
        At an optimum, ``((area, bus), price)`` for the reference bus of each island. The rest of a bus's
        price is congestion. With areas on other hosts, the first boundary bus is the reference.
    diagnosis : Diagnosis or None
        If the study is infeasible: the loads and limits of a conflict, and the least MW that must give.
        Areas on other hosts tell this to their own operators instead.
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
    areas: tuple[AreaResult, ...]
    ties: tuple[TieResult, ...]
    boundary: Point | None
    trace: tuple[Round, ...]
    notes: tuple[str, ...] = ()
    iterations: tuple[Iteration, ...] = ()
    midpoint_cost: Number | None = None
    conflict: tuple[tuple[str, Scenario], ...] = ()
    interfaces: tuple[InterfaceResult, ...] = ()
    energy_prices: tuple[tuple[tuple[str, int], Number], ...] = ()
    diagnosis: Diagnosis | None = None

    @property
    def rounds(self) -> int:
        """The number of exchanges with the areas."""
        return len(self.trace)

    @property
    def numbers_sent(self) -> int:
        """In all rounds, both ways. Areas in this process leave their regions' redundant rows in."""
        return sum(record.numbers_sent for record in self.trace)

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

    @property
    def binding(self) -> tuple[BindingLimit, ...]:
        """At an optimum, the ties, lines and interfaces that have a shadow price, the dearest first."""
        floor = 0 if self.exact else _FLOAT_PRICE_FLOOR
        found = [
            BindingLimit(area, kind, name, row.flow_mw, row.limit_mw, row.shadow_price)
            for area, kind, name, row in (self._limited() if self.status == "optimal" else ())
            if (row.shadow_price or 0) > floor
        ]
        return tuple(sorted(found, key=lambda limit: -limit.shadow_price))

    def _limited(self) -> Iterator[tuple[str | None, str, str, Any]]:
        yield from (
            (None, "tie", f"{t.from_area}:{t.from_bus} - {t.to_area}:{t.to_bus}", t) for t in self.ties
        )
        yield from ((None, "interface", row.name, row) for row in self.interfaces)
        for area in self.areas:
            for kind, lines in (("line", area.branches), ("link", area.links)):
                yield from ((area.name, kind, f"{row[0]} - {row[1]}", row) for row in lines)
            yield from ((area.name, "interface", row.name, row) for row in area.interfaces)

    def to_csv(self, folder: FilePath) -> None:
        """Write one table a file. Numbers are rounded to floats, except for ``cost_exact`` in the summary.

        Parameters
        ----------
        folder : str or path
            It is made if needed.

        Raises
        ------
        InputError
            If the folder cannot be written.
        """
        write_tables(folder, schedule_tables(self))

    def to_pandas(self) -> dict[str, Any]:
        """The tables of ``to_csv``.

        Returns
        -------
        dict of pandas.DataFrame
            By name, such as "ties", "generators", "buses" and "binding".

        Raises
        ------
        PolytieError
            If pandas is not installed.
        """
        return frames(schedule_tables(self))

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f", cost={float(self.cost):.2f} $/h"
        trust = "" if self.exact else ", not exact"
        return f"Schedule({self.study!r}, {self.status}{cost}, {self.rounds} rounds{trust})"


def schedule_tables(result: Schedule, kind: Format = TABLES) -> dict[str, ResultTable]:
    keys = ("study", "status", "scenario", "cost", "lower_bound", "upper_bound", "proved", "rounds")
    summary = kind.stamp(dict(zip(keys, columns_of(result, keys))))
    summary["cost_exact"] = result.cost if result.exact else None
    return {
        "summary": table(list(summary), [summary.values()]),
        "ties": table(TIE_COLUMNS, (columns_of(tie, TIE_COLUMNS) for tie in result.ties)),
        **area_tables(result.areas, result.interfaces),
        "binding": table(BindingLimit._fields, result.binding),
    }


def area_tables(
    areas: Sequence[AreaResult], shared: Sequence[InterfaceResult] = ()
) -> dict[str, ResultTable]:
    """The areas' costs, and each of their tables. The ``shared`` interfaces have no area."""
    found = {"areas": table(("area", "cost"), ((area.name, area.cost) for area in areas))}
    for name, columns in AREA_COLUMNS.items():
        owned: list[tuple[str | None, Any]] = [(None, row) for row in shared if name == "interfaces"]
        owned += [(area.name, row) for area in areas for row in getattr(area, name)]
        found[name] = table(("area", *columns), ([area, *columns_of(row, columns)] for area, row in owned))
    return found
