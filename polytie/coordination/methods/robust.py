"""The paper's Algorithm 2: minimise over the scenarios so far, then let each area add its worst.

    1  Initialize: each area i takes V_i = {a vertex of its box}
    2  do
    3      the coordinator minimises the sum of the areas' highest costs over their V_i
    4      y* <- the minimiser
    5      J* <- the minimum
    6      each area i:
    7          maximises its cost at y* over its box
    8          xi_i^opt <- the maximiser
    9          J_i^opt <- the maximum
   10          V_i <- V_i and xi_i^opt
   11          returns J_i^opt to the coordinator
   12  while the sum of the J_i^opt > J*

An area adds its maximiser only if that is dearer than all of V_i, so line 12 asks whether any area added one.
Pieces and cuts stay valid as scenarios are added, and each pass starts with those of the last.
"""

from polytie.coordination.protocol import Point
from polytie.coordination.rounds import Coordination, Method


def robust(state: Coordination, start: Point, method: Method) -> None:
    """Leave the passes in ``state.iterations``. Comments give the paper's line numbers."""
    y = start  # 1
    while True:  # 2
        y = state.minimise(method, y)  # 3-5
        worst = state.worst_cases(y)  # 6-11
        if not any(case.added for case in worst):  # 12
            return
