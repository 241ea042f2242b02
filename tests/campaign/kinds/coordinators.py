"""Each coordinator against one program with every area's rows, at every vertex of its box."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

from polytie import LocalArea, Polytope, coordinate, schedule
from polytie.coordination.areas.settlement import settle
from polytie.exact.lp import LinearProgram
from polytie.exact.numbers import dot
from tests.campaign import drawing
from tests.campaign.frame import family
from tests.grid.whole_grid import operated_study


def draw_areas(rng, uncertain=0):
    p = rng.choice((1, 2, 2, 3)) + uncertain
    kept = rng.choice((0, 0.5, 1))
    return [drawing.awkward(rng, drawing.program(rng, kept, p)) for _ in range(rng.choice((1, 2, 2, 3)))]


def joint(areas, uncertain):
    """The status and the cost. The variables are y, each area's cost, and then an x for each vertex."""
    d = len(areas[0]["cost_slope"]) - uncertain
    vertices = list(itertools.product((0, 1), repeat=uncertain))
    n = d + len(areas) + len(vertices) * sum(len(area["c"]) for area in areas)
    rows, first = [], d + len(areas)
    for (i, area), vertex in itertools.product(enumerate(areas), vertices):
        problem = drawing.build(**area)
        parts = [*zip(problem.A, problem.F, problem.b), *zip(problem.A_eq, problem.F_eq, problem.b_eq)]
        parts += [([-v for v in a], [-v for v in f], -b) for a, f, b in parts[problem.m :]]
        parts += [((), [-Fraction(v) for v in a], Fraction(b)) for a, b in area["domain"]]
        for a, f, b in (*parts, (problem.c, [-v for v in problem.cost_slope], 0)):
            limit = b + sum(v * at for v, at in zip(f[d:], vertex))
            rows.append({**dict(enumerate(a, first)), **{j: -f[j] for j in range(d)}, n: limit})
        rows[-1][d + i], first = -1, first + problem.n
    result = LinearProgram(rows, n).solve([int(d <= j < d + len(areas)) for j in range(n)])
    return result.status, {"infeasible": math.inf, "unbounded": -math.inf}.get(result.status) or result.value


def coordinated(areas, uncertain, **options):
    box = [0] * uncertain, [1] * uncertain
    local = [LocalArea(str(i), drawing.build(**area), box=box) for i, area in enumerate(areas)]
    return coordinate(local, Polytope.space(len(local[0].coordinates)), robust=bool(uncertain), **options)


def check_exact(areas, uncertain, method):
    outcome = coordinated(areas, uncertain, method=method, max_rounds=2000)
    status, cost = joint(areas, uncertain)
    assert outcome.lower_bound <= cost <= outcome.upper_bound or not outcome.proved
    if outcome.proved or not uncertain:
        assert (outcome.status, outcome.cost) == (status, cost)
        assert all(record.lower_bound <= cost for record in outcome.trace)


def check_floats(areas):
    outcome = coordinated(areas, 0, exact=False, method="accelerated", max_rounds=300)
    assert outcome.status in ("optimal", "limit", joint(areas, 0)[0])


@family(weight=2)
def coordinators(rng):
    method = rng.choice(("accelerated", "explore"))
    return check_exact, {"areas": draw_areas(rng), "uncertain": 0, "method": method}


@family(weight=1)
def robust_coordinators(rng):
    method, uncertain = rng.choice(("accelerated", "explore")), rng.randint(1, 2)
    return check_exact, {"areas": draw_areas(rng, uncertain), "uncertain": uncertain, "method": method}


@family(weight=1)
def float_coordinators(rng):
    """Floats may give up on awkward numbers, but never call a problem infeasible or unbounded wrongly."""
    return check_floats, {"areas": draw_areas(rng)}


def check_quadratic(areas, squares, method):
    """The optimum is a point whose x's solve the LP that has the cost's own slope there."""
    problems = [drawing.build(**area, squares=rows) for area, rows in zip(areas, squares, strict=True)]
    local = [LocalArea(str(i), problem) for i, problem in enumerate(problems)]
    outcome = coordinate(local, Polytope.space(problems[0].p), method=method, max_rounds=2000)
    if outcome.status != "optimal":
        rays = [_recession(area, rows) for area, rows in zip(areas, squares)]
        feasible = joint(areas, 0)[0] != "infeasible"
        assert outcome.status == (joint(rays, 0)[0] if feasible else "infeasible")
        return
    y, tangents, gap = outcome.point, [], 0
    for area, own, slope in zip(areas, local, outcome.subgradients):
        x = settle(own, y, slope).x
        turn = [dot(row, x) for row in own.problem.Q or [[0] * len(x)] * len(x)]
        tangents.append({**area, "c": [u + v for u, v in zip(own.problem.c, turn)]})
        gap += dot(turn, x) / 2
    assert outcome.proved and joint(tangents, 0) == ("optimal", outcome.cost + gap)


def _recession(area, squares):
    """The directions in which one can go for ever while the squares stay as they are."""
    rows, equalities = ([[a, f, 0] for a, f, _ in area[key]] for key in ("rows", "equalities"))
    equalities += [[row, [0] * len(area["cost_slope"]), 0] for row in squares]
    return {**area, "rows": rows, "equalities": equalities, "domain": [[a, 0] for a, _ in area["domain"]]}


@family(weight=1)
def quadratic_coordinators(rng):
    areas, rank = draw_areas(rng), rng.randint(1, 3)
    squares = [[drawing.entries(rng, len(area["c"])) for _ in range(rank)] for area in areas]
    method = rng.choice(("accelerated", "explore"))
    return check_quadratic, {"areas": areas, "squares": squares, "method": method}


def check_float_grid(seed, share):
    """On ordinary numbers floats must reach the optimum. ``share`` of the units get a quadratic cost."""
    rng = random.Random(seed)
    study = operated_study(rng)

    def curved(unit):
        square = Fraction(rng.randint(1, 50), 100) if len(unit.cost) == 1 and rng.random() < share else 0
        return replace(unit, quadratic=Fraction(square))

    study = replace(
        study, areas=tuple(replace(a, generators=tuple(map(curved, a.generators))) for a in study.areas)
    )
    exact, rough = (schedule(study, method="accelerated", exact=flag) for flag in (True, False))
    assert rough.status == exact.status
    assert exact.cost is None or abs(rough.cost - exact.cost) <= 1e-6 * max(1, abs(exact.cost))


@family(weight=1)
def float_grids(rng):
    return check_float_grid, {"seed": rng.randrange(10**9), "share": rng.choice((0, 0.5, 1))}
