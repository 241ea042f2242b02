"""Multi-cut Benders decomposition, as a method for ``coordinate``: it uses the pieces and no regions."""

from fractions import Fraction

from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Run, Stopped

FIRST_RADIUS = 1 / 16
_WIDEST_BOX = 2**100
"""Without regions no round can show that the cost is unbounded, so the search must give up."""


def benders(run: Run, start: Point, first_radius: float = FIRST_RADIUS) -> None:
    """Probe at the minimiser of the model, which has a cost variable for each area, until the bounds meet.

    While the model is unbounded, the probe is the nearest point that no cut excludes, and after the first
    feasible one the minimiser within a box around the best point, whose radius doubles each time.
    """
    master, y = run.master, run.feasible_near(start)
    radius, in_box = Fraction(first_radius), False
    while True:
        if pieces := run.ask(y):
            run.offer(y, pieces)
        if minimum := master.minimum(hasty=run.learned):
            run.lower = min(max(run.lower, minimum[1]), run.cost)
        run.record()
        stalled = not (run.learned or in_box)
        if master.meet(run.lower, run.cost, stalled) or run.limits.close_enough(run.lower, run.cost):
            return
        if stalled:
            raise Stopped("rounding")
        if radius > _WIDEST_BOX:
            raise Stopped("widest box")
        in_box = False
        if not minimum and run.best is not None:
            minimum, radius, in_box = master.minimum(run.best, radius), 2 * radius, True
        y = minimum[0] if minimum else run.feasible_near(y)
