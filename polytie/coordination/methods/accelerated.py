"""The accelerated coordinator: it keeps every piece, and probes towards the minimiser of their model.

It ends after finitely many rounds. A round that brings no new piece or cut is followed by a probe at
the model's minimiser, where either something is new or the model equals the cost and the bounds meet.
The areas have finitely many bases, and so finitely many pieces and cuts.
"""

from fractions import Fraction

from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Run, Stopped

_SHARE = Fraction(3, 10)
"""How far a probe lies from the best point towards the model's minimiser."""
_OVERSHOOT = Fraction(3, 2)
"""Probes that stop on the cuts creep up on a thin feasible set from outside; these step past them."""
_FIRST_RADIUS = Fraction(1, 8)


def accelerated(run: Run, start: Point) -> None:
    """Leave the optimum in ``run``, or a point within the gap that its limits allow."""
    master, y = run.master, run.feasible_near(start)
    radius, at_minimiser = _FIRST_RADIUS, False
    while True:
        pieces = run.ask(y)
        y_opt = master.over_region(pieces, y) if pieces else None
        if pieces and y_opt is not None:
            run.offer(y_opt, pieces)
        if run.best is None:
            run.record()
            if not run.learned:
                raise Stopped("rounding")
            y = run.feasible_near(master.between(y, run.feasible_near(y), _OVERSHOOT))
            continue
        minimum = master.minimum(hasty=run.learned)
        # Exact arithmetic cannot stall: see the proof above.
        stalled = bool(minimum) and at_minimiser and not run.learned
        if minimum:
            run.lower = min(max(run.lower, minimum[1]), run.cost)
        else:
            # Too few pieces bound the model yet. A growing box finds more, or an unbounded region.
            minimum, radius = master.minimum(run.best, radius), 2 * radius
        run.record(minimiser=y_opt)
        if master.meet(run.lower, run.cost, stalled) or run.limits.close_enough(run.lower, run.cost):
            return
        if minimum is None or stalled:
            raise Stopped("rounding")
        at_minimiser = not run.learned
        y = minimum[0] if at_minimiser else master.between(run.best, minimum[0], _SHARE)
