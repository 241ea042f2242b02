"""Newton's method proposes, and critical regions decide. If either fails, the accelerated method goes on."""

import math
from fractions import Fraction
from typing import cast

from polytie.coordination.methods.accelerated import accelerated
from polytie.coordination.newton.descent import FEASIBLE, descend
from polytie.coordination.newton.no_optimum import check_bounded, is_feasible
from polytie.coordination.newton.path import Path, Progress
from polytie.coordination.newton.round_table import RoundTable
from polytie.coordination.protocol import AreaError, NewtonParticipant, Point
from polytie.coordination.rounds import Coordination
from polytie.limits import Stopped
from polytie.memory import without_collection


def newton(state: Coordination, start: Point) -> None:
    """Leave the optimum in ``state``. An interior point needs no ``start``, but the fallback may."""
    if all(state.each(lambda i: cast(NewtonParticipant, state.areas[i]).offers_newton())):
        search = _NewtonRun(state)
        try:
            if search.run():
                return
        except (Stopped, KeyboardInterrupt, AreaError):
            state.lower_bound = search.lower_bound
            raise
        finally:
            search.table.record()
        if search.nearest and search.nearest.distance < 1e-3:
            start = tuple(Fraction(f"{value:.12g}") for value in search.nearest.point)
    state.method = "accelerated"
    accelerated(state, start)


class _NewtonRun:
    def __init__(self, state: Coordination) -> None:
        self.state, self.table = state, RoundTable(state)
        self.lower_bound = self._known_bound = state.lower_bound
        self.nearest: Progress | None = None
        """The iterate that is nearest to an optimum."""

    @without_collection()
    def run(self) -> bool:
        """Whether it found the optimum. Raises ``InfeasibleError`` or ``UnboundedError`` if there is none."""
        path = Path(self.table)
        if self._attempt(path, again=False):
            return True
        if not ((self.nearest and self.nearest.primal_residual < FEASIBLE) or is_feasible(path)):
            return False
        if not (self.nearest and self.nearest.dual_residual < FEASIBLE):
            check_bounded(path)
            path = Path(self.table)
        return self._attempt(path, again=True)

    def _attempt(self, path: Path, again: bool) -> bool:
        state = self.state
        if not (found := descend(path, state.exact, self._offer, again)):
            # The areas are about to drop the iterates on which the bounds rest.
            state.best, state.cost, state.costs = None, math.inf, ()
            state.lower_bound = self.lower_bound = self._known_bound
            return False
        state.best, state.costs, state.subgradients = found.point, found.costs[:-1], found.gradients[:-1]
        state.cost, state.weights = sum(state.costs), self.table.weights(found.point)
        state.lower_bound, self.table.gap = state.cost - found.doubt, None
        return True

    def _offer(self, now: Progress) -> None:
        """Keep a feasible iterate, in case a limit ends the run. An exact worst case cannot use one."""
        state, self.nearest = self.state, now
        if now.primal_residual < FEASIBLE and not (state.exact and state.robust):
            state.best, state.costs = now.point, tuple(own.cost for own in now.systems[:-1])
            state.cost = sum(state.costs)
            if now.dual_residual < 100 * FEASIBLE:
                self.lower_bound = max(self._known_bound, state.cost - now.gap - now.error)
            # The trace of an exact run holds only proved bounds, unless it is to stop on these.
            if not state.exact or state.limits.gap:
                state.lower_bound = self.lower_bound
