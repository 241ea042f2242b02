"""Why the iterates reach no optimum: the problem may be infeasible, or unbounded."""

import math
from collections.abc import Sequence

from polytie.coordination.masters.exact_master import Bound, Weights
from polytie.coordination.newton.descent import FEASIBLE, GUESSES, PATIENCE, descend
from polytie.coordination.newton.finish import finish
from polytie.coordination.newton.messages import Confirmation
from polytie.coordination.newton.path import Path, Progress
from polytie.coordination.newton.round_table import RoundTable
from polytie.errors import InfeasibleError, UnboundedError

_ALWAYS_PROVED = 5000
"""Inequalities, up to which a float run too proves these two verdicts exactly."""


def _needs_proof(path: Path) -> bool:
    return path.table.state.exact or path.inequalities <= _ALWAYS_PROVED


def is_feasible(path: Path) -> bool:
    """Minimise the squared violations. False means undecided; a contradiction raises ``InfeasibleError``.

    The multipliers add the rows up to one with a negative ``limit``, whose left side is at most ``error``.
    """
    attempts, least, waited = 0, math.inf, 0
    for now in path.follow(soft=True):
        if math.sqrt(2 * now.cost / path.worth) + now.primal_residual < FEASIBLE / 10:
            return True
        contradiction = now.error < -1e-6 * now.limit
        if contradiction and not _needs_proof(path):
            raise _infeasible(path.table, now, None)
        if contradiction and now.gap < -1e-8 * now.limit:
            # Holding is the safer way on a large grid, but its proof involves more areas than need be.
            verdicts = finish(path.table, now, hold=attempts == int(path.inequalities <= _ALWAYS_PROVED))
            if verdicts and sum(verdict.cost for verdict in verdicts) > 0:
                raise _infeasible(path.table, now, verdicts)
            attempts += 1
        least, waited = (now.gap, 0) if now.gap < least / 2 else (least, waited + 1)
        if waited > PATIENCE or attempts == GUESSES:
            break
    return False


def _infeasible(
    table: RoundTable, near: Progress, verdicts: Sequence[Confirmation] | None
) -> InfeasibleError:
    """Leave a cut from each area that has a part in the contradiction, and the domain's multipliers."""
    cuts = [(*own.gradient.tolist(), own.limit) for own in near.systems]
    involved, point = [own.cost > 1e-9 * near.cost for own in near.systems], near.point
    if verdicts:
        cuts = [(*verdict.gradient, -verdict.cost) for verdict in verdicts]
        involved, point = [*map(any, cuts)], verdicts[-1].point
    weights: Weights = tuple((Bound(i, cut), 1) for i, cut in enumerate(cuts[:-1]) if involved[i])
    table.state.weights = weights + table.weights(point) * involved[-1]
    return InfeasibleError("no point of the domain is feasible for every area")


def check_bounded(path: Path) -> None:
    """Raise ``UnboundedError`` if there is a ray on which the cost falls, and a feasible point.

    Each is the optimum of another problem, which ``block.aimed`` describes. The areas then leave this path.
    """
    table, exact = path.table, _needs_proof(path)
    ray = descend(Path(table, "ray"), exact)
    if not (ray and sum(ray.costs) < -1e3 * ray.doubt):
        return
    if feasible := descend(Path(table, "point"), exact):
        state = table.state
        state.best, state.weights = feasible.point if state.exact else tuple(map(float, feasible.point)), ()
        raise UnboundedError("the total cost has no lower bound")
