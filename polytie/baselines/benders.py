"""Multi-cut Benders decomposition, as a method for ``coordinate``: it uses the pieces and no regions."""

from fractions import Fraction

from polytie.coordination.methods.cutting_planes import CuttingPlanes
from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Coordination
from polytie.limits import Stopped

FIRST_RADIUS = 1 / 16
_WIDEST_BOX = 2**100
"""Without regions no round can show that the cost is unbounded, so the search must give up."""


def benders(state: Coordination, start: Point, first_radius: float = FIRST_RADIUS) -> None:
    """Probe at the minimiser of the model, which has a cost variable for each area, until the bounds meet.

    While the model is unbounded and no probe was feasible, take the nearest point that no cut excludes.
    """
    model, y = CuttingPlanes(state, Fraction(first_radius)), state.feasible_near(start)
    while True:
        if pieces := state.ask(y):
            state.offer(y, pieces)
        if model.update():
            return
        if state.exact and state.master.curved:
            raise Stopped("tangents alone never reach the optimum of a quadratic cost exactly")
        if model.radius > _WIDEST_BOX and state.lower_bound == -float("inf"):
            raise Stopped("widest box")
        y = state.feasible_near(y) if model.target is None else model.target
