"""The dearest vertex of a box, against all vertices and a check of the proof."""

import math

from polytie.coordination.worst_case import find_worst_case
from tests.campaign.drawing import awkward, build, program
from tests.campaign.frame import family
from tests.coordination.worst_cases import cube, holds


def check_worst_case(**data):
    case = cube(build(**data))
    costs = case.costs()
    if start := next((vertex for vertex, cost in costs.items() if abs(cost) < math.inf), None):
        found = find_worst_case(*case, [start])
        assert found.cost == costs[found.scenario]
        assert not found.proved or found.cost == found.bound == max(costs.values())
        assert not found.proved or found.cost == math.inf or holds(found.proof, case, found.bound)


@family(weight=2)
def worst_case(rng):
    return check_worst_case, awkward(rng, program(rng, p=rng.randint(2, 4)))
