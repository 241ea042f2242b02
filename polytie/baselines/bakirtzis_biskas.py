"""The dual decomposition of Bakirtzis and Biskas.

Each area chooses its own boundary angles, with its neighbours' held at their last values, and prices
its exports at the neighbours' last multipliers. An export is then linear in the area's own angle. So
the price stands on that angle here: it is the multiplier with which a neighbour held the angle fixed.

The area with the reference bus must hold it at 0. If no area did, each could trade any amount at the
price that it is offered, and would only send that price back.
"""

from collections.abc import Iterator

import numpy as np

from polytie.baselines.dispatch import Dispatch, Exchange, mismatch_mw
from polytie.floats import Floats
from polytie.grid.model import AreaModel, GridModel
from polytie.limits import Stopped

_OVERRULE = 10
"""The price of departing from a neighbour's angle, by the MW, as a multiple of the highest price."""


class _PricedArea(Dispatch):
    """The neighbours' angles may leave an area infeasible, so it can depart from them at a high price."""

    def __init__(self, model: AreaModel, scenario: str, price: float) -> None:
        super().__init__(model, scenario, anchored=True)
        owners = {j: name for (name, _), j in model.boundary.angles.items()}
        self.is_own = np.array([owners[j] == self.name for j in self.coordinates], dtype=bool)
        self.own, self.foreign = (
            np.array(self.coordinates, dtype=int)[m] for m in (self.is_own, ~self.is_own)
        )
        held, highs = np.flatnonzero(~self.is_own), self.problem.program.model
        each, size = np.arange(len(held)), np.abs(self.flows[:, held]).sum(axis=0)
        self._held = highs.add_rows(len(held), 0, 0, (each, held, np.ones(len(held))))
        for sign in 1, -1:
            highs.add_columns(np.full(len(held), price), 0, np.inf, (self._held, each, sign / size))

    def respond(self, angles: Floats, prices: Floats) -> tuple[Floats, Floats]:
        """An optimal x, and the multipliers on the neighbours' angles."""
        highs, held = self.problem.program.model, angles[self.foreign]
        highs.bound_rows(self._held, held, held)
        highs.set_costs(np.flatnonzero(self.is_own), prices[self.own])
        if self.problem.solve(self.scenario) != "optimal":
            raise self.failure()
        return highs.x(), highs.row_duals()[self._held]


def bakirtzis_biskas(
    model: GridModel, scenario: str, tolerance_mw: float, angle_step: float, price_step: float
) -> Iterator[Exchange]:
    """Rounds without end, from zero angles and prices.

    A step is the share of the way from the old angles or prices to the new ones that is taken.
    Raises ``Stopped`` if an area's LP fails, if a tie has no reactance, or for quadratic costs.
    """
    if len(model.labels) > len(model.boundary.angles):
        raise Stopped("the method needs a reactance on every tie")
    if any(area.problem.hessian for area in model.areas):
        raise Stopped("it is built for linear costs here; use chords")
    price = _OVERRULE * max([1.0, *(abs(float(v)) for area in model.areas for v in area.problem.c)])
    areas = [_PricedArea(area, scenario, price) for area in model.areas]
    angles, prices = np.zeros((2, len(model.labels)))
    while True:
        solutions, multipliers = zip(*(area.respond(angles, prices) for area in areas))
        prices *= 1 - price_step
        for area, x, sent in zip(areas, solutions, multipliers):
            angles[area.own] += angle_step * (x[np.flatnonzero(area.is_own)] - angles[area.own])
            prices[area.foreign] += price_step * sent
        mismatch = mismatch_mw(areas, solutions)
        yield Exchange(
            sum(area.cost(x) for area, x in zip(areas, solutions)),
            mismatch,
            mismatch < tolerance_mw,
            2 * sum(len(area.foreign) for area in areas),
        )
