"""The paper's Algorithm 1: from critical region to critical region.

    1  Initialize: y <- any point in Y, J* <- inf, D <- {}, e <- a small positive number
    2  do
    3      ask the areas for the region P that holds y, and the cost alpha . z + beta on it
    4      minimise that cost over P
    5      y^opt <- the lexicographically smallest minimiser
    6      J^opt <- the minimum
    7      if J^opt < J*
    8          y* <- y^opt, J* <- J^opt, D <- {alpha}
    9      else
   10          D <- D and alpha
   11      end if
   12      v* <- the shortest vector in conv(D) + N_Y(y*)
   13      y <- y^opt - e v*
   14  while v* != 0

The paper takes every y to be feasible. Here an infeasible probe brings cuts, which join the rows of Y.
For a quadratic cost, alpha is its slope at y^opt. Unless that is cheaper, the slope at y* is the same.
"""

from collections.abc import Callable

from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Coordination
from polytie.exact.least_norm import least_norm

StepRule = Callable[[Point, Point, Point], tuple[Point, Point | None]]
"""Line 13: from y*, y^opt and -v*, the next probe's point and direction."""


def symbolic_step(best: Point, y_opt: Point, descent: Point) -> tuple[Point, Point]:
    """``y* - e v*`` for all small ``e > 0``, as the proof of Theorem 1 has it.

    The probe's region then holds y*, so its slope is a subgradient there; or else a cut passes through y*,
    and joins the normal cone. A numeric e, or a step from y^opt, breaks that argument.
    """
    return best, descent


def explore(state: Coordination, start: Point, step: StepRule = symbolic_step) -> None:
    """``state.best`` and ``state.cost`` are y* and J*. Comments give the paper's line numbers."""
    master, y, direction, D = state.master, state.feasible_near(start), None, list[Point]()  # 1
    while True:  # 2
        pieces = state.ask(y, direction)  # 3
        minimiser = master.over_region(pieces, y) if pieces else None  # 4-6
        if pieces and minimiser is not None:
            y_opt, better = minimiser, state.offer(minimiser, pieces)
            alpha = master.slope(pieces, y_opt)
            D = [alpha] if better else [*D, alpha]  # 7-11
        if state.best is None:
            state.record()
            y = state.feasible_near(y)
            continue
        v, _, _ = least_norm(D, master.normals(state.best))  # 12
        y, direction = step(state.best, y_opt, tuple(-entry for entry in v))  # 13
        if not any(v):
            state.lower_bound = state.cost
        state.record(minimiser=minimiser, slopes=tuple(D), least_norm=v)
        if not any(v):  # 14
            return
