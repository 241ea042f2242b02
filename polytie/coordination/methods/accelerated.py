"""The accelerated coordinator: it keeps every piece, and probes towards the minimiser of their model.

It ends after finitely many rounds. A round that brings no new piece or cut is followed by a probe at
the model's minimiser, where either something is new or the model equals the cost and the bounds meet.
The areas have finitely many bases, and so finitely many pieces and cuts.

Quadratic pieces have no end of tangents, so every second round that leaves the best point where it is probes
right beside it, towards the model's minimiser. The model falls that way. Either the cost does too, and the
region has a lower minimum, or the reply is a new cut through the best point, or a new tangent there. Each
can happen only finitely often.
"""

from fractions import Fraction

from polytie.coordination.methods.cutting_planes import CuttingPlanes
from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Coordination
from polytie.limits import Stopped

_SHARE = Fraction(3, 10)
"""How far a probe lies from the best point towards the model's minimiser."""
_OVERSHOOT = Fraction(3, 2)
"""Probes that stop on the cuts creep up on a thin feasible set from outside; these step past them."""
_FIRST_RADIUS = Fraction(1, 8)


def accelerated(state: Coordination, start: Point) -> None:
    """Leave the optimum in ``state``."""
    master, model, y = state.master, CuttingPlanes(state, _FIRST_RADIUS), state.feasible_near(start)
    direction, idle = None, 0
    while True:
        pieces = state.ask(y, direction, rises=state.rises)
        y_opt = master.over_region(pieces, y) if pieces else None
        before = state.cost
        if pieces and y_opt is not None:
            state.offer(y_opt, pieces)
        idle = idle + 1 if master.meet(state.cost, before) else 0
        if state.best is None:
            state.record()
            if not state.learned:
                raise Stopped("rounding")
            y = state.feasible_near(master.between(y, state.feasible_near(y), _OVERSHOOT))
        elif model.update(y_opt) or model.target is None:
            return
        elif master.curved and idle % 2:
            y, direction = master.beside(state.best, model.target)
        elif state.learned:
            y, direction = master.between(state.best, model.target, _SHARE), None
        else:
            y, direction = model.target, None
