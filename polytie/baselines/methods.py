"""The methods of a comparison, each behind the same call."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from polytie.baselines.admm import admm
from polytie.baselines.bakirtzis_biskas import bakirtzis_biskas
from polytie.baselines.benders import FIRST_RADIUS, benders
from polytie.baselines.dispatch import Exchange
from polytie.baselines.meter import Meter, MeteredArea
from polytie.coordination.coordinator import coordinate
from polytie.coordination.joint import joint_optimum
from polytie.coordination.protocol import Number
from polytie.coordination.rounds import Method, Round
from polytie.grid.operators import LocalGrid
from polytie.limits import Stopped


class Trial(NamedTuple):
    """One run's own grid, so that no solver is warm from another's."""

    grid: LocalGrid
    scenario: str
    exact: bool
    tolerance_mw: float
    meter: Meter
    on_round: Callable[[], None]


@dataclass(frozen=True)
class Contender:
    """``run`` takes a ``Trial`` and the settings, and returns the cost or raises ``Stopped``.

    ``choices`` has the values that tuning tries for each setting, the default first.
    """

    run: Callable[..., Number]
    exact: bool
    choices: Mapping[str, Sequence[float]] = field(default_factory=dict)

    def settings(self) -> list[dict[str, float]]:
        """Every combination of the choices, the default first."""
        return [dict(zip(self.choices, values)) for values in itertools.product(*self.choices.values())]


def _coordinated(method: str | Method, trial: Trial, with_regions: bool = True) -> Number:
    grid, meter, exact = trial.grid, trial.meter, trial.exact

    def on_round(last: Round) -> None:
        meter.end_round(last.cost, last.lower_bound)
        trial.on_round()

    operators = grid.operators(trial.scenario, exact)
    areas = [MeteredArea(operator, meter, exact, with_regions) for operator in operators]
    outcome = coordinate(areas, grid.boundary.domain, method=method, exact=exact, on_round=on_round)
    if outcome.message == "interrupt":
        raise KeyboardInterrupt
    if outcome.status != "optimal":
        raise Stopped(outcome.message)
    return outcome.cost


def _benders(trial: Trial, first_radius: float) -> Number:
    return _coordinated(partial(benders, first_radius=first_radius), trial, with_regions=False)


def _joint(trial: Trial) -> Number:
    """One round, in which each area sends every nonzero number of its LP."""
    areas = [operator.area for operator in trial.grid.operators(trial.scenario, exact=True)]
    optimum = joint_optimum(areas, trial.grid.boundary.domain, exact=trial.exact)
    with trial.meter.paused():
        for area in areas:
            problem = area.problem
            entries = (value for row in problem.rows for value in row.values())
            numbers = (*problem.c, *problem.cost_slope, problem.cost_offset, *area.scenarios[0], *entries)
            trial.meter.send(filter(None, numbers), trial.exact)
    if optimum.status != "optimal":
        raise Stopped("rounding")
    trial.meter.end_round(optimum.cost, optimum.cost)
    return optimum.cost


def _dual(method: Callable[..., Iterator[Exchange]], trial: Trial, **settings: float) -> Number:
    rounds = method(trial.grid.model, trial.scenario, trial.tolerance_mw, **settings)
    while True:
        trial.meter.check_limits()
        last = next(rounds)
        trial.meter.send([0.0] * last.numbers, exact=False)
        trial.meter.end_round(last.cost, mismatch_mw=last.mismatch_mw)
        trial.on_round()
        if last.converged:
            return last.cost


_BOXES = {"first_radius": (FIRST_RADIUS, 1, 1 / 4, 1 / 64)}

METHODS = {
    "accelerated": Contender(partial(_coordinated, "accelerated"), exact=True),
    "explore": Contender(partial(_coordinated, "explore"), exact=True),
    "newton": Contender(partial(_coordinated, "newton"), exact=True),
    "benders": Contender(_benders, exact=True, choices=_BOXES),
    "joint": Contender(_joint, exact=True),
    "float": Contender(partial(_coordinated, "accelerated"), exact=False),
    "newton-float": Contender(partial(_coordinated, "newton"), exact=False),
    "benders-float": Contender(_benders, exact=False, choices=_BOXES),
    "joint-float": Contender(_joint, exact=False),
    "admm": Contender(
        partial(_dual, admm),
        exact=False,
        choices={"penalty": (1, 0.3, 0.1), "angle_weight": (2, 1), "relaxation": (1, 1.5)},
    ),
    "bakirtzis-biskas": Contender(
        partial(_dual, bakirtzis_biskas),
        exact=False,
        choices={"angle_step": (0.2, 0.5, 1), "price_step": (0.1, 0.02, 0.5, 1)},
    ),
}
