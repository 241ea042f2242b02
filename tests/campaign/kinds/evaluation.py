"""Batch ``evaluate`` against exact values."""

from fractions import Fraction

import numpy as np

from polytie import UnboundedError
from tests.campaign import drawing
from tests.campaign.frame import family


def evaluation(**data):
    """On a round grid, at vertices, on the lines through them, and inside the regions."""
    try:
        solution = drawing.build(**data).solve()
    except UnboundedError:
        return
    p = solution.problem.p
    points = [[(k // 3**j % 3 - 1) / 2 for j in range(p)] for k in range(min(3**p, 9))]
    for region in solution.regions[:3]:
        corners = np.array([*region.polytope.vertices[:2], region.polytope.interior_point()], dtype=float)
        points += [*corners, corners[:2].mean(axis=0), 3 * corners[0] - 2 * corners[-1]]
    for point, x, value in zip(points, *solution.evaluate(points)[1:]):
        theta = [Fraction(repr(float(v))) for v in point]
        if theta in solution.feasible_set:
            for found, exact in zip((*x, value), (*solution.x(theta), solution.value(theta))):
                assert abs(Fraction(found) - exact) * 10**12 <= max(1, abs(exact)), (theta, found)


@family(weight=5)
def batch_evaluation(rng):
    return evaluation, drawing.awkward(rng, drawing.program(rng, kept=0.8))


@family(weight=2)
def quadratic_batch_evaluation(rng):
    return evaluation, drawing.add_squares(rng, drawing.awkward(rng, drawing.program(rng, kept=0.8)))
