"""Qhull's proved guesses, and the method for crowded facets, against cddlib."""

import itertools
import math
from fractions import Fraction
from unittest import mock

from polytie import Polytope
from polytie.geometry import cddlib, conversion, double_description
from tests.campaign.frame import family


def lattice(rng, d):
    """Points with many on each plane, and repeats."""
    size = rng.choice((1, 1, 2, 3))
    return [[rng.randint(-size, size) for _ in range(d)] for _ in range(rng.randint(d + 1, 14 + 2 * d))]


def zonotope(rng, d):
    sides = [[rng.randint(-3, 3) for _ in range(d)] for _ in range(rng.randint(2, 4))]
    corners = itertools.product((-1, 1), repeat=len(sides))
    return [[sum(s * side[j] for s, side in zip(signs, sides)) for j in range(d)] for signs in corners]


def turned(rng, rows):
    """Rotations in floats leave what was coplanar nearly so."""
    for i, j in itertools.pairwise(range(len(rows[0]))):
        c, s = math.cos(angle := rng.uniform(0, 6)), math.sin(angle)
        for row in rows:
            row[i], row[j] = c * row[i] - s * row[j], s * row[i] + c * row[j]
    return [[Fraction(repr(v)) for v in row] for row in rows]


def shaken(rng, rows):
    step = Fraction(1, 10 ** rng.choice((8, 10, 13, 16, 20, 45)))
    return [[v + step * rng.choice((-1, 0, 0, 1)) for v in row] for row in rows]


def stretched(rng, rows):
    """Thin along an axis, or across the axes."""
    scales, skew = [Fraction(10) ** rng.choice((0, 0, 9, -20, 330)) for _ in rows[0]], rng.choice((0, 1))
    return [[v * scale + skew * row[0] for v, scale in zip(row, scales)] for row in rows]


def far(rng, rows):
    offset = [rng.choice((0, 3, 10**6, 10**40)) for _ in rows[0]]
    return [[v + c for v, c in zip(row, offset)] for row in rows]


def flat(rng, rows):
    return [[row[0] - 2 * row[-1] + 1, *row] for row in rows]


def draw(rng):
    """Rows ``(x, t)``. As generators t = 0 makes a ray, and as constraints a plane through the origin."""
    rows = rng.choice((lattice, lattice, zonotope))(rng, rng.choice((1, 2, 2, 3, 3, 3, 4, 4, 5)))
    for change in (turned, shaken, stretched, far, flat):
        rows = change(rng, rows) if rng.random() < 0.2 and len(rows) * len(rows[0]) < 90 else rows
    zeros = rng.choice((0, 0, 0.1, 0.4))
    return {"rows": [[*row, int(rng.random() >= zeros)] for row in rows], "linear": rng.choice((0, 0, 0, 1))}


def build(rows, linear, points):
    d, left, right = len(rows[0]) - 1, [row[:-1] for row in rows], [row[-1] for row in rows]
    if points:
        parts = ([x for x, t in zip(left, right) if bool(t) == wanted] for wanted in (True, False))
        return Polytope.from_vertices(*parts, left[:linear], ambient_dim=d)
    return Polytope.from_halfspaces(left, right, left[:linear], right[:linear], ambient_dim=d)


def answers(polytope):
    measures = polytope.volume, polytope.centroid if polytope and polytope.is_bounded else None
    lists = [getattr(polytope, name) for name in ("facets", "equations", "vertices", "rays", "lines")]
    return measures, lists, polytope.incidence()


def check_routes(rows, linear, points, route):
    with mock.patch.object(conversion, "_HULL_FROM_WORK", math.inf):
        expected = answers(build(rows, linear, points))
    # On the route of Qhull no other method may step in.
    instead = double_description.extreme_rays if route == "crowded" else None
    with (
        mock.patch.object(conversion, "_HULL_FROM_WORK", math.inf if instead else 0),
        mock.patch.object(conversion, "_HULL_COLUMNS", range(2, 99)),
        mock.patch.object(cddlib, "extreme_rays", instead),
    ):
        assert answers(build(rows, linear, points)) == expected


@family(weight=1)
def hulls_of_points(rng):
    return check_routes, {**draw(rng), "points": True, "route": rng.choice(("qhull",) * 4 + ("crowded",))}


@family(weight=1)
def hulls_of_halfspaces(rng):
    return check_routes, {**draw(rng), "points": False, "route": rng.choice(("qhull",) * 4 + ("crowded",))}
