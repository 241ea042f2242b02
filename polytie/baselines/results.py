"""What a comparison found."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from polytie.coordination.protocol import Number
from polytie.display import Displayed


class Step(NamedTuple):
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
    """One method's run. ``message`` says why it has not ``converged``.

    ``cost_error`` is ``cost`` less the optimum, in $/h. Both are ``None`` if the method found no cost.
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
    history: tuple[Step, ...]
    settings: Mapping[str, float] = field(default_factory=dict)
    """The parameters with which it ran, if it has any."""
    data_is_bound: bool = False
    """Whether some regions were too large to reduce, and were counted with their redundant rows."""

    def __repr__(self) -> str:
        error = "" if self.cost_error is None else f", cost_error={float(self.cost_error):.3g} $/h"
        state = "converged" if self.converged else self.message
        return f"MethodResult({self.method!r}, {state}, {self.rounds} rounds{error})"


@dataclass(frozen=True)
class Comparison(Displayed):
    """The result of ``compare``. ``comparison["admm"]`` is one of its ``results``.

    ``optimum`` is the joint LP's, and ``exact`` unless only methods in floats were asked for.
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
