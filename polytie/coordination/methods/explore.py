"""The paper's Algorithm 1: from critical region to critical region."""

from fractions import Fraction

from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Run
from polytie.exact.least_norm import least_norm


def explore(run: Run, start: Point, epsilon: Fraction | None = None, from_minimiser: bool = False) -> None:
    """Leave the optimum in ``run``, whose ``best`` and ``cost`` are the paper's y* and J*.

    Each probe is ``y* - e v*`` for all small ``e > 0``. So its region holds y*, and its slope is a
    subgradient there; or else a cut passes through y*, and joins the normal cone. The pseudo-code has
    a numeric ``epsilon`` and steps ``from_minimiser``. Either breaks that argument: see docs/audit.md.
    """
    master, y, step = run.master, run.feasible_near(start), None
    D: list[Point] = []
    while True:
        pieces = run.ask(y, step)
        y_opt = master.over_region(pieces, y) if pieces else None
        if pieces and y_opt is not None:
            alpha, latest = master.slope(pieces), y_opt
            D = [alpha] if run.offer(y_opt, pieces) else [*D, alpha]
        if run.best is None:
            run.record()
            y = run.feasible_near(y)
            continue
        v, _, _ = least_norm(D, master.normals(run.best))
        if not any(v):
            run.lower = run.cost
        run.record(minimiser=y_opt, slopes=tuple(D), least_norm=v)
        if not any(v):
            return
        y, step = latest if from_minimiser else run.best, tuple(-entry for entry in v)
        if epsilon is not None:
            y, step = tuple(a + epsilon * b for a, b in zip(y, step)), None
