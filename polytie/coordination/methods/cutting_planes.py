"""What the accelerated method and Benders share: the model's lower bound, and a box while it has none."""

from fractions import Fraction

from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Coordination
from polytie.limits import Stopped


class CuttingPlanes:
    """After each round, ``update`` sets ``target``: the minimiser of the master's model, if it has one.

    While too few pieces bound the model, that is taken in a box around the best point, whose ``radius``
    doubles each time. It so finds more pieces, or a region on which the cost is unbounded.
    """

    def __init__(self, state: Coordination, first_radius: Fraction) -> None:
        self._state, self.radius = state, first_radius
        self.target: Point | None = None
        self._bounded = False

    def update(self, minimiser: Point | None = None) -> bool:
        """Complete the round, and say whether the bounds meet. Raises ``Stopped`` if floats are stuck."""
        state, master = self._state, self._state.master
        # With nothing new at its own minimiser, the model equals the cost there. Only rounding leaves a gap.
        stalled = self._bounded and state.probe == self.target and not state.learned
        minimum = master.minimum(hasty=state.learned)
        self._bounded = minimum is not None
        if minimum:
            state.lower_bound = min(max(state.lower_bound, minimum[1]), state.cost)
        elif state.best is not None:
            minimum, self.radius = master.minimum(state.best, self.radius), 2 * self.radius
        self.target = minimum[0] if minimum else None
        state.record(minimiser=minimiser)
        if master.meet(state.lower_bound, state.cost, stalled):
            return True
        if stalled or (minimum is None and (state.best is not None or not state.learned)):
            raise Stopped("rounding")
        return False
