"""One timed run on a system. Ctrl-C, which the solvers turn into a status, is raised again."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from polytie.baselines.comparison import compare
from polytie.baselines.results import Comparison
from polytie.coordination.areas.local import LocalArea
from polytie.coordination.coordinator import coordinate
from polytie.coordination.outcome import Outcome
from polytie.errors import PolytieError
from polytie.experiments.systems import system
from polytie.grid.network import Study
from polytie.grid.operators import LocalGrid


@dataclass(frozen=True)
class Measurement:
    """An exact run that ended at the optimum."""

    outcome: Outcome
    areas: Sequence[LocalArea]
    uncertain: int
    boundary_buses: int

    @property
    def inner_rounds(self) -> int:
        """All rounds but those that ask for the worst cases."""
        return self.outcome.rounds - len(self.outcome.iterations)

    @property
    def robust_ms(self) -> float:
        """The time in the steps of Algorithm 2."""
        return 1000 * sum(step.minimise_seconds + step.worst_case_seconds for step in self.outcome.iterations)


def measure(study: Study, method: str, scenario: str = "stress", *, robust: bool = True) -> Measurement:
    """Coordinate from zero angles, as the paper does. Unlike ``schedule``, this does nothing afterwards."""
    grid = LocalGrid(study)
    operators = grid.operators(scenario, exact=True)
    outcome = coordinate(operators, grid.boundary.domain, method=method, robust=robust)
    if outcome.interrupted:
        raise KeyboardInterrupt
    if outcome.status != "optimal":
        raise PolytieError(f"{study.name}: has no optimal schedule: {outcome.message}")
    uncertain = sum(len(area.uncertain) for area in grid.model.areas)
    return Measurement(outcome, [op.area for op in operators], uncertain, len(grid.boundary.angles))


def compared(study: Study, methods: Sequence[str], *, tune: bool = False) -> Comparison:
    comparison = compare(study, methods, tune=tune)
    if comparison.interrupted:
        raise KeyboardInterrupt
    return comparison


@cache
def warm_up() -> None:
    """Load the libraries that are imported late, so that no time includes them."""
    measure(system("example"), "explore")
