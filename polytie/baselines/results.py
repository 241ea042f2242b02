"""What a comparison found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from polytie.coordination.protocol import Number
from polytie.display import Displayed


class TraceEntry(NamedTuple):
    """The state after a round. Time and data count from the start, and unknown values are infinite."""

    round: int
    seconds: float
    numbers_sent: int
    bytes_sent: int
    cost: float
    """The best schedule's so far; for a dual method, the sum of the areas' own costs in this round."""
    lower_bound: float
    mismatch_mw: float
    """The largest disagreement on a tie's flow. Only the dual methods have any."""


@dataclass(frozen=True)
class MethodResult:
    """One method's run.

    Attributes
    ----------
    method, exact, settings
        What ran, and with which parameters.
    converged, message
        Whether it met its stopping rule, and if not, why.
    rounds : int
        Exchanges with all areas, feasibility cuts included. The joint problem has one.
    seconds : float
        CPU time of all areas and the coordinator, one after another, with the setting up of their solvers.
        Reading the study, building its model and counting data are left out.
    numbers_sent, bytes_sent : int
        In both directions. A float has 8 bytes, and a rational its numerator and denominator in binary.
    data_is_bound : bool
        Some regions were too large to reduce, and were counted with their redundant rows.
    cost, cost_error
        The last cost, and that less the optimum, in $/h. Both are None if the method found no cost.
    history : tuple of TraceEntry
        One for each round.
    """

    method: str
    exact: bool
    converged: bool
    message: str
    rounds: int
    seconds: float
    numbers_sent: int
    bytes_sent: int
    cost: Number | None
    cost_error: Number | None
    history: tuple[TraceEntry, ...]
    settings: Mapping[str, float] = field(default_factory=dict)
    data_is_bound: bool = False

    def __repr__(self) -> str:
        error = "" if self.cost_error is None else f", cost_error={float(self.cost_error):.3g} $/h"
        state = "converged" if self.converged else self.message
        return f"MethodResult({self.method!r}, {state}, {self.rounds} rounds{error})"


@dataclass(frozen=True)
class Comparison(Displayed):
    """The result of ``compare``. ``comparison["admm"]`` is one of its ``results``.

    Attributes
    ----------
    study, scenario : str
    optimum, exact
        The joint problem's cost in $/h. It is exact unless only methods in floats were asked for.
    results : tuple of MethodResult
    interrupted : bool
        Ctrl-C cut the comparison short.
    notes : tuple of str
        The study's.
    """

    study: str
    scenario: str
    optimum: Number
    exact: bool
    results: tuple[MethodResult, ...]
    interrupted: bool = False
    notes: tuple[str, ...] = ()

    def __getitem__(self, method: str) -> MethodResult:
        return {result.method: result for result in self.results}[method]

    def __repr__(self) -> str:
        methods = ", ".join(result.method for result in self.results)
        return f"Comparison({self.study!r}, optimum={float(self.optimum):.2f} $/h: {methods})"
