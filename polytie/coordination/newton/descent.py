"""When to stop following the iterates, and when to try the exact finish."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from polytie.coordination.newton.finish import finish
from polytie.coordination.newton.path import Path, Progress
from polytie.coordination.protocol import Number, Point

FEASIBLE = 1e-8
"""The primal residual, in scaled units, up to which an iterate counts as feasible."""
GUESSES = 6
PATIENCE = 6
"""Iterations without progress, after which a first attempt is given up."""
_CONVERGED, _ACCEPTABLE = 1e-10, 2e-8
"""Distances from the optimum at which a float run ends: at once, and if it gets no nearer."""
_WORTH_A_GUESS, _FIRST_GUESS = 1e-5, 1e-12
"""The distance and the relative gap from which the tight rows are guessed."""
_CAUTION = 100


@dataclass(frozen=True)
class Optimum:
    """Each block's cost and gradient at a point. The total is within ``doubt`` of the least."""

    point: Point
    costs: tuple[Number, ...]
    gradients: tuple[Point, ...]
    doubt: Number


def descend(
    path: Path, exact: bool, watch: Callable[[Progress], None] = lambda _: None, again: bool = False
) -> Optimum | None:
    """The optimum, or ``None`` if the iterates do not reach it. ``watch`` sees each that is the best so far.

    Trying ``again``, it starts further from the limits and waits longer.
    """
    best, last = None, None
    for now in _while_improving(path.follow(caution=_CAUTION if again else 1), again):
        if best is None or now.distance < best.distance:
            watch(best := now)
        if not exact and now.distance < _CONVERGED:
            break
        if exact and now.distance < _WORTH_A_GUESS:
            last = now
            ripe = now.gap < _FIRST_GUESS * now.scale and all(own.decided for own in now.systems)
            if ripe and (found := _exactly(path, now, guesses=1)):
                return found
    if exact:
        # Another iterate is cheaper than another guess, so rows are corrected only when none helps.
        return _exactly(path, last, GUESSES) if last else None
    if best is None or best.distance > _ACCEPTABLE:
        return None
    gradients = tuple(tuple(own.gradient.tolist()) for own in best.systems)
    return Optimum(best.point, tuple(own.cost for own in best.systems), gradients, best.gap + best.error)


def _exactly(path: Path, near: Progress, guesses: int) -> Optimum | None:
    if not (verdicts := finish(path.table, near, guesses)):
        return None
    return Optimum(
        verdicts[-1].point, tuple(v.cost for v in verdicts), tuple(v.gradient for v in verdicts), 0
    )


def _while_improving(iterates: Iterator[Progress], patient: bool) -> Iterator[Progress]:
    """Until neither the distance nor the infeasibility has halved for some iterations, or one runs away."""
    least, least_gap, waited = np.full(2, math.inf), math.inf, 0
    for now in iterates:
        yield now
        measures = np.array([now.distance, max(now.primal_residual, FEASIBLE)])
        halved = measures < least / 2
        least, waited = np.where(halved, measures, least), 0 if halved.any() else waited + 1
        least_gap = min(least_gap, now.gap)
        # Multipliers that run away are the first sign of infeasibility.
        if not patient and now.gap > 1e3 * least_gap and now.primal_residual > 1e-3:
            return
        if waited >= (3 if least[0] < _ACCEPTABLE else PATIENCE * (3 if patient else 1)):
            return
