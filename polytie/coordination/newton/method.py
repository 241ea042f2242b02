"""Newton's method proposes, and critical regions decide. If either fails, the accelerated method goes on."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import cast

import numpy as np

from polytie.coordination.masters.exact_master import Bound, Weights
from polytie.coordination.methods.accelerated import accelerated
from polytie.coordination.newton.finish import finish
from polytie.coordination.newton.messages import Verdict
from polytie.coordination.newton.path import Path, Progress
from polytie.coordination.newton.table import Table
from polytie.coordination.protocol import NewtonParticipant, Number, Point
from polytie.coordination.rounds import Coordination
from polytie.errors import InfeasibleError
from polytie.memory import without_collection

_CONVERGED, _ACCEPTABLE = 1e-10, 2e-8
"""Distances from the optimum at which a float run ends: at once, and if it gets no nearer."""
_FEASIBLE = 1e-8
_WORTH_A_GUESS, _FIRST_GUESS = 1e-5, 1e-12
"""The distance and the relative gap from which the tight rows are guessed."""
_GUESSES = 6
_PATIENCE = 6
"""Iterations without halving the distance, after which the study is suspected to be infeasible."""
_CAUTION = 100
_ALWAYS_PROVED = 5000
"""Inequalities, up to which a float run too proves infeasibility exactly."""


def newton(state: Coordination, start: Point) -> None:
    """Leave the optimum in ``state``. An interior point needs no ``start``, but the fallback may."""
    if all(state.each(lambda i: cast(NewtonParticipant, state.areas[i]).offers_newton())):
        search = _Search(state)
        try:
            if search.run():
                return
        finally:
            search.table.record()
        search.withdraw()
        if search.nearest and search.nearest.distance < 1e-3:
            start = tuple(Fraction(f"{value:.12g}") for value in search.nearest.y)
    state.method = "accelerated"
    accelerated(state, start)


class _Search:
    def __init__(self, state: Coordination) -> None:
        self.state, self.table = state, Table(state)
        self._known_bound = state.lower_bound
        self.nearest: Progress | None = None
        """The iterate that is nearest to an optimum."""

    @without_collection()
    def run(self) -> bool:
        """Whether it found the optimum. Raises ``InfeasibleError`` if it shows that there is none."""
        path = Path(self.table)
        if self._minimise(_while_improving(path.follow(), _PATIENCE)):
            return True
        self.withdraw()
        feasible = self.nearest is not None and self.nearest.primal_residual < _FEASIBLE
        if not (feasible or self._is_feasible(path)):
            return False
        return self._minimise(_while_improving(path.follow(caution=_CAUTION), 3 * _PATIENCE))

    def withdraw(self) -> None:
        """Take back the bounds of a search that failed. The areas are about to drop its iterates."""
        state = self.state
        state.best, state.cost, state.costs, state.lower_bound = None, math.inf, (), self._known_bound

    def _minimise(self, iterates: Iterator[Progress]) -> bool:
        state, best, last = self.state, None, None
        for now in iterates:
            if best is None or now.distance < best.distance:
                self.nearest = best = now
                self._offer(now)
            if not state.exact and now.distance < _CONVERGED:
                break
            if state.exact and now.distance < _WORTH_A_GUESS:
                last = now
                ripe = now.gap < _FIRST_GUESS * now.scale and all(own.decided for own in now.systems)
                if ripe and self._finished(now, guesses=1):
                    return True
        if state.exact:
            # Another iterate is cheaper than another guess, so rows are corrected only when none helps.
            return last is not None and self._finished(last, _GUESSES)
        if best is None or best.distance > _ACCEPTABLE:
            return False
        costs, slopes = [own.cost for own in best.systems], [own.gradient.tolist() for own in best.systems]
        self._conclude(tuple(best.y.tolist()), costs, slopes)
        state.lower_bound = state.cost - best.gap - best.error
        return True

    def _offer(self, now: Progress) -> None:
        """Keep a feasible iterate, in case a limit ends the run. An exact worst case cannot use one."""
        state = self.state
        if now.primal_residual < _FEASIBLE and not (state.exact and state.robust):
            state.best, state.costs = tuple(now.y.tolist()), tuple(own.cost for own in now.systems[:-1])
            state.cost = sum(state.costs)
            if now.dual_residual < 100 * _FEASIBLE:
                state.lower_bound = max(self._known_bound, state.cost - now.gap - now.error)

    def _finished(self, near: Progress, guesses: int) -> bool:
        if verdicts := finish(self.table, near, guesses):
            self._conclude(verdicts[-1].point, [v.cost for v in verdicts], [v.gradient for v in verdicts])
            self.state.lower_bound, self.table.gap = self.state.cost, 0.0
        return verdicts is not None

    def _conclude(self, point: Point, costs: Sequence[Number], gradients: Sequence[Sequence[Number]]) -> None:
        state = self.state
        state.best, state.costs, state.subgradients = (
            point,
            tuple(costs[:-1]),
            tuple(map(tuple, gradients[:-1])),
        )
        state.cost, state.weights = sum(state.costs), self.table.weights(point)

    def _is_feasible(self, path: Path) -> bool:
        """Minimise the squared violations. Raises ``InfeasibleError`` if their multipliers show that.

        They add the rows up to one whose limit is negative, and whose left side is worth at most ``error``.
        """
        attempts, least, waited = 0, math.inf, 0
        for now in path.follow(soft=True):
            if math.sqrt(2 * now.cost / path.worth) + now.primal_residual < _FEASIBLE / 10:
                return True
            contradiction = now.error < -1e-6 * now.limit
            if contradiction and not self.state.exact and path.inequalities > _ALWAYS_PROVED:
                self._blame(now, None)
            if contradiction and now.gap < -1e-8 * now.limit:
                if verdicts := finish(self.table, now):
                    self._blame(now, verdicts)
                if (attempts := attempts + 1) == _GUESSES:
                    break
            least, waited = (now.gap, 0) if now.gap < least / 2 else (least, waited + 1)
            if waited > _PATIENCE:
                break
        return False

    def _blame(self, near: Progress, verdicts: Sequence[Verdict] | None) -> None:
        """Raise ``InfeasibleError``, with a cut from each area that has a part in the contradiction."""
        if verdicts and sum(verdict.cost for verdict in verdicts) <= 0:
            return
        cuts = [(*own.gradient.tolist(), own.limit) for own in near.systems]
        involved = [own.cost > 1e-9 * near.cost for own in near.systems]
        if verdicts:
            cuts = [(*verdict.gradient, -verdict.cost) for verdict in verdicts]
            involved = [*map(any, cuts)]
        weights: Weights = tuple((Bound(i, cut), 1) for i, cut in enumerate(cuts[:-1]) if involved[i])
        point = verdicts[-1].point if verdicts else tuple(near.y.tolist())
        self.state.lower_bound = math.inf
        self.state.weights = weights + self.table.weights(point) * involved[-1]
        raise InfeasibleError("no point of the domain is feasible for every area")


def _while_improving(iterates: Iterator[Progress], patience: int) -> Iterator[Progress]:
    """Until the distance has not halved for so many iterations; near the optimum, for three."""
    least, least_gap, waited = np.full(2, math.inf), math.inf, 0
    for now in iterates:
        yield now
        # The gap may grow for a while as the iterates become feasible.
        measures = np.array([now.distance, max(now.primal_residual, _FEASIBLE)])
        halved = measures < least / 2
        least, waited = np.where(halved, measures, least), 0 if halved.any() else waited + 1
        least_gap = min(least_gap, now.gap)
        # Multipliers that run away are the first sign of infeasibility.
        if patience == _PATIENCE and now.gap > 1e3 * least_gap and now.primal_residual > 1e-3:
            return
        if waited >= (3 if least[0] < _ACCEPTABLE else patience):
            return
